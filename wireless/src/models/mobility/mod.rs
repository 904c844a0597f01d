//! Position as a function of node and time. Legs are made when first asked for, so motion needs no events.

mod few;
mod gauss_markov;
mod heights;
mod highway;
mod leg;
mod manhattan;
mod placement;
mod random_waypoint;
mod reference_point;
mod roster;
mod settings;
#[cfg(test)]
mod tests;
mod waypoints;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sim_core::Time;

use self::few::Few;
use self::gauss_markov::Drifter;
pub(crate) use self::heights::{Heights, Stature};
use self::highway::Car;
use self::leg::{Leg, LegCell};
use self::manhattan::Driver;
pub(crate) use self::placement::{Copies, Party, start};
use self::random_waypoint::Roamer;
use self::reference_point::Follower;
pub(crate) use self::roster::{ALWAYS, Roster, Span};
pub use self::settings::{
    GaussMarkov, Grid, Highway, Line, Manhattan, Mobility, Placement, RandomWaypoint, ReferencePoint, Ring,
};
use self::waypoints::Itinerary;
use crate::values::{NodeId, Point, Purpose, prefetch};

/// How far behind the latest question about a node another may be.
pub(crate) const MEMORY: Time = Time::from_secs(30);

/// What makes a node's next leg.
#[derive(Clone, Debug)]
enum Model {
    Still,
    Waypoints(Itinerary),
    RandomWaypoint(Roamer),
    Manhattan(Driver),
    Highway(Car),
    /// The boxes keep these from widening the tracks of the others.
    GaussMarkov(Box<Drifter>),
    ReferencePoint(Box<Follower>),
}

/// What is needed only when a question falls outside a node's current leg.
#[derive(Clone, Debug)]
struct Track {
    model: Model,
    /// The legs that ended within [`MEMORY`], in order.
    past: VecDeque<Leg>,
}

/// One node's, in one cache line.
#[derive(Debug, Default)]
#[repr(align(64))]
struct Path {
    current: LegCell,
    track: Mutex<Option<Box<Track>>>,
}

/// A node that roams gets its [`Track`] when its first leg ends. This is what it is then made from.
#[derive(Debug)]
struct Roaming {
    seed: u64,
    area: (f64, f64),
    /// Each with its first node. A rank has all groups here, and not only those that roam.
    groups: Vec<(u32, Party<Mobility>)>,
    copies: Vec<Copies>,
}

/// The paths of all nodes. What changes in them is a cache: no question changes the answer to another.
#[derive(Debug)]
pub(crate) struct Tracks {
    count: u32,
    /// A rank has none of these, and a few instead. So the check of an index is all that tells the two apart.
    paths: Arc<[Path]>,
    few: Option<Arc<Few>>,
    roaming: Arc<Roaming>,
    /// The jumps among given waypoints, in order.
    pub(crate) jumps: Arc<[(Time, NodeId)]>,
    /// No node is faster, other than by a jump. In metres a second.
    pub(crate) top_speed: f64,
    /// The lowest and highest corner of where nodes can be, unless a command moves them.
    pub(crate) bounds: (Point, Point),
}

impl Clone for Tracks {
    /// The copy can go on to other times by itself.
    fn clone(&self) -> Self {
        let few = self.few.as_deref().cloned().map(Arc::new);
        Self { paths: self.paths.iter().cloned().collect(), few, ..self.share() }
    }
}

impl Tracks {
    /// The same paths, for another thread. While both use them, no question may be later than one already asked of that node.
    pub(crate) fn share(&self) -> Self {
        Self {
            paths: Arc::clone(&self.paths),
            few: self.few.clone(),
            roaming: Arc::clone(&self.roaming),
            jumps: Arc::clone(&self.jumps),
            ..*self
        }
    }

    /// The ends of a node's legs from time 0 to `end`. Nothing later may have been asked about it.
    pub(crate) fn corners(&self, node: NodeId, end: Time) -> Vec<(Time, Point)> {
        let (mut corners, mut time) = (Vec::new(), Time::ZERO);
        while time < end {
            corners.push((time, self.position(node, time)));
            let leg = self.paths[node.index()].current.get();
            time = leg.until.min(end);
            corners.push((time, leg.position(time)));
        }
        // A leg ends where the next begins, but for rounding or a jump.
        corners.dedup_by(|next, last| {
            let is_same = next.0 == last.0 && next.1.distance(last.1) < 1e-6;
            if is_same {
                *last = *next;
            }
            is_same
        });
        corners
    }

    pub(crate) fn new<'a>(
        seed: u64,
        area: (f64, f64),
        groups: impl Iterator<Item = Party<&'a Mobility>> + Clone,
        copies: &[Copies],
    ) -> Self {
        Self::with(false, (seed, area), groups, copies)
    }

    /// Those of a rank have no path until it is told whom to [know](Self::know).
    pub(crate) fn with<'a>(
        is_rank: bool,
        (seed, area): (u64, (f64, f64)),
        groups: impl Iterator<Item = Party<&'a Mobility>> + Clone,
        copies: &[Copies],
    ) -> Self {
        let count: u32 = groups.clone().map(|group| group.count).sum();
        let mut paths: Arc<[Path]> = (0..if is_rank { 0 } else { count }).map(|_| Path::default()).collect();
        let room = Arc::get_mut(&mut paths).expect("they are new");
        let mut roaming = Roaming { seed, area, groups: Vec::new(), copies: copies.to_vec() };
        let (mut next_node, mut jumps, mut top_speed) = (0, Vec::new(), 0.0_f64);
        let (mut low, mut high) = (Point::from((f64::MAX, f64::MAX)), Point::from((f64::MIN, f64::MIN)));
        let mut include = |point: Point| {
            low = Point { x: low.x.min(point.x), y: low.y.min(point.y) };
            high = Point { x: high.x.max(point.x), y: high.y.max(point.y) };
        };
        for group in groups {
            let first_node = next_node;
            next_node += group.count;
            let own = Copies::of(NodeId(first_node), copies).filter(|_| group.count > 0);
            let (area, origins) = own.map_or((area, &[Point { x: 0.0, y: 0.0 }][..]), |it| (it.area, &it.origins));
            let limits = group.mobility.limits(area);
            let (dx, dy) = limits.map_or((0.0, 0.0), |(_, beyond)| beyond);
            if let Some((speed, _)) = limits {
                top_speed = top_speed.max(speed);
                let corners = [(0.0 - dx, 0.0 - dy), (area.0 + dx, area.1 + dy)].map(Point::from);
                origins.iter().flat_map(|origin| corners.map(|corner| corner.plus(*origin))).for_each(&mut include);
            }
            if limits.is_some() || is_rank {
                roaming.groups.push((first_node, group.with(group.mobility.clone())));
            }
            for node in (first_node..first_node + group.count).map(NodeId) {
                let (model, first) = roaming.set_out(node, first_node, group);
                let start = first.position(Time::ZERO);
                include(start);
                if let (Mobility::ReferencePoint(_), true) =
                    (group.mobility, group.at.is_some() || group.placement.is_some())
                {
                    // Its point may start outside the area.
                    [-2.0, 2.0]
                        .into_iter()
                        .for_each(|times| include(Point { x: start.x + times * dx, y: start.y + times * dy }));
                }
                if let Model::Waypoints(itinerary) = &model {
                    jumps.extend(itinerary.jumps().map(|time| (time, node)));
                    let origin = roaming.origin(node).unwrap_or_default();
                    itinerary.points().for_each(|point| include(point.plus(origin)));
                    top_speed = top_speed.max(itinerary.top_speed());
                }
                if let Some(path) = room.get_mut(node.index()) {
                    *path = Path::new((model, first));
                }
            }
        }
        jumps.sort_unstable();
        let few = is_rank.then(Arc::default);
        Self { count, paths, few, roaming: Arc::new(roaming), jumps: jumps.into(), top_speed, bounds: (low, high) }
    }

    pub(crate) fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        (0..self.count).map(NodeId)
    }

    /// All, in order, or on a rank its own and those near them.
    pub(crate) fn known(&self) -> impl Iterator<Item = NodeId> + Clone {
        (0..self.paths.len() as u32).map(NodeId).chain(self.few.iter().flat_map(|few| &few.known).copied())
    }

    #[inline(always)]
    pub(crate) fn position(&self, node: NodeId, time: Time) -> Point {
        match self.paths.get(node.index()) {
            Some(path) => path.position(node, time, &self.roaming),
            None => self.position_among_few(node, time),
        }
    }

    /// As if its leg never ended.
    #[inline]
    pub(crate) fn roughly(&self, node: NodeId, time: Time) -> Point {
        let rough = |path: &Path| path.current.get().position(time);
        self.paths.get(node.index()).map_or_else(|| self.position_among_few(node, time), rough)
    }

    #[inline]
    pub(crate) fn prefetch(&self, node: NodeId) {
        self.paths.get(node.index()).map_or_else(|| self.prefetch_among_few(node), |path| prefetch(&path.current));
    }

    /// From `now` on, the node stands at `point`.
    pub(crate) fn put(&mut self, node: NodeId, now: Time, point: Point) {
        match self.paths.get(node.index()) {
            Some(path) => path.put(node, now, point, &self.roaming),
            None => self.put_among_few(node, now, point),
        }
    }
}

/// Where each node is at time 0.
pub(crate) fn starts<'a>(
    seed: u64,
    area: (f64, f64),
    groups: impl Iterator<Item = Party<&'a Mobility>>,
    copies: &[Copies],
) -> Vec<Point> {
    let (roaming, mut points) = (Roaming { seed, area, groups: Vec::new(), copies: copies.to_vec() }, Vec::new());
    for group in groups {
        let first = points.len() as u32;
        let start = |node| Path::new(roaming.set_out(node, first, group)).position(node, Time::ZERO, &roaming);
        points.extend((first..first + group.count).map(NodeId).map(start));
    }
    points
}

impl Clone for Path {
    fn clone(&self) -> Self {
        Self { current: LegCell::new(self.current.get()), track: Mutex::new(lock(&self.track).clone()) }
    }
}

impl Path {
    fn new((model, first): (Model, Leg)) -> Self {
        let is_needed = matches!(model, Model::Waypoints(_)) || !first.covers(Time::ZERO);
        let track = is_needed.then(|| Box::new(Track { model, past: VecDeque::new() }));
        Self { current: LegCell::new(first), track: Mutex::new(track) }
    }

    #[inline(always)]
    fn position(&self, node: NodeId, time: Time, roaming: &Roaming) -> Point {
        let leg = self.current.get();
        if leg.covers(time) { leg.position(time) } else { self.other_leg(node, time, roaming).position(time) }
    }

    fn put(&self, node: NodeId, now: Time, point: Point, roaming: &Roaming) {
        let mut cut = self.other_leg(node, now, roaming);
        cut.until = now;
        self.current.set(Leg::stay(now, Time::NEVER, point));
        let mut track = lock(&self.track);
        let track = track.get_or_insert_with(|| roaming.track(node));
        track.model = Model::Still;
        track.past.retain(|leg| leg.from < cut.from);
        track.remember(cut, now);
    }

    #[cold]
    fn other_leg(&self, node: NodeId, time: Time, roaming: &Roaming) -> Leg {
        let mut track = lock(&self.track);
        let track = &mut **track.get_or_insert_with(|| roaming.track(node));
        let mut leg = self.current.get();
        if time < leg.from {
            let found = track.past.get(track.past.partition_point(|leg| leg.until <= time));
            return *found.filter(|leg| leg.covers(time)).expect("no question is older than MEMORY");
        }
        while time >= leg.until && leg.until < Time::NEVER {
            track.remember(leg, time);
            leg = match &mut track.model {
                Model::Still => unreachable!("a still node's leg never ends"),
                Model::Waypoints(itinerary) => itinerary.next_leg(),
                Model::RandomWaypoint(roamer) => roamer.next_leg(leg.until),
                Model::Manhattan(driver) => driver.next_leg(leg.until),
                Model::Highway(car) => car.next_leg(leg.until),
                Model::GaussMarkov(drifter) => drifter.next_leg(leg.until),
                Model::ReferencePoint(follower) => follower.next_leg(leg.until),
            }
            .seen_from(roaming.origin(node));
        }
        self.current.set(leg);
        leg
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Roaming {
    fn origin(&self, node: NodeId) -> Option<Point> {
        Copies::of(node, &self.copies).map(|copies| copies.around(node).1)
    }

    /// A node's model and first leg.
    fn set_out(&self, node: NodeId, first_node: u32, group: Party<&Mobility>) -> (Model, Leg) {
        let Some(copies) = Copies::of(node, &self.copies) else {
            return self.set_out_in(self.area, node, first_node, group);
        };
        let (nodes, origin) = copies.around(node);
        let (model, first) =
            self.set_out_in(copies.area, node, nodes.start, Party { count: nodes.len() as u32, ..group });
        (model, first.seen_from(Some(origin)))
    }

    fn set_out_in(&self, area: (f64, f64), node: NodeId, first_node: u32, group: Party<&Mobility>) -> (Model, Leg) {
        let mut stream = Purpose::Mobility.stream(self.seed, node.0);
        let placed = placement::start(group, node.0 - first_node, area);
        let start = placed.unwrap_or_else(|| placement::anywhere(area, &mut stream));
        match group.mobility {
            Mobility::Static => (Model::Still, Leg::stay(Time::ZERO, Time::NEVER, start)),
            Mobility::Waypoints(points) => {
                let mut itinerary = Itinerary::new(placed.or(group.placement.map(|_| start)), points);
                let first = itinerary.next_leg();
                (Model::Waypoints(itinerary), first)
            }
            Mobility::RandomWaypoint(model) => {
                let (mut roamer, first) = Roamer::new(*model, area, start, stream);
                // A pause of no length would cost every node a track.
                let first = if first.until == Time::ZERO { roamer.next_leg(Time::ZERO) } else { first };
                (Model::RandomWaypoint(roamer), first)
            }
            Mobility::Manhattan(model) => {
                let (driver, first) = Driver::new(*model, area, placed, stream);
                (Model::Manhattan(driver), first)
            }
            Mobility::Highway(model) => {
                let (car, first) = Car::new(*model, area, node.0 - first_node, stream);
                (Model::Highway(car), first)
            }
            Mobility::GaussMarkov(model) => {
                // A flight and its height are two paths, which must make the same draws.
                let stream = if model.flies() { Purpose::Flight.stream(self.seed, node.0) } else { stream };
                let (drifter, first) = Drifter::new(*model, area, group.room, start, stream);
                (Model::GaussMarkov(Box::new(drifter)), first)
            }
            Mobility::ReferencePoint(model) => {
                // The points are placed as if each were a node.
                let size = model.band.unwrap_or(group.count);
                let (band, points) =
                    ((node.0 - first_node) / size, Party { count: group.count.div_ceil(size), ..group });
                let mut shared = Purpose::Band.stream(self.seed, first_node + band * size);
                let start =
                    placement::start(points, band, area).unwrap_or_else(|| placement::anywhere(area, &mut shared));
                let (follower, first) =
                    Follower::new(*model, Roamer::new(model.of_point(), area, start, shared), stream);
                (Model::ReferencePoint(Box::new(follower)), first)
            }
        }
    }

    /// The same, if its group is here.
    fn set_out_again(&self, node: NodeId) -> Option<(Model, Leg)> {
        let before = &self.groups[..self.groups.partition_point(|(first, _)| *first <= node.0)];
        let (first, group) = before.last().filter(|(first, group)| node.0 < first + group.count)?;
        Some(self.set_out(node, *first, group.with(&group.mobility)))
    }

    fn path(&self, node: NodeId) -> Path {
        Path::new(self.set_out_again(node).expect("there is such a node"))
    }

    /// Of a node that is on its first leg, and has no waypoints.
    fn track(&self, node: NodeId) -> Box<Track> {
        Box::new(Track { model: self.set_out_again(node).map_or(Model::Still, |it| it.0), past: VecDeque::new() })
    }
}

impl Track {
    fn remember(&mut self, leg: Leg, now: Time) {
        let stale = self.past.partition_point(|old| old.until + MEMORY < now);
        self.past.drain(..stale);
        if leg.from < leg.until && leg.until + MEMORY >= now {
            self.past.push_back(leg);
        }
    }
}
