//! A sweep's report: one page that needs nothing else, and each of its plots as a file.

use std::io;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use wireless::DropReason;

use super::figures;
use super::folder::{Folder, scenario_file};
use super::plot::{self, MOST_SERIES, Series};
use super::results::Results;
use super::study::{Axis, Study};

/// Longer tables are cut. The CSV files have everything.
const MOST_ROWS: usize = 300;
const MOST_BARS: usize = 60;
const MOST_PLOTS_OF_A_FIGURE: usize = 8;

pub(super) fn write(results: &Results, folder: &Folder) -> io::Result<()> {
    let (study, chosen) = (&results.plan.study, results.chosen());
    let (plots, drops) =
        (chosen.iter().flat_map(|figure| plots_of(results, *figure)).collect::<Vec<_>>(), drops(results));
    for (name, svg) in plots.iter().chain(&drops) {
        folder.replace(&format!("plots/{name}.svg"), |out| writeln!(out, "{}", svg.0))?;
    }
    let figure = |(name, svg): &(String, Markup)| html! { figure { (svg) figcaption { "plots/" (name) ".svg" } } };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (study.title) }
                style { (PreEscaped(include_str!("report.css"))) }
            }
            body {
                h1 { (study.title) }
                p.note { (counted(study.points(), "point")) ", with " (counted(results.seeds, "seed")) " each. Bars and ± give the 95% interval of the mean." }
                (warnings(results))
                .plots { @for plot in &plots { (figure(plot)) } }
                @if lines_of(study).len() > MOST_SERIES * MOST_PLOTS_OF_A_FIGURE {
                    p.note { "Only the first " (MOST_SERIES * MOST_PLOTS_OF_A_FIGURE) " series are plotted." }
                }
                h2 { "Means" }
                (means(results, &chosen))
                (differences(results, &chosen))
                h2 { "Drops by reason" }
                @if let Some(plot) = &drops { (figure(plot)) } @else { p { "No packet was dropped." } }
                @if drops.is_some() && study.points() > MOST_BARS { p.note { "These are the first " (MOST_BARS) " points." } }
                (failures(results))
                h2 { "Method" }
                (method(results))
            }
        }
    };
    folder.replace("report.html", |out| writeln!(out, "{}", page.0))
}

fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count as u64), if count == 1 { "" } else { "s" })
}

/// The axis that plots run along: of those that are numbers, if any, the longest.
fn main_axis(study: &Study) -> Option<usize> {
    (0..study.axes.len()).max_by_key(|axis| {
        (
            plot::numeric(&study.axes[*axis].values).is_some() && study.axes[*axis].values.len() > 1,
            study.axes[*axis].values.len(),
        )
    })
}

/// The first point of each line in a plot.
fn lines_of(study: &Study) -> Vec<usize> {
    (0..study.points()).filter(|point| main_axis(study).is_none_or(|axis| study.choices(*point)[axis] == 0)).collect()
}

/// A value as a paper would print it.
fn spelt(axis: &Axis, value: String) -> String {
    let is_acronym = axis.path == "routing" && ["aodv", "dsr"].contains(&value.to_lowercase().as_str());
    if is_acronym { value.to_uppercase() } else { value }
}

fn spelt_values(study: &Study, point: usize) -> impl Iterator<Item = String> {
    study.axes.iter().zip(study.values(point)).map(|(axis, value)| spelt(axis, value))
}

/// A point's values, but for one axis. Those that do not speak for themselves come with their axis.
fn name(study: &Study, point: usize, except: Option<usize>) -> String {
    let values = study.axes.iter().zip(study.values(point)).enumerate().filter(|(axis, _)| Some(*axis) != except);
    let names = values.map(|(_, (axis, value))| {
        if axis.path == "routing" || axis.folder.is_some() {
            spelt(axis, value)
        } else {
            format!("{} = {value}", axis.label)
        }
    });
    names.collect::<Vec<_>>().join(", ")
}

fn plots_of(results: &Results, place: usize) -> Vec<(String, Markup)> {
    let (study, figure) = (&results.plan.study, &figures::all()[place]);
    let along = main_axis(study);
    let (label, values, stride) = along.map_or(("", vec![String::new()], 0), |index| {
        let axis = &study.axes[index];
        (&axis.label, (0..axis.values.len()).map(|value| spelt(axis, axis.shown(value))).collect(), study.stride(index))
    });
    let series = |first: &usize| {
        let samples = (0..values.len()).map(|step| results.sample(first + step * stride, place));
        Series {
            name: name(study, *first, along),
            points: samples.map(|sample| (sample.mean() * figure.scale, sample.margin() * figure.scale)).collect(),
        }
    };
    let plot = |(index, firsts): (usize, &[usize])| {
        let name = if index == 0 { figure.name.clone() } else { format!("{}-{}", figure.name, index + 1) };
        (name, plot::lines(label, &values, &figure.label, &firsts.iter().map(series).collect::<Vec<_>>()))
    };
    lines_of(study).chunks(MOST_SERIES).take(MOST_PLOTS_OF_A_FIGURE).enumerate().map(plot).collect()
}

fn drops(results: &Results) -> Option<(String, Markup)> {
    let (study, mean) = (&results.plan.study, |point: usize, name: &str| {
        figures::place(name).map_or(f64::NAN, |figure| results.sample(point, figure).mean())
    });
    let share = |point: usize, reason: &DropReason| {
        (100.0 * mean(point, &figures::drop_column(*reason)) / mean(point, "sent")).max(0.0)
    };
    let reasons: Vec<&DropReason> =
        DropReason::ALL.iter().filter(|reason| (0..study.points()).any(|point| share(point, reason) > 0.0)).collect();
    let rows = (0..study.points().min(MOST_BARS))
        .map(|point| (name(study, point, None), reasons.iter().map(|reason| share(point, reason)).collect()));
    let parts: Vec<&str> = reasons.iter().map(|reason| reason.name()).collect();
    (!reasons.is_empty())
        .then(|| ("drops".to_owned(), plot::bars("Dropped (% of packets sent)", &parts, &rows.collect::<Vec<_>>())))
}

fn warnings(results: &Results) -> Markup {
    let failed = results.runs().filter(|(.., outcome)| outcome.is_err()).count();
    html! {
        @if results.missing() > 0 { p.warning { "The sweep was stopped with " (counted(results.missing(), "run")) " to go. The same command goes on from here." } }
        @if failed > 0 { p.warning { (counted(failed, "run")) " failed. The means leave them out." } }
        @if results.is_too_wide { p.warning { "The seeds ran out before every interval was as narrow as was asked." } }
        @if let Some(count) = results.unsettled() { p.warning { "The warm-up looks too short in " (counted(count as usize, "run")) ": see " code { "settling_s" } " in runs.csv." } }
    }
}

fn table(study: &Study, chosen: &[usize], rows: impl ExactSizeIterator<Item = Markup>) -> Markup {
    let count = rows.len();
    html! {
        .scroll { table {
            tr { @for axis in &study.axes { th.text { (axis.label) } } @for figure in chosen { th { (figures::all()[*figure].label) } } }
            @for row in rows.take(MOST_ROWS) { tr { (row) } }
        } }
        @if count > MOST_ROWS { p.note { "These are the first " (MOST_ROWS) " of " (counted(count, "row")) "." } }
    }
}

fn means(results: &Results, chosen: &[usize]) -> Markup {
    let study = &results.plan.study;
    let row = |point: usize| {
        html! {
            @for value in spelt_values(study, point) { td.text { (value) } }
            @for figure in chosen {
                @let sample = results.sample(point, *figure);
                td { (sample.show(figures::all()[*figure].scale)) @if (1..results.seeds as u64).contains(&sample.count) { span.note { " (n = " (sample.count) ")" } } }
            }
        }
    };
    table(study, chosen, (0..study.points()).map(row))
}

/// Along each axis but the plots' own, or along that one if it is alone.
fn differences(results: &Results, chosen: &[usize]) -> Markup {
    let study = &results.plan.study;
    let varied: Vec<usize> = (0..study.axes.len()).filter(|axis| study.axes[*axis].values.len() > 1).collect();
    let along = |axis: usize| {
        let points: Vec<usize> = (0..study.points()).filter(|point| study.choices(*point)[axis] > 0).collect();
        let row = |point: usize| {
            let baseline = point - study.choices(point)[axis] * study.stride(axis);
            html! {
                @for (place, value) in spelt_values(study, point).enumerate() { td.text { (value) @if place == axis { " less " (spelt(&study.axes[axis], study.axes[axis].shown(0))) } } }
                @for figure in chosen {
                    @let difference = results.difference(point, baseline, *figure);
                    @let text = difference.show(figures::all()[*figure].scale);
                    @let text = if difference.mean() > 0.0 { format!("+{text}") } else { text.replace('-', "−") };
                    @if difference.mean().abs() > difference.margin() { td { strong { (text) } } } @else { td.unclear { (text) } }
                }
            }
        };
        table(study, chosen, points.into_iter().map(row))
    };
    html! {
        @if !varied.is_empty() {
            h2 { "Paired differences" }
            p.note { "Taken seed by seed. Bold: the interval excludes 0. Where nothing truly differs, one in twenty will be bold by chance." }
            @for axis in varied.iter().filter(|axis| varied.len() == 1 || Some(**axis) != main_axis(study)) { (along(*axis)) br; }
        }
    }
}

fn failures(results: &Results) -> Markup {
    let failed: Vec<_> = results
        .runs()
        .filter_map(|(point, seed, outcome)| Some((point, seed, outcome.as_ref().err()?)))
        .take(20)
        .collect();
    html! {
        @if !failed.is_empty() {
            h2 { "Runs that failed" }
            ul { @for (point, seed, cause) in failed { li { (results.plan.study.describe(point)) ", seed " (seed) ": " (cause) } } }
            p.note { "runs.csv lists them all." }
        }
    }
}

fn method(results: &Results) -> Markup {
    let (plan, (sample, nodes)) = (results.plan, &results.plan.sample);
    let (first_file, last_seed) =
        (scenario_file(&plan.keys[0]), plan.first_seed.wrapping_add(results.seeds as u64 - 1));
    html! {
        p {
            "airhop " (env!("CARGO_PKG_VERSION")) " ran every point with the seeds " (plan.first_seed) " to " (last_seed) ". "
            "A seed fixes movement and offered traffic apart from the protocols, so the comparisons are paired. "
            @if let Some(until) = &plan.study.until {
                "Seeds were added until every interval of " code { (until.figure) } " was at most " (until.width) " wide, or there were " (until.most_seeds) ". "
                "Stopping by that rule makes the intervals a little too narrow. "
            }
            "Each run gives one value of each figure, from the packets made after its warm-up. "
            "An interval is the mean of those values ± t × s / √n, with Student's t for n − 1 degrees of freedom. "
            "It takes the values to be roughly normal, which delays near congestion are not. "
            "A run in which a figure is undefined, such as the delay where nothing arrived, is left out of that figure."
        }
        p {
            "The first point has " (counted(*nodes as usize, "node")) " and lasts " (sample.duration) " s, of which " (sample.warmup) " s are warm-up. "
            "Every setting of each point is in the file that runs.csv names. This repeats the first row, from within this folder:"
        }
        pre { "airhop run " (first_file) " --seed " (plan.first_seed) }
        @if !plan.hashes.is_empty() {
            p { "The input files, with their SHA-256:" }
            ul { @for (name, hash) in plan.hashes.iter().take(MOST_ROWS) { li { (name) " " code { (hash) } } } }
        }
    }
}
