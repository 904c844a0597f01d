//! From `set X_` and `setdest` to waypoints.

use wireless::Point;
use wireless::scenario::{Group, Mobility};

use super::values::Doubts;
use crate::input::heights::Profile;
use crate::input::numbers::LIMIT;

/// Traces move a node at once by sending it off at an absurd speed, such as 1e9 m/s.
const JUMP_SPEED: f64 = 1e6;

#[derive(Clone, Copy)]
pub(super) enum Step {
    SetX(f64),
    SetY(f64),
    SetZ(f64),
    Head { to: Point, z: Option<f64>, speed: f64 },
}

/// What a file says of one node.
pub(super) struct Path<'a> {
    first_mention: &'a str,
    x: Option<f64>,
    y: Option<f64>,
    z: f64,
    steps: Vec<(f64, Step)>,
    /// The first command that sets a coordinate after a `setdest`.
    jump: Option<&'a str>,
    has_headed: bool,
}

/// The latest `setdest`. It stays in force in ns-2 after the node has arrived.
#[derive(Clone, Copy)]
struct Leg {
    since: f64,
    from: Point,
    to: Point,
    /// A unit vector, or nothing.
    direction: Point,
    speed: f64,
}

impl Leg {
    /// Each coordinate moves on by itself until it has reached or passed its goal.
    fn at(&self, time: f64) -> Point {
        let along = |from: f64, to: f64, direction: f64| {
            let free = from + direction * self.speed * (time - self.since);
            if (free - to) * direction > 0.0 { to } else { free }
        };
        let Self { from, to, direction, .. } = *self;
        Point { x: along(from.x, to.x, direction.x), y: along(from.y, to.y, direction.y) }
    }

    /// When each coordinate reaches its goal, in order.
    fn bends(&self) -> impl Iterator<Item = f64> {
        let Self { since, from, to, direction, speed } = *self;
        let mut times = [(to.x - from.x) / direction.x, (to.y - from.y) / direction.y].map(|way| since + way / speed);
        times.sort_by(f64::total_cmp);
        times.into_iter().filter(|time| time.is_finite())
    }
}

/// Whether the paths look like SUMO's: each begins with a move to where the node is, and they cover different times.
pub(super) fn come_and_go<'a>(paths: impl Iterator<Item = &'a Path<'a>> + Clone) -> bool {
    let begins_in_place = |path: &Path| match path.steps.first() {
        Some((_, Step::Head { to, .. })) => (Some(to.x), Some(to.y)) == (path.x, path.y),
        other => other.is_none(),
    };
    let mut spans = paths.clone().filter_map(Path::times);
    paths.into_iter().all(begins_in_place) && spans.next().is_some_and(|first| spans.any(|span| span != first))
}

impl<'a> Path<'a> {
    pub(super) fn new(first_mention: &'a str) -> Self {
        Self { first_mention, x: None, y: None, z: 0.0, steps: Vec::new(), jump: None, has_headed: false }
    }

    pub(super) fn add(&mut self, time: Option<f64>, step: Step, command: &'a str) {
        match (step, time) {
            (Step::SetX(x), None) => return self.x = Some(x),
            (Step::SetY(y), None) => return self.y = Some(y),
            (Step::SetZ(z), None) => return self.z = z,
            (Step::SetX(_) | Step::SetY(_), _) if self.has_headed => _ = self.jump.get_or_insert(command),
            (Step::Head { .. }, _) => self.has_headed = true,
            _ => {}
        }
        self.steps.push((time.unwrap_or(0.0), step));
    }

    /// Those of its first and its last timed line.
    pub(super) fn times(&self) -> Option<(f64, f64)> {
        self.steps
            .iter()
            .map(|(time, _)| (*time, *time))
            .reduce(|(first, last), (time, _)| (first.min(time), last.max(time)))
    }

    /// Whether the file says where the node starts.
    fn has_start(&self) -> bool {
        let at_once = |wanted: fn(&Step) -> bool| self.steps.iter().any(|(time, step)| *time == 0.0 && wanted(step));
        (self.x.is_some() || at_once(|step| matches!(step, Step::SetX(_))))
            && (self.y.is_some() || at_once(|step| matches!(step, Step::SetY(_))))
    }

    /// The node, its heights, and when it comes to rest.
    pub(super) fn into_group(mut self, id: u32, jumps_stop: bool, doubts: &mut Doubts<'a>) -> (Group, Profile, f64) {
        if !self.has_start() {
            doubts.add(self.first_mention, format!("node {id} lacks a first X_ or Y_, which is taken as 0"));
        }
        let start = Point { x: self.x.unwrap_or(0.0), y: self.y.unwrap_or(0.0) };
        self.steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut points, mut leg, mut heights) =
            (vec![(0.0, start)], None::<Leg>, vec![(0.0, Point { x: self.z, y: 0.0 })]);
        for (time, step) in self.steps {
            if let Step::SetZ(z) = step {
                if stop_at(&mut heights, time).x != z {
                    heights.push((time, Point { x: z, y: 0.0 }));
                }
                continue;
            }
            let here = stop_at(&mut points, time);
            let put = |point: Point| match step {
                Step::SetX(x) => Point { x, ..point },
                Step::SetY(y) => Point { y, ..point },
                _ => point,
            };
            let mut go = |time: f64, to: Point| points.extend((to != points[points.len() - 1].1).then_some((time, to)));
            match (step, leg.as_mut().filter(|_| !jumps_stop)) {
                (Step::Head { to, z, speed }, _) => {
                    let (length, height) = (here.distance(to), stop_at(&mut heights, time).x);
                    // The speed is along the slope.
                    let way = z.filter(|z| *z != height).map_or(length, |z| length.hypot(z - height));
                    let share = |part: f64| if length > 0.0 { part / length } else { 0.0 };
                    let direction = Point { x: share(to.x - here.x), y: share(to.y - here.y) };
                    leg = Some(Leg { since: time, from: here, to, direction, speed: speed * (length / way).min(1.0) });
                    if speed > 0.0 {
                        let arrival = if speed >= JUMP_SPEED { time } else { time + way / speed };
                        go(arrival, to);
                        heights.extend(z.map(|z| (arrival, Point { x: z, y: 0.0 })));
                    }
                }
                (_, None) => go(time, put(here)),
                (_, Some(leg)) => {
                    // ns-2 works out a position only when it needs one, and adds the way since the last time it did.
                    leg.from = put(leg.from);
                    go(time, leg.at(time));
                    leg.bends().filter(|bend| *bend > time).for_each(|bend| go(bend, leg.at(bend)));
                    if leg.speed > 0.0 && leg.direction != Point::default() {
                        let cause = "as in ns-2, the last setdest goes on after this; where to depends there on when the node last sent or heard a frame, and here it is as if it never had";
                        doubts.add(self.jump.unwrap_or(self.first_mention), cause);
                    }
                }
            }
        }
        if points[points.len() - 1].0 > LIMIT {
            stop_at(&mut points, LIMIT);
        }
        let mut group = Group::at(start.x, start.y);
        group.name = Some(id.to_string());
        if points.iter().any(|(_, point)| *point != start) {
            group.mobility =
                Mobility::Waypoints(points[1..].iter().map(|(time, point)| (*time, point.x, point.y)).collect());
        }
        if heights[heights.len() - 1].0 > LIMIT {
            stop_at(&mut heights, LIMIT);
        }
        let landed = heights.windows(2).rfind(|pair| pair[0].1 != pair[1].1).map_or(0.0, |pair| pair[1].0);
        let profile =
            heights.into_iter().take_while(|(time, _)| *time <= landed).map(|(time, height)| (time, height.x));
        (group, profile.collect(), points[points.len() - 1].0.max(landed))
    }
}

/// Makes `time` the last waypoint, cutting short a move that is under way, and gives the position then.
fn stop_at(points: &mut Vec<(f64, Point)>, time: f64) -> Point {
    while matches!(points[..], [.., (left, _), _] if left > time) {
        points.pop();
    }
    match points.as_mut_slice() {
        [.., (left, from), (arrives, to)] if *arrives > time => {
            let share = (time - *left) / (*arrives - *left);
            (*arrives, *to) =
                (time, Point { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share });
        }
        &mut [.., (arrived, here)] if arrived < time => points.push((time, here)),
        _ => {}
    }
    points[points.len() - 1].1
}
