//! Wires: their queues, the paths over them, and the fluid that shares them with packets.
//!
//! A port has state only once a path has led through it, so memory follows the flows.

mod crossing;
pub(crate) mod fluid;
mod map;
mod port;
mod settings;
#[cfg(test)]
mod tests;
mod wiring;

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use sim_core::Time;

pub(crate) use self::crossing::{Crossing, Partition, Strand};
use self::fluid::Fluid;
pub(crate) use self::map::Map;
pub(crate) use self::port::{Clock, Counts, Port, REASONS, Rider, Way};
pub use self::settings::{Link, Red, Relation};
pub(crate) use self::wiring::{PortId, Wire, Wiring, parts};
use crate::values::{Datagram, DropReason, FlowId, LookupMap, NodeId, Purpose};

/// A port's place among those that have state. It must fit in an event's tag.
pub(crate) type Slot = u32;
pub(crate) const MOST_WIRES: u64 = 8_000_000;
/// It follows the last step of a path.
const END: Slot = Slot::MAX;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Wires {
    #[serde(skip)]
    pub(crate) wiring: Arc<Wiring>,
    seed: u64,
    cut: BTreeSet<u32>,
    off: BTreeSet<NodeId>,
    /// It is made when it is first needed after a change.
    #[serde(skip)]
    map: OnceLock<Arc<Map>>,
    epoch: u32,
    /// Where the path from one node to another begins among the `steps`, if there is one.
    paths: LookupMap<(NodeId, NodeId), Option<u32>>,
    steps: Vec<Slot>,
    slots: LookupMap<PortId, Slot>,
    pub(crate) ports: Vec<Port>,
    /// Once a fluid flow has begun.
    pub(crate) fluid: Option<Box<Fluid>>,
    /// Among ranks, with this one's number.
    #[serde(skip)]
    shared: Option<(Arc<Partition>, usize)>,
    /// Where the rest of a path that began elsewhere is among the `steps`.
    tails: LookupMap<Vec<PortId>, u32>,
    /// For other ranks. It is empty between events.
    pub(crate) leaving: Vec<Crossing>,
}

/// A packet, after its port's place among those that have failed, and its sender.
pub(crate) type Lost = (u32, NodeId, Datagram);

/// A packet has joined a port.
pub(crate) struct Boarded {
    pub(crate) slot: Slot,
    pub(crate) leaves: Time,
    /// If no other is ahead of it, so that its arrival needs an event.
    pub(crate) is_first: bool,
}

impl Wires {
    pub(crate) fn new(wiring: Arc<Wiring>, seed: u64) -> Self {
        Self { wiring, seed, ..Self::default() }
    }

    pub(crate) fn map(&self) -> &Arc<Map> {
        self.map.get_or_init(|| {
            let unpowered = self.off.iter().flat_map(|node| self.wiring.ports(*node)).map(|(_, port)| port.wire());
            self.map_without(self.cut.iter().copied().chain(unpowered).collect())
        })
    }

    pub(crate) fn is_up(&self, port: PortId) -> bool {
        !self.cut.contains(&port.wire()) && self.wiring.ends(port).iter().all(|end| !self.off.contains(end))
    }

    pub(crate) fn has_wire_up(&self, node: NodeId) -> bool {
        self.wiring.ports(node).iter().any(|(_, port)| self.is_up(*port))
    }

    pub(crate) fn slot(&self, port: PortId) -> Option<Slot> {
        self.slots.get(&port).copied()
    }

    /// The start of the path, which is kept until the wires change.
    #[inline]
    pub(crate) fn way(&mut self, from: NodeId, to: NodeId) -> Option<Way> {
        let step = self.paths.get(&(from, to)).copied().unwrap_or_else(|| self.find(from, to));
        step.map(|step| Way { step, epoch: self.epoch })
    }

    #[cold]
    fn find(&mut self, from: NodeId, to: NodeId) -> Option<u32> {
        let first = self.map().path(from, to).map(|path| self.add_path(&path));
        self.paths.insert((from, to), first);
        first
    }

    fn slots_from(&self, step: u32) -> impl Iterator<Item = Slot> {
        self.steps[step as usize..].iter().copied().take_while(|slot| *slot != END)
    }

    /// The same path for one who only watches: the nodes after the first.
    pub(crate) fn peek(&self, from: NodeId, to: NodeId) -> Option<Vec<NodeId>> {
        match self.paths.get(&(from, to)) {
            Some(first) => Some(self.slots_from((*first)?).map(|slot| self.ports[slot as usize].to).collect()),
            None => Some(self.map().path(from, to)?.into_iter().map(|port| self.wiring.ends(port)[1]).collect()),
        }
    }

    /// Whether a way still holds, and has a step left.
    #[inline]
    pub(crate) fn leads_on(&self, way: Way) -> bool {
        way.epoch == self.epoch && self.steps[way.step as usize] != END
    }

    /// Puts a packet in the next queue of a way that [leads on](Self::leads_on).
    #[inline]
    pub(crate) fn board(&mut self, datagram: &Datagram, way: Way, clock: Clock) -> Result<Boarded, DropReason> {
        let (slot, bytes) = (self.steps[way.step as usize], port::bytes(datagram));
        let port = &mut self.ports[slot as usize];
        let turn = match self.fluid.as_mut().filter(|fluid| fluid.has_pool(slot)) {
            None => port.admit(bytes, true, clock.now).map(|()| (clock.now, 1.0)),
            Some(fluid) => {
                let came_by = way.step.checked_sub(1).map_or(END, |before| self.steps[before as usize]);
                fluid.admit(bytes, (came_by, slot), port, clock.now)
            }
        };
        let (turn, is_first) = (turn.inspect_err(|reason| port.count_drop(*reason, clock))?, port.riders.is_empty());
        Ok(Boarded { slot, leaves: port.push((datagram, Way { step: way.step + 1, ..way }), turn, clock), is_first })
    }

    /// The packet that arrives now, and whether it was lost. An event finds none if its wire has failed since.
    #[inline]
    pub(crate) fn alight(&mut self, slot: Slot, clock: Clock) -> Option<(Rider, bool)> {
        let port = &mut self.ports[slot as usize];
        let (rider, is_lost) = port.next_arrival().filter(|time| *time == clock.now).and_then(|_| port.pop())?;
        if is_lost {
            port.count_drop(DropReason::WireLoss, clock);
        }
        Some((rider, is_lost))
    }

    /// Cuts or mends some wires. Gives the packets that are lost.
    pub(crate) fn set(&mut self, ports: &[PortId], is_up: bool, clock: Clock) -> Vec<Lost> {
        for port in ports {
            _ = if is_up { self.cut.remove(&port.wire()) } else { self.cut.insert(port.wire()) };
        }
        self.note_change(ports.iter().copied(), clock)
    }

    /// The same for all wires of a node that is switched.
    pub(crate) fn switch(&mut self, node: NodeId, on: bool, clock: Clock) -> Vec<Lost> {
        _ = if on { self.off.remove(&node) } else { self.off.insert(node) };
        self.note_change(Arc::clone(&self.wiring).ports(node).iter().map(|(_, port)| *port), clock)
    }

    fn note_change(&mut self, ports: impl Iterator<Item = PortId>, clock: Clock) -> Vec<Lost> {
        (self.map, self.epoch) = (OnceLock::new(), self.epoch.wrapping_add(1));
        self.paths.clear();
        self.tails.clear();
        self.steps.clear();
        let mut lost = Vec::new();
        for (place, id) in (0..).zip(ports.flat_map(|port| [port, port.reversed()])) {
            let Some(slot) = self.slot(id).filter(|_| !self.is_up(id)) else { continue };
            let port = &mut self.ports[slot as usize];
            for Rider { datagram, .. } in port.clear(clock) {
                port.count_drop(DropReason::LinkDown, clock);
                lost.push((place, self.wiring.ends(id)[0], datagram));
            }
            self.fluid.iter_mut().for_each(|fluid| fluid.spill(slot, clock.now));
        }
        self.reroute_fluid(clock.now);
        lost
    }

    /// That of a fluid flow's random draws.
    pub(crate) fn key_of(&self, flow: FlowId) -> u64 {
        Purpose::FluidLoss.stream(self.seed, flow.0).below(u64::MAX)
    }

    /// A fluid flow begins, at no rate yet.
    pub(crate) fn add_fluid(&mut self, flow: fluid::Plan, now: Time) {
        let mut fluid = self.fluid.take().unwrap_or_default();
        let path = self.fluid_path(flow.ends, &mut fluid, now);
        fluid.add(flow, &path, now);
        self.fluid = Some(fluid);
    }

    fn reroute_fluid(&mut self, now: Time) {
        let Some(mut fluid) = self.fluid.take() else { return };
        let paths = Vec::from_iter(fluid.ends().into_iter().map(|ends| self.fluid_path(ends, &mut fluid, now)));
        fluid.reroute(&paths, now);
        self.fluid = Some(fluid);
    }

    /// It is empty if there is none. Each of its ports has a pool.
    fn fluid_path(&mut self, (from, to): (NodeId, NodeId), fluid: &mut Fluid, now: Time) -> Vec<Slot> {
        let path = self.way(from, to).map(|way| Vec::from_iter(self.slots_from(way.step))).unwrap_or_default();
        for &slot in &path {
            let port = &self.ports[slot as usize];
            fluid.open(slot, self.wiring.settings(port.id), port.free_at - now, now);
        }
        path
    }
}
