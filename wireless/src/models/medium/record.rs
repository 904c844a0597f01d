//! A transmission as the history keeps it, in one cache line.

use sim_core::Time;

use super::World;
use crate::models::mac::{Frame, FrameKind, Timing, Transmission};
use crate::models::radio::Coding;
use crate::values::{Ear, NodeId, Point};

/// It has two bounds that also cover all records before it. They end a search backwards in time.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Record {
    pub(super) origin: Point,
    pub(super) start: Time,
    pub(super) end: Time,
    /// They have all left the air by then.
    pub(super) gone_by: Time,
    /// No radio is held back by any of them for more nanoseconds after that.
    lingers: u32,
    reservation: u32,
    pub(super) sender: NodeId,
    receiver: NodeId,
    bytes: u16,
    pub(super) coding: Coding,
    pub(super) channel: u8,
    kind: FrameKind,
    /// Whether another may have overlapped it at any radio that can decode it.
    pub(super) has_rival: bool,
}

const _: () = assert!(size_of::<Record>() == 64);

impl Record {
    #[inline]
    pub(super) fn new(&Transmission { ref frame, start, end, origin }: &Transmission, world: &World) -> Self {
        let Timing { difs, eifs, longest_extra, .. } = world.timing;
        let Frame { kind, sender, receiver, bytes, reservation, channel, coding, .. } = *frame;
        let [lingers, reservation] =
            [eifs.max(reservation.plus(difs)).plus(longest_extra), reservation].map(|time| time.as_nanos() as u32);
        let gone_by = end.plus(world.physics.propagation_delay);
        Self {
            origin,
            start,
            end,
            gone_by,
            lingers,
            reservation,
            sender,
            receiver,
            bytes,
            coding,
            channel,
            kind,
            has_rival: false,
        }
    }

    #[inline(always)]
    pub(super) fn forgotten_by(&self) -> Time {
        self.gone_by.plus(Time::from_nanos(self.lingers.into()))
    }

    #[inline]
    pub(super) fn cover(&mut self, earlier: &Self) {
        let forgotten_by = self.forgotten_by().max(earlier.forgotten_by());
        self.gone_by = self.gone_by.max(earlier.gone_by);
        self.lingers = (forgotten_by - self.gone_by).as_nanos() as u32;
    }

    /// As [`Transmission::order`].
    #[inline(always)]
    pub(super) fn order(&self) -> (Time, u32) {
        (self.start, Ear { node: self.sender, channel: self.channel }.subject())
    }

    /// Without what only its addressee reads.
    #[inline(always)]
    pub(super) fn frame(&self) -> Frame {
        let Self { kind, sender, receiver, bytes, channel, coding, .. } = *self;
        let reservation = Time::from_nanos(self.reservation.into());
        Frame { kind, receiver, bytes, reservation, coding, ..Frame::noise(Ear { node: sender, channel }) }
    }

    #[inline(always)]
    pub(super) fn transmission(&self) -> Transmission {
        Transmission { frame: self.frame(), start: self.start, end: self.end, origin: self.origin }
    }
}

/// The place from which all records are `recent`.
#[inline(always)]
pub(super) fn since(records: &[Record], recent: impl Fn(&Record) -> bool) -> usize {
    records.iter().rposition(|record| !recent(record)).map_or(0, |last_old| last_old + 1)
}

/// Which transmissions may overlap at a radio that can decode one of them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rivalry {
    /// The squared distance between their senders is at most this.
    pub(super) squared: f64,
    pub(super) delay: Time,
}

impl Rivalry {
    /// A radio's own frame reaches it with no delay, and the other's with one.
    #[inline(always)]
    pub(super) fn holds(&self, one: &Record, other: &Record) -> bool {
        (one.end.plus(self.delay) > other.start)
            & (other.end.plus(self.delay) > one.start)
            & (one.origin.distance_squared(other.origin) <= self.squared)
    }
}
