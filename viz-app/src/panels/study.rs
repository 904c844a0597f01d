//! A sweep's plots, in which each run is a dot that can be watched.

use std::collections::BTreeMap;

use airhop::findings::{Axis, Figure, Findings};
use egui::{ComboBox, CursorIcon, Pos2, RichText, ScrollArea, Stroke, Ui, vec2};
use egui_plot::{GridMark, Line, Plot, PlotPoint, Points};

use super::plots::{fixed, round_marks};
use crate::theme::{Fade, Palette};
use crate::words;

/// Of one point's runs, so many are dots: its lowest, its highest, and some between.
const MOST_DOTS: usize = 40;
/// Each has a colour of its own. More go on further pages.
const MOST_LINES: usize = 6;
/// Numbers that lie closer than this share of their span are spaced evenly, as names are.
const CROWDED: f64 = 0.03;

pub(crate) struct Study {
    pub(crate) findings: Findings,
    /// The axis that the plots run along.
    along: Option<usize>,
    /// The name and the points of each.
    lines: Vec<(String, Vec<usize>)>,
    page: usize,
    /// The figure in each plot.
    plotted: Vec<usize>,
    /// The runs of each point.
    runs: Vec<Vec<usize>>,
    /// Where each mark was last drawn, and the run that it leads to.
    pub(crate) marks: Vec<(Pos2, usize)>,
}

/// A point's values, but for one axis.
fn name(findings: &Findings, point: usize, except: Option<usize>) -> String {
    let values =
        findings.axes.iter().zip(findings.choices(point)).enumerate().filter(|(axis, _)| Some(*axis) != except);
    values.map(|(_, (axis, choice))| format!("{}: {}", axis.label, axis.values[choice])).collect::<Vec<_>>().join(", ")
}

/// Between two of the numbers, as a share of all that they span.
fn least_gap(numbers: &[f64]) -> f64 {
    let mut numbers = numbers.to_vec();
    numbers.sort_by(f64::total_cmp);
    let gaps = numbers.windows(2).map(|pair| pair[1] - pair[0]);
    (gaps.clone().fold(f64::INFINITY, f64::min) / gaps.sum::<f64>().abs()).min(1.0)
}

impl Study {
    pub(crate) fn new(mut findings: Findings) -> Self {
        // As in the report: of those that are numbers, if any, the longest.
        let rank = |axis: &Axis| (axis.numbers.is_some() && axis.values.len() > 1, axis.values.len());
        let along = (0..findings.axes.len()).max_by_key(|axis| rank(&findings.axes[*axis]));
        for axis in &mut findings.axes {
            axis.numbers.take_if(|numbers| least_gap(numbers) < CROWDED);
        }
        let mut lines: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
        for point in 0..findings.points() {
            let mut others = findings.choices(point);
            along.into_iter().for_each(|axis| others[axis] = 0);
            lines.entry(others).or_default().push(point);
        }
        let lines = lines.into_values().map(|points| (name(&findings, points[0], along), points)).collect();
        let mut runs = vec![Vec::new(); findings.points()];
        findings.runs.iter().enumerate().for_each(|(index, run)| runs[run.point].push(index));
        let plotted = (0..findings.figures.len().min(4)).collect();
        Self { findings, along, lines, page: 0, plotted, runs, marks: Vec::new() }
    }

    pub(crate) fn describe(&self, run: usize) -> String {
        let run = &self.findings.runs[run];
        let values = name(&self.findings, run.point, None);
        format!("{values}{}seed {}", if values.is_empty() { "" } else { ", " }, run.seed)
    }

    /// Gives the run that was clicked.
    pub(crate) fn show(&mut self, ui: &mut Ui) -> Option<usize> {
        let (runs, points) = (self.findings.runs.len() as u64, self.findings.points() as u64);
        ui.label(format!(
            "{} at {}. Click a small dot to watch that run, or a mean to watch the run nearest to it. Bars are 95% intervals.",
            words::counted(runs, "run"),
            words::counted(points, "point")
        ));
        if let failures @ [first, ..] = &self.findings.failures[..] {
            let text = format!("{} failed. The first: {first}", words::counted(failures.len() as u64, "more run"));
            ui.add(egui::Label::new(RichText::new(text).color(Palette::of(ui).collision)).truncate());
        }
        self.key(ui);
        self.marks.clear();
        let (columns, mut chosen) = (if ui.available_width() > 700.0 && self.plotted.len() > 1 { 2 } else { 1 }, None);
        let height = (ui.available_height() / self.plotted.len().div_ceil(columns).max(1) as f32 - 38.0).max(170.0);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 24.0;
            for first in (0..self.plotted.len()).step_by(columns) {
                ui.add_space(6.0);
                ui.columns(columns, |cells| {
                    for (place, ui) in (first..self.plotted.len()).zip(cells) {
                        self.choose_figure(ui, place);
                        chosen = self.plot(ui, place, height).or(chosen);
                    }
                });
            }
        });
        chosen
    }

    fn key(&mut self, ui: &mut Ui) {
        ui.horizontal_wrapped(|ui| {
            let pages = self.lines.len().div_ceil(MOST_LINES);
            if pages > 1 && ui.button(format!("Lines, page {} of {pages}", self.page + 1)).clicked() {
                self.page = (self.page + 1) % pages;
            }
            for (index, (name, _)) in self.shown_lines().iter().enumerate().filter(|(_, (name, _))| !name.is_empty()) {
                ui.add(
                    egui::Label::new(RichText::new(format!("● {name}")).color(Palette::of(ui).side(index))).extend(),
                );
                ui.add_space(10.0);
            }
        });
    }

    fn shown_lines(&self) -> &[(String, Vec<usize>)] {
        self.lines.chunks(MOST_LINES).nth(self.page).unwrap_or_default()
    }

    fn choose_figure(&mut self, ui: &mut Ui, place: usize) {
        let (figures, chosen) = (&self.findings.figures, &mut self.plotted[place]);
        ComboBox::from_id_salt(("figure", place)).selected_text(&figures[*chosen].label).height(400.0).show_ui(
            ui,
            |ui| {
                figures
                    .iter()
                    .enumerate()
                    .for_each(|(index, figure)| _ = ui.selectable_value(chosen, index, &figure.label));
            },
        );
    }

    /// Where a point stands. The lines stand a little apart, so that their dots can be told apart.
    fn x(&self, point: usize, line: usize) -> f64 {
        let Some(along) = self.along else { return 0.0 };
        let (axis, choice) = (&self.findings.axes[along], self.findings.choices(point)[along]);
        let (low, high) = self.span();
        let gap = axis.numbers.as_deref().map_or(1.0 / axis.values.len() as f64, least_gap);
        let step = (high - low) * (0.3 * gap / MOST_LINES as f64).min(0.012);
        let aside = (line as f64 - (self.shown_lines().len() - 1) as f64 / 2.0) * step;
        axis.numbers.as_ref().map_or(choice as f64, |numbers| numbers[choice]) + aside
    }

    fn span(&self) -> (f64, f64) {
        match self.along.map(|axis| &self.findings.axes[axis]) {
            Some(Axis { numbers: Some(numbers), .. }) => {
                let [low, high] = [f64::min, f64::max].map(|pick| numbers.iter().copied().reduce(pick).unwrap_or(0.0));
                if low < high { (low, high) } else { (low - 1.0, high + 1.0) }
            }
            axis => (-0.5, axis.map_or(1, |axis| axis.values.len()) as f64 - 0.5),
        }
    }

    /// A point's marks, each with its run: some of the runs, and last the mean if there is one.
    fn dots(&self, figure: &Figure, point: usize) -> Vec<(f64, usize)> {
        let mut all: Vec<(f64, usize)> = self.runs[point].iter().map(|run| (figure.values[*run], *run)).collect();
        all.retain(|(value, _)| value.is_finite());
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mean, count) = (figure.estimates[point][0], all.len().min(MOST_DOTS));
        let typical =
            all.iter().min_by(|a, b| (a.0 - mean).abs().total_cmp(&(b.0 - mean).abs())).filter(|_| mean.is_finite());
        let some = (0..count).map(|step| all[step * (all.len() - 1) / (count - 1).max(1)]);
        some.chain(typical.map(|(_, run)| (mean, *run))).collect()
    }

    fn plot(&mut self, ui: &mut Ui, place: usize, height: f32) -> Option<usize> {
        let (figure, palette) = (&self.findings.figures[self.plotted[place]], Palette::of(ui));
        let (axis, (low, high)) = (self.along.map(|axis| &self.findings.axes[axis]), self.span());
        let is_numeric = axis.is_some_and(|axis| axis.values.iter().all(|value| value.parse::<f64>().is_ok()));
        // The axis's own values are its marks, as far as they have room.
        let mut ticks: Vec<(f64, &str)> = Vec::new();
        for (step, value) in axis.iter().flat_map(|axis| axis.values.iter().enumerate()) {
            let x = axis.and_then(|axis| axis.numbers.as_ref()).map_or(step as f64, |numbers| numbers[step]);
            let room = (high - low) * (8.0 * value.len().min(20) as f64 + 10.0) / f64::from(ui.available_width());
            ticks.extend(ticks.iter().all(|(other, _)| (x - other).abs() > room).then_some((x, value.as_str())));
        }
        let mut plot =
            fixed(Plot::new(("study", place)), palette).height(height).include_x(low).include_x(high).include_y(0.0);
        plot = plot.show_x(false).show_y(false).show_crosshair(false).set_margin_fraction(vec2(0.05, 0.06));
        plot = plot.x_axis_label(axis.map_or("", |axis| &axis.label)).y_axis_min_width(44.0);
        plot = plot.y_grid_spacer(round_marks(5.0)).y_axis_formatter(|mark, _| words::figure(mark.value));
        plot = plot.x_grid_spacer(|_| {
            ticks.iter().map(|(value, _)| GridMark { value: *value, step_size: high - low }).collect()
        });
        plot = plot.x_axis_formatter(|mark, _| {
            ticks.iter().find(|(x, _)| *x == mark.value).map_or("", |(_, value)| value).to_owned()
        });
        let mut marks = Vec::new();
        let shown = plot.show(ui, |plot| {
            for (line, (_, points)) in self.shown_lines().iter().enumerate() {
                let (colour, mut means) = (palette.side(line), Vec::new());
                for (&point, x) in points.iter().map(|point| (point, self.x(*point, line))) {
                    let (dots, [mean, low, high]) = (self.dots(figure, point), figure.estimates[point]);
                    let places: Vec<[f64; 2]> = dots.iter().map(|(y, _)| [x, *y]).collect();
                    plot.points(Points::new("", places).radius(2.2).color(colour.faded(palette, 0.55)));
                    if low.is_finite() && high.is_finite() {
                        plot.line(Line::new("", vec![[x, low], [x, high]]).color(colour).width(1.5));
                    }
                    means.extend(mean.is_finite().then_some([x, mean]));
                    marks.extend(dots.into_iter().map(|(y, run)| (PlotPoint::new(x, y), run)));
                }
                means.sort_by(|a, b| a[0].total_cmp(&b[0]));
                if is_numeric {
                    plot.line(Line::new("", means.clone()).color(colour).width(1.8));
                }
                plot.points(Points::new("", means).radius(4.5).color(colour));
            }
        });
        let marks: Vec<(Pos2, usize)> =
            marks.iter().map(|(point, run)| (shown.transform.position_from_point(point), *run)).collect();
        self.marks.extend(&marks);
        let pointer = shown.response.hover_pos().or(shown.response.interact_pointer_pos())?;
        let near = marks.into_iter().filter(|(at, _)| at.distance(pointer) < 16.0);
        let (at, run) = near.min_by(|a, b| a.0.distance(pointer).total_cmp(&b.0.distance(pointer)))?;
        ui.painter().circle_stroke(at, 7.0, Stroke::new(1.5, palette.text));
        let text = format!("Watch {}\n{}: {}", self.describe(run), figure.label, words::figure(figure.values[run]));
        shown.response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text_at_pointer(text).clicked().then_some(run)
    }
}
