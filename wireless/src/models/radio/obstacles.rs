//! The loss in the walls and buildings between two antennas. It is the same in both directions.

use rstar::primitives::{GeomWithData, Line, Rectangle};
use rstar::{AABB, RTree};
use smallvec::SmallVec;

use super::{Building, Wall, ratio};
use crate::values::Point;

/// A point on the ground.
type Spot = [f64; 2];

#[derive(Clone, Debug)]
pub(super) struct Obstacles {
    /// Each with the share of power that passes through it, and its height.
    walls: RTree<GeomWithData<Line<Spot>, (f64, f64)>>,
    buildings: RTree<GeomWithData<Rectangle<Spot>, Building>>,
}

/// The straight line between two antennas.
#[derive(Clone, Copy)]
struct Ray {
    from: Spot,
    to: Spot,
    heights: [f64; 2],
}

impl Obstacles {
    pub(super) fn new(walls: &[Wall], buildings: &[Building]) -> Option<Self> {
        let wall = |wall: &Wall| {
            let facts = (ratio(-wall.loss_db), wall.height.unwrap_or(f64::INFINITY));
            GeomWithData::new(Line::new(wall.from.into(), wall.to.into()), facts)
        };
        let building = |building: &Building| {
            let corners: Vec<Spot> = building.corners.iter().map(|corner| (*corner).into()).collect();
            GeomWithData::new(Rectangle::from_aabb(AABB::from_points(&corners)), building.clone())
        };
        (!walls.is_empty() || !buildings.is_empty()).then(|| Self {
            walls: RTree::bulk_load(walls.iter().map(wall).collect()),
            buildings: RTree::bulk_load(buildings.iter().map(building).collect()),
        })
    }

    /// The share of power that passes between two antennas. Each comes with its height.
    pub(super) fn gain(&self, one: (Point, f64), other: (Point, f64)) -> f64 {
        let [one, other] = [one, other].map(|(Point { x, y }, height)| ([x, y], height));
        let ((from, low), (to, high)) = if one <= other { (one, other) } else { (other, one) };
        let (ray, around) = (Ray { from, to, heights: [low, high] }, AABB::from_corners(from, to));
        let walls = self.walls.locate_in_envelope_intersecting(around);
        let gain: f64 = walls.filter(|wall| ray.hits(*wall.geom(), wall.data.1)).map(|wall| wall.data.0).product();
        if self.buildings.size() == 0 {
            return gain;
        }
        gain * ratio(
            -self.buildings.locate_in_envelope_intersecting(around).map(|it| ray.loss_db(&it.data)).sum::<f64>(),
        )
    }
}

/// A point on a line counts as to its right, so a path through the joint of two walls crosses just one.
fn is_left(from: Spot, to: Spot, point: Spot) -> bool {
    (to[0] - from[0]) * (point[1] - from[1]) > (to[1] - from[1]) * (point[0] - from[0])
}

impl Ray {
    fn hits(&self, Line { from, to }: Line<Spot>, height: f64) -> bool {
        is_left(from, to, self.from) != is_left(from, to, self.to)
            && self.crossing(from, to).is_some_and(|share| {
                height == f64::INFINITY || self.heights[0] + (self.heights[1] - self.heights[0]) * share < height
            })
    }

    /// How far along, from 0 to 1 or beyond, its line on the ground crosses that between two corners.
    fn crossing(&self, one: Spot, other: Spot) -> Option<f64> {
        (is_left(self.from, self.to, one) != is_left(self.from, self.to, other)).then(|| {
            let across = |from: Spot, to: Spot| {
                (to[0] - from[0]) * (other[1] - one[1]) - (to[1] - from[1]) * (other[0] - one[0])
            };
            across(self.from, one) / across(self.from, self.to)
        })
    }

    /// So much for each wall or roof that it passes, and for each metre inside.
    fn loss_db(&self, building: &Building) -> f64 {
        let [first, last] = self.heights;
        if first.min(last) >= building.height {
            return 0.0;
        }
        // One that goes straight up is inside or outside throughout, as a line from its foot tells.
        let is_upright = self.from == self.to;
        let line = if is_upright { Self { to: [self.from[0] + 1.0, self.from[1]], ..*self } } else { *self };
        let corners = building.corners.iter().map(|corner| Spot::from(*corner));
        let edges = corners.clone().zip(corners.cycle().skip(1));
        let mut crossings: SmallVec<f64, 8> = edges.filter_map(|(one, other)| line.crossing(one, other)).collect();
        crossings.sort_unstable_by(f64::total_cmp);
        let roof = (building.height - first) / (last - first);
        let below = (if first > building.height { roof } else { 0.0 }, if last > building.height { roof } else { 1.0 });
        let length = libm::hypot(
            Point::from((self.from[0], self.from[1])).distance((self.to[0], self.to[1]).into()),
            last - first,
        );
        let stretch = |pair: &[f64; 2]| {
            let (enters, leaves) = match is_upright {
                true if pair[0] < 0.0 && 0.0 < pair[1] => below,
                true => return 0.0,
                false => (pair[0].max(below.0), pair[1].min(below.1)),
            };
            let cuts = f64::from(enters > 0.0) + f64::from(leaves < 1.0);
            if enters < leaves {
                cuts * building.wall_loss_db + (leaves - enters) * length * building.loss_db_per_m
            } else {
                0.0
            }
        };
        crossings.as_chunks().0.iter().map(stretch).sum()
    }
}
