//! Between the MACs and the medium: frames start, end and are answered.

use sim_core::Time;

use super::Simulation;
use super::agenda::Due;
use crate::mac::{self, Contention, Dcf, Outgoing, Reaction};
use crate::medium::{Addressee, Medium};
use crate::metrics::Audience;
use crate::prefetch::prefetch;
use crate::{Engine, Event, FrameKind, NodeId, Outcome, Packet, Transmission};

/// A frame that has not finished arriving.
#[derive(Clone, Debug)]
pub(super) struct Flight {
    pub(super) transmission: Transmission,
    packet: Option<Packet>,
    /// And after the addressee of a unicast, those who overhear it for their routing.
    addressees: Vec<Addressee>,
    /// If it carries a packet of a broadcast flow.
    audience: Option<Box<Audience>>,
}

/// The frames on the air. Places are used again, with the room in their lists.
#[derive(Clone, Debug, Default)]
pub(super) struct Flights {
    all: Vec<Flight>,
    free: Vec<u32>,
}

impl Flights {
    #[inline]
    fn add(&mut self, transmission: Transmission, packet: Option<Packet>) -> (u32, &mut Flight) {
        let place = self.free.pop().unwrap_or_else(|| {
            self.all.push(Flight { transmission, packet: None, addressees: Vec::new(), audience: None });
            self.all.len() as u32 - 1
        });
        let flight = &mut self.all[place as usize];
        (flight.transmission, flight.packet) = (transmission, packet);
        flight.addressees.clear();
        (place, flight)
    }

    pub(super) fn get(&self, place: u32) -> &Flight {
        &self.all[place as usize]
    }

    /// Takes over a frame from another thread, and gives its new place.
    pub(super) fn adopt(&mut self, from: &Self, place: u32) -> u32 {
        self.all.push(from.get(place).clone());
        self.all.len() as u32 - 1
    }

    #[cfg(test)]
    pub(super) fn packets(&self) -> impl Iterator<Item = &Packet> {
        self.all.iter().filter_map(|flight| flight.packet.as_ref())
    }
}

/// A node's MAC, and what it needs beside an input.
macro_rules! mac_with_context {
    ($simulation:ident, $node:ident) => {{
        let (medium, world, now) = (&$simulation.medium, &$simulation.world, $simulation.log.now);
        let sense = move |contention: &mut Contention| medium.catch_up($node, contention, now, world);
        let mac: &mut Dcf = &mut $simulation.stations.get($node).mac;
        (mac, mac::Context { timing: &world.timing, log: &mut $simulation.log, sense })
    }};
}

impl Simulation {
    /// Hands a packet to a node's MAC. If its queue is full, one is given back.
    #[inline]
    pub(super) fn enqueue(&mut self, node: NodeId, next_hop: NodeId, packet: Packet) -> Option<Packet> {
        let (mac, mut cx) = mac_with_context!(self, node);
        let refused = mac.enqueue(next_hop, packet, &mut cx);
        self.set_mac_timer(node);
        refused
    }

    #[inline]
    pub(super) fn on_mac_timer(&mut self, node: NodeId) {
        let timer = &mut self.stations.get(node).mac_timer;
        if *timer == self.log.now {
            *timer = Time::NEVER;
            let (mac, mut cx) = mac_with_context!(self, node);
            let reaction = mac.on_timer(&mut cx);
            self.react(node, reaction);
        }
    }

    #[inline]
    fn react(&mut self, node: NodeId, reaction: Reaction) {
        match reaction {
            Reaction::Nothing => {}
            Reaction::Transmit(outgoing) => {
                self.start_frame(outgoing);
                if outgoing.frame.receiver().is_some() && !outgoing.frame.is_response() {
                    // Its timeout waits for the end of the frame, when it is known whether a response is coming.
                    return;
                }
            }
            Reaction::Finish { succeeded } => {
                let finished = self.stations.get(node).mac.take_finished(succeeded);
                self.on_mac_finished(node, finished);
            }
        }
        self.set_mac_timer(node);
    }

    #[inline]
    pub(super) fn set_mac_timer(&mut self, node: NodeId) {
        let station = self.stations.get(node);
        let time = match self.medium.engine() {
            Engine::Lazy => station.mac.lazy_deadline(&self.world.timing),
            Engine::Eager => station.mac.deadline(&self.world.timing),
        };
        self.agenda.set_timer(&mut station.mac_timer, time.max(self.log.now), Due::MacTimer, node.0);
    }

    fn start_frame(&mut self, Outgoing { frame, airtime }: Outgoing) {
        let (now, sender) = (self.log.now, frame.sender);
        let transmission =
            Transmission { frame, start: now, end: now + airtime, origin: self.world.tracks.position(sender, now) };
        let mac = &mut self.stations.get(sender).mac;
        (mac.contention.sent_until, mac.contention.held_until) = (transmission.end, Time::ZERO);
        let packet = if frame.kind == FrameKind::Data { mac.current_packet().cloned() } else { None };
        let mut audience = None;
        if let Some(datagram) = packet.as_ref().and_then(Packet::datagram) {
            self.ledger.copy(datagram.id, &mut self.log);
            if datagram.destination == NodeId::BROADCAST {
                audience = Some(self.audience(sender, datagram.id, true));
            }
        }
        self.ledger.count_frame(&transmission);
        if let Some(batteries) = &mut self.batteries {
            batteries.on_frame(&transmission, &self.world, |node, time| self.agenda.add(time, Due::Battery, node.0, 0));
        }
        if let Some(clocks) = &mut self.clocks {
            clocks.on_frame(&transmission, &self.world);
        }
        self.log.emit(|| {
            let packet = self.stations.get(sender).mac.current_packet().filter(|_| !frame.is_response()).cloned();
            Event::FrameStarted { transmission, packet }
        });

        let (place, flight) = self.flights.add(transmission, packet);
        if audience.is_some() {
            flight.audience = audience;
        }
        let is_overheard = frame.kind == FrameKind::Data && self.stations.overhear;
        self.medium.start(&transmission, is_overheard, &self.world, &mut flight.addressees);
        let channel = &self.world.channel;
        let is_audible =
            flight.addressees.first().is_some_and(|addressee| addressee.watts >= self.world.decodable(&frame));
        let gone = transmission.end + channel.propagation_delay;
        self.agenda.add(gone, Due::FrameEnd, sender.0, place);
        if self.medium.engine() == Engine::Eager {
            self.agenda.add(now + channel.propagation_delay + channel.cca_time, Due::Offer, sender.0, 0);
            self.agenda.add(gone, Due::Offer, sender.0, 0);
            self.offer(sender);
        }
        if frame.is_response() {
            if is_audible {
                self.stations.get(frame.receiver).mac.on_response_start();
            }
            self.set_mac_timer(frame.receiver);
        }
    }

    /// Under the eager engine, tells a node what is on the air now.
    pub(super) fn offer(&mut self, node: NodeId) {
        if let Medium::Eager(eager) = &self.medium {
            eager.offer(node, &mut self.stations.get(node).mac.contention, self.log.now, &self.world);
            self.set_mac_timer(node);
        }
    }

    pub(super) fn on_frame_end(&mut self, place: u32) {
        let flight = &mut self.flights.all[place as usize];
        let (transmission, packet) = (flight.transmission, flight.packet.take());
        let mut listeners = std::mem::take(&mut flight.addressees);
        let is_large = self.world.is_large();
        if is_large {
            listeners.iter().for_each(|listener| self.world.tracks.prefetch(listener.node));
            listeners
                .iter()
                .filter_map(|listener| self.stations.peek(listener.node))
                .for_each(|it| prefetch(&it.router));
        }
        self.medium.judge(&transmission, &self.world, &mut listeners);
        let (addressees, overhearers) =
            listeners.split_at(transmission.frame.receiver().map_or(listeners.len(), |_| 1));
        let victim = addressees.iter().find(|addressee| addressee.outcome.is_collision());
        let collision = victim.map(|victim| self.medium.cause(&transmission, victim, &self.world));
        self.log.emit(|| Event::FrameEnded {
            transmission,
            outcomes: addressees.iter().map(|addressee| (addressee.node, addressee.outcome)).collect(),
            collision,
        });
        if let Some(cause) = collision {
            self.ledger.count_collision(&transmission, cause);
        }
        if let Some(mut audience) = self.flights.all[place as usize].audience.take() {
            for listener in &mut audience.listeners {
                let found = addressees.binary_search_by_key(&listener.node, |addressee| addressee.node);
                listener.has_decoded = found.is_ok_and(|place| addressees[place].outcome == Outcome::Decoded);
            }
            self.ledger.count_audience(audience, &mut self.log);
        }

        let frame = &transmission.frame;
        if is_large {
            let decoders = addressees.iter().filter(|addressee| addressee.outcome == Outcome::Decoded);
            decoders.filter_map(|decoder| self.stations.peek(decoder.node)).for_each(|it| it.router.prefetch());
        }
        for &Addressee { node, outcome, .. } in addressees {
            let mut is_new = outcome == Outcome::Decoded;
            if is_new && frame.receiver().is_some() {
                let (mac, mut cx) = mac_with_context!(self, node);
                let reaction;
                (reaction, is_new) = mac.on_frame(frame, &mut cx);
                self.react(node, reaction);
            } else if frame.is_response() {
                let reaction = self.stations.get(node).mac.on_response_lost(&self.world.timing, &mut self.log);
                self.react(node, reaction);
            }
            if is_new && let Some(packet) = &packet {
                self.on_packet_received(node, frame.sender, packet);
            }
        }
        if let Some(packet) = &packet {
            for overhearer in overhearers.iter().filter(|overhearer| overhearer.outcome == Outcome::Decoded) {
                self.with_router(overhearer.node, |station, cx| station.router.overhear(packet, cx));
            }
        }
        // Most timeouts would be cancelled a SIFS later. Whoever owes the response sets this timer instead.
        if let Some(receiver) = frame.receiver().filter(|_| !frame.is_response())
            && (addressees[0].outcome != Outcome::Decoded
                || self.stations.get(receiver).mac.owes_response_to() != Some(frame.sender))
        {
            self.set_mac_timer(frame.sender);
        }
        if let Some(datagram) = packet.as_ref().and_then(Packet::datagram) {
            self.ledger.release(datagram.id, &mut self.log);
        }
        self.flights.all[place as usize].addressees = listeners;
        self.flights.free.push(place);
    }
}
