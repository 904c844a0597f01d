//! The whole window, with no Bevy: what is open, and what each control does.

mod documents;
mod exports;
#[cfg(any(test, target_family = "wasm"))]
pub(crate) mod keeping;
mod layout;
mod shifts;

use std::path::PathBuf;

use airhop::Inputs;
use egui::{CentralPanel, Color32, Context, Frame, Panel, RichText, Theme, Ui};
use wireless::Time;
use wireless::scenario::Custom;

use self::documents::OpenFile;
use self::layout::Looks;
use self::shifts::Shift;
use crate::backdrop::Backdrop;
use crate::controls::{self, Control};
use crate::dialogs::{Dialog, Errand, Leaving};
use crate::drawing::Drawing;
use crate::editor::Editor;
use crate::fetched::Fetched;
use crate::opening;
use crate::panels::gallery::Gallery;
use crate::panels::study::Study;
use crate::panels::toolbar::{self, Bar};
use crate::pictures::{GifPlan, Pictures};
use crate::scene::guide::Phase;
use crate::scene::{Scene, Selection};
use crate::theme::Palette;

/// Real seconds for which a line of news stays.
const NEWS_SECONDS: f64 = 5.0;
const END_FIRST: &str = "End the programs first.";

/// What fills the window.
#[derive(Clone, Copy, PartialEq)]
enum View {
    /// Until what the command line names has been read.
    Nothing,
    Gallery,
    Study,
    Scene,
    /// There is then no scene.
    Editor,
}

pub(crate) struct Workbench {
    pub(crate) scene: Option<Scene>,
    /// It stays while its scenario is run, to keep its history.
    pub(crate) editor: Option<Editor>,
    pub(crate) study: Option<Study>,
    pub(crate) pictures: Pictures,
    pub(crate) dialog: Option<Dialog>,
    pub(crate) looks: Looks,
    /// What the GPU is to draw under the latest frame's panels.
    pub(crate) drawings: Vec<Drawing>,
    view: View,
    gallery: Option<Gallery>,
    backdrop: Backdrop,
    shift: Option<Shift>,
    /// What the scene was read from, which a dropped traffic file joins.
    inputs: Inputs,
    file: Option<OpenFile>,
    /// Which of a study's runs it is, until it is changed.
    run_name: Option<String>,
    /// What waits for the save that is being asked about.
    after_saving: Option<Leaving>,
    folder: PathBuf,
    /// The text, whether it is bad, and the real seconds that it has left.
    news: Option<(String, bool, f64)>,
    pub(crate) wants_to_quit: bool,
}

impl Workbench {
    /// Unless it is given something to show, it starts in the gallery.
    pub(crate) fn new(protocols: Vec<Custom>) -> Self {
        let mut inputs = Inputs::default();
        inputs.protocols = protocols;
        Self {
            scene: None,
            editor: None,
            study: None,
            pictures: Pictures::default(),
            dialog: None,
            looks: Looks::default(),
            drawings: Vec::new(),
            view: View::Nothing,
            gallery: None,
            backdrop: Backdrop::default(),
            shift: None,
            inputs,
            file: None,
            run_name: None,
            after_saving: None,
            folder: std::env::current_dir().unwrap_or_default(),
            news: None,
            wants_to_quit: false,
        }
    }

    fn is_watching(&self) -> bool {
        self.view == View::Scene && self.dialog.is_none()
    }

    /// Whether the scene has got to where it was hurrying, and its lesson has caught up.
    fn has_arrived(&self) -> bool {
        let is_arriving = |scene: &Scene| {
            scene
                .guide
                .as_ref()
                .is_some_and(|guide| guide.phase == Phase::Running && scene.session.now() >= guide.stop().time)
        };
        self.scene.as_ref().is_none_or(|scene| scene.is_at_rest() && !is_arriving(scene))
    }

    fn is_moving(&self) -> bool {
        !self.has_arrived() || self.scene.as_ref().is_some_and(|scene| scene.session.is_busy())
    }

    /// Whether all that is to be shown is there.
    pub(crate) fn is_at_rest(&self) -> bool {
        let lacks_cards = self.view == View::Gallery && !self.gallery.as_ref().is_some_and(Gallery::is_complete);
        let is_waiting = matches!(self.dialog, Some(Dialog::Waiting(..))) || self.backdrop.is_coming() || lacks_cards;
        !is_waiting && (!self.is_watching() || self.has_arrived())
    }

    /// Whether the window must keep drawing by itself.
    pub(crate) fn is_busy(&self) -> bool {
        (self.is_watching() && self.is_moving()) || !self.is_at_rest() || self.pictures.is_busy()
    }

    /// Lays out one frame, `seconds` of real time after the last.
    pub(crate) fn show(&mut self, ui: &mut Ui, seconds: f64) {
        let context = ui.ctx().clone();
        if self.dialog.is_none() {
            self.view = if self.view == View::Nothing { View::Gallery } else { self.view };
            for control in controls::pressed(&context, self.scene.as_mut()) {
                self.apply(control, &context);
            }
        }
        self.keep_up(seconds);
        let is_bare =
            self.looks.is_map_alone && self.view == View::Scene && self.news.is_none() && !self.pictures.is_recording();
        if let Some(control) = (!is_bare).then(|| self.top_bar(ui)).flatten() {
            self.apply(control, &context);
        }
        self.offer_reload(ui);
        self.fill(ui);
        if let Some(answer) = self.dialog.as_mut().and_then(|dialog| dialog.show(&context, self.scene.as_ref())) {
            self.on_answer(answer);
        }
        self.drawings = Drawing::take_all(&context);
    }

    fn fill(&mut self, ui: &mut Ui) {
        let is_in_front = self.dialog.is_none() && !self.pictures.holds_time();
        let page = CentralPanel::default().frame(Frame::central_panel(ui.style()).fill(Color32::TRANSPARENT));
        match (self.view, &mut self.scene, &mut self.editor, &mut self.study) {
            (View::Gallery, ..) => {
                if let Some(name) = page.show(ui, |ui| self.gallery.get_or_insert_with(Gallery::new).show(ui)).inner {
                    self.open(self.inputs_of(Some(name.into())), None);
                }
            }
            (View::Study, .., Some(study)) => {
                if let Some(index) = page.show(ui, |ui| study.show(ui)).inner {
                    let run = &study.findings.runs[index];
                    let (mut inputs, of_study) =
                        (study.findings.inputs(run), [study.describe(index), run.digest.clone()]);
                    inputs.protocols.clone_from(&self.inputs.protocols);
                    self.open(inputs, Some(of_study));
                }
            }
            (View::Scene, Some(scene), ..) => {
                let selected = scene.selection;
                layout::lay_out(ui, scene, (&self.backdrop, self.looks), &self.inputs.protocols, is_in_front);
                // A click on a frame is a question, which the side panel answers.
                let is_question = matches!(scene.selection, Selection::Frame(_) | Selection::Packet(_));
                self.looks.is_sidebar_folded &= !is_question || scene.selection == selected || self.looks.is_map_alone;
                if scene.restart.take_if(|_| scene.session.feed.is_some()).is_some() {
                    scene.session.refusal = Some(END_FIRST.to_owned());
                } else if let Some(restart) = scene.restart.take() {
                    self.wait_for("Restarting", || Fetched::Restarted(restart.build()));
                }
            }
            (View::Editor, _, Some(editor), _) => {
                editor.view.is_3d = self.looks.is_3d;
                editor.show(ui, &self.backdrop, !self.looks.is_sidebar_folded);
            }
            _ => {}
        }
    }

    fn title(&self) -> String {
        match (self.view, &self.scene, &self.editor, &self.study) {
            (View::Scene, Some(scene), ..) => {
                self.run_name.as_ref().filter(|_| !scene.is_changed).unwrap_or(&scene.session.scenario.title).clone()
            }
            (View::Study, .., Some(study)) => study.findings.title.clone(),
            (View::Editor, _, Some(editor), _) => {
                let file = self.file.as_ref().and_then(|file| file.path.file_name()).map(|name| name.to_string_lossy());
                let title = Some(editor.document.scenario.title.as_str()).filter(|title| !title.is_empty());
                let name = file.as_deref().or(title).unwrap_or("a new scenario");
                format!("Editing: {name}{}", if editor.is_unsaved() { ", not saved" } else { "" })
            }
            _ => String::new(),
        }
    }

    fn top_bar(&mut self, ui: &mut Ui) -> Option<Control> {
        let (progress, looks, has_map) =
            (self.pictures.progress(), self.looks, [View::Scene, View::Editor].contains(&self.view));
        let watched = self.scene.as_ref().filter(|_| self.view == View::Scene);
        let switches = [
            has_map.then_some((Control::Dimensions, "3-D", looks.is_3d)),
            watched.map(|scene| (Control::Timeline, "Timeline", scene.timeline.is_open)),
            has_map.then_some((Control::Sidebar, "Panel", !looks.is_sidebar_folded)),
            watched.map(|_| (Control::MapAlone, "Present", looks.is_map_alone)),
        ];
        let news = self.news.as_ref().map(|(text, is_bad, _)| (text.as_str(), *is_bad));
        let bar = Bar {
            title: self.title(),
            has_map,
            is_editing: self.view == View::Editor,
            is_recording: self.pictures.is_recording(),
            is_embedded: looks.is_embedded,
            has_study: self.study.is_some(),
            switches: switches.into_iter().flatten().collect(),
            news: progress.as_deref().map(|text| (text, false)).or(news),
        };
        let panel = Panel::top("toolbar").frame(Frame::side_top_panel(ui.style()).inner_margin(6));
        let shown = panel.show(ui, |ui| toolbar::show(ui, &bar));
        self.pictures.top_bar = shown.response.rect.bottom() / ui.ctx().content_rect().height();
        shown.inner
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
            [true, _] => self.open(self.inputs.clone(), None),
            [_, true] => file.ignore_change(),
            _ => {}
        }
    }

    /// Sees to the background and the news.
    fn keep_up(&mut self, seconds: f64) {
        let draft = self.editor.as_ref().map(|editor| &editor.document.scenario);
        let scenario = self.scene.as_ref().map(|scene| &scene.session.scenario).or(draft);
        self.backdrop.keep_up(scenario.and_then(|it| it.background.as_ref()), opening::folder_of(&self.inputs));
        let refusal = self.scene.as_mut().and_then(|scene| scene.session.refusal.take());
        let refusal = refusal.or_else(|| self.editor.as_mut()?.refusal.take());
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
            (Control::Picture, ..) if !self.pictures.is_busy() => self.dialog = ask(Errand::Png),
            (Control::Study, ..) if self.study.is_some() => self.view = View::Study,
            (Control::Gallery, View::Study | View::Scene | View::Editor, ..) => self.view = View::Gallery,
            (Control::Gallery | Control::Deselect, View::Gallery | View::Study, Some(_), _) => self.view = View::Scene,
            (Control::Gallery | Control::Deselect, View::Gallery | View::Study, _, Some(_)) => self.view = View::Editor,
            (_, View::Nothing | View::Gallery | View::Study, ..) => {}
            (Control::Save | Control::SaveAs, ..) => self.ask_to_save(control == Control::SaveAs),
            (Control::Link, ..) => self.make_link(),
            (Control::Pcap, _, Some(scene), _) if scene.session.shown_time() == Time::ZERO => {
                scene.session.refusal = Some("A pcap holds the frames so far, so play first.".to_owned())
            }
            (Control::Pcap, _, Some(_), _) => self.dialog = ask(Errand::Pcap),
            (Control::Dimensions, ..) => self.looks.is_3d ^= true,
            (Control::Deselect, _, Some(scene), _) if scene.new_flow_from.is_some() || scene.session.is_hurrying() => {
                control.apply_to_scene(scene)
            }
            (Control::Sidebar | Control::Timeline, View::Scene, ..) if self.looks.is_map_alone => {
                self.looks.is_map_alone = false
            }
            (Control::Sidebar, ..) => self.looks.is_sidebar_folded ^= true,
            (Control::MapAlone | Control::Deselect, View::Scene, ..) if self.looks.is_map_alone => {
                (self.looks.is_map_alone, self.news) = (false, None)
            }
            (Control::MapAlone, View::Scene, ..) => {
                (self.looks.is_map_alone, self.news) =
                    (true, Some(("M or Esc brings the panels back.".to_owned(), false, 2.0)))
            }
            (Control::Show(tab), _, Some(scene), _) => {
                (scene.tab, self.looks.is_sidebar_folded, self.looks.is_map_alone) = (tab, false, false)
            }
            (Control::Gif, _, Some(scene), _) if !self.pictures.is_busy() => {
                self.dialog = Some(Dialog::Gif(GifPlan::new(&scene.session)))
            }
            (Control::Edit, View::Scene, Some(scene), _) if scene.session.feed.is_some() => {
                scene.session.refusal = Some(END_FIRST.to_owned())
            }
            (Control::Edit, View::Scene, ..) => self.edit(),
            (Control::Edit, ..) => self.run_draft(),
            (_, _, Some(scene), _) => control.apply_to_scene(scene),
            (_, _, _, Some(editor)) => editor.apply(control),
            _ => {}
        }
    }
}
