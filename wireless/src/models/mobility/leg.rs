//! One straight stretch of a node's path.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use sim_core::Time;

use crate::values::Point;

/// A model's trips last at least this long, so that no scenario can make endless legs in finite time.
pub(super) const SHORTEST_TRIP: Time = Time::from_millis(1);

/// Motion at a constant velocity during `from..until`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub(super) from: Time,
    pub(super) until: Time,
    origin: Point,
    metres_per_nanosecond: Point,
}

impl Leg {
    pub(super) fn stay(from: Time, until: Time, at: Point) -> Self {
        Self { from, until, origin: at, metres_per_nanosecond: Point::default() }
    }

    pub(super) fn between(from: Time, until: Time, origin: Point, target: Point) -> Self {
        let nanos = (until - from).as_nanos().max(1) as f64;
        let velocity = Point { x: (target.x - origin.x) / nanos, y: (target.y - origin.y) / nanos };
        Self { from, until, origin, metres_per_nanosecond: velocity }
    }

    /// A trip that is never faster than `speed`.
    pub(super) fn trip(from: Time, origin: Point, target: Point, speed: f64) -> Self {
        let until =
            from + (Time::from_secs_f64(origin.distance(target) / speed) + Time::from_nanos(1)).max(SHORTEST_TRIP);
        if speed == 0.0 || until == Time::NEVER {
            return Self::stay(from, Time::NEVER, origin);
        }
        Self::between(from, until, origin, target)
    }

    /// The same, with (0, 0) at another origin.
    pub(super) fn seen_from(self, origin: Option<Point>) -> Self {
        origin.map_or(self, |origin| Self { origin: self.origin.plus(origin), ..self })
    }

    /// Both motions at once, `from` a time in both until either ends.
    pub(super) fn plus(&self, other: &Self, from: Time) -> Self {
        Self {
            from,
            until: self.until.min(other.until),
            origin: self.position(from).plus(other.position(from)),
            metres_per_nanosecond: self.metres_per_nanosecond.plus(other.metres_per_nanosecond),
        }
    }

    #[inline]
    pub(super) fn covers(&self, time: Time) -> bool {
        self.from <= time && time < self.until
    }

    #[inline]
    pub(super) fn position(&self, time: Time) -> Point {
        // Through i64, which the processor converts in one instruction.
        let nanos = time.as_nanos().wrapping_sub(self.from.as_nanos()) as i64 as f64;
        let velocity = self.metres_per_nanosecond;
        Point { x: self.origin.x + velocity.x * nanos, y: self.origin.y + velocity.y * nanos }
    }

    pub(super) fn speed(&self) -> f64 {
        self.metres_per_nanosecond.distance(Point::default()) * 1e9
    }
}

/// A leg that can be replaced through a shared reference. It must not be while another thread reads it.
#[derive(Debug, Default)]
pub(super) struct LegCell([AtomicU64; 6]);

impl LegCell {
    pub(super) fn new(leg: Leg) -> Self {
        let cell = Self::default();
        cell.set(leg);
        cell
    }

    #[inline(always)]
    pub(super) fn get(&self) -> Leg {
        let time = |place: usize| Time::from_nanos(self.0[place].load(Relaxed));
        let number = |place: usize| f64::from_bits(self.0[place].load(Relaxed));
        let (origin, velocity) = (Point { x: number(2), y: number(3) }, Point { x: number(4), y: number(5) });
        Leg { from: time(0), until: time(1), origin, metres_per_nanosecond: velocity }
    }

    pub(super) fn set(&self, Leg { from, until, origin, metres_per_nanosecond: velocity }: Leg) {
        let numbers = [origin.x, origin.y, velocity.x, velocity.y].map(f64::to_bits);
        let words = [from.as_nanos(), until.as_nanos()].into_iter().chain(numbers);
        self.0.iter().zip(words).for_each(|(cell, word)| cell.store(word, Relaxed));
    }
}
