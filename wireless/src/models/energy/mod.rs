//! Batteries, which drain at a fixed power in each state of each of their radios.

mod airtime;
mod gauges;
mod settings;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;

pub use self::airtime::Airtime;
use self::airtime::Clock;
pub(crate) use self::airtime::{Clocks, Radios};
pub(crate) use self::gauges::Gauges;
pub use self::settings::Battery;
use crate::models::mac::Transmission;
use crate::models::medium::{Engine, World};
use crate::values::{NodeId, Share};

/// A battery at this moment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Charge {
    /// What it started with.
    pub full_j: f64,
    /// What is left.
    pub left_j: f64,
    /// When it ran out, if it has.
    pub died: Option<Time>,
    /// What it has spent in transmitting, receiving, idling, and switched off.
    pub spent_j: [f64; 4],
}

/// One node's battery.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Meter {
    battery: Arc<Battery>,
    radios: Radios,
    warmup: Time,
    used_in_warmup_j: f64,
    died: Option<Time>,
    /// When to look again. It is never after the battery's end.
    pub(crate) alarm: Time,
}

impl Meter {
    fn watts(&self) -> [f64; 4] {
        [self.battery.transmit_w, self.battery.receive_w, self.battery.idle_w, self.battery.off_w]
    }

    fn count(&mut self, now: Time) {
        if self.radios.0[0].counted_until < self.warmup && self.warmup < now {
            self.count(self.warmup);
        }
        self.radios.count(now);
        if now <= self.warmup {
            self.used_in_warmup_j = self.used_j();
        }
    }

    fn used_j(&self) -> f64 {
        let used =
            self.radios.spent().iter().zip(self.watts()).map(|(time, watts)| time.as_secs_f64() * watts).sum::<f64>();
        if self.died.is_some() { self.battery.joules } else { used.min(self.battery.joules) }
    }

    /// When it runs out, if no more frames come.
    fn end(&self) -> Time {
        let [clock] = &self.radios.0[..] else { return self.end_of_several() };
        self.end_after(clock.outlook().into_iter().map(|(state, from, until)| (self.watts()[state], from, until)))
    }

    fn end_of_several(&self) -> Time {
        let states = self.radios.0.iter().flat_map(Clock::outlook);
        let mut moments: Vec<Time> = states.clone().flat_map(|(_, from, until)| [from, until]).collect();
        moments.sort_unstable();
        let watts =
            |time: Time| states.clone().filter(|it| (it.1..it.2).contains(&time)).map(|it| self.watts()[it.0]).sum();
        self.end_after(moments.windows(2).map(|pair| (watts(pair[0]), pair[0], pair[1])))
    }

    /// Each drain is a power, with its start and its end.
    fn end_after(&self, drains: impl Iterator<Item = (f64, Time, Time)>) -> Time {
        let mut left = self.battery.joules - self.used_j();
        for (watts, from, until) in drains.filter(|_| self.died.is_none()) {
            let end = from + Time::from_secs_f64(left / watts);
            if end < until {
                return end;
            }
            left -= watts * (until - from).as_secs_f64();
        }
        Time::NEVER
    }

    /// Makes a change at `now`. If the alarm must then be sooner, tells for when to set it.
    ///
    /// Most frames bring the end a little nearer. An alarm halfway there spares each of them an event.
    fn change(&mut self, now: Time, soonest: Time, change: impl FnOnce(&mut Radios)) -> Option<Time> {
        self.count(now);
        change(&mut self.radios);
        let end = self.end();
        (end < self.alarm).then(|| {
            self.alarm = soonest.max(now + Time::from_nanos((end - now).as_nanos() / 2));
            self.alarm
        })
    }

    pub(crate) fn switch(&mut self, now: Time, on: bool) -> Option<Time> {
        self.change(now, now, |radios| radios.switch(on))
    }

    /// Sets the next alarm, and tells whether the battery has just run out.
    pub(crate) fn on_alarm(&mut self, now: Time) -> bool {
        self.count(now);
        self.alarm = self.end();
        let is_empty = self.alarm <= now;
        if is_empty {
            (self.died, self.alarm) = (Some(now), Time::NEVER);
        }
        is_empty
    }

    pub(crate) fn is_dead(&self) -> bool {
        self.died.is_some()
    }

    /// It cannot run out before then, whatever it hears or sends.
    pub(crate) fn lasts_until(&self, now: Time) -> Time {
        let most_watts = self.watts().into_iter().fold(0.0, f64::max) * self.radios.0.len() as f64;
        if self.is_dead() {
            Time::NEVER
        } else {
            now + Time::from_secs_f64(0.99 * self.read(now).0.left_j / most_watts)
        }
    }

    /// Its charge at `now`, and what it has used since the warm-up.
    pub(crate) fn read(&self, now: Time) -> (Charge, f64) {
        let mut meter = self.clone();
        meter.count(now);
        let (full_j, used_j) = (self.battery.joules, meter.used_j());
        let drawn_j = std::array::from_fn(|state| meter.radios.spent()[state].as_secs_f64() * meter.watts()[state]);
        // The clock runs on to the end of a frame in which it ran out.
        let spent_j =
            drawn_j.map(|joules: f64| if joules > 0.0 { joules * used_j / drawn_j.iter().sum::<f64>() } else { 0.0 });
        (Charge { full_j, left_j: full_j - used_j, died: self.died, spent_j }, used_j - meter.used_in_warmup_j)
    }
}

/// The batteries of a scenario that has any.
pub(crate) type Batteries = Gauges<Option<Meter>>;

impl Batteries {
    pub(crate) fn new(
        batteries: impl Iterator<Item = Option<Battery>> + Clone,
        (warmup, share): (Time, Option<&Share>),
        engine: Engine,
        world: &World,
    ) -> Option<Box<Self>> {
        let meter = |node: NodeId, battery: Battery| Meter {
            battery: Arc::new(battery),
            radios: Radios::new(node, Clock::new(Time::ZERO, true), world),
            warmup,
            used_in_warmup_j: 0.0,
            died: None,
            alarm: Time::ZERO,
        };
        let mut rest = world.tracks.nodes().zip(batteries.clone());
        let gauge = |node: NodeId| Some(meter(node, rest.find(|(other, _)| *other == node)?.1?));
        batteries.clone().any(|battery| battery.is_some()).then(|| Box::new(Self::of(share, gauge, engine, world)))
    }

    /// Charges a frame that begins now to its sender, and to all who sense it.
    pub(crate) fn on_frame(&mut self, sent: &Transmission, world: &World, mut set_alarm: impl FnMut(NodeId, Time)) {
        // Batteries run out before any frame of the same moment begins, so that all frames find the same nodes on.
        let soonest = sent.start + Time::from_nanos(1);
        self.visit(sent.frame.sender, sent.start, world, |node, meter| {
            let Some(meter) = meter.as_mut().filter(|meter| !meter.is_dead()) else { return };
            if let which @ 1.. = Radios::noticing(node, sent, world)
                && let Some(alarm) = meter.change(sent.start, soonest, |radios| radios.notice(node, which, sent, world))
            {
                set_alarm(node, alarm);
            }
        });
    }
}
