//! A run's figures over time, and whether they had settled by the end of the warm-up.

use serde::Serialize;
use sim_core::Time;

/// The measured time is judged in this many batches.
const BATCHES: usize = 10;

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
}

#[derive(Clone, Copy, Debug, Default)]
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
#[derive(Clone, Debug, Default)]
pub(crate) struct Series {
    start: Time,
    step: Time,
    counts: Vec<Counts>,
}

impl Series {
    pub(crate) fn new(start: Time, step: Time) -> Self {
        Self { start, step: step.max(Time::from_nanos(1)), counts: Vec::new() }
    }

    /// With the same steps, from the one that holds `from`.
    pub(super) fn blank(&self, from: Time) -> Self {
        Self::new(self.start + self.step * ((from - self.start).as_nanos() / self.step.as_nanos()), self.step)
    }

    /// Adds the collisions and routing packets of a [`Self::blank`].
    pub(super) fn add_counts(&mut self, other: &Self) {
        for (step, more) in (0..).zip(&other.counts) {
            self.count(other.start + other.step * step, |sum| {
                sum.collisions += more.collisions;
                sum.routing_packets += more.routing_packets;
            });
        }
    }

    /// The batches of the measured time.
    pub(super) fn batches(warmup: Time, end: Time) -> Self {
        Self::new(warmup, Time::from_nanos((end - warmup).as_nanos().div_ceil(BATCHES as u64)))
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

    pub(crate) fn intervals(&self, now: Time) -> impl Iterator<Item = Interval> {
        let starts = (0..).map(|index| self.start + self.step * index).take_while(move |from| *from < now);
        starts.enumerate().map(move |(index, from)| {
            let Counts { sent, delivered, dropped, bytes, delay, collisions, routing_packets } =
                self.counts.get(index).copied().unwrap_or_default();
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
            }
        })
    }

    /// Of batches: when throughput and delay settle, if that is after the first has begun.
    pub(crate) fn settling_time(&self, now: Time) -> Option<f64> {
        let batches: Vec<Interval> = self.intervals(now).collect();
        // A few packets, or a transfer that ends, tell nothing of a steady state.
        batches.get(BATCHES / 2..BATCHES).filter(|late| late.iter().all(|batch| batch.delivered >= 10))?;
        let figures: [fn(&Interval) -> f64; 2] =
            [|batch| batch.throughput_bps, |batch| batch.mean_delay_s.unwrap_or(0.0)];
        let unsettled =
            figures.map(|figure| unsettled(&batches.iter().map(figure).collect::<Vec<_>>())).into_iter().max()?;
        unsettled.checked_sub(1).map(|last| batches[last].until_s)
    }
}

/// How many batches at the start lie five deviations from the second half, if they shift the mean by over 5%.
fn unsettled(values: &[f64]) -> usize {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let (early, late) = values.split_at(values.len() / 2);
    let usual = mean(late);
    let variance = late.iter().map(|value| (value - usual) * (value - usual)).sum::<f64>() / (late.len() - 1) as f64;
    let count =
        early.iter().take_while(|value| (*value - usual).abs() > (5.0 * variance.sqrt()).max(0.1 * usual)).count();
    if (mean(values) - mean(&values[count..])).abs() > 0.05 * usual { count } else { 0 }
}
