//! Mean gain against distance.

use std::f64::consts::PI;

use super::ratio;
use super::{AirToGround, Environment, Propagation, Radio};

const LIGHT_SPEED: f64 = 299_792_458.0;

/// Every model is free space out to a break point, and a power law beyond it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PathLoss {
    /// The free-space gain at 1 m.
    unit_gain: f64,
    break_squared: f64,
    exponent: f64,
}

/// Where antennas differ in height, each pair has a law of its own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Relief {
    /// That between antennas of the radio's own height.
    usual: PathLoss,
    usual_height: f64,
    propagation: Propagation,
}

impl Relief {
    pub(super) fn new(radio: &Radio, usual: PathLoss) -> Self {
        Self { usual, usual_height: radio.antenna_height, propagation: radio.propagation }
    }

    /// The gain between two heights that are so far apart along the ground.
    pub(super) fn gain(&self, ground_squared: f64, [one, other]: [f64; 2]) -> f64 {
        self.between(ground_squared, [one, other]).gain(ground_squared + (one - other) * (one - other))
    }

    /// Between antennas of one height.
    pub(super) fn level(&self, height: f64) -> PathLoss {
        self.between(1.0, [height; 2])
    }

    /// No pair that is no higher has more gain at any distance.
    pub(super) fn best(&self, highest: f64) -> PathLoss {
        self.level(if let Propagation::AirToGround(_) = self.propagation { f64::INFINITY } else { highest })
    }

    fn between(&self, ground_squared: f64, heights: [f64; 2]) -> PathLoss {
        let (usual, usual_height) = (self.usual, self.usual_height);
        match self.propagation {
            Propagation::TwoRay => {
                let scale = heights[0] * heights[1] / (usual_height * usual_height);
                PathLoss { break_squared: usual.break_squared * scale * scale, ..usual }
            }
            Propagation::AirToGround(model) => {
                let less_db = model.excess_db(1.0, [usual_height; 2]) - model.excess_db(ground_squared, heights);
                PathLoss { unit_gain: usual.unit_gain * ratio(less_db), ..usual }
            }
            Propagation::FreeSpace(_) | Propagation::Shadowing(_) => usual,
        }
    }
}

impl AirToGround {
    /// The mean loss beyond that of free space (Al-Hourani, Kandeepan and Lardner, 2014).
    fn excess_db(&self, ground_squared: f64, [one, other]: [f64; 2]) -> f64 {
        if one.min(other) >= self.roof_height {
            return 0.0;
        }
        let (a, b, in_sight_db, out_of_sight_db) = match self.environment {
            Environment::Suburban => (4.88, 0.43, 0.1, 21.0),
            Environment::Urban => (9.61, 0.16, 1.0, 20.0),
            Environment::DenseUrban => (12.08, 0.11, 1.6, 23.0),
            Environment::HighRise => (27.23, 0.08, 2.3, 34.0),
        };
        let elevation = libm::atan2((one - other).abs(), ground_squared.sqrt()).to_degrees();
        let in_sight = 1.0 / (1.0 + a * libm::exp(-b * (elevation - a)));
        in_sight * in_sight_db + (1.0 - in_sight) * out_of_sight_db
    }
}

impl PathLoss {
    pub(crate) fn new(radio: &Radio, frequency_mhz: f64) -> Self {
        let mut loss_db = radio.system_loss_db;
        let wavelength = LIGHT_SPEED / (frequency_mhz * 1e6);
        let (break_point, exponent) = match radio.propagation {
            Propagation::FreeSpace(model) => (1.0, model.exponent),
            Propagation::TwoRay => (4.0 * PI * radio.antenna_height * radio.antenna_height / wavelength, 4.0),
            Propagation::Shadowing(model) => (model.reference_distance, model.exponent),
            Propagation::AirToGround(model) => {
                loss_db += model.excess_db(1.0, [radio.antenna_height; 2]);
                (1.0, 2.0)
            }
        };
        let aperture = wavelength / (4.0 * PI);
        let unit_gain = aperture * aperture * ratio(2.0 * radio.antenna_gain_db - loss_db);
        Self { unit_gain, break_squared: break_point * break_point, exponent }
    }

    /// Received over transmitted power, at most 1.
    #[inline(always)]
    pub(crate) fn gain(&self, distance_squared: f64) -> f64 {
        let gain = if self.exponent == 4.0 {
            let nearer = if distance_squared < self.break_squared { distance_squared } else { self.break_squared };
            self.unit_gain * nearer / (distance_squared * distance_squared)
        } else if self.exponent == 2.0 || distance_squared <= self.break_squared {
            self.unit_gain / distance_squared
        } else {
            self.unit_gain / self.break_squared * libm::pow(self.break_squared / distance_squared, self.exponent / 2.0)
        };
        // Also for the NaN of distance 0.
        if gain < 1.0 { gain } else { 1.0 }
    }

    /// Whether [`Self::gain`] is one division.
    pub(crate) fn is_simple(&self) -> bool {
        self.exponent == 2.0 || self.exponent == 4.0
    }

    /// The distance at which the gain has fallen to `gain`.
    pub(crate) fn distance(&self, gain: f64) -> f64 {
        let free_squared = self.unit_gain / gain;
        if free_squared <= self.break_squared {
            return free_squared.sqrt();
        }
        self.break_squared.sqrt() * libm::pow(free_squared / self.break_squared, 1.0 / self.exponent)
    }
}
