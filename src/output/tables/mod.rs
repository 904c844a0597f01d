//! The tables of a run, as CSV: by time, node, link, packet and distance. `docs/tables.md` describes their columns.

mod kept;
mod links;
mod nodes;
mod packets;

use std::io::{self, Write};
use std::path::PathBuf;

use wireless::{NodeId, Simulation, Time};

pub use self::kept::Tables;
use self::links::Links;
pub use self::nodes::NodeTable;
use self::packets::Packets;
use super::csv;
use super::format::{Filter, Format, Request};
use crate::input::{InputError, Message};

const MOST_SERIES_ROWS: f64 = 1e6;

/// The flags that ask for tables.
#[derive(clap::Args)]
#[command(next_help_heading = "Tables, as CSV")]
pub(crate) struct TableOptions {
    /// Write the figures over time
    #[arg(long, value_name = "FILE")]
    series: Option<PathBuf>,
    /// The time that each of its rows covers. By default, a hundredth of the run
    #[arg(long, value_name = "S", requires = "series", allow_negative_numbers = true, value_parser = crate::input::seconds)]
    series_step: Option<f64>,
    /// Write each node's packets, frames, busy share and energy
    #[arg(long, value_name = "FILE")]
    nodes: Option<PathBuf>,
    /// Write each wire's load, queue and drops, in each direction
    #[arg(long, value_name = "FILE")]
    links: Option<PathBuf>,
    /// Write each packet's times, delay, hops and fate
    #[arg(long, value_name = "FILE")]
    packets: Option<PathBuf>,
    /// Write the reception of broadcasts against distance
    #[arg(long, value_name = "FILE")]
    distances: Option<PathBuf>,
    /// The distance that each of its rows covers. By default, about a tenth of the range
    #[arg(long, value_name = "M", requires = "distances", allow_negative_numbers = true, value_parser = metres)]
    distance_step: Option<f64>,
}

fn metres(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|metres| (0.1..=1e9).contains(metres)).ok_or("expected metres, from 0.1 to 1e9")
}

impl TableOptions {
    pub(crate) fn requests(&self) -> [Request<'_>; 5] {
        [
            (&self.series, Box::new(Series)),
            (&self.nodes, Box::<NodeTable>::default()),
            (&self.links, Box::new(Links)),
            (&self.packets, Box::<Packets>::default()),
            (&self.distances, Box::new(Distances)),
        ]
    }

    /// Has the run count what the tables need.
    pub(crate) fn prepare(&self, simulation: &mut Simulation) -> Result<(), InputError> {
        if self.series.is_some() {
            keep_series(simulation, self.series_step)?;
        }
        if self.nodes.is_some() {
            simulation.keep_airtime();
        }
        if self.links.is_some() && simulation.wires().len() == 0 {
            return Err(Message::unplaced("--links has a row for each wire, and the scenario has none").into());
        }
        if self.distances.is_some() {
            if simulation.flows().all(|(.., to)| to != NodeId::BROADCAST) {
                let text = "--distances follows the packets of Broadcast flows, and the scenario has none";
                return Err(Message::unplaced(text).into());
            }
            simulation.keep_distances(self.distance_step);
        }
        Ok(())
    }
}

fn keep_series(simulation: &mut Simulation, step_s: Option<f64>) -> Result<(), InputError> {
    let duration = simulation.end().as_secs_f64();
    match step_s.unwrap_or(duration / 100.0) {
        step if step >= duration / MOST_SERIES_ROWS => simulation.keep_series(Time::from_secs_f64(step)),
        _ => return Err(Message::unplaced(format!("--series-step must give at most {MOST_SERIES_ROWS} rows")).into()),
    }
    Ok(())
}

struct Series;

impl Format for Series {
    fn watches_until(&self, _: &Filter) -> Time {
        Time::ZERO
    }

    fn end(&mut self, simulation: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        csv::serialize(out, simulation.series())
    }
}

struct Distances;

impl Format for Distances {
    fn watches_until(&self, _: &Filter) -> Time {
        Time::ZERO
    }

    fn end(&mut self, simulation: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        if simulation.distances().next().is_none() {
            return writeln!(out, "from_m,until_m,receivers,receptions,reception_ratio");
        }
        csv::serialize(out, simulation.distances())
    }
}
