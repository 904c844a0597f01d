//! Runs side by side, on one clock. The scene's own session leads, and is the one that is inspected.

use std::sync::atomic::AtomicBool;

use serde_json::Value;
use wireless::scenario::{Action, Background, Command};
use wireless::{Scenario, Time};

use super::{Scene, Selection};
use crate::session::{self, Leash, Session};

/// Runs to start afresh. A large one takes seconds to build, so that needs no scene.
pub(crate) struct Restart {
    /// One, or two to compare.
    scenarios: Vec<Scenario>,
    commands: Vec<(Time, Command)>,
}

impl Restart {
    pub(crate) fn build(self) -> Result<Vec<Session>, String> {
        let labels = if let [one, other] = &self.scenarios[..] { differences(one, other) } else { Default::default() };
        let start = |(scenario, label): (Scenario, String)| {
            let mut session = Session::replaying(session::build(scenario)?, &self.commands)?;
            session.label = label;
            Ok(session)
        };
        let sessions: Vec<Session> =
            self.scenarios.into_iter().zip(labels).map(start).collect::<Result<_, String>>()?;
        let size = |session: &Session| (session.simulation().nodes().len(), session.simulation().end());
        if sessions.iter().any(|session| size(session) != size(&sessions[0])) {
            return Err("Runs side by side need the same number of nodes, and the same duration.".to_owned());
        }
        Ok(sessions)
    }
}

impl Scene {
    /// From left to right.
    pub(crate) fn sides(&self) -> impl Iterator<Item = &Session> + Clone {
        let (before, after) = self.others.split_at(self.active);
        before.iter().chain([&self.session]).chain(after)
    }

    pub(crate) fn is_comparing(&self) -> bool {
        !self.others.is_empty()
    }

    /// Whether every side has got to where it was hurrying.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.sides().all(|side| side.playback.goal.is_none() && side.now() == self.session.now())
    }

    /// Makes a side the scene's own session, to be drawn.
    pub(crate) fn swap_in(&mut self, side: usize) {
        while self.active != side {
            let place = if self.active < side { self.active } else { self.active - 1 };
            std::mem::swap(&mut self.session, &mut self.others[place]);
            self.active = if self.active < side { self.active + 1 } else { place };
        }
    }

    /// The same for good: it also takes over the clock.
    pub(crate) fn activate(&mut self, side: usize) {
        if side != self.active {
            let playback = self.session.playback.clone();
            self.swap_in(side);
            self.session.playback = playback;
            self.selection = self.focus.map_or(Selection::Nothing, Selection::Node);
        }
    }

    /// Lets real time pass, or with `None` only hurries on to a goal. It stops soon after it `is_recalled`.
    pub(crate) fn pass_time(&mut self, seconds: Option<f64>, is_recalled: &AtomicBool) {
        if self.session.hear() {
            self.map.forget_runs();
        }
        // Silence on one side says nothing of the others.
        self.session.playback.skips_idle &= !self.is_comparing();
        let found = match seconds {
            _ if self.others.iter().any(|other| other.playback.goal.is_some()) => None,
            Some(seconds) => self.session.update(seconds, Leash::new(is_recalled)),
            None => self.session.pursue(Leash::new(is_recalled)),
        };
        self.others.iter_mut().for_each(|other| other.follow(&self.session, Leash::new(is_recalled)));
        self.guide_on();
        self.find_sought();
        self.selection = found.map_or(self.selection, Selection::Frame);
    }

    /// Stops hurrying, at the time that the slowest side has got to.
    pub(crate) fn halt(&mut self) {
        let slowest = self.sides().map(Session::now).min().unwrap_or_default();
        self.others.iter_mut().chain([&mut self.session]).for_each(Session::halt);
        self.session.seek(slowest);
    }

    /// On every side.
    pub(crate) fn set_background(&mut self, background: Option<Background>) {
        self.others
            .iter_mut()
            .chain([&mut self.session])
            .for_each(|side| side.scenario.background.clone_from(&background));
    }

    pub(super) fn act_on_all(&mut self, action: &Action) -> Result<(), String> {
        if self.others.iter().any(|other| other.now() != self.session.now()) {
            return Err("Wait until the run has caught up.".to_owned());
        }
        self.session.act(action.clone())?;
        self.others.iter_mut().try_for_each(|other| other.act(action.clone()))
    }

    /// For running a scenario afresh, in place of this one or `beside` it.
    pub(crate) fn plan_restart(&self, scenario: Scenario, beside: bool) -> Restart {
        let scenarios = beside.then(|| self.session.scenario.clone()).into_iter().chain([scenario]).collect();
        let commands = if self.settings.keeps_commands { self.session.commands().to_vec() } else { Vec::new() };
        Restart { scenarios, commands }
    }

    /// Takes the runs that a restart has built, and keeps the view.
    pub(crate) fn adopt(&mut self, mut sessions: Vec<Session>) {
        let old = std::mem::replace(&mut self.session, sessions.remove(0));
        let playback = &mut self.session.playback;
        playback.change_speed(old.playback.speed as isize - playback.speed as isize);
        playback.skips_idle = old.playback.skips_idle;
        crate::platform::discard((old, std::mem::replace(&mut self.others, sessions)));
        (self.active, self.guide, self.is_changed, self.new_flow_from) = (0, None, true, None);
        self.settings = super::Settings::new(&self.session.scenario);
        self.is_unsaved &= self.session.command_count() > 0;
        let count = self.session.simulation().nodes().len();
        self.focus.take_if(|node| node.index() >= count);
        self.timeline.lanes.retain(|node| node.index() < count);
        self.selection = self.focus.map_or(Selection::Nothing, Selection::Node);
        self.map.forget_runs();
        if self.is_comparing() {
            self.tab = super::Tab::Plots;
        }
    }

    pub(crate) fn stop_comparing(&mut self) {
        (self.others, self.active) = (Vec::new(), 0);
        self.leave_lesson();
        self.session.playback.skips_idle = true;
        self.settings = super::Settings::new(&self.session.scenario);
    }
}

/// For each of two scenarios, the first few settings in which it differs from the other.
fn differences(one: &Scenario, other: &Scenario) -> [String; 2] {
    fn walk(path: &str, [one, other]: [&Value; 2], found: &mut Vec<[String; 2]>) {
        let inner = |key: &str| format!("{path}.{key}").trim_start_matches('.').to_owned();
        match (one, other) {
            _ if one == other => {}
            (Value::Object(a), Value::Object(b)) if a.len() > 1 || a.keys().eq(b.keys()) => {
                for key in a.keys().chain(b.keys().filter(|key| !a.contains_key(*key))) {
                    let path = if key.starts_with(char::is_uppercase) { path.to_owned() } else { inner(key) };
                    walk(&path, [&one[key], &other[key]], found);
                }
            }
            (Value::Array(a), Value::Array(b)) if a.len() == b.len() && a.iter().all(Value::is_object) => {
                a.iter().zip(b).enumerate().for_each(|(index, (a, b))| walk(&inner(&index.to_string()), [a, b], found));
            }
            _ => found.push([one, other].map(|value| format!("{path}: {}", brief(value)))),
        }
    }
    // Defaults are written out, unless another preset would make them all differ.
    let mut found = Vec::new();
    let [one, other] = [one, other].map(|scenario| {
        [scenario.clone(), scenario.clone().resolved()].map(|form| serde_json::to_value(form).unwrap_or_default())
    });
    let form = usize::from(one[0]["radio"]["preset"] == other[0]["radio"]["preset"]);
    walk("", [&one[form], &other[form]], &mut found);
    [0, 1].map(|side| found.iter().take(2).map(|texts| texts[side].as_str()).collect::<Vec<_>>().join(", "))
}

fn brief(value: &Value) -> String {
    match value {
        Value::Null => "default".to_owned(),
        Value::String(text) => text.clone(),
        Value::Number(number) => number.to_string().trim_end_matches(".0").to_owned(),
        Value::Array(items) if items.len() == 2 && items[0].is_number() => {
            format!("({}, {})", brief(&items[0]), brief(&items[1]))
        }
        Value::Array(items) => format!("{} entries", items.len()),
        Value::Object(choice) => match choice.iter().next() {
            Some((name, inner)) if choice.len() == 1 && inner.is_object() => name.clone(),
            Some((name, inner)) if choice.len() == 1 => format!("{name}({})", brief(inner)),
            _ => "set".to_owned(),
        },
        Value::Bool(truth) => truth.to_string(),
    }
}
