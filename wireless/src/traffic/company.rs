//! When nodes that come and go are there together.

use sim_core::Time;

use crate::NodeId;
use crate::scenario::Group;

/// From one time until another.
pub(super) type Span = (Time, Time);

pub(super) const ALWAYS: Span = (Time::ZERO, Time::NEVER);

/// The span in which each node is present. It is empty if all are there throughout.
pub(super) struct Company(Vec<Span>);

impl Company {
    pub(super) fn new(groups: &[Group]) -> Self {
        if groups.iter().all(|group| group.present.is_none()) {
            return Self(Vec::new());
        }
        let spans = |group: &Group| std::iter::repeat_n(group.presence().unwrap_or(ALWAYS), group.count as usize);
        Self(groups.iter().flat_map(spans).collect())
    }

    /// When both are there. A broadcast needs only its source.
    pub(super) fn together(&self, one: NodeId, other: NodeId) -> Span {
        let span = |node: NodeId| self.0.get(node.index()).copied().unwrap_or(ALWAYS);
        overlap(span(one), span(other))
    }

    /// Whether both are there at some time of `during`.
    pub(super) fn meet(&self, one: NodeId, other: NodeId, during: Span) -> bool {
        let together = self.together(one, other);
        let (from, until) = overlap(together, during);
        together == ALWAYS || from < until
    }

    pub(super) fn changes(&self) -> bool {
        !self.0.is_empty()
    }
}

fn overlap(one: Span, other: Span) -> Span {
    (one.0.max(other.0), one.1.min(other.1))
}
