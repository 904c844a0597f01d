//! A sweep's results as CSV.

use std::io::{self, Write};

use super::filed::scenario_file;
use super::folder::Folder;
use super::results::Results;
use super::statistics::Sample;
use super::{charts, figures};
use crate::output::csv;

const OF_A_SAMPLE: [&str; 5] = ["mean", "sd", "count", "ci95_low", "ci95_high"];

pub(crate) fn write(results: &Results, folder: &Folder) -> io::Result<()> {
    folder.replace("runs.csv", |out| runs(results, out))?;
    folder.replace("summary.csv", |out| summary(results, out))?;
    folder.replace("curves.csv", |out| curves(results, folder, out))
}

fn head<'a>(results: &Results, rest: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let paths = results.plan.study.paths().map(csv::text);
    ["point".to_owned()].into_iter().chain(paths).chain(rest.into_iter().map(str::to_owned)).collect()
}

fn start(results: &Results, point: usize) -> impl Iterator<Item = String> {
    [point.to_string()].into_iter().chain(results.plan.study.values(point).into_iter().map(|value| csv::text(&value)))
}

fn described(sample: Sample) -> [f64; 5] {
    let (mean, margin) = (sample.mean(), sample.margin());
    [mean, sample.deviation(), sample.count as f64, mean - margin, mean + margin]
}

fn runs(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let names = figures::all().iter().map(|figure| figure.name.as_str());
    let titles = head(results, ["seed", "digest", "scenario", "error", "wall_s"].into_iter().chain(names));
    let rows = results.runs().map(|(point, seed, outcome)| {
        let (row, file) = (outcome.as_ref().ok(), scenario_file(&results.plan.points[point].key));
        let (digest, wall_s) =
            row.map(|row| (format!("{:016x}", row.digest), format!("{:.6}", row.wall_s))).unwrap_or_default();
        let error = outcome.as_ref().err().map(|cause| csv::text(cause)).unwrap_or_default();
        let figures =
            (0..figures::all().len()).map(move |figure| csv::number(row.map_or(f64::NAN, |row| row.figures[figure])));
        start(results, point).chain([seed.to_string(), digest, file, error, wall_s]).chain(figures).collect()
    });
    csv::write(out, [titles].into_iter().chain(rows))
}

fn summary(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let rest = ["missing", "censored", "censored_ratio", "median"];
    let titles = head(results, ["figure"].into_iter().chain(OF_A_SAMPLE).chain(rest));
    let cells = (0..results.plan.points.len()).flat_map(|point| (0..figures::all().len()).map(move |it| (point, it)));
    let rows = cells.map(|(point, figure)| {
        let (sample, mut cells) = (results.sample(point, figure), [f64::NAN; 3]);
        let (mut known, mut of_sample) = (sample.count as usize, described(sample));
        if let Some(survival) = results.survival(point, figure).filter(|survival| survival.count() > 0) {
            let censored = survival.survivors() as f64;
            known = survival.count();
            cells = [censored, censored / known as f64, survival.median().unwrap_or(f64::NAN)];
            if censored > 0.0 {
                // The mean of those that died would be taken for the mean of all.
                of_sample = [f64::NAN, f64::NAN, sample.count as f64, f64::NAN, f64::NAN];
            }
        }
        let numbers = of_sample.into_iter().chain([(results.seeds - known) as f64]).chain(cells);
        start(results, point).chain([figures::all()[figure].name.clone()]).chain(numbers.map(csv::number)).collect()
    });
    csv::write(out, [titles].into_iter().chain(rows))
}

fn curves(results: &Results, folder: &Folder, out: &mut dyn Write) -> io::Result<()> {
    csv::write(out, [head(results, ["curve", "x"].into_iter().chain(OF_A_SAMPLE))])?;
    let curves = charts::curves_of(results);
    for (point, curve) in (0..results.plan.points.len()).flat_map(|point| curves.iter().map(move |it| (point, it))) {
        let row = |(x, sample): (f64, Sample)| {
            let numbers = [x].into_iter().chain(described(sample)).map(csv::number);
            start(results, point).chain([curve.name.to_owned()]).chain(numbers).collect()
        };
        csv::write(out, results.curve(point, curve, folder)?.into_iter().map(row))?;
    }
    Ok(())
}
