//! A running network: the event loop, and what callers can ask of it.

mod agenda;
mod application;
mod commands;
mod hindsight;
mod inspection;
mod link;
mod network;
mod parallel;
mod results;
mod station;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use sim_core::{EventKey, Time};

use self::agenda::{Agenda, Due};
use self::link::Flights;
pub use self::results::FlowPlan;
use self::results::Survey;
use self::station::Stations;
use crate::airtime::Clocks;
use crate::energy::Batteries;
use crate::medium::{Medium, World};
use crate::metrics::Ledger;
use crate::observation::Log;
use crate::routing::Action;
use crate::routing::oracle::Oracle;
use crate::scenario::{Command, Invalid, Names, Routing, Scenario};
use crate::traffic::Source;
use crate::{Effort, Engine, FlowId, NodeId, Observation, Point, Report};

/// One run of a scenario.
///
/// How it is stepped, observed or cloned never changes its history. A clone is a snapshot that can run on by itself.
#[derive(Clone, Debug)]
pub struct Simulation {
    scenario: Arc<Scenario>,
    added_commands: Vec<Command>,
    names: Arc<Names>,
    end: Time,
    agenda: Agenda,
    events: u64,
    /// Of those, how many other threads ran beside the busiest one.
    spared_events: u64,
    threads: usize,
    /// Of late, and only with several threads.
    events_per_second: f64,
    world: World,
    medium: Medium,
    flights: Flights,
    stations: Stations,
    oracle: Option<Box<Oracle>>,
    batteries: Option<Box<Batteries>>,
    /// These two only if their figures were asked for.
    clocks: Option<Box<Clocks>>,
    survey: Option<Box<Survey>>,
    sources: Vec<Source>,
    ledger: Ledger,
    log: Log,
    /// What a router has just asked for. Empty between events.
    actions: Vec<Action>,
}

impl Simulation {
    /// A run at time 0, on the default engine.
    pub fn new(scenario: Scenario) -> Result<Self, Invalid> {
        Self::with_engine(scenario, Engine::default())
    }

    /// A run at time 0.
    pub fn with_engine(scenario: Scenario, engine: Engine) -> Result<Self, Invalid> {
        scenario.check_fields()?;
        let (names, world) = (Names::new(&scenario.nodes), World::new(&scenario));
        let mut simulation = Self {
            added_commands: Vec::new(),
            end: Time::from_secs_f64(scenario.duration),
            agenda: Agenda::default(),
            events: 0,
            spared_events: 0,
            threads: 1,
            events_per_second: 0.0,
            medium: Medium::new(engine, &world),
            oracle: match &scenario.routing {
                Routing::Oracle(settings) => Some(Box::new(Oracle::new(settings, &world))),
                _ => None,
            },
            batteries: Batteries::new(&scenario, engine, &world),
            clocks: None,
            survey: None,
            world,
            flights: Flights::default(),
            stations: Stations::new(&scenario, names.count()),
            sources: Vec::new(),
            ledger: Ledger::new(Time::from_secs_f64(scenario.warmup), Time::from_secs_f64(scenario.duration)),
            log: Log::default(),
            actions: Vec::new(),
            names: Arc::new(names),
            scenario: Arc::new(scenario),
        };
        simulation.schedule_scenario()?;
        Ok(simulation)
    }

    /// How far the run has got.
    pub fn now(&self) -> Time {
        self.log.now
    }

    /// The scenario's duration.
    pub fn end(&self) -> Time {
        self.end
    }

    /// Whether the run has reached its end.
    pub fn is_finished(&self) -> bool {
        self.now() >= self.end
    }

    /// Runs to the end, and gives the results.
    pub fn run(&mut self) -> Report {
        self.run_until(self.end);
        self.report()
    }

    /// Runs all that happens before `time`, or before the end if that is sooner.
    pub fn run_until(&mut self, time: Time) {
        self.run_unless(time, &AtomicBool::new(false));
    }

    /// The same, but it ends early once `stop` is set.
    #[doc(hidden)]
    pub fn run_unless(&mut self, time: Time, stop: &AtomicBool) {
        self.run_in_spans(time.min(self.end), stop);
        self.run_alone(time, stop);
    }

    fn run_alone(&mut self, time: Time, stop: &AtomicBool) {
        while !stop.load(Ordering::Relaxed) && self.advance(time, 1_000) {}
    }

    /// As [`Self::run_until`] on one thread, but stops after at most `events` events, so that a caller can stay responsive.
    /// Tells whether there is more to do before `time`.
    pub fn advance(&mut self, time: Time, events: u64) -> bool {
        let limit = time.min(self.end);
        for _ in 0..events {
            if !self.next_event(limit) {
                self.log.now = self.log.now.max(limit);
                return false;
            }
        }
        true
    }

    /// Runs one event, and tells whether there was one.
    pub fn step(&mut self) -> bool {
        self.advance(self.end, 1)
    }

    /// Starts or stops keeping observations. They cost nothing while this is off, as it is at first.
    pub fn observe(&mut self, on: bool) {
        self.log.listening = on;
    }

    /// Hands out the observations made since the last call, in order. They take memory until then.
    pub fn observations(&mut self) -> impl Iterator<Item = Observation> {
        self.log.pending.drain(..)
    }

    /// The work done so far.
    pub fn effort(&self) -> Effort {
        let (wake_ups, cache_hits, cache_rebuilds) = self.medium.counters();
        let (engine, threads, events) = (self.medium.engine(), self.threads, self.events);
        Effort {
            engine,
            threads,
            events,
            serial_events: events - self.spared_events,
            wake_ups,
            cache_hits,
            cache_rebuilds,
        }
    }

    /// The scenario, with the commands given since the start.
    pub fn scenario(&self) -> Scenario {
        let mut scenario = Scenario::clone(&self.scenario);
        scenario.commands.extend_from_slice(&self.added_commands);
        scenario
    }

    /// Every node, in order.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        self.world.tracks.nodes()
    }

    /// A node's name, or else its number.
    pub fn name(&self, node: NodeId) -> String {
        self.names.label(node)
    }

    /// Where a node is now. Panics if there is no such node.
    pub fn position(&self, node: NodeId) -> Point {
        self.world.tracks.position(node, self.now())
    }

    /// Makes a node's next backoffs last these numbers of slots.
    #[cfg(test)]
    pub(crate) fn force_draws(&mut self, node: NodeId, slots: &[u32]) {
        self.stations.get(node).mac.forced_draws.extend(slots);
    }

    #[inline]
    fn next_event(&mut self, limit: Time) -> bool {
        let Some(key) = self.agenda.events.pop_before(limit) else { return false };
        debug_assert!(key.time() >= self.log.now);
        if self.world.is_large()
            && let Some(events) = self.agenda.events.upcoming()
        {
            self.stations.prefetch(events, &self.world);
        }
        self.dispatch(key);
        true
    }

    fn dispatch(&mut self, key: EventKey) {
        self.log.now = key.time();
        self.events += 1;
        let subject = key.subject();
        match Due::of(key) {
            Due::Offer => self.nodes().for_each(|node| self.offer(node)),
            Due::Reading => self.on_reading(),
            Due::Start => self.nodes().for_each(|node| self.with_router(node, |station, cx| station.router.start(cx))),
            Due::Battery => self.on_battery_alarm(NodeId(subject)),
            Due::TcpTimer => self.on_tcp_timer(FlowId(subject)),
            Due::Jump => self.on_jump(subject as usize),
            Due::Presence => self.switch(NodeId(subject), key.tag() == 1),
            Due::Command => self.on_command(subject as usize),
            Due::FrameEnd => self.on_frame_end(key.tag()),
            Due::MacTimer => self.on_mac_timer(NodeId(subject)),
            Due::RoutingTimer => self.on_routing_timer(NodeId(subject)),
            Due::Packet => self.on_packet_due(FlowId(subject)),
        }
    }
}
