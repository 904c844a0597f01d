//! A network's state in pieces, each of which goes with some node or flow.
//!
//! The same pieces take a node to another rank, a run into a checkpoint, and its results to the first rank. Where nodes are
//! follows from the scenario and the seed, and is in none of them.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::{EventKey, Time};

use super::tunnels::Tunnels;
use super::{Region, jammers};
use crate::engine::agenda::Due;
use crate::engine::air::{Flight, Gauged};
use crate::engine::directory::Directory;
use crate::engine::ledger::{Keepers, Page};
use crate::engine::stack::Stack;
use crate::models::mac::Transmission;
use crate::models::traffic::Source;
use crate::models::traffic::tcp::End;
use crate::models::wires::{Crossing, Strand};
use crate::scenario::Routing;
use crate::values::{FlowId, NodeId, Share};

/// A radio is switched, at a time, and whether on.
pub(in crate::engine) type Switch = (Time, NodeId, bool);

/// Checkpoints hold these, so a change to any type in them is one of that format.
#[derive(Serialize, Deserialize)]
pub(in crate::engine) enum Piece {
    Stack(NodeId, Box<Stack>),
    Gauged(NodeId, Box<Gauged>),
    Jammer(NodeId, jammers::State),
    End(FlowId, End, Box<Source>),
    Event(EventKey),
    /// With the event of its end.
    Flight(EventKey, Box<Flight>),
    /// One that can still be asked about.
    Sent(Transmission),
    /// For a port's shadow.
    Crossing(Crossing),
    Strand(Strand),
    Tunnels(Tunnels),
    /// With the wires that had failed when it was made.
    Directory(Directory, Option<BTreeSet<u32>>),
    Switches(Vec<Switch>),
    Page(Page),
    Events(u64),
}

/// What can be put in its place only once all pieces have come.
#[derive(Default)]
pub(in crate::engine) struct Loose {
    pub(super) flights: BTreeMap<EventKey, Flight>,
    pub(in crate::engine) recent: Vec<Transmission>,
}

impl Loose {
    /// Several regions may each have a part of one frame.
    pub(super) fn add(&mut self, event: EventKey, flight: Flight) {
        match self.flights.entry(event.with_tag(0)) {
            Entry::Vacant(first) => _ = first.insert(flight),
            Entry::Occupied(known) => known.into_mut().add(flight),
        }
    }
}

impl Region {
    /// Why the run cannot be put in pieces, if it cannot.
    pub(crate) fn obstacle(&self) -> Option<&'static str> {
        let routing = &self.script.scenario.routing;
        let causes = [
            (matches!(routing, Routing::Custom(_)), "the state of a protocol of one's own cannot be written down"),
            (self.needs.sees_all, "the oracle keeps paths through the whole network"),
            (self.devices.is_some(), "the packets of a recording are kept in one table"),
            (!self.air.is_divisible(), "the eager engine and `--distances` look at all nodes for each frame"),
        ];
        causes.into_iter().find_map(|(holds, cause)| holds.then_some(cause))
    }

    /// The same, or why its pieces cannot run on several ranks.
    pub(crate) fn obstacle_to_ranks(&self) -> Option<&'static str> {
        let is_sudden = self.needs.locates && (self.air.has_batteries() || self.jammers.is_some());
        let cause = "under GPSR, every source knows at once of a battery that runs out or a jammer that begins";
        self.obstacle().or(is_sudden.then_some(cause))
    }

    /// Every rank has those that may touch any node, and all commands.
    fn is_everywhere(event: EventKey) -> bool {
        matches!(Due::of(event), Due::Reading | Due::Start | Due::Jump | Due::Command | Due::Census)
    }

    fn keeps(&self, event: EventKey) -> bool {
        Self::is_everywhere(event) || self.scene(event).any(|node| self.air.owns(node))
    }

    /// Copies all that goes with the `nodes`, for the rank that is each one's new `home`. That is none for any other node.
    pub(in crate::engine) fn pack(
        &self,
        nodes: impl Iterator<Item = NodeId>,
        home: impl Fn(NodeId) -> Option<usize>,
        mut put: impl FnMut(usize, Piece),
    ) {
        for (node, rank) in nodes.filter_map(|node| Some((node, home(node)?))) {
            let stack = self.stacks.peek(node).map(|stack| Piece::Stack(node, Box::new(stack.clone())));
            let jammer = self.jammers.as_ref().and_then(|all| all.state(node)).map(|it| Piece::Jammer(node, it));
            let gauged = self.air.gauged(node).map(|it| Piece::Gauged(node, it));
            [stack, jammer, gauged].into_iter().flatten().for_each(|piece| put(rank, piece));
        }
        self.pack_ends(&home, &mut put);
        for event in self.agenda.events.clone().into_events().filter(|event| !Self::is_everywhere(*event)) {
            match Due::of(event) {
                Due::FrameEnd => {
                    let flight = self.air.flight(event.tag());
                    for rank in BTreeSet::from_iter(flight.nodes().filter_map(&home)) {
                        put(rank, Piece::Flight(event, Box::new(flight.clone())));
                    }
                }
                // They follow from the ports.
                Due::Wire => {}
                _ => self.scene(event).filter_map(&home).for_each(|rank| put(rank, Piece::Event(event))),
            }
        }
    }

    fn pack_ends(&self, home: impl Fn(NodeId) -> Option<usize>, mut put: impl FnMut(usize, Piece)) {
        for (flow, source) in (0..).map(FlowId).zip(&self.flows.sources) {
            let far = source.is_two_way().then_some((End::Receiver, source.to));
            for (end, node) in [(End::Sender, source.from)].into_iter().chain(far) {
                home(node).into_iter().for_each(|rank| put(rank, Piece::End(flow, end, Box::new(source.clone()))));
            }
        }
    }

    /// Copies what stays with a rank wherever its nodes go.
    fn pack_books(&self, keepers: &Keepers, put: &mut impl FnMut(Piece)) {
        put(Piece::Events(self.events));
        self.ledger.pages(keepers, |page| put(Piece::Page(page)));
        self.backhaul.iter().for_each(|backhaul| backhaul.wires().strands(|strand| put(Piece::Strand(strand))));
    }

    /// Copies all that the report and the tables need of a rank.
    pub(in crate::engine) fn pack_results(&self, keepers: &Keepers, mut put: impl FnMut(Piece)) {
        self.air.residents().filter_map(|it| Some(Piece::Gauged(it, self.air.gauged(it)?))).for_each(&mut put);
        self.pack_ends(|node| self.air.owns(node).then_some(0), |_, piece| put(piece));
        self.pack_books(keepers, &mut put);
    }

    /// Copies all that it has. No event at the present time may have run. The first rank adds what all ranks know.
    pub(in crate::engine) fn pack_all(&mut self, keepers: &Keepers, mut put: impl FnMut(Piece)) {
        if keepers.rank == 0 {
            self.air.world.switches.chunks(1 << 12).for_each(|some| put(Piece::Switches(some.to_vec())));
            let events = self.agenda.events.clone().into_events();
            events.filter(|event| Self::is_everywhere(*event)).for_each(|event| put(Piece::Event(event)));
            self.tunnels.iter().for_each(|tunnels| put(Piece::Tunnels(Tunnels::clone(tunnels))));
            if let Some(backhaul) = &self.backhaul {
                let failed = backhaul.directory.map.as_ref().map(|map| map.failed.clone());
                put(Piece::Strand(backhaul.wires().failures()));
                put(Piece::Directory(Directory::clone(&backhaul.directory), failed));
            }
        }
        self.set_timeouts(self.log.now);
        self.pack(self.air.residents(), |node| self.air.owns(node).then_some(0), |_, piece| put(piece));
        self.air.lazy().0.recent(self.log.now).into_iter().for_each(|sent| put(Piece::Sent(sent)));
        self.pack_books(keepers, &mut put);
    }

    /// Takes a piece, if it goes with one of its own nodes or flows.
    pub(in crate::engine) fn unpack(&mut self, piece: Piece, keepers: &Keepers, loose: &mut Loose) {
        match piece {
            Piece::Stack(node, mut stack) => {
                if let Some(place) = self.stacks.each.get_mut(node) {
                    stack.router.take_settings(self.stacks.mould.router(node));
                    *place = Some(stack);
                }
            }
            Piece::Gauged(node, gauged) => self.air.take_gauged(node, *gauged),
            Piece::Jammer(node, state) => {
                if let Some(jammers) = self.jammers.as_mut().filter(|_| self.air.owns(node)) {
                    jammers.take_state(node, state, &self.air.world.cast);
                }
            }
            // Only the copy at an end's own rank is ever used, so any rank may take it.
            Piece::End(flow, End::Sender, source) => self.flows.get_mut(flow).take_near_end(*source),
            Piece::End(flow, End::Receiver, source) => self.flows.get_mut(flow).take_far_end(*source),
            Piece::Event(event) if self.keeps(event) => {
                self.agenda
                    .global
                    .extend(matches!(Due::of(event), Due::Reading | Due::Jump | Due::Census).then(|| event.time()));
                self.agenda.events.push(event);
            }
            Piece::Event(_) => {}
            Piece::Flight(event, flight) => loose.add(event, *flight),
            Piece::Sent(sent) => loose.recent.push(sent),
            Piece::Crossing(crossing) => _ = self.backhaul_mut().wires_mut().take_in(crossing),
            Piece::Strand(strand) => self.backhaul_mut().wires_mut().take_strand(strand),
            Piece::Tunnels(tunnels) => self.tunnels = Some(Box::new(tunnels)),
            Piece::Directory(mut directory, failed) => {
                directory.map = failed.map(|failed| self.backhaul_mut().wires().map_without(failed));
                self.backhaul_mut().directory = Arc::new(directory);
            }
            Piece::Switches(switches) => self.air.note_switches(switches.into_iter()),
            Piece::Page(page) => self.ledger.take_page(page, keepers),
            Piece::Events(count) => self.events += if keepers.rank == 0 { count } else { 0 },
        }
    }

    /// The frames that it has lately heard. They are [loose](Loose) from now on.
    pub(in crate::engine) fn loosen(&mut self, now: Time) -> Loose {
        let (lazy, world) = self.air.lazy();
        Loose { recent: lazy.take_recent(now, world), ..Loose::default() }
    }

    /// A rank has these nodes from now on, and lets go of all that went with others.
    pub(in crate::engine) fn rehouse(&mut self, residents: Vec<NodeId>, loose: &mut Loose) {
        let share = Share::of_rank(residents);
        self.stacks.each.rehouse(&share, |_| None);
        self.air.rehouse(&share, self.ledger.warmup);
        self.jammers = self.jammers.as_mut().map(|jammers| jammers.deal(&share));
        for event in std::mem::take(&mut self.agenda.events).into_events() {
            match Due::of(event) {
                Due::FrameEnd => loose.add(event, self.air.release(event.tag())),
                Due::Wire => {}
                _ if self.keeps(event) => self.agenda.events.push(event),
                _ => {}
            }
        }
    }

    /// All pieces have come.
    pub(in crate::engine) fn settle(&mut self, Loose { flights, recent }: Loose) {
        for (event, mut flight) in flights {
            if flight.nodes().any(|node| self.air.owns(node)) {
                self.air.share.iter().for_each(|share| flight.keep_to(share));
                let place = self.air.adopt(flight);
                self.agenda.events.push(event.with_tag(place));
            }
        }
        let (lazy, world) = self.air.lazy();
        lazy.hear_all(recent, world);
        let ports = self.backhaul.as_ref().map_or(0, |backhaul| backhaul.wires().ports.len());
        (0..ports as u32).for_each(|slot| self.expect_arrival(slot));
    }

    /// Puts the saved state in the place of that of time 0. It must have [skipped](Self::skip_to) to the time of that.
    pub(in crate::engine) fn restore<E>(
        &mut self,
        keepers: &Keepers,
        mut pieces: impl Iterator<Item = Result<Piece, E>>,
    ) -> Result<(), E> {
        self.agenda.events = Default::default();
        self.agenda.global = self.agenda.global.split_off(&self.log.now);
        let mut loose = self.loosen(self.log.now);
        pieces.try_for_each(|piece| piece.map(|piece| self.unpack(piece, keepers, &mut loose)))?;
        self.settle(loose);
        Ok(())
    }
}
