//! The commands, their flags, and how they end.

mod positions;
mod run;
mod summary;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use crate::{InputError, Inputs, Loaded, builtins, scenario_to_ron};
use clap::Parser;
use wireless::Engine;
use wireless::scenario::Custom;

const EXAMPLES: &str = "Examples:
  airhop run walkers
  airhop run hidden-terminal --set mac.rts=Always --json
  airhop run --movement scen-50 --traffic cbr-50 --routing aodv --duration 900";

/// Simulates wireless ad hoc networks, frame by frame.
#[derive(Parser)]
#[command(name = "airhop", version, after_help = EXAMPLES)]
enum Command {
    /// Run a scenario, and print its report
    Run(run::Options),
    /// Check a scenario, and print it with every setting resolved
    Check(Inputs),
    /// Print where each node is at a time, as CSV
    Positions(positions::Options),
    /// List the built-in scenarios
    List,
}

/// Why a command did not succeed.
enum Failure {
    Input(InputError),
    Output(io::Error),
    Interrupted,
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::Input(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// The whole command line, for a program that adds `protocols` of its own. The first argument is the program's name.
pub fn main(arguments: impl IntoIterator<Item = OsString>, protocols: &[Custom]) -> ExitCode {
    let mut command = Command::parse_from(arguments);
    if let Command::Run(run::Options { inputs, .. })
    | Command::Check(inputs)
    | Command::Positions(positions::Options { inputs, .. }) = &mut command
    {
        inputs.protocols = protocols.to_vec();
    }
    let mut out = BufWriter::new(io::stdout().lock());
    let result = match command {
        Command::Run(options) => run::run(&options, &mut out),
        Command::Check(inputs) => check(&inputs, &mut out),
        Command::Positions(options) => positions::print(&options, &mut out),
        Command::List => list(&mut out),
    };
    match out.flush().map_err(Failure::Output).and(result) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Input(error)) => {
            note(&error.to_string());
            return ExitCode::from(2);
        }
        // The reader, such as `head`, has all that it wants.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {}
        Err(Failure::Output(error)) => note(&format!("error: cannot write the results: {error}")),
        Err(Failure::Interrupted) => note("interrupted: the results are partial"),
    }
    ExitCode::FAILURE
}

/// Writes to standard error. If that fails, there is no one left to tell.
fn note(text: &str) {
    _ = writeln!(io::stderr(), "{text}");
}

fn load(inputs: &Inputs) -> Result<Loaded, InputError> {
    let loaded = inputs.load()?;
    loaded.warnings.iter().for_each(|warning| note(&format!("{warning}\n")));
    Ok(loaded)
}

fn check(inputs: &Inputs, out: &mut impl Write) -> Result<(), Failure> {
    let loaded = load(inputs)?;
    if let Some(lesson) = &loaded.lesson {
        let stops = lesson.play(&loaded.scenario)?;
        note(&format!("The lesson's {} steps play, and their claims hold.", stops.len()));
    }
    let simulation = loaded.into_simulation(Engine::Lazy)?;
    Ok(out.write_all(scenario_to_ron(&simulation.scenario().resolved()).as_bytes())?)
}

fn list(out: &mut impl Write) -> Result<(), Failure> {
    for builtin in builtins() {
        writeln!(out, "{:<17}{}", builtin.name, builtin.scenario().description)?;
    }
    Ok(())
}
