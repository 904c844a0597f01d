//! Routing protocols, each in a folder of its own, on the one [interface].

mod aodv;
pub(crate) mod custom;
mod direct;
mod dsdv;
mod dsr;
mod gpsr;
#[cfg(test)]
pub(crate) mod harness;
pub(crate) mod interface;
mod olsr;
mod oracle;
mod register;

use std::sync::Arc;

use sim_core::{Stream, Time};

pub use self::aodv::{RouteError, RouteReply, RouteRequest};
use self::custom::{AnyAgent, Custom, CustomPacket, Shown};
use self::direct::Direct;
pub use self::dsr::DsrBody;
use self::interface::{Agent, Context, Design, Host, Load, Maker, Message, Needs, NoMessage, Surroundings, View};
use crate::values::{Datagram, Hop, IP_BYTES, NodeId, Table};

// The first is the default.
register::protocols! {
    /// Ad hoc on-demand distance vector routing (RFC 3561).
    aodv::Aodv in Place sends AodvMessage,
    /// Dynamic source routing (RFC 4728).
    dsr::Dsr in Box sends DsrPacket,
    /// Optimised link state routing (RFC 3626).
    olsr::Olsr in Place sends OlsrPacket,
    /// Destination-sequenced distance vector routing.
    dsdv::Dsdv in Box sends DsdvUpdate,
    /// Greedy perimeter stateless routing, by position.
    gpsr::Gpsr in Box sends GpsrPacket with PlanarGraph,
    /// Shortest paths over the true links, with no control traffic.
    oracle::Oracle in Place,
}

impl Packet {
    /// Its length, with all headers from IP on.
    pub fn bytes(&self) -> u16 {
        IP_BYTES + with_message!(self, |it| it.header_bytes(), |_| 0) + self.datagram().map_or(0, Datagram::bytes)
    }

    /// The application packet, if it carries one.
    #[inline]
    pub fn datagram(&self) -> Option<&Datagram> {
        with_message!(self, |message| Message::datagram(message), |datagram| Some(datagram))
    }

    #[inline]
    pub(crate) fn datagram_mut(&mut self) -> Option<&mut Datagram> {
        with_message!(self, |message| message.datagram_mut(), |datagram| Some(datagram))
    }

    /// What its protocol shows of it, unless it is an application's bare packet.
    #[doc(hidden)]
    pub fn message(&self) -> Option<&dyn Shown> {
        with_message!(self, |message| Some(message), |_| None)
    }
}

/// An agent whose state can go to another rank, or into a checkpoint. The settings that all nodes share are skipped.
trait Portable: Sized {
    /// Takes those from one that has just been made.
    fn take_settings(&mut self, fresh: Self);
}

impl<A: Portable> Portable for Box<A> {
    fn take_settings(&mut self, fresh: Self) {
        A::take_settings(self, *fresh);
    }
}

/// A message that a [`Packet`] can hold.
pub(crate) trait Packed: Message {
    fn pack(self) -> Packet;
    fn of(packet: &Packet) -> Option<&Self>;

    #[inline]
    fn load(packet: &Packet) -> Option<Load<&Self>> {
        if let Packet::Data(datagram) = packet {
            Some(Load::Data(*datagram))
        } else {
            Self::of(packet).map(Load::Message)
        }
    }

    /// A router is given back only what it has sent.
    fn unpack(packet: &Packet) -> Load<Self> {
        match Self::load(packet).expect("a run has one protocol") {
            Load::Data(datagram) => Load::Data(datagram),
            Load::Message(message) => Load::Message(message.clone()),
        }
    }
}

impl Packed for NoMessage {
    fn pack(self) -> Packet {
        match self {}
    }

    fn of(_: &Packet) -> Option<&Self> {
        None
    }
}

/// A node that takes the packets of any protocol.
pub(crate) trait Site: Surroundings {
    fn place(&self) -> (Time, NodeId);
    fn send_packet(&mut self, to: Hop, packet: Packet);
    fn take_packets(&mut self, to: Hop) -> Vec<Packet>;
}

impl<M: Packed, S: Site> Host<M> for S {
    fn send(&mut self, to: Hop, load: Load<M>) {
        self.send_packet(
            to,
            match load {
                Load::Data(datagram) => Packet::Data(datagram),
                Load::Message(message) => message.pack(),
            },
        );
    }

    fn take_queued(&mut self, to: Hop) -> Vec<Load<M>> {
        self.take_packets(to).iter().map(M::unpack).collect()
    }
}

impl Routing {
    /// The built-in protocol of that name, in any letter case.
    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        Self::built_in().into_iter().find(|routing| routing.name().eq_ignore_ascii_case(name))
    }

    /// A file holds only the name of a protocol of one's own. This finds its code.
    #[doc(hidden)]
    pub fn bind<'a>(&mut self, protocols: impl IntoIterator<Item = &'a Custom>) {
        if let Self::Custom(custom) = self {
            custom.bind(protocols);
        }
    }

    /// It, if it is a protocol of one's own.
    #[doc(hidden)]
    pub fn own(&self) -> Option<&Custom> {
        if let Self::Custom(custom) = self { Some(custom) } else { None }
    }
}

#[inline]
fn context<M: Packed>(site: &mut impl Site) -> Context<'_, M> {
    let (now, node) = site.place();
    Context { now, node, host: site }
}

/// Its methods are those of [`Agent`].
impl Router {
    pub(crate) fn on_start(&mut self, site: &mut impl Site) {
        with_agent!(self, |agent| agent.on_start(&mut context(site)))
    }

    pub(crate) fn on_send(&mut self, datagram: Datagram, site: &mut impl Site) {
        with_agent!(self, |agent| agent.on_send(datagram, &mut context(site)))
    }

    #[inline]
    pub(crate) fn on_receive(&mut self, from: Hop, packet: &Packet, site: &mut impl Site) {
        with_agent!(self, |agent| if let Some(load) = Packed::load(packet) {
            agent.on_receive(from, load, &mut context(site))
        })
    }

    #[inline]
    pub(crate) fn on_overheard(&mut self, from: Hop, to: NodeId, packet: &Packet, site: &mut impl Site) {
        with_agent!(self, |agent| if let Some(load) = Packed::load(packet) {
            agent.on_overheard(from, to, load, &mut context(site))
        })
    }

    pub(crate) fn on_link_failure(&mut self, to: Hop, failed: &Packet, site: &mut impl Site) {
        with_agent!(self, |agent| agent.on_link_failure(to, Packed::unpack(failed), &mut context(site)))
    }

    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        with_agent!(self, |agent| agent.deadline())
    }

    pub(crate) fn on_timer(&mut self, site: &mut impl Site) {
        with_agent!(self, |agent| agent.on_timer(&mut context(site)))
    }

    pub(crate) fn on_switch_off(&mut self, site: &mut impl Site) {
        with_agent!(self, |agent| agent.on_switch_off(&mut context(site)))
    }

    pub(crate) fn way_to(&self, destination: NodeId, view: &View) -> Vec<NodeId> {
        with_agent!(self, |agent| agent.way_to(destination, view))
    }

    pub(crate) fn table(&self, view: &View) -> Table {
        with_agent!(self, |agent| agent.table(view))
    }

    pub(crate) fn details(&self, view: &View) -> Vec<(&'static str, Table)> {
        with_agent!(self, |agent| agent.details(view))
    }

    pub(crate) fn ties(&self, focus: Option<NodeId>, view: &View) -> Vec<NodeId> {
        with_agent!(self, |agent| agent.ties(focus, view))
    }

    pub(crate) fn held(&self) -> Vec<Datagram> {
        with_agent!(self, |agent| agent.held())
    }

    #[inline]
    pub(crate) fn prefetch(&self, from: Option<NodeId>) {
        with_agent!(self, |agent| agent.prefetch(from))
    }
}
