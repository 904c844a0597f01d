//! Dates and times of day, as people write them.

use std::collections::HashMap;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use super::numbers::clock_time;
use super::reading::DateOrder;

pub(super) const DAY: f64 = 86_400.0;
/// The room that each of a [`Calendar`]'s dates has for its times, which a zone can move by a day either way.
const ROOM: f64 = 4.0 * DAY;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// With their hours east of Greenwich. Names that mean several zones are left out.
const ZONES: [(&[&str], f64); 10] = [
    (&["z", "utc", "gmt"], 0.0),
    (&["cet"], 1.0),
    (&["cest", "eet"], 2.0),
    (&["eest", "msk"], 3.0),
    (&["jst", "kst"], 9.0),
    (&["edt"], -4.0),
    (&["est"], -5.0),
    (&["mdt"], -6.0),
    (&["mst", "pdt"], -7.0),
    (&["pst"], -8.0),
];

/// Days since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Day {
    Sure(i32),
    /// If the day comes first, and if the month does. A reading that gives no date has none.
    Either([Option<i32>; 2]),
}

/// What a cell says.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Stamp {
    day: Option<Day>,
    /// Since midnight, in UTC if a zone is given.
    seconds: Option<f64>,
}

impl Stamp {
    pub(super) fn of(text: &str) -> Option<Self> {
        if let Some(seconds) = clock_time(text) {
            return Some(Self { day: None, seconds: Some(seconds) });
        }
        let iso = || text.parse::<Timestamp>().or_else(|_| Offset::UTC.to_timestamp(text.parse::<DateTime>()?)).ok();
        match (text.len() > 10).then(iso).flatten().map(|instant| instant.as_duration()) {
            Some(since) => {
                let day = since.as_secs().div_euclid(DAY as i64);
                let seconds = (since.as_secs() - day * DAY as i64) as f64 + f64::from(since.subsec_nanos()) / 1e9;
                Some(Self { day: Some(Day::Sure(day as i32)), seconds: Some(seconds) })
            }
            None if text.len() > 64 => None,
            None => Self::of_words(&text.to_lowercase().replace("a.m.", "am").replace("p.m.", "pm")),
        }
    }

    fn of_words(text: &str) -> Option<Self> {
        let Some(colon) = text.find(':') else { return Some(Self { day: Some(day_of(text)?), seconds: None }) };
        let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let (before, rest) = text.split_at(start);
        let (clock, after) = rest.split_at(rest.find(|c: char| !"0123456789:.,".contains(c)).unwrap_or(rest.len()));
        let (mut seconds, mut date) = (time_of_day(clock.trim_end_matches(','))?, before.to_owned());
        if date.strip_suffix('t').is_some_and(|date| date.ends_with(|c: char| c.is_ascii_digit())) {
            date.pop();
        }
        for word in after.split_whitespace() {
            match word {
                "am" | "pm" if seconds >= 13.0 * 3600.0 => return None,
                "am" | "pm" => seconds = seconds % (DAY / 2.0) + if word == "pm" { DAY / 2.0 } else { 0.0 },
                _ if let Some(hours) = zone(word) => seconds -= hours * 3600.0,
                _ => date = format!("{date} {word}"),
            }
        }
        let day = if date.trim().is_empty() { None } else { Some(day_of(&date)?) };
        (day.is_none() || seconds < 2.0 * DAY).then_some(Self { day, seconds: Some(seconds) })
    }

    pub(super) fn has_date(self) -> bool {
        self.day.is_some()
    }

    pub(super) fn has_time(self) -> bool {
        self.seconds.is_some()
    }

    /// The same time of day on another's date.
    pub(super) fn on(self, date: Self) -> Self {
        Self { day: date.day, ..self }
    }
}

/// `12:00:05.5`, `12:00`, or `00:05.5`, which is how a spreadsheet shows minutes and seconds.
fn time_of_day(clock: &str) -> Option<f64> {
    let Some((first, second)) = clock.split_once(':').filter(|(_, rest)| !rest.contains(':')) else {
        return clock_time(clock);
    };
    let (first, number) = (first.parse::<u32>().ok()?, second.replace(',', ".").parse::<f64>().ok()?);
    let unit = if second.contains(['.', ',']) { 1.0 } else { 60.0 };
    (number < 60.0).then_some((f64::from(first) * 60.0 + number) * unit)
}

/// Hours east of Greenwich, from `cet`, `+01:00`, `-0500` or `gmt+2`.
fn zone(word: &str) -> Option<f64> {
    if let Some((_, hours)) = ZONES.iter().find(|(names, _)| names.contains(&word)) {
        return Some(*hours);
    }
    let offset = word.trim_start_matches("utc").trim_start_matches("gmt");
    let digits = offset.strip_prefix(['+', '-'])?.replace(':', "");
    let number: u32 = digits.parse().ok()?;
    let hours = if digits.len() > 2 { f64::from(number / 100) + f64::from(number % 100) / 60.0 } else { number.into() };
    (hours < 24.0).then_some(if offset.starts_with('-') { -hours } else { hours })
}

/// `2024-03-05`, `20240305`, `05/03/24`, `5.3.2024`, `5 March 2024` or `Tue, Mar 5th, 2024`.
fn day_of(text: &str) -> Option<Day> {
    let is_short_for = |word: &str, name: &&str| word.len() >= 3 && name.starts_with(word);
    let is_idle = |word: &&str| ["", "at", "of"].contains(word) || WEEKDAYS.iter().any(|name| is_short_for(word, name));
    let mut words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !is_idle(word)).collect();
    if let [digits] = words[..]
        && digits.len() == 8
        && digits.is_ascii()
    {
        words = vec![&digits[..4], &digits[4..6], &digits[6..]];
    }
    let [first, second, third] = words[..] else { return None };
    let month = |word: &str| Some(MONTHS.iter().position(|name| is_short_for(word, name))? as i16 + 1);
    let number = |word: &str| word.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h']).parse::<i16>().ok();
    let days = |year: &str, month: i16, day: &str| {
        let year = match (year.len(), number(year)?) {
            (2, short) => short + if short < 70 { 2000 } else { 1900 },
            (4, year) => year,
            _ => return None,
        };
        let date = Date::new(year, month.try_into().ok()?, number(day)?.try_into().ok()?).ok()?;
        Some((date.duration_since(Date::constant(1970, 1, 1)).as_hours() / 24) as i32)
    };
    match (month(first), month(second)) {
        (None, named) if first.len() == 4 && first.parse::<u16>().is_ok() => {
            days(first, named.or(number(second))?, third)
        }
        (Some(month), _) => days(third, month, second),
        (_, Some(month)) => days(third, month, first),
        // No country that writes dots puts the month first.
        _ if text.contains('.') => days(third, number(second)?, first),
        _ => {
            let readings = [days(third, number(second)?, first), days(third, number(first)?, second)];
            return (readings != [None, None]).then_some(Day::Either(readings));
        }
    }
    .map(Day::Sure)
}

/// Turns stamps into seconds. Whether the day or the month comes first may show only in a file's last row, so each time
/// has a stand-in until then: a negative number, which gives the place of its date in a list and its time of day.
#[derive(Default)]
pub(super) struct Calendar {
    days: Vec<Day>,
    places: HashMap<Day, usize>,
}

impl Calendar {
    pub(super) fn stand_in(&mut self, stamp: Stamp) -> f64 {
        let seconds = stamp.seconds.unwrap_or(0.0);
        match stamp.day {
            None => seconds,
            Some(Day::Sure(day @ 2..)) => f64::from(day) * DAY + seconds,
            Some(day) => {
                let place = *self.places.entry(day).or_insert(self.days.len());
                self.days.resize(self.days.len().max(place + 1), day);
                seconds.clamp(-DAY, 2.0 * DAY) + DAY - ROOM * (place + 1) as f64
            }
        }
    }

    /// What turns stand-ins into seconds since 1970, and a warning if the order of day and month is only likely.
    pub(super) fn settle(self, order: Option<DateOrder>) -> Result<(impl Fn(f64) -> f64, Option<String>), String> {
        if self.days.is_empty() {
            return Ok((resolver(Vec::new()), None));
        }
        let reading = |which: usize| -> Option<Vec<i32>> {
            let day = |day: &Day| match *day {
                Day::Sure(day) => Some(day),
                Day::Either(readings) => readings[which],
            };
            self.days.iter().map(day).collect()
        };
        let span = |days: &[i32]| days.iter().max().zip(days.iter().min()).map_or(0, |(last, first)| last - first);
        let is_unbroken = |days: &[i32]| (span(days) as usize) < days.len();
        let flag = "say which with --dates day-first or --dates month-first";
        let likely = |first: &str| Some(format!("the dates are read {first} first, so that no day is missing; {flag}"));
        let (days, doubt) = match (order, reading(0), reading(1)) {
            (Some(DateOrder::DayFirst), days, _) => (days.ok_or("--dates: a date cannot have its day first")?, None),
            (Some(DateOrder::MonthFirst), _, days) => {
                (days.ok_or("--dates: a date cannot have its month first")?, None)
            }
            (None, None, None) => return Err("some dates have the day first, and others the month".to_owned()),
            (None, Some(days), None) | (None, None, Some(days)) => (days, None),
            (None, Some(one), Some(other)) if one == other || one.len() == 1 => (one, None),
            (None, Some(days), _) if is_unbroken(&days) => (days, likely("day")),
            (None, _, Some(days)) if is_unbroken(&days) => (days, likely("month")),
            _ => return Err(format!("the dates could have the day first or the month first; {flag}")),
        };
        Ok((resolver(days), doubt))
    }
}

fn resolver(days: Vec<i32>) -> impl Fn(f64) -> f64 {
    move |time| {
        let place = (-time / ROOM).ceil() - 1.0;
        match days.get(place as usize).filter(|_| time < 0.0) {
            Some(day) => f64::from(*day) * DAY + (time + ROOM * (place + 1.0) - DAY),
            None => time,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(cells: &[&str], order: Option<DateOrder>) -> Result<Vec<f64>, String> {
        let mut calendar = Calendar::default();
        let times: Vec<f64> = cells.iter().map(|cell| calendar.stand_in(Stamp::of(cell).expect(cell))).collect();
        let (resolve, _) = calendar.settle(order)?;
        Ok(times.into_iter().map(resolve).collect())
    }

    #[test]
    fn one_moment_in_many_spellings() {
        // 25 March 2024, 14:30:00 UTC.
        let moment = 1_711_377_000.0;
        for cell in [
            "2024-03-25T14:30:00Z",
            "2024-03-25 16:30:00+02:00",
            "2024/03/25 14:30",
            "20240325T143000",
            "25/03/2024 14:30:00",
            "3/25/2024 2:30 PM",
            "3/25/24, 2:30:00\u{202f}p.m.",
            "25.03.2024 15:30:00,0 CET",
            "25-Mar-24 14:30",
            "Monday, March 25th, 2024 at 9:30am -0500",
            "Mon Mar 25 14:30:00 UTC 2024",
            "14:30 25/03/2024",
            "26/03/2024 00:30 GMT+10",
        ] {
            assert_eq!(read(&[cell], None), Ok(vec![moment]), "{cell}");
        }
        assert_eq!(
            read(&["12:10 am", "12:10 pm", "12:10", "01:05.5"], None),
            Ok(vec![600.0, 43_800.0, 43_800.0, 65.5])
        );
        assert_eq!(read(&["1900-01-01 00:00:05.25"], None), Ok(vec![-2_208_988_794.75]));
        for cell in ["31/02/2024 10:00", "13:00 pm", "12:75", "10:00 XYZ", "room 1", "1.5", "a:b", "1/2/3"] {
            assert_eq!(Stamp::of(cell), None, "{cell}");
        }
    }

    #[test]
    fn the_order_of_day_and_month_comes_from_the_whole_file() {
        let days = |cells: &[&str], order| read(cells, order).map(|times| (times[1] - times[0]) / DAY);
        assert_eq!(days(&["01/02/2024", "03/02/2024", "13/02/2024"], None), Ok(2.0));
        assert_eq!(days(&["01/02/2024", "03/02/2024", "03/13/2024"], None), Ok(60.0));
        assert_eq!(days(&["05/03/2024", "05/04/2024"], None), Ok(1.0));
        assert_eq!(days(&["05/03/2024", "05/04/2024"], Some(DateOrder::DayFirst)), Ok(30.0 + 1.0));
        assert!(days(&["01/02/2024", "03/02/2024"], None).is_err_and(|cause| cause.contains("--dates")));
        assert!(days(&["13/02/2024", "02/13/2024"], None).is_err());
    }
}
