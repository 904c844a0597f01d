//! Each sender's cached list of those who might be within some reach of it.

use std::fmt;
use std::sync::Arc;

use sim_core::Time;

use super::census::Census;
use super::{Engine, World};
use crate::values::{LookupMap, NodeId};

/// The margin, as a share of the reach. A wider one makes lists longer and rebuilds rarer.
const MARGIN: f64 = 0.3;
/// A new census is taken when more nodes than this have jumped since the last.
const MOST_STRAYS: usize = 64;
/// Where nodes come and go, lists and censuses age at least as if they moved at this many metres a second. Otherwise those
/// of a still network would hold all who are ever to come.
const LEAST_PACE: f64 = 2.0;

#[derive(Clone, Debug)]
struct Cache {
    candidates: Box<[NodeId]>,
    /// The first moment at which an outsider could have crossed the margin.
    expires: Time,
}

/// The latest census.
#[derive(Clone)]
struct Count {
    taken: Time,
    census: Arc<Census>,
    /// Those who have jumped since.
    strays: Vec<NodeId>,
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Census at {:?}", self.taken)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Neighbours {
    keeps_lists: bool,
    caches: LookupMap<NodeId, Cache>,
    /// Those of the other regions, while there is only one.
    parked: Vec<LookupMap<NodeId, Cache>>,
    count: Option<Count>,
    /// What the latest search has found.
    found: Vec<NodeId>,
    reach: f64,
    margin: f64,
    /// The time that two nodes take to close the margin, head on at top speed.
    lifetime: Time,
    pub(super) hits: u64,
    pub(super) rebuilds: u64,
}

impl Neighbours {
    pub(crate) fn new(world: &World, reach: f64) -> Self {
        Self::with_margin(world, reach, MARGIN * reach)
    }

    /// For those who can decode a frame. Most nodes of a large network only pass on a flood now and then: their lists would
    /// take a tenth of its memory, and be slower to fetch than to make. So none is kept there.
    pub(super) fn of_senders(world: &World) -> Self {
        let reach = world.physics.decode_reach;
        match world.is_large() {
            true => Self { keeps_lists: false, ..Self::with_margin(world, reach, MARGIN / 3.0 * reach) },
            false => Self::new(world, reach),
        }
    }

    fn with_margin(world: &World, reach: f64, margin: f64) -> Self {
        Self {
            keeps_lists: true,
            caches: LookupMap::default(),
            parked: Vec::new(),
            count: None,
            found: Vec::new(),
            reach,
            margin,
            lifetime: Time::from_secs_f64(margin / (2.0 * pace(world))) - Time::from_nanos(1),
            hits: 0,
            rebuilds: 0,
        }
    }

    /// Every other node that is [around](World::is_around) and might be within reach of `node` now, in order.
    #[inline]
    pub(crate) fn of(&mut self, node: NodeId, now: Time, world: &World) -> &[NodeId] {
        if self.keeps_lists && self.caches.get(&node).is_some_and(|cache| now < cache.expires) {
            self.hits += 1;
            return &self.caches[&node].candidates;
        }
        self.rebuild(node, now, world)
    }

    #[inline(never)]
    fn rebuild(&mut self, node: NodeId, now: Time, world: &World) -> &[NodeId] {
        self.rebuilds += 1;
        if cfg!(airhop_uncached) {
            // The benchmark's measure of what the lists save.
            self.found = world.tracks.nodes().filter(|other| *other != node).collect();
        } else if self.keeps_lists {
            self.search(node, self.reach + self.margin, now, world);
            let (centre, radius) = (world.tracks.position(node, now), self.reach + self.margin);
            self.found.retain(|other| world.tracks.position(*other, now).distance_squared(centre) <= radius * radius);
            self.caches.insert(node, Cache { candidates: self.found.as_slice().into(), expires: now + self.lifetime });
        } else {
            self.search(node, self.reach, now, world);
        }
        &self.found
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
        self.renew(now, self.margin, world);
        kept.into_iter().map(|caches| Self { caches, hits: 0, rebuilds: 0, ..self.clone() }).collect()
    }

    pub(super) fn join(&mut self, parts: impl Iterator<Item = Self>) {
        for part in parts {
            (self.hits, self.rebuilds) = (self.hits + part.hits, self.rebuilds + part.rebuilds);
            self.parked.push(part.caches);
        }
        self.caches = self.parked.remove(0);
    }

    /// A rank has come to know other nodes.
    pub(super) fn forget(&mut self) {
        (self.caches, self.parked, self.count) = Default::default();
    }

    /// Voids the lists that the jump may have made incomplete: the node's own, and those around its new place.
    pub(crate) fn note_jump(&mut self, node: NodeId, now: Time, world: &World) {
        self.parked.clear();
        let Some(Count { strays, .. }) = &mut self.count else { return };
        if !strays.contains(&node) {
            strays.push(node);
        }
        self.search(node, self.reach + self.margin, now, world);
        for touched in self.found.iter().chain([&node]) {
            self.caches.remove(touched);
        }
    }

    /// Takes a new census if a node may have moved further than `most_drift` since the last. Tells how far one may have.
    fn renew(&mut self, now: Time, most_drift: f64, world: &World) -> f64 {
        let drift = |count: &Count| pace(world) * (now - count.taken).max(count.taken - now).as_secs_f64();
        self.count.take_if(|count| drift(count) > most_drift || count.strays.len() > MOST_STRAYS);
        drift(self.count.get_or_insert_with(|| {
            // It serves while no node can have crossed the margin twice, for lists that last a quarter as long again.
            let reach = Time::from_secs_f64(3.0 * self.margin / pace(world));
            let (placed, plan) = (|node: NodeId| world.place(node, now), &world.physics.plan);
            let mut members = world.around((now - reach, now + reach));
            members.iter_mut().for_each(|members| members.retain(|node| world.tracks.knows(*node)));
            if plan.common.is_none() {
                // A wired network may have a million nodes with no radio, all within reach.
                let members = members.get_or_insert_with(|| world.tracks.known().collect());
                members.retain(|node| plan.has_radio(*node));
            }
            let census = match members {
                Some(members) => Census::new(members.iter().copied().map(placed), self.reach),
                None => Census::new(world.tracks.known().map(placed), self.reach),
            };
            Count { taken: now, census: Arc::new(census), strays: Vec::new() }
        }))
    }

    /// Finds all others within `radius`, and maybe some more, in order.
    fn search(&mut self, node: NodeId, radius: f64, now: Time, world: &World) {
        let drift = self.renew(now, 2.0 * self.margin, world);
        let Self { count: Some(Count { census, strays, .. }), found, .. } = self else { unreachable!("it is renewed") };
        found.clone_from(strays);
        census.find(world.tracks.position(node, now), radius + drift, found);
        found.retain(|other| *other != node);
        found.iter().for_each(|other| world.tracks.prefetch(*other));
        found.sort_unstable();
        found.dedup();
    }
}

/// The speed by which lists and censuses age.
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

    pub(crate) fn forget(&mut self) {
        self.0.iter_mut().for_each(Neighbours::forget);
    }

    pub(crate) fn note_jump(&mut self, node: NodeId, now: Time, world: &World) {
        self.0.iter_mut().for_each(|neighbours| neighbours.note_jump(node, now, world));
    }
}
