//! Whether `mpirun` or `srun` has started this process, and its post to the other ranks if so.

use std::time::Duration;

use sim_core::parallel::Mail;

/// Tells whether this is one of several ranks. A build that has no MPI refuses to be, or each would do all the work.
pub(crate) fn is_launched() -> Result<bool, &'static str> {
    let number = |name: &&str| std::env::var(name).ok()?.parse::<u32>().ok();
    let size = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].iter().find_map(number);
    // Some launchers, such as Slurm's, tell only the rank.
    match size.map_or_else(|| std::env::var_os("PMIX_RANK").is_some(), |size| size > 1) {
        true if !cfg!(feature = "mpi") => Err("this airhop was built without MPI; build it with `--features mpi`"),
        is_launched => Ok(is_launched),
    }
}

/// Unless this process is alone. A rank that has waited in silence for as long as its `patience` ends the job.
#[cfg_attr(not(feature = "mpi"), expect(unused_variables, reason = "there is no one to wait for"))]
pub(crate) fn join(patience: Duration) -> Result<Option<Mail>, &'static str> {
    match is_launched()? {
        #[cfg(feature = "mpi")]
        true => Ok(Some(Mail::new(Box::new(post::Mpi::new(patience)?))).filter(|mail| mail.ranks() > 1)),
        _ => Ok(None),
    }
}

#[cfg(feature = "mpi")]
mod post {
    use std::collections::VecDeque;
    use std::io::{self, Write};
    use std::time::{Duration, Instant};

    use mpi::Threading;
    use mpi::environment::Universe;
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
    use sim_core::parallel::Post;

    /// After so long a wait, a rank sleeps between its looks.
    const DROWSY: Duration = Duration::from_millis(20);

    pub(super) struct Mpi {
        world: SimpleCommunicator,
        rank: usize,
        /// What came while it was sending.
        early: VecDeque<(usize, Vec<u8>)>,
        /// Since when it has waited with no word from anyone.
        silent: Option<Instant>,
        patience: Duration,
        /// It is last, since dropping it ends MPI.
        _universe: Universe,
    }

    impl Mpi {
        pub(super) fn new(patience: Duration) -> Result<Self, &'static str> {
            let (universe, _) = mpi::initialize_with_threading(Threading::Funneled).ok_or("MPI was started twice")?;
            let (world, early) = (universe.world(), VecDeque::new());
            Ok(Self { rank: world.rank() as usize, world, early, silent: None, patience, _universe: universe })
        }

        fn receive(&mut self) -> Option<(usize, Vec<u8>)> {
            let (message, status) = self.world.any_process().immediate_matched_probe()?.matched_receive_vec();
            self.silent = None;
            Some((status.source_rank() as usize, message))
        }
    }

    impl Post for Mpi {
        fn rank(&self) -> usize {
            self.rank
        }

        fn ranks(&self) -> usize {
            self.world.size() as usize
        }

        fn send(&mut self, to: usize, message: Vec<u8>) {
            self.silent = None;
            mpi::request::scope(|scope| {
                let mut request = self.world.process_at_rank(to as i32).immediate_send(scope, &message[..]);
                // A long message waits for its receiver, who may be sending one too.
                while let Err(unfinished) = request.test() {
                    request = unfinished;
                    match self.receive() {
                        Some(message) => self.early.push_back(message),
                        None => self.idle(),
                    }
                }
            });
        }

        fn poll(&mut self) -> Option<(usize, Vec<u8>)> {
            self.early.pop_front().or_else(|| self.receive())
        }

        fn idle(&mut self) {
            let waited = self.silent.get_or_insert_with(Instant::now).elapsed();
            if waited > self.patience {
                let (rank, seconds) = (self.rank, self.patience.as_secs_f64());
                let advice = "so one has died or is stuck. If the run is only that slow, raise --rank-timeout";
                _ = writeln!(
                    io::stderr(),
                    "error: rank {rank} has heard nothing from the others for {seconds} s, {advice}"
                );
                self.world.abort(1);
            }
            if waited > DROWSY { std::thread::sleep(DROWSY / 100) } else { std::thread::yield_now() }
        }
    }

    impl Drop for Mpi {
        /// To end MPI in good order would wait for ranks that are waiting for this one.
        fn drop(&mut self) {
            if std::thread::panicking() {
                self.world.abort(1);
            }
        }
    }
}
