//! A region's events, by where they lie.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::SIDES;
use super::board::each;
use crate::{EventKey, EventQueue, Time};

/// Where a region leaves the events that it causes and the letters that it sends.
pub struct Desk<L> {
    /// Those at no side.
    pub(super) inside: EventQueue,
    /// An event is with each of its sides.
    sides: [BinaryHeap<Reverse<EventKey>>; SIDES],
    /// The first of all those.
    pub(super) first_at_sides: EventKey,
    /// Each with the region that it is for, and any date of its own.
    pub(super) letters: Vec<(usize, Option<Time>, L)>,
}

impl<L> Default for Desk<L> {
    fn default() -> Self {
        let first_at_sides = EventKey::first_at(Time::NEVER);
        Self { inside: EventQueue::default(), sides: Default::default(), first_at_sides, letters: Vec::new() }
    }
}

impl<L> Desk<L> {
    /// Adds an event that lies at those sides.
    #[inline]
    pub fn add(&mut self, event: EventKey, sides: u8) {
        if sides == 0 {
            self.inside.push(event);
        } else {
            each(sides).for_each(|side| self.sides[side].push(Reverse(event)));
            self.first_at_sides = self.first_at_sides.min(event);
        }
    }

    /// Sends a letter to a neighbour.
    pub fn send(&mut self, region: usize, letter: L) {
        self.letters.push((region, None, letter));
    }

    /// The same from an event at no side. The `date` must be at least the lookahead away. If the span ends sooner, it is lost.
    pub fn send_dated(&mut self, region: usize, date: Time, letter: L) {
        self.letters.push((region, Some(date), letter));
    }

    #[inline]
    pub(super) fn first_at(&self, side: usize) -> EventKey {
        self.sides[side].peek().map_or(EventKey::first_at(Time::NEVER), |first| first.0)
    }

    /// Those at which the first of the events at any lies.
    #[inline]
    pub(super) fn sides_of_first(&self) -> u8 {
        (0..SIDES).map(|side| u8::from(self.first_at(side) == self.first_at_sides) << side).sum()
    }

    /// Takes that event.
    pub(super) fn pop_at(&mut self, sides: u8) {
        each(sides).for_each(|side| _ = self.sides[side].pop());
        self.first_at_sides = (1..SIDES).map(|side| self.first_at(side)).fold(self.first_at(0), EventKey::min);
    }

    pub(super) fn into_events(mut self) -> impl Iterator<Item = EventKey> {
        let mut at_sides = Vec::new();
        while let Some(first) = self.sides.iter().filter_map(|side| Some(side.peek()?.0)).min() {
            at_sides.push(first);
            self.first_at_sides = first;
            self.pop_at(self.sides_of_first());
        }
        self.inside.into_events().chain(at_sides)
    }
}
