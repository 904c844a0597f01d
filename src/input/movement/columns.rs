//! What a heading says of its column.

use crate::input::cells::{TIMES, Units, scale};

/// Words of a heading that do not say which column it is. Longer ones come first.
const FILLERS: [&str; 21] = [
    "coordinates",
    "coordinate",
    "simulation",
    "position",
    "location",
    "vehicle",
    "station",
    "decimal",
    "coords",
    "person",
    "sensor",
    "wgs84",
    "coord",
    "node",
    "axis",
    "pos",
    "loc",
    "gps",
    "utm",
    "utc",
    "sim",
];
const LENGTHS: &Units = &[
    (&["m", "meter", "meters", "metre", "metres"], 1.0),
    (&["km", "kilometers", "kilometres"], 1e3),
    (&["cm"], 1e-2),
    (&["mm"], 1e-3),
    (&["ft", "feet"], 0.3048),
    (&["mi", "miles"], 1609.344),
];
const ANGLES: &Units = &[(&["deg", "degree", "degrees", "°", "dd", "wgs84", "°n", "°e"], 1.0)];

/// They end in `id`, and are none.
const NO_IDS: [&str; 9] = ["grid", "valid", "centroid", "humid", "hybrid", "ellipsoid", "geoid", "liquid", "solid"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Id,
    Date,
    Time,
    X,
    Y,
    Longitude,
    Latitude,
    Height,
}

impl Meaning {
    /// What a number in that unit is multiplied by.
    pub(super) fn scale(self, unit: &str) -> Option<f64> {
        match self {
            Self::Id | Self::Date => None,
            Self::Time => scale(TIMES, unit),
            Self::X | Self::Y | Self::Height => scale(LENGTHS, unit),
            Self::Longitude | Self::Latitude => scale(ANGLES, unit),
        }
    }

    /// Degrees stand in the place of metres.
    pub(super) fn role(self) -> Self {
        match self {
            Self::Longitude => Self::X,
            Self::Latitude => Self::Y,
            other => other,
        }
    }

    /// As `--columns` has it.
    pub(super) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Heading {
    pub(super) meaning: Meaning,
    /// Among others with that meaning. 0 is best.
    pub(super) rank: u8,
    pub(super) unit: Option<String>,
}

/// The rank of a height that counts from the sea.
pub(super) const ALTITUDE: u8 = 1;
/// The rank of a heading that only ends in `id`.
pub(super) const WEAKEST: u8 = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub(super) place: usize,
    pub(super) meaning: Meaning,
    /// Of its unit, if one is given.
    pub(super) scale: Option<f64>,
}

impl Column {
    pub(super) fn plain(place: usize, meaning: Meaning) -> Self {
        Self { place, meaning, scale: None }
    }
}

/// The words of a heading, and its unit.
pub(super) fn split(heading: &str) -> (Vec<String>, Option<String>) {
    let heading = heading.to_lowercase();
    let (name, unit) = heading.split_once(['(', '[', '/']).map_or((&*heading, None), |(name, unit)| (name, Some(unit)));
    let mut words: Vec<&str> =
        name.split(|c: char| !c.is_alphanumeric()).filter(|word| !["", "in"].contains(word)).collect();
    let is_unit =
        |word: &str| [Meaning::X, Meaning::Time, Meaning::Latitude].iter().any(|kind| kind.scale(word).is_some());
    let is_alone = words.len() == 1;
    let unit = unit.or_else(|| words.pop_if(|word| !is_alone && is_unit(word))).map(str::to_owned);
    (words.into_iter().map(str::to_owned).collect(), unit)
}

pub(super) fn understand(heading: &str) -> Option<Heading> {
    let (words, unit) = split(heading);
    let glued = words.concat();
    let mut core = glued.as_str();
    while let Some(shorter) = FILLERS.iter().find_map(|filler| core.strip_prefix(filler).or(core.strip_suffix(filler)))
    {
        core = shorter;
    }
    let names_a_node = ["node", "vehicle", "person", "station", "sensor"].iter().any(|word| glued.starts_with(word));
    let (meaning, rank) = match core {
        "x" | "east" | "easting" => (Meaning::X, 0),
        "y" | "north" | "northing" => (Meaning::Y, 0),
        "lon" | "lng" | "long" | "longitude" => (Meaning::Longitude, 0),
        "lat" | "latitude" => (Meaning::Latitude, 0),
        "t" | "time" | "timesteptime" => (Meaning::Time, 0),
        "timestamp" | "datetime" | "ts" | "seconds" | "sec" | "elapsed" | "elapsedtime" | "unixtime" => {
            (Meaning::Time, 1)
        }
        "timestep" | "timeofday" | "localtime" | "clock" | "epoch" => (Meaning::Time, 2),
        "date" | "localdate" => (Meaning::Date, 0),
        "z" | "height" | "agl" | "heightagl" | "altagl" | "altitudeagl" | "heightaboveground" => (Meaning::Height, 0),
        "alt" | "altitude" | "ele" | "elev" | "elevation" => (Meaning::Height, ALTITUDE),
        "" if !FILLERS.contains(&glued.as_str()) => return None,
        "" | "id" | "no" | "nr" | "number" | "num" if names_a_node && words.len() <= 2 => (Meaning::Id, 0),
        "id" => (Meaning::Id, 1),
        "name" | "label" | "device" | "host" | "user" | "agent" | "car" | "uav" => (Meaning::Id, 2),
        _ if words.last().is_some_and(|word| word == "id")
            || ["device", "user", "agent", "car", "taxi", "veh", "track"].contains(&core.trim_end_matches("id")) =>
        {
            (Meaning::Id, 3)
        }
        _ if glued.ends_with("id") && !NO_IDS.iter().any(|word| glued.ends_with(word)) => (Meaning::Id, WEAKEST),
        _ => return None,
    };
    Some(Heading { meaning, rank, unit })
}
