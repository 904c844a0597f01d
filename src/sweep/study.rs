//! What a study asks for, from its file and from flags.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::figures;
use crate::input::{Draft, Message, Origins, Written, read_study, suggest, unquoted};
use crate::{InputError, Inputs};

pub(super) const MOST_POINTS: usize = 100_000;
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
    traffic: Option<PathBuf>,
    set: Vec<String>,
    vary: Vec<AxisEntry>,
    seeds: Option<u64>,
    until: Option<Precision>,
    plots: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct AxisEntry {
    path: String,
    label: Option<String>,
    values: Vec<Written>,
    range: Option<Range>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Range {
    from: f64,
    to: f64,
    step: f64,
}

/// Seeds are added until every point's 95% interval of a figure is this narrow.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Precision {
    pub(crate) figure: String,
    pub(crate) width: f64,
    pub(crate) most_seeds: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub(crate) path: String,
    pub(super) label: String,
    /// As RON, or for an axis of files their paths.
    pub(super) values: Vec<String>,
    /// What the paths are relative to, if the values are files.
    pub(super) folder: Option<PathBuf>,
    /// Where it stands in the study's file, if it does.
    pub(super) entry: Option<String>,
}

impl Axis {
    /// As tables and plots show it.
    pub(crate) fn shown(&self, index: usize) -> String {
        unquoted(&self.values[index]).unwrap_or_else(|| self.values[index].clone())
    }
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
        let read = flags.scenario.as_deref().map(read_study::<StudyFile>).transpose()?.flatten();
        let file = flags.scenario.clone().filter(|_| read.is_some());
        let (written, inline, origins) = read.unwrap_or_default();
        let (folder, mut inputs) =
            (file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_owned(), flags.clone());
        if file.is_some() {
            let named = written.scenario.as_ref().and_then(|scenario| unquoted(&scenario.0));
            let is_builtin = |name: &str| crate::builtins().iter().any(|builtin| builtin.name == name);
            inputs.scenario = named.map(|name| {
                if is_builtin(&name) && !folder.join(&name).is_file() { name.into() } else { folder.join(name) }
            });
            inputs.movement = inputs.movement.or(written.movement.map(|path| folder.join(path)));
            inputs.activity = inputs.activity.or(written.activity.map(|path| folder.join(path)));
            inputs.traffic = inputs.traffic.or(written.traffic.map(|path| folder.join(path)));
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
            let values = match (entry.range, entry.values.is_empty()) {
                (Some(range), true) => range.values(),
                (None, _) => Ok(entry.values.into_iter().map(|value| value.0).collect()),
                (Some(_), false) => Err("give `values` or `range`, and not both".to_owned()),
            };
            study.add_axis(entry.path, entry.label, values, &folder, Some(format!("vary.{index}")))?;
        }
        for flag in vary {
            let (path, list) = flag
                .split_once('=')
                .ok_or(Message::unplaced(format!("--vary {flag}: expected PATH=V1,V2, such as routing=Aodv,Dsr")))?;
            let old = study
                .axes
                .iter()
                .position(|axis| axis.path == path.trim() && axis.entry.is_some())
                .map(|place| (place, study.axes.remove(place)));
            study.add_axis(
                path.trim().to_owned(),
                old.as_ref().map(|(_, axis)| axis.label.clone()),
                split(list),
                Path::new(""),
                None,
            )?;
            old.into_iter().for_each(|(place, _)| study.axes[place..].rotate_right(1));
        }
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

    fn add_axis(
        &mut self,
        path: String,
        label: Option<String>,
        values: Result<Vec<String>, String>,
        folder: &Path,
        entry: Option<String>,
    ) -> Result<(), InputError> {
        let fault = |message: &str| self.fault(entry.as_deref(), &format!("--vary {path}"), message);
        let mut values = values.map_err(|message| fault(&message))?;
        let is_files = path == "movement" || (path == "traffic" && !values.iter().any(|value| value.starts_with('[')));
        for value in &mut values {
            if is_files {
                *value = unquoted(value).unwrap_or_else(|| value.clone());
            } else if path == "routing"
                && self.inputs.protocols.iter().any(|protocol| protocol.name().eq_ignore_ascii_case(value))
            {
                *value = format!("Custom({value:?})");
            }
        }
        let is_inside = |inner: &str, outer: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let mut distinct = std::collections::HashSet::new();
        if path.is_empty() || values.is_empty() || values.iter().any(String::is_empty) {
            return Err(fault("an axis needs a path and values, none of them empty"));
        } else if path == "seed" {
            return Err(fault(
                "seeds are not an axis: give their number as `seeds`, and the first as the scenario's `seed`",
            ));
        } else if let Some(twice) = values.iter().find(|value| !distinct.insert(*value)) {
            return Err(fault(&format!("the value {twice} is given twice")));
        } else if let Some(earlier) =
            self.axes.iter().find(|earlier| earlier.path == path || (!is_files && is_inside(&earlier.path, &path)))
        {
            return Err(fault(&format!("it would undo the axis `{}`, which comes before it", earlier.path)));
        }
        self.axes.push(Axis {
            label: label.unwrap_or_else(|| path.clone()),
            path,
            values,
            folder: is_files.then(|| folder.to_owned()),
            entry,
        });
        Ok(())
    }

    fn check(&self) -> Result<(), InputError> {
        let names: Vec<&str> = figures::all().iter().map(|figure| figure.name.as_str()).collect();
        let plots = self.plots.iter().enumerate().map(|(index, name)| (format!("plots.{index}"), name));
        let mut named = plots.chain(self.until.iter().map(|until| ("until.figure".to_owned(), &until.figure)));
        if let Some((entry, name)) = named.find(|(_, name)| figures::place(name).is_none()) {
            return Err(self.fault(Some(&entry), "", &format!("unknown figure `{name}`; {}", suggest(name, &names))));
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

impl Range {
    fn values(self) -> Result<Vec<String>, String> {
        let steps = ((self.to - self.from) / self.step + 1e-9).floor();
        if !(self.step > 0.0 && (0.0..MOST_POINTS as f64).contains(&steps)) {
            return Err(format!("a range must rise, by a step above 0, to at most {MOST_POINTS} values"));
        }
        // To twelve figures, so that 0.1 and 0.2 are followed by 0.3.
        let value = |index: u32| {
            format!("{:.11e}", self.from + f64::from(index) * self.step).parse::<f64>().unwrap_or_default().to_string()
        };
        Ok((0..=steps as u32).map(value).collect())
    }
}

/// A flag's values: `FROM..TO:STEP`, or a list that is split at the commas outside brackets and quotes.
fn split(list: &str) -> Result<Vec<String>, String> {
    let number = |text: &str| text.trim().parse::<f64>().ok();
    if let Some((from, rest)) = list.split_once("..").and_then(|(from, rest)| Some((number(from)?, rest))) {
        let (to, step) = rest.split_once(':').unwrap_or((rest, "1"));
        let (to, step) = number(to).zip(number(step)).ok_or("expected FROM..TO:STEP, such as 0..300:50")?;
        return Range { from, to, step }.values();
    }
    let (mut values, mut depth, mut is_quoted, mut is_escaped) = (vec![String::new()], 0, false, false);
    for letter in list.chars() {
        match letter {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = is_quoted,
            '"' => is_quoted ^= true,
            '(' | '[' if !is_quoted => depth += 1,
            ')' | ']' if !is_quoted => depth -= 1,
            ',' if !is_quoted && depth == 0 => {
                values.push(String::new());
                continue;
            }
            _ => {}
        }
        values.last_mut().into_iter().for_each(|value| value.push(letter));
    }
    Ok(values.iter().map(|value| value.trim().to_owned()).collect())
}
