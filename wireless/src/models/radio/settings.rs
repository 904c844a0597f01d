//! The radio and what stands in its way.

use crate::values::description::{Checker, choice, is_usual, settings};
use crate::values::{Power, Threshold};

settings! {
    /// The radio. A setting that is `None` is the preset's.
    pub struct Radio {
        /// The physical layer: its times and rates, and the defaults of the settings that are left empty.
        pub preset: Preset = Preset::WaveLan;
        /// How power falls with distance.
        pub propagation: Propagation = Propagation::TwoRay;
        /// How power flickers about its mean.
        pub fading: Fading = Fading::None;
        /// What decides whether a frame is decoded.
        #[serde(skip_serializing_if = "is_usual")]
        pub reception: Reception = Reception::Threshold;
        /// How far, or how weak, a frame at the data rate can be decoded. Under `ErrorRate`, any frame's preamble.
        pub range: Option<Threshold> = None, label("Receive range").length();
        /// How far a frame makes the medium busy. Senders further apart are hidden.
        pub sense_range: Option<Threshold> = None, length();
        /// How far a frame disturbs others: at least the sense range.
        pub interference_range: Option<Threshold> = None, length();
        /// Where a group sets none. It changes only ranges that are given in dBm.
        pub power: Option<Power> = None, label("Transmit power").unit("W").within(1e-12, 1e6);
        /// Of the carrier.
        pub frequency_mhz: Option<f64> = None, unit("MHz").within(1.0, 300_000.0);
        /// Above the ground, where a group sets none.
        pub antenna_height: f64 = 1.5, unit("m").within(0.01, 10_000.0);
        /// Where a group sets none. It counts at both ends.
        pub antenna_gain_db: f64 = 0.0, unit("dB").within(-60.0, 60.0);
        /// Losses outside the path.
        pub system_loss_db: f64 = 0.0, unit("dB").within(0.0, 100.0);
        /// At every receiver.
        pub noise_dbm: Option<f64> = None, unit("dBm").within(-300.0, 0.0);
        /// Which of several overlapping frames can be decoded.
        pub capture: Capture = Capture::First;
        /// The SINR that a frame at the data rate needs throughout. Under `ErrorRate`, a preamble's lead over a rival.
        pub capture_db: Option<f64> = None, label("Capture ratio").unit("dB").within(0.01, 100.0);
        /// The share of its power with which a signal disturbs a radio 1, 2, 3… channels away. By default, the preset's.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub channel_overlap: Option<Vec<f64>> = None, within(0.0, 1.0);
        /// From any radio to any other: at most half a SIFS.
        pub propagation_delay: f64 = 1e-6, label("Flight time").unit("s").at_least(1e-9);
        /// From the arrival of a signal until the medium counts as busy: at most the preamble.
        pub cca_time: Option<f64> = None, label("Time to notice").unit("s").at_least(1e-9);
    }
}

choice! {
    /// A physical layer.
    #[derive(Copy, Eq)]
    pub enum Preset {
        /// ns-2's radio, which the MANET literature uses: DSSS at 914 MHz, with one threshold for all rates.
        WaveLan, label("WaveLAN, as in ns-2");
        /// 802.11b: DSSS at 2.4 GHz, with the long preamble.
        Dot11b, label("802.11b");
        /// 802.11a: OFDM at 5 GHz.
        Dot11a, label("802.11a");
        /// 802.11g: OFDM alone at 2.4 GHz, with the long slot, as in every ad hoc network.
        Dot11g, label("802.11g");
        /// 802.11p: OFDM in a 10 MHz channel at 5.9 GHz.
        Dot11p, label("802.11p");
    }
}

choice! {
    /// What decides whether a frame is decoded.
    #[derive(Copy, Eq)]
    pub enum Reception {
        /// Its power and its SINR must reach those of its rate.
        Threshold, label("Thresholds");
        /// Its fate is drawn from its SINR, its rate and its length.
        ErrorRate, label("Bit errors");
    }
}

#[expect(clippy::derivable_impls, reason = "a choice takes no attribute")]
impl Default for Reception {
    fn default() -> Self {
        Self::Threshold
    }
}

choice! {
    /// A model of multipath fading. A link's gain is the same in both directions, and holds for a whole frame.
    #[derive(Copy)]
    pub enum Fading {
        /// Power is steady.
        None;
        /// Power is exponential about its mean, as with no line of sight.
        Rayleigh(Rayleigh);
        /// Power is gamma about its mean.
        Nakagami(Nakagami);
    }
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

settings! {
    /// The settings of [`Fading::Rayleigh`].
    #[derive(Copy)]
    pub struct Rayleigh {
        /// How often a link's gain is drawn again.
        pub coherence_time: f64 = 0.01, period();
        /// The most that fading can add, so that range is finite.
        pub clip_db: f64 = 10.0, unit("dB").within(0.0, 30.0);
    }
}

settings! {
    /// The settings of [`Fading::Nakagami`].
    #[derive(Copy)]
    pub struct Nakagami {
        /// The shape: 1 is Rayleigh's, and more is steadier.
        pub m: f64 = 3.0, label("Shape m").within(0.5, 1000.0);
        /// How often a link's gain is drawn again.
        pub coherence_time: f64 = 0.01, period();
        /// The most that fading can add, so that range is finite.
        pub clip_db: f64 = 10.0, unit("dB").within(0.0, 30.0);
    }
}

choice! {
    /// A path-loss model.
    #[derive(Copy)]
    pub enum Propagation {
        /// Friis's law, with any exponent.
        FreeSpace(FreeSpace), label("Free space");
        /// Free space out to the crossover distance, and the fourth power of distance beyond.
        TwoRay, label("Two-ray ground");
        /// Log-distance loss, with a normal deviation in dB for each link.
        Shadowing(Shadowing);
        /// Free space, and a loss among the buildings that falls as the angle of elevation rises.
        AirToGround(AirToGround), label("Air to ground");
    }
}

settings! {
    /// The settings of [`Propagation::AirToGround`].
    #[derive(Copy)]
    pub struct AirToGround {
        /// How densely the ground is built on.
        pub environment: Environment = Environment::Urban;
        /// Two antennas that are both this high have free space between them.
        pub roof_height: f64 = 30.0, length();
    }
}

choice! {
    /// What stands on the ground, for [`AirToGround`].
    #[derive(Copy, Eq)]
    pub enum Environment {
        /// Half of all links are in sight at an elevation of 9°.
        Suburban;
        /// Half are at 24°.
        Urban;
        /// Half are at 35°.
        DenseUrban, label("Dense urban");
        /// Half are at 69°.
        HighRise, label("High-rise");
    }
}

settings! {
    /// The settings of [`Propagation::FreeSpace`].
    #[derive(Copy)]
    pub struct FreeSpace {
        /// Beyond 1 m, power falls with this power of distance.
        pub exponent: f64 = 2.0, within(1.0, 10.0);
    }
}

settings! {
    /// The settings of [`Propagation::Shadowing`].
    #[derive(Copy)]
    pub struct Shadowing {
        /// Beyond the reference distance, power falls with this power of distance.
        pub exponent: f64 = 2.7, within(1.0, 10.0);
        /// The standard deviation of each link's luck.
        pub deviation_db: f64 = 4.0, unit("dB").within(0.0, 50.0);
        /// Loss is that of free space out to here.
        pub reference_distance: f64 = 1.0, length();
        /// How often a link's luck is drawn again. By default, never.
        pub coherence_time: Option<f64> = None, period();
        /// No draw goes further, so that range is finite.
        pub clip: f64 = 3.0, unit("deviations").within(0.0, 10.0);
    }
}

choice! {
    /// Which of several overlapping frames a radio can decode. Each rule also needs the SINR of `capture_db`.
    #[derive(Copy, Eq)]
    pub enum Capture {
        /// Only one that arrives while the medium is idle.
        First, label("The first frame");
        /// Any, whenever it arrives.
        Strongest, label("The strongest frame");
    }
}

settings! {
    /// A straight wall. It weakens signals that cross it, and does not stop nodes.
    #[derive(Copy)]
    pub struct Wall {
        /// One end.
        pub from: (f64, f64), place();
        /// The other end.
        pub to: (f64, f64), place();
        /// What a signal loses in crossing it.
        #[serde(default = "Wall::usual_loss_db")]
        pub loss_db: f64 = Wall::usual_loss_db(), unit("dB").within(0.0, 1000.0);
        /// A signal that passes higher loses nothing. By default, none does.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub height: Option<f64> = None, length();
    }
    checked by Wall::has_length
}

impl Wall {
    /// A wall between two points.
    pub fn new(from: (f64, f64), to: (f64, f64), loss_db: f64) -> Self {
        Self { from, to, loss_db, height: None }
    }

    fn usual_loss_db() -> f64 {
        10.0
    }

    fn has_length(&self, checker: &mut Checker) {
        if self.from == self.to {
            checker.error("to", "the wall ends where it starts");
        }
    }
}

settings! {
    /// A polygon with a flat roof. It weakens signals that pass through it, and does not stop nodes.
    pub struct Building {
        /// In order, round its outline.
        pub corners: Vec<(f64, f64)> = Vec::new(), place();
        /// Of its roof.
        pub height: f64 = 10.0, length();
        /// What a signal loses at each outer wall, and at the roof.
        pub wall_loss_db: f64 = 9.0, unit("dB").within(0.0, 1000.0);
        /// What it loses for each metre inside.
        pub loss_db_per_m: f64 = 0.4, label("Loss inside").unit("dB/m").within(0.0, 1000.0);
    }
    checked by Building::has_area
}

impl Building {
    /// A building with the usual losses.
    pub fn new(corners: Vec<(f64, f64)>, height: f64) -> Self {
        Self { corners, height, ..Self::default() }
    }

    fn has_area(&self, checker: &mut Checker) {
        if self.corners.len() < 3 {
            checker.error("corners", format!("a building has at least 3 corners, not {}", self.corners.len()));
        }
    }
}
