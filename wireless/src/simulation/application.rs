//! Between flows and the network: packets are made, and what arrives is answered.

use sim_core::Time;

use super::Simulation;
use super::agenda::Due;
use crate::packet::MOST_UDP_PAYLOAD;
use crate::routing::MOST_DSR_BYTES;
use crate::scenario::Routing;
use crate::traffic::tcp::{Connection, Outgoing, Sender};
use crate::{Datagram, DropReason, Event, FlowId, NodeId, Packet, PacketId, PacketStep, Role, Transport};

impl Simulation {
    pub(super) fn on_packet_due(&mut self, flow: FlowId) {
        let (now, most_bytes) = (self.log.now, self.most_payload());
        let source = &mut self.sources[flow.index()];
        if source.connection.is_some() {
            return self.with_sender(flow, |sender, out| sender.open(now, out));
        }
        let Some(packets) = source.make(now, most_bytes) else { return };
        if let Some(due) = source.next_packet(now, self.end) {
            self.agenda.add(due, Due::Packet, flow.0, 0);
        }
        let (from, is_saturated) = (source.from, source.is_saturated());
        for (number, bytes) in packets {
            let id = PacketId { flow, number, role: Role::Data };
            if is_saturated {
                self.stations.get(from).awaited.push(id);
            }
            let datagram = self.make(id, bytes, Transport::Udp { asked: now });
            self.originate(datagram, PacketStep::Created);
        }
    }

    /// A copy has reached the application at `node`.
    pub(super) fn deliver(&mut self, node: NodeId, datagram: &Datagram) {
        let is_first = self.ledger.deliver(datagram, node, &mut self.log);
        let (now, most_bytes, PacketId { flow, role, .. }) = (self.log.now, self.most_payload(), datagram.id);
        match datagram.transport {
            Transport::Udp { .. } if !is_first => {}
            Transport::Udp { asked } if role == Role::Response => self.ledger.count_round_trip(flow, asked, now),
            Transport::Udp { .. } => {
                if let Some(bytes) = self.sources[flow.index()].response(most_bytes) {
                    let response =
                        self.make(PacketId { role: Role::Response, ..datagram.id }, bytes, datagram.transport);
                    self.originate(response, PacketStep::Created);
                }
            }
            Transport::Syn => self.send_control(flow, Transport::SynAck),
            Transport::SynAck => self.with_sender(flow, |sender, out| sender.on_syn_ack(now, out)),
            Transport::Segment(start) => self.on_segment(flow, start, datagram.payload_bytes),
            Transport::Ack(ack) => self.with_sender(flow, |sender, out| sender.on_ack(ack, now, out)),
        }
    }

    /// A saturated flow makes its next packet when its source lets go of the last.
    #[inline]
    pub(super) fn refill(&mut self, datagram: &Datagram, wait: Time) {
        if datagram.hops == 0
            && self.sources[datagram.id.flow.index()].is_saturated()
            && let awaited = &mut self.stations.get(datagram.source).awaited
            && let Some(place) = awaited.iter().position(|packet| *packet == datagram.id)
        {
            awaited.swap_remove(place);
            self.agenda.add(self.log.now + wait, Due::Packet, datagram.id.flow.0, 0);
        }
    }

    pub(super) fn on_tcp_timer(&mut self, flow: FlowId) {
        let (now, connection) = (self.log.now, self.connection(flow));
        if connection.timer != now {
            return;
        }
        connection.timer = Time::NEVER;
        if connection.receiver.on_timer(now) {
            let ack = Transport::Ack(connection.receiver.expected);
            self.send_control(flow, ack);
        }
        let mut timed_out = false;
        self.with_sender(flow, |sender, out| timed_out = sender.on_timer(now, out));
        if timed_out {
            self.ledger.count_tcp(flow, now, 0, 1, 0);
            self.log.emit(|| Event::Timeout { flow });
        }
    }

    fn on_segment(&mut self, flow: FlowId, start: u64, bytes: u16) {
        let now = self.log.now;
        let Connection { receiver, sender, .. } = self.connection(flow);
        let (before, total) = (receiver.expected, sender.total);
        let (acknowledges, expected) = (receiver.on_segment(start, bytes, now), receiver.expected);
        self.ledger.count_tcp(flow, now, 0, 0, expected - before);
        if before < total && expected == total {
            self.ledger.note_completion(flow, now);
        }
        if acknowledges {
            self.send_control(flow, Transport::Ack(expected));
        }
        self.set_tcp_timer(flow);
    }

    /// Gives a TCP sender an input, and sends what it asks.
    fn with_sender(&mut self, flow: FlowId, input: impl FnOnce(&mut Sender, &mut Vec<Outgoing>)) {
        let connection = self.sources[flow.index()].connection.as_mut().expect("the flow is TCP");
        let (Connection { sender, unacknowledged, observed, .. }, mut out) = (&mut **connection, Vec::new());
        input(sender, &mut out);
        let is_acknowledged =
            |kept: &mut Datagram| matches!(kept.transport, Transport::Segment(start) if start < sender.acknowledged);
        while let Some(kept) = unacknowledged.pop_front_if(is_acknowledged) {
            self.ledger.release(kept.id, &mut self.log);
        }
        let (congestion_window, threshold) = (sender.window, sender.threshold);
        if std::mem::replace(observed, (congestion_window, threshold)) != *observed {
            self.log.emit(|| Event::Window { flow, congestion_window, threshold });
        }
        for outgoing in out {
            match outgoing {
                Outgoing::Syn => self.send_control(flow, Transport::Syn),
                Outgoing::Segment { number, start, bytes, is_new: true } => {
                    let segment =
                        self.make(PacketId { flow, number, role: Role::Data }, bytes, Transport::Segment(start));
                    self.connection(flow).unacknowledged.push_back(segment);
                    self.ledger.copy(segment.id, &mut self.log);
                    self.originate(segment, PacketStep::Created);
                }
                Outgoing::Segment { number, .. } => {
                    let (created, kept) = (self.log.now, &self.connection(flow).unacknowledged);
                    let segment = Datagram { created, ..kept[(number - kept[0].id.number) as usize] };
                    self.ledger.count_tcp(flow, created, 1, 0, 0);
                    self.ledger.copy(segment.id, &mut self.log);
                    self.originate(segment, PacketStep::Resent);
                }
            }
        }
        self.set_tcp_timer(flow);
    }

    /// Nearly every ACK puts the timer off, so an early event is left to come and set the next.
    fn set_tcp_timer(&mut self, flow: FlowId) {
        let connection = self.connection(flow);
        let deadline = connection.sender.deadline.min(connection.receiver.deadline);
        if deadline < connection.timer {
            connection.timer = deadline;
            self.agenda.add(deadline, Due::TcpTimer, flow.0, 0);
        }
    }

    fn connection(&mut self, flow: FlowId) -> &mut Connection {
        self.sources[flow.index()].connection.as_mut().expect("the flow is TCP")
    }

    fn send_control(&mut self, flow: FlowId, transport: Transport) {
        let made = &mut self.connection(flow).control_packets;
        let number = std::mem::replace(made, *made + 1);
        let datagram = self.make(PacketId { flow, number, role: Role::Control }, 0, transport);
        self.originate(datagram, PacketStep::Created);
    }

    /// What a drawn size is cut to.
    fn most_payload(&self) -> u16 {
        MOST_UDP_PAYLOAD - if let Routing::Dsr(_) = self.scenario.routing { MOST_DSR_BYTES } else { 0 }
    }

    fn make(&mut self, id: PacketId, payload_bytes: u16, transport: Transport) -> Datagram {
        let (flow, created) = (&self.sources[id.flow.index()], self.log.now);
        let is_forward = id.role == Role::Data || transport == Transport::Syn;
        let (source, destination) = if is_forward { (flow.from, flow.to) } else { (flow.to, flow.from) };
        self.ledger.open(id, &mut self.log);
        Datagram { id, source, destination, created, payload_bytes, hops: 0, transport }
    }

    fn originate(&mut self, datagram: Datagram, step: PacketStep) {
        let node = datagram.source;
        self.log.emit(|| Event::step(node, datagram, step));
        if !self.world.is_on(node) {
            self.drop_packet(node, &datagram, DropReason::NodeOff);
        } else if datagram.destination == NodeId::BROADCAST {
            self.send(node, NodeId::BROADCAST, Packet::Data(datagram));
        } else if self.oracle.is_some() {
            self.ask_oracle(node, datagram);
        } else {
            self.with_router(node, |station, cx| station.router.send(datagram, cx));
        }
    }
}
