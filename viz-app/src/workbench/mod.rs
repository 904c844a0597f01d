//! The whole window, in egui alone: what is open, and how the panels are laid out.

mod documents;

use std::path::PathBuf;

use airhop::Inputs;
use egui::{CentralPanel, Context, Frame, Panel, RichText, Theme, Ui};
use wireless::scenario::Custom;

use self::documents::OpenFile;
pub(crate) use self::documents::load;
use crate::controls::{self, Control};
use crate::dialogs::{Dialog, Errand, Leaving};
use crate::editor::Editor;
use crate::panels::gallery::Gallery;
use crate::panels::{sidebar, toolbar, transport};
use crate::pictures::{GifPlan, Pictures};
use crate::scene::guide::Phase;
use crate::scene::{Scene, Selection};
use crate::theme::Palette;
use crate::{map, timeline};

/// Real seconds for which a line of news stays.
const NEWS_SECONDS: f64 = 5.0;

/// What fills the window.
enum View {
    Gallery(Gallery),
    Scene,
    /// There is then no scene.
    Editor,
}

pub(crate) struct Workbench {
    pub(crate) scene: Option<Scene>,
    /// It stays while its scenario is run, to keep its history.
    pub(crate) editor: Option<Editor>,
    pub(crate) pictures: Pictures,
    pub(crate) dialog: Option<Dialog>,
    view: View,
    /// What the scene was read from, which a dropped traffic file joins.
    inputs: Inputs,
    file: Option<OpenFile>,
    /// What waits for the save that is being asked about.
    after_saving: Option<Leaving>,
    folder: PathBuf,
    /// The text, whether it is bad, and the real seconds that it has left.
    news: Option<(String, bool, f64)>,
    pub(crate) wants_to_quit: bool,
}

impl Workbench {
    /// With no scene, it starts in the gallery.
    pub(crate) fn new(inputs: Inputs, scene: Option<Scene>) -> Self {
        Self {
            view: if scene.is_some() { View::Scene } else { View::Gallery(Gallery::new()) },
            scene,
            editor: None,
            pictures: Pictures::default(),
            dialog: None,
            file: OpenFile::of(&inputs),
            inputs,
            after_saving: None,
            folder: std::env::current_dir().unwrap_or_default(),
            news: None,
            wants_to_quit: false,
        }
    }

    fn is_watching(&self) -> bool {
        matches!(self.view, View::Scene) && self.dialog.is_none()
    }

    /// Whether the scene has got to where it was hurrying, and its lesson has caught up.
    pub(crate) fn is_at_rest(&self) -> bool {
        let is_arriving = |scene: &Scene| {
            scene
                .guide
                .as_ref()
                .is_some_and(|guide| guide.phase == Phase::Running && scene.session.now() >= guide.stop().time)
        };
        self.scene.as_ref().is_none_or(|scene| scene.is_at_rest() && !is_arriving(scene))
    }

    /// Whether the window must keep drawing by itself.
    pub(crate) fn is_busy(&self) -> bool {
        let is_moving = !self.is_at_rest() || self.scene.as_ref().is_some_and(|scene| scene.session.is_busy());
        (self.is_watching() && is_moving) || self.pictures.is_busy()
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
        if let Some(control) = self.top_bar(ui) {
            self.apply(control, &context);
        }
        self.offer_reload(ui);
        let is_in_front = self.dialog.is_none() && !self.pictures.holds_time();
        match (&self.view, &mut self.scene, &mut self.editor) {
            (View::Gallery(gallery), ..) => {
                if let Some(name) = CentralPanel::default_margins().show(ui, |ui| gallery.show(ui)).inner {
                    self.open(self.inputs_of(Some(name.into())));
                }
            }
            (_, Some(scene), _) => lay_out(ui, scene, &self.inputs.protocols, is_in_front),
            (_, _, Some(editor)) => editor.show(ui),
            _ => {}
        }
        if let Some(answer) = self.dialog.as_mut().and_then(|dialog| dialog.show(&context, self.scene.as_ref())) {
            self.on_answer(answer);
        }
    }

    fn top_bar(&mut self, ui: &mut Ui) -> Option<Control> {
        let (progress, height) = (self.pictures.progress(), ui.ctx().content_rect().height());
        let news = progress
            .as_deref()
            .map(|text| (text, false))
            .or(self.news.as_ref().map(|(text, is_bad, _)| (text.as_str(), *is_bad)));
        let title = match (&self.view, &self.scene, &self.editor) {
            (View::Scene, Some(scene), _) => Some(scene.session.scenario.title.clone()),
            (View::Editor, _, Some(editor)) => {
                let name = self.file.as_ref().and_then(|file| file.path.file_name()).map(|name| name.to_string_lossy());
                Some(format!(
                    "Editing {}{}",
                    name.as_deref().unwrap_or("a new scenario"),
                    if editor.is_unsaved() { ", not saved" } else { "" }
                ))
            }
            _ => None,
        };
        let panel = Panel::top("toolbar").frame(Frame::side_top_panel(ui.style()).inner_margin(6));
        let bar = panel.show(ui, |ui| toolbar::show(ui, title.as_deref(), matches!(self.view, View::Editor), news));
        self.pictures.top_bar = bar.response.rect.bottom() / height;
        bar.inner
    }

    fn offer_reload(&mut self, ui: &mut Ui) {
        let Some(file) = self.file.as_mut().filter(|file| file.has_changed()) else { return };
        let offer = Panel::top("reload").show(ui, |ui| {
            let line = ui.horizontal_wrapped(|ui| {
                ui.label(
                    RichText::new(format!("{} was changed by another program.", file.path.display()))
                        .color(Palette::of(ui).rts),
                );
                [ui.button("Reload").clicked(), ui.button("Ignore").clicked()]
            });
            line.inner
        });
        match offer.inner {
            [true, _] => self.open(self.inputs.clone()),
            [_, true] => file.ignore_change(),
            _ => {}
        }
    }

    fn pass_time(&mut self, seconds: f64) {
        let is_watching = self.is_watching();
        let mut refusal = self.editor.as_mut().and_then(|editor| editor.refusal.take());
        if let Some(scene) = self.scene.as_mut().filter(|_| is_watching) {
            if let Some(air) = scene.pass_time((!self.pictures.holds_time()).then_some(seconds)) {
                scene.selection = Selection::Frame(air);
            }
            refusal = scene.session.refusal.take();
        }
        if let Some(refusal) = refusal {
            self.news = Some((refusal, true, NEWS_SECONDS));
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

    fn apply(&mut self, control: Control, context: &Context) {
        let ask = |errand: Errand| Some(Dialog::file(errand, self.folder.clone()));
        match (control, &self.view, &mut self.scene, &mut self.editor) {
            (Control::Deselect, ..) if self.pictures.holds_time() => self.stop_recording(),
            _ if self.pictures.holds_time() => {}
            (Control::Open, ..) => self.dialog = ask(Errand::Open),
            (Control::New, ..) => self.leave(Leaving::ForEmptyMap),
            (Control::Help, ..) => self.dialog = Some(Dialog::Help),
            (Control::Theme, ..) => {
                context.set_theme(if context.theme() == Theme::Dark { Theme::Light } else { Theme::Dark })
            }
            (Control::LargerText, ..) => context.set_zoom_factor((context.zoom_factor() + 0.25).min(3.0)),
            (Control::SmallerText, ..) => context.set_zoom_factor((context.zoom_factor() - 0.25).max(0.75)),
            (Control::Gallery | Control::Deselect, View::Gallery(_), Some(_), _) => self.view = View::Scene,
            (Control::Gallery | Control::Deselect, View::Gallery(_), _, Some(_)) => self.view = View::Editor,
            (_, View::Gallery(_), ..) => {}
            (Control::Gallery, ..) => self.view = View::Gallery(Gallery::new()),
            (Control::Save | Control::SaveAs, ..) => self.ask_to_save(control == Control::SaveAs),
            (Control::Picture, ..) if !self.pictures.is_busy() => self.dialog = ask(Errand::Png),
            (Control::Gif, _, Some(scene), _) if !self.pictures.is_busy() => {
                self.dialog = Some(Dialog::Gif(GifPlan::new(&scene.session)))
            }
            (Control::Edit, View::Scene, ..) => self.edit(),
            (Control::Edit, ..) => self.run_draft(),
            (_, _, Some(scene), _) => control.apply_to_scene(scene),
            (_, _, _, Some(editor)) => editor.apply(control),
            _ => {}
        }
    }
}

fn lay_out(ui: &mut Ui, scene: &mut Scene, protocols: &[Custom], is_in_front: bool) {
    let (room, is_wordy) = (ui.available_size(), scene.guide.is_some() || scene.is_comparing());
    Panel::bottom("transport").show(ui, |ui| transport::show(ui, scene));
    let width = if is_wordy {
        (room.x * 0.3).clamp(410.0, 520.0).min(room.x * 0.42)
    } else {
        (room.x * 0.24).clamp(330.0, 440.0).min(room.x * 0.34)
    };
    let side =
        Panel::right(egui::Id::new(("sidebar", room.x as u32 / 100, is_wordy))).resizable(true).default_size(width);
    side.size_range(240.0..=(room.x / 2.0).max(240.0)).show(ui, |ui| sidebar::show(ui, scene, protocols, is_in_front));
    if scene.timeline.is_open {
        let wanted = scene.timeline.wanted_height(room.y);
        let panel = Panel::bottom(egui::Id::new(("timeline", wanted as u32))).resizable(true).default_size(wanted);
        panel.size_range(90.0..=(room.y * 0.7).max(90.0)).show(ui, |ui| timeline::show(ui, scene));
    }
    Panel::bottom("legend").show(ui, map::legend::show);
    CentralPanel::no_frame().show(ui, |ui| map::show(ui, scene));
}
