//! Timed positions of named nodes, as they are gathered from streamed files.

use std::collections::{HashMap, HashSet};
use std::iter::repeat;

use unicode_normalization::UnicodeNormalization;
use wireless::scenario::{Group, Mobility};

use super::projection::{Sample, project};
use crate::input::aside::{Aside, Remarks};
use crate::input::dates::DAY;
use crate::input::heights::{self, Datum, Heights, Profile};
use crate::input::numbers::LIMIT;

/// They take about 60 bytes each, once a run holds them too.
const MOST_SAMPLES: usize = 100_000_000;
const MOST_NODES: usize = 10_000_000;
/// In SUMO a person may have a vehicle's id, so until the end each has this before its own.
pub(super) const PERSON: &str = "person:";

/// What the times count from.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Clock {
    /// The start of the run.
    #[default]
    Seconds,
    Midnight,
    Calendar,
    /// There are no times.
    None,
}

#[derive(Default)]
pub(super) struct Trace {
    places: HashMap<String, usize>,
    pub(super) nodes: Vec<(String, Vec<Sample>)>,
    count: usize,
    pub(super) clock: Clock,
    pub(super) is_in_degrees: bool,
    /// Whether nodes are on the air only while they are sampled.
    pub(super) comes_and_goes: bool,
    /// Whether a name means the same node in another file.
    pub(super) has_own_ids: bool,
    /// The lines with a latitude and a longitude of 0.
    pub(super) lines_at_zero: Vec<usize>,
    /// For each node, those of its samples, or of the first so many. One that is not given is NaN.
    heights: Vec<Vec<f64>>,
    pub(super) datum: Datum,
}

impl Trace {
    /// Gives the node's samples so far.
    pub(super) fn add(&mut self, name: &str, sample: Sample, height: Option<f64>) -> Result<&[Sample], String> {
        self.count += 1;
        if self.count > MOST_SAMPLES {
            return Err(format!("there are more than the limit of {MOST_SAMPLES} positions"));
        } else if sample.1.abs().max(sample.2.abs()).max(height.unwrap_or(0.0).abs()) > LIMIT {
            return Err(format!("a coordinate must be from -{LIMIT:e} to {LIMIT:e} m"));
        }
        let place = match self.places.get(name) {
            Some(place) => *place,
            None if name.trim().is_empty() || name.contains(char::is_control) => {
                return Err("a node's id cannot be empty or hold control characters".to_owned());
            }
            None if self.nodes.len() == MOST_NODES => return Err(format!("there can be at most {MOST_NODES} nodes")),
            None => {
                self.places.insert(name.to_owned(), self.nodes.len());
                self.nodes.push((name.to_owned(), Vec::with_capacity(1)));
                self.nodes.len() - 1
            }
        };
        let samples = &mut self.nodes[place].1;
        if let Some(height) = height {
            self.heights.resize_with(self.heights.len().max(place + 1), Vec::new);
            self.heights[place].resize(samples.len(), f64::NAN);
            self.heights[place].push(height);
        }
        samples.push(sample);
        Ok(samples)
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = &Sample> + Clone {
        self.nodes.iter().flat_map(|(_, samples)| samples)
    }

    pub(super) fn samples_mut(&mut self) -> impl Iterator<Item = &mut Sample> {
        self.nodes.iter_mut().flat_map(|(_, samples)| samples)
    }

    /// A receiver with no fix gives a latitude and a longitude of 0. They are meant only if the others are near.
    pub(super) fn drop_zeros(&mut self, aside: &mut Aside) {
        if !self.lines_at_zero.is_empty() && self.samples().any(|(_, x, y)| x.abs().max(y.abs()) > 2.0) {
            let has_fix = |&(_, x, y): &Sample| (x, y) != (0.0, 0.0);
            for ((_, samples), heights) in self.nodes.iter().zip(&mut self.heights) {
                let mut fixes = samples.iter().map(has_fix);
                heights.retain(|_| fixes.next() == Some(true));
            }
            self.nodes.iter_mut().for_each(|(_, samples)| samples.retain(has_fix));
            let mut nodes = self.nodes.iter();
            self.heights.retain(|_| nodes.next().is_some_and(|(_, samples)| !samples.is_empty()));
            self.nodes.retain(|(_, samples)| !samples.is_empty());
            self.lines_at_zero.iter().for_each(|line| aside.warn(*line, "latitude and longitude 0, which mean no fix"));
        }
    }

    /// Persons get their own ids, but for those that a vehicle has too.
    pub(super) fn name_persons(&mut self) {
        let taken: HashSet<String> = self.nodes.iter().map(|(name, _)| name.clone()).collect();
        for (name, _) in &mut self.nodes {
            if let Some(id) = name.strip_prefix(PERSON).filter(|id| !taken.contains(*id) && !id.trim().is_empty()) {
                *name = id.to_owned();
            }
        }
    }

    /// Takes in one of several files. Nodes with no ids of their own are called after the file's `stem`.
    /// The meaning of heights `is_settled` if the user has given it.
    pub(super) fn join(&mut self, other: Self, stem: &str, is_settled: bool) -> Result<(), String> {
        if self.nodes.is_empty() {
            (self.clock, self.is_in_degrees, self.comes_and_goes) =
                (other.clock, other.is_in_degrees, other.comes_and_goes);
        } else if self.is_in_degrees != other.is_in_degrees {
            return Err("one file has degrees, and another has metres".to_owned());
        } else if self.clock != other.clock && ![self.clock, other.clock].contains(&Clock::None) {
            return Err("one file has dates or times of day, and another counts time differently".to_owned());
        }
        // Nodes with no times stand beside those that have some.
        if self.clock == Clock::None && other.clock != Clock::None {
            self.samples_mut().for_each(|sample| sample.0 = f64::NAN);
            self.clock = other.clock;
        }
        let is_sea = |trace: &Self| (!trace.heights.is_empty()).then_some(trace.datum == Datum::Sea);
        if is_sea(self).zip(is_sea(&other)).is_some_and(|(own, theirs)| own != theirs) && !is_settled {
            return Err(
                "one file has altitudes, and another has heights above the ground; say which with --heights".to_owned()
            );
        } else if !other.heights.is_empty() && other.datum > self.datum {
            self.datum = other.datum;
        }
        let (is_alone, is_untimed) = (other.nodes.len() == 1, other.clock == Clock::None);
        for ((name, samples), heights) in
            other.nodes.into_iter().zip(other.heights.into_iter().chain(repeat(Vec::new())))
        {
            let name = match (other.has_own_ids, is_alone) {
                (true, _) => name,
                (false, true) => stem.to_owned(),
                (false, false) => format!("{stem}:{name}"),
            };
            let known = self.places.get(&name).map(|place| self.nodes[*place].1[0].0);
            if known.is_some_and(|time| is_untimed || time.is_nan() || !other.has_own_ids) {
                return Err(format!("another file has a node called {name:?}"));
            }
            for (place, (time, x, y)) in samples.into_iter().enumerate() {
                let time = if is_untimed && self.clock != Clock::None { f64::NAN } else { time };
                self.add(&name, (time, x, y), heights.get(place).copied())?;
            }
        }
        Ok(())
    }

    /// Times of day that fall back by more than half a day have passed midnight. Tells whether any has.
    fn pass_midnight(&mut self) -> bool {
        let mut evening = None::<f64>;
        for (_, samples) in &mut self.nodes {
            let days = samples.iter().scan((0.0, samples[0].0), |(days, before), sample| {
                *days += f64::from(std::mem::replace(before, sample.0) - sample.0 > DAY / 2.0);
                Some(sample.0 + *days * DAY)
            });
            let times: Vec<f64> = days.collect();
            if times.is_sorted() && times.last() != samples.last().map(|sample| &sample.0) {
                evening = Some(evening.map_or(times[0], |start| start.min(times[0])));
                samples.iter_mut().zip(times).for_each(|(sample, time)| sample.0 = time);
            }
        }
        // So have those of a node that begins that long before the others.
        let start = evening.or(self.samples().next().map(|sample| sample.0)).unwrap_or(0.0);
        let is_late = |samples: &[Sample]| samples.iter().all(|sample| sample.0 < start - DAY / 2.0);
        let mut has_passed = evening.is_some();
        for (_, samples) in self.nodes.iter_mut().filter(|(_, samples)| is_late(samples)) {
            samples.iter_mut().for_each(|sample| sample.0 += DAY);
            has_passed = true;
        }
        has_passed
    }

    /// Brings the samples into the run's metres and seconds.
    fn settle(&mut self, file: &str, remarks: &mut Remarks) -> Result<(), String> {
        if self.is_in_degrees {
            project(&mut self.nodes)?;
            remarks.note(file, "degrees are projected to metres");
        }
        if self.clock == Clock::Midnight && self.pass_midnight() {
            remarks.warn(file, "the times of day are taken to run past midnight; a column of dates would settle it");
        }
        if matches!(self.clock, Clock::Midnight | Clock::Calendar) {
            let first = self.samples().map(|sample| sample.0).fold(f64::MAX, f64::min);
            // A double holds today's Unix time to a quarter of a microsecond.
            self.samples_mut().for_each(|sample| sample.0 = ((sample.0 - first) * 1e6).round() / 1e6);
            self.samples().filter(|sample| !sample.0.is_nan()).try_for_each(|sample| check_time(sample.0).map(drop))?;
            remarks.note(file, "times count from the earliest");
        }
        let mut seen = HashMap::new();
        let plain = |name: &str| name.trim_end_matches(['.', ',', ';']).nfkc().collect::<String>().to_lowercase();
        let mut lettered = self.nodes.iter().map(|(name, _)| name).filter(|name| name.contains(char::is_alphabetic));
        if let Some((one, other)) = lettered.find_map(|name| Some((seen.insert(plain(name), name)?, name))) {
            remarks.warn(
                file,
                format!(
                    "{one:?} and {other:?} differ only in case or in how they are typed, and are taken for two nodes"
                ),
            );
        }
        Ok(())
    }

    /// The nodes, and the last time.
    pub(super) fn finish(
        mut self,
        file: &str,
        asked: Option<Heights>,
        remarks: &mut Remarks,
    ) -> Result<(Vec<Group>, f64), String> {
        self.settle(file, remarks)?;
        let profile = |((_, samples), heights): (&(String, Vec<Sample>), Vec<f64>)| {
            // One that has no time stands there throughout.
            let known =
                samples.iter().map(|sample| sample.0.max(0.0)).zip(heights).filter(|(_, height)| !height.is_nan());
            let mut profile: Profile = known.collect();
            profile.sort_by(|a, b| a.0.total_cmp(&b.0));
            profile.dedup();
            profile
        };
        let profiles: Vec<Profile> = self.nodes.iter().zip(self.heights).map(profile).collect();
        let mut last_time = 0.0_f64;
        let group = |(name, mut samples): (String, Vec<Sample>)| {
            samples.sort_by(|a, b| a.0.total_cmp(&b.0));
            samples.dedup();
            let ((first, x, y), (last, ..)) = (samples[0], samples[samples.len() - 1]);
            last_time = last_time.max(last);
            let mut group = Group::at(x, y);
            (group.name, group.present) =
                (Some(name), (self.comes_and_goes && !first.is_nan()).then_some((first, last)));
            if samples.iter().any(|sample| (sample.1, sample.2) != (x, y)) {
                samples.shrink_to_fit();
                group.mobility = Mobility::Waypoints(samples);
            }
            group
        };
        let mut groups: Vec<Group> = self.nodes.into_iter().map(group).collect();
        heights::apply(groups.iter_mut().zip(profiles).collect(), (self.datum, asked), 0.0, file, remarks)?;
        // As in ns-2's format, so that the order of the rows has no bearing on the run.
        let number = |group: &Group| group.name.as_ref()?.parse::<u64>().ok();
        if groups.iter().all(|group| number(group).is_some()) {
            groups.sort_by_cached_key(number);
        }
        Ok((groups, last_time))
    }
}

pub(super) fn check_time(seconds: f64) -> Result<f64, String> {
    if (0.0..=LIMIT).contains(&seconds) { Ok(seconds) } else { Err(format!("a time must be from 0 to {LIMIT:e} s")) }
}
