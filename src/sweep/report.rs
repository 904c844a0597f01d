//! A sweep's report: one page that needs nothing else, and each of its plots as a file.

use std::io;

use maud::{DOCTYPE, Html, html};

use super::charts::{self, Chart, MOST_BARS, main_axis};
use super::estimate::Column;
use super::figures;
use super::filed::scenario_file;
use super::folder::Folder;
use super::results::Results;
use super::study::Study;
use crate::output::words::counted;

/// Longer tables are cut. The CSV files have everything.
const MOST_ROWS: usize = 300;

pub(crate) fn write(results: &Results, columns: &[Column], doubts: &[String], folder: &Folder) -> io::Result<()> {
    let (study, plots, drops) = (&results.plan.study, charts::all(results, columns, folder)?, charts::drops(results));
    for Chart { name, svg, .. } in plots.iter().chain(&drops) {
        folder.replace(&format!("plots/{name}.svg"), |out| writeln!(out, "{}", svg.clone().into_string()))?;
    }
    folder.prune_plots(charts::is_name, &plots.iter().chain(&drops).map(|chart| &*chart.name).collect::<Vec<_>>())?;
    let figure = |Chart { name, svg, caption }: &Chart| html! { figure { (svg) figcaption { @if !caption.is_empty() { (caption) br; } "plots/" (name) ".svg" } } };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (study.title) }
                style { (Html::from_already_escaped_const(include_str!("report.css"))) }
            }
            body {
                h1 { (study.title) }
                p.note { (counted(study.points() as u64, "point")) ", with " (counted(results.seeds as u64, "seed")) " each. Bars, bands and ± give the 95% interval." }
                (warnings(results, doubts))
                .plots { @for plot in &plots { (figure(plot)) } }
                h2 { @if columns.iter().any(|column| column.is_censored) { "Means and medians" } @else { "Means" } }
                (means(results, columns))
                (differences(results, columns))
                h2 { "Drops by reason" }
                @if let Some(plot) = &drops { (figure(plot)) } @else { p { "No packet was dropped." } }
                @if drops.is_some() && study.points() > MOST_BARS { p.note { "These are the first " (MOST_BARS) " points." } }
                (failures(results))
                h2 { "Method" }
                (method(results, columns))
            }
        }
    };
    folder.replace("report.html", |out| writeln!(out, "{}", page.into_string()))
}

/// As a sentence. What stands in backticks is code.
fn sentence(text: &str) -> Html {
    let mut letters = text.chars();
    let is_word = text.split(' ').next().is_some_and(|word| word.chars().all(char::is_alphabetic));
    let first = letters.next().map(|letter| if is_word { letter.to_ascii_uppercase() } else { letter });
    let text: String = first.into_iter().chain(letters).collect();
    html! { @for (place, part) in text.split('`').enumerate() { @if place % 2 == 1 { code { (part) } } @else { (part) } } "." }
}

fn warnings(results: &Results, doubts: &[String]) -> Html {
    let failed = results.runs().filter(|(.., outcome)| outcome.is_err()).count() as u64;
    let of_inputs =
        results.plan.warnings.iter().filter_map(|warning| warning.lines().next()?.strip_prefix("warning: "));
    html! {
        @if results.missing() > 0 { p.warning { "The sweep was stopped with " (counted(results.missing() as u64, "run")) " to go. The same command goes on from here." } }
        @if failed > 0 { p.warning { (counted(failed, "run")) " failed. The means leave them out." } }
        @for doubt in of_inputs.chain(doubts.iter().map(String::as_str)) { p.warning { (sentence(doubt)) } }
    }
}

fn table(study: &Study, titles: impl Iterator<Item = String>, rows: impl ExactSizeIterator<Item = Html>) -> Html {
    let count = rows.len();
    html! {
        .scroll { table {
            tr { @for axis in &study.axes { th.text { (axis.label) } } @for title in titles { th { (title) } } }
            @for row in rows.take(MOST_ROWS) { tr { (row) } }
        } }
        @if count > MOST_ROWS { p.note { "These are the first " (MOST_ROWS) " of " (counted(count as u64, "row")) "." } }
    }
}

fn spelt_values(study: &Study, point: usize) -> impl Iterator<Item = String> {
    study.axes.iter().zip(study.choices(point)).map(|(axis, index)| axis.spelt().swap_remove(index))
}

fn means(results: &Results, columns: &[Column]) -> Html {
    let study = &results.plan.study;
    let row = |point: usize| {
        html! {
            @for value in spelt_values(study, point) { td.text { (value) } }
            @for estimate in columns.iter().map(|column| results.estimate(point, *column, columns)) {
                td { (estimate.text) @for note in estimate.notes { small { (note) } } }
            }
        }
    };
    table(study, columns.iter().map(|column| column.label()), (0..study.points()).map(row))
}

/// Along each axis but the plots' own, or along that one if it is alone.
fn differences(results: &Results, columns: &[Column]) -> Html {
    let study = &results.plan.study;
    let varied: Vec<usize> = (0..study.axes.len()).filter(|axis| study.axes[*axis].values.len() > 1).collect();
    let cell = |point: usize, baseline: usize, figure: usize| {
        let difference = results.difference(point, baseline, figure);
        let text = difference.show(figures::all()[figure].scale);
        let text = if difference.mean() > 0.0 { format!("+{text}") } else { text.replace('-', "−") };
        let pairs = html! { @if difference.count < results.seeds as u64 { small { (difference.count) " of " (results.seeds) " pairs" } } };
        html! {
            @if results.is_outlived(point, figure) || results.is_outlived(baseline, figure) {
                td.unclear { "–" small { "some runs ended first" } }
            } @else if difference.mean().abs() > difference.margin() { td { strong { (text) } (pairs) } } @else { td.unclear { (text) (pairs) } }
        }
    };
    let along = |axis: usize| {
        let points: Vec<usize> = (0..study.points()).filter(|point| study.choices(*point)[axis] > 0).collect();
        let row = |point: usize| {
            let baseline = point - study.choices(point)[axis] * study.stride(axis);
            html! {
                @for (place, value) in spelt_values(study, point).enumerate() { td.text { (value) @if place == axis { " less " (study.axes[axis].spelt()[0]) } } }
                @for column in columns { (cell(point, baseline, column.figure)) }
            }
        };
        table(
            study,
            columns.iter().map(|column| figures::all()[column.figure].label.clone()),
            points.into_iter().map(row),
        )
    };
    html! {
        @if !varied.is_empty() {
            h2 { "Paired differences" }
            p.note { "Taken seed by seed. Bold: the interval excludes 0. Where nothing truly differs, one in twenty will be bold by chance." }
            @for axis in varied.iter().filter(|axis| varied.len() == 1 || Some(**axis) != main_axis(study)) { (along(*axis)) br; }
        }
    }
}

fn failures(results: &Results) -> Html {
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

fn method(results: &Results, columns: &[Column]) -> Html {
    let (plan, (sample, nodes)) = (results.plan, &results.plan.sample);
    let (first_file, last_seed) =
        (scenario_file(&plan.points[0].key), plan.first_seed.wrapping_add(results.seeds as u64 - 1));
    html! {
        p {
            "airhop " (env!("CARGO_PKG_VERSION")) " ran every point with the seeds " (plan.first_seed) " to " (last_seed) ". "
            "A seed fixes movement and offered traffic apart from the protocols, so the comparisons are paired. "
            @if let Some(until) = &plan.study.until {
                "Seeds were added until every interval of " code { (until.figure) } " was at most " (until.width) " wide, or there were " (until.most_seeds) ". "
                "Stopping by that rule makes the intervals a little too narrow. "
            }
            "Each run gives one value of each figure. Rates count what happened after its warm-up, and ratios and delays follow the packets made after it. "
            "An interval is the mean of those values ± t × s / √n, with Student's t for n − 1 degrees of freedom. "
            "It takes the values to be roughly normal, which delays near congestion are not. "
            "A run in which a figure is undefined, such as the delay where nothing arrived, is left out of that figure, and the table says so."
        }
        @if columns.iter().any(|column| column.is_censored) {
            p {
                "A lifetime that some runs did not last long enough to see has no mean. It is given as Kaplan and Meier's median of the runs, "
                "which counts those as lying beyond their end. Its interval, in square brackets, is that of the sign test, and takes six runs."
            }
        }
        @for axis in plan.study.axes.iter().filter(|axis| !axis.with.is_empty()) {
            p { "These move in step with " code { (axis.path) } ":" }
            ul { @for other in &axis.with { li { code { (other.path) } " is " (other.values[..other.values.len().min(MOST_ROWS)].join(", ")) } } }
        }
        p {
            "The first point has " (counted(*nodes, "node")) " and lasts " (sample.duration) " s, of which " (sample.warmup) " s are warm-up. "
            "Every setting of each point is in the file that runs.csv names. This repeats the first row, from within this folder:"
        }
        pre { "airhop run " (first_file) " --seed " (plan.first_seed) }
        @if !plan.hashes.is_empty() {
            p { "The input files, with their SHA-256:" }
            ul { @for (name, hash) in plan.hashes.iter().take(MOST_ROWS) { li { (name) " " code { (hash) } } } }
        }
    }
}
