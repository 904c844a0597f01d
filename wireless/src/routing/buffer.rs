//! The packets that wait at a node for a route.

use std::collections::VecDeque;

use sim_core::Time;

use super::{Action, Context};
use crate::{Datagram, DropReason, Event, NodeId, PacketStep};

#[derive(Clone, Copy, Debug)]
pub(super) struct Waiting {
    pub(super) datagram: Datagram,
    /// When it is given up.
    pub(super) expires: Time,
    /// The salvage count that DSR will send it with.
    pub(super) salvage: u8,
}

/// The soonest to be given up is first.
#[derive(Clone, Debug, Default)]
pub(super) struct SendBuffer(VecDeque<Waiting>);

impl SendBuffer {
    pub(super) fn hold(&mut self, node: NodeId, datagram: Datagram, expires: Time, capacity: u32, cx: &mut Context) {
        self.insert(node, Waiting { datagram, expires, salvage: 0 }, capacity, cx);
    }

    /// A full buffer drops the packet that is next to be given up.
    pub(super) fn insert(&mut self, node: NodeId, waiting: Waiting, capacity: u32, cx: &mut Context) {
        if self.0.len() >= capacity as usize {
            cx.actions.extend(self.0.pop_front().map(|next| Action::Drop(next.datagram, DropReason::BufferFull)));
        }
        self.0.insert(self.0.partition_point(|other| other.expires <= waiting.expires), waiting);
        cx.log.emit(|| Event::step(node, waiting.datagram, PacketStep::Buffered));
    }

    /// When the next packet is given up.
    pub(super) fn deadline(&self) -> Time {
        self.0.front().map_or(Time::NEVER, |next| next.expires)
    }

    pub(super) fn drop_expired(&mut self, cx: &mut Context) {
        while let Some(expired) = self.0.pop_front_if(|next| next.expires <= cx.now) {
            cx.actions.push(Action::Drop(expired.datagram, DropReason::BufferTimeout));
        }
    }

    /// Drops those for one destination, or else all.
    pub(super) fn drop_all(&mut self, destination: Option<NodeId>, reason: DropReason, cx: &mut Context) {
        let dropped =
            self.take_if(|datagram| destination.is_none_or(|destination| destination == datagram.destination));
        cx.actions.extend(dropped.into_iter().map(|waiting| Action::Drop(waiting.datagram, reason)));
    }

    pub(super) fn take(&mut self, destination: NodeId) -> Vec<Datagram> {
        self.take_waiting(destination).into_iter().map(|waiting| waiting.datagram).collect()
    }

    pub(super) fn take_waiting(&mut self, destination: NodeId) -> Vec<Waiting> {
        self.take_if(|datagram| datagram.destination == destination)
    }

    pub(super) fn holds(&self, destination: NodeId) -> bool {
        self.packets().any(|datagram| datagram.destination == destination)
    }

    pub(super) fn packets(&self) -> impl Iterator<Item = &Datagram> {
        self.0.iter().map(|waiting| &waiting.datagram)
    }

    fn take_if(&mut self, is_wanted: impl Fn(&Datagram) -> bool) -> Vec<Waiting> {
        let taken = self.0.iter().filter(|waiting| is_wanted(&waiting.datagram)).copied().collect();
        self.0.retain(|waiting| !is_wanted(&waiting.datagram));
        taken
    }
}
