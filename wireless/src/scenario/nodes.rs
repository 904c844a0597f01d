//! Nodes: where they start and how they move.

use std::borrow::Cow;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sim_core::Time;

use super::{Battery, Power, Spread};

/// One node, or several that are alike.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(from = "WrittenGroup<'static>")]
#[non_exhaustive]
pub struct Group {
    /// The members of a larger group `car` are `car-0`, `car-1` and so on.
    pub name: Option<String>,
    /// A name that it shares with the groups next to it in the list, by which flows and commands can mean them all.
    pub member_of: Option<String>,
    /// How many nodes.
    pub count: u32,
    /// The point where they stand, the first point of a grid or line, or the centre of a ring.
    pub at: Option<(f64, f64)>,
    /// By default they stand at `at`, or at random if that is not given.
    pub placement: Option<Placement>,
    /// How they move.
    pub mobility: Mobility,
    /// Their transmit power, if it is not the radio's.
    pub power: Option<Power>,
    /// Their battery, if it is not the scenario's.
    pub battery: Option<Battery>,
    /// Whether they are on mains power, and so do without the scenario's battery. A file says `battery: None`.
    pub mains: bool,
    /// When they arrive and leave, if they are not there throughout. Their radios are off before and after.
    pub present: Option<(f64, f64)>,
}

impl Default for Group {
    fn default() -> Self {
        Self {
            name: None,
            member_of: None,
            count: 1,
            at: None,
            placement: None,
            mobility: Mobility::Static,
            power: None,
            battery: None,
            mains: false,
            present: None,
        }
    }
}

impl Group {
    /// One node that stands at a point.
    pub fn at(x: f64, y: f64) -> Self {
        Self { at: Some((x, y)), ..Self::default() }
    }

    /// The battery that each member has, given the scenario's.
    pub(crate) fn battery_or(&self, usual: Option<Battery>) -> Option<Battery> {
        self.battery.or(usual.filter(|_| !self.mains))
    }

    pub(crate) fn presence(&self) -> Option<(Time, Time)> {
        self.present.map(|(arrives, leaves)| (Time::from_secs_f64(arrives), Time::from_secs_f64(leaves)))
    }
}

/// A group as a file has it, where `battery: None` is not the same as no `battery`.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Group", default, deny_unknown_fields)]
struct WrittenGroup<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    member_of: Option<Cow<'a, str>>,
    count: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<(f64, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    placement: Option<Placement>,
    mobility: Cow<'a, Mobility>,
    #[serde(skip_serializing_if = "Option::is_none")]
    power: Option<Power>,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "write_given", deserialize_with = "read_given")]
    battery: Option<Option<Battery>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    present: Option<(f64, f64)>,
}

fn write_given<S: Serializer>(battery: &Option<Option<Battery>>, serializer: S) -> Result<S::Ok, S::Error> {
    battery.flatten().serialize(serializer)
}

fn read_given<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Option<Battery>>, D::Error> {
    Option::deserialize(deserializer).map(Some)
}

impl Default for WrittenGroup<'_> {
    fn default() -> Self {
        static USUAL: LazyLock<Group> = LazyLock::new(Group::default);
        Self::from(&*USUAL)
    }
}

impl<'a> From<&'a Group> for WrittenGroup<'a> {
    fn from(
        &Group { ref name, ref member_of, count, at, placement, ref mobility, power, battery, mains, present }: &'a Group,
    ) -> Self {
        let (name, mobility) = (name.as_deref().map(Cow::Borrowed), Cow::Borrowed(mobility));
        let battery = (mains || battery.is_some()).then_some(battery);
        let member_of = member_of.as_deref().map(Cow::Borrowed);
        Self { name, member_of, count, at, placement, mobility, power, battery, present }
    }
}

impl From<WrittenGroup<'_>> for Group {
    fn from(written: WrittenGroup) -> Self {
        let WrittenGroup { name, member_of, count, at, placement, mobility, power, battery, present } = written;
        let member_of = member_of.map(Cow::into_owned);
        let (name, mobility, mains) = (name.map(Cow::into_owned), mobility.into_owned(), battery == Some(None));
        Self { name, member_of, count, at, placement, mobility, power, battery: battery.flatten(), mains, present }
    }
}

impl Serialize for Group {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        WrittenGroup::from(self).serialize(serializer)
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
