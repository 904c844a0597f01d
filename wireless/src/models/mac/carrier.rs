//! Physical and virtual carrier sense at one radio (IEEE 802.11-2016, §10.3.2).

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::frame::{Frame, FrameKind};
use super::timing::Timing;
use crate::values::NodeId;

/// What a radio made of a signal that it sensed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Heard {
    Decoded,
    /// It tried to receive the frame, and failed.
    Garbled,
    /// It never tried: it was transmitting or off, or found no preamble.
    Missed,
}

/// An RTS's reservation, before it is known whether anything follows the RTS.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Provisional {
    since: Time,
    until: Time,
}

impl Default for Provisional {
    /// None: it never begins, and is long over.
    fn default() -> Self {
        Self { since: Time::NEVER, until: Time::ZERO }
    }
}

impl Provisional {
    /// When it ends if nothing follows. With a long slot and a short frame, it has run its course before the timeout.
    #[inline]
    fn lapses(&self, timing: &Timing) -> Time {
        self.until.min(Time::from_nanos(self.since.as_nanos().wrapping_add(timing.nav_timeout.as_nanos())))
    }
}

/// The state of the medium, as far as the signals reported so far tell it.
///
/// Signals are noticed in order of time. Each may be finished at any point after it is noticed, up to the moment
/// when it ends, and may be noticed again before that: the state comes out the same.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Carrier {
    busy_until: Time,
    nav_until: Time,
    provisional: Provisional,
    last_decoded: Time,
    last_garbled: Time,
}

impl Carrier {
    /// A radio that comes on at `now`, and must listen for DIFS.
    pub(super) fn starting(now: Time) -> Self {
        Self { busy_until: now, ..Self::default() }
    }

    #[inline]
    pub(super) fn notice(&mut self, noticed: Time, leaves: Time, timing: &Timing) {
        self.busy_until = self.busy_until.max(leaves);
        if noticed > self.provisional.since {
            let rts = std::mem::take(&mut self.provisional);
            let is_confirmed = noticed <= rts.since.plus(timing.nav_grace);
            self.nav_until = self.nav_until.max(if is_confirmed { rts.until } else { rts.lapses(timing) });
        }
    }

    #[inline(always)]
    pub(super) fn finish(&mut self, node: NodeId, frame: &Frame, left: Time, heard: Heard) {
        match heard {
            Heard::Decoded => self.last_decoded = self.last_decoded.max(left),
            Heard::Garbled => self.last_garbled = self.last_garbled.max(left),
            Heard::Missed => {}
        }
        if heard == Heard::Decoded && frame.receiver != node {
            let until = left.plus(frame.reservation);
            if frame.kind == FrameKind::Rts {
                self.provisional = Provisional { since: left, until };
            } else {
                self.nav_until = self.nav_until.max(until);
            }
        }
    }

    #[inline]
    pub(super) fn busy_until(&self) -> Time {
        self.busy_until
    }

    /// When the NAV ends, if no more signals come.
    #[inline]
    pub(super) fn nav_end(&self, timing: &Timing) -> Time {
        self.nav_until.max(self.provisional.lapses(timing))
    }

    /// When the NAV ends as the radio reckons at `now`, which is before it learns that an RTS came to nothing.
    pub(super) fn expected_nav_end(&self, now: Time, timing: &Timing) -> Time {
        let is_undecided = now < self.provisional.since + timing.nav_timeout;
        if is_undecided { self.nav_until.max(self.provisional.until) } else { self.nav_end(timing) }
    }

    /// When the medium will have been idle for DIFS, if no more signals come.
    #[inline]
    pub(super) fn difs_end(&self, timing: &Timing) -> Time {
        match self.busy_until.max(self.nav_end(timing)) {
            Time::ZERO => Time::ZERO,
            idle_from => idle_from.plus(timing.difs),
        }
    }

    /// EIFS runs from the end of a garbled frame whatever the NAV, and a good frame cuts it short (§10.3.2.3.7).
    #[inline]
    pub(super) fn eifs_end(&self, timing: &Timing) -> Time {
        if self.last_garbled > self.last_decoded { self.last_garbled.plus(timing.eifs) } else { Time::ZERO }
    }

    /// When the radio may send or count slots, if no more signals come.
    #[inline]
    pub(super) fn free_at(&self, timing: &Timing) -> Time {
        self.difs_end(timing).max(self.eifs_end(timing))
    }
}
