//! Position as a function of node and time. Legs are made when first asked for, so motion needs no events.

mod leg;
mod manhattan;
mod placement;
mod random_waypoint;
#[cfg(test)]
mod tests;
mod waypoints;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::sync::Arc;

use sim_core::Time;

use self::leg::Leg;
use self::manhattan::Driver;
use self::random_waypoint::Roamer;
use self::waypoints::Itinerary;
use crate::ids::Purpose;
use crate::scenario::{Mobility, Scenario};
use crate::{NodeId, Point};

/// How far behind the latest question about a node another may be.
pub(crate) const MEMORY: Time = Time::from_secs(30);

/// What makes a node's next leg.
#[derive(Clone, Debug)]
enum Model {
    Still,
    Waypoints(Itinerary),
    RandomWaypoint(Roamer),
    Manhattan(Driver),
}

/// What is needed only when a question falls outside a node's current leg.
#[derive(Clone, Debug)]
struct Track {
    model: Model,
    /// The legs that ended within [`MEMORY`], in order.
    past: VecDeque<Leg>,
}

/// The paths of all nodes. The cells are caches: no question changes the answer to another.
#[derive(Clone, Debug)]
pub(crate) struct Tracks {
    current: Vec<Cell<Leg>>,
    tracks: Vec<RefCell<Track>>,
    /// The jumps among given waypoints, in order.
    pub(crate) jumps: Arc<[(Time, NodeId)]>,
    /// No node is faster, other than by a jump. In metres a second.
    pub(crate) top_speed: f64,
    /// The lowest and highest corner of where nodes can be, unless a command moves them.
    pub(crate) bounds: (Point, Point),
}

impl Tracks {
    /// The ends of a node's legs from time 0 to `end`. Nothing later may have been asked about it.
    pub(crate) fn corners(&self, node: NodeId, end: Time) -> Vec<(Time, Point)> {
        let (mut corners, mut time) = (Vec::new(), Time::ZERO);
        while time < end {
            corners.push((time, self.position(node, time)));
            let leg = self.current[node.index()].get();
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

    pub(crate) fn new(scenario: &Scenario) -> Self {
        let area = scenario.area;
        let (mut current, mut tracks, mut jumps) = (Vec::new(), Vec::new(), Vec::new());
        let mut top_speed = 0.0_f64;
        let (mut low, mut high) = (Point::from((f64::MAX, f64::MAX)), Point::from((f64::MIN, f64::MIN)));
        let mut include = |point: Point| {
            low = Point { x: low.x.min(point.x), y: low.y.min(point.y) };
            high = Point { x: high.x.max(point.x), y: high.y.max(point.y) };
        };
        let members = scenario.nodes.iter().flat_map(|group| (0..group.count).map(move |member| (group, member)));
        for (node, (group, member)) in (0..).zip(members) {
            let mut stream = Purpose::Mobility.stream(scenario.seed, node);
            let placed = placement::start(group, member, area);
            let start = placed.unwrap_or_else(|| placement::anywhere(area, &mut stream));
            let (model, first, roaming_speed) = match &group.mobility {
                Mobility::Static => (Model::Still, Leg::stay(Time::ZERO, Time::NEVER, start), None),
                Mobility::Waypoints(points) => {
                    let mut itinerary = Itinerary::new(placed.or(group.placement.map(|_| start)), points);
                    jumps.extend(itinerary.jumps().map(|time| (time, NodeId(node))));
                    itinerary.points().for_each(&mut include);
                    top_speed = top_speed.max(itinerary.top_speed());
                    let first = itinerary.next_leg();
                    (Model::Waypoints(itinerary), first, None)
                }
                Mobility::RandomWaypoint(model) => {
                    let (roamer, first) = Roamer::new(*model, area, start, stream);
                    (Model::RandomWaypoint(roamer), first, Some(model.speed.high))
                }
                Mobility::Manhattan(model) => {
                    let (driver, first) = Driver::new(*model, area, placed, stream);
                    (Model::Manhattan(driver), first, Some(model.speed.high))
                }
            };
            include(first.position(Time::ZERO));
            if let Some(speed) = roaming_speed {
                top_speed = top_speed.max(speed);
                include(Point::default());
                include(area.into());
            }
            current.push(Cell::new(first));
            tracks.push(RefCell::new(Track { model, past: VecDeque::new() }));
        }
        jumps.sort_unstable();
        Self { current, tracks, jumps: jumps.into(), top_speed, bounds: (low, high) }
    }

    pub(crate) fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        (0..self.current.len() as u32).map(NodeId)
    }

    #[inline(always)]
    pub(crate) fn position(&self, node: NodeId, time: Time) -> Point {
        let leg = self.current[node.index()].get();
        if leg.covers(time) { leg.position(time) } else { self.other_leg(node, time).position(time) }
    }

    /// From `now` on, the node stands at `point`.
    pub(crate) fn put(&mut self, node: NodeId, now: Time, point: Point) {
        self.position(node, now);
        let mut cut = self.current[node.index()].replace(Leg::stay(now, Time::NEVER, point));
        cut.until = now;
        let track = self.tracks[node.index()].get_mut();
        track.model = Model::Still;
        track.remember(cut, now);
    }

    #[cold]
    fn other_leg(&self, node: NodeId, time: Time) -> Leg {
        let track = &mut *self.tracks[node.index()].borrow_mut();
        let mut leg = self.current[node.index()].get();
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
            };
        }
        self.current[node.index()].set(leg);
        leg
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
