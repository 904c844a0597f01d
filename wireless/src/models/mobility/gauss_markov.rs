//! The Gauss–Markov model (Liang and Haas, 1999), in speed, direction and pitch. The edges, floor and ceiling reflect.

use std::f64::consts::TAU;

use sim_core::{Stream, Time};

use super::GaussMarkov;
use super::leg::{Leg, SHORTEST_TRIP};
use crate::values::{Point, Spread};

#[derive(Clone, Debug)]
pub(super) struct Drifter {
    model: GaussMarkov,
    /// The lowest and the highest corner of the area, widened to hold a start that lies outside it.
    room: [[f64; 2]; 2],
    stream: Stream,
    /// Where the latest leg ends.
    place: [f64; 2],
    mean_direction: f64,
    /// How far the speed, the direction and the pitch are from their means, in deviations.
    errors: [f64; 3],
    /// Whether its x is the node's height.
    is_upright: bool,
    /// Along x and y, -1 after an odd number of reflections.
    mirror: [f64; 2],
    next_step: Time,
}

impl Drifter {
    /// The node and its first leg. It starts as it is in the long run. With `heights`, the path is that of its height.
    pub(super) fn new(
        model: GaussMarkov,
        area: (f64, f64),
        heights: Option<Spread>,
        start: Point,
        mut stream: Stream,
    ) -> (Self, Leg) {
        let ground = [[start.x.min(0.0), start.y.min(0.0)], [start.x.max(area.0), start.y.max(area.1)]];
        let mut drifter = Self {
            model,
            room: heights.map_or(ground, |Spread { low, high }| [[low, 0.0], [high, 0.0]]),
            place: [start.x, start.y],
            mean_direction: stream.between(0.0, TAU),
            errors: [stream.normal(), stream.normal(), if model.flies() { stream.normal() } else { 0.0 }],
            is_upright: heights.is_some(),
            mirror: [1.0; 2],
            next_step: Time::from_secs_f64(model.step),
            stream,
        };
        let first = drifter.next_leg(Time::ZERO);
        (drifter, first)
    }

    /// To the end of the step, or to an edge.
    pub(super) fn next_leg(&mut self, from: Time) -> Leg {
        let GaussMarkov { speed, speed_deviation, direction_deviation_deg, alpha, step, .. } = self.model;
        while self.next_step <= from {
            for error in &mut self.errors[..2 + usize::from(self.model.flies())] {
                *error = alpha * *error + (1.0 - alpha * alpha).sqrt() * self.stream.normal();
            }
            self.next_step += Time::from_secs_f64(step);
        }
        let speed = (speed + speed_deviation * self.errors[0]).clamp(0.0, self.model.top_speed());
        let (sine, cosine) = libm::sincos(self.mean_direction + direction_deviation_deg.to_radians() * self.errors[1]);
        let (rise, run) = libm::sincos(self.model.pitch_deviation_deg.to_radians() * self.errors[2]);
        let [x, y] = if self.is_upright { [rise, 0.0] } else { [run * cosine, run * sine] };
        let velocity = [speed * x * self.mirror[0], speed * y * self.mirror[1]];
        let to_edge = [0, 1].map(|axis| match velocity[axis] {
            0.0 => Time::NEVER,
            along => Time::from_secs_f64((self.room[usize::from(along > 0.0)][axis] - self.place[axis]) / along),
        });
        let length = to_edge[0].min(to_edge[1]).max(SHORTEST_TRIP).min(self.next_step - from);
        let origin = self.place;
        for axis in [0, 1] {
            self.place[axis] =
                (origin[axis] + velocity[axis] * length.as_secs_f64()).clamp(self.room[0][axis], self.room[1][axis]);
            self.mirror[axis] *= if to_edge[axis] <= length { -1.0 } else { 1.0 };
        }
        let [origin, target] = [origin, self.place].map(|[x, y]| Point { x, y });
        Leg::between(from, from + length, origin, target)
    }
}
