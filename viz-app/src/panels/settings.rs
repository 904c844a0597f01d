//! The main settings, to change and restart with.

use egui::{Button, Checkbox, ComboBox, DragValue, Grid, RichText, Ui};
use wireless::Scenario;
use wireless::scenario::{Custom, Dsr, FreeSpace, Oracle, Propagation, Radio, Routing, Rts, Shadowing, Threshold};

use crate::scene::Scene;
use crate::theme::Palette;
use crate::words;

pub(crate) struct Settings {
    rts: Rts,
    radio: Radio,
    routing: Routing,
    seed: u64,
    pub(crate) keeps_commands: bool,
    /// Why the scenario cannot run with them.
    problems: Vec<String>,
}

impl Settings {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let (radio, routing) = (scenario.radio.clone(), scenario.routing.clone());
        Self { rts: scenario.mac.rts, radio, routing, seed: scenario.seed, keeps_commands: true, problems: Vec::new() }
    }

    fn applied_to(&self, mut scenario: Scenario) -> Scenario {
        (scenario.mac.rts, scenario.radio, scenario.routing, scenario.seed) =
            (self.rts, self.radio.clone(), self.routing.clone(), self.seed);
        scenario
    }
}

/// Gives the scenario to restart with, if the user asks for that.
pub(crate) fn show(ui: &mut Ui, scene: &mut Scene, protocols: &[Custom]) -> Option<Scenario> {
    let (settings, session) = (&mut scene.settings, &scene.session);
    let original = &session.scenario;
    let before = (settings.rts, settings.radio.clone(), settings.routing.clone());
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
            choice(
                ui,
                "routing",
                &mut settings.routing,
                &original.routing,
                [
                    ("AODV", Routing::default()),
                    ("DSR", Routing::Dsr(Dsr::default())),
                    ("Oracle", Routing::Oracle(Oracle::default())),
                    ("None", Routing::None),
                ]
                .into_iter()
                .chain(protocols.first().map(|own| (own.name(), Routing::Custom(own.clone())))),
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
    if before != (settings.rts, settings.radio.clone(), settings.routing.clone()) {
        let problems = settings.applied_to(original.clone()).check().err().map(|invalid| invalid.problems);
        settings.problems = problems.unwrap_or_default().iter().map(ToString::to_string).collect();
    }
    ui.add_space(6.0);
    settings.problems.iter().for_each(|problem| _ = ui.label(RichText::new(problem).color(Palette::of(ui).collision)));
    if session.command_count() > 0 {
        let text = format!("Replay what I did ({})", words::counted(session.command_count() as u64, "command"));
        ui.add(Checkbox::new(&mut settings.keeps_commands, text));
    }
    let restart =
        ui.add_enabled(settings.problems.is_empty(), Button::new("Restart with these settings").selected(true));
    let is_keyed = settings.problems.is_empty() && ui.input(|input| input.key_pressed(egui::Key::Enter));
    ui.weak("Enter does the same. Every other setting is in the scenario's file.");
    (restart.clicked() || is_keyed).then(|| settings.applied_to(original.clone()))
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
