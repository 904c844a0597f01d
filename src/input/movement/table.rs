//! Tables of positions. With a column of times, they are traces.

use std::borrow::Cow;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::columns::{Column, Layout, Meaning, cells, is_comment};
use super::projection::{are_degrees, looks_like_degrees, project};
use super::trace::{Trace, check_time};
use crate::input::Draft;
use crate::input::aside::Aside;
use crate::input::diagnostic::{Message, Source};
use crate::input::numbers::{Decimals, clock_time, is_number};
use crate::input::text::Text;

/// Later times are taken to count from 1970: in seconds, and then in milliseconds.
const UNIX_SECONDS: f64 = 1e8;
const UNIX_MILLISECONDS: f64 = 1e11;
const MOST_LINES_IN_A_CELL: usize = 100;

struct Table {
    layout: Layout,
    trace: Trace,
    decimals: Decimals,
    aside: Aside,
    /// Whether times are dates or times of day, which do not start at 0.
    is_by_calendar: bool,
}

/// The text at fault, and the cause.
type Fault<'a> = (&'a str, String);

pub(super) fn read(mut text: Text, draft: &mut Draft) -> Result<f64, Message> {
    let name = text.name.clone();
    let layout = Layout::of(text.head()).map_err(|(number, cause)| {
        let line = text.head().lines().nth(number - 1).unwrap_or_default();
        Source::line(&name, number, line, line).message(cause)
    })?;
    let mut table = Table {
        layout,
        trace: Trace::default(),
        decimals: Decimals::default(),
        aside: Aside::default(),
        is_by_calendar: false,
    };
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
    table.finish(&name, draft).map_err(|cause| text.refuse(cause))
}

impl Table {
    fn row<'a>(&mut self, line: &'a str, row: &'a [Cow<'a, str>], number: usize) -> Result<(), Fault<'a>> {
        let Layout { id, time, x, y, width, delimiter, .. } = self.layout;
        let cell = |column: Column| row.get(column.place).map_or("", |cell| &**cell);
        let filled = row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        self.decimals.line = number;
        if is_comment(line) && filled == width && is_number(cell(x)) {
            self.aside.warn(number, "rows that begin as comments do; put such a name in quotes");
            return Ok(());
        } else if is_comment(line) {
            self.aside.note(number, "comments");
            return Ok(());
        } else if filled == 0 {
            return Ok(());
        } else if !self.layout.headings.is_empty()
            && [x, y].iter().all(|column| cell(*column) == self.layout.headings[column.place])
        {
            self.aside.note(number, "the header again");
            return Ok(());
        } else if self.trace.nodes.is_empty() && self.take_units(row) {
            return Ok(());
        } else if filled > width || (row.len() < width && (delimiter == ' ' || row.len() <= x.place.max(y.place))) {
            let hint = if delimiter == ',' && filled > width {
                "; decimal commas need quotes, or semicolons between the cells"
            } else {
                ""
            };
            return Err((line, format!("this row has {filled} cells, and the table has {width} columns{hint}")));
        } else if ["total", "totals", "sum", "mean", "average"].iter().any(|word| row[0].eq_ignore_ascii_case(word)) {
            self.aside.warn(number, "rows of totals");
            return Ok(());
        } else if [x, y].iter().all(|column| cell(*column).trim_matches('-').is_empty()) {
            self.aside.warn(number, "rows with no position");
            return Ok(());
        }

        let place = (self.number(cell(x), x)?, self.number(cell(y), y)?);
        if x.meaning == Meaning::Longitude && !are_degrees(place.0, place.1) {
            return Err((
                line,
                "a latitude is from -90 to 90, and a longitude from -180 to 360; are the two swapped?".to_owned(),
            ));
        }
        let seconds = time.map(|time| self.time(cell(time), time)).transpose()?;
        let name = id.map_or_else(
            || Cow::from(if time.is_some() { 0 } else { self.trace.nodes.len() }.to_string()),
            |id| cell(id).into(),
        );
        let at = id.map_or(line, cell);
        match (self.trace.add(&name, (seconds.unwrap_or(0.0), place.0, place.1)).map_err(|cause| (at, cause))?, seconds)
        {
            ([_, _], None) => {
                Err((at, format!("another node is already called {name:?}; in a trace, name a column `time`")))
            }
            ([.., before, now], _) if id.is_none() && before.0 == now.0 && before != now => Err((
                line,
                "there are two positions at one time; name the column that tells the nodes apart `id`".to_owned(),
            )),
            _ => Ok(()),
        }
    }

    /// Units may have a row of their own.
    fn take_units(&mut self, row: &[Cow<str>]) -> bool {
        let Layout { time, x, y, .. } = &mut self.layout;
        let scale = |column: &Column| column.meaning.scale(row.get(column.place)?);
        let are_units = scale(x).is_some() && scale(y).is_some();
        for column in [x, y].into_iter().chain(time).filter(|_| are_units) {
            column.scale = scale(column).or(column.scale);
        }
        are_units
    }

    /// A cell may have its own unit, or a point of the compass.
    fn number<'a>(&mut self, cell: &'a str, column: Column) -> Result<f64, Fault<'a>> {
        let (digits, unit) =
            cell.split_at(cell.trim_end_matches(|c: char| c.is_alphabetic() || "° ".contains(c)).len());
        let scale = match (column.meaning, unit.trim_start_matches(['°', ' '])) {
            _ if unit.is_empty() => Some(column.scale.unwrap_or(1.0)),
            (Meaning::Latitude, "N") | (Meaning::Longitude, "E") => Some(1.0),
            (Meaning::Latitude, "S") | (Meaning::Longitude, "W") => Some(-1.0),
            (meaning, _) => meaning.scale(unit),
        };
        // Dividing by 1000 is exact where multiplying by 0.001 is not.
        let scaled = |(number, scale): (f64, f64)| {
            if (0.0..0.1).contains(&scale) { number / scale.recip().round() } else { number * scale }
        };
        self.decimals.read(digits).zip(scale).map(scaled).filter(|number| number.is_finite()).ok_or_else(|| {
            let what = format!("{:?}", column.meaning).to_lowercase();
            (cell, format!("{what}: expected a finite number, found {:?}", cell.chars().take(40).collect::<String>()))
        })
    }

    fn time<'a>(&mut self, cell: &'a str, column: Column) -> Result<f64, Fault<'a>> {
        let fault = match self.number(cell, column) {
            Ok(seconds) if seconds >= UNIX_SECONDS && column.scale.is_none() || seconds >= 10.0 * UNIX_SECONDS => {
                self.is_by_calendar = true;
                return Ok(if seconds >= UNIX_MILLISECONDS && column.scale.is_none() {
                    seconds / 1e3
                } else {
                    seconds
                });
            }
            Ok(seconds) => return check_time(seconds).map_err(|cause| (cell, cause)),
            Err((at, cause)) => (at, format!("{cause}; give seconds, 12:00:05, or 2024-01-31 12:00:05")),
        };
        let instant =
            || cell.parse::<Timestamp>().or_else(|_| Offset::UTC.to_timestamp(cell.parse::<DateTime>()?)).ok();
        self.is_by_calendar = true;
        clock_time(cell).or_else(|| Some(instant()?.as_duration().as_secs_f64())).ok_or(fault)
    }

    fn finish(mut self, name: &str, draft: &mut Draft) -> Result<f64, String> {
        let Layout { id, time, x, y, ref headings, width, is_guess, .. } = self.layout;
        let used: Vec<Column> = [id, time, Some(x), Some(y)].into_iter().flatten().collect();
        let heading = |place: usize| {
            headings.get(place).map_or_else(|| format!("column {}", place + 1), |heading| format!("`{heading}`"))
        };
        let reading: Vec<String> = used
            .iter()
            .map(|column| format!("{} is {}", heading(column.place), format!("{:?}", column.meaning).to_lowercase()))
            .collect();
        let unused: Vec<String> =
            (0..width).filter(|place| used.iter().all(|column| column.place != *place)).map(heading).collect();
        let reading = format!(
            "{name}: {}{}",
            reading.join(", "),
            if unused.is_empty() { String::new() } else { format!("; left aside: {}", unused.join(", ")) }
        );
        if is_guess || (id.is_none() && !unused.is_empty()) {
            draft
                .warnings
                .push(Message::unplaced(format!("{reading}. If that is wrong, head the columns id, time, x and y")));
        }
        draft.notes.push(reading);

        let is_from_sumo =
            ["timestep_time", "vehicle_id"].iter().all(|wanted| headings.iter().any(|heading| heading == wanted));
        if self.trace.nodes.is_empty() {
            return Err("the table has no rows".to_owned());
        } else if x.meaning == Meaning::Longitude {
            project(&mut self.trace)?;
            draft.notes.push(format!("{name}: degrees are projected to metres"));
        } else if x.scale.is_none() && looks_like_degrees(&self.trace) {
            return Err(
                "the positions look like degrees; head their columns `lat` and `lon`, or else `x (m)` and `y (m)`"
                    .to_owned(),
            );
        }
        if self.is_by_calendar {
            let first = self.trace.samples().map(|sample| sample.0).fold(f64::MAX, f64::min);
            // A double holds today's Unix time to a quarter of a microsecond.
            self.trace.samples_mut().for_each(|sample| sample.0 = ((sample.0 - first) * 1e6).round() / 1e6);
            self.trace.samples().try_for_each(|sample| check_time(sample.0).map(drop))?;
            draft.notes.push(format!("{name}: times count from the earliest row"));
        }
        // A spreadsheet may have made 7.0 of 7.
        if self
            .trace
            .nodes
            .iter()
            .all(|(id, _)| id.strip_suffix(".0").is_some_and(|whole| whole.parse::<u64>().is_ok()))
        {
            self.trace.nodes.iter_mut().for_each(|(id, _)| id.truncate(id.len() - 2));
        }
        self.aside.report(name, draft);
        Ok(self.trace.finish(is_from_sumo, draft))
    }
}
