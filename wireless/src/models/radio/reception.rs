//! Whether a radio decodes a frame, given all else that reaches it meanwhile.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::errors::Errors;
use super::{Capture, Coding, Physics};
use crate::values::{Ear, NodeId};

/// What became of a frame at one radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Outcome {
    /// It was received.
    Decoded,
    /// Its power was below the receive threshold, or too near the noise.
    TooWeak,
    /// The radio was off for some of it.
    RadioOff,
    /// The radio was transmitting for some of it.
    Transmitting,
    /// It arrived while the medium was busy, under [`Capture::First`].
    MediumBusy,
    /// Other signals brought its SINR too low.
    Interference,
    /// Under `ErrorRate`, noise alone spoilt some of its bits.
    BitErrors,
    /// The node has no radio on its channel.
    OtherChannel,
}

impl Outcome {
    /// Whether it would have been decoded, but for another frame.
    pub fn is_collision(self) -> bool {
        matches!(self, Self::Transmitting | Self::MediumBusy | Self::Interference)
    }
}

/// A transmission as one radio meets it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signal {
    pub(crate) arrives: Time,
    pub(crate) leaves: Time,
    /// Infinite for the radio's own transmission.
    pub(crate) watts: f64,
    /// On another channel, any frame is noise.
    pub(crate) coding: Coding,
    pub(crate) bytes: u16,
    pub(crate) sender: NodeId,
}

impl Signal {
    #[inline]
    pub(crate) fn is_own(&self) -> bool {
        self.watts == f64::INFINITY
    }

    #[inline]
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.arrives < other.leaves && other.arrives < self.leaves
    }
}

impl Physics {
    /// `others` are the signals above the interference floor that overlap `wanted`, in order of transmission.
    #[inline(always)]
    pub(crate) fn judge(&self, wanted: &Signal, ear: Ear, others: &[Signal]) -> Outcome {
        if wanted.watts < self.levels.demand(wanted.coding).decodable {
            Outcome::TooWeak
        } else if others.is_empty() && self.errors.is_none() {
            Outcome::Decoded
        } else {
            self.weigh(wanted, ear, others)
        }
    }

    /// The same for a frame that is strong enough.
    #[inline(never)]
    fn weigh(&self, wanted: &Signal, ear: Ear, others: &[Signal]) -> Outcome {
        let (levels, demand) = (&self.levels, self.levels.demand(wanted.coding));
        if others.iter().any(Signal::is_own) {
            Outcome::Transmitting
        } else if self.finds_medium_busy(wanted, others) {
            Outcome::MediumBusy
        } else if let Some(errors) = &self.errors {
            self.draw(errors, wanted, ear, others)
        } else if wanted.watts < demand.capture_ratio * (peak_interference(wanted, others) + levels.noise) {
            Outcome::Interference
        } else {
            Outcome::Decoded
        }
    }

    #[inline(never)]
    fn draw(&self, errors: &Errors, wanted: &Signal, ear: Ear, others: &[Signal]) -> Outcome {
        if self.keeps_lock(wanted, others) { errors.fate(wanted, ear, others) } else { Outcome::Interference }
    }

    #[inline]
    fn finds_medium_busy(&self, wanted: &Signal, others: &[Signal]) -> bool {
        let was_noticed_first =
            |other: &Signal| other.watts >= self.levels.sense && other.arrives.plus(self.cca_time) <= wanted.arrives;
        self.capture == Capture::First && others.iter().any(was_noticed_first)
    }

    fn is_detectable(&self, signal: &Signal) -> bool {
        signal.coding != Coding::NOISE && signal.watts >= self.levels.lock.0
    }

    /// Whether its preamble outdoes each frame that it meets at its start.
    fn wins_start(&self, wanted: &Signal, others: &[Signal]) -> bool {
        let rivals = others.iter().filter(|other| other.arrives < wanted.arrives.plus(self.cca_time));
        rivals.filter(|rival| self.is_detectable(rival)).all(|rival| wanted.watts >= self.levels.lock.1 * rival.watts)
    }

    /// Whether a listening radio begins to receive a frame.
    #[inline(never)]
    pub(crate) fn locks_on(&self, wanted: &Signal, others: &[Signal]) -> bool {
        self.is_detectable(wanted) && !self.finds_medium_busy(wanted, others) && self.wins_start(wanted, others)
    }

    /// DSSS can be decoded below 0 dB, but a radio follows only one frame. Under [`Capture::Strongest`], a later one that
    /// outdoes it takes the radio over.
    fn keeps_lock(&self, wanted: &Signal, others: &[Signal]) -> bool {
        let takes_over = |rival: &Signal| self.is_detectable(rival) && rival.watts >= self.levels.lock.1 * wanted.watts;
        self.wins_start(wanted, others) && (self.capture == Capture::First || !others.iter().any(takes_over))
    }

    /// Under `ErrorRate`, the share of such frames that is lost, if its fate was drawn.
    pub(crate) fn loss(&self, wanted: &Signal, outcome: Outcome, others: &[Signal]) -> Option<f64> {
        let was_drawn = matches!(outcome, Outcome::Decoded | Outcome::BitErrors | Outcome::Interference);
        let errors = self.errors.as_ref().filter(|_| was_drawn && self.keeps_lock(wanted, others))?;
        Some(errors.loss(wanted, others))
    }
}

/// The most power from `others` at any one moment of `wanted`. The sum can only rise when a signal arrives.
pub(crate) fn peak_interference(wanted: &Signal, others: &[Signal]) -> f64 {
    let total_at = |time: Time| -> f64 {
        others.iter().filter(|other| other.arrives <= time && time < other.leaves).map(|other| other.watts).sum()
    };
    // Signals come in order of arrival, so of several that arrive together only one needs a look.
    let mut last = None;
    let moments =
        others.iter().map(|other| other.arrives.max(wanted.arrives)).filter(|time| last.replace(*time) != Some(*time));
    moments.map(total_at).fold(0.0, f64::max)
}
