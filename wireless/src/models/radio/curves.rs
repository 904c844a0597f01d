//! The bit error rate of each modulation against SINR. `docs/radio.md` names the sources.

use std::collections::BTreeMap;
use std::f64::consts::{PI, SQRT_2};
use std::sync::{Arc, Mutex, PoisonError};

use libm::{erfc, exp, expm1, log1p, pow};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Modulation {
    Dbpsk,
    Dqpsk,
    /// With 4 bits in a symbol, and with 8.
    Cck4,
    Cck8,
    Ofdm(Constellation, Code),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Constellation {
    Bpsk,
    Qpsk,
    Qam16,
    Qam64,
}

/// The rate of the convolutional code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Code {
    Half,
    TwoThirds,
    ThreeQuarters,
}

impl Modulation {
    /// The chance that a bit is wrong. DSSS spreads each over a band of 22 MHz.
    pub(super) fn bit_errors(self, sinr: f64) -> f64 {
        let chance = match self {
            Self::Dbpsk => 0.5 * exp(-22.0 * sinr),
            Self::Dqpsk => {
                (SQRT_2 + 1.0) / (8.0 * PI * SQRT_2 * 11.0 * sinr).sqrt() * exp((SQRT_2 - 2.0) * 11.0 * sinr)
            }
            Self::Cck4 => biorthogonal(8.0 * sinr),
            Self::Cck8 => biorthogonal(4.0 * sinr),
            Self::Ofdm(constellation, code) => code.bit_errors(constellation.bit_errors(sinr)),
        };
        chance.min(0.5)
    }
}

impl Constellation {
    fn bit_errors(self, sinr: f64) -> f64 {
        let (share, energy) = match self {
            Self::Bpsk => (1.0, 1.0),
            Self::Qpsk => (1.0, 2.0),
            Self::Qam16 => (0.75, 10.0),
            Self::Qam64 => (7.0 / 12.0, 42.0),
        };
        share * 0.5 * erfc((sinr / energy).sqrt())
    }
}

impl Code {
    /// The Chernoff bound on what hard decisions leave of the errors, from the first terms of the distance spectrum.
    fn bit_errors(self, uncoded: f64) -> f64 {
        let (free_distance, input_bits, weights): (f64, f64, &[u32]) = match self {
            Self::Half => (10.0, 1.0, &[36, 211, 1404, 11633, 77433, 502690, 3322763, 21292910, 134365911]),
            Self::TwoThirds => (6.0, 2.0, &[3, 70, 285, 1276, 6160, 27128, 117019, 498860, 2103891, 8784123]),
            Self::ThreeQuarters => {
                (5.0, 3.0, &[42, 201, 1492, 10469, 62935, 379644, 2253373, 13073811, 75152755, 428005675])
            }
        };
        let bound = (4.0 * uncoded * (1.0 - uncoded)).sqrt();
        // The code that is not punctured has only even distances.
        let step = if self == Self::Half { bound * bound } else { bound };
        let sum = weights.iter().rfold(0.0, |sum, weight| sum * step + f64::from(*weight));
        sum * pow(bound, free_distance) / (2.0 * input_bits)
    }
}

/// For each of the four bits of one of 16 biorthogonal signals, such that all four are right as often as the symbol is.
fn biorthogonal(symbol_energy: f64) -> f64 {
    const STEP: f64 = 0.25;
    let mean = (2.0 * symbol_energy).sqrt();
    // The right correlator gives `level`, and one of the seven others gives more.
    let density = |level: f64| {
        -expm1(7.0 * log1p(-erfc(level / SQRT_2))) * exp(-0.5 * (level - mean) * (level - mean)) / (2.0 * PI).sqrt()
    };
    let outdone: f64 = (0..40).map(|place| STEP * density((f64::from(place) + 0.5) * STEP)).sum();
    -expm1(log1p(-(0.5 * erfc(mean / SQRT_2) + outdone)) / 4.0)
}

/// The points of a curve are the numbers whose lowest bits are these many zeros: 64 for each 3 dB.
const COARSE: u32 = 46;
/// They start at -30 dB, where no bit gets through.
const FIRST_POINT: u64 = (1.0_f64 / 1024.0).to_bits() >> COARSE;
/// They end where a run would need 10¹⁰ frames to lose one.
const NEGLIGIBLE: f64 = 1e-14;

/// The hazard of a bit, against SINR: n bits all arrive with the chance exp(-n · hazard). Between points it is straight.
#[derive(Clone, Debug)]
pub(super) struct Curve(Arc<[f64]>);

impl Curve {
    pub(super) fn of(modulation: Modulation) -> Self {
        static MADE: Mutex<BTreeMap<Modulation, Curve>> = Mutex::new(BTreeMap::new());
        let make = || {
            let hazards = (FIRST_POINT..).map(|point| -log1p(-modulation.bit_errors(f64::from_bits(point << COARSE))));
            Self(hazards.take_while(|hazard| *hazard > NEGLIGIBLE).collect())
        };
        MADE.lock().unwrap_or_else(PoisonError::into_inner).entry(modulation).or_insert_with(make).clone()
    }

    #[inline]
    pub(super) fn hazard(&self, sinr: f64) -> f64 {
        let bits = sinr.to_bits().saturating_sub(FIRST_POINT << COARSE);
        let Some(&[low, high, ..]) = self.0.get((bits >> COARSE) as usize..) else { return 0.0 };
        low + (high - low) * ((bits & ((1 << COARSE) - 1)) as i64 as f64 / (1_u64 << COARSE) as f64)
    }

    /// From this SINR on, the hazard is 0.
    pub(super) fn end(&self) -> f64 {
        f64::from_bits((FIRST_POINT + self.0.len() as u64) << COARSE)
    }

    /// The SINR at which that share of frames of so many bits is lost.
    pub(super) fn sinr_for(&self, loss: f64, bits: f64) -> f64 {
        let (wanted, point) =
            (-log1p(-loss) / bits, |place: usize| f64::from_bits((FIRST_POINT + place as u64) << COARSE));
        let place = self.0.partition_point(|hazard| *hazard > wanted).clamp(1, self.0.len() - 1);
        let share = (self.0[place - 1] - wanted) / (self.0[place - 1] - self.0[place]);
        point(place - 1) + (point(place) - point(place - 1)) * share
    }
}
