//! The agents of any protocol on scripted links and a virtual clock, with no MAC beneath them.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::ProptestConfig;
use sim_core::{Stream, Time};

use super::interface::{
    Agent, Conduct, Context, Design, Fate, Host, Load, Message, Note, Question, Surroundings, View,
};
use crate::values::{
    Datagram, DropReason, FlowId, Hop, InterfaceId, NodeId, PacketId, Point, Purpose, Role, Transport,
};

const HOP: Time = Time::from_millis(1);

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, max_shrink_iters: 0, failure_persistence: None, ..ProptestConfig::default() }
}

pub(super) struct Sent<M> {
    pub(super) time: Time,
    pub(super) from: u32,
    pub(super) to: NodeId,
    pub(super) message: M,
}

type Flight<M> = (u32, NodeId, Load<M>);

pub(super) struct Network<A: Agent> {
    pub(super) nodes: Vec<A>,
    pub(super) now: Time,
    /// Who can hear whom, as (sender, receiver).
    pub(super) links: BTreeSet<(u32, u32)>,
    pub(super) places: Vec<Point>,
    pub(super) willingness: BTreeMap<u32, u8>,
    pub(super) loses: fn(&A::Message) -> bool,
    /// The chance that a broadcast is lost on a link.
    pub(super) loss: BTreeMap<(u32, u32), f64>,
    pub(super) sent: Vec<Sent<A::Message>>,
    pub(super) delivered: Vec<Datagram>,
    pub(super) dropped: Vec<(Time, DropReason)>,
    /// Packets on their way, in order of arrival.
    flying: BTreeMap<(Time, usize), Flight<A::Message>>,
    launched: usize,
    dice: Stream,
}

impl<A: Agent> Network<A> {
    pub(super) fn new(count: u32, links: &[(u32, u32)], design: impl Design<Agent = A>) -> Self {
        let maker = design.maker();
        let mut network = Self {
            nodes: (0..count).map(|node| maker(NodeId(node), Purpose::Routing.stream(1, node))).collect(),
            now: Time::ZERO,
            links: links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect(),
            places: vec![Point::default(); count as usize],
            willingness: BTreeMap::new(),
            loses: |_| false,
            loss: BTreeMap::new(),
            sent: Vec::new(),
            delivered: Vec::new(),
            dropped: Vec::new(),
            flying: BTreeMap::new(),
            launched: 0,
            dice: Stream::new(1, &[]),
        };
        (0..count).filter(|_| design.needs().starts).for_each(|node| network.input(node, A::on_start));
        network
    }

    pub(super) fn chain(count: u32, design: impl Design<Agent = A>) -> Self {
        Self::new(count, &(1..count).map(|node| (node - 1, node)).collect::<Vec<_>>(), design)
    }

    /// Those within a distance of 1 are linked.
    pub(super) fn unit_disk(places: Vec<Point>, design: impl Design<Agent = A>) -> Self {
        let count = places.len() as u32;
        let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
        let links = Vec::from_iter(pairs.filter(|&(a, b)| places[a as usize].distance(places[b as usize]) <= 1.0));
        Self { places, ..Self::new(count, &links, design) }
    }

    /// Up to `most` nodes, from so sparse that the network is in pieces to about ten neighbours each.
    pub(super) fn scattered(seed: u64, most: u64, design: impl Design<Agent = A>) -> Self {
        let mut dice = Stream::new(seed, &[]);
        let count = 2 + dice.below(most - 1);
        let side = (count as f64 / dice.between(1.3, 3.5)).sqrt();
        Self::unit_disk(
            (0..count).map(|_| Point { x: dice.between(0.0, side), y: dice.between(0.0, side) }).collect(),
            design,
        )
    }

    pub(super) fn count(&self) -> u32 {
        self.nodes.len() as u32
    }

    pub(super) fn neighbours(&self, node: u32) -> impl Iterator<Item = u32> {
        self.links.range((node, 0)..(node + 1, 0)).map(|link| link.1)
    }

    /// The fewest hops to each node that can be reached, by a plain search.
    pub(super) fn distances(&self, from: u32) -> BTreeMap<u32, u8> {
        let (mut found, mut ring) = (BTreeMap::new(), BTreeSet::from([from]));
        for hops in 0.. {
            found.extend(ring.iter().map(|node| (*node, hops)));
            ring =
                ring.iter().flat_map(|node| self.neighbours(*node)).filter(|node| !found.contains_key(node)).collect();
            if ring.is_empty() {
                break;
            }
        }
        found
    }

    /// Sends a packet between each two nodes. Gives the hops of those that arrive, and the fewest that each could take.
    pub(super) fn try_all_pairs(&mut self) -> [BTreeMap<(u32, u32), u8>; 2] {
        let mut fewest = BTreeMap::new();
        self.delivered.clear();
        for from in 0..self.count() {
            fewest.extend(
                self.distances(from).into_iter().filter(|(to, _)| *to != from).map(|(to, hops)| ((from, to), hops)),
            );
            (0..self.count()).filter(|to| *to != from).for_each(|to| self.send(from, to));
        }
        self.wait(300);
        [self.delivered.iter().map(|it| ((it.source.0, it.destination.0), it.hops)).collect(), fewest]
    }

    pub(super) fn set_link(&mut self, a: u32, b: u32, up: bool) {
        for link in [(a, b), (b, a)] {
            _ = if up { self.links.insert(link) } else { self.links.remove(&link) };
        }
    }

    pub(super) fn send(&mut self, from: u32, to: u32) {
        let (id, created) = (PacketId { flow: FlowId(0), number: 0, role: Role::Data }, self.now);
        let (source, destination) = (NodeId(from), NodeId(to));
        let (transport, priority) = (Transport::Syn, Default::default());
        let datagram =
            Datagram { id, source, destination, created, payload_bytes: 1, hops: 0, transport, priority, came_on: 0 };
        self.input(from, |node, cx| node.on_send(datagram, cx));
    }

    /// Sends one packet, and lets `millis` pass.
    pub(super) fn ping(&mut self, from: u32, to: u32, millis: u64) {
        self.send(from, to);
        self.wait(millis);
    }

    pub(super) fn wait(&mut self, millis: u64) {
        self.wait_checking(millis, |_| {});
    }

    /// Calls `check` after every event.
    pub(super) fn wait_checking(&mut self, millis: u64, mut check: impl FnMut(&mut Self)) {
        let end = self.now + Time::from_millis(millis);
        loop {
            let (timer, node) = (0..).zip(&self.nodes).map(|(index, node)| (node.deadline(), index)).min().unwrap();
            let arrival = self.flying.first_key_value().map_or(Time::NEVER, |(key, _)| key.0);
            assert!(timer >= self.now);
            self.now = timer.min(arrival).min(end);
            if self.now == end {
                return;
            } else if timer < arrival {
                self.input(node, A::on_timer);
            } else {
                let (_, (from, to, packet)) = self.flying.pop_first().unwrap();
                self.arrive(from, to, packet);
            }
            check(self);
        }
    }

    pub(super) fn ask<T>(&self, node: u32, question: impl FnOnce(&A, &View) -> T) -> T {
        let locate = |node: NodeId| self.places.get(node.index()).copied();
        question(
            &self.nodes[node as usize],
            &View {
                now: self.now,
                node: NodeId(node),
                flow: None,
                overview: None,
                locate: &locate,
                networks: &|_| None,
            },
        )
    }

    /// The nodes that a packet would pass after the first. A loop makes it longer than there are nodes.
    pub(super) fn path(&self, from: u32, to: u32) -> Vec<u32> {
        let next =
            |node: &u32| self.ask(*node, |agent, view| agent.way_to(NodeId(to), view)).first().map(|next| next.0);
        std::iter::successors(Some(from), |node| if *node == to { None } else { next(node) })
            .skip(1)
            .take(self.nodes.len() + 1)
            .collect()
    }

    pub(super) fn ties(&self, node: u32) -> Vec<u32> {
        self.ask(node, |agent, view| agent.ties(None, view)).iter().map(|node| node.0).collect()
    }

    pub(super) fn senders(&self, wanted: impl Fn(&A::Message) -> bool) -> Vec<u32> {
        self.sent.iter().filter(|sent| wanted(&sent.message)).map(|sent| sent.from).collect()
    }

    /// A unicast needs the link both ways, as under 802.11.
    fn arrive(&mut self, from: u32, to: NodeId, mut packet: Load<A::Message>) {
        let is_unicast = to != NodeId::BROADCAST;
        if is_unicast && !(self.links.contains(&(from, to.0)) && self.links.contains(&(to.0, from))) {
            return self.input(from, |node, cx| node.on_link_failure(to.into(), packet, cx));
        }
        match &mut packet {
            Load::Data(datagram) => datagram.hops += 1,
            Load::Message(message) if (self.loses)(message) => return,
            Load::Message(message) => message.datagram_mut().into_iter().for_each(|datagram| datagram.hops += 1),
        }
        for hearer in Vec::from_iter(self.neighbours(from).filter(|hearer| !is_unicast || *hearer == to.0)) {
            if is_unicast || self.loss.get(&(from, hearer)).is_none_or(|loss| self.dice.unit() >= *loss) {
                self.input(hearer, |node, cx| node.on_receive(NodeId(from).into(), packet.as_ref(), cx));
            }
        }
    }

    pub(super) fn input(&mut self, from: u32, input: impl FnOnce(&mut A, &mut Context<A::Message>)) {
        let (node, willingness) = (NodeId(from), self.willingness.get(&from).copied());
        let mut asked = Asked { node, places: &self.places, willingness, sent: Vec::new(), settled: Vec::new() };
        input(&mut self.nodes[node.index()], &mut Context { now: self.now, node, host: &mut asked });
        for (datagram, fate) in asked.settled {
            match fate {
                Fate::Copy => unreachable!("no built-in protocol makes copies"),
                Fate::Deliver => self.delivered.push(datagram),
                Fate::Drop(reason) => self.dropped.push((self.now, reason)),
            }
        }
        for (to, packet) in asked.sent {
            if let Load::Message(message) = &packet {
                self.sent.push(Sent { time: self.now, from, to, message: message.clone() });
            }
            self.launched += 1;
            self.flying.insert((self.now + HOP, self.launched), (from, to, packet));
        }
    }
}

struct Asked<'a, M> {
    node: NodeId,
    places: &'a [Point],
    willingness: Option<u8>,
    sent: Vec<(NodeId, Load<M>)>,
    settled: Vec<(Datagram, Fate)>,
}

impl<M: Message> Surroundings for Asked<'_, M> {
    fn settle(&mut self, datagram: Datagram, fate: Fate) {
        self.settled.push((datagram, fate));
    }
    fn note(&mut self, _: Note) {}
    fn position(&self) -> Point {
        self.places[self.node.index()]
    }
    fn locate(&self, node: NodeId) -> Option<Point> {
        self.places.get(node.index()).copied()
    }
    fn conduct(&self) -> Conduct {
        Conduct::Honest
    }
    fn willingness(&self) -> Option<u8> {
        self.willingness
    }
    fn has(&self, hop: Hop) -> bool {
        hop.interface != InterfaceId::TUNNEL
    }
    fn channels(&self) -> &[u8] {
        &[1]
    }
    fn queued(&self) -> usize {
        0
    }
    fn whole(&mut self, _: Question) {}
}

impl<M: Message> Host<M> for Asked<'_, M> {
    fn send(&mut self, to: Hop, load: Load<M>) {
        self.sent.push((to.node, load));
    }
    fn take_queued(&mut self, _: Hop) -> Vec<Load<M>> {
        Vec::new()
    }
}
