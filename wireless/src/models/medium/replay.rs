//! Tells a node what it has missed on the air. A busy network spends more time here than anywhere else.

use std::cell::RefCell;

use sim_core::Time;

use super::World;
use super::record::{Record, since};
use super::rings::Rings;
use crate::models::mac::{Contention, Frame, Heard, Timing};
use crate::models::radio::Signal;
use crate::values::{Ear, NodeId, Point};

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

#[derive(Clone, Copy, PartialEq)]
enum Strength {
    Unsensed,
    Own,
    /// Sensed, but not to be decoded.
    Weak,
    Strong,
}

impl Listener<'_> {
    /// Replays the signals that it has not yet been told of, from the first that still bears on it.
    #[inline(always)]
    pub(super) fn replay(&self, state: &mut Contention, timing: &Timing, now: Time) {
        let Self { ear: Ear { node, .. }, here, records, rings, world, .. } = *self;
        let known_until = std::mem::replace(&mut state.known_until, now);
        let matters_from = state.counting_since().map_or(now, |since| since.min(now));
        let first = match matters_from <= known_until {
            true => since(records, |record| record.gone_by > known_until),
            false => since(records, |record| record.gone_by > known_until && record.forgotten_by() > matters_from),
        };
        state.held_until = Time::ZERO;
        // Until then, the node's own transmission or its being off may have kept it from listening.
        let deaf_until = state.sent_until.max(world.on_since.get(node));
        let (delay, cca_time, mut last_leaves) = (world.physics.propagation_delay, world.physics.cca_time, now);
        let strength_suffices = rings.is_settled && !world.physics.has_errors();

        for record in &records[first..] {
            let (squared, leaves) = (here.distance_squared(record.origin), record.end.plus(delay));
            if (squared > rings.unsensed) | (leaves <= known_until) {
                continue;
            }
            let is_near = squared < rings.strong(record.coding);
            let mut is_strong = is_near;
            if record.sender == node || !(is_near | ((squared > rings.weak) & (squared < rings.sensed))) {
                match self.strength(record) {
                    Strength::Unsensed => continue,
                    Strength::Own => {
                        state.notice(record.start, record.end, timing);
                        continue;
                    }
                    strength => is_strong = strength == Strength::Strong,
                }
            }
            let arrives = record.start.plus(delay);
            let (noticed, is_listening) = (arrives.plus(cca_time), arrives >= deaf_until);
            if noticed > now {
                continue;
            }
            state.notice(noticed, leaves, timing);
            let is_flawless = is_near | (is_strong & strength_suffices);
            if leaves > now {
                let is_settled = is_listening && noticed.plus(cca_time) <= now;
                let wait =
                    if is_settled { least_wait(&record.frame(), is_strong, node, timing, world) } else { Time::ZERO };
                if leaves > last_leaves || (leaves == last_leaves && leaves.plus(wait) < state.held_until) {
                    (last_leaves, state.held_until) = (leaves, leaves.plus(wait));
                }
            } else if is_listening && !is_strong && !timing.eifs_needs_preamble {
                state.finish(node, &record.frame(), leaves, Heard::Garbled);
            } else if is_listening && is_flawless && !record.has_rival {
                state.finish(node, &record.frame(), leaves, Heard::Decoded);
            } else if timing.eifs_needs_preamble && !is_strong && squared > rings.unlocked {
                // It was missed, which leaves no trace.
            } else if record.forgotten_by() > now || state.counting_since().is_some() {
                let place = records.element_offset(record).expect("it is one of them");
                state.finish(node, &record.frame(), leaves, self.hear(place, is_strong && is_listening, is_flawless));
            }
        }
    }

    /// From its power, where the rings leave it open.
    #[inline(never)]
    fn strength(&self, record: &Record) -> Strength {
        let levels = &self.world.physics.levels;
        match self.world.nearby_signal(&record.transmission(), self.ear) {
            Some(signal) if signal.is_own() => Strength::Own,
            Some(signal) if signal.watts >= levels.demand(signal.coding).decodable => Strength::Strong,
            Some(signal) if signal.watts >= levels.sense => Strength::Weak,
            _ => Strength::Unsensed,
        }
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
