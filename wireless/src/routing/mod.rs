//! Routing protocols: state machines that see only their own node, and answer each input with actions.

mod aodv;
mod buffer;
pub(crate) mod custom;
mod dsr;
pub(crate) mod oracle;

use std::sync::Arc;

use sim_core::{Stream, Time};

use self::aodv::Aodv;
pub(crate) use self::aodv::Parameters as AodvParameters;
pub use self::aodv::{AodvMessage, RouteError, RouteReply, RouteRequest};
pub use self::custom::CustomPacket;
use self::custom::Host;
use self::dsr::Dsr;
pub(crate) use self::dsr::MOST_HEADER_BYTES as MOST_DSR_BYTES;
pub use self::dsr::{DsrBody, DsrPacket};
use crate::inspect::Table;
use crate::medium::World;
use crate::observation::Log;
use crate::protocol::{Input, Maker};
use crate::scenario::{self, Routing};
use crate::{Datagram, DropReason, NodeId, Packet};

/// What a protocol asks of its node. Every datagram that it is given comes back in exactly one action.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    Send(NodeId, Packet),
    /// One more copy exists, which will also come back.
    Copy(Datagram),
    Deliver(Datagram),
    Drop(Datagram, DropReason),
}

/// What a protocol is given with each input.
pub(crate) struct Context<'a> {
    pub(crate) now: Time,
    pub(crate) actions: &'a mut Vec<Action>,
    pub(crate) log: &'a mut Log,
    /// For a protocol of one's own, which may ask where its node is. Scripted networks have none.
    pub(crate) world: Option<&'a World>,
}

/// The chosen protocol, with the settings that all nodes share.
#[derive(Clone, Debug)]
pub(crate) enum Protocol {
    Direct,
    Aodv(Arc<AodvParameters>),
    Dsr(Arc<scenario::Dsr>),
    Custom(Maker),
}

impl Protocol {
    pub(crate) fn new(routing: &Routing) -> Self {
        match routing {
            // The oracle gives the next hop itself.
            Routing::None | Routing::Oracle(_) => Self::Direct,
            Routing::Custom(custom) => Self::Custom(custom.maker.clone().expect("the scenario is checked")),
            Routing::Dsr(settings) => Self::Dsr(Arc::new(settings.clone())),
            Routing::Aodv(settings) => Self::Aodv(Arc::new(AodvParameters::new(settings))),
        }
    }

    /// Whether a node wants the unicast packets that it decodes and that are not for it.
    pub(crate) fn overhears(&self) -> bool {
        matches!(self, Self::Dsr(settings) if settings.overhearing || settings.route_shortening)
    }

    pub(crate) fn router(&self, node: NodeId, stream: Stream) -> Router {
        match self {
            Self::Direct => Router::Direct,
            Self::Custom(maker) => Router::Custom(Host::new(node, maker.0.boxed(), stream)),
            Self::Dsr(settings) => Router::Dsr(Dsr::new(node, Arc::clone(settings), stream)),
            Self::Aodv(parameters) => Router::Aodv(Aodv::new(node, Arc::clone(parameters), stream)),
        }
    }
}

/// One node's routing.
#[derive(Clone, Debug)]
pub(crate) enum Router {
    Direct,
    Aodv(Aodv),
    Dsr(Dsr),
    Custom(Host),
}

impl Router {
    /// When [`Self::on_timer`] is due.
    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        match self {
            Self::Direct => Time::NEVER,
            Self::Aodv(aodv) => aodv.deadline(),
            Self::Dsr(dsr) => dsr.deadline,
            Self::Custom(host) => host.deadline(),
        }
    }

    pub(crate) fn on_timer(&mut self, cx: &mut Context) {
        match self {
            Self::Direct => {}
            Self::Aodv(aodv) => aodv.on_timer(cx),
            Self::Dsr(dsr) => dsr.on_timer(cx),
            Self::Custom(host) => host.on_timer(cx),
        }
    }

    /// Asks for what a packet is about to need, beyond the router itself.
    #[inline]
    pub(crate) fn prefetch(&self) {
        if let Self::Aodv(aodv) = self {
            aodv.prefetch();
        }
    }

    /// A packet from this node's application.
    pub(crate) fn send(&mut self, datagram: Datagram, cx: &mut Context) {
        match self {
            Self::Direct => cx.actions.push(Action::Send(datagram.destination, Packet::Data(datagram))),
            Self::Aodv(aodv) => aodv.route(datagram, None, cx),
            Self::Dsr(dsr) => dsr.send(datagram, cx),
            Self::Custom(host) => host.call(Some(datagram), cx, |parcel| Input::Send(parcel.expect("it was given"))),
        }
    }

    /// A packet from a neighbour.
    #[inline]
    pub(crate) fn receive(&mut self, from: NodeId, packet: &Packet, cx: &mut Context) {
        match self {
            Self::Direct => cx.actions.extend(packet.datagram().copied().map(Action::Deliver)),
            Self::Aodv(aodv) => aodv.receive(from, packet, cx),
            Self::Custom(host) => {
                if let Packet::Custom(CustomPacket { header, datagram }) = packet {
                    host.call(*datagram, cx, |parcel| Input::Receive(from, header, parcel));
                }
            }
            Self::Dsr(dsr) => {
                if let Packet::Dsr(packet) = packet {
                    dsr.receive(packet, cx);
                }
            }
        }
    }

    /// A unicast packet for another node. Only a protocol that [`Protocol::overhears`] is given any.
    pub(crate) fn overhear(&mut self, packet: &Packet, cx: &mut Context) {
        if let (Self::Dsr(dsr), Packet::Dsr(packet)) = (self, packet) {
            dsr.overhear(packet, cx);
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
        match (self, packet) {
            (Self::Aodv(aodv), packet) if aodv.uses_link_feedback() => {
                aodv.on_link_failure(neighbour, packet, take_queued(), cx)
            }
            (Self::Dsr(dsr), packet) => dsr.on_link_failure(neighbour, packet, take_queued(), cx),
            (Self::Custom(host), Packet::Custom(CustomPacket { header, datagram })) => {
                host.call(datagram, cx, |parcel| Input::LinkFailure(neighbour, &header, parcel));
            }
            (_, packet) => {
                cx.actions.extend(packet.datagram().map(|datagram| Action::Drop(*datagram, DropReason::RetryLimit)))
            }
        }
    }

    /// The run begins, or the radio has come back on.
    pub(crate) fn start(&mut self, cx: &mut Context) {
        if let Self::Custom(host) = self {
            host.call(None, cx, |_| Input::Start);
        }
    }

    pub(crate) fn switch_off(&mut self, cx: &mut Context) {
        match self {
            Self::Direct => {}
            Self::Aodv(aodv) => aodv.switch_off(cx),
            Self::Dsr(dsr) => dsr.switch_off(cx),
            Self::Custom(host) => host.switch_off(cx),
        }
    }

    /// As much as this node knows of the way that its next packet for `destination` would take.
    pub(crate) fn way_to(&self, destination: NodeId, now: Time) -> Vec<NodeId> {
        match self {
            Self::Direct => vec![destination],
            Self::Aodv(aodv) => Vec::from_iter(aodv.next_hop(destination, now)),
            Self::Dsr(dsr) => dsr.hops_to(destination, now).to_vec(),
            Self::Custom(host) => Vec::from_iter(host.protocol.next_hop(destination, now)),
        }
    }

    pub(crate) fn table(&self, now: Time) -> Table {
        match self {
            Self::Direct => Table::default(),
            Self::Aodv(aodv) => aodv.table(now),
            Self::Dsr(dsr) => dsr.table(now),
            Self::Custom(host) => host.protocol.table(now),
        }
    }

    /// The packets that wait for a route.
    pub(crate) fn buffered(&self) -> Vec<Datagram> {
        match self {
            Self::Direct => Vec::new(),
            Self::Custom(host) => host.held().copied().collect(),
            Self::Aodv(Aodv { buffer, .. }) | Self::Dsr(Dsr { buffer, .. }) => buffer.packets().copied().collect(),
        }
    }
}
