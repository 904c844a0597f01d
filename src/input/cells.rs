//! The cells of a table, and the units that they come in.

use std::borrow::Cow;

/// A space stands for any run of blanks.
pub(super) const DELIMITERS: [char; 5] = ['\t', ';', ',', '|', ' '];
/// How far down a header may be.
pub(super) const MOST_TITLE_LINES: usize = 200;

/// The names of each unit, and what a number in it is multiplied by.
pub(super) type Units = [(&'static [&'static str], f64)];

pub(super) const TIMES: &Units = &[
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["ms", "msec", "millis", "milliseconds"], 1e-3),
    (&["us", "µs", "microseconds"], 1e-6),
    (&["ns", "nanoseconds"], 1e-9),
    (&["min", "minutes"], 60.0),
    (&["h", "hours"], 3600.0),
];

pub(super) fn scale(units: &Units, unit: &str) -> Option<f64> {
    let unit = unit.trim_matches(|c: char| "()[] ".contains(c)).to_lowercase();
    units.iter().find(|(names, _)| names.contains(&unit.trim_start_matches("in "))).map(|(_, scale)| *scale)
}

/// Dividing by 1000 is exact where multiplying by 0.001 is not.
pub(super) fn scaled(number: f64, scale: f64) -> f64 {
    if (0.0..0.1).contains(&scale) { number / scale.recip().round() } else { number * scale }
}

/// A cell's digits, and the unit after them.
pub(super) fn split_unit(cell: &str) -> (&str, &str) {
    cell.split_at(cell.trim_end_matches(|c: char| c.is_alphabetic() || "°/ ".contains(c)).len())
}

/// Whether a cell says that it has no value.
pub(super) fn is_missing(cell: &str) -> bool {
    cell.trim_matches('-').is_empty()
        || ["na", "n/a", "#n/a", "nan", "null", "none", "nil", "?", "\\n", "no fix", "nofix"]
            .iter()
            .any(|word| cell.eq_ignore_ascii_case(word))
}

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

pub(super) fn headings(line: &str, delimiter: char) -> Vec<String> {
    let mut headings: Vec<String> = Vec::new();
    for cell in cells(line.trim_start_matches(['#', '%', '/', ' ']), delimiter).unwrap_or_default() {
        match headings.last_mut() {
            Some(last) if delimiter == ' ' && cell.starts_with(['(', '[']) => *last += &format!(" {cell}"),
            _ => headings.push(cell.into_owned()),
        }
    }
    headings
}

/// Whether a row that begins so sums up the others.
pub(super) fn is_total(cell: &str) -> bool {
    ["total", "totals", "sum", "mean", "average"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}
