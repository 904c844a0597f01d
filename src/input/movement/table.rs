//! Tables of positions. With a column of times, they are traces.

use std::borrow::Cow;

use super::columns::{Column, Meaning};
use super::layout::{Dialect, Layout, Persons};
use super::projection::{are_degrees, looks_like_degrees};
use super::trace::{Clock, PERSON, Trace, check_time};
use crate::input::aside::{Aside, Remarks};
use crate::input::cells::{cells, is_comment, is_missing, is_total, scaled, split_unit};
use crate::input::dates::{Calendar, Stamp};
use crate::input::diagnostic::{Message, Source};
use crate::input::heights::Datum;
use crate::input::numbers::{Decimals, is_number};
use crate::input::reading::Reading;
use crate::input::text::Text;

/// Later times are taken to count from 1970: in seconds, and then in milliseconds.
const UNIX_SECONDS: f64 = 1e8;
const UNIX_MILLISECONDS: f64 = 1e11;
const MOST_LINES_IN_A_CELL: usize = 100;

struct Table {
    layout: Layout,
    trace: Trace,
    decimals: Decimals,
    calendar: Calendar,
    aside: Aside,
    has_minutes_first: bool,
    /// Whether some times are only those of a day, and whether some have dates.
    has_clocks: [bool; 2],
}

/// The text at fault, and the cause.
type Fault<'a> = (&'a str, String);

pub(super) fn read(mut text: Text, reading: &Reading, remarks: &mut Remarks) -> Result<Trace, Message> {
    let name = text.name.clone();
    let layout = Layout::of(text.head(), &reading.columns).map_err(|(number, cause)| {
        let line = text.head().lines().nth(number - 1).unwrap_or_default();
        Source::line(&name, number, line, line).message(cause)
    })?;
    let (trace, decimals, calendar, aside, has_clocks) = Default::default();
    let mut table =
        Table { has_minutes_first: layout.has_minutes_first(), layout, trace, decimals, calendar, aside, has_clocks };
    table.decimals.expects_commas = table.layout.delimiter == ';';
    let mut line = String::new();
    while let Some(number) = text.next_line(&mut line)? {
        if number <= table.layout.title_lines {
            if !line.trim().is_empty() {
                table.aside.note(number, "a title");
            }
        } else if number > table.layout.title_lines + table.layout.headings.len().min(1) {
            for _ in 0..MOST_LINES_IN_A_CELL {
                if !line.contains('"') || is_comment(&line) || cells(&line, table.layout.delimiter).is_some() {
                    break;
                }
                line.push(' ');
                text.next_line(&mut line)?;
            }
            let row = cells(&line, table.layout.delimiter).or_else(|| is_comment(&line).then(Vec::new));
            let outcome = row.as_ref().map_or(Err((&*line, "a quotation mark is never closed".to_owned())), |row| {
                table.row(&line, row, number)
            });
            outcome.map_err(|(part, cause)| Source::line(&name, number, line.trim_end(), part).message(cause))?;
        }
        line.clear();
    }
    if let Some((number, cause)) = table.decimals.doubt() {
        return Err(Source::line(&name, number, "", "").message(cause));
    }
    table.finish(&name, reading, remarks).map_err(|cause| text.refuse(cause))
}

fn cell<'a>(row: &'a [Cow<'a, str>], place: usize) -> &'a str {
    row.get(place).map_or("", |cell| cell)
}

impl Table {
    fn row<'a>(&mut self, line: &'a str, row: &'a [Cow<'a, str>], number: usize) -> Result<(), Fault<'a>> {
        let Layout { x, y, width, delimiter, .. } = self.layout;
        let filled = row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let is_header =
            |column: &Column| self.layout.headings.get(column.place).is_some_and(|it| it == cell(row, column.place));
        self.decimals.line = number;
        if is_comment(line) && filled == width && is_number(cell(row, x.place)) {
            self.aside.warn(number, "rows that begin as comments do; put such a name in quotes");
        } else if is_comment(line) {
            self.aside.note(number, "comments");
        } else if filled > 0 && [x, y].iter().all(is_header) {
            self.aside.note(number, "the header again");
        } else if filled == 0 || (self.trace.nodes.is_empty() && self.take_units(row)) {
        } else if filled > width
            || (row.len() < width && (delimiter == ' ' || row.len() <= x.place.max(y.place)) && !self.may_be_short(row))
        {
            let hint = if delimiter == ',' && filled > width {
                "; decimal commas need quotes, or semicolons between the cells"
            } else {
                ""
            };
            return Err((line, format!("this row has {filled} cells, and the table has {width} columns{hint}")));
        } else if is_total(&row[0]) {
            self.aside.warn(number, "rows of totals");
        } else {
            return self.sample(line, row, number);
        }
        Ok(())
    }

    /// A sheet's row ends with its last value, and The ONE's needs no height.
    fn may_be_short(&self, row: &[Cow<str>]) -> bool {
        match self.layout.dialect {
            Dialect::One { .. } => row.len() == 4,
            _ => self.layout.delimiter == '\t',
        }
    }

    fn sample<'a>(&mut self, line: &'a str, row: &'a [Cow<'a, str>], number: usize) -> Result<(), Fault<'a>> {
        let Layout { mut id, time, mut x, mut y, height, dialect, .. } = self.layout;
        let is_person = match dialect {
            Dialect::Sumo(Persons::Apart([own_id, own_x, own_y])) if !cell(row, own_id.place).is_empty() => {
                (id, x.place, y.place) = (Some(own_id), own_x.place, own_y.place);
                true
            }
            Dialect::Sumo(Persons::Among { lane, edge, kind }) => {
                let [lane, edge, kind] = [lane, edge, kind].map(|place| place.map_or("", |place| cell(row, place)));
                (lane.is_empty() && !edge.is_empty()) || kind == "DEFAULT_PEDTYPE"
            }
            _ => false,
        };
        let cell = |column: Column| cell(row, column.place);
        if matches!(dialect, Dialect::Sumo(_)) && id.is_some_and(|id| cell(id).is_empty()) {
            self.aside.note(number, "steps with no vehicle or person");
            return Ok(());
        } else if [x, y]
            .iter()
            .any(|column| !cell(*column).ends_with(|c: char| c.is_ascii_digit()) && is_missing(cell(*column)))
        {
            self.aside.warn(number, "rows with no position");
            return Ok(());
        }
        let place = (self.number(cell(x), x)?, self.number(cell(y), y)?);
        if x.meaning == Meaning::Longitude && !are_degrees(place.0, place.1) {
            let cause = "a latitude is from -90 to 90, and a longitude from -180 to 360; are the two swapped?";
            return Err((line, cause.to_owned()));
        }
        // An altitude is often left aside, so what stands in its column need make no sense.
        let height = match height.filter(|column| !is_missing(cell(*column))) {
            Some(column) if self.layout.datum() == Datum::Sea => self.try_number(cell(column), column),
            column => column.map(|column| self.number(cell(column), column)).transpose()?,
        };
        let seconds = time.map(|time| self.time(row, time)).transpose()?;
        let name = match id {
            Some(id) if is_person => format!("{PERSON}{}", cell(id)).into(),
            Some(id) => Cow::from(cell(id)),
            None => if time.is_some() { 0 } else { self.trace.nodes.len() }.to_string().into(),
        };
        if x.meaning == Meaning::Longitude && place == (0.0, 0.0) {
            self.trace.lines_at_zero.push(number);
        }
        let at = id.map_or(line, cell);
        match (
            self.trace.add(&name, (seconds.unwrap_or(0.0), place.0, place.1), height).map_err(|cause| (at, cause))?,
            seconds,
        ) {
            ([_, _], None) => {
                Err((at, format!("another node is already called {name:?}; for a trace, give --columns time=COLUMN")))
            }
            ([.., before, now], _) if id.is_none() && before.0 == now.0 && before != now => Err((
                line,
                "there are two positions at one time; name what tells the nodes apart, with --columns id=COLUMN"
                    .to_owned(),
            )),
            _ => Ok(()),
        }
    }

    /// Units may have a row of their own.
    fn take_units(&mut self, row: &[Cow<str>]) -> bool {
        let Layout { time, x, y, height, .. } = &mut self.layout;
        let scale = |column: &Column| column.meaning.scale(row.get(column.place)?);
        let are_units = scale(x).is_some() && scale(y).is_some();
        for column in [x, y].into_iter().chain(time).chain(height).filter(|_| are_units) {
            column.scale = scale(column).or(column.scale);
        }
        are_units
    }

    /// A cell may have its own unit, or a point of the compass.
    fn number<'a>(&mut self, cell: &'a str, column: Column) -> Result<f64, Fault<'a>> {
        self.try_number(cell, column).ok_or_else(|| (cell, not_a_number(cell, column)))
    }

    fn try_number(&mut self, cell: &str, column: Column) -> Option<f64> {
        let (digits, unit) = split_unit(cell);
        let scale = match (column.meaning, unit.trim_start_matches(['°', ' '])) {
            _ if unit.is_empty() => column.scale.unwrap_or(1.0),
            (Meaning::Latitude, "N") | (Meaning::Longitude, "E") => 1.0,
            (Meaning::Latitude, "S") | (Meaning::Longitude, "W") => -1.0,
            (meaning, _) => meaning.scale(unit)?,
        };
        Some(scaled(self.decimals.read(digits)?, scale)).filter(|number| number.is_finite())
    }

    fn time<'a>(&mut self, row: &'a [Cow<'a, str>], column: Column) -> Result<f64, Fault<'a>> {
        let text = cell(row, column.place);
        match (self.try_number(text, column), self.layout.dialect) {
            (Some(seconds), Dialect::One { start }) => {
                return check_time(seconds - start).map_err(|cause| (text, cause));
            }
            (Some(seconds), _)
                if seconds >= UNIX_SECONDS && column.scale.is_none() || seconds >= 10.0 * UNIX_SECONDS =>
            {
                self.has_clocks[1] = true;
                let is_millis = seconds >= UNIX_MILLISECONDS && column.scale.is_none();
                return Ok(if is_millis { seconds / 1e3 } else { seconds });
            }
            (Some(seconds), _) => return check_time(seconds).map_err(|cause| (text, cause)),
            (None, _) => {}
        }
        let is_minutes = self.has_minutes_first && text.matches(':').count() == 1;
        let stamp = if is_minutes { Stamp::of(&format!("0:{text}")) } else { Stamp::of(text) };
        let advice = "give seconds, 12:00:05, or a date and a time such as 2024-01-31 12:00:05";
        let mut stamp = stamp.ok_or_else(|| (text, format!("{}; {advice}", not_a_number(text, column))))?;
        if let Some(date) = self.layout.date.map(|date| cell(row, date.place)).filter(|_| !stamp.has_date()) {
            let day = Stamp::of(date).filter(|day| day.has_date());
            stamp = stamp.on(day.ok_or_else(|| (date, "expected a date, such as 2024-01-31".to_owned()))?);
        }
        self.has_clocks[usize::from(stamp.has_date())] = true;
        Ok(self.calendar.stand_in(stamp))
    }

    /// Says how the columns were read.
    fn describe(&self, name: &str, remarks: &mut Remarks) {
        let Layout { id, time, ref headings, width, ref doubts, is_id_settled, .. } = self.layout;
        let heading = |place: usize| {
            headings.get(place).map_or_else(|| format!("column {}", place + 1), |heading| format!("`{heading}`"))
        };
        let used = self.layout.used();
        let reading: Vec<String> =
            used.clone().map(|column| format!("{} is {}", heading(column.place), column.meaning.name())).collect();
        let is_unused = |place: &usize| {
            used.clone().all(|column| column.place != *place) && headings.get(*place).is_none_or(|it| !it.is_empty())
        };
        let unused: Vec<String> = (0..width).filter(is_unused).map(heading).collect();
        let aside = if unused.is_empty() { String::new() } else { format!("; left aside: {}", unused.join(", ")) };
        let reading = format!("{}{aside}", reading.join(", "));
        let mut samples = self.trace.nodes.iter().map(|(_, samples)| samples);
        let first_time = self.trace.samples().next().map(|sample| sample.0);
        let lacks_tracks = time.is_some()
            && samples.all(|samples| samples.len() == 1)
            && self.trace.samples().any(|sample| Some(sample.0) != first_time);
        doubts.iter().for_each(|doubt| remarks.warn(name, doubt));
        if doubts.is_empty() && !is_id_settled && (lacks_tracks || (id.is_none() && !unused.is_empty())) {
            let effect = if lacks_tracks { ", so each row is a node of its own" } else { "" };
            remarks.warn(name, format!("{reading}{effect}. If that is wrong, give --columns id=COLUMN"));
        }
        remarks.note(name, reading);
    }

    fn finish(mut self, name: &str, reading: &Reading, remarks: &mut Remarks) -> Result<Trace, String> {
        self.trace.drop_zeros(&mut self.aside);
        if self.trace.nodes.is_empty() {
            return Err("the table has no row with a position".to_owned());
        }
        self.describe(name, remarks);
        let Self { layout, mut trace, calendar, aside, has_clocks, .. } = self;
        let is_from_sumo = matches!(layout.dialect, Dialect::Sumo(_));
        trace.is_in_degrees = layout.x.meaning == Meaning::Longitude;
        if !trace.is_in_degrees && layout.x.scale.is_none() && looks_like_degrees(trace.samples()) {
            if !is_from_sumo {
                let (x, y) = (layout.x.place + 1, layout.y.place + 1);
                return Err(format!(
                    "the positions look like degrees; head their columns `lat` and `lon`, or else `x (m)` and `y (m)`. \
                     Or give --columns lon={x},lat={y} or lat={x},lon={y} or x_m={x},y_m={y}"
                ));
            }
            trace.is_in_degrees = true;
        }
        let (resolve, doubt) = calendar.settle(reading.dates.or(layout.date_order()))?;
        doubt.iter().for_each(|doubt| remarks.warn(name, doubt));
        trace.clock = match has_clocks {
            _ if layout.time.is_none() => Clock::None,
            [false, false] => Clock::Seconds,
            [true, false] => Clock::Midnight,
            [false, true] => Clock::Calendar,
            [true, true] => return Err("some times have a date, and others have none".to_owned()),
        };
        trace.samples_mut().for_each(|sample| sample.0 = resolve(sample.0));
        // A spreadsheet may have made 7.0 of 7.
        if trace.nodes.iter().all(|(id, _)| id.strip_suffix(".0").is_some_and(|whole| whole.parse::<u64>().is_ok())) {
            trace.nodes.iter_mut().for_each(|(id, _)| id.truncate(id.len() - 2));
        }
        if is_from_sumo {
            trace.name_persons();
        }
        (trace.comes_and_goes, trace.has_own_ids, trace.datum) = (is_from_sumo, layout.id.is_some(), layout.datum());
        aside.report(name, remarks);
        Ok(trace)
    }
}

fn not_a_number(cell: &str, column: Column) -> String {
    format!(
        "{}: expected a finite number, found {:?}",
        column.meaning.name(),
        cell.chars().take(40).collect::<String>()
    )
}
