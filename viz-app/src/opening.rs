//! From a scenario's files to a scene. It may take seconds, so it is done as a chore.

use std::path::Path;

use airhop::emulate::{Flags, Live, Restart};
use airhop::{Inputs, Loaded};
use wireless::Engine;

use crate::backdrop::Backdrop;
use crate::scene::Scene;
use crate::session;

/// A scenario that has been read and built.
pub(crate) struct Opened {
    pub(crate) scene: Scene,
    pub(crate) inputs: Inputs,
    pub(crate) backdrop: Backdrop,
    pub(crate) warnings: Vec<String>,
    /// Whether it takes its nodes, wires, flows or buildings from other files.
    pub(crate) names_files: bool,
    /// Whether its link has it seen in three dimensions.
    pub(crate) is_3d: bool,
    /// Whether it is to go straight to the editor.
    pub(crate) edits: bool,
    /// If it is a run of a study: what tells it from the others, and its digest there.
    pub(crate) of_study: Option<[String; 2]>,
}

/// That from which a scenario's paths lead.
pub(crate) fn folder_of(inputs: &Inputs) -> &Path {
    inputs.scenario.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
}

/// A lesson begins if `teaches`, at its start or at the end of a step from 1. Without a step, a link has its say.
pub(crate) fn open(inputs: &Inputs, teaches: bool, step: Option<usize>) -> Result<Opened, String> {
    let loaded = inputs.load().map_err(told)?;
    let Some(link) = inputs.link().map_err(told)?.filter(|_| step.is_none()) else {
        return build(loaded, inputs, teaches, step);
    };
    let mut opened = build(loaded, inputs, teaches && !link.is_free(), link.step.filter(|_| teaches))?;
    opened.scene.cue(&link)?;
    Ok(Opened { is_3d: link.is_3d, ..opened })
}

/// Its programs start.
pub(crate) fn open_live(inputs: &Inputs, flags: &Flags, restart: &Restart) -> Result<Opened, String> {
    let mut loaded = inputs.load().map_err(told)?;
    let plan = flags.plan(inputs, &mut loaded).map_err(told)?;
    let simulation = loaded.clone().into_simulation(Engine::Lazy).map_err(told)?;
    let mut opened = build(loaded, inputs, false, None)?;
    opened.scene.session.attach(Live::start(plan, simulation, restart)?);
    // What the programs send is in no file.
    opened.scene.is_unsaved = flags.record.is_none();
    Ok(Opened { names_files: true, ..opened })
}

fn told(error: airhop::InputError) -> String {
    error.to_string()
}

fn build(loaded: Loaded, inputs: &Inputs, teaches: bool, step: Option<usize>) -> Result<Opened, String> {
    session::admit(&loaded.scenario)?;
    let lesson = loaded.lesson.as_ref().filter(|_| teaches);
    let stops = lesson.map(|lesson| lesson.play(&loaded.scenario)).transpose().map_err(told)?;
    stops.iter().flatten().flat_map(|stop| &*stop.runs).try_for_each(|(_, run)| session::admit(run))?;
    let steps = stops.as_ref().map_or(0, Vec::len);
    if step.is_some_and(|step| !(1..=steps).contains(&step)) {
        return Err(format!("error: the step must be the number of one of a lesson's steps, and this has {steps}"));
    }
    let backdrop = Backdrop::read(loaded.scenario.background.as_ref(), folder_of(inputs));
    let missing = backdrop.problems.iter().map(|problem| format!("warning: {problem}"));
    let (warnings, names_files) = (loaded.warnings.iter().cloned().chain(missing).collect(), !loaded.files.is_empty());
    let mut scene = Scene::new(loaded.into_simulation(Engine::Lazy).map_err(told)?);
    stops.into_iter().for_each(|stops| scene.begin_lesson(stops, step.map(|step| step - 1)));
    Ok(Opened {
        scene,
        inputs: inputs.clone(),
        backdrop,
        warnings,
        names_files,
        is_3d: false,
        edits: false,
        of_study: None,
    })
}
