//! A real packet's way into the network and out of it, and the answers of nodes that have no program.

use std::sync::Arc;

use super::Region;
use crate::engine::agenda::Due;
use crate::engine::devices::{Arrival, Carried, Devices, ends};
use crate::engine::ledger::{Event, PacketStep};
use crate::models::traffic::ethernet;
use crate::scenario::Sent;
use crate::values::real::ECHO_REPLY;
use crate::values::{Datagram, DropReason, NodeId, PacketId, Real, Role, Transport};

impl Region {
    fn devices_mut(&mut self) -> &mut Devices {
        self.devices.as_deref_mut().expect("there are real packets")
    }

    /// It has been checked, and is later than any before it.
    pub(crate) fn expect_frame(&mut self, sent: Sent) {
        self.agenda.add(sent.at, Due::Real, 0, 0);
        self.devices_mut().waiting.push_back(sent);
    }

    pub(crate) fn last_expected(&self) -> Option<&Sent> {
        self.devices.as_ref()?.waiting.back()
    }

    pub(super) fn play_next_frame(&mut self) {
        let recorded = self.script.scenario.recording.as_ref().zip(self.devices.as_ref());
        if let Some(sent) = recorded.and_then(|(recording, devices)| recording.frames.0.get(devices.played).cloned()) {
            self.devices_mut().played += 1;
            self.expect_frame(sent);
        }
    }

    pub(super) fn on_real_frame(&mut self) {
        let devices = self.devices.as_deref_mut().expect("there are real packets");
        if devices.carried.len() > devices.room {
            devices.carried.retain(|packet, _| self.ledger.is_open(*packet));
            devices.room = 2 * devices.carried.len() + 64;
        }
        let (mut sent, now) = (devices.waiting.pop_front().expect("each has its event"), self.log.now);
        let frame = sent.whole();
        let key @ (from, to, _) = ends(&sent, &frame, &self.script.scenario);
        if !devices.numbers.contains_key(&key) {
            let source = devices.begin_flow(key, self.flows.sources.len(), now);
            self.add_flows(vec![source]);
        }
        let (flow, made) = self.devices_mut().numbers.get_mut(&key).expect("it has begun");
        let id = PacketId { flow: *flow, number: std::mem::replace(made, *made + 1), role: Role::Data };
        if now < self.flows.get(id.flow).stop {
            self.send_real(id, (from, to), frame);
        }
        let is_gone = !self.ledger.is_open(id);
        if let Some(passed) = &mut self.devices_mut().passed {
            if is_gone && sent.bytes.len() > ethernet::GIST_BYTES {
                sent.bytes = sent.bytes[..ethernet::GIST_BYTES].into();
            }
            passed.sent.push(Sent { flow: id.flow, ..sent });
        }
        self.play_next_frame();
    }

    fn send_real(&mut self, id: PacketId, (source, destination): (NodeId, NodeId), frame: Arc<[u8]>) {
        let ((real, payload_bytes, _), created) = (ethernet::gist(&frame), self.log.now);
        let (transport, priority) = (Transport::Real(real), self.flows.get(id.flow).traffic.flow().priority);
        self.ledger.open(id, &mut self.log);
        self.log.emit(|| Event::Real { node: source, packet: id, headers: real, frame: Arc::clone(&frame) });
        self.devices_mut().carried.insert(id, Carried { frame, is_answered: id.role != Role::Data });
        let made =
            Datagram { id, source, destination, created, payload_bytes, hops: 0, transport, priority, came_on: 0 };
        self.originate(made, PacketStep::Created);
    }

    /// A copy has reached a node that it was for.
    pub(super) fn deliver_real(&mut self, node: NodeId, datagram: &Datagram) {
        let (time, devices) = (self.log.now, self.devices_mut());
        if !devices.nodes.contains(&node) {
            if datagram.destination == node {
                self.answer(node, datagram, ethernet::answer);
            }
        } else if let Some(passed) = &mut devices.passed {
            let frame = ethernet::aged(&devices.carried[&datagram.id].frame, datagram.hops.saturating_sub(1));
            passed.arrivals.push(Arrival { time, node, frame });
        }
    }

    /// Tells whether a copy that has just arrived at a node has been dropped there, for want of TTL to go on.
    #[inline]
    pub(super) fn expires(&mut self, node: NodeId, datagram: &Datagram) -> bool {
        matches!(datagram.transport, Transport::Real(Real { ttl: Some(ttl), .. }) if datagram.hops >= ttl)
            && self.expire_at_relay(node, datagram)
    }

    #[cold]
    fn expire_at_relay(&mut self, node: NodeId, datagram: &Datagram) -> bool {
        let flow = self.flows.get(datagram.id.flow);
        let is_relay = ![node, NodeId::BROADCAST].contains(if datagram.is_forward() { &flow.to } else { &flow.from });
        if is_relay {
            self.drop_packet(node, datagram, DropReason::TtlExpired);
            self.answer(node, datagram, ethernet::time_exceeded);
        }
        is_relay
    }

    /// However many copies a packet has, it gets one answer.
    fn answer(&mut self, node: NodeId, datagram: &Datagram, make: impl Fn(&[u8], (NodeId, NodeId)) -> Option<Vec<u8>>) {
        let ends = (node, self.flows.get(datagram.id.flow).from);
        let carried = self.devices_mut().carried.get_mut(&datagram.id).expect("a copy was alive");
        if ends.0 != ends.1
            && !carried.is_answered
            && let Some(frame) = make(&ethernet::aged(&carried.frame, datagram.hops.saturating_sub(1)), ends)
        {
            carried.is_answered = true;
            let (real, ..) = ethernet::gist(&frame);
            let role =
                if real.protocol.is_none() || real.message == ECHO_REPLY { Role::Response } else { Role::Control };
            self.send_real(PacketId { role, ..datagram.id }, ends, frame.into());
        }
    }
}
