//! The route cache, as a bounded list of paths (RFC 4728 §4.1).

use sim_core::Time;
use smallvec::SmallVec;

use super::message::MOST_NODES;
use crate::NodeId;
use crate::inspect::{Cell, Table};

/// The nodes of a route after the one that holds it.
pub(super) type Hops = SmallVec<[NodeId; 8]>;

#[derive(Clone, Debug)]
struct Path {
    hops: Hops,
    /// When it was last learnt or used.
    touched: Time,
}

#[derive(Clone, Debug)]
pub(super) struct Cache {
    node: NodeId,
    capacity: usize,
    timeout: Time,
    /// Each path's first hop, kept apart so that learning, which is by far the most frequent, scans little memory.
    first_hops: Vec<NodeId>,
    paths: Vec<Path>,
}

impl Cache {
    pub(super) fn new(node: NodeId, capacity: u32, timeout: Time) -> Self {
        Self { node, capacity: capacity as usize, timeout, first_hops: Vec::new(), paths: Vec::new() }
    }

    /// Adds a path from this node. If it comes back here, only the part after that is kept. Tells whether it is news.
    pub(super) fn learn(&mut self, nodes: impl Iterator<Item = NodeId>, now: Time) -> bool {
        let mut hops = Hops::new();
        for node in nodes.take(MOST_NODES - 1) {
            if node == self.node { hops.clear() } else { hops.push(node) }
        }
        let Some(&first) = hops.first() else { return false };
        let mut shorter = None;
        for (place, _) in self.first_hops.iter().enumerate().filter(|(_, hop)| **hop == first) {
            let path = &mut self.paths[place];
            if path.hops.iter().zip(&hops).any(|(a, b)| a != b) {
                continue;
            }
            let is_alive = now < path.touched + self.timeout;
            if path.hops.len() <= hops.len() {
                shorter = Some(place);
            }
            if path.hops.len() >= hops.len() && is_alive {
                // News of a path's start says nothing of its end.
                if path.hops.len() == hops.len() {
                    path.touched = now;
                }
                return false;
            }
        }
        let stalest = || {
            (0..self.paths.len())
                .min_by_key(|place| self.paths[*place].touched)
                .filter(|_| self.paths.len() >= self.capacity)
        };
        let path = Path { hops, touched: now };
        match shorter.or_else(stalest) {
            Some(place) => (self.first_hops[place], self.paths[place]) = (first, path),
            None => {
                self.first_hops.push(first);
                self.paths.push(path);
            }
        }
        true
    }

    /// Cuts every path short of a link, in whichever direction it crosses it.
    pub(super) fn forget(&mut self, one: NodeId, other: NodeId) {
        for path in &mut self.paths {
            let before = std::iter::once(&self.node).chain(&path.hops);
            let broken = before.zip(&path.hops).position(|(a, b)| (*a, *b) == (one, other) || (*a, *b) == (other, one));
            path.hops.truncate(broken.unwrap_or(usize::MAX));
        }
        self.paths.retain(|path| !path.hops.is_empty());
        self.first_hops.clear();
        self.first_hops.extend(self.paths.iter().map(|path| path.hops[0]));
    }

    pub(super) fn clear(&mut self) {
        self.first_hops.clear();
        self.paths.clear();
    }

    /// The shortest route to `target` that passes none of `avoiding`, and of equals the freshest.
    pub(super) fn find(&self, target: NodeId, avoiding: &[NodeId], now: Time) -> Option<&[NodeId]> {
        self.best(target, avoiding, now).map(|(place, length)| &self.paths[place].hops[..length])
    }

    /// The same for a packet to take, which keeps the path in the cache.
    pub(super) fn take(&mut self, target: NodeId, now: Time) -> Option<&[NodeId]> {
        let (place, length) = self.best(target, &[], now)?;
        self.paths[place].touched = now;
        Some(&self.paths[place].hops[..length])
    }

    fn best(&self, target: NodeId, avoiding: &[NodeId], now: Time) -> Option<(usize, usize)> {
        let reaching = self
            .alive(now)
            .filter_map(|(place, path)| Some((place, 1 + path.hops.iter().position(|hop| *hop == target)?)));
        let allowed = reaching
            .filter(|(place, length)| !self.paths[*place].hops[..*length].iter().any(|hop| avoiding.contains(hop)));
        allowed.min_by_key(|(place, length)| (*length, now - self.paths[*place].touched))
    }

    fn alive(&self, now: Time) -> impl Iterator<Item = (usize, &Path)> {
        self.paths.iter().enumerate().filter(move |(_, path)| now < path.touched + self.timeout)
    }

    pub(super) fn describe(&self, now: Time) -> Table {
        let mut paths: Vec<&Path> = self.alive(now).map(|(_, path)| path).collect();
        paths.sort_by_key(|path| now - path.touched);
        let row = |path: &Path| {
            vec![Cell::Text(format!("{:.1} s", (now - path.touched).as_secs_f64())), Cell::Path(path.hops.to_vec())]
        };
        Table { columns: ["age", "path"].map(str::to_owned).into(), rows: paths.into_iter().map(row).collect() }
    }
}
