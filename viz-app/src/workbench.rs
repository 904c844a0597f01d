//! The whole window, in egui alone: what is open, and how the panels are laid out.

use std::path::PathBuf;

use airhop::Inputs;
use egui::{CentralPanel, Context, Frame, Panel, Theme, Ui};
use wireless::scenario::Custom;
use wireless::{Engine, Scenario, Simulation};

use crate::controls::{self, Control};
use crate::dialogs::{Answer, Dialog, Errand, Leaving};
use crate::panels::gallery::Gallery;
use crate::panels::{sidebar, toolbar, transport};
use crate::pictures::{GifPlan, Pictures};
use crate::scene::{Scene, Selection};
use crate::{files, map, timeline};

/// Real seconds for which a line of news stays.
const NEWS_SECONDS: f64 = 5.0;

pub(crate) struct Workbench {
    pub(crate) scene: Option<Scene>,
    pub(crate) pictures: Pictures,
    pub(crate) dialog: Option<Dialog>,
    /// What the scene was read from, which a dropped traffic file joins.
    inputs: Inputs,
    gallery: Option<Gallery>,
    /// What waits for the save that is being asked about.
    after_saving: Option<Leaving>,
    folder: PathBuf,
    /// The text, whether it is bad, and the real seconds that it has left.
    news: Option<(String, bool, f64)>,
    pub(crate) wants_to_quit: bool,
}

impl Workbench {
    /// With no simulation, it starts in the gallery.
    pub(crate) fn new(inputs: Inputs, simulation: Option<Simulation>) -> Self {
        Self {
            gallery: simulation.is_none().then(Gallery::new),
            scene: simulation.map(Scene::new),
            pictures: Pictures::default(),
            dialog: None,
            inputs,
            after_saving: None,
            folder: std::env::current_dir().unwrap_or_default(),
            news: None,
            wants_to_quit: false,
        }
    }

    /// Whether the window must keep drawing by itself.
    pub(crate) fn is_busy(&self) -> bool {
        let is_running = self.gallery.is_none()
            && self.dialog.is_none()
            && self.scene.as_ref().is_some_and(|scene| scene.session.is_busy());
        is_running || self.pictures.is_busy()
    }

    /// Opens dropped or chosen files. If they are bad, what is running stays.
    pub(crate) fn open_files(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        let mut inputs = self.inputs.clone();
        inputs.add_files(paths);
        self.open(inputs);
    }

    fn open(&mut self, inputs: Inputs) {
        let loaded =
            inputs.load().and_then(|loaded| Ok((loaded.warnings.clone(), loaded.into_simulation(Engine::Lazy)?)));
        match loaded {
            Ok((warnings, simulation)) => {
                self.leave(Leaving::For(Box::new((Scene::new(simulation), inputs, warnings))))
            }
            Err(error) => self.dialog = Some(Dialog::Message("That file cannot be opened", error.to_string())),
        }
    }

    /// Asks first, if that would lose what the user has done.
    pub(crate) fn leave(&mut self, leaving: Leaving) {
        let is_asking_again = matches!((&self.dialog, &leaving), (Some(Dialog::Discard(Leaving::Quit)), Leaving::Quit));
        if self.scene.as_ref().is_some_and(|scene| scene.is_unsaved) && !is_asking_again {
            self.dialog = Some(Dialog::Discard(leaving));
            return;
        }
        match leaving {
            Leaving::For(next) => {
                let (scene, inputs, warnings) = *next;
                (self.scene, self.inputs, self.gallery) = (Some(scene), inputs, None);
                self.dialog =
                    (!warnings.is_empty()).then(|| Dialog::Message("It opened, with warnings", warnings.join("\n\n")));
            }
            Leaving::Quit => self.wants_to_quit = true,
        }
    }

    /// Draws one frame, after `seconds` of real time.
    pub(crate) fn show(&mut self, ui: &mut Ui, seconds: f64) {
        let context = ui.ctx().clone();
        if self.dialog.is_none() {
            for control in controls::pressed(&context, self.scene.as_mut()) {
                self.apply(control, &context);
            }
        }
        self.pass_time(seconds);

        let bar = Panel::top("toolbar").frame(Frame::side_top_panel(ui.style()).inner_margin(6)).show(ui, |ui| {
            let progress = self.pictures.progress();
            let news = progress
                .as_deref()
                .map(|text| (text, false))
                .or(self.news.as_ref().map(|(text, is_bad, _)| (text.as_str(), *is_bad)));
            let title = self
                .scene
                .as_ref()
                .filter(|_| self.gallery.is_none())
                .map(|scene| scene.session.scenario.title.as_str());
            toolbar::show(ui, title, news)
        });
        self.pictures.top_bar = bar.response.rect.bottom() / context.content_rect().height();
        if let Some(control) = bar.inner {
            self.apply(control, &context);
        }
        if let Some(gallery) = &self.gallery {
            if let Some(name) = CentralPanel::default_margins().show(ui, |ui| gallery.show(ui)).inner {
                let mut inputs = Inputs::of(name);
                inputs.protocols.clone_from(&self.inputs.protocols);
                self.open(inputs);
            }
        } else if let Some(scenario) = self.scene.as_mut().and_then(|scene| lay_out(ui, scene, &self.inputs.protocols))
            // Enter in a dialog is meant for the dialog.
            && self.dialog.is_none()
            && !self.pictures.holds_time()
        {
            self.restart(scenario);
        }
        if let Some(answer) = self.dialog.as_mut().and_then(|dialog| dialog.show(&context, self.scene.as_ref())) {
            self.on_answer(answer);
        }
    }

    fn pass_time(&mut self, seconds: f64) {
        if let Some(scene) = self.scene.as_mut().filter(|_| self.gallery.is_none() && self.dialog.is_none()) {
            let found = if self.pictures.holds_time() { scene.session.hurry() } else { scene.session.update(seconds) };
            if let Some(air) = found {
                scene.selection = Selection::Frame(air);
            }
            if let Some(refusal) = scene.session.refusal.take() {
                self.news = Some((refusal, true, NEWS_SECONDS));
            }
        }
        self.news.take_if(|(.., left)| {
            *left -= seconds.min(1.0);
            *left < 0.0
        });
    }

    pub(crate) fn stop_recording(&mut self) {
        if let Some(scene) = &mut self.scene {
            self.pictures.stop(&mut scene.session);
        }
    }

    pub(crate) fn tell_written(&mut self, result: Result<PathBuf, String>) {
        match result {
            Ok(path) => self.news = Some((format!("Saved {}", path.display()), false, NEWS_SECONDS)),
            Err(error) => self.dialog = Some(Dialog::Message("Nothing was saved", error)),
        }
    }

    fn apply(&mut self, control: Control, context: &Context) {
        let has_scene = self.scene.is_some();
        let scene = self.scene.as_mut().filter(|_| self.gallery.is_none());
        let errand = match (control, scene) {
            (Control::Deselect, _) if self.pictures.holds_time() => return self.stop_recording(),
            _ if self.pictures.holds_time() => return,
            (Control::Open, _) => Errand::Open,
            (Control::Save, Some(_)) => Errand::Save,
            (Control::Picture, Some(_)) if !self.pictures.is_busy() => Errand::Png,
            (Control::Gif, Some(scene)) if !self.pictures.is_busy() => {
                return self.dialog = Some(Dialog::Gif(GifPlan::new(&scene.session)));
            }
            (Control::Help, _) => return self.dialog = Some(Dialog::Help),
            (Control::Theme, _) => {
                return context.set_theme(if context.theme() == Theme::Dark { Theme::Light } else { Theme::Dark });
            }
            (Control::LargerText, _) => return context.set_zoom_factor((context.zoom_factor() + 0.25).min(3.0)),
            (Control::SmallerText, _) => return context.set_zoom_factor((context.zoom_factor() - 0.25).max(0.75)),
            (Control::Gallery, Some(_)) => return self.gallery = Some(Gallery::new()),
            (Control::Gallery | Control::Deselect, None) if has_scene => return self.gallery = None,
            (_, Some(scene)) => return control.apply_to_scene(scene),
            (_, None) => return,
        };
        self.dialog = Some(Dialog::file(errand, self.folder.clone()));
    }

    fn on_answer(&mut self, answer: Answer) {
        let after_saving = self.after_saving.take();
        match (answer, self.dialog.take()) {
            (Answer::Chose(errand, path), _) => {
                self.run_errand(errand, path);
                if let Some(leaving) = after_saving.filter(|_| self.dialog.is_none()) {
                    self.leave(leaving);
                }
            }
            (Answer::SaveFirst, Some(Dialog::Discard(leaving))) => {
                (self.dialog, self.after_saving) =
                    (Some(Dialog::file(Errand::Save, self.folder.clone())), Some(leaving));
            }
            (Answer::Confirmed, Some(Dialog::Gif(plan))) => {
                self.dialog = Some(Dialog::file(Errand::Gif(plan), self.folder.clone()))
            }
            (Answer::Confirmed, Some(Dialog::Discard(leaving))) => {
                self.scene = None;
                self.leave(leaving);
            }
            _ => {}
        }
    }

    pub(crate) fn run_errand(&mut self, errand: Errand, path: PathBuf) {
        self.folder = path.parent().map(PathBuf::from).unwrap_or_default();
        match (errand, &mut self.scene) {
            (Errand::Open, _) => self.open_files([path]),
            (Errand::Png, _) => self.pictures.start_png(path),
            (Errand::Gif(plan), Some(scene)) => self.pictures.start_gif(path, plan, &mut scene.session),
            (Errand::Save, Some(scene)) => {
                let text = airhop::scenario_to_ron(&scene.session.edited_scenario());
                let written = files::replace(&path, |out| out.write_all(text.as_bytes()));
                scene.is_unsaved &= written.is_err();
                self.tell_written(written.map(|()| path));
            }
            (_, None) => {}
        }
    }

    fn restart(&mut self, scenario: Scenario) {
        match (Simulation::new(scenario), &mut self.scene) {
            (Ok(simulation), Some(scene)) => scene.restart(simulation),
            (Err(invalid), _) => {
                self.dialog = Some(Dialog::Message("It cannot run with these settings", invalid.to_string()))
            }
            (_, None) => {}
        }
    }
}

/// Gives the scenario to restart with, if the user asks for that.
fn lay_out(ui: &mut Ui, scene: &mut Scene, protocols: &[Custom]) -> Option<Scenario> {
    let room = ui.available_size();
    Panel::bottom("transport").show(ui, |ui| transport::show(ui, scene));
    let side = Panel::right(egui::Id::new(("sidebar", room.x as u32 / 100)))
        .resizable(true)
        .default_size((room.x * 0.24).clamp(330.0, 440.0).min(room.x * 0.34))
        .size_range(240.0..=(room.x / 2.0).max(240.0));
    let restart = side.show(ui, |ui| sidebar::show(ui, scene, protocols)).inner;
    if scene.timeline.is_open {
        let wanted = scene.timeline.wanted_height(room.y);
        let panel = Panel::bottom(egui::Id::new(("timeline", wanted as u32))).resizable(true).default_size(wanted);
        panel.size_range(90.0..=(room.y * 0.7).max(90.0)).show(ui, |ui| timeline::show(ui, scene));
    }
    Panel::bottom("legend").show(ui, map::legend::show);
    CentralPanel::no_frame().show(ui, |ui| map::show(ui, scene));
    restart
}
