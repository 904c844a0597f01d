//! `airhop sweep`.

use std::io::Write;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use super::{Failure, catch_interrupts, note};
use crate::input::{Inputs, Message};
use crate::interrupt::{INTERRUPTED, simulating};
use crate::output::words::counted;
use crate::restart::Restart;
use crate::sweep::estimate::Column;
use crate::sweep::folder::{Folder, Refusal};
use crate::sweep::plan::Plan;
use crate::sweep::process::{self, Runner};
use crate::sweep::results::{Crew, Results};
use crate::sweep::study::Study;
use crate::sweep::workers::Workers;
use crate::sweep::{doubts, figures, report, tables};

/// With more points than this, they are left to the files.
const MOST_SHOWN: usize = 40;

#[derive(clap::Args)]
#[command(mut_arg("scenario", |arg| arg.value_name("STUDY|SCENARIO").help("A study or a scenario: a file, or the name of a built-in one")))]
pub(crate) struct Options {
    #[command(flatten)]
    pub(crate) inputs: Inputs,
    /// An axis, as in mac.rts=Never,Always or traffic.0.size=100..1500:200 or movement=a.tcl,b.tcl. It may be repeated
    #[arg(long, value_name = "PATH=V1,V2")]
    vary: Vec<String>,
    /// How many seeds each point is run with. By default, the study's, or 10
    #[arg(long, value_name = "N")]
    seeds: Option<u64>,
    /// The folder for the results. If it holds some of them already, only the rest is run
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    out: Option<PathBuf>,
    /// How many runs to do at once. By default, one for each core
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroU16>,
    /// Check and list the points, and run nothing
    #[arg(long)]
    dry_run: bool,
}

/// Whoever has asked for a sweep.
pub(crate) struct Caller<'a> {
    pub(crate) restart: &'a Restart,
    pub(crate) stop: &'a AtomicBool,
    /// It is called as the runs begin, and gives what counts them.
    pub(crate) begin: &'a dyn Fn() -> ProgressBar,
    /// It is given each warning and note.
    pub(crate) note: &'a dyn Fn(&str),
}

pub(super) fn run(options: &Options, restart: &Restart, out: &mut impl Write) -> Result<(), Failure> {
    if process::is_worker() {
        process::serve(&options.inputs.protocols, out);
    }
    let begin = || {
        catch_interrupts();
        let style = ProgressStyle::with_template("{bar:40} {human_pos} of {human_len} runs, {eta} left");
        ProgressBar::new(0).with_style(style.expect("a fixed template"))
    };
    conduct(options, &Caller { restart, stop: &INTERRUPTED, begin: &begin, note: &note }, out)
}

pub(crate) fn conduct(options: &Options, caller: &Caller, out: &mut impl Write) -> Result<(), Failure> {
    let &Caller { restart, stop, begin, note } = caller;
    let runner = Runner::new(&options.inputs.protocols, restart);
    let workers = Workers::start(options.jobs.map(|jobs| jobs.get().into()), &runner);
    let Some(workers) = workers.map_err(|error| Failure::Other(format!("error: {error}")))? else { return Ok(()) };
    let study = Study::new(&options.inputs, &options.vary, options.seeds)?;
    let mut plan = Plan::new(study, options.out.as_deref().is_none_or(Folder::parts_traces))?;
    plan.warnings.iter().for_each(|warning| note(&format!("{warning}\n")));
    let Some(path) = options.out.as_deref().filter(|_| !options.dry_run) else { return list(&plan, out) };

    let stuck = |error| {
        Failure::Other(format!(
            "error: cannot write the results: {error}\nThe finished runs are kept, and the same command goes on from them."
        ))
    };
    let folder = Folder::claim(path, &mut plan).map_err(|refusal| match refusal {
        Refusal::Taken(why) => Failure::Input(Message::unplaced(why).into()),
        Refusal::Failed(error) => stuck(error),
    })?;
    let bar = begin();
    let (mut results, began) = (Results::recall(&plan, &folder).map_err(stuck)?, Instant::now());
    if results.outdated > 0 {
        let runs = counted(results.outdated as u64, "run");
        note(&format!("note: {runs} of an earlier airhop will be done again, since figures were corrected or added\n"));
    }
    bar.tick();
    let completed =
        simulating(|| results.complete(&Crew { folder: &folder, workers: &workers, runner: &runner, bar: &bar, stop }));
    bar.finish_and_clear();
    completed.map_err(stuck)?;
    let columns = results.columns();
    let doubts = doubts::of(&results, &columns);
    tables::write(&results, &folder)
        .and_then(|()| report::write(&results, &columns, &doubts, &folder))
        .map_err(stuck)?;
    summarise(&results, &columns, path, began.elapsed().as_secs_f64(), out)?;
    out.flush()?;
    doubts.iter().for_each(|doubt| note(&format!("warning: {doubt}")));
    verdict(&results, stop.load(Ordering::Relaxed))
}

fn list(plan: &Plan, out: &mut impl Write) -> Result<(), Failure> {
    let study = &plan.study;
    (0..study.points()).try_for_each(|point| writeln!(out, "{point:>4}  {}", study.describe(point)))?;
    let most = study
        .until
        .as_ref()
        .map_or(String::new(), |until| format!(", or up to {}", study.points() as u64 * until.most_seeds));
    Ok(writeln!(
        out,
        "{} points × {} seeds = {} runs{most}",
        study.points(),
        study.seeds,
        study.points() as u64 * study.seeds
    )?)
}

fn summarise(
    results: &Results,
    columns: &[Column],
    path: &Path,
    seconds: f64,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let study = &results.plan.study;
    if study.points() <= MOST_SHOWN {
        let names = columns.iter().map(|column| figures::all()[column.figure].name.as_str());
        let titles = study.paths().chain(names).map(str::to_owned);
        let row = |point: usize| {
            let values = study.values(point).into_iter().map(|value| value.replace(char::is_control, " "));
            let estimates = columns.iter().map(|column| results.estimate(point, *column, columns));
            values.chain(estimates.map(|estimate| estimate.in_a_line())).collect()
        };
        let rows: Vec<Vec<String>> = [titles.collect()].into_iter().chain((0..study.points()).map(row)).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(60);
        for row in &rows {
            let line: String =
                row.iter().enumerate().map(|(column, cell)| format!("  {cell:<0$}", width(column))).collect();
            writeln!(out, "{}", line.trim_end())?;
        }
        writeln!(out)?;
    }
    let (runs, fresh) = (results.runs().count(), results.fresh);
    Ok(writeln!(
        out,
        "{runs} runs, with {} seeds; {fresh} done now, in {seconds:.1} s. See {}",
        results.seeds,
        path.join("report.html").display()
    )?)
}

fn verdict(results: &Results, is_stopped: bool) -> Result<(), Failure> {
    let mut failed = results.runs().filter_map(|(point, seed, outcome)| Some((point, seed, outcome.as_ref().err()?)));
    if results.missing() > 0 {
        Err(Failure::Other(format!(
            "interrupted with {} runs to go; the same command goes on from here",
            results.missing()
        )))
    } else if let Some((point, seed, cause)) = failed.next() {
        let (count, point) = (1 + failed.count(), results.plan.study.describe(point));
        Err(Failure::Other(format!(
            "error: {count} of the runs failed; runs.csv has each cause. The first is {point} with seed {seed}: {cause}"
        )))
    } else if is_stopped {
        Err(Failure::Interrupted)
    } else {
        Ok(())
    }
}
