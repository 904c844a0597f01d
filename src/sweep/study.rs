//! What a study asks for, from its file and from flags.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::axis::Label;
use super::axis::{Axis, AxisEntry, MOST_POINTS, listed, split};
use super::{curves, figures};
use crate::input::{Draft, InputError, Inputs, Message, Origins, Reading, Written, read_study, suggest, unquoted};

const MOST_SEEDS: u64 = 1_000_000;

#[derive(Default, Deserialize)]
#[serde(default, rename = "Study", deny_unknown_fields)]
struct StudyFile {
    #[serde(rename = "version")]
    _version: u32,
    title: String,
    scenario: Option<Written>,
    movement: Option<PathBuf>,
    activity: Option<PathBuf>,
    buildings: Option<PathBuf>,
    topology: Option<PathBuf>,
    traffic: Option<PathBuf>,
    reading: Reading,
    set: Vec<String>,
    vary: Vec<AxisEntry>,
    seeds: Option<u64>,
    until: Option<Precision>,
    plots: Vec<String>,
}

/// Seeds are added until every point's 95% interval of a figure is this narrow.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Precision {
    pub(crate) figure: String,
    pub(crate) width: f64,
    pub(crate) most_seeds: u64,
}

pub(crate) struct Study {
    pub(super) title: String,
    /// The study's own file.
    pub(super) file: Option<PathBuf>,
    pub(super) inputs: Inputs,
    pub(super) inline: Option<Draft>,
    pub(super) origins: Origins,
    pub(crate) axes: Vec<Axis>,
    /// With `until`, the fewest.
    pub(crate) seeds: u64,
    pub(crate) until: Option<Precision>,
    pub(super) plots: Vec<String>,
}

impl Study {
    /// `flags` names a study or a scenario. The flags override what a study says, and add to its axes.
    pub(crate) fn new(flags: &Inputs, vary: &[String], seeds: Option<u64>) -> Result<Self, InputError> {
        let read = read_study::<StudyFile>(flags)?;
        let file = flags.scenario.clone().filter(|_| read.is_some());
        let (written, inline, origins) = read.unwrap_or_default();
        let (folder, mut inputs) =
            (file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_owned(), flags.clone());
        if file.is_some() {
            let named = written.scenario.as_ref().and_then(|scenario| unquoted(&scenario.0));
            let is_builtin = |name: &str| crate::builtin::builtins().iter().any(|builtin| builtin.name == name);
            inputs.scenario = named.map(|name| {
                if is_builtin(&name) && !folder.join(&name).is_file() { name.into() } else { folder.join(name) }
            });
            inputs.movement = inputs.movement.or(written.movement.map(|path| folder.join(path)));
            inputs.buildings = inputs.buildings.or(written.buildings.map(|path| folder.join(path)));
            inputs.topology = inputs.topology.or(written.topology.map(|path| folder.join(path)));
            inputs.activity = inputs.activity.or(written.activity.map(|path| folder.join(path)));
            inputs.traffic = inputs.traffic.or(written.traffic.map(|path| folder.join(path)));
            inputs.reading = inputs.reading.or(written.reading);
            // A flag for the same field wins.
            let flagged = [
                ("routing", flags.routing.is_some()),
                ("duration", flags.duration.is_some()),
                ("seed", flags.seed.is_some()),
            ];
            let is_overridden =
                |setting: &String| flagged.contains(&(setting.split('=').next().unwrap_or_default().trim(), true));
            inputs.set = written.set.into_iter().filter(|setting| !is_overridden(setting)).chain(inputs.set).collect();
        }
        let mut study = Self {
            title: written.title,
            inline,
            seeds: seeds.or(written.seeds).unwrap_or(if written.until.is_some() { 5 } else { 10 }),
            until: written.until.filter(|_| seeds.is_none()),
            plots: written.plots,
            axes: Vec::new(),
            file,
            inputs,
            origins,
        };
        for (index, entry) in written.vary.into_iter().enumerate() {
            study.add_entry(entry, &folder, &format!("vary.{index}"))?;
        }
        vary.iter().try_for_each(|flag| study.add_flag(flag))?;
        study.check()?;
        Ok(study)
    }

    /// `entry` is a place in the study's file. With none, the fault is in `flag`.
    pub(super) fn fault(&self, entry: Option<&str>, flag: &str, message: &str) -> InputError {
        match entry.filter(|_| self.file.is_some()) {
            Some(entry) => self.origins.explain(entry, message).into(),
            None => Message::unplaced(format!("{flag}: {message}")).into(),
        }
    }

    fn add_entry(&mut self, written: AxisEntry, folder: &Path, entry: &str) -> Result<(), InputError> {
        let make = |path: String, values: Result<Vec<String>, String>, entry: &str| {
            let axis = values
                .and_then(|values| Axis::new(path, values, folder, Some(entry.to_owned()), &self.inputs.protocols));
            axis.map_err(|message| self.fault(Some(entry), "", &message))
        };
        let mut axis = make(written.path, listed(written.values, written.range), entry)?;
        axis.label = Label { name: written.label, unit: written.unit };
        for (index, companion) in written.with.into_iter().enumerate() {
            let entry = format!("{entry}.with.{index}");
            let other = make(companion.path, listed(companion.values, companion.range), &entry)?;
            let (count, wanted) = (other.values.len(), axis.values.len());
            if count != wanted {
                let message = format!("it needs a value for each of the {wanted} of `{}`, and has {count}", axis.path);
                return Err(self.fault(Some(&entry), "", &message));
            }
            axis.with.push(other);
        }
        self.axes.push(axis);
        Ok(())
    }

    fn add_flag(&mut self, flag: &str) -> Result<(), InputError> {
        let usage = || Message::unplaced(format!("--vary {flag}: expected PATH=V1,V2, such as mac.rts=Never,Always"));
        let (path, list) = flag.split_once('=').map(|(path, list)| (path.trim(), list)).ok_or_else(usage)?;
        let fault = |message: String| Message::unplaced(format!("--vary {path}: {message}"));
        let axis = split(list)
            .and_then(|values| Axis::new(path.to_owned(), values, Path::new(""), None, &self.inputs.protocols));
        let mut axis = axis.map_err(fault)?;
        let place = self.axes.iter().position(|old| old.path == path && old.entry.is_some());
        if let Some(place) = place {
            axis.replace(self.axes.remove(place)).map_err(fault)?;
        }
        self.axes.insert(place.unwrap_or(self.axes.len()), axis);
        Ok(())
    }

    fn check_axes(&self) -> Result<(), InputError> {
        let fault = |axis: &Axis, message: String| {
            Err(self.fault(axis.entry.as_deref(), &format!("--vary {}", axis.path), &message))
        };
        if let Some((axis, twice)) = self.axes.iter().find_map(|axis| Some((axis, axis.repeated_value()?))) {
            return fault(axis, format!("the value {twice} is given twice"));
        }
        let paths: Vec<&Axis> = self.axes.iter().flat_map(Axis::paths).collect();
        for (place, axis) in paths.iter().enumerate() {
            if let Some(earlier) = paths[..place].iter().find(|earlier| axis.undoes(earlier)) {
                return fault(axis, format!("it would undo the axis `{}`, which comes before it", earlier.path));
            }
        }
        Ok(())
    }

    /// The figures and curves that it names, each with its place in the file.
    pub(super) fn named(&self) -> impl Iterator<Item = (String, &str)> {
        let plots = self.plots.iter().enumerate().map(|(index, name)| (format!("plots.{index}"), name.as_str()));
        plots.chain(self.until.iter().map(|until| ("until.figure".to_owned(), until.figure.as_str())))
    }

    fn check(&self) -> Result<(), InputError> {
        self.check_axes()?;
        for (entry, name) in self.named() {
            let curves = curves::ALL.iter().map(|curve| curve.name).filter(|_| entry.starts_with("plots"));
            let names: Vec<&str> = figures::all().iter().map(|figure| figure.name.as_str()).chain(curves).collect();
            if !names.contains(&name) {
                return Err(self.fault(
                    Some(&entry),
                    "",
                    &format!("unknown figure `{name}`; {}", suggest(name, &names)),
                ));
            }
        }
        let points = self.axes.iter().fold(1_usize, |points, axis| points.saturating_mul(axis.values.len()));
        let (entry, flag, message) = match &self.until {
            _ if points > MOST_POINTS => ("vary", "--vary", format!("there can be at most {MOST_POINTS} points")),
            _ if !(1..=MOST_SEEDS).contains(&self.seeds) => {
                ("seeds", "--seeds", format!("must be from 1 to {MOST_SEEDS}"))
            }
            Some(until) if !(until.width > 0.0 && until.width.is_finite()) => {
                ("until.width", "", "must be above 0".to_owned())
            }
            Some(until) if !(self.seeds.max(2)..=MOST_SEEDS).contains(&until.most_seeds) => {
                ("until.most_seeds", "", format!("must be from {} to {MOST_SEEDS}", self.seeds.max(2)))
            }
            until
                if (points as u64) * until.as_ref().map_or(self.seeds, |until| until.most_seeds) > 10 * MOST_SEEDS =>
            {
                ("seeds", "--seeds", format!("there can be at most {} runs", 10 * MOST_SEEDS))
            }
            _ => return Ok(()),
        };
        Err(self.fault(Some(entry), flag, &message))
    }
}
