//! Tells a node what it has missed on the air. A busy network spends more time here than anywhere else.

use std::cell::RefCell;

use sim_core::Time;

use super::World;
use super::history::{Record, since};
use super::rings::Rings;
use crate::models::mac::{Contention, Frame, Heard, Timing, Transmission};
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
        let first = since(records, |record| record.gone_by > known_until && record.forgotten_by > matters_from);
        state.held_until = Time::ZERO;
        // Until then, the node's own transmission or its being off may have kept it from listening.
        let deaf_until = state.sent_until.max(world.on_since.get(node));
        let (delay, cca_time, mut last_leaves) = (world.physics.propagation_delay, world.physics.cca_time, now);

        for place in first..records.len() {
            let Record { transmission: sent, forgotten_by, .. } = &records[place];
            let (squared, leaves) = (here.distance_squared(sent.origin), sent.end.plus(delay));
            if squared > rings.unsensed || leaves <= known_until {
                continue;
            }
            let strength = if squared > rings.weak && squared < rings.sensed {
                Strength::Weak
            } else if squared < rings.strong(sent.frame.coding) && sent.frame.sender != node {
                Strength::Strong
            } else {
                self.strength(sent)
            };
            let arrives = sent.start.plus(delay);
            let noticed = arrives.plus(cca_time);
            if strength == Strength::Own {
                state.notice(sent.start, sent.end, timing);
                continue;
            } else if strength == Strength::Unsensed || noticed > now {
                continue;
            }
            state.notice(noticed, leaves, timing);
            let is_strong = strength == Strength::Strong;
            if leaves > now {
                let is_settled = arrives >= deaf_until && noticed.plus(cca_time) <= now;
                let wait =
                    if is_settled { least_wait(&sent.frame, is_strong, node, timing, world) } else { Time::ZERO };
                if leaves > last_leaves || (leaves == last_leaves && leaves.plus(wait) < state.held_until) {
                    (last_leaves, state.held_until) = (leaves, leaves.plus(wait));
                }
            } else if !is_strong && arrives >= deaf_until && !timing.eifs_needs_preamble {
                state.finish(node, &sent.frame, leaves, Heard::Garbled);
            } else if *forgotten_by > now || state.counting_since().is_some() {
                state.finish(node, &sent.frame, leaves, self.hear(place, is_strong && arrives >= deaf_until));
            }
        }
    }

    /// From its power, where the rings leave it open.
    #[inline(never)]
    fn strength(&self, sent: &Transmission) -> Strength {
        let levels = &self.world.physics.levels;
        match self.world.nearby_signal(sent, self.ear) {
            Some(signal) if signal.is_own() => Strength::Own,
            Some(signal) if signal.watts >= levels.demand(signal.coding).decodable => Strength::Strong,
            Some(signal) if signal.watts >= levels.sense => Strength::Weak,
            _ => Strength::Unsensed,
        }
    }

    /// What it made of `records[place]`. That `is_clear` if it was strong, and the radio was listening throughout.
    #[inline(never)]
    fn hear(&self, place: usize, is_clear: bool) -> Heard {
        let Self { ear, here, records, rings, world, .. } = *self;
        let (physics, sent) = (&*world.physics, &records[place].transmission);
        let (arrives, leaves) = (sent.start.plus(physics.propagation_delay), sent.end.plus(physics.propagation_delay));
        let (mut first, mut end, mut is_alone) = (place, place + 1, true);
        // The rings settle most: nothing else was near, or something was sensed first.
        while let Some(Record { transmission: other, .. }) = records[..first].last().filter(|it| it.gone_by > arrives) {
            first -= 1;
            let squared = here.distance_squared(other.origin);
            if other.end > sent.start && squared <= rings.unheard {
                // The radio's own frame has no flight time, and so may just miss this one.
                let is_sensed = squared < rings.sensed && other.frame.sender != ear.node;
                let was_first = is_sensed && other.start.plus(physics.cca_time) <= sent.start;
                if is_clear && was_first && physics.needs_idle_medium() && !world.timing.eifs_needs_preamble {
                    return Heard::Garbled;
                }
                is_alone = false;
            }
        }
        while let Some(Record { transmission: other, .. }) =
            records.get(end).filter(|it| it.transmission.start < leaves)
        {
            (end, is_alone) = (end + 1, is_alone && here.distance_squared(other.origin) > rings.unheard);
        }
        if is_clear && is_alone && !physics.has_errors() {
            return Heard::Decoded;
        }
        let (wanted, others) = (world.signal(sent, ear), &mut self.others.borrow_mut());
        let around = records[first..place].iter().chain(&records[place + 1..end]);
        world.collect_disturbing(around.map(|record| &record.transmission), &wanted, ear, others);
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
