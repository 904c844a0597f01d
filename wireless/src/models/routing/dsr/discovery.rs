//! Route discovery (RFC 4728 §8.2), and the request table (§4.3).

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::Context;
use super::message::MOST_NODES;
use super::settings::Dsr;
use super::{DsrBody, DsrPacket, Router};
use crate::models::routing::interface::Conduct;
use crate::values::{Datagram, DropReason, NodeId};

/// A request is remembered at least this long, however full the table, or a flood under way would start again.
const LEAST_MEMORY: Time = Time::from_secs(5);

/// A search that no reply has yet ended. It outlives the packets that began it, so that its backoff does too (§4.3).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Discovery {
    target: NodeId,
    /// How many propagating requests it has sent.
    floods: u32,
    /// When its wait ends, or when it is forgotten if it `is_dormant`.
    pub(super) due: Time,
    /// No packet of this node's own waits for it, so no flood follows.
    is_dormant: bool,
}

/// The latest request ids of each recent initiator, the newest first. The most recent initiator is last.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct RequestTable(Vec<(NodeId, VecDeque<(u16, Time)>)>);

impl RequestTable {
    /// Remembers a request, and tells whether it is new.
    fn insert(&mut self, initiator: NodeId, id: u16, now: Time, settings: &Dsr) -> bool {
        let mut ids = match self.0.iter().rposition(|(known, _)| *known == initiator) {
            Some(place) if self.0[place].1.iter().any(|(known, _)| *known == id) => return false,
            Some(place) => self.0.remove(place).1,
            None => VecDeque::new(),
        };
        let is_old = |(_, seen): (u16, Time)| seen + LEAST_MEMORY < now;
        while self.0.len() >= settings.request_table_size as usize && is_old(self.0[0].1[0]) {
            self.0.remove(0);
        }
        while ids.len() >= settings.request_table_ids as usize && ids.pop_back_if(|id| is_old(*id)).is_some() {}
        ids.push_front((id, now));
        self.0.push((initiator, ids));
        true
    }
}

impl Router {
    /// The timeout runs from the packet's making, so one that keeps coming back from the MAC cannot live for ever.
    pub(super) fn expiry(&self, datagram: &Datagram) -> Time {
        datagram.created + Time::from_secs_f64(self.settings.send_buffer_timeout)
    }

    pub(super) fn await_route(&mut self, datagram: Datagram, cx: &mut Context) {
        let (expires, target) = (self.expiry(&datagram), datagram.destination);
        self.buffer.hold((datagram, 0), expires, self.settings.buffer, cx);
        self.wake_by(expires);
        match self.discoveries.iter().position(|discovery| discovery.target == target) {
            None => self.request(target, 0, self.settings.nonpropagating_request, cx),
            Some(place) if self.discoveries[place].is_dormant => {
                let floods = self.discoveries.remove(place).floods;
                self.request(target, floods, false, cx);
            }
            Some(_) => {}
        }
    }

    /// ns-2's rule, where §3.4.2 discards: a relay keeps a packet that it cannot salvage, and asks its neighbours.
    pub(super) fn await_salvage(&mut self, datagram: Datagram, salvage: u8, cx: &mut Context) {
        let (target, period) = (datagram.destination, Time::from_secs_f64(self.settings.request_period));
        let expires = match self.discoveries.iter().find(|discovery| discovery.target == target) {
            // The packet must not outlast the search's wait, or a flood would be sent for it.
            Some(discovery) => discovery.due.min(cx.now + period),
            None => {
                let due = self.broadcast_request(target, 1, self.last_error, cx.now) + period;
                self.discoveries.push(Discovery { target, floods: 0, due, is_dormant: true });
                due
            }
        };
        self.buffer.hold((datagram, salvage), expires, self.settings.buffer, cx);
        self.wake_by(expires);
    }

    /// §8.2.1. A first request may ask the neighbours alone (§3.3.3), and the wait doubles after each flood.
    fn request(&mut self, target: NodeId, floods: u32, is_local: bool, cx: &mut Context) {
        let settings = &self.settings;
        let (ttl, wait) = if is_local {
            (1, settings.nonprop_request_timeout)
        } else {
            (
                settings.discovery_hop_limit,
                libm::scalbn(settings.request_period, floods.min(64) as i32).min(settings.max_request_period),
            )
        };
        // §3.4.4. It is kept for a flood, which spreads it further.
        let error = if is_local { self.last_error } else { self.last_error.take() };
        let due = self.broadcast_request(target, ttl, error, cx.now) + Time::from_secs_f64(wait);
        self.discoveries.push(Discovery { target, floods: floods + u32::from(!is_local), due, is_dormant: false });
        self.wake_by(due);
    }

    /// Tells when it will be sent.
    fn broadcast_request(&mut self, target: NodeId, ttl: u8, error: Option<super::Breakage>, now: Time) -> Time {
        self.request_id = self.request_id.wrapping_add(1);
        let (error, salvage) = error.unzip();
        let packet = DsrPacket::new([self.node].into(), DsrBody::Request { id: self.request_id, target, ttl, error });
        self.send_jittered(NodeId::BROADCAST, DsrPacket { error_salvage: salvage.unwrap_or(0), ..packet }, now)
    }

    pub(super) fn on_discovery_timer(&mut self, cx: &mut Context) {
        self.buffer.drop_expired(cx);
        while let Some(place) = self.discoveries.iter().position(|discovery| discovery.due <= cx.now) {
            let discovery @ Discovery { target, floods, is_dormant, .. } = self.discoveries.remove(place);
            if floods > 0 && floods.is_multiple_of(self.settings.max_request_rexmt + 1) {
                self.buffer.drop_all(Some(target), DropReason::NoRoute, cx);
            }
            if self.buffer.holds(target) {
                self.request(target, floods, false, cx);
            } else if !is_dormant {
                let due = cx.now + Time::from_secs_f64(self.settings.max_request_period);
                self.discoveries.push(Discovery { due, is_dormant: true, ..discovery });
            }
        }
    }

    /// §8.2.6: a route, however it was learnt, sends the packets that wait for it.
    pub(super) fn send_waiting(&mut self, cx: &mut Context) {
        for place in 0..self.discoveries.len() {
            let target = self.discoveries[place].target;
            if self.buffer.holds(target) && self.cache.find(target, &[], cx.now).is_some() {
                self.release(target, cx);
            }
        }
    }

    /// A reply for this node has come.
    pub(super) fn end_discovery(&mut self, target: NodeId, cx: &mut Context) {
        self.discoveries.retain(|discovery| discovery.target != target);
        self.last_error = None;
        self.release(target, cx);
    }

    fn release(&mut self, target: NodeId, cx: &mut Context) {
        for (datagram, salvage) in self.buffer.take(target) {
            if salvage == 0 {
                self.send(datagram, cx);
            } else if let Some(route) = self.route_for(target, cx.now) {
                self.transmit(DsrPacket { salvage, ..DsrPacket::new(route, DsrBody::Data(datagram)) }, cx);
            } else {
                cx.drop(datagram, DropReason::NoRoute);
            }
        }
    }

    /// §8.2.2 and §8.2.3.
    pub(super) fn on_request(&mut self, packet: &DsrPacket, cx: &mut Context) {
        let DsrBody::Request { id, target, ttl, error } = packet.body else { return };
        let (passed, settings) = (&*packet.route, &self.settings);
        let from = passed[passed.len() - 1];
        let is_blacklisted = self.blacklist.iter().any(|(listed, until)| *listed == from && cx.now < *until);
        // The target answers every copy, so that the initiator learns several routes.
        let is_fresh = !passed.contains(&self.node)
            && (target == self.node || (!is_blacklisted && self.seen.insert(passed[0], id, cx.now, settings)));
        if !is_fresh {
            return;
        }
        if let Some((one, other)) = error {
            self.cache.forget(one, other);
        }
        let so_far: Arc<[NodeId]> = passed.iter().copied().chain([self.node]).collect();
        let claim = (so_far.len() < MOST_NODES && !passed.contains(&target)).then_some(std::slice::from_ref(&target));
        let onward = match cx.conduct() {
            _ if target == self.node => Some(&[][..]),
            Conduct::Selfish => return,
            // A black hole claims that the target is its neighbour, and so does a gateway to it.
            Conduct::Luring => claim,
            Conduct::Honest if cx.host.leads_to(target) => claim,
            Conduct::Honest => self
                .cache
                .find(target, passed, cx.now)
                .filter(|hops| settings.cached_replies && so_far.len() + hops.len() <= MOST_NODES),
        };
        if let Some(onward) = onward {
            let found = so_far.iter().chain(onward).copied().collect();
            self.reply(&so_far, found, cx);
        } else if ttl > 1 && so_far.len() < MOST_NODES {
            let request = DsrPacket {
                sender: passed.len() as u8,
                error_salvage: packet.error_salvage,
                ..DsrPacket::new(so_far, DsrBody::Request { id, target, ttl: ttl - 1, error })
            };
            self.send_jittered(NodeId::BROADCAST, request, cx.now);
        }
    }

    /// §8.2.4: a reply goes back the way that the request came, which shows that each link works both ways.
    pub(super) fn reply(&mut self, came_by: &[NodeId], found: Arc<[NodeId]>, cx: &mut Context) {
        let back: Arc<[NodeId]> = came_by.iter().rev().copied().collect();
        self.send_jittered(back[1], DsrPacket::new(back, DsrBody::Reply(found)), cx.now);
    }
}
