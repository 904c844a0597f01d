//! Numbers and names as a person reads them.

use wireless::inspect::Cell;
use wireless::scenario::Behaviour;
use wireless::{NodeId, Priority, Simulation, Time};

/// Three figures, with no zeros at the end.
pub(crate) fn figure(value: f64) -> String {
    let places = match value.abs() {
        100.0.. => 0,
        10.0.. => 1,
        _ => 2,
    };
    let text = format!("{value:.places$}");
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0".to_owned() } else { text.to_owned() }
}

pub(crate) fn duration(time: Time) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{} s", figure(seconds)),
        seconds @ 1e-3.. => format!("{} ms", figure(seconds * 1e3)),
        seconds => format!("{} µs", figure(seconds * 1e6)),
    }
}

/// A moment, to the microsecond.
pub(crate) fn clock(time: Time) -> String {
    let micros = time.as_nanos() / 1_000;
    format!("{}.{:03} {:03} s", micros / 1_000_000, micros / 1_000 % 1_000, micros % 1_000)
}

pub(crate) fn length(metres: f64) -> String {
    if metres >= 1_000.0 { format!("{} km", figure(metres / 1e3)) } else { format!("{} m", figure(metres)) }
}

pub(crate) fn speed(ratio: f64) -> String {
    match ratio {
        f64::INFINITY => "fastest".to_owned(),
        0.05.. => format!("{}×", figure(ratio)),
        _ => format!("1/{}", count((1.0 / ratio.max(1e-9)).round() as u64)),
    }
}

pub(crate) fn count(number: u64) -> String {
    if number < 1_000 { number.to_string() } else { format!("{},{:03}", count(number / 1_000), number % 1_000) }
}

pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// A node as it is named in a sentence: `A`, or `node 7`.
pub(crate) fn node(simulation: &Simulation, node: NodeId) -> String {
    let name = simulation.name(node);
    if name.bytes().all(|byte| byte.is_ascii_digit()) { format!("node {name}") } else { name }
}

/// The same, at the start of a sentence. A user's own name for it is left as it is.
pub(crate) fn node_first(simulation: &Simulation, id: NodeId) -> String {
    let name = simulation.name(id);
    if node(simulation, id) == name { name } else { format!("Node {name}") }
}

/// `A → B`, or `A → all`.
pub(crate) fn ends(simulation: &Simulation, from: NodeId, to: Option<NodeId>) -> String {
    format!("{} → {}", simulation.name(from), to.map_or("all".to_owned(), |to| simulation.name(to)))
}

/// `A → B → C`.
pub(crate) fn path(simulation: &Simulation, nodes: &[NodeId]) -> String {
    nodes.iter().map(|node| simulation.name(*node)).collect::<Vec<_>>().join(" → ")
}

pub(crate) fn priority(priority: Priority) -> String {
    priority.name().replace('_', " ")
}

/// A chance, which is never rounded to a certainty.
pub(crate) fn share(share: f64) -> String {
    match share {
        ..0.001 => "under 0.1%".to_owned(),
        ..0.0095 => format!("{:.1}%", 100.0 * share),
        ..0.99 => format!("{:.0}%", 100.0 * share),
        _ => "over 99%".to_owned(),
    }
}

/// What a node is that misbehaves so.
pub(crate) fn rogue(behaviour: Behaviour) -> &'static str {
    match behaviour {
        Behaviour::Blackhole(_) => "black hole",
        Behaviour::Greyhole(_) => "grey hole",
        Behaviour::Wormhole(_) => "wormhole",
        Behaviour::Jammer(_) => "jammer",
        _ => "selfish node",
    }
}

/// The largest of 1, 2 and 5 times a power of ten that is at most `limit`.
pub(crate) fn round_step(limit: f64) -> f64 {
    let power = 10_f64.powf(limit.log10().floor());
    [5.0, 2.0].into_iter().map(|times| times * power).find(|step| *step <= limit).unwrap_or(power)
}

pub(crate) fn cell(simulation: &Simulation, cell: &Cell) -> String {
    match cell {
        Cell::Node(node) => simulation.name(*node),
        Cell::Path(nodes) => path(simulation, nodes),
        Cell::Nodes(nodes) => nodes.iter().map(|node| simulation.name(*node)).collect::<Vec<_>>().join(", "),
        Cell::Text(text) => text.clone(),
        _ => String::new(),
    }
}
