//! One scenario being watched: its simulation, its past, and what the user has done to it. Nothing here draws.

pub(crate) mod afterglow;
pub(crate) mod blame;
mod leash;
mod live;
mod playback;
pub(crate) mod recording;
mod snapshots;
pub(crate) mod tally;
pub(crate) mod terrain;
#[cfg(test)]
mod tests;

use airhop::emulate::Emulation;
use wireless::scenario::{Action, Command};
use wireless::{NodeId, Observation, Point, Scenario, Simulation, Time};

use self::afterglow::Glow;
pub(crate) use self::leash::Leash;
use self::live::Feed;
pub(crate) use self::playback::{Goal, Playback, SPEEDS};
use self::recording::Recording;
use self::snapshots::Snapshots;
use self::tally::Tally;
use self::terrain::Terrain;
use crate::platform::{self, LIMITS};
use crate::words;

const TICK: Time = Time::from_nanos(1);
/// After a long jump, this much before it is run again, so that there is a past to show.
const RUN_UP: Time = Time::from_secs(1);
/// Events between looks at the wall clock.
const BATCH: u64 = 250;
/// With more nodes, the time for which each is busy is not counted, since that asks every bystander about every frame.
const MOST_CLOCKED: usize = 2_000;

/// Refuses a scenario that is too large for the platform, before any memory is taken for it.
pub(crate) fn admit(scenario: &Scenario) -> Result<(), String> {
    let Some(most) = LIMITS.count else { return Ok(()) };
    let flows = scenario.traffic.iter().map(|traffic| u64::from(traffic.flow().pairs.unwrap_or(1))).sum();
    for (count, what) in [(scenario.node_count(), "nodes"), (flows, "flows")] {
        if count > most {
            let [count, most] = [count, most].map(words::count);
            return Err(format!(
                "It has {count} {what}, and a browser's tab takes {most}. airhop-viz has no such limit."
            ));
        }
    }
    Ok(())
}

pub(crate) fn build(scenario: Scenario) -> Result<Simulation, String> {
    admit(&scenario).and_then(|()| Simulation::new(scenario).map_err(|invalid| invalid.to_string()))
}

/// All that a snapshot holds. It is only ever copied between two instants, with no event at its own time yet run.
#[derive(Clone)]
struct Run {
    simulation: Simulation,
    tally: Tally,
    /// How many of the user's commands it has been given.
    commands_given: usize,
    /// And of a live run's frames.
    frames_given: usize,
}

impl Run {
    fn events(&self) -> u64 {
        self.simulation.effort().events
    }
}

pub(crate) struct Session {
    /// What tells it from the runs beside it.
    pub(crate) label: String,
    /// As it was opened.
    pub(crate) scenario: Scenario,
    pub(crate) recording: Recording,
    pub(crate) glows: Vec<Glow>,
    /// Of a large field.
    pub(crate) terrain: Option<Terrain>,
    pub(crate) playback: Playback,
    /// Why the last thing that the user tried came to nothing.
    pub(crate) refusal: Option<String>,
    /// The furthest that the run has got.
    pub(crate) frontier: Time,
    /// While real programs run, and how they were served once they have ended.
    pub(crate) feed: Option<Feed>,
    pub(crate) timing: Option<Emulation>,
    run: Run,
    /// What the user has done, each with the time at which it was given.
    commands: Vec<(Time, Command)>,
    snapshots: Snapshots,
    fresh: Vec<Observation>,
}

impl Session {
    pub(crate) fn new(mut simulation: Simulation) -> Self {
        simulation.observe(true);
        if simulation.nodes().len() <= MOST_CLOCKED {
            simulation.keep_airtime();
        }
        let scenario = simulation.scenario();
        let run = Run { tally: Tally::new(&simulation), simulation, commands_given: 0, frames_given: 0 };
        Self {
            label: String::new(),
            recording: Recording::default(),
            glows: vec![Glow::default(); run.simulation.nodes().len()],
            terrain: Terrain::of(&run.simulation),
            playback: Playback::new(&scenario),
            refusal: None,
            frontier: Time::ZERO,
            feed: None,
            timing: None,
            commands: Vec::new(),
            snapshots: Snapshots::new(&run),
            fresh: Vec::new(),
            scenario,
            run,
        }
    }

    /// A fresh run, in which what the user did in another is done again.
    pub(crate) fn replaying(simulation: Simulation, commands: &[(Time, Command)]) -> Result<Self, String> {
        let mut session = Self::new(simulation);
        session.commands = commands.to_vec();
        if !commands.is_empty() {
            Simulation::new(session.edited_scenario())
                .map_err(|invalid| format!("What you did cannot be replayed: {invalid}"))?;
        }
        Ok(session)
    }

    pub(crate) fn commands(&self) -> &[(Time, Command)] {
        &self.commands
    }

    pub(crate) fn simulation(&self) -> &Simulation {
        &self.run.simulation
    }

    pub(crate) fn tally(&self) -> &Tally {
        &self.run.tally
    }

    pub(crate) fn now(&self) -> Time {
        self.run.simulation.now()
    }

    /// All nodes on that ground and maybe some more, in order. A large field gives none if they are more than `most`.
    pub(crate) fn nodes_on(&self, ground: (Point, Point), most: usize) -> Option<Vec<NodeId>> {
        match &self.terrain {
            Some(terrain) => terrain.nodes_on(ground, most, self.simulation()),
            None => Some(self.simulation().nodes().collect()),
        }
    }

    pub(crate) fn snapshot_bytes(&self) -> u64 {
        self.snapshots.bytes()
    }

    pub(crate) fn command_count(&self) -> usize {
        self.commands.len()
    }

    /// The scenario with all that the user has done, which replays this run headless.
    pub(crate) fn edited_scenario(&self) -> Scenario {
        let mut scenario = self.scenario.clone();
        scenario.commands.extend(self.commands.iter().map(|(_, command)| command.clone()));
        if let Some((recording, feed)) = scenario.recording.as_mut().zip(self.feed.as_ref()) {
            (recording.frames.0, recording.until) = (feed.frames.as_slice().into(), Some(feed.edge.as_secs_f64()));
        }
        scenario
    }

    /// Does something to the network now. Whatever had been run beyond now is forgotten.
    pub(crate) fn act(&mut self, action: Action) -> Result<(), String> {
        let now = self.now();
        if let Some(feed) = &mut self.feed {
            return feed.act(action);
        }
        if now + Time::from_micros(1) >= self.run.simulation.end() {
            return Err("The run is over. Go back in time to change it.".to_owned());
        }
        if matches!(self.playback.goal, Some(Goal::Time(time)) if time != now) {
            return Err("Wait until the run has caught up.".to_owned());
        }
        let command = self.run.simulation.command(action).map_err(|invalid| invalid.to_string())?;
        let done = Time::from_secs_f64(command.at) + TICK;
        self.commands.truncate(self.run.commands_given);
        self.commands.push((now, command));
        self.run.commands_given += 1;
        self.snapshots.cut(now);
        (self.playback.goal, self.playback.silent_from) = (None, Time::NEVER);
        self.frontier = now;
        self.advance(done, None, |_| false);
        Ok(())
    }

    /// Puts the run at or before `time`, from where [`Self::advance`] gets there soonest.
    fn prepare_for(&mut self, time: Time) {
        let (now, whole_from) = (self.now(), self.recording.whole_from);
        let nearest = self.snapshots.before(time);
        let start = nearest.simulation.now();
        let restored = if time < now && whole_from <= start.min(time - RUN_UP) {
            self.recording.cut(start);
            nearest
        } else {
            let earlier = self.snapshots.before(time - RUN_UP);
            if time >= now && earlier.simulation.now() <= now {
                return;
            }
            self.recording = Recording::starting(earlier.simulation.now());
            earlier
        };
        let past = std::mem::replace(&mut self.run, restored.clone());
        if let Some(terrain) = &mut self.terrain {
            terrain.forget();
            platform::discard(past);
        }
        self.glows.fill(Glow::default());
    }

    /// Runs to `target`, or to the instant of an observation that `is_sought`, or until the `leash` is pulled.
    /// Tells whether it stopped for that, or must wait for a live run.
    fn advance(&mut self, target: Time, leash: Option<Leash>, mut is_sought: impl FnMut(&Observation) -> bool) -> bool {
        let wanted = target.min(self.run.simulation.end());
        let target = self.feed.as_ref().map_or(wanted, |feed| wanted.min(feed.edge));
        let batch = if self.playback.is_searching() { 1 } else { BATCH };
        let (mut is_found, mut is_late) = (false, false);
        while self.now() < target && !is_found && !is_late {
            let next_command = self.commands.get(self.run.commands_given);
            if let Some((_, command)) = next_command.filter(|(given, _)| *given <= self.now()) {
                self.run.simulation.command(command.action.clone()).expect("it was accepted at this same point before");
                self.run.commands_given += 1;
                continue;
            }
            let limit = next_command.map_or(target, |(given, _)| target.min(*given));
            let frames = self.feed.as_ref().map_or(&[][..], |feed| &feed.frames[self.run.frames_given..]);
            for sent in frames.iter().take_while(|sent| sent.time() < limit) {
                self.run.simulation.repeat(sent.clone());
                self.run.frames_given += 1;
            }
            let has_more = self.run.simulation.advance(limit, batch);
            is_found = self.take_observations(&mut is_sought);
            is_late = leash.is_some_and(Leash::is_pulled);
            let wants_snapshot = self.snapshots.is_due(&self.run);
            if has_more && (is_found || is_late || wants_snapshot) {
                self.run.simulation.run_until(self.now() + TICK);
                is_found |= self.take_observations(&mut is_sought);
            }
            if wants_snapshot {
                self.snapshots.keep(&self.run);
            }
        }
        self.run.tally.cover(self.run.simulation.now());
        self.terrain.iter_mut().for_each(|terrain| terrain.keep_up(&self.run.simulation));
        self.frontier = self.frontier.max(self.now());
        (is_late || target < wanted) && !is_found && self.now() < wanted
    }

    fn take_observations(&mut self, is_sought: &mut impl FnMut(&Observation) -> bool) -> bool {
        self.fresh.extend(self.run.simulation.observations());
        let mut is_found = false;
        for seen in self.fresh.drain(..) {
            self.run.tally.add(&seen, &self.run.simulation);
            self.recording.add(&seen);
            afterglow::add(&mut self.glows, &seen);
            self.terrain.iter_mut().for_each(|terrain| terrain.add(&seen, &self.run.simulation));
            is_found |= is_sought(&seen);
        }
        is_found
    }
}
