//! The protocol state of each node.

use sim_core::{EventKey, Time};
use thin_vec::ThinVec;

use super::agenda::Due;
use crate::ids::{LookupMap, Purpose};
use crate::mac::{Dcf, Timing};
use crate::medium::World;
use crate::prefetch::prefetch;
use crate::routing::{Protocol, Router};
use crate::scenario::Scenario;
use crate::{NodeId, PacketId};

#[derive(Clone, Debug)]
pub(super) struct Station {
    pub(super) mac: Dcf,
    pub(super) router: Router,
    /// The times for which events are queued.
    pub(super) mac_timer: Time,
    pub(super) routing_timer: Time,
    /// The last packet of each of its saturated flows, until it lets go of it.
    pub(super) awaited: ThinVec<PacketId>,
}

/// The stations near a seam, which threads take turns with.
pub(super) type Pool = LookupMap<NodeId, Box<Station>>;

/// A node gets its state when it first needs any.
#[derive(Clone, Debug)]
pub(super) struct Stations {
    stations: Vec<Option<Box<Station>>>,
    /// During an event at a seam: where else a station may be, and those that have been fetched or made since it began.
    pub(super) loan: Option<(Pool, Vec<NodeId>)>,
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
            loan: None,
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

    /// Asks for the state that these events will need.
    pub(super) fn prefetch(&self, events: impl Iterator<Item = EventKey> + Clone, world: &World) {
        let timers = events.filter(|event| matches!(Due::of(*event), Due::MacTimer | Due::RoutingTimer));
        let nodes = timers.map(|event| NodeId(event.subject()));
        for node in nodes.clone() {
            prefetch(&self.stations[node.index()]);
            world.tracks.prefetch(node);
        }
        nodes.filter_map(|node| self.peek(node)).for_each(prefetch);
    }

    pub(super) fn take(&mut self, node: NodeId) -> Option<Box<Station>> {
        self.stations[node.index()].take()
    }

    pub(super) fn put(&mut self, node: NodeId, station: Box<Station>) {
        self.stations[node.index()] = Some(station);
    }

    #[inline]
    pub(super) fn get(&mut self, node: NodeId) -> &mut Station {
        #[cold]
        fn fetch(
            node: NodeId,
            loan: &mut Option<(Pool, Vec<NodeId>)>,
            seed: u64,
            protocol: &Protocol,
            timing: &Timing,
        ) -> Box<Station> {
            let lent = loan.as_mut().and_then(|(pool, fetched)| {
                fetched.push(node);
                pool.remove(&node)
            });
            lent.unwrap_or_else(|| {
                Box::new(Station {
                    mac: Dcf::new(node, Purpose::Backoff.stream(seed, node.0), timing),
                    router: protocol.router(node, Purpose::Routing.stream(seed, node.0)),
                    mac_timer: Time::NEVER,
                    routing_timer: Time::NEVER,
                    awaited: ThinVec::new(),
                })
            })
        }
        let Self { stations, loan, seed, protocol, timing, .. } = self;
        stations[node.index()].get_or_insert_with(|| fetch(node, loan, *seed, protocol, timing))
    }
}
