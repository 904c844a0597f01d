//! From metres to the screen: flat with north up, or in perspective from a point that orbits what it looks at.

use egui::{Pos2, Rect, Vec2};
use wireless::Point;

use crate::drawing::{At, NEAREST};

/// The eye's distance from the screen, in heights of the view.
const LENS: f64 = 1.5;
/// Towards the horizon, the ground is drawn until it is this many times as far as what the camera looks at.
const FURTHEST: f64 = 5.0;

/// In radians.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Orbit {
    /// How far the view is turned from the north, to the left.
    pub(crate) turn: f64,
    /// From straight down.
    pub(crate) tilt: f64,
}

/// The lowest and the highest corner.
pub(crate) type Bounds = (Point, Point);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Camera {
    /// What it looks at, and how high that is.
    pub(crate) centre: Point,
    pub(crate) height: f64,
    /// Points for each metre, there.
    pub(crate) scale: f64,
    pub(crate) screen: Rect,
    orbit: Option<Orbit>,
    /// The sine and the cosine of each.
    turn: (f64, f64),
    tilt: (f64, f64),
}

pub(crate) fn corners((low, high): Bounds) -> [Point; 4] {
    [low, Point { x: high.x, ..low }, high, Point { y: high.y, ..low }]
}

/// The bounds of both.
pub(crate) fn including((low, high): Bounds, Point { x, y }: Point) -> Bounds {
    (Point { x: low.x.min(x), y: low.y.min(y) }, Point { x: high.x.max(x), y: high.y.max(y) })
}

pub(crate) fn widened((low, high): Bounds, by: f64) -> Bounds {
    (Point { x: low.x - by, y: low.y - by }, Point { x: high.x + by, y: high.y + by })
}

pub(crate) fn overlap(one: Bounds, other: Bounds) -> bool {
    one.0.x <= other.1.x && other.0.x <= one.1.x && one.0.y <= other.1.y && other.0.y <= one.1.y
}

impl Camera {
    /// Shows all within `bounds` and up to a height of `top`, with `margin` points to spare.
    pub(crate) fn fitting((bounds, top): (Bounds, f64), orbit: Option<Orbit>, screen: Rect, margin: f32) -> Self {
        let ((low, high), room) = (bounds, (screen.size() - Vec2::splat(2.0 * margin)).max(Vec2::splat(30.0)));
        let scale = (f64::from(room.x) / (high.x - low.x).max(1.0)).min(f64::from(room.y) / (high.y - low.y).max(1.0));
        let centre = Point { x: (low.x + high.x) / 2.0, y: (low.y + high.y) / 2.0 };
        let mut camera = Self { centre, height: 0.0, scale, screen, orbit, turn: (0.0, 1.0), tilt: (0.0, 1.0) };
        if orbit.is_some() {
            camera.set_orbit(orbit);
            camera.height = top / 3.0;
            // Moving to the middle changes the perspective, and so what fits.
            for _ in 0..12 {
                let (mut fits, mut spills) = (1e-7, 200.0);
                while spills > fits * 1.001_f64 {
                    camera.scale = (fits * spills).sqrt();
                    let size = camera.outline(bounds, top).size();
                    *(if size.x <= room.x && size.y <= room.y { &mut fits } else { &mut spills }) = camera.scale;
                }
                camera.scale = fits;
                camera.pan((screen.center() - camera.outline(bounds, top).center()) * 0.6);
            }
        }
        camera
    }

    /// What a box takes up of the screen. One that comes near the eye takes all.
    fn outline(&self, bounds: Bounds, top: f64) -> Rect {
        let seen = [0.0, top].map(|height| corners(bounds).map(|corner| self.at(corner, height)));
        let around = |outline: Rect, at: &At| {
            if at.near() > 4.0 { Rect::EVERYTHING } else { outline.union(Rect::from_pos(at.pos())) }
        };
        seen.as_flattened().iter().fold(Rect::NOTHING, around)
    }

    pub(crate) fn is_3d(&self) -> bool {
        self.orbit.is_some()
    }

    pub(crate) fn set_orbit(&mut self, orbit: Option<Orbit>) {
        let Orbit { turn, tilt } = orbit.unwrap_or(Orbit { turn: 0.0, tilt: 0.0 });
        (self.orbit, self.turn, self.tilt) = (orbit, turn.sin_cos(), tilt.sin_cos());
    }

    fn eye(&self) -> f64 {
        LENS * f64::from(self.screen.height().max(self.screen.width() / 2.5).max(1.0))
    }

    /// In points above what it looks at. The flat view knows no heights.
    fn rise(&self, height: f64) -> f64 {
        if self.is_3d() { (height - self.height) * self.scale } else { 0.0 }
    }

    /// To the right, down and ahead, in points from the eye.
    #[inline]
    fn seen(&self, point: Point, height: f64) -> [f64; 3] {
        let (east, north) = ((point.x - self.centre.x) * self.scale, (point.y - self.centre.y) * self.scale);
        let ((sine, cosine), (lean, upright), rise) = (self.turn, self.tilt, self.rise(height));
        let ahead = north * cosine - east * sine;
        [east * cosine + north * sine, -ahead * upright - rise * lean, self.eye() + ahead * lean - rise * upright]
    }

    #[inline]
    pub(crate) fn at(&self, point: Point, height: f64) -> At {
        let ([right, down, depth], middle) = (self.seen(point, height), self.screen.center());
        let w = depth / self.eye();
        At { x: right + f64::from(middle.x) * w, y: down + f64::from(middle.y) * w, w }
    }

    pub(crate) fn ground(&self, point: impl Into<Point>) -> At {
        self.at(point.into(), 0.0)
    }

    /// A sphere as the shader takes it.
    pub(crate) fn sphere(&self, centre: Point, height: f64, radius: f64) -> [[f32; 3]; 3] {
        let (middle, tilt) = (self.screen.center(), self.orbit.map_or(0.0, |orbit| orbit.tilt as f32));
        let seen = self.seen(centre, height).map(|points| points as f32);
        [seen, [middle.x, middle.y, self.eye() as f32], [self.points(radius), tilt, self.points(height)]]
    }

    /// The point at that height which lies under a place on the screen. Beyond the horizon, it is a far one.
    pub(crate) fn under(&self, place: Pos2, height: f64) -> Point {
        let (offset, eye, (sine, cosine), (lean, upright)) =
            (place - self.screen.center(), self.eye(), self.turn, self.tilt);
        let depth = (eye * upright - self.rise(height)) / (eye * upright + f64::from(offset.y) * lean);
        let depth = if depth > 0.0 { depth.clamp(1.0 / NEAREST, FURTHEST) } else { FURTHEST };
        let right = f64::from(offset.x) * depth;
        let ahead = eye * (depth - 1.0) * lean - f64::from(offset.y) * depth * upright;
        Point {
            x: self.centre.x + (right * cosine - ahead * sine) / self.scale,
            y: self.centre.y + (right * sine + ahead * cosine) / self.scale,
        }
    }

    /// The point on the ground below the eye.
    pub(crate) fn foot(&self) -> Point {
        let back = self.eye() * self.tilt.0 / self.scale;
        Point { x: self.centre.x + back * self.turn.0, y: self.centre.y - back * self.turn.1 }
    }

    /// All that is in view stands on this ground.
    pub(crate) fn bounds(&self) -> Bounds {
        let view = self.screen.expand(12.0);
        let corners = [view.left_top(), view.right_top(), view.left_bottom(), view.right_bottom()];
        corners.into_iter().map(|corner| self.under(corner, 0.0)).fold((self.foot(), self.foot()), including)
    }

    /// Where the north lies on the ground, as a direction on the screen.
    pub(crate) fn north(&self) -> Vec2 {
        Vec2::new(self.turn.0 as f32, -self.turn.1 as f32)
    }

    /// Of a length at what the camera looks at.
    pub(crate) fn points(&self, metres: f64) -> f32 {
        (metres * self.scale) as f32
    }

    pub(crate) fn pan(&mut self, by: Vec2) {
        self.centre = self.under(self.screen.center() - by, self.height);
    }

    /// What lies under `anchor` stays there.
    pub(crate) fn zoom(&mut self, factor: f32, anchor: Pos2) {
        let (fixed, before) = (self.under(anchor, self.height), self.scale);
        self.scale = (before * f64::from(factor)).clamp(1e-7, 200.0);
        let kept = before / self.scale;
        self.centre =
            Point { x: fixed.x + (self.centre.x - fixed.x) * kept, y: fixed.y + (self.centre.y - fixed.y) * kept };
    }
}

#[cfg(test)]
mod tests {
    use egui::{pos2, vec2};

    use super::*;

    #[test]
    fn a_fitted_view_shows_all_and_the_pointer_finds_each_point_again() {
        let screen = Rect::from_min_size(pos2(10.0, 40.0), vec2(900.0, 420.0));
        let orbits = [(0.0, 0.0), (0.4, 1.0), (-2.5, 1.35)].map(|(turn, tilt)| Some(Orbit { turn, tilt }));
        for orbit in orbits.into_iter().chain([None]) {
            for (width, depth, top) in [(1200.0, 900.0, 150.0), (4000.0, 20.0, 0.0), (90.0, 90.0, 150.0)] {
                let bounds = (Point { x: 5e5, y: -70.0 }, Point { x: 5e5 + width, y: depth - 70.0 });
                let camera = Camera::fitting((bounds, top), orbit, screen, 20.0);
                let all = corners(bounds).into_iter().flat_map(|corner| [(corner, 0.0), (corner, top)]);
                for (corner, height) in all.clone() {
                    let at = camera.at(corner, height);
                    assert!(
                        at.is_in(screen.shrink(15.0)) && overlap(camera.bounds(), (corner, corner)),
                        "{orbit:?} {width}"
                    );
                    assert!(camera.under(at.pos(), height).distance(corner) < 0.1);
                }
                assert!(all.into_iter().any(|(corner, height)| !camera.at(corner, height).is_in(screen.shrink(25.0))));
            }
        }
    }
}
