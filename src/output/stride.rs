//! Runs a simulation in short stretches, between which its observations are written and its progress is shown.

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use wireless::{Simulation, Time};

use super::format::Pace;

/// The most events in a stretch, and about the longest time.
const BATCH: u64 = 2_000;
const BATCH_TIME: Duration = Duration::from_millis(20);
/// With several threads a stretch takes about this long, since the network is dealt out anew after each.
const SLICE_S: f64 = 4.0;
/// With fewer, threads wait for each other more than they gain.
const NODES_PER_THREAD: usize = 10_000;

/// How many threads a run gets where its user does not say.
pub fn usual_threads(simulation: &Simulation) -> usize {
    match simulation.nodes().len() / NODES_PER_THREAD {
        wanted @ 2.. => wanted.min(std::thread::available_parallelism().map_or(1, usize::from)),
        _ => 1,
    }
}

/// The length of the next stretch.
#[derive(Clone, Copy, Debug)]
pub struct Stride {
    events: u64,
    simulated_s: f64,
}

impl Default for Stride {
    fn default() -> Self {
        Self { events: 1, simulated_s: 0.05 }
    }
}

impl Stride {
    /// Runs one stretch towards `until`. On several threads that may take seconds, unless `stop` is set.
    pub fn take(&mut self, simulation: &mut Simulation, until: Time, stop: &AtomicBool) {
        self.take_at(Pace::Any, simulation, until, stop);
    }

    pub(crate) fn take_at(&mut self, pace: Pace, simulation: &mut Simulation, mut until: Time, stop: &AtomicBool) {
        let began = Instant::now();
        if pace == Pace::EachEvent {
            simulation.advance(until, 1);
        } else if simulation.effort().threads == 1 {
            if pace == Pace::WithinHindsight {
                simulation.advance(until, 1);
                until = until.min(simulation.now() + wireless::inspect::HINDSIGHT);
            }
            simulation.advance(until, self.events);
            let is_quick = began.elapsed() < BATCH_TIME;
            self.events = if is_quick { (2 * self.events).min(BATCH) } else { self.events.div_ceil(2) };
        } else {
            // This passes over any silence.
            simulation.advance(until, 1);
            self.slice(simulation.now(), |end| simulation.run_unless(until.min(end), stop));
        }
    }

    /// One stretch on several threads or ranks. `run` is told its end.
    pub(crate) fn slice(&mut self, now: Time, run: impl FnOnce(Time)) {
        let began = Instant::now();
        run(now + Time::from_secs_f64(self.simulated_s));
        self.simulated_s = (self.simulated_s * (SLICE_S / began.elapsed().as_secs_f64()).min(2.0)).clamp(0.05, 1.0);
    }
}
