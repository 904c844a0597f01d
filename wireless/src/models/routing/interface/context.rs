//! What an agent can know and do at its node.

use std::any::Any;

use sim_core::Time;

use super::message::Load;
use crate::models::behaviour::Conduct;
use crate::values::{Datagram, DropReason, FlowId, Hop, InterfaceId, NodeId, Point};

/// What becomes of a copy of an application's packet, if it is not sent.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fate {
    /// One more copy exists.
    Copy,
    Deliver,
    Drop(DropReason),
}

/// What an agent tells whoever watches.
pub(crate) enum Note {
    Held(Datagram),
    Route { destination: NodeId, next_hop: Option<NodeId>, hops: u8 },
}

/// The true links of the whole network, now.
pub(crate) trait Links {
    /// Whether both are on, and each can decode the other's data but for fading.
    fn are_linked(&self, one: NodeId, other: NodeId) -> bool;
    /// Puts all that may be linked to `node` in `others`, in order.
    fn around(&mut self, node: NodeId, others: &mut Vec<NodeId>);
    /// When a node last jumped or was switched, and whether links change in any other way.
    fn unrest(&self) -> (Time, bool);
}

/// What all agents of a protocol that sees the whole network keep together.
pub(crate) trait Overview: Any + Send + Sync {
    fn boxed(&self) -> Box<dyn Overview>;
}

impl<T: Any + Clone + Send + Sync> Overview for T {
    fn boxed(&self) -> Box<dyn Overview> {
        Box::new(self.clone())
    }
}

/// It is given what the agents keep together, and the true links.
pub(crate) type Question<'a> = &'a mut dyn FnMut(&mut Option<Box<dyn Overview>>, &mut dyn Links);

/// Wired networks, each by the name of its first node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Networks {
    /// The one that this node is a working gateway to.
    pub(crate) offered: Option<NodeId>,
    /// The one by way of which a destination is reached, as its address would tell.
    pub(crate) wanted: Option<NodeId>,
}

/// A node, as far as it is the same to every protocol.
pub(crate) trait Surroundings: Send + Sync {
    fn settle(&mut self, datagram: Datagram, fate: Fate);
    fn note(&mut self, note: Note);
    fn position(&self) -> Point;
    fn locate(&self, node: NodeId) -> Option<Point>;
    fn conduct(&self) -> Conduct;
    fn willingness(&self) -> Option<u8>;
    /// Whether anything can be sent that way.
    fn has(&self, hop: Hop) -> bool;
    fn channels(&self) -> &[u8];
    fn queued(&self) -> usize;
    fn whole(&mut self, ask: Question);

    /// Whether this node is a gateway, and the destination lies beyond it. A packet that it then delivers takes the wire.
    fn leads_to(&mut self, _destination: NodeId) -> bool {
        false
    }

    /// If there are any wires.
    fn networks(&self, _destination: NodeId) -> Option<Networks> {
        None
    }
}

/// A node that takes one protocol's messages.
pub(crate) trait Host<M>: Surroundings {
    fn send(&mut self, to: Hop, load: Load<M>);
    fn take_queued(&mut self, to: Hop) -> Vec<Load<M>>;
}

/// It is given to an agent with each input. What the agent sends and settles is carried out in order, once it returns.
pub struct Context<'a, M> {
    /// The simulated time.
    pub now: Time,
    /// Which node this is.
    pub node: NodeId,
    pub(crate) host: &'a mut dyn Host<M>,
}

impl<M> Context<'_, M> {
    /// Hands a message to an interface, for a neighbour or for [`NodeId::BROADCAST`].
    ///
    /// One that carries no application's packet is a routing packet, and goes to the front of the queue.
    #[inline]
    pub fn send(&mut self, to: impl Into<Hop>, message: M) {
        self.host.send(to.into(), Load::Message(message));
    }

    /// The same for an application's packet with no header of the protocol's.
    #[inline]
    pub fn send_data(&mut self, to: impl Into<Hop>, datagram: Datagram) {
        self.host.send(to.into(), Load::Data(datagram));
    }

    /// Gives a packet to this node's application.
    pub fn deliver(&mut self, datagram: Datagram) {
        self.host.settle(datagram, Fate::Deliver);
    }

    /// Drops a packet. The report counts it under `reason`, unless another copy gets further.
    pub fn drop(&mut self, datagram: Datagram, reason: DropReason) {
        self.host.settle(datagram, Fate::Drop(reason));
    }

    /// Makes another copy of a packet, which must be settled too.
    pub fn copy(&mut self, datagram: Datagram) {
        self.host.settle(datagram, Fate::Copy);
    }

    /// Takes back all that is queued for a neighbour. Its datagrams are the agent's again.
    pub fn take_queued(&mut self, to: impl Into<Hop>) -> Vec<Load<M>> {
        self.host.take_queued(to.into())
    }

    /// How many packets are in the node's queues.
    pub fn queued(&self) -> usize {
        self.host.queued()
    }

    /// How many interfaces the node has now. What it sends on one is not overheard on another.
    pub fn interfaces(&self) -> usize {
        let tunnel = Hop { interface: InterfaceId::TUNNEL, node: NodeId::BROADCAST };
        self.channels().len() + usize::from(self.host.has(tunnel))
    }

    /// The channel of each of its radios, which are its first interfaces.
    pub fn channels(&self) -> &[u8] {
        self.host.channels()
    }

    /// Where this node is, as if it had GPS.
    pub fn position(&self) -> Point {
        self.host.position()
    }

    /// Where another node is, unless it is off: a location service that is exact, instant and free.
    pub fn locate(&self, node: NodeId) -> Option<Point> {
        self.host.locate(node)
    }

    /// Whether this node misbehaves now, in a way that bears on its routing.
    pub fn conduct(&self) -> Conduct {
        self.host.conduct()
    }

    /// How readily this node relays, from 0 for never to 7 for always.
    pub fn willingness(&self) -> u8 {
        self.host.willingness().unwrap_or(3)
    }

    /// Tells traces and the window that a route was made or changed, or with no next hop that it was lost.
    pub fn note_route(&mut self, destination: NodeId, next_hop: Option<NodeId>, hops: u8) {
        self.host.note(Note::Route { destination, next_hop, hops });
    }

    /// For a protocol that sees the whole network: what its agents keep together, and the true links.
    pub(crate) fn whole<T: Overview + Default, R>(&mut self, mut ask: impl FnMut(&mut T, &mut dyn Links) -> R) -> R {
        let mut answer = None;
        self.host.whole(&mut |overview, links| {
            let overview: &mut dyn Any = &mut **overview.get_or_insert_with(|| Box::new(T::default()));
            answer = overview.downcast_mut().map(|overview| ask(overview, links));
        });
        answer.expect("a run has one protocol")
    }

    pub(crate) fn reborrow(&mut self) -> Context<'_, M> {
        Context { now: self.now, node: self.node, host: self.host }
    }
}

/// It is given to an agent that is asked about itself.
pub struct View<'a> {
    /// The simulated time.
    pub now: Time,
    /// Which node this is.
    pub node: NodeId,
    /// The flow that the question is about, if any.
    pub(crate) flow: Option<FlowId>,
    pub(crate) overview: Option<&'a dyn Overview>,
    pub(crate) locate: &'a dyn Fn(NodeId) -> Option<Point>,
    pub(crate) networks: &'a dyn Fn(NodeId) -> Option<Networks>,
}

impl View<'_> {
    /// As [`Context::locate`].
    pub fn locate(&self, node: NodeId) -> Option<Point> {
        (self.locate)(node)
    }

    pub(crate) fn whole<T: Overview>(&self) -> Option<&T> {
        (self.overview? as &dyn Any).downcast_ref()
    }
}
