//! A pcap that is written a little at a time, for the window.

use std::io::{self, Write};

use wireless::{Observation, Simulation, Time};

use super::Pcap;
use crate::output::format::{Filter, Format};

/// The events of one step.
const BATCH: u64 = 2_000;

/// It gives the bytes of `--pcap` with `--trace-until`.
pub struct Capture {
    simulation: Simulation,
    format: Pcap,
    filter: Filter,
}

impl Capture {
    /// The `simulation` is at its start.
    pub fn begin(mut simulation: Simulation, until: Time, out: &mut dyn Write) -> io::Result<Self> {
        let (mut format, filter) = (Pcap::default(), Filter { nodes: Default::default(), from: Time::ZERO, until });
        format.begin(&simulation, out)?;
        simulation.observe(true);
        Ok(Self { simulation, format, filter })
    }

    /// Tells whether there is more to write.
    pub fn step(&mut self, out: &mut dyn Write) -> io::Result<bool> {
        let Self { simulation, format, filter } = self;
        let has_more = simulation.advance(filter.until.min(simulation.end()), BATCH);
        let fresh: Vec<Observation> = simulation.observations().collect();
        fresh.iter().try_for_each(|seen| format.write(seen, filter, simulation, out))?;
        if !has_more {
            format.end(simulation, out)?;
        }
        Ok(has_more)
    }
}
