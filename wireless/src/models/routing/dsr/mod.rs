//! Dynamic source routing (RFC 4728). This file holds the state, forwards packets, and learns from them.

mod cache;
mod discovery;
mod initials;
mod maintenance;
mod message;
mod settings;
mod shown;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};

use self::cache::Cache;
use self::discovery::{Discovery, RequestTable};
use self::message::MOST_HEADER_BYTES;
pub use self::message::{DsrBody, DsrPacket};
pub use self::settings::Dsr;
use super::Portable;
use super::interface::{self, Agent, Conduct, Design, Load, Maker, Needs, Ns2Style, SendBuffer, View};
use crate::values::{Datagram, DropReason, Hop, NodeId, Table};

type Context<'a> = interface::Context<'a, DsrPacket>;

impl Design for Dsr {
    const NAME: &'static str = "DSR";
    type Agent = Router;

    fn maker(&self) -> Maker<Router> {
        let settings = Arc::new(self.clone());
        Arc::new(move |node, stream| Router::new(node, Arc::clone(&settings), stream))
    }

    fn needs(&self) -> Needs {
        Needs {
            overhears: self.overhearing || self.route_shortening,
            most_header_bytes: MOST_HEADER_BYTES,
            ns2: Ns2Style::SourceRouting,
            finds_gateways: true,
            ..Needs::default()
        }
    }
}

/// A broken link, and the salvage count of the packet that met it.
type Breakage = ((NodeId, NodeId), u8);

/// DSR at one node.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Router {
    node: NodeId,
    #[serde(skip)]
    settings: Arc<Dsr>,
    cache: Cache,
    /// Each with the salvage count that it will be sent with.
    buffer: SendBuffer<u8>,
    discoveries: Vec<Discovery>,
    request_id: u16,
    seen: RequestTable,
    /// The broken link to tell of in the next request.
    last_error: Option<Breakage>,
    /// Neighbours that a reply did not reach, and until when their requests are ignored.
    blacklist: Vec<(NodeId, Time)>,
    /// The sources and transmitters that were told of a short cut, and until when they are not told again (§4.4).
    gratuitous: Vec<((NodeId, NodeId), Time)>,
    /// Requests and replies that wait out their jitter, with their next hops.
    delayed: Vec<(Time, NodeId, DsrPacket)>,
    /// Nothing is due before this.
    deadline: Time,
    stream: Stream,
}

impl Router {
    fn new(node: NodeId, settings: Arc<Dsr>, stream: Stream) -> Self {
        Self {
            node,
            cache: Cache::new(node, settings.cache_size, Time::from_secs_f64(settings.route_cache_timeout)),
            settings,
            buffer: SendBuffer::default(),
            discoveries: Vec::new(),
            request_id: 0,
            seen: RequestTable::default(),
            last_error: None,
            blacklist: Vec::new(),
            gratuitous: Vec::new(),
            delayed: Vec::new(),
            deadline: Time::NEVER,
            stream,
        }
    }

    /// §8.1.1: a packet of this node's own.
    fn send(&mut self, datagram: Datagram, cx: &mut Context) {
        match self.route_for(datagram.destination, cx.now) {
            Some(route) => self.transmit(DsrPacket::new(route, DsrBody::Data(datagram)), cx),
            None => self.await_route(datagram, cx),
        }
    }

    /// §8.1.4 and §8.1.5: a packet for this node, to keep or to pass on.
    fn receive(&mut self, packet: &DsrPacket, cx: &mut Context) {
        if matches!(packet.body, DsrBody::Request { .. }) {
            return self.on_request(packet, cx);
        }
        // §4.6: a unicast shows that the link works both ways.
        self.blacklist.retain(|(listed, _)| *listed != packet.route[usize::from(packet.sender)]);
        let own_place = packet.sender + 1;
        let is_for_this_node = usize::from(own_place) + 1 == packet.route.len();
        match packet.body {
            DsrBody::Data(datagram) if !is_for_this_node && datagram.hops == u8::MAX => {
                cx.drop(datagram, DropReason::TtlExpired);
            }
            DsrBody::Reply(_) | DsrBody::Error(..) if !is_for_this_node && cx.conduct() == Conduct::Selfish => {}
            _ if !is_for_this_node => self.transmit(DsrPacket { sender: own_place, ..packet.clone() }, cx),
            DsrBody::Data(datagram) => cx.deliver(datagram),
            DsrBody::Error(one, other) => self.note_error(one, other, packet.error_salvage),
            _ => {}
        }
        self.learn(packet, cx);
        if let (DsrBody::Reply(found), true) = (&packet.body, is_for_this_node) {
            self.end_discovery(found[found.len() - 1], cx);
        }
    }

    /// A packet for another node, which this one happened to decode.
    fn overhear(&mut self, packet: &DsrPacket, cx: &mut Context) {
        if self.settings.overhearing {
            self.learn(packet, cx);
        }
        if self.settings.route_shortening && matches!(packet.body, DsrBody::Data(_)) && packet.salvage == 0 {
            self.shorten(packet, cx);
        }
    }

    /// §3.3.1: links work both ways under 802.11, so a route gives a path to each of its ends, by way of its transmitter.
    fn learn(&mut self, packet: &DsrPacket, cx: &mut Context) {
        let (route, sender, now) = (&packet.route, usize::from(packet.sender), cx.now);
        let is_news = match &packet.body {
            // The links that a reply has yet to cross may work one way only, so only those behind it are taken.
            DsrBody::Reply(found) => {
                let transmitter = found.iter().position(|node| *node == route[sender]).unwrap_or(found.len());
                self.cache.learn(&found[transmitter..], now)
            }
            _ => self.cache.learn(&route[sender..], now) | self.cache.learn_backwards(&route[..=sender], now),
        };
        if let DsrBody::Error(one, other) = packet.body {
            // §8.3.5.
            self.cache.forget(one, other);
        }
        if is_news {
            self.send_waiting(cx);
        }
    }

    fn route_for(&mut self, destination: NodeId, now: Time) -> Option<Arc<[NodeId]>> {
        Some([self.node].into_iter().chain(self.cache.take(destination, now)?.iter().copied()).collect())
    }

    fn transmit(&self, packet: DsrPacket, cx: &mut Context) {
        match (packet.route[usize::from(packet.sender) + 1], &packet.body) {
            (next, &DsrBody::Data(datagram)) if next == datagram.destination && cx.host.leads_to(next) => {
                cx.deliver(datagram)
            }
            (next, _) => cx.send(next, packet),
        }
    }

    /// Tells when the packet will be sent.
    fn send_jittered(&mut self, next_hop: NodeId, packet: DsrPacket, now: Time) -> Time {
        let due = now + Time::from_secs_f64(self.stream.between(0.0, self.settings.jitter));
        self.delayed.push((due, next_hop, packet));
        self.wake_by(due);
        due
    }

    fn wake_by(&mut self, time: Time) {
        self.deadline = self.deadline.min(time);
    }
}

impl Portable for Router {
    fn take_settings(&mut self, fresh: Self) {
        self.settings = fresh.settings;
    }
}

impl Agent for Router {
    type Message = DsrPacket;

    fn on_send(&mut self, datagram: Datagram, cx: &mut Context) {
        self.send(datagram, cx);
    }

    #[inline]
    fn on_receive(&mut self, _: Hop, load: Load<&DsrPacket>, cx: &mut Context) {
        if let Load::Message(packet) = load {
            self.receive(packet, cx);
        }
    }

    #[inline]
    fn on_overheard(&mut self, _: Hop, _: NodeId, load: Load<&DsrPacket>, cx: &mut Context) {
        if let Load::Message(packet) = load {
            self.overhear(packet, cx);
        }
    }

    fn on_link_failure(&mut self, to: Hop, failed: Load<DsrPacket>, cx: &mut Context) {
        self.on_broken_link(to.node, failed, cx.take_queued(to), cx);
    }

    #[inline]
    fn deadline(&self) -> Time {
        self.deadline
    }

    fn on_timer(&mut self, cx: &mut Context) {
        let now = cx.now;
        self.delayed
            .extract_if(.., |(due, ..)| *due <= now)
            .for_each(|(_, next_hop, packet)| cx.send(next_hop, packet));
        self.on_discovery_timer(cx);
        let times =
            self.delayed.iter().map(|(due, ..)| *due).chain(self.discoveries.iter().map(|discovery| discovery.due));
        self.deadline = times.fold(self.buffer.deadline(), Time::min);
    }

    fn on_switch_off(&mut self, cx: &mut Context) {
        self.buffer.drop_all(None, DropReason::NodeOff, cx);
        self.cache.clear();
        self.discoveries.clear();
        self.delayed.clear();
        self.deadline = Time::NEVER;
    }

    fn way_to(&self, destination: NodeId, view: &View) -> Vec<NodeId> {
        self.cache.find(destination, &[], view.now).unwrap_or_default().to_vec()
    }

    fn table(&self, view: &View) -> Table {
        self.cache.describe(view.now)
    }

    fn held(&self) -> Vec<Datagram> {
        self.buffer.packets().collect()
    }
}
