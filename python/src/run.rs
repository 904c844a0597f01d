//! A running network, which one caller at a time may use.

use std::sync::{Mutex, MutexGuard, TryLockError};

use airhop::embed::{Results, doubt, read_action};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use wireless::scenario::{Action, Power, Tune};
use wireless::{Simulation, Time};

use crate::actions::{Who, flow, give};
use crate::errors::{catch_fault, refused, seconds, unusable};
use crate::readings::{self, Array, floats, rows};
use crate::scenario::Scenario;
use crate::state::{ARRIVALS, State};

const BROKEN: &str =
    "this simulation was stopped in the middle of an event, by an exception in its protocol, and cannot go on";

/// The corners of a wall or a building.
type Outline = Vec<(f64, f64)>;

/// It is empty once an event has been left half done.
#[pyclass(frozen, module = "airhop._core")]
pub(crate) struct Run(Mutex<Option<State>>);

/// The digest, the JSON, the text, the HTML, and the CSV of each table that is kept.
type Report = (String, String, String, String, Vec<(String, Vec<u8>)>);

impl Run {
    pub(crate) fn of(state: State) -> Self {
        Self(Mutex::new(Some(state)))
    }

    /// To wait for the other caller could be to wait for ever, since it may be further up this very stack.
    fn lock(&self) -> PyResult<MutexGuard<'_, Option<State>>> {
        self.0.try_lock().map_err(|error| {
            PyRuntimeError::new_err(match error {
                TryLockError::WouldBlock => {
                    "this simulation is in use, by another thread or its own run; give each a copy()"
                }
                TryLockError::Poisoned(_) => "this simulation has failed, and cannot go on",
            })
        })
    }

    fn with<T>(&self, work: impl FnOnce(&mut State) -> PyResult<T>) -> PyResult<T> {
        let mut held = self.lock()?;
        let state = held.as_mut().ok_or_else(|| PyRuntimeError::new_err(BROKEN))?;
        catch_fault(|| work(state))?
    }

    fn ask<T>(&self, question: impl FnOnce(&Simulation) -> PyResult<T>) -> PyResult<T> {
        self.with(|state| question(&state.simulation))
    }

    fn act(&self, action: impl FnOnce(&Simulation) -> PyResult<Action>) -> PyResult<(usize, usize)> {
        self.with(|state| give(action(&state.simulation)?, &mut state.simulation))
    }

    /// `until` is given the time now.
    fn go(&self, until: impl FnOnce(Time) -> PyResult<Time>, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        let mut held = self.lock()?;
        let state = held.as_mut().ok_or_else(|| PyRuntimeError::new_err(BROKEN))?;
        let until = until(state.simulation.now())?;
        catch_fault(|| state.run_until(until, progress)).inspect_err(|_| *held = None)?
    }
}

#[pymethods]
impl Run {
    /// In nanoseconds: now, the warm-up's end, and the run's.
    fn times(&self) -> PyResult<(u64, u64, u64)> {
        self.ask(|it| Ok([it.now(), it.warmup(), it.end()].map(Time::as_nanos).into()))
    }

    fn run_until(&self, time: f64, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        let check = |now: Time| match seconds("seconds", time)? {
            until if until >= now => Ok(until),
            _ => Err(refused(format!(
                "the run is at {} s, and cannot go back to {time} s; keep a copy() for that",
                now.as_secs_f64()
            ))),
        };
        self.go(check, progress)
    }

    fn step(&self, length: f64, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        self.go(|now| Ok(now + seconds("seconds", length)?), progress)
    }

    fn run_until_ns(&self, nanos: u64, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        self.go(|_| Ok(Time::from_nanos(nanos)), progress)
    }

    fn copy(&self) -> PyResult<Self> {
        self.with(|state| Ok(Self::of(state.clone())))
    }

    /// Takes the state of another run, which `replay` makes from its scenario, time and digest. No one can act meanwhile.
    fn replace(&self, replay: &Bound<'_, PyAny>) -> PyResult<()> {
        self.with(|state| {
            let old = &state.simulation;
            let other = replay.call1((Scenario(old.scenario()), old.now().as_nanos(), old.report().digest))?;
            *state = other.cast::<Self>()?.get().lock()?.take().ok_or_else(|| PyRuntimeError::new_err(BROKEN))?;
            Ok(())
        })
    }

    /// With the commands given so far.
    fn scenario(&self) -> PyResult<Scenario> {
        self.ask(|it| Ok(Scenario(it.scenario())))
    }

    fn report(&self, py: Python<'_>) -> PyResult<Report> {
        self.with(|state| {
            Ok(py.detach(move || {
                let results = Results::of(&state.simulation, state.wall.as_secs_f64());
                let (json, text, html) = (serde_json::to_string(&results), results.text(), results.html());
                let tables = state.tables.as_csv(&state.simulation);
                (results.report.digest, json.expect("it is plain data"), text, html, tables)
            }))
        })
    }

    fn digest(&self) -> PyResult<String> {
        self.ask(|it| Ok(it.report().digest))
    }

    /// The warning that the figures call for, if any.
    fn doubt(&self) -> PyResult<Option<String>> {
        self.ask(|it| Ok(doubt(it)))
    }

    /// The names of those that are kept.
    fn tables(&self) -> PyResult<Vec<String>> {
        self.with(|it| {
            Ok(it.tables.names().cloned().chain(it.arrivals.as_ref().map(|_| ARRIVALS.to_owned())).collect())
        })
    }

    fn names(&self) -> PyResult<Vec<String>> {
        self.ask(|it| Ok(it.nodes().map(|node| it.name(node)).collect()))
    }

    fn name(&self, node: Who) -> PyResult<String> {
        self.ask(|it| Ok(it.name(node.node(it)?)))
    }

    /// The walls and the buildings, each as its corners.
    fn obstacles(&self) -> PyResult<[Vec<Outline>; 2]> {
        let scenario = self.scenario()?.0;
        let walls = scenario.walls.iter().map(|wall| vec![wall.from, wall.to]).collect();
        Ok([walls, scenario.buildings.into_iter().map(|building| building.corners).collect()])
    }

    fn row(&self, node: Who) -> PyResult<u32> {
        self.ask(|it| Ok(node.node(it)?.0))
    }

    fn read<'py>(&self, py: Python<'py>, what: &str) -> PyResult<Array<'py>> {
        self.with(|state| readings::read(py, what, state))
    }

    fn arrivals<'py>(&self, py: Python<'py>, since: f64) -> PyResult<Array<'py>> {
        seconds("since", since)?;
        self.with(|state| {
            let all = state.arrivals.as_deref().unwrap_or_default();
            Ok(floats(py, all[all.partition_point(|arrival| arrival[0] < since)..].as_flattened().iter().copied()))
        })
    }

    fn neighbours<'py>(&self, py: Python<'py>, node: Who) -> PyResult<Array<'py>> {
        self.ask(|it| {
            let node = node.node(it)?;
            let others = it.nodes().filter(|other| *other != node && it.is_on(node) && it.is_on(*other));
            Ok(rows(py, others.filter(|other| it.link(node, *other).decodable)))
        })
    }

    fn signal_dbm(&self, sender: Who, receiver: Who) -> PyResult<f64> {
        self.ask(|it| Ok(it.link(sender.node(it)?, receiver.node(it)?).power_dbm))
    }

    fn route<'py>(&self, py: Python<'py>, number: i64) -> PyResult<Array<'py>> {
        self.ask(|it| Ok(rows(py, it.route(flow(number, it)?))))
    }

    fn routing_table(&self, node: Who) -> PyResult<(Vec<String>, Vec<Vec<String>>)> {
        self.ask(|it| Ok(readings::spelt(it.routing_table(node.node(it)?), it)))
    }

    /// Each of these tells the numbers from and until which it has added flows.
    fn command(&self, ron: &str) -> PyResult<(usize, usize)> {
        self.act(|_| read_action(ron).map_err(unusable))
    }

    fn jump(&self, node: Who, x: f64, y: f64) -> PyResult<(usize, usize)> {
        self.act(|it| Ok(Action::Move { node: node.reference(it)?, to: (x, y) }))
    }

    fn switch(&self, node: Who, on: bool) -> PyResult<(usize, usize)> {
        self.act(|it| node.reference(it).map(if on { Action::SwitchOn } else { Action::SwitchOff }))
    }

    fn send(&self, source: Who, destination: Who, size: u32) -> PyResult<(usize, usize)> {
        self.act(|it| {
            let [from, to] = [source.node(it)?, destination.node(it)?].map(|node| it.reference(node));
            Ok(Action::Send { from, to, size })
        })
    }

    fn stop_flow(&self, number: i64) -> PyResult<(usize, usize)> {
        self.act(|it| Ok(Action::StopFlow(flow(number, it)?.0)))
    }

    fn tune(
        &self,
        node: Who,
        power_dbm: Option<f64>,
        data_rate_mbps: Option<f64>,
        cw_min: Option<u32>,
        cw_max: Option<u32>,
    ) -> PyResult<(usize, usize)> {
        self.act(|it| {
            let mut tune = Tune::of(node.reference(it)?);
            (tune.power, tune.data_rate_mbps) = (power_dbm.map(Power::Dbm), data_rate_mbps);
            (tune.cw_min, tune.cw_max) = (cw_min, cw_max);
            Ok(Action::Tune(tune))
        })
    }
}
