//! Which column of a table tells its nodes apart, by the headings and by what the first rows show.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::columns::WEAKEST;
use crate::input::cells::{cells, is_comment, is_missing};
use crate::input::numbers::{Decimals, is_number};

/// The rows of a table's head.
pub(super) struct Rows<'a>(Vec<Vec<Cow<'a, str>>>);

#[derive(Default)]
pub(super) struct Choice {
    pub(super) place: Option<usize>,
    /// The other reading, and the flag that gives it.
    pub(super) doubt: Option<String>,
}

/// What the rows would be if a column held the ids.
#[derive(Clone, Copy)]
struct Trial {
    place: Option<usize>,
    nodes: usize,
    /// Whether nodes have several rows, and are seldom in two places at one time.
    makes_tracks: bool,
    /// The mean distance from a node's row to its next.
    step: f64,
}

impl Trial {
    fn differs_from(&self, other: &Self) -> bool {
        (self.nodes, self.step) != (other.nodes, other.step)
    }
}

impl<'a> Rows<'a> {
    pub(super) fn new(lines: impl Iterator<Item = &'a str>, delimiter: char) -> Self {
        let rows = lines.filter(|line| !is_comment(line)).filter_map(|line| cells(line, delimiter));
        Self(rows.filter(|row| row.iter().any(|cell| !cell.is_empty())).collect())
    }

    /// That of the first row, without the empty cells at its end.
    pub(super) fn width(&self) -> usize {
        self.0.first().and_then(|row| row.iter().rposition(|cell| !cell.is_empty())).map_or(0, |last| last + 1)
    }

    /// In the first row that has a number at `x`.
    pub(super) fn first_cell(&self, place: usize, x: usize) -> Option<&str> {
        self.0.iter().find(|row| cell(row, x).contains(|c: char| c.is_ascii_digit())).map(|row| cell(row, place))
    }

    pub(super) fn are_distinct(&self, place: usize) -> bool {
        let mut seen = HashSet::new();
        self.0.iter().all(|row| seen.insert(cell(row, place)))
    }

    /// `named` are the place and rank of each column whose heading says that it holds ids, and `free` those that have no
    /// meaning yet.
    pub(super) fn choose_id(
        mut self,
        headings: &[String],
        named: &[(usize, u8)],
        free: &[usize],
        times: [Option<usize>; 2],
        position: [usize; 2],
    ) -> Result<Choice, String> {
        self.0.retain(|row| position.iter().all(|place| cell(row, *place).contains(|c: char| c.is_ascii_digit())));
        let search = Search { rows: &self, headings, times, position };
        let could_be_ids = |place: &usize| {
            let fits = |cell: &str| !is_missing(cell) && (cell.parse::<i64>().is_ok() || !is_number(cell));
            !headings[*place].is_empty() && self.0.iter().all(|row| fits(cell(row, *place)))
        };
        let free: Vec<usize> = free.iter().copied().filter(could_be_ids).collect();
        match named {
            _ if self.0.len() < 2 => Ok(Choice { place: named.first().map(|(place, _)| *place), doubt: None }),
            _ if times == [None, None] => search.among_fixed(named, &free),
            [(place, rank)] if *rank < WEAKEST && !self.are_distinct(*place) => {
                Ok(Choice { place: Some(*place), doubt: None })
            }
            _ => search.among_tracks(named, &free),
        }
    }
}

fn cell<'a>(row: &'a [Cow<str>], place: usize) -> &'a str {
    row.get(place).map_or("", |cell| cell)
}

struct Search<'a> {
    rows: &'a Rows<'a>,
    headings: &'a [String],
    /// The places of the date and the time.
    times: [Option<usize>; 2],
    position: [usize; 2],
}

impl Search<'_> {
    /// In a table with no times, where each row is a node.
    fn among_fixed(&self, named: &[(usize, u8)], free: &[usize]) -> Result<Choice, String> {
        let is_distinct = |place: &usize| self.rows.are_distinct(*place);
        let sure = |place: usize| Ok(Choice { place: Some(place), doubt: None });
        let distinct: Vec<(usize, u8)> = named.iter().copied().filter(|(place, _)| is_distinct(place)).collect();
        let is_text = |place: usize| !is_number(cell(&self.rows.0[0], place));
        let by_data =
            free.iter().copied().filter(is_distinct).find(|place| *place < self.position[0] || is_text(*place));
        match (named, &distinct[..]) {
            (_, &[(one, rank), (other, same), ..]) if rank == same && rank < WEAKEST => Err(self.tie(one, other)),
            (&[(best, 1), ..], &[(first, _), .., (other, 3..)]) if first == best && self.counts_rows(best) => {
                Ok(self.doubtful(Some(best), Some(other)))
            }
            (&[(_, rank), ..], &[(place, same), ..]) if rank == same => sure(place),
            // Its repeated ids are refused at their line.
            (&[(best, rank), ..], _) if rank < 3 => sure(best),
            (_, &[(place, _), ..]) if !self.counts_rows(place) => Ok(self.doubtful(Some(place), None)),
            (&[(best, 3), ..], _) if by_data.is_none_or(|place| self.counts_rows(place)) => sure(best),
            _ => Ok(by_data.map_or(Choice::default(), |place| self.doubtful(Some(place), None))),
        }
    }

    fn among_tracks(&self, named: &[(usize, u8)], free: &[usize]) -> Result<Choice, String> {
        let (count, best) = (self.rows.0.len(), named.first().copied());
        let trials = named.iter().map(|(place, rank)| (self.try_out(Some(*place)), *rank));
        let (as_one, tracks): (_, Vec<(Trial, u8)>) =
            (self.try_out(None), trials.filter(|(trial, _)| trial.makes_tracks).collect());
        // A column that only ends in `id` must also do better than none.
        let does_better = |trial: &Trial| trial.nodes > 1 && (!as_one.makes_tracks || trial.step < as_one.step / 2.0);
        let mut tracks =
            tracks.iter().filter(|(trial, rank)| *rank < WEAKEST || does_better(trial) || trial.nodes == 1);
        if let Some((place, 0)) = best.filter(|(place, _)| self.rows.are_distinct(*place)) {
            return Ok(Choice { place: Some(place), doubt: None });
        } else if let Some(&(chosen, rank)) = tracks.next() {
            let rival = tracks.find(|(other, _)| other.differs_from(&chosen));
            let passed_over = best.filter(|(_, better)| *better < rank).map(|(place, _)| place);
            return match (chosen.place, rival) {
                (Some(one), Some(&(Trial { place: Some(other), .. }, same))) if same == rank => {
                    Err(self.tie(one, other))
                }
                (place, _) if passed_over.is_some() => Ok(self.doubtful(place, passed_over)),
                (place, Some((other, _))) if rank > 0 && other.nodes > 1 => Ok(self.doubtful(place, other.place)),
                (place, _) => Ok(Choice { place, doubt: None }),
            };
        }
        let best = best.filter(|(_, rank)| *rank < WEAKEST || !as_one.makes_tracks).map(|(place, _)| place);
        if best.is_some_and(|place| !self.rows.are_distinct(place)) {
            return Ok(Choice { place: best, doubt: None });
        }
        let trials = free.iter().map(|place| self.try_out(Some(*place)));
        let mut found: Vec<Trial> = trials.filter(|trial| trial.makes_tracks && does_better(trial)).collect();
        found.sort_by(|one, other| one.step.total_cmp(&other.step));
        let Some(first) = found.first() else {
            let is_counter = count > 2 && as_one.makes_tracks && best.is_some_and(|place| self.counts_rows(place));
            return Ok(if is_counter { self.doubtful(None, best) } else { Choice { place: best, doubt: None } });
        };
        let rival = found.iter().find(|other| other.differs_from(first) && other.step <= 2.0 * first.step);
        match first.place.zip(rival.and_then(|rival| rival.place)) {
            Some((one, other)) => Err(self.tie(one, other)),
            None => Ok(self.doubtful(first.place, best)),
        }
    }

    fn try_out(&self, place: Option<usize>) -> Trial {
        let (mut latest, mut seen, mut way, mut clashes) = (HashMap::new(), HashMap::new(), 0.0, 0);
        for row in &self.rows.0 {
            let text = |place: Option<usize>| place.map_or("", |place| cell(row, place));
            let [x, y] = self.position.map(|place| Decimals::default().read(cell(row, place)).unwrap_or(0.0));
            way += latest.insert(text(place), (x, y)).map_or(0.0, |(x0, y0)| libm::hypot(x - x0, y - y0));
            let earlier = seen.insert((text(place), self.times.map(text)), (x, y));
            clashes += usize::from(earlier.is_some_and(|earlier| earlier != (x, y)));
        }
        let (nodes, steps) = (latest.len(), self.rows.0.len() - latest.len());
        Trial { place, nodes, makes_tracks: steps > 0 && 10 * clashes <= steps, step: way / steps.max(1) as f64 }
    }

    /// Whether each row has a higher whole number than the one before.
    fn counts_rows(&self, place: usize) -> bool {
        let numbers: Option<Vec<u64>> = self.rows.0.iter().map(|row| cell(row, place).parse().ok()).collect();
        numbers.is_some_and(|numbers| numbers.is_sorted_by(|one, next| one < next))
    }

    /// The flag that makes a column the id. A heading that a shell would not leave alone gives way to its number.
    fn flag(&self, place: Option<usize>) -> String {
        let is_plain =
            |heading: &&String| heading.chars().all(|c| c.is_alphanumeric() || c == '_') && !is_number(heading);
        let name =
            |place: usize| self.headings.get(place).filter(is_plain).map_or((place + 1).to_string(), String::clone);
        format!("--columns id={}", place.map_or("none".to_owned(), name))
    }

    fn tie(&self, one: usize, other: usize) -> String {
        let (first, second) = (&self.headings[one], &self.headings[other]);
        format!(
            "`{first}` and `{second}` could each be the id; give {} or {}",
            self.flag(Some(one)),
            self.flag(Some(other))
        )
    }

    fn doubtful(&self, place: Option<usize>, other: Option<usize>) -> Choice {
        let reading = place.map_or("all rows are taken for one node".to_owned(), |place| {
            format!("`{}` is taken for the nodes' id", self.headings[place])
        });
        Choice {
            place,
            doubt: Some(format!("{reading}; say so with {}, or else give {}", self.flag(place), self.flag(other))),
        }
    }
}
