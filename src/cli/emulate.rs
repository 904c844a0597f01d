//! `airhop emulate`.

use std::io::Write;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use wireless::{Engine, Simulation};

use super::course::Course;
use super::outputs::Outputs;
use super::run::print;
use super::{Failure, catch_interrupts, note};
use crate::emulate::{Ending, Flags, Live, Outcome, Restart};
use crate::input::Inputs;
use crate::interrupt::{forgive, is_interrupted};
use crate::output::summary::Results;

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    pub(super) inputs: Inputs,
    /// Print one JSON object instead of the readable report. The programs then print to standard error
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    outputs: Outputs,
}

pub(super) fn run(options: &Options, restart: &Restart, out: &mut impl Write) -> Result<(), Failure> {
    let (mut loaded, outputs) = (options.inputs.load()?, &options.outputs);
    outputs.check(options.flags.record.as_ref().as_slice(), loaded.files.iter().chain(&options.inputs.scenario))?;
    let mut plan = options.flags.plan(&options.inputs, &mut loaded)?;
    plan.prints_aside = options.json;
    loaded.warnings.iter().for_each(|warning| note(&format!("{warning}\n")));
    let simulation = loaded.into_simulation(Engine::Lazy)?;
    let is_traced = outputs.are_wanted();
    if is_traced {
        // They are written afterwards, from a replay, and a fault is not to show only then.
        outputs.rehearse(&simulation)?;
    }
    catch_interrupts();
    let live = Live::start(plan, simulation, restart).map_err(Failure::Other)?;
    let (began, mut frames) = (Instant::now(), Vec::new());
    loop {
        match live.news.recv_timeout(Duration::from_millis(20)) {
            Ok(news) if is_traced => frames.extend(news.frames),
            Ok(_) | Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if is_interrupted() {
            live.interrupt();
        }
    }
    let Outcome { simulation, figures, failure } = live.finish();
    let (mut results, ending) = (Results::of(&simulation, began.elapsed().as_secs_f64()), figures.ended_by);
    results.emulation = Some(figures);
    print(&results, options.json, out).and_then(|()| out.flush())?;

    if is_traced {
        forgive();
        let mut scenario = simulation.scenario();
        let recording = scenario.recording.get_or_insert_default();
        (recording.frames.0, recording.until) = (frames.into(), Some(simulation.end().as_secs_f64()));
        let mut replay = Simulation::new(scenario).map_err(|invalid| Failure::Other(format!("error: {invalid}")))?;
        let filter = outputs.prepare(&mut replay)?;
        outputs.write(filter, &mut replay, Course::default())?;
        if !replay.is_finished() {
            return Err(Failure::Interrupted);
        }
    }
    match failure {
        Some(text) => Err(Failure::Other(text)),
        None if ending == Ending::Lag => {
            Err(Failure::Other("error: the run fell behind the clock, and stopped".to_owned()))
        }
        None => Ok(()),
    }
}
