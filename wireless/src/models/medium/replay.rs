//! Tells a node what it has missed on the air. A busy network spends more time here than anywhere else.

use std::cell::RefCell;
use std::ops::Range;

use sim_core::Time;

use super::World;
use super::record::{Record, since};
use super::rings::Rings;
use crate::models::mac::{Contention, Frame, Heard, Timing};
use crate::models::radio::{Physics, Signal};
use crate::values::{Ear, NodeId, Point};

/// A bit for each in one word.
const LATEST: usize = 64;

/// A radio, and all that can have reached it.
pub(super) struct Listener<'a> {
    pub(super) ear: Ear,
    /// Where it is now.
    pub(super) here: Point,
    pub(super) records: &'a [Record],
    pub(super) rings: &'a Rings,
    pub(super) world: &'a World,
    /// Room to work in.
    pub(super) others: &'a RefCell<Vec<Signal>>,
}

/// How far a replay has got.
struct Progress<'a> {
    state: &'a mut Contention,
    timing: &'a Timing,
    now: Time,
    /// Until then, the node's own transmission or its being off may have kept it from listening.
    deaf_until: Time,
    /// When the last signal leaves of those so far, if that is still to come.
    last_leaves: Time,
}

impl Listener<'_> {
    /// Replays the signals that it has not yet been told of, from the first that still bears on it.
    #[inline(always)]
    pub(super) fn replay(&self, state: &mut Contention, timing: &Timing, now: Time) {
        let known_until = std::mem::replace(&mut state.known_until, now);
        let matters_from = state.counting_since().map_or(now, |since| since.min(now));
        state.held_until = Time::ZERO;
        let deaf_until = state.sent_until.max(self.world.on_since.get(self.ear.node));
        let progress = &mut Progress { state, timing, now, deaf_until, last_leaves: now };

        let is_news = |record: &Record| record.gone_by > known_until;
        let matters = |record: &Record| is_news(record) && record.forgotten_by() > matters_from;
        let (first, mut near) = if matters_from <= known_until { self.latest(is_news) } else { self.latest(matters) };
        if self.records.len() - first == LATEST {
            self.replay_older(since(&self.records[..first], matters)..first, known_until, progress);
        }
        while near != 0 {
            self.take(first + near.trailing_zeros() as usize, known_until, progress);
            near &= near - 1;
        }
    }

    /// Where the [`LATEST`] records begin that `matter`, and from there a bit for each that is near enough to sense. Most
    /// are not, and a branch for each would often be guessed wrongly.
    #[inline(always)]
    fn latest(&self, matter: impl Fn(&Record) -> bool) -> (usize, u64) {
        let latest = self.records[self.records.len().saturating_sub(LATEST)..].iter().rev().take_while(|it| matter(it));
        latest.fold((self.records.len(), 0), |(first, near), record| {
            (first - 1, 2 * near + u64::from(self.here.distance_squared(record.origin) <= self.rings.unsensed))
        })
    }

    #[cold]
    fn replay_older(&self, places: Range<usize>, known_until: Time, progress: &mut Progress) {
        let is_near = |place: &usize| self.here.distance_squared(self.records[*place].origin) <= self.rings.unsensed;
        places.filter(is_near).for_each(|place| self.take(place, known_until, progress));
    }

    /// Most frames came and went while the radio listened, and were either too weak or had the air to themselves.
    #[inline(always)]
    fn take(&self, place: usize, known_until: Time, progress: &mut Progress) {
        let (record, physics, rings) = (&self.records[place], &*self.world.physics, self.rings);
        let (arrives, leaves) =
            (record.start.plus(physics.propagation_delay), record.end.plus(physics.propagation_delay));
        let squared = self.here.distance_squared(record.origin);
        let is_weak = (squared > rings.weak) & (squared < rings.sensed);
        if leaves <= known_until {
            return;
        } else if leaves <= progress.now && arrives >= progress.deaf_until {
            if is_weak && !progress.timing.eifs_needs_preamble {
                return progress.pass(self.ear.node, record, physics, Heard::Garbled);
            } else if squared < rings.strong(record.coding) && !record.has_rival {
                return progress.pass(self.ear.node, record, physics, Heard::Decoded);
            }
        }
        self.weigh(place, squared, is_weak, progress);
    }

    /// Any frame at all.
    #[inline(never)]
    fn weigh(&self, place: usize, squared: f64, is_weak: bool, progress: &mut Progress) {
        let Self { ear: Ear { node, channel }, rings, world, .. } = *self;
        let Progress { ref mut state, timing, now, deaf_until, ref mut last_leaves } = *progress;
        let (record, physics) = (&self.records[place], &*world.physics);
        if (record.sender, record.channel) == (node, channel) {
            return state.notice(record.start, record.end, timing);
        }
        let is_near = squared < rings.strong(record.coding);
        let Some(is_strong) = (if is_near | is_weak { Some(is_near) } else { self.is_strong(record) }) else { return };
        let (arrives, leaves) =
            (record.start.plus(physics.propagation_delay), record.end.plus(physics.propagation_delay));
        let (noticed, is_listening) = (arrives.plus(physics.cca_time), arrives >= deaf_until);
        if noticed > now {
            return;
        }
        state.notice(noticed, leaves, timing);
        if leaves > now {
            let is_settled = is_listening && noticed.plus(physics.cca_time) <= now;
            let wait =
                if is_settled { least_wait(&record.frame(), is_strong, node, timing, world) } else { Time::ZERO };
            if leaves > *last_leaves || (leaves == *last_leaves && leaves.plus(wait) < state.held_until) {
                (*last_leaves, state.held_until) = (leaves, leaves.plus(wait));
            }
        } else if !is_strong && is_listening && !timing.eifs_needs_preamble {
            state.finish(node, &record.frame(), leaves, Heard::Garbled);
        } else if !is_strong && timing.eifs_needs_preamble && squared > rings.unlocked {
            // It was missed, which leaves no trace.
        } else if record.forgotten_by() > now || state.counting_since().is_some() {
            let is_flawless = is_near || (rings.is_settled && !physics.has_errors());
            state.finish(node, &record.frame(), leaves, self.hear(place, is_strong && is_listening, is_flawless));
        }
    }

    /// Whether it is strong enough to decode, if it is sensed. This goes by its power, where the rings leave it open.
    #[inline(never)]
    fn is_strong(&self, record: &Record) -> Option<bool> {
        let (levels, signal) =
            (&self.world.physics.levels, self.world.nearby_signal(&record.transmission(), self.ear)?);
        let is_strong = signal.watts >= levels.demand(signal.coding).decodable;
        (is_strong || signal.watts >= levels.sense).then_some(is_strong)
    }

    /// What it made of `records[place]`. That `is_clear` if it was strong, and the radio was listening throughout.
    /// It `is_flawless` if only another could spoil it.
    #[inline(never)]
    fn hear(&self, place: usize, is_clear: bool, is_flawless: bool) -> Heard {
        let Self { ear, here, records, rings, world, .. } = *self;
        let (physics, sent) = (&*world.physics, &records[place]);
        let (arrives, leaves) = (sent.start.plus(physics.propagation_delay), sent.end.plus(physics.propagation_delay));
        let (mut first, mut end, mut is_alone) = (place, place + 1, true);
        // The rings settle most: nothing else was near, or something was sensed first.
        while let Some(other) = records[..first].last().filter(|other| other.gone_by > arrives) {
            first -= 1;
            let squared = here.distance_squared(other.origin);
            if other.end > sent.start && squared <= rings.unheard {
                // The radio's own frame has no flight time, and so may just miss this one.
                let is_sensed = squared < rings.sensed && other.sender != ear.node;
                let was_first = is_sensed && other.start.plus(physics.cca_time) <= sent.start;
                if is_clear && was_first && physics.needs_idle_medium() && !world.timing.eifs_needs_preamble {
                    return Heard::Garbled;
                }
                is_alone = false;
            }
        }
        while let Some(other) = records.get(end).filter(|other| other.start < leaves) {
            (end, is_alone) = (end + 1, is_alone && here.distance_squared(other.origin) > rings.unheard);
        }
        if is_clear && is_alone && is_flawless {
            return Heard::Decoded;
        }
        let (wanted, others) = (world.signal(&sent.transmission(), ear), &mut self.others.borrow_mut());
        let around = records[first..place].iter().chain(&records[place + 1..end]);
        world.collect_disturbing(around.map(Record::transmission), &wanted, ear, others);
        world.heard(ear, &wanted, others)
    }
}

impl Progress<'_> {
    /// Another's frame came and went.
    #[inline(always)]
    fn pass(&mut self, node: NodeId, record: &Record, physics: &Physics, heard: Heard) {
        let (arrives, leaves) =
            (record.start.plus(physics.propagation_delay), record.end.plus(physics.propagation_delay));
        self.state.notice(arrives.plus(physics.cca_time), leaves, self.timing);
        self.state.finish(node, &record.frame(), leaves, heard);
    }
}

/// The least time for which a listening node is held back after a frame that ends last of all on the air.
///
/// If it is garbled, EIFS follows under ns-2's rule, and only a whole new frame can cut that short. If not, its reservation does.
#[inline]
fn least_wait(frame: &Frame, is_strong: bool, node: NodeId, timing: &Timing, world: &World) -> Time {
    let garbled =
        if world.physics.needs_idle_medium() && !timing.eifs_needs_preamble { timing.least_eifs } else { Time::ZERO };
    match is_strong {
        false => garbled,
        true if frame.receiver == node => Time::ZERO,
        true => garbled.min(frame.reservation.plus(timing.difs)),
    }
}
