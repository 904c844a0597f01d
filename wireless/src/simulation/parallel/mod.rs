//! One run on several threads. For each span of time the network is dealt out by strips, run, and put together again.
//!
//! Carrier sense acts within microseconds, so the lookahead does not come from there. It comes from the frames: a
//! signal can only hold others back, and nobody learns anything from it before it ends. Near a border, where that is not
//! enough, events run one at a time and in order. `sim_core::parallel` has the rules.

mod strips;
mod worker;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use sim_core::parallel::{Executor, Place};
use sim_core::{EventKey, Time};

use self::strips::{Margins, Strips};
use self::worker::{Shared, Worker};
use super::Simulation;
use super::agenda::{Agenda, Due};
use super::link::Flights;
use super::station::Stations;
use crate::NodeId;
use crate::medium::{LONGEST_RETENTION, Medium};
use crate::metrics::Journal;
use crate::observation::Log;

/// The strips are drawn anew at least this often, as nodes move. It also bounds the journals.
const LONGEST_SPAN: Time = Time::from_secs(1);
/// A shorter span does not repay the cost of dealing out every node.
const SHORTEST_SPAN: Time = Time::from_millis(if cfg!(test) { 1 } else { 20 });

/// While the network is quiet it runs on one thread, and is judged again after this long.
const TRIAL: Time = Time::from_millis(100);

impl Simulation {
    /// Lets [`Self::run`] and [`Self::run_until`] use up to this many threads. It is 1 at first, and changes no result.
    ///
    /// Tells how many they will use. Each thread needs a strip of the field some eight interference ranges wide. The
    /// eager engine, batteries, the oracle, TCP and requests with responses need the whole network on one thread.
    pub fn set_threads(&mut self, most: usize) -> usize {
        let (low, high) = self.world.tracks.bounds;
        let strips = (high.x - low.x).max(high.y - low.y) / (4.0 * Margins::new(LONGEST_SPAN, &self.world).seam);
        self.threads = if self.is_divisible() { most.min(strips as usize).clamp(1, Strips::MOST) } else { 1 };
        self.threads
    }

    fn is_divisible(&self) -> bool {
        matches!(self.medium, Medium::Lazy(_))
            && self.oracle.is_none()
            && self.batteries.is_none()
            && self.clocks.is_none()
            && self.survey.is_none()
            && self.sources.iter().all(|source| source.is_one_way())
    }

    /// Runs on one thread through commands and jumps, and on several between them.
    pub(super) fn run_in_spans(&mut self, limit: Time, stop: &AtomicBool) {
        if !self.is_divisible() {
            self.threads = 1;
        }
        while let (Medium::Lazy(lazy), 2..) = (&self.medium, self.threads)
            && self.now() < limit
            && !stop.load(Ordering::Relaxed)
        {
            let start = self.agenda.events.peek_before(limit).map_or(limit, EventKey::time);
            let end = limit.min(start + LONGEST_SPAN).min(self.agenda.next_global(start));
            let (events, unsettled) = (self.events, lazy.settled_at().min(limit));
            if start < unsettled {
                self.run_alone(unsettled, stop);
            } else if end < start + SHORTEST_SPAN {
                self.run_alone((end + Time::from_nanos(1)).min(limit), stop);
            } else if self.is_busy(end - start) {
                self.run_span(start..end, stop);
            } else {
                self.run_alone(end.min(start + TRIAL), stop);
            }
            if self.now() >= start + SHORTEST_SPAN {
                self.events_per_second = (self.events - events) as f64 / (self.now() - start).as_secs_f64();
            }
        }
    }

    /// Whether a span would have enough events, at the latest rate, to repay dealing out the nodes and keeping in step.
    fn is_busy(&self, span: Time) -> bool {
        let steps = span.as_nanos() / self.world.timing.shortest_airtime().as_nanos();
        cfg!(test) || self.events_per_second * span.as_secs_f64() > self.nodes().len() as f64 / 8.0 + 4.0 * steps as f64
    }

    fn run_span(&mut self, span: Range<Time>, stop: &AtomicBool) {
        let strips = Strips::new(self.threads, &span, &self.world);
        let (mut workers, shared) = self.deal(&strips, span.start);
        let seams = strips.seams.iter().cloned().zip(shared).collect();
        let mut executor = Executor::new(self.threads, seams, span.clone(), self.world.timing.shortest_airtime());
        let flights = std::mem::take(&mut self.flights);
        for event in std::mem::take(&mut self.agenda.events).into_events() {
            let mut place = self.place(event, &strips);
            if Due::of(event) == Due::MacTimer {
                // It may be for a response.
                place = Place { seam: strips.zone(NodeId(event.subject())).seam(), ..place };
            }
            executor.add(hand_over(event, &flights, &mut workers[place.region].part.flights), place);
        }

        let (end, busiest) = executor.run(&mut workers, stop);

        let (events, shared) = executor.finish();
        for (event, region) in events {
            self.agenda.events.push(hand_over(event, &workers[region].part.flights, &mut self.flights));
        }
        self.spared_events += workers.iter().map(|worker| worker.part.events).sum::<u64>() - busiest;
        self.gather(workers.into_iter().map(|worker| worker.part).collect(), shared, &strips, end);
        self.log.now = end;
    }

    /// Hands the nodes to the workers and the seams.
    fn deal<'a>(&mut self, strips: &'a Strips, now: Time) -> (Vec<Worker<'a>>, Vec<Shared>) {
        let Medium::Lazy(lazy) = &mut self.medium else { unreachable!("the run is divisible") };

        let media = lazy.split(self.threads, |region, place| strips.is_heard(region, place), now, &self.world);
        let worker =
            |(region, lazy)| Worker { region, strips, part: self.empty_part(Medium::Lazy(lazy)), fetched: Vec::new() };
        let mut workers: Vec<Worker> = media.into_iter().enumerate().map(worker).collect();
        let empty = |_| Shared { news: vec![Vec::new(); self.threads], ..Shared::default() };
        let mut shared: Vec<Shared> = strips.seams.iter().map(empty).collect();
        for node in self.nodes() {
            let (Some(station), zone) = (self.stations.take(node), strips.zone(node)) else { continue };
            match zone.seam().filter(|_| zone.is_pooled) {
                Some(seam) => _ = shared[seam].pool.insert(node, station),
                None => workers[zone.region()].part.stations.put(node, station),
            }
        }
        (workers, shared)
    }

    fn empty_part(&self, medium: Medium) -> Self {
        let journal = Journal { event: EventKey::new(Time::ZERO, 0, 0, 0), entries: Vec::new() };
        Self {
            scenario: self.scenario.clone(),
            added_commands: Vec::new(),
            names: self.names.clone(),
            end: self.end,
            agenda: Agenda { outbox: Some(Vec::new()), ..Agenda::default() },
            events: 0,
            spared_events: 0,
            threads: 1,
            events_per_second: 0.0,
            world: self.world.share(),
            medium,
            flights: Flights::default(),
            stations: Stations::new(&self.scenario, self.names.count()),
            oracle: None,
            batteries: None,
            clocks: None,
            survey: None,
            sources: self.sources.clone(),
            ledger: self.ledger.blank(self.now() - LONGEST_RETENTION),
            log: Log { listening: self.log.listening, journal: Some(journal), ..Log::default() },
            actions: Vec::new(),
        }
    }

    /// Takes back the nodes, and meanwhile all that the workers have to report.
    fn gather(&mut self, mut parts: Vec<Self>, shared: Vec<Shared>, strips: &Strips, now: Time) {
        let journals: Vec<Journal> = parts.iter_mut().filter_map(|part| part.log.journal.take()).collect();
        for part in &parts {
            self.events += part.events;
            self.ledger.add_counts(&part.ledger);
        }
        for (flow, source) in self.sources.iter_mut().enumerate() {
            std::mem::swap(source, &mut parts[strips.zone(source.from).region()].sources[flow]);
        }
        let Self { ledger, log, stations, medium: Medium::Lazy(lazy), world, .. } = self else {
            unreachable!("the run is divisible")
        };
        std::thread::scope(|scope| {
            scope.spawn(|| ledger.replay(journals, log));
            for (node, station) in shared.into_iter().flat_map(|shared| shared.pool) {
                stations.put(node, station);
            }
            for node in world.tracks.nodes() {
                if let Some(station) = parts[strips.zone(node).region()].stations.take(node) {
                    stations.put(node, station);
                }
                debug_assert!(
                    parts.iter().all(|part| part.stations.peek(node).is_none()),
                    "a thread touched another's node"
                );
            }
            let media = parts
                .into_iter()
                .filter_map(|part| if let Medium::Lazy(lazy) = part.medium { Some(lazy) } else { None });
            lazy.join(media.collect(), now, world);
        });
    }
}

/// The end of a frame takes the frame along.
fn hand_over(event: EventKey, from: &Flights, to: &mut Flights) -> EventKey {
    let tag = if Due::of(event) == Due::FrameEnd { to.adopt(from, event.tag()) } else { event.tag() };
    EventKey::new(event.time(), event.kind(), event.subject(), tag)
}
