//! How long each radio spends in each state. It is summed in whole nanoseconds, as frames begin around the radio.

use serde::{Deserialize, Serialize};
use sim_core::Time;
use smallvec::SmallVec;

use super::Gauges;
use crate::models::mac::Transmission;
use crate::models::medium::{Engine, World};
use crate::values::{NodeId, Share};

/// How a node's radio has spent the measured time. Of several, it is the busiest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Airtime {
    /// Switched on.
    pub on: Time,
    /// Transmitting, or sensing another's frame.
    pub busy: Time,
}

/// One radio's time transmitting, receiving, idle and off.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Clock {
    /// Up to `counted_until`.
    pub(crate) spent: [Time; 4],
    pub(crate) counted_until: Time,
    sending_until: Time,
    hearing_until: Time,
    pub(crate) is_on: bool,
}

impl Clock {
    /// It leaves out all before `from`.
    pub(crate) fn new(from: Time, is_on: bool) -> Self {
        Self {
            spent: [Time::ZERO; 4],
            counted_until: from,
            sending_until: Time::ZERO,
            hearing_until: Time::ZERO,
            is_on,
        }
    }

    /// The states to come if no more frames do, each with its start and end.
    pub(crate) fn outlook(&self) -> [(usize, Time, Time); 3] {
        let sent = self.sending_until.max(self.counted_until);
        let heard = if self.is_on { self.hearing_until.max(sent) } else { sent };
        [(0, self.counted_until, sent), (1, sent, heard), (if self.is_on { 2 } else { 3 }, heard, Time::NEVER)]
    }

    pub(crate) fn count(&mut self, now: Time) {
        for (state, from, until) in self.outlook() {
            self.spent[state] += until.min(now) - from;
        }
        self.counted_until = self.counted_until.max(now);
    }

    /// The radio notices a frame that begins at the time counted to.
    fn notice(&mut self, is_own: bool, sent: &Transmission) {
        let until = if is_own { &mut self.sending_until } else { &mut self.hearing_until };
        *until = sent.end.max(*until);
    }
}

/// The clocks of one node's radios. One with none has a clock too, which is always idle.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Radios(pub(super) SmallVec<Clock, 1>);

impl Radios {
    pub(super) fn new(node: NodeId, clock: Clock, world: &World) -> Self {
        Self(std::iter::repeat_n(clock, world.physics.plan.channels(node).len().max(1)).collect())
    }

    /// A bit for each radio of the node that notices a frame.
    #[inline]
    pub(super) fn noticing(node: NodeId, sent: &Transmission, world: &World) -> u8 {
        let notices = |ear| u8::from(world.noticed(&world.signal(sent, ear)).is_some());
        match world.physics.plan.common {
            Some(_) => notices(sent.frame.source().at(node)),
            None => (0..).zip(world.physics.plan.ears(node)).map(|(place, ear)| notices(ear) << place).sum(),
        }
    }

    /// Those radios notice a frame that begins at the time counted to.
    #[inline]
    pub(super) fn notice(&mut self, node: NodeId, which: u8, sent: &Transmission, world: &World) {
        let is_own =
            |place: usize| sent.frame.sender == node && world.physics.plan.channels(node)[place] == sent.frame.channel;
        for (place, clock) in self.0.iter_mut().enumerate().filter(|(place, _)| which >> place & 1 == 1) {
            clock.notice(is_own(place), sent);
        }
    }

    #[inline]
    pub(super) fn count(&mut self, now: Time) {
        self.0.iter_mut().for_each(|clock| clock.count(now));
    }

    pub(super) fn switch(&mut self, on: bool) {
        self.0.iter_mut().for_each(|clock| clock.is_on = on);
    }

    /// In each state, summed over the radios.
    #[inline]
    pub(super) fn spent(&self) -> [Time; 4] {
        self.0[1..]
            .iter()
            .fold(self.0[0].spent, |sum, clock| std::array::from_fn(|state| sum[state] + clock.spent[state]))
    }
}

/// The clocks of all radios, where they have been asked for.
pub(crate) type Clocks = Gauges<Radios>;

impl Clocks {
    pub(crate) fn new(from: Time, share: Option<&Share>, engine: Engine, world: &World) -> Self {
        Self::of(share, |node| Self::start(node, from, world), engine, world)
    }

    /// A node's, which count `from` then.
    pub(crate) fn start(node: NodeId, from: Time, world: &World) -> Radios {
        Radios::new(node, Clock::new(from, world.is_on(node)), world)
    }

    /// A frame begins now.
    pub(crate) fn on_frame(&mut self, sent: &Transmission, world: &World) {
        self.visit(sent.frame.sender, sent.start, world, |node, radios| {
            if let which @ 1.. = Radios::noticing(node, sent, world) {
                radios.count(sent.start);
                radios.notice(node, which, sent, world);
            }
        });
    }

    pub(crate) fn switch(&mut self, node: NodeId, now: Time, on: bool) {
        let radios = self.each.get_mut(node).expect("a region switches its own nodes");
        radios.count(now);
        radios.switch(on);
    }

    pub(crate) fn read(&self, node: NodeId, now: Time) -> Airtime {
        let mut radios = self.each.get(node).expect("there is such a node").clone();
        radios.count(now);
        let busiest = radios.0.iter().map(|clock| clock.spent).min_by_key(|[_, _, idle, _]| *idle);
        let [sending, hearing, idle, _] = busiest.unwrap_or_default();
        Airtime { on: sending + hearing + idle, busy: sending + hearing }
    }
}
