//! What a region has to do to be one rank of several, at the start of a run and at its end.

use itertools::Itertools;
use sim_core::Time;

use super::Region;
use super::pieces::Loose;
use crate::models::traffic::Source;
use crate::models::wires::Partition;
use crate::scenario::Action;
use crate::values::{NodeId, Share};

impl Region {
    /// What all ranks do alike, only the first reports.
    pub(in crate::engine) fn become_rank(&mut self, rank: usize, ranks: usize) {
        self.log.is_echo = rank > 0;
        self.share_wires(rank, ranks);
    }

    fn share_wires(&mut self, rank: usize, ranks: usize) {
        let (scenario, world) = (&self.script.scenario, &self.air.world);
        let Some(wiring) = scenario.wiring.as_deref() else { return };
        // A fluid's rates and a node's power act along a whole path at once.
        let is_switched = |action: &Action| matches!(action, Action::SwitchOff(nodes) | Action::SwitchOn(nodes) if self.script.nodes(nodes).any(|it| wiring.is_wired(NodeId(it))));
        let mut nodes = world.tracks.nodes().zip(scenario.members().zip(scenario.batteries()));
        let is_tied = self.flows.sources.iter().any(Source::is_fluid)
            || self.script.commands().any(|command| is_switched(&command.action))
            || nodes.any(|(node, (group, battery))| {
                wiring.is_wired(node) && (battery.is_some() || group.present.is_some())
            });
        let is_bound =
            |node| is_tied || world.physics.plan.has_radio(node) || world.cast.behaviour(node, Time::NEVER).is_some();
        let partition = Partition::new(wiring, world.tracks.nodes().len(), ranks, is_bound);
        self.backhaul.as_mut().expect("there are wires").wires_mut().share_out(partition, rank);
    }

    /// A new rank gets its first nodes, as they are at time 0.
    pub(in crate::engine) fn move_in(&mut self, residents: Vec<NodeId>) {
        self.know(&residents, Vec::new());
        self.rehouse(residents, &mut Loose::default());
        self.air.charge(&self.script.scenario, &mut self.agenda);
    }

    /// The first rank makes ready for the [results](Self::pack_results) of all others.
    pub(in crate::engine) fn claim_all(&mut self) {
        if self.air.has_gauges() {
            self.air.rehouse(&Share::of_rank(self.air.world.tracks.nodes().collect()), self.ledger.warmup);
        }
        self.backhaul.iter_mut().for_each(|backhaul| backhaul.wires_mut().claim_all());
    }

    /// The rank has the paths of these from now on. Both are in order.
    pub(in crate::engine) fn know(&mut self, residents: &[NodeId], mut others: Vec<NodeId>) {
        let world = &mut self.air.world;
        // Every rank takes the gateways' census for itself.
        if self.backhaul.as_ref().is_some_and(|backhaul| !backhaul.gateways.is_empty()) {
            others = world.tracks.nodes().filter(|node| world.physics.plan.has_radio(*node)).collect();
        }
        world.tracks.know(residents.iter().copied().merge(others).dedup().collect());
    }
}
