//! What every kind of trace or table is to a run.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::PathBuf;

use wireless::{Event, NodeId, Observation, PacketStep, Simulation, Time};

/// What is wanted of a run.
pub(crate) struct Filter {
    /// All, if it is empty.
    pub(super) nodes: BTreeSet<NodeId>,
    pub(super) from: Time,
    pub(super) until: Time,
}

impl Filter {
    pub(super) fn has(&self, time: Time, node: NodeId) -> bool {
        (self.from..self.until).contains(&time) && (self.nodes.is_empty() || self.nodes.contains(&node))
    }

    /// A frame is wanted if it is from one of the nodes, or is addressed to one by name.
    pub(super) fn passes(&self, seen: &Observation, simulation: &Simulation) -> bool {
        let has = |node: NodeId| self.has(seen.time, node);
        match seen.event {
            Event::FrameStarted { transmission, .. } => {
                has(transmission.frame.sender) || transmission.frame.receiver().is_some_and(has)
            }
            Event::FrameEnded { transmission, ref outcomes, .. } => {
                has(transmission.frame.sender) || outcomes.iter().any(|(node, _)| has(*node))
            }
            Event::Packet { node, step: PacketStep::Wired(next), .. } => has(node) || has(next),
            Event::Mac { node, .. }
            | Event::Route { node, .. }
            | Event::Packet { node, .. }
            | Event::PacketLost { node, .. }
            | Event::RoutingPacket { node, .. }
            | Event::Switched { node, .. }
            | Event::Died { node, .. }
            | Event::Tuned { node, .. }
            | Event::Real { node, .. }
            | Event::Jumped { node, .. } => has(node),
            Event::Link { from, to, .. } => has(from) || has(to),
            Event::Audience { node, ref in_range, .. } => has(node) || in_range.iter().any(|(node, _)| has(*node)),
            Event::Window { flow, .. }
            | Event::Timeout { flow, .. }
            | Event::Stopped { flow, .. }
            | Event::Fluid { flow, .. } => simulation.flows().nth(flow.index()).is_some_and(|(_, from, _)| has(from)),
            _ => false,
        }
    }
}

/// How soon after it happens a format must be told of something, since it asks the simulation for more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Pace {
    Any,
    WithinHindsight,
    EachEvent,
}

/// A kind of trace or table. It is given every observation, since it may have to follow what it does not write.
pub(crate) trait Format {
    /// Until when it needs observations.
    fn watches_until(&self, filter: &Filter) -> Time {
        filter.until
    }

    fn pace(&self) -> Pace {
        Pace::Any
    }

    fn begin(&mut self, _simulation: &Simulation, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    fn write(&mut self, _: &Observation, _: &Filter, _: &Simulation, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    fn end(&mut self, _simulation: &Simulation, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

/// A format, and the file that was asked for it, if any.
pub(crate) type Request<'a> = (&'a Option<PathBuf>, Box<dyn Format>);
