//! Broken links, route errors and local repair (RFC 3561 §6.11, §6.12).

use super::Context;
use super::route::HAS_PRECURSORS;
use super::{AodvMessage, RouteError, Router};
use crate::models::routing::interface::Load;
use crate::values::{Datagram, DropReason, NodeId};

/// DestCount is one byte.
const MOST_DESTINATIONS: usize = 255;

impl Router {
    /// §6.11, case (i). The MAC gave up on `failed`, and `stranded` were queued behind it for the same neighbour.
    pub(super) fn on_broken_link(
        &mut self,
        neighbour: NodeId,
        failed: Load<AodvMessage>,
        stranded: Vec<Load<AodvMessage>>,
        cx: &mut Context,
    ) {
        if matches!(failed, Load::Message(AodvMessage::Reply(_))) {
            self.blacklist(neighbour, cx.now);
        }
        let mut lost = self.table.break_links(|next_hop| next_hop == neighbour, cx);
        let stranded: Vec<Datagram> = stranded.iter().filter_map(Load::datagram).copied().collect();
        for datagram in failed.datagram().into_iter().chain(&stranded) {
            if lost.contains(&datagram.destination) && self.start_repair(datagram, cx) {
                lost.retain(|destination| *destination != datagram.destination);
            }
        }
        self.report_lost(&lost, None, cx);
        match failed.datagram() {
            Some(datagram) if self.is_repairing(datagram.destination) => self.await_route(*datagram, cx),
            Some(datagram) => cx.drop(*datagram, DropReason::RetryLimit),
            None => {}
        }
        for datagram in stranded {
            self.route(datagram, None, cx);
        }
    }

    /// §6.11, case (ii). `from` counts on a route that this relay does not have.
    pub(super) fn report_no_route(&mut self, destination: NodeId, from: Option<NodeId>, cx: &mut Context) {
        if let Some(route) = self.table.get(destination, cx.now) {
            route.keep_until(cx.now + self.parameters.delete_period);
        }
        self.report_lost(&[destination], from, cx);
    }

    /// §6.11, case (iii), and the N flag of §6.12.
    pub(super) fn on_error(&mut self, from: NodeId, error: &RouteError, cx: &mut Context) {
        let mut affected = Vec::new();
        for &(destination, sequence) in &error.unreachable {
            let is_affected = if error.no_delete {
                self.table.active(destination, cx.now).is_some_and(|route| route.next_hop() == from)
            } else {
                self.table.break_route(destination, from, sequence, cx)
            };
            affected.extend(is_affected.then_some(destination));
        }
        if error.no_delete { self.report_longer(&affected, cx) } else { self.report_lost(&affected, None, cx) }
    }

    pub(super) fn is_repairing(&self, destination: NodeId) -> bool {
        self.discovery(destination).is_some_and(|discovery| discovery.repairing.is_some())
    }

    /// Starts to repair the route that just broke under `datagram`, if that is allowed.
    fn start_repair(&mut self, datagram: &Datagram, cx: &mut Context) -> bool {
        let settings = &self.parameters.settings;
        let Some(hops) = self.table.get(datagram.destination, cx.now).map(|route| route.hops()) else { return false };
        let may_repair =
            settings.local_repair && datagram.source != self.node && hops <= self.parameters.max_repair_ttl;
        if may_repair {
            let ttl = hops.max(datagram.hops / 2).saturating_add(settings.local_add_ttl);
            self.start_discovery(datagram.destination, ttl, Some(hops), cx);
        }
        may_repair
    }

    /// Tells the precursors. Others' packets are dropped, and this node's own start a full search.
    pub(super) fn abandon_repair(&mut self, destination: NodeId, cx: &mut Context) {
        self.report_lost(&[destination], None, cx);
        for (datagram, ()) in self.duties().buffer.take(destination) {
            self.route(datagram, None, cx);
        }
    }

    /// Tells the precursors of these destinations, and `also`, that they are unreachable.
    pub(super) fn report_lost(&mut self, destinations: &[NodeId], also: Option<NodeId>, cx: &mut Context) {
        self.report(destinations, false, also, cx);
    }

    /// Tells the precursors of these destinations that a repair has made their routes longer.
    pub(super) fn report_longer(&mut self, destinations: &[NodeId], cx: &mut Context) {
        self.report(destinations, true, None, cx);
    }

    fn report(&mut self, destinations: &[NodeId], no_delete: bool, also: Option<NodeId>, cx: &mut Context) {
        for destinations in destinations.chunks(MOST_DESTINATIONS) {
            let (mut unreachable, mut audience) = (Vec::new(), Vec::from_iter(also));
            for &destination in destinations {
                let entry = self.table.get(destination, cx.now);
                let route = entry.as_deref().copied();
                entry.filter(|_| !no_delete).into_iter().for_each(|route| route.mark(HAS_PRECURSORS, false));
                if also.is_some() || route.is_some_and(|route| route.has(HAS_PRECURSORS)) {
                    unreachable.push((destination, route.and_then(|route| route.sequence())));
                }
                audience.extend(route.into_iter().flat_map(|route| self.table.precursors(route)));
            }
            // An error that the limit holds back is not kept: the next packet on that route calls for another.
            let (most, window) = (self.parameters.settings.rerr_ratelimit, self.rate_window());
            if unreachable.is_empty() || self.duties().error_limit.admit(cx.now, most, window).is_err() {
                continue;
            }
            let error = AodvMessage::Error(RouteError { no_delete, unreachable });
            if audience.iter().all(|neighbour| *neighbour == audience[0]) {
                self.unicast(audience[0], error, cx);
            } else {
                self.broadcast(error, cx);
            }
        }
    }
}
