//! Routing protocols: state machines that see only their own node, and answer each input with actions.

mod aodv;

use std::sync::Arc;

use sim_core::{Stream, Time};

use self::aodv::Aodv;
pub(crate) use self::aodv::Parameters as AodvParameters;
pub use self::aodv::{AodvMessage, RouteError, RouteReply, RouteRequest};
use crate::inspect::Table;
use crate::observation::Log;
use crate::scenario::Routing;
use crate::{Datagram, DropReason, NodeId, Packet};

/// What a protocol asks of its node. Every datagram that it is given comes back in exactly one action.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    Send(NodeId, Packet),
    Deliver(Datagram),
    Drop(Datagram, DropReason),
}

/// What a protocol is given with each input.
pub(crate) struct Context<'a> {
    pub(crate) now: Time,
    pub(crate) actions: &'a mut Vec<Action>,
    pub(crate) log: &'a mut Log,
}

/// The chosen protocol, with the settings that all nodes share.
#[derive(Clone, Debug)]
pub(crate) enum Protocol {
    Direct,
    Aodv(Arc<AodvParameters>),
}

impl Protocol {
    pub(crate) fn new(routing: &Routing) -> Self {
        match routing {
            Routing::None => Self::Direct,
            Routing::Aodv(settings) => Self::Aodv(Arc::new(AodvParameters::new(settings))),
        }
    }

    pub(crate) fn router(&self, node: NodeId, stream: Stream) -> Router {
        match self {
            Self::Direct => Router::Direct,
            Self::Aodv(parameters) => Router::Aodv(Aodv::new(node, Arc::clone(parameters), stream)),
        }
    }
}

/// One node's routing.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a box would cost a cache miss for each packet")]
pub(crate) enum Router {
    Direct,
    Aodv(Aodv),
}

impl Router {
    /// When [`Self::on_timer`] is due.
    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        match self {
            Self::Direct => Time::NEVER,
            Self::Aodv(aodv) => aodv.deadline(),
        }
    }

    pub(crate) fn on_timer(&mut self, cx: &mut Context) {
        if let Self::Aodv(aodv) = self {
            aodv.on_timer(cx);
        }
    }

    /// A packet from this node's application.
    pub(crate) fn send(&mut self, datagram: Datagram, cx: &mut Context) {
        match self {
            Self::Direct => cx.actions.push(Action::Send(datagram.destination, Packet::Data(datagram))),
            Self::Aodv(aodv) => aodv.route(datagram, None, cx),
        }
    }

    /// A packet from a neighbour.
    #[inline]
    pub(crate) fn receive(&mut self, from: NodeId, packet: &Packet, cx: &mut Context) {
        match self {
            Self::Direct => cx.actions.extend(packet.datagram().copied().map(Action::Deliver)),
            Self::Aodv(aodv) => aodv.receive(from, packet, cx),
        }
    }

    /// The MAC gave up on `packet`. `take_queued` takes back what else waits there for the same neighbour.
    pub(crate) fn on_link_failure(
        &mut self,
        neighbour: NodeId,
        packet: Packet,
        take_queued: impl FnOnce() -> Vec<Packet>,
        cx: &mut Context,
    ) {
        match self {
            Self::Aodv(aodv) if aodv.uses_link_feedback() => aodv.on_link_failure(neighbour, packet, take_queued(), cx),
            _ => cx.actions.extend(packet.datagram().map(|datagram| Action::Drop(*datagram, DropReason::RetryLimit))),
        }
    }

    pub(crate) fn switch_off(&mut self, cx: &mut Context) {
        if let Self::Aodv(aodv) = self {
            aodv.switch_off(cx);
        }
    }

    /// Where this node would send a packet for `destination` now.
    pub(crate) fn next_hop(&self, destination: NodeId, now: Time) -> Option<NodeId> {
        match self {
            Self::Direct => Some(destination),
            Self::Aodv(aodv) => aodv.next_hop(destination, now),
        }
    }

    pub(crate) fn table(&self, now: Time) -> Table {
        match self {
            Self::Direct => Table::default(),
            Self::Aodv(aodv) => aodv.table(now),
        }
    }

    /// The packets that wait for a route.
    pub(crate) fn buffered(&self) -> Vec<Datagram> {
        match self {
            Self::Direct => Vec::new(),
            Self::Aodv(aodv) => aodv.buffered().copied().collect(),
        }
    }
}
