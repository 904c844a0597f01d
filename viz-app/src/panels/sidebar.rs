//! The tabs beside the map.

use egui::{RichText, ScrollArea, Ui};
use wireless::scenario::Custom;

use super::{lesson, plots, settings};
use crate::controls::Control;
use crate::inspector;
use crate::map::LAYERS;
use crate::scene::{Scene, Tab};

/// Keys are its own only if it `is_in_front`.
pub(crate) fn show(ui: &mut Ui, scene: &mut Scene, protocols: &[Custom], is_in_front: bool) {
    ui.add_space(4.0);
    lesson::show(ui, scene);
    ui.horizontal_wrapped(|ui| {
        for (tab, name) in
            [(Tab::Inspector, "Inspector"), (Tab::Plots, "Plots"), (Tab::Layers, "Layers"), (Tab::Settings, "Settings")]
        {
            Control::Show(tab).explain(ui.selectable_value(&mut scene.tab, tab, name));
        }
    });
    ui.separator();
    ScrollArea::vertical().id_salt(scene.tab as u8).auto_shrink(false).show(ui, |ui| match scene.tab {
        Tab::Inspector => inspector::show(ui, scene),
        Tab::Plots => plots::show(ui, scene),
        Tab::Layers => layers(ui, scene),
        Tab::Settings => settings::show(ui, scene, protocols, is_in_front),
    });
}

fn layers(ui: &mut Ui, scene: &mut Scene) {
    for (layer, key, name, help) in LAYERS {
        ui.horizontal(|ui| {
            if ui.checkbox(&mut scene.map.layers.contains(&layer), name).changed() {
                scene.map.toggle(layer);
            }
            ui.label(RichText::new(key.name()).code());
        });
        ui.label(RichText::new(help).small().weak());
    }
    ui.separator();
    ui.horizontal(|ui| {
        Control::Timeline.explain(ui.checkbox(&mut scene.timeline.is_open, "Timeline"));
        if Control::Fit.button(ui, "Fit the map").clicked() {
            Control::Fit.apply_to_scene(scene);
        }
    });
}
