//! Where the members of a group start.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use sim_core::Stream;

use super::settings::{Mobility, Placement};
use crate::values::{NodeId, Point, Spread};

/// Nodes that start and move alike.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Party<M> {
    pub(crate) count: u32,
    pub(crate) at: Option<(f64, f64)>,
    pub(crate) placement: Option<Placement>,
    pub(crate) mobility: M,
    /// Only where the path is that of their height: the lowest and the highest.
    pub(crate) room: Option<Spread>,
}

impl<M> Party<M> {
    pub(super) fn with<N>(&self, mobility: N) -> Party<N> {
        Party { count: self.count, at: self.at, placement: self.placement, mobility, room: self.room }
    }
}

/// A group that stands in several places. Each copy of it starts and moves as if it were alone, from an origin of its own.
#[derive(Clone, Debug)]
pub(crate) struct Copies {
    pub(crate) nodes: Range<u32>,
    pub(crate) origins: Arc<[Point]>,
    pub(crate) area: (f64, f64),
}

impl Copies {
    /// Those that a node is in, among `all` in order.
    pub(super) fn of(node: NodeId, all: &[Self]) -> Option<&Self> {
        all.get(all.partition_point(|it| it.nodes.end <= node.0)).filter(|it| it.nodes.contains(&node.0))
    }

    /// The nodes of a node's copy, and its origin.
    pub(super) fn around(&self, node: NodeId) -> (Range<u32>, Point) {
        let each = (self.nodes.len() / self.origins.len()) as u32;
        let copy = (node.0 - self.nodes.start) / each;
        (self.nodes.start + copy * each..self.nodes.start + (copy + 1) * each, self.origins[copy as usize])
    }
}

/// Where a member starts, or `None` if that is left to chance.
pub(crate) fn start(group: Party<&Mobility>, member: u32, area: (f64, f64)) -> Option<Point> {
    let from = |default: (f64, f64), dx: f64, dy: f64| {
        let (x, y) = group.at.unwrap_or(default);
        Some(Point { x: x + dx, y: y + dy })
    };
    let polar = |default: (f64, f64), length: f64, angle: f64| {
        from(default, length * libm::cos(angle), length * libm::sin(angle))
    };
    match group.placement {
        None => group.at.map(Point::from),
        Some(Placement::Random) => None,
        Some(Placement::Grid(grid)) => {
            let columns = grid.columns.unwrap_or_else(|| f64::from(group.count).sqrt().ceil() as u32);
            from((0.0, 0.0), f64::from(member % columns) * grid.spacing, f64::from(member / columns) * grid.spacing)
        }
        Some(Placement::Line(line)) => polar((0.0, 0.0), f64::from(member) * line.spacing, line.angle_deg.to_radians()),
        Some(Placement::Ring(ring)) => {
            polar((area.0 / 2.0, area.1 / 2.0), ring.radius, TAU * f64::from(member) / f64::from(group.count))
        }
    }
}

pub(super) fn anywhere(area: (f64, f64), stream: &mut Stream) -> Point {
    Point { x: stream.between(0.0, area.0), y: stream.between(0.0, area.1) }
}
