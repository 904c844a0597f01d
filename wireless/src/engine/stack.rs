//! Each node's stack: its routing, and below that its interfaces.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};
use thin_vec::ThinVec;

use super::agenda::{Agenda, Due};
use super::air::{Air, Whole};
use super::backhaul::Backhaul;
use super::ledger::{Event, Log, PacketStep};
use crate::models::mac::{self, Access, Contention, Rates, Sense, Timing};
use crate::models::medium::{Engine, World};
use crate::models::radio::Physics;
use crate::models::routing::interface::{Conduct, Fate, Maker, Networks, Note, Question, Surroundings};
use crate::models::routing::{Packet, Router, Site};
use crate::values::{Datagram, Ear, Held, Hop, InterfaceId, NodeId, PacketId, Point, Purpose};

/// A radio. A tunnel needs no state, and so has none of these.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Interface {
    pub(crate) mac: Access,
    pub(crate) rates: Option<Box<Rates>>,
    /// The time for which an event is queued.
    timer: Time,
}

impl Interface {
    /// Its MAC, and what that needs beside an input.
    #[inline]
    pub(super) fn open<'a>(
        &'a mut self,
        ear: Ear,
        air: &'a Air,
        log: &'a mut Log,
    ) -> (&'a mut Access, mac::Context<'a, impl Sense + use<'a>, Log>) {
        let (medium, world, now) = (&air.medium, &air.world, log.now);
        let sense =
            move |contention: &mut Contention, timing: &Timing| medium.catch_up(ear, (contention, timing), now, world);
        (&mut self.mac, mac::Context { timing: &world.timing, log, sense, rates: self.rates.as_deref_mut() })
    }

    #[inline(always)]
    pub(super) fn set_timer(&mut self, ear: Ear, now: Time, air: &Air, agenda: &mut Agenda) {
        let time = match air.medium.engine() {
            Engine::Lazy => self.mac.lazy_deadline(&air.world.timing),
            Engine::Eager => self.mac.deadline(&air.world.timing),
        };
        agenda.set_timer(&mut self.timer, time.max(now), Due::MacTimer, ear.subject());
    }

    /// Whether an event that has come up is still that of its timer.
    #[inline]
    pub(super) fn is_due(&mut self, now: Time) -> bool {
        is_due(&mut self.timer, now)
    }
}

#[inline]
fn is_due(timer: &mut Time, now: Time) -> bool {
    let is_due = *timer == now;
    if is_due {
        *timer = Time::NEVER;
    }
    is_due
}

/// A node's radios. One that has none has an idle one here.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Interfaces {
    first: Interface,
    more: ThinVec<Interface>,
}

impl Interfaces {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Interface> {
        [&self.first].into_iter().chain(&self.more)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Interface> {
        [&mut self.first].into_iter().chain(&mut self.more)
    }

    /// That on a channel, or else the first.
    pub(crate) fn on(&self, channel: u8) -> &Interface {
        self.more.iter().find(|radio| radio.mac.ear().channel == channel).unwrap_or(&self.first)
    }

    #[inline]
    pub(super) fn first(&self) -> &Interface {
        &self.first
    }

    #[inline]
    fn on_mut(&mut self, channel: u8) -> &mut Interface {
        if self.more.is_empty() { &mut self.first } else { self.one_of_several(channel) }
    }

    #[cold]
    fn one_of_several(&mut self, channel: u8) -> &mut Interface {
        self.more.iter_mut().find(|radio| radio.mac.ear().channel == channel).unwrap_or(&mut self.first)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stack {
    pub(crate) interfaces: Interfaces,
    pub(crate) router: Router,
    routing_timer: Time,
    /// The last packet of each of its saturated flows, until it lets go of it.
    pub(super) awaited: ThinVec<PacketId>,
}

// Most of a large network's memory is these, and the allocator's next size is a fifth larger.
const _: () = assert!(cfg!(test) || size_of::<Stack>() <= 320);

/// What a router has asked for.
#[derive(Clone)]
pub(super) enum Action {
    Send(Hop, Packet),
    Settle(Datagram, Fate),
}

/// A node as its router sees it.
pub(super) struct Post<'a> {
    node: NodeId,
    interfaces: &'a mut Interfaces,
    world: &'a World,
    whole: Option<&'a mut Whole>,
    backhaul: &'a mut Option<Box<Backhaul>>,
    log: &'a mut Log,
    actions: &'a mut Vec<Action>,
}

impl Stack {
    pub(super) fn is_router_due(&mut self, now: Time) -> bool {
        is_due(&mut self.routing_timer, now)
    }

    /// Gives the router an input. What it asks for joins `actions`.
    #[inline]
    pub(super) fn route(
        &mut self,
        node: NodeId,
        (air, backhaul, log, agenda): (&mut Air, &mut Option<Box<Backhaul>>, &mut Log, &mut Agenda),
        actions: &mut Vec<Action>,
        input: impl FnOnce(&mut Router, &mut Post),
    ) {
        let (world, whole) = air.for_routing();
        input(
            &mut self.router,
            &mut Post { node, interfaces: &mut self.interfaces, world, whole, backhaul, log, actions },
        );
        agenda.set_timer(&mut self.routing_timer, self.router.deadline(), Due::RoutingTimer, node.0);
    }
}

impl Surroundings for Post<'_> {
    fn settle(&mut self, datagram: Datagram, fate: Fate) {
        self.actions.push(Action::Settle(datagram, fate));
    }

    fn note(&mut self, note: Note) {
        let node = self.node;
        self.log.emit(|| match note {
            Note::Held(datagram) => Event::step(node, datagram, PacketStep::Buffered),
            Note::Route { destination, next_hop, hops } => Event::Route { node, destination, next_hop, hops },
        });
    }

    fn position(&self) -> Point {
        self.world.tracks.position(self.node, self.log.now)
    }

    fn locate(&self, node: NodeId) -> Option<Point> {
        self.world.locate(node, self.log.now)
    }

    fn conduct(&self) -> Conduct {
        self.world.cast.conduct(self.node, self.log.now)
    }

    fn willingness(&self) -> Option<u8> {
        self.world.cast.willingness(self.node)
    }

    fn has(&self, Hop { interface, node }: Hop) -> bool {
        let is_other = node != self.node && node.index() < self.world.tracks.nodes().len();
        if !self.world.is_on(self.node) {
            return false;
        } else if interface == InterfaceId::TUNNEL {
            let tunnel = self.world.cast.tunnel(self.node, self.log.now);
            return tunnel.is_some_and(|(peer, _)| node == peer || node == NodeId::BROADCAST);
        }
        (interface == InterfaceId::ANY || usize::from(interface.0) < self.channels().len())
            && (is_other || node == NodeId::BROADCAST)
    }

    fn channels(&self) -> &[u8] {
        self.world.physics.plan.channels(self.node)
    }

    fn queued(&self) -> usize {
        self.interfaces.iter().map(|radio| radio.mac.packets().count()).sum()
    }

    fn leads_to(&mut self, destination: NodeId) -> bool {
        self.backhaul.as_mut().is_some_and(|backhaul| backhaul.leads_to(self.node, destination))
    }

    fn networks(&self, destination: NodeId) -> Option<Networks> {
        self.backhaul.as_ref().map(|backhaul| backhaul.networks(self.node, destination))
    }

    fn whole(&mut self, ask: Question) {
        self.whole.as_mut().expect("the protocol sees all").ask(ask, self.world, self.log.now);
    }
}

impl Site for Post<'_> {
    #[inline]
    fn place(&self) -> (Time, NodeId) {
        (self.log.now, self.node)
    }

    #[inline]
    fn send_packet(&mut self, to: Hop, packet: Packet) {
        self.actions.push(Action::Send(to, packet));
    }

    fn take_packets(&mut self, to: Hop) -> Vec<Packet> {
        let meant =
            (0..).zip(self.interfaces.iter_mut()).filter(|(id, _)| !to.interface.is_radio() || to.interface.0 == *id);
        meant.flat_map(|(_, radio)| radio.mac.take_queued(to.node)).collect()
    }
}

/// A node gets its stack when it first needs one.
#[derive(Clone)]
pub(super) struct Stacks {
    pub(super) each: Held<Option<Box<Stack>>>,
    pub(super) mould: Mould,
}

/// What a new stack is made from.
#[derive(Clone)]
pub(super) struct Mould {
    routers: Maker<Router>,
    timing: Timing,
    physics: Arc<Physics>,
    seed: u64,
}

impl Stacks {
    pub(super) fn new(routers: Maker<Router>, seed: u64, Air { world, share, .. }: &Air) -> Self {
        let mould = Mould { routers, timing: world.timing.clone(), physics: Arc::clone(&world.physics), seed };
        Self { each: Held::new(share.as_ref(), world.tracks.nodes().len(), |_| None), mould }
    }

    /// These nodes' windows may have changed.
    pub(super) fn retune(&mut self, nodes: impl Iterator<Item = NodeId>, timing: &Timing) {
        let before = std::mem::replace(&mut self.mould.timing, timing.clone());
        for node in nodes {
            let stack = self.each.get_mut(node).into_iter().flatten();
            stack.flat_map(|stack| stack.interfaces.iter_mut()).for_each(|radio| radio.mac.retune(&before, timing));
        }
    }

    /// The node's stack, if it has ever needed one.
    #[inline]
    pub(super) fn peek(&self, node: NodeId) -> Option<&Stack> {
        self.each.get(node)?.as_deref()
    }

    #[inline]
    pub(super) fn get(&mut self, node: NodeId) -> &mut Stack {
        self.each.get_mut(node).expect("a region touches its own nodes").get_or_insert_with(|| self.mould.stack(node))
    }

    #[inline]
    pub(super) fn radio(&mut self, ear: Ear) -> &mut Interface {
        self.get(ear.node).interfaces.on_mut(ear.channel)
    }
}

impl Mould {
    pub(super) fn router(&self, node: NodeId) -> Router {
        (self.routers)(node, Purpose::Routing.stream(self.seed, node.0))
    }

    pub(super) fn interfaces(&self, node: NodeId) -> Interfaces {
        let radio = |ear: Ear, stream: Stream| Interface {
            mac: Access::new(ear, stream, &self.timing),
            rates: self.timing.rates(ear, self.seed),
            timer: Time::NEVER,
        };
        let (plan, stream) = (&self.physics.plan, |owner: u32| Purpose::Backoff.stream(self.seed, owner));
        let more = plan.ears(node).skip(1).map(|ear| radio(ear, stream(ear.subject()))).collect();
        Interfaces { first: radio(plan.first(node), stream(node.0)), more }
    }

    #[cold]
    fn stack(&self, node: NodeId) -> Box<Stack> {
        let (interfaces, router) = (self.interfaces(node), self.router(node));
        Box::new(Stack { interfaces, router, routing_timer: Time::NEVER, awaited: ThinVec::new() })
    }
}
