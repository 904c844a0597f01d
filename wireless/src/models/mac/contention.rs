//! Backoff (IEEE 802.11-2016, §10.3.4.3), counted from the times at which the medium became busy and idle.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::carrier::{Carrier, Heard};
use super::frame::Frame;
use super::timing::Timing;
use crate::values::NodeId;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[repr(Rust, packed(4))]
pub(super) struct Backoff {
    pub(super) slots: u32,
    pub(super) not_before: Time,
}

impl Backoff {
    #[inline]
    fn length(&self, timing: &Timing) -> Time {
        Time::from_nanos(timing.slot.as_nanos() * u64::from(self.slots))
    }

    /// DCF counts a slot as it ends, and EDCA as it begins (§10.22.2.4).
    #[inline]
    pub(super) fn left_after(&self, idle: Time, timing: &Timing) -> u32 {
        self.slots
            .saturating_sub((idle.as_nanos() / timing.slot.as_nanos()) as u32 + u32::from(timing.priority.is_some()))
    }
}

/// The part of a MAC that the medium drives: carrier sense, and the backoff that it freezes.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Contention {
    pub(super) carrier: Carrier,
    pub(super) backoff: Option<Backoff>,
    /// The lazy engine has reported all that bears on this state up to here.
    pub(crate) known_until: Time,
    /// When the radio's own latest transmission ends.
    pub(crate) sent_until: Time,
    /// The lazy engine has seen that what is on the air will hold the backoff until then, unless the radio transmits.
    pub(crate) held_until: Time,
}

impl Contention {
    /// The radio is switched at `now`, and forgets what it has heard.
    pub(crate) fn restart(&mut self, now: Time) {
        *self =
            Self { carrier: Carrier::starting(now), backoff: None, known_until: now, held_until: Time::ZERO, ..*self };
    }

    /// A signal, or the radio's own transmission, makes the medium busy.
    #[inline(always)]
    pub(crate) fn notice(&mut self, noticed: Time, leaves: Time, timing: &Timing) {
        if noticed > self.carrier.busy_until().plus(timing.difs) {
            self.count_idle(noticed, timing);
        }
        self.carrier.notice(noticed, leaves, timing);
    }

    /// The medium may have been idle until then.
    #[inline(never)]
    fn count_idle(&mut self, noticed: Time, timing: &Timing) {
        if let Some(backoff) = &mut self.backoff {
            let start = self.carrier.free_at(timing).max(backoff.not_before);
            if noticed - start > backoff.length(timing) {
                self.backoff = None;
            } else if noticed > start {
                backoff.slots = backoff.left_after(noticed - start, timing);
            }
        }
    }

    /// Stops a backoff that has not run out, and gives the slots that are left.
    pub(super) fn suspend(&mut self, now: Time, timing: &Timing) -> Option<u32> {
        let backoff = self.backoff.take()?;
        let start = self.carrier.free_at(timing).max(backoff.not_before);
        Some(if now < start { backoff.slots } else { backoff.left_after(now - start, timing) })
    }

    /// A signal that `node` noticed has ended.
    #[inline(always)]
    pub(crate) fn finish(&mut self, node: NodeId, frame: &Frame, left: Time, heard: Heard) {
        self.carrier.finish(node, frame, left, heard);
    }

    /// When the running backoff was set to begin.
    #[inline]
    pub(crate) fn counting_since(&self) -> Option<Time> {
        self.backoff.map(|backoff| backoff.not_before)
    }

    /// When the backoff ends, if no more signals come.
    #[inline]
    pub(crate) fn expiry(&self, timing: &Timing) -> Time {
        self.expiry_from(self.carrier.free_at(timing), timing)
    }

    /// A time before which the backoff cannot end, whatever came after `known_until`.
    ///
    /// Signals only put it off, except that a good frame cuts EIFS short. Such a frame may be on the air already;
    /// if none has been noticed, it began less than a slot ago.
    #[inline]
    pub(super) fn earliest_expiry(&self, timing: &Timing) -> Time {
        let mut free_at = self.carrier.difs_end(timing).max(self.held_until);
        if self.carrier.busy_until() <= self.known_until {
            let soonest_relief = self.known_until.plus(timing.least_eifs);
            free_at = free_at.max(self.carrier.eifs_end(timing).min(soonest_relief));
        }
        self.expiry_from(free_at, timing)
    }

    #[inline]
    fn expiry_from(&self, free_at: Time, timing: &Timing) -> Time {
        self.backoff.map_or(Time::NEVER, |backoff| free_at.max(backoff.not_before).plus(backoff.length(timing)))
    }

    /// Ends the backoff if it has run out, and tells whether it did.
    #[inline]
    pub(crate) fn expire(&mut self, now: Time, timing: &Timing) -> bool {
        let expired = self.expiry(timing) <= now;
        if expired {
            self.backoff = None;
        }
        expired
    }
}
