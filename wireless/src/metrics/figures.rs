//! From the ledger's counts to the report's figures.

use sim_core::{Time, jain_fairness};

use super::ledger::{Ledger, Tally};
use super::{
    BatteryReport, BroadcastReport, EnergyReport, FlowReport, Packets, Report, RequestReport, TcpReport, Totals,
};
use crate::scenario::Traffic;

fn rate(bytes: u64, time: Time) -> Option<f64> {
    (time > Time::ZERO).then(|| 8.0 * bytes as f64 / time.as_secs_f64())
}

fn quotient(top: u64, bottom: u64) -> Option<f64> {
    (bottom > 0).then(|| top as f64 / bottom as f64)
}

impl Tally {
    fn add(&mut self, other: &Self) {
        self.sent += other.sent;
        self.delivered += other.delivered;
        self.delivered_bytes += other.delivered_bytes;
        self.hops += other.hops;
        self.delays.merge(&other.delays);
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
            mean_hops: quotient(self.hops, self.delivered),
            throughput_bps: rate(self.delivered_bytes, measured),
        }
    }
}

fn tcp_figures<'a>(flows: impl Iterator<Item = &'a Tally> + Clone, measured: Time) -> TcpReport {
    let sum = |count: fn(&Tally) -> u64| flows.clone().map(count).sum();
    let finished = sum(|tally| tally.completion.is_some().into());
    TcpReport {
        goodput_bps: rate(sum(|tally| tally.bytes_in_order), measured),
        retransmissions: sum(|tally| tally.retransmissions),
        timeouts: sum(|tally| tally.timeouts),
        completion_s: (finished > 0)
            .then(|| flows.filter_map(|tally| tally.completion).map(Time::as_secs_f64).sum::<f64>() / finished as f64),
    }
}

fn energy_figures(batteries: &[BatteryReport], delivered_bytes: u64) -> EnergyReport {
    let used_j = batteries.iter().map(|battery| battery.used_j).sum();
    let deaths = batteries.iter().filter_map(|battery| battery.died_s);
    EnergyReport {
        used_j,
        j_per_bit: (delivered_bytes > 0).then(|| used_j / (8.0 * delivered_bytes as f64)),
        deaths: deaths.clone().count() as u64,
        first_death_s: deaths.min_by(f64::total_cmp),
    }
}

impl Ledger {
    /// `flows` are the names of each flow's source and destination, and its kind.
    pub(crate) fn report<'a>(
        &self,
        now: Time,
        partial: bool,
        flows: impl Iterator<Item = (String, String, &'a Traffic)>,
        batteries: Vec<BatteryReport>,
    ) -> Report {
        let (measured, in_flight) = (now - self.warmup, self.in_flight());
        let mut all = Tally::default();
        self.flows.iter().for_each(|tally| all.add(tally));
        let flows: Vec<FlowReport> = (self.flows.iter().zip(&in_flight).zip(&self.collisions_by_flow).zip(flows))
            .map(|(((tally, in_flight), &collisions), (from, to, traffic))| FlowReport {
                from,
                to,
                packets: tally.figures(*in_flight, measured),
                collisions,
                tcp: matches!(traffic, Traffic::Tcp(_)).then(|| {
                    let stop = traffic.flow().stop.map_or(now, |stop| now.min(Time::from_secs_f64(stop)));
                    tcp_figures(
                        [tally].into_iter(),
                        tally.completed.unwrap_or(stop.max(tally.last_arrival)) - tally.started.max(self.warmup),
                    )
                }),
                requests: matches!(traffic, Traffic::RequestResponse(_)).then(|| RequestReport {
                    made: tally.requests,
                    answered: tally.round_trips.count(),
                    mean_round_trip_s: tally.round_trips.mean_secs(),
                    p95_round_trip_s: tally.round_trips.percentile_secs(95),
                }),
                broadcast: matches!(traffic, Traffic::Broadcast(_)).then(|| BroadcastReport {
                    receptions: tally.receptions,
                    mean_receivers: quotient(tally.receptions, tally.sent),
                }),
            })
            .collect();
        let totals = Totals {
            packets: all.figures(in_flight.iter().sum(), measured),
            frames: self.frames,
            collisions: self.collisions.hidden + self.collisions.same_slot + self.collisions.other,
            collisions_by_cause: self.collisions,
            routing_packets: self.routing_packets,
            routing_load: quotient(self.routing_packets, all.delivered),
            fairness: jain_fairness(
                self.flows
                    .iter()
                    .filter(|tally| tally.sent + tally.timeouts > 0)
                    .map(|tally| tally.delivered_bytes as f64),
            ),
            tcp: flows.iter().any(|flow| flow.tcp.is_some()).then(|| tcp_figures(self.flows.iter(), measured)),
            energy: (!batteries.is_empty()).then(|| energy_figures(&batteries, all.delivered_bytes)),
        };
        Report {
            digest: format!("{:016x}", self.digest),
            simulated_s: now.as_secs_f64(),
            partial,
            totals,
            flows,
            batteries,
        }
    }
}
