//! One entry of the route table (RFC 3561 §6.2).

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::values::NodeId;

const ACTIVE: u32 = 1;
const NUMBERED: u32 = 2;
const VOUCHED: u32 = 4;
/// The table's list of ties is valid for it.
pub(super) const HAS_PRECURSORS: u32 = 8;
pub(super) const WAS_ANSWERED: u32 = 16;

/// A flood leaves some twenty of these at every node, so they are packed into 20 bytes. A node's number takes 24 bits.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[repr(Rust, packed(4))]
pub(super) struct Route {
    /// The destination, and in the lowest byte the hops.
    end: u32,
    /// The next hop, and in the lowest byte the flags.
    way: u32,
    sequence: u32,
    /// When an active route expires, or when an invalid one is deleted (§6.11).
    lifetime: Time,
}

impl Route {
    pub(super) fn unknown(destination: NodeId) -> Self {
        Self { end: destination.0 << 8, way: destination.0 << 8, sequence: 0, lifetime: Time::ZERO }
    }

    #[inline]
    pub(super) fn destination(&self) -> NodeId {
        NodeId(self.end >> 8)
    }

    #[inline]
    pub(super) fn next_hop(&self) -> NodeId {
        NodeId(self.way >> 8)
    }

    #[inline]
    pub(super) fn hops(&self) -> u8 {
        self.end as u8
    }

    #[inline]
    pub(super) fn has(&self, flag: u32) -> bool {
        self.way & flag != 0
    }

    #[inline]
    pub(super) fn mark(&mut self, flags: u32, on: bool) {
        self.way = if on { self.way | flags } else { self.way & !flags };
    }

    /// Whether it was active when it was last brought up to date.
    #[inline]
    pub(super) fn active(&self) -> bool {
        self.has(ACTIVE)
    }

    #[inline]
    pub(super) fn is_active(&self, now: Time) -> bool {
        self.active() && now < self.lifetime()
    }

    /// The RFC's valid-sequence-number flag: the number came with this route, so the route may be given to others.
    #[inline]
    pub(super) fn vouched(&self) -> bool {
        self.has(VOUCHED)
    }

    #[inline]
    pub(super) fn vouch(&mut self) {
        self.mark(VOUCHED, true);
    }

    /// The newest that is known of the destination.
    #[inline]
    pub(super) fn sequence(&self) -> Option<u32> {
        self.has(NUMBERED).then_some(self.sequence)
    }

    #[inline]
    pub(super) fn set_sequence(&mut self, sequence: Option<u32>) {
        self.sequence = sequence.unwrap_or(0);
        self.mark(NUMBERED, sequence.is_some());
    }

    #[inline]
    pub(super) fn lifetime(&self) -> Time {
        self.lifetime
    }

    #[inline]
    pub(super) fn expire_at(&mut self, time: Time) {
        self.lifetime = time;
    }

    #[inline]
    pub(super) fn keep_until(&mut self, time: Time) {
        self.lifetime = self.lifetime().max(time);
    }

    /// Makes it active, and tells whether it has changed.
    #[inline]
    pub(super) fn install(&mut self, next_hop: NodeId, hops: u8, expires: Time) -> bool {
        // An invalid entry's lifetime is the time of its deletion, and says nothing of the new route.
        self.lifetime = if self.active() { self.lifetime().max(expires) } else { expires };
        let old = (self.end, self.way);
        (self.end, self.way) = (self.end & !0xff | u32::from(hops), next_hop.0 << 8 | self.way & 0xff | ACTIVE);
        old != (self.end, self.way)
    }

    /// §6.1: a lost or expired route moves on to the next sequence number.
    pub(super) fn invalidate(&mut self, deleted_at: Time) {
        if self.vouched() {
            self.set_sequence(self.sequence().map(|sequence| sequence.wrapping_add(1)));
        }
        self.mark(ACTIVE | VOUCHED, false);
        self.lifetime = deleted_at;
    }

    /// Lets time pass, and tells whether the entry still exists.
    #[inline]
    pub(super) fn age(&mut self, now: Time, delete_period: Time) -> bool {
        if self.active() && now >= self.lifetime() {
            self.invalidate(self.lifetime() + delete_period);
            self.mark(HAS_PRECURSORS, false);
        }
        now < self.lifetime()
    }
}
