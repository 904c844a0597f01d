//! A running network, as callers see it: how to drive it, and what to ask of it.

mod facts;
mod hindsight;
mod inspection;
mod programs;
mod ranks;
mod results;
#[cfg(test)]
mod tests;
mod wires;

use std::borrow::Cow;
use std::fmt;
use std::sync::atomic::AtomicBool;

use sim_core::Time;

pub use self::facts::{Conflict, HINDSIGHT, Link, Overlap, Ranges, Reception, Span, Times};
pub use self::ranks::Team;
pub use self::results::FlowPlan;
pub use self::wires::{Lane, WireId};
use crate::engine::ledger::{Effort, Observation, Report};
use crate::engine::{Region, Script, Threads};
use crate::models::medium::{Engine, World};
use crate::scenario::{Action, Command, Flat, Invalid, Scenario, check_command, check_fields};
use crate::values::{NodeId, Point};

/// One run of a scenario.
///
/// How it is stepped, observed or cloned never changes its history. A clone is a snapshot that can run on by itself.
#[derive(Clone)]
pub struct Simulation {
    /// The whole network. Threads divide it only while they run.
    region: Region,
    threads: Threads,
    end: Time,
    /// That of all ranks, once their run has ended.
    gathered: Option<Box<Effort>>,
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("now", &self.now()).field("end", &self.end).finish_non_exhaustive()
    }
}

impl Simulation {
    /// A run at time 0, on the default engine.
    pub fn new(scenario: Scenario) -> Result<Self, Invalid> {
        Self::with_engine(scenario, Engine::default())
    }

    /// A run at time 0.
    pub fn with_engine(scenario: Scenario, engine: Engine) -> Result<Self, Invalid> {
        Self::build(scenario, engine, false)
    }

    fn build(scenario: Scenario, engine: Engine, is_rank: bool) -> Result<Self, Invalid> {
        let (scenario, _) = check_fields(Cow::Owned(scenario))?;
        let until = scenario.recording.as_ref().and_then(|recording| recording.until);
        let end = Time::from_secs_f64(until.unwrap_or(f64::INFINITY).min(scenario.duration));
        let region = Region::new(Script::new(scenario), engine, is_rank)?;
        Ok(Self { region, threads: Threads::ONE, end, gathered: None })
    }

    /// How far the run has got.
    pub fn now(&self) -> Time {
        self.region.now()
    }

    /// The scenario's duration, or the end of its recording.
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
        self.threads.run(&mut self.region, time.min(self.end), stop);
    }

    /// Lets [`Self::run`] and [`Self::run_until`] use up to this many threads. It is 1 at first, and changes no result.
    ///
    /// Tells how many they will use. Each thread needs a square of the field some six interference ranges wide. The
    /// eager engine, the oracle, a recording and [`Self::keep_distances`] need the whole network on one thread.
    pub fn set_threads(&mut self, most: usize) -> usize {
        self.threads.allow(most, &self.region);
        self.threads.count
    }

    /// As [`Self::run_until`] on one thread, but stops after at most `events` events, so that a caller can stay responsive.
    /// Tells whether there is more to do before `time`.
    pub fn advance(&mut self, time: Time, events: u64) -> bool {
        self.region.advance(time.min(self.end), events)
    }

    /// Runs one event, and tells whether there was one.
    pub fn step(&mut self) -> bool {
        self.advance(self.end, 1)
    }

    /// Starts or stops keeping observations. They cost nothing while this is off, as it is at first.
    pub fn observe(&mut self, on: bool) {
        self.region.observe(on);
    }

    /// Hands out the observations made since the last call, in order. They take memory until then.
    pub fn observations(&mut self) -> impl Iterator<Item = Observation> {
        self.region.observations()
    }

    /// The work done so far.
    pub fn effort(&self) -> Effort {
        let (medium, events) = (&self.region.air().medium, self.region.events());
        let (wake_ups, cache_hits, cache_rebuilds) = medium.counters();
        let (threads, serial_events) = (self.threads.count, events - self.threads.spared_events);
        let (engine, among) = (medium.engine(), None);
        let own = Effort { engine, threads, events, serial_events, wake_ups, cache_hits, cache_rebuilds, among };
        self.gathered.as_deref().map_or(own, |all| *all)
    }

    /// Does something to the running network, at the next whole microsecond.
    ///
    /// The command also joins [`Self::scenario`], so a new run of that scenario has this same history.
    pub fn command(&mut self, action: Action) -> Result<Command, Invalid> {
        let (command, script) =
            (Command::new((self.now().as_nanos() / 1_000 + 1) as f64 / 1e6, action), self.region.script());
        check_command(&command, &script.scenario)?;
        self.region.add_command(command.clone()).map(|()| command)
    }

    /// The scenario, with the commands given since the start.
    pub fn scenario(&self) -> Scenario {
        let mut scenario = self.written().written();
        scenario.commands.extend_from_slice(&self.region.script().added);
        scenario
    }

    /// Every node, in order.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        self.world().tracks.nodes()
    }

    /// A node's name, or else its number.
    pub fn name(&self, node: NodeId) -> String {
        self.written().names.label(node)
    }

    /// Where a node is now. Panics if there is no such node.
    pub fn position(&self, node: NodeId) -> Point {
        self.world().tracks.position(node, self.now())
    }

    /// How far a node's antenna is above the ground now. Panics if there is no such node.
    pub fn height(&self, node: NodeId) -> f64 {
        self.world().heights.of(node, self.now())
    }

    /// Whether every antenna is always at the radio's `antenna_height`.
    pub fn is_flat(&self) -> bool {
        self.world().heights.highest.is_none()
    }

    /// The channel of each of a node's radios. Panics if there is no such node.
    pub fn channels(&self, node: NodeId) -> &[u8] {
        self.world().physics.plan.channels(node)
    }

    /// Whether every node has one radio, and all are on the same channel.
    pub fn has_one_channel(&self) -> bool {
        self.world().physics.plan.common.is_some()
    }

    /// Whether unicast data can go at more than one rate.
    pub fn rates_differ(&self) -> bool {
        self.world().timing.rates_differ()
    }

    /// Makes a node's next backoffs last these numbers of slots.
    #[cfg(test)]
    pub(crate) fn force_draws(&mut self, node: NodeId, slots: &[u32]) {
        self.region.force_draws(node, 0, slots);
    }

    /// The same for a class of EDCA.
    #[cfg(test)]
    pub(crate) fn force_class_draws(&mut self, node: NodeId, class: crate::Priority, slots: &[u32]) {
        self.region.force_draws(node, class as usize, slots);
    }

    fn world(&self) -> &World {
        &self.region.air().world
    }

    /// The scenario as it was at the start, with its networks written out.
    fn written(&self) -> &Flat<'static> {
        &self.region.script().scenario
    }
}
