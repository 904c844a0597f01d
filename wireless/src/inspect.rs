//! What a [`Simulation`](crate::Simulation) tells when it is asked about a node, a link or a frame. Asking changes nothing.

use sim_core::Time;

use crate::{NodeId, Outcome, Transmission};

/// How far back a simulation can say where a node was, and so what became of a frame.
pub const HINDSIGHT: Time = crate::mobility::MEMORY;

/// What a radio is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RadioState {
    /// It is switched off.
    Off,
    /// It hears nothing.
    Idle,
    /// It senses a signal that is too weak to decode.
    Sensing,
    /// It is decoding a frame, for itself or for another.
    Receiving,
    /// It is sending.
    Transmitting,
    /// A frame that it could have decoded is being spoilt by another.
    Collision,
}

/// What a MAC is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MacState {
    /// It has nothing to send, and no backoff is running.
    Idle,
    /// Its backoff is frozen by a busy medium, the NAV, DIFS or EIFS.
    Deferring,
    /// It is counting idle slots.
    CountingDown,
    /// It has begun an RTS, and wants the CTS.
    AwaitingCts,
    /// It has the medium for a data frame, and wants the ACK.
    AwaitingAck,
    /// It is sending a broadcast.
    Broadcasting,
    /// It is about to send a CTS or an ACK.
    Responding,
}

/// A node at this moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// Its radio.
    pub radio: RadioState,
    /// Its MAC. Under the lazy engine, an idle one is asleep.
    pub mac: MacState,
    /// What is left of its NAV.
    pub nav: Time,
    /// The slots that are left of its backoff, if one is running.
    pub backoff_slots: Option<u32>,
    /// The most slots that its next backoff can have.
    pub contention_window: u32,
    /// The packets in its MAC, with the one being sent.
    pub queued: usize,
}

/// How far a node's frames carry, on average and in the open.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ranges {
    /// Unicast data can be decoded out to here.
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

/// A routing protocol's own account of what a node knows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Table {
    /// The headings.
    pub columns: Vec<String>,
    /// Each has a cell for each heading.
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table from its headings and rows.
    pub fn new<'a>(columns: impl IntoIterator<Item = &'a str>, rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        Self { columns: columns.into_iter().map(str::to_owned).collect(), rows: rows.into_iter().collect() }
    }
}

/// A value in a [`Table`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cell {
    /// A node, to be shown by its name.
    Node(NodeId),
    /// Several nodes in order.
    Path(Vec<NodeId>),
    /// Anything else.
    Text(String),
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
    /// The SINR that its rate calls for.
    pub needed_sinr_db: f64,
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
}

/// What a node does during a [`Span`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Activity {
    /// It transmits.
    Sending(Transmission),
    /// Another's frame is on the air here, strong enough to sense.
    Hearing(Transmission, Outcome),
    /// Its NAV is set.
    Nav,
    /// It waits out SIFS, before the next frame of an exchange.
    Sifs,
    /// It waits out DIFS, before it counts slots.
    Difs,
    /// It waits out EIFS, after a frame that it could not decode.
    Eifs,
    /// It counts down from this many slots.
    Backoff(u32),
    /// Its backoff is frozen with this many slots left.
    Frozen(u32),
}

/// A TCP sender at this moment. Amounts are bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TcpStatus {
    /// What it is doing.
    pub phase: TcpPhase,
    /// A full segment.
    pub segment: u64,
    /// The most that it may have in flight.
    pub congestion_window: u64,
    /// The most that the receiver allows.
    pub receive_window: u64,
    /// Where slow start ends.
    pub threshold: u64,
    /// What the receiver is known to have.
    pub acknowledged: u64,
    /// What is sent, and not yet acknowledged or given up.
    pub in_flight: u64,
    /// The smoothed round-trip time, once one has been measured.
    pub round_trip: Option<Time>,
    /// The retransmission timeout.
    pub timeout: Time,
}

/// What a TCP sender is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TcpPhase {
    /// It has not yet had an answer to a SYN.
    Connecting,
    /// Its window doubles each round trip.
    SlowStart,
    /// Its window grows by a segment each round trip.
    CongestionAvoidance,
    /// It is repairing a loss that duplicate ACKs showed.
    FastRecovery,
    /// All that it will send is acknowledged.
    Done,
}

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
