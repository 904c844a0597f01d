//! What others' TCs and HNAs have told (RFC 3626 §9.5, §12.5), and the duplicate set (§3.4).

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;
use smallvec::SmallVec;

use super::message::{Entry, Message, is_newer};
use crate::values::{LookupMap, NodeId};

/// What is known of one originator.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Origin {
    ansn: u16,
    /// The lists of its messages under that ANSN, and until when each is believed. All who heard a message share its list.
    parts: SmallVec<(Arc<[Entry]>, Time), 1>,
    /// The numbers of its recent messages, and until when each is remembered. The latest is last.
    seen: Vec<(u16, Time)>,
}

impl Origin {
    /// Remembers a message, and tells whether this is its first copy.
    #[inline]
    fn is_first(&mut self, message: &Message, now: Time, duplicate_hold: Time) -> bool {
        let is_first = !self.seen.iter().rev().any(|(sequence, until)| *sequence == message.sequence && now < *until);
        if is_first {
            self.seen.drain(..self.seen.partition_point(|(_, until)| *until <= now));
            self.seen.push((message.sequence, now + duplicate_hold));
        }
        is_first
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Topology {
    origins: LookupMap<NodeId, Origin>,
    /// The association set: each gateway, its network, and until when that is believed.
    pub(super) gateways: Vec<(NodeId, NodeId, Time)>,
    pub(super) has_changed: bool,
    /// Nothing runs out before this.
    pub(super) next_expiry: Time,
}

impl Topology {
    /// The nodes that one has advertised.
    #[inline]
    pub(super) fn beyond(&self, node: NodeId, now: Time) -> impl Iterator<Item = &Entry> {
        let parts = self.origins.get(&node).map_or(&[][..], |origin| &origin.parts);
        parts.iter().filter(move |(_, until)| now < *until).flat_map(|(entries, _)| entries.iter())
    }

    /// In order.
    pub(super) fn originators(&self) -> Vec<NodeId> {
        let mut nodes: Vec<NodeId> = self.origins.keys().copied().collect();
        nodes.sort_unstable();
        nodes
    }

    /// Takes in a TC from a symmetric neighbour, and tells whether it is news: the first copy, and not overtaken.
    #[inline]
    pub(super) fn on_tc(&mut self, tc: &Message, ansn: u16, now: Time, duplicate_hold: Time) -> bool {
        let origin = self.origins.entry(tc.originator).or_default();
        if !origin.is_first(tc, now, duplicate_hold) {
            return false;
        }
        let until = now + tc.validity.time();
        self.next_expiry = self.next_expiry.min(until).min(now + duplicate_hold);
        if !origin.parts.is_empty() && is_newer(origin.ansn, ansn) {
            return false;
        }
        if std::mem::replace(&mut origin.ansn, ansn) != ansn {
            self.has_changed |= !origin.parts.is_empty();
            origin.parts.clear();
        }
        // The ANSN changes with the list, so a part is known by its first entry.
        match origin.parts.iter_mut().find(|(entries, _)| entries.first() == tc.entries.first()) {
            Some(part) => part.1 = until,
            None if tc.entries.is_empty() => {}
            None => {
                origin.parts.push((Arc::clone(&tc.entries), until));
                self.has_changed = true;
            }
        }
        true
    }

    /// The same for an HNA.
    #[cold]
    pub(super) fn on_hna(&mut self, hna: &Message, network: NodeId, now: Time, duplicate_hold: Time) -> bool {
        let is_first = self.origins.entry(hna.originator).or_default().is_first(hna, now, duplicate_hold);
        if is_first {
            let (until, known) = (now + hna.validity.time(), self.gateways.len());
            self.gateways.retain(|(gateway, ..)| *gateway != hna.originator);
            self.gateways.push((hna.originator, network, until));
            self.has_changed |= self.gateways.len() != known;
            self.next_expiry = self.next_expiry.min(until).min(now + duplicate_hold);
        }
        is_first
    }

    #[cold]
    pub(super) fn expire(&mut self, now: Time) {
        self.has_changed |= self.gateways.extract_if(.., |(.., until)| *until <= now).count() > 0;
        self.next_expiry = self.gateways.iter().map(|(.., until)| *until).fold(Time::NEVER, Time::min);
        self.origins.retain(|_, origin| {
            let count = origin.parts.len();
            origin.parts.retain(|(_, until)| now < *until);
            self.has_changed |= origin.parts.len() != count;
            let forgotten = origin.seen.last().map(|(_, until)| *until).filter(|until| now < *until);
            let next = origin.parts.iter().map(|(_, until)| *until).min().or(forgotten);
            self.next_expiry = self.next_expiry.min(next.unwrap_or(Time::NEVER));
            next.is_some()
        });
    }
}
