//! A run's scenario, and the commands that have joined it since.

use std::ops::Range;
use std::sync::Arc;

use sim_core::Time;

use super::devices::Devices;
use crate::models::traffic::Source;
use crate::scenario::{Command, Flat, Invalid, NodeRef, planner};

#[derive(Clone, Debug)]
pub(crate) struct Script {
    pub(crate) scenario: Arc<Flat<'static>>,
    pub(crate) added: Vec<Command>,
}

impl Script {
    pub(crate) fn new(scenario: Flat<'static>) -> Self {
        Self { scenario: Arc::new(scenario), added: Vec::new() }
    }

    pub(crate) fn commands(&self) -> impl Iterator<Item = &Command> {
        self.scenario.commands.iter().chain(&self.added)
    }

    pub(super) fn command(&self, index: usize) -> &Command {
        self.scenario.commands.get(index).unwrap_or_else(|| &self.added[index - self.scenario.commands.len()])
    }

    pub(super) fn nodes(&self, reference: &NodeRef) -> Range<u32> {
        self.scenario.names.find(reference).expect("commands are checked")
    }

    /// The scenario's flows, and then those of its commands. A recording's go among them, by the numbers that they had.
    pub(super) fn flows(&self) -> Result<(Vec<Source>, Option<Box<Devices>>), Invalid> {
        let (planner, mut sources, mut real) = (planner(&self.scenario), Vec::new(), Devices::new(&self.scenario));
        let mut add_real = |sources: &mut Vec<Source>, are_last: bool| {
            while let Some((devices, firsts)) = &mut real
                && let Some((ends, sent)) = firsts.pop_front_if(|(_, it)| are_last || it.flow.index() <= sources.len())
            {
                sources.push(devices.begin_flow(ends, sources.len(), sent.at));
            }
        };
        for (path, traffic, at) in self.scenario.entries() {
            add_real(&mut sources, false);
            let planned = planner.plan(&traffic, at, sources.len() as u32);
            sources.extend(planned.map_err(|message| Invalid::at(path, message))?);
        }
        add_real(&mut sources, true);
        self.scenario.check_stops(sources.len()).map(|()| (sources, real.map(|(devices, _)| devices)))
    }

    /// Those of a command that is being added. `first` is the number of the first.
    pub(super) fn flows_of(&self, command: &Command, first: u32) -> Result<Vec<Source>, Invalid> {
        let plan = |traffic| planner(&self.scenario).plan(&traffic, Time::from_secs_f64(command.at), first);
        let planned = command.check_stop(first as usize).and_then(|()| command.traffic().map_or(Ok(Vec::new()), plan));
        planned.map_err(|message| Invalid::at("action".into(), message))
    }
}
