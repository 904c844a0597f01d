//! Optimised link state routing (RFC 3626). This file sends and floods messages, and forwards data.

mod links;
mod message;
mod quality;
mod relays;
mod routes;
mod settings;
mod shown;
mod tables;
#[cfg(test)]
mod tests;
mod topology;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};

use self::links::{Link, Neighbourhood};
pub use self::message::OlsrPacket;
use self::message::{Body, Entry, MOST_ENTRIES, Message, NeighbourType, PACKET_BYTES, Period, WILL_ALWAYS, WILL_NEVER};
use self::routes::Route;
pub use self::settings::Olsr;
use self::settings::Parameters;
use self::topology::Topology;
use super::Portable;
use super::interface::{self, Agent, Conduct, Design, Load, Maker, Needs, Networks, Ns2Style, View};
use crate::values::{Datagram, DropReason, Hop, IP_BYTES, MOST_BYTES, NodeId, Table};

type Context<'a> = interface::Context<'a, OlsrPacket>;

/// A next hop, and the length of the route.
type Way = (NodeId, u8);

/// The IP TTL of data.
const MOST_HOPS: u8 = 64;

impl Design for Olsr {
    const NAME: &'static str = "OLSR";
    type Agent = Router;

    fn maker(&self) -> Maker<Router> {
        let parameters = Arc::new(Parameters::new(self));
        Arc::new(move |node, stream| Router(Box::new(State::new(node, Arc::clone(&parameters), stream))))
    }

    fn needs(&self) -> Needs {
        Needs {
            starts: true,
            ties: Some("multipoint relays"),
            ns2: Ns2Style::ByTable,
            finds_gateways: true,
            ..Needs::default()
        }
    }
}

/// OLSR at one node. The box keeps it from widening the nodes of other protocols.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Router(Box<State>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct State {
    node: NodeId,
    #[serde(skip)]
    parameters: Arc<Parameters>,
    near: Neighbourhood,
    far: Topology,
    /// The destinations that packets have needed, in order: what was found, and whether it still holds.
    found: Vec<(NodeId, Option<Way>, bool)>,
    /// The nearest gateway to each network that packets have needed since the last change.
    exits: Vec<(NodeId, Option<NodeId>)>,
    /// What its latest TC listed, and until when others may believe one that was not empty.
    advertised: Vec<Entry>,
    advertised_until: Time,
    ansn: u16,
    message_sequence: u16,
    packet_sequence: u16,
    /// The messages that go with the next packet.
    outbox: Vec<Message>,
    outbox_due: Time,
    hello_due: Time,
    tc_due: Time,
    stream: Stream,
}

impl State {
    fn new(node: NodeId, parameters: Arc<Parameters>, stream: Stream) -> Self {
        Self {
            node,
            parameters,
            near: Neighbourhood::default(),
            far: Topology::default(),
            found: Vec::new(),
            exits: Vec::new(),
            advertised: Vec::new(),
            advertised_until: Time::ZERO,
            ansn: 0,
            message_sequence: 0,
            packet_sequence: 0,
            outbox: Vec::new(),
            outbox_due: Time::NEVER,
            hello_due: Time::NEVER,
            tc_due: Time::NEVER,
            stream,
        }
    }

    /// §3.5.
    fn jitter(&mut self) -> Time {
        Time::from_nanos(self.stream.below(self.parameters.jitter.as_nanos()))
    }

    #[inline]
    fn expire(&mut self, now: Time) {
        if self.near.next_expiry <= now {
            self.near.expire(now, &self.parameters);
        }
        if self.far.next_expiry <= now {
            self.far.expire(now);
        }
    }

    /// §9.3, after each input.
    #[inline]
    fn react(&mut self, now: Time) {
        if std::mem::take(&mut self.near.changes.selector_lost) && self.parameters.settings.early_tc {
            self.tc_due = self.tc_due.min(now + self.jitter() + Time::from_nanos(1));
        }
    }

    /// §3.4.
    #[inline]
    fn on_packet(&mut self, from: NodeId, packet: &OlsrPacket, cx: &mut Context) {
        let now = cx.now;
        self.near.on_packet(from, packet, now, &self.parameters);
        let standing =
            |near: &Neighbourhood| near.get(from).filter(|link| link.is_symmetric(now)).map(|link| link.selects(now));
        let mut selects = standing(&self.near);
        for message in packet.messages.iter() {
            match (message.body, selects) {
                _ if message.originator == self.node => {}
                (Body::Hello { willingness, .. }, _) => {
                    self.near.on_hello(message, willingness, self.node, now, &self.parameters);
                    selects = standing(&self.near);
                }
                // §3.4.1 and §9.5, step 1.
                (_, None) => {}
                (Body::Tc { ansn }, Some(is_selector)) => {
                    if self.far.on_tc(message, ansn, now, self.parameters.duplicate_hold) && is_selector {
                        self.relay(message, cx);
                    }
                }
                (Body::Hna { network }, Some(is_selector)) => {
                    if self.far.on_hna(message, network, now, self.parameters.duplicate_hold) && is_selector {
                        self.relay(message, cx);
                    }
                }
            }
        }
    }

    #[inline]
    fn relay(&mut self, message: &Message, cx: &Context) {
        if message.ttl > 1 && cx.conduct() != Conduct::Selfish {
            self.outbox.push(Message { ttl: message.ttl - 1, hops: message.hops + 1, ..message.clone() });
            // The first to wait draws the jitter, and later ones go along with it.
            if self.outbox_due == Time::NEVER {
                self.outbox_due = cx.now + self.jitter();
            }
        }
    }

    fn choose_relays(&mut self, now: Time) {
        if std::mem::take(&mut self.near.changes.relays) {
            relays::choose(&mut self.near.links, self.parameters.settings.mpr_coverage, now);
        }
    }

    /// §6.2.
    fn send_hello(&mut self, cx: &mut Context) {
        self.choose_relays(cx.now);
        let entries = self.near.links.iter().filter_map(|link| link.entry(cx.now)).collect();
        let body = Body::Hello { interval: Period::of(self.parameters.hello_interval), willingness: willingness(cx) };
        self.originate(body, Period::of(self.parameters.neighbour_hold), &self.embellished(entries, cx));
    }

    /// §9.2, §9.3 and §15.1.
    fn send_tc(&mut self, cx: &mut Context) {
        self.choose_relays(cx.now);
        let (settings, validity) = (&self.parameters.settings, self.parameters.topology_hold);
        let redundancy = match willingness(cx) {
            WILL_NEVER => 0,
            _ if settings.etx => 2,
            _ => settings.tc_redundancy,
        };
        let is_listed = |link: &&Link| link.selects(cx.now) || redundancy == 2 || (redundancy == 1 && link.is_relay);
        let entries =
            self.embellished(self.near.symmetric(cx.now).filter(is_listed).map(Link::advertised).collect(), cx);
        self.ansn = self.ansn.wrapping_add((entries != self.advertised).into());
        if !entries.is_empty() {
            self.advertised_until = cx.now + validity.time();
        }
        if cx.now < self.advertised_until {
            self.originate(Body::Tc { ansn: self.ansn }, validity, &entries);
        }
        self.advertised = entries;
        // §12.3. HNA's interval and hold time are those of TC (§18.2, §18.3).
        if let Some(network) = cx.host.networks(self.node).and_then(|networks| networks.offered) {
            self.originate(Body::Hna { network }, validity, &[]);
        }
    }

    /// A black hole claims a perfect link to every node that it knows of.
    fn embellished(&self, mut entries: Vec<Entry>, cx: &Context) -> Vec<Entry> {
        if cx.conduct() == Conduct::Luring {
            entries.retain(|entry| entry.kind == NeighbourType::Relay);
            entries.iter_mut().for_each(|entry| entry.quality = [u8::MAX; 2]);
            let known =
                self.routes(cx.now).map(|route| route.destination).chain(self.near.links.iter().map(|link| link.node));
            entries.extend(known.map(Entry::perfect));
            entries.sort_by_key(|entry| entry.node);
            entries.dedup_by_key(|entry| entry.node);
        }
        entries
    }

    fn originate(&mut self, body: Body, validity: Period, entries: &[Entry]) {
        let (originator, is_weighed) = (self.node, self.parameters.settings.etx);
        let ttl = if let Body::Hello { .. } = body { 1 } else { u8::MAX };
        for part in entries.chunks(MOST_ENTRIES).chain(entries.is_empty().then_some(entries)) {
            self.message_sequence = self.message_sequence.wrapping_add(1);
            let (sequence, entries) = (self.message_sequence, part.into());
            self.outbox.push(Message { body, validity, originator, ttl, hops: 0, sequence, entries, is_weighed });
        }
        self.outbox_due = Time::ZERO;
    }

    /// §3.5: whatever waits goes along.
    fn flush(&mut self, cx: &mut Context) {
        while !self.outbox.is_empty() {
            let mut bytes = IP_BYTES + PACKET_BYTES;
            let fits = |message: &&Message| {
                bytes += message.bytes();
                bytes <= MOST_BYTES
            };
            let count = self.outbox.iter().take_while(fits).count();
            self.packet_sequence = self.packet_sequence.wrapping_add(1);
            cx.send(
                NodeId::BROADCAST,
                OlsrPacket { sequence: self.packet_sequence, messages: self.outbox.drain(..count).collect() },
            );
        }
        self.outbox_due = Time::NEVER;
    }

    fn routes(&self, now: Time) -> impl Iterator<Item = Route> {
        routes::search(self.node, &self.near, &self.far, now)
    }

    fn search(&self, destination: NodeId, now: Time) -> Option<Way> {
        self.routes(now).find(|route| route.destination == destination).map(|route| (route.next_hop, route.hops))
    }

    /// A route is searched for when a packet needs it, and again only after a change.
    fn next_hop(&mut self, destination: NodeId, cx: &mut Context) -> Option<NodeId> {
        if std::mem::take(&mut self.near.changes.routes) | std::mem::take(&mut self.far.has_changed) {
            self.found.iter_mut().for_each(|(.., holds)| *holds = false);
            self.exits.clear();
        }
        let place = self.found.binary_search_by_key(&destination, |(node, ..)| *node).unwrap_or_else(|place| {
            self.found.insert(place, (destination, None, false));
            place
        });
        if let (_, old, false) = self.found[place] {
            let new = self.search(destination, cx.now);
            self.found[place] = (destination, new, true);
            if new != old {
                cx.note_route(destination, new.map(|(next_hop, _)| next_hop), new.map_or(0, |(_, hops)| hops));
            }
        }
        self.found[place].1.map(|(next_hop, _)| next_hop)
    }

    /// §12.6: the nearest gateway to a network.
    fn search_exit(&self, network: NodeId, now: Time) -> Option<Route> {
        let offers = |node: NodeId| self.far.gateways.iter().any(|it| (it.0, it.1) == (node, network) && now < it.2);
        self.routes(now).take_while(|_| !self.far.gateways.is_empty()).find(|route| offers(route.destination))
    }

    /// For a destination that has no route of its own.
    fn next_hop_out(&mut self, destination: NodeId, cx: &mut Context) -> Option<NodeId> {
        let network = sought(cx.host.networks(destination)?)?;
        let gateway = self.exits.iter().find(|(known, _)| *known == network).map(|(_, gateway)| *gateway);
        let gateway = gateway.unwrap_or_else(|| {
            let gateway = self.search_exit(network, cx.now).map(|route| route.destination);
            self.exits.push((network, gateway));
            gateway
        });
        self.next_hop(gateway?, cx)
    }

    /// A packet for the outside is not sent back to its `sender`, who may still take this node for a gateway.
    fn forward(&mut self, datagram: Datagram, sender: Option<NodeId>, otherwise: DropReason, cx: &mut Context) {
        let to = datagram.destination;
        match self.next_hop(to, cx).or_else(|| self.next_hop_out(to, cx).filter(|hop| Some(*hop) != sender)) {
            _ if datagram.hops >= MOST_HOPS => cx.drop(datagram, DropReason::TtlExpired),
            Some(next_hop) => cx.send_data(next_hop, datagram),
            None => cx.drop(datagram, otherwise),
        }
    }

    /// Handles an input, on sets from which nothing has expired.
    #[inline]
    fn step(&mut self, cx: &mut Context, input: impl FnOnce(&mut Self, &mut Context)) {
        self.expire(cx.now);
        input(self, cx);
        self.react(cx.now);
    }
}

/// A gateway does not pass to another what it cannot take out itself, or the two would pass it back and forth.
fn sought(Networks { offered, wanted }: Networks) -> Option<NodeId> {
    wanted.filter(|_| wanted != offered)
}

fn willingness(cx: &Context) -> u8 {
    match cx.conduct() {
        Conduct::Honest => cx.willingness(),
        Conduct::Luring => WILL_ALWAYS,
        Conduct::Selfish => WILL_NEVER,
    }
}

impl Portable for Router {
    fn take_settings(&mut self, fresh: Self) {
        self.0.parameters = fresh.0.parameters;
    }
}

impl Agent for Router {
    type Message = OlsrPacket;

    fn on_start(&mut self, cx: &mut Context) {
        let state = &mut self.0;
        state.hello_due = cx.now + state.jitter();
        state.tc_due = cx.now + Time::from_nanos(state.stream.below(state.parameters.tc_interval.as_nanos()));
    }

    fn on_send(&mut self, datagram: Datagram, cx: &mut Context) {
        self.0.step(cx, |state, cx| state.forward(datagram, None, DropReason::NoRoute, cx));
    }

    #[inline(never)]
    fn on_receive(&mut self, from: Hop, load: Load<&OlsrPacket>, cx: &mut Context) {
        match load {
            Load::Data(datagram) if datagram.destination == cx.node || cx.host.leads_to(datagram.destination) => {
                cx.deliver(datagram)
            }
            Load::Data(datagram) => {
                self.0.step(cx, |state, cx| state.forward(datagram, Some(from.node), DropReason::NoRoute, cx))
            }
            Load::Message(packet) => self.0.step(cx, |state, cx| state.on_packet(from.node, packet, cx)),
        }
    }

    fn on_link_failure(&mut self, to: Hop, failed: Load<OlsrPacket>, cx: &mut Context) {
        let Load::Data(failed) = failed else { return };
        if !self.0.parameters.settings.link_feedback {
            return cx.drop(failed, DropReason::RetryLimit);
        }
        self.0.step(cx, |state, cx| {
            state.near.on_failure(to.node, cx.now, &state.parameters);
            let stranded = cx.take_queued(to);
            state.forward(failed, None, DropReason::RetryLimit, cx);
            stranded
                .iter()
                .filter_map(Load::datagram)
                .for_each(|datagram| state.forward(*datagram, None, DropReason::NoRoute, cx));
        });
    }

    #[inline]
    fn deadline(&self) -> Time {
        self.0.hello_due.min(self.0.tc_due).min(self.0.outbox_due)
    }

    fn on_timer(&mut self, cx: &mut Context) {
        self.0.step(cx, |state, cx| {
            if state.hello_due <= cx.now {
                state.send_hello(cx);
                state.hello_due = cx.now + state.parameters.hello_interval - state.jitter();
            }
            if state.tc_due <= cx.now {
                state.send_tc(cx);
                state.tc_due = cx.now + state.parameters.tc_interval - state.jitter();
                state.near.changes.selector_lost = false;
            }
            if state.outbox_due <= cx.now {
                state.flush(cx);
            }
        });
    }

    /// Only the radio goes off, so the node keeps its sequence numbers.
    fn on_switch_off(&mut self, cx: &mut Context) {
        let state = &mut self.0;
        state.found.iter().filter(|(_, way, _)| way.is_some()).for_each(|(node, ..)| cx.note_route(*node, None, 0));
        (state.near, state.far, state.found, state.exits, state.outbox) = Default::default();
        [state.hello_due, state.tc_due, state.outbox_due] = [Time::NEVER; 3];
    }

    fn way_to(&self, destination: NodeId, view: &View) -> Vec<NodeId> {
        let out = || Some(self.0.search_exit(sought((view.networks)(destination)?)?, view.now)?.next_hop);
        Vec::from_iter(self.0.search(destination, view.now).map(|(next_hop, _)| next_hop).or_else(out))
    }

    fn table(&self, view: &View) -> Table {
        tables::routes(self.0.routes(view.now), self.0.parameters.settings.etx)
    }

    fn details(&self, view: &View) -> Vec<(&'static str, Table)> {
        tables::sets(&self.0.near, &self.0.far, self.0.parameters.settings.etx, view.now)
    }

    /// The MPRs that it last announced.
    fn ties(&self, _: Option<NodeId>, view: &View) -> Vec<NodeId> {
        self.0.near.symmetric(view.now).filter(|link| link.is_relay).map(|link| link.node).collect()
    }
}
