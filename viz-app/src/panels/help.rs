//! The list of keys.

use egui::{Grid, RichText, Ui};

use crate::controls::CONTROLS;

pub(crate) fn show(ui: &mut Ui) {
    ui.heading("Keys");
    egui::ScrollArea::both().max_height(ui.ctx().content_rect().height() - 150.0).show(ui, |ui| {
        ui.horizontal_top(|ui| {
            for topics in [&CONTROLS[..3], &CONTROLS[3..5], &CONTROLS[5..]] {
                ui.vertical(|ui| {
                    for (topic, entries) in topics {
                        ui.strong(*topic);
                        Grid::new(topic).min_row_height(16.0).show(ui, |ui| {
                            for (_, keys, help) in *entries {
                                ui.label(RichText::new(ui.ctx().format_shortcut(keys)).code());
                                ui.label(*help);
                                ui.end_row();
                            }
                        });
                        ui.add_space(6.0);
                    }
                });
                ui.add_space(10.0);
            }
        });
        ui.weak("The wheel zooms and a drag pans. In three dimensions a drag orbits, and pans with Shift or the right button. Shift-click a node to keep its lane.");
    });
}
