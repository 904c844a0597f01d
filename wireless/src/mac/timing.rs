//! The DSSS PHY's times (IEEE 802.11-2016, clauses 15 and 16, long preamble), and the MAC's settings.

use sim_core::Time;

use crate::Packet;
use crate::scenario::{Mac, Rts, Scenario};

pub(crate) const SLOT: Time = Time::from_micros(20);
pub(crate) const SIFS: Time = Time::from_micros(10);
/// SIFS and two slots.
pub(crate) const DIFS: Time = Time::from_micros(50);
/// SIFS, an ACK at 1 Mb/s, and DIFS (§10.3.7).
pub(crate) const EIFS: Time = Time::from_micros(364);
pub(super) const PREAMBLE: Time = Time::from_micros(192);
/// How long a CTS or ACK has to begin: SIFS, a slot, and the preamble (§10.3.2.7, §10.3.2.9).
pub(super) const RESPONSE_TIMEOUT: Time = Time::from_micros(222);
/// No frame is longer: 2332 bytes at 1 Mb/s.
pub(crate) const LONGEST_FRAME: Time = Time::from_micros(192 + 8 * 2332);

pub(super) const RTS_BYTES: u16 = 20;
pub(super) const RESPONSE_BYTES: u16 = 14;
/// LLC, the MAC header and the FCS.
const FRAMING_BYTES: u16 = 8 + 24 + 4;

/// The MAC's settings, and the times that follow from them.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    pub(super) settings: Mac,
    pub(super) rts_airtime: Time,
    /// Of a CTS or an ACK.
    pub(super) response_airtime: Time,
    /// How long after an RTS its reservation lapses, if nothing follows it (§10.3.2.4).
    pub(super) nav_timeout: Time,
    /// How soon after the RTS a signal must be noticed, for its preamble to be over by then.
    pub(super) nav_grace: Time,
    data_half_mbps: u32,
    basic_half_mbps: u32,
}

impl Timing {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let settings = &scenario.mac;
        let basic_half_mbps = (settings.basic_rate_mbps * 2.0) as u32;
        let response_airtime = airtime(RESPONSE_BYTES, basic_half_mbps);
        let nav_timeout = SIFS * 2 + response_airtime + PREAMBLE + SLOT * 2;
        Self {
            settings: settings.clone(),
            rts_airtime: airtime(RTS_BYTES, basic_half_mbps),
            response_airtime,
            nav_timeout,
            nav_grace: nav_timeout - PREAMBLE + Time::from_secs_f64(scenario.radio.cca_time),
            data_half_mbps: (settings.data_rate_mbps * 2.0) as u32,
            basic_half_mbps,
        }
    }

    /// The length and airtime of the data frame that carries `packet`.
    pub(super) fn data_frame(&self, packet: &Packet, is_broadcast: bool) -> (u16, Time) {
        let bytes = packet.bytes() + FRAMING_BYTES;
        (bytes, airtime(bytes, if is_broadcast { self.basic_half_mbps } else { self.data_half_mbps }))
    }

    pub(super) fn needs_rts(&self, frame_bytes: u16) -> bool {
        match self.settings.rts {
            Rts::Always => true,
            Rts::Never => false,
            Rts::Above(bytes) => u32::from(frame_bytes) > bytes,
        }
    }
}

/// Rounded up to a microsecond, as the PHY header's length field is.
fn airtime(bytes: u16, half_mbps: u32) -> Time {
    PREAMBLE + Time::from_micros((u32::from(bytes) * 16).div_ceil(half_mbps).into())
}
