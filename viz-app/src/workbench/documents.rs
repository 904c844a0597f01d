//! Opening, editing, saving and reloading, in such a way that no work is lost unasked.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use airhop::Inputs;
use wireless::{Engine, Scenario, Simulation};

use super::{NEWS_SECONDS, View, Workbench};
use crate::dialogs::{Answer, Dialog, Errand, Leaving};
use crate::editor::Editor;
use crate::files;
use crate::scene::Scene;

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
    pub(super) fn of(inputs: &Inputs) -> Option<Self> {
        let path = inputs.scenario.clone().filter(|path| path.is_file())?;
        Some(Self { stamp: stamp(&path), path, is_whole: inputs.is_unchanged() })
    }

    pub(super) fn has_changed(&self) -> bool {
        stamp(&self.path).is_some_and(|now| Some(now) != self.stamp)
    }

    pub(super) fn ignore_change(&mut self) {
        self.stamp = stamp(&self.path);
    }
}

/// The scene, and the warnings. A lesson begins if `teaches`, at its start or at the end of a step from 1.
pub(crate) fn load(inputs: &Inputs, teaches: bool, step: Option<usize>) -> Result<(Scene, Vec<String>), String> {
    let attempt = || {
        let loaded = inputs.load()?;
        let stops =
            loaded.lesson.as_ref().filter(|_| teaches).map(|lesson| lesson.play(&loaded.scenario)).transpose()?;
        Ok::<_, airhop::InputError>((stops, loaded.warnings.clone(), loaded.into_simulation(Engine::Lazy)?))
    };
    let (stops, warnings, simulation) = attempt().map_err(|error| error.to_string())?;
    let (mut scene, steps) = (Scene::new(simulation), stops.as_ref().map_or(0, Vec::len));
    if step.is_some_and(|step| !(1..=steps).contains(&step)) {
        return Err(format!("error: --step must be the number of one of a lesson's steps, and this has {steps}"));
    }
    stops.into_iter().for_each(|stops| scene.begin_lesson(stops, step.map(|step| step - 1)));
    Ok((scene, warnings))
}

impl Workbench {
    /// Opens dropped or chosen files. If they are bad, what is running stays.
    pub(crate) fn open_files(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        let mut inputs = self.inputs.clone();
        inputs.add_files(paths);
        self.open(inputs);
    }

    pub(super) fn open(&mut self, inputs: Inputs) {
        let is_reloading = inputs == self.inputs && matches!(self.view, View::Editor);
        match load(&inputs, inputs.is_unchanged(), None) {
            // The editor keeps its history, so nothing is lost.
            Ok((scene, _)) if is_reloading && let Some(editor) = &mut self.editor => {
                editor.document.replace(scene.session.scenario.clone());
                (editor.saved, self.file) = (Some(scene.session.scenario), OpenFile::of(&inputs));
            }
            Ok((scene, warnings)) => self.leave(Leaving::For(Box::new((scene, inputs, warnings)))),
            Err(error) => self.dialog = Some(Dialog::Message("That file cannot be opened", error)),
        }
    }

    fn is_unsaved(&self) -> bool {
        self.scene.as_ref().is_some_and(|scene| scene.is_unsaved)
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
            Leaving::For(next) => {
                let (scene, inputs, warnings) = *next;
                (self.scene, self.editor, self.view) = (Some(scene), None, View::Scene);
                (self.file, self.inputs) = (OpenFile::of(&inputs), inputs);
                self.dialog =
                    (!warnings.is_empty()).then(|| Dialog::Message("It opened, with warnings", warnings.join("\n\n")));
            }
            Leaving::ForEmptyMap => {
                let mut empty = Scenario::default();
                empty.area = (1000.0, 600.0);
                (self.scene, self.editor, self.view, self.file) =
                    (None, Some(Editor::new(empty, true)), View::Editor, None);
                self.inputs = self.inputs_of(None);
            }
            Leaving::Quit => self.wants_to_quit = true,
        }
    }

    pub(super) fn inputs_of(&self, scenario: Option<PathBuf>) -> Inputs {
        let mut inputs = Inputs::default();
        (inputs.scenario, inputs.protocols) = (scenario, self.inputs.protocols.clone());
        inputs
    }

    /// The run, with what the user did in it, goes to the editor.
    pub(crate) fn edit(&mut self) {
        if let Some(scene) = self.scene.take() {
            let scenario = scene.session.edited_scenario();
            match &mut self.editor {
                Some(editor) => editor.document.replace(scenario),
                None => self.editor = Some(Editor::new(scenario, !scene.is_unsaved && !scene.is_changed)),
            }
            self.view = View::Editor;
        }
    }

    /// The editor's scenario, unless it cannot run. The user is then told why.
    fn sound_draft(&mut self, heading: &'static str) -> Option<Simulation> {
        let started = Simulation::new(self.editor.as_ref()?.document.scenario.clone());
        started.map_err(|invalid| self.dialog = Some(Dialog::Message(heading, invalid.to_string()))).ok()
    }

    pub(super) fn run_draft(&mut self) {
        if let Some(simulation) = self.sound_draft("It cannot run yet") {
            (self.scene, self.view) = (Some(Scene::new(simulation)), View::Scene);
        }
    }

    /// Only the editor saves over the open file without asking for a name.
    pub(super) fn ask_to_save(&mut self, asks_for_name: bool) {
        // A file with errors could not be opened again.
        if self.scene.is_none() && self.sound_draft("Mend this before saving").is_none() {
            return;
        }
        // Saving would put the content of the files that it names in place of their names.
        let names_files = || self.inputs.load().is_ok_and(|loaded| !loaded.files.is_empty());
        match self
            .file
            .as_ref()
            .filter(|file| file.is_whole && self.scene.is_none() && !asks_for_name && !names_files())
        {
            Some(file) => self.run_errand(Errand::Save, file.path.clone()),
            None => self.dialog = Some(Dialog::file(Errand::Save, self.folder.clone())),
        }
    }

    fn save(&mut self, path: PathBuf) {
        let draft = || self.editor.as_ref().map(|editor| editor.document.scenario.clone());
        let Some(scenario) = self.scene.as_ref().map(|scene| scene.session.edited_scenario()).or_else(draft) else {
            return;
        };
        let written = files::replace(&path, |out| out.write_all(airhop::scenario_to_short_ron(&scenario).as_bytes()));
        if written.is_ok() {
            self.scene.iter_mut().for_each(|scene| (scene.is_unsaved, scene.is_changed) = (false, false));
            if let Some(editor) = &mut self.editor {
                editor.document.replace(scenario.clone());
                editor.saved = Some(scenario);
            }
            self.inputs = self.inputs_of(Some(path.clone()));
            self.file = OpenFile::of(&self.inputs);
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
