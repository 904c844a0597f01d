//! The distributed coordination function for one queue: it decides what to send, and when.

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};
use thin_vec::ThinVec;

use super::change::{MacChange, Observer};
use super::contention::{Backoff, Contention};
use super::exchange::{Exchange, Outgoing, Stage, response_to};
use super::frame::{Frame, FrameKind};
use super::queue::Queue;
use super::rates::Rates;
use super::timing::Timing;
use crate::models::routing::Packet;
use crate::values::{Ear, NodeId, prefetch};

/// The longest that a node with a backoff goes without looking at the medium.
pub(crate) const LONGEST_NAP: Time = Time::from_millis(10);

/// What a MAC is given with each input.
pub(crate) struct Context<'a, S, O> {
    pub(crate) timing: &'a Timing,
    pub(crate) log: &'a mut O,
    pub(crate) sense: S,
    /// Unless the rate is fixed.
    pub(crate) rates: Option<&'a mut Rates>,
}

/// Brings carrier sense up to the present.
pub(crate) trait Sense: Fn(&mut Contention, &Timing) {}

impl<F: Fn(&mut Contention, &Timing)> Sense for F {}

impl<S, O> Context<'_, S, O> {
    /// The same, for one class of EDCA.
    pub(super) fn of(&mut self, class: usize) -> Context<'_, &S, O> {
        let (timing, rates) = (&self.timing.classes()[class], self.rates.as_deref_mut());
        Context { timing, log: self.log, sense: &self.sense, rates }
    }
}

/// A packet that the MAC is done with.
#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) next_hop: NodeId,
    pub(crate) packet: Packet,
    /// It was acknowledged, or was a broadcast.
    pub(crate) succeeded: bool,
}

/// What a MAC does in answer to an input.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reaction {
    Nothing,
    Transmit(Outgoing),
    /// `take_finished` has the packet.
    Finish {
        succeeded: bool,
    },
}

/// One radio's MAC, or one class of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Dcf {
    node: NodeId,
    channel: u8,
    pub(super) contention: Contention,
    pub(super) contention_window: u32,
    pub(super) stage: Stage,
    /// When the stage ends by itself. Never while contending, or while the awaited response is arriving.
    stage_ends: Time,
    /// The CTS or ACK that is owed, and when.
    pub(super) response: Option<Box<(Time, Frame)>>,
    exchange: Option<Box<Exchange>>,
    queue: Queue,
    next_sequence: u32,
    /// The last data frame from each sender (§10.3.2.11).
    last_received: ThinVec<(NodeId, u32)>,
    stream: Stream,
    #[cfg(test)]
    #[serde(skip)]
    pub(crate) forced_draws: std::collections::VecDeque<u32>,
}

impl Dcf {
    pub(super) fn new(Ear { node, channel }: Ear, stream: Stream, timing: &Timing) -> Self {
        Self {
            node,
            channel,
            contention: Contention::default(),
            contention_window: timing.profile(node).cw_min,
            stage: Stage::Contending,
            stage_ends: Time::NEVER,
            response: None,
            exchange: None,
            queue: Queue::default(),
            next_sequence: 0,
            last_received: ThinVec::new(),
            stream,
            #[cfg(test)]
            forced_draws: std::collections::VecDeque::new(),
        }
    }

    /// When [`Self::on_timer`] is due, if carrier sense is always up to date.
    pub(super) fn deadline(&self, timing: &Timing) -> Time {
        self.fixed_deadline().min(if self.has_work() { self.contention.expiry(timing) } else { Time::NEVER })
    }

    /// When to call [`Self::on_timer`] if carrier sense is updated only on request. It may be early, and never late.
    #[inline]
    pub(super) fn lazy_deadline(&self, timing: &Timing) -> Time {
        let fixed = self.fixed_deadline();
        match self.contention.counting_since() {
            Some(since) if fixed == Time::NEVER => {
                let nap_ends = since.max(self.contention.known_until).plus(LONGEST_NAP);
                if self.has_work() { nap_ends.min(self.contention.earliest_expiry(timing)) } else { nap_ends }
            }
            _ => fixed,
        }
    }

    /// Takes a packet to send. If the queue is full, one is given back.
    #[inline]
    pub(super) fn enqueue(
        &mut self,
        next_hop: NodeId,
        packet: Packet,
        cx: &mut Context<impl Sense, impl Observer>,
    ) -> Option<Packet> {
        let (now, timing) = (cx.log.now(), cx.timing);
        if !self.has_work() {
            // A node that owes a response has just heard a frame end, so it need not look to know that it must wait.
            if self.response.is_none() || self.contention.backoff.is_some() {
                (cx.sense)(&mut self.contention, timing);
                self.contention.expire(now, timing);
            }
            if self.contention.backoff.is_none() {
                if self.response.is_none() && self.contention.carrier.free_at(timing) <= now {
                    // §10.3.4.2: no backoff on a medium that has been idle for long enough.
                    self.contention.backoff = Some(Backoff { slots: 0, not_before: now });
                } else {
                    self.draw_backoff(now, timing, cx.log);
                }
            }
        }
        self.push(next_hop, packet, timing)
    }

    /// The same while the radio is taken, so that contention must wait.
    #[inline]
    pub(super) fn push(&mut self, next_hop: NodeId, packet: Packet, timing: &Timing) -> Option<Packet> {
        self.queue.push(next_hop, packet, timing.profile(self.node).queue)
    }

    /// Does what is due. An early call does nothing.
    #[inline(always)]
    pub(super) fn on_timer(&mut self, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        let (now, timing) = (cx.log.now(), cx.timing);
        if let Some((_, frame)) = self.response.take_if(|owed| owed.0 <= now).map(|owed| *owed) {
            return Reaction::Transmit(Outgoing { frame, airtime: timing.answer(frame.coding).airtime });
        }
        match self.stage {
            Stage::Contending => {
                (cx.sense)(&mut self.contention, timing);
                if self.contention.expire(now, timing) { self.transmit(cx) } else { Reaction::Nothing }
            }
            _ if now < self.stage_ends => Reaction::Nothing,
            Stage::Cleared => self.transmit(cx),
            Stage::Holding => unreachable!("EDCA goes on from there"),
            Stage::Broadcasting => self.finish(true, timing, cx.log),
            Stage::AwaitingCts | Stage::AwaitingAck => self.fail(cx),
        }
    }

    /// A CTS or ACK for this node begins to arrive, strong enough to decode. Its end will settle the attempt.
    #[inline]
    pub(super) fn on_response_start(&mut self) {
        if self.is_awaiting() {
            self.stage_ends = Time::NEVER;
        }
    }

    /// A CTS or ACK for this node was not decoded.
    pub(super) fn on_response_lost(&mut self, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        if self.is_awaiting() && self.stage_ends == Time::NEVER { self.fail(cx) } else { Reaction::Nothing }
    }

    /// A unicast frame for this node was decoded, which settles any attempt.
    #[inline]
    pub(super) fn settle(&mut self, frame: &Frame, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        match (self.stage, frame.kind, &mut self.exchange) {
            (Stage::AwaitingCts, FrameKind::Cts, Some(exchange)) => {
                exchange.note_cts();
                (self.stage, self.stage_ends) = (Stage::Cleared, cx.log.now() + cx.timing.sifs);
                Reaction::Nothing
            }
            (Stage::AwaitingAck, FrameKind::Ack, Some(exchange)) => {
                cx.rates.iter_mut().for_each(|rates| exchange.report(true, rates));
                self.finish(true, cx.timing, cx.log)
            }
            // §10.3.2.9: any other frame means that the attempt failed.
            (Stage::AwaitingCts | Stage::AwaitingAck, ..) => self.fail(cx),
            _ => Reaction::Nothing,
        }
    }

    /// Then it may call for a response. Tells whether it carries a new packet.
    #[inline]
    pub(super) fn answer(&mut self, frame: &Frame, cx: &mut Context<impl Sense, impl Observer>) -> bool {
        let (now, timing) = (cx.log.now(), cx.timing);
        let mut is_new = false;
        match frame.kind {
            FrameKind::Cts | FrameKind::Ack | FrameKind::Noise => return false,
            FrameKind::Rts => {
                (cx.sense)(&mut self.contention, timing);
                // §10.3.2.7: only the NAV holds back a CTS, and a busy medium does not.
                if self.contention.carrier.nav_end(timing) > now {
                    self.report(MacChange::CtsWithheld, cx.log);
                    return false;
                }
            }
            FrameKind::Data => {
                let known = self.last_received.iter_mut().find(|(sender, _)| *sender == frame.sender);
                let last = known.map(|(_, sequence)| std::mem::replace(sequence, frame.sequence));
                if last.is_none() {
                    self.last_received.push((frame.sender, frame.sequence));
                }
                is_new = !(frame.retry && last == Some(frame.sequence));
                if !is_new {
                    self.report(MacChange::Duplicate, cx.log);
                }
            }
        }
        self.response = Some(Box::new((now + timing.sifs, response_to(frame, timing))));
        is_new
    }

    /// Whom this node is about to send a CTS or an ACK.
    #[inline]
    pub(super) fn owes_response_to(&self) -> Option<NodeId> {
        self.response.as_deref().map(|(_, frame)| frame.receiver)
    }

    /// The packet in service.
    pub(super) fn current_packet(&self) -> Option<&Packet> {
        self.exchange.as_ref().map(|exchange| &exchange.packet)
    }

    /// Hands over the packet that [`Reaction::Finish`] announced.
    #[inline]
    pub(super) fn take_finished(&mut self, succeeded: bool) -> Finished {
        let exchange = self.exchange.take().expect("only an exchange can finish");
        Finished { next_hop: exchange.receiver(), packet: exchange.packet, succeeded }
    }

    /// Gives back the waiting packets for one neighbour.
    pub(super) fn take_queued(&mut self, neighbour: NodeId) -> Vec<Packet> {
        self.queue.take(|next_hop| next_hop == neighbour)
    }

    /// Every packet held, in the order of sending.
    pub(super) fn packets(&self) -> impl Iterator<Item = &Packet> {
        self.current_packet().into_iter().chain(self.queue.packets())
    }

    /// Its windows have changed. A backoff that is drawn already runs on.
    pub(super) fn retune(&mut self, before: &Timing, after: &Timing) {
        let (least, profile) = (before.profile(self.node).cw_min, after.profile(self.node));
        let widened = if self.contention_window > least { self.contention_window } else { 0 };
        self.contention_window = widened.clamp(profile.cw_min, profile.cw_max);
    }

    /// Forgets the medium and all that is under way, and gives back every packet.
    pub(super) fn reset(&mut self, now: Time, timing: &Timing) -> Vec<Packet> {
        let packets = self.packets().cloned().collect();
        self.contention.restart(now);
        self.contention_window = timing.profile(self.node).cw_min;
        (self.stage, self.stage_ends) = (Stage::Contending, Time::NEVER);
        (self.response, self.exchange, self.queue) = (None, None, Queue::default());
        packets
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        self.exchange.as_deref().map_or_else(|| self.queue.prefetch(), prefetch);
    }

    #[inline]
    pub(super) fn has_work(&self) -> bool {
        self.exchange.is_some() || !self.queue.is_empty()
    }

    #[inline]
    fn is_awaiting(&self) -> bool {
        matches!(self.stage, Stage::AwaitingCts | Stage::AwaitingAck)
    }

    #[inline]
    pub(super) fn fixed_deadline(&self) -> Time {
        self.response.as_deref().map_or(self.stage_ends, |(due, _)| self.stage_ends.min(*due))
    }

    /// A packet is chosen only when the medium is won, so that a routing packet can still overtake.
    #[inline]
    fn take_up(&mut self, timing: &Timing) {
        if self.exchange.is_none()
            && let Some((next_hop, packet)) = self.queue.pop()
        {
            self.exchange = Some(Box::new(Exchange::new(self.ear(), next_hop, packet, self.next_sequence, timing)));
            self.next_sequence = self.next_sequence.wrapping_add(1);
        }
    }

    #[inline(never)]
    pub(super) fn transmit(&mut self, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        let (now, timing) = (cx.log.now(), cx.timing);
        self.take_up(timing);
        let Some(exchange) = &mut self.exchange else { return Reaction::Nothing };
        if let Some(rates) = cx.rates.as_deref_mut().filter(|_| self.stage != Stage::Cleared) {
            exchange.choose_rate(rates, now, timing);
        }
        let (outgoing, stage, lasts) = exchange.next_frame(self.stage, timing);
        (self.stage, self.stage_ends) = (stage, now + lasts);
        Reaction::Transmit(outgoing)
    }

    /// A SIFS after a success within a TXOP: sends the next packet if its exchange would be over by `limit` (§10.22.2.8).
    pub(super) fn go_on(&mut self, limit: Time, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        let (now, timing) = (cx.log.now(), cx.timing);
        self.take_up(timing);
        (self.stage, self.stage_ends) = (Stage::Contending, Time::NEVER);
        if let Some(exchange) = &mut self.exchange {
            cx.rates.iter_mut().for_each(|rates| exchange.choose_rate(rates, now, timing));
            if now + exchange.length(timing) <= limit {
                return self.transmit(cx);
            }
        }
        self.draw_backoff(now - timing.sifs + timing.difs, timing, cx.log);
        Reaction::Nothing
    }

    /// A more urgent class of the same radio has won the same slot. That counts as a retry, but never as the last.
    pub(super) fn collide_within(&mut self, timing: &Timing, log: &mut impl Observer) {
        self.take_up(timing);
        self.exchange.iter_mut().for_each(|exchange| _ = exchange.may_retry(Stage::Contending, timing));
        self.widen(timing);
        timing.priority.into_iter().for_each(|priority| self.report(MacChange::InternalCollision { priority }, log));
    }

    #[inline(never)]
    fn fail(&mut self, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        let (timing, is_data) = (cx.timing, self.stage == Stage::AwaitingAck);
        self.report(if is_data { MacChange::NoAck } else { MacChange::NoCts }, cx.log);
        if let (Some(exchange), Some(rates), true) = (&mut self.exchange, &mut cx.rates, is_data) {
            exchange.report(false, rates);
        }
        if self.exchange.as_mut().is_some_and(|exchange| exchange.may_retry(self.stage, timing)) {
            self.widen(timing);
            self.contend_again(timing, cx.log);
            return Reaction::Nothing;
        }
        self.report(MacChange::GaveUp, cx.log);
        self.finish(false, timing, cx.log)
    }

    fn widen(&mut self, timing: &Timing) {
        self.contention_window = (2 * self.contention_window + 1).min(timing.profile(self.node).cw_max);
    }

    #[inline]
    fn finish(&mut self, succeeded: bool, timing: &Timing, log: &mut impl Observer) -> Reaction {
        self.contention_window = timing.profile(self.node).cw_min;
        if succeeded && timing.txop > Time::ZERO {
            (self.stage, self.stage_ends) = (Stage::Holding, log.now() + timing.sifs);
        } else {
            self.contend_again(timing, log);
        }
        Reaction::Finish { succeeded }
    }

    /// §10.3.4.3: a backoff follows every attempt, even if there is nothing more to send.
    #[inline]
    fn contend_again(&mut self, timing: &Timing, log: &mut impl Observer) {
        (self.stage, self.stage_ends) = (Stage::Contending, Time::NEVER);
        self.draw_backoff(log.now() + timing.difs, timing, log);
    }

    #[inline]
    pub(super) fn draw_backoff(&mut self, not_before: Time, timing: &Timing, log: &mut impl Observer) {
        let contention_window = self.contention_window;
        let slots = self.stream.below(u64::from(contention_window) + 1) as u32;
        #[cfg(test)]
        let slots = self.forced_draws.pop_front().unwrap_or(slots);
        self.contention.backoff = Some(Backoff { slots, not_before });
        self.report(MacChange::Backoff { slots, contention_window, not_before, priority: timing.priority }, log);
    }

    #[inline]
    pub(super) fn ear(&self) -> Ear {
        Ear { node: self.node, channel: self.channel }
    }

    #[inline]
    pub(super) fn report(&self, change: MacChange, log: &mut impl Observer) {
        log.note(self.ear(), change);
    }
}
