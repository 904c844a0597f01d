//! DSR's packets (RFC 4728 §6).

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::values::{Datagram, NodeId};

/// An option's length is one byte, which has room for a route of this many nodes with its two ends.
pub(super) const MOST_NODES: usize = 64;
/// The most that DSR adds to a data packet.
pub(super) const MOST_HEADER_BYTES: u16 = 4 + 4 + 4 * (MOST_NODES as u16 - 1);

/// An IP packet with a DSR header.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DsrPacket {
    /// Its source route, with both ends. In a request, the nodes that it has passed, from its initiator.
    pub route: Arc<[NodeId]>,
    /// The place in `route` of the node that transmits it.
    pub sender: u8,
    /// How often it has been salvaged. If it has, `route` starts at the node that last did so.
    pub salvage: u8,
    /// With a route error, in its body or piggybacked: the salvage count of the packet that caused it (§6.4).
    pub error_salvage: u8,
    /// What it carries.
    pub body: DsrBody,
}

/// What a [`DsrPacket`] carries.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum DsrBody {
    /// An application's packet.
    Data(Datagram),
    /// A route request (§6.2).
    #[non_exhaustive]
    Request {
        /// With the initiator, this tells it from other requests.
        id: u16,
        /// To whom a route is wanted.
        target: NodeId,
        /// The IP header's TTL.
        ttl: u8,
        /// A piggybacked route error: the link that is broken.
        error: Option<(NodeId, NodeId)>,
    },
    /// A route reply (§6.3), with the route from the initiator to the target.
    Reply(Arc<[NodeId]>),
    /// A route error (§6.4): the first node cannot reach the second.
    Error(NodeId, NodeId),
}

impl DsrPacket {
    pub(super) fn new(route: Arc<[NodeId]>, body: DsrBody) -> Self {
        Self { route, sender: 0, salvage: 0, error_salvage: 0, body }
    }
}
