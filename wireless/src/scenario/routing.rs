//! The choice of routing protocol, and its settings.

use serde::{Deserialize, Serialize};

/// A routing protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Routing {
    /// Every packet is sent straight to its destination, in one hop.
    None,
    /// Ad hoc on-demand distance vector routing (RFC 3561).
    Aodv(Aodv),
}

impl Default for Routing {
    fn default() -> Self {
        Self::Aodv(Aodv::default())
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
