//! The fields of the routing protocols.

use super::{Field, Kind, Variant, field, number, variant};

pub(in crate::editor) const ROUTING: &[Field] =
    &[field("", "Protocol", "", Kind::Choice(PROTOCOLS), "With none, every packet is sent in one hop.")];

const PROTOCOLS: &[Variant] = &[
    variant("Aodv", "AODV", &[AODV]),
    variant("Dsr", "DSR", &[DSR]),
    variant(
        "Oracle",
        "Oracle",
        &[&[number("refresh", "Refresh", "s", "How long a working path is kept, before a shorter is looked for.")]],
    ),
    variant("None", "None", &[]),
];

const AODV: &[Field] = &[
    field("link_feedback", "Link feedback", "", Kind::Flag, "A frame that the MAC gave up on breaks the link."),
    field("hello", "Hello", "", Kind::Flag, "Send hellos, and take silence as a broken link."),
    field("local_repair", "Local repair", "", Kind::Flag, "A relay looks for a new route itself."),
    field("destination_only", "Destination only", "", Kind::Flag, "Only the destination may reply."),
    field("gratuitous_reply", "Gratuitous reply", "", Kind::Flag, "A relay that replies also tells the destination."),
    field("reply_ack", "Reply ack", "", Kind::Flag, "Each reply must be acknowledged."),
    number("jitter", "Jitter", "s", "Each broadcast waits for a random time up to this."),
    number("buffer", "Buffer", "packets", "How many can wait for routes at one node."),
    number("buffer_timeout", "Buffer timeout", "s", "How long one waits."),
    number(
        "active_route_timeout",
        "Active route timeout",
        "s",
        "How long an unused route lasts. Empty: 10 s with link feedback, else 3 s.",
    ),
    number(
        "my_route_timeout",
        "My route timeout",
        "s",
        "The lifetime in a destination's reply. Empty: twice the above.",
    ),
    number("delete_period", "Delete period", "s", "How long a dead route is remembered. Empty: as in the RFC."),
    number("hello_interval", "Hello interval", "s", "The time between hellos."),
    number("allowed_hello_loss", "Allowed hello loss", "hellos", "How many in a row can be missed."),
    number("net_diameter", "Net diameter", "hops", "The longest route."),
    number("node_traversal_time", "Node traversal time", "s", "A generous estimate of the time for one hop."),
    number("net_traversal_time", "Net traversal time", "s", "The wait for a reply to a flood. Empty: as in the RFC."),
    number(
        "path_discovery_time",
        "Path discovery time",
        "s",
        "How long a request is remembered. Empty: twice the above.",
    ),
    number("ttl_start", "TTL start", "hops", "The first ring of a search."),
    number("ttl_increment", "TTL increment", "hops", "The step between rings."),
    number("ttl_threshold", "TTL threshold", "hops", "The last ring before the whole network."),
    number("timeout_buffer", "Timeout buffer", "hops", "Spare hops in the wait for a ring's reply."),
    number("rreq_retries", "RREQ retries", "", "How often a flood is repeated."),
    number("rreq_ratelimit", "RREQ ratelimit", "a second", "The most requests that a node starts."),
    number("rerr_ratelimit", "RERR ratelimit", "a second", "The most errors that a node sends."),
    number("local_add_ttl", "Local add TTL", "hops", "How much further than the old route a repair looks."),
    number("max_repair_ttl", "Max repair TTL", "hops", "The longest route that is repaired. Empty: as in the RFC."),
    number("next_hop_wait", "Next hop wait", "s", "The wait for a reply's acknowledgement. Empty: as in the RFC."),
    number(
        "blacklist_timeout",
        "Blacklist timeout",
        "s",
        "How long a neighbour that a reply missed is ignored. Empty: as in the RFC.",
    ),
];

const DSR: &[Field] = &[
    field("nonpropagating_request", "Nonpropagating request", "", Kind::Flag, "Ask the neighbours before flooding."),
    field("cached_replies", "Cached replies", "", Kind::Flag, "A relay may reply from its cache."),
    field("salvaging", "Salvaging", "", Kind::Flag, "A packet whose link broke takes another cached route."),
    field("salvage_search", "Salvage search", "", Kind::Flag, "With none cached, a relay asks its neighbours."),
    field("overhearing", "Overhearing", "", Kind::Flag, "Learn routes from packets for others."),
    field("route_shortening", "Route shortening", "", Kind::Flag, "Tell a source of a short cut."),
    field("piggyback_errors", "Piggyback errors", "", Kind::Flag, "The next request tells of a broken link."),
    number("jitter", "Jitter", "s", "Each request and reply waits for a random time up to this."),
    number("buffer", "Buffer", "packets", "How many can wait for routes at one node."),
    number("send_buffer_timeout", "Send buffer timeout", "s", "How long one waits."),
    number("cache_size", "Cache size", "paths", "How many a node remembers."),
    number("route_cache_timeout", "Route cache timeout", "s", "How long an unused path lasts."),
    number("discovery_hop_limit", "Discovery hop limit", "hops", "How far a flood goes."),
    number("nonprop_request_timeout", "Nonprop request timeout", "s", "The wait after asking the neighbours."),
    number("request_period", "Request period", "s", "The wait after the first flood. It doubles after each."),
    number("max_request_period", "Max request period", "s", "The longest wait between floods."),
    number("max_request_rexmt", "Max request rexmt", "", "How often a flood is repeated."),
    number("request_table_size", "Request table size", "nodes", "Of how many the requests are remembered."),
    number("request_table_ids", "Request table ids", "requests", "How many are remembered of each."),
    number("max_salvage_count", "Max salvage count", "", "How often one packet can be salvaged."),
    number("grat_reply_holdoff", "Grat reply holdoff", "s", "The least time between two replies about one short cut."),
    number("blacklist_timeout", "Blacklist timeout", "s", "How long a neighbour that a reply missed is ignored."),
];
