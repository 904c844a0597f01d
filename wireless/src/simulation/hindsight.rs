//! Questions about the recent past. The caller keeps the observations, and the models are run over them again.

use sim_core::Time;

use super::Simulation;
use super::facts::{HINDSIGHT, Overlap, Reception, Span};
use crate::models::mac::{Activity, Contention, Heard, LONGEST_FRAME, MacChange, Timing, Transmission};
use crate::models::radio::{Outcome, Signal, dbm, peak_interference};
use crate::values::{Ear, NodeId, Priority};

/// What moves a node's contention state. Those at one time happen in this order.
enum Input<'a> {
    /// With whether it is the radio's own, and neither a CTS nor an ACK.
    Notice(Signal, bool),
    Finish(&'a Transmission, Heard),
    Switch,
    Backoff(u32, Time, Option<Priority>),
}

impl Simulation {
    /// What became of `frame` at `node`, unless it began beyond [`HINDSIGHT`] or is that node's own.
    ///
    /// `air` is every transmission that may overlap it, in order, and may hold the frame itself.
    pub fn reception<'a>(
        &self,
        frame: &Transmission,
        node: NodeId,
        air: impl IntoIterator<Item = &'a Transmission>,
    ) -> Option<Reception> {
        let world = self.world();
        let place = self.past_position(node, frame.start).filter(|_| node != frame.frame.sender)?;
        let ear = frame.frame.source().at(node);
        let wanted = world.signal(frame, ear);
        let known = air.into_iter().filter(|other| !other.is(frame) && self.is_within_hindsight(other));
        let (mut transmissions, mut others) = (Vec::new(), Vec::new());
        for (transmission, signal) in known.map(|other| (other, world.signal(other, ear))) {
            if world.disturbs(&signal, &wanted) {
                transmissions.push(*transmission);
                others.push(signal);
            }
        }
        let is_tuned = world.physics.plan.has(ear);
        let outcome = if is_tuned { self.past_outcome(ear, &wanted, &others) } else { Outcome::OtherChannel };
        let loss = world.physics.loss(&wanted, outcome, &others);
        let overlap = |(transmission, other): (Transmission, &Signal)| {
            let duration = other.leaves.min(wanted.leaves) - other.arrives.max(wanted.arrives);
            Overlap { transmission, link: self.link_of(other.watts, other.coding), duration }
        };
        let mut overlaps: Vec<Overlap> = transmissions.into_iter().zip(&others).map(overlap).collect();
        overlaps.sort_by(|a, b| b.link.power_dbm.total_cmp(&a.link.power_dbm));
        others.retain(|other| !other.is_own());
        let sinr_db = dbm(wanted.watts) - dbm(peak_interference(&wanted, &others) + world.physics.levels.noise);
        Some(Reception {
            outcome,
            link: self.link_of(wanted.watts, wanted.coding),
            distance: world.distance((frame.frame.sender, frame.origin), (node, place), frame.start),
            sinr_db,
            needed_sinr_db: 10.0 * libm::log10(world.physics.levels.demand(wanted.coding).capture_ratio),
            loss,
            overlaps,
        })
    }

    /// What `node`'s first radio did from the first of `air` and `changes` until now.
    ///
    /// `air` is every transmission in a stretch of time, and `changes` are that node's own in the same stretch, both in
    /// order. What was under way when the stretch began is not known, so it should begin a little early.
    pub fn timeline<'a>(
        &self,
        node: NodeId,
        air: impl IntoIterator<Item = &'a Transmission>,
        changes: impl IntoIterator<Item = (Time, MacChange)>,
    ) -> Vec<Span> {
        self.timeline_on(node, self.world().physics.plan.first(node).channel, air, changes)
    }

    /// The same for its radio on a channel, with that radio's `changes`. Under EDCA, it shows the backoff that would end first.
    pub fn timeline_on<'a>(
        &self,
        node: NodeId,
        channel: u8,
        air: impl IntoIterator<Item = &'a Transmission>,
        changes: impl IntoIterator<Item = (Time, MacChange)>,
    ) -> Vec<Span> {
        let (mut spans, mut inputs) = self.frames_at(Ear { node, channel }, air.into_iter());
        inputs.extend(
            self.world().switches.iter().filter(|switch| switch.1 == node).map(|switch| (switch.0, Input::Switch)),
        );
        for (time, change) in changes {
            inputs.push(match change {
                MacChange::Backoff { slots, not_before, priority, .. } => {
                    (time, Input::Backoff(slots, not_before, priority))
                }
                MacChange::Resumed { slots, not_before, priority } => {
                    (time, Input::Backoff(slots, not_before, Some(priority)))
                }
                _ => continue,
            });
        }
        inputs.retain(|(time, _)| *time <= self.now());
        inputs.sort_by_key(|(time, input)| {
            let rank = match input {
                Input::Notice(..) => 0,
                Input::Finish(..) => 1,
                Input::Switch => 2,
                Input::Backoff(..) => 3,
            };
            (*time, rank)
        });

        let mut classes: Vec<_> =
            self.world().timing.classes().iter().map(|timing| (Contention::default(), timing)).collect();
        for (place, (time, input)) in inputs.iter().enumerate() {
            for (contention, timing) in &mut classes {
                match *input {
                    Input::Notice(signal, takes_turn) => {
                        if takes_turn {
                            contention.retrace_turn();
                        }
                        contention.notice(*time, signal.leaves, timing);
                    }
                    Input::Finish(sent, heard) => contention.finish(node, &sent.frame, *time, heard),
                    Input::Switch => contention.restart(*time),
                    Input::Backoff(slots, not_before, priority) if priority == timing.priority => {
                        contention.retrace_backoff(slots, not_before);
                    }
                    Input::Backoff(..) => {}
                }
            }
            look_ahead(&mut spans, &classes, *time, inputs.get(place + 1).map_or(self.now(), |(next, _)| *next));
        }
        spans
    }

    /// The frames that a radio sent and sensed: as spans, and as inputs to its contention state.
    fn frames_at<'a>(
        &self,
        ear: Ear,
        air: impl Iterator<Item = &'a Transmission>,
    ) -> (Vec<Span>, Vec<(Time, Input<'a>)>) {
        let world = self.world();
        let signals = air.filter(|sent| self.is_within_hindsight(sent)).map(|sent| (sent, world.signal(sent, ear)));
        let signals: Vec<_> = signals.filter(|(_, signal)| signal.watts >= world.physics.levels.floor).collect();
        let (mut spans, mut inputs, mut last_addressed) = (Vec::new(), Vec::new(), None);
        for (place, &(sent, signal)) in signals.iter().enumerate() {
            let Some(noticed) = world.noticed(&signal) else { continue };
            let (from, until) = (signal.arrives, signal.leaves);
            inputs.push((noticed, Input::Notice(signal, signal.is_own() && !sent.frame.is_response())));
            if signal.is_own() {
                if let Some(ended) = last_addressed.filter(|ended| *ended + world.timing.sifs == from) {
                    spans.push(span(ended, from, Activity::Sifs));
                }
                spans.push(span(from, until, Activity::Sending(*sent)));
                continue;
            }
            let first = signals.partition_point(|(other, _)| other.start + LONGEST_FRAME < sent.start);
            let near = signals.iter().enumerate().skip(first).take_while(|(_, (other, _))| other.start < until);
            let others = near.filter(|(index, (_, other))| *index != place && other.overlaps(&signal));
            let others: Vec<Signal> = others.map(|(_, (_, other))| *other).collect();
            let outcome = self.past_outcome(ear, &signal, &others);
            if outcome != Outcome::RadioOff {
                spans.push(span(from, until, Activity::Hearing(*sent, outcome)));
            }
            if outcome == Outcome::Decoded && sent.frame.receiver == ear.node {
                last_addressed = Some(until);
            }
            inputs.push((until, Input::Finish(sent, world.heard_as(outcome, &signal, &others))));
        }
        (spans, inputs)
    }

    fn is_within_hindsight(&self, transmission: &Transmission) -> bool {
        (self.now() - HINDSIGHT..=self.now()).contains(&transmission.start)
    }

    fn past_outcome(&self, ear: Ear, wanted: &Signal, others: &[Signal]) -> Outcome {
        let last_switch =
            self.world().switches.iter().rfind(|(time, switched, _)| *switched == ear.node && *time <= wanted.leaves);
        match last_switch {
            Some((time, _, on)) if !on || *time > wanted.arrives => Outcome::RadioOff,
            _ => self.world().physics.judge(wanted, ear, others),
        }
    }
}

fn span(from: Time, until: Time, activity: Activity) -> Span {
    Span { from, until, activity, priority: None }
}

/// Adds what the classes do in a stretch in which nothing happens to them.
fn look_ahead(spans: &mut Vec<Span>, classes: &[(Contention, &Timing)], mut time: Time, next: Time) {
    while time < next {
        let ends =
            |(contention, timing): &(Contention, &Timing)| Some(contention.expiry(timing)).filter(|end| *end > time);
        let first = classes.iter().min_by_key(|class| ends(class).unwrap_or(Time::NEVER)).expect("there is a class");
        let end = ends(first).unwrap_or(next).min(next);
        for (activity, from, until) in first.0.outlook(first.1) {
            let priority = first.1.priority.filter(|_| activity != Activity::Nav);
            extend(spans, Span { from: from.max(time), until: until.min(end), activity, priority });
        }
        time = end;
    }
}

/// Adds a span, or lengthens the one that it continues.
fn extend(spans: &mut Vec<Span>, span: Span) {
    if span.from < span.until {
        match spans
            .iter_mut()
            .rev()
            .take(4)
            .find(|last| last.until == span.from && (last.activity, last.priority) == (span.activity, span.priority))
        {
            Some(last) => last.until = span.until,
            None => spans.push(span),
        }
    }
}
