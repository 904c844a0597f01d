//! The route cache, as a bounded list of paths (RFC 4728 §4.1).

use serde::{Deserialize, Serialize};
use sim_core::Time;
use smallvec::SmallVec;

use super::initials::Initials;
use super::message::MOST_NODES;
use crate::values::{Cell, NodeId, Table};

/// The nodes of a route after the one that holds it.
type Hops = SmallVec<NodeId, 8>;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Path {
    hops: Hops,
    /// When it was last learnt or used.
    touched: Time,
    /// The [`bit`] of each hop, to pass over most paths unread.
    members: u64,
}

impl Path {
    fn new(hops: Hops, touched: Time) -> Self {
        Self { members: hops.iter().fold(0, |members, hop| members | bit(*hop)), hops, touched }
    }
}

#[inline]
fn bit(node: NodeId) -> u64 {
    1 << (node.0 % 64)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cache {
    node: NodeId,
    capacity: usize,
    timeout: Time,
    initials: Initials,
    paths: Vec<Path>,
}

impl Cache {
    pub(super) fn new(node: NodeId, capacity: u32, timeout: Time) -> Self {
        Self { node, capacity: capacity as usize, timeout, initials: Default::default(), paths: Vec::new() }
    }

    /// Adds a path from this node. If it comes back here, only the part after that is kept. Tells whether it is news.
    #[inline(always)]
    pub(super) fn learn(&mut self, nodes: &[NodeId], now: Time) -> bool {
        let hops = nodes.iter().rposition(|node| *node == self.node).map_or(nodes, |own| &nodes[own + 1..]);
        self.learn_hops(hops[..hops.len().min(MOST_NODES - 1)].iter().copied(), now)
    }

    /// The same for a path that is given from its end.
    #[inline(always)]
    pub(super) fn learn_backwards(&mut self, nodes: &[NodeId], now: Time) -> bool {
        let hops = nodes.iter().position(|node| *node == self.node).map_or(nodes, |own| &nodes[..own]);
        self.learn_hops(hops[hops.len().saturating_sub(MOST_NODES - 1)..].iter().rev().copied(), now)
    }

    #[inline(always)]
    fn learn_hops(&mut self, hops: impl ExactSizeIterator<Item = NodeId> + Clone, now: Time) -> bool {
        if hops.len() == 0 {
            return false;
        }
        let covers = |place: usize| {
            let Path { hops: known, touched, .. } = &self.paths[place];
            known.len() >= hops.len()
                && now - *touched < self.timeout
                && hops.clone().zip(known).all(|(hop, known)| hop == *known)
        };
        let Some(place) = self.initials.longer(hops.clone(), covers) else {
            self.add(hops.collect(), now);
            return true;
        };
        // News of a path's start says nothing of its end.
        let path = &mut self.paths[place];
        path.touched = if path.hops.len() == hops.len() { now } else { path.touched };
        false
    }

    /// A path takes the place of one that it lengthens.
    #[inline(never)]
    fn add(&mut self, hops: Hops, now: Time) {
        let shorter = self.initials.shorter(&hops, |place| hops.starts_with(&self.paths[place].hops));
        self.store(Path::new(hops, now), shorter);
    }

    /// Puts a path in a given place, or a new one, or that of the stalest. Tells which.
    fn store(&mut self, path: Path, place: Option<usize>) -> usize {
        let stalest = || (0..).zip(&self.paths).min_by_key(|(_, path)| path.touched).map(|(place, _)| place);
        let place = place.or_else(|| (self.paths.len() >= self.capacity).then(stalest)?).unwrap_or(self.paths.len());
        self.initials.toggle(place, &path.hops);
        match self.paths.get_mut(place) {
            Some(old) => self.initials.toggle(place, &std::mem::replace(old, path).hops),
            None => self.paths.push(path),
        }
        place
    }

    /// Cuts every path short of a link, in whichever direction it crosses it.
    pub(super) fn forget(&mut self, one: NodeId, other: NodeId) {
        let ends = [one, other].into_iter().filter(|end| *end != self.node).fold(0, |ends, end| ends | bit(end));
        let mut end = self.paths.len();
        while let Some(place) = self.paths[..end].iter().rposition(|path| path.members & ends == ends) {
            let path = &self.paths[place];
            end = place;
            let before = std::iter::once(&self.node).chain(&path.hops);
            match before.zip(&path.hops).position(|(a, b)| (*a, *b) == (one, other) || (*a, *b) == (other, one)) {
                None => {}
                Some(0) => {
                    self.paths.remove(place);
                    self.initials.close_gap(place);
                }
                Some(length) => {
                    let cut = Path::new(path.hops[..length].into(), path.touched);
                    self.store(cut, Some(place));
                }
            }
        }
    }

    pub(super) fn clear(&mut self) {
        self.initials = Default::default();
        self.paths.clear();
    }

    /// The shortest route to `target` that passes none of `avoiding`, and of equals the freshest.
    pub(super) fn find(&self, target: NodeId, avoiding: &[NodeId], now: Time) -> Option<&[NodeId]> {
        self.best(target, avoiding, now).map(|(place, length)| &self.paths[place].hops[..length])
    }

    /// The same for a packet to take, which keeps in the cache as much of the path as it uses.
    pub(super) fn take(&mut self, target: NodeId, now: Time) -> Option<&[NodeId]> {
        let (place, length) = self.best(target, &[], now)?;
        let used = Path::new(self.paths[place].hops[..length].into(), now);
        let same = self.initials.longer(used.hops.iter().copied(), |place| self.paths[place].hops == used.hops);
        let place = self.store(used, same);
        Some(&self.paths[place].hops)
    }

    fn best(&self, target: NodeId, avoiding: &[NodeId], now: Time) -> Option<(usize, usize)> {
        let reaching = (self.alive(now).filter(|(_, path)| path.members & bit(target) != 0))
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
        Table::new(["age", "path"], paths.into_iter().map(row))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cache(capacity: u32, paths: &[&[u32]]) -> Cache {
        let mut cache = Cache::new(NodeId(0), capacity, Time::from_secs(10));
        for (second, path) in (0..).zip(paths) {
            cache.learn(&path.iter().copied().map(NodeId).collect::<Hops>(), Time::from_secs(second));
        }
        cache
    }

    fn find(cache: &Cache, target: u32, avoiding: &[u32], second: u64) -> Option<Vec<u32>> {
        let avoiding: Vec<NodeId> = avoiding.iter().copied().map(NodeId).collect();
        Some(cache.find(NodeId(target), &avoiding, Time::from_secs(second))?.iter().map(|node| node.0).collect())
    }

    #[test]
    fn it_gives_the_shortest_route_that_is_allowed_and_unbroken() {
        let mut cache = cache(9, &[&[1, 2, 3, 4], &[5, 4, 6], &[7, 0, 8]]);
        assert_eq!((find(&cache, 4, &[], 3), find(&cache, 4, &[5], 3)), (Some(vec![5, 4]), Some(vec![1, 2, 3, 4])));
        assert_eq!((find(&cache, 8, &[], 3), find(&cache, 7, &[], 3)), (Some(vec![8]), None));
        cache.forget(NodeId(4), NodeId(5));
        assert_eq!((find(&cache, 6, &[], 3), find(&cache, 5, &[], 3)), (None, Some(vec![5])));
    }

    #[test]
    fn it_is_bounded_and_keeps_only_what_is_used() {
        let mut cache = cache(2, &[&[1], &[2], &[3, 4]]);
        assert_eq!((cache.paths.len(), find(&cache, 1, &[], 3)), (2, None));
        cache.take(NodeId(3), Time::from_secs(9));
        assert_eq!((find(&cache, 3, &[], 15), find(&cache, 4, &[], 15)), (Some(vec![3]), None));
    }
}
