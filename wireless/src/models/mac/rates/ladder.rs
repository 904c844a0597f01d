//! The rates that there are to choose from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::models::radio::{Coding, Phy};

/// Rates are compared by a frame of this length.
const TYPICAL_BYTES: u16 = 1200;
/// Minstrel stays at one rate for as many attempts as take this long.
const SEGMENT: Time = Time::from_millis(6);
const MOST_TRIES: u8 = 7;

/// The slowest first.
pub(in crate::models::mac) type Ladder = Arc<[Rung]>;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(in crate::models::mac) struct Rung {
    pub(in crate::models::mac) coding: Coding,
    /// Of a typical frame, with the SIFS after it.
    pub(super) airtime: Time,
    /// The attempts that fit in a segment, with their ACKs and backoffs.
    pub(super) tries: u8,
}

impl Rung {
    pub(in crate::models::mac) fn new(coding: Coding, phy: &Phy, ack: Time, [mut window, cw_max]: [u32; 2]) -> Self {
        let airtime = phy.airtime(TYPICAL_BYTES, coding) + phy.sifs;
        let ends = (0..MOST_TRIES).scan(Time::ZERO, |spent, _| {
            *spent += airtime + ack + phy.slot * u64::from(window / 2);
            window = (2 * window + 1).min(cw_max);
            Some(*spent)
        });
        Self { coding, airtime, tries: ends.take_while(|end| *end < SEGMENT).count().max(1) as u8 }
    }
}
