//! The radio and what stands in its way.

use serde::{Deserialize, Serialize};

use super::{Power, Threshold};

/// The radio. The default is ns-2's WaveLAN, which the MANET literature uses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Radio {
    /// How power falls with distance.
    pub propagation: Propagation,
    /// The weakest frame that can be decoded.
    pub range: Threshold,
    /// The weakest signal that makes the medium busy.
    pub sense_range: Threshold,
    /// The weakest signal that counts as interference. By default, `sense_range`.
    pub interference_range: Option<Threshold>,
    /// The transmit power, where a group sets none.
    pub power: Power,
    /// The carrier frequency.
    pub frequency_mhz: f64,
    /// The height of every antenna.
    pub antenna_height: f64,
    /// The gain of every antenna.
    pub antenna_gain_db: f64,
    /// Losses outside the path.
    pub system_loss_db: f64,
    /// The noise at every receiver.
    pub noise_dbm: f64,
    /// Whether a later, stronger frame can be decoded.
    pub capture: Capture,
    /// The SINR that a frame needs throughout.
    pub capture_db: f64,
    /// The time that a signal takes to reach any radio.
    pub propagation_delay: f64,
    /// The time that a radio takes to notice a signal.
    pub cca_time: f64,
}

impl Default for Radio {
    fn default() -> Self {
        Self {
            propagation: Propagation::TwoRay,
            range: Threshold::Metres(250.0),
            sense_range: Threshold::Metres(550.0),
            interference_range: None,
            power: Power::Watts(0.281_838_15),
            frequency_mhz: 914.0,
            antenna_height: 1.5,
            antenna_gain_db: 0.0,
            system_loss_db: 0.0,
            noise_dbm: -101.0,
            capture: Capture::First,
            capture_db: 10.0,
            propagation_delay: 1e-6,
            cca_time: 15e-6,
        }
    }
}

/// A path-loss model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Propagation {
    /// Friis's law, with any exponent.
    FreeSpace(FreeSpace),
    /// Free space out to the crossover distance, and the fourth power of distance beyond.
    TwoRay,
    /// Log-distance loss, with a normal deviation in dB for each link.
    Shadowing(Shadowing),
}

/// The settings of [`Propagation::FreeSpace`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FreeSpace {
    /// The path-loss exponent beyond 1 m.
    pub exponent: f64,
}

impl Default for FreeSpace {
    fn default() -> Self {
        Self { exponent: 2.0 }
    }
}

/// The settings of [`Propagation::Shadowing`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Shadowing {
    /// The path-loss exponent beyond `reference_distance`.
    pub exponent: f64,
    /// The standard deviation.
    pub deviation_db: f64,
    /// Loss is that of free space out to here.
    pub reference_distance: f64,
    /// How often a link's deviation is drawn again. By default, never.
    pub coherence_time: Option<f64>,
    /// Draws are clipped at this many standard deviations, so that range is finite.
    pub clip: f64,
}

impl Default for Shadowing {
    fn default() -> Self {
        Self { exponent: 2.7, deviation_db: 4.0, reference_distance: 1.0, coherence_time: None, clip: 3.0 }
    }
}

/// Which of several overlapping frames a radio can decode. Each rule also needs the SINR of `capture_db`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Capture {
    /// Only one that arrives while the medium is idle.
    First,
    /// Any, whenever it arrives.
    Strongest,
}

/// A straight wall. It weakens signals that cross it, and does not stop nodes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Wall {
    /// One end.
    pub from: (f64, f64),
    /// The other end.
    pub to: (f64, f64),
    /// What a signal loses in crossing it.
    #[serde(default = "Wall::usual_loss_db")]
    pub loss_db: f64,
}

impl Wall {
    /// A wall between two points.
    pub fn new(from: (f64, f64), to: (f64, f64), loss_db: f64) -> Self {
        Self { from, to, loss_db }
    }

    fn usual_loss_db() -> f64 {
        10.0
    }
}
