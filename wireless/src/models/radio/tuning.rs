//! The radio's settings with the preset's defaults filled in, and the thresholds that follow from them.

use sim_core::Time;

use super::curves::Curve;
use super::phy::GRADED_WAVELAN;
use super::{Coding, PathLoss, Phy, Preset, Radio, Rate, Reception, dbm, ratio, watts};
use crate::values::{Power, Threshold};

/// Lets a power that was worked out in two ways count as equal to itself.
pub(crate) const ROUNDING: f64 = 1.0 + 1e-7;

/// By how much a preamble must outdo a rival for a radio to lock on to it.
const LOCK_DB: f64 = 4.0;

/// What the MACs may ask of the PHY, in place of the preset's.
pub(crate) struct Wishes {
    /// Whether any has rate control.
    pub(crate) adapts: bool,
    /// The slowest data rate that any group has of its own.
    pub(crate) slowest_mbps: Option<f64>,
    pub(crate) data_rate_mbps: Option<f64>,
    pub(crate) basic_rate_mbps: Option<f64>,
    pub(crate) slot: Option<f64>,
    pub(crate) cw_min: Option<u32>,
}

/// Every setting that a preset can give.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub(crate) phy: Phy,
    pub(crate) data: Rate,
    /// No frame is slower.
    pub(crate) basic: Rate,
    /// Nor is any unicast data.
    pub(super) slowest_data: Rate,
    pub(crate) has_errors: bool,
    pub(crate) cw_min: u32,
    pub(crate) power: Power,
    pub(crate) frequency_mhz: f64,
    pub(crate) noise_dbm: f64,
    pub(crate) capture_db: f64,
    pub(crate) cca_time: f64,
    pub(crate) range: Threshold,
    pub(crate) sense_range: Threshold,
    pub(crate) interference_range: Option<Threshold>,
    pub(crate) path_loss: PathLoss,
}

/// What a frame needs at one rate. Powers are in watts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    pub(crate) receive: f64,
    /// `receive`, or more where noise calls for it.
    pub(crate) decodable: f64,
    /// The same, or under `ErrorRate` that at which nine in ten frames of 1000 bytes arrive, as the standard has it.
    pub(crate) usable: f64,
    pub(crate) capture_ratio: f64,
}

/// A receiver's thresholds, in watts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Levels {
    /// At the scenario's data rate.
    pub(crate) data: Demand,
    /// At the basic rate. No frame needs less.
    pub(crate) basic: Demand,
    /// For each rate, and then for noise.
    demands: [Demand; Coding::MOST + 1],
    pub(crate) sense: f64,
    pub(crate) floor: f64,
    pub(crate) noise: f64,
    /// The least power of a preamble that is detected, and the least multiple of a rival's.
    pub(super) lock: (f64, f64),
}

impl Tuning {
    /// A rate that the preset lacks is taken as its slowest, and is for the checks to refuse.
    pub(crate) fn new(radio: &Radio, mac: &Wishes) -> Self {
        let (mut phy, is_wavelan) = (Phy::of(radio.preset), radio.preset == Preset::WaveLan);
        phy.slot = mac.slot.map_or(phy.slot, Time::from_secs_f64);
        if is_wavelan && mac.adapts {
            phy.rates = &GRADED_WAVELAN;
        }
        let rate = |mbps: f64| phy.rate(mbps).unwrap_or(phy.rates[0]);
        let data = rate(mac.data_rate_mbps.unwrap_or(phy.data_mbps));
        let frequency_mhz = radio.frequency_mhz.unwrap_or(phy.frequency_mhz);
        let has_errors = radio.reception == Reception::ErrorRate;
        let usual_range = match (is_wavelan, has_errors) {
            (true, _) => Threshold::Metres(250.0),
            (false, true) => radio.sense_range.unwrap_or(Threshold::Dbm(phy.rates[0].sensitivity_dbm)),
            (false, false) => Threshold::Dbm(data.sensitivity_dbm),
        };
        let fixed = rate(mac.slowest_mbps.unwrap_or(data.mbps).min(data.mbps));
        let basic = rate(mac.basic_rate_mbps.unwrap_or(if mac.adapts { 0.0 } else { phy.basic_mbps.min(fixed.mbps) }));
        let mut tuning = Self {
            phy,
            data,
            basic,
            slowest_data: if mac.adapts { basic } else { fixed },
            has_errors,
            cw_min: mac.cw_min.unwrap_or(phy.cw_min),
            power: radio.power.unwrap_or(phy.power),
            frequency_mhz,
            noise_dbm: radio.noise_dbm.unwrap_or(phy.noise_dbm),
            capture_db: radio.capture_db.unwrap_or(if has_errors { LOCK_DB } else { data.sinr_db }),
            cca_time: radio.cca_time.unwrap_or(phy.cca_time),
            range: radio.range.unwrap_or(usual_range),
            sense_range: radio.sense_range.unwrap_or(Threshold::Metres(550.0)),
            interference_range: radio.interference_range,
            path_loss: PathLoss::new(radio, frequency_mhz),
        };
        // A radio senses what it could decode at its slowest rate, and all above the noise disturbs it.
        let slowest = tuning.dbm(tuning.range) + phy.rates[0].sensitivity_dbm - data.sensitivity_dbm;
        if is_wavelan && mac.adapts && !has_errors && slowest < tuning.dbm(tuning.sense_range) {
            tuning.sense_range = radio.sense_range.unwrap_or(Threshold::Dbm(slowest));
        } else if !is_wavelan {
            tuning.sense_range =
                radio.sense_range.unwrap_or(if has_errors { tuning.range } else { Threshold::Dbm(slowest) });
            if tuning.noise_dbm < tuning.dbm(tuning.sense_range) {
                tuning.interference_range.get_or_insert(Threshold::Dbm(tuning.noise_dbm));
            }
        }
        tuning
    }

    pub(crate) fn levels(&self) -> Levels {
        let (noise, sense) = (ratio(self.noise_dbm - 30.0), self.watts(self.sense_range));
        let demand = |rate: Rate| {
            if self.has_errors {
                let (receive, needed) =
                    (self.watts(self.range), noise * Curve::of(rate.modulation).sinr_for(0.1, 8000.0));
                let decodable = receive.max(sense);
                return Demand {
                    receive,
                    decodable,
                    usable: decodable.max(needed),
                    capture_ratio: ratio(self.capture_db),
                };
            }
            let receive = self.watts(self.range) * ratio(rate.sensitivity_dbm - self.data.sensitivity_dbm);
            // At 0 dB, one radio could decode two frames at once.
            let capture_ratio = ratio((self.capture_db + (rate.sinr_db - self.data.sinr_db)).max(0.01));
            let decodable = receive.max(noise * capture_ratio).max(sense);
            Demand { receive, decodable, usable: decodable, capture_ratio }
        };
        let floor = self.interference_range.map_or(sense, |range| self.watts(range));
        const MUCH: f64 = f64::INFINITY;
        let too_much = Demand { receive: MUCH, decodable: MUCH, usable: MUCH, capture_ratio: MUCH };
        let demands = std::array::from_fn(|place| self.phy.rates.get(place).copied().map_or(too_much, demand));
        let basic = demand(self.basic);
        let lock = if self.has_errors { (basic.decodable, basic.capture_ratio) } else { (sense, ratio(LOCK_DB)) };
        Levels { data: demand(self.data), basic, lock, demands, sense, floor, noise }
    }

    /// The share of a signal that reaches 1, 2, 3… channels away.
    pub(crate) fn overlap<'a>(&self, radio: &'a Radio) -> &'a [f64] {
        radio.channel_overlap.as_deref().unwrap_or(self.phy.overlap)
    }

    fn watts(&self, threshold: Threshold) -> f64 {
        match threshold {
            // A hair lower, so that rounding never loses a node that stands at exactly that distance.
            Threshold::Metres(metres) => watts(self.power) * self.path_loss.gain(metres * metres) * (1.0 - 1e-9),
            Threshold::Dbm(level) => watts(Power::Dbm(level)),
        }
    }

    pub(crate) fn dbm(&self, threshold: Threshold) -> f64 {
        if let Threshold::Dbm(level) = threshold { level } else { dbm(self.watts(threshold)) }
    }
}

impl Levels {
    #[inline]
    pub(crate) fn demand(&self, coding: Coding) -> &Demand {
        &self.demands[coding.place()]
    }
}
