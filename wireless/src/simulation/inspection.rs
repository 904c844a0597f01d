//! Questions about the present. Each panics if it is given a node or a flow that does not exist.

use sim_core::Time;
use smallvec::SmallVec;

use super::Simulation;
use super::facts::{Conflict, HINDSIGHT, Link, Ranges, Times};
use crate::engine::Interface;
use crate::models::energy::Charge;
use crate::models::mac::{Contention, Frame, RadioState, Rates, Status, Timing};
use crate::models::medium::Setup;
use crate::models::radio::{Coding, Outcome, Signal, dbm};
use crate::models::routing::interface::View;
use crate::models::routing::{Packet, Router};
use crate::models::traffic::tcp::TcpStatus;
use crate::scenario::{Action, Behaviour};
use crate::values::{Datagram, Ear, FlowId, NodeId, NodeRef, Point, PointIndex, Table};

impl Simulation {
    /// The state of a node's radio and MAC. Of several, it is that which does most.
    pub fn status(&self, node: NodeId) -> Status {
        self.status_on(node, self.busiest(node).0)
    }

    /// The `radio` of [`Self::status`], for a fraction of its cost.
    #[doc(hidden)]
    pub fn radio(&self, node: NodeId) -> RadioState {
        self.busiest(node).1
    }

    /// The channel and the state of the radio that does most.
    fn busiest(&self, node: NodeId) -> (u8, RadioState) {
        use RadioState::{Collision, Receiving, Sensing, Transmitting};
        let states = self.world().physics.plan.ears(node).map(|ear| (ear.channel, self.radio_state(ear)));
        let idleness = |it: &(u8, RadioState)| [Transmitting, Collision, Receiving, Sensing].map(|state| it.1 != state);
        states.min_by_key(idleness).unwrap_or_else(|| (0, self.status_on(node, 0).radio))
    }

    /// Whether a node is switched on.
    #[doc(hidden)]
    pub fn is_on(&self, node: NodeId) -> bool {
        self.world().is_on(node) || self.region.jamming(node).is_some()
    }

    /// Whether it is on, or else has come and not yet left.
    #[doc(hidden)]
    pub fn is_there(&self, node: NodeId) -> bool {
        let (arrives, leaves) = self.world().roster.span(node);
        (arrives..=leaves).contains(&self.now()) || self.is_on(node)
    }

    /// In metres a second. No node is faster, other than by a jump.
    #[doc(hidden)]
    pub fn top_speed(&self) -> f64 {
        self.world().tracks.top_speed
    }

    /// That of its radio on a channel, or else of its first.
    pub fn status_on(&self, node: NodeId, channel: u8) -> Status {
        let (world, medium, now) = (self.world(), &self.region.air().medium, self.now());
        let status = |Interface { mac, .. }: &Interface| {
            let sense =
                |contention: &mut Contention, timing: &Timing| medium.peek(mac.ear(), (contention, timing), now, world);
            mac.status(sense, self.radio_state(mac.ear()), now, &world.timing)
        };
        match self.region.stack(node) {
            Some(stack) => status(stack.interfaces.on(channel)),
            None => status(self.region.new_interfaces(node).on(channel)),
        }
    }

    /// What the rate control of that radio knows of each neighbour.
    pub fn rate_table(&self, node: NodeId, channel: u8) -> Table {
        let rates = self.region.stack(node).and_then(|stack| stack.interfaces.on(channel).rates.as_deref());
        rates.map(Rates::table).unwrap_or_default()
    }

    fn radio_state(&self, ear @ Ear { node, .. }: Ear) -> RadioState {
        let (now, world) = (self.now(), self.world());
        if let Some(is_sending) = self.region.jamming(node) {
            return if is_sending { RadioState::Transmitting } else { RadioState::Idle };
        } else if !world.is_on(node) {
            return RadioState::Off;
        }
        let signals = self.region.air().medium.signals_around(ear, now, world);
        let mut state = RadioState::Idle;
        for (place, signal) in signals.iter().enumerate() {
            if signal.leaves <= now || world.noticed(signal).is_none_or(|noticed| noticed > now) {
                continue;
            } else if signal.is_own() {
                return RadioState::Transmitting;
            }
            let disturbs = |(index, other): &(usize, &Signal)| {
                *index != place && other.arrives <= now && world.disturbs(other, signal)
            };
            let others: SmallVec<Signal, 8> =
                signals.iter().enumerate().filter(disturbs).map(|(_, other)| *other).collect();
            state = match (world.outcome(ear, signal, &others), state) {
                (Outcome::Decoded, _) | (_, RadioState::Receiving) => RadioState::Receiving,
                (outcome, _) if outcome.is_collision() => RadioState::Collision,
                (_, RadioState::Idle) => RadioState::Sensing,
                _ => state,
            };
        }
        state
    }

    /// The packets in a node's MAC, in the order in which they will leave: radio by radio, and class by class.
    pub fn queue(&self, node: NodeId) -> impl Iterator<Item = &Packet> {
        self.region
            .stack(node)
            .into_iter()
            .flat_map(|stack| stack.interfaces.iter())
            .flat_map(|radio| radio.mac.packets())
    }

    /// The packets that wait at a node for a route.
    pub fn awaiting_route(&self, node: NodeId) -> Vec<Datagram> {
        self.ask(node, None, |router, _| router.held())
    }

    /// What a node's routing protocol knows.
    pub fn routing_table(&self, node: NodeId) -> Table {
        self.ask(node, None, Router::table)
    }

    /// What else it knows, each table with its title.
    pub fn routing_details(&self, node: NodeId) -> Vec<(&'static str, Table)> {
        self.ask(node, None, Router::details)
    }

    /// The neighbours that a node's protocol has picked out: see [`Agent::ties`](crate::routing::Agent::ties).
    pub fn ties(&self, node: NodeId, focus: Option<NodeId>) -> Vec<NodeId> {
        let mut ties = self.ask(node, None, |router, view| router.ties(focus, view));
        ties.retain(|other| other.index() < self.nodes().len());
        ties
    }

    /// How a node misbehaves now, if it does.
    pub fn behaviour(&self, node: NodeId) -> Option<Behaviour> {
        self.world().cast.behaviour(node, self.now())
    }

    /// The far end of a node's tunnel, if it has one that is open.
    pub fn tunnel(&self, node: NodeId) -> Option<NodeId> {
        self.world().cast.tunnel(node, self.now()).map(|(peer, _)| peer)
    }

    /// A node's battery, if it has one.
    pub fn charge(&self, node: NodeId) -> Option<Charge> {
        Some(self.region.air().meter(node)?.read(self.now()).0)
    }

    /// A flow's sender, if it is TCP.
    pub fn tcp_status(&self, flow: FlowId) -> Option<TcpStatus> {
        Some(self.region.sources()[flow.index()].connection.as_ref()?.sender.status(self.now()))
    }

    /// Every flow, with its source and destination. That of a broadcast flow is [`NodeId::BROADCAST`].
    pub fn flows(&self) -> impl ExactSizeIterator<Item = (FlowId, NodeId, NodeId)> {
        self.region.sources().iter().enumerate().map(|(flow, source)| (FlowId(flow as u32), source.from, source.to))
    }

    /// The nodes that a flow's next packet would pass, from its source. It ends early where a node has no route.
    pub fn route(&self, flow: FlowId) -> Vec<NodeId> {
        let source = &self.region.sources()[flow.index()];
        if source.to == NodeId::BROADCAST {
            return vec![source.from];
        }
        let (mut route, mut goal) = (vec![source.from], None);
        let mut way_from = |node: NodeId| {
            let ask = |goal: NodeId| self.ask(node, Some(flow), |router, view| router.way_to(goal, view));
            let Some(backhaul) = self.backhaul() else { return ask(source.to) };
            // The packet is in the mesh's hands until it reaches its goal there, or a gateway that takes it out.
            goal.take_if(|goal| *goal == node || (*goal == source.to && backhaul.is_beyond(node, source.to)));
            if let Some(way) = goal.is_none().then(|| backhaul.peek(node, source.to)).flatten() {
                return way;
            } else if self.region.is_only_wired(node) {
                return Vec::new();
            }
            let mut way = ask(*goal.get_or_insert_with(|| self.region.goal_in_mesh(node, source.to)));
            way.truncate(way.iter().position(|it| backhaul.is_beyond(*it, source.to)).map_or(usize::MAX, |it| it + 1));
            way
        };
        while let Some(&last) = route.last().filter(|last| **last != source.to && route.len() <= usize::from(u8::MAX))
            && let way = way_from(last)
            && way.last().is_some_and(|next| next.index() < self.nodes().len())
        {
            route.extend(way);
        }
        route
    }

    /// How a scenario or a command refers to a node.
    #[doc(hidden)]
    pub fn reference(&self, node: NodeId) -> NodeRef {
        let name = self.name(node);
        name.parse().map_or(NodeRef::Name(name), NodeRef::Number)
    }

    /// Where a node was, unless that is in the future or beyond [`HINDSIGHT`].
    pub fn past_position(&self, node: NodeId, time: Time) -> Option<Point> {
        (self.now() - HINDSIGHT..=self.now()).contains(&time).then(|| self.world().tracks.position(node, time))
    }

    /// The same for the height of its antenna.
    pub fn past_height(&self, node: NodeId, time: Time) -> Option<f64> {
        (self.now() - HINDSIGHT..=self.now()).contains(&time).then(|| self.world().heights.of(node, time))
    }

    /// The distance between two antennas now, in three dimensions.
    pub fn distance(&self, one: NodeId, other: NodeId) -> f64 {
        let (world, now) = (self.world(), self.now());
        world.distance(world.place(one, now), world.place(other, now), now)
    }

    /// Each node's whole path, with the moves that commands make. It goes straight from corner to corner, and two
    /// corners at one time are a jump.
    #[doc(hidden)]
    pub fn paths(&self) -> impl Iterator<Item = (NodeId, Vec<(Time, Point)>)> {
        let (tracks, mut moves) = (self.written().tracks(), Vec::new());
        for command in self.region.script().commands() {
            if let Action::Move { node, to } = &command.action {
                moves.extend(
                    self.written()
                        .names
                        .find(node)
                        .into_iter()
                        .flatten()
                        .map(|node| (NodeId(node), Time::from_secs_f64(command.at), Point::from(*to))),
                );
            }
        }
        moves.retain(|(_, time, _)| *time < self.end);
        moves.sort_by_key(|(node, time, _)| (*node, *time));
        self.nodes().map(move |node| {
            let own = &moves[moves.partition_point(|one| one.0 < node)..moves.partition_point(|one| one.0 <= node)];
            let mut corners = tracks.corners(node, own.first().map_or(self.end, |first| first.1));
            for &(_, time, to) in own {
                corners.extend(corners.last().filter(|last| last.0 < time).map(|last| (time, last.1)));
                corners.push((time, to));
            }
            (node, corners)
        })
    }

    /// The lowest and the highest corner of where the scenario's nodes start and roam.
    pub fn bounds(&self) -> (Point, Point) {
        self.world().tracks.bounds
    }

    /// How far a node's frames carry.
    pub fn ranges(&self, node: NodeId) -> Ranges {
        let (world, levels) = (self.world(), &self.world().physics.levels);
        let [receive, basic, sense] =
            [world.usable(node), levels.basic.usable, levels.sense].map(|level| world.range(node, level, self.now()));
        Ranges { receive, basic, sense }
    }

    /// How far a frame carries at its own rate.
    pub fn frame_range(&self, frame: &Frame) -> f64 {
        self.world().range(frame.sender, self.world().physics.levels.demand(frame.coding).usable, self.now())
    }

    /// A node's power, rate and contention windows, as commands have left them.
    pub fn setup(&self, node: NodeId) -> Setup {
        self.world().setup(node, self.now())
    }

    /// The most packets that can wait in one of a node's queues.
    pub fn queue_limit(&self, node: NodeId) -> u32 {
        self.world().timing.profile(node).queue
    }

    /// How far its data carries at each rate that it may use, in Mb/s and the slowest first.
    pub fn rate_ranges(&self, node: NodeId) -> Vec<(f64, f64)> {
        let world = self.world();
        let range =
            |rate: Coding| (rate.mbps(), world.range(node, world.physics.levels.demand(rate).usable, self.now()));
        world.timing.data_rates(node).map(range).collect()
    }

    /// The slot and the gaps of the scenario's PHY.
    pub fn times(&self) -> Times {
        let (timing, physics) = (&self.world().timing, &self.world().physics);
        let notice = physics.propagation_delay + physics.cca_time;
        Times { slot: timing.slot, sifs: timing.sifs, notice, preamble: timing.phy.preamble }
    }

    /// How a frame that `from` began now would reach `to`, averaged over fading.
    pub fn link(&self, from: NodeId, to: NodeId) -> Link {
        let world = self.world();
        let link = self.link_of(world.steady_watts(from, to, self.now()), world.timing.link_rate(from));
        let can_talk = world.physics.plan.can_talk(from, to);
        Link { sensed: link.sensed && can_talk, decodable: world.reaches(from, to, self.now()), ..link }
    }

    pub(super) fn link_of(&self, watts: f64, coding: Coding) -> Link {
        let levels = &self.world().physics.levels;
        let decodable = watts >= levels.demand(coding).decodable;
        Link { power_dbm: dbm(watts), sensed: watts >= levels.sense, decodable }
    }

    /// What is amiss between two links now, but for fading. Each is a sender and its receiver.
    #[doc(hidden)]
    pub fn conflict(&self, one: (NodeId, NodeId), other: (NodeId, NodeId)) -> Option<Conflict> {
        let (physics, now) = (&self.world().physics, self.now());
        let watts = |from, to| self.world().steady_watts(from, to, now);
        let mut channels = physics.plan.shared(one.0, one.1);
        let channel =
            channels.find(|channel| physics.plan.shared(other.0, other.1).any(|theirs| theirs == *channel))?;
        // The worst case, in which the rival's frame began first.
        let outcome = |(from, to): (NodeId, NodeId), rival: NodeId| {
            let (coding, leaves) = (self.world().timing.link_rate(from), Time::from_secs(2));
            let signal = |arrives, watts| Signal { arrives, leaves, watts, coding, bytes: 1000, sender: from };
            let noise = Some(signal(Time::ZERO, watts(rival, to))).filter(|noise| noise.watts >= physics.levels.floor);
            physics.judge(&signal(Time::from_secs(1), watts(from, to)), Ear { node: to, channel }, noise.as_slice())
        };
        if one.0 == other.0
            || one.1 == other.0
            || ![one.0, one.1, other.0].into_iter().all(|node| self.world().is_on(node))
        {
            None
        } else if watts(one.0, other.0).min(watts(other.0, one.0)) < physics.levels.sense {
            outcome(one, other.0).is_collision().then_some(Conflict::Hidden)
        } else {
            let are_apart = one.1 != other.1 && other.1 != one.0;
            (are_apart && [outcome(one, other.0), outcome(other, one.0)] == [Outcome::Decoded; 2])
                .then_some(Conflict::Exposed)
        }
    }

    /// The node with this name or number.
    pub fn node(&self, reference: &NodeRef) -> Option<NodeId> {
        self.written().names.find(reference).ok().filter(|nodes| nodes.len() == 1).map(|nodes| NodeId(nodes.start))
    }

    /// Every sender and receiver, both switched on, between which data could be decoded now, but for fading. They come in order.
    pub fn links(&self) -> Vec<(NodeId, NodeId)> {
        self.links_among(&self.nodes().collect::<Vec<_>>())
    }

    /// Those of them that have both ends among `nodes`.
    #[doc(hidden)]
    pub fn links_among(&self, nodes: &[NodeId]) -> Vec<(NodeId, NodeId)> {
        let (world, mut links) = (self.world(), Vec::new());
        let nodes = Vec::from_iter(nodes.iter().copied().filter(|node| world.physics.plan.has_radio(*node)));
        let index = PointIndex::new(nodes.iter().map(|node| self.position(*node)));
        for &from in nodes.iter().filter(|node| world.is_on(**node)) {
            let decodes = |to: &NodeId| *to != from && world.is_on(*to) && world.reaches(from, *to, self.now());
            links.extend(
                index
                    .within(self.position(from), world.physics.decode_reach)
                    .map(|place| nodes[place as usize])
                    .filter(decodes)
                    .map(|to| (from, to)),
            );
        }
        links.sort_unstable();
        links
    }

    /// The lazy engine's list of those who might decode a node's broadcasts, and when it expires, if it has one.
    #[doc(hidden)]
    pub fn cached_neighbours(&self, node: NodeId) -> Option<(&[NodeId], Time)> {
        self.region.air().medium.cached_neighbours(node, self.now())
    }

    /// Whether the network is small enough for the lazy engine to keep such lists.
    #[doc(hidden)]
    pub fn caches_neighbours(&self) -> bool {
        !self.world().is_large()
    }

    /// A node that has never needed a router answers as a new one would.
    fn ask<T>(&self, node: NodeId, flow: Option<FlowId>, question: impl FnOnce(&Router, &View) -> T) -> T {
        let (now, locate) = (self.now(), |node: NodeId| self.world().locate(node, self.now()));
        let networks = |destination: NodeId| self.backhaul().map(|backhaul| backhaul.networks(node, destination));
        let view =
            View { now, node, flow, overview: self.region.air().overview(), locate: &locate, networks: &networks };
        match self.region.stack(node) {
            Some(stack) => question(&stack.router, &view),
            None => question(&self.region.new_router(node), &view),
        }
    }
}
