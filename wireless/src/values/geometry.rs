//! Points on the plane, and finding those near one.

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use serde::{Deserialize, Serialize};

/// A position, in metres.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// Eastwards.
    pub x: f64,
    /// Northwards.
    pub y: f64,
}

impl Point {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }

    /// Whether it lies between a lowest and a highest corner.
    #[inline]
    pub(crate) fn is_within(self, (low, high): (Self, Self)) -> bool {
        (low.x..=high.x).contains(&self.x) && (low.y..=high.y).contains(&self.y)
    }

    /// The distance to another point.
    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        self.distance_squared(other).sqrt()
    }

    #[inline]
    pub(crate) fn distance_squared(self, other: Self) -> f64 {
        let (dx, dy) = (self.x - other.x, self.y - other.y);
        dx * dx + dy * dy
    }

    /// The point that is `share` of the way to `other`.
    pub(crate) fn towards(self, other: Self, share: f64) -> Self {
        Self { x: self.x + (other.x - self.x) * share, y: self.y + (other.y - self.y) * share }
    }
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y }
    }
}

/// A k-d tree over a list of points.
pub(crate) struct PointIndex(ImmutableKdTree<f64, 2>);

impl PointIndex {
    pub(crate) fn new(points: impl Iterator<Item = Point>) -> Self {
        let points: Vec<[f64; 2]> = points.map(|point| [point.x, point.y]).collect();
        Self(ImmutableKdTree::new_from_slice(&points).expect("points are finite, and fewer than 2³²"))
    }

    /// The places in the list of the points within `radius` of `centre`, in no particular order.
    pub(crate) fn within(&self, centre: Point, radius: f64) -> impl Iterator<Item = u32> + use<> {
        let centre = [centre.x, centre.y];
        let found = self.0.query(&centre).within::<SquaredEuclidean<f64>>(radius * radius).unsorted().execute();
        found.into_iter().map(|point| point.item)
    }
}
