//! Questions about wires, gateways and fluid. Each panics if it is given a node or a wire that does not exist.

use sim_core::Time;

use super::Simulation;
use crate::engine::Backhaul;
use crate::engine::ledger::{FluidReport, LinkReport};
use crate::models::wires::fluid::Fluid;
use crate::models::wires::{Counts, Link, PortId, REASONS, Relation};
use crate::values::{Datagram, FlowId, NodeId};

/// With more wires than this, a report leaves out those that nothing has come to.
const MOST_IDLE: usize = 1_000;

/// A wire's place among all, from 0. Those of the scenario's own `links` come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WireId(pub u32);

/// One direction of a wire, at this moment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lane {
    /// The sender.
    pub from: NodeId,
    /// The receiver.
    pub to: NodeId,
    /// What that is to the sender, if it is in another autonomous system.
    pub relation: Option<Relation>,
    /// Whether the wire is whole, and both ends are on.
    pub is_up: bool,
    /// The share of the rate that is in use: by fluid now, and by packets in the last half second or so.
    pub load: f64,
    /// The fluid's part of that.
    pub fluid_load: f64,
    /// The packets that wait. Sensitive fluid counts as those that it stands for.
    pub queued: f64,
}

impl Simulation {
    pub(super) fn backhaul(&self) -> Option<&Backhaul> {
        self.region.backhaul.as_deref()
    }

    fn wired(&self) -> &Backhaul {
        self.backhaul().expect("there is no such wire")
    }

    /// Every wire, with its ends.
    pub fn wires(&self) -> impl ExactSizeIterator<Item = (WireId, NodeId, NodeId)> {
        let wires = self.backhaul().map_or(&[][..], |backhaul| backhaul.wiring.wires());
        wires.iter().enumerate().map(|(place, wire)| (WireId(place as u32), wire.ends[0], wire.ends[1]))
    }

    /// A node's, each with its far end.
    pub fn wires_at(&self, node: NodeId) -> impl ExactSizeIterator<Item = (WireId, NodeId)> {
        let ports = self.backhaul().map_or(&[][..], |backhaul| backhaul.wiring.ports(node));
        ports.iter().map(|(far, port)| (WireId(port.wire()), *far))
    }

    /// A wire's rate, delay and queue.
    pub fn wire_settings(&self, wire: WireId) -> &Link {
        self.wired().wiring.settings(PortId::both(wire.0)[0])
    }

    /// The place in the scenario's own `links` of the entry that made a wire, if one did.
    #[doc(hidden)]
    pub fn wire_entry(&self, wire: WireId) -> Option<usize> {
        Some(self.wired().wiring.wires()[wire.0 as usize].kind as usize).filter(|it| *it < self.written().links.len())
    }

    /// A wire's two directions, that from its first end first.
    pub fn lanes(&self, wire: WireId) -> [Lane; 2] {
        let (wires, now) = (self.wired().wires(), self.now());
        PortId::both(wire.0).map(|id| {
            let ([from, to], slot) = (wires.wiring.ends(id), wires.slot(id));
            let (port, fluid) =
                (slot.map(|slot| &wires.ports[slot as usize]), || wires.fluid.as_ref()?.read(slot?, now));
            let (fluid_load, queued) = fluid().map_or((0.0, None), |fluid| (fluid.load, fluid.queued));
            Lane {
                from,
                to,
                relation: wires.wiring.relation(id),
                is_up: wires.is_up(id),
                load: (fluid_load + port.map_or(0.0, |port| port.load_lately(now))).min(fluid_load.max(1.0)),
                fluid_load,
                queued: queued.unwrap_or_else(|| port.map_or(0.0, |port| port.queued(now) as f64)),
            }
        })
    }

    /// The packets on each of those, with the shares of the way that their last and their first bits have come.
    #[doc(hidden)]
    pub fn riders(&self, wire: WireId) -> [impl Iterator<Item = (&Datagram, f64, f64)>; 2] {
        let (wires, now) = (self.wired().wires(), self.now());
        PortId::both(wire.0).map(move |id| {
            wires.slot(id).map(|slot| &wires.ports[slot as usize]).into_iter().flat_map(move |port| {
                let share =
                    move |left: Time| ((now - left).as_secs_f64() / port.delay.as_secs_f64().max(1e-9)).min(1.0);
                let begun = port.riders.iter().take_while(move |rider| rider.begins <= now);
                begun.map(move |rider| (&rider.datagram, share(rider.leaves), share(rider.begins)))
            })
        })
    }

    /// The gateway that is fewest hops from a node, as of the last whole second. A gateway is its own.
    pub fn gateway(&self, node: NodeId) -> Option<NodeId> {
        self.backhaul()?.directory.gateway(node)
    }

    /// The first node of a node's autonomous system, if it has a wire.
    pub fn system(&self, node: NodeId) -> Option<NodeId> {
        self.backhaul().filter(|it| it.wiring.is_wired(node)).map(|it| it.wires().map().system(node))
    }

    /// The figures so far of a wire's two directions.
    #[doc(hidden)]
    pub fn wire_reports(&self, wire: WireId) -> [LinkReport; 2] {
        let fluid = self.fluid_now();
        PortId::both(wire.0).map(|port| self.link_report(port, fluid.as_ref()))
    }

    /// As in the [report](Self::report).
    #[doc(hidden)]
    pub fn link_reports(&self) -> Vec<LinkReport> {
        let Some(wires) = self.backhaul().map(Backhaul::wires) else { return Vec::new() };
        let is_small = self.wires().len() <= MOST_IDLE;
        let mut ports: Vec<PortId> = match is_small {
            true => self.wires().flat_map(|(wire, ..)| PortId::both(wire.0)).collect(),
            false => wires.ports.iter().map(|port| port.id).collect(),
        };
        ports.sort_unstable();
        let fluid = self.fluid_now();
        let reports = ports.into_iter().map(|port| self.link_report(port, fluid.as_ref()));
        reports.filter(|link| is_small || link.load > Some(0.0) || !link.dropped.is_empty()).collect()
    }

    /// A copy, since even the rounding of a run must not depend on when it is looked at.
    fn fluid_now(&self) -> Option<Fluid> {
        let mut fluid = self.backhaul()?.wires().fluid.as_deref().filter(|_| self.now() > self.warmup())?.clone();
        fluid.sync(self.now());
        Some(fluid)
    }

    fn per_second(&self, amount: f64) -> Option<f64> {
        (self.now() > self.warmup()).then(|| amount / (self.now() - self.warmup()).as_secs_f64())
    }

    fn link_report(&self, id: PortId, fluid: Option<&Fluid>) -> LinkReport {
        let wires = self.wired().wires();
        let ([from, to], mbps, slot) =
            (wires.wiring.ends(id).map(|node| self.name(node)), wires.wiring.settings(id).mbps, wires.slot(id));
        let counts = slot.map_or(Counts::default(), |slot| wires.ports[slot as usize].counts(self.region.clock()));
        let (volumes, waited_s) = fluid.zip(slot).and_then(|(fluid, slot)| fluid.volumes(slot)).unzip();
        let fluid_bps = volumes.and_then(|volumes| self.per_second(8.0 * volumes.carried));
        let fluid_load = fluid_bps.unwrap_or(0.0) / (1e6 * mbps);
        LinkReport {
            from,
            to,
            mbps,
            load: self.per_second(counts.busy_ns / 1e9).map(|busy| (busy + fluid_load).min(fluid_load.max(1.0))),
            packets: counts.packets,
            mean_queue: self.per_second(waited_s.flatten().unwrap_or(counts.waited_ns / 1e9)),
            dropped: REASONS.into_iter().zip(counts.dropped).filter(|(_, count)| *count > 0).collect(),
            fluid_bps,
            fluid_loss_ratio: volumes.filter(|it| it.offered > 0.0).map(|it| (it.lost / it.offered).max(0.0)),
        }
    }

    pub(super) fn fluid_report(&self, id: FlowId) -> FluidReport {
        let (source, fluid) = (&self.region.sources()[id.index()], self.wired().wires().fluid.as_ref());
        let ((payload, whole), flow) = (self.region.fluid_sizes(source), fluid.and_then(|it| it.flow(id, self.now())));
        let volumes = flow.as_ref().map_or([0.0; 2], |flow| [flow.offered, flow.arrived]);
        let completion_s = flow.and_then(|flow| flow.completed).map(|end| (end - source.first_packet).as_secs_f64());
        FluidReport::new(volumes.map(|bytes| self.per_second(8.0 * bytes * payload / whole)), completion_s)
    }
}
