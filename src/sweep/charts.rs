//! Which plots a sweep gets, and what goes into each.

use std::io;

use maud::Html;
use wireless::DropReason;

use super::curves::{self, Curve};
use super::estimate::{Column, Estimate};
use super::figures;
use super::folder::Folder;
use super::plot::{self, MOST_SERIES, Mark, Series};
use super::results::Results;
use super::statistics::Sample;
use super::study::Study;

pub(super) const MOST_BARS: usize = 60;
const MOST_PLOTS_OF_A_KIND: usize = 8;
/// With more points than this, the delay's distribution is plotted only if it is asked for.
const MOST_POINTS_UNASKED: usize = 12;

pub(super) struct Chart {
    /// That of its file.
    pub(super) name: String,
    pub(super) svg: Html,
    pub(super) caption: String,
}

/// Whether a sweep could have given a plot this name.
pub(super) fn is_name(name: &str) -> bool {
    let kind = name.rsplit_once('-').filter(|(_, number)| number.parse::<u8>().is_ok()).map_or(name, |(kind, _)| kind);
    kind == "drops" || figures::place(kind).is_some() || curves::ALL.iter().any(|curve| curve.name == kind)
}

/// Those of the figures and the curves, in the order that the study gives.
pub(super) fn all(results: &Results, columns: &[Column], folder: &Folder) -> io::Result<Vec<Chart>> {
    let (asked, mut kinds) = (&results.plan.study.plots, Vec::new());
    for (column, name) in columns.iter().map(|column| (column, figures::all()[column.figure].name.as_str())) {
        if asked.is_empty() || asked.iter().any(|it| it == name) {
            kinds.push((name, of_figure(results, *column, columns)));
        }
    }
    for curve in curves_of(results) {
        kinds.push((curve.name, of_curve(results, curve, folder)?));
    }
    kinds.sort_by_key(|(name, _)| asked.iter().position(|it| it == name));
    Ok(kinds.into_iter().flat_map(|(_, charts)| charts).collect())
}

/// The study's choice, or else those that say anything.
pub(super) fn curves_of(results: &Results) -> Vec<&'static Curve> {
    let (asked, points) = (&results.plan.study.plots, results.plan.points.len());
    let any = |name: &str| (0..points).any(|point| results.sample(point, figures::known(name)).mean() > 0.0);
    let usual = [
        (curves::RECEPTION, any("mean_receivers")),
        (curves::DELAY, points <= MOST_POINTS_UNASKED && any("delivered")),
        (curves::ALIVE, any("deaths")),
    ];
    let is_wanted =
        |curve: &Curve, is_usual| if asked.is_empty() { is_usual } else { asked.iter().any(|it| it == curve.name) };
    usual.into_iter().filter(|(curve, is_usual)| is_wanted(curve, *is_usual)).map(|(curve, _)| curve).collect()
}

/// The axis that plots run along: of those that are numbers, if any, the longest.
pub(super) fn main_axis(study: &Study) -> Option<usize> {
    (0..study.axes.len()).max_by_key(|axis| {
        let values = study.axes[*axis].spelt();
        (plot::numeric(&values).is_some() && values.len() > 1, values.len())
    })
}

/// The first point of each line in a plot.
fn lines_of(study: &Study) -> Vec<usize> {
    let along = main_axis(study);
    (0..study.points()).filter(|point| along.is_none_or(|axis| study.choices(*point)[axis] == 0)).collect()
}

/// Where lines need several plots, each has all the values of the last axes, if those are enough to fill it by half.
fn lines_in_a_plot(study: &Study) -> usize {
    let others = (0..study.axes.len()).rev().filter(|axis| Some(*axis) != main_axis(study));
    let sizes = others.scan(1, |size, axis| {
        *size *= study.axes[axis].spelt().len();
        Some(*size)
    });
    sizes.take_while(|size| *size <= MOST_SERIES).last().filter(|size| 2 * size >= MOST_SERIES).unwrap_or(MOST_SERIES)
}

/// A point's values, but for one axis. Those that do not speak for themselves come with their axis.
fn name(study: &Study, point: usize, except: Option<usize>) -> String {
    let values = study.axes.iter().zip(study.choices(point)).enumerate().filter(|(axis, _)| Some(*axis) != except);
    let names = values.map(|(_, (axis, index))| match axis.spelt().swap_remove(index) {
        value if axis.path == "routing" || axis.folder.is_some() => value,
        value => axis.label.with_value(&value),
    });
    names.collect::<Vec<_>>().join(", ")
}

/// Plots of up to `size` of the series each. The first has the plain name.
fn split(kind: &str, caption: &str, series: &[usize], size: usize) -> Vec<(String, String, Vec<usize>)> {
    let most = size * MOST_PLOTS_OF_A_KIND;
    let cut = if series.len() > most { format!(" Only the first {most} series are plotted.") } else { String::new() };
    let plot = |(index, series): (usize, &[usize])| {
        let name = if index == 0 { kind.to_owned() } else { format!("{kind}-{}", index + 1) };
        (name, format!("{caption}{cut}"), series.to_vec())
    };
    series.chunks(size).take(MOST_PLOTS_OF_A_KIND).enumerate().map(plot).collect()
}

fn of_figure(results: &Results, column: Column, columns: &[Column]) -> Vec<Chart> {
    let (study, figure) = (&results.plan.study, &figures::all()[column.figure]);
    let along = main_axis(study);
    let (label, values, stride) = along.map_or((String::new(), vec![String::new()], 0), |index| {
        (study.axes[index].label.to_string(), study.axes[index].spelt(), study.stride(index))
    });
    let series = |first: &usize| {
        let estimates = (0..values.len()).map(|step| results.estimate(first + step * stride, column, columns));
        let mark =
            |Estimate { value, low, high, is_bound, is_partial, .. }| Mark { value, low, high, is_bound, is_partial };
        Series { name: name(study, *first, along), points: estimates.map(mark).collect() }
    };
    let chart = |(name, caption, firsts): (String, String, Vec<usize>)| {
        let series: Vec<_> = firsts.iter().map(series).collect();
        Chart { name, caption, svg: plot::lines([&label, &figure.label], &values, figure.most * figure.scale, &series) }
    };
    let caption = if column.is_censored { "The median of the runs, since some ended first." } else { "" };
    split(&figure.name, caption, &lines_of(study), lines_in_a_plot(study)).into_iter().map(chart).collect()
}

/// A line for each point. A plot holds whole rounds of the last axis, if they fit.
fn of_curve(results: &Results, curve: &Curve, folder: &Folder) -> io::Result<Vec<Chart>> {
    let (study, mut charts) = (&results.plan.study, Vec::new());
    let round = study.axes.last().map_or(1, |axis| axis.values.len()).min(MOST_SERIES);
    let points: Vec<usize> = (0..study.points()).collect();
    let mark = |(x, sample): (f64, Sample)| {
        let (value, margin) = (100.0 * sample.mean(), 100.0 * sample.margin());
        let [low, high] = [value - margin, value + margin].map(|end| end.clamp(0.0, 100.0));
        (x * curve.x_scale, Mark { value, low, high, is_bound: false, is_partial: false })
    };
    for (file, caption, points) in split(curve.name, curve.caption, &points, MOST_SERIES / round * round) {
        let series = |point: usize| {
            let points = results.curve(point, curve, folder)?.into_iter().map(mark).collect();
            Ok(Series { name: name(study, point, None), points })
        };
        let series: Vec<_> = points.into_iter().map(series).collect::<io::Result<_>>()?;
        if series.iter().any(|series| !series.points.is_empty()) {
            let svg = plot::curves([curve.x_label, curve.y_label], curve.is_logarithmic, curve.holds, &series);
            charts.push(Chart { name: file, svg, caption });
        }
    }
    Ok(charts)
}

pub(super) fn drops(results: &Results) -> Option<Chart> {
    let (study, mean) =
        (&results.plan.study, |point: usize, name: &str| results.sample(point, figures::known(name)).mean());
    let share = |point: usize, reason: &DropReason| {
        (100.0 * mean(point, &figures::drop_column(*reason)) / mean(point, "sent")).max(0.0)
    };
    let reasons: Vec<&DropReason> =
        DropReason::ALL.iter().filter(|reason| (0..study.points()).any(|point| share(point, reason) > 0.0)).collect();
    let rows = (0..study.points().min(MOST_BARS))
        .map(|point| (name(study, point, None), reasons.iter().map(|reason| share(point, reason)).collect()));
    let parts: Vec<&str> = reasons.iter().map(|reason| reason.name()).collect();
    (!reasons.is_empty()).then(|| Chart {
        name: "drops".to_owned(),
        svg: plot::bars("Dropped (% of packets sent)", &parts, &rows.collect::<Vec<_>>()),
        caption: String::new(),
    })
}
