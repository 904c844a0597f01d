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
        let Command { at, action } = self.script.command(index);
        // A node that appears from nowhere voids the lists of neighbours.
        let is_global = match action {
            Action::Move { .. } | Action::Tune(_) | Action::StopFlow(_) => true,
            Action::LinkDown { .. } | Action::LinkUp { .. } => true,
            Action::SwitchOn(_) => self.needs.locates || self.air.world.roster.changes(),
            Action::SwitchOff(_) => self.needs.locates,
            Action::Send { .. } | Action::StartFlow(_) => false,
        };
        self.agenda.global.extend(is_global.then(|| Time::from_secs_f64(*at)));
        self.agenda.add(Time::from_secs_f64(*at), Due::Command, index as u32, 0);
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
                for node in nodes(node).filter(|node| self.air.owns(*node)).collect::<Vec<_>>() {
                    self.log.rank(Rank::Node(node));
                    if on {
                        self.air.admit(node, now);
                    }
                    self.switch(node, on);
                }
            }
            Action::Tune(tune) => {
                self.air.tune(self.script.nodes(&tune.node), tune, now);
                self.stacks.retune(nodes(&tune.node), &self.air.world.timing);
                if tune.data_rate_mbps.is_some() {
                    self.ledger.note_rates(&self.air.world);
                }
                for node in nodes(&tune.node) {
                    self.log.emit(|| Event::Tuned { node, setup: self.air.world.setup(node, now) });
                }
            }
            &Action::StopFlow(flow) => {
                self.flows.sources[flow as usize].halt(now);
                self.log.emit(|| Event::Stopped { flow: FlowId(flow) });
                if self.flows.sources[flow as usize].is_fluid() {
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
