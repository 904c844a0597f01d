//! The end that acknowledges (RFC 5681 §4.2). Its application reads at once, so its window never shrinks.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sim_core::Time;

const ACK_DELAY: Time = Time::from_millis(200);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Receiver {
    /// The application has every byte before this.
    pub(crate) expected: u64,
    /// When a delayed ACK is due.
    pub(crate) deadline: Time,
    /// The start and end of each segment that came out of order.
    early: BTreeMap<u64, u64>,
    delays_acks: bool,
}

impl Receiver {
    pub(super) fn new(delays_acks: bool) -> Self {
        Self { expected: 0, deadline: Time::NEVER, early: BTreeMap::new(), delays_acks }
    }

    /// Tells whether to acknowledge now: only the first of two segments in order can wait.
    pub(crate) fn on_segment(&mut self, start: u64, bytes: u16, now: Time) -> bool {
        let is_plain = start == self.expected && self.early.is_empty();
        if start >= self.expected {
            self.early.insert(start, start + u64::from(bytes));
        }
        while let Some(end) = self.early.remove(&self.expected) {
            self.expected = end;
        }
        let waits = is_plain && self.delays_acks && self.deadline == Time::NEVER;
        self.deadline = if waits { now + ACK_DELAY } else { Time::NEVER };
        !waits
    }

    /// Tells whether to acknowledge now.
    pub(crate) fn on_timer(&mut self, now: Time) -> bool {
        let is_due = self.deadline <= now;
        if is_due {
            self.deadline = Time::NEVER;
        }
        is_due
    }
}
