//! Tells a node what it has missed on the air. A busy network spends more time here than anywhere else.

use sim_core::Time;

use super::World;
use super::history::{Record, since};
use crate::models::mac::{Contention, Frame, Heard, Timing, Transmission};
use crate::models::radio::Signal;
use crate::values::{Ear, NodeId};

/// Replays the signals that a radio has not yet been told of, from the first that still bears on it. `others` is room to work in.
#[inline(never)]
pub(super) fn replay(
    records: &[Record],
    ear @ Ear { node, channel }: Ear,
    (contention, timing): (&mut Contention, &Timing),
    now: Time,
    world: &World,
    others: &mut Vec<Signal>,
) {
    let physics = &*world.physics;
    let known_until = std::mem::replace(&mut contention.known_until, now);
    let matters_from = contention.counting_since().map_or(now, |since| since.min(now));
    let first = since(records, |record| record.gone_by > known_until && record.forgotten_by > matters_from);
    contention.held_until = Time::ZERO;
    if first == records.len() {
        return;
    }
    // Until then, the node's own transmission or its being off may have kept it from listening.
    let deaf_until = contention.sent_until.max(world.on_since.get(node));
    let (path, delay, reach) = (world.tracks.path(node), physics.propagation_delay, physics.sense_reach);
    let mut last_leaves = now;

    for (place, Record { transmission: sent, forgotten_by, .. }) in (first..).zip(&records[first..]) {
        let here = path(sent.start);
        let distance_squared = here.distance_squared(sent.origin);
        let (arrives, leaves) = (sent.start.plus(delay), sent.end.plus(delay));
        if distance_squared > reach * reach || leaves <= known_until {
            continue;
        }
        let is_tuned = sent.frame.channel == channel;
        if sent.frame.sender == node && is_tuned {
            contention.notice(sent.start, sent.end, timing);
            continue;
        }
        let watts = if is_tuned { world.watts(sent, (node, here)) } else { world.stray_signal(sent, ear, here).watts };
        let noticed = arrives.plus(physics.cca_time);
        if watts < physics.levels.sense || noticed > now {
            continue;
        }
        contention.notice(noticed, leaves, timing);
        let is_strong = watts >= physics.levels.basic.decodable && watts >= world.decodable(&sent.frame) && is_tuned;
        if leaves > now {
            let is_settled = arrives >= deaf_until && noticed.plus(physics.cca_time) <= now;
            let until = leaves.plus(if is_settled {
                least_wait(&sent.frame, is_strong, node, timing, world)
            } else {
                Time::ZERO
            });
            if leaves > last_leaves || (leaves == last_leaves && until < contention.held_until) {
                (last_leaves, contention.held_until) = (leaves, until);
            }
        } else if !is_strong && arrives >= deaf_until && !timing.eifs_needs_preamble {
            contention.finish(node, &sent.frame, leaves, Heard::Garbled);
        } else if arrives >= deaf_until
            && records[..place].last().is_none_or(|earlier| earlier.gone_by <= arrives)
            && records.get(place + 1).is_none_or(|later| later.transmission.start >= leaves)
        {
            let heard =
                if !is_strong || physics.has_errors() { hear_alone(sent, watts, ear, world) } else { Heard::Decoded };
            contention.finish(node, &sent.frame, leaves, heard);
        } else if *forgotten_by > now || contention.counting_since().is_some() {
            contention.finish(node, &sent.frame, leaves, hear(records, place, watts, ear, world, others));
        }
    }
}

#[inline(never)]
fn hear_alone(sent: &Transmission, watts: f64, ear: Ear, world: &World) -> Heard {
    world.heard(ear, &signal(sent, watts, ear, world), &[])
}

#[inline]
fn signal(sent: &Transmission, watts: f64, ear: Ear, world: &World) -> Signal {
    if sent.frame.channel == ear.channel { world.remote_signal(sent, watts) } else { world.signal(sent, ear) }
}

/// What a radio made of `records[place]`, among those that overlapped it.
#[inline(never)]
fn hear(records: &[Record], place: usize, watts: f64, ear: Ear, world: &World, others: &mut Vec<Signal>) -> Heard {
    let wanted = signal(&records[place].transmission, watts, ear, world);
    let (earlier, later) = (&records[..place], &records[place + 1..]);
    let earlier = &earlier[since(earlier, |record| record.gone_by > wanted.arrives)..];
    let later = later.iter().take_while(|record| record.transmission.start < wanted.leaves);
    world.collect_disturbing(earlier.iter().chain(later).map(|record| &record.transmission), &wanted, ear, others);
    world.heard(ear, &wanted, others)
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
