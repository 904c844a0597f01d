//! The scenarios that are part of the program.

/// A scenario that runs by its name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Builtin {
    /// What to call it on the command line.
    pub name: &'static str,
    /// Its RON.
    pub text: &'static str,
}

impl Builtin {
    /// Whether it has a lesson's steps.
    pub fn is_lesson(&self) -> bool {
        self.text.starts_with("Lesson(")
    }
}

macro_rules! embed {
    ($($name:literal),*) => {
        &[$(Builtin { name: $name, text: include_str!(concat!("../scenarios/", $name, ".ron")) }),*]
    };
}

/// Every built-in scenario: the lessons in their order, and then the simplest first.
pub fn builtins() -> &'static [Builtin] {
    embed![
        "hidden-terminal",
        "backoff",
        "exposed-terminal",
        "rts-cost",
        "capture",
        "path-loss",
        "rates",
        "slow-station",
        "voice",
        "hops",
        "aodv-routes",
        "dsr-routes",
        "olsr-relays",
        "void",
        "black-hole",
        "village",
        "playground",
        "cell",
        "chain",
        "relay",
        "detour",
        "tcp",
        "walkers",
        "town",
        "highway",
        "mesh",
        "drones",
        "internet",
        "cluster-500",
        "field-100k",
        "field-1m"
    ]
}

/// Each built-in study's name, summary and RON.
pub(crate) const STUDIES: [(&str, &str, &str); 6] = [
    (
        "aodv-vs-dsr",
        "delivery, delay and routing load against pause time.",
        include_str!("../scenarios/aodv-vs-dsr.ron"),
    ),
    ("attackers", "delivery against the number of black holes.", include_str!("../scenarios/attackers.ron")),
    ("beacons", "the reception of cars' beacons against distance.", include_str!("../scenarios/beacons.ron")),
    ("lifetime", "how long the nodes of a sensor network last.", include_str!("../scenarios/lifetime.ron")),
    ("protocols", "five protocols against speed and load.", include_str!("../scenarios/protocols.ron")),
    ("scaling", "AODV and DSR as a network grows at one density.", include_str!("../scenarios/scaling.ron")),
];
