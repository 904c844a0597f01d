//! The figures that a lesson's text and claims take from its runs.

use std::collections::BTreeMap;

use indicatif::HumanCount;
use wireless::inspect::Status;
use wireless::{FlowId, NodeId, Packets, Simulation, Time, Transmission};

use super::kinds::Kinds;
use crate::input::suggest;

const NAMES: [&str; 36] = [
    "time",
    "throughput",
    "delivery",
    "reception",
    "delay",
    "hops",
    "sent",
    "delivered",
    "dropped",
    "collisions",
    "hidden_collisions",
    "same_slot_collisions",
    "frames",
    "routing_packets",
    "fairness",
    "route",
    "nav",
    "backoff",
    "window",
    "queue",
    "range",
    "sense_range",
    "neighbours",
    "ties",
    "distance",
    "power",
    "sender",
    "receiver",
    "airtime",
    "bytes",
    "frame_rate",
    "rate",
    "bit_errors",
    "load",
    "wire_queue",
    "gateway",
];
/// How much is run between emptyings of the observations.
const BATCH: u64 = 1_000;

/// A number in SI units, and how it reads.
struct Figure(f64, String);

/// The runs of a lesson so far.
#[derive(Default)]
pub(super) struct Runs {
    /// Those side by side now, with their names.
    pub(super) current: Vec<(String, Simulation)>,
    /// Of the first of those: the frame that was last waited for, and what its nodes last sent.
    pub(super) frame: Option<Transmission>,
    pub(super) kinds: Kinds,
    earlier: BTreeMap<String, Simulation>,
}

impl Runs {
    pub(super) fn first(&self) -> &Simulation {
        &self.current[0].1
    }

    /// The current runs stop for good, and keep their figures.
    pub(super) fn retire(&mut self) {
        self.earlier.extend(self.current.drain(..));
        self.frame = None;
    }

    pub(super) fn run_until(&mut self, time: Time) {
        for (_, simulation) in &mut self.current {
            let mut has_more = true;
            while has_more {
                has_more = simulation.advance(time, BATCH);
                simulation.observations().for_each(|seen| self.kinds.note(&seen));
            }
        }
    }

    /// Replaces each `{figure}`, and makes each paragraph one line.
    pub(super) fn fill_in(&self, text: &str) -> Result<String, String> {
        let lines: Vec<&str> = text.trim().lines().map(str::trim).collect();
        let paragraphs = lines.split(|line| line.is_empty()).map(|lines| lines.join(" "));
        let text = paragraphs.collect::<Vec<_>>().join("\n");
        let mut parts = text.split('{');
        let mut filled = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (formula, rest) = part.split_once('}').ok_or("a `{` is never closed")?;
            filled += &(self.formula(formula)?.1 + rest);
        }
        Ok(filled)
    }

    /// Whether a claim holds, and the same with its values.
    pub(super) fn judge(&self, claim: &str) -> Result<(bool, String), String> {
        let split = ["<=", ">=", "==", "<", ">"].into_iter().find_map(|sign| Some((sign, claim.split_once(sign)?)));
        let (sign, (left, right)) = split.ok_or("a claim compares two figures with <, <=, ==, >= or >")?;
        let (left, right) = (self.formula(left)?.0, self.formula(right)?.0);
        let holds = (sign.contains('<') && left < right)
            || (sign.contains('>') && left > right)
            || (sign.contains('=') && left == right);
        Ok((holds, format!("{left} {sign} {right}")))
    }

    /// Numbers and figures, multiplied and divided.
    fn formula(&self, text: &str) -> Result<Figure, String> {
        let Some(place) = text.rfind(['*', '/']) else { return self.figure(text.trim()) };
        let (left, right) = (self.formula(&text[..place])?.0, self.figure(text[place + 1..].trim())?.0);
        Ok(measure(Some(if text[place..].starts_with('*') { left * right } else { left / right }), 1.0, ""))
    }

    /// `run.name(arguments)`, where the run and the arguments are optional.
    fn figure(&self, text: &str) -> Result<Figure, String> {
        if let Ok(number) = text.parse() {
            return Ok(measure(Some(number), 1.0, ""));
        }
        let (head, arguments) = text.strip_suffix(')').and_then(|text| text.split_once('(')).unwrap_or((text, ""));
        let arguments: Vec<&str> = arguments.split(',').map(str::trim).filter(|word| !word.is_empty()).collect();
        let (simulation, name) = match head.split_once('.') {
            None => (self.first(), head),
            Some((run, name)) => {
                let current = self.current.iter().find(|(known, _)| known == run).map(|(_, simulation)| simulation);
                (current.or(self.earlier.get(run)).ok_or(format!("no run so far is named `{run}`"))?, name)
            }
        };
        let node = |word: &str| simulation.node(&word.into()).ok_or(format!("there is no single node called `{word}`"));
        let figure = match (name, &arguments[..]) {
            ("sender" | "receiver" | "airtime" | "bytes" | "frame_rate", []) => {
                of_frame(name, self.first(), &self.frame.ok_or("this step waits for no frame")?)
            }
            (_, []) => of_run(name, simulation),
            (
                "nav" | "backoff" | "window" | "queue" | "range" | "sense_range" | "neighbours" | "ties" | "gateway",
                [one],
            ) => of_node(name, simulation, node(one)?),
            ("distance", [one, other]) => Some(measure(Some(simulation.distance(node(one)?, node(other)?)), 1.0, " m")),
            ("power", [from, to]) => {
                Some(measure(Some(simulation.link(node(from)?, node(to)?).power_dbm), 1.0, " dBm"))
            }
            ("load" | "wire_queue", [from, to]) => {
                let (near, far) = (node(from)?, node(to)?);
                let wire = simulation.wires_at(near).find(|(_, end)| *end == far);
                let (wire, _) = wire.ok_or(format!("no wire joins `{from}` and `{to}`"))?;
                let link = &simulation.wire_reports(wire)[usize::from(simulation.lanes(wire)[0].from != near)];
                Some(if name == "load" { measure(link.load, 100.0, "%") } else { measure(link.mean_queue, 1.0, "") })
            }
            (_, [flow]) => flow
                .parse()
                .ok()
                .filter(|flow| *flow < simulation.flows().len() as u32)
                .and_then(|flow| of_flow(name, simulation, FlowId(flow))),
            _ => None,
        };
        figure.ok_or_else(|| match NAMES.contains(&name) {
            true => format!("`{text}` has the wrong nodes or flow in brackets; docs/teaching.md lists the figures"),
            false => format!("unknown figure `{name}`; {}", suggest(name, &NAMES)),
        })
    }
}

fn of_run(name: &str, simulation: &Simulation) -> Option<Figure> {
    let totals = simulation.report().totals;
    Some(match name {
        "time" => seconds(Some(simulation.now().as_secs_f64())),
        "collisions" => count(totals.collisions),
        "hidden_collisions" => count(totals.collisions_by_cause.hidden),
        "same_slot_collisions" => count(totals.collisions_by_cause.same_slot),
        "frames" => count(totals.frames),
        "routing_packets" => count(totals.routing_packets),
        "reception" => measure(totals.broadcast.and_then(|it| it.all.reception_ratio), 100.0, "%"),
        "rate" => measure(totals.mean_rate_mbps, 1.0, " Mb/s"),
        "bit_errors" => count(totals.bit_errors.unwrap_or(0)),
        "fairness" => measure(totals.fairness, 1.0, ""),
        _ => return of_packets(name, &totals.packets),
    })
}

fn of_flow(name: &str, simulation: &Simulation, flow: FlowId) -> Option<Figure> {
    let report = simulation.report().flows.swap_remove(flow.index());
    match name {
        "collisions" => Some(count(report.collisions)),
        "reception" => Some(measure(report.broadcast.and_then(|it| it.reception_ratio), 100.0, "%")),
        "rate" => Some(measure(report.mean_rate_mbps, 1.0, " Mb/s")),
        "route" => {
            let names: Vec<String> = simulation.route(flow).into_iter().map(|node| simulation.name(node)).collect();
            Some(Figure((names.len() - 1) as f64, names.join(" → ")))
        }
        "throughput" if let Some(fluid) = report.fluid => Some(measure(fluid.throughput_bps, 1e-6, " Mb/s")),
        "delivery" if let Some(fluid) = report.fluid => Some(measure(fluid.delivery_ratio, 100.0, "%")),
        _ => of_packets(name, &report.packets),
    }
}

fn of_packets(name: &str, packets: &Packets) -> Option<Figure> {
    Some(match name {
        "throughput" if packets.throughput_bps >= Some(1e6) => measure(packets.throughput_bps, 1e-6, " Mb/s"),
        "throughput" => measure(packets.throughput_bps, 1e-3, " kb/s"),
        "delivery" => measure(packets.delivery_ratio, 100.0, "%"),
        "delay" => seconds(packets.mean_delay_s),
        "hops" => measure(packets.mean_hops, 1.0, ""),
        "sent" => count(packets.sent),
        "delivered" => count(packets.delivered),
        "dropped" => count(packets.dropped.values().sum()),
        _ => return None,
    })
}

fn of_node(name: &str, simulation: &Simulation, node: NodeId) -> Option<Figure> {
    let Status { nav, backoff_slots, contention_window, queued, .. } = simulation.status(node);
    Some(match name {
        "nav" => seconds(Some(nav.as_secs_f64())),
        "backoff" => count(backoff_slots.unwrap_or(0).into()),
        "window" => count(contention_window.into()),
        "queue" => count(queued as u64),
        "range" => measure(Some(simulation.ranges(node).receive), 1.0, " m"),
        "sense_range" => measure(Some(simulation.ranges(node).sense), 1.0, " m"),
        "gateway" => match simulation.gateway(node) {
            Some(gateway) => Figure(gateway.0.into(), simulation.name(gateway)),
            None => measure(None, 1.0, ""),
        },
        "ties" => {
            let names: Vec<String> =
                simulation.ties(node, None).into_iter().map(|node| simulation.name(node)).collect();
            Figure(names.len() as f64, names.join(", "))
        }
        "neighbours" => {
            count(simulation.nodes().filter(|to| *to != node && simulation.link(node, *to).decodable).count() as u64)
        }
        _ => return None,
    })
}

fn of_frame(name: &str, simulation: &Simulation, air: &Transmission) -> Option<Figure> {
    let node = |node: NodeId| Figure(node.0.into(), simulation.name(node));
    Some(match name {
        "sender" => node(air.frame.sender),
        "receiver" => node(air.frame.receiver().unwrap_or(NodeId::BROADCAST)),
        "airtime" => seconds(Some((air.end - air.start).as_secs_f64())),
        "frame_rate" => measure(Some(air.frame.rate_mbps()), 1.0, " Mb/s"),
        "bytes" => count(air.frame.bytes.into()),
        _ => return None,
    })
}

fn count(number: u64) -> Figure {
    Figure(number as f64, HumanCount(number).to_string())
}

fn seconds(time: Option<f64>) -> Figure {
    match time {
        Some(..1e-3) => measure(time, 1e6, " µs"),
        Some(..1.0) => measure(time, 1e3, " ms"),
        _ => measure(time, 1.0, " s"),
    }
}

/// To three figures. One that is undefined is a dash, and fails every claim.
fn measure(value: Option<f64>, scale: f64, unit: &str) -> Figure {
    let Some(value) = value.filter(|value| value.is_finite()) else { return Figure(f64::NAN, "–".to_owned()) };
    let shown = value * scale;
    let text = format!("{shown:.*}", usize::from(shown.abs() < 100.0) + usize::from(shown.abs() < 10.0));
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    Figure(value, format!("{text}{}", unit.replace(' ', "\u{a0}")))
}
