//! Reads movement, activity and traffic files into a draft.

use std::path::{Path, PathBuf};

use wireless::scenario::Group;

use super::diagnostic::Message;
use super::draft::{Draft, Files};
use super::flows::{self, Row};
use super::format::Format;
use super::movement::{self, Gathering, Kind, Movement};
use super::ns2::{self, Role};
use super::numbers::LIMIT;
use super::polygons;
use super::reading::{Naming, Reading};
use super::text::Text;
use super::{topology, workbook};

/// Of a folder's files, those with these endings are read.
const ENDINGS: [&str; 7] = ["gpx", "csv", "tsv", "txt", "xlsx", "ods", "gz"];

/// The file itself, or those in a folder.
fn files_at(path: &Path) -> Result<Vec<PathBuf>, Message> {
    let Ok(entries) = std::fs::read_dir(path) else { return Ok(vec![path.to_owned()]) };
    let is_wanted = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        !name.starts_with(['.', '~']) && name.rsplit_once('.').is_some_and(|(_, ending)| ENDINGS.contains(&ending))
    };
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).filter(is_wanted).collect();
    paths.sort();
    if paths.is_empty() {
        return Err(Message::unplaced(format!("{}: this folder holds no GPX file, table or workbook", path.display())));
    }
    Ok(paths)
}

/// What the files have shown so far.
struct Progress<'a> {
    reading: &'a Reading,
    /// Whether a table of positions has been read, and a table of flows.
    tables: (bool, bool),
    /// How long the run is meant to be, if a file says so.
    halt: Option<f64>,
    last_named: Option<f64>,
    /// Whether the movement was in degrees.
    is_projected: bool,
}

impl Progress<'_> {
    /// Those names of columns that are not for the movement.
    fn flow_namings(&self) -> Vec<&Naming> {
        let is_for_flows = |naming: &&Naming| flows::knows(naming) && !(self.tables.0 && movement::knows(naming));
        self.reading.columns.iter().filter(is_for_flows).collect()
    }

    /// Refuses what was said of the files and has had no effect.
    fn check_all_used(&self, files: &Files) -> Result<(), Message> {
        let Self { reading, tables: (positions, flows), .. } = *self;
        let is_unused = |naming: &&Naming| !((positions && movement::knows(naming)) || (flows && flows::knows(naming)));
        let has_workbook = || files.movement.iter().chain(&files.traffic).any(|path| workbook::is_workbook(path));
        let cause = match reading.columns.iter().find(is_unused) {
            Some(_) if !positions && !flows => "--columns: no table is read".to_owned(),
            Some(Naming { heading, .. }) => {
                let known = if positions {
                    "id, time, date, x, y, z, lat or lon"
                } else {
                    "from, to, start, stop, size or interval"
                };
                format!("--columns: `{heading}` is nothing that a column can be, such as {known}")
            }
            None if reading.dates.is_some() && !positions => "--dates: no table of positions is read".to_owned(),
            None if reading.sheet.is_some() && !has_workbook() => "--sheet: no workbook is read".to_owned(),
            None if reading.presence && files.movement.is_empty() => "--presence: no movement file is read".to_owned(),
            None if reading.heights.is_some() && files.movement.is_empty() => {
                "--heights: no movement file is read".to_owned()
            }
            None => return Ok(()),
        };
        Err(Message::unplaced(cause))
    }
}

impl Draft {
    /// Reads the files that the scenario names, or in their stead those of `flags`.
    pub(super) fn read_files(&mut self, flags: Files) -> Result<(), Message> {
        let named = std::mem::take(&mut self.named);
        // Nodes that are written beside a file's name stand beside its nodes. Otherwise a file replaces them.
        if !flags.movement.is_empty() && named.movement.is_empty() {
            self.origins.forget("nodes");
            self.scenario.nodes.clear();
        }
        let given = if flags.movement.is_empty() { named.movement } else { flags.movement };
        let files = Files {
            movement: given.iter().map(|path| files_at(path)).collect::<Result<Vec<_>, _>>()?.concat(),
            activity: flags.activity.or(named.activity),
            traffic: flags.traffic.or(named.traffic),
            buildings: flags.buildings.or(named.buildings),
            topology: flags.topology.or(named.topology),
            reading: flags.reading.or(named.reading),
        };
        let mut progress = Progress {
            reading: &files.reading,
            tables: (false, false),
            halt: None,
            last_named: None,
            is_projected: false,
        };
        let is_script = self.read_movement(&files, &mut progress)?;
        if let Some(fault) = files.reading.fault_of_links(files.topology.is_some()) {
            return Err(Message::unplaced(fault));
        } else if let Some(path) = &files.topology {
            topology::read(Text::open(path)?, &files.reading, &mut self.scenario, &mut self.remarks)?;
        }
        let is_new = |path: &&PathBuf| !(is_script && files.movement.contains(path));
        if let Some(path) = files.activity.as_ref().filter(is_new) {
            let text = Text::open(path)?;
            if !matches!(Format::of(text.head(), &files.reading), Format::Ns2(_) | Format::Movement(Kind::Table)) {
                return Err(text.refuse("this is not an ns-2 activity file"));
            }
            self.read_ns2(text, Role::Activity, &mut progress)?;
        }
        files.traffic.iter().filter(is_new).try_for_each(|path| self.read_traffic(path, &files, &mut progress))?;
        files.buildings.iter().try_for_each(|path| self.read_buildings(path, &progress))?;
        progress.check_all_used(&files)?;
        self.fit(&progress);
        self.lacks_activity &= !files.reading.presence;
        let others = [files.activity, files.traffic, files.buildings, files.topology].into_iter().flatten();
        self.files = files.movement.into_iter().chain(others).collect();
        Ok(())
    }

    /// Tells whether it was an ns-2 file.
    fn read_movement(&mut self, files: &Files, progress: &mut Progress) -> Result<bool, Message> {
        let (reading, mut gathering, are_several) = (&files.reading, Gathering::default(), files.movement.len() > 1);
        let first_note = self.remarks.notes.len();
        for path in &files.movement {
            let fits = |head: &str| movement::is_table(head, reading);
            let text = workbook::open(path, reading.sheet.as_deref(), fits, &mut self.remarks)?;
            match Format::of(text.head(), reading) {
                Format::Ron => return Err(text.refuse("this is a scenario or a study; give it without --movement")),
                _ if polygons::is_polygons(text.head()) => {
                    return Err(text.refuse("these are SUMO's polygons; give them with --buildings"));
                }
                _ if topology::is_topology(text.head()) => {
                    return Err(text.refuse("this is a topology; give it with --topology"));
                }
                Format::Ns2(_) if are_several => {
                    return Err(text.refuse("an ns-2 file cannot be read together with other movement files"));
                }
                Format::Ns2(role) => {
                    let lacks_traffic = files.traffic.is_none() && self.scenario.traffic.is_empty();
                    let is_both = files.traffic.as_ref() == Some(path) || (role == Role::Both && lacks_traffic);
                    self.read_ns2(text, if is_both { Role::Both } else { Role::Movement }, progress)?;
                    return Ok(true);
                }
                Format::Movement(Kind::Stored) if !are_several => {
                    self.origins.forget("nodes");
                    self.movement = Some((text.name.clone(), movement::restore(text, &mut self.scenario.nodes)?));
                    return Ok(false);
                }
                Format::Movement(kind) => {
                    progress.tables.0 |= kind == Kind::Table;
                    gathering.read((text, kind), are_several.then_some(&**path), reading, &mut self.remarks)?;
                }
            }
        }
        if !files.movement.is_empty() {
            progress.is_projected = gathering.is_in_degrees();
            let movement = gathering.finish(reading, &mut self.remarks)?;
            self.add_movement(movement, first_note);
        }
        Ok(false)
    }

    fn add_movement(&mut self, movement: Movement, first_note: usize) {
        let file = movement.file.clone();
        let (extent, note) = movement.add_to(&mut self.scenario.nodes, &mut self.remarks);
        self.remarks.notes.insert(first_note, note);
        self.movement = Some((file, extent));
    }

    fn read_buildings(&mut self, path: &Path, progress: &Progress) -> Result<(), Message> {
        let text = Text::open(path)?;
        if !text.head().trim_start().starts_with('<') {
            return Err(text.refuse("this is not a polygon file of SUMO's, which is XML"));
        } else if progress.is_projected {
            return Err(text.refuse("the movement is in degrees, so it has another origin than these metres; export it without --fcd-output.geo"));
        }
        self.origins.forget("buildings");
        self.scenario.buildings.clear();
        for (index, (building, place)) in polygons::read(text, &mut self.remarks)?.into_iter().enumerate() {
            self.origins.add(format!("buildings.{index}"), place);
            self.scenario.buildings.push(building);
        }
        Ok(())
    }

    fn read_traffic(&mut self, path: &Path, files: &Files, progress: &mut Progress) -> Result<(), Message> {
        let namings = progress.flow_namings();
        // Where both come from workbooks, the sheet that is named is that of the positions.
        let sheet =
            files.reading.sheet.as_deref().filter(|_| !files.movement.iter().any(|path| workbook::is_workbook(path)));
        let text = workbook::open(path, sheet, |head| flows::is_table(head, &namings), &mut self.remarks)?;
        match Format::of(text.head(), &files.reading) {
            Format::Ns2(_) => self.read_ns2(text, Role::Traffic, progress),
            Format::Movement(Kind::Table | Kind::BonnMotion) => {
                let rows = flows::read(&text.into_source()?, &namings, &mut self.remarks)?;
                progress.tables.1 = true;
                self.replace_traffic(rows);
                Ok(())
            }
            _ => Err(text.refuse("this is not an ns-2 traffic file, or a table of flows")),
        }
    }

    fn read_ns2(&mut self, text: Text, role: Role, progress: &mut Progress) -> Result<(), Message> {
        let lift = self.scenario.radio.antenna_height;
        let (first_note, known): (_, &mut [Group]) = (self.remarks.notes.len(), &mut self.scenario.nodes);
        let contents = ns2::read(&text.into_source()?, role, (known, progress.reading, lift), &mut self.remarks)?;
        self.from_ns2.movement |= contents.movement.is_some();
        self.from_ns2.traffic |= !contents.flows.is_empty();
        contents.movement.into_iter().for_each(|movement| self.add_movement(movement, first_note));
        if !contents.flows.is_empty() {
            self.replace_traffic(contents.flows);
        }
        for (command, place) in contents.commands {
            self.origins.add(format!("commands.{}", self.scenario.commands.len()), place);
            self.scenario.commands.push(command);
        }
        if let Some(routing) = contents.routing.filter(|_| self.fits.routing) {
            self.scenario.routing = routing;
        }
        self.lacks_activity = (self.lacks_activity || contents.is_from_sumo) && !contents.has_activity;
        (progress.halt, progress.last_named) =
            (progress.halt.or(contents.halt), progress.last_named.or(contents.last_named));
        Ok(())
    }

    fn replace_traffic(&mut self, rows: Vec<Row>) {
        self.origins.forget("traffic");
        self.scenario.traffic.clear();
        for (index, Row { traffic, places }) in rows.into_iter().enumerate() {
            places.into_iter().for_each(|(field, place)| self.origins.add(format!("traffic.{index}{field}"), place));
            self.scenario.traffic.push(traffic);
        }
    }

    fn fit(&mut self, progress: &Progress) {
        let (Some((_, extent)), scenario) = (&self.movement, &mut self.scenario) else { return };
        if self.fits.area {
            scenario.area = extent.area();
        }
        if let Some(halt) = progress.halt.filter(|halt| self.fits.duration && *halt > 0.0) {
            (scenario.duration, self.fits.duration) = (halt, false);
        } else if self.fits.duration {
            let last_start = scenario.traffic.iter().map(|traffic| traffic.flow().start.high).fold(0.0, f64::max);
            let last_move = progress.last_named.unwrap_or(extent.last_time);
            scenario.duration = last_move.max(last_start + scenario.duration).ceil().min(LIMIT);
        }
    }
}
