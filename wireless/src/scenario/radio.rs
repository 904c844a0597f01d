//! The radio and what stands in its way.

use serde::{Deserialize, Serialize};

use super::{Power, Threshold};

/// The radio. A setting that is `None` is the preset's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Radio {
    /// The physical layer: its times and rates, and the defaults of other settings.
    pub preset: Preset,
    /// How power falls with distance.
    pub propagation: Propagation,
    /// How power flickers about its mean.
    pub fading: Fading,
    /// The weakest frame that can be decoded at the data rate.
    pub range: Option<Threshold>,
    /// The weakest signal that makes the medium busy.
    pub sense_range: Option<Threshold>,
    /// The weakest signal that counts as interference.
    pub interference_range: Option<Threshold>,
    /// The transmit power, where a group sets none.
    pub power: Option<Power>,
    /// The carrier frequency.
    pub frequency_mhz: Option<f64>,
    /// The height of every antenna.
    pub antenna_height: f64,
    /// The gain of every antenna.
    pub antenna_gain_db: f64,
    /// Losses outside the path.
    pub system_loss_db: f64,
    /// The noise at every receiver.
    pub noise_dbm: Option<f64>,
    /// Whether a later, stronger frame can be decoded.
    pub capture: Capture,
    /// The SINR that a frame at the data rate needs throughout.
    pub capture_db: Option<f64>,
    /// The time that a signal takes to reach any radio.
    pub propagation_delay: f64,
    /// The time that a radio takes to notice a signal.
    pub cca_time: Option<f64>,
}

impl Default for Radio {
    fn default() -> Self {
        Self {
            preset: Preset::WaveLan,
            propagation: Propagation::TwoRay,
            fading: Fading::None,
            range: None,
            sense_range: None,
            interference_range: None,
            power: None,
            frequency_mhz: None,
            antenna_height: 1.5,
            antenna_gain_db: 0.0,
            system_loss_db: 0.0,
            noise_dbm: None,
            capture: Capture::First,
            capture_db: None,
            propagation_delay: 1e-6,
            cca_time: None,
        }
    }
}

/// A physical layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Preset {
    /// ns-2's radio, which the MANET literature uses: DSSS at 914 MHz, with one threshold for all rates.
    WaveLan,
    /// 802.11b: DSSS at 2.4 GHz, with the long preamble.
    Dot11b,
    /// 802.11a: OFDM at 5 GHz.
    Dot11a,
    /// 802.11g: OFDM alone at 2.4 GHz, with the long slot, as in every ad hoc network.
    Dot11g,
    /// 802.11p: OFDM in a 10 MHz channel at 5.9 GHz.
    Dot11p,
}

/// A model of multipath fading. A link's gain is the same in both directions, and holds for a whole frame.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Fading {
    /// Power is steady.
    None,
    /// Power is exponential about its mean, as with no line of sight.
    Rayleigh(Rayleigh),
    /// Power is gamma about its mean.
    Nakagami(Nakagami),
}

impl Fading {
    pub(crate) fn model(self) -> Option<Nakagami> {
        match self {
            Self::None => None,
            Self::Rayleigh(Rayleigh { coherence_time, clip_db }) => Some(Nakagami { m: 1.0, coherence_time, clip_db }),
            Self::Nakagami(model) => Some(model),
        }
    }
}

/// The settings of [`Fading::Rayleigh`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Rayleigh {
    /// How often a link's gain is drawn again.
    pub coherence_time: f64,
    /// The most that fading can add, so that range is finite.
    pub clip_db: f64,
}

impl Default for Rayleigh {
    fn default() -> Self {
        Self { coherence_time: 0.01, clip_db: 10.0 }
    }
}

/// The settings of [`Fading::Nakagami`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Nakagami {
    /// The shape: 1 is Rayleigh's, and more is steadier.
    pub m: f64,
    /// How often a link's gain is drawn again.
    pub coherence_time: f64,
    /// The most that fading can add, so that range is finite.
    pub clip_db: f64,
}

impl Default for Nakagami {
    fn default() -> Self {
        let Rayleigh { coherence_time, clip_db } = Rayleigh::default();
        Self { m: 3.0, coherence_time, clip_db }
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
