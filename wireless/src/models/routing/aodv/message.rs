//! AODV's messages (RFC 3561 §5).

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::values::NodeId;

/// An AODV message.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum AodvMessage {
    /// RREQ.
    Request(RouteRequest),
    /// RREP.
    Reply(RouteReply),
    /// RERR.
    Error(RouteError),
    /// RREP-ACK.
    ReplyAck,
    /// A reply that a node broadcasts about itself.
    Hello(RouteReply),
}

/// A route request (§5.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RouteRequest {
    /// The IP header's TTL.
    pub ttl: u8,
    /// The G flag.
    pub gratuitous: bool,
    /// The D flag.
    pub destination_only: bool,
    /// The hops from the originator to the sender.
    pub hops: u8,
    /// With the originator, this tells it from other requests.
    pub id: u32,
    /// To whom a route is wanted.
    pub destination: NodeId,
    /// The oldest news of the destination that will do. `None` is the U flag.
    pub destination_sequence: Option<u32>,
    /// Who wants the route.
    pub originator: NodeId,
    /// The originator's sequence number.
    pub originator_sequence: u32,
}

/// A route reply (§5.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RouteReply {
    /// The A flag.
    pub wants_ack: bool,
    /// The hops from the sender to the destination.
    pub hops: u8,
    /// Where the route leads.
    pub destination: NodeId,
    /// How fresh the route is.
    pub destination_sequence: u32,
    /// Who wanted it.
    pub originator: NodeId,
    /// How long it may be used.
    pub lifetime: Time,
}

impl RouteReply {
    pub(super) fn new(
        destination: NodeId,
        destination_sequence: u32,
        hops: u8,
        originator: NodeId,
        lifetime: Time,
    ) -> Self {
        Self { wants_ack: false, hops, destination, destination_sequence, originator, lifetime }
    }
}

/// A route error (§5.3).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RouteError {
    /// The N flag: the routes were repaired, and have only become longer.
    pub no_delete: bool,
    /// The destinations, each with its sequence number if the sender knows it.
    pub unreachable: Vec<(NodeId, Option<u32>)>,
}

/// §6.1: sequence numbers are compared in signed arithmetic, so that they can wrap around.
#[inline]
pub(super) fn is_newer(one: u32, other: u32) -> bool {
    one.wrapping_sub(other) as i32 > 0
}

/// The newer of two sequence numbers, either of which may be unknown.
#[inline]
pub(super) fn newest(one: Option<u32>, other: Option<u32>) -> Option<u32> {
    match (one, other) {
        (Some(a), Some(b)) if is_newer(b, a) => other,
        _ => one.or(other),
    }
}
