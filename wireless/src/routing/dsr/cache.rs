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

/// A byte from each of a path's first four hops, and a mask of those that it has.
#[derive(Clone, Copy, Debug)]
struct Outline(u32, u32);

impl Outline {
    #[inline]
    fn of(hops: &[NodeId]) -> Self {
        hops.iter()
            .take(4)
            .rfold(Self(0, 0), |Self(bytes, mask), hop| Self(bytes << 8 | hop.0 & 0xff, mask << 8 | 0xff))
    }

    /// It holds where one path begins with the other, and seldom elsewhere.
    #[inline]
    fn fits(self, other: Self) -> bool {
        (self.0 ^ other.0) & self.1 & other.1 == 0
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cache {
    node: NodeId,
    capacity: usize,
    timeout: Time,
    /// Each path's, kept apart so that learning, which is by far the most frequent, scans little memory.
    outlines: Vec<Outline>,
    paths: Vec<Path>,
}

impl Cache {
    pub(super) fn new(node: NodeId, capacity: u32, timeout: Time) -> Self {
        Self { node, capacity: capacity as usize, timeout, outlines: Vec::new(), paths: Vec::new() }
    }

    /// Adds a path from this node. If it comes back here, only the part after that is kept. Tells whether it is news.
    pub(super) fn learn(&mut self, nodes: impl Iterator<Item = NodeId>, now: Time) -> bool {
        let mut hops = Hops::new();
        for node in nodes {
            if node == self.node { hops.clear() } else { hops.push(node) }
        }
        hops.truncate(MOST_NODES - 1);
        if hops.is_empty() {
            return false;
        }
        let (outline, mut shorter) = (Outline::of(&hops), None);
        for (place, _) in self.outlines.iter().enumerate().filter(|(_, other)| other.fits(outline)) {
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
        self.store(Path::new(hops, now), shorter);
        true
    }

    /// Puts a path in a given place, or a new one, or that of the stalest. Tells which.
    fn store(&mut self, path: Path, place: Option<usize>) -> usize {
        let stalest = || (0..self.paths.len()).min_by_key(|place| self.paths[*place].touched);
        match place.or_else(|| (self.paths.len() >= self.capacity).then(stalest)?) {
            Some(place) => {
                (self.outlines[place], self.paths[place]) = (Outline::of(&path.hops), path);
                place
            }
            None => {
                self.outlines.push(Outline::of(&path.hops));
                self.paths.push(path);
                self.paths.len() - 1
            }
        }
    }

    /// Cuts every path short of a link, in whichever direction it crosses it.
    pub(super) fn forget(&mut self, one: NodeId, other: NodeId) {
        let ends = [one, other].into_iter().filter(|end| *end != self.node).fold(0, |ends, end| ends | bit(end));
        for place in (0..self.paths.len()).rev() {
            let path = &mut self.paths[place];
            if path.members & ends != ends {
                continue;
            }
            let before = std::iter::once(&self.node).chain(&path.hops);
            match before.zip(&path.hops).position(|(a, b)| (*a, *b) == (one, other) || (*a, *b) == (other, one)) {
                None => {}
                Some(0) => _ = (self.outlines.remove(place), self.paths.remove(place)),
                Some(length) => {
                    *path = Path::new(path.hops[..length].into(), path.touched);
                    self.outlines[place] = Outline::of(&path.hops);
                }
            }
        }
    }

    pub(super) fn clear(&mut self) {
        self.outlines.clear();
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
        let same = self.paths.iter().position(|path| path.members == used.members && path.hops == used.hops);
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
            cache.learn(path.iter().copied().map(NodeId), Time::from_secs(second));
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
