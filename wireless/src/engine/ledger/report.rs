//! The figures of a run. One that is undefined, such as the delay where nothing arrived, is `None`.
//!
//! The *measured time* is that after the warm-up. Rates count what happened in it, and ratios and delays follow the
//! packets that were made in it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::models::energy::Charge;
use crate::models::medium::Engine;
use crate::values::{DropReason, Priority};

/// The results so far. They are the same however the run was computed.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// A hash of every frame and every packet's fate, in 16 hex digits.
    pub digest: String,
    /// How far the run has got.
    pub simulated_s: f64,
    /// How much of that lies after the warm-up.
    pub measured_s: f64,
    /// Whether the run has stopped short of the scenario's duration.
    pub partial: bool,
    /// The whole network.
    pub totals: Totals,
    /// Each flow.
    pub flows: Vec<FlowReport>,
    /// Each node that has a battery.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub batteries: Vec<BatteryReport>,
    /// Each direction of each wire. Of more than 1,000 wires, only those that anything has come to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<LinkReport>,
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
    /// Those after the warm-up.
    pub measured_frames: u64,
    /// Frames lost to another frame at an addressee. A broadcast counts once, however many lost it.
    pub collisions: u64,
    /// The same, by their cause.
    pub collisions_by_cause: Causes,
    /// Routing packets handed to the MAC, once for each hop.
    pub routing_packets: u64,
    /// Routing packets for each packet that arrived in the measured time.
    pub routing_load: Option<f64>,
    /// Jain's index of the throughputs of the active flows.
    pub fairness: Option<f64>,
    /// The flows that had anything to send in the measured time.
    pub active_flows: u64,
    /// Those of which nothing arrived in it.
    pub starved_flows: u64,
    /// The sum over all broadcast flows, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broadcast: Option<BroadcastTotals>,
    /// The sum over all flows of requests and responses, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requests: Option<RequestReport>,
    /// The sum over all TCP flows, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tcp: Option<TcpReport>,
    /// The sum over all batteries, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy: Option<EnergyReport>,
    /// Under `ErrorRate`, the frames that an addressee lost to noise alone. A broadcast counts once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bit_errors: Option<u64>,
    /// Where rates differ, the mean of those of the unicast data frames.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_rate_mbps: Option<f64>,
    /// The same frames, for each rate that was used.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rates: Vec<RateReport>,
    /// Where nodes differ in their channels or have several, each that was used.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub channels: Vec<ChannelReport>,
    /// Under EDCA, the packets of each priority that any flow has.
    #[serde(skip_serializing_if = "BTreeMap::is_empty", serialize_with = "by_name")]
    pub priorities: BTreeMap<Priority, Packets>,
    /// If there are wires.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wires: Option<WireTotals>,
    /// The sum over all fluid flows, if there are any. The run is then an approximation, and they are in no other total.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fluid: Option<FluidReport>,
}

/// The figures of all wires together.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WireTotals {
    /// How many there are.
    pub count: u64,
    /// The highest `load` of any.
    pub most_load: Option<f64>,
}

/// The figures of one direction of a wire, after the warm-up.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkReport {
    /// The sender's name, or else its number.
    pub from: String,
    /// The receiver's.
    pub to: String,
    /// Its rate.
    pub mbps: f64,
    /// The share of that which was used. Only insensitive fluid can take it above 1.
    pub load: Option<f64>,
    /// Those that it began to send, TCP's ACKs too.
    pub packets: u64,
    /// The packets that waited, on average over time. Sensitive fluid counts as the packets that it stands for.
    pub mean_queue: Option<f64>,
    /// The packets that it lost, by reason.
    pub dropped: BTreeMap<DropReason, u64>,
    /// The fluid that it carried, with the headers that this stands for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fluid_bps: Option<f64>,
    /// The share of the fluid that came to it and was lost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fluid_loss_ratio: Option<f64>,
}

/// The figures of a fluid flow: of its payload, over the time since the warm-up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FluidReport {
    /// What left its source.
    pub offered_bps: Option<f64>,
    /// What arrived.
    pub throughput_bps: Option<f64>,
    /// The one over the other.
    pub delivery_ratio: Option<f64>,
    /// For one TCP transfer, from its start until all had arrived.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub completion_s: Option<f64>,
}

fn by_name<S: serde::Serializer>(priorities: &BTreeMap<Priority, Packets>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(priorities.iter().map(|(priority, packets)| (priority.name(), packets)))
}

/// The unicast data frames at one rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RateReport {
    /// The rate.
    pub mbps: f64,
    /// Each attempt counts.
    pub frames: u64,
    /// Those that their addressee decoded.
    pub decoded: u64,
}

/// The frames on one channel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ChannelReport {
    /// Its number.
    pub channel: u8,
    /// Of all kinds.
    pub frames: u64,
    /// The sum of their lengths. Where senders are far apart, it can exceed the measured time.
    pub airtime_s: f64,
}

/// Collisions, by their [`Cause`](crate::Cause).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Causes {
    /// The later sender could not sense the earlier.
    pub hidden: u64,
    /// Both won the medium in the same slot.
    pub same_slot: u64,
    /// One frame was sent without listening first.
    pub other: u64,
}

/// The figures of TCP, after the warm-up.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TcpReport {
    /// The bits given to the application, in order, over the time since the warm-up. For one flow, over as much
    /// of that time as it was running.
    pub goodput_bps: Option<f64>,
    /// Segments sent again.
    pub retransmissions: u64,
    /// Times that the retransmission timer ran out.
    pub timeouts: u64,
    /// From the first SYN until the application had the last byte. For several flows, the mean of the
    /// `transfers` that are neither `unfinished` nor `untimed`.
    pub completion_s: Option<f64>,
    /// The active flows that have a size.
    pub transfers: u64,
    /// Those whose last byte has not arrived.
    pub unfinished: u64,
    /// Those that have finished, but began during the warm-up.
    pub untimed: u64,
}

/// The figures of a flow of requests and responses.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RequestReport {
    /// Requests made after the warm-up.
    pub made: u64,
    /// Those whose response arrived.
    pub answered: u64,
    /// From the making of a request to the arrival of its response.
    pub mean_round_trip_s: Option<f64>,
    /// The 95th percentile of the same, to 0.1%.
    pub p95_round_trip_s: Option<f64>,
}

/// The figures of a broadcast flow. Its packet is delivered when any node decodes it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BroadcastReport {
    /// `receptions_in_range` over `receivers_in_range`.
    pub reception_ratio: Option<f64>,
    /// The radios that were on and within the sender's nominal range, summed over the packets.
    pub receivers_in_range: u64,
    /// Those that decoded the packet.
    pub receptions_in_range: u64,
    /// The packets that their sender's queue had no room for. Every receiver in range has missed them.
    pub unaired: u64,
    /// Arrivals, at all nodes together, in range or not.
    pub receptions: u64,
    /// Those for each packet sent.
    pub mean_receivers: Option<f64>,
    /// The time from one reception to the next, at a receiver that stays in range.
    pub mean_gap_s: Option<f64>,
}

/// The figures of all broadcast flows together.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BroadcastTotals {
    /// Those that each flow has too.
    #[serde(flatten)]
    pub all: BroadcastReport,
    /// The 95th percentile of the gaps between receptions, to 0.1%.
    pub p95_gap_s: Option<f64>,
}

/// The figures of all batteries together.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EnergyReport {
    /// Used after the warm-up.
    pub used_j: f64,
    /// That, for each payload bit that arrived in the same time.
    pub j_per_bit: Option<f64>,
    /// The nodes that have a battery.
    pub batteries: u64,
    /// Those whose battery has run out.
    pub deaths: u64,
    /// The share whose battery has not.
    pub survived_ratio: f64,
    /// When the first ran out.
    pub first_death_s: Option<f64>,
    /// Kaplan and Meier's median of the time from a node's arrival to its death. If it is `None`, it is above
    /// `longest_life_s`.
    pub median_lifetime_s: Option<f64>,
    /// The longest that any of them was seen to live.
    pub longest_life_s: f64,
}

/// The figures of one battery.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BatteryReport {
    /// The node's name, or else its number.
    pub node: String,
    /// Used after the warm-up.
    pub used_j: f64,
    /// What is left.
    pub left_j: f64,
    /// When it ran out.
    pub died_s: Option<f64>,
}

impl BatteryReport {
    pub(crate) fn new(node: String, (charge, used_j): (Charge, f64)) -> Self {
        Self { node, used_j, left_j: charge.left_j, died_s: charge.died.map(Time::as_secs_f64) }
    }
}

/// The figures of one flow.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FlowReport {
    /// The source's name, or else its number.
    pub from: String,
    /// The destination's name, or else its number. For a broadcast, `all`.
    pub to: String,
    /// Its packets.
    #[serde(flatten)]
    pub packets: Packets,
    /// The frames lost to another frame, in exchanges that carried its packets.
    pub collisions: u64,
    /// Whether it had something to send in the measured time, and nothing arrived.
    pub starved: bool,
    /// Where rates differ, the mean of those of the unicast data frames that carried its packets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_rate_mbps: Option<f64>,
    /// For a TCP flow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tcp: Option<TcpReport>,
    /// For a flow of requests and responses. Both count among its packets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requests: Option<RequestReport>,
    /// For a broadcast flow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broadcast: Option<BroadcastReport>,
    /// Whether real programs sent its packets. The answers of nodes with no program count among them.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub real: bool,
    /// For a fluid flow, which has no packets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fluid: Option<FluidReport>,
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
    /// The 99th percentile of the same, to 0.1%.
    pub p99_delay_s: Option<f64>,
    /// The mean difference in delay between packets of one flow and direction that arrive one after the other.
    pub jitter_s: Option<f64>,
    /// The links that a delivered packet crossed.
    pub mean_hops: Option<f64>,
    /// The packets that first arrived after the warm-up, whenever they were made.
    pub arrived: u64,
    /// Their payload bits, over the time since the warm-up.
    pub throughput_bps: Option<f64>,
}

/// The work that a run took. It depends on the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Effort {
    /// Which engine.
    pub engine: Engine,
    /// How many threads.
    pub threads: usize,
    /// Events taken from the queue.
    pub events: u64,
    /// Those that the threads must run one after another, however fast each core: an even share, or the longest chain.
    pub serial_events: u64,
    /// Times that a sleeping node rebuilt its view of the medium.
    pub wake_ups: u64,
    /// Broadcasts and overheard frames that used a cached list of neighbours.
    pub cache_hits: u64,
    /// Those that had to build the list first.
    pub cache_rebuilds: u64,
    /// Of a run on several ranks. The counts above are then those of all, and `threads` is that of each.
    #[serde(flatten)]
    pub among: Option<RankEffort>,
}

/// What has passed between the ranks of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RankEffort {
    /// How many there are.
    pub ranks: usize,
    /// The most that had any node at one time.
    pub busy_ranks: usize,
    /// The times that all have met, to hand nodes over.
    pub spans: u64,
    /// All that they have sent.
    pub messages: u64,
    /// The length of those.
    pub message_bytes: u64,
    /// The nodes that were handed over.
    pub handovers: u64,
    /// The times that the borders were shifted.
    pub shifts: u64,
}

pub(super) fn quotient(top: u64, bottom: u64) -> Option<f64> {
    (bottom > 0).then(|| top as f64 / bottom as f64)
}
