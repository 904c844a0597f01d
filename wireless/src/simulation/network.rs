//! Between applications, routing and the MACs: packets are made, handed on, delivered and dropped.

use sim_core::Time;

use super::Simulation;
use super::agenda::Due;
use super::station::Station;
use crate::mac::Finished;
use crate::routing::{Action, Context};
use crate::{Datagram, DropReason, Event, FlowId, NodeId, Packet, PacketId, PacketStep};

/// How long a saturated source waits after its own node refuses a packet.
const SATURATED_RETRY: Time = Time::from_millis(10);

impl Simulation {
    pub(super) fn on_packet_due(&mut self, flow: FlowId) {
        let (now, source) = (self.log.now, &mut self.sources[flow.index()]);
        let Some(number) = source.make(now) else { return };
        if let Some(gap) = source.gap() {
            self.agenda.add(now + gap, Due::Packet, flow.0, 0);
        }
        let node = source.from;
        let datagram = Datagram {
            id: PacketId { flow, number },
            source: node,
            destination: source.to,
            created: now,
            payload_bytes: source.payload_bytes,
            hops: 0,
            account: self.ledger.open(flow, now),
        };
        self.log.emit(|| Event::Packet { node, datagram, step: PacketStep::Created });
        if self.world.is_on(node) {
            self.with_router(node, |station, cx| station.router.send(datagram, cx));
        } else {
            self.drop_packet(node, &datagram, DropReason::NodeOff);
        }
    }

    #[inline]
    pub(super) fn on_packet_received(&mut self, node: NodeId, from: NodeId, packet: &Packet) {
        let mut arrived = packet.datagram().map(|_| packet.clone());
        if let Some(datagram) = arrived.as_mut().and_then(Packet::datagram_mut) {
            datagram.hops = datagram.hops.saturating_add(1);
            self.ledger.copy(datagram);
            self.log.emit(|| Event::Packet { node, datagram: *datagram, step: PacketStep::Received });
        }
        self.with_router(node, |station, cx| station.router.receive(from, arrived.as_ref().unwrap_or(packet), cx));
    }

    #[inline]
    pub(super) fn on_mac_finished(&mut self, node: NodeId, Finished { next_hop, packet, succeeded }: Finished) {
        if !succeeded {
            self.with_router(node, |Station { router, mac, .. }, cx| {
                router.on_link_failure(next_hop, packet, || mac.take_queued(next_hop), cx);
            });
        } else if let Some(datagram) = packet.datagram() {
            self.ledger.release(datagram, &mut self.log);
            self.refill(datagram, Time::ZERO);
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
        input(station, &mut Context { now: self.log.now, actions: &mut self.actions, log: &mut self.log });
        self.agenda.set_timer(&mut station.routing_timer, station.router.deadline(), Due::RoutingTimer, node.0);
        if !self.actions.is_empty() {
            self.carry_out_actions(node);
        }
    }

    fn carry_out_actions(&mut self, node: NodeId) {
        let mut actions = std::mem::take(&mut self.actions);
        for action in actions.drain(..) {
            match action {
                Action::Deliver(datagram) => self.ledger.deliver(&datagram, &mut self.log),
                Action::Drop(datagram, reason) => self.drop_packet(node, &datagram, reason),
                Action::Send(next_hop, packet) => {
                    match packet.datagram() {
                        Some(&datagram) => {
                            self.log.emit(|| Event::Packet { node, datagram, step: PacketStep::Queued(next_hop) })
                        }
                        _ => self.ledger.count_routing_packet(self.log.now),
                    }
                    if let Some(refused) = self.enqueue(node, next_hop, packet).as_ref().and_then(Packet::datagram) {
                        self.drop_packet(node, refused, DropReason::QueueFull);
                    }
                }
            }
        }
        self.actions = actions;
    }

    pub(super) fn drop_packet(&mut self, node: NodeId, datagram: &Datagram, reason: DropReason) {
        self.ledger.drop_copy(datagram, node, reason, &mut self.log);
        self.refill(datagram, if reason == DropReason::RetryLimit { Time::ZERO } else { SATURATED_RETRY });
    }

    /// A saturated flow makes its next packet when its source lets go of the last.
    #[inline]
    fn refill(&mut self, datagram: &Datagram, wait: Time) {
        if datagram.hops == 0 && self.sources[datagram.id.flow.index()].is_saturated() {
            self.agenda.add(self.log.now + wait, Due::Packet, datagram.id.flow.0, 0);
        }
    }
}
