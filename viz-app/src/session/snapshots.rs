//! Copies of the run to go back to, within a fixed amount of memory.

use wireless::Time;

use super::Run;
use crate::platform::LIMITS;

/// Small runs would otherwise gather so many that thinning them took time.
const MOST_SNAPSHOTS: usize = 400;

struct Snapshot {
    run: Run,
    bytes: u64,
}

/// In order of time. The first, at time 0, is always kept.
pub(super) struct Snapshots {
    kept: Vec<Snapshot>,
    /// The events between two snapshots, before any thinning.
    spacing: u64,
    pub(super) budget: u64,
}

impl Snapshots {
    pub(super) fn new(start: &Run) -> Self {
        let spacing = 20_000.max(30 * start.simulation.nodes().len() as u64);
        Self { kept: vec![copy(start)], spacing, budget: LIMITS.snapshot_bytes }
    }

    pub(super) fn bytes(&self) -> u64 {
        self.kept.iter().map(|snapshot| snapshot.bytes).sum()
    }

    /// The last one at or before `time`.
    pub(super) fn before(&self, time: Time) -> &Run {
        &self.kept[self.place_after(time) - 1].run
    }

    pub(super) fn is_due(&self, run: &Run) -> bool {
        // One that is too big to keep need not be made.
        let might_fit = 2 * self.kept[0].bytes <= self.budget;
        might_fit && run.events() >= self.before(run.simulation.now()).events() + self.spacing
    }

    /// Keeps a copy. To make room, those far from it are thinned the most, so short rewinds stay quick.
    pub(super) fn keep(&mut self, run: &Run) {
        let snapshot = copy(run);
        if self.kept[0].bytes + snapshot.bytes > self.budget {
            self.spacing *= 2;
            return;
        }
        self.kept.insert(self.place_after(run.simulation.now()), snapshot);
        while self.bytes() > self.budget || self.kept.len() > MOST_SNAPSHOTS {
            let events = |place: usize| self.kept[place.min(self.kept.len() - 1)].run.events();
            let worth = |place: &usize| {
                (events(place + 1) - events(place - 1)) as f64 / events(*place).abs_diff(run.events()) as f64
            };
            let least = (1..self.kept.len()).min_by(|a, b| worth(a).total_cmp(&worth(b)));
            self.kept.remove(least.expect("the first alone is within the budget"));
        }
    }

    /// Forgets those after `time`, whose future is being replaced.
    pub(super) fn cut(&mut self, time: Time) {
        self.kept.truncate(self.place_after(time));
    }

    fn place_after(&self, time: Time) -> usize {
        self.kept.partition_point(|snapshot| snapshot.run.simulation.now() <= time)
    }
}

/// The size is what the copy really allocates, so it stays right as the models grow.
fn copy(run: &Run) -> Snapshot {
    let mut copied = None;
    let bytes = allocation_counter::measure(|| copied = Some(run.clone())).bytes_current.unsigned_abs();
    Snapshot { run: copied.expect("the closure has run"), bytes }
}
