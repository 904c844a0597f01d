//! Looking for a route, and holding packets meanwhile (RFC 3561 §6.3, §6.4).

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::Context;
use super::{AodvMessage, Duties, RouteRequest, Router};
use crate::values::{Datagram, DropReason, NodeId};

/// A search that is under way.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Discovery {
    pub(super) destination: NodeId,
    ttl: u8,
    /// How many requests have gone to the whole network.
    floods: u32,
    /// Whether the request at `ttl` is out, or still held by the rate limit.
    sent: bool,
    pub(super) due: Time,
    /// For a local repair, the length of the route that broke.
    pub(super) repairing: Option<u8>,
}

impl Router {
    pub(super) fn discovery(&self, destination: NodeId) -> Option<&Discovery> {
        self.duties.as_ref()?.discoveries.iter().find(|discovery| discovery.destination == destination)
    }

    /// Holds a packet until there is a route, and starts a search if none is under way.
    pub(super) fn await_route(&mut self, datagram: Datagram, cx: &mut Context) {
        let expires = cx.now + self.parameters.buffer_timeout;
        let capacity = self.parameters.settings.buffer;
        self.duties().buffer.hold((datagram, ()), expires, capacity, cx);
        self.wake_by(expires);
        if self.discovery(datagram.destination).is_none() {
            self.start_ring_search(datagram.destination, cx);
        }
    }

    fn start_ring_search(&mut self, destination: NodeId, cx: &mut Context) {
        let settings = &self.parameters.settings;
        let last_known_hops = self.table.get(destination, cx.now).map(|route| route.hops());
        let ttl = last_known_hops.map_or(settings.ttl_start, |hops| hops.saturating_add(settings.ttl_increment));
        self.start_discovery(destination, ttl, None, cx);
    }

    pub(super) fn start_discovery(&mut self, destination: NodeId, ttl: u8, repairing: Option<u8>, cx: &mut Context) {
        let ttl = ttl.min(self.parameters.settings.net_diameter);
        self.request(Discovery { destination, ttl, floods: 0, sent: false, due: cx.now, repairing }, cx);
    }

    /// Sends the search's next request if the rate limit allows, and puts the search on the list.
    fn request(&mut self, mut discovery: Discovery, cx: &mut Context) {
        let (window, parameters, duties) = (self.rate_window(), &self.parameters, self.duties.get_or_insert_default());
        let settings = &parameters.settings;
        if let Err(allowed_at) = duties.request_limit.admit(cx.now, settings.rreq_ratelimit, window) {
            (discovery.sent, discovery.due) = (false, allowed_at);
        } else {
            let wait = if discovery.ttl < settings.net_diameter {
                parameters.ring_traversal_time(discovery.ttl)
            } else {
                discovery.floods += 1;
                // No packet would outlive a longer wait.
                let longest = parameters.buffer_timeout.max(parameters.net_traversal_time);
                (parameters.net_traversal_time * (1 << (discovery.floods - 1))).min(longest)
            };
            let known = self.table.get(discovery.destination, cx.now).and_then(|route| {
                // §6.4: an entry that awaits a reply is not deleted.
                route.keep_until(cx.now + wait.max(parameters.net_traversal_time * 2));
                route.sequence()
            });
            self.sequence = self.sequence.wrapping_add(1);
            duties.request_id = duties.request_id.wrapping_add(1);
            let request = RouteRequest {
                ttl: discovery.ttl,
                gratuitous: settings.gratuitous_reply,
                destination_only: settings.destination_only,
                hops: 0,
                id: duties.request_id,
                destination: discovery.destination,
                destination_sequence: known,
                originator: self.node,
                originator_sequence: self.sequence,
            };
            (discovery.sent, discovery.due) = (true, self.broadcast(AodvMessage::Request(request), cx) + wait);
        }
        self.wake_by(discovery.due);
        self.duties().discoveries.push(discovery);
    }

    /// Drops packets that have waited too long, and moves on each search whose wait is over.
    pub(super) fn on_discovery_timer(&mut self, cx: &mut Context) {
        self.duties().buffer.drop_expired(cx);
        // The longest overdue goes first, so that the rate limit starves no search.
        while let Duties { discoveries, buffer, .. } = self.duties()
            && let Some(place) = (0..discoveries.len()).min_by_key(|place| discoveries[*place].due)
            && discoveries[place].due <= cx.now
        {
            let mut discovery = discoveries.remove(place);
            if discovery.repairing.is_none() && !buffer.holds(discovery.destination) {
                continue;
            }
            let settings = &self.parameters.settings;
            if !discovery.sent {
                self.request(discovery, cx);
            } else if discovery.repairing.is_some() {
                self.abandon_repair(discovery.destination, cx);
            } else if discovery.floods > settings.rreq_retries {
                self.duties().buffer.drop_all(Some(discovery.destination), DropReason::NoRoute, cx);
            } else {
                let wider = discovery.ttl.saturating_add(settings.ttl_increment);
                discovery.ttl = if wider > settings.ttl_threshold {
                    settings.net_diameter
                } else {
                    wider.min(settings.net_diameter)
                };
                self.request(discovery, cx);
            }
        }
    }

    /// §6.2: a route, however it was learnt, ends the search for it.
    pub(super) fn finish_discoveries(&mut self, cx: &mut Context) {
        let mut place = 0;
        while let Some(&Discovery { destination, repairing, .. }) = self.duties().discoveries.get(place) {
            let Some(hops) = self.table.active(destination, cx.now).map(|route| route.hops()) else {
                place += 1;
                continue;
            };
            self.duties().discoveries.remove(place);
            if repairing.is_some_and(|old_hops| hops > old_hops) {
                self.report_longer(&[destination], cx);
            }
            for (datagram, ()) in self.duties().buffer.take(destination) {
                self.route(datagram, None, cx);
            }
        }
    }
}
