//! What the network layer carries.

use sim_core::Time;

use crate::routing::{AodvMessage, DsrBody, DsrPacket};
use crate::{NodeId, PacketId};

const UDP_BYTES: u16 = 8;
const IP_BYTES: u16 = 20;
/// What fits in 802.11's 2304 bytes beside LLC, IP and UDP. There is no fragmentation.
pub(crate) const MAX_PAYLOAD: u16 = 2304 - 8 - IP_BYTES - UDP_BYTES;

/// An IP packet.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Packet {
    /// From an application.
    Data(Datagram),
    /// From AODV.
    Aodv(AodvMessage),
    /// From DSR, or from an application by way of DSR.
    Dsr(DsrPacket),
}

impl Packet {
    /// Its length, with the IP and UDP headers.
    pub fn bytes(&self) -> u16 {
        IP_BYTES
            + match self {
                Self::Data(datagram) => UDP_BYTES + datagram.payload_bytes,
                Self::Aodv(message) => UDP_BYTES + message.bytes(),
                Self::Dsr(packet) => packet.bytes(UDP_BYTES),
            }
    }

    /// The application packet, if it carries one.
    #[inline]
    pub fn datagram(&self) -> Option<&Datagram> {
        match self {
            Self::Data(datagram) | Self::Dsr(DsrPacket { body: DsrBody::Data(datagram), .. }) => Some(datagram),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn datagram_mut(&mut self) -> Option<&mut Datagram> {
        match self {
            Self::Data(datagram) | Self::Dsr(DsrPacket { body: DsrBody::Data(datagram), .. }) => Some(datagram),
            _ => None,
        }
    }
}

/// One copy of an application's UDP packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datagram {
    /// Which packet.
    pub id: PacketId,
    /// Who made it.
    pub source: NodeId,
    /// Whom it is for.
    pub destination: NodeId,
    /// When it was made.
    pub created: Time,
    /// Its length without headers.
    pub payload_bytes: u16,
    /// The links that this copy has crossed.
    pub hops: u8,
    /// Its line in the ledger.
    pub(crate) account: u32,
}

/// Why a node let go of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(into = "&str")]
#[non_exhaustive]
pub enum DropReason {
    /// The MAC's queue was full.
    QueueFull,
    /// The MAC gave up on the next hop.
    RetryLimit,
    /// A search found no route, or a relay had none.
    NoRoute,
    /// The buffer of packets that wait for a route was full.
    BufferFull,
    /// It waited too long for a route.
    BufferTimeout,
    /// It crossed too many links.
    TtlExpired,
    /// The node that held it was switched off.
    NodeOff,
}

impl DropReason {
    /// Its key in a report, such as `queue_full`.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// What it means, in a few words.
    pub fn explanation(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::QueueFull => ("queue_full", "the MAC's queue was full"),
            Self::RetryLimit => ("retry_limit", "the next hop never answered"),
            Self::NoRoute => ("no_route", "there was no route"),
            Self::BufferFull => ("buffer_full", "too many packets were waiting for a route"),
            Self::BufferTimeout => ("buffer_timeout", "it waited too long for a route"),
            Self::TtlExpired => ("ttl_expired", "it crossed too many links"),
            Self::NodeOff => ("node_off", "its node was switched off"),
        }
    }
}

impl From<DropReason> for &str {
    fn from(reason: DropReason) -> Self {
        reason.name()
    }
}
