//! Between routing and the MACs: packets are handed on and dropped.

use sim_core::Time;

use super::Simulation;
use super::agenda::Due;
use super::station::Station;
use crate::mac::Finished;
use crate::routing::oracle::are_linked;
use crate::routing::{Action, Context};
use crate::{Datagram, DropReason, Event, NodeId, Packet, PacketStep};

/// How long a saturated source waits after its own node refuses a packet.
const SATURATED_RETRY: Time = Time::from_millis(10);

impl Simulation {
    #[inline]
    pub(super) fn on_packet_received(&mut self, node: NodeId, from: NodeId, packet: &Packet) {
        let mut arrived = packet.datagram().map(|_| packet.clone());
        if let Some(datagram) = arrived.as_mut().and_then(Packet::datagram_mut) {
            datagram.hops = datagram.hops.saturating_add(1);
            self.ledger.copy(datagram.id, &mut self.log);
            self.log.emit(|| Event::step(node, *datagram, PacketStep::Received));
        }
        match arrived {
            Some(Packet::Data(datagram)) if datagram.destination == NodeId::BROADCAST => self.deliver(node, &datagram),
            Some(Packet::Data(datagram)) if self.oracle.is_some() && datagram.destination != node => {
                self.ask_oracle(node, datagram)
            }
            _ => self
                .with_router(node, |station, cx| station.router.receive(from, arrived.as_ref().unwrap_or(packet), cx)),
        }
    }

    #[inline]
    pub(super) fn on_mac_finished(&mut self, node: NodeId, Finished { next_hop, packet, succeeded }: Finished) {
        if succeeded {
            let Some(datagram) = packet.datagram() else { return };
            if next_hop == NodeId::BROADCAST {
                self.ledger.blame(datagram.id, datagram.hops, node, DropReason::Unheard, &mut self.log);
            }
            self.ledger.release(datagram.id, &mut self.log);
            self.refill(datagram, Time::ZERO);
        } else if self.oracle.is_some() && !are_linked(node, next_hop, self.log.now, &self.world) {
            let stranded = self.stations.get(node).mac.take_queued(next_hop);
            for datagram in [&packet].into_iter().chain(&stranded).filter_map(Packet::datagram) {
                self.ask_oracle(node, *datagram);
            }
        } else {
            self.with_router(node, |Station { router, mac, .. }, cx| {
                router.on_link_failure(next_hop, packet, || mac.take_queued(next_hop), cx);
            });
        }
    }

    pub(super) fn ask_oracle(&mut self, node: NodeId, datagram: Datagram) {
        let oracle = self.oracle.as_mut().expect("routing is by the oracle");
        match oracle.next_hop(datagram.id.flow, node, datagram.destination, self.log.now, &self.world) {
            _ if datagram.hops == u8::MAX => self.drop_packet(node, &datagram, DropReason::TtlExpired),
            Some(next_hop) => self.send(node, next_hop, Packet::Data(datagram)),
            None => self.drop_packet(node, &datagram, DropReason::NoRoute),
        }
    }

    pub(super) fn on_routing_timer(&mut self, node: NodeId) {
        let timer = &mut self.stations.get(node).routing_timer;
        if *timer == self.log.now {
            *timer = Time::NEVER;
            self.with_router(node, |station, cx| station.router.on_timer(cx));
        }
    }

    /// Gives a node's router an input, and carries out what it asks.
    #[inline]
    pub(super) fn with_router(&mut self, node: NodeId, input: impl FnOnce(&mut Station, &mut Context)) {
        let station = self.stations.get(node);
        input(
            station,
            &mut Context {
                now: self.log.now,
                actions: &mut self.actions,
                log: &mut self.log,
                world: Some(&self.world),
            },
        );
        self.agenda.set_timer(&mut station.routing_timer, station.router.deadline(), Due::RoutingTimer, node.0);
        if !self.actions.is_empty() {
            self.carry_out_actions(node);
        }
    }

    fn carry_out_actions(&mut self, node: NodeId) {
        let mut actions = std::mem::take(&mut self.actions);
        for action in actions.drain(..) {
            match action {
                Action::Copy(datagram) => self.ledger.copy(datagram.id, &mut self.log),
                Action::Deliver(datagram) => self.deliver(node, &datagram),
                Action::Drop(datagram, reason) => self.drop_packet(node, &datagram, reason),
                Action::Send(next_hop, packet) => self.send(node, next_hop, packet),
            }
        }
        self.actions = actions;
    }

    #[inline]
    pub(super) fn send(&mut self, node: NodeId, next_hop: NodeId, packet: Packet) {
        match packet.datagram() {
            Some(&datagram) => self.log.emit(|| {
                let route = if let Packet::Dsr(dsr) = &packet { Some(dsr.route.clone()) } else { None };
                Event::Packet { node, datagram, step: PacketStep::Queued(next_hop), route }
            }),
            None => {
                self.ledger.count_routing_packet(self.log.now);
                self.log.emit(|| Event::RoutingPacket { node, next_hop, packet: packet.clone() });
            }
        }
        if let Some(refused) = self.enqueue(node, next_hop, packet).as_ref().and_then(Packet::datagram) {
            self.drop_packet(node, refused, DropReason::QueueFull);
        }
    }

    pub(super) fn drop_packet(&mut self, node: NodeId, datagram: &Datagram, reason: DropReason) {
        if datagram.destination == NodeId::BROADCAST && self.world.is_on(node) {
            let audience = self.audience(node, datagram.id, false);
            self.ledger.count_audience(audience, &mut self.log);
        }
        self.ledger.drop_copy(datagram, node, reason, &mut self.log);
        let was_tried = reason == DropReason::RetryLimit && datagram.created < self.log.now;
        self.refill(datagram, if was_tried { Time::ZERO } else { SATURATED_RETRY });
    }
}
