//! `airhop run`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use crate::input::{Inputs, Message};
use crate::interrupt::{INTERRUPTED, is_interrupted, simulating};
use crate::output::format::Request;
use crate::output::stride::{Stride, usual_threads};
use crate::output::summary::{self, Results};
use crate::output::tables::TableOptions;
use crate::output::traces::{TraceOptions, Traces};
use indicatif::{ProgressBar, ProgressStyle};
use wireless::{Engine, Simulation};

use super::{Failure, catch_interrupts, load, note};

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
    #[command(flatten)]
    tables: TableOptions,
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

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<(), Failure> {
    let engine = match options.engine {
        EngineName::Lazy => Engine::Lazy,
        EngineName::Eager => Engine::Eager,
    };
    let loaded = load(&options.inputs)?;
    let requests: Vec<Request> = options.traces.requests().into_iter().chain(options.tables.requests()).collect();
    check_outputs(&requests, loaded.files.iter().chain(&options.inputs.scenario))?;
    let mut simulation = loaded.into_simulation(engine)?;
    let filter = options.traces.filter(&simulation)?;
    options.tables.prepare(&mut simulation)?;
    let mut traces = Traces::open(requests, filter, &mut simulation)?;
    let threads = options.threads.map_or_else(|| usual_threads(&simulation), usize::from);
    if simulation.set_threads(threads) == 1 && threads > 1 && options.threads.is_some() {
        note(
            "note: this run stays on one thread. Several need a wide field and the lazy engine, and no oracle or --distances\n",
        );
    }
    catch_interrupts();
    let began = Instant::now();
    simulating(|| run_with_progress(&mut simulation, &mut traces))?;
    let wall_s = began.elapsed().as_secs_f64();

    traces.finish(&simulation)?;
    summary::doubt(&simulation).iter().for_each(|doubt| note(&format!("{doubt}\n")));
    let results = Results::of(&simulation, wall_s);
    if options.json {
        serde_json::to_writer(&mut *out, &results).map_err(io::Error::from)?;
        writeln!(out)?;
    } else {
        summary::write(&results, out)?;
    }
    if results.report.partial {
        // Giving back a large network's memory piece by piece would keep the user waiting.
        std::mem::forget(simulation);
        return Err(Failure::Interrupted);
    }
    Ok(())
}

/// No output may overwrite an input, or another output.
fn check_outputs<'a>(requests: &[Request], inputs: impl Iterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    let real =
        |path: &PathBuf| path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.clone());
    let mut taken: Vec<PathBuf> = inputs.filter(|path| path.exists()).map(real).collect();
    for path in requests.iter().filter_map(|(path, _)| path.as_ref()).filter(|path| !path.exists() || path.is_file()) {
        if taken.contains(&real(path)) {
            return Err(Failure::Input(
                Message::unplaced(format!("{} is given twice, and would be overwritten", path.display())).into(),
            ));
        }
        taken.push(real(path));
    }
    Ok(())
}

/// The bar shows only on a terminal.
fn run_with_progress(simulation: &mut Simulation, traces: &mut Traces) -> io::Result<()> {
    let end = simulation.end();
    let style =
        ProgressStyle::with_template("{bar:40} {percent:>3}% of the run, {eta} left").expect("a fixed template");
    let bar = ProgressBar::new(end.as_nanos()).with_style(style);
    let mut stride = Stride::default();
    while !simulation.is_finished() && !is_interrupted() {
        stride.take_at(traces.pace(simulation.now()), simulation, end, &INTERRUPTED);
        traces.catch_up(simulation)?;
        bar.set_position(simulation.now().as_nanos());
    }
    bar.finish_and_clear();
    traces.catch_up(simulation)
}
