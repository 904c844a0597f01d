//! The finished runs of one revision of the models, a line each.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::figures;
use super::run::Record;
use crate::output::traces::named;

#[derive(Serialize, Deserialize)]
struct Entry {
    /// The key of its scenario.
    scenario: String,
    seed: u64,
    #[serde(flatten)]
    record: Record,
}

/// As much of a run as stays in memory.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(super) digest: u64,
    pub(super) wall_s: f64,
    /// In the order of [`figures::all`]. One that is undefined is NaN.
    pub(crate) figures: Box<[f64]>,
    /// Where its line begins, unless it is from an earlier revision.
    pub(super) offset: Option<u64>,
}

impl Row {
    fn new(record: &Record, offset: u64) -> Option<Self> {
        let figure = |name: &String| record.figures.get(name).and_then(|text| text.parse().ok()).unwrap_or(f64::NAN);
        Some(Self {
            digest: u64::from_str_radix(&record.digest, 16).ok()?,
            wall_s: record.wall_s,
            figures: figures::all().iter().map(|known| figure(&known.name)).collect(),
            offset: Some(offset),
        })
    }
}

pub(super) struct Journal {
    path: PathBuf,
    pub(super) file: File,
}

impl Journal {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let file = File::options().read(true).append(true).create(true).open(path);
        Ok(Self { path: path.to_owned(), file: file.map_err(|error| named(path, &error))? })
    }

    /// Hands over each run, with its scenario's key and its seed. A line that was cut short is removed.
    pub(super) fn recall(&self, mut each: impl FnMut(&str, u64, Row)) -> io::Result<()> {
        let (mut lines, mut line, mut whole) = (BufReader::new(&self.file), Vec::new(), 0);
        while lines.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            if let Ok(entry) = serde_json::from_slice::<Entry>(&line)
                && let Some(row) = Row::new(&entry.record, whole)
            {
                each(&entry.scenario, entry.seed, row);
            }
            whole += line.len() as u64;
            line.clear();
        }
        self.file.set_len(whole)
    }

    pub(super) fn record(&self, key: &str, seed: u64, record: Record) -> io::Result<Row> {
        let attempt = || {
            let row = Row::new(&record, self.file.metadata()?.len()).ok_or(io::Error::other("a run has no digest"))?;
            let mut line = serde_json::to_vec(&Entry { scenario: key.to_owned(), seed, record })?;
            line.push(b'\n');
            (&self.file).write_all(&line).map(|()| row)
        };
        attempt().map_err(|error| named(&self.path, &error))
    }

    /// The whole record of the line that begins there.
    pub(super) fn read(&self, offset: u64) -> io::Result<Record> {
        let attempt = || {
            let (mut lines, mut line) = (BufReader::new(&self.file), Vec::new());
            lines.seek(SeekFrom::Start(offset))?;
            lines.read_until(b'\n', &mut line)?;
            Ok(serde_json::from_slice::<Entry>(&line)?.record)
        };
        attempt().map_err(|error| named(&self.path, &error))
    }
}
