//! One run on several ranks, and its checkpoints. The command line uses these, and none is promised to other programs.

use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};
use sim_core::Time;
use sim_core::parallel::Mail;

use super::Simulation;
use crate::engine::{Ranks, Unreadable, restore, save};
use crate::models::medium::Engine;
use crate::scenario::{Invalid, Scenario};

#[doc(hidden)]
impl Simulation {
    /// One rank's run. It has no nodes until it is in a [`Team`], and only that may run it.
    pub fn for_rank(scenario: Scenario, engine: Engine) -> Result<Self, Invalid> {
        Self::build(scenario, engine, true)
    }

    /// Why the run cannot be saved, if it cannot.
    pub fn obstacle_to_saving(&self) -> Option<&'static str> {
        self.region.obstacle()
    }

    /// Why it cannot be on several ranks.
    pub fn obstacle_to_ranks(&self) -> Option<&'static str> {
        self.region.obstacle_to_ranks()
    }

    /// Whether any node of any rank has one.
    pub fn has_batteries(&self) -> bool {
        self.region.air().has_batteries()
    }

    /// That which [`Self::keep_series`] was given.
    pub fn series_step(&self) -> Option<Time> {
        self.region.ledger().series.as_ref().map(|series| series.step)
    }

    /// After [`Self::advance`], some events of the present moment may have run. This runs the rest.
    pub fn end_moment(&mut self) {
        self.region.advance(self.end.min(self.now() + Time::from_nanos(1)), u64::MAX);
    }

    /// Gives the state in chunks. The run must be between two moments, and have no obstacle and no added command.
    pub fn save(&mut self, put: impl FnMut(&[u8])) {
        save(&mut self.region, put);
    }

    /// Goes on from the `chunks` that were saved at that time. It must be at time 0, and count what that run counted.
    pub fn restore(&mut self, now: Time, chunks: impl Iterator<Item = Vec<u8>>) -> Result<(), Unreadable> {
        restore(&mut self.region, now, chunks)
    }
}

/// From the first rank to the others.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Order {
    Run { until: Time, is_watched: bool },
    Save,
    Gather,
    Quit,
}

/// The ranks of one run. The first gives the orders, and the others [follow](Self::follow). Dropping it sends them home.
pub struct Team {
    ranks: Ranks,
    is_leading: bool,
}

impl Team {
    /// Gives the simulation its nodes, as at time 0. If `now` is later, it must then be [restored](Self::restore).
    ///
    /// Only the first rank has observations, and only if the run `is_watched`.
    pub fn new(mail: Mail, threads: usize, simulation: &mut Simulation, now: Time, is_watched: bool) -> Self {
        simulation.threads.count = threads;
        Self { is_leading: mail.rank() == 0, ranks: Ranks::new(mail, threads, &mut simulation.region, now, is_watched) }
    }

    /// For what the ranks have to agree on before they run.
    pub fn mail(&mut self) -> &mut Mail {
        &mut self.ranks.mail
    }

    /// Every rank is given all chunks, whoever has saved them.
    pub fn restore(
        &mut self,
        simulation: &mut Simulation,
        chunks: impl Iterator<Item = Vec<u8>>,
    ) -> Result<(), Unreadable> {
        self.ranks.restore(&mut simulation.region, chunks)
    }

    /// As [`Simulation::run_unless`]. Any rank's `stop` ends it within a span, and sets this one.
    pub fn run_unless(&mut self, simulation: &mut Simulation, until: Time, stop: &AtomicBool) {
        let until = until.min(simulation.end);
        self.order(Order::Run { until, is_watched: simulation.region.is_observed() });
        self.ranks.run(&mut simulation.region, until, stop);
    }

    /// As [`Simulation::save`].
    pub fn save(&mut self, simulation: &mut Simulation, put: impl FnMut(&[u8])) {
        self.order(Order::Save);
        self.ranks.save(&mut simulation.region, put);
    }

    /// Ends the run. The simulation then has the figures of all ranks.
    pub fn gather(mut self, simulation: &mut Simulation) {
        self.order(Order::Gather);
        self.is_leading = false;
        let mut effort = simulation.effort();
        let counts = [effort.wake_ups, effort.cache_hits, effort.cache_rebuilds];
        [effort.wake_ups, effort.cache_hits, effort.cache_rebuilds] = self.ranks.gather(&mut simulation.region, counts);
        (effort.events, effort.serial_events) = (simulation.region.events(), self.ranks.serial_events);
        effort.among = Some(self.ranks.effort);
        simulation.gathered = Some(Box::new(effort));
    }

    /// Until the run has ended.
    pub fn follow(mut self, simulation: &mut Simulation, stop: &AtomicBool) {
        loop {
            match self.ranks.mail.hear(0) {
                Order::Run { until, is_watched } => {
                    simulation.observe(is_watched);
                    self.run_unless(simulation, until, stop);
                }
                Order::Save => self.save(simulation, |_| {}),
                Order::Gather => return self.gather(simulation),
                Order::Quit => return,
            }
        }
    }

    fn order(&mut self, order: Order) {
        if self.is_leading {
            (1..self.ranks.mail.ranks()).for_each(|rank| self.ranks.mail.tell(rank, &order));
        }
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.order(Order::Quit);
        }
    }
}
