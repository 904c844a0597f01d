//! The applications at both ends of each flow: packets are made, and what arrives is answered.

use sim_core::Time;

use super::agenda::{Agenda, Due};
use super::ledger::{Event, Ledger, Log, PacketStep, TcpStep};
use crate::models::traffic::Source;
use crate::models::traffic::tcp::{Connection, End, Outgoing, Sender};
use crate::values::{Datagram, FlowId, LookupMap, NodeId, PacketId, Role, Share, Transport};

#[derive(Clone)]
pub(super) struct Flows {
    pub(super) sources: Vec<Source>,
    /// Where each is among those, in a region that has only some.
    places: Option<LookupMap<FlowId, usize>>,
    end: Time,
    /// What a drawn size is cut to.
    pub(super) most_payload: u16,
    /// What a TCP sender has just asked for. It is empty between events.
    outgoing: Vec<Outgoing>,
}

impl Flows {
    pub(super) fn new(end: Time, most_payload: u16) -> Self {
        Self { sources: Vec::new(), places: None, end, most_payload, outgoing: Vec::new() }
    }

    #[inline]
    fn place(&self, flow: FlowId) -> Option<usize> {
        self.places.as_ref().map_or(Some(flow.index()), |places| places.get(&flow).copied())
    }

    /// A region has the flows that begin in it, and the two-way flows that end in it.
    #[inline]
    pub(super) fn get(&self, flow: FlowId) -> &Source {
        &self.sources[self.place(flow).expect("the flow has an end here")]
    }

    #[inline]
    pub(super) fn get_mut(&mut self, flow: FlowId) -> &mut Source {
        let place = self.place(flow).expect("the flow has an end here");
        &mut self.sources[place]
    }

    /// A copy of each share's flows. An end that is in none of them is another rank's.
    pub(super) fn deal(&self, shares: &[Share]) -> Vec<Self> {
        let blank = |_| Self { places: Some(LookupMap::default()), ..Self::new(self.end, self.most_payload) };
        let mut parts: Vec<Self> = shares.iter().map(blank).collect();
        for (flow, source) in (0..).map(FlowId).zip(&self.sources) {
            for node in [source.from].into_iter().chain(source.is_two_way().then_some(source.to)) {
                let part = parts.get_mut(usize::from(shares[0].seat(node).region));
                let Some(Self { sources, places, .. }) = part else { continue };
                if let Some(places) = places.as_mut().filter(|places| !places.contains_key(&flow)) {
                    places.insert(flow, sources.len());
                    sources.push(source.clone());
                }
            }
        }
        parts
    }

    /// Takes each end from the copy that has served there.
    pub(super) fn gather(&mut self, parts: impl Iterator<Item = Self>, share: &Share) {
        let mut parts: Vec<_> = parts.map(|part| part.sources.into_iter()).collect();
        let region = |node: NodeId| usize::from(share.seat(node).region);
        for source in &mut self.sources {
            let (near, far) = (region(source.from), region(if source.is_two_way() { source.to } else { source.from }));
            if let Some(part) = parts.get_mut(near) {
                *source = part.next().expect("it was dealt");
            }
            if let Some(part) = parts.get_mut(far).filter(|_| far != near) {
                source.take_far_end(part.next().expect("it was dealt"));
            }
        }
    }
}

/// What the applications ask for, in order.
#[derive(Clone)]
pub(super) enum Output {
    Send(Datagram, PacketStep),
    /// A real packet has reached that node.
    Real(NodeId, Datagram),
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
        let (now, most_bytes, end) = (self.log.now, self.flows.most_payload, self.flows.end);
        let source = self.flows.get_mut(flow);
        if source.connection.is_some() {
            return self.with_sender(flow, |sender, out| sender.open(now, out));
        }
        let Some(packets) = source.make(now, most_bytes) else { return };
        if let Some(due) = source.next_packet(now, end) {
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
        self.ledger.deliver(datagram, node, self.log);
        let (now, most_bytes, PacketId { flow, role, number }) = (self.log.now, self.flows.most_payload, datagram.id);
        match datagram.transport {
            Transport::Real(_) => {
                let is_meant = [node, NodeId::BROADCAST].contains(&datagram.destination);
                self.out.extend(is_meant.then_some(Output::Real(node, *datagram)));
            }
            _ if node != datagram.destination => {}
            Transport::Udp { .. } => {
                if let Some(place) = self.flows.place(flow).filter(|_| role == Role::Data)
                    && let Some(bytes) = self.flows.sources[place].respond(number, most_bytes)
                {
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

    pub(super) fn on_tcp_timer(&mut self, flow: FlowId, end: End) {
        let (now, connection) = (self.log.now, self.connection(flow));
        if connection.ends[end as usize].1 != now {
            return;
        }
        connection.ends[end as usize].1 = Time::NEVER;
        if end == End::Receiver {
            if connection.receiver.on_timer(now) {
                let ack = Transport::Ack(connection.receiver.expected);
                self.send_control(flow, ack);
            }
            return self.set_tcp_timer(flow, end);
        }
        let mut timed_out = false;
        self.with_sender(flow, |sender, out| timed_out = sender.on_timer(now, out));
        if timed_out {
            self.ledger.count_tcp(flow, TcpStep::TimedOut, self.log);
            self.observe(Event::Timeout { flow });
        }
    }

    fn on_segment(&mut self, flow: FlowId, start: u64, bytes: u16) {
        let now = self.log.now;
        let Connection { receiver, sender, .. } = self.connection(flow);
        let (before, total) = (receiver.expected, sender.total);
        let (acknowledges, expected) = (receiver.on_segment(start, bytes, now), receiver.expected);
        if expected > before {
            self.ledger.count_tcp(
                flow,
                TcpStep::Arrived { bytes: expected - before, are_last: expected == total },
                self.log,
            );
        }
        if acknowledges {
            self.send_control(flow, Transport::Ack(expected));
        }
        self.set_tcp_timer(flow, End::Receiver);
    }

    /// Gives a TCP sender an input, and sends what it asks.
    fn with_sender(&mut self, flow: FlowId, input: impl FnOnce(&mut Sender, &mut Vec<Outgoing>)) {
        let mut out = std::mem::take(&mut self.flows.outgoing);
        let connection = self.flows.get_mut(flow).connection.as_mut().expect("the flow is TCP");
        let Connection { sender, unacknowledged, observed, .. } = &mut **connection;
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
        for outgoing in out.drain(..) {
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
                    self.ledger.count_tcp(flow, TcpStep::Resent, self.log);
                    self.ledger.copy(segment.id, self.log);
                    self.originate(segment, PacketStep::Resent);
                }
            }
        }
        self.flows.outgoing = out;
        self.set_tcp_timer(flow, End::Sender);
    }

    /// Nearly every ACK puts the timer off, so an early event is left to come and set the next.
    fn set_tcp_timer(&mut self, flow: FlowId, end: End) {
        let Connection { sender, receiver, ends, .. } = self.connection(flow);
        let deadline = if end == End::Sender { sender.deadline } else { receiver.deadline };
        if deadline < ends[end as usize].1 {
            ends[end as usize].1 = deadline;
            self.agenda.add(deadline, Due::TcpTimer, flow.0, end as u32);
        }
    }

    fn connection(&mut self, flow: FlowId) -> &mut Connection {
        self.flows.get_mut(flow).connection.as_mut().expect("the flow is TCP")
    }

    fn send_control(&mut self, flow: FlowId, transport: Transport) {
        let end = if transport == Transport::Syn { End::Sender } else { End::Receiver };
        let number = self.connection(flow).number_control(end);
        let datagram = self.make(PacketId { flow, number, role: Role::Control }, 0, transport);
        self.originate(datagram, PacketStep::Created);
    }

    fn make(&mut self, id: PacketId, payload_bytes: u16, transport: Transport) -> Datagram {
        let (flow, created) = (self.flows.get(id.flow), self.log.now);
        let (source, destination, priority) = (flow.from, flow.to, flow.traffic.flow().priority);
        self.ledger.open(id, self.log);
        let made =
            Datagram { id, source, destination, created, payload_bytes, hops: 0, transport, priority, came_on: 0 };
        if made.is_forward() { made } else { Datagram { source: destination, destination: source, ..made } }
    }

    fn originate(&mut self, datagram: Datagram, step: PacketStep) {
        self.out.push(Output::Send(datagram, step));
    }

    fn observe(&mut self, event: Event) {
        self.out.extend(self.log.listening.then(|| Output::Observe(Box::new(event))));
    }
}
