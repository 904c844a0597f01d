//! From `set X_` and `setdest` to waypoints.

use wireless::Point;
use wireless::scenario::{Group, Mobility};

use crate::input::movement::LIMIT;

/// Traces move a node at once by sending it off at an absurd speed, such as 1e9 m/s.
const JUMP_SPEED: f64 = 1e6;

#[derive(Clone, Copy)]
pub(super) enum Step {
    SetX(f64),
    SetY(f64),
    Head { to: Point, speed: f64 },
}

/// What a file says of one node.
pub(super) struct Path<'a> {
    pub(super) first_mention: &'a str,
    pub(super) x: Option<f64>,
    pub(super) y: Option<f64>,
    pub(super) steps: Vec<(f64, Step)>,
}

impl Path<'_> {
    /// Whether the file says where the node starts.
    pub(super) fn has_start(&self) -> bool {
        let at_once = |wanted: fn(&Step) -> bool| self.steps.iter().any(|(time, step)| *time == 0.0 && wanted(step));
        (self.x.is_some() || at_once(|step| matches!(step, Step::SetX(_))))
            && (self.y.is_some() || at_once(|step| matches!(step, Step::SetY(_))))
    }

    pub(super) fn into_group(mut self, id: u32) -> Group {
        let start = Point { x: self.x.unwrap_or(0.0), y: self.y.unwrap_or(0.0) };
        self.steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut points = vec![(0.0, start)];
        for (time, step) in self.steps {
            let here = stop_at(&mut points, time);
            let next = match step {
                Step::SetX(x) => (time, Point { x, ..here }),
                Step::SetY(y) => (time, Point { y, ..here }),
                Step::Head { speed: 0.0, .. } => (time, here),
                Step::Head { to, speed } if speed >= JUMP_SPEED => (time, to),
                Step::Head { to, speed } => (time + here.distance(to) / speed, to),
            };
            if next.1 != here {
                points.push(next);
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
        group
    }
}

/// Makes `time` the last waypoint, cutting short a move that is under way, and gives the position then.
fn stop_at(points: &mut Vec<(f64, Point)>, time: f64) -> Point {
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
