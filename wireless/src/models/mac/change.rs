//! What a MAC tells of itself.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::values::{Ear, Priority};

/// A change in a node's MAC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum MacChange {
    /// It drew a backoff.
    #[non_exhaustive]
    Backoff {
        /// The idle slots to count down.
        slots: u32,
        /// The most that it could have drawn.
        contention_window: u32,
        /// No slot counts before this.
        not_before: Time,
        /// Which class, under EDCA.
        priority: Option<Priority>,
    },
    /// It got no CTS.
    NoCts,
    /// It got no ACK.
    NoAck,
    /// It reached a retry limit.
    GaveUp,
    /// It left an RTS unanswered, because its NAV was set.
    CtsWithheld,
    /// It acknowledged and discarded a data frame that it already had.
    Duplicate,
    /// Under EDCA, a class lost its slot to a more urgent one of the same radio, and doubled its window.
    #[non_exhaustive]
    InternalCollision {
        /// The class that lost.
        priority: Priority,
    },
    /// Under EDCA, a class goes on with a backoff that stood still during another's exchange.
    #[non_exhaustive]
    Resumed {
        /// The idle slots that are left.
        slots: u32,
        /// No slot counts before this.
        not_before: Time,
        /// Which class.
        priority: Priority,
    },
}

/// The clock, and whoever may be listening.
pub(crate) trait Observer {
    fn now(&self) -> Time;
    fn note(&mut self, ear: Ear, change: MacChange);
}
