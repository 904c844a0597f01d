//! A study's points, each checked and known by the hash of its scenario.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};
use wireless::Scenario;
use wireless::scenario::{Action, Mobility, Preset, Traffic};

use super::axis::Axis;
use super::filed::{Filer, hex, key_of};
use super::labels;
use super::study::Study;
use crate::input::{Draft, InputError, Inputs};

pub(crate) struct Plan {
    pub(crate) study: Study,
    /// The last axis changes fastest.
    pub(crate) points: Vec<Point>,
    /// The hash of the scenario that the axes change.
    pub(super) base: String,
    pub(crate) first_seed: u64,
    /// The first point's scenario, without its lists, and how many nodes that has.
    pub(super) sample: (Scenario, u64),
    /// The SHA-256 of each file that was read.
    pub(super) hashes: BTreeMap<String, String>,
    pub(crate) warnings: Vec<String>,
    /// With the files that it has read, until the folder has been written.
    pub(super) maker: Option<Maker>,
}

/// What is kept of a point's scenario.
pub(crate) struct Point {
    pub(super) key: String,
    pub(super) duration: f64,
    /// Whether it has flows other than broadcasts.
    pub(super) has_unicast: bool,
    /// Whether a run of the first revision may have a figure that has since been corrected, or lacks one that must stand
    /// beside it.
    pub(super) is_outdated: bool,
}

impl Point {
    fn of(scenario: Scenario, filer: &mut Filer) -> Self {
        let started = scenario.commands.iter().filter_map(|command| match &command.action {
            Action::StartFlow(traffic) => Some(traffic),
            _ => None,
        });
        let flows = scenario.traffic.iter().chain(started);
        let jumps = |mobility: &Mobility| matches!(mobility, Mobility::Waypoints(points) if points.windows(2).any(|pair| pair[0].0 == pair[1].0));
        Self {
            duration: scenario.duration,
            has_unicast: flows.clone().any(|traffic| !matches!(traffic, Traffic::Broadcast(_))),
            is_outdated: scenario.warmup > 0.0
                || scenario.radio.preset == Preset::Dot11g
                || scenario.battery.is_some()
                || scenario.nodes.iter().any(|group| group.battery.is_some() || jumps(&group.mobility))
                || scenario.commands.iter().any(|command| matches!(command.action, Action::Move { .. }))
                || flows.clone().any(|traffic| matches!(traffic, Traffic::Tcp(_) | Traffic::Broadcast(_))),
            key: key_of(&filer.file(scenario).0),
        }
    }
}

fn hash_file(path: &Path) -> Option<String> {
    let (mut file, mut hasher, mut buffer) =
        (std::fs::File::open(path).ok().filter(|_| path.is_file())?, Sha256::new(), vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut buffer).ok()? {
        hasher.update(&buffer[..count]);
    }
    Some(hex(&hasher.finalize()))
}

/// Makes points' scenarios, and reads the input files again only when they change.
pub(super) struct Maker {
    base: Option<(Inputs, Draft)>,
    pub(super) filer: Filer,
}

impl Maker {
    fn draft(&mut self, study: &Study, inputs: &Inputs) -> Result<Draft, InputError> {
        let base = match self.base.take().filter(|(read, _)| read == inputs) {
            Some(base) => base,
            None => (inputs.clone(), inputs.draft(study.inline.as_ref())?),
        };
        Ok(self.base.insert(base).1.clone())
    }

    /// A point's scenario with every setting written out, and its warnings.
    pub(super) fn make(&mut self, study: &Study, point: usize) -> Result<(Scenario, Vec<String>), InputError> {
        let mut inputs = study.inputs.clone();
        let steps = study.axes.iter().zip(study.choices(point));
        let choices: Vec<_> = steps.flat_map(|(axis, index)| axis.paths().map(move |axis| (axis, index))).collect();
        for (axis, index, folder) in
            choices.iter().filter_map(|(axis, index)| Some((axis, index, axis.folder.as_ref()?)))
        {
            *if axis.path == "movement" { &mut inputs.movement } else { &mut inputs.traffic } =
                Some(folder.join(&axis.values[*index]));
        }
        let mut draft = self.draft(study, &inputs)?;
        let blame = |error: InputError, place: usize| match choices
            .get(place)
            .and_then(|(axis, index)| Some((axis.entry.as_ref()?, index)))
        {
            Some((entry, index)) => study.fault(
                Some(&format!("{entry}.values.{index}")),
                "",
                &format!("at {}: {}", study.describe(point), error.causes()),
            ),
            None => error,
        };
        for (place, (axis, index)) in choices.iter().enumerate().filter(|(_, (axis, _))| axis.folder.is_none()) {
            draft
                .set("--vary", format!("{}={}", axis.path, axis.values[*index]))
                .map_err(|error| blame(error, place))?;
        }
        let loaded = draft.finish_with(&inputs.protocols).map_err(|error| {
            let (causes, step) =
                (error.causes(), |path: &str| path.split(['.', ':']).map(str::to_owned).collect::<Vec<_>>());
            let shared = |path: &str| step(path).iter().zip(step(&causes)).take_while(|(a, b)| *a == b).count();
            let nearest = (0..choices.len())
                .filter(|place| shared(&choices[*place].0.path) > 0)
                .max_by_key(|place| shared(&choices[*place].0.path));
            blame(error, nearest.unwrap_or(usize::MAX))
        })?;
        Ok((loaded.scenario.resolved(), loaded.warnings))
    }
}

impl Study {
    pub(crate) fn points(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The place of a point's value along each axis.
    pub(crate) fn choices(&self, point: usize) -> Vec<usize> {
        (0..self.axes.len()).map(|axis| point / self.stride(axis) % self.axes[axis].values.len()).collect()
    }

    /// How far apart two points are that differ by one step along an axis.
    pub(super) fn stride(&self, axis: usize) -> usize {
        self.axes[axis + 1..].iter().map(|axis| axis.values.len()).product()
    }

    /// Every path that is varied: each axis's own, and those that move with it.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &str> {
        self.axes.iter().flat_map(Axis::paths).map(|axis| axis.path.as_str())
    }

    /// A point's value for each of those.
    pub(crate) fn values(&self, point: usize) -> Vec<String> {
        let steps = self.axes.iter().zip(self.choices(point));
        steps.flat_map(|(axis, index)| axis.paths().map(move |axis| axis.shown(index))).collect()
    }

    pub(crate) fn describe(&self, point: usize) -> String {
        let settings: Vec<String> =
            self.paths().zip(self.values(point)).map(|(path, value)| format!("{path}={value}")).collect();
        if settings.is_empty() {
            "the scenario as it is".to_owned()
        } else {
            settings.join(", ").replace(char::is_control, " ")
        }
    }
}

impl Plan {
    /// Whether an earlier first point differs from this one only in what ns-2's files have given.
    pub(super) fn may_reread(&self, earlier: &str) -> bool {
        let mut maker = Maker { base: None, filer: Filer::new(false) };
        let (Ok(Draft { scenario: mut earlier, .. }), Ok((now, _)), Some((inputs, draft))) =
            (Draft::parse("", earlier), maker.make(&self.study, 0), &maker.base)
        else {
            return false;
        };
        if draft.from_ns2.movement && earlier.nodes.len() == now.nodes.len() {
            (earlier.nodes, earlier.area) = (now.nodes.clone(), now.area);
            earlier.duration = if inputs.duration.is_none() { now.duration } else { earlier.duration };
        }
        if draft.from_ns2.traffic {
            earlier.traffic.clone_from(&now.traffic);
        }
        earlier == now
    }

    /// Checks every point. If it `parts_traces`, a large trace is stored apart from the scenarios.
    pub(crate) fn new(mut study: Study, parts_traces: bool) -> Result<Self, InputError> {
        let mut maker = Maker { base: None, filer: Filer::new(parts_traces) };
        let (mut points, mut warnings, mut sample) = (Vec::new(), Vec::<String>::new(), None);
        for point in 0..study.points() {
            let (scenario, doubts) = maker.make(&study, point)?;
            sample.get_or_insert_with(|| scenario.clone());
            points.push(Point::of(scenario, &mut maker.filer));
            for doubt in doubts {
                // One place is enough for each.
                let is_new = warnings.iter().all(|known| known.lines().next() != doubt.lines().next());
                warnings.extend((warnings.len() < 10 && is_new).then_some(doubt));
            }
        }
        let mut sample = sample.expect("every axis has a value");
        labels::fill_in(&mut study.axes, &sample);
        let nodes = sample.node_count();
        (sample.nodes, sample.links, sample.traffic, sample.commands, sample.walls) = Default::default();

        // Where the files are an axis, there may be no nodes without them.
        let mut bare = study.inputs.clone();
        if bare.scenario.is_none() && bare.movement.is_none() && bare.topology.is_none() {
            bare.set.insert(0, "nodes=[]".to_owned());
        }
        let mut draft = maker.draft(&study, &bare).ok();
        // The first revision read `battery: None` as no key at all, and its folders are still this study's.
        draft.iter_mut().flat_map(|draft| &mut draft.scenario.nodes).for_each(|group| group.mains = false);
        let unvaried = draft.as_mut().map(|draft| maker.filer.file(std::mem::take(&mut draft.scenario)).0);
        let base = key_of(&unvaried.unwrap_or_else(|| bare.set.join("\n")));
        let Inputs { scenario, movement, activity, traffic, buildings, topology, .. } = &study.inputs;
        let fixed = [&study.file, scenario, movement, activity, traffic, buildings, topology]
            .into_iter()
            .flatten()
            .chain(draft.iter().flat_map(|draft| &draft.files));
        let fixed = fixed.map(|path| (path.display().to_string(), path.clone()));
        let varied = study.axes.iter().flat_map(Axis::paths).filter_map(|axis| Some((axis, axis.folder.as_ref()?)));
        let varied =
            varied.flat_map(|(axis, folder)| axis.values.iter().map(|value| (value.clone(), folder.join(value))));
        let files: BTreeMap<_, _> = fixed.chain(varied).collect();
        let hashes = files.into_iter().filter_map(|(name, path)| Some((name, hash_file(&path)?))).collect();
        if study.title.is_empty() {
            study.title = if sample.title.is_empty() { "A study".to_owned() } else { sample.title.clone() };
        }
        Ok(Self {
            study,
            points,
            base,
            first_seed: sample.seed,
            sample: (sample, nodes),
            hashes,
            warnings,
            maker: Some(maker),
        })
    }
}
