//! 802.11 frames.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::models::radio::Coding;
use crate::values::{Ear, FlowId, NodeId, Point, Priority};

/// The type of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FrameKind {
    /// Request to send.
    Rts,
    /// Clear to send.
    Cts,
    /// It carries a packet, from an application or from routing.
    Data,
    /// Acknowledgement.
    Ack,
    /// A burst from a jammer. It has no bytes, and no radio decodes it.
    Noise,
}

/// A frame's header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frame {
    /// Its type.
    pub kind: FrameKind,
    /// Who transmits it.
    pub sender: NodeId,
    pub(crate) receiver: NodeId,
    /// Its length, from the MAC header to the FCS.
    pub bytes: u16,
    /// The Duration field: how long after this frame the medium is reserved.
    pub reservation: Time,
    /// The sender's count of data frames. It is wider than the 12 bits on the air, so it never repeats by chance.
    pub sequence: u32,
    /// Whether this data frame has been sent before.
    pub retry: bool,
    /// The flow whose packet this exchange carries. It is not on the air, and serves the figures alone.
    pub flow: Option<FlowId>,
    /// The channel that it is sent on.
    pub channel: u8,
    /// Under EDCA, the class of its exchange. Only a data frame says so on the air.
    pub priority: Option<Priority>,
    pub(crate) coding: Coding,
}

impl Frame {
    /// Whom it is for, unless it is a broadcast.
    #[inline]
    pub fn receiver(&self) -> Option<NodeId> {
        Some(self.receiver).filter(|receiver| *receiver != NodeId::BROADCAST)
    }

    /// Whether it is unicast data, which alone is sent at its sender's data rate.
    #[inline]
    pub fn is_at_data_rate(&self) -> bool {
        (self.kind == FrameKind::Data) & (self.receiver != NodeId::BROADCAST)
    }

    /// The rate that it is sent at. That of noise is 0.
    pub fn rate_mbps(&self) -> f64 {
        self.coding.mbps()
    }

    /// The radio that sends it.
    #[inline]
    pub(crate) fn source(&self) -> Ear {
        Ear { node: self.sender, channel: self.channel }
    }

    pub(crate) fn noise(Ear { node: sender, channel }: Ear) -> Self {
        let (kind, receiver, reservation, coding) = (FrameKind::Noise, NodeId::BROADCAST, Time::ZERO, Coding::NOISE);
        Self {
            kind,
            sender,
            receiver,
            bytes: 0,
            reservation,
            sequence: 0,
            retry: false,
            flow: None,
            channel,
            priority: None,
            coding,
        }
    }

    /// Whether it is a CTS or an ACK.
    #[inline]
    pub(crate) fn is_response(&self) -> bool {
        matches!(self.kind, FrameKind::Cts | FrameKind::Ack)
    }
}

/// A frame on the air.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transmission {
    /// Its header.
    pub frame: Frame,
    /// When the sender starts. With the sender and the channel, this tells it from every other.
    pub start: Time,
    /// When the sender stops.
    pub end: Time,
    /// Where the sender is at the start.
    pub origin: Point,
}

impl Transmission {
    #[inline]
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.order() == other.order()
    }

    /// Its place in the order of transmission. Powers are summed in that order, which makes the sum exact to the last bit.
    #[inline]
    pub(crate) fn order(&self) -> (Time, u32) {
        (self.start, self.frame.source().subject())
    }
}
