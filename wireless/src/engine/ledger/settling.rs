//! Whether throughput and delay had settled by the end of the warm-up, and what it costs if they had not.

use serde::{Deserialize, Serialize};
use sim_core::Time;

/// The measured time is judged in this many batches.
const BATCHES: usize = 10;
/// A smaller bias is not worth a longer run.
const LEAST_BIAS: f64 = 0.05;

/// What too short a warm-up does to the figures.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bias {
    /// When they settle.
    pub settling_s: f64,
    /// The share by which the throughput is above that of the time after.
    pub throughput: f64,
    /// The same for the mean delay.
    pub delay: f64,
    /// The same for its harmonic mean, which slow packets move by no more than their share.
    typical_delay: f64,
}

impl Bias {
    /// Whether it comes from more than a few slow packets, such as those that wait for the first route.
    pub fn is_widespread(&self) -> bool {
        self.throughput.abs().max(self.typical_delay.abs()) > LEAST_BIAS
    }
}

/// The two sides of a figure's quotient in each batch.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Quotients([(f64, f64); BATCHES]);

impl Quotients {
    fn from(&self, first: usize) -> f64 {
        let (top, bottom) = self.0[first..].iter().fold((0.0, 0.0), |sum, batch| (sum.0 + batch.0, sum.1 + batch.1));
        top / bottom
    }

    fn bias(&self, settled: usize) -> f64 {
        self.from(0) / self.from(settled) - 1.0
    }

    /// How many batches at the start lie five deviations from the second half.
    fn unsettled(&self) -> usize {
        let values = self.0.map(|(top, bottom)| top / bottom);
        let ((early, late), usual) = (values.split_at(BATCHES / 2), self.from(BATCHES / 2));
        let variance =
            late.iter().map(|value| (value - usual) * (value - usual)).sum::<f64>() / (late.len() - 1) as f64;
        let allowed = (5.0 * variance.sqrt()).max(0.1 * usual);
        early.iter().take_while(|value| value.is_nan() || (*value - usual).abs() > allowed).count()
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Batches {
    start: Time,
    length: Time,
    /// Bytes by the time of their arrival, and delays by the time at which their packets were made, as in the report.
    bytes: [u64; BATCHES],
    delays: Quotients,
    /// The sum of their reciprocals.
    speeds: [f64; BATCHES],
}

impl Batches {
    pub(super) fn new(warmup: Time, end: Time) -> Self {
        let length = Time::from_nanos((end - warmup).as_nanos().div_ceil(BATCHES as u64).max(1));
        Self { start: warmup, length, ..Self::default() }
    }

    fn place(&self, time: Time) -> Option<usize> {
        (time >= self.start).then(|| ((time - self.start).as_nanos() / self.length.as_nanos()) as usize)
    }

    pub(super) fn count_arrival(&mut self, made: Time, now: Time, bytes: u64) {
        if let Some(place) = self.place(now) {
            self.bytes[place] += bytes;
        }
        if let Some(place) = self.place(made) {
            let (total, count) = &mut self.delays.0[place];
            (*total, *count) = (*total + (now - made).as_secs_f64(), *count + 1.0);
            self.speeds[place] += ((now - made).as_nanos().max(1) as f64).recip();
        }
    }

    /// Adds another rank's.
    pub(super) fn add(&mut self, other: &Self) {
        for place in 0..BATCHES {
            let ((total, count), more) = (self.delays.0[place], other.delays.0[place]);
            self.delays.0[place] = (total + more.0, count + more.1);
            self.bytes[place] += other.bytes[place];
            self.speeds[place] += other.speeds[place];
        }
    }

    /// Of a run that is over.
    pub(crate) fn bias(&self) -> Option<Bias> {
        // A few packets tell nothing of a steady state.
        self.delays.0[BATCHES / 2..].iter().all(|(_, count)| *count >= 10.0).then_some(())?;
        let (throughputs, delays) = (Quotients(self.bytes.map(|bytes| (bytes as f64, 1.0))), self.delays);
        let matters =
            |figure: Quotients| Some(figure.unsettled()).filter(|count| figure.bias(*count).abs() > LEAST_BIAS);
        let settled = matters(throughputs).max(matters(delays))?;
        let typical = Quotients(std::array::from_fn(|place| (delays.0[place].1, self.speeds[place])));
        Some(Bias {
            typical_delay: typical.bias(settled),
            settling_s: (self.start + self.length * settled as u64).as_secs_f64(),
            throughput: throughputs.bias(settled),
            delay: delays.bias(settled),
        })
    }
}
