//! The figures of runs side by side, and their difference.

use egui::{Grid, RichText, Ui};

use crate::scene::Scene;
use crate::session::Session;
use crate::session::tally::Bin;
use crate::theme::Palette;
use crate::words;

/// It is not finite where it is undefined.
type Score = fn(&Session, &Bin) -> f64;

const SCORES: [(&str, Score); 6] = [
    ("Throughput, kb/s", |side, all| all.bits as f64 / side.now().as_secs_f64() / 1e3),
    ("Delivery, %", |_, all| 100.0 * all.delivered as f64 / (all.delivered + all.lost) as f64),
    ("Delay, ms", |_, all| 1e3 * all.delay.as_secs_f64() / all.delivered as f64),
    ("Hidden collisions", |side, _| side.tally().hidden as f64),
    ("Same-slot collisions", |side, _| side.tally().same_slot as f64),
    ("Routing frames", |side, _| side.tally().routing_frames as f64),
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
        for (title, score) in SCORES {
            let values: Vec<_> = scene
                .sides()
                .map(|side| Some(score(side, &side.tally().total.sum())).filter(|value| value.is_finite()))
                .collect();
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
    ui.add_space(4.0);
}
