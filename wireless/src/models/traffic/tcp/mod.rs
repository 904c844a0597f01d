//! TCP NewReno (RFCs 5681, 6582 and 6298), one way. Each end is a state machine that answers with what it sends.

mod receiver;
mod sender;
mod status;
#[cfg(test)]
mod tests;
mod timeout;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use sim_core::Time;

pub(crate) use self::receiver::Receiver;
pub(crate) use self::sender::{Outgoing, Sender, first_segments};
pub use self::status::{TcpPhase, TcpStatus};
use crate::models::traffic::Flow;
use crate::values::Datagram;

/// Both ends of one transfer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Connection {
    pub(crate) sender: Sender,
    /// The sender's own copy of each segment that is not yet acknowledged, in order.
    pub(crate) unacknowledged: VecDeque<Datagram>,
    /// The window and threshold that were last observed.
    pub(crate) observed: (u64, u64),
    pub(crate) receiver: Receiver,
    /// By [`End`]: how many packets without data it has made, and the time for which an event is queued.
    pub(crate) ends: [(u64, Time); 2],
}

/// One of them.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum End {
    Receiver,
    Sender,
}

impl End {
    pub(crate) fn of(number: u32) -> Self {
        [Self::Receiver, Self::Sender][number as usize]
    }
}

impl Connection {
    /// No new data is sent from `stop` on.
    pub(super) fn new(flow: &Flow, stop: Time) -> Self {
        Self {
            sender: Sender::new(flow, stop),
            unacknowledged: VecDeque::new(),
            observed: (0, 0),
            receiver: Receiver::new(flow.delayed_ack.unwrap_or(false)),
            ends: [(0, Time::NEVER); 2],
        }
    }

    /// The number of an end's next packet without data. The first SYN has 0 and the receiver's follow. Since neither end
    /// knows how many the other has made, later SYNs count down from the top of 32 bits.
    pub(crate) fn number_control(&mut self, end: End) -> u64 {
        let made = &mut self.ends[end as usize].0;
        *made += 1;
        if end == End::Receiver { *made } else { (1 - *made as i64) as u32 as u64 }
    }

    pub(super) fn take_receiver(&mut self, other: Self) {
        (self.receiver, self.ends[End::Receiver as usize]) = (other.receiver, other.ends[End::Receiver as usize]);
    }
}
