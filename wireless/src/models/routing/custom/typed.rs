//! Runs an [`Agent`] from outside the crate, and keeps the run sound whatever it does.

use sim_core::Time;

use super::packet::CustomPacket;
use crate::models::routing::interface::{
    Agent, Conduct, Context, Fate, Host, Load, Message, Note, Question, Surroundings, View,
};
use crate::values::{Datagram, DropReason, Hop, NodeId, Point, Table};

#[derive(Clone)]
pub(super) struct Typed<A> {
    agent: A,
    /// The copies that it has been given, and has not settled.
    in_care: Vec<Datagram>,
    /// Its deadline counts from here, so that a timer that is never put off cannot stop the clock.
    not_before: Time,
}

/// The node as the agent sees it.
struct Guard<'a> {
    cx: Context<'a, CustomPacket>,
    in_care: &'a mut Vec<Datagram>,
}

impl<A: Agent> Typed<A> {
    pub(super) fn new(agent: A) -> Self {
        Self { agent, in_care: Vec::new(), not_before: Time::ZERO }
    }

    fn call(
        &mut self,
        given: Option<Datagram>,
        cx: &mut Context<CustomPacket>,
        input: impl FnOnce(&mut A, &mut Context<A::Message>),
    ) {
        self.in_care.extend(given);
        self.not_before = self.not_before.max(cx.now);
        let (now, node) = (cx.now, cx.node);
        input(
            &mut self.agent,
            &mut Context { now, node, host: &mut Guard { cx: cx.reborrow(), in_care: &mut self.in_care } },
        );
    }
}

fn typed<M: Message>(load: Load<&CustomPacket>) -> Load<M> {
    match load {
        Load::Data(datagram) => Load::Data(datagram),
        Load::Message(packet) => Load::Message(packet.message()),
    }
}

impl<A: Agent> Agent for Typed<A> {
    type Message = CustomPacket;

    fn on_start(&mut self, cx: &mut Context<CustomPacket>) {
        self.call(None, cx, A::on_start);
    }

    fn on_send(&mut self, datagram: Datagram, cx: &mut Context<CustomPacket>) {
        self.call(Some(datagram), cx, |agent, cx| agent.on_send(datagram, cx));
    }

    fn on_receive(&mut self, from: Hop, load: Load<&CustomPacket>, cx: &mut Context<CustomPacket>) {
        let load = typed(load);
        self.call(load.datagram().copied(), cx, |agent, cx| agent.on_receive(from, load.as_ref(), cx));
    }

    fn on_overheard(&mut self, from: Hop, to: NodeId, load: Load<&CustomPacket>, cx: &mut Context<CustomPacket>) {
        self.call(None, cx, |agent, cx| agent.on_overheard(from, to, typed(load).as_ref(), cx));
    }

    fn on_link_failure(&mut self, to: Hop, failed: Load<CustomPacket>, cx: &mut Context<CustomPacket>) {
        self.call(failed.datagram().copied(), cx, |agent, cx| agent.on_link_failure(to, typed(failed.as_ref()), cx));
    }

    fn deadline(&self) -> Time {
        self.agent.deadline().max(self.not_before)
    }

    fn on_timer(&mut self, cx: &mut Context<CustomPacket>) {
        self.call(None, cx, A::on_timer);
        self.not_before = cx.now + Time::from_micros(1);
    }

    fn on_switch_off(&mut self, cx: &mut Context<CustomPacket>) {
        self.call(None, cx, A::on_switch_off);
        self.in_care.drain(..).for_each(|datagram| cx.drop(datagram, DropReason::NodeOff));
    }

    fn way_to(&self, destination: NodeId, view: &View) -> Vec<NodeId> {
        self.agent.way_to(destination, view)
    }

    fn table(&self, view: &View) -> Table {
        self.agent.table(view)
    }

    fn details(&self, view: &View) -> Vec<(&'static str, Table)> {
        self.agent.details(view)
    }

    fn ties(&self, focus: Option<NodeId>, view: &View) -> Vec<NodeId> {
        self.agent.ties(focus, view)
    }

    fn held(&self) -> Vec<Datagram> {
        self.in_care.clone()
    }
}

impl Guard<'_> {
    /// Whether the agent had that very copy. It has it no longer.
    fn takes(&mut self, datagram: &Datagram) -> bool {
        self.in_care.iter().position(|held| held == datagram).map(|place| self.in_care.remove(place)).is_some()
    }
}

impl Surroundings for Guard<'_> {
    fn settle(&mut self, datagram: Datagram, fate: Fate) {
        match fate {
            _ if !self.takes(&datagram) => return,
            Fate::Copy => self.in_care.extend([datagram; 2]),
            Fate::Deliver if datagram.destination != self.cx.node => {
                return self.cx.drop(datagram, DropReason::Discarded);
            }
            _ => {}
        }
        self.cx.host.settle(datagram, fate);
    }

    fn note(&mut self, note: Note) {
        match note {
            Note::Route { destination, next_hop, .. }
                if !next_hop.into_iter().chain([destination]).all(|node| self.has(node.into())) => {}
            _ => self.cx.host.note(note),
        }
    }

    fn position(&self) -> Point {
        self.cx.position()
    }

    fn locate(&self, node: NodeId) -> Option<Point> {
        self.cx.locate(node)
    }

    fn conduct(&self) -> Conduct {
        self.cx.conduct()
    }

    fn willingness(&self) -> Option<u8> {
        self.cx.host.willingness()
    }

    fn has(&self, hop: Hop) -> bool {
        self.cx.host.has(hop)
    }

    fn channels(&self) -> &[u8] {
        self.cx.channels()
    }

    fn queued(&self) -> usize {
        self.cx.queued()
    }

    fn whole(&mut self, ask: Question) {
        self.cx.host.whole(ask);
    }
}

impl<M: Message> Host<M> for Guard<'_> {
    fn send(&mut self, to: Hop, load: Load<M>) {
        let datagram = load.datagram().copied();
        let load = match load {
            _ if datagram.is_some_and(|datagram| !self.takes(&datagram)) => return,
            Load::Data(datagram) => Load::Data(datagram),
            Load::Message(message) => Load::Message(CustomPacket::of(message)),
        };
        let refusal = match &load {
            Load::Message(packet) if !packet.fits_in_frame() => DropReason::TooLarge,
            _ if !self.has(to) => DropReason::NoRoute,
            _ => return self.cx.host.send(to, load),
        };
        datagram.into_iter().for_each(|datagram| self.cx.drop(datagram, refusal));
    }

    fn take_queued(&mut self, to: Hop) -> Vec<Load<M>> {
        // What is queued for all is not routing's alone: applications broadcast too.
        let taken = if to.node != NodeId::BROADCAST && self.has(to) { self.cx.take_queued(to) } else { Vec::new() };
        self.in_care.extend(taken.iter().filter_map(Load::datagram));
        taken.iter().map(|load| typed(load.as_ref())).collect()
    }
}
