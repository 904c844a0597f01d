//! The answers to questions about a link or a frame.

use sim_core::Time;

use crate::models::mac::{Activity, Transmission};
use crate::models::mobility::MEMORY;
use crate::models::radio::Outcome;
use crate::values::Priority;

/// How far back a simulation can say where a node was, and so what became of a frame.
pub const HINDSIGHT: Time = MEMORY;

/// How far a node's frames carry, on average and in the open, to an antenna of its own height.
///
/// Under `ErrorRate`, nine in ten frames of 1000 bytes arrive that far away.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ranges {
    /// Unicast data can be decoded out to here. Under rate control, that at the slowest rate.
    pub receive: f64,
    /// All other frames, which are sent at the basic rate, can be decoded out to here.
    pub basic: f64,
    /// They make the medium busy out to here.
    pub sense: f64,
}

/// The times by which every MAC goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Times {
    /// A backoff slot.
    pub slot: Time,
    /// The gap within an exchange.
    pub sifs: Time,
    /// From the start of a frame until radios notice it.
    pub notice: Time,
    /// From the start of a frame until its first MAC bit.
    pub preamble: Time,
}

/// One direction between two nodes, at this moment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The received power.
    pub power_dbm: f64,
    /// Whether that makes the medium busy.
    pub sensed: bool,
    /// Whether that is enough to decode. Where no frame is given, one at the data rate is meant.
    pub decodable: bool,
}

/// What became of one frame at one radio, and why. For a frame that is still on the air, it is the story so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reception {
    /// The verdict.
    pub outcome: Outcome,
    /// How strong the frame was there.
    pub link: Link,
    /// How far the radio was from the sender.
    pub distance: f64,
    /// The lowest SINR during the frame, leaving aside the radio's own transmissions.
    pub sinr_db: f64,
    /// The SINR that its rate calls for. Under `ErrorRate`, the lead that its preamble needs over a rival frame.
    pub needed_sinr_db: f64,
    /// If its fate was drawn, as under `ErrorRate`, the share of such frames that is lost.
    pub loss: Option<f64>,
    /// What else reached the radio meanwhile, the strongest first. Its own transmissions come before all others.
    pub overlaps: Vec<Overlap>,
}

/// A transmission that overlapped a frame at a radio.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Overlap {
    /// The other transmission.
    pub transmission: Transmission,
    /// How strong it was there.
    pub link: Link,
    /// For how long the two overlapped.
    pub duration: Time,
}

/// A stretch of one node's timeline.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// When it begins.
    pub from: Time,
    /// When it ends. Only a frame's can be after the present.
    pub until: Time,
    /// What goes on.
    pub activity: Activity,
    /// Under EDCA, the class whose wait or backoff this is.
    pub priority: Option<Priority>,
}

/// How carrier sense misleads the senders of two links.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum Conflict {
    /// One cannot sense the other, and the second can spoil the first's frames at their receiver.
    Hidden,
    /// They take turns, though neither could spoil the other's data.
    Exposed,
}
