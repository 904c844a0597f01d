//! All that passes between regions. Whoever runs several knows them only through this file.
//!
//! While they run, that is frames, and among ranks also the packets on wires. A frame near a border is put on the air on
//! both sides of it, and each region ends it for its own nodes.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use sim_core::{EventKey, Time};

use super::Region;
use super::pieces::{Loose, Switch};
use crate::engine::agenda::{Agenda, Due};
use crate::engine::air::Flight;
use crate::engine::ledger::{Journal, Log, Past};
use crate::engine::stack::Stacks;
use crate::models::mac::{FrameKind, Transmission};
use crate::models::medium::LONGEST_RETENTION;
use crate::models::routing::Packet;
use crate::models::traffic::tcp::End;
use crate::models::wires::{Crossing, PortId};
use crate::scenario::Action;
use crate::values::{Ear, FlowId, NodeId, Point, Share};

/// A frame has begun that may be heard in another region.
#[derive(Serialize, Deserialize)]
pub(in crate::engine) struct News {
    sent: Transmission,
    packet: Option<Packet>,
    /// Whether it may be for any node there.
    is_addressed: bool,
}

/// What one region tells another.
#[derive(Serialize, Deserialize)]
pub(in crate::engine) enum Letter {
    Frame(News),
    Wire(Box<Crossing>),
}

/// What may cut a span short.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::engine) struct Outlook {
    /// The time of the next event.
    pub(in crate::engine) next: Time,
    /// That of the first from then on that may touch any node.
    pub(in crate::engine) global: Time,
    /// Before then, the region cannot be divided.
    pub(in crate::engine) settled: Time,
}

/// The whole network or a rank's part, before it is divided and after.
impl Region {
    pub(in crate::engine) fn is_divisible(&self) -> bool {
        self.air.is_divisible() && !self.needs.sees_all && self.devices.is_none()
    }

    /// The nodes that have a region of their own, wherever they stand: those that act sooner than a frame lasts, or further
    /// than it carries.
    pub(in crate::engine) fn nimble(&self) -> impl Iterator<Item = NodeId> {
        let (world, wirings) = (&self.air.world, self.backhaul.iter().map(|backhaul| &backhaul.wiring));
        world.cast.nimble().chain(wirings.flat_map(|wiring| world.tracks.nodes().filter(|node| wiring.is_wired(*node))))
    }

    /// It looks no further than `limit`.
    pub(in crate::engine) fn outlook(&mut self, limit: Time) -> Outlook {
        let next = self.next_event(limit);
        let (lazy, _) = self.air.lazy();
        let (settled, latest) = (lazy.settled_at(), next + lazy.longest_split().max(Time::from_millis(1)));
        Outlook { next, global: self.agenda.next_global(next).min(latest), settled }
    }

    /// Until then, no battery can run out in a way that nodes far away would know of at once.
    pub(in crate::engine) fn calm_until(&self) -> Time {
        if self.needs.locates { self.air.first_death(self.log.now) } else { Time::NEVER }
    }

    /// A sender may leave its timeout to the node that owes it a response. That holds only while the two are together.
    pub(in crate::engine) fn set_timeouts(&mut self, now: Time) {
        let soon = now + self.air.world.timing.sifs + Time::from_nanos(1);
        let events = Vec::from_iter(std::iter::from_fn(|| self.agenda.events.pop_before(soon)));
        events.iter().for_each(|event| self.agenda.events.push(*event));
        for ear in events.iter().filter(|event| Due::of(**event) == Due::MacTimer).map(|it| Ear::of(it.subject())) {
            if let Some(waiting) = self.stacks.radio(ear).mac.owes_response_to().filter(|it| self.air.owns(*it)) {
                self.set_mac_timer(ear.at(waiting));
            }
        }
    }

    /// Deals the nodes out, with all their state. Each region knows what has lately been sent in its area, and the last gets the wires.
    pub(in crate::engine) fn divide(&mut self, shares: &[Share], areas: &[(Point, Point)], now: Time) -> Vec<Self> {
        let (world, has_commands) = (&self.air.world, self.script.commands().next().is_some());
        if has_commands || world.roster.changes() || self.jammers.is_some() || self.air.has_batteries() {
            let count = world.tracks.nodes().len();
            self.air.world.on_since.keep(count);
        }
        let mouth = self.air.world.cast.mouths().next();
        let parts = (self.air.divide(shares, areas, now).into_iter())
            .zip(self.stacks.each.deal(shares))
            .zip(self.flows.deal(shares))
            .zip(shares);
        let part = |(((air, each), flows), share): (_, &Share)| Self {
            script: self.script.clone(),
            agenda: Agenda { outbox: Some(Vec::new()), ..Agenda::default() },
            events: 0,
            air,
            stacks: Stacks { each, mould: self.stacks.mould.clone() },
            needs: self.needs,
            flows,
            devices: None,
            backhaul: self.backhaul.as_mut().map(|it| it.deal(usize::from(share.region) + 1 == shares.len())),
            jammers: self.jammers.as_mut().map(|jammers| jammers.deal(share)),
            tunnels: self.tunnels.take_if(|_| mouth.is_some_and(|mouth| share.owns(mouth))),
            ledger: self.ledger.blank(self.log.now - LONGEST_RETENTION),
            log: Log { listening: self.log.listening, journal: Some(Journal::default()), ..Log::default() },
            actions: Vec::new(),
            outputs: Vec::new(),
        };
        parts.map(part).collect()
    }

    /// Hands each event before `end` to those `parts` that have a share in it. They `keep` it with its sides.
    pub(in crate::engine) fn deal_events(
        &mut self,
        parts: &mut [Self],
        end: Time,
        mut keep: impl FnMut(usize, EventKey, u8),
    ) {
        let (all, mut regions) = (parts[0].share().clone(), Vec::new());
        while let Some(event) = self.agenda.events.pop_before(end) {
            let flight = (Due::of(event) == Due::FrameEnd).then(|| self.air.release(event.tag()));
            let addressees = flight.iter().flat_map(|flight| &flight.addressees).map(|addressee| addressee.node);
            regions.extend(self.scene(event).chain(addressees).map(|node| usize::from(all.seat(node).region)));
            regions.retain(|region| *region < parts.len());
            regions.extend(regions.is_empty().then_some(0));
            regions.sort_unstable();
            regions.dedup();
            for region in regions.drain(..) {
                let part = &mut parts[region];
                let event = flight.clone().map_or(event, |mut flight| {
                    flight.keep_to(part.share());
                    event.with_tag(part.air.adopt(flight))
                });
                keep(region, event, part.sides(event));
            }
        }
    }

    /// Takes back its parts with the events that they have left, and meanwhile hears all that they have to report.
    ///
    /// A rank does `trade` first: given its journals and switches, that sees to the journals and gives the others' switches.
    pub(in crate::engine) fn reunite(
        &mut self,
        parts: impl Iterator<Item = (Self, impl Iterator<Item = EventKey>)>,
        now: Time,
        trade: impl FnOnce(&mut Vec<Journal>, &[Switch]) -> Vec<Switch>,
    ) {
        // Several parts may have one of these.
        let (mut loose, mut commands) = (Loose::default(), BTreeSet::new());
        let (mut airs, mut stacks, mut flows, mut journals) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (mut part, events) in parts {
            for event in events {
                match Due::of(event) {
                    Due::FrameEnd => loose.add(event, part.air.release(event.tag())),
                    Due::Command => _ = commands.insert(event.with_tag(0)),
                    _ => self.agenda.events.push(event),
                }
            }
            self.events += part.events;
            self.ledger.add_counts(&part.ledger);
            self.jammers.iter_mut().zip(part.jammers).for_each(|(all, part)| all.gather(*part));
            self.tunnels = self.tunnels.take().or(part.tunnels);
            if let Some((all, wires)) = self.backhaul.as_mut().zip(part.backhaul.and_then(|part| part.wires)) {
                all.wires = Some(wires);
            }
            journals.extend(part.log.journal);
            airs.push(part.air);
            stacks.push(part.stacks.each);
            flows.push(part.flows);
        }
        let (before, own) =
            (self.air.world.share(), Vec::from_iter(airs.iter().flat_map(|it| &it.world.switches).copied()));
        let others = trade(&mut journals, &own);
        let past = Past::new(&before, [own, others.clone()].concat());
        std::thread::scope(|scope| {
            scope.spawn(|| self.ledger.replay(journals, &past, &mut self.log));
            self.stacks.each.gather(stacks.into_iter());
            self.flows.gather(flows.into_iter(), airs[0].share.as_ref().expect("it is a part"));
            self.air.reunite(airs, now);
        });
        self.air.note_switches(others.into_iter());
        self.backhaul.iter_mut().for_each(|it| it.wires_mut().empty_shadows(now));
        commands.into_iter().for_each(|event| self.agenda.events.push(event));
        for (event, mut flight) in loose.flights {
            flight.audience.iter_mut().for_each(|audience| past.check(audience));
            let place = self.air.adopt(flight);
            self.agenda.events.push(event.with_tag(place));
        }
        self.log.now = now;
    }

    /// The nodes at which an event happens, unless it may touch any.
    #[inline]
    pub(super) fn scene(&self, event: EventKey) -> impl Iterator<Item = NodeId> + use<> {
        let flow = || self.flows.get(FlowId(event.subject()));
        let wiring = || &self.backhaul.as_ref().expect("there are wires").wiring;
        let NodeId(node) = match Due::of(event) {
            Due::Command => match &self.script.command(event.subject() as usize).action {
                Action::SwitchOff(nodes) | Action::SwitchOn(nodes) => return self.script.nodes(nodes).map(NodeId),
                _ => return (0..0).map(NodeId),
            },
            Due::Wire => wiring().ends(PortId(event.subject()))[1],
            Due::Fluid => wiring().wires()[0].ends[0],
            Due::TcpTimer if End::of(event.tag()) == End::Receiver => flow().to,
            Due::Packet | Due::TcpTimer => flow().from,
            _ => Ear::of(event.subject()).node,
        };
        (node..node + 1).map(NodeId)
    }
}

/// One region of several.
impl Region {
    #[inline]
    pub(in crate::engine) fn share(&self) -> &Share {
        self.air.share.as_ref().expect("it is one of several")
    }

    /// Those at which an event lies.
    #[inline]
    pub(in crate::engine) fn sides(&self, event: EventKey) -> u8 {
        match self.flight_of(event) {
            Some(flight) => flight.sides(self.share()),
            None => self.scene(event).fold(0, |sides, node| sides | self.share().sides(node)),
        }
    }

    #[inline]
    fn flight_of(&self, event: EventKey) -> Option<&Flight> {
        (Due::of(event) == Due::FrameEnd).then(|| self.air.flight(event.tag()))
    }

    /// Where the frame was sent that an event ends, if it ends one of the region's own, and its sender's sides.
    pub(in crate::engine) fn origin(&self, event: EventKey) -> Option<(Point, u8)> {
        let sent = &self.flight_of(event)?.transmission;
        self.share().owns(sent.frame.sender).then(|| (sent.origin, self.share().sides(sent.frame.sender)))
    }

    /// That frame, for a region in which some `may_decode` it or none. Without a number, any node may be there.
    pub(in crate::engine) fn news(&self, event: EventKey, region: Option<usize>, may_decode: bool) -> News {
        let Flight { transmission: sent, packet, .. } = self.air.flight(event.tag());
        let is_there = |receiver: NodeId| region.is_none_or(|it| usize::from(self.share().seat(receiver).region) == it);
        let is_meant = self.is_overheard(&sent.frame) || sent.frame.receiver().is_none_or(is_there);
        let is_addressed = may_decode && is_meant && sent.frame.kind != FrameKind::Noise;
        News { sent: *sent, packet: packet.as_ref().filter(|_| is_addressed).cloned(), is_addressed }
    }

    /// Runs one event, and tells of each that it has `caused`.
    #[inline]
    pub(in crate::engine) fn run(&mut self, event: EventKey, caused: impl FnMut(&Self, EventKey)) {
        self.log.journal.iter_mut().for_each(|journal| journal.event = event);
        self.dispatch(event);
        self.follow_up(event, caused);
    }

    /// The same for another region's event, which has `sent` a frame.
    pub(in crate::engine) fn hear(&mut self, news: News, sent: EventKey, caused: impl FnMut(&Self, EventKey)) {
        self.log.journal.iter_mut().for_each(|journal| journal.event = sent);
        self.log.now = sent.time();
        if news.is_addressed {
            self.put_on_air(news.sent, (news.packet, None));
        } else {
            self.air.overhang(&news.sent, &mut self.agenda);
            if news.sent.frame.kind != FrameKind::Noise {
                self.alert_jammers(&news.sent);
            }
        }
        self.follow_up(sent, caused);
    }

    /// The packets that the latest event has put on wires to other ranks, each with the node that it goes to.
    #[inline]
    pub(in crate::engine) fn crossings(&mut self, mut send: impl FnMut(NodeId, Crossing)) {
        if let Some(wires) = self.backhaul.as_mut().and_then(|it| it.wires.as_mut()) {
            wires.leaving.drain(..).for_each(|crossing| send(wires.wiring.ends(crossing.port)[1], crossing));
        }
    }

    /// One of those has been told of.
    pub(in crate::engine) fn take_in(
        &mut self,
        crossing: Crossing,
        sent: EventKey,
        caused: impl FnMut(&Self, EventKey),
    ) {
        self.backhaul_mut().wires_mut().take_in(crossing).into_iter().for_each(|slot| self.expect_arrival(slot));
        self.follow_up(sent, caused);
    }

    /// An event can cause one for the same moment that is before it in order. One region would run that next, and so does this.
    #[inline(always)]
    fn follow_up(&mut self, event: EventKey, mut caused: impl FnMut(&Self, EventKey)) {
        while let Some(outbox) = &mut self.agenda.outbox
            && let Some(first) =
                (0..outbox.len()).filter(|place| outbox[*place] <= event).min_by_key(|place| outbox[*place])
        {
            let next = outbox.remove(first);
            self.dispatch(next);
        }
        self.agenda.outbox.iter().flatten().for_each(|next| caused(self, *next));
        self.agenda.outbox.iter_mut().for_each(Vec::clear);
    }
}
