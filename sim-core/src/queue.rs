//! The event queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::replace;

use serde::{Deserialize, Serialize};

use crate::Time;

/// An event, and its place in the order: by time, then kind, then subject, then tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct EventKey(u128);

impl EventKey {
    /// `subject` is what the event happens to, such as a node. `tag` must fit in 24 bits.
    #[inline]
    pub fn new(time: Time, kind: u8, subject: u32, tag: u32) -> Self {
        debug_assert!(tag < 1 << 24);
        let rest = u64::from(kind) << 56 | u64::from(subject) << 24 | u64::from(tag);
        Self::of_words(time.as_nanos(), rest)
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

    /// The same event with another tag.
    #[inline]
    #[doc(hidden)]
    pub fn with_tag(self, tag: u32) -> Self {
        Self::new(self.time(), self.kind(), self.subject(), tag)
    }

    /// No event at that time comes before it.
    #[inline]
    pub(crate) fn first_at(time: Time) -> Self {
        Self::of_words(time.as_nanos(), 0)
    }

    #[inline]
    pub(crate) fn of_words(nanos: u64, rest: u64) -> Self {
        Self(u128::from(nanos) << 64 | u128::from(rest))
    }

    #[inline]
    pub(crate) fn words(self) -> (u64, u64) {
        ((self.0 >> 64) as u64, self.0 as u64)
    }
}

/// A slot of the calendar is 2¹³ ns long, so the calendar reaches 33 ms ahead.
const SLOT_BITS: u32 = 13;
const SLOTS: usize = 64 * 64;
/// The events in one cache line.
const PAGE: usize = 4;
const NO_PAGE: u32 = u32::MAX;
/// About this many events are sorted at a time.
const BATCH: usize = 32;

#[inline]
fn slot(event: EventKey) -> u64 {
    event.time().as_nanos() >> SLOT_BITS
}

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Page([EventKey; PAGE]);

/// The events of the near future, unsorted, in a chain of pages for each slot of time.
#[derive(Clone, Debug)]
struct Calendar {
    /// The place of each slot's latest event, counted through the pages.
    heads: Box<[u32; SLOTS]>,
    /// A bit for each slot that is not empty, and one for each word of those that is not zero.
    filled: [u64; 64],
    filled_words: u64,
    pages: Vec<Page>,
    /// The head that came before each. They are kept apart, so that a chain's pages can be fetched together.
    earlier: Vec<u32>,
    free: Vec<u32>,
}

impl Default for Calendar {
    fn default() -> Self {
        let (pages, earlier, free) = Default::default();
        Self { heads: Box::new([NO_PAGE; SLOTS]), filled: [0; 64], filled_words: 0, pages, earlier, free }
    }
}

impl Calendar {
    #[inline]
    fn push(&mut self, event: EventKey) {
        let index = slot(event) as usize % SLOTS;
        let mut place = self.heads[index].wrapping_add(1) as usize;
        if place.is_multiple_of(PAGE) {
            let page = self.free.pop().map_or(self.pages.len(), |page| page as usize);
            if page == self.pages.len() {
                self.pages.push(Page([event; PAGE]));
                self.earlier.push(NO_PAGE);
            }
            (self.earlier[page], place) = (self.heads[index], page * PAGE);
            self.filled[index / 64] |= 1 << (index % 64);
            self.filled_words |= 1 << (index / 64);
        }
        (self.pages[place / PAGE].0[place % PAGE], self.heads[index]) = (event, place as u32);
    }

    /// The first slot from `slot` on that has an event.
    #[inline]
    fn next_filled(&self, slot: u64) -> Option<u64> {
        let (word, bit) = (slot as usize / 64 % 64, slot % 64);
        if self.filled[word] >> bit != 0 {
            return Some(slot + u64::from((self.filled[word] >> bit).trailing_zeros()));
        }
        let words = 1 + self.filled_words.rotate_right(word as u32 + 1).trailing_zeros();
        let bits = self.filled[(word + words as usize) % 64].trailing_zeros();
        (self.filled_words != 0).then(|| slot - bit + u64::from(64 * words + bits))
    }

    #[inline]
    fn take(&mut self, slot: u64, events: &mut Vec<EventKey>) {
        let index = slot as usize % SLOTS;
        let mut head = replace(&mut self.heads[index], NO_PAGE);
        while head != NO_PAGE {
            let (page, count) = (head as usize / PAGE, head as usize % PAGE + 1);
            events.extend_from_slice(&self.pages[page].0);
            events.truncate(events.len() - (PAGE - count));
            self.free.push(page as u32);
            head = self.earlier[page];
        }
        self.filled[index / 64] &= !(1 << (index % 64));
        self.filled_words &= !(u64::from(self.filled[index / 64] == 0) << (index / 64));
    }
}

/// A priority queue of [`EventKey`]s.
///
/// Only the next few dozen events are kept in order. In a small model that is nearly all of them, and a new one most often
/// belongs at the front. In a large one the others wait unsorted in a calendar, so the cost of an event does not grow with
/// the size of the queue.
#[derive(Clone, Debug, Default)]
pub struct EventQueue {
    /// The calendar has the slots after this.
    cursor: u64,
    /// Events up to that slot. The first is last.
    due: Vec<EventKey>,
    calendar: Calendar,
    /// Those that were beyond the calendar when they were pushed, or too deep among `due`.
    others: BinaryHeap<Reverse<EventKey>>,
    is_announced: bool,
}

impl EventQueue {
    /// Adds an event.
    #[inline]
    pub fn push(&mut self, event: EventKey) {
        let count = self.due.len();
        if slot(event) > self.cursor || (count > 2 * BATCH && self.due[count - 2 * BATCH] < event) {
            return self.push_later(event);
        }
        self.due.push(event);
        let (due, mut place) = (&mut self.due[..=count], count);
        while place > 0 && due[place - 1] < event {
            due[place] = due[place - 1];
            place -= 1;
        }
        due[place] = event;
    }

    #[inline(never)]
    fn push_later(&mut self, event: EventKey) {
        if (1..SLOTS as u64).contains(&slot(event).wrapping_sub(self.cursor)) {
            self.calendar.push(event)
        } else {
            self.others.push(Reverse(event))
        }
    }

    /// The first event, if it is earlier than `limit`.
    #[inline(always)]
    #[doc(hidden)]
    pub fn peek_before(&mut self, limit: Time) -> Option<EventKey> {
        let is_first = |event: &&EventKey| self.others.peek().is_none_or(|other| **event <= other.0);
        let first = match self.due.last().filter(is_first) {
            Some(first) => *first,
            None => self.serve()?,
        };
        (first.time() < limit).then_some(first)
    }

    /// Takes the first event, if it is earlier than `limit`.
    #[inline(always)]
    pub fn pop_before(&mut self, limit: Time) -> Option<EventKey> {
        self.peek_before(limit).inspect(|_| _ = self.due.pop())
    }

    /// Puts the first event at the end of `due`.
    #[inline(never)]
    fn serve(&mut self) -> Option<EventKey> {
        if !self.due.is_empty() || self.others.peek().is_some_and(|first| slot(first.0) <= self.cursor) {
            self.due.extend(self.others.pop().map(|first| first.0));
            return self.due.last().copied();
        }
        let mut last = u64::MAX - 1;
        while self.due.len() < BATCH {
            let other = self.others.peek().map_or(u64::MAX, |first| slot(first.0));
            let next = self.calendar.next_filled(self.cursor + 1).map_or(other, |next| next.min(other));
            if next > last {
                self.cursor = if self.due.is_empty() { self.cursor } else { last };
                break;
            }
            (self.cursor, last) = (next, last.min(next + SLOTS as u64));
            let earlier = self.due.len();
            self.calendar.take(next, &mut self.due);
            while self.others.peek().is_some_and(|first| slot(first.0) == next) {
                self.due.extend(self.others.pop().map(|first| first.0));
            }
            self.due[earlier..].sort_unstable();
        }
        self.due.reverse();
        self.is_announced = false;
        self.due.last().copied()
    }

    /// Events that are about to be taken, once for each batch of them, so that a model can fetch what they will need.
    #[inline]
    #[doc(hidden)]
    pub fn upcoming(&mut self) -> Option<&[EventKey]> {
        (!replace(&mut self.is_announced, true)).then(|| &self.due[self.due.len().saturating_sub(4 * BATCH)..])
    }

    /// All events, in no particular order.
    #[doc(hidden)]
    pub fn into_events(mut self) -> impl Iterator<Item = EventKey> {
        while let Some(slot) = self.calendar.next_filled(0) {
            self.calendar.take(slot, &mut self.due);
        }
        self.due.into_iter().chain(self.others.into_iter().map(|event| event.0))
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
            steps in prop::collection::vec(prop::option::weighted(0.7, (0..50u64, 0..3u8, 0..3u32)), 0..900),
            scale in prop::sample::select(&[1, 3_000, 670_000, 9_000_000][..]),
        ) {
            let (mut queue, mut model, mut now) = (EventQueue::default(), Vec::new(), Time::ZERO);
            for step in steps {
                if let Some((nanos, kind, subject)) = step {
                    let key = EventKey::new(now + Time::from_nanos(nanos * scale) - Time::from_nanos(scale), kind, subject, 0);
                    queue.push(key);
                    model.push(key);
                    model.sort_by(|a, b| b.cmp(a));
                } else {
                    now = model.last().map_or(now, |first| first.time());
                    prop_assert_eq!(queue.pop_before(now), None);
                    prop_assert_eq!(queue.pop_before(Time::NEVER), model.pop());
                }
            }
            prop_assert_eq!(queue.into_events().count(), model.len());
        }
    }
}
