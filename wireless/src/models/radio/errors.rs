//! A frame's fate, drawn from its SINR piece by piece.

use sim_core::{Time, hash};

use super::curves::Curve;
use super::{Coding, Outcome, Phy, Signal};
use crate::values::{Ear, Purpose};

#[derive(Clone, Debug)]
pub(super) struct Errors {
    /// One for each rate.
    curves: Vec<Curve>,
    header_bits: f64,
    preamble: Time,
    extension: Time,
    noise: f64,
    seed: u64,
}

impl Errors {
    pub(super) fn new(phy: &Phy, noise: f64, seed: u64) -> Self {
        let (curves, Phy { header_bits, preamble, extension, .. }) =
            (phy.rates.iter().map(|rate| Curve::of(rate.modulation)).collect(), *phy);
        Self { curves, header_bits, preamble, extension, noise, seed: hash(seed, &[Purpose::Errors as u64]) }
    }

    /// One draw decides both whether the frame is lost, and whether it would have been with the air to itself.
    #[inline]
    pub(super) fn fate(&self, wanted: &Signal, ear: Ear, others: &[Signal]) -> Outcome {
        let at_worst = self.steady_hazard(wanted, others.iter().map(|other| other.watts).sum());
        if at_worst == 0.0 {
            return Outcome::Decoded;
        }
        let link = u64::from(wanted.sender.0) << 32 | u64::from(ear.subject());
        let bits = hash(self.seed, &[wanted.arrives.as_nanos(), link]);
        let draw = (bits >> 11) as f64 / (1_u64 << 53) as f64;
        // The chance is below the hazard, which spares most frames the exponential.
        let is_lost = |hazard: f64| draw < hazard && draw < chance_of_loss(hazard);
        if !is_lost(at_worst) {
            Outcome::Decoded
        } else if others.is_empty() || is_lost(self.steady_hazard(wanted, 0.0)) {
            Outcome::BitErrors
        } else if is_lost(self.hazard(wanted, others)) {
            Outcome::Interference
        } else {
            Outcome::Decoded
        }
    }

    /// From this power on, noise alone spoils no bit.
    pub(super) fn flawless(&self, coding: Coding) -> f64 {
        self.noise * self.curves[0].end().max(self.curves[coding.place()].end())
    }

    /// The share of such frames that is lost.
    pub(super) fn loss(&self, wanted: &Signal, others: &[Signal]) -> f64 {
        chance_of_loss(self.hazard(wanted, others))
    }

    #[inline]
    fn steady_hazard(&self, wanted: &Signal, interference: f64) -> f64 {
        let sinr = wanted.watts / (self.noise + interference);
        self.header_bits * self.curves[0].hazard(sinr)
            + 8.0 * f64::from(wanted.bytes) * self.curves[wanted.coding.place()].hazard(sinr)
    }

    /// The header's bits are spread over the preamble too, so that a burst there does harm.
    fn hazard(&self, wanted: &Signal, others: &[Signal]) -> f64 {
        let body = wanted.arrives + self.preamble;
        let parts = [
            (wanted.arrives, body, self.header_bits, &self.curves[0]),
            (body, wanted.leaves - self.extension, 8.0 * f64::from(wanted.bytes), &self.curves[wanted.coding.place()]),
        ];
        let mut hazard = 0.0;
        for (start, end, bits, curve) in parts {
            let mut time = start;
            while time < end {
                let (mut next, mut interference) = (end, 0.0);
                for other in others.iter().filter(|other| time < other.leaves) {
                    let is_here = other.arrives <= time;
                    next = next.min(if is_here { other.leaves } else { other.arrives });
                    interference += if is_here { other.watts } else { 0.0 };
                }
                let share = (next - time).as_nanos() as f64 / (end - start).as_nanos() as f64;
                hazard += share * bits * curve.hazard(wanted.watts / (self.noise + interference));
                time = next;
            }
        }
        hazard
    }
}

fn chance_of_loss(hazard: f64) -> f64 {
    -libm::expm1(-hazard)
}
