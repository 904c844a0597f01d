//! Groups of nodes.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sim_core::Time;

use crate::models::behaviour::Behaviour;
use crate::models::energy::Battery;
use crate::models::mac::OwnMac;
use crate::models::mobility::{Mobility, Party, Placement, Stature};
use crate::values::description::{Checker, Described, Facts, is_usual, settings};
use crate::values::{Power, Spread};

/// While a group is being read, this stands for `battery: None`. No text gives that NaN.
const MAINS: u64 = u64::MAX;
const MOST_RADIOS: usize = 8;
const MOST_HEIGHT: f64 = 1e6;

settings! {
    /// One node, or several that are alike.
    #[serde(remote = "Self")]
    pub struct Group {
        /// The members of a larger group `car` are `car-0`, `car-1` and so on.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub name: Option<String> = None;
        /// A name that it shares with the groups next to it in the list, by which flows and commands can mean them all.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub member_of: Option<String> = None;
        /// How many nodes. Only a group that misbehaves may have none.
        pub count: u32 = 1, unit("nodes");
        /// The point where they stand, the first point of a grid or line, or the centre of a ring. By default, at random.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub at: Option<(f64, f64)> = None, label("Position").place();
        /// Where the members start. By default, all at `at`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub placement: Option<Placement> = None;
        /// How they move.
        pub mobility: Mobility = Mobility::Static;
        /// Of their antennas above the ground, drawn for each. By default, and for 0, the radio's `antenna_height`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub height: Option<Spread> = None, unit("m").within(0.0, MOST_HEIGHT);
        /// They are at each `(time, height)`, in s and m, and rise or sink evenly between them, however else they move.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub climb: Vec<(f64, f64)> = Vec::new(), within(0.0, 1e9);
        /// They have a radio on each. By default, one on the preset's channel.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub channels: Option<Vec<u8>> = None, within(1.0, 233.0);
        /// In place of the radio's.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub antenna_gain_db: Option<f64> = None, unit("dB").within(-60.0, 60.0);
        /// In place of the scenario's 802.11 settings.
        #[serde(skip_serializing_if = "is_usual")]
        pub mac: OwnMac = OwnMac::default(), label("Own 802.11 settings");
        /// By default, the radio's. Unequal powers make one-way links.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub power: Option<Power> = None, label("Transmit power").unit("W").within(1e-12, 1e6);
        /// In place of the scenario's.
        #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "read_battery")]
        pub battery: Option<Battery> = None, label("Own battery");
        /// They have no battery, whatever the scenario gives. `battery: None` says the same.
        #[serde(rename(serialize = "battery"), skip_serializing_if = "std::ops::Not::not", serialize_with = "write_none")]
        pub mains: bool = false, label("Mains power");
        /// When they arrive and leave, if they are not there throughout. Their radios are off before and after.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub present: Option<(f64, f64)> = None, time();
        /// How they misbehave. By default, they do not.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub behaviour: Option<Behaviour> = None, label("Misbehaviour");
        /// How readily they relay, under a protocol that asks: from 0 for never to 7 for always. By default, 3.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub willingness: Option<u8> = None, within(0.0, 7.0);
    }
    checked by Group::relations
}

impl Group {
    /// One node that stands at a point.
    pub fn at(x: f64, y: f64) -> Self {
        Self { at: Some((x, y)), ..Self::default() }
    }

    pub(crate) fn presence(&self) -> Option<(Time, Time)> {
        self.present.map(|(arrives, leaves)| (Time::from_secs_f64(arrives), Time::from_secs_f64(leaves)))
    }

    pub(super) fn party(&self) -> Party<&Mobility> {
        Party { count: self.count, at: self.at, placement: self.placement, mobility: &self.mobility, room: None }
    }

    pub(super) fn stature(&self) -> Stature<'_> {
        Stature { count: self.count, height: self.height, climb: &self.climb, mobility: &self.mobility }
    }

    fn check_channels(&self, checker: &mut Checker) {
        let channels = self.channels.as_deref().unwrap_or_default();
        if channels.len() > MOST_RADIOS {
            checker.error("channels", format!("a node has at most {MOST_RADIOS} radios, not {}", channels.len()));
        } else if let Some(place) = (1..channels.len()).find(|place| channels[..*place].contains(&channels[*place])) {
            checker.error(
                &format!("channels.{place}"),
                format!("there is already a radio on channel {}", channels[place]),
            );
        }
    }

    fn check_heights(&self, checker: &mut Checker) {
        if let Some(place) = self.climb.windows(2).position(|pair| pair[1].0 < pair[0].0) {
            let (latest, time) = (self.climb[place].0, self.climb[place + 1].0);
            let message = format!("a climb is (time, height) in order of time, but {time} follows {latest}");
            checker.error(&format!("climb.{}.0", place + 1), message);
        } else if let Some(place) = self.climb.iter().position(|(_, height)| *height > MOST_HEIGHT) {
            checker.between(&format!("climb.{place}.1"), self.climb[place].1, 0.0, MOST_HEIGHT);
        }
        if matches!(self.mobility, Mobility::GaussMarkov(model) if model.flies()) {
            if self.height.is_none_or(|it| it.low == 0.0 || it.low == it.high) {
                let message = "nodes that pitch need room: give the group a floor above 0 and a ceiling, as in `height: (50, 150)`";
                checker.error("mobility.pitch_deviation_deg", message);
            } else if !self.climb.is_empty() {
                checker.error("climb", "nodes that pitch find their own heights");
            }
        }
    }

    fn relations(&self, checker: &mut Checker) {
        self.check_channels(checker);
        self.check_heights(checker);
        if self.behaviour.is_none() {
            checker.number("count", self.count.into(), &Facts::NONE.at_least(1.0));
        }
        if self.mains && self.battery.is_some() {
            checker.error("battery", "a group on mains power has no battery");
        }
        checker.inside("present", |checker| self.present.map(Spread::from).check(&Facts::NONE, checker));
        if self.placement == Some(Placement::Random) && self.at.is_some() {
            checker.error("at", "a random placement has no use for `at`");
        }
        let is_placed = self.at.is_some() || self.placement.is_some_and(|placement| placement != Placement::Random);
        match &self.mobility {
            Mobility::RandomWaypoint(model) if model.steady_state && is_placed => {
                let message = "a steady-state start draws its own positions: leave out `at` and `placement`";
                checker.error("mobility.steady_state", message);
            }
            Mobility::Highway(_) if is_placed => {
                checker.error("mobility", "cars start anywhere in their lanes: leave out `at` and `placement`");
            }
            Mobility::Waypoints(points) if points.is_empty() => checker.error("mobility", "there are no waypoints"),
            Mobility::Waypoints(points) => {
                if checker.number("mobility.0.0", points[0].0, &Facts::NONE.time())
                    && let Some(place) = points.windows(2).position(|pair| pair[1].0 < pair[0].0)
                {
                    let (latest, time) = (points[place].0, points[place + 1].0);
                    let message = format!("waypoints are (time, x, y) in order of time, but {time} follows {latest}");
                    checker.error(&format!("mobility.{}.0", place + 1), message);
                }
            }
            _ => {}
        }
    }
}

fn read_battery<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Battery>, D::Error> {
    Ok(Option::deserialize(deserializer)?.or(Some(Battery { joules: f64::from_bits(MAINS), ..Battery::default() })))
}

fn write_none<S: Serializer>(_: &bool, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_none()
}

impl Serialize for Group {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Group {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut group = Self::deserialize(deserializer)?;
        group.mains |= group.battery.take_if(|battery| battery.joules.to_bits() == MAINS).is_some();
        Ok(group)
    }
}
