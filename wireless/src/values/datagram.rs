//! The packets of applications.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::ids::{NodeId, PacketId, Role};
use super::priority::Priority;
use super::real::Real;

pub(crate) const UDP_BYTES: u16 = 8;
pub(crate) const TCP_BYTES: u16 = 20;
pub(crate) const IP_BYTES: u16 = 20;
/// What fits in 802.11's 2304 bytes beside LLC. There is no fragmentation.
pub(crate) const MOST_BYTES: u16 = 2304 - 8;
pub(crate) const MOST_UDP_PAYLOAD: u16 = MOST_BYTES - IP_BYTES - UDP_BYTES;
pub(crate) const MOST_TCP_PAYLOAD: u16 = MOST_BYTES - IP_BYTES - TCP_BYTES;

/// One copy of a UDP packet, a TCP segment, or a real program's packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Datagram {
    /// Which packet.
    pub id: PacketId,
    /// Who made it.
    pub source: NodeId,
    /// Whom it is for, which may be [`NodeId::BROADCAST`].
    pub destination: NodeId,
    /// When it was made, or last sent again by TCP.
    pub created: Time,
    /// Its length without headers.
    pub payload_bytes: u16,
    /// The links that this copy has crossed.
    pub hops: u8,
    /// Its transport header.
    pub transport: Transport,
    /// Its flow's.
    pub priority: Priority,
    /// The channel on which a node with several radios received it, or else 0.
    pub(crate) came_on: u8,
}

impl Datagram {
    /// Whether it goes from its flow's source to its destination.
    #[inline]
    pub(crate) fn is_forward(&self) -> bool {
        self.id.role == Role::Data || self.transport == Transport::Syn
    }

    /// Its length within IP.
    pub(crate) fn bytes(&self) -> u16 {
        self.payload_bytes
            + match self.transport {
                Transport::Udp { .. } => UDP_BYTES,
                Transport::Real(real) => real.header_bytes.into(),
                _ => TCP_BYTES,
            }
    }
}

/// What a [`Datagram`] tells the far end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Transport {
    /// A UDP packet.
    #[non_exhaustive]
    Udp {
        /// When it was made, or when the request was that it answers.
        asked: Time,
    },
    /// TCP asks to connect.
    Syn,
    /// TCP agrees to connect.
    SynAck,
    /// TCP data, which begins at this byte of the transfer, from 0.
    Segment(u64),
    /// TCP has all before this byte.
    Ack(u64),
    /// A real program sent it, or it answers one.
    Real(Real),
}

/// Why a node let go of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DropReason {
    /// The queue of the MAC, or of a wire, was full.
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
    /// The node that held it was switched off, or its battery was empty.
    NodeOff,
    /// It was broadcast, and reached no one who had a use for it.
    Unheard,
    /// The node had seen it before.
    Duplicate,
    /// A protocol of one's own let it go.
    Discarded,
    /// With its routing header, it did not fit in a frame.
    TooLarge,
    /// A node that misbehaves dropped it, or noise had cut off the node that did.
    Misbehaviour,
    /// RED dropped it, before a wire's queue was full.
    EarlyDrop,
    /// It was lost on a wire.
    WireLoss,
    /// It was on a wire, or waiting for one, when that failed.
    LinkDown,
}

impl DropReason {
    /// Every reason. A later version may have more, after these.
    pub const ALL: &[Self] = &[
        Self::QueueFull,
        Self::RetryLimit,
        Self::NoRoute,
        Self::BufferFull,
        Self::BufferTimeout,
        Self::TtlExpired,
        Self::NodeOff,
        Self::Unheard,
        Self::Duplicate,
        Self::Discarded,
        Self::TooLarge,
        Self::Misbehaviour,
        Self::EarlyDrop,
        Self::WireLoss,
        Self::LinkDown,
    ];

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
            Self::QueueFull => ("queue_full", "the queue was full"),
            Self::RetryLimit => ("retry_limit", "the next hop never answered"),
            Self::NoRoute => ("no_route", "there was no route"),
            Self::BufferFull => ("buffer_full", "too many packets were waiting for a route"),
            Self::BufferTimeout => ("buffer_timeout", "it waited too long for a route"),
            Self::TtlExpired => ("ttl_expired", "it crossed too many links"),
            Self::NodeOff => ("node_off", "its node was off"),
            Self::Unheard => ("unheard", "its broadcast reached no one new"),
            Self::Duplicate => ("duplicate", "the node had seen it before"),
            Self::Discarded => ("discarded", "the routing protocol let it go"),
            Self::TooLarge => ("too_large", "it did not fit in a frame"),
            Self::Misbehaviour => ("misbehaviour", "a node misbehaved"),
            Self::EarlyDrop => ("early_drop", "RED dropped it"),
            Self::WireLoss => ("wire_loss", "it was lost on a wire"),
            Self::LinkDown => ("link_down", "its wire failed"),
        }
    }
}

impl From<DropReason> for &str {
    fn from(reason: DropReason) -> Self {
        reason.name()
    }
}
