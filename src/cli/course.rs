//! Takes a run to its end, alone or as the first of several ranks, and saves it on the way.

use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use wireless::{Simulation, Team};

use super::note;
use crate::checkpoint::{self, Header, Identity};
use crate::interrupt::{INTERRUPTED, is_interrupted, simulating};
use crate::output::stride::Stride;
use crate::output::traces::{Traces, named};

pub(super) struct Saving {
    pub(super) path: PathBuf,
    pub(super) identity: Identity,
    /// From the end of one checkpoint to the next.
    pub(super) period: Duration,
}

#[derive(Default)]
pub(super) struct Course {
    pub(super) team: Option<Team>,
    pub(super) saving: Option<Saving>,
    /// What the run had taken up to its checkpoint.
    pub(super) earlier_s: f64,
}

impl Course {
    /// Gives the seconds that the whole run has taken. The bar shows only on a terminal.
    pub(super) fn run(mut self, simulation: &mut Simulation, traces: &mut Traces) -> io::Result<f64> {
        let (end, began, earlier_s) = (simulation.end(), Instant::now(), self.earlier_s);
        let wall_s = || earlier_s + began.elapsed().as_secs_f64();
        let style =
            ProgressStyle::with_template("{bar:40} {percent:>3}% of the run, {eta} left").expect("a fixed template");
        let bar = ProgressBar::new(end.as_nanos()).with_style(style).with_position(simulation.now().as_nanos());
        let (mut stride, mut saved) = (Stride::default(), began);
        simulating(|| {
            while !simulation.is_finished() && !is_interrupted() {
                match &mut self.team {
                    Some(team) => stride.slice(simulation.now(), |end| team.run_unless(simulation, end, &INTERRUPTED)),
                    None => stride.take_at(traces.pace(simulation.now()), simulation, end, &INTERRUPTED),
                }
                traces.catch_up(simulation)?;
                bar.set_position(simulation.now().as_nanos());
                let is_due = self.saving.as_ref().is_some_and(|it| saved.elapsed() >= it.period);
                if is_due && !is_interrupted() && !simulation.is_finished() {
                    // The run is worth more than its checkpoint.
                    let warn = |error| bar.suspend(|| note(&format!("warning: no checkpoint was written: {error}")));
                    self.save(simulation, wall_s()).unwrap_or_else(warn);
                    saved = Instant::now();
                }
            }
            bar.finish_and_clear();
            traces.catch_up(simulation)
        })?;
        if !simulation.is_finished() && self.saving.is_some() {
            self.save(simulation, wall_s())?;
            note(&format!(
                "The run is saved at {} s, and the same command goes on from there.",
                simulation.now().as_secs_f64()
            ));
        }
        self.team.into_iter().for_each(|team| team.gather(simulation));
        Ok(wall_s())
    }

    fn save(&mut self, simulation: &mut Simulation, wall_s: f64) -> io::Result<()> {
        let Some(Saving { path, identity, .. }) = &self.saving else { return Ok(()) };
        if self.team.is_none() {
            simulation.end_moment();
        }
        let header = Header { identity: identity.clone(), now_ns: simulation.now().as_nanos(), wall_s };
        let written = checkpoint::write(path, &header, |put| match &mut self.team {
            Some(team) => team.save(simulation, put),
            None => simulation.save(put),
        });
        written.map_err(|error| named(path, &error))
    }
}
