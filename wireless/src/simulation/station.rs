//! The protocol state of each node.

use sim_core::Time;

use crate::NodeId;
use crate::ids::Purpose;
use crate::mac::{Dcf, Timing};
use crate::routing::{Protocol, Router};
use crate::scenario::Scenario;

#[derive(Clone, Debug)]
pub(super) struct Station {
    pub(super) mac: Dcf,
    pub(super) router: Router,
    /// The times for which events are queued.
    pub(super) mac_timer: Time,
    pub(super) routing_timer: Time,
}

/// A node gets its state when it first needs any.
#[derive(Clone, Debug)]
pub(super) struct Stations {
    stations: Vec<Option<Box<Station>>>,
    /// Whether routing wants the packets that a node overhears.
    pub(super) overhear: bool,
    protocol: Protocol,
    timing: Timing,
    seed: u64,
}

impl Stations {
    pub(super) fn new(scenario: &Scenario, count: u32) -> Self {
        let protocol = Protocol::new(&scenario.routing);
        Self {
            stations: vec![None; count as usize],
            overhear: protocol.overhears(),
            protocol,
            timing: Timing::new(scenario),
            seed: scenario.seed,
        }
    }

    /// The node's state, if it has ever needed any.
    pub(super) fn peek(&self, node: NodeId) -> Option<&Station> {
        self.stations[node.index()].as_deref()
    }

    #[cfg(test)]
    pub(super) fn existing(&self) -> impl Iterator<Item = &Station> {
        self.stations.iter().flatten().map(|station| &**station)
    }

    #[inline]
    pub(super) fn get(&mut self, node: NodeId) -> &mut Station {
        #[cold]
        fn create(node: NodeId, seed: u64, protocol: &Protocol, timing: &Timing) -> Box<Station> {
            Box::new(Station {
                mac: Dcf::new(node, Purpose::Backoff.stream(seed, node.0), timing),
                router: protocol.router(node, Purpose::Routing.stream(seed, node.0)),
                mac_timer: Time::NEVER,
                routing_timer: Time::NEVER,
            })
        }
        self.stations[node.index()].get_or_insert_with(|| create(node, self.seed, &self.protocol, &self.timing))
    }
}
