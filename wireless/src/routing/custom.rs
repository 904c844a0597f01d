//! Runs a protocol of one's own, and keeps the account of its packets right whatever it does.

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::Arc;

use sim_core::{Stream, Time};

use super::buffer::SendBuffer;
use super::{Action, Context};
use crate::medium::World;
use crate::packet::MOST_BYTES;
use crate::protocol::{AnyProtocol, Input, Parcel};
use crate::{Datagram, DropReason, NodeId, Packet, Point};

/// The most packets that a node holds.
const BUFFER: u32 = 64;

/// An IP packet of a [`Protocol`](crate::protocol::Protocol).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CustomPacket {
    /// The protocol's own bytes.
    pub header: Arc<[u8]>,
    /// The application's packet, if it carries one.
    pub datagram: Option<Datagram>,
}

impl CustomPacket {
    /// Its length within IP.
    pub(crate) fn bytes(&self) -> u16 {
        self.header.len().min(MOST_BYTES.into()) as u16 + self.datagram.as_ref().map_or(0, Datagram::bytes)
    }
}

/// What waits for its time.
#[derive(Clone, Debug)]
enum Pending {
    Timer(u64),
    Send(NodeId, Packet),
}

/// What a node keeps for its protocol.
#[derive(Clone, Debug)]
struct Services {
    node: NodeId,
    buffer: SendBuffer,
    /// By time, and then in the order of asking.
    pending: BTreeMap<(Time, u64), Pending>,
    asked: u64,
    stream: Stream,
}

#[derive(Clone, Debug)]
pub(crate) struct Host {
    pub(super) protocol: Box<dyn AnyProtocol>,
    services: Services,
}

impl Host {
    pub(super) fn new(node: NodeId, protocol: Box<dyn AnyProtocol>, stream: Stream) -> Self {
        Self {
            protocol,
            services: Services { node, buffer: SendBuffer::default(), pending: BTreeMap::new(), asked: 0, stream },
        }
    }

    pub(super) fn deadline(&self) -> Time {
        let first = self.services.pending.first_key_value();
        first.map_or(Time::NEVER, |((time, _), _)| *time).min(self.services.buffer.deadline())
    }

    /// `input` is given the parcel of `datagram`.
    pub(super) fn call<'a>(
        &mut self,
        datagram: Option<Datagram>,
        cx: &mut Context,
        input: impl FnOnce(Option<Parcel<'a>>) -> Input<'a>,
    ) {
        let cx = Context { now: cx.now, actions: cx.actions, log: cx.log, world: cx.world };
        let mut node = Node { services: &mut self.services, cx, lent: Vec::from_iter(datagram) };
        self.protocol.handle(&mut node, input(datagram.map(|datagram| Parcel { datagram, call: PhantomData })));
        node.cx.actions.extend(node.lent.into_iter().map(|forgotten| Action::Drop(forgotten, DropReason::Discarded)));
    }

    pub(super) fn on_timer(&mut self, cx: &mut Context) {
        self.services.buffer.drop_expired(cx);
        while let Some(due) = self.services.pending.first_entry().filter(|first| first.key().0 <= cx.now) {
            match due.remove() {
                Pending::Timer(token) => self.call(None, cx, |_| Input::Timer(token)),
                Pending::Send(next_hop, packet) => cx.actions.push(Action::Send(next_hop, packet)),
            }
        }
    }

    pub(super) fn switch_off(&mut self, cx: &mut Context) {
        cx.actions.extend(self.held().map(|datagram| Action::Drop(*datagram, DropReason::NodeOff)));
        self.services.buffer = SendBuffer::default();
        self.services.pending.clear();
    }

    pub(super) fn held(&self) -> impl Iterator<Item = &Datagram> {
        let delayed = self.services.pending.values().filter_map(|pending| match pending {
            Pending::Send(_, packet) => packet.datagram(),
            Pending::Timer(_) => None,
        });
        self.services.buffer.packets().chain(delayed)
    }
}

/// What a [`Protocol`](crate::protocol::Protocol) can know and do at its node.
pub struct Node<'a> {
    services: &'a mut Services,
    cx: Context<'a>,
    /// The parcels that the protocol has now.
    lent: Vec<Datagram>,
}

impl<'a> Node<'a> {
    /// Which node this is.
    pub fn id(&self) -> NodeId {
        self.services.node
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.cx.now
    }

    /// Where this node is, as if it had GPS.
    pub fn position(&self) -> Point {
        self.world().tracks.position(self.id(), self.now())
    }

    /// Uniform in `[0, 1)`, from this node's own stream.
    pub fn random(&mut self) -> f64 {
        self.services.stream.unit()
    }

    /// Hands a header and maybe a packet to the MAC, for a neighbour or for [`NodeId::BROADCAST`].
    ///
    /// The header's bytes count on the air. With no packet it is a routing packet, and goes to the front of the queue.
    /// What is too large for a frame, or is for this node or one that does not exist, is dropped.
    pub fn send(&mut self, next_hop: NodeId, header: &[u8], parcel: Option<Parcel>) {
        self.send_after(Time::ZERO, next_hop, header, parcel);
    }

    /// The same after a delay. Without a random one, all who pass on a broadcast would collide.
    pub fn send_after(&mut self, delay: Time, next_hop: NodeId, header: &[u8], parcel: Option<Parcel>) {
        let datagram = parcel.map(|parcel| self.take_back(parcel));
        let packet = Packet::Custom(CustomPacket { header: header.into(), datagram });
        let is_other_node = next_hop != self.id() && next_hop.index() < self.world().tracks.nodes().len();
        let mut refuse = |reason| self.cx.actions.extend(datagram.map(|datagram| Action::Drop(datagram, reason)));
        if packet.bytes() > MOST_BYTES {
            refuse(DropReason::TooLarge);
        } else if !is_other_node && next_hop != NodeId::BROADCAST {
            refuse(DropReason::NoRoute);
        } else if delay == Time::ZERO {
            self.cx.actions.push(Action::Send(next_hop, packet));
        } else {
            self.schedule(delay, Pending::Send(next_hop, packet));
        }
    }

    /// Gives a packet to this node's application. One that is for another node is discarded.
    pub fn deliver(&mut self, parcel: Parcel) {
        if parcel.destination == self.id() {
            let datagram = self.take_back(parcel);
            self.cx.actions.push(Action::Deliver(datagram));
        }
    }

    /// Drops a packet. The report counts it under `reason`, unless another copy gets further.
    pub fn drop(&mut self, parcel: Parcel, reason: DropReason) {
        let datagram = self.take_back(parcel);
        self.cx.actions.push(Action::Drop(datagram, reason));
    }

    /// Another copy of a packet, to send another way.
    pub fn copy(&mut self, parcel: &Parcel) -> Parcel<'a> {
        self.cx.actions.push(Action::Copy(parcel.datagram));
        self.lend(parcel.datagram)
    }

    /// Keeps a packet for at most `timeout`. A node holds 64, and then drops the one that would expire first.
    pub fn hold(&mut self, parcel: Parcel, timeout: Time) {
        let (datagram, node) = (self.take_back(parcel), self.id());
        self.services.buffer.hold(node, datagram, self.cx.now + timeout, BUFFER, &mut self.cx);
    }

    /// Gives back the packets that are held for a destination.
    pub fn take_held(&mut self, destination: NodeId) -> Vec<Parcel<'a>> {
        self.services.buffer.take(destination).into_iter().map(|datagram| self.lend(datagram)).collect()
    }

    /// Has `on_timer` called with `token` after a delay of at least 1 µs. Timers are lost when the radio goes off.
    pub fn set_timer(&mut self, delay: Time, token: u64) {
        self.schedule(delay.max(Time::from_micros(1)), Pending::Timer(token));
    }

    /// Cancels every timer with this token.
    pub fn cancel_timer(&mut self, token: u64) {
        self.services.pending.retain(|_, pending| !matches!(pending, Pending::Timer(set) if *set == token));
    }

    fn world(&self) -> &'a World {
        self.cx.world.expect("a simulation gives its world")
    }

    fn schedule(&mut self, delay: Time, pending: Pending) {
        self.services.asked += 1;
        self.services.pending.insert((self.cx.now + delay, self.services.asked), pending);
    }

    fn lend(&mut self, datagram: Datagram) -> Parcel<'a> {
        self.lent.push(datagram);
        Parcel { datagram, call: PhantomData }
    }

    fn take_back(&mut self, parcel: Parcel) -> Datagram {
        let place = self.lent.iter().position(|lent| *lent == parcel.datagram);
        self.lent.remove(place.expect("a parcel cannot be made, cloned or kept"))
    }
}
