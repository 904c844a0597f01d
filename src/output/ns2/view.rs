//! A packet as ns-2 would have it: its headers, and its size above the MAC.

use wireless::{AodvMessage, Datagram, DsrBody, DsrPacket, Frame, FrameKind, NodeId, Time, Transport};

/// ns-2 counts an IP header, and none for UDP.
const IP_BYTES: u32 = 20;
const TCP_BYTES: u32 = 20;
/// With the preamble, as bytes.
pub(super) const MAC_BYTES: u32 = 58;
const ROUTING_PORT: u32 = 255;
const AGENT_TTL: u8 = 32;
const AODV_TTL: u8 = 30;

/// What a routing agent does to the packets that it carries.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Agent {
    /// It adds no IP header.
    None,
    /// It adds an IP header to UDP. Protocols that ns-2 lacks are taken to do the same.
    #[default]
    Aodv,
    /// It adds an IP header and its own to all.
    Dsr,
}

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
    Request {
        hops: u16,
        id: u32,
        destination: (NodeId, u32),
        source: (NodeId, u32),
    },
    /// ns-2 prints every other AODV message as a reply.
    Reply {
        code: u8,
        name: &'static str,
        hops: u16,
        destination: (Option<NodeId>, u32),
        lifetime: Time,
    },
    Dsr(DsrPacket),
    Other,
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
    pub(super) fn datagram(datagram: &Datagram, id: u64, segment: u64, stage: Stage, agent: Agent) -> Self {
        let (forwards, is_udp) = (datagram.hops, matches!(datagram.transport, Transport::Udp { .. }));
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
            Agent::Aodv if next_hop.is_some() => (if is_udp { IP_BYTES } else { 0 }, AODV_TTL),
            Agent::Dsr if route > 0 => (IP_BYTES + 8 + 4 * route as u32, AGENT_TTL),
            _ => (0, AGENT_TTL),
        };
        let bytes = u32::from(datagram.payload_bytes) + if is_udp { 0 } else { IP_BYTES + TCP_BYTES } + added;
        let (Datagram { source, destination, .. }, flow) = (*datagram, datagram.id.flow.0);
        let ip = Ip { source, destination, port: flow, flow, ttl: ttl.saturating_sub(relays).max(1), next_hop, body };
        Self { id, kind, bytes, ip: Some(ip) }
    }

    fn routing(
        kind: &'static str,
        bytes: u32,
        ends: (NodeId, NodeId),
        ttl: u8,
        next_hop: Option<NodeId>,
        body: Body,
    ) -> Self {
        let ip = Ip { source: ends.0, destination: ends.1, port: ROUTING_PORT, flow: 0, ttl, next_hop, body };
        Self { id: 0, kind, bytes, ip: Some(ip) }
    }

    /// `link` is its sender and receiver. If it is a reply, `replier` made it, with that hop count.
    pub(super) fn aodv(message: &AodvMessage, link: (NodeId, NodeId), replier: Option<(NodeId, u8)>) -> Self {
        let plain = |code: u8, name: &'static str, hops: usize, node: Option<NodeId>| Body::Reply {
            code,
            name,
            hops: hops as u16,
            destination: (node, 0),
            lifetime: Time::ZERO,
        };
        let (bytes, ends, ttl, body) = match message {
            AodvMessage::Request(request) => {
                let destination = (request.destination, request.destination_sequence.unwrap_or(0));
                let (source, hops) = ((request.originator, request.originator_sequence), u16::from(request.hops) + 1);
                (28, link, request.ttl, Body::Request { hops, id: request.id, destination, source })
            }
            AodvMessage::Reply(reply) | AodvMessage::Hello(reply) => {
                let (source, first_hops) = replier.unwrap_or((link.0, reply.hops));
                let (code, name, ends, ttl) = match message {
                    AodvMessage::Hello(_) => (0x1, "HELLO", link, 1),
                    _ => (
                        0x4,
                        "REPLY",
                        (source, reply.originator),
                        AODV_TTL.saturating_sub(reply.hops.saturating_sub(first_hops)).max(1),
                    ),
                };
                let (destination, hops) =
                    ((Some(reply.destination), reply.destination_sequence), u16::from(reply.hops) + 1);
                (24, ends, ttl, Body::Reply { code, name, hops, destination, lifetime: reply.lifetime })
            }
            AodvMessage::Error(error) => {
                let (count, first) = (error.unreachable.len(), error.unreachable.first().map(|(node, _)| *node));
                (4 + 8 * count as u32, link, 1, plain(0x8, "ERROR", count, first))
            }
            _ => (2, link, 1, plain(0x10, "RREP-ACK", 0, None)),
        };
        Self::routing("AODV", IP_BYTES + bytes, ends, ttl, Some(link.1).filter(|to| *to != NodeId::BROADCAST), body)
    }

    pub(super) fn dsr(packet: &DsrPacket, next_hop: NodeId) -> Self {
        const ERROR_BYTES: u32 = 16;
        let (nodes, last) = (packet.route.len() as u32, packet.route[packet.route.len() - 1]);
        let (bytes, destination, ttl) = match &packet.body {
            // Each relay adds its header to the size, and takes the old one not off.
            DsrBody::Request { target, error, .. } => {
                let header = |listed: u32| 8 + 4 * listed + error.map_or(0, |_| ERROR_BYTES);
                ((1..=nodes).map(header).sum(), *target, AGENT_TTL)
            }
            DsrBody::Reply(found) => (4 * nodes + 8 + 4 * found.len() as u32, last, 254 - packet.sender),
            _ => (4 * nodes + ERROR_BYTES, last, 255 - packet.sender),
        };
        Self::routing(
            "DSR",
            IP_BYTES + bytes,
            (packet.route[0], destination),
            ttl,
            Some(next_hop),
            Body::Dsr(packet.clone()),
        )
    }

    /// A packet of a protocol of one's own.
    pub(super) fn other(bytes: u16, link: (NodeId, NodeId)) -> Self {
        Self::routing("message", bytes.into(), link, 1, Some(link.1), Body::Other)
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
