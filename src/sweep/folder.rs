//! A sweep's folder. Each finished run is added to a journal at once, and every other file is replaced whole.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use wireless::scenario::Background;

use super::filed::{key_of, scenario_file, trace_file, trace_of};
use super::journal::Journal;
use super::plan::Plan;
use super::study::Precision;
use crate::output::traces::named;

pub(super) const FORMAT: u32 = 1;
/// It goes up when a corrected model or figure changes any result. Each revision that runs in a folder has a journal of
/// its own there, and `Point::is_outdated` says which of the earlier runs no longer count.
const MODELS: u32 = 2;
pub(super) const MANIFEST: &str = "study.json";
const JOURNAL: &str = "journal.jsonl";
const PARTIAL: &str = "partial";

/// The resolved study.
#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    format: u32,
    version: String,
    models: u32,
    /// The revision that began the folder, if that was another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    first_models: Option<u32>,
    pub(super) title: String,
    /// The hash of the scenario that the axes change.
    base: String,
    pub(super) axes: Vec<AxisRecord>,
    first_seed: u64,
    seeds: u64,
    until: Option<Precision>,
    /// The SHA-256 of each input file.
    inputs: BTreeMap<String, String>,
    /// Each point's scenario file.
    pub(super) points: Vec<String>,
    /// The first point's, with whole paths.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) background: Option<Background>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct AxisRecord {
    pub(super) path: String,
    pub(super) label: String,
    pub(super) values: Vec<String>,
    /// The values of each path that moves with it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    with: BTreeMap<String, Vec<String>>,
}

pub(crate) enum Refusal {
    /// The folder is not this sweep's to use.
    Taken(String),
    Failed(io::Error),
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::Failed(error)
    }
}

/// It is locked for as long as this lives, and no longer than the program does.
pub(crate) struct Folder {
    path: PathBuf,
    pub(super) journal: Journal,
    /// That of the revision that began the folder, if that was another.
    pub(super) earlier: Option<Journal>,
}

impl Manifest {
    fn new(plan: &Plan) -> Self {
        let (study, mut background) = (&plan.study, plan.sample.0.background.clone());
        let home = study.inputs.scenario.as_ref().or(study.file.as_ref()).and_then(|file| file.parent());
        for name in
            background.iter_mut().flat_map(|background| [&mut background.image, &mut background.roads]).flatten()
        {
            let path = home.unwrap_or(Path::new("")).join(&*name);
            *name = std::path::absolute(&path).unwrap_or(path).to_string_lossy().into_owned();
        }
        Self {
            background,
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            models: MODELS,
            first_models: None,
            title: study.title.clone(),
            base: plan.base.clone(),
            axes: study
                .axes
                .iter()
                .map(|axis| AxisRecord {
                    path: axis.path.clone(),
                    label: axis.label.to_string(),
                    values: axis.values.clone(),
                    with: axis.with.iter().map(|other| (other.path.clone(), other.values.clone())).collect(),
                })
                .collect(),
            first_seed: plan.first_seed,
            seeds: study.seeds,
            until: study.until.clone(),
            inputs: plan.hashes.clone(),
            points: plan.points.iter().map(|point| scenario_file(&point.key)).collect(),
        }
    }

    fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(folder.join(MANIFEST)).ok()?).ok()
    }

    fn first_models(&self) -> u32 {
        self.first_models.unwrap_or(self.models)
    }

    /// Why this study cannot go on in a folder, if it cannot. Other values and seeds can.
    fn objection(&self, folder: &Path, plan: &Plan) -> io::Result<Option<String>> {
        let text = match fs::read(folder.join(MANIFEST)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let is_own = |name: &Path| name == Path::new(JOURNAL) || name == Path::new(PARTIAL);
                let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
                return Ok(entries
                    .any(|entry| !is_own(entry.file_name().as_ref()))
                    .then(|| "holds other files".to_owned()));
            }
            Err(error) if error.kind() == io::ErrorKind::NotADirectory => {
                return Ok(Some("is not a folder".to_owned()));
            }
            other => other?,
        };
        let format = serde_json::from_slice::<serde_json::Value>(&text).ok().and_then(|old| old["format"].as_u64());
        if let Some(newer) = format.filter(|format| *format > FORMAT.into()) {
            return Ok(Some(format!("has format version {newer}, and this airhop reads up to {FORMAT}")));
        }
        let Ok(old) = serde_json::from_slice::<Self>(&text) else {
            return Ok(Some(format!("has a {MANIFEST} that cannot be read")));
        };
        let paths = |manifest: &Self| manifest.axes.iter().map(|axis| axis.path.clone()).collect::<Vec<_>>().join(", ");
        let mut values = self.axes.iter().flat_map(|axis| &axis.values);
        let changed = values
            .find(|value| old.inputs.get(*value).zip(self.inputs.get(*value)).is_some_and(|(old, new)| old != new));
        // The first revision misread some of ns-2's files, so the same files may now give another scenario.
        let is_reread = || {
            let first = old.points.first().filter(|_| old.models == 1 && old.inputs == self.inputs);
            first.and_then(|name| fs::read_to_string(folder.join(name)).ok()).is_some_and(|text| plan.may_reread(&text))
        };
        Ok(if old.models > self.models {
            Some(format!("holds runs of airhop {}, whose models are newer", old.version))
        } else if paths(&old) != paths(self) {
            Some(format!(
                "holds a different study, which varies {}",
                if old.axes.is_empty() { "nothing".to_owned() } else { paths(&old) }
            ))
        } else if old.first_seed != self.first_seed || (old.base != self.base && !is_reread()) {
            Some("holds a different study, of another scenario or from another seed".to_owned())
        } else {
            changed.map(|name| format!("holds a different study: {name} has changed since"))
        })
    }
}

impl Folder {
    /// Takes the folder for a study, and writes the study and its points' scenarios there.
    pub(crate) fn claim(path: &Path, plan: &mut Plan) -> Result<Self, Refusal> {
        let (mut manifest, fail) = (Manifest::new(plan), |error: io::Error| named(path, &error));
        let refuse = |why: String| {
            Refusal::Taken(format!("{} {why}. It is left as it is; choose another --out", path.display()))
        };
        let check =
            |manifest: &Manifest| manifest.objection(path, plan).map_err(fail)?.map_or(Ok(()), |why| Err(refuse(why)));
        check(&manifest)?;
        fs::create_dir_all(path).map_err(fail)?;
        let first = Journal::open(&path.join(JOURNAL))?;
        match first.file.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(refuse("is in use by another sweep".to_owned())),
            Err(TryLockError::Error(error)) if error.kind() != io::ErrorKind::Unsupported => {
                return Err(fail(error).into());
            }
            _ => {}
        }
        // Another sweep may have come and gone since the first look.
        check(&manifest)?;
        manifest.first_models = Manifest::read(path).map(|old| old.first_models()).filter(|first| *first != MODELS);
        let (journal, earlier) = match manifest.first_models {
            None => (first, None),
            Some(_) => (Journal::open(&path.join(format!("journal-{MODELS}.jsonl")))?, Some(first)),
        };
        let folder = Self { path: path.to_owned(), journal, earlier };
        folder.replace(MANIFEST, |out| Ok(serde_json::to_writer_pretty(out, &manifest)?))?;
        let mut maker = plan.maker.take().expect("a plan claims one folder");
        let mut whole_traces = BTreeSet::new();
        for (point, key) in plan.points.iter().map(|point| &point.key).enumerate() {
            let has_trace = |key: &str| whole_traces.contains(key) || folder.read(&trace_file(key), key).is_ok();
            if let Ok(text) = folder.read(&scenario_file(key), key)
                && trace_of(&text).is_none_or(has_trace)
            {
                whole_traces.extend(trace_of(&text).map(str::to_owned));
                continue;
            }
            let filed = maker.make(&plan.study, point).ok().map(|(scenario, _)| maker.filer.file(scenario));
            let (text, trace) = (filed.filter(|(text, _)| key_of(text) == *key))
                .ok_or(io::Error::other("an input file changed while it was being read"))?;
            if let Some(trace) = trace.filter(|trace| whole_traces.insert(trace.key.clone())) {
                folder.replace(&trace_file(&trace.key), |out| out.write_all(trace.text.as_bytes()))?;
            }
            folder.replace(&scenario_file(key), |out| out.write_all(text.as_bytes()))?;
        }
        Ok(folder)
    }

    /// Whether a folder, new or old, keeps large traces apart from its scenarios.
    pub(crate) fn parts_traces(path: &Path) -> bool {
        Manifest::read(path).is_none_or(|old| old.first_models() > 1)
    }

    /// A point's scenario, and its trace if that is apart.
    pub(super) fn scenario(&self, key: &str) -> io::Result<(String, Option<String>)> {
        let scenario = self.read(&scenario_file(key), key)?;
        let trace = trace_of(&scenario).map(|key| self.read(&trace_file(key), key)).transpose()?;
        Ok((scenario, trace))
    }

    /// A file's text, unless it has been changed.
    fn read(&self, name: &str, key: &str) -> io::Result<String> {
        let path = self.path.join(name);
        let text = fs::read_to_string(&path)
            .and_then(|text| if key_of(&text) == key { Ok(text) } else { Err(io::Error::other("it was changed")) });
        text.map_err(|error| named(&path, &error))
    }

    /// Removes the plots that an earlier sweep wrote here, but for those that are `wanted`.
    pub(super) fn prune_plots(&self, is_ours: impl Fn(&str) -> bool, wanted: &[&str]) -> io::Result<()> {
        for path in fs::read_dir(self.path.join("plots")).into_iter().flatten().flatten().map(|entry| entry.path()) {
            let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".svg"));
            if name.is_some_and(|name| is_ours(name) && !wanted.contains(&name)) {
                fs::remove_file(&path).map_err(|error| named(&path, &error))?;
            }
        }
        Ok(())
    }

    /// Writes under another name, and renames.
    pub(super) fn replace(&self, name: &str, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let (path, partial) = (self.path.join(name), self.path.join(PARTIAL));
        let attempt = || {
            let mut out = BufWriter::new(File::create(&partial)?);
            write(&mut out)?;
            let file = out.into_inner()?;
            // All else can be checked or made again after a power cut.
            if name == MANIFEST {
                file.sync_all()?;
            }
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            fs::rename(&partial, &path)
        };
        attempt().inspect_err(|_| _ = fs::remove_file(&partial)).map_err(|error| named(&path, &error))
    }
}
