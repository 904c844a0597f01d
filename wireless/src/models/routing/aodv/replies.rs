//! Answering and passing on requests and replies (RFC 3561 §6.5 to §6.7).

use super::Context;
use super::message::{is_newer, newest};
use super::route::WAS_ANSWERED;
use super::table::Offer;
use super::{AodvMessage, RouteReply, RouteRequest, Router};
use crate::models::routing::interface::Conduct;
use crate::values::NodeId;

/// A black hole claims a route of one hop, with a sequence number this far ahead of what is asked for.
const FORGED_LEAD: u32 = 1 << 16;

impl Router {
    #[inline]
    pub(super) fn on_request(&mut self, from: NodeId, request: &RouteRequest, cx: &mut Context) {
        if self.is_blacklisted(from, cx.now) {
            return;
        }
        self.table.add_neighbour(from, cx.now + self.parameters.active_route_timeout, cx);
        if request.originator != self.node && self.seen.insert(request, cx.now, self.parameters.path_discovery_time) {
            self.on_new_request(from, *request, cx);
        }
    }

    #[inline(never)]
    fn on_new_request(&mut self, from: NodeId, mut request: RouteRequest, cx: &mut Context) {
        let RouteRequest { originator, destination, .. } = request;
        request.hops = request.hops.saturating_add(1);
        let parameters = &self.parameters;
        let lasts = (parameters.net_traversal_time - parameters.node_traversal_time * request.hops.into()) * 2;
        let (sequence, expires) = (request.originator_sequence, cx.now + lasts);
        let (back, _) = self
            .table
            .offer(Offer { destination: originator, sequence, next_hop: from, hops: request.hops, expires }, cx);
        if !back.is_active(cx.now) {
            // The request was overtaken by news that the originator is lost, so no reply could get back.
            return;
        }
        if back.next_hop() == from {
            back.keep_until(expires);
        }
        back.mark(WAS_ANSWERED, false);
        let (hops_back, lifetime_back, sequence_back) =
            (back.hops(), back.lifetime() - cx.now, back.sequence().filter(|_| back.vouched()));

        if destination == self.node {
            // §6.1 and §6.6.1.
            self.sequence = newest(Some(self.sequence), request.destination_sequence).unwrap_or(self.sequence);
            // Whoever asks the destination itself distrusts the relays' routes, so the answer must outrank them.
            self.sequence = self.sequence.wrapping_add(request.destination_only.into());
            let reply = RouteReply::new(destination, self.sequence, 0, originator, parameters.my_route_timeout);
            return self.send_reply(reply, cx);
        }
        match cx.conduct() {
            Conduct::Honest => {}
            Conduct::Selfish => return,
            Conduct::Luring => {
                let sequence = request.destination_sequence.unwrap_or(0).wrapping_add(FORGED_LEAD);
                return self.send_reply(
                    RouteReply::new(destination, sequence, 1, originator, parameters.my_route_timeout),
                    cx,
                );
            }
        }
        if cx.host.leads_to(destination) {
            // A gateway stands in for the destination, as its neighbour. All give the number that is asked for, so that
            // the nearest wins.
            let sequence = request.destination_sequence.unwrap_or(0).wrapping_add(request.destination_only.into());
            return self
                .send_reply(RouteReply::new(destination, sequence, 1, originator, parameters.my_route_timeout), cx);
        }
        let route = self.table.get(destination, cx.now);
        if let Some(route) = &route
            && let Some(held) = route.sequence().filter(|_| route.active() && route.vouched() && !request.destination_only)
            && !request.destination_sequence.is_some_and(|wanted| is_newer(wanted, held))
            // A route through the asker is of no use to it.
            && route.next_hop() != from
            && route.next_hop() != originator
        {
            // §6.6.2.
            let (onward, reply) = (
                route.next_hop(),
                RouteReply::new(destination, held, route.hops(), originator, route.lifetime() - cx.now),
            );
            self.send_reply(reply, cx);
            self.table.add_precursor(originator, onward, cx.now);
            // §6.6.3.
            if let Some(sequence) = sequence_back.filter(|_| request.gratuitous) {
                self.send_reply(RouteReply::new(originator, sequence, hops_back, destination, lifetime_back), cx);
            }
        } else if request.ttl > 1 {
            request.ttl -= 1;
            request.destination_sequence =
                newest(request.destination_sequence, route.and_then(|route| route.sequence()));
            self.broadcast(AodvMessage::Request(request), cx);
        }
    }

    #[inline(never)]
    pub(super) fn on_reply(&mut self, from: NodeId, reply: &RouteReply, cx: &mut Context) {
        let RouteReply { originator, destination, destination_sequence: sequence, .. } = *reply;
        self.table.add_neighbour(from, cx.now + self.parameters.active_route_timeout, cx);
        if reply.wants_ack {
            self.unicast(from, AodvMessage::ReplyAck, cx);
        }
        if destination == self.node {
            return;
        }
        let (hops, expires) = (reply.hops.saturating_add(1), cx.now + reply.lifetime);
        let (route, was_taken) = self.table.offer(Offer { destination, sequence, next_hop: from, hops, expires }, cx);
        if !route.is_active(cx.now) {
            return;
        }
        if was_taken {
            route.expire_at(expires);
        } else if route.next_hop() == from {
            route.keep_until(expires);
        }
        let passes_on = originator != self.node && cx.conduct() != Conduct::Selfish;
        let Some(held) = route.sequence().filter(|_| route.vouched() && passes_on) else { return };
        let (onward, reply) =
            (route.next_hop(), RouteReply::new(destination, held, route.hops(), originator, route.lifetime() - cx.now));
        // §6.7 passes on only a reply that changed the table. Then a relay that has just found the same destination
        // for another source would swallow this one's reply. So the first goes on regardless, with the relay's own route.
        match self.table.active(originator, cx.now).copied() {
            Some(back) if back.next_hop() != onward && (was_taken || !self.table.was_answered(back, destination)) => {
                self.send_reply(reply, cx);
            }
            Some(_) => {}
            None => self.report_no_route(originator, Some(from), cx),
        }
    }

    /// Sends a reply one hop towards its originator, and notes who now depends on this node (§6.7).
    fn send_reply(&mut self, mut reply: RouteReply, cx: &mut Context) {
        let Some(back) = self.table.active(reply.originator, cx.now) else { return };
        back.keep_until(cx.now + self.parameters.active_route_timeout);
        let upstream = back.next_hop();
        self.table.note_answer(reply.originator, reply.destination, cx.now);
        if let Some(downstream) = self.table.next_hop(reply.destination, cx.now) {
            self.table.add_precursor(reply.destination, upstream, cx.now);
            self.table.add_precursor(downstream, upstream, cx.now);
        }
        reply.wants_ack = self.parameters.settings.reply_ack;
        if reply.wants_ack {
            let due = cx.now + self.parameters.next_hop_wait;
            self.duties().links.expect_ack(upstream, due);
            self.wake_by(due);
        }
        self.unicast(upstream, AodvMessage::Reply(reply), cx);
    }
}
