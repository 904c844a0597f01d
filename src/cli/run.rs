//! `airhop run`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::Inputs;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use wireless::{Effort, Engine, Report, Scenario, Simulation};

use super::{Failure, load, note, summary};

/// Events between looks at the progress bar and at Ctrl-C.
const BATCH: u64 = 2_000;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    pub(super) inputs: Inputs,
    /// How to compute the run. The results are the same
    #[arg(long, value_enum, ignore_case = true, default_value = "lazy")]
    engine: EngineName,
    /// The most threads to use. A run uses one
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Print one JSON object instead of the readable report
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    /// A frame costs nothing at nodes that it is not for
    Lazy,
    /// The plain reference: every frame is offered to every node
    Eager,
}

/// All that a run prints.
#[derive(Serialize)]
pub(super) struct Results {
    version: &'static str,
    #[serde(flatten)]
    pub(super) report: Report,
    pub(super) performance: Performance,
    pub(super) scenario: Scenario,
}

/// The only part that may differ between two runs.
#[derive(Serialize)]
pub(super) struct Performance {
    pub(super) wall_s: f64,
    pub(super) frames_per_s: f64,
    threads: usize,
    #[serde(flatten)]
    pub(super) effort: Effort,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<(), Failure> {
    let engine = match options.engine {
        EngineName::Lazy => Engine::Lazy,
        EngineName::Eager => Engine::Eager,
    };
    let mut simulation = load(&options.inputs)?.into_simulation(engine)?;
    if let Err(error) = ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed)) {
        note(&format!("warning: Ctrl-C will lose the results so far: {error}"));
    }
    let began = Instant::now();
    run_with_progress(&mut simulation);
    let wall_s = began.elapsed().as_secs_f64().max(1e-9);

    let report = simulation.report();
    let frames_per_s = report.totals.frames as f64 / wall_s;
    let performance = Performance { wall_s, frames_per_s, threads: 1, effort: simulation.effort() };
    let results =
        Results { version: env!("CARGO_PKG_VERSION"), report, performance, scenario: simulation.scenario().resolved() };
    if options.json {
        serde_json::to_writer(&mut *out, &results).map_err(io::Error::from)?;
        writeln!(out)?;
    } else {
        summary::write(&results, out)?;
    }
    if results.report.partial { Err(Failure::Interrupted) } else { Ok(()) }
}

/// The bar shows only on a terminal.
fn run_with_progress(simulation: &mut Simulation) {
    let end = simulation.end();
    let style =
        ProgressStyle::with_template("{bar:40} {percent:>3}% of the run, {eta} left").expect("a fixed template");
    let bar = ProgressBar::new(end.as_nanos()).with_style(style);
    while simulation.advance(end, BATCH) && !INTERRUPTED.load(Ordering::Relaxed) {
        bar.set_position(simulation.now().as_nanos());
    }
    bar.finish_and_clear();
}
