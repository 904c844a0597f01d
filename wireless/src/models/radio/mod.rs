//! Received power as a function of link and time, and the thresholds that it is held against.

mod curves;
mod errors;
mod fading;
mod obstacles;
mod path_loss;
mod phy;
mod plan;
mod powers;
mod reception;
mod settings;
#[cfg(test)]
mod tests;
mod tuning;

use std::ops::Range;

use sim_core::{Stream, Time};

use self::errors::Errors;
use self::fading::Fades;
use self::obstacles::Obstacles;
pub(crate) use self::path_loss::PathLoss;
use self::path_loss::Relief;
pub(crate) use self::phy::{Coding, Phy, Rate};
pub(crate) use self::plan::Plan;
use self::powers::Powers;
pub use self::reception::Outcome;
pub(crate) use self::reception::{Signal, peak_interference};
pub use self::settings::{
    AirToGround, Building, Capture, Environment, Fading, FreeSpace, Nakagami, Preset, Propagation, Radio, Rayleigh,
    Reception, Shadowing, Wall,
};
pub(crate) use self::tuning::{Levels, ROUNDING, Tuning, Wishes};
use crate::values::{NodeId, PerNode, Point, Power, Purpose};

pub(crate) fn ratio(decibels: f64) -> f64 {
    libm::exp10(decibels / 10.0)
}

pub(crate) fn dbm(watts: f64) -> f64 {
    10.0 * libm::log10(watts) + 30.0
}

pub(crate) fn watts(power: Power) -> f64 {
    match power {
        Power::Watts(watts) => watts,
        Power::Dbm(level) => ratio(level - 30.0),
    }
}

/// What the nodes bring along.
pub(crate) struct Antennas {
    pub(crate) watts: PerNode<f64>,
    /// As a multiple of the radio's.
    pub(crate) gains: PerNode<f64>,
    /// Unless all are at the radio's height.
    pub(crate) highest: Option<f64>,
    pub(crate) plan: Plan,
}

/// A node, and where it is on the ground.
pub(crate) type Placed = (NodeId, Point);

/// Everything about the radio. Only a command that tunes a node changes any of it, and no reach ever shrinks.
#[derive(Clone, Debug)]
pub(crate) struct Physics {
    pub(crate) levels: Levels,
    pub(crate) propagation_delay: Time,
    pub(crate) cca_time: Time,
    /// No frame is decoded further away than this, whoever sends it.
    pub(crate) decode_reach: f64,
    /// No data is decoded further away than this, but for fading.
    pub(crate) steady_reach: f64,
    /// No preamble is found further away than this.
    pub(crate) lock_reach: f64,
    /// No signal is sensed further away than this.
    pub(crate) sense_reach: f64,
    /// No signal is above the interference floor further away than this.
    pub(crate) reach: f64,
    pub(crate) plan: Plan,
    capture: Capture,
    errors: Option<Errors>,
    path_loss: PathLoss,
    relief: Option<Relief>,
    shadowing: Option<Shadowing>,
    fading: Option<Fades>,
    obstacles: Option<Obstacles>,
    /// Whether anything but distance bears on power.
    is_uneven: bool,
    /// Whether it is even, and no transmit power has changed.
    is_plain: bool,
    powers: Powers,
    /// The path loss between the highest antennas, the most that shadowing and fading can add, and fading's share of that.
    at_best: (PathLoss, f64, f64),
    /// That of any unicast data.
    slowest_data: Coding,
    gains: PerNode<f64>,
    /// Every node's transmit power, where there is [`Self::open_air`].
    open_air_watts: Option<f64>,
    seed: u64,
}

impl Physics {
    pub(crate) fn new(
        (radio, tuning): (&Radio, &Tuning),
        (walls, buildings): (&[Wall], &[Building]),
        Antennas { watts: transmit_watts, gains, highest, plan }: Antennas,
        seed: u64,
    ) -> Self {
        let (path_loss, levels, fading) =
            (tuning.path_loss, tuning.levels(), radio.fading.model().map(|model| Fades::new(model, seed)));
        let shadowing = match radio.propagation {
            Propagation::Shadowing(model) if model.deviation_db > 0.0 => Some(model),
            _ => None,
        };
        let (relief, obstacles) = (Relief::new(radio, path_loss), Obstacles::new(walls, buildings));
        let luckiest_fade = fading.as_ref().map_or(1.0, |fades| fades.clip);
        let luckiest = shadowing.map_or(1.0, |model| ratio(model.clip * model.deviation_db)) * luckiest_fade;
        let best = highest.map_or(path_loss, |highest| relief.best(highest));
        let is_uneven = shadowing.is_some()
            || fading.is_some()
            || obstacles.is_some()
            || highest.is_some()
            || gains.common() != Some(1.0);
        let mut physics = Self {
            levels,
            propagation_delay: Time::from_secs_f64(radio.propagation_delay),
            cca_time: Time::from_secs_f64(tuning.cca_time),
            decode_reach: 0.0,
            steady_reach: 0.0,
            lock_reach: 0.0,
            sense_reach: 0.0,
            reach: 0.0,
            plan,
            capture: radio.capture,
            errors: tuning.has_errors.then(|| Errors::new(&tuning.phy, levels.noise, seed)),
            path_loss,
            relief: highest.map(|_| relief),
            shadowing,
            fading,
            is_uneven,
            is_plain: false,
            obstacles,
            open_air_watts: None,
            powers: Powers::new(transmit_watts),
            at_best: (best, luckiest, luckiest_fade),
            slowest_data: tuning.phy.coding(tuning.slowest_data.mbps),
            gains,
            seed,
        };
        physics.work_out();
        physics
    }

    /// Sets all that follows from the powers and the rates.
    fn work_out(&mut self) {
        let ((best, luckiest, luckiest_fade), levels, gain) = (self.at_best, &self.levels, self.gains.most());
        let strongest = self.powers.most * luckiest * gain * gain;
        let steady = levels.demand(self.slowest_data).receive * luckiest_fade;
        [self.decode_reach, self.steady_reach, self.lock_reach, self.sense_reach, self.reach] =
            [levels.basic.receive, steady, levels.lock.0, levels.sense, levels.floor]
                .map(|level| best.distance(level / strongest) * (1.0 + 1e-6) + 1e-3);
        self.is_plain = !self.is_uneven && self.powers.are_steady();
        self.open_air_watts = self.powers.common().filter(|_| self.is_plain && self.path_loss.is_simple());
    }

    /// The nodes' frames have this power from `now` on, and their data may go at this rate.
    pub(crate) fn tune(&mut self, nodes: Range<u32>, now: Time, power: Option<Power>, rate: Option<Coding>) {
        power.into_iter().for_each(|power| self.powers.set(nodes.clone(), now, watts(power)));
        self.slowest_data = rate.into_iter().fold(self.slowest_data, Coding::min);
        self.work_out();
    }

    /// A node's transmit power.
    pub(crate) fn power(&self, node: NodeId, time: Time) -> f64 {
        self.powers.at(node, time)
    }

    /// Power against squared distance, where nothing else bears on it and it is only one division.
    #[inline(always)]
    pub(crate) fn open_air(&self) -> Option<impl Fn(f64) -> f64 + use<>> {
        let path_loss = self.path_loss;
        self.open_air_watts.map(|watts| move |distance_squared| watts * path_loss.gain(distance_squared))
    }

    /// Out to here, every frame has more than that power, if power depends on distance alone.
    pub(crate) fn sure_reach(&self, level: f64) -> Option<f64> {
        let least = self.powers.least;
        (!self.is_uneven && level < least).then(|| self.path_loss.distance(level / least) * (1.0 - 1e-6))
    }

    /// From this power on, a frame that has the air to itself is sure to be decoded.
    pub(crate) fn flawless(&self, coding: Coding) -> f64 {
        self.levels.demand(coding).decodable.max(self.errors.as_ref().map_or(0.0, |errors| errors.flawless(coding)))
    }

    /// Whether a frame is decoded only if it finds the medium idle.
    #[inline]
    pub(crate) fn needs_idle_medium(&self) -> bool {
        self.capture == Capture::First
    }

    #[inline]
    pub(crate) fn has_errors(&self) -> bool {
        self.errors.is_some()
    }

    /// Whether a sender's range in the open is the same towards every receiver.
    pub(crate) fn are_antennas_alike(&self) -> bool {
        self.relief.is_none() && self.gains.common() == Some(1.0)
    }

    pub(crate) fn fades(&self) -> bool {
        self.fading.is_some()
    }

    pub(crate) fn is_shadow_changing(&self) -> bool {
        self.shadowing.is_some_and(|model| model.coherence_time.is_some())
    }

    /// The distance at which a node's mean power has fallen to `level`: in the open, at a usual antenna of its own height.
    pub(crate) fn mean_range(&self, node: NodeId, time: Time, height: f64, level: f64) -> f64 {
        let path_loss = self.relief.map_or(self.path_loss, |relief| relief.level(height));
        path_loss.distance(level / (self.power(node, time) * self.gains.get(node)))
    }

    /// The power at `receiver` of a frame that `sender` starts at `time`. Each node comes with its position then.
    #[inline(always)]
    pub(crate) fn received_watts(
        &self,
        sender: Placed,
        receiver: Placed,
        time: Time,
        heights: impl FnOnce() -> [f64; 2],
    ) -> f64 {
        match self.is_plain {
            true => self.powers.first(sender.0) * self.path_loss.gain(sender.1.distance_squared(receiver.1)),
            false => self.obstructed(sender, receiver, time, heights, self.fading.as_ref()),
        }
    }

    /// The same, averaged over fading.
    pub(crate) fn steady_watts(&self, sender: Placed, receiver: Placed, time: Time, heights: [f64; 2]) -> f64 {
        self.obstructed(sender, receiver, time, || heights, None)
    }

    /// The same, averaged over shadowing too, and with nothing in the way.
    pub(crate) fn open_watts(&self, sender: Placed, receiver: Placed, time: Time, heights: [f64; 2]) -> f64 {
        self.power(sender.0, time) * self.open_gain(sender, receiver, heights)
    }

    #[inline]
    fn open_gain(&self, sender: Placed, receiver: Placed, heights: [f64; 2]) -> f64 {
        let ground = sender.1.distance_squared(receiver.1);
        let gain =
            self.relief.as_ref().map_or_else(|| self.path_loss.gain(ground), |relief| relief.gain(ground, heights));
        gain * (self.gains.get(sender.0) * self.gains.get(receiver.0))
    }

    #[inline(never)]
    fn obstructed(
        &self,
        sender: Placed,
        receiver: Placed,
        time: Time,
        heights: impl FnOnce() -> [f64; 2],
        fading: Option<&Fades>,
    ) -> f64 {
        let shadow = self.shadowing.as_ref().map_or(1.0, |model| self.shadow(model, sender.0, receiver.0, time));
        let (fade, heights) = (fading.map_or(1.0, |fades| fades.gain(sender.0, receiver.0, time)), heights());
        let passes = |obstacles: &Obstacles| obstacles.gain((sender.1, heights[0]), (receiver.1, heights[1]));
        let open = (self.open_gain(sender, receiver, heights) * shadow * fade).min(1.0);
        self.power(sender.0, time) * (open * self.obstacles.as_ref().map_or(1.0, passes))
    }

    fn shadow(&self, model: &Shadowing, one: NodeId, other: NodeId, time: Time) -> f64 {
        let period =
            model.coherence_time.map_or(0, |seconds| time.as_nanos() / Time::from_secs_f64(seconds).as_nanos());
        let label = [Purpose::Shadowing as u64, one.min(other).0.into(), one.max(other).0.into(), period];
        ratio(model.deviation_db * Stream::new(self.seed, &label).normal().clamp(-model.clip, model.clip))
    }
}
