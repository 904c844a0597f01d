//! A scenario while files and settings are merged into it, and once it has passed its checks.

use std::path::PathBuf;

use wireless::scenario::{Custom, Invalid};
use wireless::{Engine, Scenario, Simulation};

use super::aside::Remarks;
use super::diagnostic::{InputError, Message, render_warnings};
use super::lesson::{Lesson, Step};
use super::movement::Extent;
use super::origins::Origins;
use super::reading::Reading;

pub(crate) const IDLE_PROGRAMS: &str = "the scenario's programs do not run here: only `airhop emulate` starts them";

#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub(crate) scenario: Scenario,
    pub(super) origins: Origins,
    pub(super) remarks: Remarks,
    pub(super) steps: Option<Vec<Step>>,
    /// The files that the scenario names, until they are read.
    pub(super) named: Files,
    /// Those that have been read, from there or from flags.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) from_ns2: FromNs2,
    pub(super) fits: Fits,
    /// The movement file's name, and what it covers.
    pub(super) movement: Option<(String, Extent)>,
    /// Whether the movement is SUMO's ns-2 export, and nothing has said when its vehicles are there.
    pub(super) lacks_activity: bool,
}

#[derive(Clone, Default)]
pub(super) struct Files {
    /// Files or folders.
    pub(super) movement: Vec<PathBuf>,
    pub(super) activity: Option<PathBuf>,
    pub(super) traffic: Option<PathBuf>,
    pub(super) buildings: Option<PathBuf>,
    pub(super) topology: Option<PathBuf>,
    pub(super) reading: Reading,
}

/// Which lists ns-2's files have filled.
#[derive(Clone, Copy, Default)]
pub(crate) struct FromNs2 {
    pub(crate) movement: bool,
    pub(crate) traffic: bool,
}

/// What is left for the movement file to settle.
#[derive(Clone, Copy, Default)]
pub(super) struct Fits {
    pub(super) area: bool,
    pub(super) duration: bool,
    pub(super) routing: bool,
}

/// A scenario that has passed its checks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// With the files and flags merged in.
    pub scenario: Scenario,
    /// What is legal but probably unmeant, ready to show.
    pub warnings: Vec<String>,
    /// What was understood of the movement and traffic files, and what was left aside, a line each.
    pub notes: Vec<String>,
    /// Those files.
    pub files: Vec<PathBuf>,
    /// The steps, if the file is a lesson.
    #[doc(hidden)]
    pub lesson: Option<Lesson>,
    origins: Origins,
}

impl Loaded {
    /// A run at time 0. It fails only if the scenario has since been changed for the worse.
    pub fn into_simulation(self, engine: Engine) -> Result<Simulation, InputError> {
        Simulation::with_engine(self.scenario, engine).map_err(|invalid| explain(&invalid, &self.origins))
    }

    /// The same for one rank of several.
    pub(crate) fn into_rank(self, engine: Engine) -> Result<Simulation, InputError> {
        Simulation::for_rank(self.scenario, engine).map_err(|invalid| explain(&invalid, &self.origins))
    }
}

impl Draft {
    pub(super) fn of(scenario: Scenario) -> Self {
        Self { scenario, ..Self::default() }
    }

    pub(crate) fn finish_with(mut self, protocols: &[Custom]) -> Result<Loaded, InputError> {
        self.scenario.routing.bind(protocols);
        self.finish()
    }

    pub(super) fn finish(mut self) -> Result<Loaded, InputError> {
        let doubts = self.scenario.check().map_err(|invalid| explain(&invalid, &self.origins))?;
        let mut warnings: Vec<Message> = self.doubts_of_movement().into_iter().map(Message::unplaced).collect();
        warnings.append(&mut self.remarks.warnings);
        if !self.scenario.programs.is_empty() && self.scenario.recording.is_none() {
            warnings.push(Message::unplaced(IDLE_PROGRAMS));
        }
        warnings.extend(self.origins.explain_all(&doubts));
        Ok(Loaded {
            scenario: self.scenario,
            lesson: self.steps.map(|steps| Lesson { steps, origins: self.origins.clone() }),
            warnings: render_warnings(&warnings),
            notes: self.remarks.notes.iter().map(|note| note.replace(char::is_control, " ")).collect(),
            files: self.files,
            origins: self.origins,
        })
    }

    fn doubts_of_movement(&self) -> Vec<String> {
        let (Some((name, extent)), duration, mut doubts) = (&self.movement, self.scenario.duration, Vec::new()) else {
            return Vec::new();
        };
        if self.lacks_activity {
            doubts.push(format!(
                "{name}: this looks like SUMO's export, whose cars stand as relays before they enter and after they leave; give its --activity file, or take --presence from each car's first and last line"
            ));
        }
        match extent.span {
            _ if self.fits.duration && !self.scenario.traffic.is_empty() => {
                doubts.push(format!("no --duration is given, so the run lasts {duration} s, to cover the files"));
            }
            Some((first, _)) if first >= duration => {
                doubts.push(format!("{name}: the trace begins at {first:.0} s, and the run ends at {duration} s"));
            }
            Some((_, end)) if !self.fits.duration && end.max(extent.last_time) < 0.75 * duration => {
                doubts.push(format!(
                    "{name}: the trace ends at {:.0} s, long before the run does at {duration} s",
                    end.max(extent.last_time)
                ));
            }
            _ => {}
        }
        doubts
    }
}

pub(super) fn protocol<'a>(protocols: &'a [Custom], name: &str) -> Option<&'a Custom> {
    protocols.iter().find(|protocol| protocol.name().eq_ignore_ascii_case(name))
}

fn explain(invalid: &Invalid, origins: &Origins) -> InputError {
    InputError(origins.explain_all(&invalid.problems))
}
