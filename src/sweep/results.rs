//! A sweep's rows: getting them, in a fixed order whatever the scheduling, and their samples.

use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::ProgressBar;

use super::curves::{Curve, Mean};
use super::figures;
use super::folder::Folder;
use super::journal::Row;
use super::plan::Plan;
use super::process::Runner;
use super::run::Job;
use super::statistics::{Sample, Survival};
use super::workers::Workers;

/// A row, or why there is none.
pub(crate) type Outcome = Result<Row, String>;

pub(crate) struct Results<'a> {
    pub(crate) plan: &'a Plan,
    /// For each point, by seed. Runs beyond `seeds` do not count.
    outcomes: Vec<Vec<Option<Outcome>>>,
    pub(crate) seeds: usize,
    /// Whether the seeds ran out before the intervals were narrow enough.
    pub(crate) is_too_wide: bool,
    /// The runs that were done now, and not recalled.
    pub(crate) fresh: u64,
    /// The runs of an earlier revision that have to be done again.
    pub(crate) outdated: usize,
}

/// What it takes to get runs done.
pub(crate) struct Crew<'a> {
    pub(crate) folder: &'a Folder,
    pub(crate) workers: &'a Workers,
    pub(crate) runner: &'a Runner<'a>,
    pub(crate) bar: &'a ProgressBar,
    pub(crate) stop: &'a AtomicBool,
}

impl<'a> Results<'a> {
    /// With the runs that the folder holds already.
    pub(crate) fn recall(plan: &'a Plan, folder: &Folder) -> io::Result<Self> {
        let study = &plan.study;
        let mut results = Self {
            plan,
            outcomes: vec![Vec::new(); plan.points.len()],
            seeds: study.seeds as usize,
            is_too_wide: false,
            fresh: 0,
            outdated: 0,
        };
        let mut points: HashMap<&str, Vec<usize>> = HashMap::new();
        plan.points.iter().enumerate().for_each(|(place, point)| points.entry(&point.key).or_default().push(place));
        let most = study.until.as_ref().map_or(study.seeds, |until| until.most_seeds);
        let points_of = |key: &str, seed: u64| {
            points.get(key).into_iter().flatten().copied().filter(move |_| seed.wrapping_sub(plan.first_seed) < most)
        };
        let (wants_more, mut outdated) =
            (study.named().any(|(_, name)| !figures::is_in_first_revision(name)), Vec::new());
        if let Some(earlier) = &folder.earlier {
            earlier.recall(|key, seed, row| {
                for point in points_of(key, seed) {
                    if wants_more || plan.points[point].is_outdated {
                        outdated.push((point, seed.wrapping_sub(plan.first_seed) as usize));
                    } else {
                        results.put(point, seed, Ok(Row { offset: None, ..row.clone() }));
                    }
                }
            })?;
        }
        folder.journal.recall(|key, seed, row| {
            points_of(key, seed).for_each(|point| results.put(point, seed, Ok(row.clone())));
        })?;
        results.outdated = outdated.iter().filter(|(point, place)| results.outcome(*point, *place).is_none()).count();
        Ok(results)
    }

    fn put(&mut self, point: usize, seed: u64, outcome: Outcome) {
        let (outcomes, place) = (&mut self.outcomes[point], seed.wrapping_sub(self.plan.first_seed) as usize);
        if outcomes.len() <= place {
            outcomes.resize(place + 1, None);
        }
        outcomes[place] = Some(outcome);
    }

    fn outcome(&self, point: usize, place: usize) -> Option<&Outcome> {
        self.outcomes[point].get(place)?.as_ref()
    }

    /// Does what is missing. The number of seeds is the least that is enough, however many were run ahead.
    pub(crate) fn complete(&mut self, crew: &Crew) -> io::Result<()> {
        self.run(0..self.seeds, crew)?;
        let Some(until) = &self.plan.study.until else { return Ok(()) };
        let (figure, most) = (figures::place(&until.figure).expect("the study is checked"), until.most_seeds as usize);
        let mut samples: Vec<Sample> = (0..self.outcomes.len()).map(|point| self.sample(point, figure)).collect();
        let is_narrow = |results: &Self, samples: &[Sample]| {
            samples.iter().all(|sample| 2.0 * sample.margin() <= until.width)
                && !(0..samples.len()).any(|point| results.is_outlived(point, figure))
        };
        while !crew.stop.load(Ordering::Relaxed) && !is_narrow(self, &samples) {
            if self.seeds == most {
                self.is_too_wide = true;
                break;
            } else if (0..samples.len()).any(|point| self.outcome(point, self.seeds).is_none()) {
                let ahead = (2 * crew.workers.count()).div_ceil(samples.len());
                self.run(self.seeds..most.min(self.seeds + ahead), crew)?;
            }
            samples
                .iter_mut()
                .enumerate()
                .for_each(|(point, sample)| sample.add(self.value(point, self.seeds, figure)));
            self.seeds += 1;
        }
        Ok(())
    }

    /// Seed by seed, so that what is done at any moment is spread over all points.
    fn run(&mut self, seeds: Range<usize>, &Crew { folder, workers, runner, bar, stop }: &Crew) -> io::Result<()> {
        let (plan, points) = (self.plan, self.outcomes.len());
        let wanted = seeds.flat_map(|place| (0..points).map(move |point| (point as u32, place as u32)));
        let missing: Vec<(u32, u32)> =
            wanted.filter(|(point, place)| self.outcome(*point as usize, *place as usize).is_none()).collect();
        bar.inc_length(missing.len() as u64);
        let jobs = missing.into_iter().map(|(point, place)| {
            let (point, seed) = (point as usize, plan.first_seed.wrapping_add(place.into()));
            let (scenario, trace) = folder.scenario(&plan.points[point].key)?;
            Ok(Job { point, seed, scenario, trace })
        });
        workers.run(jobs, (runner, stop), |point, seed, attempt| {
            // A run that failed is not in the journal, so it is tried again next time.
            let outcome = match attempt {
                Ok(record) => Ok(folder.journal.record(&plan.points[point].key, seed, record)?),
                Err(cause) => Err(cause),
            };
            self.put(point, seed, outcome);
            self.fresh += 1;
            bar.inc(1);
            Ok(())
        })
    }

    /// Each run that is over, with its point and seed.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (usize, u64, &Outcome)> {
        let all = (0..self.outcomes.len()).flat_map(|point| (0..self.seeds).map(move |place| (point, place)));
        all.filter_map(|(point, place)| {
            Some((point, self.plan.first_seed.wrapping_add(place as u64), self.outcome(point, place)?))
        })
    }

    pub(crate) fn missing(&self) -> usize {
        self.outcomes.len() * self.seeds - self.runs().count()
    }

    /// `place` is that of its seed.
    pub(super) fn row(&self, point: usize, place: usize) -> Option<&Row> {
        self.outcome(point, place)?.as_ref().ok()
    }

    fn value(&self, point: usize, place: usize, figure: usize) -> f64 {
        self.row(point, place).map_or(f64::NAN, |row| row.figures[figure])
    }

    /// One for each seed. It is NaN where there is none.
    pub(super) fn values(&self, point: usize, figure: usize) -> impl Iterator<Item = f64> {
        (0..self.seeds).map(move |place| self.value(point, place, figure))
    }

    pub(super) fn sample(&self, point: usize, figure: usize) -> Sample {
        self.values(point, figure).collect()
    }

    /// If the figure is a lifetime: its values, with those that lie beyond their runs.
    pub(super) fn survival(&self, point: usize, figure: usize) -> Option<Survival> {
        let bound = figures::all()[figure].lifetime?.bound.map(figures::known);
        let (used_j, rows) = (figures::known("used_j"), (0..self.seeds).filter_map(|place| self.row(point, place)));
        let times = rows.filter(|row| !row.figures[used_j].is_nan()).map(|row| match row.figures[figure] {
            time if time.is_nan() => (bound.map_or(self.plan.points[point].duration, |it| row.figures[it]), false),
            time => (time, true),
        });
        Some(Survival::new(times.collect()))
    }

    /// Whether a mean of the figure would leave out runs that outlived it.
    pub(super) fn is_outlived(&self, point: usize, figure: usize) -> bool {
        self.survival(point, figure).is_some_and(|survival| survival.survivors() > 0)
    }

    /// One point's figure less another's, seed by seed.
    pub(super) fn difference(&self, point: usize, baseline: usize, figure: usize) -> Sample {
        self.values(point, figure).zip(self.values(baseline, figure)).map(|(one, other)| one - other).collect()
    }

    /// A curve's places, each with the shares of the point's runs. They are read from the journal, to keep them out of memory.
    pub(super) fn curve(&self, point: usize, curve: &Curve, folder: &Folder) -> io::Result<Vec<(f64, Sample)>> {
        let mut mean = Mean::new(curve);
        for offset in (0..self.seeds).filter_map(|place| self.row(point, place)?.offset) {
            folder.journal.read(offset)?.curves.get(curve.name).into_iter().for_each(|points| mean.add(points));
        }
        Ok(mean.finish().into_iter().filter(|(x, _)| *x > 0.0 || !curve.is_logarithmic).collect())
    }
}
