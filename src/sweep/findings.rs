//! What a sweep has left in its folder, read back to be shown. Nothing there is changed.

use std::path::{Component, Path, PathBuf};

use super::folder::{FORMAT, MANIFEST, Manifest};
use super::{figures, labels, plot};
use crate::input::Inputs;

/// Shown first, if they say anything.
const USUAL: [&str; 8] = [
    "reception_ratio",
    "delivery_ratio",
    "mean_delay_s",
    "throughput_bps",
    "routing_load",
    "goodput_bps",
    "median_lifetime_s",
    "collisions",
];

/// A study and its results.
#[derive(Debug)]
#[non_exhaustive]
pub struct Findings {
    /// The study's, or else its folder's name.
    pub title: String,
    /// Points go through the last fastest.
    pub axes: Vec<Axis>,
    /// Those that some run has, the usual ones first.
    pub figures: Vec<Figure>,
    /// Those that did not fail.
    pub runs: Vec<Run>,
    /// Why each of the others did.
    pub failures: Vec<String>,
    scenarios: Vec<PathBuf>,
    /// The setting that gives a run its background.
    background: Option<String>,
}

/// What a study varies.
#[derive(Debug)]
#[non_exhaustive]
pub struct Axis {
    /// With its unit.
    pub label: String,
    /// As a paper would print them.
    pub values: Vec<String>,
    /// The same, if all are numbers.
    pub numbers: Option<Vec<f64>>,
}

/// One figure, in the unit of its label. What is unknown is NaN.
#[derive(Debug)]
#[non_exhaustive]
pub struct Figure {
    /// With its unit.
    pub label: String,
    /// For each point, the mean and the ends of its 95% interval.
    pub estimates: Vec<[f64; 3]>,
    /// For each run.
    pub values: Vec<f64>,
}

/// One seed of one point.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// Its number.
    pub point: usize,
    /// Its seed.
    pub seed: u64,
    /// As the sweep found it.
    pub digest: String,
}

/// A CSV file, with the line of each row.
struct Table {
    name: String,
    titles: csv::StringRecord,
    rows: Vec<csv::StringRecord>,
}

impl Table {
    fn read(path: &Path) -> Result<Self, String> {
        let name = path.display().to_string();
        if !path.exists() {
            return Err(format!("{name} is missing: run the sweep again, and it goes on from where it stopped"));
        }
        let attempt = || {
            let mut reader = csv::Reader::from_path(path)?;
            Ok((reader.headers()?.clone(), reader.records().collect::<Result<_, _>>()?))
        };
        let (titles, rows) = attempt().map_err(|error: csv::Error| format!("{name}: {error}"))?;
        Ok(Self { name, titles, rows })
    }

    /// The last of that title, since an axis, such as `seed`, may have it too.
    fn column(&self, title: &str) -> Result<usize, String> {
        let last = (0..self.titles.len()).rfind(|column| &self.titles[*column] == title);
        last.ok_or_else(|| format!("{}:1: there is no column `{title}`", self.name))
    }

    fn refuse(&self, row: &csv::StringRecord, column: usize, wanted: &str) -> String {
        let line = row.position().map_or(0, csv::Position::line);
        format!("{}:{line}: `{}` must be {wanted}, not {:?}", self.name, &self.titles[column], &row[column])
    }

    fn number(&self, row: &csv::StringRecord, column: usize) -> Result<f64, String> {
        match &row[column] {
            "" => Ok(f64::NAN),
            cell => cell.parse().map_err(|_| self.refuse(row, column, "a number")),
        }
    }

    fn point(&self, row: &csv::StringRecord, points: usize) -> Result<usize, String> {
        row[0].parse().ok().filter(|point| *point < points).ok_or_else(|| self.refuse(row, 0, "one of the study's"))
    }
}

impl Findings {
    /// The sweep's folder that this is, or whose `study.json`, tables or report this is.
    pub fn folder_of(path: &Path) -> Option<&Path> {
        let is_own = [MANIFEST, "runs.csv", "summary.csv", "report.html"].iter().any(|name| path.ends_with(name));
        Some(if is_own { path.parent()? } else { path }).filter(|folder| folder.join(MANIFEST).is_file())
    }

    /// Reads `study.json`, `runs.csv` and `summary.csv`.
    pub fn read(folder: &Path) -> Result<Self, String> {
        let manifest = read_manifest(&folder.join(MANIFEST))?;
        let (mut runs, summary) = (Table::read(&folder.join("runs.csv"))?, Table::read(&folder.join("summary.csv"))?);
        let (points, seed, digest) = (manifest.points.len(), runs.column("seed")?, runs.column("digest")?);
        let (error, failed) = (runs.column("error")?, runs.rows.iter().filter(|row| row[digest].is_empty()));
        let failures = failed.map(|row| row[error].to_owned()).collect();
        runs.rows.retain(|row| !row[digest].is_empty());
        let run = |row: &csv::StringRecord| {
            let seed = row[seed].parse().map_err(|_| runs.refuse(row, seed, "a whole number"))?;
            Ok(Run { point: runs.point(row, points)?, seed, digest: row[digest].to_owned() })
        };
        let mut known: Vec<&figures::Figure> = figures::all().iter().collect();
        known.sort_by_key(|figure| USUAL.iter().position(|name| *name == figure.name).unwrap_or(USUAL.len()));
        let figures = known.into_iter().filter_map(|figure| read_figure(figure, &runs, &summary, points).transpose());
        let axis = |axis: &super::folder::AxisRecord| {
            let values = labels::spelt(&axis.path, &axis.label, &axis.values);
            Axis { label: axis.label.clone(), numbers: plot::numeric(&values), values }
        };
        Ok(Self {
            title: if manifest.title.is_empty() { folder.display().to_string() } else { manifest.title },
            axes: manifest.axes.iter().map(axis).collect(),
            figures: figures.collect::<Result<_, String>>()?,
            runs: runs.rows.iter().map(run).collect::<Result<_, String>>()?,
            failures,
            background: manifest
                .background
                .and_then(|it| ron::to_string(&it).ok())
                .map(|text| format!("background={text}")),
            scenarios: manifest.points.iter().map(|name| folder.join(name)).collect(),
        })
    }

    /// How many there are.
    pub fn points(&self) -> usize {
        self.scenarios.len()
    }

    /// The place of a point's value on each axis.
    pub fn choices(&self, point: usize) -> Vec<usize> {
        let stride = |axis: usize| self.axes[axis + 1..].iter().map(|axis| axis.values.len()).product::<usize>();
        self.axes.iter().enumerate().map(|(index, axis)| point / stride(index) % axis.values.len()).collect()
    }

    /// What repeats a run.
    pub fn inputs(&self, run: &Run) -> Inputs {
        let mut inputs = Inputs::of(&self.scenarios[run.point]);
        inputs.seed = Some(run.seed);
        inputs.set.extend(self.background.clone());
        inputs
    }
}

fn read_manifest(path: &Path) -> Result<Manifest, String> {
    let refuse = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    let bytes = std::fs::read(path).map_err(|error| refuse(&error))?;
    let format =
        serde_json::from_slice::<serde_json::Value>(&bytes).map_err(|error| refuse(&error))?["format"].as_u64();
    if let Some(newer) = format.filter(|format| *format > FORMAT.into()) {
        return Err(refuse(&format!("it has format version {newer}, and this airhop reads up to {FORMAT}")));
    }
    let manifest: Manifest = serde_json::from_slice(&bytes).map_err(|error| refuse(&error))?;
    let product = manifest.axes.iter().try_fold(1_usize, |product, axis| product.checked_mul(axis.values.len()));
    let is_within = |name: &String| Path::new(name).components().all(|step| matches!(step, Component::Normal(_)));
    if product != Some(manifest.points.len()) || !manifest.points.iter().all(is_within) {
        return Err(refuse(&"`points` must name a file in the folder for each choice of the axes' values"));
    }
    Ok(manifest)
}

/// Nothing, if it says nothing, or the folder is older than it.
fn read_figure(
    figure: &figures::Figure,
    runs: &Table,
    summary: &Table,
    points: usize,
) -> Result<Option<Figure>, String> {
    let Ok(column) = runs.column(&figure.name) else { return Ok(None) };
    let values = runs.rows.iter().map(|row| Ok(runs.number(row, column)? * figure.scale));
    let values: Vec<f64> = values.collect::<Result<_, String>>()?;
    if !values.iter().any(|value| *value != 0.0 && !value.is_nan() || *value == 0.0 && figure.most == 1.0) {
        return Ok(None);
    }
    let (name, mut estimates) = (summary.column("figure")?, vec![[f64::NAN; 3]; points]);
    let columns = [summary.column("mean")?, summary.column("ci95_low")?, summary.column("ci95_high")?];
    for row in summary.rows.iter().filter(|row| row[name] == figure.name) {
        let estimate = &mut estimates[summary.point(row, points)?];
        for (end, column) in estimate.iter_mut().zip(columns) {
            *end = summary.number(row, column)? * figure.scale;
        }
        let floor = if estimate[0] < 0.0 { f64::MIN } else { 0.0 };
        *estimate = estimate.map(|end| end.clamp(floor, figure.most * figure.scale));
    }
    Ok(Some(Figure { label: figure.label.clone(), estimates, values }))
}
