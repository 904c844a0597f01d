//! Writes a live run as a scenario. The file is whole after each write, so a run that is killed keeps what it has.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use wireless::{Scenario, Time};

use super::News;
use crate::input::scenario_to_short_ron;
use crate::input::short::{frame_line, lines, recording_head, recording_tail};
use crate::output::traces::named;

/// Between writes.
const PERIOD: Time = Time::from_millis(500);

pub(super) struct Recorder {
    path: PathBuf,
    file: File,
    /// Where the frames that have been written end.
    kept: u64,
    /// What follows those.
    fresh: String,
    commands: String,
    /// How far the file goes, and the run.
    written: Time,
    now: Time,
}

impl Recorder {
    pub(super) fn create(path: &Path, mut scenario: Scenario) -> io::Result<Self> {
        let (recording, commands) =
            (scenario.recording.take().unwrap_or_default(), std::mem::take(&mut scenario.commands));
        let fresh = scenario_to_short_ron(&scenario).trim_end().trim_end_matches(')').to_owned()
            + &recording_head(&recording.nodes);
        let (file, commands) = (File::create(path).map_err(|error| named(path, &error))?, lines(commands));
        let mut recorder =
            Self { path: path.to_owned(), file, kept: 0, fresh, commands, written: Time::ZERO, now: Time::ZERO };
        recorder.write().map(|()| recorder)
    }

    pub(super) fn add(&mut self, news: &News) -> io::Result<()> {
        self.fresh.extend(news.frames.iter().map(frame_line));
        self.commands += &lines(news.commands.iter().map(|(_, command)| command.clone()).collect());
        self.now = news.now;
        if self.now >= self.written + PERIOD { self.write() } else { Ok(()) }
    }

    pub(super) fn write(&mut self) -> io::Result<()> {
        let (mut text, start) = (std::mem::take(&mut self.fresh), self.kept);
        (self.kept, self.written) = (start + text.len() as u64, self.now);
        // With room for any time, so that the file never has to shrink.
        text += &format!("{:<64}", recording_tail(Some(self.now.as_secs_f64())).trim_end());
        text += &format!("\n    commands: [\n{}    ],\n)\n", self.commands);
        let written = self.file.seek(SeekFrom::Start(start)).and_then(|_| self.file.write_all(text.as_bytes()));
        written.map_err(|error| named(&self.path, &error))
    }
}
