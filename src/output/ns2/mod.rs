//! ns-2's files.

mod line;
pub(crate) mod movement;
mod trace;
mod view;

use wireless::scenario::NodeRef;
use wireless::{NodeId, Simulation};

pub(super) use self::line::Style;
pub(super) use self::trace::Ns2Trace;

/// The numbers by which ns-2's files know the nodes: those that they were read with, or else their places.
#[derive(Default)]
struct Numbers(Vec<u32>);

impl Numbers {
    fn of(simulation: &Simulation) -> Self {
        let own = |node: NodeId| if let NodeRef::Number(number) = simulation.reference(node) { number } else { node.0 };
        let numbers: Vec<u32> = simulation.nodes().map(own).collect();
        let mut sorted = numbers.clone();
        sorted.sort_unstable();
        if sorted.windows(2).any(|pair| pair[0] == pair[1]) { Self::default() } else { Self(numbers) }
    }

    fn get(&self, node: NodeId) -> i64 {
        if node == NodeId::BROADCAST { -1 } else { self.0.get(node.index()).copied().unwrap_or(node.0).into() }
    }
}
