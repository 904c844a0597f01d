//! The frames of real programs: what the models need to know of one, and what a node with no program answers.
//!
//! A program may send any bytes at all.

use crate::values::real::{ECHO, ECHO_REPLY, ICMP, ICMPV6, IPV4, IPV6, TCP, TIME_EXCEEDED, UDP, UNREACHABLE};
use crate::values::{IP_BYTES, NodeId, Priority, Real};

pub(crate) const HEADER_BYTES: usize = 14;
/// With an MTU of 1,500.
pub(crate) const MOST_BYTES: usize = HEADER_BYTES + 1500;
/// All that [`gist`] reads lies within these.
pub(crate) const GIST_BYTES: usize = 96;

const USUAL_TTL: u8 = 64;
/// How much of a packet an ICMP error repeats: it is then as long as RFC 1812, §4.3.2.3 allows.
const QUOTED_BYTES: usize = 576 - 28;

/// The node that a frame is addressed to, if it is one of `count`. Multicast goes to all.
pub(crate) fn addressee(frame: &[u8], count: u32) -> Option<NodeId> {
    match *frame.first_chunk::<6>()? {
        [first, ..] if first & 1 == 1 => Some(NodeId::BROADCAST),
        [2, 0, a, b, c, d] => u32::from_be_bytes([a, b, c, d]).checked_sub(1).filter(|it| *it < count).map(NodeId),
        _ => None,
    }
}

fn ethertype(frame: &[u8]) -> u16 {
    u16::from_be_bytes([frame[12], frame[13]])
}

/// An IPv4 packet whose header is whole.
#[derive(Clone, Copy)]
struct Ipv4<'a> {
    header: &'a [u8],
    body: &'a [u8],
}

impl<'a> Ipv4<'a> {
    fn of(frame: &'a [u8]) -> Option<Self> {
        let packet = &frame[HEADER_BYTES..];
        let first = packet.first().filter(|first| ethertype(frame) == IPV4 && (0x45..=0x4f).contains(*first))?;
        packet.split_at_checked(4 * usize::from(first & 0xf)).map(|(header, body)| Self { header, body })
    }

    fn is_first_fragment(self) -> bool {
        self.header[6] & 0x1f == 0 && self.header[7] == 0
    }

    fn protocol(self) -> u8 {
        self.header[9]
    }

    /// Whether a host would take it in (RFC 1122, §3.2.1).
    fn is_sound(self) -> bool {
        let length = usize::from(u16::from_be_bytes([self.header[2], self.header[3]]));
        checksum(self.header) == [0, 0] && length == self.header.len() + self.body.len()
    }

    /// A frame back to its source. `fields` are IP's identification, flags and offset.
    fn answer(self, (node, to): (NodeId, NodeId), (class, fields): (u8, &[u8]), body: &[u8]) -> Vec<u8> {
        let length = (IP_BYTES + body.len() as u16).to_be_bytes();
        let (own, source) = (node.address(), &self.header[12..16]);
        let mut header = [&[0x45, class][..], &length, fields, &[USUAL_TTL, ICMP, 0, 0], &own, source].concat();
        seal(&mut header, 10);
        [&to.mac_address()[..], &node.mac_address(), &IPV4.to_be_bytes(), &header, body].concat()
    }

    /// RFC 1122, §3.2.2: there is none about an error, or about a later fragment.
    fn error(self, ends: (NodeId, NodeId), kind: u8, code: u8) -> Option<Vec<u8>> {
        let is_query = self.protocol() != ICMP || matches!(self.body.first(), Some(&(ECHO | ECHO_REPLY)));
        (is_query && self.is_first_fragment()).then(|| {
            let mut body = [&[kind, code, 0, 0, 0, 0, 0, 0], self.header, self.body].concat();
            body.truncate(8 + QUOTED_BYTES);
            seal(&mut body, 2);
            self.answer(ends, (0, &[0; 4]), &body)
        })
    }
}

/// RFC 1071.
fn checksum(bytes: &[u8]) -> [u8; 2] {
    let word = |pair: &[u8]| u32::from(pair[0]) << 8 | u32::from(pair.get(1).copied().unwrap_or(0));
    let sum: u32 = bytes.chunks(2).map(word).sum();
    let folded = (sum >> 16) + (sum & 0xffff);
    (!((folded + (folded >> 16)) as u16)).to_be_bytes()
}

fn seal(bytes: &mut [u8], place: usize) {
    bytes[place..place + 2].fill(0);
    let sum = checksum(bytes);
    bytes[place..place + 2].copy_from_slice(&sum);
}

/// Changes a word, and mends the checksum at `sum` by as much, so that a wrong one stays wrong (RFC 1624).
fn amend(bytes: &mut [u8], place: usize, word: [u8; 2], sum: usize) {
    let terms = [!bytes[sum], !bytes[sum + 1], !bytes[place], !bytes[place + 1], word[0], word[1]];
    bytes[place..place + 2].copy_from_slice(&word);
    bytes[sum..sum + 2].copy_from_slice(&checksum(&terms));
}

/// Its headers, the length of its payload, and the class that its DSCP asks for. The frame has at least its own header.
pub(crate) fn gist(frame: &[u8]) -> (Real, u16, Priority) {
    let (packet, mut real) = (&frame[HEADER_BYTES..], Real { ethertype: ethertype(frame), ..Real::default() });
    let (mut headers, mut class) = (0, 0);
    if let Some(ip) = Ipv4::of(frame) {
        (headers, class, real.ttl) = (ip.header.len(), ip.header[1], Some(ip.header[8]));
        real.protocol = ip.is_first_fragment().then(|| ip.protocol());
    } else if real.ethertype == IPV6 && packet.len() >= 40 {
        (headers, class, real.protocol) = (40, packet[0] << 4, Some(packet[6]));
    }
    let body = &packet[headers..];
    real.message = body.first().copied().unwrap_or(u8::MAX);
    headers += match real.protocol {
        Some(TCP) => body.get(12).map_or(0, |offset| 4 * usize::from(offset >> 4)),
        Some(ICMP | ICMPV6 | UDP) => 8,
        _ => 0,
    };
    // The models know of no packet that is shorter than IP's header.
    let least = usize::from(IP_BYTES);
    let (length, headers) = (packet.len().max(least), headers.min(packet.len()).max(least));
    real.header_bytes = (headers - least) as u8;
    // IEEE 802.11-2016, Table 10-1.
    let priority = match class >> 5 {
        1 | 2 => Priority::Background,
        4 | 5 => Priority::Video,
        6 | 7 => Priority::Voice,
        _ => Priority::BestEffort,
    };
    (real, (length - headers) as u16, priority)
}

/// The frame after so many relays have each taken one from its TTL.
pub(crate) fn aged(frame: &[u8], relays: u8) -> Vec<u8> {
    let mut aged = frame.to_vec();
    if let Some(ip) = Ipv4::of(frame).filter(|_| relays > 0) {
        amend(&mut aged[HEADER_BYTES..], 8, [ip.header[8].saturating_sub(relays), ip.protocol()], 10);
    }
    aged
}

/// What a relay tells the frame's sender when the TTL has run out. `ends` are those two.
pub(crate) fn time_exceeded(frame: &[u8], ends: (NodeId, NodeId)) -> Option<Vec<u8>> {
    Ipv4::of(frame).filter(|ip| ip.is_sound())?.error(ends, TIME_EXCEEDED, 0)
}

/// What a node with no program tells the frame's sender: it answers a ping, and no port of its is open.
pub(crate) fn answer(frame: &[u8], ends: (NodeId, NodeId)) -> Option<Vec<u8>> {
    let ip = Ipv4::of(frame).filter(|ip| ip.is_sound() && ip.header[16..20] == ends.0.address())?;
    let mut body = ip.body.to_vec();
    match (ip.protocol(), ip.body) {
        // A long ping is answered fragment by fragment, and its sender puts those together.
        (ICMP, _) if !ip.is_first_fragment() => {}
        (ICMP, [ECHO, code, _, _, _, _, _, _, ..]) => amend(&mut body, 0, [ECHO_REPLY, *code], 2),
        (ICMP, _) => return None,
        (TCP | UDP, _) => return ip.error(ends, UNREACHABLE, 3),
        _ => return ip.error(ends, UNREACHABLE, 2),
    }
    Some(ip.answer(ends, (ip.header[1], &ip.header[4..8]), &body))
}

/// An IPv4 frame from one node to another.
#[cfg(test)]
pub(crate) fn made((from, to): (NodeId, NodeId), protocol: u8, ttl: u8, body: &[u8]) -> Vec<u8> {
    let header = [&[0; 12][..], &to.address()].concat();
    let mut frame = Ipv4 { header: &header, body }.answer((from, to), (0, &[0; 4]), body);
    amend(&mut frame[HEADER_BYTES..], 8, [ttl, protocol], 10);
    frame
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const ENDS: (NodeId, NodeId) = (NodeId(3), NodeId(0));

    fn ping() -> Vec<u8> {
        let mut body = [&[ECHO, 0, 0, 0, 0, 7, 0, 1][..], &[0xab; 57]].concat();
        seal(&mut body, 2);
        made((NodeId(0), NodeId(3)), ICMP, 9, &body)
    }

    #[test]
    fn the_checksum_is_that_of_rfc_1071s_example() {
        assert_eq!(checksum(&[0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7]), [!0xdd, !0xf2]);
    }

    #[test]
    fn a_ping_comes_back_with_its_data_and_right_sums() {
        let (ping, reply) = (ping(), answer(&aged(&ping(), 2), ENDS).unwrap());
        let ip = Ipv4::of(&reply).unwrap();
        assert!(ip.is_sound() && checksum(ip.body) == [0, 0]);
        assert_eq!((&ip.header[12..], &ip.body[4..]), (&[10, 0, 0, 4, 10, 0, 0, 1][..], &ping[38..]));
        assert_eq!(
            [&ping, &reply].map(|frame| (gist(frame).0.name(), gist(frame).1)),
            [("Ping", 57), ("Ping reply", 57)]
        );
        assert_eq!(addressee(&reply, 4), Some(NodeId(0)));
        assert_eq!((answer(&reply, (ENDS.1, ENDS.0)), answer(&ping, (NodeId(2), ENDS.1))), (None, None));
    }

    #[test]
    fn an_error_quotes_the_packet_and_is_never_about_an_error() {
        let error = time_exceeded(&ping(), ENDS).unwrap();
        assert_eq!((gist(&error).0.name(), &error[42..]), ("Time exceeded", &ping()[14..]));
        assert_eq!(time_exceeded(&error, ENDS), None);
        let refusal = answer(&made((NodeId(0), NodeId(3)), UDP, 64, &[0; 1400]), ENDS).unwrap();
        assert_eq!((&refusal[34..36], refusal.len()), (&[UNREACHABLE, 3][..], HEADER_BYTES + 576));
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]

        #[test]
        fn any_bytes_are_safe(length in HEADER_BYTES..140, changes: Vec<(u8, u8)>, is_six: bool, is_sealed: bool) {
            let mut frame = ping();
            frame.resize(140, 0xff);
            frame[12..14].copy_from_slice(&if is_six { IPV6 } else { IPV4 }.to_be_bytes());
            frame[16..18].copy_from_slice(&((length - HEADER_BYTES) as u16).to_be_bytes());
            changes.iter().take(6).for_each(|(place, byte)| frame[usize::from(place % 64)] = *byte);
            if is_sealed {
                seal(&mut frame[14..34], 10);
            }
            frame.truncate(length);
            let (real, payload, _) = gist(&frame);
            prop_assert_eq!(usize::from(20 + u16::from(real.header_bytes) + payload), (length - HEADER_BYTES).max(20));
            prop_assert_eq!(aged(&frame, 3).len(), length);
            for answer in [answer(&frame, ENDS), time_exceeded(&frame, ENDS)].into_iter().flatten() {
                prop_assert!(Ipv4::of(&answer).unwrap().is_sound());
            }
            let mut cut = frame.clone();
            cut.iter_mut().skip(GIST_BYTES).for_each(|byte| *byte = 0);
            prop_assert_eq!(gist(&cut), gist(&frame));
        }
    }
}
