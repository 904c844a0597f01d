//! ns-2's old wireless trace.

use std::collections::HashMap;
use std::io::{self, Write};

use wireless::{
    AodvMessage, Datagram, DropReason, DsrBody, Event, Frame, FrameKind, NodeId, Observation, Outcome, Packet,
    PacketId, PacketStep, Role, Simulation, Time, Transport,
};

use super::ns2_number;
use super::traces::{Filter, Format};

/// ns-2 counts an IP header, and none for UDP.
const IP_BYTES: u16 = 20;
const TCP_BYTES: u16 = 20;

#[derive(Default)]
pub(super) struct Ns2Trace {
    /// Of the application packets that are alive.
    ids: HashMap<PacketId, u64>,
    made: u64,
    /// What each node's latest data frame carried.
    carried: HashMap<NodeId, Packet>,
}

/// The columns up to the drop reason.
struct Head(char, NodeId, &'static str, &'static str);

struct Lines<'a> {
    time: Time,
    filter: &'a Filter,
    simulation: &'a Simulation,
    ids: &'a HashMap<PacketId, u64>,
    out: &'a mut dyn Write,
}

impl Format for Ns2Trace {
    fn write(
        &mut self,
        seen: &Observation,
        filter: &Filter,
        simulation: &Simulation,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match &seen.event {
            Event::Packet { datagram, step: PacketStep::Created, .. } if datagram.id.role != Role::Control => {
                self.ids.insert(datagram.id, self.made);
                self.made += 1;
            }
            Event::PacketGone { packet, .. } => _ = self.ids.remove(packet),
            Event::FrameStarted { transmission, packet: Some(packet), .. } => {
                _ = self.carried.insert(transmission.frame.sender, packet.clone())
            }
            _ => {}
        }
        let mut lines = Lines { time: seen.time, filter, simulation, ids: &self.ids, out };
        match &seen.event {
            &Event::Packet { node, ref datagram, step, .. } => lines.step(node, datagram, step),
            &Event::RoutingPacket { node, next_hop, ref packet, .. } => lines.routing(
                Head(if is_passed_on(packet, node) { 'f' } else { 's' }, node, "RTR", "---"),
                packet,
                packet.bytes(),
                (node, next_hop),
                None,
            ),
            Event::FrameStarted { transmission: air, packet, .. } => {
                lines.frame(Head('s', air.frame.sender, "MAC", "---"), &air.frame, packet.as_ref())
            }
            Event::FrameEnded { transmission: air, outcomes, .. } => {
                let packet = self.carried.get(&air.frame.sender);
                outcomes.iter().try_for_each(|&(node, outcome)| lines.arrival(node, outcome, &air.frame, packet))
            }
            _ => Ok(()),
        }
    }
}

fn is_passed_on(packet: &Packet, node: NodeId) -> bool {
    match packet {
        Packet::Aodv(AodvMessage::Request(request)) => request.originator != node,
        Packet::Aodv(AodvMessage::Reply(reply)) => reply.destination != node,
        Packet::Dsr(dsr) => dsr.sender > 0,
        _ => false,
    }
}

impl Lines<'_> {
    fn step(&mut self, node: NodeId, datagram: &Datagram, step: PacketStep) -> io::Result<()> {
        let is_counted = datagram.id.role != Role::Control;
        let (head, next_hop) = match step {
            PacketStep::Created if is_counted => (Head('s', node, "AGT", "---"), None),
            PacketStep::Delivered if is_counted => (Head('r', node, "AGT", "---"), None),
            PacketStep::Received if node != datagram.destination => (Head('r', node, "RTR", "---"), None),
            PacketStep::Queued(next_hop) => {
                (Head(if node == datagram.source { 's' } else { 'f' }, node, "RTR", "---"), Some(next_hop))
            }
            PacketStep::Dropped(DropReason::QueueFull) => (Head('D', node, "IFQ", "IFQ"), None),
            PacketStep::Dropped(reason) => {
                let code = match reason {
                    DropReason::RetryLimit => "CBK",
                    DropReason::NoRoute => "NRTE",
                    DropReason::BufferFull => "IFQ",
                    DropReason::BufferTimeout => "TOUT",
                    DropReason::TtlExpired => "TTL",
                    DropReason::Duplicate => "DUP",
                    _ => "ERR",
                };
                (Head('D', node, "RTR", code), None)
            }
            _ => return Ok(()),
        };
        let headers = match datagram.transport {
            Transport::Udp { .. } if step == PacketStep::Created => 0,
            Transport::Udp { .. } => IP_BYTES,
            _ => IP_BYTES + TCP_BYTES,
        };
        self.datagram(head, datagram, datagram.payload_bytes + headers, next_hop, None)
    }

    fn arrival(&mut self, node: NodeId, outcome: Outcome, frame: &Frame, packet: Option<&Packet>) -> io::Result<()> {
        if outcome.is_collision() {
            return self.frame(Head('D', node, "MAC", "COL"), frame, packet);
        } else if outcome != Outcome::Decoded {
            return Ok(());
        }
        self.frame(Head('r', node, "MAC", "---"), frame, packet)?;
        match packet.filter(|packet| frame.kind == FrameKind::Data && packet.datagram().is_none()) {
            Some(packet) => {
                self.routing(Head('r', node, "RTR", "---"), packet, packet.bytes(), ends(frame), Some(frame))
            }
            None => Ok(()),
        }
    }

    fn frame(&mut self, head: Head, frame: &Frame, packet: Option<&Packet>) -> io::Result<()> {
        let kind = match (frame.kind, packet) {
            (FrameKind::Data, Some(packet)) => {
                return match packet.datagram() {
                    Some(datagram) => self.datagram(head, datagram, frame.bytes, Some(ends(frame).1), Some(frame)),
                    None => self.routing(head, packet, frame.bytes, ends(frame), Some(frame)),
                };
            }
            (FrameKind::Rts, _) => "RTS",
            (FrameKind::Cts, _) => "CTS",
            _ => "ACK",
        };
        if self.begin(head, 0, kind, frame.bytes, Some(frame))? { writeln!(self.out) } else { Ok(()) }
    }

    fn datagram(
        &mut self,
        head: Head,
        datagram: &Datagram,
        bytes: u16,
        next_hop: Option<NodeId>,
        frame: Option<&Frame>,
    ) -> io::Result<()> {
        let kind = match datagram.transport {
            Transport::Udp { .. } => "cbr",
            Transport::Segment(_) => "tcp",
            _ => "ack",
        };
        if !self.begin(head, self.ids.get(&datagram.id).copied().unwrap_or(0), kind, bytes, frame)? {
            return Ok(());
        }
        let [source, destination] = [datagram.source, datagram.destination].map(|node| self.number(node));
        let (port, ttl, next_hop) =
            (datagram.id.flow.0, 64_u8.saturating_sub(datagram.hops), next_hop.map_or(0, |node| self.number(node)));
        writeln!(
            self.out,
            " ------- [{source}:{port} {destination}:{port} {ttl} {next_hop}] [{}] {} 0",
            datagram.id.number, datagram.hops
        )
    }

    fn routing(
        &mut self,
        head: Head,
        packet: &Packet,
        bytes: u16,
        (from, to): (NodeId, NodeId),
        frame: Option<&Frame>,
    ) -> io::Result<()> {
        let (kind, message) = match packet {
            Packet::Aodv(AodvMessage::Request(_)) => ("AODV", "REQUEST"),
            Packet::Aodv(AodvMessage::Reply(_)) => ("AODV", "REPLY"),
            Packet::Aodv(AodvMessage::Error(_)) => ("AODV", "ERROR"),
            Packet::Aodv(AodvMessage::Hello(_)) => ("AODV", "HELLO"),
            Packet::Aodv(_) => ("AODV", "RREP-ACK"),
            Packet::Dsr(dsr) if matches!(dsr.body, DsrBody::Request { .. }) => ("DSR", "REQUEST"),
            Packet::Dsr(dsr) if matches!(dsr.body, DsrBody::Reply(_)) => ("DSR", "REPLY"),
            Packet::Dsr(_) => ("DSR", "ERROR"),
            _ => ("message", "ROUTING"),
        };
        let [from, to] = [from, to].map(|node| self.number(node));
        if self.begin(head, 0, kind, bytes, frame)? {
            writeln!(self.out, " ------- [{from}:255 {to}:255 1 0] ({message})")
        } else {
            Ok(())
        }
    }

    /// Writes the columns that all lines have, if the line is wanted. Tells whether it is.
    fn begin(
        &mut self,
        Head(event, node, layer, reason): Head,
        id: u64,
        kind: &str,
        bytes: u16,
        frame: Option<&Frame>,
    ) -> io::Result<bool> {
        if !self.filter.has(self.time, node) {
            return Ok(false);
        }
        let (nanos, node) = (self.time.as_nanos(), self.number(node));
        write!(
            self.out,
            "{event} {}.{:09} _{node}_ {layer} {reason:>4} {id} {kind} {bytes} ",
            nanos / 1_000_000_000,
            nanos % 1_000_000_000
        )?;
        let [duration, to, from, ethertype] = frame.map_or([0; 4], |frame| {
            let ethertype = if frame.kind == FrameKind::Data { 0x800 } else { 0 };
            [
                (frame.reservation.as_nanos() / 1_000) as u32,
                self.number(ends(frame).1) as u32,
                self.number(frame.sender) as u32,
                ethertype,
            ]
        });
        write!(self.out, "[{duration:x} {to:x} {from:x} {ethertype:x}]").map(|()| true)
    }

    fn number(&self, node: NodeId) -> i64 {
        if node == NodeId::BROADCAST { -1 } else { ns2_number(self.simulation, node).into() }
    }
}

fn ends(frame: &Frame) -> (NodeId, NodeId) {
    (frame.sender, frame.receiver().unwrap_or(NodeId::BROADCAST))
}
