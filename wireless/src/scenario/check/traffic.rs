//! Checks of flows and commands.

use std::ops::Range;

use super::{Checker, MAX_SECONDS};
use crate::packet::MAX_PAYLOAD;
use crate::routing::MOST_DSR_BYTES;
use crate::scenario::{Action, Command, Flow, Names, NodeRef, Traffic};

const MAX_FLOWS: u64 = 10_000_000;

impl Checker {
    pub(super) fn traffic(&mut self, traffic: &Traffic, names: &Names, duration: f64) {
        let flow = traffic.flow();
        self.ends(flow, names);
        let most_under_dsr = MAX_PAYLOAD - MOST_DSR_BYTES;
        if self.between("size", flow.size, 1.0, MAX_PAYLOAD.into())
            && self.is_source_routed
            && flow.size > most_under_dsr.into()
        {
            self.error(
                "size",
                format!("must be at most {most_under_dsr} under DSR, to leave room for the source route"),
            );
        }
        match (traffic, flow.interval) {
            (Traffic::Saturated(_), Some(_)) => self.error("interval", "a saturated flow has no interval"),
            (_, Some(interval)) => _ = self.period("interval", interval),
            (_, None) => {}
        }
        if self.between("jitter", flow.jitter, 0.0, 1.0) && flow.jitter > 0.0 && !matches!(traffic, Traffic::Cbr(_)) {
            self.error("jitter", "only a Cbr flow has jitter");
        }
        if let Some(within) = flow.within {
            self.length("within", within);
        }
        if self.spread("start", flow.start, MAX_SECONDS) && flow.start.low >= duration && duration > 0.0 {
            self.warn("start", format!("the flow starts at {} s, and the run ends at {duration} s", flow.start.low));
        }
        if let Some(stop) = flow.stop
            && self.time("stop", stop)
            && stop <= flow.start.low
        {
            self.error("stop", format!("the flow stops at {stop} s, no later than it starts"));
        }
    }

    fn ends(&mut self, flow: &Flow, names: &Names) {
        let mut end = |field: &str, reference: &Option<NodeRef>| match reference {
            Some(reference) => self.node(field, reference, names),
            None => Some(0..names.count()),
        };
        let (Some(sources), Some(destinations)) = (end("from", &flow.from), end("to", &flow.to)) else { return };
        if sources.len() == 1 && sources == destinations {
            self.error("to", "a flow cannot go to its own source");
        }
        let count = flow.pairs.unwrap_or(if flow.from.is_some() { sources.end - sources.start } else { 1 });
        if flow.pairs.is_some() {
            self.between("pairs", count, 1.0, f64::MAX);
        }
        let before = self.flows;
        self.flows += u64::from(count);
        if before <= MAX_FLOWS && self.flows > MAX_FLOWS {
            self.error("pairs", format!("there can be at most {MAX_FLOWS} flows"));
        }
    }

    fn node(&mut self, field: &str, reference: &NodeRef, names: &Names) -> Option<Range<u32>> {
        names.find(reference).map_err(|message| self.error(field, message)).ok()
    }

    pub(super) fn command(&mut self, command: &Command, names: &Names, duration: f64) {
        self.time("at", command.at);
        self.inside("action", |checker| {
            match &command.action {
                Action::Move { node, to } => {
                    checker.node("node", node, names);
                    checker.point("to", *to);
                }
                Action::SwitchOff(node) | Action::SwitchOn(node) => _ = checker.node("", node, names),
                Action::Send { .. } | Action::StartFlow(_) => {}
            }
            if let Some(traffic) = command.traffic() {
                checker.traffic(&traffic, names, duration);
                if traffic.flow().stop.is_some_and(|stop| stop <= command.at) {
                    checker.error("stop", format!("the flow stops no later than it is started, at {} s", command.at));
                }
            }
        });
    }
}
