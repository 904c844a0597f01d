//! Two small memories: of what a node has sent lately, and of the requests that it has seen.

use sim_core::Time;
use thin_vec::ThinVec;

use super::RouteRequest;
use crate::NodeId;
use crate::ids::LookupMap;

/// Holds messages to a number within any window of time.
#[derive(Clone, Debug, Default)]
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

/// The requests of the last PATH_DISCOVERY_TIME, by originator and id (RFC 3561 §6.5).
#[derive(Clone, Debug, Default)]
pub(super) struct SeenRequests {
    /// Nearly every repeat is of the latest request.
    latest: Option<((NodeId, u32), Time)>,
    forgotten_at: LookupMap<(NodeId, u32), Time>,
}

impl SeenRequests {
    /// Remembers the request, and tells whether it is new.
    #[inline]
    pub(super) fn insert(&mut self, request: &RouteRequest, now: Time, memory: Time) -> bool {
        let key = (request.originator, request.id);
        if self.latest.is_some_and(|(latest, forgotten_at)| latest == key && now < forgotten_at) {
            return false;
        }
        if self.forgotten_at.len() == self.forgotten_at.capacity() {
            self.forgotten_at.retain(|_, forgotten_at| now < *forgotten_at);
            self.forgotten_at.reserve(self.forgotten_at.len() + 1);
        }
        let forgotten_at = self.forgotten_at.entry(key).or_default();
        let is_new = now >= *forgotten_at;
        if is_new {
            *forgotten_at = now + memory;
        }
        self.latest = Some((key, *forgotten_at));
        is_new
    }
}
