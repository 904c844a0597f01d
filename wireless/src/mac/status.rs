//! The MAC's state, as it is shown to a person.

use sim_core::Time;

use super::contention::Backoff;
use super::exchange::Stage;
use super::{Contention, Dcf, Timing};
use crate::inspect::{Activity, MacState, RadioState, Status};

impl Dcf {
    /// `contention` is up to date. A node that has never needed a MAC has none.
    pub(crate) fn status(
        mac: Option<&Self>,
        mut contention: Contention,
        radio: RadioState,
        now: Time,
        timing: &Timing,
    ) -> Status {
        let has_work = mac.is_some_and(Self::has_work);
        if !has_work {
            contention.expire(now, timing);
        }
        let counting_from = contention.counting_from(timing);
        let state = match mac.map(|mac| (mac.stage, mac.response.is_some())) {
            Some((_, true)) => MacState::Responding,
            Some((Stage::AwaitingCts, _)) => MacState::AwaitingCts,
            Some((Stage::Cleared | Stage::AwaitingAck, _)) => MacState::AwaitingAck,
            Some((Stage::Broadcasting, _)) => MacState::Broadcasting,
            _ if contention.backoff.is_none() => MacState::Idle,
            _ if now < counting_from => MacState::Deferring,
            _ => MacState::CountingDown,
        };
        let counted = ((now - counting_from).as_nanos() / timing.slot.as_nanos()) as u32;
        Status {
            radio,
            mac: state,
            nav: if radio == RadioState::Off {
                Time::ZERO
            } else {
                contention.carrier.expected_nav_end(now, timing) - now
            },
            backoff_slots: contention.backoff.map(|backoff| backoff.slots.saturating_sub(counted)),
            contention_window: mac.map_or(timing.cw_min, |mac| mac.contention_window),
            queued: mac.map_or(0, Self::queued),
        }
    }

    fn queued(&self) -> usize {
        self.packets().count()
    }
}

impl Contention {
    /// Starts a backoff that was drawn in a run that is being retraced.
    pub(crate) fn retrace_backoff(&mut self, slots: u32, not_before: Time) {
        self.backoff = Some(Backoff { slots, not_before });
    }

    /// What the node does and until when, if no more signals come. Each stretch may have begun long ago.
    pub(crate) fn outlook(&self, timing: &Timing) -> impl Iterator<Item = (Activity, Time, Time)> + use<> {
        let counting_from = self.counting_from(timing);
        let (space, length) = if self.carrier.eifs_end(timing) == counting_from {
            (Activity::Eifs, timing.eifs)
        } else {
            (Activity::Difs, timing.difs)
        };
        let space_from = (counting_from - length).max(self.carrier.busy_until());
        let backoff = self.backoff.map(|Backoff { slots, .. }| {
            [
                (Activity::Frozen(slots), Time::ZERO, space_from),
                (space, space_from, counting_from),
                (Activity::Backoff(slots), counting_from, self.expiry(timing)),
            ]
        });
        backoff.into_iter().flatten().chain([(Activity::Nav, Time::ZERO, self.carrier.nav_end(timing))])
    }

    fn counting_from(&self, timing: &Timing) -> Time {
        self.carrier.free_at(timing).max(self.counting_since().unwrap_or_default())
    }
}
