//! The retransmission timeout (RFC 6298).

use serde::{Deserialize, Serialize};
use sim_core::Time;

const LONGEST: f64 = 60.0;

/// In seconds.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Timeout {
    pub(super) smoothed: Option<f64>,
    variation: f64,
    least: f64,
    current: f64,
}

impl Timeout {
    /// §2.1.
    pub(super) fn new(least: f64) -> Self {
        Self { smoothed: None, variation: 0.0, least, current: least.max(1.0) }
    }

    pub(super) fn get(&self) -> Time {
        Time::from_secs_f64(self.current)
    }

    /// §2.2 to §2.5, with a clock that ticks every millisecond.
    pub(super) fn measure(&mut self, round_trip: Time) {
        let sample = round_trip.as_secs_f64();
        let smoothed;
        (smoothed, self.variation) = match self.smoothed {
            None => (sample, sample / 2.0),
            Some(old) => (0.875 * old + 0.125 * sample, 0.75 * self.variation + 0.25 * (old - sample).abs()),
        };
        self.smoothed = Some(smoothed);
        self.current = (smoothed + (4.0 * self.variation).max(1e-3)).clamp(self.least, LONGEST);
    }

    /// §5.5.
    pub(super) fn back_off(&mut self) {
        self.current = (2.0 * self.current).min(LONGEST);
    }

    /// §5.7.
    pub(super) fn restart_after_lost_syn(&mut self) {
        self.current = self.least.max(3.0);
    }
}
