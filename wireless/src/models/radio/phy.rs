//! What each preset stands for: its times, its rates, and the defaults that it gives the radio and the MAC.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::Preset;
use super::curves::Modulation::{self, Cck4, Cck8, Dbpsk, Dqpsk, Ofdm};
use super::curves::{Code, Constellation};
use crate::values::Power;

/// A rate, and what a frame needs to be decoded at it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rate {
    pub(crate) mbps: f64,
    pub(crate) sensitivity_dbm: f64,
    pub(crate) sinr_db: f64,
    pub(super) modulation: Modulation,
}

const fn rate(mbps: f64, sensitivity_dbm: f64, sinr_db: f64, modulation: Modulation) -> Rate {
    Rate { mbps, sensitivity_dbm, sinr_db, modulation }
}

impl Rate {
    /// Whether every radio must be able to receive it (§16.1.1, §17.1.1).
    pub(crate) fn is_mandatory(&self) -> bool {
        !matches!(self.modulation, Ofdm(_, Code::TwoThirds | Code::ThreeQuarters))
    }
}

/// How a transmission is modulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Coding {
    /// Its rate's place among the PHY's.
    place: u8,
    pub(crate) half_mbps: u8,
}

impl Coding {
    /// No PHY has more rates.
    pub(crate) const MOST: usize = 8;
    /// No power is enough to decode it.
    pub(crate) const NOISE: Self = Self { place: Self::MOST as u8, half_mbps: 0 };

    #[inline]
    pub(crate) fn place(self) -> usize {
        self.place.into()
    }

    pub(crate) fn mbps(self) -> f64 {
        f64::from(self.half_mbps) / 2.0
    }
}

/// As in ns-2, the rate makes no difference.
const WAVELAN: [Rate; 4] = [
    rate(1.0, -64.4, 10.0, Dbpsk),
    rate(2.0, -64.4, 10.0, Dqpsk),
    rate(5.5, -64.4, 10.0, Cck4),
    rate(11.0, -64.4, 10.0, Cck8),
];
/// For rate control it must. The two rates that WaveLAN never had are as far above 2 Mb/s as in 802.11b.
pub(super) const GRADED_WAVELAN: [Rate; 4] =
    [WAVELAN[0], WAVELAN[1], rate(5.5, -60.4, 14.0, Cck4), rate(11.0, -55.4, 19.0, Cck8)];
/// The standard has no figures for 1 and 5.5 Mb/s, so these are an Orinoco card's.
const DSSS: [Rate; 4] = [
    rate(1.0, -94.0, 4.0, Dbpsk),
    rate(2.0, -91.0, 7.0, Dqpsk),
    rate(5.5, -87.0, 11.0, Cck4),
    rate(11.0, -82.0, 16.0, Cck8),
];
/// The least sensitivities of IEEE 802.11-2016 §17.3.10.2. They allow for a noise figure of 10 dB and a margin of 5 dB,
/// and the SINR is what is left.
const OFDM: [Rate; 8] = [
    rate(6.0, -82.0, 4.0, Ofdm(Constellation::Bpsk, Code::Half)),
    rate(9.0, -81.0, 5.0, Ofdm(Constellation::Bpsk, Code::ThreeQuarters)),
    rate(12.0, -79.0, 7.0, Ofdm(Constellation::Qpsk, Code::Half)),
    rate(18.0, -77.0, 9.0, Ofdm(Constellation::Qpsk, Code::ThreeQuarters)),
    rate(24.0, -74.0, 12.0, Ofdm(Constellation::Qam16, Code::Half)),
    rate(36.0, -70.0, 16.0, Ofdm(Constellation::Qam16, Code::ThreeQuarters)),
    rate(48.0, -66.0, 20.0, Ofdm(Constellation::Qam64, Code::TwoThirds)),
    rate(54.0, -65.0, 21.0, Ofdm(Constellation::Qam64, Code::ThreeQuarters)),
];
/// The share of an 802.11b signal that a filter passes 1 to 4 channels away (Burton, 2002). Beyond, it is under 0.1%.
const OVERLAP: [f64; 4] = [0.7272, 0.2714, 0.0375, 0.0054];
/// The same in a channel of 10 MHz, which has half the noise.
const HALF_OFDM: [Rate; 8] = {
    let (mut rates, mut place) = (OFDM, 0);
    while place < rates.len() {
        rates[place].mbps /= 2.0;
        rates[place].sensitivity_dbm -= 3.0;
        place += 1;
    }
    rates
};

/// A physical layer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Phy {
    pub(crate) slot: Time,
    pub(crate) sifs: Time,
    /// With the PHY's header.
    pub(crate) preamble: Time,
    /// Those of the PHY's header, which goes at the slowest rate.
    pub(super) header_bits: f64,
    /// An OFDM symbol. DSSS has none.
    symbol_micros: Option<u32>,
    /// The silence that 802.11g counts as part of each frame.
    pub(super) extension: Time,
    /// The slowest first.
    pub(crate) rates: &'static [Rate],
    pub(crate) data_mbps: f64,
    pub(crate) basic_mbps: f64,
    pub(crate) cw_min: u32,
    pub(crate) power: Power,
    pub(crate) frequency_mhz: f64,
    /// That of a group that names none.
    pub(crate) channel: u8,
    pub(super) overlap: &'static [f64],
    pub(crate) noise_dbm: f64,
    pub(crate) cca_time: f64,
}

impl Phy {
    pub(crate) fn of(preset: Preset) -> Self {
        let micros = Time::from_micros;
        let wavelan = Self {
            slot: micros(20),
            sifs: micros(10),
            preamble: micros(192),
            header_bits: 48.0,
            symbol_micros: None,
            extension: Time::ZERO,
            rates: &WAVELAN,
            data_mbps: 2.0,
            basic_mbps: 1.0,
            cw_min: 31,
            power: Power::Watts(0.281_838_15),
            frequency_mhz: 914.0,
            channel: 1,
            overlap: &[],
            noise_dbm: -101.0,
            cca_time: 15e-6,
        };
        let ofdm = Self {
            slot: micros(9),
            sifs: micros(16),
            preamble: micros(20),
            header_bits: 24.0,
            symbol_micros: Some(4),
            extension: Time::ZERO,
            rates: &OFDM,
            data_mbps: 6.0,
            basic_mbps: 6.0,
            cw_min: 15,
            power: Power::Dbm(20.0),
            frequency_mhz: 5180.0,
            channel: 36,
            overlap: &[],
            noise_dbm: -91.0,
            cca_time: 4e-6,
        };
        match preset {
            Preset::WaveLan => wavelan,
            Preset::Dot11b => Self {
                rates: &DSSS,
                basic_mbps: 2.0,
                power: Power::Dbm(15.0),
                frequency_mhz: 2437.0,
                channel: 6,
                overlap: &OVERLAP,
                noise_dbm: -98.0,
                ..wavelan
            },
            Preset::Dot11a => ofdm,
            // Only an access point can allow the short slot.
            Preset::Dot11g => Self {
                slot: micros(20),
                sifs: micros(10),
                extension: micros(6),
                frequency_mhz: 2437.0,
                channel: 6,
                overlap: &OVERLAP,
                ..ofdm
            },
            Preset::Dot11p => Self {
                slot: micros(13),
                sifs: micros(32),
                preamble: micros(40),
                symbol_micros: Some(8),
                rates: &HALF_OFDM,
                frequency_mhz: 5900.0,
                channel: 180,
                noise_dbm: -94.0,
                cca_time: 8e-6,
                ..ofdm
            },
        }
    }

    pub(crate) fn rate(&self, mbps: f64) -> Option<Rate> {
        self.rates.iter().copied().find(|rate| rate.mbps == mbps)
    }

    /// Those of its rates, in order.
    pub(crate) fn codings(&self) -> impl DoubleEndedIterator<Item = Coding> + Clone + use<> {
        self.rates
            .iter()
            .enumerate()
            .map(|(place, rate)| Coding { place: place as u8, half_mbps: (2.0 * rate.mbps) as u8 })
    }

    /// A rate that it lacks is taken as its slowest, and is for the checks to refuse.
    pub(crate) fn coding(&self, mbps: f64) -> Coding {
        self.codings().rfind(|coding| coding.mbps() == mbps || coding.place == 0).expect("it has rates")
    }

    /// How long a frame lasts (§15.3.3.5, §17.4.3, §18.5.3.2).
    #[inline]
    pub(crate) fn airtime(&self, bytes: u16, coding: Coding) -> Time {
        const SERVICE_AND_TAIL_BITS: u32 = 16 + 6;
        let (bits, half_mbps) = (8 * u32::from(bytes), u32::from(coding.half_mbps));
        let micros = match self.symbol_micros {
            None => (2 * bits).div_ceil(half_mbps),
            Some(symbol) => symbol * (2 * (bits + SERVICE_AND_TAIL_BITS)).div_ceil(half_mbps * symbol),
        };
        self.preamble + Time::from_micros(micros.into()) + self.extension
    }
}
