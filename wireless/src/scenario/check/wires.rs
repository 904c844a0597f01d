//! Checks of subnets and networks, and of commands for wires.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::scenario::{Flat, Layout, Network, Scenario};
use crate::values::description::Checker;

/// Their names, before they are unfolded.
pub(super) fn check_parts(scenario: &Scenario, checker: &mut Checker) {
    let all = scenario.networks.iter().chain(scenario.subnets.iter().flat_map(|subnet| &subnet.networks));
    let used =
        BTreeSet::from_iter(all.filter_map(|it| if let Layout::Subnet(name) = &it.of { Some(name) } else { None }));
    let mut taken = BTreeSet::new();
    check_networks(&scenario.networks, checker);
    checker.each("subnets", &scenario.subnets, |checker, subnet| {
        if !taken.insert(&subnet.name) {
            checker.error("name", format!("another subnet is already called {:?}", subnet.name));
        } else if !used.contains(&subnet.name) {
            checker.warn("name", format!("no network is `of: Subnet({:?})`, so it is not used", subnet.name));
        }
        check_networks(&subnet.networks, checker);
        checker.each("nodes", &subnet.nodes, |checker, group| {
            if group.member_of.is_some() {
                checker.error("member_of", "the groups of a subnet are members of their network");
            }
        });
    });
    let groups = scenario.nodes.iter().flat_map(|group| group.name.iter().chain(&group.member_of));
    let groups = BTreeSet::from_iter(groups.take_while(|_| !scenario.networks.is_empty()));
    checker.each("networks", &scenario.networks, |checker, network| {
        if groups.contains(&network.name) {
            checker.error("name", format!("a group is already called {:?}", network.name));
        }
    });
}

fn check_networks(networks: &[Network], checker: &mut Checker) {
    let mut taken = BTreeSet::new();
    checker.each("networks", networks, |checker, Network { name, .. }| {
        if name.trim().is_empty() || name.chars().any(char::is_control) {
            checker.error("name", "a name cannot be empty or hold control characters");
        } else if !taken.insert(name) {
            checker.error("name", format!("another network is already called {name:?}"));
        }
    });
}

/// Some wire must join the two sets of nodes.
pub(super) fn check_joined(from: Range<u32>, to: Range<u32>, flat: &Flat, checker: &mut Checker) {
    if flat.wiring.as_ref().is_none_or(|wiring| wiring.between(from, to).next().is_none()) {
        checker.error("", "no wire joins `from` and `to`");
    }
}
