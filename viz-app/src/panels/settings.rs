//! The main settings, to change and restart with.

use egui::{Button, Checkbox, ComboBox, DragValue, Grid, RichText, Ui};
use wireless::Scenario;
use wireless::scenario::{Custom, FreeSpace, Propagation, Routing, Rts, Shadowing, Threshold};

use crate::scene::Scene;
use crate::theme::Palette;
use crate::words;

/// Enter restarts, if it `is_in_front`.
pub(crate) fn show(ui: &mut Ui, scene: &mut Scene, protocols: &[Custom], is_in_front: bool) {
    let (settings, session) = (&mut scene.settings, &scene.session);
    let (original, is_typing) = (&session.scenario, ui.ctx().text_edit_focused());
    let before = (settings.rts, settings.radio.clone(), settings.routing.clone(), settings.other.clone());
    let mut bare = Scenario::default();
    (bare.radio, bare.mac) = (settings.radio.clone(), original.mac.clone());
    let usual = bare.resolved().radio;
    Grid::new("settings").num_columns(2).spacing([10.0, 8.0]).show(ui, |ui| {
        row(ui, "RTS/CTS", "Whether a sender reserves the medium before its data.", |ui| {
            choice(
                ui,
                "rts",
                &mut settings.rts,
                &original.mac.rts,
                [("Always", Rts::Always), ("Never", Rts::Never), ("Above a size", Rts::Above(500))],
            );
            if let Rts::Above(bytes) = &mut settings.rts {
                ui.add(DragValue::new(bytes).range(0..=2400).suffix(" bytes"));
            }
        });
        row(ui, "Receive range", "How far a frame can be decoded.", |ui| {
            threshold(ui, &mut settings.radio.range, usual.range)
        });
        row(ui, "Sense range", "How far a frame makes the medium busy.", |ui| {
            threshold(ui, &mut settings.radio.sense_range, usual.sense_range)
        });
        row(ui, "Propagation", "How power falls with distance.", |ui| {
            let models = [
                ("Two-ray ground", Propagation::TwoRay),
                ("Free space", Propagation::FreeSpace(FreeSpace::default())),
                ("Shadowing", Propagation::Shadowing(Shadowing::default())),
            ];
            choice(ui, "propagation", &mut settings.radio.propagation, &original.radio.propagation, models);
        });
        row(ui, "Routing", "With none, every packet is sent in one hop.", |ui| {
            let all: Vec<Routing> =
                Routing::built_in().into_iter().chain(protocols.iter().cloned().map(Routing::Custom)).collect();
            choice(
                ui,
                "routing",
                &mut settings.routing,
                &original.routing,
                all.iter().map(|it| (it.name(), it.clone())),
            );
        });
        row(ui, "Other", "Any one setting, as on the command line.", |ui| {
            ui.add(
                egui::TextEdit::singleline(&mut settings.other).hint_text("traffic.0.size=100").desired_width(190.0),
            );
        });
        row(ui, "Seed", "The source of all randomness.", |ui| {
            // Typed as text, since a dragged number cannot hold all 64 bits.
            let mut text = settings.seed.to_string();
            if ui.add(egui::TextEdit::singleline(&mut text).desired_width(100.0)).changed() {
                settings.seed = if text.is_empty() { 0 } else { text.parse().unwrap_or(settings.seed) };
            }
            if ui.button("Next seed").clicked() {
                settings.seed = settings.seed.wrapping_add(1);
            }
        });
    });
    if before != (settings.rts, settings.radio.clone(), settings.routing.clone(), settings.other.clone()) {
        settings.problem = settings.applied_to(original.clone()).err();
    }
    ui.add_space(6.0);
    settings.problem.iter().for_each(|problem| _ = ui.label(RichText::new(problem).color(Palette::of(ui).collision)));
    if session.command_count() > 0 {
        let text = format!("Replay what I did ({})", words::counted(session.command_count() as u64, "command"));
        ui.add(Checkbox::new(&mut settings.keeps_commands, text));
    }
    let is_sound = settings.problem.is_none();
    let restart =
        ui.add_enabled(is_sound, Button::new("Restart with these settings").selected(true)).on_hover_text("Enter");
    let is_keyed = is_sound && is_in_front && !is_typing && ui.input(|input| input.key_pressed(egui::Key::Enter));
    let differs = (settings.rts, &settings.radio, &settings.routing, settings.other.trim())
        != (original.mac.rts, &original.radio, &original.routing, "");
    let compare =
        ui.add_enabled(is_sound && differs && settings.seed == original.seed, Button::new("Compare side by side"));
    ui.weak("To compare, change a setting and keep the seed. Edit, at the top, has every setting.");
    if restart.clicked() || is_keyed || compare.clicked() {
        match settings.applied_to(original.clone()) {
            Ok(scenario) => scene.restart = Some(scene.plan_restart(scenario, compare.clicked())),
            Err(problem) => scene.settings.problem = Some(problem),
        }
    } else if scene.is_comparing() && ui.button("Keep only this side").clicked() {
        scene.stop_comparing();
    }
}

fn row(ui: &mut Ui, name: &str, help: &str, widgets: impl FnOnce(&mut Ui)) {
    ui.label(name).on_hover_text(help);
    ui.horizontal(widgets);
    ui.end_row();
}

/// Going back to the scenario's own choice brings back its own parameters.
fn choice<'a, T: Clone>(
    ui: &mut Ui,
    id: &str,
    value: &mut T,
    original: &T,
    choices: impl IntoIterator<Item = (&'a str, T)>,
) {
    let choices = Vec::from_iter(choices);
    let is_kind = |a: &T, b: &T| std::mem::discriminant(a) == std::mem::discriminant(b);
    let current = choices.iter().find(|(_, choice)| is_kind(choice, value)).map_or("", |(name, _)| name);
    ComboBox::from_id_salt(id).selected_text(current).show_ui(ui, |ui| {
        for (name, choice) in &choices {
            if ui.selectable_label(is_kind(choice, value), *name).clicked() {
                *value = if is_kind(choice, original) { original } else { choice }.clone();
            }
        }
    });
}

fn threshold(ui: &mut Ui, set: &mut Option<Threshold>, usual: Option<Threshold>) {
    let Some(mut threshold) = usual else { return };
    match &mut threshold {
        Threshold::Metres(metres) => _ = ui.add(DragValue::new(metres).range(1e-3..=1e9).max_decimals(3).suffix(" m")),
        Threshold::Dbm(level) => _ = ui.add(DragValue::new(level).range(-300.0..=90.0).speed(0.1).suffix(" dBm")),
        _ => {}
    }
    if Some(threshold) != usual {
        *set = Some(threshold);
    }
}
