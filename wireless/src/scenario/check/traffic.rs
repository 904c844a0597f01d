//! Checks of flows and commands.

use std::ops::Range;

use super::{Checker, MAX_SECONDS};
use crate::packet::{MOST_TCP_PAYLOAD, MOST_UDP_PAYLOAD};
use crate::routing::MOST_DSR_BYTES;
use crate::scenario::{Action, Command, Distribution, Flow, Names, NodeRef, Traffic};

const MAX_FLOWS: u64 = 10_000_000;

impl Checker {
    pub(super) fn traffic(&mut self, traffic: &Traffic, names: &Names, duration: f64) {
        let (flow, errors, earlier_flows) = (traffic.flow(), self.errors.len(), self.flows);
        self.ends(flow, names, matches!(traffic, Traffic::Broadcast(_)));
        self.kind(traffic);
        let most = if matches!(traffic, Traffic::Tcp(_)) { MOST_TCP_PAYLOAD } else { MOST_UDP_PAYLOAD };
        match flow.max_payload {
            Some(bytes) => {
                self.size("max_payload", &bytes.into(), most);
                _ = self.whole_size("size", &flow.size, u16::MAX);
            }
            None => self.size("size", &flow.size, most),
        }
        flow.response_size.iter().for_each(|size| self.size("response_size", size, most));
        for (field, time) in [("interval", &flow.interval), ("on", &flow.on), ("off", &flow.off)] {
            time.iter().for_each(|time| _ = self.distribution(field, time, 1e-6, MAX_SECONDS));
        }
        if flow.rate_kbps.is_some_and(|rate| self.between("rate_kbps", rate, 1e-9, 1e9))
            && flow.interval.is_none()
            && let gap = flow.gap().mean()
            && (0.0..1e-6).contains(&gap)
        {
            self.error("rate_kbps", "at this size, it leaves less than a microsecond between packets");
        }
        self.between("jitter", flow.jitter, 0.0, 1.0);
        self.between("bytes", flow.bytes.unwrap_or(1) as f64, 1.0, 1e18);
        self.between("window", flow.window.unwrap_or(1), 1.0, 1e5);
        self.between("min_rto", flow.min_rto.unwrap_or(1.0), 1e-3, 60.0);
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
        if self.errors.len() == errors {
            self.pace(traffic, self.flows - earlier_flows);
        }
    }

    /// A setting that this kind of flow has no use for is an error.
    fn kind(&mut self, traffic: &Traffic) {
        let (flow, is_tcp) = (traffic.flow(), matches!(traffic, Traffic::Tcp(_)));
        let (is_paced, is_poisson) =
            (!is_tcp && !matches!(traffic, Traffic::Saturated(_)), matches!(traffic, Traffic::Poisson(_)));
        let (is_on_off, is_broadcast) =
            (matches!(traffic, Traffic::OnOff(_)), matches!(traffic, Traffic::Broadcast(_)));
        let is_drawn = |value: &Distribution| !matches!(value, Distribution::Constant(_));
        let (only_tcp, only_on_off, for_all) =
            ("only a Tcp flow has this", "only an OnOff flow has this", "a broadcast is for all in range");
        let (is_asking, is_split) = (matches!(traffic, Traffic::RequestResponse(_)), flow.max_payload.is_some());
        let faults = [
            ("interval", flow.interval.is_some() && !is_paced, "a saturated or Tcp flow has no interval"),
            ("rate_kbps", flow.rate_kbps.is_some() && !is_paced, "a saturated or Tcp flow finds its own rate"),
            ("rate_kbps", flow.rate_kbps.is_some() && flow.interval.is_some(), "give this or `interval`, and not both"),
            (
                "interval",
                is_poisson && is_drawn(&flow.gap()),
                "a Poisson flow takes its mean here; use Cbr for other gaps",
            ),
            (
                "jitter",
                flow.jitter > 0.0 && (!is_paced || is_poisson),
                "a Poisson, saturated or Tcp flow has no jitter",
            ),
            ("size", is_tcp && is_drawn(&flow.size), "TCP's segments have one size"),
            ("max_payload", is_split && !matches!(traffic, Traffic::Cbr(_)), "only a Cbr flow has this"),
            ("size", is_split && is_drawn(&flow.size), "with `max_payload`, there must be one size"),
            ("to", is_broadcast && flow.to.is_some(), for_all),
            ("within", is_broadcast && flow.within.is_some(), for_all),
            ("on", flow.on.is_some() && !is_on_off, only_on_off),
            ("off", flow.off.is_some() && !is_on_off, only_on_off),
            ("response_size", flow.response_size.is_some() && !is_asking, "only a RequestResponse flow has this"),
            ("bytes", flow.bytes.is_some() && !is_tcp, only_tcp),
            ("window", flow.window.is_some() && !is_tcp, only_tcp),
            ("delayed_ack", flow.delayed_ack.is_some() && !is_tcp, only_tcp),
            ("min_rto", flow.min_rto.is_some() && !is_tcp, only_tcp),
        ];
        faults
            .into_iter()
            .filter(|(_, is_fault, _)| *is_fault)
            .for_each(|(field, _, message)| self.error(field, message));
    }

    /// That of one packet.
    fn size(&mut self, field: &str, size: &Distribution, most: u16) {
        let room = most - MOST_DSR_BYTES;
        if self.whole_size(field, size, most).is_some_and(|largest| self.is_source_routed && largest > room.into()) {
            self.error(field, format!("must be at most {room} under DSR, to leave room for the source route"));
        }
    }

    fn whole_size(&mut self, field: &str, size: &Distribution, most: u16) -> Option<f64> {
        let largest = self.distribution(field, size, 1.0, most.into())?;
        if matches!(size, Distribution::Constant(_)) && largest.fract() != 0.0 {
            self.error(field, format!("must be a whole number of bytes, not {largest}"));
            return None;
        }
        Some(largest)
    }

    /// Its mean must be from `low` to `high`. If it passes, gives the largest value that is written in it.
    fn distribution(&mut self, field: &str, distribution: &Distribution, low: f64, high: f64) -> Option<f64> {
        let (errors, inner) = (self.errors.len(), |key: &str| format!("{field}.{key}"));
        let mut largest = distribution.mean();
        match *distribution {
            Distribution::Constant(_) | Distribution::Exponential(_) => {}
            Distribution::Uniform(lowest, highest) => {
                self.spread(field, (lowest, highest).into(), high);
                largest = highest;
            }
            Distribution::Pareto(pareto) => _ = self.between(&inner("shape"), pareto.shape, 1.001, 1e3),
            Distribution::LogNormal(law) => {
                self.between(&inner("deviation"), law.deviation, 0.0, 1e3 * law.mean.max(low));
            }
            Distribution::Empirical(ref table) => {
                let passes = table.iter().enumerate().all(|(index, (value, weight))| {
                    largest = largest.max(*value);
                    let row = inner(&index.to_string());
                    self.between(&row, *value, low, high) && self.between(&row, *weight, 0.0, 1e18)
                });
                if passes && table.iter().all(|(_, weight)| *weight == 0.0) {
                    self.error(field, "there is no (value, weight) with a weight above 0");
                }
            }
        }
        (self.errors.len() == errors && self.between(field, distribution.mean(), low, high)).then_some(largest)
    }

    fn ends(&mut self, flow: &Flow, names: &Names, is_broadcast: bool) {
        let mut end = |field: &str, reference: &Option<NodeRef>| match reference {
            Some(reference) => self.node(field, reference, names),
            None => Some(0..names.count()),
        };
        let (Some(sources), Some(destinations)) = (end("from", &flow.from), end("to", &flow.to)) else { return };
        if sources.len() == 1 && sources == destinations && !is_broadcast {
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
