//! A lesson's step: its question, its text, and the way on.

use egui::{Align, Button, Layout, RichText, ScrollArea, Ui};

use crate::controls::Control;
use crate::scene::Scene;
use crate::scene::guide::{Guide, Phase};
use crate::theme::Palette;

const TEXT_SIZE: f32 = 15.0;

pub(crate) fn show(ui: &mut Ui, scene: &mut Scene) {
    let Some(guide) = &mut scene.guide else { return };
    let (step, phase, is_last) = (guide.step, guide.phase, guide.step + 1 == guide.stops.len());
    let (mut control, mut replays, mut leaves) = (None, false, false);
    // The buttons come first, so that they stay under the pointer from step to step.
    ui.horizontal(|ui| {
        ui.weak(format!("Step {} of {}", step + 1, guide.stops.len()));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let forward = match phase {
                Phase::Asking => "Show",
                Phase::Running => "Skip",
                Phase::Telling if is_last => "Finish",
                Phase::Telling => "Next",
            };
            let forward = Button::new(forward).selected(phase == Phase::Telling).min_size(egui::vec2(58.0, 0.0));
            for (wanted, is_enabled, button) in
                [(Control::LessonForward, true, forward), (Control::LessonBack, step > 0, Button::new("Back"))]
            {
                if wanted.explain(ui.add_enabled(is_enabled, button)).clicked() {
                    control = Some(wanted);
                }
            }
            replays = ui
                .add_enabled(phase != Phase::Asking, Button::new("Again"))
                .on_hover_text("Play this step again")
                .clicked();
            leaves = ui.button("Leave").on_hover_text("Leave the lesson, and keep its network").clicked();
        });
    });
    ui.add_space(2.0);
    let page = ScrollArea::vertical().id_salt(("lesson", step)).max_height(ui.available_height() * 0.66);
    if page.show(ui, |ui| body(ui, guide)).inner {
        control = Some(Control::LessonForward);
    }
    ui.add_space(4.0);
    ui.separator();
    if leaves {
        scene.leave_lesson();
    } else if replays {
        scene.run_step(step, true);
    } else if let Some(control) = control {
        control.apply_to_scene(scene);
    }
}

/// Tells whether the student has just made a prediction.
fn body(ui: &mut Ui, guide: &mut Guide) -> bool {
    let (palette, stop, prediction) = (Palette::of(ui), &guide.stops[guide.step], &mut guide.predictions[guide.step]);
    let text = |text: &str| RichText::new(text).size(TEXT_SIZE);
    ui.spacing_mut().item_spacing.y = 7.0;
    // A title would often give the answer away.
    let is_open = stop.question.is_some() && guide.phase != Phase::Telling;
    ui.heading(RichText::new(if is_open { "Predict" } else { &stop.title }).strong());
    match (&stop.question, guide.phase) {
        (Some(question), Phase::Asking) => {
            ui.label(text(&question.text));
            let choices = (1..).zip(&question.choices);
            *prediction = choices
                .filter(|(_, choice)| {
                    ui.add(Button::new(text(choice)).wrap().min_size(egui::vec2(ui.available_width(), 28.0))).clicked()
                })
                .last()
                .map(|(number, _)| number);
            return prediction.is_some();
        }
        (question, Phase::Asking | Phase::Running) => {
            question.iter().for_each(|question| _ = ui.label(text(&question.text)));
            ui.label(text("Watch…").weak());
            return false;
        }
        (Some(question), Phase::Telling) => {
            let answer = &question.choices[question.answer - 1];
            ui.label(match *prediction {
                Some(number) if number == question.answer => {
                    text(&format!("Right: {answer}.")).color(palette.receiving)
                }
                Some(_) => text(&format!("Not so. The answer: {answer}.")).color(palette.rts),
                None => text(&format!("{} {answer}.", question.text)).weak(),
            });
        }
        (None, Phase::Telling) => {}
    }
    stop.text.lines().for_each(|paragraph| _ = ui.label(text(paragraph)));
    false
}
