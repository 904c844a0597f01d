//! What the window waits for, and which of those a file is.

use std::path::{Path, PathBuf};
use std::time::Duration;

use airhop::Inputs;
use airhop::findings::Findings;
use wireless::scenario::Background;

use crate::backdrop::{self, Backdrop};
use crate::chore::Chore;
use crate::editor::Editor;
use crate::opening::{Opened, open};
use crate::scene::Scene;
use crate::session::Session;

/// What a chore brings.
pub(crate) enum Fetched {
    Scenario(Box<Opened>),
    Study(Box<Findings>),
    /// Files for the background of what is open.
    Background(Background),
    /// The run's scenario, ready to edit.
    Editable(Box<Editor>),
    /// The editor's scenario, ready to run.
    Draft(Box<Scene>),
    Restarted(Result<Vec<Session>, String>),
    /// The address of a link, and what it leaves out.
    Link(String, Option<&'static str>),
    /// A file that has been written, or why it could not be.
    Written(Result<PathBuf, String>),
    /// A heading, and the cause.
    Failure(&'static str, String),
}

impl From<Result<Opened, String>> for Fetched {
    fn from(opened: Result<Opened, String>) -> Self {
        opened.map_or_else(|error| Self::Failure("That cannot be opened", error), |it| Self::Scenario(it.into()))
    }
}

impl Chore<Fetched> {
    /// As [`Chore::result`], with a chore that broke off as one more failure.
    pub(crate) fn fetched(&self, patience: Duration) -> Option<Fetched> {
        Some(self.result(patience)?.unwrap_or_else(|cause| Fetched::Failure("That could not be done", cause)))
    }
}

/// The sweep that a path stands for, if it does.
pub(crate) fn study_at(path: &Path) -> Option<Fetched> {
    Some(match Findings::read(Findings::folder_of(path)?) {
        Ok(findings) => Fetched::Study(findings.into()),
        Err(cause) => Fetched::Failure("That sweep cannot be opened", format!("error: {cause}")),
    })
}

/// Unless one of its files cannot be read.
pub(crate) fn background(background: Background) -> Fetched {
    let problems = Backdrop::read(Some(&background), Path::new("")).problems;
    let failure = |cause: &String| Fetched::Failure("That file cannot be opened", format!("error: {cause}"));
    problems.first().map_or(Fetched::Background(background), failure)
}

/// Dropped or chosen files, each by what it holds. Some join what is open, which came from `inputs`.
pub(crate) fn open_files(mut inputs: Inputs, mut paths: Vec<PathBuf>) -> Fetched {
    if let Some(study) = paths.iter().find_map(|path| study_at(path)) {
        return study;
    }
    let mut background = Background::default();
    paths.retain(|path| {
        let name = || std::path::absolute(path).unwrap_or_else(|_| path.clone()).to_string_lossy().into_owned();
        backdrop::slot_for(path).map(|slot| *slot(&mut background) = Some(name())).is_none()
    });
    if paths.is_empty() {
        return self::background(background);
    }
    inputs.add_files(paths);
    inputs.set.extend(backdrop::settings(&background));
    open(&inputs, inputs.is_unchanged(), None).into()
}
