//! The numbers of nodes, flows and packets, and the random streams that they own.

use serde::{Deserialize, Serialize};
use sim_core::Stream;

/// A node's place in its scenario, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The address of every node in range.
    pub const BROADCAST: Self = Self(u32::MAX);

    /// For indexing a list of nodes.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Its IPv4 address in a capture. Node 0 is 10.0.0.1.
    pub fn address(self) -> [u8; 4] {
        if self == Self::BROADCAST { [0xff; 4] } else { self.0.wrapping_add((10 << 24) + 1).to_be_bytes() }
    }

    /// Its MAC address. Node 0 is 02:00:00:00:00:01.
    #[doc(hidden)]
    pub fn mac_address(self) -> [u8; 6] {
        let Some([a, b, c, d]) = self.0.checked_add(1).map(u32::to_be_bytes) else { return [0xff; 6] };
        [2, 0, a, b, c, d]
    }
}

/// One radio: a node has at most one on each channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ear {
    pub(crate) node: NodeId,
    pub(crate) channel: u8,
}

impl Ear {
    /// As the subject of an event. There are fewer than 2²⁴ nodes.
    #[inline]
    pub(crate) fn subject(self) -> u32 {
        u32::from(self.channel) << 24 | self.node.0
    }

    /// Of a subject that is a bare node, only the node counts.
    #[inline]
    pub(crate) fn of(subject: u32) -> Self {
        Self { node: NodeId(subject & 0xff_ffff), channel: (subject >> 24) as u8 }
    }

    /// Another node's radio on the same channel.
    #[inline]
    pub(crate) fn at(self, node: NodeId) -> Self {
        Self { node, ..self }
    }
}

/// An interface's place among its node's. Its radios come first, in the order of its group's `channels`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InterfaceId(pub u8);

impl InterfaceId {
    /// The node's first radio.
    pub const RADIO: Self = Self(0);
    /// The tunnel of a wormhole.
    pub const TUNNEL: Self = Self(u8::MAX - 1);
    /// Whichever the node finds fit. A protocol that keeps only neighbours in its tables names this.
    pub const ANY: Self = Self(u8::MAX);

    pub(crate) fn is_radio(self) -> bool {
        self < Self::TUNNEL
    }
}

/// A neighbour, or [`NodeId::BROADCAST`], by way of one of a node's interfaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hop {
    /// The node's own interface.
    pub interface: InterfaceId,
    /// The other end.
    pub node: NodeId,
}

impl From<NodeId> for Hop {
    #[inline]
    fn from(node: NodeId) -> Self {
        Self { interface: InterfaceId::ANY, node }
    }
}

/// A flow's place in the report, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FlowId(pub u32);

impl FlowId {
    /// For indexing a list of flows.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An application packet. Every copy of it has the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PacketId {
    /// The flow that made it.
    pub flow: FlowId,
    /// Its place among that flow's packets of its kind, from 0. A response has its request's.
    pub number: u64,
    /// Its kind.
    pub role: Role,
}

/// What a packet is to its flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    /// It carries the source's data.
    Data,
    /// It answers a request.
    Response,
    /// It is TCP's own, with no data, or a simulated node's ICMP error. The figures leave it out.
    Control,
}

/// What a random stream is for. The numbers are part of every result.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Mobility = 1,
    Pairs = 2,
    Traffic = 3,
    Backoff = 4,
    Routing = 5,
    Shadowing = 6,
    Fading = 7,
    Responses = 8,
    Misbehaviour = 9,
    Band = 10,
    Errors = 11,
    RateControl = 12,
    Height = 13,
    Flight = 14,
    Wire = 15,
    Topology = 16,
    FluidLoss = 17,
}

impl Purpose {
    /// The stream that belongs to one node, flow or traffic entry.
    pub(crate) fn stream(self, seed: u64, owner: u32) -> Stream {
        Stream::new(seed, &[self as u64, owner.into()])
    }
}

/// A map for look-ups. Whoever iterates over one must not depend on the order.
pub(crate) type LookupMap<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;
