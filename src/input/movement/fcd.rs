//! SUMO's floating car data: `timestep` elements that hold vehicles and persons.

use std::borrow::Cow;
use std::io::Read;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::projection::{are_degrees, looks_like_degrees, project};
use super::trace::{Trace, check_time};
use crate::input::Draft;
use crate::input::aside::Aside;
use crate::input::diagnostic::{Message, Source};
use crate::input::numbers::{Decimals, clock_time};
use crate::input::text::Text;

const MOST_NESTING: usize = 32;
/// No tag, comment or run of text is held if it is longer.
const LONGEST_PIECE: u64 = 64 << 20;
/// A person may have a vehicle's id, so until the end each has this before its own.
const PERSON: &str = "person:";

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

pub(super) fn read(text: Text, draft: &mut Draft) -> Result<f64, Message> {
    // SUMO copies its options into a comment.
    let says_degrees = text.head().contains(r#"<fcd-output.geo value="true""#);
    let (name, mut export) = (text.name.clone(), Export::default());
    let fault = |line: usize, cause: String| Source::line(&name, line, "", "").message(cause);
    let (mut reader, mut buffer, mut depth) = (Reader::from_reader(text.take(LONGEST_PIECE)), Vec::new(), 0);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(LONGEST_PIECE);
        let line = reader.get_ref().get_ref().line();
        let event = reader.read_event_into(&mut buffer);
        let outcome = match event {
            _ if reader.get_ref().limit() == 0 => {
                Err(format!("an element is longer than the limit of {} MiB", LONGEST_PIECE >> 20))
            }
            Err(quick_xml::Error::Io(error)) => Err(error.to_string()),
            Err(error) => Err(format!("the XML is broken: {error}")),
            Ok(Event::Start(_)) if depth == MOST_NESTING => {
                Err(format!("elements are nested deeper than the limit of {MOST_NESTING}"))
            }
            Ok(Event::Start(element)) => export.element(&element, depth, line).map(|()| depth += 1),
            Ok(Event::Empty(element)) => export.element(&element, depth, line).map(|()| export.close(depth)),
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                export.close(depth);
                Ok(())
            }
            Ok(Event::Eof) if depth > 0 => Err("the file ends before `</fcd-export>`; did SUMO finish?".to_owned()),
            Ok(Event::Eof) => break,
            Ok(_) => Ok(()),
        };
        outcome.map_err(|cause| fault(line, cause))?;
    }
    let refuse = |cause: String| Message::unplaced(format!("{name}: {cause}"));
    let Export { mut trace, decimals, aside, by_coordinates, by_speeds, .. } = export;
    if let Some((line, cause)) = decimals.doubt() {
        return Err(fault(line, cause));
    } else if trace.nodes.is_empty() {
        return Err(refuse("no timestep has a vehicle or a person".to_owned()));
    }
    let seem_degrees = if by_speeds > 0.0 { by_coordinates < by_speeds / 1e3 } else { looks_like_degrees(&trace) };
    if (says_degrees || seem_degrees) && trace.samples().all(|&(_, x, y)| are_degrees(x, y)) {
        project(&mut trace).map_err(refuse)?;
        draft.notes.push(format!("{name}: x and y are longitude and latitude, and are projected to metres"));
    }
    let vehicles: std::collections::HashSet<String> = trace.nodes.iter().map(|(name, _)| name.clone()).collect();
    for (name, _) in &mut trace.nodes {
        if let Some(id) = name.strip_prefix(PERSON).filter(|id| !vehicles.contains(*id) && !id.trim().is_empty()) {
            *name = id.to_owned();
        }
    }
    aside.report(&name, draft);
    Ok(trace.finish(true, draft))
}

impl Export {
    fn close(&mut self, depth: usize) {
        if depth <= 1 {
            self.time = None;
        }
    }

    fn element(&mut self, element: &BytesStart, depth: usize, line: usize) -> Result<(), String> {
        self.decimals.line = line;
        match (element.local_name().as_ref(), depth) {
            ("fcd-export", 0) => {}
            (root, 0) => {
                return Err(format!(
                    "this is `<{root}>`, not `<fcd-export>`; have SUMO write positions with --fcd-output"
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
        let [id, x, y, speed] = attributes(element, ["id", "x", "y", "speed"])?;
        let time = self.time.ok_or_else(|| format!("this {kind} is in no timestep"))?;
        let id = id.ok_or_else(|| format!("this {kind} has no `id`"))?;
        let mut coordinate = |key: &str, value: Option<Cow<str>>| {
            value
                .and_then(|value| self.decimals.read(value.trim()))
                .ok_or_else(|| format!("`{key}` must be there, and be a finite number"))
        };
        let (x, y) = (coordinate("x", x)?, coordinate("y", y)?);
        let name = if kind == "person" { format!("{PERSON}{id}").into() } else { id };
        if let [.., (then, x0, y0), _] = *self.trace.add(&name, (time, x, y))? {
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

fn attributes<'a, const N: usize>(
    element: &'a BytesStart,
    keys: [&str; N],
) -> Result<[Option<Cow<'a, str>>; N], String> {
    let (mut values, broken) = ([const { None }; N], |error: quick_xml::Error| format!("the XML is broken: {error}"));
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| broken(error.into()))?;
        if let Some(place) = keys.iter().position(|key| *key == attribute.key.as_ref())
            && values[place].replace(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(broken)?).is_some()
        {
            return Err(format!("`{}` is given twice", keys[place]));
        }
    }
    Ok(values)
}
