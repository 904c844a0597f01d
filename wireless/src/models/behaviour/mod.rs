//! Which nodes misbehave, how, and from when. Like a position, each answer is a function of seed, node and time.

mod settings;

use std::ops::Range;

use sim_core::{Stream, Time};

pub use self::settings::{Behaviour, Blackhole, Greyhole, Jammer, Selfish, Wormhole};
use crate::values::{Datagram, NodeId, Purpose};

/// What a node's routing should do for others. Their data is dropped for it, before it sees any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Conduct {
    /// All that the protocol asks.
    Honest,
    /// It should lie, to draw routes to itself.
    Luring,
    /// It should pass nothing on, and keep out of others' routes.
    Selfish,
}

/// Nodes that are not like the rest.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) nodes: Range<u32>,
    pub(crate) behaviour: Option<Behaviour>,
    pub(crate) willingness: Option<u8>,
}

/// All such nodes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cast {
    /// In order.
    parts: Vec<Part>,
    /// The ends of tunnels, in order. The first is joined to the second, and so on.
    mouths: Vec<(NodeId, Wormhole)>,
    seed: u64,
}

impl Cast {
    pub(crate) fn new(parts: impl Iterator<Item = Part>, seed: u64) -> Self {
        let parts =
            parts.filter(|part| !part.nodes.is_empty() && (part.behaviour.is_some() || part.willingness.is_some()));
        let mut cast = Self { parts: parts.collect(), mouths: Vec::new(), seed };
        cast.mouths = cast
            .rogues()
            .filter_map(|(node, it)| if let Behaviour::Wormhole(end) = it { Some((node, end)) } else { None })
            .collect();
        cast
    }

    #[inline]
    fn part(&self, node: NodeId) -> Option<&Part> {
        self.parts
            .get(self.parts.partition_point(|part| part.nodes.end <= node.0))
            .filter(|part| part.nodes.contains(&node.0))
    }

    /// Each node that ever misbehaves, in order.
    pub(crate) fn rogues(&self) -> impl Iterator<Item = (NodeId, Behaviour)> {
        let parts = self.parts.iter().filter_map(|part| Some((part.nodes.clone(), part.behaviour?)));
        parts.flat_map(|(nodes, behaviour)| nodes.map(move |node| (NodeId(node), behaviour)))
    }

    #[inline]
    pub(crate) fn behaviour(&self, node: NodeId, now: Time) -> Option<Behaviour> {
        self.part(node)?.behaviour.filter(|behaviour| behaviour.start() <= now)
    }

    #[inline]
    pub(crate) fn conduct(&self, node: NodeId, now: Time) -> Conduct {
        match self.behaviour(node, now) {
            Some(Behaviour::Blackhole(_)) => Conduct::Luring,
            Some(Behaviour::Selfish(_)) => Conduct::Selfish,
            _ => Conduct::Honest,
        }
    }

    pub(crate) fn willingness(&self, node: NodeId) -> Option<u8> {
        self.part(node)?.willingness
    }

    /// Whether a node drops a packet that has just reached it.
    #[inline]
    pub(crate) fn swallows(&self, node: NodeId, datagram: &Datagram, now: Time) -> bool {
        let share = match self.behaviour(node, now) {
            Some(Behaviour::Blackhole(_) | Behaviour::Selfish(_)) => 1.0,
            Some(Behaviour::Greyhole(greyhole)) => greyhole.share,
            _ => return false,
        };
        ![node, NodeId::BROADCAST].contains(&datagram.destination) && self.draws(share, node, datagram)
    }

    pub(crate) fn draws(&self, share: f64, node: NodeId, &Datagram { id, created, hops, .. }: &Datagram) -> bool {
        let copy = [id.flow.0.into(), id.number, id.role as u64, created.as_nanos(), hops.into()];
        Stream::new(self.seed, [[Purpose::Misbehaviour as u64, node.0.into()].as_slice(), &copy].concat().as_slice())
            .unit()
            < share
    }

    /// The far end of a node's tunnel if it is open, and the settings of the near end.
    #[inline]
    pub(crate) fn tunnel(&self, node: NodeId, now: Time) -> Option<(NodeId, Wormhole)> {
        let place = self.mouths.binary_search_by_key(&node, |(mouth, _)| *mouth).ok()?;
        let ((_, near), (peer, far)) = (self.mouths[place], *self.mouths.get(place ^ 1)?);
        (Time::from_secs_f64(near.start.max(far.start)) <= now).then_some((peer, near))
    }

    /// The ends of all tunnels.
    pub(crate) fn mouths(&self) -> impl Iterator<Item = NodeId> {
        self.mouths.iter().map(|(node, _)| *node)
    }

    /// Those that act sooner than a frame lasts, or further than it carries.
    pub(crate) fn nimble(&self) -> impl Iterator<Item = NodeId> {
        let reactive = self.rogues().filter(|(_, it)| matches!(it, Behaviour::Jammer(Jammer { reactive: true, .. })));
        reactive.map(|(node, _)| node).chain(self.mouths())
    }

    /// When the latest tunnel opened.
    pub(crate) fn last_opening(&self, now: Time) -> Time {
        let starts = self.mouths.iter().map(|(_, end)| Time::from_secs_f64(end.start));
        starts.filter(|start| *start <= now).max().unwrap_or(Time::ZERO)
    }
}
