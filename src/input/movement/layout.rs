//! Where a table's header is, and which column is which.

use super::columns::{ALTITUDE, Column, Heading, Meaning, split, understand};
use super::identity::Rows;
use super::unheaded::{self, first_row};
use crate::input::cells::{DELIMITERS, MOST_TITLE_LINES, cells, headings, is_comment};
use crate::input::dates::Stamp;
use crate::input::heights::Datum;
use crate::input::numbers::{Decimals, is_number};
use crate::input::reading::{DateOrder, Naming};

pub(super) struct Layout {
    pub(super) delimiter: char,
    /// The lines above the header or the first row.
    pub(super) title_lines: usize,
    /// Empty if there is no header.
    pub(super) headings: Vec<String>,
    pub(super) width: usize,
    pub(super) id: Option<Column>,
    pub(super) time: Option<Column>,
    /// If the times are those of a day.
    pub(super) date: Option<Column>,
    pub(super) x: Column,
    pub(super) y: Column,
    pub(super) height: Option<Column>,
    is_altitude: bool,
    /// What else the rows could have meant.
    pub(super) doubts: Vec<String>,
    /// Whether the user has said which column is the id.
    pub(super) is_id_settled: bool,
    pub(super) dialect: Dialect,
}

#[derive(Clone, Copy)]
pub(super) enum Dialect {
    Plain,
    Sumo(Persons),
    /// The ONE's external movement, whose first line gives the time at which it starts.
    One {
        start: f64,
    },
}

/// How SUMO's table tells persons from vehicles.
#[derive(Clone, Copy)]
pub(super) enum Persons {
    /// `xml2csv` gives them an id, an x and a y of their own.
    Apart([Column; 3]),
    /// SUMO itself puts them on an edge and in no lane, and by default gives them a type of their own.
    Among { lane: Option<usize>, edge: Option<usize>, kind: Option<usize> },
}

/// The number of the line, and the cause.
type Refusal = (usize, String);

/// Whether a user's name for a column is one of a table of positions.
pub(in crate::input) fn knows(naming: &Naming) -> bool {
    understand(&naming.heading).is_some()
}

/// The last line that names both coordinates, before any row: its index and its delimiter.
fn find_header(head: &str, namings: &[Naming]) -> Option<(usize, char)> {
    let meaning = |heading: &String| {
        let named = namings.iter().rfind(|naming| naming.is_for(heading) && !is_number(heading));
        Some(understand(named.map_or(heading, |naming| &naming.heading))?.meaning)
    };
    let mut found = None;
    for (index, line) in head.lines().enumerate().take(MOST_TITLE_LINES).filter(|(_, line)| line.len() < 10_000) {
        let names_both = |delimiter: &char| {
            let meanings: Vec<Meaning> = headings(line, *delimiter).iter().filter_map(meaning).collect();
            [[Meaning::X, Meaning::Y], [Meaning::Longitude, Meaning::Latitude]]
                .iter()
                .any(|pair| pair.iter().all(|one| meanings.contains(one)))
        };
        match DELIMITERS.into_iter().find(names_both) {
            Some(delimiter) => found = Some((index, delimiter)),
            None if let Some((header, delimiter)) = found
                && first_row(line).is_some() =>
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
    find_header(head, &[]).is_some()
}

/// The index of the first line of The ONE's external movement, and the time at which it starts.
pub(super) fn find_one(head: &str) -> Option<(usize, f64)> {
    let mut lines = head.lines().enumerate().filter(|(_, line)| !line.trim().is_empty() && !is_comment(line));
    let number = |word: &str| Decimals::default().read(word);
    let (index, first) = lines.find(|(_, line)| line.split_whitespace().next().is_some_and(is_number))?;
    let bounds: Vec<f64> = first.split_whitespace().take(9).map(number).collect::<Option<_>>()?;
    let is_row = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().take(6).collect();
        (words.len() == 4 || (words.len(), bounds.len()) == (5, 8)) && [0, 2, 3].iter().all(|at| is_number(words[*at]))
    };
    let rows: Vec<bool> = lines.take(20).map(|(_, line)| is_row(line)).collect();
    let are_bounds = [6, 8].contains(&bounds.len()) && bounds.chunks(2).all(|pair| pair[0] <= pair[1]);
    (are_bounds && rows.first() == Some(&true) && rows.iter().filter(|is_row| !**is_row).count() <= 1)
        .then(|| (index, bounds[0]))
}

impl Layout {
    pub(super) fn of(head: &str, namings: &[Naming]) -> Result<Self, Refusal> {
        let namings: Vec<Naming> = namings.iter().filter(|naming| knows(naming)).cloned().collect();
        let line = |index: usize| head.lines().nth(index).unwrap_or_default();
        if let Some((index, delimiter)) = find_header(head, &namings) {
            let headings = headings(line(index), delimiter);
            return Self::new(head, (index, delimiter), Some(headings), &namings).map_err(|cause| (index + 1, cause));
        } else if let Some((index, start)) = find_one(head).filter(|_| namings.is_empty()) {
            let width = line(index).split_whitespace().count() / 2 + 1;
            let names = ["time", "id", "x", "y", "z"].into_iter().take(width).zip(0..);
            let layout =
                Self::new(head, (index + 1, ' '), None, &numbered(names)).map_err(|cause| (index + 1, cause))?;
            return Ok(Self { dialect: Dialect::One { start }, width, ..layout });
        }
        let kinds = "ns-2 movement, BonnMotion, SUMO's FCD, GPX, or a table with the columns x and y";
        let (first, delimiter) = first_row(head).ok_or_else(|| (1, format!("this is not {kinds}")))?;
        let header = unheaded::line_above(head, first, delimiter);
        let layout = match header {
            Some(index) => Self::new(head, (index, delimiter), Some(headings(line(index), delimiter)), &namings),
            None if namings.iter().any(|naming| matches!(role_of(naming), Some(Meaning::X | Meaning::Y))) => {
                Self::new(head, (first, delimiter), None, &namings)
            }
            None => unheaded::infer(head, first, delimiter).and_then(|guess| {
                let all = [numbered(guess.names.into_iter()), namings.clone()].concat();
                let mut layout = Self::new(head, (first, delimiter), None, &all)?;
                if guess.is_doubtful && namings.is_empty() {
                    let flag = layout.flag();
                    layout.doubts.push(format!("with no header, it is read as by {flag}; say if that is wrong"));
                }
                Ok(layout)
            }),
        };
        layout.map_err(|cause| (header.unwrap_or(first) + 1, cause))
    }

    /// `start` is the header's line, or else the first row's.
    fn new(
        head: &str,
        (start, delimiter): (usize, char),
        header: Option<Vec<String>>,
        namings: &[Naming],
    ) -> Result<Self, String> {
        let rows = Rows::new(head.lines().skip(start + usize::from(header.is_some())), delimiter);
        let unnamed = || vec![String::new(); rows.width()];
        let (has_header, headings) = (header.is_some(), header.unwrap_or_else(unnamed));
        let mut meanings: Vec<Option<Heading>> = headings.iter().map(|heading| understand(heading)).collect();
        let dialect = sumo(&headings, &mut meanings);
        for naming in namings {
            let Some(mut heading) = understand(&naming.heading) else { continue };
            let role = heading.meaning.role();
            meanings.iter_mut().for_each(|other| _ = other.take_if(|other| other.meaning.role() == role));
            if let Some(place) = naming.place(&headings)? {
                let own_unit = split(&headings[place]).1.filter(|unit| heading.meaning.scale(unit).is_some());
                heading.unit = heading.unit.or(own_unit);
                meanings[place] = Some(heading);
            }
        }
        let column = |wanted: Meaning| find(wanted, &meanings, &headings);
        let (x, y) = match column(Meaning::X)?.zip(column(Meaning::Y)?) {
            Some(pair) => pair,
            None => column(Meaning::Longitude)?.zip(column(Meaning::Latitude)?).ok_or(
                "no columns are named x and y, or latitude and longitude; name them, as in --columns x=2,y=3, \
                 or put # before a title",
            )?,
        };
        if (x.meaning == Meaning::X) != (y.meaning == Meaning::Y) {
            return Err("one coordinate is in degrees, and the other is not".to_owned());
        }
        let is_named = |role: Meaning| namings.iter().any(|naming| role_of(naming) == Some(role));
        let first_of =
            |wanted: Meaning| ranked(wanted, &meanings).first().map(|(place, _)| Column::plain(*place, wanted));
        let height = first_of(Meaning::Height).and_then(|column| {
            let Heading { rank, unit, .. } = meanings[column.place].as_ref()?;
            let (unit, is_altitude) = (unit.as_deref().unwrap_or_default(), *rank == ALTITUDE);
            // As in `altitude (m AGL)`, or `height (ft MSL)`.
            let words = || unit.split(|c: char| !c.is_alphabetic());
            let says = |wanted: &[&str]| words().any(|word| wanted.contains(&word));
            let scale = words().find_map(|word| Meaning::Height.scale(word));
            Some((
                Column { scale, ..column },
                says(&["msl", "amsl", "asl", "sea"]) || (is_altitude && !says(&["agl", "ground"])),
            ))
        });
        let mut layout = Self {
            delimiter,
            title_lines: start,
            width: headings.len(),
            id: None,
            time: column(Meaning::Time)?,
            date: first_of(Meaning::Date),
            x,
            y,
            height: height.map(|(column, _)| column),
            is_altitude: height.is_some_and(|(_, is_altitude)| is_altitude),
            doubts: Vec::new(),
            is_id_settled: is_named(Meaning::Id) || !has_header || !matches!(dialect, Dialect::Plain),
            dialect,
            headings: if has_header { headings } else { Vec::new() },
        };
        let ids = ranked(Meaning::Id, &meanings);
        layout.settle_time(&rows, ids.first().map(|(place, _)| *place), has_header && !is_named(Meaning::Time));
        let id = match layout.is_id_settled {
            true => ids.first().map(|(place, _)| *place),
            false => {
                let times = [layout.date, layout.time].map(|column| Some(column?.place));
                let free =
                    (0..layout.width).filter(|place| meanings[*place].is_none() && !times.contains(&Some(*place)));
                let choice =
                    rows.choose_id(&layout.headings, &ids, &free.collect::<Vec<_>>(), times, [x.place, y.place])?;
                layout.doubts.extend(choice.doubt);
                choice.place
            }
        };
        layout.id = id.map(|place| Column::plain(place, Meaning::Id));
        Ok(layout)
    }

    /// A date counts only beside times of day. With no column of times, one that holds moments serves as that.
    fn settle_time(&mut self, rows: &Rows, id: Option<usize>, may_seek: bool) {
        let stamp = |place: usize| rows.first_cell(place, self.x.place).and_then(Stamp::of);
        let date = self.date.take().filter(|date| stamp(date.place).is_some_and(Stamp::has_date));
        let is_moment = |place: &usize| stamp(*place).is_some_and(|stamp| stamp.has_time());
        if self.time.is_none() && may_seek && id.is_none_or(|id| !rows.are_distinct(id)) {
            let place = (0..self.width).find(is_moment).or(date.filter(|_| id.is_some()).map(|date| date.place));
            self.time = place.map(|place| Column::plain(place, Meaning::Time));
            if let (Some(place), None) = (place, id) {
                let heading = &self.headings[place];
                self.doubts.push(format!("`{heading}` is taken for the time; --columns time=none passes it over"));
            }
        }
        let is_of_day = |time: &Column| stamp(time.place).is_some_and(|stamp| !stamp.has_date());
        self.date = date.filter(|_| self.time.as_ref().is_some_and(is_of_day));
    }

    /// The unit of the heading of the time or the date, if that is a pattern such as `dd/mm/yyyy`.
    fn patterns(&self) -> impl Iterator<Item = String> {
        let headings = [self.date, self.time].into_iter().filter_map(|column| self.headings.get(column?.place));
        headings.filter_map(|heading| split(heading).1)
    }

    pub(super) fn date_order(&self) -> Option<DateOrder> {
        self.patterns().find_map(|pattern| match (pattern.find("dd")?, pattern.find("mm")?) {
            (day, month) if day < month => Some(DateOrder::DayFirst),
            _ => Some(DateOrder::MonthFirst),
        })
    }

    /// Whether `12:30` is minutes and seconds.
    pub(super) fn has_minutes_first(&self) -> bool {
        self.patterns().any(|pattern| pattern.starts_with("mm:ss"))
    }

    pub(super) fn used(&self) -> impl Iterator<Item = Column> + Clone {
        [self.id, self.date, self.time, Some(self.x), Some(self.y), self.height].into_iter().flatten()
    }

    pub(super) fn datum(&self) -> Datum {
        match self.dialect {
            Dialect::Sumo(_) => Datum::Sea,
            _ if self.is_altitude => Datum::Sea,
            _ if self.x.meaning == Meaning::Longitude => Datum::Doubtful,
            _ => Datum::Ground,
        }
    }

    /// The flag that gives this reading.
    pub(super) fn flag(&self) -> String {
        let names = self
            .used()
            .filter(|column| column.meaning != Meaning::Height)
            .map(|column| format!("{}={}", column.meaning.name(), column.place + 1));
        format!("--columns {}", names.collect::<Vec<_>>().join(","))
    }
}

fn role_of(naming: &Naming) -> Option<Meaning> {
    Some(understand(&naming.heading)?.meaning.role())
}

fn numbered<'a>(names: impl Iterator<Item = (&'a str, usize)>) -> Vec<Naming> {
    names.map(|(name, place)| Naming { heading: name.to_owned(), column: (place + 1).to_string() }).collect()
}

/// The place and rank of each column with that meaning, the best first.
fn ranked(wanted: Meaning, meanings: &[Option<Heading>]) -> Vec<(usize, u8)> {
    let fitting = |(place, heading): (usize, &Option<Heading>)| {
        heading.as_ref().filter(|heading| heading.meaning == wanted).map(|heading| (place, heading.rank))
    };
    let mut fitting: Vec<_> = meanings.iter().enumerate().filter_map(fitting).collect();
    fitting.sort_by_key(|(_, rank)| *rank);
    fitting
}

/// The one column of times or of a coordinate.
fn find(wanted: Meaning, meanings: &[Option<Heading>], headings: &[String]) -> Result<Option<Column>, String> {
    let place = match ranked(wanted, meanings)[..] {
        [] => return Ok(None),
        [(one, rank), (other, same), ..] if rank == same => {
            let (flag, one, other) =
                (format!("--columns {}={}", wanted.name(), one + 1), &headings[one], &headings[other]);
            return Err(format!("`{one}` and `{other}` could each be the column; rename one, or choose as in {flag}"));
        }
        [(place, _), ..] => place,
    };
    let is_remark = |unit: &&str| {
        unit.starts_with("utc")
            || (wanted == Meaning::Time && ["mm", "iso", "local", "gmt"].iter().any(|it| unit.contains(it)))
    };
    let unit = meanings[place].as_ref().and_then(|heading| heading.unit.as_deref()).filter(|unit| !is_remark(unit));
    let meaning = match wanted {
        Meaning::X if unit.is_some_and(|unit| Meaning::Longitude.scale(unit).is_some()) => Meaning::Longitude,
        Meaning::Y if unit.is_some_and(|unit| Meaning::Latitude.scale(unit).is_some()) => Meaning::Latitude,
        _ => wanted,
    };
    let unknown =
        || format!("the unit of `{}` is unknown; use m, km, cm, mm, ft, mi, deg, s, ms, us, min or h", headings[place]);
    Ok(Some(Column { place, meaning, scale: unit.map(|unit| meaning.scale(unit).ok_or_else(unknown)).transpose()? }))
}

/// Whether the table is SUMO's. Columns that are only for persons lose their meanings.
fn sumo(headings: &[String], meanings: &mut [Option<Heading>]) -> Dialect {
    let headings: Vec<String> = headings.iter().map(|heading| split(heading).0.join("_")).collect();
    let place = |wanted: &str| headings.iter().position(|heading| heading.replace('_', "") == wanted.replace('_', ""));
    let of_any = |key: &str| ["vehicle_", "person_", ""].iter().find_map(|kind| place(&format!("{kind}{key}")));
    let is_tagged = place("timestep_time").is_some() && place("vehicle_id").or(place("person_id")).is_some();
    if !is_tagged
        && !["time", "id", "x", "y", "angle", "type", "speed", "pos", "slope"].iter().all(|key| place(key).is_some())
    {
        return Dialect::Plain;
    } else if let [Some(id), Some(x), Some(y), Some(_)] = ["person_id", "person_x", "person_y", "vehicle_x"].map(place)
    {
        let others = headings.iter().zip(meanings).filter(|(heading, _)| heading.starts_with("person"));
        others.for_each(|(_, meaning)| *meaning = None);
        let columns = [(id, Meaning::Id), (x, Meaning::X), (y, Meaning::Y)];
        return Dialect::Sumo(Persons::Apart(columns.map(|(place, meaning)| Column::plain(place, meaning))));
    }
    Dialect::Sumo(Persons::Among { lane: of_any("lane"), edge: of_any("edge"), kind: of_any("type") })
}
