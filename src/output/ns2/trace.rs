//! Which lines ns-2 would write for each thing that happens.

use std::collections::{HashMap, VecDeque};
use std::io::{self, Write};

use wireless::routing::{Journey, Ns2Style};
use wireless::{
    Datagram, DropReason, Event, FlowId, Frame, FrameKind, MacChange, NodeId, Observation, Outcome, Packet, PacketId,
    PacketStep, Simulation, Time, Transport,
};

use super::Numbers;
use super::line::{Head, Line, Style};
use super::view::{Stage, View, link};
use crate::output::format::{Filter, Format, Pace};

/// How many of the data frames that it has received a node remembers, to tell which one a packet came in.
const REMEMBERED: usize = 16;
const NO_REASON: &str = "---";

/// Who made a routing packet, and how many have passed it on.
type Origin = (NodeId, u8);

pub(in crate::output) struct Ns2Trace {
    memory: Memory,
}

#[derive(Default)]
struct Memory {
    style: Style,
    numbers: Numbers,
    agent: Ns2Style,
    has_batteries: bool,
    /// ns-2 gives the height of a node, which is this far below its antenna.
    antenna_height: f64,
    alive: HashMap<PacketId, Alive>,
    made: u64,
    segments: HashMap<FlowId, u16>,
    /// Each radio's latest RTS or data frame, and the packet that it was for.
    sent: HashMap<(NodeId, u8), (Frame, Packet)>,
    received: HashMap<NodeId, VecDeque<(Frame, Packet)>>,
    /// Each node's latest routing packets.
    origins: HashMap<NodeId, VecDeque<(Packet, Origin)>>,
    /// What a data frame reserves for its ACK.
    ack_time: Time,
}

/// What is known of an application's packet.
#[derive(Default)]
struct Alive {
    /// Each time that TCP sends it, it gets another.
    ids: Vec<(Time, u64)>,
    /// How each node last queued it.
    queued: Vec<(NodeId, Stage)>,
}

struct Writer<'a> {
    memory: &'a Memory,
    time: Time,
    filter: &'a Filter,
    simulation: &'a Simulation,
    out: &'a mut dyn Write,
}

impl Ns2Trace {
    pub(in crate::output) fn new(style: Style) -> Self {
        Self { memory: Memory { style, ..Memory::default() } }
    }
}

impl Format for Ns2Trace {
    fn begin(&mut self, simulation: &Simulation, _: &mut dyn Write) -> io::Result<()> {
        self.memory.numbers = Numbers::of(simulation);
        self.memory.has_batteries = simulation.nodes().any(|node| simulation.charge(node).is_some());
        let scenario = simulation.scenario();
        (self.memory.agent, self.memory.antenna_height) = (scenario.routing.needs().ns2, scenario.radio.antenna_height);
        Ok(())
    }

    fn pace(&self) -> Pace {
        match self.memory.style {
            _ if self.memory.has_batteries => Pace::EachEvent,
            Style::New => Pace::WithinHindsight,
            Style::Old => Pace::Any,
        }
    }

    fn write(
        &mut self,
        seen: &Observation,
        filter: &Filter,
        simulation: &Simulation,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        self.memory.note(&seen.event);
        Writer { memory: &self.memory, time: seen.time, filter, simulation, out }.event(&seen.event)
    }
}

/// Whether `sent` is `received`, passed on.
fn is_same(received: &Packet, sent: &Packet) -> bool {
    sent.message().zip(received.message()).is_some_and(|(sent, received)| sent.passes_on(received))
}

fn route_length(packet: &Packet) -> usize {
    packet.message().and_then(|message| message.route()).map_or(0, |route| route.len())
}

impl Memory {
    fn note(&mut self, event: &Event) {
        match *event {
            Event::Packet { ref datagram, step: PacketStep::Created | PacketStep::Resent, .. } => {
                self.alive.entry(datagram.id).or_default().ids.push((datagram.created, self.made));
                self.made += 1;
                if let Transport::Segment(_) = datagram.transport {
                    self.segments.entry(datagram.id.flow).or_insert(datagram.payload_bytes);
                }
            }
            Event::Packet { node, ref datagram, step: PacketStep::Queued(next_hop), ref route, .. } => {
                let stage = Stage::Sent(next_hop, route.as_ref().map_or(0, |route| route.len()));
                self.alive.entry(datagram.id).or_default().queued.push((node, stage));
            }
            Event::PacketGone { packet, .. } => _ = self.alive.remove(&packet),
            Event::RoutingPacket { node, ref packet, .. } => {
                let came = self
                    .arrival(node, |came| is_same(came, packet))
                    .map(|(frame, came)| self.origin(frame.sender, came));
                let sent = self.origins.entry(node).or_default();
                sent.drain(..sent.len().saturating_sub(4 * REMEMBERED - 1));
                sent.push_back((
                    packet.clone(),
                    came.map_or((node, 0), |(maker, relays)| (maker, relays.saturating_add(1))),
                ));
            }
            Event::FrameStarted { transmission: air, packet: Some(ref packet), .. } => {
                self.sent.insert((air.frame.sender, air.frame.channel), (air.frame, packet.clone()));
                if air.frame.kind == FrameKind::Data && air.frame.receiver().is_some() {
                    self.ack_time = air.frame.reservation;
                }
            }
            Event::FrameEnded { transmission: air, ref outcomes, .. } if air.frame.kind == FrameKind::Data => {
                let Some((_, packet)) = self.sent.get(&(air.frame.sender, air.frame.channel)) else { return };
                for (node, _) in outcomes.iter().filter(|(_, outcome)| *outcome == Outcome::Decoded) {
                    let received = self.received.entry(*node).or_default();
                    received.drain(..received.len().saturating_sub(REMEMBERED - 1));
                    received.push_back((air.frame, packet.clone()));
                }
            }
            _ => {}
        }
    }

    /// The latest frame that brought `node` a packet that `fits`.
    fn arrival(&self, node: NodeId, fits: impl Fn(&Packet) -> bool) -> Option<&(Frame, Packet)> {
        self.received.get(&node)?.iter().rfind(|(_, packet)| fits(packet))
    }

    fn origin(&self, sender: NodeId, packet: &Packet) -> Origin {
        let sent = self.origins.get(&sender).and_then(|sent| sent.iter().rfind(|(known, _)| known == packet));
        sent.map_or((sender, 0), |(_, origin)| *origin)
    }

    fn datagram(&self, datagram: &Datagram, stage: Stage) -> View {
        let copies = self.alive.get(&datagram.id).map_or(&[][..], |alive| &alive.ids);
        let id = copies.iter().rfind(|(since, _)| *since <= datagram.created).map_or(0, |(_, id)| *id);
        let segment = self.segments.get(&datagram.id.flow).map_or(1, |bytes| u64::from(*bytes).max(1));
        View::datagram(datagram, id, segment, stage, self.agent)
    }

    /// The packet as it is sent over a link, or once it `has_arrived`.
    fn packet(&self, packet: &Packet, link: (NodeId, NodeId), has_arrived: bool) -> View {
        match (packet.message(), packet.datagram().copied()) {
            (_, Some(mut datagram)) => {
                datagram.hops = datagram.hops.saturating_add(has_arrived.into());
                let stage = if has_arrived { Stage::Arrived } else { Stage::Sent };
                self.datagram(&datagram, stage(link.1, route_length(packet)))
            }
            (message, None) => {
                let number = |node: NodeId| self.numbers.get(node);
                let journey = Journey::new(link, self.origin(link.0, packet), self.style == Style::New, &number);
                View::routing(message.expect("a packet is one or the other").ns2(&journey), link.1)
            }
        }
    }

    fn frame(&self, frame: &Frame, has_arrived: bool) -> View {
        match self.sent.get(&(frame.sender, frame.channel)).filter(|_| frame.kind == FrameKind::Data) {
            Some((_, packet)) => self.packet(packet, link(frame), has_arrived),
            None => View::control(frame.kind),
        }
    }
}

impl Writer<'_> {
    fn event(&mut self, event: &Event) -> io::Result<()> {
        let memory = self.memory;
        match *event {
            Event::Packet { node, ref datagram, step, .. } => self.step(node, datagram, step),
            Event::RoutingPacket { node, next_hop, ref packet, .. } => {
                let view = memory.packet(packet, (node, next_hop), false);
                let event = if view.ip.as_ref().is_some_and(|ip| ip.source != node) { 'f' } else { 's' };
                let arrival = memory.arrival(node, |came| is_same(came, packet));
                self.line(Head(event, node, "RTR", NO_REASON), &view, arrival.map(|(frame, _)| frame))
            }
            Event::FrameStarted { transmission: air, .. } if air.frame.kind != FrameKind::Noise => {
                let view = memory.frame(&air.frame, false).on_air();
                self.line(Head('s', air.frame.sender, "MAC", NO_REASON), &view, Some(&air.frame))
            }
            Event::FrameEnded { transmission: air, ref outcomes, .. } => {
                outcomes.iter().try_for_each(|&(node, outcome)| self.reception(node, outcome, &air.frame))
            }
            Event::Mac { node, change: MacChange::GaveUp, channel, .. } => {
                let Some((mut frame, packet)) = memory.sent.get(&(node, channel)).cloned() else { return Ok(()) };
                let head = Head('D', node, "MAC", "RET");
                if frame.kind == FrameKind::Rts {
                    self.line(head, &View::control(frame.kind), Some(&frame))?;
                    (frame.kind, frame.reservation) = (FrameKind::Data, memory.ack_time);
                }
                self.line(head, &memory.packet(&packet, link(&frame), false), Some(&frame))
            }
            _ => Ok(()),
        }
    }

    fn reception(&mut self, node: NodeId, outcome: Outcome, frame: &Frame) -> io::Result<()> {
        if outcome.is_collision() || outcome == Outcome::BitErrors {
            let reason = if outcome.is_collision() { "COL" } else { "ERR" };
            return self.line(Head('D', node, "MAC", reason), &self.memory.frame(frame, false).on_air(), Some(frame));
        } else if outcome != Outcome::Decoded {
            return Ok(());
        }
        let view = self.memory.frame(frame, true);
        self.line(Head('r', node, "MAC", NO_REASON), &view, Some(frame))?;
        let packet = self.memory.sent.get(&(frame.sender, frame.channel)).filter(|_| frame.kind == FrameKind::Data);
        let is_routing = packet.is_some_and(|(_, packet)| packet.datagram().is_none());
        if is_routing { self.line(Head('r', node, "RTR", NO_REASON), &view, Some(frame)) } else { Ok(()) }
    }

    fn step(&mut self, node: NodeId, datagram: &Datagram, step: PacketStep) -> io::Result<()> {
        let memory = self.memory;
        let arrival = memory
            .arrival(node, |came| datagram.hops > 0 && came.datagram().is_some_and(|came| came.id == datagram.id));
        let (frame, came_by) = (arrival.map(|(frame, _)| frame), arrival.map_or(0, |(_, packet)| route_length(packet)));
        let to = frame.map_or(node, |frame| link(frame).1);
        let queued = memory.alive.get(&datagram.id).and_then(|alive| alive.queued.iter().rfind(|(at, _)| *at == node));
        let unsent = if datagram.hops == 0 { Stage::Fresh } else { Stage::Arrived(to, came_by) };
        let queued = queued.map_or(unsent, |(_, stage)| *stage);
        let mut line = |event: char, layer: &'static str, reason: &'static str, stage: Stage| {
            self.line(Head(event, node, layer, reason), &memory.datagram(datagram, stage), frame)
        };
        let is_udp = matches!(datagram.transport, Transport::Udp { .. } | Transport::Real(_));
        match step {
            PacketStep::Created | PacketStep::Resent => {
                line('s', "AGT", NO_REASON, Stage::Fresh).and_then(|()| line('r', "RTR", NO_REASON, Stage::Fresh))
            }
            PacketStep::Received => {
                if node != datagram.destination || memory.agent == Ns2Style::SourceRouting {
                    line('r', "RTR", NO_REASON, Stage::Arrived(to, came_by))?;
                }
                // TCP's agent sees every copy.
                let is_for_tcp = node == datagram.destination && !is_udp;
                if is_for_tcp { line('r', "AGT", NO_REASON, Stage::Delivered(to)) } else { Ok(()) }
            }
            PacketStep::Delivered if is_udp => line('r', "AGT", NO_REASON, Stage::Delivered(to)),
            PacketStep::Queued(_) => line(if node == datagram.source { 's' } else { 'f' }, "RTR", NO_REASON, queued),
            PacketStep::Tunnelled(peer) => line('f', "RTR", NO_REASON, Stage::Sent(peer, came_by)),
            PacketStep::Wired(next) => {
                line(if node == datagram.source { 's' } else { 'f' }, "RTR", NO_REASON, Stage::Sent(next, 0))
            }
            PacketStep::Dropped(reason) => {
                let (layer, code) = match reason {
                    DropReason::QueueFull | DropReason::EarlyDrop => {
                        ("IFQ", if memory.agent == Ns2Style::SourceRouting { "IFQ" } else { NO_REASON })
                    }
                    DropReason::RetryLimit => ("RTR", "CBK"),
                    DropReason::NoRoute => ("RTR", "NRTE"),
                    DropReason::BufferFull => ("RTR", "IFQ"),
                    DropReason::BufferTimeout => ("RTR", "TOUT"),
                    DropReason::TtlExpired => ("RTR", "TTL"),
                    DropReason::Duplicate => ("RTR", "DUP"),
                    DropReason::Misbehaviour => ("RTR", "MAL"),
                    _ => ("RTR", "ERR"),
                };
                line('D', layer, code, queued)
            }
            _ => Ok(()),
        }
    }

    fn line(&mut self, head: Head, view: &View, frame: Option<&Frame>) -> io::Result<()> {
        let (time, Head(_, node, layer, _)) = (self.time, head);
        if !self.filter.has(time, node) {
            return Ok(());
        }
        let line =
            Line { time, head, view, frame, charge: self.simulation.charge(node), numbers: &self.memory.numbers };
        match self.memory.style {
            Style::Old => line.write_old(self.out)?,
            Style::New => {
                let position = self.simulation.past_position(node, time).expect("the trace has kept pace");
                let height = self.simulation.past_height(node, time).unwrap_or_default();
                line.write_new(position, height - self.memory.antenna_height, self.out)?;
            }
        }
        if layer == "MAC" { line.write_energy(self.out) } else { Ok(()) }
    }
}
