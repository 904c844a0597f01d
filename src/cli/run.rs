//! `airhop run`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::Inputs;
use crate::input::Message;
use crate::output::traces::{NamedFile, TraceOptions, Traces};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use wireless::{Effort, Engine, Report, Scenario, Simulation, Time};

use super::{Failure, catch_interrupts, is_interrupted, load, note, summary};

/// Events between looks at the progress bar and at Ctrl-C.
const BATCH: u64 = 2_000;

/// With several threads, about this long passes between looks, since the network is dealt out anew after each.
const SLICE_S: f64 = 4.0;
/// With fewer, threads wait for each other more than they gain.
const NODES_PER_THREAD: usize = 10_000;

const MOST_SERIES_ROWS: f64 = 1e6;

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    pub(super) inputs: Inputs,
    /// How to compute the run. The results are the same
    #[arg(long, value_enum, ignore_case = true, default_value = "lazy")]
    engine: EngineName,
    /// The most threads to use. By default, one for every 10,000 nodes, up to the number of cores
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Print one JSON object instead of the readable report
    #[arg(long)]
    json: bool,
    /// Write the figures over time, as CSV
    #[arg(long, value_name = "FILE")]
    series: Option<PathBuf>,
    /// The time that each of its rows covers. By default, a hundredth of the run
    #[arg(long, value_name = "S", requires = "series", allow_negative_numbers = true, value_parser = super::seconds)]
    series_step: Option<f64>,
    #[command(flatten)]
    traces: TraceOptions,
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
    #[serde(flatten)]
    pub(super) effort: Effort,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<(), Failure> {
    let engine = match options.engine {
        EngineName::Lazy => Engine::Lazy,
        EngineName::Eager => Engine::Eager,
    };
    let loaded = load(&options.inputs)?;
    check_outputs(options, &loaded.files)?;
    let mut simulation = loaded.into_simulation(engine)?;
    let filter = options.traces.filter(&simulation)?;
    let series =
        options.series.as_deref().map(|path| begin_series(path, options.series_step, &mut simulation)).transpose()?;
    let mut traces = options.traces.open(filter, &mut simulation)?;
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = options.threads.map_or(cores.min(simulation.nodes().len() / NODES_PER_THREAD), usize::from);
    if simulation.set_threads(threads) == 1 && threads > 1 && options.threads.is_some() {
        note(
            "note: this run stays on one thread. Several need a wide field and the lazy engine, and no batteries, oracle, TCP or responses\n",
        );
    }
    catch_interrupts();
    let began = Instant::now();
    run_with_progress(&mut simulation, &mut traces)?;
    let wall_s = began.elapsed().as_secs_f64().max(1e-9);

    traces.finish()?;
    series.into_iter().try_for_each(|file| write_series(file, &simulation))?;
    if let Some(seconds) = simulation.settling_time() {
        note(&format!("warning: the warm-up looks too short: throughput or delay settles only at about {seconds:.3} s. For the steady state, set `warmup`\n").replace(".000 s", " s"));
    }
    let report = simulation.report();
    let frames_per_s = report.totals.frames as f64 / wall_s;
    let performance = Performance { wall_s, frames_per_s, effort: simulation.effort() };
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

/// No output may overwrite an input, or another output.
fn check_outputs(options: &Options, inputs: &[PathBuf]) -> Result<(), Failure> {
    let real =
        |path: &PathBuf| path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.clone());
    let mut taken: Vec<PathBuf> =
        inputs.iter().chain(&options.inputs.scenario).filter(|path| path.exists()).map(real).collect();
    for path in options.traces.paths().chain(&options.series).filter(|path| !path.exists() || path.is_file()) {
        if taken.contains(&real(path)) {
            return Err(Failure::Input(
                Message::unplaced(format!("{} is given twice, and would be overwritten", path.display())).into(),
            ));
        }
        taken.push(real(path));
    }
    Ok(())
}

fn begin_series(path: &Path, step: Option<f64>, simulation: &mut Simulation) -> Result<NamedFile, Failure> {
    let duration = simulation.end().as_secs_f64();
    let step = step.unwrap_or(duration / 100.0);
    if step < duration / MOST_SERIES_ROWS {
        return Err(Failure::Input(
            Message::unplaced(format!("--series-step must give at most {MOST_SERIES_ROWS} rows")).into(),
        ));
    }
    simulation.keep_series(Time::from_secs_f64(step));
    Ok(NamedFile::create(path)?)
}

fn write_series(mut file: NamedFile, simulation: &Simulation) -> io::Result<()> {
    file.with(|out| {
        let mut table = csv::Writer::from_writer(out);
        simulation.series().try_for_each(|interval| table.serialize(interval))?;
        table.flush()
    })
}

/// The bar shows only on a terminal.
fn run_with_progress(simulation: &mut Simulation, traces: &mut Traces) -> io::Result<()> {
    let end = simulation.end();
    let style =
        ProgressStyle::with_template("{bar:40} {percent:>3}% of the run, {eta} left").expect("a fixed template");
    let bar = ProgressBar::new(end.as_nanos()).with_style(style);
    let mut slice_s = 0.05;
    while !simulation.is_finished() && !is_interrupted() {
        if simulation.effort().threads == 1 {
            simulation.advance(end, BATCH);
        } else {
            let began = Instant::now();
            // This passes over any silence.
            simulation.step();
            simulation.run_until(simulation.now() + Time::from_secs_f64(slice_s));
            traces.catch_up(simulation)?;
            slice_s = (slice_s * (SLICE_S / began.elapsed().as_secs_f64()).min(2.0)).clamp(0.05, 1.0);
        }
        traces.catch_up(simulation)?;
        bar.set_position(simulation.now().as_nanos());
    }
    bar.finish_and_clear();
    traces.catch_up(simulation)
}
