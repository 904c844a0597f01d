//! The event queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::replace;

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
const NO_LINK: u32 = u32::MAX;

fn slot(event: EventKey) -> u64 {
    event.time().as_nanos() >> SLOT_BITS
}

/// The events of the near future, unsorted, in one linked list for each slot of time.
#[derive(Clone, Debug)]
struct Calendar {
    heads: Box<[u32; SLOTS]>,
    /// A bit for each list that is not empty, and one for each word of those that is not zero.
    filled: [u64; 64],
    filled_words: u64,
    links: Vec<(EventKey, u32)>,
    free: u32,
}

impl Default for Calendar {
    fn default() -> Self {
        Self { heads: Box::new([NO_LINK; SLOTS]), filled: [0; 64], filled_words: 0, links: Vec::new(), free: NO_LINK }
    }
}

impl Calendar {
    #[inline]
    fn push(&mut self, event: EventKey) {
        if self.free == NO_LINK {
            self.free = self.links.len() as u32;
            self.links.push((event, NO_LINK));
        }
        let (index, link) = (slot(event) as usize % SLOTS, self.free);
        self.free = replace(&mut self.links[link as usize], (event, replace(&mut self.heads[index], link))).1;
        self.filled[index / 64] |= 1 << (index % 64);
        self.filled_words |= 1 << (index / 64);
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

    /// The slot's event, if it has only one, and that is earlier than `limit`.
    #[inline(always)]
    fn take_lone(&mut self, slot: u64, limit: Time) -> Option<EventKey> {
        let index = slot as usize % SLOTS;
        let (event, next) = self.links.get_mut(self.heads[index] as usize)?;
        let event = Some(*event).filter(|event| *next == NO_LINK && event.time() < limit)?;
        *next = replace(&mut self.free, replace(&mut self.heads[index], NO_LINK));
        self.mark_empty(index);
        Some(event)
    }

    #[inline]
    fn take(&mut self, slot: u64, mut give: impl FnMut(EventKey)) {
        let index = slot as usize % SLOTS;
        let mut link = replace(&mut self.heads[index], NO_LINK);
        while link != NO_LINK {
            let (event, next) = &mut self.links[link as usize];
            give(*event);
            link = replace(next, replace(&mut self.free, link));
        }
        self.mark_empty(index);
    }

    #[inline(always)]
    fn mark_empty(&mut self, index: usize) {
        self.filled[index / 64] &= !(1 << (index % 64));
        self.filled_words &= !(u64::from(self.filled[index / 64] == 0) << (index / 64));
    }
}

/// A priority queue of [`EventKey`]s.
///
/// Nearly every event is due within milliseconds of being pushed. It waits in a calendar, and is sorted only among the
/// few of its own slot, so the cost of an event does not grow with the size of the queue.
#[derive(Clone, Debug, Default)]
pub struct EventQueue {
    /// The slot that is being served.
    cursor: u64,
    /// The events of that slot, and any earlier.
    due: BinaryHeap<Reverse<EventKey>>,
    calendar: Calendar,
    /// Those that were beyond the calendar when they were pushed.
    far: BinaryHeap<Reverse<EventKey>>,
    is_announced: bool,
}

impl EventQueue {
    /// Adds an event.
    #[inline]
    pub fn push(&mut self, event: EventKey) {
        if (1..SLOTS as u64).contains(&slot(event).wrapping_sub(self.cursor)) {
            self.calendar.push(event)
        } else {
            self.push_outside(event)
        }
    }

    #[inline(never)]
    fn push_outside(&mut self, event: EventKey) {
        if slot(event) <= self.cursor { &mut self.due } else { &mut self.far }.push(Reverse(event));
    }

    /// The first event, if it is earlier than `limit`.
    #[inline]
    #[doc(hidden)]
    pub fn peek_before(&mut self, limit: Time) -> Option<EventKey> {
        if self.due.is_empty() {
            self.serve(self.next_slot(limit)?);
        }
        self.due.peek().map(|first| first.0).filter(|first| first.time() < limit)
    }

    /// Takes the first event, if it is earlier than `limit`.
    #[inline(always)]
    pub fn pop_before(&mut self, limit: Time) -> Option<EventKey> {
        if self.due.is_empty() {
            // In a small network, most events have their slot to themselves.
            let next = self.next_slot(limit)?;
            let is_far = self.far.peek().is_some_and(|first| slot(first.0) == next);
            if !is_far && let Some(event) = self.calendar.take_lone(next, limit) {
                self.cursor = next;
                return Some(event);
            }
            self.serve(next);
        }
        self.due.peek().filter(|first| first.0.time() < limit)?;
        self.due.pop().map(|first| first.0)
    }

    #[inline(always)]
    fn next_slot(&self, limit: Time) -> Option<u64> {
        let far = self.far.peek().map_or(u64::MAX, |first| slot(first.0));
        let next = self.calendar.next_filled(self.cursor + 1).map_or(far, |next| next.min(far));
        (next <= limit.as_nanos() >> SLOT_BITS).then_some(next)
    }

    #[inline(never)]
    fn serve(&mut self, next: u64) {
        (self.cursor, self.is_announced) = (next, false);
        self.calendar.take(next, |event| self.due.push(Reverse(event)));
        while self.far.peek().is_some_and(|first| slot(first.0) == next) {
            self.due.extend(self.far.pop());
        }
    }

    /// Events that are about to be taken, once for each batch of them, so that a model can fetch what they will need.
    #[inline]
    #[doc(hidden)]
    pub fn upcoming(&mut self) -> Option<impl Iterator<Item = EventKey> + Clone> {
        (!replace(&mut self.is_announced, true)).then(|| self.due.iter().map(|event| event.0))
    }

    /// All events, in no particular order.
    #[doc(hidden)]
    pub fn into_events(mut self) -> impl Iterator<Item = EventKey> {
        let mut events: Vec<EventKey> = self.due.into_iter().chain(self.far).map(|event| event.0).collect();
        while let Some(slot) = self.calendar.next_filled(0) {
            self.calendar.take(slot, |event| events.push(event));
        }
        events.into_iter()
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
            steps in prop::collection::vec(prop::option::weighted(0.7, (0..50u64, 0..3u8, 0..3u32)), 0..400),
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
