//! OLSR's packets and messages (RFC 3626 §3.3, §6.1, §9.1, §12.1).

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::values::{NodeId, UDP_BYTES};

/// A longer list is sent in several messages (§6.2, §9.3), each of which fits in a frame.
pub(super) const MOST_ENTRIES: usize = 256;
/// UDP's header and OLSR's.
pub(super) const PACKET_BYTES: u16 = UDP_BYTES + 4;
pub(super) const WILL_NEVER: u8 = 0;
pub(super) const WILL_ALWAYS: u8 = 7;

/// One or more OLSR messages.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OlsrPacket {
    pub(super) sequence: u16,
    pub(super) messages: Arc<[Message]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Message {
    pub(super) body: Body,
    pub(super) validity: Period,
    pub(super) originator: NodeId,
    pub(super) ttl: u8,
    pub(super) hops: u8,
    pub(super) sequence: u16,
    /// In order of their nodes.
    pub(super) entries: Arc<[Entry]>,
    /// Whether the entries have their qualities, as in the messages of olsrd.
    pub(super) is_weighed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Body {
    Hello {
        interval: Period,
        willingness: u8,
    },
    Tc {
        ansn: u16,
    },
    /// The originator is a gateway to the wired network of this node.
    Hna {
        network: NodeId,
    },
}

/// A neighbour of a message's originator.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) node: NodeId,
    pub(super) link: LinkType,
    pub(super) kind: NeighbourType,
    /// Of 255: the share of packets that arrive from it, and at it.
    pub(super) quality: [u8; 2],
}

/// §18.5.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum LinkType {
    Asymmetric = 1,
    Symmetric = 2,
    Lost = 3,
}

/// §18.6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum NeighbourType {
    Not = 0,
    Symmetric = 1,
    Relay = 2,
}

/// The cost of a link that loses nothing.
pub(super) const UNIT_COST: u32 = 1 << 8;

impl Entry {
    pub(super) fn perfect(node: NodeId) -> Self {
        Self { node, link: LinkType::Symmetric, kind: NeighbourType::Symmetric, quality: [u8::MAX; 2] }
    }

    /// §6.1.1.
    pub(super) fn code(&self) -> u8 {
        (self.kind as u8) << 2 | self.link as u8
    }

    /// ETX: a frame must get there, and its ACK back.
    #[inline]
    pub(super) fn cost(&self) -> u32 {
        match self.quality {
            [u8::MAX, u8::MAX] => UNIT_COST,
            [from, to] => UNIT_COST * 255 * 255 / (u32::from(from) * u32::from(to)).max(1),
        }
    }
}

impl Message {
    /// The link codes that a HELLO has, in order.
    pub(super) fn codes(&self) -> impl Iterator<Item = u8> + use<> {
        let codes = self.entries.iter().fold(0_u16, |codes, entry| codes | 1 << entry.code());
        (0..16).filter(move |code| codes >> code & 1 == 1)
    }

    pub(super) fn entry_bytes(&self) -> u16 {
        if self.is_weighed { 8 } else { 4 }
    }

    pub(super) fn bytes(&self) -> u16 {
        let words = match self.body {
            Body::Hello { .. } => self.codes().count() as u16,
            Body::Tc { .. } => 0,
            Body::Hna { .. } => 1,
        };
        16 + 4 * words + self.entry_bytes() * self.entries.len() as u16
    }
}

/// A time as a mantissa and an exponent (§18.3).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Period(pub(super) u8);

impl Period {
    /// A sixteenth of the RFC's C, in nanoseconds.
    const STEP: u64 = 1_000_000_000 / 256;

    /// It rounds up.
    pub(super) fn of(time: Time) -> Self {
        let steps = time.as_nanos().div_ceil(Self::STEP).clamp(16, 31 << 15);
        let exponent = steps.ilog2() - 4;
        match steps.div_ceil(1 << exponent) - 16 {
            16 => Self(exponent as u8 + 1),
            mantissa => Self((mantissa as u8) << 4 | exponent as u8),
        }
    }

    #[inline]
    pub(super) fn time(self) -> Time {
        Time::from_nanos((Self::STEP * u64::from(16 + (self.0 >> 4))) << (self.0 & 15))
    }
}

/// §19.
pub(super) fn is_newer(one: u16, other: u16) -> bool {
    if one > other { one - other <= u16::MAX / 2 } else { other - one > u16::MAX / 2 }
}
