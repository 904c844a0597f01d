//! The frames that carry one packet over one link, with their retries (IEEE 802.11-2016, §10.3.2.9, §10.3.4.4).

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::frame::{Frame, FrameKind};
use super::rates::{Attempts, Rates};
use super::timing::{RESPONSE_BYTES, RTS_BYTES, Timing};
use crate::models::radio::Coding;
use crate::models::routing::Packet;
use crate::values::{Ear, NodeId};

/// Where the sender stands in an exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Stage {
    /// No attempt is under way.
    Contending,
    AwaitingCts,
    /// In the SIFS after a CTS.
    Cleared,
    AwaitingAck,
    Broadcasting,
    /// In the SIFS after a success, within a TXOP.
    Holding,
}

/// A frame to put on the air now.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Outgoing {
    pub(crate) frame: Frame,
    pub(crate) airtime: Time,
}

/// The packet in service.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Exchange {
    pub(super) packet: Packet,
    data: Outgoing,
    uses_rts: bool,
    short_retries: u8,
    long_retries: u8,
    attempts: Attempts,
}

impl Exchange {
    pub(super) fn new(from: Ear, receiver: NodeId, packet: Packet, sequence: u32, timing: &Timing) -> Self {
        let (is_broadcast, profile) = (receiver == NodeId::BROADCAST, timing.profile(from.node));
        let frame = Frame {
            kind: FrameKind::Data,
            sender: from.node,
            receiver,
            bytes: packet.bytes() + timing.framing_bytes,
            reservation: Time::ZERO,
            sequence,
            retry: false,
            flow: packet.datagram().map(|datagram| datagram.id.flow),
            channel: from.channel,
            priority: timing.priority,
            coding: if is_broadcast { timing.basic } else { profile.rate },
        };
        let (data, uses_rts) = (at_rate(frame, frame.coding, timing), !is_broadcast && profile.needs_rts(frame.bytes));
        Self { packet, data, uses_rts, short_retries: 0, long_retries: 0, attempts: Attempts::default() }
    }

    pub(super) fn receiver(&self) -> NodeId {
        self.data.frame.receiver
    }

    /// The frame that follows `stage`, the stage after it, and how long from now that stage can last.
    #[inline]
    pub(super) fn next_frame(&mut self, stage: Stage, timing: &Timing) -> (Outgoing, Stage, Time) {
        let data = self.data;
        if self.uses_rts && stage == Stage::Contending {
            let (reservation, coding) = (self.after_rts(timing), timing.basic);
            let frame =
                Frame { kind: FrameKind::Rts, bytes: RTS_BYTES, reservation, retry: false, coding, ..data.frame };
            let rts = Outgoing { frame, airtime: timing.rts_airtime };
            (rts, Stage::AwaitingCts, rts.airtime + timing.response_timeout)
        } else if self.receiver() == NodeId::BROADCAST {
            (data, Stage::Broadcasting, data.airtime)
        } else {
            self.data.frame.retry = true;
            (data, Stage::AwaitingAck, data.airtime + timing.response_timeout)
        }
    }

    #[inline]
    fn after_rts(&self, timing: &Timing) -> Time {
        timing.sifs * 2 + timing.answer(timing.basic).airtime + self.data.airtime + self.data.frame.reservation
    }

    /// How long one attempt takes, if all goes well.
    pub(super) fn length(&self, timing: &Timing) -> Time {
        if self.uses_rts {
            timing.rts_airtime + self.after_rts(timing)
        } else {
            self.data.airtime + self.data.frame.reservation
        }
    }

    /// Before each attempt. Asking again gives the same rate.
    #[inline(never)]
    pub(super) fn choose_rate(&mut self, rates: &mut Rates, now: Time, timing: &Timing) {
        if self.receiver() != NodeId::BROADCAST {
            let limit = if self.uses_rts { timing.long_retry_limit } else { timing.short_retry_limit };
            let coding = rates.choose(self.receiver(), &mut self.attempts, limit, now);
            self.data = at_rate(self.data.frame, coding, timing);
        }
    }

    /// Tells rate control whether the data frame was acknowledged.
    #[inline(never)]
    pub(super) fn report(&mut self, succeeded: bool, rates: &mut Rates) {
        rates.report(self.receiver(), &mut self.attempts, self.data.frame.coding, succeeded);
    }

    pub(super) fn note_cts(&mut self) {
        self.short_retries = 0;
    }

    /// Counts a failure in `stage`, and tells whether another attempt is allowed.
    pub(super) fn may_retry(&mut self, stage: Stage, timing: &Timing) -> bool {
        if self.uses_rts && stage == Stage::AwaitingAck {
            self.long_retries += 1;
            self.long_retries < timing.long_retry_limit
        } else {
            self.short_retries = self.short_retries.saturating_add(1);
            self.short_retries < timing.short_retry_limit
        }
    }
}

#[inline]
fn at_rate(frame: Frame, coding: Coding, timing: &Timing) -> Outgoing {
    let reservation = frame.receiver().map_or(Time::ZERO, |_| timing.sifs + timing.answer(coding).airtime);
    Outgoing { frame: Frame { coding, reservation, ..frame }, airtime: timing.phy.airtime(frame.bytes, coding) }
}

/// The CTS for an RTS, or the ACK for a data frame.
#[inline]
pub(super) fn response_to(frame: &Frame, timing: &Timing) -> Frame {
    let answer = timing.answer(frame.coding);
    Frame {
        kind: if frame.kind == FrameKind::Rts { FrameKind::Cts } else { FrameKind::Ack },
        sender: frame.receiver,
        receiver: frame.sender,
        bytes: RESPONSE_BYTES,
        reservation: frame.reservation - timing.sifs - answer.airtime,
        coding: answer.coding,
        retry: false,
        ..*frame
    }
}
