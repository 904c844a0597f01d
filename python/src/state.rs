//! A simulation with what is counted beside it, and how it is driven.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use airhop::embed::{Stride, Tables, usual_threads};
use pyo3::prelude::*;
use wireless::{Event, NodeId, Observation, PacketStep, Role, Simulation, Time};

use crate::errors::{refused, unusable};
use crate::waiting::{PAUSE, watched};

pub(crate) const ARRIVALS: &str = "arrivals";

/// A step of no more events keeps the GIL, which might take milliseconds to get back.
const FEW_EVENTS: u64 = 200;

#[derive(Clone)]
pub(crate) struct State {
    pub(crate) simulation: Simulation,
    pub(crate) tables: Tables,
    /// If they are kept: the time, node, flow and number of each packet that has reached an application.
    pub(crate) arrivals: Option<Vec<[f64; 4]>>,
    pub(crate) wall: Duration,
    /// Whether its protocol is in Python.
    is_scripted: bool,
    stride: Stride,
    fresh: Vec<Observation>,
}

impl State {
    pub(crate) fn new(
        scenario: wireless::Scenario,
        mut names: Vec<String>,
        series_step: Option<f64>,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Self> {
        let is_scripted = scenario.routing.own().is_some();
        let mut simulation = Simulation::new(scenario).map_err(refused)?;
        let arrivals = (names.extract_if(.., |name| name == ARRIVALS).count() > 0).then(Vec::new);
        let tables = Tables::keep(&names, series_step, &mut simulation).map_err(unusable)?;
        if arrivals.is_some() {
            simulation.observe(true);
        }
        // Threads would only queue for the GIL.
        if !is_scripted && let most @ 2.. = threads.map_or_else(|| usual_threads(&simulation), usize::from) {
            simulation.set_threads(most);
        }
        let (wall, stride, fresh) = Default::default();
        Ok(Self { simulation, tables, arrivals, wall, is_scripted, stride, fresh })
    }

    /// `progress` is told the simulated seconds so far and at the end, if that takes a while.
    pub(crate) fn run_until(&mut self, time: Time, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        let (began, until) = (Instant::now(), time.min(self.simulation.end()));
        let has_more = self.simulation.advance(until, FEW_EVENTS);
        self.catch_up();
        let result = if has_more { self.run_long(until, progress) } else { Ok(()) };
        if result.is_err() {
            // What is left of this moment is done too, so that another run can be brought to the same state.
            self.simulation.advance(until.min(self.simulation.now() + Time::from_nanos(1)), u64::MAX);
            self.catch_up();
        }
        self.wall += began.elapsed();
        result
    }

    fn run_long(&mut self, until: Time, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        let (py, stop, from) = (progress.py(), AtomicBool::new(false), self.simulation.now());
        let show = |now: Time| progress.call1(((now - from).as_secs_f64(), (until - from).as_secs_f64())).map(drop);
        if self.simulation.effort().threads > 1 {
            let now = AtomicU64::new(from.as_nanos());
            let work = || {
                while self.simulation.now() < until && !stop.load(Ordering::Relaxed) {
                    self.run_a_while(until, &stop);
                    now.store(self.simulation.now().as_nanos(), Ordering::Relaxed);
                }
            };
            let look = || show(Time::from_nanos(now.load(Ordering::Relaxed)));
            return watched(py, work, look, || stop.store(true, Ordering::Relaxed));
        }
        loop {
            if self.is_scripted {
                self.run_a_while(until, &stop);
                py.detach(|| ());
            } else {
                py.detach(|| self.run_a_while(until, &stop));
            }
            if self.simulation.now() >= until {
                return Ok(());
            }
            py.check_signals().and_then(|()| show(self.simulation.now()))?;
        }
    }

    fn run_a_while(&mut self, until: Time, stop: &AtomicBool) {
        let began = Instant::now();
        while self.simulation.now() < until && began.elapsed() < PAUSE && !stop.load(Ordering::Relaxed) {
            self.stride.take(&mut self.simulation, until, stop);
            self.catch_up();
        }
    }

    fn catch_up(&mut self) {
        self.fresh.extend(self.simulation.observations());
        for seen in self.fresh.drain(..) {
            self.tables.add(&seen, &self.simulation);
            if let (Some(arrivals), Event::Packet { node, datagram, step, .. }) = (&mut self.arrivals, &seen.event) {
                let is_for_all = datagram.destination == NodeId::BROADCAST;
                let arrival = if is_for_all { PacketStep::Received } else { PacketStep::Delivered };
                if *step == arrival && datagram.id.role != Role::Control {
                    let id = datagram.id;
                    arrivals.push([seen.time.as_secs_f64(), node.0.into(), id.flow.0.into(), id.number as f64]);
                }
            }
        }
    }
}
