//! DSDV's update, and how it is shown. No standard gives its bytes, so an entry has the twelve that ns-2 counts.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::models::routing::interface::{Journey, Message, Ns2, Wire};
use crate::values::{Cell, IP_BYTES, MOST_BYTES, NodeId};

const ENTRY_BYTES: u16 = 12;
/// A longer update is sent in several packets.
pub(super) const MOST_ENTRIES: usize = ((MOST_BYTES - IP_BYTES) / ENTRY_BYTES) as usize;
/// The length of a broken route.
pub(super) const INFINITE: u8 = u8::MAX;

/// Some of a node's routes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DsdvUpdate {
    /// In order of their destinations.
    pub(super) entries: Arc<[Entry]>,
    /// It is not on the air, and serves those who watch.
    pub(super) is_full: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) destination: NodeId,
    pub(super) hops: u8,
    /// The destination gives out the even ones. Whoever finds the route broken adds one.
    pub(super) sequence: u32,
}

/// They are compared in signed arithmetic, so that they can wrap around.
#[inline]
pub(super) fn is_newer(one: u32, other: u32) -> bool {
    one.wrapping_sub(other) as i32 > 0
}

pub(super) fn length(hops: u8) -> String {
    if hops == INFINITE { "∞".to_owned() } else { hops.to_string() }
}

impl Message for DsdvUpdate {
    fn header_bytes(&self) -> u16 {
        ENTRY_BYTES * self.entries.len() as u16
    }

    fn names(&self) -> Option<(&'static str, &'static str)> {
        Some(if self.is_full { ("full_update", "FULL") } else { ("update", "UPDATE") })
    }

    fn fields(&self) -> Vec<(&'static str, Vec<Cell>)> {
        let row = |&Entry { destination, hops, sequence }: &Entry| {
            (
                "Route to",
                vec![Cell::Node(destination), Cell::Text(format!(", length {}, sequence {sequence}", length(hops)))],
            )
        };
        self.entries.iter().map(row).collect()
    }

    fn wire(&self, _: u8) -> Wire {
        let words = |entry: &Entry| {
            [entry.destination.address(), u32::from(entry.hops).to_be_bytes(), entry.sequence.to_be_bytes()]
        };
        Wire::experimental(self.entries.iter().flat_map(words).flatten().collect())
    }

    fn ns2(&self, journey: &Journey) -> Ns2 {
        Ns2 { ttl: 32, ..Ns2::new("message", (IP_BYTES + self.header_bytes()).into(), journey.link) }
    }
}
