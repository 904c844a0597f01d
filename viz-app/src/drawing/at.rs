//! A place on the screen, with its depth.

use std::ops::{Add, Sub};

use egui::{Pos2, Rect, Vec2, pos2};

/// Nothing is drawn that is more times as near as what the camera looks at.
pub(crate) const NEAREST: f64 = 20.0;

/// It is at `x / w`, `y / w`, and `w` times as far as what the camera looks at. So a straight line stays one, even where
/// it passes behind the eye.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct At {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) w: f64,
}

impl At {
    pub(crate) fn pos(self) -> Pos2 {
        let near = 1.0 / self.w.max(1.0 / NEAREST);
        pos2((self.x * near) as f32, (self.y * near) as f32)
    }

    /// How many times as large things look here.
    pub(crate) fn near(self) -> f32 {
        (1.0 / self.w.max(1.0 / NEAREST)) as f32
    }

    pub(crate) fn is_in(self, view: Rect) -> bool {
        self.w * NEAREST >= 1.0 && view.contains(self.pos())
    }

    pub(crate) fn towards(self, other: Self, share: f64) -> Self {
        let mix = |own: f64, other: f64| own + (other - own) * share;
        Self { x: mix(self.x, other.x), y: mix(self.y, other.y), w: mix(self.w, other.w) }
    }

    /// The part of the line to `end` that is in view.
    pub(crate) fn line_in(self, end: Self, view: Rect) -> Option<[Self; 2]> {
        let [left, right, top, bottom] = [view.left(), view.right(), view.top(), view.bottom()].map(f64::from);
        let room = |Self { x, y, w }| [w - 1.0 / NEAREST, x - left * w, right * w - x, y - top * w, bottom * w - y];
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for (before, after) in room(self).into_iter().zip(room(end)) {
            match (before >= 0.0, after >= 0.0) {
                (true, true) => {}
                (false, false) => return None,
                (false, true) => enters = enters.max(before / (before - after)),
                (true, false) => leaves = leaves.min(before / (before - after)),
            }
        }
        (enters < leaves).then(|| [enters, leaves].map(|share| self.towards(end, share)))
    }
}

impl From<Pos2> for At {
    fn from(place: Pos2) -> Self {
        Self { x: place.x.into(), y: place.y.into(), w: 1.0 }
    }
}

/// Moves it on the screen, at the same depth.
impl Add<Vec2> for At {
    type Output = Self;

    fn add(self, by: Vec2) -> Self {
        Self { x: self.x + f64::from(by.x) * self.w, y: self.y + f64::from(by.y) * self.w, ..self }
    }
}

impl Sub<Vec2> for At {
    type Output = Self;

    fn sub(self, by: Vec2) -> Self {
        self + -by
    }
}
