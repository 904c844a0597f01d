//! Packets as bytes: IPv4, UDP, TCP, AODV (RFC 3561 §5) and DSR (RFC 4728 §6). Payloads are zeros.

use etherparse::{IpNumber, Ipv4Header, TcpHeader, UdpHeader};
use wireless::{AodvMessage, Datagram, DsrBody, DsrPacket, NodeId, Packet, Role, Simulation, Transport};

const DSR: IpNumber = IpNumber(48);
const NO_NEXT_HEADER: IpNumber = IpNumber(59);
/// RFC 3692 keeps it for experiments.
const EXPERIMENTAL: IpNumber = IpNumber(253);
const AODV_PORT: u16 = 654;
const DISCARD_PORT: u16 = 9;
const USUAL_TTL: u8 = 64;
const FITS: &str = "a packet fits in a frame";

type Ends = (NodeId, NodeId);

/// Node 0 is 10.0.0.1.
fn address(node: NodeId) -> [u8; 4] {
    if node == NodeId::BROADCAST { [0xff; 4] } else { ((10 << 24) + node.0 + 1).to_be_bytes() }
}

/// `link` is the frame's sender and receiver.
pub(super) fn write(packet: &Packet, link: Ends, simulation: &Simulation, bytes: &mut Vec<u8>) {
    let datagram = packet.datagram();
    let (protocol, carried) = datagram.map_or((NO_NEXT_HEADER, Vec::new()), |datagram| transport(datagram, simulation));
    let (mut ends, mut ttl) = datagram.map_or((link, 1), |datagram| {
        ((datagram.source, datagram.destination), USUAL_TTL.saturating_sub(datagram.hops).max(1))
    });
    let (protocol, header) = match packet {
        Packet::Aodv(message) => {
            ttl = if let AodvMessage::Request(request) = message { request.ttl } else { 1 };
            (IpNumber::UDP, udp(link, (AODV_PORT, AODV_PORT), &aodv(message)))
        }
        Packet::Dsr(dsr) => {
            match dsr.body {
                DsrBody::Data(_) => {}
                DsrBody::Request { ttl: left, .. } => (ends, ttl) = ((dsr.route[0], NodeId::BROADCAST), left),
                _ => (ends, ttl) = ((dsr.route[0], dsr.route[dsr.route.len() - 1]), USUAL_TTL - dsr.sender),
            }
            match dsr_options(dsr) {
                options if options.is_empty() => (protocol, options),
                options => (DSR, [&[protocol.0, 0], &(options.len() as u16).to_be_bytes(), &options[..]].concat()),
            }
        }
        Packet::Custom(custom) => (EXPERIMENTAL, custom.header.to_vec()),
        _ => (protocol, Vec::new()),
    };
    let mut ip =
        Ipv4Header::new((header.len() + carried.len()) as u16, ttl, protocol, address(ends.0), address(ends.1))
            .expect(FITS);
    ip.identification = datagram.map_or(0, |datagram| datagram.id.number as u16);
    ip.header_checksum = ip.calc_header_checksum();
    bytes.extend(ip.to_bytes().into_iter().chain(header).chain(carried));
}

fn udp((from, to): Ends, (source_port, destination_port): (u16, u16), payload: &[u8]) -> Vec<u8> {
    let mut header = UdpHeader::without_ipv4_checksum(source_port, destination_port, payload.len()).expect(FITS);
    header.checksum = header.calc_checksum_ipv4_raw(address(from), address(to), payload).expect(FITS);
    [&header.to_bytes(), payload].concat()
}

fn transport(datagram: &Datagram, simulation: &Simulation) -> (IpNumber, Vec<u8>) {
    let (payload, ends) = (vec![0; datagram.payload_bytes.into()], (datagram.source, datagram.destination));
    // No dissector of Wireshark's claims these ports.
    let own_port = 61_000 + (datagram.id.flow.0 % 4_000) as u16;
    let is_forward = datagram.id.role == Role::Data || datagram.transport == Transport::Syn;
    let ports = if is_forward { (own_port, DISCARD_PORT) } else { (DISCARD_PORT, own_port) };
    // Each end's SYN has the number 0.
    let (sequence, acknowledgement) = match datagram.transport {
        Transport::Syn => (0, None),
        Transport::SynAck => (0, Some(1)),
        Transport::Segment(start) => (start + 1, Some(1)),
        Transport::Ack(next) => (1, Some(next + 1)),
        _ => return (IpNumber::UDP, udp(ends, ports, &payload)),
    };
    let window = simulation.tcp_status(datagram.id.flow).map_or(0, |status| status.receive_window.min(u16::MAX.into()));
    let mut header = TcpHeader::new(ports.0, ports.1, sequence as u32, window as u16);
    (header.syn, header.ack, header.acknowledgment_number) =
        (sequence == 0, acknowledgement.is_some(), acknowledgement.unwrap_or(0) as u32);
    header.checksum = header.calc_checksum_ipv4_raw(address(ends.0), address(ends.1), &payload).expect(FITS);
    (IpNumber::TCP, [&header.to_bytes(), &payload[..]].concat())
}

fn aodv(message: &AodvMessage) -> Vec<u8> {
    let (number, flag) = (u32::to_be_bytes, |is_set: bool, bit: u8| u8::from(is_set) << bit);
    match message {
        AodvMessage::Request(request) => {
            let flags = flag(request.gratuitous, 5)
                | flag(request.destination_only, 4)
                | flag(request.destination_sequence.is_none(), 3);
            let (destination, originator) = (address(request.destination), address(request.originator));
            [
                [1, flags, 0, request.hops],
                number(request.id),
                destination,
                number(request.destination_sequence.unwrap_or(0)),
                originator,
                number(request.originator_sequence),
            ]
            .concat()
        }
        AodvMessage::Reply(reply) | AodvMessage::Hello(reply) => {
            let lifetime = number((reply.lifetime.as_nanos() / 1_000_000).min(u32::MAX.into()) as u32);
            [
                [2, flag(reply.wants_ack, 6), 0, reply.hops],
                address(reply.destination),
                number(reply.destination_sequence),
                address(reply.originator),
                lifetime,
            ]
            .concat()
        }
        AodvMessage::Error(error) => {
            let lost =
                error.unreachable.iter().flat_map(|(node, sequence)| [address(*node), number(sequence.unwrap_or(0))]);
            [[3, flag(error.no_delete, 7), 0, error.unreachable.len() as u8]]
                .into_iter()
                .chain(lost)
                .flatten()
                .collect()
        }
        _ => vec![4, 0],
    }
}

fn dsr_options(dsr: &DsrPacket) -> Vec<u8> {
    let (mut options, route) = (Vec::new(), &*dsr.route);
    let mut add = |kind: u8, fields: &[u8], nodes: &[NodeId]| {
        options.extend([kind, (fields.len() + 4 * nodes.len()) as u8]);
        options.extend(fields.iter().copied().chain(nodes.iter().flat_map(|node| address(*node))));
    };
    const NODE_UNREACHABLE: u8 = 1;
    let unreachable = [NODE_UNREACHABLE, dsr.error_salvage];
    match dsr.body {
        DsrBody::Request { id, target, error, .. } => {
            error.into_iter().for_each(|(one, other)| add(3, &unreachable, &[one, route[0], other]));
            add(1, &id.to_be_bytes(), &[&[target], &route[1..]].concat());
            return options;
        }
        DsrBody::Reply(ref found) => add(2, &[0], &found[1..]),
        DsrBody::Error(one, other) => add(3, &unreachable, &[one, route[route.len() - 1], other]),
        _ => {}
    }
    // A salvaged packet keeps its source in the IP header, so its route lists the node that salvaged it (§8.3.6).
    let listed = &route[usize::from(dsr.salvage == 0)..route.len() - 1];
    if !listed.is_empty() {
        let segments_left = route.len() as u16 - 2 - u16::from(dsr.sender);
        add(96, &(u16::from(dsr.salvage) << 6 | segments_left).to_be_bytes(), listed);
    }
    options
}
