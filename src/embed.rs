//! What the Python package needs of the command line. None of it is promised to other programs.

use std::ffi::OsString;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, PoisonError};

use clap::{Args, FromArgMatches};
use indicatif::ProgressBar;
use wireless::scenario::{Action, Custom};

use crate::cli::Failure;
pub use crate::cli::execute;
use crate::cli::sweep::{Caller, Options, conduct};
pub use crate::input::ron_from_json;
use crate::input::{InputError, Inputs, Message, read_value};
pub use crate::output::stride::{Stride, usual_threads};
pub use crate::output::summary::{Results, doubt};
pub use crate::output::tables::Tables;
pub use crate::restart::Restart;
pub use crate::sweep::process::serve;
pub use crate::sweep::run::Fault;

/// A command's arguments, with what a shell could not give.
pub struct Request {
    /// Those after the command's name.
    pub arguments: Vec<OsString>,
    /// The scenario or study itself, in place of its name.
    pub text: Option<String>,
    /// As [`Inputs::protocols`].
    pub protocols: Vec<Custom>,
}

/// Lets another thread follow a sweep.
pub struct Watch {
    bar: ProgressBar,
    notes: Mutex<Vec<String>>,
}

/// Why a sweep did not succeed, in the command line's words.
pub enum Unfinished {
    /// It did not begin.
    Refused(InputError),
    /// A run failed, it was stopped, or its folder could not be written.
    Failed(String),
}

impl Request {
    /// As the arguments of `run` or `check`.
    pub fn inputs(&self) -> Result<Inputs, InputError> {
        self.parse().map(|inputs| self.complete(inputs))
    }

    /// As those of `sweep`. Gives what that would print.
    pub fn sweep(&self, restart: &Restart, watch: &Watch, stop: &AtomicBool) -> Result<String, Unfinished> {
        let (mut options, mut out): (Options, _) = (self.parse().map_err(Unfinished::Refused)?, Vec::new());
        options.inputs = self.complete(options.inputs);
        let note = |text: &str| watch.notes.lock().unwrap_or_else(PoisonError::into_inner).push(text.to_owned());
        match conduct(&options, &Caller { restart, stop, begin: &|| watch.bar.clone(), note: &note }, &mut out) {
            Ok(()) => Ok(String::from_utf8_lossy(&out).into_owned()),
            Err(Failure::Input(error)) => Err(Unfinished::Refused(error)),
            Err(Failure::Other(text)) => Err(Unfinished::Failed(text)),
            Err(Failure::Output(error)) => Err(Unfinished::Failed(error.to_string())),
            Err(Failure::Interrupted) => Err(Unfinished::Failed("interrupted".to_owned())),
        }
    }

    fn parse<T: Args + FromArgMatches>(&self) -> Result<T, InputError> {
        let command = T::augment_args(clap::Command::new("airhop").no_binary_name(true).disable_help_flag(true));
        command.try_get_matches_from(&self.arguments).and_then(|mut it| T::from_arg_matches_mut(&mut it)).map_err(
            |error| {
                let text = error.to_string();
                Message::unplaced(text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default()).into()
            },
        )
    }

    fn complete(&self, mut inputs: Inputs) -> Inputs {
        inputs.protocols.clone_from(&self.protocols);
        self.text.iter().fold(inputs, |inputs, text| inputs.with_text(text))
    }
}

impl Default for Watch {
    fn default() -> Self {
        let bar = ProgressBar::hidden();
        bar.set_length(0);
        Self { bar, notes: Mutex::default() }
    }
}

impl Watch {
    /// The runs that are done, and those that are to be.
    pub fn runs(&self) -> (u64, u64) {
        (self.bar.position(), self.bar.length().unwrap_or(0))
    }

    /// The warnings and notes since the last call.
    pub fn notes(&self) -> Vec<String> {
        std::mem::take(&mut self.notes.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Reads the RON of one action.
pub fn read_action(text: &str) -> Result<Action, InputError> {
    read_value("<action>", text)
}
