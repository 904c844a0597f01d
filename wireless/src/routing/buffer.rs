//! The packets that wait at a node for a route.

use std::collections::VecDeque;

use sim_core::Time;

use super::{Action, Context};
use crate::{Datagram, DropReason, Event, NodeId, PacketStep};

/// Each with the time at which it is given up, the soonest first.
#[derive(Clone, Debug, Default)]
pub(super) struct SendBuffer(VecDeque<(Time, Datagram)>);

impl SendBuffer {
    /// A full buffer drops its oldest packet.
    pub(super) fn hold(&mut self, node: NodeId, datagram: Datagram, expires: Time, capacity: u32, cx: &mut Context) {
        if self.0.len() >= capacity as usize {
            cx.actions.extend(self.0.pop_front().map(|(_, oldest)| Action::Drop(oldest, DropReason::BufferFull)));
        }
        self.0.insert(self.0.partition_point(|(other, _)| *other <= expires), (expires, datagram));
        cx.log.emit(|| Event::Packet { node, datagram, step: PacketStep::Buffered });
    }

    /// When the next packet is given up.
    pub(super) fn deadline(&self) -> Time {
        self.0.front().map_or(Time::NEVER, |(expires, _)| *expires)
    }

    pub(super) fn drop_expired(&mut self, cx: &mut Context) {
        while let Some((_, datagram)) = self.0.pop_front_if(|(expires, _)| *expires <= cx.now) {
            cx.actions.push(Action::Drop(datagram, DropReason::BufferTimeout));
        }
    }

    /// Drops those for one destination, or else all.
    pub(super) fn drop_all(&mut self, destination: Option<NodeId>, reason: DropReason, cx: &mut Context) {
        let dropped =
            self.take_if(|datagram| destination.is_none_or(|destination| destination == datagram.destination));
        cx.actions.extend(dropped.into_iter().map(|datagram| Action::Drop(datagram, reason)));
    }

    pub(super) fn take(&mut self, destination: NodeId) -> Vec<Datagram> {
        self.take_if(|datagram| datagram.destination == destination)
    }

    pub(super) fn holds(&self, destination: NodeId) -> bool {
        self.packets().any(|datagram| datagram.destination == destination)
    }

    pub(super) fn packets(&self) -> impl Iterator<Item = &Datagram> {
        self.0.iter().map(|(_, datagram)| datagram)
    }

    fn take_if(&mut self, is_wanted: impl Fn(&Datagram) -> bool) -> Vec<Datagram> {
        let taken = self.packets().copied().filter(&is_wanted).collect();
        self.0.retain(|(_, datagram)| !is_wanted(datagram));
        taken
    }
}
