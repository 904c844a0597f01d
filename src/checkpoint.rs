//! The file from which a run goes on.
//!
//! A first line names the format and its version. Records follow: a length, that many bytes, and the CRC-32 of all records'
//! bytes so far. The first is a [`Header`] in JSON, the last is empty, and those between are the simulation's chunks.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use wireless::{Scenario, Time, Unreadable};

use crate::input::{InputError, Message};

const NAME: &str = "airhop checkpoint ";
const FORMAT_VERSION: u32 = 1;

/// Two runs with the same have one history, and count the same of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Identity {
    scenario: [u8; 32],
    series_step_ns: Option<u64>,
}

impl Identity {
    pub(crate) fn new(scenario: &Scenario, series_step: Option<Time>) -> Self {
        // Unlike JSON, this leaves out what has its default, so a new key does not change it.
        let scenario = Sha256::digest(crate::input::scenario_to_short_ron(scenario)).into();
        Self { scenario, series_step_ns: series_step.map(Time::as_nanos) }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    pub(crate) identity: Identity,
    /// How far the run has got, and how long that has taken.
    pub(crate) now_ns: u64,
    pub(crate) wall_s: f64,
}

/// Where a checkpoint is written before it takes the place of the last.
pub(crate) fn beside(path: &Path) -> PathBuf {
    path.with_added_extension("part")
}

/// `save` is to call its argument with each chunk. The last checkpoint stays until this one is whole and on the disk.
pub(crate) fn write(path: &Path, header: &Header, save: impl FnOnce(&mut dyn FnMut(&[u8]))) -> io::Result<()> {
    let (mut out, mut sum) = (BufWriter::new(File::create(beside(path))?), Hasher::new());
    let mut written = writeln!(out, "{NAME}{FORMAT_VERSION}");
    let mut record = |bytes: &[u8]| {
        sum.update(bytes);
        let parts = [&(bytes.len() as u64).to_le_bytes()[..], bytes, &sum.clone().finalize().to_le_bytes()];
        if written.is_ok() {
            written = parts.into_iter().try_for_each(|part| out.write_all(part));
        }
    };
    record(&serde_json::to_vec(header)?);
    save(&mut record);
    record(&[]);
    let done = written.and_then(|()| out.into_inner()?.sync_all()).and_then(|()| std::fs::rename(beside(path), path));
    done.inspect_err(|_| _ = std::fs::remove_file(beside(path)))
}

/// One that is being read.
pub(crate) struct Saved {
    pub(crate) header: Header,
    path: PathBuf,
    records: Records,
}

struct Records {
    file: BufReader<File>,
    sum: Hasher,
}

impl Records {
    fn next(&mut self) -> Option<Vec<u8>> {
        let (mut length, mut bytes, mut sum) = ([0; 8], Vec::new(), [0; 4]);
        self.file.read_exact(&mut length).ok()?;
        self.file.by_ref().take(u64::from_le_bytes(length)).read_to_end(&mut bytes).ok()?;
        self.sum.update(&bytes);
        self.file.read_exact(&mut sum).ok()?;
        (self.sum.clone().finalize().to_le_bytes() == sum).then_some(bytes)
    }
}

fn refusal(path: &Path, cause: &str) -> InputError {
    Message::unplaced(format!("{}: {cause}", path.display())).into()
}

const DAMAGED: &str = "the checkpoint is damaged. To start again from time 0, delete it";

impl Saved {
    /// Unless there is no such file yet. It must be of a run with that `identity`.
    pub(crate) fn open(path: &Path, identity: &Identity) -> Result<Option<Self>, InputError> {
        let (refuse, mut line) = (|cause: &str| refusal(path, cause), Vec::new());
        let mut file = match std::fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Ok(facts) if !facts.is_file() => return Err(refuse("a checkpoint must be a plain file")),
            _ => BufReader::new(File::open(path).map_err(|error| refuse(&error.to_string()))?),
        };
        _ = file.by_ref().take(64).read_until(b'\n', &mut line);
        match str::from_utf8(&line).ok().and_then(|it| it.strip_prefix(NAME)?.strip_suffix('\n')?.parse::<u32>().ok()) {
            Some(FORMAT_VERSION) => {}
            Some(other) => {
                return Err(refuse(&format!(
                    "this program reads checkpoints of version {FORMAT_VERSION}, not {other}"
                )));
            }
            None => return Err(refuse("this is no checkpoint, or a damaged one, so it is not overwritten")),
        }
        let mut records = Records { file, sum: Hasher::new() };
        let header: Header =
            records.next().and_then(|it| serde_json::from_slice(&it).ok()).ok_or_else(|| refuse(DAMAGED))?;
        if header.identity.scenario != identity.scenario {
            Err(refuse(
                "the checkpoint is of another scenario, seed or duration. Name another file, or delete this one",
            ))
        } else if header.identity != *identity {
            Err(refuse("the checkpoint's run had another --series or --series-step, and they must be the same"))
        } else {
            Ok(Some(Self { header, path: path.to_owned(), records }))
        }
    }

    pub(crate) fn now(&self) -> Time {
        Time::from_nanos(self.header.now_ns)
    }

    /// `restore` gets no chunk that is damaged. If this fails, what it has made is not whole.
    pub(crate) fn read(
        mut self,
        restore: impl FnOnce(&mut dyn Iterator<Item = Vec<u8>>) -> Result<(), Unreadable>,
    ) -> Result<(), InputError> {
        let mut is_whole = false;
        let restored = restore(&mut std::iter::from_fn(|| {
            let chunk = self.records.next()?;
            is_whole = chunk.is_empty();
            (!is_whole).then_some(chunk)
        }));
        let is_sound = restored.is_ok() && is_whole && self.records.file.fill_buf().is_ok_and(<[u8]>::is_empty);
        is_sound.then_some(()).ok_or_else(|| refusal(&self.path, DAMAGED))
    }
}
