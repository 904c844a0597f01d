//! What is done to the network from outside: flows, commands, arrivals, jumps and empty batteries.

use sim_core::Time;

use super::Simulation;
use super::agenda::Due;
use crate::energy::Meter;
use crate::scenario::{Action, Command, Invalid, Routing, check_command};
use crate::traffic::{Source, planner};
use crate::{DropReason, Event, NodeId, Packet};

impl Simulation {
    /// Does something to the running network, at the next whole microsecond.
    ///
    /// The command also joins [`Self::scenario`], so a new run of that scenario has this same history.
    pub fn command(&mut self, action: Action) -> Result<Command, Invalid> {
        let micros = self.now().as_nanos() / 1_000 + 1;
        let command = Command::new(micros as f64 / 1e6, action);
        check_command(&command, &self.scenario, &self.names)?;
        let at = Time::from_secs_f64(command.at);
        if let Some(traffic) = command.traffic() {
            let planned = planner(&self.scenario, &self.names).plan(&traffic, at, self.sources.len() as u32);
            self.add_flows(planned.map_err(|message| Invalid::at("action".into(), message))?);
        }
        self.agenda.add(at, Due::Command, (self.scenario.commands.len() + self.added_commands.len()) as u32, 0);
        self.added_commands.push(command.clone());
        Ok(command)
    }

    /// Puts the scenario's flows, commands, comings and goings, and first jump on the agenda.
    pub(super) fn schedule_scenario(&mut self) -> Result<(), Invalid> {
        let (scenario, names) = (self.scenario.clone(), self.names.clone());
        let planner = planner(&scenario, &names);
        for (index, traffic) in scenario.traffic.iter().enumerate() {
            let planned = planner.plan(traffic, Time::ZERO, self.sources.len() as u32);
            self.add_flows(planned.map_err(|message| Invalid::at(format!("traffic.{index}"), message))?);
        }
        for (index, command) in (0..).zip(&scenario.commands) {
            let at = Time::from_secs_f64(command.at);
            self.agenda.add(at, Due::Command, index, 0);
            if let Some(traffic) = command.traffic() {
                let planned = planner.plan(&traffic, at, self.sources.len() as u32);
                self.add_flows(planned.map_err(|message| Invalid::at(format!("commands.{index}"), message))?);
            }
        }
        let stays = scenario.nodes.iter().flat_map(|group| std::iter::repeat_n(group.presence(), group.count as usize));
        for (node, (arrives, leaves)) in (0..).zip(stays).filter_map(|(node, stay)| Some((node, stay?))) {
            if arrives > Time::ZERO {
                self.agenda.add(Time::ZERO, Due::Presence, node, 0);
                self.agenda.add(arrives, Due::Presence, node, 1);
            }
            self.agenda.add(leaves, Due::Presence, node, 2);
        }
        self.schedule_jump(0);
        if let Routing::Custom(_) = scenario.routing {
            self.agenda.add(Time::ZERO, Due::Start, 0, 0);
        }
        if self.batteries.is_some() {
            self.nodes().for_each(|node| self.agenda.add(Time::ZERO, Due::Battery, node.0, 0));
        }
        Ok(())
    }

    fn add_flows(&mut self, sources: Vec<Source>) {
        for source in sources {
            self.agenda.add(source.first_packet, Due::Packet, self.sources.len() as u32, 0);
            self.ledger.add_flow(source.first_packet, source.to == NodeId::BROADCAST);
            self.sources.push(source);
        }
    }

    pub(super) fn on_command(&mut self, index: usize) {
        let written = &self.scenario.commands;
        let command = written.get(index).unwrap_or_else(|| &self.added_commands[index - written.len()]);
        let nodes = |reference| self.names.find(reference).expect("commands are checked").map(NodeId);
        match &command.action {
            &Action::Move { ref node, to } => {
                for node in nodes(node) {
                    self.world.tracks.put(node, self.log.now, to.into());
                    self.note_jump(node);
                }
            }
            Action::SwitchOff(node) => nodes(node).for_each(|node| self.switch(node, false)),
            Action::SwitchOn(node) => {
                for node in nodes(node) {
                    self.admit(node);
                    self.switch(node, true);
                }
            }
            // Their flows are on the agenda already.
            Action::Send { .. } | Action::StartFlow(_) => {}
        }
    }

    /// Makes room in the lists of neighbours for a node that is switched on outside its own time.
    fn admit(&mut self, node: NodeId) {
        let now = self.log.now;
        let (arrives, leaves) = self.world.roster.together(node, node);
        if !(arrives..leaves).contains(&now) && !self.world.guests.contains(&node) {
            self.world.guests.push(node);
            self.medium.note_guest(node, now, &self.world);
            self.renew_lists(node);
        }
    }

    pub(super) fn on_battery_alarm(&mut self, node: NodeId) {
        let now = self.log.now;
        let Some(meter) = self.meter(node).filter(|meter| meter.alarm == now) else { return };
        if meter.on_alarm(now) {
            self.log.emit(|| Event::Died { node });
            self.switch(node, false);
        } else if let alarm = meter.alarm
            && alarm != Time::NEVER
        {
            self.agenda.add(alarm, Due::Battery, node.0, 0);
        }
    }

    fn meter(&mut self, node: NodeId) -> Option<&mut Meter> {
        self.batteries.as_mut()?.meters[node.index()].as_mut()
    }

    pub(super) fn switch(&mut self, node: NodeId, on: bool) {
        if self.world.is_on(node) == on || (on && self.meter(node).is_some_and(|meter| meter.is_dead())) {
            return;
        }
        let now = self.log.now;
        if let Some(alarm) = self.meter(node).and_then(|meter| meter.switch(now, on)) {
            self.agenda.add(alarm, Due::Battery, node.0, 0);
        }
        if let Some(clocks) = &mut self.clocks {
            clocks.switch(node, now, on);
        }
        if let Some(oracle) = &mut self.oracle {
            oracle.disturbed = now;
        }
        self.world.on_since.set(node, if on { now } else { Time::NEVER }, self.world.tracks.nodes().len());
        self.world.switches.push((now, node, on));
        self.log.emit(|| Event::Switched { node, on });
        if let Some(waiting) = self.stations.get(node).mac.owes_response_to() {
            self.set_mac_timer(waiting);
        }
        let held = self.stations.get(node).mac.reset(now, &self.world.timing);
        for datagram in held.iter().filter_map(Packet::datagram) {
            self.drop_packet(node, datagram, DropReason::NodeOff);
        }
        self.with_router(node, |station, cx| station.router.switch_off(cx));
        self.offer(node);
        self.set_mac_timer(node);
        if on {
            self.with_router(node, |station, cx| station.router.start(cx));
        }
    }

    pub(super) fn on_jump(&mut self, index: usize) {
        self.note_jump(self.world.tracks.jumps[index].1);
        self.schedule_jump(index + 1);
    }

    fn schedule_jump(&mut self, index: usize) {
        if let Some((time, _)) = self.world.tracks.jumps.get(index) {
            self.agenda.add(*time, Due::Jump, index as u32, 0);
        }
    }

    fn note_jump(&mut self, node: NodeId) {
        let now = self.log.now;
        self.medium.note_jump(node, now, &self.world);
        self.renew_lists(node);
        self.log.emit(|| Event::Jumped { node, to: self.world.tracks.position(node, now) });
    }

    /// Voids the lists of neighbours, beside the medium's, that lack a node which has suddenly appeared.
    fn renew_lists(&mut self, node: NodeId) {
        let now = self.log.now;
        if let Some(oracle) = &mut self.oracle {
            oracle.disturbed = now;
            oracle.neighbours.note_jump(node, now, &self.world);
        }
        let vicinities = [
            self.batteries.as_mut().map(|batteries| &mut batteries.vicinity),
            self.clocks.as_mut().map(|clocks| &mut clocks.vicinity),
            self.survey.as_mut().map(|survey| &mut survey.vicinity),
        ];
        vicinities.into_iter().flatten().for_each(|vicinity| vicinity.note_jump(node, now, &self.world));
    }
}
