//! The choice of routing protocol, and its settings.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::protocol::{Maker, Protocol};

/// A routing protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Routing {
    /// Every packet is sent straight to its destination, in one hop.
    None,
    /// Ad hoc on-demand distance vector routing (RFC 3561).
    Aodv(Aodv),
    /// Dynamic source routing (RFC 4728).
    Dsr(Dsr),
    /// Shortest paths over the true links, with no control traffic.
    Oracle(Oracle),
    /// A protocol of one's own.
    Custom(Custom),
}

impl Routing {
    /// The protocol's name, as in `AODV`, or `none`.
    pub fn name(&self) -> &str {
        match self {
            Self::None => "none",
            Self::Aodv(_) => "AODV",
            Self::Dsr(_) => "DSR",
            Self::Oracle(_) => "oracle",
            Self::Custom(custom) => &custom.name,
        }
    }
}

impl Default for Routing {
    fn default() -> Self {
        Self::Aodv(Aodv::default())
    }
}

/// The settings of [`Routing::Oracle`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Oracle {
    /// How long a path that still works is kept, before a shorter one is looked for.
    pub refresh: f64,
}

impl Default for Oracle {
    fn default() -> Self {
        Self { refresh: 1.0 }
    }
}

/// A [`Protocol`] under a name. A file holds only the name, as in `Custom("flooding")`.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Custom {
    name: String,
    #[serde(skip)]
    pub(crate) maker: Option<Maker>,
}

impl Custom {
    /// Each node starts with its own clone of `protocol`.
    pub fn new(name: impl Into<String>, protocol: impl Protocol) -> Self {
        Self { name: name.into(), maker: Some(Maker::new(protocol)) }
    }

    /// What files and reports call it.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl PartialEq for Custom {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

/// The settings of AODV. Names are those of RFC 3561 §10. One left as `None` follows from the others as it does there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Aodv {
    /// Take a frame that the MAC gave up on as a broken link (§6.10).
    pub link_feedback: bool,
    /// Send hellos, and take silence as a broken link (§6.9).
    pub hello: bool,
    /// Let a relay look for a new route itself when a link breaks (§6.12).
    pub local_repair: bool,
    /// Set the D flag: only the destination may reply.
    pub destination_only: bool,
    /// Set the G flag: a relay that replies also tells the destination (§6.6.3).
    pub gratuitous_reply: bool,
    /// Set the A flag: each reply must be acknowledged (§6.8).
    pub reply_ack: bool,
    /// Each broadcast waits for a uniform draw up to this.
    pub jitter: f64,
    /// The most packets that a node holds while it looks for routes.
    pub buffer: u32,
    /// The longest that it holds one.
    pub buffer_timeout: f64,
    /// How long a route lasts after its last use: 10 s with `link_feedback`, and 3 s without.
    pub active_route_timeout: Option<f64>,
    /// How many hellos in a row can be missed.
    pub allowed_hello_loss: u32,
    /// How long requests are ignored from a neighbour that a reply did not reach.
    pub blacklist_timeout: Option<f64>,
    /// How long an invalid route is remembered.
    pub delete_period: Option<f64>,
    /// The time between hellos.
    pub hello_interval: f64,
    /// How much further than the old route a local repair looks.
    pub local_add_ttl: u8,
    /// The longest route that is repaired locally.
    pub max_repair_ttl: Option<u8>,
    /// The lifetime in a destination's own reply.
    pub my_route_timeout: Option<f64>,
    /// The most hops between two nodes.
    pub net_diameter: u8,
    /// The wait for a reply to a request that floods the network.
    pub net_traversal_time: Option<f64>,
    /// The wait for the acknowledgement of a reply.
    pub next_hop_wait: Option<f64>,
    /// A generous estimate of the time for one hop.
    pub node_traversal_time: f64,
    /// How long a request is remembered.
    pub path_discovery_time: Option<f64>,
    /// The most route errors that a node sends in a second.
    pub rerr_ratelimit: u32,
    /// The most requests that a node originates in a second.
    pub rreq_ratelimit: u32,
    /// How often a request that floods the network is repeated.
    pub rreq_retries: u32,
    /// Spare hops in the wait for a ring's reply.
    pub timeout_buffer: u8,
    /// The first ring.
    pub ttl_start: u8,
    /// The step between rings.
    pub ttl_increment: u8,
    /// The last ring before the whole network.
    pub ttl_threshold: u8,
}

impl Default for Aodv {
    fn default() -> Self {
        Self {
            link_feedback: true,
            hello: false,
            local_repair: false,
            destination_only: false,
            gratuitous_reply: false,
            reply_ack: false,
            jitter: 0.01,
            buffer: 64,
            buffer_timeout: 30.0,
            active_route_timeout: None,
            allowed_hello_loss: 2,
            blacklist_timeout: None,
            delete_period: None,
            hello_interval: 1.0,
            local_add_ttl: 2,
            max_repair_ttl: None,
            my_route_timeout: None,
            net_diameter: 35,
            net_traversal_time: None,
            next_hop_wait: None,
            node_traversal_time: 0.04,
            path_discovery_time: None,
            rerr_ratelimit: 10,
            rreq_ratelimit: 10,
            rreq_retries: 2,
            timeout_buffer: 2,
            ttl_start: 1,
            ttl_increment: 2,
            ttl_threshold: 7,
        }
    }
}

/// The settings of DSR. From `discovery_hop_limit` on, they have the names and values of RFC 4728 §9.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Dsr {
    /// Ask the neighbours alone before flooding (§3.3.3).
    pub nonpropagating_request: bool,
    /// Let a relay reply from its cache (§8.2.3).
    pub cached_replies: bool,
    /// Send a packet whose link broke by another route (§8.3.6).
    pub salvaging: bool,
    /// Look for a route to salvage by when the cache has none, as ns-2 does. The RFC discards the packet (§3.4.2).
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub salvage_search: bool,
    /// Learn routes and errors from packets for others (§3.3.1).
    pub overhearing: bool,
    /// Tell a source when its packet is overheard before its turn (§8.1.5).
    pub route_shortening: bool,
    /// Tell of a broken link in the next request (§3.4.4).
    pub piggyback_errors: bool,
    /// Each request and reply waits for a uniform draw up to this.
    pub jitter: f64,
    /// The most packets that a node holds while it looks for routes.
    pub buffer: u32,
    /// The most paths that a node remembers.
    pub cache_size: u32,
    /// How long requests are ignored from a neighbour that a reply did not reach.
    pub blacklist_timeout: f64,
    /// The TTL of a request that floods.
    pub discovery_hop_limit: u8,
    /// How long a path lasts after it was last learnt or used.
    pub route_cache_timeout: f64,
    /// The age at which a packet stops waiting for a route.
    pub send_buffer_timeout: f64,
    /// The most initiators whose requests are remembered.
    pub request_table_size: u32,
    /// The most requests remembered of each.
    pub request_table_ids: u32,
    /// How often a flood is repeated.
    pub max_request_rexmt: u32,
    /// The longest wait between floods.
    pub max_request_period: f64,
    /// The wait after the first flood. It doubles after each.
    pub request_period: f64,
    /// The wait after asking the neighbours.
    pub nonprop_request_timeout: f64,
    /// The least time between two replies about one short cut.
    pub grat_reply_holdoff: f64,
    /// How often one packet can be salvaged.
    pub max_salvage_count: u8,
}

impl Default for Dsr {
    fn default() -> Self {
        Self {
            nonpropagating_request: true,
            cached_replies: true,
            salvaging: true,
            salvage_search: false,
            overhearing: true,
            route_shortening: true,
            piggyback_errors: true,
            jitter: 0.01,
            buffer: 64,
            cache_size: 64,
            blacklist_timeout: 3.0,
            discovery_hop_limit: 255,
            route_cache_timeout: 300.0,
            send_buffer_timeout: 30.0,
            request_table_size: 64,
            request_table_ids: 16,
            max_request_rexmt: 16,
            max_request_period: 10.0,
            request_period: 0.5,
            nonprop_request_timeout: 0.03,
            grat_reply_holdoff: 1.0,
            max_salvage_count: 15,
        }
    }
}
