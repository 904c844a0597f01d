//! A packet as ns-2 would have it: its headers, and its size above the MAC.

use wireless::routing::{Ns2, Ns2Style};
use wireless::{Datagram, Frame, FrameKind, NodeId, Transport};

/// ns-2 counts an IP header, and none for UDP.
const IP_BYTES: u32 = 20;
const TCP_BYTES: u32 = 20;
/// With the preamble, as bytes.
pub(super) const MAC_BYTES: u32 = 58;
const ROUTING_PORT: u32 = 255;
const AGENT_TTL: u8 = 32;
const ROUTED_TTL: u8 = 30;

#[derive(Clone, Default)]
pub(super) struct View {
    pub(super) id: u64,
    pub(super) kind: &'static str,
    pub(super) bytes: u32,
    /// A control frame has none.
    pub(super) ip: Option<Ip>,
}

#[derive(Clone)]
pub(super) struct Ip {
    pub(super) source: NodeId,
    pub(super) destination: NodeId,
    pub(super) port: u32,
    pub(super) flow: u32,
    pub(super) ttl: u8,
    pub(super) next_hop: Option<NodeId>,
    pub(super) body: Body,
}

#[derive(Clone)]
pub(super) enum Body {
    Cbr {
        sequence: u64,
        forwards: u8,
    },
    Tcp {
        sequence: u64,
        forwards: u8,
    },
    /// In the protocol's own words.
    Routing(String),
}

/// How far an application's packet has got.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    /// The routing agent has not touched it.
    Fresh,
    /// It has been handed to the MAC for a next hop, with a source route of this many nodes.
    Sent(NodeId, usize),
    /// That next hop has received it.
    Arrived(NodeId, usize),
    /// The routing agent there has handed it up.
    Delivered(NodeId),
}

impl View {
    pub(super) fn control(kind: FrameKind) -> Self {
        let (kind, bytes) = match kind {
            FrameKind::Rts => ("RTS", 44),
            FrameKind::Cts => ("CTS", 38),
            _ => ("ACK", 38),
        };
        Self { id: 0, kind, bytes, ip: None }
    }

    /// `segment` is the size of its flow's TCP segments.
    pub(super) fn datagram(datagram: &Datagram, id: u64, segment: u64, stage: Stage, agent: Ns2Style) -> Self {
        let (forwards, is_udp) =
            (datagram.hops, matches!(datagram.transport, Transport::Udp { .. } | Transport::Real(_)));
        let tcp = |sequence: u64| Body::Tcp { sequence, forwards };
        let (kind, body) = match datagram.transport {
            Transport::Syn => ("tcp", tcp(0)),
            Transport::Segment(first) => ("tcp", tcp(first / segment + 1)),
            Transport::Ack(next) => ("ack", tcp(next.div_ceil(segment))),
            _ if is_udp => ("cbr", Body::Cbr { sequence: datagram.id.number, forwards }),
            _ => ("ack", tcp(0)),
        };
        let (next_hop, route, relays) = match stage {
            Stage::Fresh => (None, 0, 0),
            Stage::Sent(next_hop, route) => (Some(next_hop), route, forwards),
            Stage::Arrived(next_hop, route) => (Some(next_hop), route, forwards.saturating_sub(1)),
            Stage::Delivered(next_hop) => (Some(next_hop), 0, forwards.saturating_sub(1)),
        };
        let (added, ttl) = match agent {
            Ns2Style::OnDemand if next_hop.is_some() => (if is_udp { IP_BYTES } else { 0 }, ROUTED_TTL),
            Ns2Style::ByTable if next_hop.is_some() => (IP_BYTES, AGENT_TTL),
            Ns2Style::SourceRouting if route > 0 => (IP_BYTES + 8 + 4 * route as u32, AGENT_TTL),
            _ => (0, AGENT_TTL),
        };
        let bytes = u32::from(datagram.payload_bytes) + if is_udp { 0 } else { IP_BYTES + TCP_BYTES } + added;
        let (Datagram { source, destination, .. }, flow) = (*datagram, datagram.id.flow.0);
        let ip = Ip { source, destination, port: flow, flow, ttl: ttl.saturating_sub(relays).max(1), next_hop, body };
        Self { id, kind, bytes, ip: Some(ip) }
    }

    pub(super) fn routing(Ns2 { kind, bytes, ends, ttl, has_next_hop, fields, .. }: Ns2, next_hop: NodeId) -> Self {
        let (next_hop, body) = (has_next_hop.then_some(next_hop), Body::Routing(fields));
        let ip = Ip { source: ends.0, destination: ends.1, port: ROUTING_PORT, flow: 0, ttl, next_hop, body };
        Self { id: 0, kind, bytes, ip: Some(ip) }
    }

    /// With what the MAC adds.
    pub(super) fn on_air(mut self) -> Self {
        self.bytes += if self.ip.is_some() { MAC_BYTES } else { 0 };
        self
    }
}

pub(super) fn link(frame: &Frame) -> (NodeId, NodeId) {
    (frame.sender, frame.receiver().unwrap_or(NodeId::BROADCAST))
}
