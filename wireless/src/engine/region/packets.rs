//! A packet's way, from top to bottom: application, router, interface, air, and up again at the next node.

use sim_core::Time;

use super::Region;
use crate::engine::agenda::Due;
use crate::engine::air::{Air, Flight};
use crate::engine::flows::{Applications, Output};
use crate::engine::ledger::{Audience, Event, Findings, PacketStep, Rank};
use crate::engine::stack::{Action, Post};
use crate::models::mac::{Finished, Frame, FrameKind, Outgoing, Reaction, Transmission};
use crate::models::medium::{Addressee, Engine, Medium};
use crate::models::radio::{Outcome, Plan};
use crate::models::routing::interface::Fate;
use crate::models::routing::{Packet, Router};
use crate::values::{Datagram, DropReason, Ear, Hop, NodeId};

/// How long a saturated source waits after its own node refuses a packet.
const SATURATED_RETRY: Time = Time::from_millis(10);

impl Region {
    /// Gives the applications an input, and sends what they make.
    #[inline]
    pub(super) fn with_applications(&mut self, input: impl FnOnce(&mut Applications)) {
        let Self { flows, ledger, log, agenda, outputs: out, .. } = self;
        input(&mut Applications { flows, ledger, log, agenda, out });
        if !self.outputs.is_empty() {
            let mut outputs = std::mem::take(&mut self.outputs);
            for output in outputs.drain(..) {
                match output {
                    Output::Send(datagram, step) => self.originate(datagram, step),
                    Output::Real(node, datagram) => self.deliver_real(node, &datagram),
                    Output::Observe(event) => self.log.emit(|| *event),
                }
            }
            self.outputs = outputs;
        }
    }

    pub(super) fn originate(&mut self, datagram: Datagram, step: PacketStep) {
        let node = datagram.source;
        if self.flows.get(datagram.id.flow).is_saturated() {
            self.stacks.get(node).awaited.push(datagram.id);
        }
        self.log.emit(|| Event::step(node, datagram, step));
        if !self.air.world.is_on(node) {
            self.drop_packet(node, &datagram, DropReason::NodeOff);
        } else if datagram.destination == NodeId::BROADCAST {
            self.send(node, NodeId::BROADCAST.into(), Packet::Data(datagram));
        } else if self.backhaul.is_some() {
            self.forward(node, &datagram);
        } else {
            self.with_router(node, |router, post| router.on_send(datagram, post));
        }
    }

    /// Gives a node's router an input, and carries out what it asks.
    #[inline]
    pub(super) fn with_router(&mut self, node: NodeId, input: impl FnOnce(&mut Router, &mut Post)) {
        let around = (&mut self.air, &mut self.backhaul, &mut self.log, &mut self.agenda);
        self.stacks.get(node).route(node, around, &mut self.actions, input);
        if !self.actions.is_empty() {
            self.carry_out_actions(node);
        }
    }

    fn carry_out_actions(&mut self, node: NodeId) {
        let mut actions = std::mem::take(&mut self.actions);
        for action in actions.drain(..) {
            match action {
                Action::Send(hop, packet) if self.tunnels.is_some() => self.send_either_way(node, hop, packet),
                Action::Send(hop, packet) => self.send(node, hop, packet),
                Action::Settle(datagram, Fate::Copy) => self.ledger.copy(datagram.id, &mut self.log),
                Action::Settle(datagram, Fate::Deliver) if self.backhaul.is_some() => self.leave_mesh(node, datagram),
                Action::Settle(datagram, Fate::Deliver) => self.with_applications(|it| it.deliver(node, &datagram)),
                Action::Settle(datagram, Fate::Drop(reason)) => self.drop_packet(node, &datagram, reason),
            }
        }
        self.actions = actions;
    }

    #[inline]
    pub(super) fn send(&mut self, node: NodeId, hop: Hop, packet: Packet) {
        match self.air.world.physics.plan.common {
            Some(channel) => self.enqueue(Ear { node, channel }, hop.node, packet),
            None => self.send_by_plan(node, hop, packet),
        }
    }

    #[inline]
    pub(super) fn enqueue(&mut self, ear @ Ear { node, .. }: Ear, next_hop: NodeId, packet: Packet) {
        match packet.datagram() {
            Some(&datagram) => self.log.emit(|| {
                let route = packet.message().and_then(|message| message.route().cloned());
                Event::Packet { node, datagram, step: PacketStep::Queued(next_hop), route }
            }),
            None => {
                self.ledger.count_routing_packet(self.log.now);
                self.log.emit(|| Event::RoutingPacket { node, next_hop, packet: packet.clone() });
            }
        }
        let interface = self.stacks.radio(ear);
        let refused = {
            let (mac, mut cx) = interface.open(ear, &self.air, &mut self.log);
            mac.enqueue(next_hop, packet, &mut cx)
        };
        interface.set_timer(ear, self.log.now, &self.air, &mut self.agenda);
        if let Some(refused) = refused.as_ref().and_then(Packet::datagram) {
            self.drop_packet(node, refused, DropReason::QueueFull);
        }
    }

    #[inline]
    pub(super) fn set_mac_timer(&mut self, ear: Ear) {
        self.stacks.radio(ear).set_timer(ear, self.log.now, &self.air, &mut self.agenda);
    }

    #[inline(always)]
    pub(super) fn on_mac_timer(&mut self, ear: Ear) {
        let radio = self.stacks.radio(ear);
        if radio.is_due(self.log.now) {
            let reaction = {
                let (mac, mut cx) = radio.open(ear, &self.air, &mut self.log);
                mac.on_timer(&mut cx)
            };
            match reaction {
                // Most often, the node has only found that it must wait on.
                Reaction::Nothing => radio.set_timer(ear, self.log.now, &self.air, &mut self.agenda),
                _ => self.react(ear, reaction),
            }
        }
    }

    #[inline(always)]
    fn react(&mut self, ear: Ear, reaction: Reaction) {
        match reaction {
            Reaction::Nothing => {}
            Reaction::Transmit(outgoing) => {
                self.start_frame(outgoing);
                if outgoing.frame.receiver().is_some() && !outgoing.frame.is_response() {
                    // Its timeout waits for the end of the frame, when it is known whether a response is coming.
                    return;
                }
            }
            Reaction::Finish { succeeded } => {
                let finished = self.stacks.radio(ear).mac.take_finished(succeeded);
                self.on_mac_finished(ear, finished);
            }
        }
        self.set_mac_timer(ear);
    }

    #[inline(never)]
    fn start_frame(&mut self, Outgoing { frame, airtime }: Outgoing) {
        let (now, sender) = (self.log.now, frame.source());
        let origin = self.air.world.tracks.position(sender.node, now);
        let transmission = Transmission { frame, start: now, end: now + airtime, origin };
        let mac = &mut self.stacks.radio(sender).mac;
        mac.note_sending(transmission.end);
        let packet = if frame.kind == FrameKind::Data { mac.current_packet().cloned() } else { None };
        let mut audience = None;
        if let Some(datagram) = packet.as_ref().and_then(Packet::datagram) {
            self.ledger.copy(datagram.id, &mut self.log);
            if datagram.destination == NodeId::BROADCAST {
                audience = Some(self.air.audience(sender, datagram.id, true, now));
            }
        }
        self.ledger.count_frame(&transmission);
        self.log.emit(|| Event::FrameStarted {
            transmission,
            packet: mac.current_packet().filter(|_| !frame.is_response()).cloned(),
        });

        self.put_on_air(transmission, (packet, audience));
    }

    /// A frame begins now, which need not be of this region.
    #[inline(always)]
    pub(super) fn put_on_air(&mut self, sent: Transmission, load: (Option<Packet>, Option<Box<Audience>>)) {
        let (frame, sender) = (sent.frame, sent.frame.source());
        let is_audible = self.air.start(sent, load, self.is_overheard(&frame), &mut self.agenda);
        if self.jammers.is_some() {
            self.alert_jammers(&sent);
        }
        self.offer(sender);
        if frame.is_response() && self.air.owns(frame.receiver) {
            let (ear, now) = (sender.at(frame.receiver), self.log.now);
            let radio = self.stacks.radio(ear);
            if is_audible {
                radio.mac.on_response_start();
            }
            radio.set_timer(ear, now, &self.air, &mut self.agenda);
        }
    }

    #[inline]
    pub(super) fn is_overheard(&self, frame: &Frame) -> bool {
        frame.kind == FrameKind::Data && self.needs.overhears
    }

    /// Under the eager engine, tells a radio what is on the air now.
    #[inline(always)]
    pub(super) fn offer(&mut self, ear: Ear) {
        if self.air.medium.engine() == Engine::Eager {
            self.offer_eagerly(ear);
        }
    }

    #[cold]
    fn offer_eagerly(&mut self, ear: Ear) {
        if let Medium::Eager(eager) = &self.air.medium {
            eager.offer(ear, &mut self.stacks.radio(ear).mac, self.log.now, &self.air.world);
            self.set_mac_timer(ear);
        }
    }

    #[inline(never)]
    pub(super) fn on_frame_end(&mut self, place: u32) {
        let Flight { transmission, packet, addressees: mut listeners, audience } = self.air.take(place);
        let frame = &transmission.frame;
        self.air.medium.judge(&transmission, &self.air.world, &mut listeners);
        let (mut addressees, overhearers) = listeners.split_at(frame.receiver().map_or(listeners.len(), |_| 1));
        let mut is_shared = false;
        if let Some(share) = &self.air.share {
            let is_elsewhere = frame.receiver().is_some_and(|receiver| !share.owns(receiver));
            addressees = if is_elsewhere { &[] } else { addressees };
            is_shared = is_elsewhere || !share.is_inland(frame.sender);
            self.events -= u64::from(!share.owns(frame.sender));
            self.log.rank(Rank::Verdict);
        }
        let Air { medium, world, .. } = &self.air;
        let collision = (addressees.iter().find(|addressee| addressee.outcome.is_collision()))
            .map(|victim| (victim.node, world.cause(&transmission, medium.culprit(&transmission, victim, world))));
        let noise = self.jammers.as_ref().and_then(|_| self.find_noise(&transmission, addressees));
        let findings = Findings { collision, noise, audience };
        self.ledger.count_fate(&transmission, addressees, findings, is_shared, &mut self.log);

        for &Addressee { node, outcome, .. } in addressees {
            self.log.rank(frame.receiver().map_or(Rank::Node(node), |_| Rank::Receiver));
            let (ear, mut is_new) = (frame.source().at(node), outcome == Outcome::Decoded);
            if is_new && frame.receiver().is_some() {
                let reaction;
                (reaction, is_new) = {
                    let (mac, mut cx) = self.stacks.radio(ear).open(ear, &self.air, &mut self.log);
                    mac.on_frame(frame, &mut cx)
                };
                self.react(ear, reaction);
            } else if frame.is_response() {
                let reaction = {
                    let (mac, mut cx) = self.stacks.radio(ear).open(ear, &self.air, &mut self.log);
                    mac.on_response_lost(&mut cx)
                };
                self.react(ear, reaction);
            }
            if is_new && let Some(packet) = &packet {
                self.arrive(node, self.hop(ear, frame.sender), packet);
            }
        }
        if let Some(packet) = &packet {
            for overhearer in overhearers.iter().filter(|overhearer| overhearer.outcome == Outcome::Decoded) {
                self.log.rank(Rank::Node(overhearer.node));
                let from = self.hop(frame.source().at(overhearer.node), frame.sender);
                self.with_router(overhearer.node, |router, post| {
                    router.on_overheard(from, frame.receiver, packet, post)
                });
            }
        }
        if self.air.owns(frame.sender) {
            // Most timeouts would be cancelled a SIFS later. Whoever owes the response sets this timer instead.
            if frame.receiver().is_some()
                && !frame.is_response()
                && addressees.first().is_none_or(|&Addressee { node, outcome, .. }| {
                    outcome != Outcome::Decoded
                        || self.stacks.radio(frame.source().at(node)).mac.owes_response_to() != Some(frame.sender)
                })
            {
                self.set_mac_timer(frame.source());
            }
            if let Some(datagram) = packet.as_ref().and_then(Packet::datagram) {
                self.log.rank(Rank::Last);
                self.ledger.release(datagram.id, &mut self.log);
            }
        }
        self.air.free(place, listeners);
    }

    #[inline]
    pub(super) fn arrive(&mut self, node: NodeId, from: Hop, packet: &Packet) {
        match packet.datagram() {
            Some(_) => self.arrive_with_data(node, from, packet.clone()),
            None => self.with_router(node, |router, post| router.on_receive(from, packet, post)),
        }
    }

    #[inline(never)]
    fn arrive_with_data(&mut self, node: NodeId, from: Hop, mut packet: Packet) {
        if let Some(datagram) = packet.datagram_mut() {
            datagram.hops = datagram.hops.saturating_add(1);
            if let plan @ Plan { common: None, .. } = &self.air.world.physics.plan {
                datagram.came_on = plan.channels(node).get(usize::from(from.interface.0)).copied().unwrap_or(0);
            }
            self.ledger.copy(datagram.id, &mut self.log);
            self.log.emit(|| Event::step(node, *datagram, PacketStep::Received));
            if self.air.world.cast.swallows(node, datagram, self.log.now) {
                return self.drop_packet(node, datagram, DropReason::Misbehaviour);
            } else if self.expires(node, datagram) {
                return;
            }
        }
        match &packet {
            Packet::Data(datagram) if datagram.destination == NodeId::BROADCAST => {
                self.with_applications(|applications| applications.deliver(node, datagram));
            }
            _ => self.with_router(node, |router, post| router.on_receive(from, &packet, post)),
        }
    }

    #[inline(never)]
    fn on_mac_finished(&mut self, ear @ Ear { node, .. }: Ear, Finished { next_hop, packet, succeeded }: Finished) {
        if !succeeded {
            let to = self.hop(ear, next_hop);
            self.with_router(node, |router, post| router.on_link_failure(to, &packet, post));
        } else if let Some(datagram) = packet.datagram() {
            if next_hop == NodeId::BROADCAST {
                self.ledger.blame(datagram.id, datagram.hops, node, DropReason::Unheard, &mut self.log);
            }
            self.ledger.release(datagram.id, &mut self.log);
            self.refill(node, datagram, Time::ZERO);
        }
    }

    pub(super) fn drop_packet(&mut self, node: NodeId, datagram: &Datagram, reason: DropReason) {
        if datagram.destination == NodeId::BROADCAST && self.air.world.is_on(node) {
            let audience = self.air.audience(self.air.world.physics.plan.first(node), datagram.id, false, self.log.now);
            self.ledger.count_audience(audience, &mut self.log);
        }
        self.ledger.drop_copy(datagram, node, reason, &self.air.world, &mut self.log);
        let was_tried = reason == DropReason::RetryLimit && datagram.created < self.log.now;
        self.refill(node, datagram, if was_tried { Time::ZERO } else { SATURATED_RETRY });
    }

    /// A saturated flow makes its next packet when its source lets go of the last.
    #[inline]
    pub(super) fn refill(&mut self, node: NodeId, datagram: &Datagram, wait: Time) {
        if datagram.hops == 0
            && let awaited = &mut self.stacks.get(node).awaited
            && let Some(place) = awaited.iter().position(|packet| *packet == datagram.id)
        {
            awaited.swap_remove(place);
            self.agenda.add(self.log.now + wait, Due::Packet, datagram.id.flow.0, 0);
        }
    }
}
