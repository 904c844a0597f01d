//! Who could have had each packet of a broadcast flow, and who did.

use serde::{Deserialize, Serialize};
use sim_core::{Durations, Time};

use super::report::quotient;
use crate::values::{NodeId, PacketId};

/// A radio that was on, near the sender of a broadcast.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Listener {
    pub(crate) node: NodeId,
    pub(crate) metres: f64,
    pub(crate) is_in_range: bool,
    pub(crate) has_decoded: bool,
}

/// The listeners of one packet, in order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Audience {
    pub(crate) packet: PacketId,
    pub(crate) sender: NodeId,
    /// If not, its sender dropped it.
    pub(crate) was_aired: bool,
    pub(crate) listeners: Vec<Listener>,
    /// One region of several cannot know who is on. Those that were off at this time have yet to be struck out.
    pub(crate) unchecked: Option<Time>,
}

/// What the receivers in range made of one flow, or of all.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Reach {
    pub(super) receptions: u64,
    pub(super) in_range: u64,
    pub(super) decoded: u64,
    pub(super) unaired: u64,
    pub(super) gaps: u64,
    pub(super) gap_nanos: u128,
}

impl Reach {
    pub(super) fn add(&mut self, other: &Self) {
        self.receptions += other.receptions;
        self.in_range += other.in_range;
        self.decoded += other.decoded;
        self.unaired += other.unaired;
        self.gaps += other.gaps;
        self.gap_nanos += other.gap_nanos;
    }
}

/// The books of one broadcast flow.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Following {
    pub(super) reach: Reach,
    /// Those who have been in range of every frame since they last decoded one, in order, and when that was.
    latest: Vec<(NodeId, Time)>,
}

impl Following {
    /// `all_gaps` is the sample of every flow's gaps.
    pub(super) fn count(&mut self, audience: &Audience, now: Time, is_measured: bool, all_gaps: &mut Durations) {
        let in_range = audience.listeners.iter().filter(|listener| listener.is_in_range);
        if is_measured {
            self.reach.in_range += in_range.clone().count() as u64;
            self.reach.decoded += in_range.clone().filter(|listener| listener.has_decoded).count() as u64;
            self.reach.unaired += u64::from(!audience.was_aired);
        }
        if !audience.was_aired {
            return;
        }
        let mut earlier = std::mem::take(&mut self.latest).into_iter().peekable();
        self.latest.reserve_exact(earlier.len());
        for listener in in_range {
            while earlier.next_if(|(node, _)| *node < listener.node).is_some() {}
            let last = earlier.next_if(|(node, _)| *node == listener.node).map(|(_, time)| time);
            if let Some(last) = last.filter(|_| listener.has_decoded && is_measured) {
                self.reach.gaps += 1;
                self.reach.gap_nanos += u128::from((now - last).as_nanos());
                all_gaps.add(now - last);
            }
            let latest = if listener.has_decoded { Some(now) } else { last };
            self.latest.extend(latest.map(|time| (listener.node, time)));
        }
    }
}

/// The reception of the broadcast flows' packets at one distance from their senders.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Band {
    /// The least distance.
    pub from_m: f64,
    /// The distance at which the next band begins.
    pub until_m: f64,
    /// The radios that were on and this far away, summed over the packets.
    pub receivers: u64,
    /// Those that decoded the packet.
    pub receptions: u64,
    /// `receptions` over `receivers`.
    pub reception_ratio: f64,
}

/// Receivers and receptions, in equal steps of distance.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Bands {
    step_m: f64,
    counts: Vec<(u64, u64)>,
}

impl Bands {
    pub(crate) fn new(step_m: f64, count: usize) -> Self {
        Self { step_m, counts: vec![(0, 0); count] }
    }

    pub(super) fn count(&mut self, audience: &Audience) {
        for listener in &audience.listeners {
            // A node that is placed at a round distance is there, whatever the rounding.
            if let Some((receivers, receptions)) = self.counts.get_mut((listener.metres / self.step_m + 1e-9) as usize)
            {
                *receivers += 1;
                *receptions += u64::from(listener.has_decoded);
            }
        }
    }

    /// Those in which there was a receiver.
    pub(crate) fn bands(&self) -> impl Iterator<Item = Band> {
        let edge = |place: u32| (f64::from(place) * self.step_m * 1e9).round() / 1e9;
        (0..).zip(&self.counts).filter_map(move |(place, &(receivers, receptions))| {
            let reception_ratio = quotient(receptions, receivers)?;
            Some(Band { from_m: edge(place), until_m: edge(place + 1), receivers, receptions, reception_ratio })
        })
    }
}
