//! Links: a scenario and a moment of its run, in the part of an address after `#`. `docs/browser.md` has their format.
//!
//! They come from strangers. Nothing is ever fetched from the address, and what a link holds can name no file and no program.

use std::io::{Read, Write};
use std::path::Path;
use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use wireless::Scenario;

use super::diagnostic::{InputError, Message, Source, suggest};
use super::draft::Draft;
use super::ron::short::scenario_to_short_ron;
use super::{disk, ron, seconds};
use crate::builtin::{Builtin, builtins};

const VERSION: u32 = 1;
/// Of all after the `#`.
const MOST_CHARACTERS: usize = 32_000;
const MOST_UNPACKED: usize = 1 << 20;
const KEYS: [&str; 11] = ["v", "scenario", "data", "beside", "seed", "step", "at", "node", "frame", "view", "embed"];
/// What messages call a scenario that has come in one.
const NAME: &str = "<link>";

#[derive(Clone, Debug)]
enum Subject {
    Builtin(&'static Builtin),
    /// The RON of a scenario or a lesson.
    Text(String),
}

/// What a link says. The window uses this too, and only the format is promised.
#[derive(Clone, Debug)]
pub struct Link {
    /// The address before the `#`.
    pub page: String,
    subject: Subject,
    /// The RON of a second run, side by side.
    beside: Option<String>,
    /// In place of the scenario's own.
    pub seed: Option<u64>,
    /// A lesson's, from 1, at its end.
    pub step: Option<usize>,
    /// Where the run is paused, in seconds.
    pub at: Option<f64>,
    /// The number of the node that is selected.
    pub node: Option<u32>,
    /// The same for a frame: its sender, and its start.
    pub frame: Option<(u32, f64)>,
    /// Whether the map is seen in three dimensions.
    pub is_3d: bool,
}

fn refusal(cause: impl std::fmt::Display) -> InputError {
    Message::unplaced(format!("{NAME}: {cause}")).into()
}

impl Link {
    fn new(subject: Subject) -> Self {
        let (beside, seed, step, at, node, frame) = Default::default();
        Self { page: String::new(), subject, beside, seed, step, at, node, frame, is_3d: false }
    }

    /// To a built-in scenario, if that is its name.
    pub fn to_builtin(name: &str) -> Option<Self> {
        builtins().iter().find(|it| it.name == name).map(|it| Self::new(Subject::Builtin(it)))
    }

    /// To a scenario, and maybe one `beside` it, without what they [leave out](Self::left_out).
    pub fn to(scenario: &Scenario, beside: Option<&Scenario>) -> Self {
        let sealed = |scenario: &Scenario| {
            let mut scenario = scenario.clone();
            (scenario.background, scenario.programs) = Default::default();
            scenario
        };
        let (mut own, beside) = (sealed(scenario), beside.map(|it| scenario_to_short_ron(&sealed(it))));
        for builtin in builtins().iter().filter(|it| !scenario.title.is_empty() && it.text.contains(&scenario.title)) {
            let known = builtin.scenario();
            own.seed = known.seed;
            if own == known {
                let seed = Some(scenario.seed).filter(|seed| *seed != known.seed);
                return Self { seed, beside, ..Self::new(Subject::Builtin(builtin)) };
            }
        }
        Self { beside, ..Self::new(Subject::Text(scenario_to_short_ron(&sealed(scenario)))) }
    }

    /// To a lesson, by the text of its file. It fails if that names other files.
    pub(super) fn to_text(text: &str) -> Result<Self, InputError> {
        read(text).map(|_| Self::new(Subject::Text(text.to_owned())))
    }

    /// What a link to that scenario does without, if anything.
    pub fn left_out(scenario: &Scenario) -> Option<&'static str> {
        match (scenario.background.is_some(), !scenario.programs.is_empty()) {
            (true, true) => Some("the background and the programs"),
            (true, false) => Some("the background"),
            (false, true) => Some("the programs"),
            (false, false) => None,
        }
    }

    /// The link that stands where a file's name could, if one does.
    pub(super) fn at_path(path: &Path) -> Option<Result<Self, InputError>> {
        let address = path.to_str()?.trim();
        let is_address =
            ["#", "http://", "https://"].iter().any(|start| address.starts_with(start)) || address.contains("#v=");
        (is_address && !disk::is_file(path)).then(|| address.parse())
    }

    /// The same scenario on the same page, from its start.
    pub(super) fn plain(&self) -> Self {
        Self { page: self.page.clone(), seed: self.seed, ..Self::new(self.subject.clone()) }
    }

    /// Whether it says how the run is to go, so that no lesson does.
    pub fn is_free(&self) -> bool {
        self.step.is_none() && (self.at.is_some() || self.seed.is_some() || self.beside.is_some())
    }

    pub(super) fn draft(&self) -> Result<Draft, InputError> {
        let mut draft = match &self.subject {
            Subject::Builtin(builtin) => read(builtin.text)?,
            Subject::Text(text) => read(text)?,
        };
        draft.scenario.seed = self.seed.unwrap_or(draft.scenario.seed);
        Ok(draft)
    }

    /// The second run's scenario, checked.
    pub fn beside(&self) -> Result<Option<Scenario>, InputError> {
        self.beside.as_deref().map(|text| Ok(read(text)?.finish()?.scenario)).transpose()
    }

    /// It fails if it would be too long to be opened.
    pub fn address(&self) -> Result<String, String> {
        let (key, value) = match &self.subject {
            Subject::Builtin(builtin) => ("scenario", builtin.name.to_owned()),
            Subject::Text(text) => ("data", pack(text)?),
        };
        let parts = [
            ("v", Some(VERSION.to_string())),
            (key, Some(value)),
            ("beside", self.beside.as_deref().map(pack).transpose()?),
            ("seed", self.seed.map(|it| it.to_string())),
            ("step", self.step.map(|it| it.to_string())),
            ("at", self.at.map(|it| it.to_string())),
            ("node", self.node.map(|it| it.to_string())),
            ("frame", self.frame.map(|(sender, start)| format!("{sender}-{start}"))),
            ("view", self.is_3d.then(|| "3d".to_owned())),
        ];
        let fragment =
            Vec::from_iter(parts.into_iter().filter_map(|(key, it)| Some(format!("{key}={}", it?)))).join("&");
        let page = self.page.split('#').next().unwrap_or_default();
        if fragment.len() > MOST_CHARACTERS { Err(too_large()) } else { Ok(format!("{page}#{fragment}")) }
    }

    fn set(&mut self, key: &str, value: &str) -> Option<()> {
        match key {
            "seed" => self.seed = Some(value.parse().ok()?),
            "step" => self.step = Some(value.parse().ok().filter(|step| *step > 0)?),
            "at" => self.at = Some(seconds(value).ok()?),
            "node" => self.node = Some(value.parse().ok()?),
            "frame" => {
                self.frame = Some(value.split_once('-').and_then(|it| it.0.parse().ok().zip(seconds(it.1).ok()))?)
            }
            "view" => self.is_3d = ["2d", "3d"].contains(&value).then_some(value == "3d")?,
            // That is for the page around the window.
            "embed" => (value == "1").then_some(())?,
            _ => {}
        }
        Some(())
    }
}

impl FromStr for Link {
    type Err = InputError;

    fn from_str(address: &str) -> Result<Self, InputError> {
        let (page, fragment) = (address.split_once('#').filter(|(_, fragment)| !fragment.is_empty()))
            .ok_or_else(|| refusal("this address has no scenario after a `#`, and airhop fetches nothing"))?;
        if fragment.len() > MOST_CHARACTERS {
            return Err(refusal(format!("it has more than the limit of {MOST_CHARACTERS} characters")));
        }
        let pairs =
            Vec::from_iter(fragment.split_terminator('&').map(|pair| pair.split_once('=').unwrap_or((pair, ""))));
        let value = |wanted: &str| pairs.iter().find(|(key, _)| *key == wanted).map(|(_, value)| *value);
        // A newer link may have keys that are unknown here, and its version is the real cause.
        if let Some(version) = value("v").filter(|it| !it.parse().is_ok_and(|it| (1..=VERSION).contains(&it))) {
            return Err(refusal(format!(
                "it has format version {}, and this airhop reads up to {VERSION}",
                brief(version)
            )));
        }
        for (place, (key, _)) in pairs.iter().enumerate() {
            if !KEYS.contains(key) {
                return Err(refusal(format!("there is no key {}; {}", brief(key), suggest(key, &KEYS))));
            } else if pairs[..place].iter().any(|(earlier, _)| earlier == key) {
                return Err(refusal(format!("`{key}` is given twice")));
            }
        }
        let mut link = match (value("scenario"), value("data")) {
            (Some(name), None) => Self::to_builtin(name).ok_or_else(|| {
                let names = Vec::from_iter(builtins().iter().map(|it| it.name));
                refusal(format!("there is no built-in scenario called {}; {}", brief(name), suggest(name, &names)))
            })?,
            (None, Some(data)) => Self::new(Subject::Text(unpack("data", data)?)),
            _ => return Err(refusal("it must have one of `scenario` and `data`")),
        };
        (link.page, link.beside) = (page.to_owned(), value("beside").map(|it| unpack("beside", it)).transpose()?);
        for (key, value) in &pairs {
            link.set(key, value).ok_or_else(|| refusal(format!("`{key}` {}, not {}", expected(key), brief(value))))?;
        }
        if link.step.is_some() && (link.at.is_some() || link.beside.is_some()) {
            return Err(refusal("a lesson's `step` has its own time and runs, so it takes no `at` or `beside`"));
        } else if link.frame.is_some() && link.at.is_none() {
            return Err(refusal("`frame` needs `at`"));
        }
        Ok(link)
    }
}

fn expected(key: &str) -> &'static str {
    match key {
        "step" => "must be a whole number from 1",
        "at" => "must be seconds, from 0 to 9e8",
        "frame" => "must be a node's number and seconds, as in 2-0.35",
        "view" => "must be 2d or 3d",
        "embed" => "must be 1",
        _ => "must be a whole number",
    }
}

fn brief(text: &str) -> String {
    format!("`{}{}`", &text[..text.floor_char_boundary(40)], if text.len() > 40 { "…" } else { "" })
}

fn read(text: &str) -> Result<Draft, InputError> {
    let draft = ron::read(&Source::new(NAME, text.to_owned()))?;
    let (named, scenario) = (&draft.named, &draft.scenario);
    let has_background = scenario.background.as_ref().is_some_and(|it| it.image.is_some() || it.roads.is_some());
    let files = [
        ("movement", !named.movement.is_empty()),
        ("activity", named.activity.is_some()),
        ("traffic", named.traffic.is_some()),
        ("buildings", named.buildings.is_some()),
        ("topology", named.topology.is_some()),
        ("background", has_background),
    ];
    match files.iter().find(|(_, is_named)| *is_named) {
        Some((key, _)) => Err(refusal(format!("`{key}` names a file, which a link may not"))),
        None if !scenario.programs.is_empty() => Err(refusal("it has `programs`, which a link may not")),
        None => Ok(draft),
    }
}

fn too_large() -> String {
    format!(
        "the scenario is too large for a link, which has at most {MOST_CHARACTERS} characters; pass it on as a file"
    )
}

fn pack(text: &str) -> Result<String, String> {
    if text.len() > MOST_UNPACKED {
        return Err(too_large());
    }
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::best());
    let packed = packer.write_all(text.as_bytes()).and_then(|()| packer.finish());
    Ok(URL_SAFE_NO_PAD.encode(packed.expect("memory takes any bytes")))
}

/// zlib's checksum tells a link that a mail has cut or changed.
fn unpack(key: &str, data: &str) -> Result<String, InputError> {
    let damaged = || refusal(format!("`{key}` is damaged or cut short; copy the whole link"));
    let (packed, mut text) = (URL_SAFE_NO_PAD.decode(data).map_err(|_| damaged())?, Vec::new());
    ZlibDecoder::new(&packed[..]).take(MOST_UNPACKED as u64 + 1).read_to_end(&mut text).map_err(|_| damaged())?;
    if text.len() > MOST_UNPACKED {
        return Err(refusal(format!("`{key}` unpacks to more than the limit of {} MiB", MOST_UNPACKED >> 20)));
    }
    String::from_utf8(text).ok().filter(|text| !text.is_empty()).ok_or_else(damaged)
}
