//! What is written for other tools.

pub(crate) mod csv;
mod events;
pub(crate) mod movement;
mod ns2_trace;
mod pcap;
pub(crate) mod traces;

use wireless::scenario::NodeRef;
use wireless::{NodeId, Simulation};

/// The number by which ns-2's files know a node: the one that it was read with, or else its place.
fn ns2_number(simulation: &Simulation, node: NodeId) -> u32 {
    if let NodeRef::Number(number) = simulation.reference(node) { number } else { node.0 }
}
