//! The commands, their flags, and how they end.

mod course;
mod emulate;
mod link;
mod outputs;
mod positions;
mod run;
pub(crate) mod sweep;

use std::ffi::OsString;
use std::fmt;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use crate::builtin::builtins;
use crate::input::{InputError, Inputs, Loaded, scenario_to_ron};
use crate::output::schema;
use crate::restart::Restart;
use clap::{CommandFactory, Parser};
use wireless::Engine;
use wireless::scenario::Custom;

const EXAMPLES: &str = "Examples:
  airhop run walkers
  airhop run hidden-terminal --set mac.rts=Always --json
  airhop run --movement scen-50 --traffic cbr-50 --routing aodv --duration 900
  airhop run chain --pcap chain.pcap
  airhop sweep walkers --vary routing=Aodv,Dsr --seeds 10 --out results";

const RUN_EXAMPLES: &str = "Examples:
  airhop run walkers --routing dsr --seed 2
  airhop run field-100k --threads 2 --json
  airhop run chain --duration 5 --pcap chain.pcap --series chain.csv
  airhop run highway --nodes nodes.csv --packets packets.csv --distances distances.csv";
const EMULATE_EXAMPLES: &str = "Examples:
  airhop emulate chain --exec '0=ping -c 20 10.0.0.4'
  airhop emulate chain --daemon '3=iperf3 -s' --exec '0=sleep 1; iperf3 -c 10.0.0.4' --record iperf.ron
  airhop emulate walkers --shell 0 --duration 600";
const CHECK_EXAMPLES: &str = "Examples:
  airhop check walkers > mine.ron
  airhop check --movement fcd.xml";
const SWEEP_EXAMPLES: &str = "Examples:
  airhop sweep aodv-vs-dsr --out results
  airhop sweep cell --vary mac.rts=Never,Always --vary traffic.0.size=250..1500:250 --out rts
  airhop sweep --movement fcd.xml --set 'traffic=[Cbr(pairs: 9)]' --vary routing=Aodv,Dsr --out sumo";

/// Simulates wireless ad hoc networks, frame by frame.
#[derive(Parser)]
#[command(name = "airhop", version, after_help = EXAMPLES)]
enum Command {
    /// Run a scenario, and print its report
    #[command(after_help = RUN_EXAMPLES)]
    Run(run::Options),
    /// Check a scenario, and print it with every setting resolved
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Inputs),
    /// Print where each node is at a time, as CSV
    #[command(after_help = "Example:\n  airhop positions walkers --at 12.5")]
    Positions(positions::Options),
    /// Run a study, or a scenario under several settings and seeds, and write tables, plots and a report
    #[command(after_help = SWEEP_EXAMPLES)]
    Sweep(sweep::Options),
    /// Run real programs on nodes, in real time. It needs Linux
    #[command(after_help = EMULATE_EXAMPLES)]
    Emulate(emulate::Options),
    /// Print a scenario's movement as an ns-2 movement file
    #[command(after_help = "Example:\n  airhop movement walkers > walkers.tcl")]
    Movement(Inputs),
    /// Print a link that holds the scenario, for the page in a browser, the window or any command here
    #[command(after_help = "Example:\n  airhop link walkers --seed 7 --at 12.5 --page https://example.org/airhop/")]
    Link(link::Options),
    /// List the built-in scenarios and studies
    List,
    /// Print every key of a scenario, with its unit, bounds and default, as a JSON Schema
    #[command(after_help = "Example:\n  airhop schema > scenario.schema.json")]
    Schema {
        /// Print it as a page of Markdown
        #[arg(long)]
        markdown: bool,
    },
    /// Print a script that lets a shell complete the commands and flags
    #[command(after_help = "Example:\n  airhop completions bash > airhop.bash")]
    Completions { shell: clap_complete::Shell },
}

/// Why a command did not succeed.
pub(crate) enum Failure {
    Input(InputError),
    Output(io::Error),
    Interrupted,
    /// What went wrong, ready to show.
    Other(String),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(error) => error.fmt(f),
            Self::Output(error) => write!(f, "error: cannot write the results: {error}"),
            Self::Interrupted => f.write_str("interrupted: the results are partial"),
            Self::Other(text) => f.write_str(text),
        }
    }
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
pub fn main(arguments: impl IntoIterator<Item = impl Into<OsString>>, protocols: &[Custom]) -> ExitCode {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let restart = Restart::of(&arguments);
    execute(arguments, protocols, &restart).into()
}

/// As [`main`], with the exit status as a number.
pub fn execute(arguments: Vec<OsString>, protocols: &[Custom], restart: &Restart) -> u8 {
    crate::emulate::serve_if_asked();
    let mut command = match Command::try_parse_from(arguments) {
        Ok(command) => command,
        Err(error) => {
            _ = error.print();
            return error.exit_code() as u8;
        }
    };
    if let Command::Run(run::Options { inputs, .. })
    | Command::Check(inputs)
    | Command::Emulate(emulate::Options { inputs, .. })
    | Command::Link(link::Options { inputs, .. })
    | Command::Movement(inputs)
    | Command::Sweep(sweep::Options { inputs, .. })
    | Command::Positions(positions::Options { inputs, .. }) = &mut command
    {
        inputs.protocols = protocols.to_vec();
    }
    let mut out = BufWriter::new(io::stdout().lock());
    let result = match command {
        Command::Run(options) => run::run(&options, &mut out),
        Command::Check(inputs) => check(&inputs, &mut out),
        Command::Positions(options) => positions::print(&options, &mut out),
        Command::Sweep(options) => sweep::run(&options, restart, &mut out),
        Command::Emulate(options) => emulate::run(&options, restart, &mut out),
        Command::Movement(inputs) => movement(&inputs, &mut out),
        Command::Schema { markdown: true } => write!(out, "{}", schema::reference()).map_err(Failure::from),
        Command::Schema { markdown: false } => writeln!(out, "{:#}", schema::json_schema()).map_err(Failure::from),
        Command::Link(options) => link::print(&options, &mut out),
        Command::List => list(&mut out),
        Command::Completions { shell } => completions(shell, &mut out),
    };
    match out.flush().map_err(Failure::Output).and(result) {
        Ok(()) => return 0,
        Err(failure @ Failure::Input(_)) => {
            note(&failure.to_string());
            return 2;
        }
        // The reader, such as `head`, has all that it wants.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {}
        Err(failure) => note(&failure.to_string()),
    }
    1
}

/// Writes to standard error. If that fails, there is no one left to tell.
fn note(text: &str) {
    _ = writeln!(io::stderr(), "{text}");
}

fn catch_interrupts() {
    if let Err(error) = crate::interrupt::catch() {
        note(&format!("warning: Ctrl-C will end the program at once: {error}"));
    }
}

fn movement(inputs: &Inputs, out: &mut impl Write) -> Result<(), Failure> {
    let lost = crate::output::ns2::movement::write(&load(inputs)?.into_simulation(Engine::Lazy)?, out)?;
    lost.iter().for_each(|text| note(&format!("warning: {text}")));
    Ok(())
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
    out.write_all(scenario_to_ron(&loaded.scenario.resolved()).as_bytes())?;
    Ok(loaded.notes.iter().try_for_each(|note| writeln!(out, "// {note}"))?)
}

fn list(out: &mut impl Write) -> Result<(), Failure> {
    for builtin in builtins() {
        writeln!(out, "{:<17}{}", builtin.name, builtin.scenario().description)?;
    }
    for (name, summary, _) in crate::builtin::STUDIES {
        writeln!(out, "{name:<17}A study, for `sweep`: {summary}")?;
    }
    Ok(())
}

fn completions(shell: clap_complete::Shell, out: &mut impl Write) -> Result<(), Failure> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "airhop", &mut script);
    Ok(out.write_all(&script)?)
}
