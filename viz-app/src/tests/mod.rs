//! The panels, driven by their labels, with no window.

mod backgrounds;
mod editing;
mod large;
mod links;
mod manual;
mod programs;
mod studies;
mod teaching;
mod views;
mod watching;
mod wires;

use airhop::Inputs;
use egui::{Key, Pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use wireless::{Engine, NodeId, Simulation, Time};

use crate::dialogs::Errand;
use crate::drawing::{Batch, Form, Mark};
use crate::opening::open;
use crate::scene::{Scene, Selection};
use crate::workbench::Workbench;

fn digest_of(inputs: &Inputs) -> String {
    inputs.load().unwrap().into_simulation(Engine::Lazy).unwrap().run().digest
}

fn bench(inputs: &Inputs, teaches: bool) -> Workbench {
    let mut workbench = Workbench::new(Vec::new());
    workbench.receive(Ok(open(inputs, teaches, None).unwrap()).into());
    workbench
}

struct Window(Harness<'static, Workbench>);

impl Window {
    fn new(workbench: Workbench) -> Self {
        let builder = Harness::builder().with_size(vec2(1280.0, 1100.0)).with_step_dt(0.05);
        let frame = |ui: &mut egui::Ui, workbench: &mut Workbench| {
            workbench.send_off(0.02);
            workbench.call_back();
            workbench.show(ui, 0.02);
        };
        let mut window = Self(builder.build_ui_state(frame, workbench));
        crate::theme::install(&window.0.ctx);
        window.settle();
        window
    }

    /// A built-in scenario, paused at a time.
    fn at(name: &str, settings: &[&str], millis: u64) -> Self {
        let mut inputs = Inputs::of(name);
        inputs.set = settings.iter().map(|setting| setting.to_string()).collect();
        let mut workbench = bench(&inputs, false);
        let session = &mut workbench.scene.as_mut().unwrap().session;
        session.playback.playing = false;
        session.seek(Time::from_millis(millis));
        Self::new(workbench)
    }

    fn settle(&mut self) {
        self.0.run_steps(3);
        while !self.0.state().is_at_rest() {
            self.0.run_steps(2);
        }
    }

    fn scene(&mut self) -> &mut Scene {
        self.0.state_mut().scene.as_mut().unwrap()
    }

    fn click(&mut self, label: &str) {
        if label.starts_with("Open ") {
            self.0.get_all_by_label_contains(label).next().unwrap().scroll_to_me();
            self.0.run_steps(12);
        }
        self.0.get_all_by_label_contains(label).next().unwrap().click();
        self.settle();
    }

    fn click_exactly(&mut self, label: &str) {
        self.0.get_all_by_label(label).next().unwrap().click();
        self.settle();
    }

    fn press(&mut self, key: Key) {
        self.0.key_press(key);
        self.settle();
    }

    fn place(&mut self, node: u32) -> Pos2 {
        let scene = self.scene();
        crate::map::canvas::place(&scene.map.view.camera.unwrap(), scene.session.simulation(), NodeId(node)).pos()
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.0.hover_at(from);
        self.0.drag_at(from);
        (1..=4).for_each(|step| self.0.hover_at(from.lerp(to, step as f32 / 4.0)));
        self.0.drop_at(to);
        self.settle();
    }

    fn click_node(&mut self, node: u32) {
        let place = self.place(node);
        self.drag(place, place);
    }

    /// Whether exactly this text is painted. The marks of a plot are no widgets, so `shows` cannot find them.
    fn paints(&self, wanted: &str) -> bool {
        let mut shapes = self.0.output().shapes.iter();
        shapes.any(|clipped| matches!(&clipped.shape, egui::Shape::Text(text) if text.galley.text() == wanted))
    }

    /// Where each text that is painted stands.
    fn texts(&self) -> Vec<(String, egui::Rect)> {
        let text = |clipped: &egui::epaint::ClippedShape| match &clipped.shape {
            egui::Shape::Text(text) => Some((text.galley.text().to_owned(), text.visual_bounding_rect())),
            _ => None,
        };
        self.0.output().shapes.iter().filter_map(text).collect()
    }

    /// That of the last map.
    fn drawing(&self) -> &crate::drawing::Drawing {
        self.0.state().drawings.last().unwrap()
    }

    fn marks(&self, form: Form) -> Vec<Mark> {
        self.drawing().marks.iter().filter(|mark| mark.form == form as u32).copied().collect()
    }

    fn has_texture(&self) -> bool {
        self.drawing().batches.iter().any(|batch| matches!(batch, Batch::Faces(_, Some(_))))
    }

    fn chord(&mut self, modifiers: egui::Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.settle();
    }

    #[track_caller]
    fn shows(&self, texts: &[&str]) {
        for text in texts {
            assert!(self.0.query_all_by_label_contains(text).next().is_some(), "{text:?} is not shown");
        }
    }
}
