//! AODV's settings, and their checks.

use sim_core::Time;

use crate::values::description::{Checker, settings};

settings! {
    /// The settings of AODV. Names are those of RFC 3561 §10. One left as `None` follows from the others as it does there.
    pub struct Aodv {
        /// Take a frame that the MAC gave up on as a broken link (§6.10).
        pub link_feedback: bool = true;
        /// Send hellos, and take silence as a broken link (§6.9).
        pub hello: bool = false;
        /// Let a relay look for a new route itself when a link breaks (§6.12). It needs `link_feedback`.
        pub local_repair: bool = false;
        /// Set the D flag: only the destination may reply.
        pub destination_only: bool = false;
        /// Set the G flag: a relay that replies also tells the destination (§6.6.3).
        pub gratuitous_reply: bool = false;
        /// Set the A flag: each reply must be acknowledged (§6.8).
        pub reply_ack: bool = false;
        /// Each broadcast waits for a uniform draw up to this.
        pub jitter: f64 = 0.01, unit("s").within(0.0, 10.0);
        /// The most packets that a node holds while it looks for routes.
        pub buffer: u32 = 64, unit("packets").within(1.0, 1e6);
        /// The longest that it holds one.
        pub buffer_timeout: f64 = 30.0, timeout();
        /// How long a route lasts after its last use: 10 s with `link_feedback`, and 3 s without.
        pub active_route_timeout: Option<f64> = None, timeout();
        /// How many hellos in a row can be missed.
        pub allowed_hello_loss: u32 = 2, unit("hellos").within(1.0, 255.0);
        /// How long requests are ignored from a neighbour that a reply did not reach. By default, (rings + `rreq_retries`) × `net_traversal_time`.
        pub blacklist_timeout: Option<f64> = None, timeout();
        /// How long an invalid route is remembered. By default, 5 × the longer of `active_route_timeout` and `hello_interval`,
        /// and no less than any route's lifetime.
        pub delete_period: Option<f64> = None, timeout();
        /// The time between hellos.
        pub hello_interval: f64 = 1.0, timeout();
        /// How much further than the old route a local repair looks.
        pub local_add_ttl: u8 = 2, unit("hops");
        /// The longest route that is repaired locally. By default, 0.3 × `net_diameter`.
        pub max_repair_ttl: Option<u8> = None, unit("hops");
        /// The lifetime in a destination's own reply. By default, 2 × `active_route_timeout`.
        pub my_route_timeout: Option<f64> = None, timeout();
        /// The most hops between two nodes.
        pub net_diameter: u8 = 35, unit("hops").within(1.0, 255.0);
        /// The wait for a reply to a request that floods the network. By default, 2 × `node_traversal_time` × `net_diameter`.
        pub net_traversal_time: Option<f64> = None, timeout();
        /// The wait for the acknowledgement of a reply. By default, `node_traversal_time` + 0.01.
        pub next_hop_wait: Option<f64> = None, timeout();
        /// A generous estimate of the time for one hop.
        pub node_traversal_time: f64 = 0.04, timeout();
        /// How long a request is remembered. By default, 2 × `net_traversal_time`.
        pub path_discovery_time: Option<f64> = None, timeout();
        /// The most route errors that a node sends in a second.
        pub rerr_ratelimit: u32 = 10, within(1.0, 1e6);
        /// The most requests that a node originates in a second.
        pub rreq_ratelimit: u32 = 10, within(1.0, 1e6);
        /// How often a request that floods the network is repeated.
        pub rreq_retries: u32 = 2, within(0.0, 30.0);
        /// Spare hops in the wait for a ring's reply.
        pub timeout_buffer: u8 = 2, unit("hops");
        /// The first ring.
        pub ttl_start: u8 = 1, unit("hops").within(1.0, 255.0);
        /// The step between rings.
        pub ttl_increment: u8 = 2, unit("hops").within(1.0, 255.0);
        /// The last ring before the whole network.
        pub ttl_threshold: u8 = 7, unit("hops");
    }
    checked by relations
}

fn relations(aodv: &Aodv, checker: &mut Checker) {
    let derived = Parameters::new(aodv);
    if aodv.hello && derived.active_route_timeout <= derived.hello_lifetime {
        let message = "active_route_timeout must be longer than allowed_hello_loss × hello_interval (RFC 3561 §10)";
        checker.error("hello_interval", message);
    }
    if aodv.hello && aodv.jitter * 4.0 > aodv.hello_interval {
        checker.error("hello_interval", format!("must be at least four times jitter, which is {}", aodv.jitter));
    }
    if derived.delete_period < derived.longest_lifetime {
        checker.warn("delete_period", "routes can loop when they are forgotten sooner than they time out");
    }
    if derived.net_traversal_time <= derived.node_traversal_time * aodv.net_diameter.into() {
        let message = "must be longer than net_diameter × node_traversal_time, or far nodes could not reply";
        checker.error("net_traversal_time", message);
    }
    if derived.path_discovery_time < derived.net_traversal_time {
        checker.warn("path_discovery_time", "below net_traversal_time, a late copy of a request floods again");
    }
    if aodv.jitter > aodv.node_traversal_time {
        checker.warn("jitter", "above node_traversal_time, searches give up before their replies can arrive");
    }
    if aodv.local_repair && !aodv.link_feedback {
        checker.warn("local_repair", "only a break that the MAC reports is repaired, so this needs link_feedback");
    }
    if !aodv.hello && !aodv.link_feedback {
        checker.warn("link_feedback", "with neither link_feedback nor hello, no broken link is ever noticed");
    }
}

/// The settings as times, with those derived from others filled in (RFC 3561 §10).
#[derive(Debug)]
pub(super) struct Parameters {
    pub(super) active_route_timeout: Time,
    pub(super) delete_period: Time,
    pub(super) hello_lifetime: Time,
    /// The longest that a neighbour can keep an unused route through this node.
    pub(super) longest_lifetime: Time,
    pub(super) my_route_timeout: Time,
    pub(super) settings: Aodv,
    pub(super) blacklist_timeout: Time,
    pub(super) buffer_timeout: Time,
    pub(super) hello_interval: Time,
    pub(super) jitter: Time,
    pub(super) max_repair_ttl: u8,
    pub(super) net_traversal_time: Time,
    pub(super) next_hop_wait: Time,
    pub(super) node_traversal_time: Time,
    pub(super) path_discovery_time: Time,
    /// The IP TTL of data.
    pub(super) most_hops: u8,
}

impl Default for Parameters {
    fn default() -> Self {
        Self::new(&Aodv::default())
    }
}

impl Parameters {
    pub(super) fn new(settings: &Aodv) -> Self {
        let given_or = |given: Option<f64>, derived: Time| given.map_or(derived, Time::from_secs_f64);
        let node_traversal_time = Time::from_secs_f64(settings.node_traversal_time);
        let hello_interval = Time::from_secs_f64(settings.hello_interval);
        let net_traversal_time =
            given_or(settings.net_traversal_time, node_traversal_time * 2 * settings.net_diameter.into());
        let active_route_timeout =
            given_or(settings.active_route_timeout, Time::from_secs(if settings.link_feedback { 10 } else { 3 }));
        let rings = match settings.ttl_threshold.checked_sub(settings.ttl_start) {
            Some(span) => u64::from(span / settings.ttl_increment) + 1,
            None => 0,
        };
        let my_route_timeout = given_or(settings.my_route_timeout, active_route_timeout * 2);
        let longest_lifetime = active_route_timeout.max(my_route_timeout).max(net_traversal_time * 2);
        let usual_delete_period = (active_route_timeout.max(hello_interval) * 5).max(longest_lifetime);
        Self {
            active_route_timeout,
            longest_lifetime,
            delete_period: given_or(settings.delete_period, usual_delete_period),
            hello_lifetime: hello_interval * settings.allowed_hello_loss.into(),
            my_route_timeout,
            settings: settings.clone(),
            blacklist_timeout: given_or(
                settings.blacklist_timeout,
                net_traversal_time * (rings + u64::from(settings.rreq_retries)),
            ),
            buffer_timeout: Time::from_secs_f64(settings.buffer_timeout),
            hello_interval,
            jitter: Time::from_secs_f64(settings.jitter),
            max_repair_ttl: settings.max_repair_ttl.unwrap_or((u16::from(settings.net_diameter) * 3 / 10) as u8),
            net_traversal_time,
            next_hop_wait: given_or(settings.next_hop_wait, node_traversal_time + Time::from_millis(10)),
            node_traversal_time,
            path_discovery_time: given_or(settings.path_discovery_time, net_traversal_time * 2),
            most_hops: settings.net_diameter.max(64),
        }
    }

    pub(super) fn ring_traversal_time(&self, ttl: u8) -> Time {
        self.node_traversal_time * (2 * (u64::from(ttl) + u64::from(self.settings.timeout_buffer)))
    }
}
