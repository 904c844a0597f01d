//! Live plots, for all flows together or for one.

use egui::{ComboBox, Ui};
use egui_plot::{Line, LineStyle, Plot, Points, VLine};
use wireless::{FlowId, Glance, NodeId, Time};

use crate::scene::Scene;
use crate::session::Session;
use crate::session::tally::{Bin, sum};
use crate::theme::Palette;
use crate::words;

struct Figure {
    title: &'static str,
    unit: &'static str,
    /// A point, from its bin and that bin's length in seconds. It is undefined where nothing happened.
    of_bin: fn(&Bin, f64) -> Option<f64>,
    /// As the report has it.
    so_far: fn(Glance) -> Option<f64>,
}

const THROUGHPUT: Figure = Figure {
    title: "Throughput",
    unit: "kb/s",
    of_bin: |bin, seconds| Some(bin.bits as f64 / seconds / 1e3),
    so_far: |run| Some(run.throughput_bps? / 1e3),
};
const DELIVERY: Figure = Figure {
    title: "Delivery",
    unit: "%",
    of_bin: |bin, _| percent(bin.delivered, bin.delivered + bin.lost),
    so_far: |run| Some(100.0 * run.delivery_ratio?),
};
const RECEPTION: Figure = Figure {
    title: "Reception in range",
    unit: "%",
    of_bin: |bin, _| percent(bin.decoded, bin.in_range),
    so_far: |run| Some(100.0 * run.reception_ratio?),
};
const DELAY: Figure = Figure {
    title: "Delay",
    unit: "ms",
    of_bin: |bin, _| (bin.delivered > 0).then(|| 1e3 * bin.delay.as_secs_f64() / bin.delivered as f64),
    so_far: |run| Some(1e3 * run.mean_delay_s?),
};
const COLLISIONS: Figure = Figure {
    title: "Collisions",
    unit: "a second",
    of_bin: |bin, seconds| Some(bin.collisions as f64 / seconds),
    so_far: |run| run.collisions_per_s,
};

fn percent(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| 100.0 * part as f64 / whole as f64)
}

/// Bins are joined in pairs or more, so that a point stands for several packets.
const PACKETS_FOR_A_POINT: u64 = 8;

pub(crate) fn show(ui: &mut Ui, scene: &mut Scene) {
    if scene.is_comparing() {
        super::scores::show(ui, scene);
    }
    let (simulation, palette) = (scene.session.simulation(), Palette::of(ui));
    let flows: Vec<_> = simulation.flows().collect();
    scene.plotted.take_if(|flow| flow.index() >= flows.len());
    let name = |flow: Option<FlowId>| {
        flow.map(|flow| flows[flow.index()]).map_or("All flows".to_owned(), |(flow, from, to)| {
            format!("Flow {}: {}", flow.0, words::ends(simulation, from, Some(to)))
        })
    };
    if scene.guide.is_none() {
        ComboBox::from_id_salt("flow").selected_text(name(scene.plotted)).width(200.0).show_ui(ui, |ui| {
            for flow in [None].into_iter().chain(flows.iter().map(|(flow, ..)| Some(*flow))) {
                ui.selectable_value(&mut scene.plotted, flow, name(flow));
            }
        });
    }

    let (chosen, now) = (scene.plotted, simulation.now().as_secs_f64());
    let has_windows =
        scene.sides().any(|side| side.tally().windows.keys().any(|flow| chosen.is_none_or(|chosen| chosen == *flow)));
    let shown = || flows.iter().filter(|(flow, ..)| chosen.is_none_or(|chosen| chosen == *flow));
    let broadcasts = shown().filter(|(.., to)| *to == NodeId::BROADCAST).count();
    let figures = [
        (broadcasts > 0).then_some(RECEPTION),
        Some(THROUGHPUT),
        (broadcasts == 0 || broadcasts < shown().count()).then_some(DELIVERY),
        Some(DELAY),
        Some(COLLISIONS),
    ];
    let count = figures.iter().flatten().count() + usize::from(has_windows);
    let height = ((ui.available_height() - 26.0) / count as f32 - 31.0).max(64.0);
    if has_windows {
        windows(ui, scene, height);
    }
    let (warmup, glance) = (simulation.warmup().as_secs_f64(), simulation.glance(chosen));
    let since = if warmup > 0.0 { "since the warm-up" } else { "since the start" };
    for Figure { title, unit, of_bin: figure, so_far } in figures.into_iter().flatten() {
        let mean = so_far(glance).filter(|_| !scene.is_comparing());
        heading(
            ui,
            title,
            &mean.map_or(format!("in {unit}"), |mean| format!("{} {unit} {since}", words::figure(mean))),
        );
        axes(title, height, now, if unit == "%" { 100.0 } else { 1.0 }, palette).show(ui, |plot| {
            if warmup > 0.0 && warmup <= now {
                plot.vline(VLine::new("warm-up ends", warmup).color(palette.weak).style(LineStyle::dashed_dense()));
            }
            for (place, side) in scene.sides().enumerate() {
                let (width, bins) = binned(side, chosen);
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
    let mut note = format!("A point covers what ended within {}.", words::duration(binned(&scene.session, chosen).0));
    if warmup > 0.0 {
        note += &format!(" Warm-up until {}.", words::duration(simulation.warmup()));
    }
    ui.label(egui::RichText::new(note).small().weak());
}

/// The time that a point covers, and each point's bin.
fn binned(session: &Session, flow: Option<FlowId>) -> (Time, Vec<Bin>) {
    let tally = session.tally();
    let series = flow.map_or(Some(&tally.total), |flow| tally.flows.get(flow.index()));
    let mut bins = series.map(|series| series.0.clone()).unwrap_or_default();
    let total = sum(&bins);
    bins.resize((session.now().as_nanos() / tally.bin_width.as_nanos()) as usize, Bin::default());
    let joined = (bins.len() as u64 * PACKETS_FOR_A_POINT / total.made.max(1)).next_power_of_two().min(8);
    (tally.bin_width * joined, bins.chunks_exact(joined as usize).map(sum).collect())
}

/// The congestion windows of the first few TCP flows. One alone also has its threshold.
fn windows(ui: &mut Ui, scene: &Scene, height: f32) {
    let (palette, now, mut lines) = (Palette::of(ui), scene.session.now().as_secs_f64(), Vec::new());
    for (place, side) in scene.sides().enumerate() {
        for (flow, changes) in
            side.tally().windows.iter().filter(|(flow, _)| scene.plotted.is_none_or(|chosen| chosen == **flow)).take(6)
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
    fixed(Plot::new(id), palette)
        .height(height)
        .include_x(0.0)
        .include_x(end)
        .include_y(0.0)
        .include_y(top)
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

/// The plot in the theme's colours, and with a view that the pointer cannot move.
pub(super) fn fixed<'a>(plot: Plot<'a>, palette: &Palette) -> Plot<'a> {
    let plot = plot.allow_drag(false).allow_zoom(false).allow_scroll(false);
    plot.allow_boxed_zoom(false).allow_axis_zoom_drag(false).grid_color(palette.faint)
}

/// About `count` round marks, all of which are labelled however small the plot.
pub(super) fn round_marks(count: f64) -> impl Fn(egui_plot::GridInput) -> Vec<egui_plot::GridMark> {
    move |input| {
        let (low, high) = input.bounds;
        let step = words::round_step((high - low) / count * 1.6);
        let values = (0..).map(|index| f64::from(index) * step).take_while(|value| *value <= high).take(20);
        values.map(|value| egui_plot::GridMark { value, step_size: high - low }).collect()
    }
}
