//! A scenario with its networks written out, and the physical world that follows from it.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

use super::unfolding::{MOST_NODES, Unfolding};
use super::{Group, Names, Scenario};
use crate::models::behaviour::{Cast, Part};
use crate::models::mac::Timing;
use crate::models::medium::World;
use crate::models::mobility::{Copies, Heights, Roster, Tracks, starts};
use crate::models::radio::{Antennas, Physics, Plan, ratio, watts};
use crate::models::wires::Wiring;
use crate::values::description::Checker;
use crate::values::{PerNode, Point};

/// Its `nodes` go on with the groups of its networks.
#[derive(Clone, Debug)]
pub(crate) struct Flat<'a> {
    scenario: Cow<'a, Scenario>,
    /// Where each of those groups is written.
    origins: Vec<String>,
    copies: Vec<Copies>,
    pub(crate) names: Names,
    /// Unless there are no wires.
    pub(crate) wiring: Option<Arc<Wiring>>,
}

impl Deref for Flat<'_> {
    type Target = Scenario;

    fn deref(&self) -> &Scenario {
        &self.scenario
    }
}

impl<'a> Flat<'a> {
    /// With neither networks nor wires.
    fn plain(scenario: Cow<'a, Scenario>) -> Self {
        Self { names: Names::new(&scenario.nodes), scenario, origins: Vec::new(), copies: Vec::new(), wiring: None }
    }

    /// Its networks, subnets and links must have passed their own checks.
    pub(super) fn new(scenario: Cow<'a, Scenario>, checker: &mut Checker) -> Option<Self> {
        if scenario.networks.is_empty() && scenario.links.is_empty() {
            return Some(Self::plain(scenario));
        }
        let mut unfolding = Unfolding::new(&scenario, checker)?;
        let (groups, origins): (Vec<Group>, _) = unfolding.groups().into_iter().unzip();
        let names = Names::new(scenario.nodes.iter().chain(&groups));
        if names.count() > MOST_NODES {
            checker.error("nodes", format!("there can be at most {MOST_NODES} nodes"));
            return None;
        }
        let (done, mut scenario) = (unfolding.finish(&names, checker), scenario);
        if !groups.is_empty() {
            scenario.to_mut().nodes.extend(groups);
        }
        let wiring = (!done.wires.is_empty()).then(|| Arc::new(Wiring::new(names.count(), done.wires, done.kinds)));
        Some(Self { scenario, origins, copies: done.copies, names, wiring })
    }

    /// As its author wrote it.
    pub(crate) fn written(&self) -> Scenario {
        let mut scenario = Scenario::clone(self);
        scenario.nodes.truncate(self.nodes.len() - self.origins.len());
        scenario
    }

    /// The path of a field as its author wrote it.
    pub(super) fn retrace(&self, path: &mut String) {
        let mut steps = path.splitn(3, '.');
        let group = steps.next().filter(|first| *first == "nodes").and_then(|_| steps.next()?.parse::<usize>().ok());
        if let Some(place) = group.and_then(|group| group.checked_sub(self.nodes.len() - self.origins.len())) {
            *path = [self.origins[place].as_str()].into_iter().chain(steps).collect::<Vec<_>>().join(".");
        }
    }

    pub(crate) fn tracks(&self) -> Tracks {
        Tracks::new(self.seed, self.area, self.nodes.iter().map(Group::party), &self.copies)
    }

    pub(super) fn starts(&self) -> Vec<Point> {
        starts(self.seed, self.area, self.nodes.iter().map(Group::party), &self.copies)
    }

    pub(super) fn roster(&self) -> Roster {
        Roster::new(self.members().map(Group::presence))
    }

    fn cast(&self) -> Cast {
        let parts = self.nodes.iter().scan(0, |first, &Group { count, behaviour, willingness, .. }| {
            *first += count;
            Some(Part { nodes: *first - count..*first, behaviour, willingness })
        });
        Cast::new(parts, self.seed)
    }

    pub(crate) fn world(&self) -> World {
        self.world_for(false)
    }

    /// For one rank of several, or else for all nodes.
    pub(crate) fn world_for(&self, is_rank: bool) -> World {
        let (radio, tuning, groups) = (&self.radio, self.tuning(&self.radio), self.nodes.iter());
        let heights = Heights::new(self.seed, radio.antenna_height, groups.clone().map(Group::stature));
        let each =
            |value: &dyn Fn(&Group) -> f64| PerNode::of_runs(groups.clone().map(|group| (group.count, value(group))));
        let usual = [tuning.phy.channel];
        let channels = groups.clone().map(|group| (group.count, group.channels.as_deref().unwrap_or(&usual)));
        let antennas = Antennas {
            watts: each(&|group| watts(group.power.unwrap_or(tuning.power))),
            gains: each(&|group| group.antenna_gain_db.map_or(1.0, |own| ratio(own - radio.antenna_gain_db))),
            highest: heights.highest,
            plan: Plan::new(channels, tuning.overlap(radio)),
        };
        let physics = Physics::new((radio, &tuning), (&self.walls, &self.buildings), antennas, self.seed);
        let timing = Timing::new(&self.mac, groups.map(|group| (group.count, &group.mac)), (radio.preset, &tuning));
        let tracks = Tracks::with(is_rank, (self.seed, self.area), self.nodes.iter().map(Group::party), &self.copies);
        World::new(physics, timing, (tracks, heights), self.roster(), self.cast())
    }
}

#[cfg(test)]
impl Scenario {
    pub(crate) fn plain(&self) -> Flat<'_> {
        Flat::plain(Cow::Borrowed(self))
    }
}
