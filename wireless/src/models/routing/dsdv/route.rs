//! One destination's route: which offers it takes, and when it is advertised.
//!
//! Its sequence number never falls, and its length falls while the number stands. So next hops cannot form a loop.

use std::hint::select_unpredictable;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::message::{Entry, INFINITE, is_newer};
use super::settings::Dsdv;
use crate::values::NodeId;

/// A route as a neighbour has offered it, with the hop to that neighbour counted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Offer {
    pub(super) from: NodeId,
    pub(super) hops: u8,
    pub(super) sequence: u32,
}

impl Offer {
    #[inline]
    fn beats(&self, other: &Self) -> bool {
        is_newer(self.sequence, other.sequence) | ((self.sequence == other.sequence) & (self.hops < other.hops))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Route {
    pub(super) destination: NodeId,
    pub(super) taken: Offer,
    /// When its sequence number was first taken, and when it last changed.
    numbered: Time,
    changed: Time,
    /// The estimate of the time between those two, in seconds.
    settling: f32,
    /// It is not advertised before this.
    pub(super) settles: Time,
    /// Whether it is to trigger an update once it has settled.
    pub(super) triggers: bool,
    advertised_hops: u8,
    /// Whether its length has changed since the last full update, and its number since the last of any kind.
    has_new_length: bool,
    has_new_number: bool,
    /// Who offers the fewest hops, however old the number; how many; and when that offer lapses.
    shortest: (NodeId, u8, Time),
    /// The freshest offer. If it is not the one taken, it waits since it is longer than that.
    spare: Offer,
}

impl Route {
    pub(super) fn new(destination: NodeId, offer: Offer, lapses: Time, now: Time, settings: &Dsdv) -> Self {
        Self {
            destination,
            taken: offer,
            numbered: now,
            changed: now,
            settling: settings.settling_time as f32,
            settles: now + Time::from_secs_f64(2.0 * settings.settling_time),
            triggers: true,
            advertised_hops: INFINITE,
            has_new_length: true,
            has_new_number: false,
            shortest: (offer.from, offer.hops, lapses),
            spare: offer,
        }
    }

    #[inline]
    pub(super) fn next_hop(&self) -> Option<NodeId> {
        (self.taken.hops != INFINITE).then_some(self.taken.from)
    }

    /// Notes an offer, and tells whether it must be [considered](Self::consider). It can be counted on until it `lapses`.
    ///
    /// Nearly all of the protocol's time goes into offers that change nothing, so this has no branches.
    #[inline]
    pub(super) fn weigh(&mut self, offer: Offer, lapses: Time, now: Time) -> bool {
        let ((holder, fewest, until), spare) = (self.shortest, self.spare);
        let waits = (offer.hops > fewest) & (offer.from != holder) & (now < until);
        self.shortest.0 = select_unpredictable(waits, holder, offer.from);
        self.shortest.1 = select_unpredictable(waits, fewest, offer.hops);
        self.shortest.2 = select_unpredictable(waits, until, lapses);
        let is_spare = offer.beats(&spare) | (offer.from == spare.from);
        self.spare.from = select_unpredictable(is_spare, offer.from, spare.from);
        self.spare.hops = select_unpredictable(is_spare, offer.hops, spare.hops);
        self.spare.sequence = select_unpredictable(is_spare, offer.sequence, spare.sequence);
        (offer.beats(&self.taken) & !waits) | ((offer.hops == INFINITE) != (self.taken.hops == INFINITE))
    }

    pub(super) fn consider(&mut self, offer: Offer, now: Time, settings: &Dsdv) {
        if offer.beats(&self.taken) {
            self.take(offer, now, settings);
        } else if is_newer(self.taken.sequence, offer.sequence) {
            // The neighbour is behind, and only one of the two has the route as broken. It must be told.
            if offer.hops == INFINITE {
                (self.settles, self.triggers) = (now, true);
            } else {
                self.changed = now;
            }
            self.has_new_length = true;
        }
    }

    /// Whether the spare route is better, and need wait no longer.
    #[inline]
    pub(super) fn is_outdone(&self, now: Time) -> bool {
        let (_, fewest, until) = self.shortest;
        self.spare.beats(&self.taken) & ((self.taken.hops == INFINITE) | (self.spare.hops <= fewest) | (until <= now))
    }

    #[inline]
    pub(super) fn review(&mut self, now: Time, settings: &Dsdv) {
        if self.is_outdone(now) {
            self.take(self.spare, now, settings);
        }
    }

    fn take(&mut self, offer: Offer, now: Time, settings: &Dsdv) {
        let old = std::mem::replace(&mut self.taken, offer);
        let is_fresher = offer.sequence != old.sequence;
        if is_fresher {
            let (weight, measured) = (settings.settling_weight, (self.changed - self.numbered).as_secs_f64());
            self.settling = (weight * f64::from(self.settling) + (1.0 - weight) * measured) as f32;
            (self.numbered, self.has_new_number) = (now, true);
        }
        (self.changed, self.has_new_length) = (now, offer.hops != self.advertised_hops);
        // Where longer routes wait, one of an old length is not likely to be bettered, and need not settle anew.
        if offer.hops == INFINITE || old.hops == INFINITE || (settings.waits_for_shortest && !self.has_new_length) {
            self.settles = now;
        } else if !(settings.waits_for_shortest && offer.hops == old.hops) {
            self.settles = now + Time::from_secs_f64(2.0 * f64::from(self.settling));
        }
        // A new number alone is no reason for an update, and takes the place of what was.
        self.triggers = self.has_new_length && (!is_fresher || offer.hops == INFINITE);
    }

    /// The link to a neighbour is broken.
    pub(super) fn lose(&mut self, neighbour: NodeId, now: Time) {
        if self.shortest.0 == neighbour {
            self.shortest.2 = Time::ZERO;
        }
        if self.spare.from == neighbour {
            self.spare = self.taken;
        }
        if self.next_hop() == Some(neighbour) {
            self.taken = Offer { hops: INFINITE, sequence: self.taken.sequence | 1, ..self.taken };
            (self.numbered, self.changed, self.settles) = (now, now, now);
            (self.triggers, self.has_new_length, self.has_new_number) = (true, true, true);
        }
    }

    /// A broken route is advertised for `memory`, so that updates do not grow with every node that has ever passed.
    #[inline]
    pub(super) fn is_advertised(&self, now: Time, memory: Time) -> bool {
        (self.settles <= now) & ((self.taken.hops != INFINITE) | (now < self.changed + memory))
    }

    pub(super) fn is_news(&self) -> bool {
        self.has_new_length | self.has_new_number
    }

    pub(super) fn advertise(&mut self, is_full: bool) -> Entry {
        (self.advertised_hops, self.has_new_number) = (self.taken.hops, false);
        self.has_new_length &= !is_full;
        Entry { destination: self.destination, hops: self.taken.hops, sequence: self.taken.sequence }
    }
}
