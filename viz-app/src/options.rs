//! The flags, and what they open.

use std::path::PathBuf;

use airhop::Inputs;
use airhop::emulate::{Flags, Restart};
use clap::Parser;
use wireless::Time;
use wireless::scenario::Background;

use crate::backdrop;
use crate::fetched::{self, Fetched};
use crate::map::{LAYERS, Layer};
use crate::opening::{self, Opened};
use crate::pictures::GifPlan;
use crate::session::{SPEEDS, Session};

pub(crate) const EXAMPLES: &str = "Examples:
  airhop-viz hidden-terminal
  airhop-viz drones --view 3d
  airhop-viz walkers --compare mac.rts=Never
  airhop-viz --movement fcd.xml --set 'traffic=[Cbr(pairs: 10)]'
  airhop-viz relay --exec 'source=ping 10.0.0.2'
  airhop-viz cluster-500 --at 10 --screenshot shot.png";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum View {
    #[value(name = "2d")]
    Flat,
    #[value(name = "3d")]
    Solid,
}

/// Watch a wireless network, frame by frame. With no scenario, it shows the built-in ones. In its place, a sweep's folder
/// shows that study.
#[derive(Clone, Parser)]
#[command(name = "airhop-viz", version, after_help = EXAMPLES)]
pub(crate) struct Options {
    #[command(flatten)]
    pub(crate) inputs: Inputs,
    /// Run to this time, and pause there
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub(crate) at: Option<f64>,
    /// Show a lesson at the end of this step
    #[arg(long, value_name = "N", conflicts_with_all = ["at", "compare", "edit"])]
    pub(crate) step: Option<usize>,
    /// Run beside a second run that has this setting, as in mac.rts=Always
    #[arg(long, value_name = "PATH=VALUE")]
    pub(crate) compare: Vec<String>,
    /// Start in the editor. With no scenario, on an empty map
    #[arg(long, conflicts_with_all = ["at", "compare", "benchmark"])]
    pub(crate) edit: bool,
    /// Flat, or in three dimensions
    #[arg(long, default_value = "2d", ignore_case = true)]
    pub(crate) view: View,
    /// Show the map alone, with no panels
    #[arg(long)]
    pub(crate) map_only: bool,
    /// Start so many times as close as shows all
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = positive, allow_negative_numbers = true, conflicts_with = "edit")]
    zoom: f64,
    /// The map's layers, in place of the usual ones, as in walls,routes
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = layer, conflicts_with_all = ["step", "edit"])]
    layers: Option<Vec<Layer>>,
    /// Simulated seconds for each real one. The nearest of the window's speeds is taken
    #[arg(long, value_name = "RATIO", value_parser = positive, allow_negative_numbers = true, conflicts_with_all = ["step", "edit"])]
    speed: Option<f64>,
    /// Draw this PNG or JPEG under the nodes, from the origin
    #[arg(long, value_name = "FILE")]
    background: Option<PathBuf>,
    /// What that image spans from west to east. By default, the area's width
    #[arg(long, value_name = "M", value_parser = positive, allow_negative_numbers = true, requires = "background")]
    background_width: Option<f64>,
    /// Draw the roads of this SUMO network under the nodes
    #[arg(long, value_name = "FILE")]
    roads: Option<PathBuf>,
    /// Record a GIF from the time of --at, and exit
    #[arg(long, value_name = "FILE", conflicts_with_all = ["screenshot", "benchmark", "edit", "step"])]
    pub(crate) gif: Option<PathBuf>,
    /// The time at which the GIF ends. By default, it plays for 4 s
    #[arg(long, value_name = "SECONDS", requires = "gif", allow_negative_numbers = true)]
    until: Option<f64>,
    /// How far the 3-D view turns during the GIF
    #[arg(long, value_name = "DEGREES", requires = "gif", allow_negative_numbers = true)]
    turn: Option<i16>,
    /// Save the whole window as a PNG, and exit
    #[arg(long, value_name = "FILE")]
    pub(crate) screenshot: Option<PathBuf>,
    /// The size of the window
    #[arg(long, value_name = "WIDTHxHEIGHT", default_value = "1280x720", value_parser = size)]
    pub(crate) size: (u32, u32),
    /// Start with the light theme
    #[arg(long)]
    pub(crate) light: bool,
    /// Play for a while, print the app's own time for each drawn frame, and exit
    #[arg(long, conflicts_with = "screenshot")]
    pub(crate) benchmark: bool,
    /// Print a script that lets this shell complete the flags, and exit
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub(crate) completions: Option<clap_complete::Shell>,
    /// Run the scenario's programs in real time, as `airhop emulate` does. Any flag below says so too
    #[arg(long, help_heading = "Real programs")]
    emulate: bool,
    #[command(flatten)]
    programs: Flags,
    /// How the programs' hub is started.
    #[arg(skip = Restart::Never)]
    pub(crate) restart: Restart,
}

impl Options {
    /// Whether the program ends by itself.
    pub(crate) fn is_unattended(&self) -> bool {
        self.screenshot.is_some() || self.gif.is_some() || self.benchmark
    }

    pub(crate) fn is_live(&self) -> bool {
        self.emulate || self.programs.is_given()
    }

    /// Whether a flag says how the run is to go, so that no lesson does.
    fn is_free(&self) -> bool {
        self.at.is_some()
            || self.speed.is_some()
            || self.layers.is_some()
            || self.gif.is_some()
            || self.benchmark
            || self.is_live()
            || !self.compare.is_empty()
    }

    pub(crate) fn needs_scenario(&self) -> bool {
        self.is_free() || self.step.is_some() || self.background.is_some() || self.roads.is_some()
    }

    pub(crate) fn fetch(&self) -> Fetched {
        match self.inputs.scenario.as_deref().and_then(fetched::study_at) {
            Some(_) if self.needs_scenario() || self.edit || !self.inputs.is_unchanged() => {
                Err("error: a sweep's folder takes no flag that changes or plays a scenario".to_owned()).into()
            }
            Some(study) => study,
            None => self.open().into(),
        }
    }

    pub(crate) fn background(&self) -> Background {
        let mut background = Background::default();
        [background.image, background.roads] =
            [&self.background, &self.roads].map(|path| Some(path.as_ref()?.to_string_lossy().into_owned()));
        background.width = self.background_width;
        background
    }

    fn open(&self) -> Result<Opened, String> {
        let teaches = self.step.is_some() || (!self.is_free() && !self.edit && self.inputs.is_unchanged());
        let (mut inputs, mut background) = (self.inputs.clone(), self.background());
        backdrop::rehome(&mut background, "".as_ref(), opening::folder_of(&inputs));
        inputs.set.extend(backdrop::settings(&background));
        let mut opened = match self.is_live() {
            true if self.edit
                || self.step.is_some()
                || self.gif.is_some()
                || self.speed.is_some()
                || !self.compare.is_empty() =>
            {
                return Err(
                    "error: a live run takes no --edit, --step, --gif, --speed or --compare; its recording does"
                        .to_owned(),
                );
            }
            true => opening::open_live(&inputs, &self.programs, &self.restart)?,
            false => opening::open(&inputs, teaches, self.step)?,
        };
        if let Some(problem) = opened.backdrop.problems.first().filter(|_| inputs != self.inputs) {
            return Err(format!("error: {problem}"));
        }
        opened.warnings.drain(..).for_each(|warning| eprintln!("{warning}\n"));
        let scene = &mut opened.scene;
        if !self.compare.is_empty() {
            let other =
                airhop::with_settings(&scene.session.scenario, &self.compare).map_err(|error| error.to_string())?;
            scene.adopt(scene.plan_restart(other, true).build().map_err(|cause| format!("error: --compare: {cause}"))?);
        }
        scene.map.view.closeness = self.zoom as f32;
        if scene.guide.is_none() {
            self.cue(&mut scene.session)?;
            self.layers.iter().for_each(|layers| scene.map.layers = layers.iter().copied().collect());
        }
        Ok(Opened { edits: self.edit, ..opened })
    }

    fn cue(&self, session: &mut Session) -> Result<(), String> {
        // A link may have said where to pause.
        let (linked, is_paused) = (session.shown_time().as_secs_f64(), !session.playback.playing);
        let (at, end, playback) =
            (self.at.unwrap_or(linked), session.simulation().end().as_secs_f64(), &mut session.playback);
        if !(0.0..=end).contains(&at) {
            return Err(format!("error: --at must be from 0 to the run's duration, {end} s, not {at}"));
        }
        playback.playing = !is_paused && self.at.is_none() && self.screenshot.is_none();
        if let Some(wanted) = self.speed {
            let miss = |place: &usize| (SPEEDS[*place].min(1e3) / wanted).ln().abs();
            let nearest = (0..SPEEDS.len()).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or_default();
            playback.change_speed(nearest as isize - playback.speed as isize);
        }
        if session.feed.is_none() || self.at.is_some() {
            session.seek(Time::from_secs_f64(at));
        }
        Ok(())
    }

    pub(crate) fn gif_plan(&self, session: &Session) -> Result<GifPlan, String> {
        let (from, end) = (session.shown_time().as_secs_f64(), session.simulation().end().as_secs_f64());
        let until = self.until.unwrap_or((from + 4.0 * session.playback.wanted()).min(end));
        if !(from < until && until <= end) {
            return Err(format!(
                "error: --until must be after {from} s and at most the run's duration, {end} s, not {until}"
            ));
        } else if self.turn.is_some() && self.view == View::Flat {
            return Err("error: --turn needs --view 3d".to_owned());
        }
        Ok(GifPlan { from, until, turn_deg: self.turn.unwrap_or(0) })
    }
}

/// By the name that a lesson has for it.
fn layer(text: &str) -> Result<Layer, String> {
    let all = LAYERS.map(|(layer, ..)| (format!("{layer:?}").to_lowercase(), layer));
    let found = all.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim())).map(|(_, layer)| *layer);
    found.ok_or_else(|| format!("expected some of {}", all.map(|(name, _)| name).join(", ")))
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| *number > 0.0 && number.is_finite()).ok_or("expected a number above 0")
}

fn size(text: &str) -> Result<(u32, u32), &'static str> {
    let side = |text: &str| text.parse().ok().filter(|pixels| (320..=8192).contains(pixels));
    let sides = text.split_once(['x', 'X', '×']).and_then(|(width, height)| side(width).zip(side(height)));
    sides.ok_or("expected a size such as 1920x1080, with sides from 320 to 8192")
}
