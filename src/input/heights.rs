//! What a file's heights mean. An altitude above the sea says nothing of how high an antenna is.

use std::str::FromStr;

use serde::Deserialize;
use wireless::scenario::Group;

use super::aside::Remarks;

/// A receiver's altitude is not surer than this, in metres.
const NEAR_GROUND: f64 = 30.0;
/// Where every node keeps above this, the heights of a GPS trace may well be altitudes.
const ALOFT: f64 = 50.0;

/// What `--heights` can say.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub(super) enum Heights {
    /// Every node is on the ground.
    Ignore,
    AboveGround,
    /// Each node starts on the ground.
    AboveStart,
    /// The ground is flat, at this altitude.
    Above(f64),
}

impl FromStr for Heights {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let level = text.strip_prefix("above=").and_then(|level| level.parse().ok());
        match text {
            "ignore" => Ok(Self::Ignore),
            "above-ground" => Ok(Self::AboveGround),
            "above-start" => Ok(Self::AboveStart),
            _ => level
                .map(Self::Above)
                .ok_or("expected ignore, above-ground, above-start, or the ground's altitude as in above=412"),
        }
    }
}

/// What a file's form says of its heights.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) enum Datum {
    #[default]
    Ground,
    /// The same, but beside a latitude and a longitude.
    Doubtful,
    /// They are altitudes, or follow the terrain.
    Sea,
}

/// A node's times and heights, in order of time.
pub(super) type Profile = Vec<(f64, f64)>;

/// Gives the groups their heights, and says what was assumed. `lift` is how far an antenna is above its node.
pub(super) fn apply(
    nodes: Vec<(&mut Group, Profile)>,
    (datum, asked): (Datum, Option<Heights>),
    lift: f64,
    file: &str,
    remarks: &mut Remarks,
) -> Result<(), String> {
    let heights = || nodes.iter().flat_map(|(_, profile)| profile).map(|(_, height)| *height);
    let (low, high) = (heights().fold(f64::MAX, f64::min), heights().fold(f64::MIN, f64::max));
    let [lowest, highest] = [low, high].map(|metres| (metres * 10.0).round() / 10.0 + 0.0);
    let span = if lowest == highest { format!("{lowest} m") } else { format!("{lowest} to {highest} m") };
    let advice = "give --heights above-start, or the ground's altitude as in --heights above=412";
    let reading = match asked {
        Some(Heights::Above(level)) if !level.is_finite() => {
            return Err("--heights: the altitude must be finite".to_owned());
        }
        Some(Heights::Ignore) => return Ok(()),
        Some(_) if low > high => return Err("--heights: the file has no heights".to_owned()),
        Some(reading) => reading,
        None if heights().all(|height| height == 0.0) => return Ok(()),
        None if datum == Datum::Sea => {
            let text = format!(
                "the heights, of {span}, are taken for the ground's own altitude, so every node is on the ground. \
                 If they fly, {advice}; if not, --heights ignore"
            );
            if high - low > NEAR_GROUND {
                remarks.warn(file, text)
            } else {
                remarks.note(file, text)
            }
            return Ok(());
        }
        None if datum == Datum::Doubtful && low > ALOFT => {
            let text = format!(
                "the heights, of {span}, are taken to be above the ground, so no node ever lands. If they are altitudes, \
                 give --heights ignore or above-start; if not, --heights above-ground"
            );
            remarks.warn(file, text);
            Heights::AboveGround
        }
        None => Heights::AboveGround,
    };
    let (mut deepest, mut top) = (0.0_f64, 0.0_f64);
    for (group, mut profile) in nodes {
        let ground = match reading {
            Heights::Above(level) => level,
            Heights::AboveStart => profile.first().map_or(0.0, |(_, height)| *height),
            Heights::Ignore | Heights::AboveGround => 0.0,
        };
        for (_, height) in &mut profile {
            // To a micrometre, which hides the rounding of the difference.
            let above = ((*height - ground) * 1e6).round() / 1e6;
            (deepest, top) = (deepest.max(-above), top.max(above));
            *height = if above > 0.0 { above + lift } else { 0.0 };
        }
        match profile.first() {
            Some(&(_, first)) if profile.iter().all(|(_, height)| *height == first) => {
                group.height = (first > 0.0).then(|| first.into());
            }
            _ => group.climb = profile,
        }
    }
    if deepest > 0.0 {
        remarks.warn(file, format!("nodes are up to {deepest} m below the ground, and count as on it; see --heights"));
    }
    let antenna = if lift > 0.0 {
        format!("as in ns-2, the antenna is {lift} m higher")
    } else {
        "at 0, the antenna is at radio.antenna_height".to_owned()
    };
    remarks.note(file, format!("heights of up to {top} m above the ground; {antenna}"));
    Ok(())
}
