//! Movement files of every format: telling them apart, and saying what they held.

mod bonnmotion;
mod columns;
mod fcd;
mod projection;
mod table;
mod trace;

use wireless::Point;
use wireless::scenario::{Group, Mobility};

use super::diagnostic::Message;
use super::ns2::{self, Role};
use super::text::Text;
use super::{Draft, ron};

/// The latest time, and the furthest coordinate, that a scenario takes.
pub(super) const LIMIT: f64 = 1e9;
/// Faster than sound, in metres a second.
const UNLIKELY_SPEED: f64 = 340.0;

/// What a file holds, as told from its first megabyte.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Ron,
    Ns2(Role),
    Fcd,
    BonnMotion,
    Table,
}

impl Format {
    pub(super) fn of(head: &str) -> Self {
        if ron::is_ron(head) {
            Self::Ron
        } else if head.trim_start().starts_with("<?xml") || head.contains("<fcd-export") || head.contains("<timestep") {
            Self::Fcd
        } else if let Some(role) = ns2::role_of(head) {
            Self::Ns2(role)
        } else if bonnmotion::is_bonnmotion(head) {
            Self::BonnMotion
        } else {
            Self::Table
        }
    }

    /// Whether the head is surely movement or traffic. `Table` is also what is left when nothing fits.
    pub(super) fn is_foreign(head: &str) -> bool {
        match Self::of(head) {
            Self::Ron => false,
            Self::Table => columns::Layout::of(head).is_ok() || columns::has_rows(head),
            _ => true,
        }
    }
}

/// Where and when a file's nodes move.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    low: Point,
    high: Point,
    /// When the first move begins, if there is any, and when the last one ends.
    pub(super) span: Option<(f64, f64)>,
    /// The last time that the file names. In ns-2's format, slow nodes arrive long after it.
    pub(super) last_time: f64,
    top_speed: f64,
}

impl Extent {
    fn of(groups: &[Group], last_time: f64) -> Self {
        let (low, high) = ((f64::MAX, f64::MAX).into(), (f64::MIN, f64::MIN).into());
        let mut extent = Self { low, high, span: None, last_time, top_speed: 0.0 };
        for group in groups {
            let points = if let Mobility::Waypoints(points) = &group.mobility { points.as_slice() } else { &[] };
            let (x, y) = group.at.unwrap_or_default();
            let mut last = (0.0, Point { x, y });
            for (time, x, y) in [(0.0, x, y)].into_iter().chain(points.iter().copied()) {
                extent.low = (extent.low.x.min(x), extent.low.y.min(y)).into();
                extent.high = (extent.high.x.max(x), extent.high.y.max(y)).into();
                let (left, from) = std::mem::replace(&mut last, (time, Point { x, y }));
                if from != last.1 {
                    extent.span =
                        Some(extent.span.map_or((left, time), |(first, end)| (first.min(left), end.max(time))));
                    extent.top_speed =
                        extent.top_speed.max(if time > left { from.distance(last.1) / (time - left) } else { 0.0 });
                }
            }
        }
        extent
    }

    /// From the origin.
    pub(super) fn area(&self) -> (f64, f64) {
        (self.high.x.ceil().max(1.0), self.high.y.ceil().max(1.0))
    }
}

/// Adds the file's nodes to the draft. If it `is_traffic_too`, it was also given as that.
pub(super) fn read(text: Text, is_traffic_too: bool, draft: &mut Draft) -> Result<(), Message> {
    let (name, first_node, first_note) = (text.name.clone(), draft.scenario.nodes.len(), draft.notes.len());
    let (format, last_time) = match Format::of(text.head()) {
        Format::Ron => return Err(text.refuse("this is a scenario or a study; give it without --movement")),
        Format::Ns2(_) => (
            "ns-2 movement",
            ns2::read(&text.into_source()?, if is_traffic_too { Role::Both } else { Role::Movement }, draft)?,
        ),
        _ if is_traffic_too => return Err(text.refuse("this is not an ns-2 traffic file")),
        Format::Fcd => ("SUMO floating car data", fcd::read(text, draft)?),
        Format::BonnMotion => ("BonnMotion", bonnmotion::read(text, draft)?),
        Format::Table => ("a table", table::read(text, draft)?),
    };
    let groups = &draft.scenario.nodes[first_node..];
    let extent = Extent::of(groups, last_time);
    let (Extent { low, high, top_speed, .. }, round) = (extent, |value: f64| (value * 100.0).round() / 100.0 + 0.0);
    let motion = extent.span.map_or("none moves".to_owned(), |(first, _)| {
        format!("time {} to {} s; top speed {} m/s", round(first.min(last_time)), round(last_time), round(top_speed))
    });
    let area = format!("x {} to {} m, y {} to {} m", round(low.x), round(high.x), round(low.y), round(high.y));
    draft.notes.insert(first_note, format!("{name}: {format}; {} nodes; {area}; {motion}", groups.len()));
    if top_speed > UNLIKELY_SPEED {
        let text =
            format!("{name}: a node moves at {top_speed:.0} m/s; are the lengths metres, and the times seconds?");
        draft.warnings.push(Message::unplaced(text));
    }
    draft.movement = Some((name, extent));
    Ok(())
}
