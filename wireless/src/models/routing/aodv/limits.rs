//! Two small memories: of what a node has sent lately, and of the requests that it has seen.

use serde::{Deserialize, Serialize};
use sim_core::Time;
use thin_vec::ThinVec;

use super::RouteRequest;
use crate::values::prefetch_start;

/// Holds messages to a number within any window of time.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct RateLimit {
    /// When each recent message stops counting.
    counted_until: ThinVec<Time>,
}

impl RateLimit {
    /// Counts a message, or says when there will be room for one.
    pub(super) fn admit(&mut self, now: Time, most: u32, window: Time) -> Result<(), Time> {
        self.counted_until.retain(|until| now < *until);
        if self.counted_until.len() >= most as usize {
            return Err(self.counted_until[0]);
        }
        self.counted_until.push(now + window);
        Ok(())
    }
}

/// The requests of the last PATH_DISCOVERY_TIME, by originator and id, each with when it is forgotten (RFC 3561 §6.5).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct SeenRequests {
    /// Nearly every repeat is of the latest request.
    latest: ((u32, u32), Time),
    earlier: ThinVec<((u32, u32), Time)>,
}

impl SeenRequests {
    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch_start(&self.earlier);
    }

    /// Remembers the request, and tells whether it is new.
    #[inline]
    pub(super) fn insert(&mut self, request: &RouteRequest, now: Time, memory: Time) -> bool {
        let key = (request.originator.0, request.id);
        let remembered = |(_, forgotten_at): &&(_, Time)| now < *forgotten_at;
        let is_earlier = || self.earlier.iter().rev().take_while(remembered).any(|seen| seen.0 == key);
        if remembered(&&self.latest) && (self.latest.0 == key || is_earlier()) {
            return false;
        }
        if self.earlier.len() == self.earlier.capacity() {
            self.earlier.retain(|seen| remembered(&seen));
        }
        let previous = std::mem::replace(&mut self.latest, (key, now + memory));
        // Most nodes of a large network see few floods at a time, and give the room back.
        if !remembered(&&previous) {
            self.earlier = ThinVec::new();
        } else {
            self.earlier.reserve_exact(usize::from(self.earlier.capacity() == 0));
            self.earlier.push(previous);
        }
        true
    }
}
