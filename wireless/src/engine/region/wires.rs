//! A packet's way over wires, and through the gateways between them and a mesh.

use std::sync::Arc;

use sim_core::Time;

use super::Region;
use crate::engine::agenda::Due;
use crate::engine::backhaul::Backhaul;
use crate::engine::directory::CENSUS_PERIOD;
use crate::engine::ledger::{Event, PacketStep, Rank};
use crate::models::wires::{Boarded, Clock, PortId, Rider, Slot, Way};
use crate::values::{Datagram, DropReason, NodeId};

impl Region {
    #[inline]
    pub(super) fn backhaul_mut(&mut self) -> &mut Backhaul {
        self.backhaul.as_deref_mut().expect("there are wires")
    }

    #[inline]
    pub(crate) fn clock(&self) -> Clock {
        Clock { now: self.log.now, warmup: self.ledger.warmup }
    }

    /// Sends a packet on from a node that is not its destination: by wire if that leads there, and else by radio.
    #[inline]
    pub(super) fn forward(&mut self, node: NodeId, datagram: &Datagram) {
        match self.backhaul_mut().way(node, datagram.destination) {
            Some(way) => self.send_by_wire(node, datagram, way),
            None => self.send_into_mesh(node, *datagram),
        }
    }

    /// To the protocol it is the node's own packet.
    fn send_into_mesh(&mut self, node: NodeId, mut datagram: Datagram) {
        if self.is_only_wired(node) {
            return self.drop_packet(node, &datagram, DropReason::NoRoute);
        }
        (datagram.source, datagram.destination) = (node, self.goal_in_mesh(node, datagram.destination));
        self.with_router(node, |router, post| router.on_send(datagram, post));
    }

    /// A protocol that knows of no gateways is asked to bring a packet for the outside to a near one.
    pub(crate) fn goal_in_mesh(&self, node: NodeId, destination: NodeId) -> NodeId {
        let backhaul = self.backhaul.as_ref().filter(|_| !self.needs.finds_gateways);
        backhaul.and_then(|backhaul| backhaul.directory.way_out(node, destination)).unwrap_or(destination)
    }

    /// Such a node runs no protocol.
    pub(crate) fn is_only_wired(&self, node: NodeId) -> bool {
        self.backhaul.as_ref().is_some_and(|it| it.wiring.is_wired(node))
            && !self.air.world.physics.plan.has_radio(node)
    }

    /// The protocol has brought a packet to where it was to go, which may be a gateway.
    pub(super) fn leave_mesh(&mut self, node: NodeId, mut datagram: Datagram) {
        let (was_for_node, backhaul) = (datagram.destination == node, self.backhaul_mut());
        backhaul.restore(&mut datagram);
        if datagram.destination == node {
            return self.with_applications(|applications| applications.deliver(node, &datagram));
        }
        match backhaul.way(node, datagram.destination) {
            _ if was_for_node && self.air.world.cast.swallows(node, &datagram, self.log.now) => {
                self.drop_packet(node, &datagram, DropReason::Misbehaviour);
            }
            _ if datagram.hops == u8::MAX => self.drop_packet(node, &datagram, DropReason::TtlExpired),
            Some(way) => self.send_by_wire(node, &datagram, way),
            None => self.drop_packet(node, &datagram, DropReason::NoRoute),
        }
    }

    #[inline(always)]
    fn send_by_wire(&mut self, node: NodeId, datagram: &Datagram, way: Way) {
        let (clock, wires) = (self.clock(), self.backhaul.as_mut().expect("there are wires").wires_mut());
        match wires.board(datagram, way, clock) {
            Ok(Boarded { slot, leaves, is_first }) => {
                let port = &wires.ports[slot as usize];
                self.log.emit(|| Event::step(node, *datagram, PacketStep::Wired(port.to)));
                if port.crosses {
                    wires.cross(slot, clock.now);
                } else if is_first {
                    self.agenda.add(leaves + port.delay, Due::Wire, port.id.0, slot);
                }
                if datagram.hops == 0 && datagram.is_forward() && self.flows.get(datagram.id.flow).is_saturated() {
                    self.refill(node, datagram, leaves - clock.now);
                }
            }
            Err(reason) => self.drop_packet(node, datagram, reason),
        }
        self.set_fluid_alarms();
    }

    #[inline(never)]
    pub(super) fn on_wire(&mut self, slot: Slot) {
        let (clock, wires) = (self.clock(), self.backhaul.as_mut().expect("there are wires").wires_mut());
        let Some((Rider { mut datagram, way, .. }, is_lost)) = wires.alight(slot, clock) else { return };
        let (port, leads_on) = (&wires.ports[slot as usize], wires.leads_on(way));
        if let Some(next) = port.next_arrival() {
            self.agenda.add(next, Due::Wire, port.id.0, slot);
        }
        if is_lost {
            let sender = wires.wiring.ends(port.id)[0];
            return self.drop_packet(sender, &datagram, DropReason::WireLoss);
        }
        let node = port.to;
        (datagram.hops, datagram.came_on) = (datagram.hops.saturating_add(1), 0);
        self.log.emit(|| Event::step(node, datagram, PacketStep::Received));
        if node == datagram.destination {
            self.with_applications(|applications| applications.deliver(node, &datagram));
        } else if self.air.world.cast.swallows(node, &datagram, clock.now) {
            self.drop_packet(node, &datagram, DropReason::Misbehaviour);
        } else if self.expires(node, &datagram) {
            // It goes no further.
        } else if leads_on {
            self.send_by_wire(node, &datagram, way);
        } else {
            self.forward(node, &datagram);
        }
    }

    /// Cuts or mends each of these ports' wires.
    pub(super) fn set_wires(&mut self, ports: &[PortId], is_up: bool) {
        let clock = self.clock();
        for (place, node, datagram) in self.backhaul_mut().wires_mut().set(ports, is_up, clock) {
            self.log.rank(Rank::Node(NodeId(place)));
            self.drop_packet(node, &datagram, DropReason::LinkDown);
        }
        self.set_fluid_alarms();
        self.log.rank(Rank::Last);
        for port in ports {
            let [from, to] = self.backhaul_mut().wiring.ends(*port);
            self.log.announce(|| Event::Link { from, to, is_up });
        }
        self.backhaul_mut().counted = None;
        self.take_census();
    }

    /// A node's wires go off and on with it.
    pub(super) fn switch_wires(&mut self, node: NodeId, on: bool) {
        if self.backhaul.as_ref().is_some_and(|backhaul| backhaul.wiring.is_wired(node)) {
            let clock = self.clock();
            for (_, node, datagram) in self.backhaul_mut().wires_mut().switch(node, on, clock) {
                self.drop_packet(node, &datagram, DropReason::LinkDown);
            }
            self.set_fluid_alarms();
        }
    }

    /// The first packet on its way through a port gets its event.
    pub(super) fn expect_arrival(&mut self, slot: Slot) {
        let port = &self.backhaul.as_ref().expect("there are wires").wires().ports[slot as usize];
        if let Some(time) = port.next_arrival().filter(|_| !port.crosses) {
            self.agenda.add(time, Due::Wire, port.id.0, slot);
        }
    }

    pub(super) fn on_census(&mut self) {
        self.take_census();
        self.agenda.add_global(self.log.now + CENSUS_PERIOD, Due::Census, 0);
    }

    /// It is passed over while nothing can have changed.
    fn take_census(&mut self) {
        let (now, backhaul) = (self.log.now, self.backhaul.as_deref_mut().expect("there are wires"));
        let (world, Some(whole)) = self.air.for_routing() else { return };
        whole.ask(
            &mut |_, links| {
                let (disturbed, moves): (Time, bool) = links.unrest();
                let state = Some((disturbed, world.switches.len()));
                if backhaul.gateways.is_empty()
                    || (!moves && backhaul.counted == state && disturbed + CENSUS_PERIOD < now)
                {
                    return;
                }
                let wires = backhaul.wires();
                let working = Vec::from_iter(backhaul.gateways.iter().copied().filter(|it| wires.has_wire_up(*it)));
                let distance = |one, other| world.distance(world.place(one, now), world.place(other, now), now);
                let directory =
                    backhaul.directory.renewed((&working, wires.map()), (links, distance), self.needs.is_one_hop);
                (backhaul.directory, backhaul.counted) = (Arc::new(directory), state);
            },
            world,
            now,
        );
    }
}
