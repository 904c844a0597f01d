//! The applications at both ends of each flow: packets are made, and what arrives is answered.

use sim_core::Time;

use super::agenda::{Agenda, Due};
use super::ledger::{Event, Ledger, Log, PacketStep};
use crate::models::traffic::Source;
use crate::models::traffic::tcp::{Connection, Outgoing, Sender};
use crate::values::{Datagram, FlowId, NodeId, PacketId, Role, Transport};

#[derive(Clone)]
pub(super) struct Flows {
    pub(super) sources: Vec<Source>,
    pub(super) end: Time,
    /// What a drawn size is cut to.
    pub(super) most_payload: u16,
}

/// What the applications ask for, in order.
#[derive(Clone)]
pub(super) enum Output {
    Send(Datagram, PacketStep),
    Observe(Box<Event>),
}

/// The flows, and what they need beside an input.
pub(super) struct Applications<'a> {
    pub(super) flows: &'a mut Flows,
    pub(super) ledger: &'a mut Ledger,
    pub(super) log: &'a mut Log,
    pub(super) agenda: &'a mut Agenda,
    pub(super) out: &'a mut Vec<Output>,
}

impl Applications<'_> {
    pub(super) fn on_packet_due(&mut self, flow: FlowId) {
        let (now, most_bytes) = (self.log.now, self.flows.most_payload);
        let source = &mut self.flows.sources[flow.index()];
        if source.connection.is_some() {
            return self.with_sender(flow, |sender, out| sender.open(now, out));
        }
        let Some(packets) = source.make(now, most_bytes) else { return };
        if let Some(due) = source.next_packet(now, self.flows.end) {
            self.agenda.add(due, Due::Packet, flow.0, 0);
        }
        for (number, bytes) in packets {
            let id = PacketId { flow, number, role: Role::Data };
            let datagram = self.make(id, bytes, Transport::Udp { asked: now });
            self.originate(datagram, PacketStep::Created);
        }
    }

    /// A copy has reached the application at `node`.
    pub(super) fn deliver(&mut self, node: NodeId, datagram: &Datagram) {
        let is_first = self.ledger.deliver(datagram, node, self.log);
        let (now, most_bytes, PacketId { flow, role, .. }) = (self.log.now, self.flows.most_payload, datagram.id);
        match datagram.transport {
            Transport::Udp { .. } if !is_first => {}
            Transport::Udp { asked } if role == Role::Response => self.ledger.count_round_trip(flow, asked, now),
            Transport::Udp { .. } => {
                if let Some(bytes) = self.flows.sources[flow.index()].response(most_bytes) {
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
            self.observe(Event::Timeout { flow });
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
        let connection = self.flows.sources[flow.index()].connection.as_mut().expect("the flow is TCP");
        let (Connection { sender, unacknowledged, observed, .. }, mut out) = (&mut **connection, Vec::new());
        input(sender, &mut out);
        let is_acknowledged =
            |kept: &mut Datagram| matches!(kept.transport, Transport::Segment(start) if start < sender.acknowledged);
        while let Some(kept) = unacknowledged.pop_front_if(is_acknowledged) {
            self.ledger.release(kept.id, self.log);
        }
        let (congestion_window, threshold) = (sender.window, sender.threshold);
        if std::mem::replace(observed, (congestion_window, threshold)) != *observed {
            self.observe(Event::Window { flow, congestion_window, threshold });
        }
        for outgoing in out {
            match outgoing {
                Outgoing::Syn => self.send_control(flow, Transport::Syn),
                Outgoing::Segment { number, start, bytes, is_new: true } => {
                    let segment =
                        self.make(PacketId { flow, number, role: Role::Data }, bytes, Transport::Segment(start));
                    self.connection(flow).unacknowledged.push_back(segment);
                    self.ledger.copy(segment.id, self.log);
                    self.originate(segment, PacketStep::Created);
                }
                Outgoing::Segment { number, .. } => {
                    let (created, kept) = (self.log.now, &self.connection(flow).unacknowledged);
                    let segment = Datagram { created, ..kept[(number - kept[0].id.number) as usize] };
                    self.ledger.count_tcp(flow, created, 1, 0, 0);
                    self.ledger.copy(segment.id, self.log);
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
        self.flows.sources[flow.index()].connection.as_mut().expect("the flow is TCP")
    }

    fn send_control(&mut self, flow: FlowId, transport: Transport) {
        let made = &mut self.connection(flow).control_packets;
        let number = std::mem::replace(made, *made + 1);
        let datagram = self.make(PacketId { flow, number, role: Role::Control }, 0, transport);
        self.originate(datagram, PacketStep::Created);
    }

    fn make(&mut self, id: PacketId, payload_bytes: u16, transport: Transport) -> Datagram {
        let (flow, created) = (&self.flows.sources[id.flow.index()], self.log.now);
        let is_forward = id.role == Role::Data || transport == Transport::Syn;
        let (source, destination) = if is_forward { (flow.from, flow.to) } else { (flow.to, flow.from) };
        let priority = flow.traffic.flow().priority;
        self.ledger.open(id, self.log);
        Datagram { id, source, destination, created, payload_bytes, hops: 0, transport, priority, came_on: 0 }
    }

    fn originate(&mut self, datagram: Datagram, step: PacketStep) {
        self.out.push(Output::Send(datagram, step));
    }

    fn observe(&mut self, event: Event) {
        self.out.extend(self.log.listening.then(|| Output::Observe(Box::new(event))));
    }
}
