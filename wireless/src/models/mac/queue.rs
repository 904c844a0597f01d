//! The packets that wait for the MAC.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::models::routing::Packet;
use crate::values::{NodeId, prefetch};

/// A bounded queue of packets with their next hops. Routing packets go before all others.
///
/// Most nodes of a large network never hold more than one, and give back its room with it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Queue(Option<Box<Room>>);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Room {
    first: Option<(NodeId, Packet)>,
    rest: VecDeque<(NodeId, Packet)>,
}

impl Queue {
    /// Adds a packet. If that makes one too many, the last in line is given back.
    #[inline]
    pub(super) fn push(&mut self, next_hop: NodeId, packet: Packet, capacity: u32) -> Option<Packet> {
        let Room { first, rest } = &mut **self.0.get_or_insert_default();
        match first {
            None => *first = Some((next_hop, packet)),
            Some(_) if packet.datagram().is_some() => rest.push_back((next_hop, packet)),
            Some(first) if first.1.datagram().is_some() => {
                rest.push_front(std::mem::replace(first, (next_hop, packet)))
            }
            Some(_) => {
                rest.insert(rest.partition_point(|(_, waiting)| waiting.datagram().is_none()), (next_hop, packet))
            }
        }
        (rest.len() >= capacity as usize).then(|| rest.pop_back().or_else(|| first.take()))?.map(|(_, packet)| packet)
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(NodeId, Packet)> {
        let Room { first, rest } = self.0.as_deref_mut()?;
        let taken = std::mem::replace(first, rest.pop_front());
        if rest.capacity() == 0 {
            self.0 = None;
        }
        taken
    }

    /// Takes out, in order, the packets whose next hop is `wanted`.
    pub(super) fn take(&mut self, wanted: impl Fn(NodeId) -> bool) -> Vec<Packet> {
        let Some(Room { first, rest }) = self.0.as_deref_mut() else { return Vec::new() };
        let taken: VecDeque<_>;
        (taken, *rest) = first.take().into_iter().chain(rest.drain(..)).partition(|(next_hop, _)| wanted(*next_hop));
        *first = rest.pop_front();
        taken.into_iter().map(|(_, packet)| packet).collect()
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.as_ref().is_none_or(|room| room.first.is_none())
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        self.0.as_deref().into_iter().for_each(prefetch);
    }

    pub(super) fn packets(&self) -> impl Iterator<Item = &Packet> {
        self.0.iter().flat_map(|room| room.first.iter().chain(&room.rest)).map(|(_, packet)| packet)
    }
}
