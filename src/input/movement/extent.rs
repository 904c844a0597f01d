//! Where and when a file's nodes move.

use wireless::Point;
use wireless::scenario::{Group, Mobility};

use crate::input::aside::Remarks;

/// Faster than sound, in metres a second.
const UNLIKELY_SPEED: f64 = 340.0;

#[derive(Clone, Copy)]
pub(in crate::input) struct Extent {
    low: Point,
    high: Point,
    /// When the first move begins, if there is any, and when the last one ends.
    pub(in crate::input) span: Option<(f64, f64)>,
    /// When the file's movement ends.
    pub(in crate::input) last_time: f64,
    top_speed: f64,
}

impl Extent {
    pub(super) fn of(groups: &[Group], last_time: f64) -> Self {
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
    pub(in crate::input) fn area(&self) -> (f64, f64) {
        (self.high.x.ceil().max(1.0), self.high.y.ceil().max(1.0))
    }

    /// The first note on a file, after its name and format.
    pub(super) fn describe(&self, file: &str, remarks: &mut Remarks) -> String {
        let (Self { low, high, top_speed, last_time, .. }, round) =
            (*self, |value: f64| (value * 100.0).round() / 100.0 + 0.0);
        if top_speed > UNLIKELY_SPEED {
            remarks.warn(
                file,
                format!("a node moves at {top_speed:.0} m/s; are the lengths metres, and the times seconds?"),
            );
        }
        let motion = self.span.map_or("none moves".to_owned(), |(first, _)| {
            format!(
                "time {} to {} s; top speed {} m/s",
                round(first.min(last_time)),
                round(last_time),
                round(top_speed)
            )
        });
        format!("x {} to {} m, y {} to {} m; {motion}", round(low.x), round(high.x), round(low.y), round(high.y))
    }
}
