//! A sweep's rows: getting them, in a fixed order whatever the scheduling, and writing them as tables.

use std::collections::HashMap;
use std::io;
use std::ops::Range;

use indicatif::ProgressBar;

use super::figures;
use super::folder::{Folder, scenario_file};
use super::plan::Plan;
use super::statistics::Sample;
use super::workers::{Job, Outcome, Workers};
use crate::cli::is_interrupted;
use crate::output::csv;

pub(crate) struct Results<'a> {
    pub(crate) plan: &'a Plan,
    /// For each point, by seed. Runs beyond `seeds` do not count.
    outcomes: Vec<Vec<Option<Outcome>>>,
    pub(crate) seeds: usize,
    /// Whether the seeds ran out before the intervals were narrow enough.
    pub(crate) is_too_wide: bool,
    /// The runs that were done now, and not recalled.
    pub(crate) fresh: u64,
}

impl<'a> Results<'a> {
    /// With the runs that the folder holds already.
    pub(crate) fn recall(plan: &'a Plan, folder: &Folder) -> io::Result<Self> {
        let study = &plan.study;
        let mut results = Self {
            plan,
            outcomes: vec![Vec::new(); plan.keys.len()],
            seeds: study.seeds as usize,
            is_too_wide: false,
            fresh: 0,
        };
        let mut points: HashMap<&str, Vec<usize>> = HashMap::new();
        plan.keys.iter().enumerate().for_each(|(point, key)| points.entry(key).or_default().push(point));
        let most = study.until.as_ref().map_or(study.seeds, |until| until.most_seeds);
        folder.recall(|key, seed, row| {
            for point in points.get(key).into_iter().flatten().filter(|_| seed.wrapping_sub(plan.first_seed) < most) {
                results.put(*point, seed, Ok(row.clone()));
            }
        })?;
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
    pub(crate) fn complete(&mut self, folder: &Folder, workers: &Workers, bar: &ProgressBar) -> io::Result<()> {
        self.run(0..self.seeds, folder, workers, bar)?;
        let Some(until) = &self.plan.study.until else { return Ok(()) };
        let (figure, most) = (figures::place(&until.figure).expect("the study is checked"), until.most_seeds as usize);
        let mut samples: Vec<Sample> = (0..self.outcomes.len()).map(|point| self.sample(point, figure)).collect();
        while !is_interrupted() && !samples.iter().all(|sample| 2.0 * sample.margin() <= until.width) {
            if self.seeds == most {
                self.is_too_wide = true;
                break;
            } else if (0..samples.len()).any(|point| self.outcome(point, self.seeds).is_none()) {
                let ahead = (2 * workers.count()).div_ceil(samples.len());
                self.run(self.seeds..most.min(self.seeds + ahead), folder, workers, bar)?;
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
    fn run(&mut self, seeds: Range<usize>, folder: &Folder, workers: &Workers, bar: &ProgressBar) -> io::Result<()> {
        let (plan, points) = (self.plan, self.outcomes.len());
        let wanted = seeds.flat_map(|place| (0..points).map(move |point| (point as u32, place as u32)));
        let missing: Vec<(u32, u32)> =
            wanted.filter(|(point, place)| self.outcome(*point as usize, *place as usize).is_none()).collect();
        bar.inc_length(missing.len() as u64);
        let jobs = missing.into_iter().map(|(point, place)| {
            let (point, seed) = (point as usize, plan.first_seed.wrapping_add(place.into()));
            Ok(Job { point, seed, scenario: folder.scenario(&plan.keys[point])? })
        });
        workers.run(jobs, &plan.study.inputs.protocols, |point, seed, outcome| {
            // A run that failed is not in the journal, so it is tried again next time.
            outcome.iter().try_for_each(|row| folder.record(&plan.keys[point], seed, row))?;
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

    fn value(&self, point: usize, place: usize, figure: usize) -> f64 {
        if let Some(Ok(row)) = self.outcome(point, place) { row.figures[figure] } else { f64::NAN }
    }

    pub(crate) fn sample(&self, point: usize, figure: usize) -> Sample {
        (0..self.seeds).map(|place| self.value(point, place, figure)).collect()
    }

    /// One point's figure less another's, seed by seed.
    pub(super) fn difference(&self, point: usize, baseline: usize, figure: usize) -> Sample {
        (0..self.seeds).map(|place| self.value(point, place, figure) - self.value(baseline, place, figure)).collect()
    }

    /// The figures to plot: the study's choice, or else the usual ones that say anything.
    pub(crate) fn chosen(&self) -> Vec<usize> {
        let usual = ["delivery_ratio", "mean_delay_s", "throughput_bps", "routing_load", "goodput_bps", "j_per_bit"];
        let says_anything = |figure: &usize| {
            self.runs().any(|(.., outcome)| outcome.as_ref().is_ok_and(|row| row.figures[*figure] > 0.0))
        };
        match &self.plan.study.plots[..] {
            [] => usual
                .iter()
                .filter_map(|name| figures::place(name))
                .enumerate()
                .filter(|(place, figure)| *place == 0 || says_anything(figure))
                .map(|(_, figure)| figure)
                .collect(),
            names => names.iter().filter_map(|name| figures::place(name)).collect(),
        }
    }

    /// How many runs' warm-up looked too short, if that is most of them.
    pub(crate) fn unsettled(&self) -> Option<u64> {
        let figure = figures::place("settling_s")?;
        Some((0..self.outcomes.len()).map(|point| self.sample(point, figure).count).sum())
            .filter(|count| 2 * count > self.runs().count() as u64)
    }

    pub(crate) fn write(&self, folder: &Folder) -> io::Result<()> {
        let study = &self.plan.study;
        let start = |point: usize| {
            [point.to_string()].into_iter().chain(study.values(point).into_iter().map(|value| csv::text(&value)))
        };
        let head = |rest: &mut dyn Iterator<Item = &str>| -> Vec<String> {
            ["point".to_owned()]
                .into_iter()
                .chain(study.axes.iter().map(|axis| csv::text(&axis.path)))
                .chain(rest.map(str::to_owned))
                .collect()
        };
        let names = figures::all().iter().map(|figure| figure.name.as_str());
        let titles = head(&mut ["seed", "digest", "scenario", "error", "wall_s"].into_iter().chain(names));
        let runs = self.runs().map(|(point, seed, outcome)| {
            let (row, file) = (outcome.as_ref().ok(), scenario_file(&self.plan.keys[point]));
            let (digest, wall_s) =
                row.map(|row| (format!("{:016x}", row.digest), format!("{:.6}", row.wall_s))).unwrap_or_default();
            let error = outcome.as_ref().err().map(|cause| csv::text(cause)).unwrap_or_default();
            let figures = (0..figures::all().len())
                .map(move |figure| csv::number(row.map_or(f64::NAN, |row| row.figures[figure])));
            start(point).chain([seed.to_string(), digest, file, error, wall_s]).chain(figures).collect()
        });
        folder.replace("runs.csv", |out| csv::write(out, [titles].into_iter().chain(runs)))?;

        let titles = head(&mut ["figure", "mean", "sd", "count", "ci95_low", "ci95_high"].into_iter());
        let cells = (0..self.outcomes.len())
            .flat_map(|point| figures::all().iter().enumerate().map(move |figure| (point, figure)));
        let summary = cells.map(|(point, (place, figure))| {
            let sample = self.sample(point, place);
            let (mean, margin) = (sample.mean(), sample.margin());
            start(point)
                .chain([figure.name.clone()])
                .chain([mean, sample.deviation(), sample.count as f64, mean - margin, mean + margin].map(csv::number))
                .collect()
        });
        folder.replace("summary.csv", |out| csv::write(out, [titles].into_iter().chain(summary)))?;
        super::report::write(self, folder)
    }
}
