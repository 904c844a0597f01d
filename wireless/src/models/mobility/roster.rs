//! When nodes that come and go are there, and who is there at a given time.

use sim_core::Time;

use crate::values::NodeId;

/// From one time until another.
pub(crate) type Span = (Time, Time);

pub(crate) const ALWAYS: Span = (Time::ZERO, Time::NEVER);

/// It is empty if all nodes are there throughout.
#[derive(Debug, Default)]
pub(crate) struct Roster {
    spans: Vec<Span>,
    classes: Vec<Class>,
}

/// Nodes whose stays are within a factor of two in length. So most of those who arrived at most `longest` ago are still
/// there, and a search costs about as much as it finds.
#[derive(Debug, Default)]
struct Class {
    longest: Time,
    /// In order.
    arrivals: Vec<(Time, NodeId)>,
}

impl Roster {
    /// From each node's stay, if it is not there throughout.
    pub(crate) fn new(stays: impl Iterator<Item = Option<Span>> + Clone) -> Self {
        if stays.clone().all(|stay| stay.is_none()) {
            return Self::default();
        }
        let spans: Vec<Span> = stays.map(|stay| stay.unwrap_or(ALWAYS)).collect();
        let mut classes: Vec<Class> = (0..=u64::BITS).map(|_| Class::default()).collect();
        for (node, &(arrives, leaves)) in (0..).zip(&spans) {
            let class = &mut classes[(leaves - arrives).as_nanos().leading_zeros() as usize];
            class.longest = class.longest.max(leaves - arrives);
            class.arrivals.push((arrives, NodeId(node)));
        }
        classes.retain(|class| !class.arrivals.is_empty());
        classes.iter_mut().for_each(|class| class.arrivals.sort_unstable());
        Self { spans, classes }
    }

    #[inline]
    pub(crate) fn changes(&self) -> bool {
        !self.spans.is_empty()
    }

    /// When both are there. A broadcast needs only its source.
    pub(crate) fn together(&self, one: NodeId, other: NodeId) -> Span {
        overlap(self.span(one), self.span(other))
    }

    /// Whether both are there for some time of `during`.
    pub(crate) fn meet(&self, one: NodeId, other: NodeId, during: Span) -> bool {
        let together = self.together(one, other);
        let (from, until) = overlap(together, during);
        together == ALWAYS || from < until
    }

    /// Whether the node is there at some moment of `during`, its ends included.
    pub(crate) fn touches(&self, node: NodeId, during: Span) -> bool {
        let (from, until) = overlap(self.span(node), during);
        from <= until
    }

    /// All for whom that holds, in no order. Only a roster that [changes](Self::changes) lists any.
    pub(crate) fn during(&self, during: Span) -> impl Iterator<Item = NodeId> {
        let arrivals = self.classes.iter().flat_map(move |Class { longest, arrivals }| {
            let recent = &arrivals[arrivals.partition_point(|(arrives, _)| *arrives < during.0 - *longest)..];
            recent.iter().take_while(move |(arrives, _)| *arrives <= during.1)
        });
        arrivals.map(|(_, node)| *node).filter(move |node| self.touches(*node, during))
    }

    pub(crate) fn span(&self, node: NodeId) -> Span {
        self.spans.get(node.index()).copied().unwrap_or(ALWAYS)
    }
}

fn overlap(one: Span, other: Span) -> Span {
    (one.0.max(other.0), one.1.min(other.1))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_search_finds_what_asking_each_node_finds(
            stays in prop::collection::vec(prop::option::weighted(0.9, (0..50_u32, 0..40_u32)), 1..60),
            (from, length) in (0..90_u64, 0..10_u64),
        ) {
            let span = |(arrives, length): (u32, u32)| (Time::from_secs(arrives.into()), Time::from_secs((arrives + length).into()));
            let roster = Roster::new(stays.iter().map(|stay| stay.map(span)));
            prop_assume!(roster.changes());
            let during = (Time::from_secs(from), Time::from_secs(from + length));
            let mut found: Vec<NodeId> = roster.during(during).collect();
            found.sort();
            let asked = (0..stays.len() as u32).map(NodeId).filter(|node| roster.touches(*node, during));
            prop_assert_eq!(found, asked.collect::<Vec<_>>());
        }
    }
}
