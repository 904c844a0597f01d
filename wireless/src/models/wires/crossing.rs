//! Wires between ranks.
//!
//! A port is with the rank of its sender. If its far end is elsewhere, that rank has a *shadow* of it, which is told of each
//! packet as it joins the queue, and has the event of its arrival. Between spans the shadows are empty.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::{END, Map, Port, PortId, Rider, Slot, Way, Wires, Wiring, parts};
use crate::values::NodeId;

/// A shorter wire would have its ranks wait for each other too often.
const SHORTEST_CUT_S: f64 = 1e-4;

/// Which rank has each wired node. That never changes.
#[derive(Debug)]
pub(crate) struct Partition {
    homes: Vec<u16>,
    /// The pairs of ranks that wires join, both ways round.
    pub(crate) neighbours: BTreeSet<[usize; 2]>,
    /// Half the delay of the shortest of those wires: one half to hear of a packet, and one to run on meanwhile.
    pub(crate) lookahead: Time,
}

impl Partition {
    /// Ranks get runs of nodes in their order, since those of one network are together. Rank 0 gets all that are `bound`.
    pub(crate) fn new(wiring: &Wiring, count: usize, ranks: usize, is_bound: impl Fn(NodeId) -> bool) -> Self {
        let wires = (0..).zip(wiring.wires()).map(|(wire, it)| (it.ends, wiring.settings(PortId::both(wire)[0])));
        // A loss is drawn on arrival, and is told to the sender at once.
        let whole = wires.clone().filter(|(_, link)| link.loss > 0.0 || link.delay < SHORTEST_CUT_S);
        let (firsts, mut homes) = (parts(count, whole.map(|(ends, _)| ends)), vec![0; count]);
        let wired = (0..count).filter(|node| wiring.is_wired(NodeId(*node as u32)));
        let total = wired.clone().count();
        wired.clone().enumerate().for_each(|(place, node)| homes[node] = (place * ranks / total) as u16);
        wired.clone().filter(|it| is_bound(NodeId(*it as u32))).for_each(|node| homes[firsts[node] as usize] = 0);
        wired.for_each(|node| homes[node] = homes[firsts[node] as usize]);
        let mut partition = Self { homes, neighbours: BTreeSet::new(), lookahead: Time::NEVER };
        for (ends, link) in wires {
            let [one, other] = ends.map(|end| partition.home(end));
            if one != other {
                partition.neighbours.extend([[one, other], [other, one]]);
                partition.lookahead =
                    partition.lookahead.min(Time::from_secs_f64(link.delay / 2.0) - Time::from_nanos(1));
            }
        }
        partition
    }

    pub(crate) fn home(&self, node: NodeId) -> usize {
        self.homes[node.index()].into()
    }
}

/// A packet on its way, in terms that any rank knows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Crossing {
    pub(crate) port: PortId,
    rider: Rider,
    /// That port and the rest of its path, unless the wires have changed since it set out.
    tail: Vec<PortId>,
}

/// A share of the wires' state.
#[derive(Serialize, Deserialize)]
pub(crate) enum Strand {
    /// The wires that are cut, and the nodes that are off.
    Failures(BTreeSet<u32>, BTreeSet<NodeId>),
    /// Without its packets, which follow.
    Port(Box<Port>),
    Rider(Crossing),
    /// Fluid ties all ports together, so they go as one.
    All(Box<Wires>),
}

impl Wires {
    pub(crate) fn partition(&self) -> Option<&Arc<Partition>> {
        self.shared.as_ref().map(|(partition, _)| partition)
    }

    /// No port may have been used yet.
    pub(crate) fn share_out(&mut self, partition: Partition, rank: usize) {
        self.shared = Some((Arc::new(partition), rank));
    }

    /// Whether each end of a port is this rank's.
    pub(super) fn has_ends(&self, port: PortId) -> [bool; 2] {
        self.wiring.ends(port).map(|end| self.shared.as_ref().is_none_or(|(all, rank)| all.home(end) == *rank))
    }

    fn crossing(&self, port: PortId, rider: Rider) -> Crossing {
        let steps = (rider.way.epoch == self.epoch).then(|| self.slots_from(rider.way.step - 1));
        Crossing { port, rider, tail: steps.into_iter().flatten().map(|slot| self.ports[slot as usize].id).collect() }
    }

    /// The packet that has just joined a port is for another rank.
    #[cold]
    pub(crate) fn cross(&mut self, slot: Slot, now: Time) {
        let port = &mut self.ports[slot as usize];
        port.forget_arrived(now);
        let (port, rider) = (port.id, *port.riders.back().expect("one has joined"));
        self.leaving.push(self.crossing(port, rider));
    }

    /// Gives its port's slot, if no other is ahead of it.
    pub(crate) fn take_in(&mut self, Crossing { port, mut rider, tail }: Crossing) -> Option<Slot> {
        rider.way = match self.tails.get(&tail) {
            _ if tail.is_empty() => Way { step: 0, epoch: self.epoch.wrapping_sub(1) },
            Some(first) => Way { step: first + 1, epoch: self.epoch },
            None => {
                let first = self.add_path(&tail);
                self.tails.insert(tail, first);
                Way { step: first + 1, epoch: self.epoch }
            }
        };
        let slot = self.open(port);
        let riders = &mut self.ports[slot as usize].riders;
        riders.push_back(rider);
        (riders.len() == 1).then_some(slot)
    }

    /// Gives where it begins among the steps.
    pub(super) fn add_path(&mut self, path: &[PortId]) -> u32 {
        let first = self.steps.len() as u32;
        for port in path {
            let slot = self.open(*port);
            self.steps.push(slot);
        }
        self.steps.push(END);
        first
    }

    fn open(&mut self, port: PortId) -> Slot {
        let crosses = self.has_ends(port) == [true, false];
        *self.slots.entry(port).or_insert_with(|| {
            self.ports.push(Port::new(port, &self.wiring, self.seed));
            self.ports.last_mut().expect("it has just come").crosses = crosses;
            self.ports.len() as Slot - 1
        })
    }

    /// After a span, a packet is with its sender until it has arrived.
    pub(crate) fn empty_shadows(&mut self, now: Time) {
        for slot in 0..self.shared.as_ref().map_or(0, |_| self.ports.len()) {
            let has_sender = self.has_ends(self.ports[slot].id)[0];
            self.ports[slot].forget_arrived(if has_sender { now } else { Time::NEVER });
        }
    }

    /// Before the next, these fill them again.
    pub(crate) fn crossings(&self) -> impl Iterator<Item = Crossing> {
        self.ports.iter().filter(|port| port.crosses).flat_map(|port| self.riders(port))
    }

    fn riders(&self, port: &Port) -> impl Iterator<Item = Crossing> {
        port.riders.iter().map(|rider| self.crossing(port.id, *rider))
    }

    /// All the state that is this rank's.
    pub(crate) fn strands(&self, mut put: impl FnMut(Strand)) {
        if self.fluid.is_some() {
            put(Strand::All(Box::new(self.clone())));
        }
        for port in self.ports.iter().filter(|port| self.fluid.is_none() && self.has_ends(port.id)[0]) {
            let mut empty = Box::new(port.clone());
            empty.riders.clear();
            put(Strand::Port(empty));
            self.riders(port).map(Strand::Rider).for_each(&mut put);
        }
    }

    pub(crate) fn failures(&self) -> Strand {
        Strand::Failures(self.cut.clone(), self.off.clone())
    }

    /// Takes one, if it is this rank's. The first rank has all ports that a fluid can cross.
    pub(crate) fn take_strand(&mut self, strand: Strand) {
        match strand {
            Strand::Failures(cut, off) if (&cut, &off) != (&self.cut, &self.off) => {
                (self.cut, self.off, self.map) = (cut, off, OnceLock::new());
            }
            Strand::Port(mut port) if self.has_ends(port.id)[0] => {
                let slot = self.open(port.id) as usize;
                port.crosses = self.ports[slot].crosses;
                self.ports[slot] = *port;
            }
            Strand::Rider(crossing) if self.has_ends(crossing.port)[0] => _ = self.take_in(crossing),
            Strand::All(all) if self.shared.as_ref().is_none_or(|(_, rank)| *rank == 0) => {
                *self = Self { wiring: Arc::clone(&self.wiring), shared: self.shared.take(), ..*all };
            }
            _ => {}
        }
    }

    /// It takes any strand from now on.
    pub(crate) fn claim_all(&mut self) {
        self.shared = None;
    }

    /// The map as it was while those wires had `failed`.
    pub(crate) fn map_without(&self, failed: BTreeSet<u32>) -> Arc<Map> {
        Arc::new(Map::new(Arc::clone(&self.wiring), failed))
    }
}
