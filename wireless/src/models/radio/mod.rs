//! Received power as a function of link and time, and the thresholds that it is held against.

mod curves;
mod errors;
mod fading;
mod obstacles;
mod path_loss;
mod phy;
mod plan;
mod reception;
mod settings;
#[cfg(test)]
mod tests;
mod tuning;

use sim_core::{Stream, Time};

use self::errors::Errors;
use self::fading::Fades;
use self::obstacles::Obstacles;
pub(crate) use self::path_loss::PathLoss;
use self::path_loss::Relief;
pub(crate) use self::phy::{Coding, Phy, Rate};
pub(crate) use self::plan::Plan;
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

/// Everything about the radio that stays the same during a run.
#[derive(Debug)]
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
    transmit_watts: PerNode<f64>,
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
        let strongest = transmit_watts.most() * luckiest * gains.most() * gains.most();
        let best = highest.map_or(path_loss, |highest| relief.best(highest));
        let reach_of = |level: f64| best.distance(level / strongest) * (1.0 + 1e-6) + 1e-3;
        let is_uneven = shadowing.is_some()
            || fading.is_some()
            || obstacles.is_some()
            || highest.is_some()
            || gains.common() != Some(1.0);
        Self {
            levels,
            propagation_delay: Time::from_secs_f64(radio.propagation_delay),
            cca_time: Time::from_secs_f64(tuning.cca_time),
            decode_reach: reach_of(levels.basic.receive),
            steady_reach: reach_of(levels.demand(tuning.phy.coding(tuning.slowest_data.mbps)).receive * luckiest_fade),
            lock_reach: reach_of(levels.lock.0),
            sense_reach: reach_of(levels.sense),
            reach: reach_of(levels.floor),
            plan,
            capture: radio.capture,
            errors: tuning.has_errors.then(|| Errors::new(&tuning.phy, levels.noise, seed)),
            path_loss,
            relief: highest.map(|_| relief),
            shadowing,
            fading,
            is_uneven,
            obstacles,
            open_air_watts: transmit_watts.common().filter(|_| !is_uneven && path_loss.is_simple()),
            transmit_watts,
            gains,
            seed,
        }
    }

    /// Power against squared distance, where nothing else bears on it and it is only one division.
    #[inline(always)]
    pub(crate) fn open_air(&self) -> Option<impl Fn(f64) -> f64 + use<>> {
        let path_loss = self.path_loss;
        self.open_air_watts.map(|watts| move |distance_squared| watts * path_loss.gain(distance_squared))
    }

    /// Out to here, every frame has more than that power, if power depends on distance alone.
    pub(crate) fn sure_reach(&self, level: f64) -> Option<f64> {
        let least = self.transmit_watts.least();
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
    pub(crate) fn mean_range(&self, node: NodeId, height: f64, level: f64) -> f64 {
        let path_loss = self.relief.map_or(self.path_loss, |relief| relief.level(height));
        path_loss.distance(level / (self.transmit_watts.get(node) * self.gains.get(node)))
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
        let gain = match self.is_uneven {
            false => self.path_loss.gain(sender.1.distance_squared(receiver.1)),
            true => self.obstructed(sender, receiver, time, heights, self.fading.as_ref()),
        };
        self.transmit_watts.get(sender.0) * gain
    }

    /// The same, averaged over fading.
    pub(crate) fn steady_watts(&self, sender: Placed, receiver: Placed, time: Time, heights: [f64; 2]) -> f64 {
        self.transmit_watts.get(sender.0) * self.obstructed(sender, receiver, time, || heights, None)
    }

    /// The same, averaged over shadowing too, and with nothing in the way.
    pub(crate) fn open_watts(&self, sender: Placed, receiver: Placed, heights: [f64; 2]) -> f64 {
        self.transmit_watts.get(sender.0) * self.open_gain(sender, receiver, heights)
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
        (self.open_gain(sender, receiver, heights) * shadow * fade).min(1.0)
            * self.obstacles.as_ref().map_or(1.0, passes)
    }

    fn shadow(&self, model: &Shadowing, one: NodeId, other: NodeId, time: Time) -> f64 {
        let period =
            model.coherence_time.map_or(0, |seconds| time.as_nanos() / Time::from_secs_f64(seconds).as_nanos());
        let label = [Purpose::Shadowing as u64, one.min(other).0.into(), one.max(other).0.into(), period];
        ratio(model.deviation_db * Stream::new(self.seed, &label).normal().clamp(-model.clip, model.clip))
    }
}
