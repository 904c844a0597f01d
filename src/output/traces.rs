//! The trace files of a run: their flags, and the writing of them.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use wireless::{Observation, Simulation, Time};

use super::events::Events;
use super::format::{Filter, Format, Pace, Request};
use super::ns2::{Ns2Trace, Style};
use super::pcap::Pcap;
use crate::input::{InputError, Message};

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
    /// Write ns-2's new wireless trace, as after `use-newtrace`
    #[arg(long, value_name = "FILE", group = "trace")]
    ns2_new_trace: Option<PathBuf>,
    /// Write all that happens, as JSON lines
    #[arg(long, value_name = "FILE", group = "trace")]
    events: Option<PathBuf>,
    /// Trace only these nodes, by name or number
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "trace")]
    trace_nodes: Vec<String>,
    /// Trace from this time
    #[arg(long, value_name = "S", requires = "trace", allow_negative_numbers = true, value_parser = crate::input::seconds)]
    trace_from: Option<f64>,
    /// Trace until this time
    #[arg(long, value_name = "S", requires = "trace", allow_negative_numbers = true, value_parser = crate::input::seconds)]
    trace_until: Option<f64>,
}

/// A file whose errors name it.
struct NamedFile(PathBuf, BufWriter<File>);

impl NamedFile {
    fn create(path: &Path) -> io::Result<Self> {
        File::create(path)
            .map(|file| Self(path.to_owned(), BufWriter::with_capacity(1 << 16, file)))
            .map_err(|error| named(path, &error))
    }

    fn with(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        write(&mut self.1).map_err(|error| named(&self.0, &error))
    }
}

pub(crate) fn named(path: &Path, error: &io::Error) -> io::Error {
    io::Error::other(format!("{}: {error}", path.display()))
}

/// No output may overwrite an input, or another output.
pub(crate) fn check_outputs<'a>(
    outputs: Vec<&PathBuf>,
    inputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<(), InputError> {
    let real =
        |path: &PathBuf| path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.clone());
    let mut taken: Vec<PathBuf> = inputs.filter(|path| path.exists()).map(real).collect();
    for path in outputs.into_iter().filter(|path| !path.exists() || path.is_file()) {
        if taken.contains(&real(path)) {
            return Err(
                Message::unplaced(format!("{} is given twice, and would be overwritten", path.display())).into()
            );
        }
        taken.push(real(path));
    }
    Ok(())
}

pub(crate) struct Traces {
    files: Vec<(Box<dyn Format>, NamedFile)>,
    filter: Filter,
    /// When observations are no longer needed.
    until: Time,
    fresh: Vec<Observation>,
}

impl TraceOptions {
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

    pub(crate) fn has_ns2_trace(&self) -> bool {
        self.ns2_trace.is_some() || self.ns2_new_trace.is_some()
    }

    pub(crate) fn requests(&self) -> [Request<'_>; 4] {
        [
            (&self.pcap, Box::<Pcap>::default()),
            (&self.ns2_trace, Box::new(Ns2Trace::new(Style::Old))),
            (&self.ns2_new_trace, Box::new(Ns2Trace::new(Style::New))),
            (&self.events, Box::new(Events)),
        ]
    }
}

impl Traces {
    pub(crate) fn open(requests: Vec<Request>, filter: Filter, simulation: &mut Simulation) -> io::Result<Self> {
        let mut files = Vec::new();
        for (path, mut format) in requests.into_iter().filter_map(|(path, format)| Some((path.as_ref()?, format))) {
            let mut file = NamedFile::create(path)?;
            file.with(|out| format.begin(simulation, out))?;
            files.push((format, file));
        }
        let until = files.iter().map(|(format, _)| format.watches_until(&filter)).fold(Time::ZERO, Time::max);
        simulation.observe(until > Time::ZERO);
        Ok(Self { files, filter, until, fresh: Vec::new() })
    }

    pub(crate) fn pace(&self, now: Time) -> Pace {
        self.files.iter().filter(|_| now < self.until).map(|(format, _)| format.pace()).max().unwrap_or(Pace::Any)
    }

    /// Writes what has happened since the last call.
    pub(crate) fn catch_up(&mut self, simulation: &mut Simulation) -> io::Result<()> {
        self.fresh.clear();
        self.fresh.extend(simulation.observations());
        for (format, file) in &mut self.files {
            file.with(|out| self.fresh.iter().try_for_each(|seen| format.write(seen, &self.filter, simulation, out)))?;
        }
        if simulation.now() >= self.until {
            simulation.observe(false);
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, simulation: &Simulation) -> io::Result<()> {
        let mut files = self.files.iter_mut();
        files.try_for_each(|(format, file)| file.with(|out| format.end(simulation, out).and_then(|()| out.flush())))
    }
}
