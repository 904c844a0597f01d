//! Counts since the start of the run. They travel with each snapshot, so they rewind too.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use airhop::NodeTable;
use wireless::{
    Cause, Event, FlowId, FrameKind, NodeId, Observation, Outcome, PacketId, PacketStep, Role, Simulation, Time,
    Transport,
};

/// When a series has more bins than this, its bins are joined in pairs.
const MOST_BINS: u64 = 120;
/// Along the field's diagonal.
const MOST_HEAT_SQUARES: f64 = 200.0;
const MOST_WINDOWS: usize = 1_500;
const FIRST_BIN: Time = Time::from_millis(20);

/// What happened during one stretch of time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Bin {
    pub(crate) made: u64,
    pub(crate) delivered: u64,
    pub(crate) lost: u64,
    pub(crate) bits: u64,
    pub(crate) collisions: u64,
    pub(crate) delay: Time,
    /// Of broadcast flows: the receivers in range, and those that decoded.
    pub(crate) in_range: u64,
    pub(crate) decoded: u64,
}

impl AddAssign for Bin {
    fn add_assign(&mut self, other: Self) {
        self.made += other.made;
        self.delivered += other.delivered;
        self.lost += other.lost;
        self.bits += other.bits;
        self.collisions += other.collisions;
        self.delay += other.delay;
        self.in_range += other.in_range;
        self.decoded += other.decoded;
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Series(pub(crate) Vec<Bin>);

impl Series {
    fn add(&mut self, index: usize, bin: Bin) {
        if self.0.len() <= index {
            self.0.resize(index + 1, Bin::default());
        }
        self.0[index] += bin;
    }

    pub(crate) fn sum(&self) -> Bin {
        sum(&self.0)
    }
}

pub(crate) fn sum(bins: &[Bin]) -> Bin {
    let mut total = Bin::default();
    bins.iter().for_each(|bin| total += *bin);
    total
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tally {
    pub(crate) nodes: NodeTable,
    pub(crate) frames: u64,
    pub(crate) deaths: u64,
    /// When each TCP segment that has yet to arrive was first made. Its delay runs from then.
    segments: BTreeMap<PacketId, Time>,
    /// Collisions, by two of their causes.
    pub(crate) hidden: u64,
    pub(crate) bit_errors: u64,
    /// The unicast data frames, and the sum of their rates.
    pub(crate) rates: (u64, f64),
    pub(crate) same_slot: u64,
    pub(crate) bin_width: Time,
    pub(crate) total: Series,
    pub(crate) flows: Vec<Series>,
    /// The time, congestion window and threshold of each change in each TCP flow.
    pub(crate) windows: BTreeMap<FlowId, Vec<(Time, u64, u64)>>,
    /// Collisions, by the square of the map in which they happened.
    pub(crate) heat: BTreeMap<(i32, i32), u32>,
    pub(crate) heat_square: f64,
}

impl Tally {
    pub(super) fn new(simulation: &Simulation) -> Self {
        let (low, high) = simulation.bounds();
        Self {
            nodes: NodeTable::new(simulation),
            frames: 0,
            deaths: 0,
            segments: BTreeMap::new(),
            hidden: 0,
            bit_errors: 0,
            rates: (0, 0.0),
            same_slot: 0,
            bin_width: FIRST_BIN,
            total: Series::default(),
            flows: Vec::new(),
            windows: BTreeMap::new(),
            heat: BTreeMap::new(),
            heat_square: (simulation.ranges(NodeId(0)).receive / 4.0).max(low.distance(high) / MOST_HEAT_SQUARES),
        }
    }

    pub(super) fn add(&mut self, seen: &Observation, simulation: &Simulation) {
        let (time, nothing) = (seen.time, Bin::default());
        self.nodes.add(seen, simulation);
        match seen.event {
            Event::FrameStarted { transmission, .. } if transmission.frame.kind != FrameKind::Noise => {
                self.frames += 1;
                if transmission.frame.is_at_data_rate() {
                    self.rates = (self.rates.0 + 1, self.rates.1 + transmission.frame.rate_mbps());
                }
            }
            Event::FrameEnded { transmission, ref outcomes, collision, .. } => {
                self.bit_errors += u64::from(outcomes.iter().any(|(_, outcome)| *outcome == Outcome::BitErrors));
                self.hidden += u64::from(collision == Some(Cause::Hidden));
                self.same_slot += u64::from(collision == Some(Cause::SameSlot));
                for &(node, outcome) in outcomes {
                    if outcome.is_collision() {
                        let place = simulation.past_position(node, time).unwrap_or_else(|| simulation.position(node));
                        let square = |metres: f64| (metres / self.heat_square).round() as i32;
                        *self.heat.entry((square(place.x), square(place.y))).or_default() += 1;
                    }
                }
                if collision.is_some() {
                    self.count(time, transmission.frame.flow, Bin { collisions: 1, ..nothing });
                }
            }
            Event::Window { flow, congestion_window, threshold, .. } => {
                let changes = self.windows.entry(flow).or_default();
                changes.push((time, congestion_window, threshold));
                if changes.len() > MOST_WINDOWS {
                    thin(changes);
                }
            }
            Event::Packet { datagram, step, .. } if datagram.id.role != Role::Control => {
                let flow = Some(datagram.id.flow);
                match step {
                    PacketStep::Created => {
                        if let Transport::Segment(_) = datagram.transport {
                            self.segments.insert(datagram.id, time);
                        }
                        self.count(time, flow, Bin { made: 1, ..nothing });
                    }
                    PacketStep::Delivered => {
                        let made = self.segments.remove(&datagram.id).unwrap_or(datagram.created);
                        let (bits, delay) = (8 * u64::from(datagram.payload_bytes), time - made);
                        self.count(time, flow, Bin { delivered: 1, bits, delay, ..nothing });
                    }
                    _ => {}
                }
            }
            Event::Audience { packet, ref in_range, .. } => {
                let decoded = in_range.iter().filter(|(_, has_decoded)| *has_decoded).count() as u64;
                self.count(time, Some(packet.flow), Bin { in_range: in_range.len() as u64, decoded, ..nothing });
            }
            Event::Died { .. } => self.deaths += 1,
            Event::PacketLost { packet, .. } if packet.role != Role::Control => {
                self.count(time, Some(packet.flow), Bin { lost: 1, ..nothing })
            }
            _ => {}
        }
    }

    /// Widens the bins until the time up to `now` fits in them.
    pub(super) fn cover(&mut self, now: Time) {
        while now >= self.bin_width * MOST_BINS {
            self.bin_width = self.bin_width * 2;
            for series in self.flows.iter_mut().chain([&mut self.total]) {
                series.0 = series.0.chunks(2).map(sum).collect();
            }
        }
    }

    fn count(&mut self, time: Time, flow: Option<FlowId>, bin: Bin) {
        self.cover(time);
        let index = (time.as_nanos() / self.bin_width.as_nanos()) as usize;
        self.total.add(index, bin);
        if let Some(flow) = flow {
            if self.flows.len() <= flow.index() {
                self.flows.resize(flow.index() + 1, Series::default());
            }
            self.flows[flow.index()].add(index, bin);
        }
    }
}

/// Keeps the lowest, the highest and the last window in each of some equal stretches of time.
fn thin(changes: &mut Vec<(Time, u64, u64)>) {
    let stretch = changes[changes.len() - 1].0.as_nanos() / (MOST_WINDOWS as u64 / 5) + 1;
    let stretches = changes.chunk_by(|a, b| a.0.as_nanos() / stretch == b.0.as_nanos() / stretch);
    let kept = stretches.flat_map(|all| {
        [all.iter().min_by_key(|change| change.1), all.iter().max_by_key(|change| change.1), all.last()]
    });
    *changes = kept.flatten().copied().collect();
    changes.sort_by_key(|change| change.0);
    changes.dedup();
}
