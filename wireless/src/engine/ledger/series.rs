//! A run's figures over time.

use serde::{Deserialize, Serialize};
use sim_core::Time;

/// What happened during one stretch of a run. Packets count when they are made, arrive or are lost, in the warm-up too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interval {
    /// Its start.
    pub from_s: f64,
    /// Its end.
    pub until_s: f64,
    /// Application packets made.
    pub sent: u64,
    /// Those that arrived.
    pub delivered: u64,
    /// Those that were lost.
    pub dropped: u64,
    /// Delivered payload bits, over its length.
    pub throughput_bps: f64,
    /// Of the packets that arrived.
    pub mean_delay_s: Option<f64>,
    /// Frames lost to another frame.
    pub collisions: u64,
    /// Routing packets handed to the MAC.
    pub routing_packets: u64,
    /// The nodes whose battery has not run out by its end, with those that have none.
    pub nodes_alive: u64,
    /// What is left in all batteries at its end, if there are any.
    pub energy_left_j: Option<f64>,
}

/// The state of the batteries at one moment.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Level {
    pub(crate) nodes_alive: u64,
    pub(crate) energy_left_j: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Counts {
    pub(super) sent: u64,
    pub(super) delivered: u64,
    pub(super) dropped: u64,
    pub(super) bytes: u64,
    pub(super) delay: Time,
    pub(super) collisions: u64,
    pub(super) routing_packets: u64,
}

/// Counts in equal steps from a start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Series {
    start: Time,
    pub(crate) step: Time,
    counts: Vec<Counts>,
    /// At the end of each step, if there are batteries.
    levels: Vec<Level>,
}

impl Series {
    pub(crate) fn new(start: Time, step: Time) -> Self {
        Self { start, step: step.max(Time::from_nanos(1)), counts: Vec::new(), levels: Vec::new() }
    }

    /// With the same steps, from the one that holds `from`.
    pub(super) fn blank(&self, from: Time) -> Self {
        Self::new(self.start + self.step * ((from - self.start).as_nanos() / self.step.as_nanos()), self.step)
    }

    /// Adds those of a [`Self::blank`], or of another rank.
    pub(super) fn add_counts(&mut self, other: &Self) {
        for (step, more) in (0..).zip(&other.counts) {
            self.count(other.start + other.step * step, |sum| {
                sum.sent += more.sent;
                sum.delivered += more.delivered;
                sum.dropped += more.dropped;
                sum.bytes += more.bytes;
                sum.delay += more.delay;
                sum.collisions += more.collisions;
                sum.routing_packets += more.routing_packets;
            });
        }
    }

    pub(super) fn take_levels(&mut self, other: &Self) {
        if self.levels.is_empty() {
            self.levels.clone_from(&other.levels);
        }
    }

    /// When the batteries are next to be read.
    pub(crate) fn next_reading(&self) -> Time {
        self.start + self.step * (self.levels.len() as u64 + 1)
    }

    pub(crate) fn note_level(&mut self, level: Level) {
        self.levels.push(level);
    }

    #[inline]
    pub(super) fn count(&mut self, now: Time, change: impl Fn(&mut Counts)) {
        if now >= self.start {
            let index = ((now - self.start).as_nanos() / self.step.as_nanos()) as usize;
            if self.counts.len() <= index {
                self.counts.resize(index + 1, Counts::default());
            }
            change(&mut self.counts[index]);
        }
    }

    /// `present` is the level at `now`.
    pub(crate) fn intervals(&self, now: Time, present: Level) -> impl Iterator<Item = Interval> {
        let starts = (0..).map(|index| self.start + self.step * index).take_while(move |from| *from < now);
        starts.enumerate().map(move |(index, from)| {
            let Counts { sent, delivered, dropped, bytes, delay, collisions, routing_packets } =
                self.counts.get(index).copied().unwrap_or_default();
            let Level { nodes_alive, energy_left_j } = self.levels.get(index).copied().unwrap_or(present);
            let until = now.min(from + self.step);
            Interval {
                from_s: from.as_secs_f64(),
                until_s: until.as_secs_f64(),
                sent,
                delivered,
                dropped,
                throughput_bps: 8.0 * bytes as f64 / (until - from).as_secs_f64(),
                mean_delay_s: (delivered > 0).then(|| delay.as_secs_f64() / delivered as f64),
                collisions,
                routing_packets,
                nodes_alive,
                energy_left_j,
            }
        })
    }
}
