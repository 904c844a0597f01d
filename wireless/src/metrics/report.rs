//! The figures of a run. One that is undefined, such as the delay where nothing arrived, is `None`.

use std::collections::BTreeMap;

use serde::Serialize;
use sim_core::{Time, jain_fairness};

use super::ledger::{Ledger, Tally};
use crate::{DropReason, Engine};

/// The results so far. They are the same however the run was computed.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// A hash of every frame and every packet's fate, in 16 hex digits.
    pub digest: String,
    /// How far the run has got.
    pub simulated_s: f64,
    /// Whether that is short of the scenario's duration.
    pub partial: bool,
    /// The whole network.
    pub totals: Totals,
    /// Each flow.
    pub flows: Vec<FlowReport>,
}

/// The figures of the whole network.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Totals {
    /// The packets of all flows.
    #[serde(flatten)]
    pub packets: Packets,
    /// Every frame put on the air, during the warm-up too.
    pub frames: u64,
    /// Frames lost to another frame at an addressee. A broadcast counts once, however many lost it.
    pub collisions: u64,
    /// Routing packets handed to the MAC, once for each hop.
    pub routing_packets: u64,
    /// Routing packets for each delivered packet.
    pub routing_load: Option<f64>,
    /// Jain's index of the throughputs of the flows that sent anything.
    pub fairness: Option<f64>,
}

/// The figures of one flow.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FlowReport {
    /// The source's name, or else its number.
    pub from: String,
    /// The destination's name, or else its number.
    pub to: String,
    /// Its packets.
    #[serde(flatten)]
    pub packets: Packets,
    /// The frames lost to another frame, in exchanges that carried its packets.
    pub collisions: u64,
}

/// What became of the application packets made after the warm-up. `sent` = `delivered` + `in_flight` + all drops.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Packets {
    /// Made by an application.
    pub sent: u64,
    /// Arrived, once or more.
    pub delivered: u64,
    /// Not yet arrived, with a copy still alive.
    pub in_flight: u64,
    /// Lost, by reason.
    pub dropped: BTreeMap<DropReason, u64>,
    /// `delivered` over `sent`.
    pub delivery_ratio: Option<f64>,
    /// From the making of a packet to its first arrival.
    pub mean_delay_s: Option<f64>,
    /// The median of the same, to 0.1%.
    pub median_delay_s: Option<f64>,
    /// The 95th percentile of the same, to 0.1%.
    pub p95_delay_s: Option<f64>,
    /// The links that a delivered packet crossed.
    pub mean_hops: Option<f64>,
    /// Delivered payload bits, over the time since the warm-up.
    pub throughput_bps: Option<f64>,
}

/// The work that a run took. It depends on the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Effort {
    /// Which engine.
    pub engine: Engine,
    /// Events taken from the queue.
    pub events: u64,
    /// Times that a sleeping node rebuilt its view of the medium.
    pub wake_ups: u64,
    /// Broadcasts and overheard frames that used a cached list of neighbours.
    pub cache_hits: u64,
    /// Those that had to build the list first.
    pub cache_rebuilds: u64,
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
            throughput_bps: (measured > Time::ZERO).then(|| 8.0 * self.delivered_bytes as f64 / measured.as_secs_f64()),
        }
    }
}

impl Ledger {
    /// `ends` are the names of each flow's source and destination.
    pub(crate) fn report(&self, now: Time, partial: bool, ends: impl Iterator<Item = (String, String)>) -> Report {
        let (measured, in_flight) = (now - self.warmup, self.in_flight());
        let mut all = Tally::default();
        self.flows.iter().for_each(|tally| all.add(tally));
        let totals = Totals {
            packets: all.figures(in_flight.iter().sum(), measured),
            frames: self.frames,
            collisions: self.collisions,
            routing_packets: self.routing_packets,
            routing_load: quotient(self.routing_packets, all.delivered),
            fairness: jain_fairness(
                self.flows.iter().filter(|tally| tally.sent > 0).map(|tally| tally.delivered_bytes as f64),
            ),
        };
        let flows = (self.flows.iter().zip(in_flight).zip(ends))
            .map(|((tally, in_flight), (from, to))| FlowReport {
                from,
                to,
                packets: tally.figures(in_flight, measured),
                collisions: tally.collisions,
            })
            .collect();
        Report { digest: format!("{:016x}", self.digest), simulated_s: now.as_secs_f64(), partial, totals, flows }
    }
}
