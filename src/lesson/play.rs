//! Runs a lesson's steps, with no window.

use std::sync::Arc;

use wireless::scenario::NodeRef;
use wireless::{Event, MacChange, NodeId, Observation, Outcome, PacketStep, Scenario, Simulation, Time, Transmission};

use super::Stop;
use super::figures::Runs;
use super::kinds::Kinds;
use crate::input::lesson::{Filter, Lesson, RunPlan, Step, Until};
use crate::input::{InputError, with_settings};

const MOST_RUNS: usize = 3;
const TICK: Time = Time::from_nanos(1);

/// A key of a step, and what is wrong there.
type Fault = (String, String);

fn fault<T>(key: impl Into<String>, message: impl Into<String>) -> Result<T, Fault> {
    Err((key.into(), message.into()))
}

impl Lesson {
    /// Plays every step. It fails if an event never comes, or a claim does not hold.
    pub fn play(&self, scenario: &Scenario) -> Result<Vec<Stop>, InputError> {
        if self.steps.is_empty() {
            return Err(self.origins.explain("steps", "a lesson needs at least one").into());
        }
        let (mut runs, mut stops) = (Runs::default(), Vec::<Stop>::new());
        for (index, step) in self.steps.iter().enumerate() {
            let plans = match stops.last() {
                Some(last) if step.runs.is_empty() => Ok(Arc::clone(&last.runs)),
                _ => step.start(scenario, &mut runs),
            };
            let stop = plans.and_then(|plans| step.play(plans, &mut runs));
            stops.push(stop.map_err(|(key, message)| self.origins.explain(&format!("steps.{index}.{key}"), &message))?);
        }
        Ok(stops)
    }
}

impl Step {
    fn start(&self, scenario: &Scenario, runs: &mut Runs) -> Result<Arc<[(String, Scenario)]>, Fault> {
        let plans = if self.runs.is_empty() { &[RunPlan::default()][..] } else { &self.runs };
        if plans.len() > MOST_RUNS {
            return fault("runs", format!("at most {MOST_RUNS} fit side by side"));
        }
        runs.retire();
        let mut started = Vec::new();
        for (index, plan) in plans.iter().enumerate() {
            let key = format!("runs.{index}.set");
            let scenario = with_settings(scenario, &plan.set).or_else(|error| fault(&key, error.causes()))?;
            let mut simulation =
                Simulation::new(scenario.clone()).or_else(|invalid| fault(&key, invalid.to_string()))?;
            simulation.observe(index == 0);
            if runs.current.first().is_some_and(|(_, first)| {
                (first.nodes().len(), first.end()) != (simulation.nodes().len(), simulation.end())
            }) {
                return fault(key, "runs side by side need the same number of nodes, and the same duration");
            }
            runs.current.push((plan.name.clone(), simulation));
            started.push((if plan.label.is_empty() { plan.set.join(", ") } else { plan.label.clone() }, scenario));
        }
        Ok(started.into())
    }

    fn play(&self, plans: Arc<[(String, Scenario)]>, runs: &mut Runs) -> Result<Stop, Fault> {
        if let Some(question) =
            self.ask.as_ref().filter(|question| !(1..=question.choices.len()).contains(&question.answer))
        {
            return fault(
                "ask.answer",
                format!("must be the number of one of the {} choices, from 1", question.choices.len()),
            );
        } else if self.view.timeline.is_some_and(|seconds| !(20e-6..=1.0).contains(&seconds)) {
            return fault("view.timeline", "must be from 0.00002 to 1 s");
        }
        let nodes = self.point.iter().map(|node| find(runs.first(), node, "point")).collect::<Result<_, _>>()?;
        self.wait(runs)?;
        for (index, claim) in self.claims.iter().enumerate() {
            match runs.judge(claim) {
                Ok((true, _)) => {}
                Ok((false, values)) => {
                    return fault(format!("claims.{index}"), format!("this does not hold: it comes to {values}"));
                }
                Err(message) => return fault(format!("claims.{index}"), message),
            }
        }
        Ok(Stop {
            title: self.title.clone(),
            question: self.ask.clone(),
            runs: plans,
            time: runs.first().now(),
            frame: runs.frame,
            nodes,
            view: self.view.clone(),
            text: runs.fill_in(&self.text).or_else(|message| fault("text", message))?,
        })
    }

    fn wait(&self, runs: &mut Runs) -> Result<(), Fault> {
        let (now, end) = (runs.first().now(), runs.first().end());
        let time = match self.until {
            Until::Now => now,
            Until::End => end,
            Until::Time(seconds) if (now.as_secs_f64()..=end.as_secs_f64()).contains(&seconds) => {
                Time::from_secs_f64(seconds)
            }
            Until::Time(_) => {
                return fault("until", format!("must be from the time reached, {now:?}, to the end, {end:?}"));
            }
            _ => return self.wait_for_event(runs),
        };
        if self.when.is_some() {
            return fault("when", "only a step that waits for an event has this");
        }
        runs.frame.take_if(|_| time != now);
        runs.run_until(time);
        Ok(())
    }

    fn wait_for_event(&self, runs: &mut Runs) -> Result<(), Fault> {
        let ends = match &self.until {
            Until::Sending(filter) | Until::Received(filter) | Until::Collision(filter) | Until::BitErrors(filter) => {
                if filter.cause.is_some() && !matches!(self.until, Until::Collision(_)) {
                    return fault("until.cause", "only a collision has a cause");
                }
                let end =
                    |node: &Option<NodeRef>| node.as_ref().map(|node| find(runs.first(), node, "until")).transpose();
                (end(&filter.from)?, end(&filter.to)?)
            }
            _ => (None, None),
        };
        let mut has_more = true;
        while has_more {
            let Runs { current, kinds, .. } = runs;
            has_more = current[0].1.step();
            let seen: Vec<Observation> = current[0].1.observations().collect();
            seen.iter().for_each(|seen| kinds.note(seen));
            let Some((time, frame)) = seen.iter().find_map(|seen| self.until.matches(seen, ends, kinds)) else {
                continue;
            };
            runs.frame = frame;
            runs.run_until(time);
            if self
                .when
                .as_ref()
                .map_or(Ok(true), |claim| runs.judge(claim).map(|(holds, _)| holds))
                .or_else(|message| fault("when", message))?
            {
                return Ok(());
            }
        }
        fault("until", "this does not happen before the run ends")
    }
}

fn find(simulation: &Simulation, node: &NodeRef, key: &str) -> Result<NodeId, Fault> {
    let name = if let NodeRef::Name(name) = node { format!("called {name:?}") } else { "with that number".to_owned() };
    simulation.node(node).map_or_else(|| fault(key, format!("there is no single node {name}")), Ok)
}

impl Until {
    /// When to rest, and at which frame, if this is the event. `ends` are the filter's nodes.
    fn matches(
        &self,
        seen: &Observation,
        ends: (Option<NodeId>, Option<NodeId>),
        kinds: &Kinds,
    ) -> Option<(Time, Option<Transmission>)> {
        let passes = |filter: &Filter, air: &Transmission| {
            filter.kind.is_none_or(|kind| kinds.0.get(&air.frame.sender) == Some(&Some(kind)))
                && ends.0.is_none_or(|from| from == air.frame.sender)
        };
        let any = |outcomes: &[(NodeId, Outcome)], is_wanted: fn(Outcome) -> bool| {
            outcomes.iter().any(|(node, outcome)| ends.1.is_none_or(|to| to == *node) && is_wanted(*outcome))
        };
        let frame = match (self, &seen.event) {
            (Self::Sending(filter), Event::FrameStarted { transmission: air, .. }) => {
                let middle = Time::from_nanos(air.start.as_nanos().midpoint(air.end.as_nanos()));
                return (passes(filter, air) && ends.1.is_none_or(|to| air.frame.receiver() == Some(to)))
                    .then_some((middle, Some(*air)));
            }
            (Self::Received(filter), Event::FrameEnded { transmission: air, outcomes, .. })
                if passes(filter, air) && any(outcomes, |outcome| outcome == Outcome::Decoded) =>
            {
                Some(*air)
            }
            (Self::Collision(filter), Event::FrameEnded { transmission: air, outcomes, collision, .. })
                if passes(filter, air)
                    && any(outcomes, Outcome::is_collision)
                    && (filter.cause.is_none() || filter.cause == *collision) =>
            {
                Some(*air)
            }
            (Self::BitErrors(filter), Event::FrameEnded { transmission: air, outcomes, .. })
                if passes(filter, air) && any(outcomes, |outcome| outcome == Outcome::BitErrors) =>
            {
                Some(*air)
            }
            (Self::GiveUp, Event::Mac { change: MacChange::GaveUp, .. })
            | (Self::Drop, Event::Packet { step: PacketStep::Dropped(_), .. })
            | (Self::Delivery, Event::Packet { step: PacketStep::Delivered, .. }) => None,
            _ => return None,
        };
        Some((seen.time + TICK, frame))
    }
}
