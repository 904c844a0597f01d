//! What each radio makes of a transmission. Both engines ask these same questions.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::OnSince;
use crate::models::behaviour::Cast;
use crate::models::mac::{Frame, Heard, LONGEST_FRAME, Timing, Transmission};
use crate::models::mobility::{Heights, Roster, Span, Tracks};
use crate::models::radio::{Coding, Outcome, Physics, Placed, Signal, dbm};
use crate::values::{Ear, NodeId, Point};

/// Those of a node's settings that a command can tune.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setup {
    /// Its transmit power.
    pub power_dbm: f64,
    /// The rate of its unicast data, unless rate control picks that.
    pub data_rate_mbps: Option<f64>,
    /// Its least contention window. Under EDCA, that of best effort.
    pub cw_min: u32,
    /// The greatest.
    pub cw_max: u32,
}

/// The physical facts: the radio, where nodes are, which are on, and which misbehave.
#[derive(Clone, Debug)]
pub(crate) struct World {
    pub(crate) physics: Arc<Physics>,
    pub(crate) timing: Timing,
    pub(crate) tracks: Tracks,
    pub(crate) heights: Heights,
    pub(crate) roster: Arc<Roster>,
    pub(crate) cast: Arc<Cast>,
    /// Those that a command has switched on, and that may therefore be on at times other than the roster's.
    pub(crate) guests: Vec<NodeId>,
    pub(crate) on_since: OnSince,
    /// Each time that a radio was switched, and whether on.
    pub(crate) switches: Vec<(Time, NodeId, bool)>,
}

impl World {
    pub(crate) fn new(
        physics: Physics,
        timing: Timing,
        (tracks, heights): (Tracks, Heights),
        roster: Roster,
        cast: Cast,
    ) -> Self {
        Self {
            physics: Arc::new(physics),
            timing,
            roster: Arc::new(roster),
            cast: Arc::new(cast),
            guests: Vec::new(),
            on_since: OnSince::default(),
            switches: Vec::new(),
            tracks,
            heights,
        }
    }

    /// The same world for another thread, which may use it as [`Tracks::share`] says.
    pub(crate) fn share(&self) -> Self {
        Self {
            physics: Arc::clone(&self.physics),
            timing: self.timing.clone(),
            tracks: self.tracks.share(),
            heights: self.heights.share(),
            roster: Arc::clone(&self.roster),
            cast: Arc::clone(&self.cast),
            guests: self.guests.clone(),
            on_since: self.on_since.share(),
            switches: Vec::new(),
        }
    }

    /// The settings that a command can change, as they are.
    pub(crate) fn setup(&self, node: NodeId, now: Time) -> Setup {
        let (profile, [cw_min, cw_max]) = (self.timing.profile(node), self.timing.windows(node));
        Setup { power_dbm: dbm(self.physics.power(node, now)), data_rate_mbps: profile.fixed_mbps(), cw_min, cw_max }
    }

    /// Whether its nodes' state outgrows the processor's caches.
    #[inline]
    pub(crate) fn is_large(&self) -> bool {
        self.tracks.nodes().len() >= crate::values::FEWEST_NODES
    }

    #[inline]
    pub(crate) fn is_on(&self, node: NodeId) -> bool {
        self.on_since.get(node) != Time::NEVER
    }

    /// Where a node is, if there is such a node and it is on.
    pub(crate) fn locate(&self, node: NodeId, now: Time) -> Option<Point> {
        (node.index() < self.tracks.nodes().len() && self.is_on(node)).then(|| self.tracks.position(node, now))
    }

    /// Whether a frame that starts now can bear on the node. Those that have left or are still to come cost nothing.
    #[inline]
    pub(crate) fn is_around(&self, node: NodeId, now: Time) -> bool {
        !self.roster.changes() || self.is_on(node) || self.roster.touches(node, self.with_frames((now, now)))
    }

    /// All that are around at some moment of `during`, in order, and maybe some more. `None` stands for every node.
    pub(super) fn around(&self, during: Span) -> Option<Vec<NodeId>> {
        self.roster.changes().then(|| {
            let mut nodes: Vec<NodeId> =
                self.roster.during(self.with_frames(during)).chain(self.guests.iter().copied()).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        })
    }

    /// The span, and on until every frame that starts in it is gone.
    fn with_frames(&self, (from, until): Span) -> Span {
        (from, until + LONGEST_FRAME + self.physics.propagation_delay)
    }

    /// A node, and where it is.
    #[inline(always)]
    pub(crate) fn place(&self, node: NodeId, time: Time) -> Placed {
        (node, self.tracks.position(node, time))
    }

    #[inline]
    pub(crate) fn heights(&self, one: NodeId, other: NodeId, time: Time) -> [f64; 2] {
        [self.heights.of(one, time), self.heights.of(other, time)]
    }

    /// In three dimensions.
    pub(crate) fn distance(&self, one: Placed, other: Placed, time: Time) -> f64 {
        let [low, high] = self.heights(one.0, other.0, time);
        (one.1.distance_squared(other.1) + (high - low) * (high - low)).sqrt()
    }

    /// The power of a transmission at a radio on its channel.
    #[inline(always)]
    pub(super) fn watts(&self, sent: &Transmission, (node, place): Placed) -> f64 {
        let heights = || self.heights(sent.frame.sender, node, sent.start);
        self.physics.received_watts((sent.frame.sender, sent.origin), (node, place), sent.start, heights)
    }

    /// That of a frame that would start then, averaged over fading.
    pub(crate) fn steady_watts(&self, from: NodeId, to: NodeId, time: Time) -> f64 {
        self.physics.steady_watts(self.place(from, time), self.place(to, time), time, self.heights(from, to, time))
    }

    /// The least power at which a node's unicast data gets through.
    pub(crate) fn usable(&self, sender: NodeId) -> f64 {
        self.physics.levels.demand(self.timing.link_rate(sender)).usable
    }

    /// Whether one node's unicast data gets through to another, but for fading.
    pub(crate) fn reaches(&self, from: NodeId, to: NodeId, time: Time) -> bool {
        self.physics.plan.can_talk(from, to) && self.steady_watts(from, to, time) >= self.usable(from)
    }

    /// The distance at which a node's mean power has fallen to `level`: in the open, and at its own height.
    pub(crate) fn range(&self, node: NodeId, level: f64, time: Time) -> f64 {
        self.physics.mean_range(node, time, self.heights.of(node, time), level)
    }

    /// The transmission as it is at another radio on its channel, with a power that is already known.
    #[inline]
    pub(super) fn remote_signal(&self, sent: &Transmission, watts: f64) -> Signal {
        let (delay, Frame { coding, bytes, sender, .. }) = (self.physics.propagation_delay, sent.frame);
        Signal { arrives: sent.start.plus(delay), leaves: sent.end.plus(delay), watts, coding, bytes, sender }
    }

    /// The transmission as it is at a radio, which may be the one that sends it.
    #[inline]
    pub(crate) fn signal(&self, transmission: &Transmission, ear: Ear) -> Signal {
        self.signal_at(transmission, ear, self.tracks.position(ear.node, transmission.start))
    }

    /// The same, unless distance alone puts it below the interference floor.
    #[inline(always)]
    pub(super) fn nearby_signal(&self, transmission: &Transmission, ear: Ear) -> Option<Signal> {
        let (place, reach) = (self.tracks.position(ear.node, transmission.start), self.physics.reach);
        if place.distance_squared(transmission.origin) > reach * reach {
            return None;
        }
        Some(self.signal_at(transmission, ear, place))
    }

    /// Fills `others` with the signals of those `candidates` that disturb `wanted` at a radio.
    #[inline(always)]
    pub(super) fn collect_disturbing(
        &self,
        candidates: impl Iterator<Item = Transmission>,
        wanted: &Signal,
        ear: Ear,
        others: &mut Vec<Signal>,
    ) {
        others.clear();
        for candidate in candidates {
            if candidate.end.plus(self.physics.propagation_delay) >= wanted.arrives
                && let Some(other) = self.nearby_signal(&candidate, ear).filter(|other| self.disturbs(other, wanted))
            {
                others.push(other);
            }
        }
    }

    #[inline(always)]
    fn signal_at(&self, sent: &Transmission, ear: Ear, place: Point) -> Signal {
        if sent.frame.channel != ear.channel {
            self.stray_signal(sent, ear, place)
        } else if sent.frame.sender == ear.node {
            Signal { arrives: sent.start, leaves: sent.end, ..self.remote_signal(sent, f64::INFINITY) }
        } else {
            self.remote_signal(sent, self.watts(sent, (ear.node, place)))
        }
    }

    /// What leaks into another channel, even that of another radio of the sender's.
    #[cold]
    fn stray_signal(&self, sent: &Transmission, ear: Ear, place: Point) -> Signal {
        let leak = self.physics.plan.leak(sent.frame.channel, ear.channel);
        let watts = if leak > 0.0 { leak * self.watts(sent, (ear.node, place)) } else { 0.0 };
        Signal { coding: Coding::NOISE, ..self.remote_signal(sent, watts) }
    }

    /// The least power at which a frame can be decoded.
    #[inline]
    pub(crate) fn decodable(&self, frame: &Frame) -> f64 {
        self.physics.levels.demand(frame.coding).decodable
    }

    /// When a signal makes the medium busy, if it is strong enough to.
    #[inline]
    pub(crate) fn noticed(&self, signal: &Signal) -> Option<Time> {
        let delay = if signal.is_own() { Time::ZERO } else { self.physics.cca_time };
        (signal.watts >= self.physics.levels.sense).then(|| signal.arrives.plus(delay))
    }

    #[inline]
    pub(crate) fn disturbs(&self, other: &Signal, wanted: &Signal) -> bool {
        other.watts >= self.physics.levels.floor && other.overlaps(wanted)
    }

    /// `others` are the signals that disturb `wanted`, in order of transmission.
    #[inline]
    pub(crate) fn outcome(&self, ear: Ear, wanted: &Signal, others: &[Signal]) -> Outcome {
        if self.on_since.get(ear.node) > wanted.arrives {
            Outcome::RadioOff
        } else {
            self.physics.judge(wanted, ear, others)
        }
    }

    /// The same, as far as carrier sense is concerned.
    #[inline]
    pub(super) fn heard(&self, ear: Ear, wanted: &Signal, others: &[Signal]) -> Heard {
        self.heard_as(self.outcome(ear, wanted, others), wanted, others)
    }

    #[inline]
    pub(crate) fn heard_as(&self, outcome: Outcome, wanted: &Signal, others: &[Signal]) -> Heard {
        match outcome {
            Outcome::Decoded => Heard::Decoded,
            Outcome::RadioOff => Heard::Missed,
            _ if others.iter().any(Signal::is_own) => Heard::Missed,
            _ if self.timing.eifs_needs_preamble && !self.physics.locks_on(wanted, others) => Heard::Missed,
            _ => Heard::Garbled,
        }
    }
}
