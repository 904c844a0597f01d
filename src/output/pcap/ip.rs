//! Packets as bytes: IPv4, UDP and TCP, around what their routing protocol gives. Payloads are zeros, unless they are real.

use etherparse::{IpDscp, IpNumber, Ipv4Header, TcpHeader, UdpHeader};
use wireless::routing::{Carrier, Wire};
use wireless::{Datagram, NodeId, Packet, Priority, Role, Simulation, Transport};

const NO_NEXT_HEADER: IpNumber = IpNumber(59);
const IPV4: [u8; 2] = [8, 0];
const DISCARD_PORT: u16 = 9;
const USUAL_TTL: u8 = 64;
const FITS: &str = "a packet fits in a frame";

type Ends = (NodeId, NodeId);

/// Writes Ethernet's type, and then the packet. `real` is a program's frame, and `link` this one's sender and receiver.
pub(super) fn write(
    (packet, real): (&Packet, Option<&[u8]>),
    link: Ends,
    simulation: &Simulation,
    bytes: &mut Vec<u8>,
) {
    let Some((frame, datagram)) = real.zip(packet.datagram()) else {
        let carried = packet.datagram().map_or((NO_NEXT_HEADER, Vec::new()), |it| transport(it, simulation));
        return bytes.extend([&IPV4[..], &wrapped(packet, carried, link)].concat());
    };
    let mut own = Simulation::aged(frame, datagram.hops).split_off(14);
    own.resize(own.len().max(Ipv4Header::MIN_LEN), 0);
    if usize::from(packet.bytes()) == own.len() {
        return bytes.extend([&frame[12..14], &own].concat());
    }
    // The protocol's header follows IP's, which stays the program's but for its length and what it says comes next.
    let is_plain = frame[12..14] == IPV4 && own[0] == 0x45;
    let protocol = if is_plain { IpNumber(own[9]) } else { NO_NEXT_HEADER };
    let mut all = wrapped(packet, (protocol, own[Ipv4Header::MIN_LEN..].to_vec()), link);
    if is_plain {
        [1..2, 4..9, 12..20].into_iter().for_each(|kept| all[kept.clone()].copy_from_slice(&own[kept]));
        let sum = Ipv4Header::from_slice(&all).map_or(0, |(header, _)| header.calc_header_checksum());
        all[10..12].copy_from_slice(&sum.to_be_bytes());
    }
    bytes.extend([&IPV4[..], &all].concat());
}

/// IP's header and the routing protocol's, before what is carried.
fn wrapped(packet: &Packet, (protocol, carried): (IpNumber, Vec<u8>), link: Ends) -> Vec<u8> {
    let datagram = packet.datagram();
    let mut wire =
        packet.message().map_or(Wire::new(Carrier::Ip(protocol.0), Vec::new()), |message| message.wire(protocol.0));
    let usual = datagram
        .map_or((link.0, link.1, 1), |it| (it.source, it.destination, USUAL_TTL.saturating_sub(it.hops).max(1)));
    let ((from, to, ttl), length) = (wire.ip.unwrap_or(usual), usize::from(packet.bytes()) - Ipv4Header::MIN_LEN);
    let room = length - carried.len();
    let mut payload = |header: usize| {
        wire.bytes.resize(header, 0);
        [&wire.bytes[..], &carried].concat()
    };
    let (protocol, payload) = match wire.carrier {
        Carrier::Udp(port) if room >= UdpHeader::LEN => {
            (IpNumber::UDP, udp((from, to), (port, port), &payload(room - UdpHeader::LEN)))
        }
        Carrier::Ip(number) => (IpNumber(number), payload(room)),
        _ => (NO_NEXT_HEADER, payload(room)),
    };
    let mut ip =
        Ipv4Header::new(length as u16, wire.ttl.unwrap_or(ttl), protocol, from.address(), to.address()).expect(FITS);
    ip.identification = datagram.map_or(0, |datagram| datagram.id.number as u16);
    ip.dscp =
        IpDscp::try_new(datagram.map_or(0, |datagram| user_priority(datagram.priority) << 3)).expect("it has six bits");
    ip.header_checksum = ip.calc_header_checksum();
    ip.to_bytes().into_iter().chain(payload).collect()
}

/// IEEE 802.11-2016, Table 10-1. IP has the same number as its class selector.
pub(super) fn user_priority(priority: Priority) -> u8 {
    match priority {
        Priority::Voice => 6,
        Priority::Video => 5,
        Priority::Background => 1,
        _ => 0,
    }
}

fn udp((from, to): Ends, (source_port, destination_port): (u16, u16), payload: &[u8]) -> Vec<u8> {
    let mut header = UdpHeader::without_ipv4_checksum(source_port, destination_port, payload.len()).expect(FITS);
    header.checksum = header.calc_checksum_ipv4_raw(from.address(), to.address(), payload).expect(FITS);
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
    header.checksum = header.calc_checksum_ipv4_raw(ends.0.address(), ends.1.address(), &payload).expect(FITS);
    (IpNumber::TCP, [&header.to_bytes(), &payload[..]].concat())
}
