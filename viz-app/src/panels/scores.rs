//! The figures of runs side by side, and their difference.

use egui::{Grid, RichText, Ui};
use wireless::{Glance, NodeId, Time};

use crate::scene::Scene;
use crate::theme::Palette;
use crate::words;

/// As the report has it.
type Score = fn(Glance) -> Option<f64>;

const SCORES: [(&str, Score); 7] = [
    ("Reception, %", |run| Some(100.0 * run.reception_ratio?)),
    ("Throughput, kb/s", |run| Some(run.throughput_bps? / 1e3)),
    ("Delivery, %", |run| Some(100.0 * run.delivery_ratio?)),
    ("Delay, ms", |run| Some(1e3 * run.mean_delay_s?)),
    ("Hidden collisions", |run| Some(run.collisions_by_cause.hidden as f64)),
    ("Same-slot collisions", |run| Some(run.collisions_by_cause.same_slot as f64)),
    ("Routing packets", |run| Some(run.routing_packets as f64)),
];

pub(super) fn show(ui: &mut Ui, scene: &Scene) {
    let (palette, is_pair) = (Palette::of(ui), scene.sides().count() == 2);
    let number = |value: f64| {
        if value.abs() >= 1e3 { words::count(value.abs().round() as u64) } else { words::figure(value.abs()) }
    };
    Grid::new("scores").striped(true).min_row_height(16.0).min_col_width(46.0).max_col_width(125.0).show(ui, |ui| {
        ui.label("");
        for (place, side) in scene.sides().enumerate() {
            let name = side
                .label
                .rsplit(": ")
                .next()
                .filter(|name| name.len() <= 12)
                .unwrap_or(["first", "second", "third"][place]);
            ui.label(RichText::new(name).color(palette.side(place)).small());
        }
        if is_pair {
            ui.label(RichText::new("difference").small().weak());
        }
        ui.end_row();
        let glances: Vec<Glance> = scene.sides().map(|side| side.simulation().glance(None)).collect();
        let has_unicast = scene.sides().any(|side| side.simulation().flows().any(|(.., to)| to != NodeId::BROADCAST));
        for (title, score) in SCORES.into_iter().filter(|(title, _)| has_unicast || !title.starts_with("Delivery")) {
            let values: Vec<_> = glances.iter().copied().map(score).collect();
            if values.iter().any(|value| value.is_some_and(|value| value > 0.0)) {
                ui.weak(title);
                values.iter().for_each(|value| _ = ui.label(value.map_or("–".to_owned(), number)));
                if let [Some(first), Some(second)] = values[..] {
                    ui.label(format!("{}{}", if second < first { "−" } else { "+" }, number(second - first)));
                }
                ui.end_row();
            }
        }
    });
    if scene.sides().any(|side| side.now() <= side.simulation().warmup() && side.simulation().warmup() > Time::ZERO) {
        ui.weak("The figures begin when the warm-up ends.");
    }
    ui.add_space(4.0);
}
