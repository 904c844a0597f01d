//! One run on several threads, by conservative synchronisation (Chandy, Misra and Bryant).
//!
//! The model is cut into *regions*, one for each thread, and a *seam* lies where regions meet. An event inside a region
//! touches that region's state alone. An event at a seam may also touch what the seam shares. The events of one seam run
//! one at a time, in order, each on the thread of the region that it belongs to.
//!
//! The model promises a *lookahead*. An event inside a region causes none at a seam sooner than that. What one region's
//! event causes for another region lies at their seam, and has no bearing on the inside of that region any sooner.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use crate::{EventKey, EventQueue, Time};

/// Events between two looks at the other threads' clocks. Each look costs a transfer between the cores' caches.
const STRIDE: usize = 16;
/// A thread that has a core to itself goes to sleep only after waiting this many rounds, since waking takes long.
const PATIENCE: u32 = 5_000;
/// A call to wake up can be missed, so no sleep lasts longer.
const LONGEST_SLEEP: Duration = Duration::from_millis(1);

/// Where an event belongs.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The region that runs it.
    pub region: usize,
    /// The seam at which it lies, if any.
    pub seam: Option<usize>,
}

/// A part of a model.
pub trait Region: Send {
    /// What the regions along one seam take turns with.
    type Shared: Send;

    /// Is told of events that are about to run.
    fn prepare(&self, _events: impl Iterator<Item = EventKey> + Clone) {}

    /// Runs an event, and lists those that it causes. They must come after it in order.
    fn run(&mut self, event: EventKey, shared: Option<&mut Self::Shared>, caused: &mut Vec<(EventKey, Place)>);
}

/// Keeps a value off its neighbours' cache lines.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

struct Seam<S> {
    regions: Range<usize>,
    /// Each with its region. An event stays here until it has run.
    events: Mutex<BinaryHeap<Reverse<(EventKey, usize)>>>,
    /// The first event's time and region, to be read without the lock.
    first: Apart<(AtomicU64, AtomicUsize)>,
    /// With how many events it has had in each step of one lookahead.
    shared: Mutex<(S, Vec<u32>)>,
}

impl<S> Seam<S> {
    fn change(&self, change: impl FnOnce(&mut BinaryHeap<Reverse<(EventKey, usize)>>)) {
        let mut events = lock(&self.events);
        change(&mut events);
        let (time, region) = events.peek().map_or((Time::NEVER, 0), |Reverse((event, region))| (event.time(), *region));
        self.first.0.1.store(region, Release);
        self.first.0.0.store(time.as_nanos(), Release);
    }

    fn first_time(&self) -> Time {
        Time::from_nanos(self.first.0.0.load(Acquire))
    }
}

/// A lock is poisoned only when another thread's panic is about to end the run.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What one region keeps to itself.
#[derive(Default)]
#[repr(align(128))]
struct Lane {
    inside: EventQueue,
    /// The region's events at seams that it caused itself. Nothing of its own may overtake them.
    gates: BinaryHeap<Reverse<EventKey>>,
    caused: Vec<(EventKey, Place)>,
    /// How many events it has run in each step of one lookahead.
    load: Vec<u32>,
    /// It has run no event from this time on.
    horizon: Time,
}

/// One thread's work.
struct Task<'a, R: Region> {
    number: usize,
    lane: &'a mut Lane,
    region: &'a mut R,
    seams: Vec<&'a Seam<R::Shared>>,
    /// The other regions along those.
    others: Vec<usize>,
}

/// What all threads see.
struct Common<S> {
    seams: Vec<Seam<S>>,
    /// No event of a region, or of its seams, will ever be earlier than its clock.
    clocks: Vec<Apart<AtomicU64>>,
    /// Where idle threads sleep, and whether any does.
    dormitory: (Mutex<()>, Condvar, AtomicBool),
    span: Range<Time>,
    lookahead: Time,
    has_failed: AtomicBool,
}

/// Runs the regions of a model through one span of time.
pub struct Executor<S> {
    lanes: Vec<Lane>,
    common: Common<S>,
}

impl<S: Send> Executor<S> {
    /// Each seam comes with the regions that it joins, and what they share.
    pub fn new(regions: usize, seams: Vec<(Range<usize>, S)>, span: Range<Time>, lookahead: Time) -> Self {
        assert!(lookahead > Time::ZERO, "threads without lookahead would wait for each other for ever");
        let steps = (span.end - span.start).as_nanos().div_ceil(lookahead.as_nanos()) as usize;
        let seam = |(regions, shared)| Seam {
            regions,
            events: Mutex::default(),
            first: Apart((AtomicU64::new(u64::MAX), AtomicUsize::new(0))),
            shared: Mutex::new((shared, vec![0; steps])),
        };

        Self {
            lanes: (0..regions).map(|_| Lane { load: vec![0; steps], ..Lane::default() }).collect(),
            common: Common {
                seams: seams.into_iter().map(seam).collect(),
                clocks: (0..regions).map(|_| Apart(AtomicU64::new(span.start.as_nanos()))).collect(),
                dormitory: Default::default(),
                span,
                lookahead,
                has_failed: AtomicBool::new(false),
            },
        }
    }

    /// Adds an event before the run.
    pub fn add(&mut self, event: EventKey, place: Place) {
        self.common.add(&mut self.lanes[place.region], place.region, event, place);
    }

    /// Runs every event before the end of the span. Once `stop` is set, the span ends as soon as it can.
    ///
    /// Gives its end, and the events of the busiest region or seam in each step, summed: those must run one after another.
    pub fn run<R: Region<Shared = S>>(&mut self, regions: &mut [R], stop: &AtomicBool) -> (Time, u64) {
        self.work(regions, stop);
        if stop.load(Relaxed) {
            // The others catch up with the region that has got furthest.
            self.common.span.end = self.lanes.iter().map(|lane| lane.horizon).fold(self.common.span.start, Time::max);
            self.work(regions, &AtomicBool::new(false));
        }
        let seams: Vec<_> = self.common.seams.iter().map(|seam| lock(&seam.shared)).collect();
        let loads = || self.lanes.iter().map(|lane| &lane.load).chain(seams.iter().map(|seam| &seam.1));
        let steps = loads().next().map_or(0, Vec::len);
        (self.common.span.end, (0..steps).filter_map(|step| loads().map(|load| u64::from(load[step])).max()).sum())
    }

    fn work<R: Region<Shared = S>>(&mut self, regions: &mut [R], stop: &AtomicBool) {
        let common = &self.common;
        let has_cores = thread::available_parallelism().is_ok_and(|cores| regions.len() <= cores.get());
        let patience = if has_cores { PATIENCE } else { 0 };
        let task = |(number, (lane, region))| {
            let seams: Vec<&Seam<S>> = common.seams.iter().filter(|seam| seam.regions.contains(&number)).collect();
            let others = seams.iter().flat_map(|seam| seam.regions.clone()).filter(|other| *other != number).collect();
            Task { number, lane, region, seams, others }
        };
        thread::scope(|scope| {
            // The system may refuse a thread.
            let _alarm = Alarm(&common.has_failed);
            let mut tasks = self.lanes.iter_mut().zip(regions).enumerate().map(task);
            let own = tasks.next();
            tasks.for_each(|task| _ = scope.spawn(move || common.work(task, patience, stop)));
            own.into_iter().for_each(|task| common.work(task, patience, stop));
        });
    }

    /// The events that are left, each with its region, and what the seams shared.
    pub fn finish(self) -> (Vec<(EventKey, usize)>, Vec<S>) {
        let inside = |(region, lane): (usize, Lane)| lane.inside.into_events().map(move |event| (event, region));
        let mut events: Vec<_> = self.lanes.into_iter().enumerate().flat_map(inside).collect();
        let seams = self.common.seams.into_iter().map(|seam| {
            events.extend(lock(&seam.events).iter().map(|event| event.0));
            seam.shared.into_inner().unwrap_or_else(PoisonError::into_inner).0
        });
        let shared = seams.collect();
        (events, shared)
    }
}

/// Tells the other threads of a panic, or they would wait for ever.
struct Alarm<'a>(&'a AtomicBool);

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.store(true, Relaxed);
        }
    }
}

impl<S> Common<S> {
    #[inline]
    fn add(&self, lane: &mut Lane, number: usize, event: EventKey, Place { region, seam }: Place) {
        let Some(seam) = seam else {
            debug_assert_eq!(region, number);
            return lane.inside.push(event);
        };
        self.seams[seam].change(|events| events.push(Reverse((event, region))));
        if region == number {
            lane.gates.push(Reverse(event));
        }
    }

    fn clock(&self, region: usize) -> Time {
        Time::from_nanos(self.clocks[region].0.load(Acquire))
    }

    fn work<R: Region<Shared = S>>(&self, mut task: Task<R>, patience: u32, stop: &AtomicBool) {
        let _alarm = Alarm(&self.has_failed);
        let (bed, bell, has_sleepers) = &self.dormitory;
        let mut idle_rounds = 0;
        while self.clock(task.number) < self.span.end && !self.has_failed.load(Relaxed) && !stop.load(Relaxed) {
            if self.advance(&mut task) {
                idle_rounds = 0;
                if has_sleepers.load(Relaxed) && has_sleepers.swap(false, Relaxed) {
                    drop(lock(bed));
                    bell.notify_all();
                }
            } else if idle_rounds < patience {
                idle_rounds += 1;
                std::hint::spin_loop();
            } else if let bed = lock(bed)
                && has_sleepers.swap(true, Relaxed)
            {
                drop(bell.wait_timeout(bed, LONGEST_SLEEP));
            }
        }
    }

    /// Runs a few of a region's events and moves its clock on. Tells whether it could do either.
    fn advance<R: Region<Shared = S>>(&self, task: &mut Task<R>) -> bool {
        // The clocks are read before the seams, so that every event below the horizon is already to be seen there.
        let slowest = task.others.iter().map(|other| self.clock(*other)).fold(Time::NEVER, Time::min);
        let horizon = (slowest + self.lookahead).min(self.span.end);
        task.lane.horizon = task.lane.horizon.max(horizon);
        let events = (0..STRIDE).take_while(|_| self.step(task, horizon)).count();

        let next = task.lane.inside.peek_before(horizon).map_or(horizon, EventKey::time);
        let clock = task.seams.iter().map(|seam| seam.first_time()).fold(next, Time::min);
        let has_ticked = clock > self.clock(task.number);
        if has_ticked {
            self.clocks[task.number].0.store(clock.as_nanos(), Release);
        }
        has_ticked || events > 0
    }

    /// Runs the region's next event if that is safe, and tells whether it was.
    #[inline]
    fn step<R: Region<Shared = S>>(&self, task: &mut Task<R>, horizon: Time) -> bool {
        let (number, Task { lane, region, seams, .. }) = (task.number, task);
        let (inside, gate) = (lane.inside.peek_before(horizon), lane.gates.peek().map(|gate| gate.0));
        let is_next = |event: EventKey| [inside, gate].into_iter().flatten().all(|other| event <= other);
        let is_own_turn = |seam: &Seam<S>| {
            let time = seam.first_time();
            time < horizon && inside.is_none_or(|event| time <= event.time()) && seam.first.0.1.load(Acquire) == number
        };
        let at_seam = seams.iter().filter(|seam| is_own_turn(seam)).find_map(|seam| {
            let Reverse((event, owner)) = *lock(&seam.events).peek()?;
            (owner == number && event.time() < horizon && is_next(event)).then_some((event, Some(seam)))
        });
        let inside = inside.filter(|event| gate.is_none_or(|gate| *event < gate));
        let Some((event, seam)) = at_seam.or(inside.map(|event| (event, None))) else { return false };

        if seam.is_none() {
            lane.inside.pop_before(horizon);
            lane.inside.upcoming().into_iter().for_each(|events| region.prepare(events));
        } else if gate == Some(event) {
            lane.gates.pop();
        }
        let mut caused = std::mem::take(&mut lane.caused);
        let step = ((event.time() - self.span.start).as_nanos() / self.lookahead.as_nanos()) as usize;
        lane.load[step] += 1;
        match seam.map(|seam| lock(&seam.shared)).as_deref_mut() {
            None => region.run(event, None, &mut caused),
            Some((shared, load)) => {
                load[step] += 1;
                region.run(event, Some(shared), &mut caused);
            }
        }
        for (next, place) in caused.drain(..) {
            debug_assert!(next > event);
            debug_assert!(seam.is_some() || place.seam.is_none() || next.time() >= event.time() + self.lookahead);
            self.add(lane, number, next, place);
        }
        if let Some(seam) = seam {
            seam.change(|events| _ = events.pop());
        }
        lane.caused = caused;

        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOOKAHEAD: Time = Time::from_micros(10);

    /// A token goes round: inside a region, to the seam, across it at once, and inside the next region.
    struct Relay(usize);

    impl Region for Relay {
        type Shared = Vec<EventKey>;

        fn run(&mut self, event: EventKey, shared: Option<&mut Vec<EventKey>>, caused: &mut Vec<(EventKey, Place)>) {
            assert_ne!(event.tag(), 99, "the model fails");
            shared.into_iter().for_each(|seen| seen.push(event));
            let (wait, region, seam) = match event.kind() {
                0 => (LOOKAHEAD, self.0, Some(0)),
                1 => (Time::from_nanos(1), (self.0 + 1) % 3, Some(0)),
                2 => (LOOKAHEAD, self.0, Some(0)),
                _ => (Time::from_nanos(event.subject().into()), self.0, None),
            };
            let next = EventKey::new(event.time() + wait, (event.kind() + 1) % 4, event.subject(), 0);
            caused.push((next, Place { region, seam }));
        }
    }

    fn relay(tag: u32) -> (Vec<(EventKey, usize)>, Vec<Vec<EventKey>>) {
        let mut executor = Executor::new(3, vec![(0..3, Vec::new())], Time::ZERO..Time::from_millis(5), LOOKAHEAD);
        for token in 1..=9 {
            executor.add(
                EventKey::new(Time::ZERO, 0, token * 700, tag * (token / 9)),
                Place { region: token as usize % 3, seam: None },
            );
        }
        executor.run(&mut [Relay(0), Relay(1), Relay(2)], &AtomicBool::new(false));
        executor.finish()
    }

    #[test]
    fn a_seams_events_run_in_order_and_none_is_lost() {
        let (left, shared) = relay(0);
        assert!(shared[0].len() > 5000 && shared[0].is_sorted());
        assert_eq!(left.iter().filter(|(event, _)| event.time() >= Time::from_millis(5)).count(), 9);
    }

    #[test]
    fn a_panic_on_one_thread_ends_them_all() {
        assert!(std::panic::catch_unwind(|| relay(99)).is_err());
    }
}
