//! Runs side by side, on one clock. The scene's own session leads, and is the one that is inspected.

use serde_json::Value;
use wireless::scenario::Action;
use wireless::{Scenario, Simulation, Transmission};

use super::{Scene, Selection};
use crate::session::Session;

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

    /// Lets real time pass, or with `None` only hurries on to a goal. Gives the frame that a search has found.
    pub(crate) fn pass_time(&mut self, seconds: Option<f64>) -> Option<Transmission> {
        // Silence on one side says nothing of the others.
        self.session.playback.skips_idle &= !self.is_comparing();
        let found = match seconds {
            _ if self.others.iter().any(|other| other.playback.goal.is_some()) => None,
            Some(seconds) => self.session.update(seconds),
            None => self.session.hurry(),
        };
        self.others.iter_mut().for_each(|other| other.follow(&self.session));
        self.guide_on();
        found
    }

    pub(super) fn act_on_all(&mut self, action: &Action) -> Result<(), String> {
        if self.others.iter().any(|other| other.now() != self.session.now()) {
            return Err("Wait until the run has caught up.".to_owned());
        }
        self.session.act(action.clone())?;
        self.others.iter_mut().try_for_each(|other| other.act(action.clone()))
    }

    /// Starts this run afresh, with another beside it.
    pub(crate) fn compare(&mut self, other: Scenario) -> Result<(), String> {
        let labels = differences(&self.session.scenario, &other);
        let [own, other] = [self.session.scenario.clone(), other]
            .map(|scenario| Simulation::new(scenario).map_err(|invalid| invalid.to_string()));
        let (own, other) = (own?, other?);
        if (own.nodes().len(), own.end()) != (other.nodes().len(), other.end()) {
            return Err("Runs side by side need the same number of nodes, and the same duration.".to_owned());
        }
        self.restart(own)?;
        self.others = vec![self.session.restarted(other, true)?];
        [self.session.label, self.others[0].label] = labels;
        self.tab = super::Tab::Plots;
        Ok(())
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
