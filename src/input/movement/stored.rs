//! The nodes of a large trace as a sweep stores them, once for all its points: a line of JSON for each.

use serde::{Deserialize, Serialize};
use wireless::scenario::{Group, Mobility, OwnMac, Spread};

use crate::input::diagnostic::{Message, Source};
use crate::input::text::Text;

pub(super) const START: &str = "{\"airhop_trace\":";
const FORMAT: u32 = 1;
/// A scenario with fewer nodes and waypoints than this is read about as fast as it is run.
const FEWEST: usize = 2_000;

#[derive(Deserialize)]
struct Header {
    airhop_trace: u32,
}

#[derive(Serialize, Deserialize)]
struct Node {
    /// Among all the scenario's groups.
    place: usize,
    name: Option<String>,
    member_of: Option<String>,
    at: Option<(f64, f64)>,
    present: Option<(f64, f64)>,
    waypoints: Vec<(f64, f64, f64)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    height: Option<Spread>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    climb: Vec<(f64, f64)>,
}

/// The groups that have been taken out of a scenario.
#[derive(PartialEq)]
pub(crate) struct Stored(Vec<(usize, Group)>);

fn waypoints(group: &Group) -> Option<&[(f64, f64, f64)]> {
    let Group {
        count: 1,
        placement: None,
        power: None,
        battery: None,
        mains: false,
        behaviour: None,
        willingness: None,
        channels: None,
        antenna_gain_db: None,
        mac: OwnMac { data_rate_mbps: None, rate_control: None, rts: None, queue: None, .. },
        mobility,
        ..
    } = group
    else {
        return None;
    };
    match mobility {
        Mobility::Static => Some(&[]),
        Mobility::Waypoints(points) if !points.is_empty() => Some(points),
        _ => None,
    }
}

impl Stored {
    /// Takes out the groups that are such as a trace gives, if they come to enough.
    pub(crate) fn take(groups: &mut Vec<Group>) -> Option<Self> {
        if groups.iter().filter_map(waypoints).map(|points| 1 + points.len()).sum::<usize>() < FEWEST {
            return None;
        }
        let (taken, kept): (Vec<_>, Vec<_>) =
            std::mem::take(groups).into_iter().enumerate().partition(|(_, group)| waypoints(group).is_some());
        *groups = kept.into_iter().map(|(_, group)| group).collect();
        Some(Self(taken))
    }

    pub(crate) fn text(&self) -> String {
        let line = |(place, group): &(usize, Group)| {
            let (name, member_of) = (group.name.clone(), group.member_of.clone());
            let waypoints = waypoints(group).unwrap_or_default().to_vec();
            let (&Group { at, present, height, .. }, climb) = (group, group.climb.clone());
            let node = Node { place: *place, name, member_of, at, present, waypoints, height, climb };
            serde_json::to_string(&node).expect("it is plain data") + "\n"
        };
        std::iter::once(format!("{START}{FORMAT}}}\n")).chain(self.0.iter().map(line)).collect()
    }
}

/// Puts the nodes back in their places.
pub(super) fn read(mut text: Text, groups: &mut Vec<Group>) -> Result<(), Message> {
    let (mut line, mut others) = (String::new(), std::mem::take(groups).into_iter());
    while let Some(number) = text.next_line(&mut line)? {
        let fault = |cause: String| Source::line(&text.name, number, "", "").message(cause);
        let broken = |error: serde_json::Error| fault(format!("the stored trace is damaged: {error}"));
        if number == 1 {
            let Header { airhop_trace: format } = serde_json::from_str(&line).map_err(broken)?;
            if format > FORMAT {
                return Err(fault(format!(
                    "the file has format version {format}, and this airhop reads up to {FORMAT}"
                )));
            }
        } else if !line.trim().is_empty() {
            let Node { place, name, member_of, at, present, waypoints, height, climb } =
                serde_json::from_str(&line).map_err(broken)?;
            groups.extend(others.by_ref().take(place.saturating_sub(groups.len())));
            let mut group = Group::default();
            (group.name, group.member_of, group.at, group.present) = (name, member_of, at, present);
            group.mobility = if waypoints.is_empty() { Mobility::Static } else { Mobility::Waypoints(waypoints) };
            (group.height, group.climb) = (height, climb);
            groups.push(group);
        }
        line.clear();
    }
    groups.extend(others);
    Ok(())
}
