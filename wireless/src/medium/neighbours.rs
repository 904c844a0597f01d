//! Each sender's cached list of those who might be within some reach of it.

use std::fmt;
use std::sync::Arc;

use sim_core::Time;

use super::World;
use crate::geometry::PointIndex;
use crate::{NodeId, Point};

/// The margin, as a share of the reach. A wider one makes lists longer and rebuilds rarer.
const MARGIN: f64 = 0.3;
/// The tree is rebuilt when more nodes than this have jumped since it was built.
const MOST_STRAYS: usize = 64;

#[derive(Clone, Debug, Default)]
struct Cache {
    candidates: Box<[NodeId]>,
    /// The first moment at which an outsider could have crossed the margin.
    expires: Time,
}

/// Where all nodes were at one moment.
#[derive(Clone)]
struct Census {
    taken: Time,
    tree: Arc<PointIndex>,
    /// Those who have jumped since.
    strays: Vec<NodeId>,
}

impl fmt::Debug for Census {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Census at {:?}", self.taken)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Neighbours {
    caches: Vec<Cache>,
    census: Option<Census>,
    reach: f64,
    margin: f64,
    /// The time that two nodes take to close the margin, head on at top speed.
    lifetime: Time,
    pub(super) hits: u64,
    pub(super) rebuilds: u64,
}

impl Neighbours {
    pub(crate) fn new(world: &World, reach: f64) -> Self {
        let margin = reach * MARGIN;
        let lifetime = Time::from_secs_f64(margin / (2.0 * world.tracks.top_speed)) - Time::from_nanos(1);
        let caches = vec![Cache::default(); world.tracks.nodes().len()];
        Self { caches, census: None, reach, margin, lifetime, hits: 0, rebuilds: 0 }
    }

    /// Every other node that might be within reach of `node` now, in order.
    #[inline]
    pub(crate) fn of(&mut self, node: NodeId, now: Time, world: &World) -> &[NodeId] {
        if now < self.caches[node.index()].expires {
            self.hits += 1;
        } else {
            self.rebuilds += 1;
            let candidates = self.search(node, now, world).into();
            self.caches[node.index()] = Cache { candidates, expires: now + self.lifetime };
        }
        &self.caches[node.index()].candidates
    }

    /// The node's list as it stands, and when it expires.
    pub(crate) fn cached(&self, node: NodeId) -> Option<(&[NodeId], Time)> {
        self.caches.get(node.index()).map(|cache| (&*cache.candidates, cache.expires))
    }

    /// Voids the lists that the jump may have made incomplete: the node's own, and those around its new place.
    pub(crate) fn note_jump(&mut self, node: NodeId, now: Time, world: &World) {
        let Some(census) = &mut self.census else { return };
        if !census.strays.contains(&node) {
            census.strays.push(node);
        }
        for touched in self.search(node, now, world).into_iter().chain([node]) {
            self.caches[touched.index()].expires = Time::ZERO;
        }
    }

    #[inline(never)]
    fn search(&mut self, node: NodeId, now: Time, world: &World) -> Vec<NodeId> {
        let tracks = &world.tracks;
        let position = |node: NodeId| -> Point { tracks.position(node, now) };
        let drift = |census: &Census| tracks.top_speed * (now - census.taken).as_secs_f64();
        self.census.take_if(|census| drift(census) > 2.0 * self.margin || census.strays.len() > MOST_STRAYS);
        let census = self.census.get_or_insert_with(|| Census {
            taken: now,
            tree: Arc::new(PointIndex::new(tracks.nodes().map(position))),
            strays: Vec::new(),
        });
        let (centre, radius) = (position(node), self.reach + self.margin);
        let mut found: Vec<NodeId> = (census.tree.within(centre, radius + drift(census)).map(NodeId))
            .chain(census.strays.iter().copied())
            .filter(|other| *other != node && position(*other).distance_squared(centre) <= radius * radius)
            .collect();
        found.sort_unstable();
        found.dedup();
        found
    }
}
