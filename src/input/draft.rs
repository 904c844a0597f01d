//! A scenario while files and settings are merged into it, and once it has passed its checks.

use std::path::PathBuf;

use wireless::scenario::{Custom, Invalid, Routing};
use wireless::{Engine, Scenario, Simulation};

use super::diagnostic::{InputError, Message, Source, render_warnings};
use super::movement::{self, Extent, Format, LIMIT};
use super::ns2::{self, Role};
use super::origins::Origins;
use super::ron;
use super::text::Text;
use crate::lesson::{Lesson, Step};

#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub(crate) scenario: Scenario,
    pub(super) origins: Origins,
    pub(super) warnings: Vec<Message>,
    pub(super) notes: Vec<String>,
    pub(super) steps: Option<Vec<Step>>,
    /// The files that the scenario names, until they are read.
    pub(super) named: Files,
    /// Those that have been read, from there or from flags.
    pub(crate) files: Vec<PathBuf>,
    pub(super) fits: Fits,
    /// The movement file's name, and what it covers.
    pub(super) movement: Option<(String, Extent)>,
    /// Whether the movement is SUMO's ns-2 export, and nothing has said when its vehicles are there.
    pub(super) lacks_activity: bool,
}

#[derive(Clone, Default)]
pub(super) struct Files {
    pub(super) movement: Option<PathBuf>,
    pub(super) activity: Option<PathBuf>,
    pub(super) traffic: Option<PathBuf>,
}

/// What is left for the movement file to settle.
#[derive(Clone, Copy, Default)]
pub(super) struct Fits {
    pub(super) area: bool,
    pub(super) duration: bool,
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
}

impl Draft {
    pub(super) fn of(scenario: Scenario) -> Self {
        Self { scenario, ..Self::default() }
    }

    pub(crate) fn parse(name: &str, text: &str) -> Result<Self, InputError> {
        let mut draft = ron::read(&Source::new(name, text.to_owned()))?;
        draft.read_files(Files::default())?;
        Ok(draft)
    }

    /// Reads the files that the scenario names, or in their stead those of `flags`.
    pub(super) fn read_files(&mut self, flags: Files) -> Result<(), Message> {
        let named = std::mem::take(&mut self.named);
        // Nodes that are written beside a file's name stand beside its nodes. Otherwise a file replaces them.
        if flags.movement.is_some() && named.movement.is_none() {
            self.origins.forget("nodes");
            self.scenario.nodes.clear();
        }
        let (movement, activity, traffic) =
            (flags.movement.or(named.movement), flags.activity.or(named.activity), flags.traffic.or(named.traffic));
        if let Some(path) = &movement {
            movement::read(Text::open(path)?, movement == traffic, self)?;
        }
        for (path, role) in [(&activity, Role::Activity), (&traffic, Role::Traffic)] {
            let Some(text) = path.as_deref().filter(|_| *path != movement).map(Text::open).transpose()? else {
                continue;
            };
            if matches!(Format::of(text.head()), Format::Ron | Format::Fcd | Format::BonnMotion) {
                return Err(text.refuse("this is not an ns-2 traffic or activity file"));
            }
            ns2::read(&text.into_source()?, role, self)?;
        }
        self.files = [movement, activity, traffic].into_iter().flatten().collect();
        self.fit();
        Ok(())
    }

    fn fit(&mut self) {
        let (Some((_, extent)), scenario) = (&self.movement, &mut self.scenario) else { return };
        if self.fits.area {
            scenario.area = extent.area();
        }
        if self.fits.duration {
            let last_start = scenario.traffic.iter().map(|traffic| traffic.flow().start.high).fold(0.0, f64::max);
            scenario.duration = extent.last_time.max(last_start + scenario.duration).ceil().min(LIMIT);
        }
    }

    /// Applies `PATH=VALUE`. Errors say that it came from `flag`.
    pub(crate) fn set(&mut self, flag: &str, setting: String) -> Result<(), InputError> {
        self.fits.duration &= setting.split('=').next().is_none_or(|path| path.trim() != "duration");
        Ok(ron::set::apply(&mut self.scenario, &Source::new(flag, setting), &mut self.origins)?)
    }

    /// Applies each flag's setting, and gives all their faults together.
    pub(super) fn set_all<'a>(&mut self, settings: impl Iterator<Item = (&'a str, String)>) -> Result<(), InputError> {
        let faults: Vec<Message> =
            settings.filter_map(|(flag, setting)| self.set(flag, setting).err()).flat_map(|error| error.0).collect();
        if faults.is_empty() { Ok(()) } else { Err(InputError(faults)) }
    }

    pub(crate) fn finish_with(mut self, protocols: &[Custom]) -> Result<Loaded, InputError> {
        if let Routing::Custom(named) = &mut self.scenario.routing
            && let Some(protocol) = protocol(protocols, named.name())
        {
            *named = protocol.clone();
        }
        self.finish()
    }

    pub(super) fn finish(mut self) -> Result<Loaded, InputError> {
        let doubts = self.scenario.check().map_err(|invalid| explain(&invalid, &self.origins))?;
        let mut warnings: Vec<Message> = self.doubts_of_movement().into_iter().map(Message::unplaced).collect();
        warnings.append(&mut self.warnings);
        warnings.extend(self.origins.explain_all(&doubts));
        Ok(Loaded {
            scenario: self.scenario,
            lesson: self.steps.map(|steps| Lesson::new(steps, self.origins.clone())),
            warnings: render_warnings(&warnings),
            notes: self.notes.iter().map(|note| note.replace(char::is_control, " ")).collect(),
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
                "{name}: this is SUMO's export; without its --activity file, absent vehicles are parked relays"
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
