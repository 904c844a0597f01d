//! GPX: each track is a node. In a file with no tracks, each waypoint is a node that stands still.

use std::collections::HashSet;

use quick_xml::events::BytesStart;

use super::projection::are_degrees;
use super::trace::{Clock, Trace};
use crate::input::aside::{Aside, Remarks};
use crate::input::dates::{Calendar, Stamp};
use crate::input::diagnostic::Message;
use crate::input::heights::Datum;
use crate::input::numbers::Decimals;
use crate::input::text::Text;
use crate::input::xml::{self, Piece, attributes};

/// Of a name, a time or a height.
const LONGEST_TEXT: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Element {
    Root,
    Track,
    Segment,
    Point,
    Name,
    Time,
    Height,
    Fix,
    Other,
}

#[derive(Default)]
struct Point {
    /// Longitude and latitude.
    at: Option<(f64, f64)>,
    time: Option<f64>,
    height: Option<f64>,
    line: usize,
}

/// Tracks or waypoints. Each is known by its place until the end, since its name may follow its points.
#[derive(Default)]
struct Nodes {
    trace: Trace,
    names: Vec<String>,
}

#[derive(Default)]
struct File {
    open: Vec<Element>,
    words: String,
    point: Point,
    tracks: Nodes,
    waypoints: Nodes,
    lines_of_waypoints: Vec<usize>,
    calendar: Calendar,
    aside: Aside,
}

pub(super) fn read(text: Text, remarks: &mut Remarks) -> Result<Trace, Message> {
    let (name, mut file) = (text.name.clone(), File::default());
    xml::walk(text, "the file ends before `</gpx>`", |piece, _, line| match piece {
        Piece::Open(element) => file.open(element, line),
        Piece::Close => file.close(),
        Piece::Words(words) => {
            file.words.extend(words.chars().take(LONGEST_TEXT.saturating_sub(file.words.len())));
            Ok(())
        }
    })?;
    let File { tracks, waypoints, lines_of_waypoints, calendar, mut aside, .. } = file;
    let refuse = |cause: &str| Message::unplaced(format!("{name}: {cause}"));
    let has_tracks = !tracks.names.is_empty();
    let Nodes { mut trace, names } = if has_tracks { tracks } else { waypoints };
    trace.drop_zeros(&mut aside);
    if trace.nodes.is_empty() {
        return Err(refuse("no track has a point with a position and a time; a planned route does not say when"));
    } else if has_tracks {
        lines_of_waypoints.iter().for_each(|line| aside.warn(*line, "waypoints beside the tracks"));
    }
    let (resolve, _) = calendar.settle(None).map_err(|cause| refuse(&cause))?;
    trace.samples_mut().for_each(|sample| sample.0 = resolve(sample.0));
    let mut taken = HashSet::new();
    for (place, _) in &mut trace.nodes {
        let own = place.parse().ok().and_then(|place: usize| names.get(place)).filter(|name| !name.is_empty());
        let mut unique = own.unwrap_or(place).clone();
        while !taken.insert(unique.clone()) {
            unique = format!("{unique} ({place})");
        }
        *place = unique;
    }
    (trace.clock, trace.is_in_degrees) = (if has_tracks { Clock::Calendar } else { Clock::None }, true);
    trace.datum = Datum::Sea;
    aside.report(&name, remarks);
    Ok(trace)
}

impl File {
    fn open(&mut self, element: &BytesStart, line: usize) -> Result<(), String> {
        let kind = match (self.open.last(), element.local_name().as_ref()) {
            (None, "gpx") => Element::Root,
            (None, root) => return Err(format!("this is `<{root}>`, not `<gpx>`")),
            (Some(Element::Root), "trk") => {
                self.tracks.names.push(String::new());
                Element::Track
            }
            (Some(Element::Root), "rte") => {
                self.aside.warn(line, "planned routes");
                Element::Other
            }
            (Some(Element::Track), "trkseg") => Element::Segment,
            (Some(Element::Root), "wpt") => {
                self.waypoints.names.push(String::new());
                self.lines_of_waypoints.push(line);
                Element::Point
            }
            (Some(Element::Segment), "trkpt") => Element::Point,
            (Some(Element::Track | Element::Point), "name") => Element::Name,
            (Some(Element::Point), "time") => Element::Time,
            (Some(Element::Point), "ele") => Element::Height,
            (Some(Element::Point), "fix") => Element::Fix,
            _ => Element::Other,
        };
        if kind == Element::Point {
            let degrees = |text: &str| text.trim().replace(',', ".").parse::<f64>().ok().filter(|it| !it.is_nan());
            let [longitude, latitude] = attributes(element, ["lon", "lat"])?.map(|text| degrees(&text?));
            self.point = Point { at: longitude.zip(latitude), line, ..Point::default() };
            if self.point.at.is_some_and(|(longitude, latitude)| !are_degrees(longitude, latitude)) {
                return Err("`lat` is from -90 to 90, and `lon` from -180 to 360".to_owned());
            }
        }
        self.open.push(kind);
        self.words.clear();
        Ok(())
    }

    fn close(&mut self) -> Result<(), String> {
        let (closed, words) = (self.open.pop(), self.words.trim());
        let is_in_track = self.open.contains(&Element::Track);
        let nodes = if is_in_track { &mut self.tracks } else { &mut self.waypoints };
        match closed {
            // A track's points may have names too.
            Some(Element::Name) if self.open.len() == 2 => {
                let name = words.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
                nodes.names.last_mut().into_iter().for_each(|own| *own = name.clone().collect::<Vec<_>>().join(" "));
            }
            Some(Element::Time) if is_in_track && !words.is_empty() => {
                let stamp = Stamp::of(words).filter(|stamp| stamp.has_date());
                let stamp =
                    stamp.ok_or_else(|| format!("expected a time such as 2024-01-31T12:00:05Z, found {words:?}"))?;
                self.point.time = Some(self.calendar.stand_in(stamp));
            }
            Some(Element::Height) => self.point.height = Decimals::default().read(words),
            Some(Element::Fix) if words == "none" => self.point.at = None,
            Some(Element::Point) => match self.point {
                Point { at: None, line, .. } => self.aside.warn(line, "points with no fix"),
                Point { time: None, line, .. } if is_in_track => self.aside.warn(line, "points with no time"),
                Point { at: Some((x, y)), time, height, line } => {
                    nodes.trace.lines_at_zero.extend(((x, y) == (0.0, 0.0)).then_some(line));
                    nodes.trace.add(&(nodes.names.len() - 1).to_string(), (time.unwrap_or(0.0), x, y), height)?;
                }
            },
            _ => {}
        }
        Ok(())
    }
}
