//! Movement files of every format but ns-2's: telling them apart, and reading them.

mod bonnmotion;
mod columns;
mod extent;
mod fcd;
mod gpx;
mod identity;
mod layout;
mod projection;
mod stored;
mod table;
mod trace;
mod unheaded;

use std::path::Path;

use wireless::scenario::Group;

pub(super) use self::extent::Extent;
use self::layout::Layout;
pub(super) use self::layout::knows;
pub(crate) use self::stored::Stored;
use self::trace::{Clock, Trace};
use super::aside::Remarks;
use super::diagnostic::Message;
use super::reading::Reading;
use super::text::Text;

/// The name by which flows and commands can mean all of a file's nodes.
pub(crate) const TRACE: &str = "trace";

/// A kind of movement file that is streamed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Stored,
    Fcd,
    Gpx,
    BonnMotion,
    Table,
}

impl Kind {
    /// Those that say what they are.
    pub(super) fn marked(head: &str) -> Option<Self> {
        if head.starts_with(stored::START) {
            Some(Self::Stored)
        } else if head.contains("<gpx") {
            Some(Self::Gpx)
        } else {
            let is_xml =
                head.trim_start().starts_with("<?xml") || head.contains("<fcd-export") || head.contains("<timestep");
            is_xml.then_some(Self::Fcd)
        }
    }

    /// `Table` is also what is left when nothing fits.
    pub(super) fn unmarked(head: &str, reading: &Reading) -> Self {
        let is_named = reading.columns.iter().any(knows);
        if !is_named && bonnmotion::is_bonnmotion(head) { Self::BonnMotion } else { Self::Table }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Stored => "a stored trace",
            Self::Fcd => "SUMO floating car data",
            Self::Gpx => "GPX",
            Self::BonnMotion => "BonnMotion",
            Self::Table => "a table",
        }
    }
}

/// Whether the head is that of a table of positions.
pub(super) fn is_table(head: &str, reading: &Reading) -> bool {
    Layout::of(head, &reading.columns).is_ok()
}

pub(super) fn has_rows(head: &str) -> bool {
    unheaded::first_row(head).is_some()
}

/// Gathers the nodes of one file or of several.
#[derive(Default)]
pub(super) struct Gathering {
    trace: Trace,
    /// Of the first file.
    first: Option<(String, Kind)>,
    files: usize,
}

impl Gathering {
    /// `among` is the file's path, if it is one of several.
    pub(super) fn read(
        &mut self,
        (text, kind): (Text, Kind),
        among: Option<&Path>,
        reading: &Reading,
        remarks: &mut Remarks,
    ) -> Result<(), Message> {
        let name = text.name.clone();
        let refuse = |cause: &str| Message::unplaced(format!("{name}: {cause}"));
        let trace = match kind {
            Kind::Stored => return Err(refuse("a stored trace cannot be read together with other files")),
            Kind::Fcd => fcd::read(text, remarks)?,
            Kind::Gpx => gpx::read(text, remarks)?,
            Kind::BonnMotion => bonnmotion::read(text, remarks)?,
            Kind::Table => table::read(text, reading, remarks)?,
        };
        match among.and_then(Path::file_name).map(|name| name.to_string_lossy()) {
            Some(file) => {
                let file = file.trim_end_matches(".gz");
                let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
                self.trace.join(trace, stem, reading.heights.is_some()).map_err(|cause| refuse(&cause))?;
            }
            None => self.trace = trace,
        }
        self.files += 1;
        self.first.get_or_insert((name, kind));
        Ok(())
    }

    pub(super) fn is_in_degrees(&self) -> bool {
        self.trace.is_in_degrees
    }

    pub(super) fn finish(mut self, reading: &Reading, remarks: &mut Remarks) -> Result<Movement, Message> {
        let (mut file, kind) = self.first.expect("a file has been read");
        if self.files > 1 {
            file = format!("{file} and {} more", self.files - 1);
        }
        let refuse = |cause: &str| Message::unplaced(format!("{file}: {cause}"));
        if reading.presence && self.trace.clock == Clock::None {
            return Err(refuse("--presence needs times, and there are none"));
        }
        self.trace.comes_and_goes |= reading.presence;
        let (groups, last_time) = self.trace.finish(&file, reading.heights, remarks).map_err(|cause| refuse(&cause))?;
        Ok(Movement { file, format: kind.name(), groups, last_time })
    }
}

/// What a movement file has given.
pub(super) struct Movement {
    pub(super) file: String,
    pub(super) format: &'static str,
    pub(super) groups: Vec<Group>,
    pub(super) last_time: f64,
}

impl Movement {
    /// Adds the nodes to `nodes`. Gives what they cover, and a line that says so.
    pub(super) fn add_to(mut self, nodes: &mut Vec<Group>, remarks: &mut Remarks) -> (Extent, String) {
        let (extent, Self { file, format, .. }) = (Extent::of(&self.groups, self.last_time), &self);
        let note = format!("{file}: {format}; {} nodes; {}", self.groups.len(), extent.describe(file, remarks));
        if nodes.iter().all(|group| group.member_of.as_deref() != Some(TRACE)) {
            self.groups.iter_mut().for_each(|group| group.member_of = Some(TRACE.to_owned()));
        }
        nodes.append(&mut self.groups);
        (extent, note)
    }
}

/// Adds the nodes of a sweep's stored trace.
pub(super) fn restore(text: Text, nodes: &mut Vec<Group>) -> Result<Extent, Message> {
    stored::read(text, nodes)?;
    Ok(Extent::of(nodes, 0.0))
}
