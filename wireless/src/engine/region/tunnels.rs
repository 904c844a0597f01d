//! Wormholes. A tunnel is a second interface, which takes any number of packets at once and loses none.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::Region;
use crate::engine::agenda::Due;
use crate::engine::ledger::{Event, PacketStep};
use crate::models::behaviour::{Behaviour, Cast};
use crate::models::routing::Packet;
use crate::values::{DropReason, Hop, InterfaceId, NodeId};

/// What each end has sent that has yet to arrive, and whether it was for the far end alone.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::engine) struct Tunnels(BTreeMap<NodeId, VecDeque<(Packet, bool)>>);

impl Tunnels {
    pub(super) fn new(cast: &Cast) -> Option<Box<Self>> {
        cast.rogues().any(|(_, behaviour)| matches!(behaviour, Behaviour::Wormhole(_))).then(Box::default)
    }
}

fn by_tunnel(node: NodeId) -> Hop {
    Hop { interface: InterfaceId::TUNNEL, node }
}

impl Region {
    /// A packet for the far end takes the tunnel, and a broadcast takes both ways.
    pub(super) fn send_either_way(&mut self, node: NodeId, hop: Hop, packet: Packet) {
        let (cast, now, is_unicast) = (&self.air.world.cast, self.log.now, hop.node != NodeId::BROADCAST);
        let leads_there = |peer: NodeId| !hop.interface.is_radio() && (!is_unicast || hop.node == peer);
        let Some((peer, end)) = cast.tunnel(node, now).filter(|(peer, _)| leads_there(*peer)) else {
            return self.send(node, hop, packet);
        };
        let datagram = packet.datagram().copied();
        let is_dropped =
            datagram.is_some_and(|it| it.source != node && it.destination != peer && cast.draws(end.share, node, &it));
        if !is_unicast && hop.interface == InterfaceId::ANY {
            datagram.iter().for_each(|datagram| self.ledger.copy(datagram.id, &mut self.log));
            self.send(node, hop, packet.clone());
        }
        match datagram {
            Some(datagram) if is_dropped => return self.drop_packet(node, &datagram, DropReason::Misbehaviour),
            Some(datagram) => self.log.emit(|| Event::step(node, datagram, PacketStep::Tunnelled(peer))),
            None => {}
        }
        self.tunnels.as_mut().expect("one is open").0.entry(node).or_default().push_back((packet, is_unicast));
        self.agenda.add(now + Time::from_secs_f64(end.delay), Due::Tunnel, node.0, 0);
    }

    pub(super) fn on_tunnel(&mut self, node: NodeId) {
        let sent = self.tunnels.as_mut().and_then(|tunnels| tunnels.0.get_mut(&node)?.pop_front());
        let ((packet, is_unicast), (peer, _)) =
            sent.zip(self.air.world.cast.tunnel(node, self.log.now)).expect("it was sent");
        if self.air.world.is_on(peer) {
            self.arrive(peer, by_tunnel(node), &packet);
            if let Some(datagram) = packet.datagram() {
                self.ledger.release(datagram.id, &mut self.log);
                self.refill(node, datagram, Time::ZERO);
            }
        } else if is_unicast && self.air.world.is_on(node) {
            self.with_router(node, |router, post| router.on_link_failure(by_tunnel(peer), &packet, post));
        } else if let Some(datagram) = packet.datagram() {
            self.drop_packet(node, datagram, DropReason::NodeOff);
        }
    }

    #[cfg(test)]
    pub(crate) fn tunnelled(&self) -> impl Iterator<Item = &Packet> {
        self.tunnels.iter().flat_map(|tunnels| tunnels.0.values().flatten()).map(|(packet, _)| packet)
    }
}
