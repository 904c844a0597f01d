//! `airhop run`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use sim_core::parallel::Mail;
use wireless::{Engine, Simulation, Team, Time};

use super::course::{Course, Saving};
use super::outputs::Outputs;
use super::{Failure, catch_interrupts, load, note};
use crate::checkpoint::{self, Identity, Saved};
use crate::input::{InputError, Inputs, Message};
use crate::interrupt::{INTERRUPTED, catch_patiently};
use crate::launcher;
use crate::output::format::Filter;
use crate::output::stride::usual_threads;
use crate::output::summary::{self, Results};
use crate::output::traces::named;

/// A region's number has 16 bits.
const MOST_RANKS: usize = 3_000;

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    pub(super) inputs: Inputs,
    /// How to compute the run. The results are the same
    #[arg(long, value_enum, ignore_case = true, default_value = "lazy")]
    engine: EngineName,
    /// The most threads to use. By default, one for every 10,000 nodes, up to the number of cores; under MPI, one on each rank
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Print one JSON object instead of the readable report
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    long: LongRun,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Long runs")]
struct LongRun {
    /// Save the run in this file, now and then and on SIGTERM. If it is there already, go on from it
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// The real time between two checkpoints
    #[arg(long, value_name = "S", requires = "checkpoint", default_value = "600", allow_negative_numbers = true, value_parser = crate::output::patience)]
    checkpoint_every: Duration,
    /// Under MPI, how long a rank waits for word from the others before it ends the job
    #[arg(long, value_name = "S", default_value = "900", allow_negative_numbers = true, value_parser = crate::output::patience)]
    rank_timeout: Duration,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    /// A frame costs nothing at nodes that it is not for
    Lazy,
    /// The plain reference: every frame is offered to every node
    Eager,
}

/// A run at time 0, of which nothing has been written.
struct Ready {
    simulation: Simulation,
    filter: Filter,
    /// For ranks and checkpoints.
    identity: Option<Identity>,
    saved: Option<Saved>,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<(), Failure> {
    let mail = launcher::join(options.long.rank_timeout).map_err(|cause| Failure::Other(format!("error: {cause}")))?;
    let ready = prepare(options, mail.as_ref());
    let earlier_s = ready.iter().flat_map(|it| &it.saved).map(|saved| saved.header.wall_s).sum();
    let (Ready { mut simulation, filter, identity, .. }, team) = match mail {
        Some(mail) => match join(mail, ready, options)? {
            Some((ready, team)) => (ready, Some(team)),
            None => return Ok(()),
        },
        None => (start(ready?, options)?, None),
    };
    if simulation.now() > Time::ZERO {
        note(&format!("Going on from the checkpoint at {} s.", simulation.now().as_secs_f64()));
    }
    let period = options.long.checkpoint_every;
    let saving =
        options.long.checkpoint.clone().zip(identity).map(|(path, identity)| Saving { path, identity, period });
    let wall_s = options.outputs.write(filter, &mut simulation, Course { team, saving, earlier_s })?;
    if let Some(among) = simulation.effort().among.filter(|it| it.busy_ranks < it.ranks && simulation.is_finished()) {
        let (busy, ranks) = (among.busy_ranks, among.ranks);
        note(&format!(
            "note: only {busy} of the {ranks} ranks had any node. Each needs some six interference ranges of the field\n"
        ));
    }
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

/// Only the first rank warns, and touches the outputs.
fn prepare(Options { inputs, engine, outputs, long, .. }: &Options, mail: Option<&Mail>) -> Result<Ready, Failure> {
    let engine = match engine {
        EngineName::Lazy => Engine::Lazy,
        EngineName::Eager => Engine::Eager,
    };
    let (is_first, path) = (mail.is_none_or(|mail| mail.rank() == 0), long.checkpoint.as_ref());
    let loaded = if is_first { load(inputs) } else { inputs.load() }?;
    let part = path.map(|path| checkpoint::beside(path));
    outputs.check(&Vec::from_iter(path.into_iter().chain(&part)), loaded.files.iter().chain(&inputs.scenario))?;
    let mut simulation = if mail.is_some() { loaded.into_rank(engine) } else { loaded.into_simulation(engine) }?;
    let filter = outputs.prepare(&mut simulation)?;

    let refuse = |what: &str, cause: &str| Err(InputError::from(Message::unplaced(format!("{what}: {cause}"))).into());
    if let Some(mail) = mail {
        let is_stepped = outputs.traces.has_ns2_trace() && simulation.has_batteries();
        let cause = (simulation.obstacle_to_ranks())
            .or(is_stepped.then_some("ns-2's trace reads a battery after each event"))
            .or((mail.ranks() > MOST_RANKS).then_some("there can be at most 3,000"));
        if let Some(cause) = cause {
            return refuse("this run cannot be shared among ranks", cause);
        }
    }
    let watched =
        "traces, `--packets` and `--nodes` are written as it goes, and would lack their start when it goes on";
    if let Some(cause) = path.and(simulation.obstacle_to_saving().or(outputs.watch(&filter).then_some(watched))) {
        return refuse("this run cannot have a --checkpoint", cause);
    }
    let identity =
        (mail.is_some() || path.is_some()).then(|| Identity::new(&simulation.scenario(), simulation.series_step()));
    let saved = path.zip(identity.as_ref()).map(|(path, identity)| Saved::open(path, identity)).transpose()?.flatten();
    if let Some(part) = part.filter(|_| is_first) {
        std::fs::write(&part, "").and_then(|()| std::fs::remove_file(&part)).map_err(|error| named(&part, &error))?;
    }
    Ok(Ready { simulation, filter, identity, saved })
}

/// For one process.
fn start(mut ready: Ready, options: &Options) -> Result<Ready, Failure> {
    let simulation = &mut ready.simulation;
    if let Some((now, saved)) = ready.saved.take().map(|saved| (saved.now(), saved)) {
        saved.read(|chunks| simulation.restore(now, chunks))?;
    }
    let threads = options.threads.map_or_else(|| usual_threads(simulation), usize::from);
    if simulation.set_threads(threads) == 1 && threads > 1 && options.threads.is_some() {
        note(
            "note: this run stays on one thread. Several need a wide field and the lazy engine, and no oracle, recording or --distances\n",
        );
    }
    match options.long.checkpoint {
        Some(_) => catch_patiently(true)?,
        None => catch_interrupts(),
    }
    Ok(ready)
}

/// For one rank of several. Any but the first does all its work here, and then gets `None`.
fn join(mut mail: Mail, ready: Result<Ready, Failure>, options: &Options) -> Result<Option<(Ready, Team)>, Failure> {
    let (threads, is_first) = (options.threads.map_or(1, usize::from), mail.rank() == 0);
    let Some(mut ready) = agree(&mut mail, ready)? else { return Ok(None) };
    let (now, is_watched) = (ready.saved.as_ref().map_or(Time::ZERO, Saved::now), options.outputs.watch(&ready.filter));
    let terms = mail.share((env!("CARGO_PKG_VERSION").to_owned(), ready.identity.clone(), now, threads, is_watched));
    if let Some(rank) = terms.iter().position(|other| *other != terms[0]) {
        let text = format!("error: rank {rank} has not the same program, flags, files and checkpoint as rank 0");
        return if is_first { Err(Failure::Other(text)) } else { Ok(None) };
    }
    let mut team = Team::new(mail, threads, &mut ready.simulation, now, is_watched);
    let restored =
        ready.saved.take().map_or(Ok(()), |it| it.read(|chunks| team.restore(&mut ready.simulation, chunks)));
    let restored =
        restored.map_err(Failure::from).and_then(|()| Ok(catch_patiently(options.long.checkpoint.is_some())?));
    match agree(team.mail(), restored)? {
        Some(()) if is_first => return Ok(Some((ready, team))),
        Some(()) => team.follow(&mut ready.simulation, &INTERRUPTED),
        None => {}
    }
    // As for a partial run.
    std::mem::forget(ready);
    Ok(None)
}

/// If any rank has failed, the first says why, and the others get `None`.
fn agree<T>(mail: &mut Mail, result: Result<T, Failure>) -> Result<Option<T>, Failure> {
    let all = mail.share(result.as_ref().err().map(ToString::to_string));
    match all.into_iter().enumerate().find_map(|(rank, text)| Some((rank, text?))) {
        Some(_) if mail.rank() > 0 => Ok(None),
        Some((rank @ 1.., text)) => Err(Failure::Other(format!("on rank {rank}, {text}"))),
        _ => result.map(Some),
    }
}

pub(super) fn print(results: &Results, as_json: bool, out: &mut impl Write) -> io::Result<()> {
    if !as_json {
        return summary::write(results, out);
    }
    serde_json::to_writer(&mut *out, results)?;
    writeln!(out)
}
