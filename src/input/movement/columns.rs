//! What the columns of a table mean: from its header, or else from what they hold.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use crate::input::numbers::{Decimals, is_number};

/// A space stands for any run of blanks.
const DELIMITERS: [char; 5] = ['\t', ';', ',', '|', ' '];
/// How far down a header may be.
const MOST_TITLE_LINES: usize = 200;
const ADD_A_HEADER: &str = "add a header that names them, such as `id,time,x,y`";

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
const LENGTHS: [(&[&str], f64); 6] = [
    (&["m", "meter", "meters", "metre", "metres"], 1.0),
    (&["km", "kilometers", "kilometres"], 1e3),
    (&["cm"], 1e-2),
    (&["mm"], 1e-3),
    (&["ft", "feet"], 0.3048),
    (&["mi", "miles"], 1609.344),
];
const TIMES: [(&[&str], f64); 6] = [
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["ms", "msec", "millis", "milliseconds"], 1e-3),
    (&["us", "µs", "microseconds"], 1e-6),
    (&["ns", "nanoseconds"], 1e-9),
    (&["min", "minutes"], 60.0),
    (&["h", "hours"], 3600.0),
];
const ANGLES: [(&[&str], f64); 1] = [(&["deg", "degree", "degrees", "°", "dd", "wgs84", "°n", "°e"], 1.0)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Id,
    Time,
    X,
    Y,
    Longitude,
    Latitude,
}

impl Meaning {
    /// What a number in that unit is multiplied by.
    pub(super) fn scale(self, unit: &str) -> Option<f64> {
        let units: &[_] = match self {
            Self::Id => &[],
            Self::Time => &TIMES,
            Self::X | Self::Y => &LENGTHS,
            Self::Longitude | Self::Latitude => &ANGLES,
        };
        let unit = unit.trim_matches(|c: char| "()[] ".contains(c)).to_lowercase();
        units.iter().find(|(names, _)| names.contains(&unit.trim_start_matches("in "))).map(|(_, scale)| *scale)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub(super) place: usize,
    pub(super) meaning: Meaning,
    /// Of its unit, if one is given.
    pub(super) scale: Option<f64>,
}

pub(super) struct Layout {
    pub(super) delimiter: char,
    /// The lines above the header or the first row.
    pub(super) title_lines: usize,
    /// Empty if there is no header.
    pub(super) headings: Vec<String>,
    pub(super) width: usize,
    pub(super) id: Option<Column>,
    pub(super) time: Option<Column>,
    pub(super) x: Column,
    pub(super) y: Column,
    /// Whether the rows could have meant something else.
    pub(super) is_guess: bool,
}

/// The number of the line, and the cause.
type Refusal = (usize, String);

/// The cells of a row, without their quotes and the blanks around them. `None` if a quote is still open.
pub(super) fn cells(line: &str, delimiter: char) -> Option<Vec<Cow<'_, str>>> {
    let is_blank = |c: char| (c.is_whitespace() && (c != delimiter || c == ' ')) || c == '\u{feff}';
    let is_end = |c: char| c == delimiter || (delimiter == ' ' && c == '\t');
    let (mut rest, mut cells) = (line.trim_matches(is_blank), Vec::new());
    loop {
        rest = rest.trim_start_matches(is_blank);
        let mut quoted = 0;
        while rest[quoted..].starts_with('"') {
            quoted += rest[quoted + 1..].find('"')? + 2;
        }
        let end = rest[quoted..].find(is_end).map_or(rest.len(), |end| quoted + end);
        let cell = rest[..end].trim_end_matches(is_blank);
        cells.push(match cell.get(1..quoted.saturating_sub(1)).filter(|_| cell.len() == quoted) {
            Some(inside) if inside.contains('"') => inside.trim().replace("\"\"", "\"").into(),
            Some(inside) => inside.trim().into(),
            None => cell.into(),
        });
        let Some(after) = rest.get(end + 1..) else { return Some(cells) };
        rest = after;
    }
}

pub(super) fn is_comment(line: &str) -> bool {
    ["#", "%", "//"].iter().any(|mark| line.trim_start().starts_with(mark))
}

/// A heading's meaning, its rank among others with that meaning (0 is best), and its unit.
fn understand(heading: &str) -> Option<(Meaning, u8, Option<String>)> {
    let heading = heading.to_lowercase();
    let (name, unit) = heading.split_once(['(', '[', '/']).map_or((&*heading, None), |(name, unit)| (name, Some(unit)));
    let mut words: Vec<&str> =
        name.split(|c: char| !c.is_alphanumeric()).filter(|word| !["", "in"].contains(word)).collect();
    let is_unit =
        |word: &str| [Meaning::X, Meaning::Time, Meaning::Latitude].iter().any(|kind| kind.scale(word).is_some());
    let is_alone = words.len() == 1;
    let unit = unit.or_else(|| words.pop_if(|word| !is_alone && is_unit(word))).map(str::to_owned);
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
        "timestep" => (Meaning::Time, 2),
        "" if !FILLERS.contains(&glued.as_str()) => return None,
        "" | "id" | "no" | "nr" | "number" | "num" if names_a_node && words.len() <= 2 => (Meaning::Id, 0),
        "id" => (Meaning::Id, 1),
        "name" | "label" | "device" | "host" | "user" | "agent" | "car" | "uav" => (Meaning::Id, 2),
        _ if words.last() == Some(&"id")
            || ["device", "user", "agent", "car", "taxi", "veh", "track"].contains(&core.trim_end_matches("id")) =>
        {
            (Meaning::Id, 3)
        }
        _ => return None,
    };
    Some((meaning, rank, unit))
}

fn headings(line: &str, delimiter: char) -> Vec<String> {
    let mut headings: Vec<String> = Vec::new();
    for cell in cells(line.trim_start_matches(['#', '%', '/', ' ']), delimiter).unwrap_or_default() {
        match headings.last_mut() {
            Some(last) if delimiter == ' ' && cell.starts_with(['(', '[']) => *last += &format!(" {cell}"),
            _ => headings.push(cell.into_owned()),
        }
    }
    headings
}

/// The last line that names both coordinates, before any row: its index and its delimiter.
fn find_header(head: &str) -> Option<(usize, char)> {
    let mut found = None;
    for (index, line) in head.lines().enumerate().take(MOST_TITLE_LINES).filter(|(_, line)| line.len() < 10_000) {
        let names_both = |delimiter: &char| {
            let meanings: Vec<Meaning> =
                headings(line, *delimiter).iter().filter_map(|heading| Some(understand(heading)?.0)).collect();
            [[Meaning::X, Meaning::Y], [Meaning::Longitude, Meaning::Latitude]]
                .iter()
                .any(|pair| pair.iter().all(|one| meanings.contains(one)))
        };
        match DELIMITERS.into_iter().find(names_both) {
            Some(delimiter) => found = Some((index, delimiter)),
            None if let Some((header, delimiter)) = found
                && delimiter_of_row(line).is_some() =>
            {
                // A comment that only speaks of x and y is no header.
                let header = head.lines().nth(header)?;
                let delimiter = if delimiter == '\t' && !line.contains('\t') { ' ' } else { delimiter };
                let fits = cells(line, delimiter).is_some_and(|row| row.len() == headings(header, delimiter).len());
                return found.filter(|_| fits || !is_comment(header)).map(|(index, _)| (index, delimiter));
            }
            None => {}
        }
    }
    found
}

pub(super) fn has_header(head: &str) -> bool {
    find_header(head).is_some()
}

pub(super) fn has_rows(head: &str) -> bool {
    head.lines().take(MOST_TITLE_LINES).any(|line| delimiter_of_row(line).is_some())
}

/// The delimiter with which the line is numbers, but for a name.
fn delimiter_of_row(line: &str) -> Option<char> {
    let is_row = |delimiter: &char| {
        let row = cells(line, *delimiter).unwrap_or_default();
        let numbers = row.iter().filter(|cell| is_number(cell)).count();
        numbers >= 2
            && row.iter().filter(|cell| !cell.is_empty()).count() <= numbers + 1
            && !row[0].ends_with([',', ';'])
    };
    [';', '|', ' ', '\t', ','].into_iter().find(is_row).filter(|_| !is_comment(line))
}

impl Layout {
    pub(super) fn of(head: &str) -> Result<Self, Refusal> {
        match find_header(head) {
            Some((index, delimiter)) => {
                let headings = headings(head.lines().nth(index).unwrap_or_default(), delimiter);
                Self::from_header(headings, delimiter, index).map_err(|cause| (index + 1, cause))
            }
            None => Self::from_rows(head),
        }
    }

    fn from_header(headings: Vec<String>, delimiter: char, title_lines: usize) -> Result<Self, String> {
        let column = |wanted: Meaning| -> Result<Option<Column>, String> {
            let understood =
                headings.iter().enumerate().filter_map(|(place, heading)| Some((place, understand(heading)?)));
            let mut fitting: Vec<_> = understood.filter(|(_, (meaning, ..))| *meaning == wanted).collect();
            fitting.sort_by_key(|(_, (_, rank, _))| *rank);
            let (place, unit) = match &fitting[..] {
                [] => return Ok(None),
                [(one, (_, rank, _)), (other, (_, same, _)), ..] if rank == same => {
                    return Err(format!(
                        "`{}` and `{}` could each be the column; rename or remove one",
                        headings[*one], headings[*other]
                    ));
                }
                [(place, (.., unit)), ..] => {
                    (*place, unit.as_deref().filter(|unit| wanted != Meaning::Id && !unit.starts_with("utc")))
                }
            };
            let meaning = match wanted {
                Meaning::X if unit.is_some_and(|unit| Meaning::Longitude.scale(unit).is_some()) => Meaning::Longitude,
                Meaning::Y if unit.is_some_and(|unit| Meaning::Latitude.scale(unit).is_some()) => Meaning::Latitude,
                _ => wanted,
            };
            let unknown = || {
                format!(
                    "the unit of `{}` is unknown; use m, km, cm, mm, ft, mi, deg, s, ms, us, min or h",
                    headings[place]
                )
            };
            Ok(Some(Column {
                place,
                meaning,
                scale: unit.map(|unit| meaning.scale(unit).ok_or_else(unknown)).transpose()?,
            }))
        };
        let (x, y) = match column(Meaning::X)?.zip(column(Meaning::Y)?) {
            Some(pair) => pair,
            None => {
                column(Meaning::Longitude)?.zip(column(Meaning::Latitude)?).ok_or("no columns are named x and y")?
            }
        };
        if (x.meaning == Meaning::X) != (y.meaning == Meaning::Y) {
            return Err("one coordinate is in degrees, and the other is not".to_owned());
        }
        let (id, time) = (column(Meaning::Id)?, column(Meaning::Time)?);
        Ok(Self { delimiter, title_lines, width: headings.len(), headings, id, time, x, y, is_guess: false })
    }

    fn from_rows(head: &str) -> Result<Self, Refusal> {
        let mut lines = head.lines().enumerate().take(MOST_TITLE_LINES);
        let Some((first, delimiter)) = lines.find_map(|(index, line)| Some((index, delimiter_of_row(line)?))) else {
            return Err((
                1,
                "this is not ns-2 movement, BonnMotion, SUMO's FCD, or a table with the columns x and y".to_owned(),
            ));
        };
        let row = |line| -> Vec<Cow<str>> {
            cells(line, delimiter).unwrap_or_default().into_iter().filter(|cell| !cell.is_empty()).collect()
        };
        let rows: Vec<_> =
            head.lines().skip(first).filter(|line| !is_comment(line)).map(row).filter(|row| !row.is_empty()).collect();
        let width = rows[0].len();
        let above =
            head.lines().enumerate().take(first).filter(|(_, line)| !is_comment(line) && !row(line).is_empty()).last();
        if let Some((index, _)) =
            above.filter(|(_, line)| row(line).len() == width || (delimiter != ' ' && row(line).len() > 1))
        {
            return Err((
                index + 1,
                "no columns are named x and y, or latitude and longitude; rename them, or put # before a title"
                    .to_owned(),
            ));
        }
        let rows: Vec<_> = rows.into_iter().filter(|row| row.len() == width).collect();
        let (id, time, x, is_guess) =
            infer(&rows, width).map_err(|cause| (first + 1, format!("{cause}; {ADD_A_HEADER}")))?;
        let column = |place: usize, meaning: Meaning| Column { place, meaning, scale: None };
        Ok(Self {
            delimiter,
            title_lines: first,
            headings: Vec::new(),
            width,
            id: id.map(|place| column(place, Meaning::Id)),
            time: time.map(|place| column(place, Meaning::Time)),
            x: column(x, Meaning::X),
            y: column(x + 1, Meaning::Y),
            is_guess,
        })
    }
}

/// The places of the id, the time and x in rows with no header, and whether another reading is at all likely.
fn infer(rows: &[Vec<Cow<str>>], width: usize) -> Result<(Option<usize>, Option<usize>, usize, bool), String> {
    let column = |place: usize| rows.iter().map(move |row| &*row[place]);
    let value = |cell: &str| Decimals::default().read(cell);
    let are_names = |place: usize| column(place).all(|cell| !is_number(cell));
    let could_be_ids = |place: usize| column(place).all(|cell| cell.parse::<u64>().is_ok() || !is_number(cell));
    let are_distinct = |place: usize| column(place).collect::<HashSet<_>>().len() == rows.len();
    let counts_rows = |place: usize| {
        [0, 1].iter().any(|first| column(place).zip(*first..).all(|(cell, count)| cell.parse() == Ok(count)))
    };
    let is_constant = |place: usize| column(place).all(|cell| cell == rows[0][place]);
    let is_trace = |id: usize, time: usize| {
        let mut latest = HashMap::new();
        let rises = |row: &Vec<Cow<str>>| {
            value(&row[time]).is_some_and(|now| latest.insert(row[id].to_string(), now).is_none_or(|then| then < now))
        };
        could_be_ids(id) && !are_distinct(id) && rows.iter().all(rises)
    };
    let is_plainly_id = are_distinct(0) && (are_names(0) || counts_rows(0));
    match width {
        2 => Ok((None, None, 0, false)),
        3 if are_names(2) => Ok((Some(2), None, 0, false)),
        3 if is_plainly_id || !is_number(&rows[0][0]) => Ok((Some(0), None, 1, false)),
        3 if could_be_ids(0) && are_distinct(0) && !is_constant(2) => Ok((Some(0), None, 1, true)),
        3 if is_constant(2) && !(could_be_ids(0) && are_distinct(0)) => Ok((None, None, 0, true)),
        3 => Err("three columns could be `id x y`, `x y z` or `time x y`".to_owned()),
        4 | 5 => match (is_trace(0, 1), is_trace(1, 0)) {
            (true, false) => Ok((Some(0), Some(1), 2, !are_names(0))),
            (false, true) if !(width == 4 && is_plainly_id) => Ok((Some(1), Some(0), 2, !are_names(1))),
            (true, true) => Err("the first two columns could each be the time or the id".to_owned()),
            _ if width == 4 && could_be_ids(0) && are_distinct(0) && (is_constant(3) || !is_constant(1)) => {
                Ok((Some(0), None, 1, true))
            }
            _ => Err(format!("these {width} columns could be read in several ways")),
        },
        _ => Err(format!("these {width} columns are unclear (if they are BonnMotion's, add a first line `#2D`)")),
    }
}
