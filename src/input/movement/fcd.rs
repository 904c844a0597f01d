//! SUMO's floating car data: `timestep` elements that hold vehicles and persons.

use std::borrow::Cow;

use quick_xml::events::BytesStart;

use super::projection::{are_degrees, looks_like_degrees};
use super::trace::{PERSON, Trace, check_time};
use crate::input::aside::{Aside, Remarks};
use crate::input::diagnostic::{Message, Source};
use crate::input::heights::Datum;
use crate::input::numbers::{Decimals, clock_time};
use crate::input::text::Text;
use crate::input::xml::{self, Piece, attributes};

#[derive(Default)]
struct Export {
    trace: Trace,
    decimals: Decimals,
    aside: Aside,
    /// Of the timestep that is open.
    time: Option<f64>,
    /// The way that all have gone, by their coordinates and by their speeds.
    by_coordinates: f64,
    by_speeds: f64,
}

pub(super) fn read(text: Text, remarks: &mut Remarks) -> Result<Trace, Message> {
    // SUMO copies its options into a comment.
    let says_degrees = text.head().contains(r#"<fcd-output.geo value="true""#);
    let (name, mut export) = (text.name.clone(), Export::default());
    xml::walk(text, "the file ends before `</fcd-export>`; did SUMO finish?", |piece, depth, line| {
        match piece {
            Piece::Open(element) => export.element(element, depth, line)?,
            Piece::Close if depth <= 1 => export.time = None,
            _ => {}
        }
        Ok(())
    })?;
    let Export { mut trace, decimals, aside, by_coordinates, by_speeds, .. } = export;
    if let Some((line, cause)) = decimals.doubt() {
        return Err(Source::line(&name, line, "", "").message(cause));
    } else if trace.nodes.is_empty() {
        return Err(Message::unplaced(format!("{name}: no timestep has a vehicle or a person")));
    }
    let seem_degrees =
        if by_speeds > 0.0 { by_coordinates < by_speeds / 1e3 } else { looks_like_degrees(trace.samples()) };
    trace.is_in_degrees = (says_degrees || seem_degrees) && trace.samples().all(|&(_, x, y)| are_degrees(x, y));
    (trace.comes_and_goes, trace.has_own_ids, trace.datum) = (true, true, Datum::Sea);
    trace.name_persons();
    aside.report(&name, remarks);
    Ok(trace)
}

impl Export {
    fn element(&mut self, element: &BytesStart, depth: usize, line: usize) -> Result<(), String> {
        self.decimals.line = line;
        match (element.local_name().as_ref(), depth) {
            ("fcd-export", 0) => {}
            (root, 0) => {
                return Err(format!(
                    "this is `<{root}>`, not `<fcd-export>` or `<gpx>`; have SUMO write positions with --fcd-output"
                ));
            }
            ("timestep", _) => {
                let [time] = attributes(element, ["time"])?;
                let time = time.and_then(|time| self.decimals.read(time.trim()).or_else(|| clock_time(&time)));
                self.time = Some(check_time(time.ok_or("a timestep needs a `time` in seconds")?)?);
            }
            (kind @ ("vehicle" | "person"), _) => self.sample(element, kind)?,
            _ => self.aside.warn(line, "elements that are not vehicles or persons"),
        }
        Ok(())
    }

    fn sample(&mut self, element: &BytesStart, kind: &str) -> Result<(), String> {
        let [id, x, y, z, speed] = attributes(element, ["id", "x", "y", "z", "speed"])?;
        let time = self.time.ok_or_else(|| format!("this {kind} is in no timestep"))?;
        let id = id.ok_or_else(|| format!("this {kind} has no `id`"))?;
        let mut coordinate = |key: &str, value: Option<Cow<str>>| {
            value
                .and_then(|value| self.decimals.read(value.trim()))
                .ok_or_else(|| format!("`{key}` must be there, and be a finite number"))
        };
        let (x, y) = (coordinate("x", x)?, coordinate("y", y)?);
        let z = z.and_then(|z| Decimals::default().read(z.trim()));
        let name = if kind == "person" { format!("{PERSON}{id}").into() } else { id };
        if let [.., (then, x0, y0), _] = *self.trace.add(&name, (time, x, y), z)? {
            if then >= time {
                return Err(format!("{name} is at the time {time} after it was at {then}"));
            } else if let Some(speed) = speed.and_then(|speed| Decimals::default().read(&speed)) {
                self.by_coordinates += libm::hypot(x - x0, y - y0);
                self.by_speeds += speed * (time - then);
            }
        }
        Ok(())
    }
}
