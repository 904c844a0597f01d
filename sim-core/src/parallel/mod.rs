//! One run on several threads or ranks, by conservative synchronisation (Chandy, Misra and Bryant).
//!
//! The model is cut into *regions*, which share nothing and meet only through letters. Each runs its own events in order.
//! An event may lie at some of its region's *sides*. Only such an event sends letters across them, or depends on letters
//! from there. It waits until those neighbours have *promised* to send nothing earlier.
//!
//! The model gives each region a *lookahead*. A letter causes nothing sooner than that which sends one, or which bears on an
//! event at no side. Nor does an event cause a letter sooner at a side where it does not lie.
//!
//! There are several regions for each thread. A thread keeps to its own, and when all those wait it takes one that is ready
//! from another. Between ranks, a courier carries the same letters and promises.

mod board;
mod courier;
mod desk;
mod mail;
#[cfg(test)]
mod tests;
mod tile;

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::board::{Apart, Board};
use self::courier::Courier;
pub use self::courier::Directory;
pub use self::desk::Desk;
pub use self::mail::{Mail, Post, Postage};
use self::tile::{Load, SHORT_STRIDE, Tile, Visit};
use crate::{EventKey, Time};

/// How many sides a region has. A set of them has a bit for each.
pub const SIDES: usize = 5;
/// A thread takes another's region only after this many rounds with nothing to do, since the region's state must follow.
const RESTRAINT: u32 = 4;
/// After this many, it lets other threads have its core.
const PATIENCE: u32 = 200;

/// A part of a model.
pub trait Region: Send {
    /// What it tells others.
    type Letter: Send;

    /// Is told of events that are about to run.
    fn prepare(&self, _events: &[EventKey]) {}

    /// Runs an event. Those that it causes must come after it in order, unless it runs them too. Tells how many it has run.
    fn run(&mut self, event: EventKey, desk: &mut Desk<Self::Letter>) -> u16;

    /// Reads a letter, in the place among its own events of the one that `sent` it.
    fn read(&mut self, letter: Self::Letter, sent: EventKey, desk: &mut Desk<Self::Letter>);
}

/// A neighbour. The events that bear on it are those that lie at all of `sides`, and the other way round at all of `facing`.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// Its number.
    pub region: usize,
    /// Of this region.
    pub sides: u8,
    /// Of the neighbour.
    pub facing: u8,
}

/// How a region stands to the others.
#[derive(Clone, Debug)]
pub struct Terms {
    /// Its neighbours, each of which must have it as one.
    pub links: Vec<Link>,
    /// It must be above 0, or regions would wait for each other for ever.
    pub lookahead: Time,
    /// Whether the letters of different neighbours must be read in order, too.
    pub is_strict: bool,
}

/// Runs the regions of a model through one span of time.
pub struct Executor<R: Region> {
    tiles: Vec<Apart<Mutex<Tile<R>>>>,
    boards: Vec<Board<R::Letter>>,
    /// The thread that each region is with.
    keepers: Vec<AtomicUsize>,
    span: Range<Time>,
}

/// A lock is poisoned only when another thread's panic is about to end the run.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<R: Region> Executor<R> {
    /// Each region comes with its first events. Its load is counted in steps of the given length.
    pub fn new(regions: impl Iterator<Item = (R, Desk<R::Letter>, Terms)>, span: Range<Time>, step: Time) -> Self {
        let tile = |(region, desk, terms)| Apart(Mutex::new(Tile::new(region, desk, terms, &span, step)));
        let tiles: Vec<_> = regions.map(tile).collect();
        let boards = tiles.iter().map(|_| Board::new(span.start)).collect();
        Self { keepers: tiles.iter().map(|_| AtomicUsize::new(0)).collect(), tiles, boards, span }
    }

    /// Runs every event before the end of the span, and gives that end. Once `stop` is set, the span ends as soon as it can.
    pub fn run(&mut self, threads: usize, stop: &AtomicBool) -> Time {
        self.work(threads, stop, &mut |_| {});
        if stop.load(Relaxed) {
            // The others catch up with the region that has got furthest.
            self.span.end = self.tiles.iter().map(|tile| lock(&tile.0).reached()).fold(self.span.start, Time::max);
            self.work(threads, &AtomicBool::new(false), &mut |_| {});
        }
        self.span.end
    }

    /// The same for one rank's regions, to the end of the span. Only the calling thread uses the `mail`.
    pub fn run_among(&mut self, threads: usize, mail: &mut Mail, directory: &Directory)
    where
        R::Letter: Serialize + DeserializeOwned,
    {
        self.boards.resize_with(directory.owners.len(), || Board::new(self.span.start));
        let mut courier = Courier::new(mail, &self.boards, directory);
        for (number, tile) in self.tiles.iter().enumerate() {
            let mut tile = lock(&tile.0);
            if courier.serve(number, &tile.terms) {
                tile.stride = SHORT_STRIDE;
            }
        }
        self.work(threads, &AtomicBool::new(false), &mut |idle_rounds| courier.go_round(idle_rounds));
        courier.go_round(1);
    }

    /// How many of the events so far that many `threads` would have to run one after another: an even share of each step's,
    /// or the longest chain if that is more.
    ///
    /// In a chain, a region begins a step once its neighbours have ended the last but one. Where it has events at a side,
    /// they must have ended the last, and it also waits for theirs at that side.
    pub fn serial_events(&self, threads: usize) -> u64 {
        let tiles: Vec<_> = self.tiles.iter().map(|tile| lock(&tile.0)).collect();
        let (mut shares, [mut next, mut last, mut before_last]) = (0, [0; 3].map(|_| vec![0; tiles.len()]));
        for step in 0..tiles.first().map_or(0, |tile| tile.load.len()) {
            let loads: Vec<Load> = tiles.iter().map(|tile| tile.load[step]).collect();
            shares += loads.iter().map(Load::all).sum::<u64>().div_ceil(threads as u64);
            for (number, (tile, load)) in tiles.iter().zip(&loads).enumerate() {
                let (mut start, mut waits) = (last[number], 0);
                for &Link { region, sides, facing } in tile.terms.links.iter().filter(|it| it.region < tiles.len()) {
                    let is_near = load.at(sides) > 0;
                    start = start.max(if is_near { last[region] } else { before_last[region] });
                    waits += if is_near { loads[region].at(facing) } else { 0 };
                }
                next[number] = start + waits + load.all();
            }
            (next, last, before_last) = (before_last, next, last);
        }
        last.into_iter().fold(shares, u64::max)
    }

    /// The regions, each with the events that it has left.
    pub fn finish(self) -> impl Iterator<Item = (R, impl Iterator<Item = EventKey>)> {
        self.tiles.into_iter().map(|tile| tile.0.into_inner().unwrap_or_else(PoisonError::into_inner).finish())
    }

    /// The calling thread does what is `between` its visits, and is told for how many rounds it has had nothing else to do.
    fn work(&self, threads: usize, stop: &AtomicBool, between: &mut dyn FnMut(u32)) {
        // More threads than cores would only be in each other's way.
        let threads = threads.min(thread::available_parallelism().map_or(threads, |cores| cores.get().max(2)));
        for (number, keeper) in self.keepers.iter().enumerate() {
            keeper.store(number * threads / self.keepers.len(), Relaxed);
            lock(&self.tiles[number].0).is_done = false;
        }
        let crew = &Crew { executor: self, unfinished: AtomicUsize::new(self.tiles.len()), stop };
        thread::scope(|scope| {
            // The system may refuse a thread.
            let _alarm = Alarm(&crew.unfinished);
            (1..threads).for_each(|thread| _ = scope.spawn(move || crew.work(thread, &mut |_| {})));
            crew.work(0, between);
        });
    }
}

/// What the threads of one run share.
struct Crew<'a, R: Region> {
    executor: &'a Executor<R>,
    /// How many regions are.
    unfinished: AtomicUsize,
    stop: &'a AtomicBool,
}

/// Ends the other threads' work after a panic, or they would wait for ever.
struct Alarm<'a>(&'a AtomicUsize);

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.store(0, Relaxed);
        }
    }
}

impl<R: Region> Crew<'_, R> {
    fn work(&self, thread: usize, between: &mut dyn FnMut(u32)) {
        let (_alarm, keepers) = (Alarm(&self.unfinished), &self.executor.keepers);
        let is_own = |number: &usize| keepers[*number].load(Relaxed) == thread;
        let mut own: Vec<usize> = (0..keepers.len()).filter(is_own).collect();
        let (mut idle_rounds, mut turn) = (0_u32, thread);
        while self.unfinished.load(Relaxed) > 0 && !self.stop.load(Relaxed) {
            own.retain(is_own);
            if own.iter().filter(|number| self.visit(**number)).inspect(|_| between(0)).count() > 0 {
                idle_rounds = 0;
                continue;
            }
            idle_rounds = idle_rounds.saturating_add(1);
            between(idle_rounds);
            turn = (turn + 1) % keepers.len();
            if idle_rounds > RESTRAINT && !is_own(&turn) && self.visit(turn) {
                keepers[turn].store(thread, Relaxed);
                own.extend((!own.contains(&turn)).then_some(turn));
                idle_rounds = 0;
            } else if idle_rounds > PATIENCE {
                thread::yield_now();
            }
        }
    }

    /// Tells whether the region had anything to run.
    fn visit(&self, number: usize) -> bool {
        let Executor { tiles, boards, span, .. } = self.executor;
        let Some(mut tile) = tiles[number].0.try_lock().ok().filter(|tile| !tile.is_done) else { return false };
        let has_run = Visit { board: &boards[number], boards, end: span.end }.pay(&mut tile);
        if tile.is_done {
            _ = self.unfinished.try_update(Relaxed, Relaxed, |count| count.checked_sub(1));
        }
        has_run
    }
}
