//! How simulated time follows the wall clock: playing, stepping and seeking.

use wireless::scenario::Routing;
use wireless::{Event, NodeId, Observation, Point, Scenario, Time, Transmission};

use super::recording::Sent;
use super::{Leash, Session, TICK};

/// Simulated seconds for each real one.
pub(crate) const SPEEDS: [f64; 14] =
    [1e-4, 1.0 / 3e3, 1e-3, 1.0 / 300.0, 1e-2, 1.0 / 30.0, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, f64::INFINITY];

/// Real seconds for which activity stays in view.
const FADE_SECONDS: f64 = 0.8;

/// Where the run is hurrying to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Goal {
    Time(Time),
    /// The next frame, anywhere or from or to one node.
    Frame(Option<NodeId>),
    /// The same for a collision.
    Collision(Option<NodeId>),
}

#[derive(Clone)]
pub(crate) struct Playback {
    pub(crate) playing: bool,
    /// A place in [`SPEEDS`].
    pub(crate) speed: usize,
    pub(crate) skips_idle: bool,
    /// The speed that has really been reached of late.
    pub(crate) reached: f64,
    pub(crate) goal: Option<Goal>,
    /// Playing goes no further than this.
    pub(crate) pause_at: Time,
    /// Steps keep to frames that are sent on this ground.
    pub(crate) within: Option<(Point, Point)>,
    /// Where the run set out for its goal.
    pub(crate) search_began: Time,
    /// A search has found that no frame begins after this, so there is nothing to skip to.
    pub(super) silent_from: Time,
    /// The shifts in a row that have not got it there.
    late_shifts: u32,
    /// Simulated and real seconds since `reached` was last set.
    measured: (f64, f64),
}

impl Playback {
    /// A few nodes with no routing are there for their frames, so they start in slow motion.
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let is_about_frames = scenario.routing == Routing::None
            && scenario.node_count() <= 20
            && scenario.links.is_empty()
            && scenario.networks.is_empty();
        let wanted = if is_about_frames { 1.0 / 300.0 } else { 1.0 };
        let speed = SPEEDS.iter().position(|speed| *speed == wanted).unwrap_or_default();
        Self {
            playing: true,
            speed,
            skips_idle: true,
            reached: wanted,
            goal: None,
            pause_at: Time::NEVER,
            within: None,
            search_began: Time::ZERO,
            silent_from: Time::NEVER,
            late_shifts: 0,
            measured: (0.0, 0.0),
        }
    }

    pub(crate) fn wanted(&self) -> f64 {
        SPEEDS[self.speed]
    }

    pub(crate) fn change_speed(&mut self, steps: isize) {
        self.speed = self.speed.saturating_add_signed(steps).min(SPEEDS.len() - 1);
        (self.reached, self.measured) = (self.wanted().min(100.0), (0.0, 0.0));
    }

    /// Whether frames go by too fast to be seen one by one.
    pub(crate) fn is_blurred(&self) -> bool {
        self.playing && self.wanted() > 5e-3
    }

    /// The simulated time for which activity stays in view.
    pub(crate) fn fade(&self) -> Time {
        Time::from_secs_f64(self.wanted().min(self.reached).max(SPEEDS[0]) * FADE_SECONDS)
    }

    pub(super) fn is_searching(&self) -> bool {
        matches!(self.goal, Some(Goal::Frame(_) | Goal::Collision(_)))
    }
}

impl Session {
    /// Whether time is moving, so that the window must keep drawing.
    pub(crate) fn is_busy(&self) -> bool {
        self.playback.playing || self.playback.goal.is_some() || self.feed.is_some()
    }

    /// That which it is at, or is hurrying to.
    pub(crate) fn shown_time(&self) -> Time {
        if let Some(Goal::Time(time)) = self.playback.goal { time } else { self.now() }
    }

    /// Whether it has been on its way to a goal for long enough to be noticed.
    pub(crate) fn is_hurrying(&self) -> bool {
        self.playback.goal.is_some() && self.playback.late_shifts > 8
    }

    pub(crate) fn toggle_play(&mut self) {
        self.playback.playing = !self.playback.playing && !self.playback.is_searching();
        if self.playback.is_searching() {
            self.playback.goal = None;
        } else if self.playback.playing && self.simulation().is_finished() {
            self.seek(Time::ZERO);
        }
    }

    pub(crate) fn seek(&mut self, time: Time) {
        (self.playback.goal, self.playback.search_began) =
            (Some(Goal::Time(time.min(self.simulation().end()))), self.now());
    }

    /// Gives up its goal, and pauses where it has got to.
    pub(crate) fn halt(&mut self) {
        (self.playback.playing, self.playback.goal) = (false, None);
    }

    /// Pauses, and looks for something ahead.
    pub(crate) fn search(&mut self, goal: Goal) {
        (self.playback.playing, self.playback.goal, self.playback.search_began) = (false, Some(goal), self.now());
    }

    /// Pauses at the last frame that began before the one in view, anywhere or from or to one node.
    pub(crate) fn step_back(&mut self, node: Option<NodeId>) -> Option<Transmission> {
        let now = self.shown_time();
        let is_wanted = |sent: &&Sent| {
            self.noticed(&sent.air) < now
                && node.map_or(is_within(&sent.air, self.playback.within), |node| sent.involves(node))
        };
        let found = self.recording.frames.newest_first().map(|(_, sent)| sent).find(is_wanted).map(|sent| sent.air);
        self.playback.playing = false;
        self.seek(found.map_or(self.recording.whole_from, |air| self.noticed(&air)));
        found
    }

    /// The first moment at which every radio shows a frame.
    pub(crate) fn noticed(&self, air: &Transmission) -> Time {
        air.start + self.simulation().times().notice + TICK
    }

    /// Lets `seconds` of real time pass. Gives the frame that a search has found, if one has.
    pub(crate) fn update(&mut self, seconds: f64, leash: Leash) -> Option<Transmission> {
        if self.playback.goal.is_none() && self.playback.playing {
            self.play(seconds, leash);
        }
        let found = self.pursue(leash);
        if self.simulation().is_finished() && self.playback.goal.is_none() {
            self.halt();
        }
        found.filter(|_| !self.playback.playing)
    }

    /// Keeps to another session's clock.
    pub(crate) fn follow(&mut self, leader: &Self, leash: Leash) {
        let target = leader.shown_time();
        let is_on_its_way = self.playback.goal == Some(Goal::Time(target));
        self.playback = Playback { goal: self.playback.goal, ..leader.playback.clone() };
        if !is_on_its_way {
            self.seek(target);
        }
        self.pursue(leash);
    }

    fn play(&mut self, seconds: f64, leash: Leash) {
        let (before, speed) = (self.now(), self.playback.wanted());
        // A stall is not made up for with a leap.
        let target = before + Time::from_secs_f64(speed * seconds.clamp(1e-4, 0.25));
        let target = self.feed.as_ref().filter(|feed| feed.is_followed).map_or(target, |feed| feed.edge);
        self.advance(target.min(self.playback.pause_at), Some(leash), |_| false);
        let (simulated, real) = &mut self.playback.measured;
        (*simulated, *real) = (*simulated + (self.run.simulation.now() - before).as_secs_f64(), *real + seconds);
        if *real >= 0.5 {
            (self.playback.reached, self.playback.measured) = (*simulated / *real, (0.0, 0.0));
        }
        // Gaps as short as a first backoff are part of the story, and are kept.
        let patience = Time::from_secs_f64(speed / 2.0).max(Time::from_millis(1));
        let is_idle =
            || self.now() > patience && self.recording.during(self.now() - patience, self.now()).next().is_none();
        if self.playback.skips_idle && speed < 1.0 && self.now() < self.playback.silent_from && is_idle() {
            (self.playback.goal, self.playback.search_began) = (Some(Goal::Frame(None)), self.now());
        }
    }

    /// A search that reached the end goes back to where it set out, so that the user can still change the network.
    fn give_up(&mut self, goal: Goal) {
        let began = self.playback.search_began;
        if goal == Goal::Frame(None) && self.playback.within.is_none() {
            self.playback.silent_from = began;
        }
        if !self.playback.playing {
            let what = if matches!(goal, Goal::Frame(_)) { "frame" } else { "collision" };
            self.refusal = Some(format!("There is no such {what} in the rest of the run."));
        }
        self.seek(began);
    }

    /// Goes on towards a goal, and otherwise stands still.
    pub(crate) fn pursue(&mut self, leash: Leash) -> Option<Transmission> {
        let goal = self.playback.goal?;
        let (mut found, within) = (None, self.playback.within.filter(|_| !self.playback.playing));
        let target = if let Goal::Time(time) = goal { time } else { Time::NEVER };
        if target != Time::NEVER && target != self.now() {
            self.prepare_for(target);
            self.playback.search_began = self.playback.search_began.min(self.now());
        }
        let leash = if self.is_hurrying() { leash.hurried() } else { leash };
        let is_late = self.advance(target, Some(leash), |seen| {
            found = found.or_else(|| sought(goal, seen).filter(|air| is_within(air, within)));
            found.is_some()
        });
        self.playback.late_shifts = if is_late { self.playback.late_shifts.saturating_add(1) } else { 0 };
        if !is_late {
            self.playback.goal = None;
        }
        match (goal, found) {
            (Goal::Frame(_), Some(air)) => _ = self.advance(self.noticed(&air), None, |_| false),
            (Goal::Frame(_) | Goal::Collision(_), None) if !is_late => self.give_up(goal),
            _ => {}
        }
        found
    }
}

fn is_within(air: &Transmission, ground: Option<(Point, Point)>) -> bool {
    ground
        .is_none_or(|(low, high)| (low.x..=high.x).contains(&air.origin.x) && (low.y..=high.y).contains(&air.origin.y))
}

fn sought(goal: Goal, seen: &Observation) -> Option<Transmission> {
    match (goal, &seen.event) {
        (Goal::Frame(node), Event::FrameStarted { transmission: air, .. }) => {
            node.is_none_or(|node| air.frame.sender == node || air.frame.receiver() == Some(node)).then_some(*air)
        }
        (Goal::Collision(node), Event::FrameEnded { transmission: air, outcomes, .. }) => {
            let mut victims = outcomes.iter().filter(|(_, outcome)| outcome.is_collision());
            victims
                .any(|(victim, _)| node.is_none_or(|node| node == *victim || node == air.frame.sender))
                .then_some(*air)
        }
        _ => None,
    }
}
