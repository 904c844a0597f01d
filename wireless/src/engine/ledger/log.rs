//! Where what happens is told: to an observer at once, or to a journal while a region is one of several.

use serde::{Deserialize, Serialize};
use sim_core::{EventKey, Time};

use super::accounts::TcpStep;
use super::audience::Audience;
use super::observation::{Event, Observation};
use super::verdict::Verdict;
use crate::models::mac::{MacChange, Observer};
use crate::values::{Datagram, DropReason, Ear, FlowId, NodeId, PacketId};

/// A call that was put off.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Entry {
    Observe(Box<Event>),
    Open(PacketId),
    Copy(PacketId),
    Deliver(Box<Datagram>, NodeId),
    Blame(PacketId, u8, NodeId, DropReason),
    Release(PacketId),
    Audience(Box<Audience>),
    Verdict(Box<Verdict>),
    Collided(FlowId),
    Tcp(FlowId, TcpStep),
    Jamming(NodeId, bool),
    Drop(Box<Datagram>, NodeId, DropReason),
}

/// Each entry with the event that made it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Journal {
    pub(crate) event: EventKey,
    pub(crate) entries: Vec<(EventKey, Entry)>,
}

impl Default for Journal {
    fn default() -> Self {
        Self { event: EventKey::new(Time::ZERO, 0, 0, 0), entries: Vec::new() }
    }
}

/// The parts of an event, in order.
#[derive(Clone, Copy)]
pub(crate) enum Rank {
    Verdict,
    Receiver,
    Node(NodeId),
    Last,
}

/// The clock, and the observations that are not yet handed out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Log {
    pub(crate) now: Time,
    pub(crate) listening: bool,
    /// On every rank but the first.
    pub(crate) is_echo: bool,
    pub(crate) pending: Vec<Observation>,
    /// While this is one of several regions.
    pub(crate) journal: Option<Journal>,
}

impl Log {
    /// `event` is called only if someone listens.
    #[inline]
    pub(crate) fn emit(&mut self, event: impl FnOnce() -> Event) {
        if self.listening {
            self.push(event());
        }
    }

    /// The same for what happens on all ranks alike.
    pub(crate) fn announce(&mut self, event: impl FnOnce() -> Event) {
        if !self.is_echo {
            self.emit(event);
        }
    }

    /// Writes an entry in the journal if there is one, and tells whether there is.
    #[inline]
    pub(crate) fn defer(&mut self, entry: impl FnOnce() -> Entry) -> bool {
        self.journal.as_mut().map(|journal| journal.entries.push((journal.event, entry()))).is_some()
    }

    /// Several regions can have a part in one event. What follows comes after all their entries with a lower rank.
    #[inline]
    pub(crate) fn rank(&mut self, rank: Rank) {
        if let Some(journal) = &mut self.journal {
            journal.event = journal.event.with_tag(match rank {
                Rank::Verdict => 0,
                Rank::Receiver => 1,
                Rank::Node(node) => 2 + node.0,
                Rank::Last => (1 << 24) - 1,
            });
        }
    }

    #[cold]
    fn push(&mut self, event: Event) {
        if self.journal.is_some() {
            self.defer(|| Entry::Observe(Box::new(event)));
        } else {
            self.pending.push(Observation { time: self.now, event });
        }
    }
}

impl Observer for Log {
    #[inline]
    fn now(&self) -> Time {
        self.now
    }

    #[inline]
    fn note(&mut self, Ear { node, channel }: Ear, change: MacChange) {
        self.emit(|| Event::Mac { node, change, channel });
    }
}
