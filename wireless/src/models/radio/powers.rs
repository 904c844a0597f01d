//! Each node's transmit power, as a function of time.

use std::ops::Range;

use sim_core::Time;

use crate::models::mobility::MEMORY;
use crate::values::{LookupMap, NodeId, PerNode};

#[derive(Clone, Debug)]
pub(super) struct Powers {
    first: PerNode<f64>,
    /// In order, and as far back as a frame can be asked about.
    changes: LookupMap<NodeId, Vec<(Time, f64)>>,
    /// Of any node at any time so far.
    pub(super) least: f64,
    pub(super) most: f64,
}

impl Powers {
    pub(super) fn new(first: PerNode<f64>) -> Self {
        Self { least: first.least(), most: first.most(), first, changes: LookupMap::default() }
    }

    /// That of all nodes, if it has always been the same.
    pub(super) fn common(&self) -> Option<f64> {
        self.first.common().filter(|_| self.are_steady())
    }

    pub(super) fn are_steady(&self) -> bool {
        self.changes.is_empty()
    }

    /// While they [are steady](Self::are_steady).
    #[inline(always)]
    pub(super) fn first(&self, node: NodeId) -> f64 {
        self.first.get(node)
    }

    #[inline]
    pub(super) fn at(&self, node: NodeId, time: Time) -> f64 {
        let changes = if self.are_steady() { None } else { self.changes.get(&node) };
        let earlier = changes.and_then(|changes| changes[..changes.partition_point(|(at, _)| *at <= time)].last());
        earlier.map_or_else(|| self.first(node), |(_, watts)| *watts)
    }

    pub(super) fn set(&mut self, nodes: Range<u32>, now: Time, watts: f64) {
        (self.least, self.most) = (self.least.min(watts), self.most.max(watts));
        for node in nodes.map(NodeId) {
            let changes = self.changes.entry(node).or_default();
            let stale = changes.partition_point(|(at, _)| *at + MEMORY * 2 < now).saturating_sub(1);
            if 2 * stale > changes.len() {
                changes.drain(..stale);
            }
            changes.push((now, watts));
        }
    }
}
