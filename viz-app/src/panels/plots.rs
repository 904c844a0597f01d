//! Live plots, for all flows together or for one.

use egui::{ComboBox, Ui};
use egui_plot::{Line, LineStyle, Plot, Points};
use wireless::{FlowId, Time};

use crate::scene::Scene;
use crate::session::Session;
use crate::session::tally::{Bin, sum};
use crate::theme::Palette;
use crate::words;

#[derive(Default)]
pub(crate) struct Plots {
    flow: Option<FlowId>,
}

/// A figure, from a bin and its length in seconds. It is undefined where nothing happened.
type Figure = fn(&Bin, f64) -> Option<f64>;

const FIGURES: [(&str, &str, Figure); 4] = [
    ("Throughput", "kb/s", |bin, seconds| Some(bin.bits as f64 / seconds / 1e3)),
    ("Delivery", "%", |bin, _| {
        (bin.delivered + bin.lost > 0).then(|| 100.0 * bin.delivered as f64 / (bin.delivered + bin.lost) as f64)
    }),
    ("Delay", "ms", |bin, _| (bin.delivered > 0).then(|| 1e3 * bin.delay.as_secs_f64() / bin.delivered as f64)),
    ("Collisions", "a second", |bin, seconds| Some(bin.collisions as f64 / seconds)),
];

/// Bins are joined in pairs or more, so that a point stands for several packets.
const PACKETS_FOR_A_POINT: u64 = 8;

pub(crate) fn show(ui: &mut Ui, scene: &mut Scene) {
    if scene.is_comparing() {
        super::scores::show(ui, scene);
    }
    let (simulation, palette) = (scene.session.simulation(), Palette::of(ui));
    let flows: Vec<_> = simulation.flows().collect();
    scene.plots.flow.take_if(|flow| flow.index() >= flows.len());
    let name = |flow: Option<FlowId>| {
        flow.map(|flow| flows[flow.index()]).map_or("All flows".to_owned(), |(flow, from, to)| {
            format!("Flow {}: {}", flow.0, words::ends(simulation, from, Some(to)))
        })
    };
    if scene.guide.is_none() {
        ComboBox::from_id_salt("flow").selected_text(name(scene.plots.flow)).width(200.0).show_ui(ui, |ui| {
            for flow in [None].into_iter().chain(flows.iter().map(|(flow, ..)| Some(*flow))) {
                ui.selectable_value(&mut scene.plots.flow, flow, name(flow));
            }
        });
    }

    let (chosen, now) = (scene.plots.flow, simulation.now().as_secs_f64());
    let has_windows =
        scene.sides().any(|side| side.tally().windows.keys().any(|flow| chosen.is_none_or(|chosen| chosen == *flow)));
    let height = ((ui.available_height() - 26.0) / if has_windows { 5.0 } else { 4.0 } - 31.0).max(64.0);
    if has_windows {
        windows(ui, scene, height);
    }
    let (total, width, _) = binned(&scene.session, chosen);
    for (title, unit, figure) in FIGURES {
        let mean = figure(&total, now.max(1e-9)).filter(|_| !scene.is_comparing());
        heading(
            ui,
            title,
            &mean.map_or(format!("in {unit}"), |mean| format!("{} {unit} since the start", words::figure(mean))),
        );
        axes(title, height, now, if unit == "%" { 100.0 } else { 1.0 }, palette).show(ui, |plot| {
            for (place, side) in scene.sides().enumerate() {
                let (_, width, bins) = binned(side, chosen);
                let width = width.as_secs_f64();
                let point = |(place, bin): (usize, &Bin)| Some([(place as f64 + 0.5) * width, figure(bin, width)?]);
                let points: Vec<[f64; 2]> = bins.iter().enumerate().filter_map(point).collect();
                let colour = if scene.is_comparing() {
                    palette.side(place)
                } else {
                    chosen.map_or(palette.idle, |flow| palette.flow(flow))
                };
                if points.len() < 4 {
                    plot.points(Points::new(&side.label, points.clone()).color(colour).radius(2.0));
                }
                plot.line(Line::new(&side.label, points).color(colour).width(1.6));
            }
        });
    }
    ui.label(
        egui::RichText::new(format!("A point covers {}. The warm-up is included.", words::duration(width)))
            .small()
            .weak(),
    );
}

/// The sum of all so far, the time that a point covers, and each point's bin.
fn binned(session: &Session, flow: Option<FlowId>) -> (Bin, Time, Vec<Bin>) {
    let tally = session.tally();
    let series = flow.map_or(Some(&tally.total), |flow| tally.flows.get(flow.index()));
    let mut bins = series.map(|series| series.0.clone()).unwrap_or_default();
    let total = sum(&bins);
    bins.resize((session.now().as_nanos() / tally.bin_width.as_nanos()) as usize, Bin::default());
    let joined = (bins.len() as u64 * PACKETS_FOR_A_POINT / total.made.max(1)).next_power_of_two().min(8);
    (total, tally.bin_width * joined, bins.chunks_exact(joined as usize).map(sum).collect())
}

/// The congestion windows of the first few TCP flows. One alone also has its threshold.
fn windows(ui: &mut Ui, scene: &Scene, height: f32) {
    let (palette, now, mut lines) = (Palette::of(ui), scene.session.now().as_secs_f64(), Vec::new());
    for (place, side) in scene.sides().enumerate() {
        for (flow, changes) in side
            .tally()
            .windows
            .iter()
            .filter(|(flow, _)| scene.plots.flow.is_none_or(|chosen| chosen == **flow))
            .take(6)
        {
            let colour = if scene.is_comparing() { palette.side(place) } else { palette.flow(*flow) };
            lines.extend(side.simulation().tcp_status(*flow).map(|status| (changes, status.segment as f64, colour)));
        }
    }
    heading(ui, "Congestion window", if lines.len() == 1 { "in segments; dashed: threshold" } else { "in segments" });
    axes("window", height, now, 1.0, palette).show(ui, |plot| {
        for (changes, segment, colour) in &lines {
            let steps = |value: fn(&(Time, u64, u64)) -> u64| -> Vec<[f64; 2]> {
                let ends = changes.iter().skip(1).map(|change| change.0.as_secs_f64()).chain([now]);
                let step = |(change, end): (&(Time, u64, u64), f64)| {
                    [change.0.as_secs_f64(), end].map(|time| [time, value(change) as f64 / segment])
                };
                changes.iter().zip(ends).flat_map(step).collect()
            };
            if lines.len() == 1 {
                plot.line(
                    Line::new("threshold", steps(|change| change.2))
                        .color(palette.weak)
                        .style(LineStyle::dashed_dense()),
                );
            }
            plot.line(Line::new("window", steps(|change| change.1)).color(*colour).width(1.6));
        }
    });
}

fn heading(ui: &mut Ui, title: &str, note: &str) {
    ui.add_space(3.0);
    ui.horizontal(|ui| {
        ui.strong(title);
        ui.add(egui::Label::new(egui::RichText::new(note).weak()).truncate());
    });
}

/// A still plot from time 0 to `now`, and from 0 to at least `top`.
fn axes<'a>(id: &str, height: f32, now: f64, top: f64, palette: &Palette) -> Plot<'a> {
    let end = now.max(0.02);
    let plot = Plot::new(id).height(height).include_x(0.0).include_x(end).include_y(0.0).include_y(top);
    let plot = plot
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false);
    plot.grid_color(palette.faint)
        .set_margin_fraction(egui::vec2(0.03, 0.12))
        .y_axis_min_width(38.0)
        // The window's edge would cut the label of a mark in the margin.
        .x_axis_formatter(move |mark, _| {
            if mark.value > end + 1e-9 { String::new() } else { format!("{} s", words::figure(mark.value)) }
        })
        .y_axis_formatter(|mark, _| words::figure(mark.value))
        .y_grid_spacer(round_marks(if height < 90.0 { 2.0 } else { 3.0 }))
        .x_grid_spacer(round_marks(4.0))
}

/// About `count` round marks, all of which are labelled however small the plot.
fn round_marks(count: f64) -> impl Fn(egui_plot::GridInput) -> Vec<egui_plot::GridMark> {
    move |input| {
        let (low, high) = input.bounds;
        let step = words::round_step((high - low) / count * 1.6);
        let values = (0..).map(|index| f64::from(index) * step).take_while(|value| *value <= high).take(20);
        values.map(|value| egui_plot::GridMark { value, step_size: high - low }).collect()
    }
}
