//! How well a neighbour's packets arrive: for hysteresis (RFC 3626 §14.3), and for ETX.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::message::is_newer;
use super::settings::Olsr;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Quality {
    /// The RFC's moving average.
    pub(super) level: f64,
    /// A bit for each packet that it has sent, with the latest lowest.
    arrivals: u64,
    /// The number of the packet that should come next.
    expected: u16,
    /// The losses since then that silence has told of. A gap in the numbers tells of the same ones.
    presumed_lost: u16,
    /// When silence next counts as a loss.
    pub(super) overdue: Time,
    pub(super) hello_interval: Time,
}

impl Quality {
    /// It must be told of that first packet next.
    pub(super) fn new(first: u16) -> Self {
        Self {
            level: 0.0,
            arrivals: 0,
            expected: first,
            presumed_lost: 0,
            overdue: Time::NEVER,
            hello_interval: Time::NEVER,
        }
    }

    /// How many packets before this one were lost that are not yet counted, unless it is a second copy or has been overtaken.
    pub(super) fn gap(&self, sequence: u16) -> Option<u16> {
        (!is_newer(self.expected, sequence))
            .then(|| sequence.wrapping_sub(self.expected).saturating_sub(self.presumed_lost))
    }

    pub(super) fn note_arrival(&mut self, sequence: u16, now: Time, settings: &Olsr) {
        // A packet that was only late is no loss to ETX.
        self.arrivals >>= self.presumed_lost.saturating_sub(sequence.wrapping_sub(self.expected)).min(63);
        self.count(true, settings);
        (self.expected, self.presumed_lost, self.overdue) = (sequence.wrapping_add(1), 0, now + self.hello_interval);
    }

    pub(super) fn note_silence(&mut self, settings: &Olsr) {
        self.count(false, settings);
        (self.presumed_lost, self.overdue) = (self.presumed_lost.saturating_add(1), self.overdue + self.hello_interval);
    }

    pub(super) fn count(&mut self, has_arrived: bool, settings: &Olsr) {
        self.level = (1.0 - settings.hyst_scaling) * self.level + if has_arrived { settings.hyst_scaling } else { 0.0 };
        self.arrivals = self.arrivals << 1 | u64::from(has_arrived);
    }

    /// Of 255. The time before a link was first heard counts as loss, so a new one must earn its place.
    pub(super) fn share(&self, settings: &Olsr) -> u8 {
        let window = u32::from(settings.etx_window);
        (255 * (self.arrivals << (64 - window)).count_ones() / window) as u8
    }
}
