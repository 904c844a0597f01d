//! One direction of a wire: its queue, and what is on its way.
//!
//! First come is first served, so a packet's times are known as it joins the queue, and a hop takes one event.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};

use super::settings::Red;
use super::wiring::{PortId, Wiring};
use crate::values::{Datagram, DropReason, IP_BYTES, NodeId, Purpose};

/// The load of late is that of this period of time and the one before. They are a quarter of a second long.
const PERIOD_BITS: u32 = 28;

/// Why a port can drop a packet.
pub(crate) const REASONS: [DropReason; 4] =
    [DropReason::QueueFull, DropReason::EarlyDrop, DropReason::WireLoss, DropReason::LinkDown];

/// A packet on a wire, or in its queue.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Rider {
    pub(crate) datagram: Datagram,
    pub(crate) way: Way,
    /// Its first bit, and its last.
    pub(crate) begins: Time,
    pub(crate) leaves: Time,
}

/// A place in a cached path. It is void once the wires have changed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Way {
    pub(super) step: u32,
    pub(super) epoch: u32,
}

/// Since the warm-up. Times that are still to come are counted already.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub(crate) packets: u64,
    pub(crate) busy_ns: f64,
    /// The time that all packets have waited.
    pub(crate) waited_ns: f64,
    /// By [`REASONS`].
    pub(crate) dropped: [u64; 4],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Early {
    red: Red,
    mean: f64,
    /// The packets since the last drop.
    spared: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Port {
    pub(crate) id: PortId,
    pub(crate) to: NodeId,
    pub(crate) delay: Time,
    /// Whether its far end is another rank's.
    #[serde(skip)]
    pub(crate) crosses: bool,
    nanos_per_byte: f64,
    limit: u32,
    loss: f64,
    pub(crate) riders: VecDeque<Rider>,
    /// At most so many of the last have not begun.
    waiting: usize,
    pub(super) free_at: Time,
    early: Option<Box<Early>>,
    pub(super) stream: Stream,
    counts: Counts,
    /// The latest period, with the nanoseconds of work that came in it and in the one before.
    lately: (u64, [f64; 2]),
}

#[inline]
pub(super) fn bytes(datagram: &Datagram) -> f64 {
    f64::from(IP_BYTES + datagram.bytes())
}

/// Through a signed number, which takes one instruction.
#[inline]
fn in_nanos(time: Time) -> f64 {
    time.as_nanos() as i64 as f64
}

#[inline(never)]
fn slowed(work: f64, share: f64) -> f64 {
    work / share
}

impl Port {
    pub(super) fn new(id: PortId, wiring: &Wiring, seed: u64) -> Self {
        let link = wiring.settings(id);
        Self {
            id,
            to: wiring.ends(id)[1],
            delay: Time::from_secs_f64(link.delay),
            crosses: false,
            nanos_per_byte: 8e3 / link.mbps,
            limit: link.queue,
            loss: link.loss,
            riders: VecDeque::new(),
            waiting: 0,
            free_at: Time::ZERO,
            early: link.red.map(|red| Box::new(Early { red, mean: 0.0, spared: 0 })),
            stream: Purpose::Wire.stream(seed, id.0),
            counts: Counts::default(),
            lately: (0, [0.0; 2]),
        }
    }

    /// The packets that wait.
    #[inline]
    pub(crate) fn queued(&self, now: Time) -> usize {
        let tail = self.riders.range(self.riders.len() - self.waiting.min(self.riders.len())..);
        tail.len() - tail.take_while(|rider| rider.begins <= now).count()
    }

    /// Whether there is room. RED has a say, unless a fluid has taken that over.
    #[inline(always)]
    pub(super) fn admit(&mut self, bytes: f64, has_red: bool, now: Time) -> Result<(), DropReason> {
        self.waiting = if self.free_at > now { self.queued(now) } else { 0 };
        if has_red && self.early.is_some() && self.drops_early(bytes, now) {
            Err(DropReason::EarlyDrop)
        } else if self.free_at > now && self.waiting >= self.limit as usize {
            Err(DropReason::QueueFull)
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn drops_early(&mut self, bytes: f64, now: Time) -> bool {
        let Some(Early { red, mean, spared }) = self.early.as_deref_mut() else { return false };
        if now > self.free_at {
            // As if packets like this one had found the queue empty all the while.
            *mean = red.follow(*mean, 0.0, (now - self.free_at).as_nanos() as f64 / (bytes * self.nanos_per_byte));
            self.free_at = now;
        }
        *mean += red.weight * (self.waiting as f64 - *mean);
        let chance = red.chance_at(*mean);
        let drops = chance > 0.0 && self.stream.unit() * (1.0 - f64::from(*spared) * chance) < chance;
        *spared = if drops || chance == 0.0 { 0 } else { *spared + 1 };
        drops
    }

    /// It begins no sooner than `earliest`, and is sent with a `share` of the rate. Tells when it leaves.
    #[inline]
    pub(super) fn push(
        &mut self,
        (datagram, way): (&Datagram, Way),
        (earliest, share): (Time, f64),
        clock: Clock,
    ) -> Time {
        let (begins, work) = (earliest.max(self.free_at), bytes(datagram) * self.nanos_per_byte);
        // A division here would hold up all that follows.
        let nanos = if share < 1.0 { slowed(work, share) } else { work };
        let leaves = begins + Time::from_nanos(((nanos + 0.5) as i64).max(1) as u64);
        self.riders.push_back(Rider { datagram: *datagram, way, begins, leaves });
        (self.free_at, self.waiting) = (leaves, self.waiting + 1);
        if begins >= clock.warmup {
            (self.counts.packets, self.counts.busy_ns) = (self.counts.packets + 1, self.counts.busy_ns + work);
            self.counts.waited_ns += in_nanos(begins - clock.now.max(clock.warmup));
        } else {
            self.counts.busy_ns += share * in_nanos(leaves - clock.warmup);
        }
        self.lately = (clock.now.as_nanos() >> PERIOD_BITS, self.work_lately(clock.now));
        self.lately.1[0] += work;
        leaves
    }

    /// When the first on its way arrives.
    #[inline]
    pub(crate) fn next_arrival(&self) -> Option<Time> {
        self.riders.front().map(|rider| rider.leaves + self.delay)
    }

    /// That one, and whether it was lost.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<(Rider, bool)> {
        self.riders.pop_front().map(|rider| (rider, self.loss > 0.0 && self.stream.unit() < self.loss))
    }

    /// Another rank has seen to those that arrived before `now`.
    pub(super) fn forget_arrived(&mut self, now: Time) {
        while self.riders.pop_front_if(|rider| rider.leaves + self.delay < now).is_some() {}
    }

    /// Gives up all that it holds.
    pub(super) fn clear(&mut self, clock: Clock) -> VecDeque<Rider> {
        (self.counts, self.free_at, self.lately.1) = (self.counts(clock), clock.now, [0.0; 2]);
        std::mem::take(&mut self.riders)
    }

    pub(super) fn count_drop(&mut self, reason: DropReason, clock: Clock) {
        let place = REASONS.iter().position(|known| *known == reason).expect("it is a port's");
        self.counts.dropped[place] += u64::from(clock.now >= clock.warmup);
    }

    /// Until now.
    pub(crate) fn counts(&self, Clock { now, warmup }: Clock) -> Counts {
        let (mut counts, from) = (self.counts, now.max(warmup));
        for Rider { datagram, begins, leaves, .. } in &self.riders {
            let share = bytes(datagram) * self.nanos_per_byte / (*leaves - *begins).as_nanos() as f64;
            counts.packets -= u64::from(*begins >= warmup && *begins > now);
            counts.busy_ns -= share * in_nanos(*leaves - from.max(*begins));
            counts.waited_ns -= in_nanos(*begins - from);
        }
        Counts { busy_ns: counts.busy_ns.max(0.0), waited_ns: counts.waited_ns.max(0.0), ..counts }
    }

    #[inline]
    fn work_lately(&self, now: Time) -> [f64; 2] {
        match (now.as_nanos() >> PERIOD_BITS) - self.lately.0 {
            0 => self.lately.1,
            1 => [0.0, self.lately.1[0]],
            _ => [0.0; 2],
        }
    }

    /// The share of its rate that packets have lately taken.
    pub(crate) fn load_lately(&self, now: Time) -> f64 {
        let span = now.as_nanos().min((1 << PERIOD_BITS) + now.as_nanos() % (1 << PERIOD_BITS));
        (self.work_lately(now).iter().sum::<f64>() / span.max(1) as f64).min(1.0)
    }
}

/// The time, and when counting begins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub(crate) now: Time,
    pub(crate) warmup: Time,
}
