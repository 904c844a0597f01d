//! Opening, editing, saving and reloading, in such a way that no work is lost unasked.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use airhop::Inputs;
use wireless::Scenario;
use wireless::scenario::Background;

use super::{NEWS_SECONDS, View, Workbench};
use crate::chore::Chore;
use crate::dialogs::{Answer, Dialog, Errand, Leaving};
use crate::editor::Editor;
use crate::fetched::{self, Fetched};
use crate::opening::{self, Opened};
use crate::panels::study::Study;
use crate::scene::Scene;
use crate::{backdrop, files, platform, session};

/// What is done within this time needs no dialog.
const UNNOTICED: Duration = Duration::from_millis(60);

/// The scenario file that is open.
pub(super) struct OpenFile {
    pub(super) path: PathBuf,
    /// Its time and length when it was last read or written here, or when the user chose to ignore a change.
    stamp: Option<(SystemTime, u64)>,
    /// Whether the editor's Save may write to it without asking for a name.
    is_whole: bool,
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    std::fs::metadata(path).ok().and_then(|facts| Some((facts.modified().ok()?, facts.len())))
}

impl OpenFile {
    /// If it `names_files`, saving would put their content in place of their names.
    fn of(inputs: &Inputs, names_files: bool) -> Option<Self> {
        let path = inputs.scenario.clone().filter(|path| path.is_file())?;
        Some(Self { stamp: stamp(&path), path, is_whole: inputs.is_unchanged() && !names_files })
    }

    pub(super) fn has_changed(&self) -> bool {
        stamp(&self.path).is_some_and(|now| Some(now) != self.stamp)
    }

    pub(super) fn ignore_change(&mut self) {
        self.stamp = stamp(&self.path);
    }
}

impl Workbench {
    /// Does some work off the drawing thread, and shows its progress if it takes a while.
    pub(super) fn wait_for(&mut self, heading: &'static str, work: impl FnOnce() -> Fetched + Send + 'static) {
        self.attend(heading, Chore::start(work));
    }

    pub(super) fn attend(&mut self, heading: &'static str, chore: Chore<Fetched>) {
        match chore.fetched(UNNOTICED) {
            Some(fetched) => self.receive(fetched),
            None => self.dialog = Some(Dialog::Waiting(heading, chore)),
        }
    }

    /// Opens dropped or chosen files. If they are bad, what is running stays.
    pub(crate) fn open_files(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        if matches!(self.dialog, Some(Dialog::Waiting(..))) {
            self.news = Some(("Wait, or cancel, before you open more.".to_owned(), true, NEWS_SECONDS));
            return;
        }
        let (mut inputs, paths) = (self.inputs.clone(), paths.into_iter().collect());
        // A file that joins the run has it read again, and the background that was added must stay.
        let added = self.scene.as_ref().filter(|scene| scene.has_new_background);
        inputs.set.extend(
            added.and_then(|scene| scene.session.scenario.background.as_ref()).into_iter().flat_map(backdrop::settings),
        );
        self.wait_for("Opening", || fetched::open_files(inputs, paths));
    }

    pub(crate) fn open(&mut self, inputs: Inputs, of_study: Option<[String; 2]>) {
        self.wait_for("Opening", move || {
            opening::open(&inputs, inputs.is_unchanged(), None).map(|opened| Opened { of_study, ..opened }).into()
        });
    }

    pub(crate) fn receive(&mut self, fetched: Fetched) {
        match (fetched, &mut self.scene, &mut self.editor) {
            // The editor keeps its history through a reload, so nothing is lost.
            (Fetched::Scenario(opened), _, Some(editor))
                if opened.inputs == self.inputs && self.view == View::Editor =>
            {
                editor.document.replace(opened.scene.session.scenario.clone());
                self.file = OpenFile::of(&opened.inputs, opened.names_files);
                (editor.saved, self.backdrop) = (Some(opened.scene.session.scenario), opened.backdrop);
            }
            (Fetched::Scenario(opened), ..) => self.leave(Leaving::For(opened)),
            (Fetched::Study(findings), ..) => (self.study, self.view) = (Some(Study::new(*findings)), View::Study),
            (Fetched::Background(files), ..) => self.add_background(files),
            (Fetched::Editable(editor), ..) => {
                (self.editor, self.view) = (Some(*editor), View::Editor);
                platform::discard(self.scene.take());
            }
            (Fetched::Draft(scene), ..) => (self.scene, self.view) = (Some(*scene), View::Scene),
            (Fetched::Restarted(Ok(sessions)), Some(scene), _) => scene.adopt(sessions),
            (Fetched::Restarted(Err(cause)), Some(scene), _) => scene.settings.problem = Some(cause),
            (Fetched::Restarted(_), None, _) => {}
            (Fetched::Link(address, left_out), ..) => self.give_link(address, left_out),
            (Fetched::Written(result), ..) => self.tell_written(result),
            (Fetched::Failure(heading, cause), ..) => self.dialog = Some(Dialog::Message(heading, cause)),
        }
    }

    fn add_background(&mut self, files: Background) {
        // A file that was missing, or has changed, is read again under the same name.
        self.backdrop = Default::default();
        let added = |scenario: &Scenario| {
            let mut background = scenario.background.clone().unwrap_or_default();
            (background.image, background.roads) = (files.image.or(background.image), files.roads.or(background.roads));
            background.width = files.width.or(background.width);
            Some(background)
        };
        match (&mut self.scene, &mut self.editor) {
            (Some(scene), _) => {
                scene.set_background(added(&scene.session.scenario));
                (scene.has_new_background, self.view) = (true, View::Scene);
            }
            (_, Some(editor)) => {
                editor.document.edit(None, |scenario| scenario.background = added(scenario));
                self.view = View::Editor;
            }
            _ => {
                self.dialog = Some(Dialog::Message(
                    "That is a background",
                    "Open a scenario first, or start one with New.".into(),
                ))
            }
        }
    }

    pub(super) fn is_unsaved(&self) -> bool {
        self.scene.as_ref().is_some_and(|scene| scene.is_unsaved || scene.has_new_background)
            || self.editor.as_ref().is_some_and(Editor::is_unsaved)
    }

    /// Asks first, if that would lose what the user has done.
    pub(crate) fn leave(&mut self, leaving: Leaving) {
        let is_asking_again = matches!((&self.dialog, &leaving), (Some(Dialog::Discard(Leaving::Quit)), Leaving::Quit));
        if self.is_unsaved() && !is_asking_again {
            self.dialog = Some(Dialog::Discard(leaving));
            return;
        }
        match leaving {
            Leaving::For(opened) => {
                let Opened { scene, inputs, backdrop, warnings, names_files, is_3d, edits, of_study } = *opened;
                self.looks.is_3d |= is_3d;
                self.looks.is_sidebar_folded &= scene.guide.is_none();
                platform::discard(self.scene.replace(scene));
                (self.editor, self.view, self.backdrop) = (None, View::Scene, backdrop);
                (self.file, self.inputs) = (OpenFile::of(&inputs, names_files), inputs);
                self.news = of_study.as_ref().map(|[_, digest]| {
                    (format!("In the sweep, it ended with the digest {digest}."), false, NEWS_SECONDS)
                });
                self.run_name = of_study.map(|[name, _]| name);
                self.dialog =
                    (!warnings.is_empty()).then(|| Dialog::Message("It opened, with warnings", warnings.join("\n\n")));
                if edits {
                    self.edit();
                }
            }
            Leaving::ForEmptyMap => {
                let mut empty = Scenario::default();
                empty.area = (1000.0, 600.0);
                (self.scene, self.editor, self.view, self.file) =
                    (None, Some(Editor::new(empty, true)), View::Editor, None);
                (self.inputs, self.run_name) = (self.inputs_of(None), None);
            }
            Leaving::Quit => self.wants_to_quit = true,
        }
    }

    pub(crate) fn inputs_of(&self, scenario: Option<PathBuf>) -> Inputs {
        let mut inputs = Inputs::default();
        (inputs.scenario, inputs.protocols) = (scenario, self.inputs.protocols.clone());
        inputs
    }

    /// The run, with what the user did in it, goes to the editor.
    pub(crate) fn edit(&mut self) {
        let Some(scene) = &self.scene else { return };
        let (scenario, is_saved) =
            (scene.session.edited_scenario(), !scene.is_unsaved && !scene.has_new_background && !scene.is_changed);
        self.run_name = None;
        match self.editor.take() {
            Some(mut editor) => {
                editor.document.replace(scenario);
                self.receive(Fetched::Editable(editor.into()));
            }
            None => {
                self.wait_for("Opening the editor", move || Fetched::Editable(Editor::new(scenario, is_saved).into()))
            }
        }
    }

    pub(super) fn run_draft(&mut self) {
        let Some(scenario) = self.editor.as_ref().map(|editor| editor.document.scenario.clone()) else { return };
        self.wait_for("Starting", || match session::build(scenario) {
            Ok(simulation) => Fetched::Draft(Scene::new(simulation).into()),
            Err(cause) => Fetched::Failure("It cannot run yet", cause),
        });
    }

    /// Only the editor saves over the open file without asking for a name.
    pub(super) fn ask_to_save(&mut self, asks_for_name: bool) {
        // A file with errors could not be opened again.
        let draft = self.editor.as_ref().filter(|_| self.scene.is_none());
        if let Some(cause) = draft.and_then(|editor| session::build(editor.document.scenario.clone()).err()) {
            self.dialog = Some(Dialog::Message("Mend this before saving", cause));
            return;
        }
        match self.file.as_ref().filter(|file| file.is_whole && self.scene.is_none() && !asks_for_name) {
            Some(file) => self.run_errand(Errand::Save, file.path.clone()),
            None => self.dialog = Some(Dialog::file(Errand::Save, self.folder.clone())),
        }
    }

    fn save(&mut self, path: PathBuf) {
        let draft = || self.editor.as_ref().map(|editor| editor.document.scenario.clone());
        let Some(mut scenario) = self.scene.as_ref().map(|scene| scene.session.edited_scenario()).or_else(draft) else {
            return;
        };
        let inputs = self.inputs_of(Some(path.clone()));
        let homes = [&self.inputs, &inputs].map(opening::folder_of);
        scenario.background.iter_mut().for_each(|background| backdrop::rehome(background, homes[0], homes[1]));
        let written = files::replace(&path, |out| out.write_all(airhop::scenario_to_short_ron(&scenario).as_bytes()));
        if written.is_ok() {
            if let Some(scene) = &mut self.scene {
                scene.set_background(scenario.background.clone());
                (scene.is_unsaved, scene.has_new_background, scene.is_changed) = (false, false, false);
            }
            if let Some(editor) = &mut self.editor {
                let backgrounds = editor.document.versions().filter_map(|version| version.background.as_mut());
                backgrounds.for_each(|background| backdrop::rehome(background, homes[0], homes[1]));
                editor.document.replace(scenario.clone());
                editor.saved = Some(scenario);
            }
            (self.file, self.inputs) = (OpenFile::of(&inputs, false), inputs);
        }
        self.tell_written(written.map(|()| path));
    }

    pub(crate) fn tell_written(&mut self, result: Result<PathBuf, String>) {
        match result {
            Ok(path) => self.news = Some((format!("Saved {}", path.display()), false, NEWS_SECONDS)),
            Err(error) => self.dialog = Some(Dialog::Message("Nothing was saved", error)),
        }
    }

    pub(super) fn on_answer(&mut self, answer: Answer) {
        match (answer, self.dialog.take()) {
            (Answer::Fetched(fetched), _) => self.receive(fetched),
            (Answer::Chose(errand, path), _) => self.run_errand(errand, path),
            (Answer::Confirmed, Some(Dialog::Overwrite(path, _))) => self.save(path),
            (Answer::OtherWay, Some(Dialog::Overwrite(..))) => self.ask_to_save(true),
            (Answer::OtherWay, Some(Dialog::Discard(leaving))) => {
                self.after_saving = Some(leaving);
                self.ask_to_save(false);
            }
            (Answer::Confirmed, Some(Dialog::Gif(plan))) => {
                self.dialog = Some(Dialog::file(Errand::Gif(plan), self.folder.clone()))
            }
            (Answer::Confirmed, Some(Dialog::Discard(leaving))) => {
                (self.scene, self.editor) = (None, None);
                self.leave(leaving);
            }
            _ => {}
        }
        if !matches!(self.dialog, Some(Dialog::File(..) | Dialog::Overwrite(..)))
            && let Some(leaving) = self.after_saving.take().filter(|_| !self.is_unsaved())
        {
            self.leave(leaving);
        }
    }

    pub(crate) fn run_errand(&mut self, errand: Errand, path: PathBuf) {
        self.folder = path.parent().map(PathBuf::from).unwrap_or_default();
        match (errand, &mut self.scene) {
            (Errand::Open, _) => self.open_files([path]),
            (Errand::Png, _) => self.pictures.start_png(path),
            (Errand::Gif(plan), Some(scene)) => self.pictures.start_gif(path, plan, &mut scene.session),
            (Errand::Gif(_), None) => {}
            (Errand::Pcap, _) => self.save_pcap(path),
            (Errand::Save, _) => {
                let has_changed = self.file.as_ref().is_some_and(|file| file.path == path && file.has_changed());
                match has_changed.then_some("changes by another program").or_else(|| files::extras(&path)) {
                    Some(extras) => self.dialog = Some(Dialog::Overwrite(path, extras)),
                    None => self.save(path),
                }
            }
        }
    }
}
