//! Runs on MPI ranks. The first hands them out and alone touches files, and the others do them.

use std::io;
use std::time::Duration;

use mpi::environment::Universe;
use mpi::traits::{Communicator, Destination, Source};

use super::process::Runner;
use super::run::{Attempt, Job};

/// MPI's own waiting would keep a core busy.
const PAUSE: Duration = Duration::from_micros(200);

/// The first rank's hold on the others. Dropping it sends them home.
pub(crate) struct Ranks(Universe);

impl Ranks {
    /// Every rank but the first works until it is sent home, and then gets `None`.
    pub(super) fn join(runner: &Runner) -> Option<Self> {
        let universe = mpi::initialize().expect("a sweep starts once");
        let world = universe.world();
        if world.rank() == 0 {
            return Some(Self(universe));
        }
        while let Ok(job) = serde_json::from_slice::<Job>(&receive(&universe).1) {
            let reply = runner.perform(&job, || false).expect("nothing stops it");
            world.process_at_rank(0).send(&serde_json::to_vec(&reply).expect("it is plain data")[..]);
        }
        None
    }

    pub(super) fn workers(&self) -> usize {
        self.0.world().size() as usize - 1
    }

    pub(super) fn run(
        &self,
        mut jobs: impl Iterator<Item = io::Result<Job>>,
        mut done: impl FnMut(usize, u64, Attempt) -> io::Result<()>,
    ) -> io::Result<()> {
        // What each rank is doing. After a failure the rest are still waited for, so that they can be sent home.
        let (world, mut busy, mut result) = (self.0.world(), vec![None; self.workers()], Ok(()));
        loop {
            while let Some(free) = busy.iter().position(Option::is_none).filter(|_| result.is_ok())
                && let Some(job) = jobs.next()
            {
                result = job.and_then(|job| {
                    world.process_at_rank(free as i32 + 1).send(&serde_json::to_vec(&job)?[..]);
                    busy[free] = Some((job.point, job.seed));
                    Ok(())
                });
            }
            if busy.iter().all(Option::is_none) {
                return result;
            }
            let (rank, message) = receive(&self.0);
            let (point, seed) = busy[rank - 1].take().expect("a rank answers only what it was asked");
            result = result.and_then(|()| done(point, seed, serde_json::from_slice(&message)?));
        }
    }
}

impl Drop for Ranks {
    fn drop(&mut self) {
        let world = self.0.world();
        (1..world.size()).for_each(|rank| world.process_at_rank(rank).send(&b"home"[..]));
    }
}

/// The next message, and who sent it.
fn receive(universe: &Universe) -> (usize, Vec<u8>) {
    let world = universe.world();
    loop {
        if let Some(status) = world.any_process().immediate_probe() {
            return (status.source_rank() as usize, world.process_at_rank(status.source_rank()).receive_vec().0);
        }
        std::thread::sleep(PAUSE);
    }
}
