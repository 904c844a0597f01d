//! Checks of the nodes as a whole, and of their names.

use std::collections::BTreeSet;

use crate::scenario::unfolding::MOST_NODES;
use crate::scenario::{Behaviour, Group, Names};
use crate::values::NodeId;
use crate::values::description::Checker;

pub(super) fn check(groups: &[Group], names: &Names, checker: &mut Checker) {
    if groups.iter().all(|group| group.count == 0 && group.behaviour.is_some()) {
        checker.error("nodes", "there are no nodes");
    } else if names.count() > MOST_NODES {
        checker.error("nodes", format!("there can be at most {MOST_NODES} nodes"));
    }
    let mouths = (0..)
        .zip(groups)
        .filter(|(_, group)| matches!(group.behaviour, Some(Behaviour::Wormhole(_))) && group.count > 0);
    if let (Some(last), 1) =
        mouths.fold((None, 0), |(_, odd), (place, group): (u32, _)| (Some(place), (odd ^ group.count) & 1))
    {
        let message =
            "a tunnel has two ends, and the last of these nodes has no partner: give another node this behaviour";
        checker.error(&format!("nodes.{last}.behaviour"), message);
    }
    let (mut taken, mut joined, mut before) = (BTreeSet::new(), BTreeSet::new(), None);
    checker.each("nodes", groups, |checker, group| {
        if let Some(name) = group.member_of.as_ref().filter(|_| group.member_of != before)
            && !joined.insert(name.clone())
        {
            checker.error("member_of", format!("the members of {name:?} must follow one another in the list"));
        }
        before.clone_from(&group.member_of);
        if let Some(name) = &group.name {
            check_name(name, names, !taken.insert(name), checker);
        }
    });
}

fn check_name(name: &str, names: &Names, repeated: bool, checker: &mut Checker) {
    let owner = names.find(&name.into()).unwrap_or_default();
    let is_anothers_number = name.parse().is_ok_and(|number: u32| {
        number < names.count() && !owner.contains(&number) && names.label(NodeId(number)) == name
    });
    if name.trim().is_empty() || name.chars().any(char::is_control) {
        checker.error("name", "a name cannot be empty or hold control characters");
    } else if repeated || names.member(name).is_some() || is_anothers_number {
        checker.error("name", format!("another node is already called {name:?}"));
    }
}
