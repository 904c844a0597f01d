//! Some nodes, their part of the air, and their events. It meets other regions only through the messages of [`border`].

pub(super) mod border;
mod commands;
mod devices;
mod fluids;
mod foresight;
pub(super) mod instants;
mod jammers;
mod packets;
pub(super) mod pieces;
mod radios;
mod rank;
mod tunnels;
mod wires;

use std::sync::Arc;

use sim_core::{EventKey, Time};

use self::foresight::prefetch;
use self::jammers::Jammers;
use self::tunnels::Tunnels;
use super::agenda::{Agenda, Due};
use super::air::Air;
use super::backhaul::Backhaul;
use super::devices::Devices;
use super::flows::{Flows, Output};
use super::ledger::{Bands, Event, Ledger, Level, Log, Observation, Rank, Series};
use super::script::Script;
use super::stack::{self, Interfaces, Stack, Stacks};
use crate::models::medium::Engine;
use crate::models::routing::interface::Needs;
use crate::models::routing::{Packet, Router};
use crate::models::traffic::Source;
use crate::models::traffic::tcp::End;
use crate::scenario::Invalid;
use crate::values::{DropReason, Ear, FlowId, MOST_UDP_PAYLOAD, NodeId};

#[derive(Clone)]
pub(crate) struct Region {
    script: Script,
    agenda: Agenda,
    /// How many it has run.
    events: u64,
    air: Air,
    stacks: Stacks,
    /// Those of the routing protocol.
    needs: Needs,
    flows: Flows,
    /// These four only if there are any.
    pub(crate) devices: Option<Box<Devices>>,
    pub(crate) backhaul: Option<Box<Backhaul>>,
    jammers: Option<Box<Jammers>>,
    tunnels: Option<Box<Tunnels>>,
    ledger: Ledger,
    log: Log,
    /// What a router, or an application, has just asked for. They are empty between events.
    actions: Vec<stack::Action>,
    outputs: Vec<Output>,
}

impl Region {
    /// The whole network at time 0, or a rank that has no nodes yet. The scenario's fields must have been checked.
    pub(crate) fn new(script: Script, engine: Engine, is_rank: bool) -> Result<Self, Invalid> {
        let (scenario, (sources, devices), mut agenda) = (script.scenario.clone(), script.flows()?, Agenda::default());
        let (needs, end) = (scenario.routing.needs(), Time::from_secs_f64(scenario.duration));
        let mut air = Air::new(&scenario, engine, is_rank, &mut agenda);
        let backhaul = scenario.wiring.as_ref().map(|wiring| {
            let is_gateway = |node: &NodeId| wiring.is_wired(*node) && air.world.physics.plan.has_radio(*node);
            Box::new(Backhaul::new(wiring, air.world.tracks.nodes().filter(is_gateway).collect(), scenario.seed))
        });
        let has_gateways = backhaul.as_ref().is_some_and(|backhaul| !backhaul.gateways.is_empty());
        if has_gateways {
            agenda.add_global(Time::ZERO, Due::Census, 0);
        }
        if needs.sees_all || has_gateways {
            air.keep_links();
        }
        for (node, (arrives, leaves)) in
            (0..).zip(scenario.members()).filter_map(|(node, group)| Some((node, group.presence()?)))
        {
            if arrives > Time::ZERO {
                agenda.add(Time::ZERO, Due::Presence, node, 0);
                agenda.add(arrives, Due::Presence, node, 1);
            }
            agenda.add(leaves, Due::Presence, node, 2);
            agenda.global.extend(needs.locates.then_some([Time::ZERO, arrives, leaves]).into_iter().flatten());
        }
        if needs.locates {
            // A jammer is a radio that is off.
            agenda.global.extend(air.world.cast.rogues().map(|(_, behaviour)| behaviour.start()));
        }
        if needs.starts {
            agenda.add_global(Time::ZERO, Due::Start, 0);
        }
        let most_payload = MOST_UDP_PAYLOAD.saturating_sub(needs.most_header_bytes).max(1);
        let mut region = Self {
            stacks: Stacks::new(scenario.routing.maker(), scenario.seed, &air),
            needs,
            flows: Flows::new(end, most_payload),
            devices,
            backhaul,
            jammers: Jammers::new(&air.world.cast, &mut agenda),
            tunnels: Tunnels::new(&air.world.cast),
            ledger: Ledger::new(Time::from_secs_f64(scenario.warmup), end, &air.world),
            log: Log::default(),
            events: 0,
            actions: Vec::new(),
            outputs: Vec::new(),
            script,
            agenda,
            air,
        };
        region.add_flows(sources);
        region.play_next_frame();
        region.schedule_jump(0);
        (0..scenario.commands.len()).for_each(|index| region.schedule_command(index));
        Ok(region)
    }

    pub(crate) fn now(&self) -> Time {
        self.log.now
    }

    pub(crate) fn events(&self) -> u64 {
        self.events
    }

    pub(crate) fn script(&self) -> &Script {
        &self.script
    }

    pub(crate) fn air(&self) -> &Air {
        &self.air
    }

    /// The node's stack, if it has ever needed one.
    pub(crate) fn stack(&self, node: NodeId) -> Option<&Stack> {
        self.stacks.peek(node)
    }

    pub(crate) fn new_router(&self, node: NodeId) -> Router {
        self.stacks.mould.router(node)
    }

    pub(crate) fn new_interfaces(&self, node: NodeId) -> Interfaces {
        self.stacks.mould.interfaces(node)
    }

    pub(crate) fn sources(&self) -> &[Source] {
        &self.flows.sources
    }

    pub(crate) fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub(crate) fn observe(&mut self, on: bool) {
        self.log.listening = on;
    }

    pub(crate) fn is_observed(&self) -> bool {
        self.log.listening
    }

    pub(crate) fn observations(&mut self) -> impl Iterator<Item = Observation> {
        if let Some(backhaul) = &self.backhaul {
            self.log
                .pending
                .iter_mut()
                .filter_map(|seen| seen.event.datagram_mut())
                .for_each(|it| backhaul.restore(it));
        }
        self.log.pending.drain(..)
    }

    pub(crate) fn keep_series(&mut self, step: Time) {
        let series = self.ledger.series.insert(Series::new(self.log.now, step));
        if self.air.has_batteries() {
            self.agenda.add_global(series.next_reading(), Due::Reading, 0);
        }
    }

    pub(crate) fn keep_airtime(&mut self, from: Time) {
        self.air.keep_clocks(from);
    }

    pub(crate) fn keep_distances(&mut self, step_m: f64, count: f64) {
        self.ledger.bands = Some(Bands::new(step_m, count as usize));
        self.air.survey(count * step_m);
    }

    /// Makes a node's next backoffs last these numbers of slots.
    #[cfg(test)]
    pub(crate) fn force_draws(&mut self, node: NodeId, class: usize, slots: &[u32]) {
        self.stacks.radio(self.air.world.physics.plan.first(node)).mac.force_draws(class, slots);
    }

    fn add_flows(&mut self, sources: Vec<Source>) {
        for (flow, source) in (self.flows.sources.len() as u32..).zip(&sources) {
            match source.is_fluid() {
                true => self.schedule_fluid(flow, source),
                false => self.agenda.add(source.first_packet, Due::Packet, flow, 0),
            }
            self.backhaul.iter_mut().for_each(|it| Arc::make_mut(&mut it.ends).push((source.from, source.to)));
            self.ledger.add_flow(source.first_packet, source.to == NodeId::BROADCAST);
        }
        self.flows.sources.extend(sources);
    }

    /// Runs at most that many `events` before `limit`, and tells whether there are more.
    pub(crate) fn advance(&mut self, limit: Time, events: u64) -> bool {
        for _ in 0..events {
            let Some(event) = self.agenda.events.pop_before(limit) else {
                self.log.now = self.log.now.max(limit);
                return false;
            };
            debug_assert!(event.time() >= self.log.now);
            if self.air.world.is_large()
                && let Some(events) = self.agenda.events.upcoming()
            {
                prefetch(events, &self.stacks, &self.air);
            }
            self.dispatch(event);
        }
        true
    }

    pub(crate) fn next_event(&mut self, limit: Time) -> Time {
        self.agenda.events.peek_before(limit).map_or(limit, EventKey::time)
    }

    /// Asks for the state that these events will need.
    pub(super) fn prefetch(&self, events: &[EventKey]) {
        prefetch(events, &self.stacks, &self.air);
    }

    #[inline(always)]
    fn dispatch(&mut self, event: EventKey) {
        (self.log.now, self.events) = (event.time(), self.events + 1);
        if event.kind() == Due::MacTimer as u8 {
            self.on_mac_timer(Ear::of(event.subject()));
        } else if event.kind() == Due::FrameEnd as u8 {
            self.on_frame_end(event.tag());
        } else if event.kind() == Due::Wire as u8 {
            self.on_wire(event.tag());
        } else {
            self.dispatch_rarer(event);
        }
    }

    #[inline(never)]
    fn dispatch_rarer(&mut self, event: EventKey) {
        let (now, subject, nodes) = (event.time(), event.subject(), self.air.world.tracks.nodes());
        let (node, flow) = (NodeId(subject), FlowId(subject));
        match Due::of(event) {
            Due::Packet => self.with_applications(|applications| applications.on_packet_due(flow)),
            Due::TcpTimer => {
                self.with_applications(|applications| applications.on_tcp_timer(flow, End::of(event.tag())))
            }
            Due::RoutingTimer => {
                if self.stacks.get(node).is_router_due(now) {
                    self.with_router(node, |router, post| router.on_timer(post));
                }
            }
            Due::Fluid => self.on_fluid(event),
            Due::Real => self.on_real_frame(),
            Due::Census => self.on_census(),
            Due::Jam => self.on_jam(node, event.tag()),
            Due::Tunnel => self.on_tunnel(node),
            Due::MacTimer | Due::FrameEnd | Due::Wire => unreachable!("they are the most frequent"),
            Due::Offer => nodes.for_each(|node| self.ears(node).into_iter().for_each(|ear| self.offer(ear))),
            Due::Start => self.air.residents().for_each(|node| self.start_router(node)),
            Due::Presence => self.switch(node, event.tag() == 1),
            Due::Command => self.on_command(subject as usize),
            Due::Jump => {
                self.note_jump(self.air.world.tracks.jumps[subject as usize].1);
                self.schedule_jump(subject as usize + 1);
            }
            Due::Battery => {
                if self.air.on_battery_alarm(node, now, &mut self.agenda) {
                    self.log.emit(|| Event::Died { node });
                    self.switch(node, false);
                }
            }
            Due::Reading => self.on_reading(self.air.level(now)),
        }
    }

    fn on_reading(&mut self, level: Level) {
        if let Some(series) = self.ledger.series.as_mut().filter(|series| series.next_reading() == self.log.now) {
            series.note_level(level);
            self.agenda.add_global(series.next_reading(), Due::Reading, 0);
        }
    }

    fn switch(&mut self, node: NodeId, on: bool) {
        let now = self.log.now;
        if !self.switch_jammer(node, on) && self.air.switch(node, on, now, &mut self.agenda) {
            self.log.emit(|| Event::Switched { node, on });
            self.switch_wires(node, on);
            if !self.is_only_wired(node) {
                self.restart_stack(node, on);
            }
        }
    }

    fn start_router(&mut self, node: NodeId) {
        self.log.rank(Rank::Node(node));
        if !self.is_only_wired(node) {
            self.with_router(node, |router, post| router.on_start(post));
        }
    }

    /// The node drops what it holds, and starts afresh if it is `on`.
    fn restart_stack(&mut self, node: NodeId, on: bool) {
        let (now, ears, mut held) = (self.log.now, self.ears(node), Vec::new());
        for &ear in &ears {
            if let Some(waiting) = self.stacks.radio(ear).mac.owes_response_to().filter(|it| self.air.owns(*it)) {
                self.set_mac_timer(ear.at(waiting));
            }
            held.extend(self.stacks.radio(ear).mac.reset(now, &self.air.world.timing));
        }
        for datagram in held.iter().filter_map(Packet::datagram) {
            self.drop_packet(node, datagram, DropReason::NodeOff);
        }
        self.with_router(node, |router, post| router.on_switch_off(post));
        for ear in ears {
            self.offer(ear);
            self.set_mac_timer(ear);
        }
        if on {
            self.with_router(node, |router, post| router.on_start(post));
        }
    }

    fn schedule_jump(&mut self, index: usize) {
        if let Some((time, _)) = self.air.world.tracks.jumps.get(index) {
            self.agenda.add_global(*time, Due::Jump, index as u32);
        }
    }

    fn note_jump(&mut self, node: NodeId) {
        let now = self.log.now;
        self.air.note_jump(node, now);
        self.log.announce(|| Event::Jumped { node, to: self.air.world.tracks.position(node, now) });
    }
}
