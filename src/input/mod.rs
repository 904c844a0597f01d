//! From files and flags to a checked scenario.

mod aside;
mod cells;
mod dates;
mod diagnostic;
pub mod disk;
mod draft;
mod files;
mod flows;
mod format;
mod heights;
pub(crate) mod lesson;
mod link;
mod merge;
mod movement;
mod ns2;
mod numbers;
mod origins;
mod polygons;
mod progress;
mod reading;
mod roads;
mod ron;
mod text;
mod topology;
mod workbook;
mod xml;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use wireless::Scenario;
use wireless::scenario::{Custom, Routing};

use self::aside::Remarks;
pub use self::diagnostic::InputError;
use self::diagnostic::Source;
pub(crate) use self::diagnostic::{Message, suggest};
pub use self::draft::Loaded;
pub(crate) use self::draft::{Draft, IDLE_PROGRAMS};
use self::draft::{Files, Fits, protocol};
pub use self::link::Link;
pub(crate) use self::movement::{Stored, TRACE};
use self::ns2::Role;
pub(crate) use self::origins::Origins;
pub use self::progress::Progress;
pub(crate) use self::reading::Reading;
pub use self::roads::Roads;
pub use self::ron::json::ron_from_json;
pub use self::ron::scenario_to_ron;
pub use self::ron::short::scenario_to_short_ron;
pub(crate) use self::ron::{Written, read_value, short, unquoted};
use crate::builtin::{Builtin, builtins};

/// What messages call a scenario that is given as text.
const TEXT: &str = "<scenario>";

/// Where a scenario comes from, and what to change in it. These are the flags that every command shares.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[non_exhaustive]
pub struct Inputs {
    /// A scenario file, the name of a built-in scenario, or a link
    pub scenario: Option<PathBuf>,
    #[command(flatten)]
    more_movement: MoreMovement,
    /// Take the nodes from ns-2 movement, BonnMotion, SUMO's FCD, GPX, or a table or workbook of positions. It may be
    /// repeated, or name a folder
    #[arg(long, value_name = "FILE", action = clap::ArgAction::Append)]
    pub movement: Option<PathBuf>,
    /// Switch the nodes on and off as the activity file of SUMO's ns-2 export says
    #[arg(long, value_name = "FILE")]
    pub activity: Option<PathBuf>,
    /// Take the flows from an ns-2 traffic file, or a table or workbook of flows
    #[arg(long, value_name = "FILE")]
    pub traffic: Option<PathBuf>,
    /// Take the buildings from a polygon file of SUMO's
    #[arg(long, value_name = "FILE")]
    pub buildings: Option<PathBuf>,
    /// Add wired nodes and their links from GraphML, GML, CAIDA's AS relationships or an edge list
    #[arg(long, value_name = "FILE")]
    pub topology: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) reading: Reading,
    /// The routing protocol, by its name.
    #[arg(long, value_name = "PROTOCOL", help = routing_help())]
    pub routing: Option<String>,
    /// Simulated time, in seconds
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub duration: Option<f64>,
    /// The source of all randomness
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Change any field, as in mac.rts=Never or traffic.0.size=1000. It may be repeated, and is applied last
    #[arg(long, value_name = "PATH=VALUE")]
    pub set: Vec<String>,
    /// Protocols of one's own, which `routing` and the scenario can then name.
    #[arg(skip)]
    pub protocols: Vec<Custom>,
    /// What the name [`TEXT`] stands for.
    #[arg(skip)]
    text: Option<Arc<str>>,
}

/// Each `--movement` but the first. It is no flag of its own, and is read before `movement` takes its value away.
#[derive(Clone, Debug, Default, PartialEq)]
struct MoreMovement(Vec<PathBuf>);

impl clap::FromArgMatches for MoreMovement {
    fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.get_many("movement").into_iter().flatten().skip(1).cloned().collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|more| *self = more)
    }
}

impl clap::Args for MoreMovement {
    fn augment_args(command: clap::Command) -> clap::Command {
        command
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        command
    }
}

/// Reads a flag's or a link's time.
pub(crate) fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.0..=9e8).contains(seconds)).ok_or("expected seconds, from 0 to 9e8")
}

fn routing_help() -> String {
    let names: Vec<String> = Routing::built_in().iter().map(|routing| routing.name().to_lowercase()).collect();
    format!("The routing protocol: {}", names.join(", "))
}

/// Reads and checks a scenario's RON. Errors call it `name`, and the files that it names are looked for beside that.
pub fn parse_scenario(name: &str, text: &str) -> Result<Scenario, InputError> {
    Draft::parse(name, text)?.finish().map(|loaded| loaded.scenario)
}

/// Reads a scenario's RON as the editor may have left it, with no checks.
pub fn parse_unchecked(name: &str, text: &str) -> Result<Scenario, InputError> {
    Ok(ron::read(&Source::new(name, text.to_owned()))?.scenario)
}

/// The scenario with each `PATH=VALUE` applied, as by `--set`, and checked.
pub fn with_settings(scenario: &Scenario, settings: &[String]) -> Result<Scenario, InputError> {
    let mut draft = Draft::of(scenario.clone());
    draft.set_all(settings.iter().map(|setting| ("setting", setting.clone())))?;
    draft.finish().map(|loaded| loaded.scenario)
}

impl Builtin {
    /// The scenario itself.
    pub fn scenario(&self) -> Scenario {
        parse_scenario(self.name, self.text).expect("a test reads every built-in scenario")
    }
}

impl Inputs {
    /// A scenario file or a built-in scenario, with nothing changed.
    pub fn of(scenario: impl Into<PathBuf>) -> Self {
        Self { scenario: Some(scenario.into()), ..Self::default() }
    }

    /// The same flags for a scenario, lesson or study that is in no file.
    pub(crate) fn with_text(self, text: &str) -> Self {
        Self { scenario: Some(TEXT.into()), text: Some(text.into()), ..self }
    }

    /// Adds files by what they hold. A scenario, a topology or movement starts afresh, and a traffic file joins the rest.
    #[doc(hidden)]
    pub fn add_files(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        let (mut fresh, mut traffic, mut activity, mut buildings) = (Self::default(), None, None, None);
        for path in paths {
            // A file that cannot be read is taken for a scenario, and loading it says why.
            let fits = |head: &str| format::role(head) == Some(Role::Movement);
            let text = workbook::open(&path, None, fits, &mut Remarks::default());
            if text.as_ref().is_ok_and(|text| polygons::is_polygons(text.head())) {
                buildings = Some(path);
                continue;
            } else if text.as_ref().is_ok_and(|text| topology::is_topology(text.head())) {
                fresh.topology = Some(path);
                continue;
            }
            let role = text.ok().and_then(|text| format::role(text.head()));
            match role.or((path.is_dir() || workbook::is_workbook(&path)).then_some(Role::Movement)) {
                None => fresh.scenario = Some(path),
                Some(Role::Traffic) => traffic = Some(path),
                Some(Role::Activity) => activity = Some(path),
                Some(Role::Both) => (fresh.movement, traffic) = (Some(path.clone()), Some(path)),
                Some(Role::Movement) if fresh.movement.is_some() => fresh.more_movement.0.push(path),
                Some(Role::Movement) => fresh.movement = Some(path),
            }
        }
        if fresh != Self::default() {
            *self = Self { protocols: std::mem::take(&mut self.protocols), ..fresh };
        }
        self.traffic = traffic.or(self.traffic.take());
        self.activity = activity.or(self.activity.take());
        self.buildings = buildings.or(self.buildings.take());
    }

    /// Whether it is a scenario alone, with no flag that changes it.
    #[doc(hidden)]
    pub fn is_unchanged(&self) -> bool {
        *self == Self { scenario: self.scenario.clone(), protocols: self.protocols.clone(), ..Self::default() }
    }

    /// The link that stands in the scenario's place, if one does.
    #[doc(hidden)]
    pub fn link(&self) -> Result<Option<Link>, InputError> {
        self.scenario.as_deref().and_then(Link::at_path).transpose()
    }

    /// The page for new links: that of the scenario's own link, or else the one that the user has named, if any.
    #[doc(hidden)]
    pub fn page(&self) -> String {
        let given = self.link().ok().flatten().map(|link| link.page).filter(|page| !page.is_empty());
        given.or_else(|| std::env::var("AIRHOP_PAGE").ok()).unwrap_or_default()
    }

    /// A link to the scenario's own text, which keeps a lesson's steps. No flag is applied.
    #[doc(hidden)]
    pub fn link_to_text(&self) -> Result<Link, InputError> {
        let path = self.scenario.as_deref().unwrap_or(Path::new(""));
        let builtin = || path.to_str().filter(|_| !disk::is_file(path)).and_then(Link::to_builtin);
        match self.link()?.map(|link| link.plain()).or_else(builtin) {
            Some(link) => Ok(link),
            None => Link::to_text(&self.source(path)?.text),
        }
    }

    /// Reads the files, applies the changes and checks the result.
    pub fn load(&self) -> Result<Loaded, InputError> {
        self.draft(None)?.finish_with(&self.protocols)
    }

    /// The same, but not yet checked. `inline` stands for the scenario file.
    pub(crate) fn draft(&self, inline: Option<&Draft>) -> Result<Draft, InputError> {
        let mut draft = match (&self.scenario, &self.movement) {
            _ if let Some(inline) = inline => inline.clone(),
            _ if let Some(link) = self.link()? => link.draft()?,
            (Some(path), _) => ron::read(&self.source(path)?)?,
            (None, Some(path)) => {
                let mut draft = Draft { fits: Fits { area: true, duration: true, routing: true }, ..Draft::default() };
                draft.scenario.title = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                draft
            }
            (None, None) if let Some(path) = &self.topology => {
                let mut draft = Draft::default();
                draft.scenario.title = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                draft
            }
            (None, None) if self.sets("nodes") || self.sets("networks") => Draft::default(),
            (None, None) => {
                let text = "there are no nodes: give a scenario, or --movement FILE. `airhop list` shows the built-in scenarios";
                return Err(Message::unplaced(text).into());
            }
        };
        draft.fits.duration &= self.duration.is_none() && !self.sets("duration");
        draft.read_files(Files {
            movement: self.movement.iter().chain(&self.more_movement.0).cloned().collect(),
            activity: self.activity.clone(),
            traffic: self.traffic.clone(),
            buildings: self.buildings.clone(),
            topology: self.topology.clone(),
            reading: self.reading.clone(),
        })?;

        let keeps_routing = |name: &&String| name.eq_ignore_ascii_case(draft.scenario.routing.name());
        let flags = [
            self.routing.as_ref().filter(|name| !keeps_routing(name)).map(|name| {
                (
                    "--routing",
                    protocol(&self.protocols, name)
                        .map_or(format!("routing={name}"), |_| format!("routing=Custom({name:?})")),
                )
            }),
            self.duration.map(|seconds| ("--duration", format!("duration={seconds:?}"))),
            self.seed.map(|seed| ("--seed", format!("seed={seed}"))),
        ];
        draft.set_all(flags.into_iter().flatten().chain(self.set.iter().map(|setting| ("--set", setting.clone()))))?;
        Ok(draft)
    }

    fn source(&self, path: &Path) -> Result<Arc<Source>, Message> {
        match self.text.as_deref().filter(|_| path == Path::new(TEXT)) {
            Some(text) => Ok(Source::new(TEXT, text.to_owned())),
            None => scenario_source(path),
        }
    }

    fn sets(&self, field: &str) -> bool {
        self.set.iter().any(|setting| setting.split('=').next().is_some_and(|path| path.trim() == field))
    }
}

/// Reads the study that the flags name, if they name one: its fields, its scenario if that is written out, and where they stand.
pub(crate) fn read_study<T: serde::de::DeserializeOwned>(
    flags: &Inputs,
) -> Result<Option<(T, Option<Draft>, Origins)>, InputError> {
    // A study could name a file, so no link is one.
    let Some(path) = flags.scenario.as_deref().filter(|path| Link::at_path(path).is_none()) else { return Ok(None) };
    let source = match crate::builtin::STUDIES.iter().find(|(name, ..)| path == Path::new(name) && !path.is_file()) {
        Some((name, _, text)) => Source::new(*name, (*text).to_owned()),
        None => flags.source(path)?,
    };
    ron::read_study(&source)
}

/// A file of that name, or else the built-in scenario.
fn scenario_source(path: &Path) -> Result<Arc<Source>, Message> {
    let name = path.to_string_lossy();
    match builtins().iter().find(|builtin| builtin.name == name) {
        Some(builtin) if !disk::is_file(path) => Ok(Source::new(builtin.name, builtin.text.to_owned())),
        None if !path.exists() && !disk::is_file(path) && !name.contains(['/', '\\', '.']) => {
            let studies = crate::builtin::STUDIES.map(|(name, ..)| name);
            if studies.contains(&&*name) {
                return Err(Message::unplaced(format!("{name}: this is a study; run it with `airhop sweep`")));
            }
            let names: Vec<&str> = builtins().iter().map(|builtin| builtin.name).chain(studies).collect();
            Err(Message::unplaced(format!(
                "there is no file or built-in scenario called `{name}`; {}",
                suggest(&name, &names)
            )))
        }
        _ => text::read(path),
    }
}
