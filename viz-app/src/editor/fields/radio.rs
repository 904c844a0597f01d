//! The fields of the radio and the MAC.

use serde_json::json;

use super::{Field, Kind, Variant, field, number, variant};

pub(in crate::editor) const RADIO: &[Field] = &[
    field("preset", "Preset", "", Kind::Choice(PRESETS), "The physical layer. Empty fields below follow it."),
    field("range", "Receive range", "m", Kind::Level, "How far a data frame can be decoded."),
    field(
        "sense_range",
        "Sense range",
        "m",
        Kind::Level,
        "How far a frame makes the medium busy. Senders further apart are hidden.",
    ),
    field(
        "interference_range",
        "Interference range",
        "m",
        Kind::Level,
        "How far a frame disturbs others. At least the sense range.",
    ),
    field("propagation", "Propagation", "", Kind::Choice(PROPAGATIONS), "How power falls with distance."),
    field("fading", "Fading", "", Kind::Choice(FADINGS), "How power flickers about its mean."),
    field("power", "Transmit power", "W", Kind::Level, "It changes only ranges that are given in dBm."),
    number("frequency_mhz", "Frequency", "MHz", "Of the carrier."),
    number("antenna_height", "Antenna height", "m", "The two-ray model uses it."),
    number("antenna_gain_db", "Antenna gain", "dB", "It counts at both ends."),
    number("system_loss_db", "System loss", "dB", "Losses outside the path."),
    number("noise_dbm", "Noise", "dBm", "At every receiver."),
    field(
        "capture",
        "Capture",
        "",
        Kind::Choice(&[variant("First", "The first frame", &[]), variant("Strongest", "The strongest frame", &[])]),
        "Which of several overlapping frames can be decoded.",
    ),
    number("capture_db", "Capture ratio", "dB", "By how much a frame must outweigh all else."),
    number("propagation_delay", "Flight time", "s", "From any radio to any other."),
    number("cca_time", "Time to notice", "s", "From the arrival of a signal until the medium counts as busy."),
];

const PRESETS: &[Variant] = &[
    variant("WaveLan", "WaveLAN, as in ns-2", &[]),
    variant("Dot11b", "802.11b", &[]),
    variant("Dot11a", "802.11a", &[]),
    variant("Dot11g", "802.11g", &[]),
    variant("Dot11p", "802.11p", &[]),
];

const EXPONENT: Field = number("exponent", "Exponent", "", "Power falls with this power of distance.");

const PROPAGATIONS: &[Variant] = &[
    variant("TwoRay", "Two-ray ground", &[]),
    variant("FreeSpace", "Free space", &[&[EXPONENT]]),
    variant(
        "Shadowing",
        "Shadowing",
        &[&[
            EXPONENT,
            number("deviation_db", "Deviation", "dB", "Of each link's luck."),
            number("reference_distance", "Reference", "m", "Loss is that of free space out to here."),
            number("coherence_time", "Coherence time", "s", "How often the luck is drawn again. Empty: never."),
            number("clip", "Clip", "deviations", "No draw goes further, so that range is finite."),
        ]],
    ),
];

const FADE: &[Field] = &[
    number("coherence_time", "Coherence time", "s", "How often a link's gain is drawn again."),
    number("clip_db", "Clip", "dB", "The most that fading can add."),
];

const FADINGS: &[Variant] = &[
    variant("None", "None", &[]),
    variant("Rayleigh", "Rayleigh", &[FADE]),
    variant("Nakagami", "Nakagami", &[&[number("m", "Shape m", "", "1 is Rayleigh's, and more is steadier.")], FADE]),
];

pub(in crate::editor) const MAC: &[Field] = &[
    field("rts", "RTS/CTS", "", Kind::Choice(RTS), "Whether a sender reserves the medium before its data."),
    number("data_rate_mbps", "Data rate", "Mb/s", "Of unicast data. One of the preset's."),
    number("basic_rate_mbps", "Basic rate", "Mb/s", "Of RTS, CTS, ACK and broadcasts."),
    number("slot", "Slot", "s", "One step of a backoff. Empty: the preset's."),
    number("cw_min", "Least window", "slots", "A first backoff is drawn from 0 to this."),
    number("cw_max", "Greatest window", "slots", "The window doubles after each failure, up to this."),
    number("short_retry_limit", "Short retry limit", "attempts", "At an RTS, or at data sent without one."),
    number("long_retry_limit", "Long retry limit", "attempts", "At data sent after a CTS."),
    number("queue", "Queue", "packets", "How many can wait at one node."),
];

const RTS: &[Variant] = &[
    variant("Always", "Always", &[]),
    variant("Never", "Never", &[]),
    Variant {
        start: Some(|_| json!(500)),
        ..variant("Above", "Above a size", &[&[number("", "Size", "bytes", "Of the whole frame.")]])
    },
];
