//! The event queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Time;

/// An event, and its place in the order: by time, then kind, then subject, then tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EventKey(u128);

impl EventKey {
    /// `subject` is what the event happens to, such as a node. `tag` must fit in 24 bits.
    #[inline]
    pub fn new(time: Time, kind: u8, subject: u32, tag: u32) -> Self {
        debug_assert!(tag < 1 << 24);
        let rest = u64::from(kind) << 56 | u64::from(subject) << 24 | u64::from(tag);
        Self(u128::from(time.as_nanos()) << 64 | u128::from(rest))
    }

    /// When it happens.
    #[inline]
    pub fn time(self) -> Time {
        Time::from_nanos((self.0 >> 64) as u64)
    }

    /// What happens.
    #[inline]
    pub fn kind(self) -> u8 {
        (self.0 >> 56) as u8
    }

    /// What it happens to.
    #[inline]
    pub fn subject(self) -> u32 {
        (self.0 >> 24) as u32
    }

    /// The model's own detail.
    #[inline]
    pub fn tag(self) -> u32 {
        self.0 as u32 & 0xff_ffff
    }
}

/// How many of the earliest events are kept in a sorted list.
const FRONT: usize = 24;

/// A priority queue of [`EventKey`]s.
///
/// Most events are due microseconds after they are pushed, so the earliest few stand in a short sorted list in front of
/// the heap, and such an event never touches the heap.
#[derive(Clone, Debug, Default)]
pub struct EventQueue {
    /// Latest first. No event here is later than any in `rest`.
    front: Vec<EventKey>,
    rest: BinaryHeap<Reverse<EventKey>>,
}

impl EventQueue {
    /// Adds an event.
    #[inline]
    pub fn push(&mut self, event: EventKey) {
        if self.rest.peek().is_some_and(|first| event >= first.0) {
            return self.rest.push(Reverse(event));
        }
        self.front.push(event);
        let mut place = self.front.len() - 1;
        while place > 0 && self.front[place - 1] < event {
            self.front[place] = self.front[place - 1];
            place -= 1;
        }
        self.front[place] = event;
        if self.front.len() > FRONT {
            self.rest.extend(self.front.drain(..FRONT / 2).map(Reverse));
        }
    }

    /// The first event.
    #[inline]
    pub fn peek(&self) -> Option<EventKey> {
        self.front.last().copied().or_else(|| self.rest.peek().map(|first| first.0))
    }

    /// Takes the first event, if it is earlier than `limit`.
    #[inline]
    pub fn pop_before(&mut self, limit: Time) -> Option<EventKey> {
        self.peek().filter(|first| first.time() < limit)?;
        self.pop()
    }

    /// Takes the first event.
    #[inline]
    pub fn pop(&mut self) -> Option<EventKey> {
        self.front.pop().or_else(|| self.rest.pop().map(|first| first.0))
    }

    /// All events, in no particular order.
    pub fn into_events(self) -> impl Iterator<Item = EventKey> {
        self.front.into_iter().chain(self.rest.into_iter().map(|event| event.0))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_key_gives_back_its_parts() {
        let key = EventKey::new(Time::from_secs(3), 255, u32::MAX - 1, 0xab_cdef);
        assert_eq!(
            (key.time(), key.kind(), key.subject(), key.tag()),
            (Time::from_secs(3), 255, u32::MAX - 1, 0xab_cdef)
        );
    }

    proptest! {
        #[test]
        fn pops_the_least_key_whatever_the_order_of_pushes(
            steps in prop::collection::vec(prop::option::weighted(0.7, (0..50u64, 0..3u8, 0..3u32)), 0..400)
        ) {
            let (mut queue, mut model) = (EventQueue::default(), Vec::new());
            for step in steps {
                if let Some((nanos, kind, subject)) = step {
                    let key = EventKey::new(Time::from_nanos(nanos), kind, subject, 0);
                    queue.push(key);
                    model.push(key);
                    model.sort_by(|a, b| b.cmp(a));
                } else {
                    prop_assert_eq!(queue.pop_before(Time::ZERO), None);
                    prop_assert_eq!(queue.pop_before(Time::NEVER), model.pop());
                }
            }
        }
    }
}
