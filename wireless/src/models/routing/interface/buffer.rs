//! The packets that wait at a node for a route.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::context::{Context, Note};
use crate::values::{Datagram, DropReason, NodeId};

/// Packets that wait for a route, each with a note of the protocol's. The soonest to be given up is first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SendBuffer<T = ()>(VecDeque<(Time, Datagram, T)>);

impl<T: Copy> SendBuffer<T> {
    /// Keeps a packet until it `expires`. A full buffer drops the one that is next to be given up.
    pub fn hold<M>(&mut self, (datagram, note): (Datagram, T), expires: Time, capacity: u32, cx: &mut Context<M>) {
        if self.0.len() >= capacity as usize {
            self.0.pop_front().into_iter().for_each(|(_, next, _)| cx.drop(next, DropReason::BufferFull));
        }
        self.0.insert(self.0.partition_point(|(other, ..)| *other <= expires), (expires, datagram, note));
        cx.host.note(Note::Held(datagram));
    }

    /// Drops the oldest for a destination, if more than `most` wait for it.
    pub fn limit<M>(&mut self, destination: NodeId, most: u32, cx: &mut Context<M>) {
        let mut places = (0..self.0.len()).filter(|place| self.0[*place].1.destination == destination);
        if let Some(oldest) = places.next().filter(|_| places.count() >= most as usize) {
            self.0.remove(oldest).into_iter().for_each(|(_, datagram, _)| cx.drop(datagram, DropReason::BufferFull));
        }
    }

    /// When the next packet is given up.
    pub fn deadline(&self) -> Time {
        self.0.front().map_or(Time::NEVER, |(expires, ..)| *expires)
    }

    /// Drops those whose time has come.
    pub fn drop_expired<M>(&mut self, cx: &mut Context<M>) {
        while let Some((_, expired, _)) = self.0.pop_front_if(|(expires, ..)| *expires <= cx.now) {
            cx.drop(expired, DropReason::BufferTimeout);
        }
    }

    /// Drops those for one destination, or else all.
    pub fn drop_all<M>(&mut self, destination: Option<NodeId>, reason: DropReason, cx: &mut Context<M>) {
        let dropped =
            self.take_if(|datagram| destination.is_none_or(|destination| destination == datagram.destination));
        dropped.into_iter().for_each(|(datagram, _)| cx.drop(datagram, reason));
    }

    /// Gives back those for one destination.
    pub fn take(&mut self, destination: NodeId) -> Vec<(Datagram, T)> {
        self.take_if(|datagram| datagram.destination == destination)
    }

    /// Whether any is for that destination.
    pub fn holds(&self, destination: NodeId) -> bool {
        self.packets().any(|datagram| datagram.destination == destination)
    }

    /// All of them.
    pub fn packets(&self) -> impl Iterator<Item = Datagram> {
        self.0.iter().map(|(_, datagram, _)| *datagram)
    }

    fn take_if(&mut self, is_wanted: impl Fn(&Datagram) -> bool) -> Vec<(Datagram, T)> {
        let taken = self.0.iter().filter(|(_, datagram, _)| is_wanted(datagram)).map(|it| (it.1, it.2)).collect();
        self.0.retain(|(_, datagram, _)| !is_wanted(datagram));
        taken
    }
}
