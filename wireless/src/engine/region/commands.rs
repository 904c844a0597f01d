//! What is done to a running network.

use sim_core::Time;

use super::Region;
use crate::engine::agenda::Due;
use crate::engine::ledger::{Event, Rank};
use crate::scenario::{Action, Command, Invalid};
use crate::values::{FlowId, NodeId};

impl Region {
    /// It must have been checked.
    pub(crate) fn add_command(&mut self, command: Command) -> Result<(), Invalid> {
        self.add_flows(self.script.flows_of(&command, self.flows.sources.len() as u32)?);
        self.script.added.push(command);
        self.schedule_command(self.script.scenario.commands.len() + self.script.added.len() - 1);
        Ok(())
    }

    pub(super) fn schedule_command(&mut self, index: usize) {
        let at = Time::from_secs_f64(self.script.command(index).at);
        self.agenda.global.extend(self.is_global(index).then_some(at));
        self.agenda.add(at, Due::Command, index as u32, 0);
    }

    /// Whether a command may touch any node. One that appears from nowhere voids the lists of neighbours.
    fn is_global(&self, index: usize) -> bool {
        match self.script.command(index).action {
            Action::Move { .. } | Action::Tune(_) | Action::StopFlow(_) => true,
            Action::LinkDown { .. } | Action::LinkUp { .. } => true,
            Action::SwitchOn(_) => self.needs.locates || self.air.world.roster.changes(),
            Action::SwitchOff(_) => self.needs.locates,
            Action::Send { .. } | Action::StartFlow(_) => false,
        }
    }

    /// Does again what the commands and jumps before `now` have done to the world, but nothing that they did to a node.
    pub(in crate::engine) fn skip_to(&mut self, now: Time) {
        let times = self.script.commands().map(|command| Time::from_secs_f64(command.at));
        let mut past = Vec::from_iter(times.zip(0..).filter(|(at, _)| *at < now));
        past.sort_unstable();
        for &(at, index) in &past {
            self.log.now = at;
            match &self.script.command(index).action {
                Action::Move { .. } | Action::Tune(_) => self.on_command(index),
                Action::SwitchOn(nodes) => self.script.nodes(nodes).for_each(|it| self.air.admit(NodeId(it), at)),
                _ => {}
            }
        }
        let is_move = |(_, index): &&(Time, usize)| matches!(self.script.command(*index).action, Action::Move { .. });
        let (moved, jumps) = (past.iter().rfind(is_move).map(|(at, _)| *at), &self.air.world.tracks.jumps);
        if let Some(&(at, node)) = jumps.iter().rfind(|(at, _)| *at < now).filter(|(at, _)| Some(*at) > moved) {
            self.air.note_jump(node, at);
        }
        self.log.now = now;
    }

    pub(super) fn on_command(&mut self, index: usize) {
        let (now, nodes) = (self.log.now, |reference| self.script.nodes(reference).map(NodeId));
        match &self.script.command(index).action {
            &Action::Move { ref node, to } => {
                for node in nodes(node) {
                    self.air.world.tracks.put(node, now, to.into());
                    self.air.world.heights.hold(node, now);
                    self.note_jump(node);
                }
            }
            action @ (Action::SwitchOff(node) | Action::SwitchOn(node)) => {
                let on = matches!(action, Action::SwitchOn(_));
                for node in nodes(node) {
                    if on {
                        self.air.admit(node, now);
                    }
                    if self.air.owns(node) {
                        self.log.rank(Rank::Node(node));
                        self.switch(node, on);
                    }
                }
            }
            Action::Tune(tune) => {
                self.air.tune(self.script.nodes(&tune.node), tune, now);
                self.stacks.retune(nodes(&tune.node), &self.air.world.timing);
                if tune.data_rate_mbps.is_some() {
                    self.ledger.note_rates(&self.air.world);
                }
                for node in nodes(&tune.node) {
                    self.log.announce(|| Event::Tuned { node, setup: self.air.world.setup(node, now) });
                }
            }
            &Action::StopFlow(flow) => {
                self.flows.sources[flow as usize].halt(now);
                self.log.announce(|| Event::Stopped { flow: FlowId(flow) });
                if self.flows.sources[flow as usize].is_fluid() && !self.log.is_echo {
                    self.on_phase(FlowId(flow));
                }
            }
            action @ (Action::LinkDown { from, to } | Action::LinkUp { from, to }) => {
                let wiring = self.script.scenario.wiring.as_ref().expect("commands are checked");
                let ports = Vec::from_iter(wiring.between(self.script.nodes(from), self.script.nodes(to)));
                self.set_wires(&ports, matches!(action, Action::LinkUp { .. }));
            }
            // Their flows are on the agenda already.
            Action::Send { .. } | Action::StartFlow(_) => {}
        }
    }
}
