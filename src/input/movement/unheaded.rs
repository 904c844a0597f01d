//! What the columns of a table with no header are, from what they hold.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use crate::input::cells::{MOST_TITLE_LINES, cells, is_comment};
use crate::input::dates::Stamp;
use crate::input::numbers::{Decimals, is_number};

const DELIMITERS: [char; 5] = [';', '|', ' ', '\t', ','];
const ADD_A_HEADER: &str = "add a header such as `id,time,x,y`, or name them as in --columns id=1,time=2,x=3,y=4";

pub(super) struct Guess {
    /// A heading for each column that is used, and its place.
    pub(super) names: Vec<(&'static str, usize)>,
    /// Whether another reading is at all likely.
    pub(super) is_doubtful: bool,
}

fn filled(line: &str, delimiter: char) -> Vec<Cow<'_, str>> {
    cells(line, delimiter).unwrap_or_default().into_iter().filter(|cell| !cell.is_empty()).collect()
}

/// The index of the first line that is a row, and its delimiter.
pub(super) fn first_row(head: &str) -> Option<(usize, char)> {
    let lines = head.lines().enumerate().take(MOST_TITLE_LINES);
    let lines: Vec<(usize, &str)> = lines.filter(|(_, line)| !is_comment(line) && !line.trim().is_empty()).collect();
    let shape = |line: &str, delimiter: char| {
        let row = filled(line, delimiter);
        let numbers: Vec<bool> = row.iter().map(|cell| is_number(cell)).collect();
        (numbers.iter().filter(|is| **is).count() >= 2 && !row[0].ends_with([',', ';'])).then_some(numbers)
    };
    lines.iter().enumerate().find_map(|(place, (index, line))| {
        let shapes = DELIMITERS.into_iter().filter_map(|delimiter| Some((delimiter, shape(line, delimiter)?)));
        let is_plain = |(_, numbers): &(char, Vec<bool>)| numbers.iter().filter(|is| !**is).count() <= 1;
        // A title may have two numbers among its words too, but the next line is then unlike it.
        let is_repeated = |(delimiter, numbers): &(char, Vec<bool>)| {
            lines.get(place + 1).is_some_and(|(_, next)| shape(next, *delimiter).as_ref() == Some(numbers))
        };
        let (delimiter, _) = shapes.clone().find(is_plain).or_else(|| shapes.clone().find(is_repeated))?;
        Some((*index, delimiter))
    })
}

/// The index of the line above the first row, if that looks like a header.
pub(super) fn line_above(head: &str, first: usize, delimiter: char) -> Option<usize> {
    let width = |line: &str| if is_comment(line) { 0 } else { filled(line, delimiter).len() };
    let (index, above) = head.lines().map(width).enumerate().take(first).filter(|(_, width)| *width > 0).last()?;
    (head.lines().nth(first).map(width) == Some(above) || (delimiter != ' ' && above > 1)).then_some(index)
}

pub(super) fn infer(head: &str, first: usize, delimiter: char) -> Result<Guess, String> {
    let rows = head.lines().skip(first).filter(|line| !is_comment(line)).filter_map(|line| cells(line, delimiter));
    let mut rows: Vec<Vec<Cow<str>>> = rows.collect();
    let places: Vec<usize> = (0..rows[0].len()).filter(|place| !rows[0][*place].is_empty()).collect();
    rows.retain(|row| places.iter().all(|place| row.get(*place).is_some_and(|cell| !cell.is_empty())));
    let (stamps, places): (Vec<usize>, Vec<usize>) =
        places.into_iter().partition(|place| !is_number(&rows[0][*place]) && Stamp::of(&rows[0][*place]).is_some());
    let (numbers, texts): (Vec<usize>, Vec<usize>) = places.iter().partition(|place| is_number(&rows[0][**place]));
    let stamp = |has: fn(Stamp) -> bool| stamps.iter().find(|place| Stamp::of(&rows[0][**place]).is_some_and(has));
    if let Some(&time) = stamp(Stamp::has_time) {
        let is_whole = |place: &usize| rows.iter().all(|row| row[*place].parse::<u64>().is_ok());
        let by_number = numbers.first().filter(|place| numbers.len() > 2 && is_whole(place));
        let id = texts.first().filter(|text| by_number.is_none_or(|number| *text < number)).or(by_number).copied();
        let coordinates = ["x", "y"].into_iter().zip(numbers.iter().copied().filter(|place| Some(*place) != id));
        let others =
            [("id", id), ("date", stamp(Stamp::has_date).copied().filter(|date| *date != time)), ("time", Some(time))];
        let names = others.into_iter().filter_map(|(name, place)| Some((name, place?))).chain(coordinates).collect();
        return Ok(Guess { names, is_doubtful: places.len() > 3 || by_number.is_some() });
    }
    // Text is passed over, unless it can only be the id.
    let with_first_text =
        || places.iter().copied().filter(|place| numbers.contains(place) || *place == texts[0]).collect();
    let choices: Vec<Vec<usize>> = match texts[..] {
        [] => vec![numbers],
        [text, ..] if text == places[0] || numbers.len() == 2 || !counts_up(&rows, numbers[0]) => {
            vec![with_first_text(), numbers]
        }
        _ => vec![numbers.clone(), with_first_text()],
    };
    let mut readings = choices.iter().map(|kept| {
        let cells: Vec<Vec<&str>> = rows.iter().map(|row| kept.iter().map(|place| &*row[*place]).collect()).collect();
        let (id, time, x, is_doubtful) = by_shape(&cells).map_err(|cause| format!("{cause}; {ADD_A_HEADER}"))?;
        let names = [("id", id), ("time", time), ("x", Some(x)), ("y", Some(x + 1)), ("z", Some(x + 2))];
        let names: Vec<_> = names.into_iter().filter_map(|(name, place)| Some((name, *kept.get(place?)?))).collect();
        if names.iter().any(|(name, place)| *name != "id" && texts.contains(place)) && choices.len() > 1 {
            return Err(format!("these {} columns could be read in several ways; {ADD_A_HEADER}", places.len()));
        }
        Ok(Guess { names, is_doubtful: is_doubtful || kept.len() < places.len() })
    });
    readings.next().expect("there is a choice").or_else(|cause| readings.find_map(Result::ok).ok_or(cause))
}

/// Whether a column goes up by one in each row, from some number above 0.
fn counts_up(rows: &[Vec<Cow<str>>], place: usize) -> bool {
    let first = rows[0][place].parse::<u32>().ok().filter(|first| *first > 0);
    first.is_some_and(|first| rows.iter().zip(u64::from(first)..).all(|(row, count)| row[place].parse() == Ok(count)))
}

/// The places of the id, the time and x, and whether another reading is at all likely.
fn by_shape(rows: &[Vec<&str>]) -> Result<(Option<usize>, Option<usize>, usize, bool), String> {
    let width = rows[0].len();
    let column = |place: usize| rows.iter().map(move |row| row[place]);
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
        let rises = |row: &Vec<&str>| {
            value(row[time]).is_some_and(|now| latest.insert(row[id].to_string(), now).is_none_or(|then| then < now))
        };
        could_be_ids(id) && !are_distinct(id) && rows.iter().all(rises)
    };
    let is_plainly_id = are_distinct(0) && (are_names(0) || counts_rows(0));
    match width {
        2 => Ok((None, None, 0, false)),
        3 if are_names(2) => Ok((Some(2), None, 0, false)),
        3 if is_plainly_id || !is_number(rows[0][0]) => Ok((Some(0), None, 1, false)),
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
