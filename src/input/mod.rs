//! From files and flags to a checked scenario.

mod diagnostic;
mod ns2;
mod origins;
mod ron;
mod text;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use wireless::scenario::{Custom, Invalid, Routing};
use wireless::{Engine, Scenario, Simulation};

pub use self::diagnostic::InputError;
pub(crate) use self::diagnostic::{Message, suggest};
use self::diagnostic::{Source, render_warnings};
use self::ns2::Role;
pub(crate) use self::origins::Origins;
pub use self::ron::scenario_to_ron;
pub use self::ron::short::scenario_to_short_ron;
pub(crate) use self::ron::{Written, unquoted};
use crate::builtins;
use crate::lesson::{Lesson, Step};

/// Where a scenario comes from, and what to change in it. These are the flags that every command shares.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[non_exhaustive]
pub struct Inputs {
    /// A scenario file, or the name of a built-in scenario
    pub scenario: Option<PathBuf>,
    /// Take the nodes and their movement from an ns-2 movement file
    #[arg(long, value_name = "FILE")]
    pub movement: Option<PathBuf>,
    /// Take the flows from an ns-2 cbrgen file
    #[arg(long, value_name = "FILE")]
    pub traffic: Option<PathBuf>,
    /// The routing protocol: aodv, dsr, oracle or none
    #[arg(long, value_name = "PROTOCOL")]
    pub routing: Option<String>,
    /// Simulated time, in seconds
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub duration: Option<f64>,
    /// The source of all randomness
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Change any field, as in mac.rts=Never or traffic.0.size=1000. It may be repeated, and is applied last
    #[arg(long, value_name = "PATH=VALUE")]
    pub set: Vec<String>,
    /// Protocols of one's own, which `routing` and the scenario can then name.
    #[arg(skip)]
    pub protocols: Vec<Custom>,
}

/// A scenario that is being put together.
#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub(crate) scenario: Scenario,
    origins: Origins,
    warnings: Vec<Message>,
    steps: Option<Vec<Step>>,
}

/// A scenario that has passed its checks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// With the files and flags merged in.
    pub scenario: Scenario,
    /// What is legal but probably unmeant, ready to show.
    pub warnings: Vec<String>,
    /// The steps, if the file is a lesson.
    pub lesson: Option<Lesson>,
    origins: Origins,
}

impl Loaded {
    /// A run at time 0. It can still fail where the scenario asks for flows that its nodes' positions do not allow.
    pub fn into_simulation(self, engine: Engine) -> Result<Simulation, InputError> {
        Simulation::with_engine(self.scenario, engine).map_err(|invalid| explain(&invalid, &self.origins))
    }
}

/// Reads and checks a scenario's RON. Errors call it `name`.
pub fn parse_scenario(name: &str, text: &str) -> Result<Scenario, InputError> {
    Draft::parse(name, text)?.finish().map(|loaded| loaded.scenario)
}

/// The scenario with each `PATH=VALUE` applied, as by `--set`, and checked.
pub fn with_settings(scenario: &Scenario, settings: &[String]) -> Result<Scenario, InputError> {
    let mut draft = Draft { scenario: scenario.clone(), ..Draft::default() };
    for setting in settings {
        draft.set("setting", setting.clone())?;
    }
    draft.finish().map(|loaded| loaded.scenario)
}

impl Inputs {
    /// A scenario file or a built-in scenario, with nothing changed.
    pub fn of(scenario: impl Into<PathBuf>) -> Self {
        Self { scenario: Some(scenario.into()), ..Self::default() }
    }

    /// Adds files by what they hold. A scenario or a movement file starts afresh, and a traffic file joins the rest.
    pub fn add_files(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        let (mut fresh, mut traffic) = (Self::default(), None);
        for path in paths {
            // A file that cannot be read is taken for a scenario, and loading it says why.
            let Some(role) = text::read(&path).ok().and_then(|source| ns2::role_of(&source.text)) else {
                fresh.scenario = Some(path);
                continue;
            };
            if role != Role::Traffic {
                fresh.movement = Some(path.clone());
            }
            if role != Role::Movement {
                traffic = Some(path);
            }
        }
        if fresh != Self::default() {
            *self = Self { protocols: std::mem::take(&mut self.protocols), ..fresh };
        }
        self.traffic = traffic.or(self.traffic.take());
    }

    /// Reads the files, applies the changes and checks the result.
    pub fn load(&self) -> Result<Loaded, InputError> {
        self.draft(None)?.finish_with(&self.protocols)
    }

    /// The same, but not yet checked. `inline` stands for the scenario file.
    pub(crate) fn draft(&self, inline: Option<&(Scenario, Origins)>) -> Result<Draft, InputError> {
        let mut draft = Draft::default();
        match (&self.scenario, &self.movement) {
            _ if let Some(inline) = inline => (draft.scenario, draft.origins) = inline.clone(),
            (Some(path), _) => (draft.scenario, draft.steps) = ron::read(&scenario_source(path)?, &mut draft.origins)?,
            (None, Some(path)) => {
                draft.scenario.title = path.file_name().unwrap_or_default().to_string_lossy().into_owned()
            }
            (None, None) if self.sets("nodes") => {}
            (None, None) => {
                let text = "there are no nodes: give a scenario, or --movement FILE. `airhop list` shows the built-in scenarios";
                return Err(Message::unplaced(text).into());
            }
        }
        self.read_ns2_files(&mut draft, self.scenario.is_none() && inline.is_none())?;

        let keeps_routing = |name: &&String| name.eq_ignore_ascii_case(draft.scenario.routing.name());
        let flags = [
            self.routing.as_ref().filter(|name| !keeps_routing(name)).map(|name| {
                (
                    "--routing",
                    protocol(&self.protocols, name)
                        .map_or(format!("routing={name}"), |_| format!("routing=Custom({name:?})")),
                )
            }),
            self.duration.map(|seconds| ("--duration", format!("duration={seconds:?}"))),
            self.seed.map(|seed| ("--seed", format!("seed={seed}"))),
        ];
        for (flag, setting) in
            flags.into_iter().flatten().chain(self.set.iter().map(|setting| ("--set", setting.clone())))
        {
            draft.set(flag, setting)?;
        }
        Ok(draft)
    }

    fn sets(&self, field: &str) -> bool {
        self.set.iter().any(|setting| setting.split('=').next().is_some_and(|path| path.trim() == field))
    }

    fn read_ns2_files(&self, draft: &mut Draft, stand_alone: bool) -> Result<(), Message> {
        let files = match (&self.movement, &self.traffic) {
            (Some(movement), Some(traffic)) if movement == traffic => [Some((movement, Role::Both)), None],
            (movement, traffic) => [
                movement.as_ref().map(|path| (path, Role::Movement)),
                traffic.as_ref().map(|path| (path, Role::Traffic)),
            ],
        };
        for (path, role) in files.into_iter().flatten() {
            ns2::read(&text::read(path)?, role, draft)?;
        }
        if stand_alone && self.movement.is_some() {
            let last_move;
            (draft.scenario.area, last_move) = ns2::extent(draft);
            let starts = draft.scenario.traffic.iter().map(|traffic| traffic.flow().start.high);
            let seconds = last_move.max(starts.fold(0.0, f64::max) + draft.scenario.duration).ceil().min(1e9);
            draft.scenario.duration = seconds;
            if self.duration.is_none() && !self.sets("duration") && self.traffic.is_some() {
                draft.warnings.push(Message::unplaced(format!(
                    "no --duration is given, so the run lasts {seconds} s, to cover the files"
                )));
            }
        }
        Ok(())
    }
}

fn protocol<'a>(protocols: &'a [Custom], name: &str) -> Option<&'a Custom> {
    protocols.iter().find(|protocol| protocol.name().eq_ignore_ascii_case(name))
}

/// Reads the study of that name, if it is one: its fields, its scenario if that is written out, and where they stand.
pub(crate) fn read_study<T: serde::de::DeserializeOwned>(
    path: &Path,
) -> Result<Option<(T, Option<Scenario>, Origins)>, InputError> {
    let source = match crate::builtin::STUDIES.iter().find(|(name, ..)| path == Path::new(name) && !path.is_file()) {
        Some((name, _, text)) => Source::new(*name, (*text).to_owned()),
        None => scenario_source(path)?,
    };
    let mut origins = Origins::default();
    Ok(ron::read_study(&source, &mut origins)?.map(|(study, inline)| (study, inline, origins)))
}

impl Draft {
    pub(crate) fn parse(name: &str, text: &str) -> Result<Self, InputError> {
        let mut draft = Self::default();
        (draft.scenario, _) = ron::read(&Source::new(name, text.to_owned()), &mut draft.origins)?;
        Ok(draft)
    }

    /// Applies `PATH=VALUE`. Errors say that it came from `flag`.
    pub(crate) fn set(&mut self, flag: &str, setting: String) -> Result<(), InputError> {
        Ok(ron::set::apply(&mut self.scenario, &Source::new(flag, setting), &mut self.origins)?)
    }

    pub(crate) fn finish_with(mut self, protocols: &[Custom]) -> Result<Loaded, InputError> {
        if let Routing::Custom(named) = &mut self.scenario.routing
            && let Some(protocol) = protocol(protocols, named.name())
        {
            *named = protocol.clone();
        }
        self.finish()
    }

    fn finish(mut self) -> Result<Loaded, InputError> {
        let doubts = self.scenario.check().map_err(|invalid| explain(&invalid, &self.origins))?;
        self.warnings.extend(self.origins.explain_all(&doubts));
        let lesson = self.steps.map(|steps| Lesson::new(steps, self.origins.clone()));
        Ok(Loaded { scenario: self.scenario, lesson, warnings: render_warnings(&self.warnings), origins: self.origins })
    }
}

fn explain(invalid: &Invalid, origins: &Origins) -> InputError {
    InputError(origins.explain_all(&invalid.problems))
}

/// A file of that name, or else the built-in scenario.
fn scenario_source(path: &Path) -> Result<Arc<Source>, Message> {
    let name = path.to_string_lossy();
    match builtins().iter().find(|builtin| builtin.name == name) {
        Some(builtin) if !path.is_file() => Ok(Source::new(builtin.name, builtin.text.to_owned())),
        None if !path.exists() && !name.contains(['/', '\\', '.']) => {
            let studies = crate::builtin::STUDIES.map(|(name, ..)| name);
            if studies.contains(&&*name) {
                return Err(Message::unplaced(format!("{name}: this is a study; run it with `airhop sweep`")));
            }
            let names: Vec<&str> = builtins().iter().map(|builtin| builtin.name).chain(studies).collect();
            Err(Message::unplaced(format!(
                "there is no file or built-in scenario called `{name}`; {}",
                suggest(&name, &names)
            )))
        }
        _ => text::read(path),
    }
}
