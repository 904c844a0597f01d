//! Route maintenance by the MAC's acknowledgements: errors, salvaging and shortening (RFC 4728 §8.3, §8.1.5).

use sim_core::Time;

use super::Context;
use super::{DsrBody, DsrPacket, Router};
use crate::models::routing::interface::{Conduct, Load};
use crate::values::{DropReason, NodeId};

impl Router {
    /// The MAC gave up on `failed`, and `stranded` were queued behind it for the same neighbour (§3.4.2).
    pub(super) fn on_broken_link(
        &mut self,
        neighbour: NodeId,
        failed: Load<DsrPacket>,
        stranded: Vec<Load<DsrPacket>>,
        cx: &mut Context,
    ) {
        self.cache.forget(self.node, neighbour);
        let is_reply =
            |packet: &Load<DsrPacket>| matches!(packet, Load::Message(DsrPacket { body: DsrBody::Reply(_), .. }));
        if is_reply(&failed) || stranded.iter().any(is_reply) {
            // §4.6.
            self.blacklist.retain(|(listed, until)| *listed != neighbour && cx.now < *until);
            self.blacklist.push((neighbour, cx.now + Time::from_secs_f64(self.settings.blacklist_timeout)));
        }
        let mut told = Vec::new();
        for (place, packet) in [failed].into_iter().chain(stranded).enumerate() {
            let Load::Message(DsrPacket { route, sender, salvage, body: DsrBody::Data(datagram), .. }) = packet else {
                continue;
            };
            // §8.3.4, §3.4.2: one error for each node that chose a route over this link.
            if sender > 0 && !told.contains(&route[0]) {
                told.push(route[0]);
                let back = route[..=usize::from(sender)].iter().rev().copied().collect();
                let error = DsrPacket::new(back, DsrBody::Error(self.node, neighbour));
                self.transmit(DsrPacket { error_salvage: salvage, ..error }, cx);
            }
            // On a route that another node salvaged it onto, a packet's source is a relay like any other. Not so in ns-2.
            let is_own = datagram.source == self.node && (salvage == 0 || self.settings.salvage_search);
            let may_salvage = self.settings.salvaging && salvage < self.settings.max_salvage_count;
            if is_own {
                self.note_error(self.node, neighbour, salvage);
            }
            if is_own && self.expiry(&datagram) <= cx.now {
                cx.drop(datagram, DropReason::BufferTimeout);
            } else if is_own && (self.settings.salvaging || place > 0) {
                self.send(datagram, cx);
            } else if let Some(route) = may_salvage.then(|| self.route_for(datagram.destination, cx.now)).flatten() {
                // §8.3.6.
                self.transmit(DsrPacket { salvage: salvage + 1, ..DsrPacket::new(route, DsrBody::Data(datagram)) }, cx);
            } else if may_salvage && self.settings.salvage_search {
                self.await_salvage(datagram, salvage + 1, cx);
            } else {
                cx.drop(datagram, if place == 0 { DropReason::RetryLimit } else { DropReason::NoRoute });
            }
        }
    }

    /// A link on one of this node's own routes is broken, which its next request will tell others (§3.4.4).
    pub(super) fn note_error(&mut self, one: NodeId, other: NodeId, salvage: u8) {
        self.last_error = self.settings.piggyback_errors.then_some(((one, other), salvage));
    }

    /// §8.1.5: a node that overhears a packet before its turn tells the source of the short cut.
    pub(super) fn shorten(&mut self, packet: &DsrPacket, cx: &mut Context) {
        let (route, sender) = (&packet.route, usize::from(packet.sender));
        let Some(own_place) = route.iter().position(|node| *node == self.node).filter(|place| *place > sender + 1)
        else {
            return;
        };
        if own_place + 1 < route.len() && cx.conduct() == Conduct::Selfish {
            return;
        }
        let key = (route[0], route[sender]);
        self.gratuitous.retain(|(_, until)| cx.now < *until);
        if self.gratuitous.iter().all(|(sent, _)| *sent != key) {
            self.gratuitous.push((key, cx.now + Time::from_secs_f64(self.settings.grat_reply_holdoff)));
            let shorter: Vec<NodeId> = route[..=sender].iter().chain(&route[own_place..]).copied().collect();
            self.reply(&shorter[..sender + 2], shorter.as_slice().into(), cx);
        }
    }
}
