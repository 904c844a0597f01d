//! Nodes: where they start and how they move.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::{Battery, Power, Spread};

/// One node, or several that are alike.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Group {
    /// The members of a larger group `car` are `car-0`, `car-1` and so on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// How many nodes.
    pub count: u32,
    /// The point where they stand, the first point of a grid or line, or the centre of a ring.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<(f64, f64)>,
    /// By default they stand at `at`, or at random if that is not given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub placement: Option<Placement>,
    /// How they move.
    pub mobility: Mobility,
    /// Their transmit power, if it is not the radio's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub power: Option<Power>,
    /// Their battery, if it is not the scenario's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub battery: Option<Battery>,
    /// When they arrive and leave, if they are not there throughout. Their radios are off before and after.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub present: Option<(f64, f64)>,
}

impl Default for Group {
    fn default() -> Self {
        Self {
            name: None,
            count: 1,
            at: None,
            placement: None,
            mobility: Mobility::Static,
            power: None,
            battery: None,
            present: None,
        }
    }
}

impl Group {
    /// One node that stands at a point.
    pub fn at(x: f64, y: f64) -> Self {
        Self { at: Some((x, y)), ..Self::default() }
    }

    pub(crate) fn presence(&self) -> Option<(Time, Time)> {
        self.present.map(|(arrives, leaves)| (Time::from_secs_f64(arrives), Time::from_secs_f64(leaves)))
    }
}

/// Where the members of a group start.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Placement {
    /// Uniformly over the area.
    Random,
    /// Row by row, from `at` or the origin.
    Grid(Grid),
    /// In a row, from `at` or the origin.
    Line(Line),
    /// Evenly around `at` or the middle of the area.
    Ring(Ring),
}

/// The settings of [`Placement::Grid`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Grid {
    /// The distance between rows, and between columns.
    pub spacing: f64,
    /// By default, as many as make the grid square.
    pub columns: Option<u32>,
}

impl Default for Grid {
    fn default() -> Self {
        Self { spacing: 200.0, columns: None }
    }
}

/// The settings of [`Placement::Line`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Line {
    /// The distance between neighbours.
    pub spacing: f64,
    /// The direction, from the x axis towards the y axis.
    pub angle_deg: f64,
}

impl Default for Line {
    fn default() -> Self {
        Self { spacing: 200.0, angle_deg: 0.0 }
    }
}

/// The settings of [`Placement::Ring`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Ring {
    /// The distance from the centre.
    pub radius: f64,
}

impl Default for Ring {
    fn default() -> Self {
        Self { radius: 100.0 }
    }
}

/// How a node moves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Mobility {
    /// It stays where it starts.
    Static,
    /// It is at each `(time, x, y)`, and goes straight between them. Two at one time make a jump.
    Waypoints(Vec<(f64, f64, f64)>),
    /// It pauses, goes straight to a random point of the area, and so on.
    RandomWaypoint(RandomWaypoint),
    /// It drives along a grid of streets.
    Manhattan(Manhattan),
}

/// The settings of [`Mobility::RandomWaypoint`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RandomWaypoint {
    /// In metres a second, drawn for each trip.
    pub speed: Spread,
    /// The wait before each trip.
    pub pause: Spread,
    /// Start as the model is in the long run, so that speed and density do not drift.
    pub steady_state: bool,
}

impl Default for RandomWaypoint {
    fn default() -> Self {
        Self { speed: (1.0, 20.0).into(), pause: 0.0.into(), steady_state: false }
    }
}

/// The settings of [`Mobility::Manhattan`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Manhattan {
    /// The streets divide the area into this many blocks along x and along y, and also run round its edge.
    pub blocks: (u32, u32),
    /// In metres a second.
    pub speed: Spread,
    /// The chance of turning left at a crossing.
    pub turn_left: f64,
    /// The chance of turning right at a crossing.
    pub turn_right: f64,
    /// The chance of drawing a new speed at a crossing.
    pub speed_change: f64,
}

impl Default for Manhattan {
    fn default() -> Self {
        Self { blocks: (5, 5), speed: (5.0, 15.0).into(), turn_left: 0.25, turn_right: 0.25, speed_change: 0.2 }
    }
}
