//! Each sender's cached list of those who might be within some reach of it.

use std::fmt;
use std::sync::Arc;

use sim_core::Time;

use super::Engine;
use super::World;
use crate::values::{LookupMap, NodeId, PointIndex};

/// The margin, as a share of the reach. A wider one makes lists longer and rebuilds rarer.
const MARGIN: f64 = 0.3;
/// The tree is rebuilt when more nodes than this have jumped since it was built.
const MOST_STRAYS: usize = 64;
/// Where nodes come and go, lists and trees age at least as if they moved at this many metres a second. Otherwise those
/// of a still network would hold all who are ever to come.
const LEAST_PACE: f64 = 2.0;

#[derive(Clone, Debug)]
struct Cache {
    candidates: Box<[NodeId]>,
    /// The first moment at which an outsider could have crossed the margin.
    expires: Time,
}

/// Where the nodes were at one moment.
#[derive(Clone)]
struct Census {
    taken: Time,
    tree: Arc<PointIndex>,
    /// Whose its points are, unless they are those of all nodes.
    members: Option<Arc<[NodeId]>>,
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
    caches: LookupMap<NodeId, Cache>,
    /// Those of the other regions, while there is only one.
    parked: Vec<LookupMap<NodeId, Cache>>,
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
        let lifetime = Time::from_secs_f64(margin / (2.0 * pace(world))) - Time::from_nanos(1);
        Self {
            caches: LookupMap::default(),
            parked: Vec::new(),
            census: None,
            reach,
            margin,
            lifetime,
            hits: 0,
            rebuilds: 0,
        }
    }

    /// Every other node that is [around](World::is_around) and might be within reach of `node` now, in order.
    #[inline]
    pub(crate) fn of(&mut self, node: NodeId, now: Time, world: &World) -> &[NodeId] {
        if self.caches.get(&node).is_some_and(|cache| now < cache.expires) {
            self.hits += 1;
        } else {
            self.rebuild(node, now, world);
        }
        &self.caches[&node].candidates
    }

    #[inline(never)]
    fn rebuild(&mut self, node: NodeId, now: Time, world: &World) {
        self.rebuilds += 1;
        if cfg!(airhop_uncached) {
            // The benchmark's measure of what the lists save.
            let candidates = world.tracks.nodes().filter(|other| *other != node).collect();
            self.caches = [(node, Cache { candidates, expires: now })].into_iter().collect();
            return;
        }
        let candidates = self.search(node, now, world).into();
        self.caches.insert(node, Cache { candidates, expires: now + self.lifetime });
    }

    /// The node's list as it stands, and when it expires.
    pub(crate) fn cached(&self, node: NodeId) -> Option<(&[NodeId], Time)> {
        self.caches.get(&node).map(|cache| (&*cache.candidates, cache.expires))
    }

    /// For so long, the parts of a split can all keep to its census.
    pub(super) fn longest_split(&self) -> Time {
        self.lifetime * 2
    }

    /// Hands out lists for `count` regions, which share one census. A region gets back those that it made before, since
    /// few nodes change regions.
    pub(super) fn split(&mut self, count: usize, now: Time, world: &World) -> Vec<Self> {
        let mut kept = std::mem::take(&mut self.parked);
        kept.insert(0, std::mem::take(&mut self.caches));
        kept.resize_with(count, LookupMap::default);
        // It is renewed early, or each region might soon take one of its own.
        self.census(now, self.margin, world);
        kept.into_iter().map(|caches| Self { caches, hits: 0, rebuilds: 0, ..self.clone() }).collect()
    }

    pub(super) fn join(&mut self, parts: impl Iterator<Item = Self>) {
        for part in parts {
            (self.hits, self.rebuilds) = (self.hits + part.hits, self.rebuilds + part.rebuilds);
            self.parked.push(part.caches);
        }
        self.caches = self.parked.remove(0);
    }

    /// Voids the lists that the jump may have made incomplete: the node's own, and those around its new place.
    pub(crate) fn note_jump(&mut self, node: NodeId, now: Time, world: &World) {
        self.parked.clear();
        let Some(census) = &mut self.census else { return };
        if !census.strays.contains(&node) {
            census.strays.push(node);
        }
        for touched in self.search(node, now, world).into_iter().chain([node]) {
            self.caches.remove(&touched);
        }
    }

    /// A census since which no node has moved further than `most_drift`, and how far one may have.
    fn census(&mut self, now: Time, most_drift: f64, world: &World) -> (&Census, f64) {
        let tracks = &world.tracks;
        let drift = |census: &Census| pace(world) * (now - census.taken).max(census.taken - now).as_secs_f64();
        self.census.take_if(|census| drift(census) > most_drift || census.strays.len() > MOST_STRAYS);
        let census = self.census.get_or_insert_with(|| {
            // It serves while no node can have crossed the margin twice, for lists that last a quarter as long again.
            let reach = Time::from_secs_f64(3.0 * self.margin / pace(world));
            let (members, position) = (world.around((now - reach, now + reach)), |node| tracks.position(node, now));
            let tree = match &members {
                Some(members) => PointIndex::new(members.iter().copied().map(position)),
                None => PointIndex::new(tracks.nodes().map(position)),
            };
            Census { taken: now, tree: Arc::new(tree), members: members.map(Arc::from), strays: Vec::new() }
        });
        (census, drift(census))
    }

    fn search(&mut self, node: NodeId, now: Time, world: &World) -> Vec<NodeId> {
        let position = |node: NodeId| world.tracks.position(node, now);
        let (centre, radius) = (position(node), self.reach + self.margin);
        let (census, drift) = self.census(now, 2.0 * self.margin, world);
        let member = |point: u32| census.members.as_ref().map_or(NodeId(point), |members| members[point as usize]);
        let mut found: Vec<NodeId> =
            census.tree.within(centre, radius + drift).map(member).chain(census.strays.iter().copied()).collect();
        found.iter().for_each(|other| world.tracks.prefetch(*other));
        found.retain(|other| *other != node && position(*other).distance_squared(centre) <= radius * radius);
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// The speed by which lists and trees age.
fn pace(world: &World) -> f64 {
    world.tracks.top_speed.max(if world.roster.changes() { LEAST_PACE } else { 0.0 })
}

/// Those who might be within some reach of a node. The eager engine keeps no lists, and asks every node.
#[derive(Clone, Debug)]
pub(crate) struct Vicinity(Option<Neighbours>);

impl Vicinity {
    pub(crate) fn new(engine: Engine, world: &World, reach: f64) -> Self {
        Self((engine == Engine::Lazy).then(|| Neighbours::new(world, reach)))
    }

    /// Visits them, and the node itself. The others come in order.
    #[inline]
    pub(crate) fn visit(&mut self, node: NodeId, now: Time, world: &World, mut visitor: impl FnMut(NodeId)) {
        let visitor = |other: NodeId| {
            if world.is_around(other, now) {
                visitor(other);
            }
        };
        match &mut self.0 {
            Some(neighbours) => neighbours.of(node, now, world).iter().copied().chain([node]).for_each(visitor),
            None => world.tracks.nodes().for_each(visitor),
        }
    }

    /// As [`Neighbours::split`].
    pub(crate) fn split(&mut self, count: usize, now: Time, world: &World) -> impl Iterator<Item = Self> + use<> {
        let parts = self.0.as_mut().expect("only the lazy engine is split").split(count, now, world);
        parts.into_iter().map(|part| Self(Some(part)))
    }

    pub(crate) fn join(&mut self, parts: Vec<Self>) {
        if let Some(neighbours) = &mut self.0 {
            neighbours.join(parts.into_iter().filter_map(|part| part.0));
        }
    }

    pub(crate) fn note_jump(&mut self, node: NodeId, now: Time, world: &World) {
        self.0.iter_mut().for_each(|neighbours| neighbours.note_jump(node, now, world));
    }
}
