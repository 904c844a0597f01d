//! The trace files of a run: their flags, and what they all share.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use wireless::{Event, NodeId, Observation, Simulation, Time};

use super::events::Events;
use super::ns2_trace::Ns2Trace;
use super::pcap::Pcap;
use crate::InputError;
use crate::input::Message;

/// The flags that ask for traces.
#[derive(clap::Args)]
#[command(next_help_heading = "Traces")]
#[command(group = clap::ArgGroup::new("trace").multiple(true))]
pub(crate) struct TraceOptions {
    /// Write every frame for Wireshark
    #[arg(long, value_name = "FILE", group = "trace")]
    pcap: Option<PathBuf>,
    /// Write ns-2's old wireless trace
    #[arg(long, value_name = "FILE", group = "trace")]
    ns2_trace: Option<PathBuf>,
    /// Write all that happens, as JSON lines
    #[arg(long, value_name = "FILE", group = "trace")]
    events: Option<PathBuf>,
    /// Trace only these nodes, by name or number
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "trace")]
    trace_nodes: Vec<String>,
    /// Trace from this time
    #[arg(long, value_name = "S", requires = "trace", allow_negative_numbers = true, value_parser = crate::cli::seconds)]
    trace_from: Option<f64>,
    /// Trace until this time
    #[arg(long, value_name = "S", requires = "trace", allow_negative_numbers = true, value_parser = crate::cli::seconds)]
    trace_until: Option<f64>,
}

/// What is wanted of a run.
pub(crate) struct Filter {
    /// All, if it is empty.
    nodes: BTreeSet<NodeId>,
    from: Time,
    until: Time,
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
            Event::Mac { node, .. }
            | Event::Route { node, .. }
            | Event::Packet { node, .. }
            | Event::PacketLost { node, .. }
            | Event::RoutingPacket { node, .. }
            | Event::Switched { node, .. }
            | Event::Died { node, .. }
            | Event::Jumped { node, .. } => has(node),
            Event::Window { flow, .. } => simulation.flows().nth(flow.index()).is_some_and(|(_, from, _)| has(from)),
            _ => false,
        }
    }
}

/// A kind of trace. It is given every observation, since it may have to follow what it does not write.
pub(super) trait Format {
    fn begin(&mut self, _simulation: &Simulation, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    fn write(
        &mut self,
        seen: &Observation,
        filter: &Filter,
        simulation: &Simulation,
        out: &mut dyn Write,
    ) -> io::Result<()>;
}

/// A file whose errors name it.
pub(crate) struct NamedFile(PathBuf, BufWriter<File>);

impl NamedFile {
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        File::create(path)
            .map(|file| Self(path.to_owned(), BufWriter::with_capacity(1 << 16, file)))
            .map_err(|error| named(path, &error))
    }

    pub(crate) fn with(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        write(&mut self.1).map_err(|error| named(&self.0, &error))
    }
}

pub(crate) fn named(path: &Path, error: &io::Error) -> io::Error {
    io::Error::other(format!("{}: {error}", path.display()))
}

pub(crate) struct Traces {
    files: Vec<(Box<dyn Format>, NamedFile)>,
    filter: Filter,
    fresh: Vec<Observation>,
}

impl TraceOptions {
    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.pcap, &self.ns2_trace, &self.events].into_iter().flatten()
    }

    pub(crate) fn filter(&self, simulation: &Simulation) -> Result<Filter, InputError> {
        let find = |name: &String| {
            simulation
                .node(&name.trim().into())
                .ok_or(Message::unplaced(format!("--trace-nodes: there is no single node called {name:?}")))
        };
        let (from, until) = (
            Time::from_secs_f64(self.trace_from.unwrap_or(0.0)),
            self.trace_until.map_or(Time::NEVER, Time::from_secs_f64),
        );
        if from >= until.min(simulation.end()) {
            return Err(Message::unplaced("--trace-from must be before --trace-until, and before the run ends").into());
        }
        Ok(Filter { nodes: self.trace_nodes.iter().map(find).collect::<Result<_, _>>()?, from, until })
    }

    pub(crate) fn open(&self, filter: Filter, simulation: &mut Simulation) -> io::Result<Traces> {
        let formats: [(_, Box<dyn Format>); 3] = [
            (&self.pcap, Box::<Pcap>::default()),
            (&self.ns2_trace, Box::<Ns2Trace>::default()),
            (&self.events, Box::new(Events)),
        ];
        let mut files = Vec::new();
        for (path, mut format) in formats.into_iter().filter_map(|(path, format)| Some((path.as_ref()?, format))) {
            let mut file = NamedFile::create(path)?;
            file.with(|out| format.begin(simulation, out))?;
            files.push((format, file));
        }
        simulation.observe(!files.is_empty());
        Ok(Traces { files, filter, fresh: Vec::new() })
    }
}

impl Traces {
    /// Writes what has happened since the last call.
    pub(crate) fn catch_up(&mut self, simulation: &mut Simulation) -> io::Result<()> {
        self.fresh.clear();
        self.fresh.extend(simulation.observations());
        for (format, file) in &mut self.files {
            file.with(|out| self.fresh.iter().try_for_each(|seen| format.write(seen, &self.filter, simulation, out)))?;
        }
        if simulation.now() >= self.filter.until {
            simulation.observe(false);
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.files.iter_mut().try_for_each(|(_, file)| file.with(|out| out.flush()))
    }
}
