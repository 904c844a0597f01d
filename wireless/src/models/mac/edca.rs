//! EDCA (IEEE 802.11-2016, §10.22.2): four classes, which contend as four stations would but take turns with one radio.

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};

use super::change::{MacChange, Observer};
use super::contention::Backoff;
use super::dcf::{Context, Dcf, Reaction, Sense};
use super::exchange::Stage;
use super::frame::Frame;
use super::timing::Timing;
use crate::models::routing::Packet;
use crate::values::{Ear, NodeId, Priority};

/// From the moment when a class wins the medium until it contends again. No backoff runs meanwhile.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Turn {
    began: Time,
    /// What was left of each class's.
    slots: [Option<u32>; 4],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Edca {
    /// In the order of [`Priority`].
    pub(super) classes: [Dcf; 4],
    /// The one that has the turn, or had the last.
    pub(super) latest: usize,
    turn: Option<Turn>,
}

impl Edca {
    pub(super) fn new(ear: Ear, mut stream: Stream, timing: &Timing) -> Self {
        let class = |place: usize| Dcf::new(ear, Stream::new(stream.below(u64::MAX), &[]), &timing.classes()[place]);
        Self { classes: std::array::from_fn(class), latest: 0, turn: None }
    }

    /// `of_class` is the deadline of one. As under DCF, no backoff can end while anything else is due.
    pub(super) fn deadline(&self, timing: &Timing, of_class: impl Fn(&Dcf, &Timing) -> Time) -> Time {
        let fixed = self.classes.iter().map(Dcf::fixed_deadline).fold(Time::NEVER, Time::min);
        let each = self.classes.iter().zip(timing.classes()).map(|(class, timing)| of_class(class, timing));
        if fixed < Time::NEVER { fixed } else { each.fold(Time::NEVER, Time::min) }
    }

    pub(super) fn enqueue(
        &mut self,
        next_hop: NodeId,
        packet: Packet,
        cx: &mut Context<impl Sense, impl Observer>,
    ) -> Option<Packet> {
        let place = packet.datagram().map_or(Priority::Voice, |datagram| datagram.priority) as usize;
        match self.turn {
            Some(_) => self.classes[place].push(next_hop, packet, cx.timing),
            None => self.classes[place].enqueue(next_hop, packet, &mut cx.of(place)),
        }
    }

    pub(super) fn on_timer(&mut self, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        let (now, latest) = (cx.log.now(), self.latest);
        if let Some(owing) =
            self.classes.iter().position(|class| class.response.as_ref().is_some_and(|owed| owed.0 <= now))
        {
            return self.classes[owing].on_timer(&mut cx.of(owing));
        }
        match (self.turn, &mut self.classes[latest]) {
            (None, _) => self.contend(cx),
            (Some(turn), class) if class.stage == Stage::Holding && class.fixed_deadline() <= now => {
                let reaction = class.go_on(turn.began + cx.timing.classes()[latest].txop, &mut cx.of(latest));
                self.end_turn(now - cx.timing.sifs, cx);
                reaction
            }
            _ => self.in_turn(cx, |class, cx| class.on_timer(cx)),
        }
    }

    /// Gives an input to the class that has the turn, if any has.
    pub(super) fn in_turn<S: Sense, O: Observer>(
        &mut self,
        cx: &mut Context<S, O>,
        input: impl FnOnce(&mut Dcf, &mut Context<&S, O>) -> Reaction,
    ) -> Reaction {
        let reaction = input(&mut self.classes[self.latest], &mut cx.of(self.latest));
        self.end_turn(cx.log.now(), cx);
        reaction
    }

    /// Each class has its own sequence numbers, and so its own memory of what it has received.
    pub(super) fn answer(&mut self, frame: &Frame, cx: &mut Context<impl Sense, impl Observer>) -> bool {
        let place = frame.priority.unwrap_or_default() as usize;
        self.classes[place].answer(frame, &mut cx.of(place))
    }

    pub(super) fn forget_turn(&mut self) {
        self.turn = None;
    }

    /// Of those whose backoffs end now, the most urgent sends, and the others behave as if they had collided (§10.22.2.4).
    fn contend(&mut self, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        let (now, timings) = (cx.log.now(), cx.timing.classes());
        let are_ready: [bool; 4] = std::array::from_fn(|place| {
            let (class, timing) = (&mut self.classes[place], &timings[place]);
            if class.contention.backoff.is_some() {
                (cx.sense)(&mut class.contention, timing);
            }
            class.contention.expire(now, timing) && class.has_work()
        });
        let Some(winner) = are_ready.iter().position(|is_ready| *is_ready) else { return Reaction::Nothing };
        for loser in (winner + 1..4).filter(|place| are_ready[*place]) {
            self.classes[loser].collide_within(&timings[loser], cx.log);
        }
        let slots = std::array::from_fn(|place| self.classes[place].contention.suspend(now, &timings[place]));
        (self.latest, self.turn) = (winner, Some(Turn { began: now, slots }));
        self.classes[winner].transmit(&mut cx.of(winner))
    }

    /// Once the class that had the turn contends again, so do the others.
    fn end_turn(&mut self, idle_from: Time, cx: &mut Context<impl Sense, impl Observer>) {
        let Some(turn) = self.turn.take_if(|_| self.classes[self.latest].stage == Stage::Contending) else { return };
        for (place, (class, timing)) in self.classes.iter_mut().zip(cx.timing.classes()).enumerate() {
            let not_before = idle_from + timing.difs;
            if let Some(slots) = turn.slots[place] {
                class.contention.backoff = Some(Backoff { slots, not_before });
                class.report(MacChange::Resumed { slots, not_before, priority: Priority::ALL[place] }, cx.log);
            } else if place != self.latest && class.has_work() {
                class.draw_backoff(not_before, timing, cx.log);
            }
        }
    }
}
