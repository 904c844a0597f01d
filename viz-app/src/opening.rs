//! From files to what the window shows. It may take seconds, so it is done as a chore.

use std::path::{Path, PathBuf};

use airhop::Inputs;
use airhop::findings::Findings;
use wireless::Engine;
use wireless::scenario::Background;

use crate::backdrop::{self, Backdrop};
use crate::scene::Scene;
use crate::session::Session;

/// A scenario that has been read and built.
pub(crate) struct Opened {
    pub(crate) scene: Scene,
    pub(crate) inputs: Inputs,
    pub(crate) backdrop: Backdrop,
    pub(crate) warnings: Vec<String>,
    /// Whether it takes its nodes, flows or buildings from other files.
    pub(crate) names_files: bool,
    /// Whether it is to go straight to the editor.
    pub(crate) edits: bool,
    /// A line to show at first.
    pub(crate) news: Option<String>,
}

/// What a chore brings.
pub(crate) enum Fetched {
    Scenario(Box<Opened>),
    Study(Box<Findings>),
    /// Files for the background of what is open. Their paths are whole.
    Background(Background),
    /// The editor's scenario, ready to run.
    Draft(Box<Scene>),
    Restarted(Result<Vec<Session>, String>),
    /// A heading, and the cause.
    Failure(&'static str, String),
}

/// That from which a scenario's paths lead.
pub(crate) fn folder_of(inputs: &Inputs) -> &Path {
    inputs.scenario.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
}

/// A lesson begins if `teaches`, at its start or at the end of a step from 1.
pub(crate) fn open(inputs: &Inputs, teaches: bool, step: Option<usize>) -> Result<Opened, String> {
    let told = |error: airhop::InputError| error.to_string();
    let loaded = inputs.load().map_err(told)?;
    let lesson = loaded.lesson.as_ref().filter(|_| teaches);
    let stops = lesson.map(|lesson| lesson.play(&loaded.scenario)).transpose().map_err(told)?;
    let steps = stops.as_ref().map_or(0, Vec::len);
    if step.is_some_and(|step| !(1..=steps).contains(&step)) {
        return Err(format!("error: --step must be the number of one of a lesson's steps, and this has {steps}"));
    }
    let backdrop = Backdrop::read(loaded.scenario.background.as_ref(), folder_of(inputs));
    let missing = backdrop.problems.iter().map(|problem| format!("warning: {problem}"));
    let (warnings, names_files) = (loaded.warnings.iter().cloned().chain(missing).collect(), !loaded.files.is_empty());
    let mut scene = Scene::new(loaded.into_simulation(Engine::Lazy).map_err(told)?);
    stops.into_iter().for_each(|stops| scene.begin_lesson(stops, step.map(|step| step - 1)));
    Ok(Opened { scene, inputs: inputs.clone(), backdrop, warnings, names_files, edits: false, news: None })
}

impl From<Result<Opened, String>> for Fetched {
    fn from(opened: Result<Opened, String>) -> Self {
        opened.map_or_else(|error| Self::Failure("That file cannot be opened", error), |it| Self::Scenario(it.into()))
    }
}

/// The sweep that a path stands for, if it does.
pub(crate) fn study_at(path: &Path) -> Option<Fetched> {
    Some(match Findings::read(Findings::folder_of(path)?) {
        Ok(findings) => Fetched::Study(findings.into()),
        Err(cause) => Fetched::Failure("That sweep cannot be opened", format!("error: {cause}")),
    })
}

/// Dropped or chosen files, each by what it holds. Some join what is open, which came from `inputs`.
pub(crate) fn open_files(mut inputs: Inputs, mut paths: Vec<PathBuf>) -> Fetched {
    if let Some(study) = paths.iter().find_map(|path| study_at(path)) {
        return study;
    }
    let mut background = Background::default();
    paths.retain(|path| {
        let name = || std::path::absolute(path).unwrap_or_else(|_| path.clone()).to_string_lossy().into_owned();
        backdrop::slot_for(path).map(|slot| *slot(&mut background) = Some(name())).is_none()
    });
    if paths.is_empty() {
        let problems = Backdrop::read(Some(&background), Path::new("")).problems;
        let failure = |cause: &String| Fetched::Failure("That file cannot be opened", format!("error: {cause}"));
        return problems.first().map_or(Fetched::Background(background), failure);
    }
    inputs.add_files(paths);
    inputs.set.extend(backdrop::settings(&background));
    open(&inputs, inputs.is_unchanged(), None).into()
}
