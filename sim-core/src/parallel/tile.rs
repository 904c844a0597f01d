//! The rules by which one region goes on.

use std::collections::VecDeque;
use std::ops::Range;

use super::board::{Board, Dated, each};
use super::{Desk, Region, SIDES, Terms};
use crate::{EventKey, Time};

/// The most events in one visit, after which the neighbours hear how far the region has got.
const STRIDE: u32 = 32;
/// The same beside another rank, which cannot take the region over while it waits.
pub(super) const SHORT_STRIDE: u32 = 8;

/// The events and letters of one step: those at each side, and all.
#[derive(Clone, Copy, Default)]
pub(super) struct Load([u16; SIDES + 1]);

impl Load {
    pub(super) fn all(&self) -> u64 {
        self.0[SIDES].into()
    }

    /// At most so many lay at all of these sides.
    pub(super) fn at(&self, sides: u8) -> u64 {
        each(sides).map(|side| self.0[side]).min().unwrap_or(0).into()
    }
}

/// A region, with all that only the thread that runs it may touch.
pub(super) struct Tile<R: Region> {
    region: R,
    desk: Desk<R::Letter>,
    pub(super) terms: Terms,
    /// The latest promise of each link, and its own at each side.
    heard: Vec<EventKey>,
    promised: [EventKey; SIDES],
    /// In order.
    unread: VecDeque<Dated<R::Letter>>,
    pub(super) load: Vec<Load>,
    /// When the first step begins, and how long one is.
    steps: (Time, Time),
    /// It has run nothing from then on.
    reached: Time,
    pub(super) stride: u32,
    pub(super) is_done: bool,
}

impl<R: Region> Tile<R> {
    pub(super) fn new(region: R, desk: Desk<R::Letter>, terms: Terms, span: &Range<Time>, step: Time) -> Self {
        assert!(terms.lookahead > Time::ZERO, "regions without lookahead would wait for each other for ever");
        let (start, steps) =
            (EventKey::first_at(span.start), (span.end - span.start).as_nanos().div_ceil(step.as_nanos()));
        Self {
            region,
            desk,
            heard: vec![start; terms.links.len()],
            promised: [start; SIDES],
            terms,
            unread: VecDeque::new(),
            load: vec![Load::default(); steps as usize],
            steps: (span.start, step),
            reached: span.start,
            stride: STRIDE,
            is_done: false,
        }
    }

    pub(super) fn reached(&self) -> Time {
        self.reached
    }

    pub(super) fn finish(self) -> (R, impl Iterator<Item = EventKey>) {
        (self.region, self.desk.into_events())
    }

    #[inline]
    fn first_unread(&self) -> EventKey {
        self.unread.front().map_or(EventKey::first_at(Time::NEVER), |(sent, _)| *sent)
    }

    /// Whether all that can bear on an event at those sides is here. Events that differ only in their tags are parts of one.
    fn is_clear(&self, event: EventKey, sides: u8) -> bool {
        let mut links = self.terms.links.iter().zip(&self.heard);
        links.all(|(link, promise)| sides & link.sides != link.sides || event.with_tag(0) <= *promise)
    }

    #[inline]
    fn count(&mut self, event: EventKey, sides: u8, count: u16) {
        let load = &mut self.load[((event.time() - self.steps.0).as_nanos() / self.steps.1.as_nanos()) as usize].0;
        each(sides).chain([SIDES]).for_each(|side| load[side] = load[side].saturating_add(count));
        self.reached = self.reached.max(event.time() + Time::from_nanos(1));
    }
}

/// A thread's call on a region.
pub(super) struct Visit<'a, L> {
    pub(super) board: &'a Board<L>,
    /// Those of all regions.
    pub(super) boards: &'a [Board<L>],
    /// That of the span.
    pub(super) end: Time,
}

impl<L: Send> Visit<'_, L> {
    /// Runs what can be run, and makes new promises. Tells whether there was anything.
    pub(super) fn pay<R: Region<Letter = L>>(&self, tile: &mut Tile<R>) -> bool {
        // The promises are read first, so that all letters from before them are in the box.
        let mut quiet_until = Time::NEVER;
        for (link, promise) in tile.terms.links.iter().zip(&mut tile.heard) {
            *promise = self.boards[link.region].promise(link.facing).max(*promise);
            quiet_until = quiet_until.min(promise.time());
        }
        let unread = &mut tile.unread;
        self.board.collect(|letter| unread.insert(unread.partition_point(|(sent, _)| *sent <= letter.0), letter));

        let horizon = (quiet_until + tile.terms.lookahead).min(self.end);
        let events = (0..tile.stride).take_while(|_| self.step(tile, horizon)).count();

        let inside = tile.desk.inside.peek_before(horizon).map_or(horizon, EventKey::time);
        let clock = inside.min(tile.desk.first_at_sides.time()).min(tile.first_unread().time()).min(quiet_until);
        let soonest_caused = EventKey::first_at(clock + tile.terms.lookahead);
        for side in each(tile.terms.links.iter().fold(0, |sides, link| sides | link.sides)) {
            let promise = tile.desk.first_at(side).min(soonest_caused);
            if promise > tile.promised[side] {
                tile.promised[side] = promise;
                self.board.give_promise(side, promise);
            }
        }
        tile.is_done = clock >= self.end;
        events > 0
    }

    /// Runs the next event or reads the next letter, if that is safe. Tells whether it was.
    #[inline]
    fn step<R: Region<Letter = L>>(&self, tile: &mut Tile<R>, horizon: Time) -> bool {
        let (letter, at_sides) = (tile.first_unread(), tile.desk.first_at_sides);
        let (first, inside) = (letter.min(at_sides), &mut tile.desk.inside);
        let Some(event) = inside.pop_before(first.time().min(horizon)) else {
            return first.time() < horizon && self.step_at_sides(tile, letter, at_sides);
        };
        inside.upcoming().into_iter().for_each(|events| tile.region.prepare(events));
        self.run(tile, event, 0);
        true
    }

    #[inline(never)]
    fn step_at_sides<R: Region<Letter = L>>(&self, tile: &mut Tile<R>, letter: EventKey, at_sides: EventKey) -> bool {
        let (first, sides) = (letter.min(at_sides), tile.desk.sides_of_first());
        let just_after = first.time() + Time::from_nanos(1);
        if let Some(event) = tile.desk.inside.peek_before(just_after).filter(|event| *event < first) {
            tile.desk.inside.pop_before(just_after);
            self.run(tile, event, 0);
        } else if at_sides <= letter {
            if !tile.is_clear(at_sides, sides) {
                return false;
            }
            tile.desk.pop_at(sides);
            self.run(tile, at_sides, sides);
        } else {
            if tile.terms.is_strict && !tile.is_clear(letter, u8::MAX) {
                return false;
            }
            let (sent, letter) = tile.unread.pop_front().expect("it is the first");
            tile.count(sent, 0, 1);
            tile.region.read(letter, sent, &mut tile.desk);
            debug_assert!(tile.desk.letters.is_empty(), "a letter is answered only after the lookahead");
        }
        true
    }

    #[inline]
    fn run<R: Region<Letter = L>>(&self, tile: &mut Tile<R>, event: EventKey, sides: u8) {
        let count = tile.region.run(event, &mut tile.desk);
        tile.count(event, sides, count);
        if !tile.desk.letters.is_empty() {
            for (region, date, letter) in tile.desk.letters.drain(..) {
                let event = date.map_or(event, EventKey::first_at);
                let link = || tile.terms.links.iter().find(|link| link.region == region).expect("it is a neighbour");
                debug_assert!(self.board.promise(link().sides) <= event, "a promise is broken");
                self.boards[region].post((event, letter));
            }
        }
    }
}
