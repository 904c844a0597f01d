//! Checks of flows and commands.

use std::ops::Range;

use super::{effort, is_sound, radio, wires};
use crate::models::traffic::{Flow, Fluid, Traffic};
use crate::scenario::{Action, Command, Flat};
use crate::values::description::{Checker, Described, Facts};
use crate::values::{Distribution, MOST_TCP_PAYLOAD, MOST_UDP_PAYLOAD, NodeRef};

const MAX_FLOWS: u64 = 10_000_000;

pub(super) struct Flows<'a> {
    scenario: &'a Flat<'a>,
    /// The run's, or 0 if that is at fault.
    duration: f64,
    /// What the routing protocol may add to a packet.
    header_bytes: u16,
    /// So far.
    count: u64,
}

impl<'a> Flows<'a> {
    pub(super) fn new(scenario: &'a Flat) -> Self {
        let duration = if Checker::default().number("", scenario.duration, &Facts::NONE.period()) {
            scenario.duration
        } else {
            0.0
        };
        Self { scenario, duration, header_bytes: scenario.routing.needs().most_header_bytes, count: 0 }
    }

    pub(super) fn traffic(&mut self, traffic: &Traffic, checker: &mut Checker) {
        let (flow, earlier) = (traffic.flow(), self.count);
        let has_ends = checker.inside("", |checker| self.ends(flow, matches!(traffic, Traffic::Broadcast(_)), checker));
        if is_sound(traffic) && checker.inside("", |checker| self.settings(traffic, checker)) && has_ends {
            effort::pace(traffic, self.count - earlier, (self.duration, self.scenario.wiring.is_some()), checker);
        }
    }

    fn settings(&self, traffic: &Traffic, checker: &mut Checker) {
        let (flow, is_tcp) = (traffic.flow(), matches!(traffic, Traffic::Tcp(_)));
        let is_drawn = |value: &Distribution| !matches!(value, Distribution::Constant(_));
        let (is_poisson, has_wires) = (matches!(traffic, Traffic::Poisson(_)), self.scenario.wiring.is_some());
        let faults = [
            ("rate_kbps", flow.rate_kbps.is_some() && flow.interval.is_some(), "give this or `interval`, and not both"),
            (
                "rate_kbps",
                flow.rate_kbps.is_some() && !has_wires && flow.gap().mean() < 1e-6,
                "at this size, it leaves less than a microsecond between packets",
            ),
            (
                "rate_kbps",
                flow.rate_kbps.is_some() && has_wires && flow.fluid.is_none() && flow.gap().mean() < 5e-8,
                "at this size, it leaves less than 50 ns between packets; make it several flows, or a fluid",
            ),
            ("fluid", flow.fluid.is_some() && !has_wires, "a fluid cannot cross a radio, and there are no wires"),
            (
                "fluid",
                is_tcp && flow.fluid == Some(Fluid::Insensitive),
                "TCP needs to feel loss and delay: make it Sensitive",
            ),
            ("packets", flow.fluid.is_some() && flow.packets.is_some(), "a fluid has no packets; end it by `stop`"),
            ("max_payload", flow.fluid.is_some() && flow.max_payload.is_some(), "a fluid has no packets to split"),
            (
                "interval",
                is_poisson && is_drawn(&flow.gap()),
                "a Poisson flow takes its mean here; use Cbr for other gaps",
            ),
            ("size", is_tcp && is_drawn(&flow.size), "TCP's segments have one size"),
            ("size", flow.max_payload.is_some() && is_drawn(&flow.size), "with `max_payload`, there must be one size"),
        ];
        faults
            .into_iter()
            .filter(|(_, is_fault, _)| *is_fault)
            .for_each(|(field, _, message)| checker.error(field, message));
        let most = if is_tcp { MOST_TCP_PAYLOAD } else { MOST_UDP_PAYLOAD };
        match flow.max_payload {
            Some(bytes) => {
                self.payload("max_payload", &bytes.into(), most, checker);
                is_size("size", &flow.size, u16::MAX, checker);
            }
            None => self.payload("size", &flow.size, most, checker),
        }
        flow.response_size.iter().for_each(|size| self.payload("response_size", size, most, checker));
        let (start, duration) = (flow.start.low, self.duration);
        if start >= duration && duration > 0.0 {
            checker.warn("start", format!("the flow starts at {start} s, and the run ends at {duration} s"));
        }
        if let Some(stop) = flow.stop.filter(|stop| *stop <= start) {
            checker.error("stop", format!("the flow stops at {stop} s, no later than it starts"));
        }
    }

    /// That of one packet.
    fn payload(&self, field: &str, size: &Distribution, most: u16, checker: &mut Checker) {
        let (room, protocol) = (most.saturating_sub(self.header_bytes), self.scenario.routing.name());
        if is_size(field, size, most, checker) && size.largest() > room.into() {
            checker.error(field, format!("must be at most {room} under {protocol}, to leave room for its header"));
        }
    }

    fn ends(&mut self, flow: &Flow, is_broadcast: bool, checker: &mut Checker) {
        let mut end = |field: &str, reference: &Option<NodeRef>| match reference {
            Some(reference) => self.node(field, reference, checker),
            None => Some(0..self.scenario.names.count()),
        };
        let (Some(sources), Some(destinations)) = (end("from", &flow.from), end("to", &flow.to)) else { return };
        if sources.len() == 1 && sources == destinations && !is_broadcast {
            checker.error("to", "a flow cannot go to its own source");
        }
        let before = self.count;
        self.count +=
            u64::from(flow.pairs.unwrap_or(if flow.from.is_some() { sources.end - sources.start } else { 1 }));
        if before <= MAX_FLOWS && self.count > MAX_FLOWS {
            checker.error("pairs", format!("there can be at most {MAX_FLOWS} flows"));
        }
    }

    fn node(&self, field: &str, reference: &NodeRef, checker: &mut Checker) -> Option<Range<u32>> {
        self.scenario.names.find(reference).map_err(|message| checker.error(field, message)).ok()
    }

    pub(super) fn command(&mut self, command: &Command, checker: &mut Checker) {
        checker.inside("action", |checker| {
            match &command.action {
                Action::Move { node, .. } => _ = self.node("node", node, checker),
                Action::SwitchOff(node) | Action::SwitchOn(node) => _ = self.node("", node, checker),
                Action::Tune(tune) => {
                    if let Some(nodes) = self.node("node", &tune.node, checker) {
                        radio::check_tune(tune, nodes, self.scenario, checker);
                    }
                }
                Action::LinkDown { from, to } | Action::LinkUp { from, to } => {
                    if let (Some(from), Some(to)) = (self.node("from", from, checker), self.node("to", to, checker)) {
                        wires::check_joined(from, to, self.scenario, checker);
                    }
                }
                Action::Send { .. } | Action::StartFlow(_) | Action::StopFlow(_) => {}
            }
            if let Some(traffic) = command.traffic() {
                self.traffic(&traffic, checker);
                if traffic.flow().stop.is_some_and(|stop| stop <= command.at) {
                    checker.error("stop", format!("the flow stops no later than it is started, at {} s", command.at));
                }
            }
        });
    }
}

fn is_size(field: &str, size: &Distribution, most: u16, checker: &mut Checker) -> bool {
    checker.inside(field, |checker| match *size {
        Distribution::Constant(bytes) if bytes.fract() != 0.0 => {
            checker.error("", format!("must be a whole number of bytes, not {bytes}"));
        }
        _ => size.check(&Facts::NONE.within(1.0, most.into()), checker),
    })
}
