//! What a node knows of the links to its neighbours: the blacklist and hellos (RFC 3561 §6.8 to §6.10).

use serde::{Deserialize, Serialize};
use sim_core::Time;
use thin_vec::ThinVec;

use super::Context;
use super::message::newest;
use super::{AodvMessage, RouteReply, Router};
use crate::values::NodeId;

/// Neighbours, each with a time.
type Deadlines = ThinVec<(NodeId, Time)>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Links {
    blacklist: Deadlines,
    awaited_acks: Deadlines,
    /// When each watched neighbour counts as lost, unless it is heard first.
    watched: Deadlines,
    /// Until when this node is part of an active route, and so sends hellos.
    carrying_until: Time,
    hello_due: Option<Time>,
    pub(super) last_broadcast: Option<Time>,
}

impl Links {
    #[inline]
    pub(super) fn is_blacklisted(&self, neighbour: NodeId, now: Time) -> bool {
        self.blacklist.iter().any(|(listed, until)| *listed == neighbour && now < *until)
    }

    pub(super) fn expect_ack(&mut self, neighbour: NodeId, due: Time) {
        self.awaited_acks.push((neighbour, due));
    }

    /// Any RREP-ACK shows that the link works both ways, whichever reply it answers.
    pub(super) fn note_ack(&mut self, neighbour: NodeId) {
        self.awaited_acks.retain(|(awaited, _)| *awaited != neighbour);
        self.blacklist.retain(|(listed, _)| *listed != neighbour);
    }

    #[inline]
    pub(super) fn note_heard(&mut self, neighbour: NodeId, lost_at: Time) {
        if let Some(entry) = self.watched.iter_mut().find(|(watched, _)| *watched == neighbour) {
            entry.1 = lost_at;
        }
    }

    pub(super) fn deadline(&self) -> Time {
        let times = self.awaited_acks.iter().chain(&self.watched).map(|(_, due)| *due);
        times.chain(self.hello_due).min().unwrap_or(Time::NEVER)
    }
}

impl Router {
    /// This node carries data, so it says hello, and expects its next hop to.
    pub(super) fn join_active_route(&mut self, next_hop: Option<NodeId>, cx: &mut Context) {
        self.duties().links.carrying_until = cx.now + self.parameters.active_route_timeout;
        if self.duties().links.hello_due.is_none() {
            let due = cx.now + self.draw_jitter();
            self.duties().links.hello_due = Some(due);
            self.wake_by(due);
        }
        if let Some(next_hop) = next_hop {
            self.watch(next_hop, cx.now);
        }
    }

    /// §6.8.
    pub(super) fn blacklist(&mut self, neighbour: NodeId, now: Time) {
        let (until, blacklist) = (now + self.parameters.blacklist_timeout, &mut self.duties().links.blacklist);
        blacklist.retain(|(listed, until)| *listed != neighbour && now < *until);
        blacklist.push((neighbour, until));
    }

    fn watch(&mut self, neighbour: NodeId, now: Time) {
        if self.duties().links.watched.iter().all(|(watched, _)| *watched != neighbour) {
            let lost_at = now + self.parameters.hello_lifetime;
            self.duties().links.watched.push((neighbour, lost_at));
            self.wake_by(lost_at);
        }
    }

    pub(super) fn on_hello(&mut self, from: NodeId, hello: &RouteReply, cx: &mut Context) {
        if self.is_blacklisted(from, cx.now) {
            return;
        }
        let route = self.table.add_neighbour(from, cx.now + hello.lifetime, cx);
        // The number held can be one ahead of the neighbour's own, after a break, and must not go back.
        route.set_sequence(newest(route.sequence(), Some(hello.destination_sequence)));
        if route.sequence() == Some(hello.destination_sequence) {
            route.vouch();
        }
        self.watch(from, cx.now);
    }

    pub(super) fn on_link_timer(&mut self, cx: &mut Context) {
        let now = cx.now;
        let take_due = |list: &mut Deadlines| -> Deadlines { list.extract_if(.., |(_, due)| *due <= now).collect() };
        for (neighbour, _) in take_due(&mut self.duties().links.awaited_acks) {
            self.blacklist(neighbour, now);
        }
        for (neighbour, _) in take_due(&mut self.duties().links.watched) {
            let lost = self.table.break_links(|next_hop| next_hop == neighbour, cx);
            self.report_lost(&lost, None, cx);
        }
        if self.duties().links.hello_due.take_if(|due| *due <= now).is_some()
            && now < self.duties().links.carrying_until
        {
            self.say_hello(cx);
        }
    }

    /// Any broadcast serves as a hello. Jitter shortens the interval, so that no hello is late.
    fn say_hello(&mut self, cx: &mut Context) {
        let (parameters, links) = (&self.parameters, &mut self.duties.get_or_insert_default().links);
        let interval = parameters.hello_interval;
        let last = match links.last_broadcast {
            Some(last) if cx.now < last + interval - parameters.jitter => last,
            _ => {
                let hello = RouteReply::new(self.node, self.sequence, 0, self.node, parameters.hello_lifetime);
                cx.send(NodeId::BROADCAST, AodvMessage::Hello(hello));
                *links.last_broadcast.insert(cx.now)
            }
        };
        self.duties().links.hello_due = Some(last + interval - self.draw_jitter());
    }
}
