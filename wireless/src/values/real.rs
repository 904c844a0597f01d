//! What the models know of a packet that a real program sent.

pub(crate) const IPV4: u16 = 0x0800;
pub(crate) const IPV6: u16 = 0x86dd;
use serde::{Deserialize, Serialize};

const ARP: u16 = 0x0806;

pub(crate) const ICMP: u8 = 1;
pub(crate) const TCP: u8 = 6;
pub(crate) const UDP: u8 = 17;
pub(crate) const ICMPV6: u8 = 58;

// RFC 792.
pub(crate) const ECHO_REPLY: u8 = 0;
pub(crate) const UNREACHABLE: u8 = 3;
pub(crate) const ECHO: u8 = 8;
pub(crate) const TIME_EXCEEDED: u8 = 11;

/// The gist of its headers. [`Event::Real`](crate::Event::Real) has its bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Real {
    pub(crate) ethertype: u16,
    /// IP's, if it is the first fragment of a whole header.
    pub(crate) protocol: Option<u8>,
    /// ICMP's type.
    pub(crate) message: u8,
    /// As it was sent, if it is IPv4.
    pub(crate) ttl: Option<u8>,
    /// Those after the first 20.
    pub(crate) header_bytes: u8,
}

impl Real {
    /// What it is, in a word or two.
    pub fn name(self) -> &'static str {
        match (self.ethertype, self.protocol, self.message) {
            (IPV4, Some(ICMP), ECHO) | (IPV6, Some(ICMPV6), 128) => "Ping",
            (IPV4, Some(ICMP), ECHO_REPLY) | (IPV6, Some(ICMPV6), 129) => "Ping reply",
            (IPV4, Some(ICMP), TIME_EXCEEDED) => "Time exceeded",
            (IPV4, Some(ICMP), UNREACHABLE) => "Unreachable",
            (_, Some(ICMP | ICMPV6), _) => "ICMP",
            (_, Some(TCP), _) => "TCP",
            (_, Some(UDP), _) => "UDP",
            (IPV4, ..) => "IPv4",
            (IPV6, ..) => "IPv6",
            (ARP, ..) => "ARP",
            _ => "Ethernet",
        }
    }
}
