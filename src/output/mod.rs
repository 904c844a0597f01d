//! What is written for other tools.

pub(crate) mod csv;
mod events;
pub(crate) mod movement;
mod ns2_trace;
mod pcap;
pub(crate) mod tables;
pub(crate) mod traces;
pub(crate) mod words;

use wireless::scenario::NodeRef;
use wireless::{NodeId, Simulation};

/// Reads a flag's time.
pub(crate) fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.0..=9e8).contains(seconds)).ok_or("expected seconds, from 0 to 9e8")
}

/// The number by which ns-2's files know a node: the one that it was read with, or else its place.
fn ns2_number(simulation: &Simulation, node: NodeId) -> u32 {
    if let NodeRef::Number(number) = simulation.reference(node) { number } else { node.0 }
}
