//! A sweep's folder. Each finished run is added to a journal at once, and every other file is replaced whole.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::figures;
use super::plan::{Maker, Plan, key_of};
use super::study::Precision;
use super::workers::Row;
use crate::output::traces::named;
use crate::scenario_to_ron;

const FORMAT: u32 = 1;
/// It goes up when a corrected model changes any result. Runs of different revisions are never mixed in one folder.
const MODELS: u32 = 1;
const MANIFEST: &str = "study.json";
const JOURNAL: &str = "journal.jsonl";
const PARTIAL: &str = "partial";

/// The resolved study.
#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    version: String,
    models: u32,
    title: String,
    /// The hash of the scenario that the axes change.
    base: String,
    axes: Vec<AxisRecord>,
    first_seed: u64,
    seeds: u64,
    until: Option<Precision>,
    /// The SHA-256 of each input file.
    inputs: BTreeMap<String, String>,
    /// Each point's scenario file.
    points: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct AxisRecord {
    path: String,
    label: String,
    values: Vec<String>,
}

/// A line of the journal. Its numbers are text, which reads back exactly.
#[derive(Serialize, Deserialize)]
struct Entry {
    scenario: String,
    seed: u64,
    digest: String,
    wall_s: f64,
    figures: BTreeMap<String, String>,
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
    journal: File,
}

pub(crate) fn scenario_file(key: &str) -> String {
    format!("scenarios/{key}.ron")
}

impl Manifest {
    fn new(plan: &Plan) -> Self {
        let study = &plan.study;
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            models: MODELS,
            title: study.title.clone(),
            base: plan.base.clone(),
            axes: study
                .axes
                .iter()
                .map(|axis| AxisRecord {
                    path: axis.path.clone(),
                    label: axis.label.clone(),
                    values: axis.values.clone(),
                })
                .collect(),
            first_seed: plan.first_seed,
            seeds: study.seeds,
            until: study.until.clone(),
            inputs: plan.hashes.clone(),
            points: plan.keys.iter().map(|key| scenario_file(key)).collect(),
        }
    }

    /// Why this study cannot go on in a folder, if it cannot. Other values and seeds can.
    fn objection(&self, folder: &Path) -> io::Result<Option<String>> {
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
        Ok(if old.models != self.models {
            Some(format!("holds runs of airhop {}, whose models have since been corrected", old.version))
        } else if paths(&old) != paths(self) {
            Some(format!(
                "holds a different study, which varies {}",
                if old.axes.is_empty() { "nothing".to_owned() } else { paths(&old) }
            ))
        } else if (&old.base, old.first_seed) != (&self.base, self.first_seed) {
            Some("holds a different study, of another scenario or from another seed".to_owned())
        } else {
            changed.map(|name| format!("holds a different study: {name} has changed since"))
        })
    }
}

impl Folder {
    /// Takes the folder for a study, and writes the study and its points' scenarios there.
    pub(crate) fn claim(path: &Path, plan: &Plan) -> Result<Self, Refusal> {
        let (manifest, fail) = (Manifest::new(plan), |error: io::Error| named(path, &error));
        let refuse = |why: String| {
            Refusal::Taken(format!("{} {why}. It is left as it is; choose another --out", path.display()))
        };
        let check = || manifest.objection(path).map_err(fail)?.map_or(Ok(()), |why| Err(refuse(why)));
        check()?;
        fs::create_dir_all(path).map_err(fail)?;
        let journal = File::options().read(true).append(true).create(true).open(path.join(JOURNAL)).map_err(fail)?;
        match journal.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(refuse("is in use by another sweep".to_owned())),
            Err(TryLockError::Error(error)) if error.kind() != io::ErrorKind::Unsupported => {
                return Err(fail(error).into());
            }
            _ => {}
        }
        // Another sweep may have come and gone since the first look.
        check()?;
        let folder = Self { path: path.to_owned(), journal };
        folder.replace(MANIFEST, |out| Ok(serde_json::to_writer_pretty(out, &manifest)?))?;
        let mut maker = Maker::new(&plan.study);
        for (point, key) in plan.keys.iter().enumerate().filter(|(_, key)| folder.scenario(key).is_err()) {
            let text = maker
                .make(point)
                .ok()
                .map(|(scenario, _)| scenario_to_ron(&scenario))
                .filter(|text| key_of(text) == *key);
            let text = text.ok_or(io::Error::other("an input file changed while it was being read"))?;
            folder.replace(&scenario_file(key), |out| out.write_all(text.as_bytes()))?;
        }
        Ok(folder)
    }

    /// A point's scenario, unless its file has been changed.
    pub(crate) fn scenario(&self, key: &str) -> io::Result<String> {
        let path = self.path.join(scenario_file(key));
        let text = fs::read_to_string(&path)
            .and_then(|text| if key_of(&text) == key { Ok(text) } else { Err(io::Error::other("it was changed")) });
        text.map_err(|error| named(&path, &error))
    }

    /// Hands over each run in the journal, with its scenario's key and its seed. A line that was cut short is removed.
    pub(crate) fn recall(&self, mut each: impl FnMut(&str, u64, Row)) -> io::Result<()> {
        let (mut lines, mut line, mut whole) = (BufReader::new(&self.journal), Vec::new(), 0);
        while lines.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            whole += line.len() as u64;
            if let Ok(entry) = serde_json::from_slice::<Entry>(&line)
                && let Ok(digest) = u64::from_str_radix(&entry.digest, 16)
            {
                let figure =
                    |name: &String| entry.figures.get(name).and_then(|text| text.parse().ok()).unwrap_or(f64::NAN);
                let figures = figures::all().iter().map(|known| figure(&known.name)).collect();
                each(&entry.scenario, entry.seed, Row { digest, wall_s: entry.wall_s, figures });
            }
            line.clear();
        }
        self.journal.set_len(whole)
    }

    pub(crate) fn record(&self, key: &str, seed: u64, row: &Row) -> io::Result<()> {
        let defined = figures::all().iter().zip(&row.figures).filter(|(_, value)| !value.is_nan());
        let figures = defined.map(|(figure, value)| (figure.name.clone(), value.to_string())).collect();
        let mut line = serde_json::to_vec(&Entry {
            scenario: key.to_owned(),
            seed,
            digest: format!("{:016x}", row.digest),
            wall_s: row.wall_s,
            figures,
        })?;
        line.push(b'\n');
        (&self.journal).write_all(&line).map_err(|error| named(&self.path.join(JOURNAL), &error))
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
