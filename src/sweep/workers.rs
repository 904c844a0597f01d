//! Who does the runs: this machine's cores, or the ranks of a cluster.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use rayon::prelude::*;
use wireless::Engine;
use wireless::scenario::Custom;

use super::figures;
use crate::cli::is_interrupted;
use crate::input::Draft;

/// Events between looks at whether to stop.
const BATCH: u64 = 5_000;

/// A run to do. Its scenario is the text of the file in the folder, so that file is sure to repeat it.
pub(crate) struct Job {
    pub(crate) point: usize,
    pub(crate) seed: u64,
    pub(crate) scenario: String,
}

/// What a run gave.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(super) digest: u64,
    pub(super) wall_s: f64,
    pub(crate) figures: Box<[f64]>,
}

/// A row, or why there is none.
pub(crate) type Outcome = Result<Row, String>;

/// Gives nothing if it was stopped.
pub(super) fn perform(scenario: &str, seed: u64, protocols: &[Custom], stops: impl Fn() -> bool) -> Option<Outcome> {
    let began = Instant::now();
    let attempt = || {
        let mut draft = Draft::parse("the scenario", scenario)?;
        draft.scenario.seed = seed;
        let mut simulation = draft.finish_with(protocols)?.into_simulation(Engine::Lazy)?;
        while simulation.advance(simulation.end(), BATCH) {
            if stops() {
                return Ok(None);
            }
        }
        let report = simulation.report();
        let digest = u64::from_str_radix(&report.digest, 16).expect("a digest is hex");
        Ok(Some(Row {
            digest,
            figures: figures::read(&report.totals, &simulation),
            wall_s: began.elapsed().as_secs_f64(),
        }))
    };
    match catch_unwind(AssertUnwindSafe(attempt)) {
        Ok(result) => result.map_err(|error: crate::InputError| error.causes()).transpose(),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Some(Err(format!("it panicked: {}", text.unwrap_or("no reason was given"))))
        }
    }
}

pub(crate) enum Workers {
    Threads(rayon::ThreadPool),
    #[cfg(feature = "mpi")]
    Ranks(super::cluster::Ranks),
}

impl Workers {
    /// Under MPI, every rank but the first does its work here, and then gets `None`.
    #[cfg_attr(not(feature = "mpi"), expect(unused_variables, reason = "only ranks need the protocols here"))]
    pub(crate) fn start(jobs: Option<usize>, protocols: &[Custom]) -> io::Result<Option<Self>> {
        let size =
            ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].iter().find_map(|name| std::env::var(name).ok()?.parse::<u32>().ok());
        #[cfg(feature = "mpi")]
        if size.is_some_and(|size| size > 1) || (size.is_none() && std::env::var_os("PMIX_RANK").is_some()) {
            match super::cluster::Ranks::join(protocols) {
                Some(ranks) if ranks.workers() == 0 => {}
                ranks => return Ok(ranks.map(Self::Ranks)),
            }
        }
        if size > Some(1) && !cfg!(feature = "mpi") {
            return Err(io::Error::other("this airhop was built without MPI; build it with `--features mpi`"));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0)).build();
        pool.map(|pool| Some(Self::Threads(pool))).map_err(io::Error::other)
    }

    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Threads(pool) => pool.current_num_threads(),
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => ranks.workers(),
        }
    }

    /// Does jobs until they end, something fails, or Ctrl-C is pressed. `done` gets each one's point, seed and outcome.
    pub(crate) fn run(
        &self,
        jobs: impl Iterator<Item = io::Result<Job>> + Send,
        protocols: &[Custom],
        done: impl FnMut(usize, u64, Outcome) -> io::Result<()> + Send,
    ) -> io::Result<()> {
        let jobs = jobs.take_while(|_| !is_interrupted());
        match self {
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => ranks.run(jobs, done),
            Self::Threads(pool) => {
                let (done, has_failed) = (Mutex::new(done), AtomicBool::new(false));
                let work = |job: io::Result<Job>| {
                    let Job { point, seed, scenario } = job?;
                    let outcome =
                        perform(&scenario, seed, protocols, || is_interrupted() || has_failed.load(Ordering::Relaxed));
                    let mut done = done.lock().expect("recording does not panic");
                    // After a write that failed halfway, another would be joined to its stump.
                    let outcome = outcome.filter(|_| !has_failed.load(Ordering::Relaxed));
                    outcome
                        .map_or(Ok(()), |outcome| done(point, seed, outcome))
                        .inspect_err(|_| has_failed.store(true, Ordering::Relaxed))
                };
                pool.install(|| jobs.par_bridge().try_for_each(work))
            }
        }
    }
}
