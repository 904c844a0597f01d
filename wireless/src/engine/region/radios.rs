//! Which radio a packet takes, where nodes differ in their channels.

use smallvec::SmallVec;

use super::Region;
use crate::models::routing::Packet;
use crate::values::{DropReason, Ear, Hop, InterfaceId, NodeId};

impl Region {
    pub(super) fn ears(&self, node: NodeId) -> SmallVec<Ear, 2> {
        self.air.world.physics.plan.ears(node).collect()
    }

    /// Another node, as the router behind a radio knows it.
    #[inline]
    pub(super) fn hop(&self, ear: Ear, node: NodeId) -> Hop {
        let plan = &self.air.world.physics.plan;
        let place = || plan.channels(ear.node).iter().position(|channel| *channel == ear.channel).unwrap_or(0);
        Hop { interface: if plan.common.is_some() { InterfaceId::RADIO } else { InterfaceId(place() as u8) }, node }
    }

    /// Unless the router names one, its broadcasts go out on every radio, and those of a flow on the first. A unicast to
    /// a node with no channel in common takes the first too, and fails as it would in life.
    #[cold]
    pub(super) fn send_by_plan(&mut self, node: NodeId, hop: Hop, packet: Packet) {
        let (plan, datagram) = (&self.air.world.physics.plan, packet.datagram().copied());
        let mut ears = self.ears(node);
        if let Some(&named) = ears.get(usize::from(hop.interface.0)) {
            ears = [named].as_slice().into();
        } else if hop.node != NodeId::BROADCAST {
            let chosen = plan.choose(node, hop.node, datagram.as_ref());
            ears.retain(|ear| chosen.is_none_or(|channel| channel == ear.channel));
            ears.truncate(1);
        } else if datagram.is_some_and(|datagram| datagram.destination == NodeId::BROADCAST) {
            ears.truncate(1);
        }
        match datagram {
            Some(datagram) if ears.is_empty() => self.drop_packet(node, &datagram, DropReason::NoRoute),
            Some(datagram) => ears[1..].iter().for_each(|_| self.ledger.copy(datagram.id, &mut self.log)),
            None => {}
        }
        ears.into_iter().for_each(|ear| self.enqueue(ear, hop.node, packet.clone()));
    }
}
