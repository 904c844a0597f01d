//! A run's scenario, and the commands that have joined it since.

use std::ops::Range;
use std::sync::Arc;

use sim_core::Time;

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

    /// The scenario's flows, and then those of its commands.
    pub(super) fn flows(&self) -> Result<Vec<Source>, Invalid> {
        let (planner, mut sources) = (planner(&self.scenario), Vec::new());
        for (path, traffic, at) in self.scenario.entries() {
            let planned = planner.plan(&traffic, at, sources.len() as u32);
            sources.extend(planned.map_err(|message| Invalid::at(path, message))?);
        }
        self.scenario.check_stops(sources.len()).map(|()| sources)
    }

    /// Those of a command that is being added. `first` is the number of the first.
    pub(super) fn flows_of(&self, command: &Command, first: u32) -> Result<Vec<Source>, Invalid> {
        let plan = |traffic| planner(&self.scenario).plan(&traffic, Time::from_secs_f64(command.at), first);
        let planned = command.check_stop(first as usize).and_then(|()| command.traffic().map_or(Ok(Vec::new()), plan));
        planned.map_err(|message| Invalid::at("action".into(), message))
    }
}
