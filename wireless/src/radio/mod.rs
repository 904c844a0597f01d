//! Received power as a function of link and time, and the thresholds that it is held against.

mod path_loss;
mod reception;
#[cfg(test)]
mod tests;
mod walls;

use sim_core::{Stream, Time};

pub(crate) use self::path_loss::PathLoss;
pub use self::reception::Outcome;
pub(crate) use self::reception::{Signal, peak_interference};
use self::walls::Walls;
use crate::ids::Purpose;
use crate::scenario::{Capture, Power, Propagation, Radio, Scenario, Shadowing, Threshold};
use crate::{NodeId, Point};

pub(crate) fn ratio(decibels: f64) -> f64 {
    libm::exp10(decibels / 10.0)
}

pub(crate) fn dbm(watts: f64) -> f64 {
    10.0 * libm::log10(watts) + 30.0
}

fn watts(power: Power) -> f64 {
    match power {
        Power::Watts(watts) => watts,
        Power::Dbm(level) => ratio(level - 30.0),
    }
}

/// A receiver's thresholds, in watts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Levels {
    pub(crate) receive: f64,
    /// `receive`, or more where noise calls for it.
    pub(crate) decodable: f64,
    pub(crate) sense: f64,
    pub(crate) floor: f64,
    pub(crate) noise: f64,
    pub(crate) capture_ratio: f64,
}

impl Levels {
    pub(crate) fn new(radio: &Radio, path_loss: &PathLoss) -> Self {
        let level = |threshold: Threshold| match threshold {
            // A hair lower, so that rounding never loses a node that stands at exactly that distance.
            Threshold::Metres(metres) => watts(radio.power) * path_loss.gain(metres * metres) * (1.0 - 1e-9),
            Threshold::Dbm(level) => watts(Power::Dbm(level)),
        };
        let (receive, noise, capture_ratio) =
            (level(radio.range), ratio(radio.noise_dbm - 30.0), ratio(radio.capture_db));
        Self {
            receive,
            decodable: receive.max(noise * capture_ratio),
            sense: level(radio.sense_range),
            floor: level(radio.interference_range.unwrap_or(radio.sense_range)),
            noise,
            capture_ratio,
        }
    }
}

/// Everything about the radio that stays the same during a run.
#[derive(Debug)]
pub(crate) struct Channel {
    pub(crate) levels: Levels,
    pub(crate) propagation_delay: Time,
    pub(crate) cca_time: Time,
    /// No frame is decoded further away than this, whoever sends it.
    pub(crate) decode_reach: f64,
    /// No signal is above the interference floor further away than this.
    pub(crate) reach: f64,
    capture: Capture,
    path_loss: PathLoss,
    shadowing: Option<Shadowing>,
    walls: Option<Walls>,
    transmit_watts: Vec<f64>,
    seed: u64,
}

impl Channel {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let radio = &scenario.radio;
        let path_loss = PathLoss::new(radio);
        let levels = Levels::new(radio, &path_loss);
        let shadowing = match radio.propagation {
            Propagation::Shadowing(model) if model.deviation_db > 0.0 => Some(model),
            _ => None,
        };
        let transmit_watts: Vec<f64> = (scenario.nodes.iter())
            .flat_map(|group| std::iter::repeat_n(watts(group.power.unwrap_or(radio.power)), group.count as usize))
            .collect();
        let luckiest = shadowing.map_or(1.0, |model| ratio(model.clip * model.deviation_db));
        let strongest = transmit_watts.iter().copied().fold(0.0, f64::max) * luckiest;
        let reach_of = |level: f64| path_loss.distance(level / strongest) * (1.0 + 1e-6) + 1e-3;
        Self {
            levels,
            propagation_delay: Time::from_secs_f64(radio.propagation_delay),
            cca_time: Time::from_secs_f64(radio.cca_time),
            decode_reach: reach_of(levels.receive),
            reach: reach_of(levels.floor),
            capture: radio.capture,
            path_loss,
            shadowing,
            walls: (!scenario.walls.is_empty()).then(|| Walls::new(&scenario.walls)),
            transmit_watts,
            seed: scenario.seed,
        }
    }

    /// The distance at which a node's mean power, in the open, has fallen to `level`.
    pub(crate) fn mean_range(&self, node: NodeId, level: f64) -> f64 {
        self.path_loss.distance(level / self.transmit_watts[node.index()])
    }

    /// The power at `receiver` of a frame that `sender` starts at `time`. Each node comes with its position then.
    #[inline(always)]
    pub(crate) fn received_watts(&self, sender: (NodeId, Point), receiver: (NodeId, Point), time: Time) -> f64 {
        let mut gain = self.path_loss.gain(sender.1.distance_squared(receiver.1));
        if self.shadowing.is_some() || self.walls.is_some() {
            gain = self.obstructed(gain, sender, receiver, time);
        }
        self.transmit_watts[sender.0.index()] * gain
    }

    #[inline(never)]
    fn obstructed(&self, gain: f64, sender: (NodeId, Point), receiver: (NodeId, Point), time: Time) -> f64 {
        let shadow = self.shadowing.as_ref().map_or(1.0, |model| self.shadow(model, sender.0, receiver.0, time));
        (gain * shadow).min(1.0) * self.walls.as_ref().map_or(1.0, |walls| walls.gain(sender.1, receiver.1))
    }

    fn shadow(&self, model: &Shadowing, one: NodeId, other: NodeId, time: Time) -> f64 {
        let period =
            model.coherence_time.map_or(0, |seconds| time.as_nanos() / Time::from_secs_f64(seconds).as_nanos());
        let label = [Purpose::Shadowing as u64, one.min(other).0.into(), one.max(other).0.into(), period];
        ratio(model.deviation_db * Stream::new(self.seed, &label).normal().clamp(-model.clip, model.clip))
    }
}
