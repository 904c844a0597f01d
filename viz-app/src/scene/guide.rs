//! Takes a scene through a lesson's stops.

use std::sync::Arc;

use airhop::lesson::{Layer, Panel, Stop};
use wireless::{Scenario, Simulation, Time};

use super::{Scene, Selection, Settings, Tab, extent};
use crate::session::blame::culprit;
use crate::session::{Playback, SPEEDS, Session};

/// Real seconds, at most, for which a step plays.
const PLAY_SECONDS: f64 = 3.0;
/// Simulated seconds that are shown before a frame, in a step with no timeline.
const USUAL_RUN_UP: f64 = 0.025;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Phase {
    Asking,
    Running,
    Telling,
}

pub(crate) struct Guide {
    pub(crate) stops: Vec<Stop>,
    pub(crate) step: usize,
    pub(crate) phase: Phase,
    /// What the student predicted at each step, from 1.
    pub(crate) predictions: Vec<Option<usize>>,
    /// The runs that the scene has.
    loaded: Option<Arc<[(String, Scenario)]>>,
}

impl Guide {
    pub(crate) fn stop(&self) -> &Stop {
        &self.stops[self.step]
    }

    /// The stop whose nodes and marks are pointed at now.
    pub(crate) fn pointing(&self) -> Option<&Stop> {
        (self.phase == Phase::Telling).then(|| self.stop())
    }
}

impl Scene {
    /// A given `step`, from 0, is shown at its end.
    pub(crate) fn begin_lesson(&mut self, stops: Vec<Stop>, step: Option<usize>) {
        let predictions = vec![None; stops.len()];
        self.guide = Some(Guide { stops, step: 0, phase: Phase::Asking, predictions, loaded: None });
        self.session.playback.playing = false;
        match step {
            Some(step) => self.run_step(step, false),
            None => self.enter_step(0),
        }
    }

    /// On to whatever comes next: the run, its end, or the next step.
    pub(crate) fn lesson_forward(&mut self) {
        let Some(Guide { step, phase, stops, .. }) = &self.guide else { return };
        match phase {
            Phase::Asking => self.run_step(*step, true),
            Phase::Running => self.run_step(*step, false),
            Phase::Telling if step + 1 < stops.len() => self.enter_step(step + 1),
            Phase::Telling => self.leave_lesson(),
        }
    }

    pub(crate) fn leave_lesson(&mut self) {
        (self.guide, self.session.playback.pause_at) = (None, Time::NEVER);
    }

    pub(crate) fn lesson_back(&mut self) {
        if let Some(step) = self.guide.as_ref().and_then(|guide| guide.step.checked_sub(1)) {
            self.run_step(step, false);
        }
    }

    fn enter_step(&mut self, step: usize) {
        let Some(guide) = &mut self.guide else { return };
        (guide.step, guide.phase) = (step, Phase::Asking);
        if guide.stop().question.is_none() {
            self.run_step(step, true);
        } else {
            // They could give the answer away.
            self.map.layers.retain(|layer| ![Layer::HiddenPairs, Layer::Ranges].contains(layer));
        }
    }

    pub(crate) fn run_step(&mut self, step: usize, is_played: bool) {
        let Some(guide) = &mut self.guide else { return };
        (guide.step, guide.phase) = (step, Phase::Running);
        let stop = guide.stop().clone();
        let before =
            step.checked_sub(1).map(|step| &guide.stops[step]).filter(|before| Arc::ptr_eq(&before.runs, &stop.runs));
        let began = before.map_or(Time::ZERO, |before| before.time);
        let is_loaded =
            guide.loaded.replace(Arc::clone(&stop.runs)).is_some_and(|loaded| Arc::ptr_eq(&loaded, &stop.runs));
        if !is_loaded || self.session.command_count() > 0 {
            self.load(&stop.runs);
        }
        self.swap_in(0);
        self.select(Selection::Nothing);
        self.map.layers = stop.view.layers.iter().copied().chain([Layer::Walls]).collect();
        self.timeline.is_open = stop.view.timeline.is_some();
        self.timeline.span = stop.view.timeline.unwrap_or(self.timeline.span);
        let is_few = self.session.simulation().nodes().len() <= 4;
        self.timeline.lanes = if is_few { self.session.simulation().nodes().collect() } else { stop.nodes.clone() };
        if stop.view.panel == Panel::Plots {
            self.tab = Tab::Plots;
        }

        let run_up = stop.view.timeline.or(stop.frame.map(|_| USUAL_RUN_UP)).map_or(Time::NEVER, Time::from_secs_f64);
        let from = began.max(stop.time - run_up);
        self.session.seek(if is_played { from } else { stop.time });
        let speed = SPEEDS.iter().position(|speed| speed * PLAY_SECONDS >= (stop.time - from).as_secs_f64());
        let playback = &mut self.session.playback;
        playback.change_speed(speed.unwrap_or_default() as isize - playback.speed as isize);
        (playback.playing, playback.skips_idle, playback.pause_at) = (is_played, false, stop.time);
    }

    fn load(&mut self, runs: &[(String, Scenario)]) {
        let mut sessions = runs.iter().map(|(label, scenario)| {
            let mut session = Session::new(Simulation::new(scenario.clone()).expect("the lesson has been played"));
            session.label.clone_from(label);
            session
        });
        let background = self.session.scenario.background.take();
        self.session = sessions.next().expect("a stop has a run");
        (self.others, self.active, self.is_unsaved, self.new_flow_from) = (sessions.collect(), 0, false, None);
        self.settings = Settings::new(&self.session.scenario);
        self.set_background(background);
        self.map.forget_runs();
        self.map.view.fit(extent(self.session.simulation()));
        self.others.iter().for_each(|other| self.map.view.fit_also(extent(other.simulation())));
    }

    /// Ends a step that has got to its stop.
    pub(super) fn guide_on(&mut self) {
        let Some(stop) =
            self.guide.as_ref().filter(|guide| guide.phase == Phase::Running).map(|guide| guide.stop().clone())
        else {
            return;
        };
        if !self.is_at_rest() || self.session.now() < stop.time {
            return;
        } else if self.session.now() > stop.time || self.session.command_count() > 0 || self.active != 0 {
            return self.lesson_forward();
        }
        let playback = &mut self.session.playback;
        (playback.playing, playback.pause_at) = (false, Time::NEVER);
        if stop.view.timeline.is_none() {
            playback.change_speed(Playback::new(&self.session.scenario).speed as isize - playback.speed as isize);
        }
        self.guide.iter_mut().for_each(|guide| guide.phase = Phase::Telling);
        match (stop.view.panel, stop.frame, stop.nodes.first()) {
            (Panel::Frame, Some(air), _) => self.select(Selection::Frame(air)),
            (Panel::Node, _, Some(node)) => (self.selection, self.tab) = (Selection::Node(*node), Tab::Inspector),
            _ => {}
        }
        let culprit = stop.frame.and_then(|air| culprit(&self.session, &air));
        let ends = stop.frame.into_iter().chain(culprit).flat_map(|air| [Some(air.frame.sender), air.frame.receiver()]);
        self.timeline.lanes.extend(ends.flatten());
        self.timeline.lanes.sort_unstable();
        self.timeline.lanes.dedup();
    }
}
