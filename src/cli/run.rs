//! `airhop run`.

use std::fs::File;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use crate::input::Inputs;
use crate::interrupt::{INTERRUPTED, is_interrupted, simulating};
use crate::output::format::Request;
use crate::output::stride::{Stride, usual_threads};
use crate::output::summary::{self, Results};
use crate::output::tables::TableOptions;
use crate::output::traces::{TraceOptions, Traces, check_outputs, named};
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
    outputs: Outputs,
}

/// The files that a run can write.
#[derive(clap::Args)]
pub(super) struct Outputs {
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
    options.outputs.check(None, loaded.files.iter().chain(&options.inputs.scenario))?;
    let mut simulation = loaded.into_simulation(engine)?;
    let wall_s = options.outputs.write(&mut simulation, |simulation| {
        let threads = options.threads.map_or_else(|| usual_threads(simulation), usize::from);
        if simulation.set_threads(threads) == 1 && threads > 1 && options.threads.is_some() {
            note(
                "note: this run stays on one thread. Several need a wide field and the lazy engine, and no oracle, recording or --distances\n",
            );
        }
        catch_interrupts();
    })?;
    summary::doubt(&simulation).iter().for_each(|doubt| note(&format!("{doubt}\n")));
    let results = Results::of(&simulation, wall_s);
    print(&results, options.json, out)?;
    if results.report.partial {
        // Giving back a large network's memory piece by piece would keep the user waiting.
        std::mem::forget(simulation);
        return Err(Failure::Interrupted);
    }
    Ok(())
}

pub(super) fn print(results: &Results, as_json: bool, out: &mut impl Write) -> io::Result<()> {
    if !as_json {
        return summary::write(results, out);
    }
    serde_json::to_writer(&mut *out, results)?;
    writeln!(out)
}

impl Outputs {
    fn requests(&self) -> Vec<Request<'_>> {
        self.traces.requests().into_iter().chain(self.tables.requests()).collect()
    }

    pub(super) fn are_wanted(&self) -> bool {
        self.requests().iter().any(|(path, _)| path.is_some())
    }

    /// No output, of these or one `more`, may overwrite an input or another output.
    pub(super) fn check<'a>(
        &self,
        more: Option<&PathBuf>,
        inputs: impl Iterator<Item = &'a PathBuf>,
    ) -> Result<(), Failure> {
        let paths = Vec::from_iter(self.requests().into_iter().filter_map(|(path, _)| path.as_ref()).chain(more));
        Ok(check_outputs(paths, inputs)?)
    }

    /// Finds what faults it can without a run.
    pub(super) fn rehearse(&self, simulation: &Simulation) -> Result<(), Failure> {
        self.traces.filter(simulation)?;
        // A pipe would end if it were opened twice.
        let paths = self.requests().into_iter().filter_map(|(path, _)| path.as_ref());
        for path in paths.filter(|path| !path.exists() || path.is_file() || path.is_dir()) {
            File::options().append(true).create(true).open(path).map_err(|error| named(path, &error))?;
        }
        Ok(())
    }

    /// Runs to the end, once the files are open and it has done what is `last`. Gives the seconds that it took.
    pub(super) fn write(
        &self,
        simulation: &mut Simulation,
        last: impl FnOnce(&mut Simulation),
    ) -> Result<f64, Failure> {
        let filter = self.traces.filter(simulation)?;
        self.tables.prepare(simulation)?;
        let mut traces = Traces::open(self.requests(), filter, simulation)?;
        last(simulation);
        let began = Instant::now();
        simulating(|| run_with_progress(simulation, &mut traces))?;
        let wall_s = began.elapsed().as_secs_f64();
        traces.finish(simulation)?;
        Ok(wall_s)
    }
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
