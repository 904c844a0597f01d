//! Keeps the simulation to the clock, and moves frames between it and the devices.
//!
//! Frames are read before the simulation moves on, and the kernel has stamped each as it was sent. So one enters at that
//! time, however long it took to get here, and is late only if its arrival is.

use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, Sender};
use std::time::Instant;

use sim_core::Durations;
use wireless::scenario::Action;
use wireless::{Arrival, FlowId, Simulation, Time};

use super::host::Devices;
use super::lag::{Lag, background};
use super::{Emulation, Ending, News};
use crate::output::summary::TOLERANCE_S;

/// Events between looks for frames that have arrived.
const BATCH: u64 = 16;
/// The longest time between looks for frames that programs have sent, while there is other work.
const STRETCH: Time = Time::from_millis(1);
/// Between one piece of news and the next, and so between looks for orders.
const BULLETIN: Time = Time::from_millis(10);
const FIGURES: Time = Time::from_millis(250);
/// So long after a real frame has passed, it wakes for every event. Otherwise it lets a `DOZE` of them gather.
const ALERT: Time = Time::from_millis(100);
const DOZE: Time = Time::from_micros(200);

/// Why the run is to end, once it is.
#[derive(Default)]
pub(super) struct Stop(OnceLock<Ending>);

impl Stop {
    pub(super) fn ask(&self, reason: Ending) {
        _ = self.0.set(reason);
    }
}

/// The real time since the run began.
#[derive(Clone, Copy)]
struct Clock(Instant);

impl Clock {
    fn now(self) -> Time {
        Time::from_nanos(self.0.elapsed().as_nanos() as u64)
    }
}

pub(super) struct Pace {
    simulation: Simulation,
    devices: Devices,
    clock: Clock,
    lag: Lag,
    news: News,
    figures: Emulation,
    lateness: Durations,
    last_frame: Time,
    /// What is left to thin, once that has begun.
    background: Option<Vec<FlowId>>,
}

impl Pace {
    /// The clock starts.
    pub(super) fn new(mut simulation: Simulation, devices: Devices, lag: Lag) -> Self {
        // What every node does at once at time 0 is no part of real time.
        simulation.run_until(Time::from_nanos(1));
        simulation.passed();
        let (news, figures, lateness, clock) =
            (News::default(), Emulation::default(), Durations::default(), Clock(Instant::now()));
        Self { simulation, devices, clock, lag, news, figures, lateness, last_frame: Time::ZERO, background: None }
    }

    pub(super) fn run(
        mut self,
        orders: &Receiver<Action>,
        stop: &Stop,
        tell: &Sender<News>,
    ) -> (Simulation, Emulation) {
        let (mut due, mut bulletin, mut figures) = (Time::ZERO, Time::ZERO, Time::ZERO);
        while !self.simulation.is_finished() && stop.0.get().is_none() {
            let began = self.clock.now();
            let horizon = self.take_in(began);
            let is_behind = self.run_towards(horizon, began + STRETCH);
            let now = self.clock.now();
            self.judge(now, due, stop);
            if now >= bulletin || !self.news.warnings.is_empty() {
                orders.try_iter().for_each(|action| self.act(action));
                if now >= figures {
                    (self.news.figures, figures) = (Some(self.figures()), now + FIGURES);
                }
                self.tell(tell);
                bulletin = now + BULLETIN;
            }
            due = self.simulation.next_event(bulletin);
            if !is_behind && horizon == began {
                due = if now > self.last_frame + ALERT { due.max(now + DOZE) } else { due };
                self.devices.wait(due - self.clock.now());
            }
        }
        self.simulation.end_here();
        self.hand_over();
        self.tell(tell);
        self.figures.ended_by = *stop.0.get_or_init(|| Ending::Duration);
        let figures = self.figures();
        (self.simulation, figures)
    }

    /// Gives the time up to which every frame that was sent has been seen.
    fn take_in(&mut self, now: Time) -> Time {
        let Self { simulation, devices, figures, last_frame, .. } = self;
        let flooded = devices.flooded;
        let horizon = devices.read(now, |sent, node, frame| match simulation.inject(sent, node, frame) {
            Some(entered) => {
                (figures.packets_in, *last_frame) = (figures.packets_in + 1, now);
                figures.late_entries += u64::from((entered - sent).as_secs_f64() > TOLERANCE_S);
            }
            None => figures.stray_packets += 1,
        });
        if flooded == 0 && devices.flooded > 0 {
            self.news
                .warnings
                .push("frames come faster than a device takes them, so some never enter the simulation".to_owned());
        }
        horizon
    }

    /// Tells whether it broke off `at_latest`.
    fn run_towards(&mut self, horizon: Time, at_latest: Time) -> bool {
        loop {
            let has_more = self.simulation.advance(horizon, BATCH);
            self.hand_over();
            if !has_more || self.clock.now() > at_latest {
                return has_more;
            }
        }
    }

    fn hand_over(&mut self) {
        let passed = self.simulation.passed().expect("the plan has given it a recording");
        for Arrival { time, node, frame } in passed.arrivals.drain(..) {
            self.last_frame = self.clock.now();
            self.devices.write(node, &frame);
            let late = self.last_frame - time;
            self.lateness.add(late);
            self.figures.late_worst_s = Some(self.figures.late_worst_s.unwrap_or(0.0).max(late.as_secs_f64()));
            self.figures.late_packets += u64::from(late.as_secs_f64() > TOLERANCE_S);
        }
    }

    fn judge(&mut self, now: Time, due: Time, stop: &Stop) {
        let verdict = self.lag.judge(now, due, self.simulation.now());
        self.news.warnings.extend(verdict.warning);
        if verdict.stops {
            stop.ask(Ending::Lag);
        } else if let Some(share) = verdict.thinning {
            let (is_first, left) =
                (self.background.is_none(), self.background.get_or_insert_with(|| background(&self.simulation)));
            let stopped = left.split_off((left.len() as f64 * (1.0 - share)) as usize);
            if left.is_empty() && (is_first || !stopped.is_empty()) {
                self.news.warnings.push("no simulated flow is left to stop".to_owned());
            }
            self.figures.thinned_flows += stopped.len() as u64;
            stopped.into_iter().for_each(|flow| self.act(Action::StopFlow(flow.0)));
        }
    }

    /// Whoever follows can give it at the same point only between two instants.
    fn act(&mut self, action: Action) {
        if self.simulation.next_event(Time::NEVER) == self.simulation.now() {
            self.simulation.run_until(self.simulation.now() + Time::from_nanos(1));
        }
        match self.simulation.command(action) {
            Ok(command) => self.news.commands.push((self.simulation.now(), command)),
            Err(invalid) => self.news.warnings.push(invalid.to_string()),
        }
    }

    fn tell(&mut self, tell: &Sender<News>) {
        let frames = self.simulation.passed().map(|passed| std::mem::take(&mut passed.sent)).unwrap_or_default();
        _ = tell.send(News { now: self.simulation.now(), frames, ..std::mem::take(&mut self.news) });
    }

    fn figures(&self) -> Emulation {
        // A percentile is the middle of its bucket.
        let late = |percent| Some(self.lateness.percentile_secs(percent)?.min(self.figures.late_worst_s?));
        Emulation {
            packets_out: self.lateness.count(),
            late_median_s: late(50),
            late_p99_s: late(99),
            worst_lag_s: self.lag.worst.as_secs_f64(),
            behind_s: self.lag.behind.as_secs_f64(),
            flooded_packets: self.devices.flooded,
            ..self.figures.clone()
        }
    }
}
