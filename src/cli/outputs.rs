//! The files that a run writes beside its report.

use std::fs::File;
use std::path::PathBuf;

use wireless::{Simulation, Time};

use super::Failure;
use super::course::Course;
use crate::output::format::{Filter, Request};
use crate::output::tables::TableOptions;
use crate::output::traces::{TraceOptions, Traces, check_outputs, named};

#[derive(clap::Args)]
pub(super) struct Outputs {
    #[command(flatten)]
    tables: TableOptions,
    #[command(flatten)]
    pub(super) traces: TraceOptions,
}

impl Outputs {
    fn requests(&self) -> Vec<Request<'_>> {
        self.traces.requests().into_iter().chain(self.tables.requests()).collect()
    }

    pub(super) fn are_wanted(&self) -> bool {
        self.requests().iter().any(|(path, _)| path.is_some())
    }

    /// No output, of these or some `more`, may overwrite an input or another output.
    pub(super) fn check<'a>(
        &self,
        more: &[&PathBuf],
        inputs: impl Iterator<Item = &'a PathBuf>,
    ) -> Result<(), Failure> {
        let paths = Vec::from_iter(
            self.requests().into_iter().filter_map(|(path, _)| path.as_ref()).chain(more.iter().copied()),
        );
        Ok(check_outputs(paths, inputs)?)
    }

    /// Finds what faults it can without a run.
    pub(super) fn rehearse(&self, simulation: &Simulation) -> Result<(), Failure> {
        self.traces.filter(simulation)?;
        // A pipe would end if it were opened twice.
        let paths = self.requests().into_iter().filter_map(|(path, _)| path.as_ref());
        for path in paths.filter(|path| !path.exists() || path.is_file() || path.is_dir()) {
            File::options().append(true).create(true).open(path).map_err(|error| named(path, &error))?;
        }
        Ok(())
    }

    /// Has a run that is at time 0 count what they need.
    pub(super) fn prepare(&self, simulation: &mut Simulation) -> Result<Filter, Failure> {
        let filter = self.traces.filter(simulation)?;
        self.tables.prepare(simulation)?;
        Ok(filter)
    }

    /// Whether any is written from observations.
    pub(super) fn watch(&self, filter: &Filter) -> bool {
        self.requests().iter().any(|(path, format)| path.is_some() && format.watches_until(filter) > Time::ZERO)
    }

    /// Runs to the end. Gives the seconds that it took.
    pub(super) fn write(&self, filter: Filter, simulation: &mut Simulation, course: Course) -> Result<f64, Failure> {
        let mut traces = Traces::open(self.requests(), filter, simulation)?;
        let wall_s = course.run(simulation, &mut traces)?;
        traces.finish(simulation)?;
        Ok(wall_s)
    }
}
