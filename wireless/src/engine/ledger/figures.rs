//! From the ledger's counts to the report's figures.

use std::collections::BTreeMap;

use sim_core::{Durations, Time, jain_fairness, median_lifetime};

use super::accounts::{Ledger, Tally};
use super::audience::Reach;
use super::report::quotient;
use super::{
    BatteryReport, BroadcastReport, BroadcastTotals, Causes, EnergyReport, FlowReport, FluidReport, Packets, Report,
    RequestReport, TcpReport, Totals, Variety,
};
use crate::models::traffic::Traffic;
use crate::values::{FlowId, Priority};

/// What the figures need to know of a flow, beside its tally.
pub(crate) struct FlowFacts<'a> {
    pub(crate) from: String,
    pub(crate) to: String,
    pub(crate) traffic: &'a Traffic,
    pub(crate) stop: Time,
    /// Under EDCA.
    pub(crate) priority: Option<Priority>,
    /// Whether it has more to send, and only the network holds it back.
    pub(crate) is_greedy: bool,
    /// Whether it is TCP, with an end.
    pub(crate) is_transfer: bool,
    pub(crate) is_real: bool,
    pub(crate) fluid: Option<FluidReport>,
}

/// A battery, and when its node arrives and leaves.
pub(crate) struct Life {
    pub(crate) battery: BatteryReport,
    pub(crate) present: (Time, Time),
}

/// The few figures of the report that are quick enough to ask for at every frame of a picture.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Glance {
    /// As in [`Packets`].
    pub throughput_bps: Option<f64>,
    /// As in [`Packets`].
    pub delivery_ratio: Option<f64>,
    /// As in [`Packets`].
    pub mean_delay_s: Option<f64>,
    /// As in [`BroadcastReport`].
    pub reception_ratio: Option<f64>,
    /// Over the measured time.
    pub collisions_per_s: Option<f64>,
    /// Of the whole network.
    pub collisions_by_cause: Causes,
    /// Of the whole network.
    pub routing_packets: u64,
}

fn per_second(amount: u64, time: Time) -> Option<f64> {
    (time > Time::ZERO).then(|| amount as f64 / time.as_secs_f64())
}

fn mean_secs(nanos: u128, count: u64) -> Option<f64> {
    (count > 0).then(|| nanos as f64 / count as f64 / 1e9)
}

impl FluidReport {
    pub(crate) fn new(rates: [Option<f64>; 2], completion_s: Option<f64>) -> Self {
        let [offered_bps, throughput_bps] = rates;
        let delivery_ratio =
            throughput_bps.zip(offered_bps.filter(|it| *it > 0.0)).map(|(arrived, offered)| arrived / offered);
        Self { offered_bps, throughput_bps, delivery_ratio, completion_s }
    }

    fn sum(flows: impl Iterator<Item = Self> + Clone) -> Option<Self> {
        let sum = |rate: fn(Self) -> Option<f64>| flows.clone().map(rate).sum();
        flows.clone().next().map(|_| Self::new([sum(|it| it.offered_bps), sum(|it| it.throughput_bps)], None))
    }
}

impl Causes {
    fn sum(self) -> u64 {
        self.hidden + self.same_slot + self.other
    }
}

impl Tally {
    fn add(&mut self, other: &Self) {
        self.sent += other.sent;
        self.delivered += other.delivered;
        self.arrived += other.arrived;
        self.arrived_bytes += other.arrived_bytes;
        self.hops += other.hops;
        self.delays.merge(&other.delays);
        self.delay_steps += other.delay_steps;
        self.delay_step_nanos += other.delay_step_nanos;
        for (reason, count) in &other.dropped {
            *self.dropped.entry(*reason).or_default() += count;
        }
    }

    fn figures(&self, in_flight: u64, measured: Time) -> Packets {
        Packets {
            sent: self.sent,
            delivered: self.delivered,
            in_flight,
            dropped: self.dropped.clone(),
            delivery_ratio: quotient(self.delivered, self.sent),
            mean_delay_s: self.delays.mean_secs(),
            median_delay_s: self.delays.percentile_secs(50),
            p95_delay_s: self.delays.percentile_secs(95),
            p99_delay_s: self.delays.percentile_secs(99),
            jitter_s: mean_secs(self.delay_step_nanos, self.delay_steps),
            mean_hops: quotient(self.hops, self.delivered),
            arrived: self.arrived,
            throughput_bps: per_second(8 * self.arrived_bytes, measured),
        }
    }
}

/// A flow's tally beside its facts.
#[derive(Clone, Copy)]
struct Flow<'a> {
    tally: &'a Tally,
    facts: &'a FlowFacts<'a>,
    /// Whether it had anything to send in the measured time. One that the network holds back may have made no packet.
    is_active: bool,
}

/// Each of these is `None` if there is no flow of its kind.
fn tcp_figures(flows: &[Flow], warmup: Time, running: Time) -> Option<TcpReport> {
    let flows = flows.iter().filter(|flow| matches!(flow.facts.traffic, Traffic::Tcp(flow) if flow.fluid.is_none()));
    flows.clone().next()?;
    let sum = |count: fn(&Tally) -> u64| flows.clone().map(|flow| count(flow.tally)).sum::<u64>();
    let transfers = flows.clone().filter(|flow| flow.facts.is_transfer && flow.is_active).map(|flow| flow.tally);
    let finished = transfers.clone().filter_map(|tally| Some((tally.started, tally.completed?)));
    let timed = finished.clone().filter(|(started, _)| *started >= warmup);
    let [transfers, finished, count] = [transfers.count(), finished.count(), timed.clone().count()].map(|n| n as u64);
    Some(TcpReport {
        goodput_bps: per_second(8 * sum(|tally| tally.bytes_in_order), running),
        retransmissions: sum(|tally| tally.retransmissions),
        timeouts: sum(|tally| tally.timeouts),
        completion_s: (count > 0)
            .then(|| timed.map(|(started, completed)| (completed - started).as_secs_f64()).sum::<f64>() / count as f64),
        transfers,
        unfinished: transfers - finished,
        untimed: finished - count,
    })
}

fn request_figures(flows: &[Flow]) -> Option<RequestReport> {
    let flows = flows.iter().filter(|flow| matches!(flow.facts.traffic, Traffic::RequestResponse(_)));
    flows.clone().next()?;
    let mut round_trips = Durations::default();
    flows.clone().for_each(|flow| round_trips.merge(&flow.tally.round_trips));
    Some(RequestReport {
        made: flows.map(|flow| flow.tally.requests).sum(),
        answered: round_trips.count(),
        mean_round_trip_s: round_trips.mean_secs(),
        p95_round_trip_s: round_trips.percentile_secs(95),
    })
}

fn broadcast_figures<'a>(tallies: impl Iterator<Item = &'a Tally>) -> Option<BroadcastReport> {
    let flows = tallies.filter_map(|tally| Some((tally.sent, tally.following.as_ref()?.reach)));
    let (sent, reach): (u64, Reach) = flows.reduce(|(sent, mut reach), more| {
        reach.add(&more.1);
        (sent + more.0, reach)
    })?;
    Some(BroadcastReport {
        reception_ratio: quotient(reach.decoded, reach.in_range),
        receivers_in_range: reach.in_range,
        receptions_in_range: reach.decoded,
        unaired: reach.unaired,
        receptions: reach.receptions,
        mean_receivers: quotient(reach.receptions, sent),
        mean_gap_s: mean_secs(reach.gap_nanos, reach.gaps),
    })
}

fn energy_figures(lives: &[Life], arrived_bytes: u64, now: Time) -> Option<EnergyReport> {
    let used_j = lives.iter().map(|life| life.battery.used_j).sum();
    let deaths = lives.iter().filter_map(|life| life.battery.died_s);
    let (batteries, count) = (lives.len() as u64, deaths.clone().count() as u64);
    let lifetime = |Life { battery, present: (arrives, leaves) }: &Life| {
        let (arrives, lost_from_sight) = (arrives.as_secs_f64(), now.min(*leaves).as_secs_f64());
        let died = battery.died_s.filter(|died| *died <= lost_from_sight);
        ((died.unwrap_or(lost_from_sight) - arrives).max(0.0), died.is_some())
    };
    let lifetimes: Vec<(f64, bool)> = lives.iter().filter(|life| life.present.0 < now).map(lifetime).collect();
    Some(EnergyReport {
        used_j,
        j_per_bit: (arrived_bytes > 0).then(|| used_j / (8.0 * arrived_bytes as f64)),
        batteries,
        deaths: count,
        survived_ratio: quotient(batteries - count, batteries)?,
        first_death_s: deaths.min_by(f64::total_cmp),
        longest_life_s: lifetimes.iter().map(|(seconds, _)| *seconds).fold(0.0, f64::max),
        median_lifetime_s: median_lifetime(lifetimes),
    })
}

impl Ledger {
    pub(crate) fn report(&self, now: Time, partial: bool, facts: &[FlowFacts], lives: Vec<Life>) -> Report {
        let (warmup, measured, in_flight) = (self.warmup, now - self.warmup, self.in_flight());
        let flows: Vec<Flow> =
            self.flows.iter().zip(facts).map(|(tally, facts)| self.flow(tally, facts, now)).collect();
        let mut all = Tally::default();
        self.flows.iter().for_each(|tally| all.add(tally));
        let active = flows.iter().filter(|flow| flow.is_active).map(|flow| flow.tally);
        let (variety, mut priorities) = (self.variety.as_deref(), BTreeMap::<Priority, (Tally, u64)>::new());
        for (flow, in_flight) in flows.iter().zip(&in_flight) {
            if let Some((tally, sum)) = flow.facts.priority.map(|priority| priorities.entry(priority).or_default()) {
                tally.add(flow.tally);
                *sum += in_flight;
            }
        }
        let totals = Totals {
            packets: all.figures(in_flight.iter().sum(), measured),
            frames: self.frames,
            measured_frames: self.measured_frames,
            collisions: self.collisions.sum(),
            collisions_by_cause: self.collisions,
            routing_packets: self.routing_packets,
            routing_load: quotient(self.routing_packets, all.arrived),
            fairness: jain_fairness(active.clone().map(|tally| tally.arrived_bytes as f64)),
            active_flows: active.clone().count() as u64,
            starved_flows: active.filter(|tally| tally.arrived == 0).count() as u64,
            broadcast: broadcast_figures(self.flows.iter())
                .map(|all| BroadcastTotals { all, p95_gap_s: self.gaps.percentile_secs(95) }),
            requests: request_figures(&flows),
            tcp: tcp_figures(&flows, warmup, measured),
            energy: energy_figures(&lives, all.arrived_bytes, now),
            bit_errors: variety.and_then(|variety| variety.bit_errors),
            mean_rate_mbps: variety.and_then(|variety| variety.mean_rate_mbps(None)),
            rates: variety.map(Variety::rates).unwrap_or_default(),
            channels: variety.map(Variety::channels).unwrap_or_default(),
            priorities: priorities
                .into_iter()
                .map(|(key, (tally, in_flight))| (key, tally.figures(in_flight, measured)))
                .collect(),
            wires: None,
            fluid: FluidReport::sum(facts.iter().filter_map(|facts| facts.fluid)),
        };
        let flow_report = |(place, flow): (usize, Flow)| self.figures_of(place, flow, in_flight[place], now);
        Report {
            digest: format!("{:016x}", self.digest),
            simulated_s: now.as_secs_f64(),
            measured_s: measured.as_secs_f64(),
            partial,
            totals,
            flows: flows.into_iter().enumerate().map(flow_report).collect(),
            batteries: lives.into_iter().map(|life| life.battery).collect(),
            links: Vec::new(),
        }
    }

    pub(crate) fn flow_report(&self, flow: FlowId, now: Time, facts: &FlowFacts) -> FlowReport {
        let place = flow.index();
        self.figures_of(place, self.flow(&self.flows[place], facts, now), self.in_flight()[place], now)
    }

    fn flow<'a>(&self, tally: &'a Tally, facts: &'a FlowFacts, now: Time) -> Flow<'a> {
        let runs = tally.started.max(self.warmup) < now.min(facts.stop)
            && tally.completed.is_none_or(|end| end >= self.warmup);
        Flow { tally, facts, is_active: tally.sent > 0 || (facts.is_greedy && runs) }
    }

    fn figures_of(&self, place: usize, flow: Flow, in_flight: u64, now: Time) -> FlowReport {
        let Flow { tally, facts, is_active } = flow;
        let ends = tally.completed.unwrap_or(now.min(facts.stop).max(tally.last_arrival));
        FlowReport {
            from: facts.from.clone(),
            to: facts.to.clone(),
            packets: tally.figures(in_flight, now - self.warmup),
            collisions: self.collisions_by_flow[place],
            starved: is_active && tally.arrived == 0,
            mean_rate_mbps: self
                .variety
                .as_ref()
                .and_then(|variety| variety.mean_rate_mbps(Some(FlowId(place as u32)))),
            tcp: tcp_figures(&[flow], self.warmup, ends - tally.started.max(self.warmup)),
            requests: request_figures(&[flow]),
            broadcast: broadcast_figures([tally].into_iter()),
            real: facts.is_real,
            fluid: facts.fluid,
        }
    }

    /// Of one flow, or else of all.
    pub(crate) fn glance(&self, flow: Option<FlowId>, now: Time) -> Glance {
        let tallies = flow.map_or(&self.flows[..], |flow| &self.flows[flow.index()..][..1]);
        let sum = |count: fn(&Tally) -> u64| tallies.iter().map(count).sum::<u64>();
        let (measured, delivered) = (now - self.warmup, sum(|tally| tally.delivered));
        let delay_s: f64 = tallies.iter().map(|it| it.delays.mean_secs().unwrap_or(0.0) * it.delivered as f64).sum();
        let collisions = flow.map_or(self.collisions.sum(), |flow| self.collisions_by_flow[flow.index()]);
        Glance {
            throughput_bps: per_second(8 * sum(|tally| tally.arrived_bytes), measured),
            delivery_ratio: quotient(delivered, sum(|tally| tally.sent)),
            mean_delay_s: (delivered > 0).then(|| delay_s / delivered as f64),
            reception_ratio: broadcast_figures(tallies.iter()).and_then(|all| all.reception_ratio),
            collisions_per_s: per_second(collisions, measured),
            collisions_by_cause: self.collisions,
            routing_packets: self.routing_packets,
        }
    }

    /// Packets sent, delivered and dropped; payload bytes that arrived; the sum of the delays in seconds; and collisions.
    pub(crate) fn flow_counts(&self, flow: FlowId) -> [f64; 6] {
        let tally = &self.flows[flow.index()];
        let (dropped, collisions) = (tally.dropped.values().sum::<u64>(), self.collisions_by_flow[flow.index()]);
        let delay_s = tally.delays.mean_secs().unwrap_or(0.0) * tally.delivered as f64;
        [
            tally.sent as f64,
            tally.delivered as f64,
            dropped as f64,
            tally.arrived_bytes as f64,
            delay_s,
            collisions as f64,
        ]
    }

    /// The delays of all flows.
    pub(crate) fn delays(&self) -> Durations {
        let mut all = Durations::default();
        self.flows.iter().for_each(|tally| all.merge(&tally.delays));
        all
    }
}
