//! What a region shows to the others: its promises, and its letter box.

use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::{SIDES, lock};
use crate::{EventKey, Time};

/// Keeps a value off its neighbours' cache lines.
#[repr(align(128))]
pub(super) struct Apart<T>(pub(super) T);

/// An event that only ever gets later, in two words. A reader who meets a change takes the start of the newer time.
struct Promise([AtomicU64; 2]);

impl Promise {
    #[inline]
    fn get(&self) -> EventKey {
        let [time, rest, again] = [0, 1, 0].map(|word| self.0[word].load(Acquire));
        EventKey::of_words(again, if time == again { rest } else { 0 })
    }

    #[inline]
    fn set(&self, event: EventKey) {
        let (time, rest) = event.words();
        [(1, 0), (0, time), (1, rest)].into_iter().for_each(|(word, value)| self.0[word].store(value, Release));
    }
}

/// A letter, with the event that sent it.
pub(super) type Dated<L> = (EventKey, L);

pub(super) struct Board<L> {
    /// No event before these will send anything across each side.
    promises: Apart<[Promise; SIDES]>,
    /// With whether there are any.
    letters: Apart<(AtomicBool, Mutex<Vec<Dated<L>>>)>,
}

/// The numbers of a set of sides.
#[inline]
pub(super) fn each(mut sides: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let side = (sides != 0).then(|| sides.trailing_zeros() as usize);
        sides &= sides.wrapping_sub(1);
        side
    })
}

impl<L> Board<L> {
    pub(super) fn new(start: Time) -> Self {
        let promises = std::array::from_fn(|_| Promise([start.as_nanos(), 0].map(AtomicU64::new)));
        Self { promises: Apart(promises), letters: Apart(Default::default()) }
    }

    /// To the neighbour across all these sides. Every earlier letter for it is in its box by then.
    #[inline]
    pub(super) fn promise(&self, sides: u8) -> EventKey {
        each(sides).map(|side| self.promises.0[side].get()).fold(EventKey::first_at(Time::ZERO), EventKey::max)
    }

    #[inline]
    pub(super) fn give_promise(&self, side: usize, event: EventKey) {
        self.promises.0[side].set(event);
    }

    pub(super) fn post(&self, letter: Dated<L>) {
        let mut letters = lock(&self.letters.0.1);
        letters.push(letter);
        self.letters.0.0.store(true, Relaxed);
    }

    #[inline]
    pub(super) fn collect(&self, take: impl FnMut(Dated<L>)) {
        if self.letters.0.0.load(Relaxed) {
            let mut letters = lock(&self.letters.0.1);
            self.letters.0.0.store(false, Relaxed);
            letters.drain(..).for_each(take);
        }
    }
}
