//! The MAC's state, as it is shown to a person.

use sim_core::Time;

use super::access::Access;
use super::contention::{Backoff, Contention};
use super::dcf::{Dcf, Sense};
use super::exchange::Stage;
use super::frame::Transmission;
use super::timing::Timing;
use crate::models::radio::Outcome;
use crate::values::Priority;

/// What a radio is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RadioState {
    /// It is switched off.
    Off,
    /// It hears nothing.
    Idle,
    /// It senses a signal that is too weak to decode.
    Sensing,
    /// It is decoding a frame, for itself or for another.
    Receiving,
    /// It is sending.
    Transmitting,
    /// A frame that it could have decoded is being spoilt by another.
    Collision,
}

/// What a MAC is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MacState {
    /// It has nothing to send, and no backoff is running.
    Idle,
    /// Its backoff is frozen by a busy medium, the NAV, DIFS or EIFS.
    Deferring,
    /// It is counting idle slots.
    CountingDown,
    /// It has begun an RTS, and wants the CTS.
    AwaitingCts,
    /// It has the medium for a data frame, and wants the ACK.
    AwaitingAck,
    /// It is sending a broadcast.
    Broadcasting,
    /// It is about to send a CTS or an ACK.
    Responding,
}

/// A radio at this moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// Its radio.
    pub radio: RadioState,
    /// Its MAC. Under the lazy engine, an idle one is asleep.
    pub mac: MacState,
    /// What is left of its NAV.
    pub nav: Time,
    /// The slots that are left of its backoff, if one is running.
    pub backoff_slots: Option<u32>,
    /// The most slots that its next backoff can have.
    pub contention_window: u32,
    /// The packets in its MAC, with the one being sent.
    pub queued: usize,
    /// Under EDCA, the class whose state, backoff and window these are: the busiest.
    pub priority: Option<Priority>,
    /// Its channel.
    pub channel: u8,
}

/// What a node does during a stretch of its timeline.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Activity {
    /// It transmits.
    Sending(Transmission),
    /// Another's frame is on the air here, strong enough to sense.
    Hearing(Transmission, Outcome),
    /// Its NAV is set.
    Nav,
    /// It waits out SIFS, before the next frame of an exchange.
    Sifs,
    /// It waits out DIFS, or under EDCA its class's AIFS, before it counts slots.
    Difs,
    /// It waits out EIFS, after a frame that it could not decode.
    Eifs,
    /// It counts down from this many slots.
    Backoff(u32),
    /// Its backoff is frozen with this many slots left.
    Frozen(u32),
}

impl Access {
    pub(crate) fn status(&self, sense: impl Sense, radio: RadioState, now: Time, timing: &Timing) -> Status {
        let of_class = |(class, timing): (&Dcf, &Timing)| {
            let status = class.status(&sense, radio, now, timing);
            let is_in_exchange = class.stage != Stage::Contending || class.response.is_some();
            let is_usual = timing.priority == Some(Priority::BestEffort);
            (
                (!is_in_exchange, !class.has_work(), status.mac == MacState::Idle, !(is_usual || class.has_work())),
                status,
            )
        };
        let busiest = self.classes().iter().zip(timing.classes()).map(of_class).min_by_key(|(idleness, _)| *idleness);
        Status { queued: self.packets().count(), ..busiest.expect("there is a class").1 }
    }
}

impl Dcf {
    fn status(&self, sense: &impl Sense, radio: RadioState, now: Time, timing: &Timing) -> Status {
        let mut contention = self.contention;
        sense(&mut contention, timing);
        if !self.has_work() {
            contention.expire(now, timing);
        }
        let counting_from = contention.counting_from(timing);
        let state = match self.stage {
            _ if self.response.is_some() => MacState::Responding,
            Stage::AwaitingCts => MacState::AwaitingCts,
            Stage::Cleared | Stage::AwaitingAck => MacState::AwaitingAck,
            Stage::Broadcasting => MacState::Broadcasting,
            Stage::Holding => MacState::Deferring,
            Stage::Contending if contention.backoff.is_none() => MacState::Idle,
            Stage::Contending if now < counting_from => MacState::Deferring,
            Stage::Contending => MacState::CountingDown,
        };
        let left = |backoff: Backoff| {
            if now > counting_from { backoff.left_after(now - counting_from, timing) } else { backoff.slots }
        };
        Status {
            radio,
            mac: state,
            nav: if radio == RadioState::Off {
                Time::ZERO
            } else {
                contention.carrier.expected_nav_end(now, timing) - now
            },
            backoff_slots: contention.backoff.map(left),
            contention_window: self.contention_window,
            queued: 0,
            priority: timing.priority,
            channel: self.ear().channel,
        }
    }
}

impl Contention {
    /// Starts a backoff that was drawn in a run that is being retraced.
    pub(crate) fn retrace_backoff(&mut self, slots: u32, not_before: Time) {
        self.backoff = Some(Backoff { slots, not_before });
    }

    /// Ends it, when the radio has won the medium for any class.
    pub(crate) fn retrace_turn(&mut self) {
        self.backoff = None;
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
