//! The same tables in memory, for a program that drives a run itself.

use std::collections::BTreeSet;

use wireless::{Observation, Simulation, Time};

use super::packets::Packets;
use super::{Distances, Links, NodeTable, Series, keep_series};
use crate::input::{InputError, Message, suggest};
use crate::output::format::{Filter, Format};

const NAMES: [&str; 5] = ["nodes", "links", "packets", "series", "distances"];
const MEMORY: &str = "memory takes all";

/// A clone goes with a clone of the simulation.
#[derive(Clone, Default)]
pub struct Tables {
    names: BTreeSet<String>,
    nodes: Option<NodeTable>,
    /// With the rows so far.
    packets: Option<(Packets, Vec<u8>)>,
}

impl Tables {
    /// Has a simulation at time 0 count for those of these names.
    pub fn keep(names: &[String], series_step_s: Option<f64>, simulation: &mut Simulation) -> Result<Self, InputError> {
        let mut tables = Self { names: names.iter().cloned().collect(), ..Self::default() };
        for name in &tables.names {
            match name.as_str() {
                "nodes" => {
                    simulation.keep_airtime();
                    tables.nodes = Some(NodeTable::new(simulation));
                }
                "packets" => {
                    let (packets, rows) = tables.packets.insert(Default::default());
                    packets.begin(simulation, rows).expect(MEMORY);
                }
                "links" => {}
                "series" => keep_series(simulation, series_step_s)?,
                "distances" => simulation.keep_distances(None),
                _ => return Err(Message::unplaced(format!("unknown table `{name}`; {}", suggest(name, &NAMES))).into()),
            }
        }
        simulation.observe(tables.nodes.is_some() || tables.packets.is_some());
        Ok(tables)
    }

    /// Of those that are kept.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.names.iter()
    }

    /// It must be given every observation.
    pub fn add(&mut self, seen: &Observation, simulation: &Simulation) {
        self.nodes.iter_mut().for_each(|nodes| nodes.add(seen, simulation));
        if let Some((packets, rows)) = &mut self.packets {
            let all = Filter { nodes: BTreeSet::new(), from: Time::ZERO, until: Time::NEVER };
            packets.write(seen, &all, simulation, rows).expect(MEMORY);
        }
    }

    /// That of the nodes, if it is kept.
    pub fn nodes(&self) -> Option<&NodeTable> {
        self.nodes.as_ref()
    }

    /// Each that is kept, with the text that its file would have now.
    pub fn as_csv(&self, simulation: &Simulation) -> Vec<(String, Vec<u8>)> {
        let csv = |name: &String| {
            let (mut format, mut text): (Box<dyn Format>, _) = match (name.as_str(), &self.nodes, &self.packets) {
                ("nodes", Some(nodes), _) => (Box::new(nodes.clone()), Vec::new()),
                ("packets", _, Some((packets, rows))) => (Box::new(packets.clone()), rows.clone()),
                ("links", ..) => (Box::new(Links), Vec::new()),
                ("series", ..) => (Box::new(Series), Vec::new()),
                _ => (Box::new(Distances), Vec::new()),
            };
            format.end(simulation, &mut text).expect(MEMORY);
            (name.clone(), text)
        };
        self.names.iter().map(csv).collect()
    }
}
