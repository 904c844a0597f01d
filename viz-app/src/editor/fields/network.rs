//! The fields of the scenario itself, and of its nodes, walls and flows.

use serde_json::json;

use super::{Field, Kind, Variant, field, number, variant};

pub(in crate::editor) const SCENARIO: &[Field] = &[
    field("title", "Title", "", Kind::Text, "A short name, for reports."),
    field("description", "Description", "", Kind::Text, "A sentence on what it shows."),
    number("duration", "Duration", "s", "Simulated time."),
    number("warmup", "Warm-up", "s", "The figures leave out the time before this."),
    number("seed", "Seed", "", "The source of all randomness."),
    field("area", "Area", "m", Kind::Pair, "The width and height in which nodes are placed at random, and roam."),
    field("battery", "Batteries", "", Kind::Optional(BATTERY), "Every node gets one, unless its group has its own."),
];

const BATTERY: &[Field] = &[
    number("joules", "Charge", "J", "At the start. The node dies when it is gone."),
    number("transmit_w", "Transmit", "W", "Drawn while it sends."),
    number("receive_w", "Receive", "W", "Drawn while it senses any frame."),
    number("idle_w", "Idle", "W", "Drawn while it only listens."),
    number("off_w", "Off", "W", "Drawn while it is switched off."),
];

pub(in crate::editor) const GROUP: &[Field] = &[
    field("name", "Name", "", Kind::Text, "The members of a group car are car-0, car-1 and so on."),
    field(
        "member_of",
        "Member of",
        "",
        Kind::Text,
        "A name that it shares with its neighbours in the list, for flows.",
    ),
    number("count", "Count", "nodes", "More than one makes a group."),
    field(
        "at",
        "Position",
        "m",
        Kind::Pair,
        "East and north. For a group, its first point or its centre. Empty: at random.",
    ),
    field("placement", "Placement", "", Kind::Choice(PLACEMENTS), "Where the members of a group start."),
    field("mobility", "Mobility", "", Kind::Choice(MOBILITIES), "How they move."),
    field("power", "Transmit power", "W", Kind::Level, "Empty: the radio's. Unequal powers make one-way links."),
    field("battery", "Own battery", "", Kind::Optional(BATTERY), "In place of the scenario's."),
    field("mains", "Mains power", "", Kind::Flag, "They have no battery, whatever the scenario gives."),
    field("present", "Present", "s", Kind::Pair, "When they arrive and leave. Empty: they are there throughout."),
];

const PLACEMENTS: &[Variant] = &[
    variant("", "At the position", &[]),
    variant("Random", "At random", &[]),
    variant(
        "Grid",
        "Grid",
        &[&[
            number("spacing", "Spacing", "m", "Between rows, and between columns."),
            number("columns", "Columns", "", "Empty: as many as make it square."),
        ]],
    ),
    variant(
        "Line",
        "Line",
        &[&[
            number("spacing", "Spacing", "m", "Between neighbours."),
            number("angle_deg", "Direction", "°", "From east towards north."),
        ]],
    ),
    variant("Ring", "Ring", &[&[number("radius", "Radius", "m", "From the centre.")]]),
];

const SPEED: Field = field("speed", "Speed", "m/s", Kind::Spread, "Drawn between the two.");

const MOBILITIES: &[Variant] = &[
    variant("Static", "Static", &[]),
    Variant {
        start: Some(|_| json!([[10, 0, 0]])),
        ..variant(
            "Waypoints",
            "Waypoints",
            &[&[field(
                "",
                "Waypoints",
                "",
                Kind::Rows(&[0.0; 3]),
                "Time in s, then east and north in m. Add waypoint puts them on the map.",
            )]],
        )
    },
    variant(
        "RandomWaypoint",
        "Random waypoint",
        &[&[
            SPEED,
            field("pause", "Pause", "s", Kind::Spread, "The wait before each trip."),
            field(
                "steady_state",
                "Steady state",
                "",
                Kind::Flag,
                "Start as in the long run. It needs an empty position.",
            ),
        ]],
    ),
    variant(
        "Manhattan",
        "Streets",
        &[&[
            SPEED,
            field("blocks", "Blocks", "", Kind::Pair, "Into how many the streets divide the area, east and north."),
            number("turn_left", "Turn left", "", "The chance of that at a crossing, from 0 to 1."),
            number("turn_right", "Turn right", "", "The chance of that at a crossing."),
            number("speed_change", "New speed", "", "The chance of drawing one at a crossing."),
        ]],
    ),
];

pub(in crate::editor) const WALL: &[Field] = &[
    field("from", "From", "m", Kind::Pair, "One end."),
    field("to", "To", "m", Kind::Pair, "The other end."),
    number("loss_db", "Loss", "dB", "What a signal loses in crossing it. Nodes pass through."),
];

pub(in crate::editor) const TRAFFIC: &[Field] =
    &[field("", "Kind of flow", "", Kind::Choice(FLOWS), "How its packets are spaced. All but TCP are UDP.")];

const FLOWS: &[Variant] = &[
    variant("Cbr", "Constant rate", &[FROM, TO, SIZE, PARTS, INTERVAL, JITTER, REST]),
    variant("Saturated", "Saturated", &[FROM, TO, SIZE, REST]),
    variant("Poisson", "Poisson", &[FROM, TO, SIZE, INTERVAL, REST]),
    variant("OnOff", "On and off", &[FROM, TO, SIZE, INTERVAL, BURSTS, JITTER, REST]),
    variant("Broadcast", "Broadcast", &[FROM, SIZE, INTERVAL, JITTER, REST]),
    variant("RequestResponse", "Request and response", &[FROM, TO, SIZE, RESPONSE, INTERVAL, JITTER, REST]),
    variant("Tcp", "TCP", &[FROM, TO, SIZE, TCP, REST]),
];

const FROM: &[Field] = &[field("from", "From", "", Kind::Node, "A node, or a group for a flow from each member.")];

const TO: &[Field] = &[
    field("to", "To", "", Kind::Node, "A node, or a group from which one is drawn."),
    number("within", "Within", "m", "Draw only destinations that start this near. Empty: any."),
];

const SIZE: &[Field] = &[field("size", "Size", "bytes", Kind::Distribution, "A packet's payload.")];

const PARTS: &[Field] =
    &[number("max_payload", "Split above", "bytes", "A larger size leaves as several packets. Empty: never.")];

const INTERVAL: &[Field] = &[
    field("interval", "Interval", "s", Kind::Distribution, "The time between packets. Empty: 0.25 s."),
    number("rate_kbps", "Rate", "kb/s", "Of payload, in place of the interval."),
];

const JITTER: &[Field] = &[number("jitter", "Jitter", "", "Each gap varies by up to this share, from 0 to 1.")];

const BURSTS: &[Field] = &[
    field("on", "On", "s", Kind::Distribution, "The length of a burst. Empty: 1 s."),
    field("off", "Off", "s", Kind::Distribution, "The length of a silence. Empty: 1 s."),
];

const RESPONSE: &[Field] =
    &[field("response_size", "Response size", "bytes", Kind::Distribution, "Empty: as the request.")];

const TCP: &[Field] = &[
    number("bytes", "Transfer", "bytes", "Empty: endless."),
    number("window", "Window", "segments", "The receiver's. Empty: 20."),
    field("delayed_ack", "Delayed ACKs", "", Kind::Flag, "An ACK waits up to 0.2 s for a second segment."),
    number("min_rto", "Least timeout", "s", "Empty: 1 s."),
];

const REST: &[Field] = &[
    field("start", "Start", "s", Kind::Spread, "Drawn between the two."),
    number("stop", "Stop", "s", "Empty: never."),
    number("packets", "Packets", "", "The most that it sends. Empty: no limit."),
    number("pairs", "Pairs", "flows", "Draw this many flows. Empty: one for each source."),
];

const MEAN: Field = number("mean", "Mean", "", "In the same unit.");

pub(in crate::editor) const DISTRIBUTIONS: &[Variant] = &[
    Variant { start: Some(|mean| json!(mean)), ..variant("", "Constant", &[]) },
    Variant {
        start: Some(|mean| json!([mean / 2.0, mean * 1.5])),
        ..variant("Uniform", "Uniform", &[&[field("", "Between", "", Kind::Pair, "The lowest and the highest.")]])
    },
    Variant { start: Some(|mean| json!({"mean": mean})), ..variant("Exponential", "Exponential", &[&[MEAN]]) },
    Variant {
        start: Some(|mean| json!({"mean": mean, "shape": 1.5})),
        ..variant(
            "Pareto",
            "Pareto",
            &[&[MEAN, number("shape", "Shape", "", "Above 1. The nearer to it, the heavier the tail.")]],
        )
    },
    Variant {
        start: Some(|mean| json!({"mean": mean, "deviation": mean / 2.0})),
        ..variant("LogNormal", "Log-normal", &[&[MEAN, number("deviation", "Deviation", "", "Of the values.")]])
    },
    Variant {
        start: Some(|mean| json!([[mean, 1]])),
        ..variant(
            "Empirical",
            "Empirical",
            &[&[field("", "Values", "", Kind::Rows(&[1.0; 2]), "Each with its weight.")]],
        )
    },
];
