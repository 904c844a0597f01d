//! Who does the runs: this machine's cores, or the ranks of a cluster.

use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::process::Runner;
use super::run::{Attempt, Job};

pub(crate) enum Workers {
    Threads(rayon::ThreadPool),
    #[cfg(feature = "mpi")]
    Ranks(super::cluster::Ranks),
}

impl Workers {
    /// Under MPI, every rank but the first does its work here, and then gets `None`.
    #[cfg_attr(not(feature = "mpi"), expect(unused_variables, reason = "only ranks run anything here"))]
    pub(crate) fn start(jobs: Option<usize>, runner: &Runner) -> io::Result<Option<Self>> {
        let is_launched = crate::launcher::is_launched().map_err(io::Error::other)?;
        #[cfg(feature = "mpi")]
        if is_launched {
            match super::cluster::Ranks::join(runner) {
                Some(ranks) if ranks.workers() == 0 => {}
                ranks => return Ok(ranks.map(Self::Ranks)),
            }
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

    /// Does jobs until they end, something fails, or `stop` is set. `done` gets each one's point, seed and result.
    pub(crate) fn run(
        &self,
        jobs: impl Iterator<Item = io::Result<Job>> + Send,
        (runner, stop): (&Runner, &AtomicBool),
        done: impl FnMut(usize, u64, Attempt) -> io::Result<()> + Send,
    ) -> io::Result<()> {
        let is_stopped = || stop.load(Ordering::Relaxed);
        let jobs = jobs.take_while(|_| !is_stopped());
        match self {
            #[cfg(feature = "mpi")]
            Self::Ranks(ranks) => ranks.run(jobs, done),
            Self::Threads(pool) => {
                let (done, has_failed) = (Mutex::new(done), AtomicBool::new(false));
                let work = |job: io::Result<Job>| {
                    let job = job?;
                    let outcome = runner.perform(&job, || is_stopped() || has_failed.load(Ordering::Relaxed));
                    let mut done = done.lock().expect("recording does not panic");
                    // After a write that failed halfway, another would be joined to its stump.
                    let outcome = outcome.filter(|_| !has_failed.load(Ordering::Relaxed));
                    outcome
                        .map_or(Ok(()), |outcome| done(job.point, job.seed, outcome))
                        .inspect_err(|_| has_failed.store(true, Ordering::Relaxed))
                };
                pool.install(|| jobs.par_bridge().try_for_each(work))
            }
        }
    }
}
