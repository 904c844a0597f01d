//! Follows every copy of every packet to its fate, counts frames, and keeps the digest.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sim_core::{Durations, Time, hash};

use super::audience::Following;
use super::log::{Entry, Log};
use super::noise::Noise;
use super::observation::{Event, PacketStep};
use super::series::{Counts, Series};
use super::settling::Batches;
use super::{Audience, Bands, Causes, Variety};
use crate::models::behaviour::Behaviour;
use crate::models::mac::{Frame, Transmission};
use crate::models::medium::{Cause, World};
use crate::values::{Datagram, DropReason, FlowId, LookupMap, NodeId, PacketId, Role, Transport};

/// A packet of which some copy is alive. A lost ACK makes a second copy, and a frame on the air holds one too.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Account {
    created: Time,
    /// For the digest. Packets without data are counted here, in the order in which either end makes them.
    number: u64,
    copies: u32,
    measured: bool,
    delivered: bool,
    /// Of the copies dropped so far, the one that got furthest: its hops, where, and why.
    furthest_drop: Option<(u8, NodeId, DropReason)>,
}

/// What became of the packets that one flow, or all flows, made after the warm-up.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub(super) sent: u64,
    pub(super) delivered: u64,
    pub(super) dropped: BTreeMap<DropReason, u64>,
    pub(super) hops: u64,
    pub(super) delays: Durations,
    /// How often a delay followed another in the same direction, and the sum of their differences.
    pub(super) delay_steps: u64,
    pub(super) delay_step_nanos: u128,
    last_delays: [Option<Time>; 2],

    /// These alone count what arrived after the warm-up, whenever it was made.
    pub(super) arrived: u64,
    pub(super) arrived_bytes: u64,

    /// Of a broadcast flow.
    pub(super) following: Option<Box<Following>>,
    /// Of a flow of requests: how many were made, and the time until each response.
    pub(super) requests: u64,
    pub(super) round_trips: Durations,
    /// Of a TCP flow.
    pub(super) bytes_in_order: u64,
    control_packets: u64,
    pub(super) retransmissions: u64,
    pub(super) timeouts: u64,
    pub(super) started: Time,
    pub(super) last_arrival: Time,
    pub(super) completed: Option<Time>,
}

/// What TCP has done.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum TcpStep {
    Resent,
    TimedOut,
    /// It has given bytes to its application.
    Arrived {
        bytes: u64,
        are_last: bool,
    },
}

impl Tally {
    fn count_delivery(&mut self, datagram: &Datagram, delay: Time) {
        self.delivered += 1;
        self.hops += u64::from(datagram.hops);
        self.delays.add(delay);
        if let Some(last) = self.last_delays[usize::from(datagram.id.role == Role::Response)].replace(delay) {
            self.delay_steps += 1;
            self.delay_step_nanos += u128::from(delay.as_nanos().abs_diff(last.as_nanos()));
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Ledger {
    pub(crate) warmup: Time,
    pub(super) flows: Vec<Tally>,
    pub(super) frames: u64,
    pub(super) measured_frames: u64,
    pub(super) collisions: Causes,
    pub(super) collisions_by_flow: Vec<u64>,
    pub(super) routing_packets: u64,
    /// A sum of hashes, so the order of its terms does not matter.
    pub(super) digest: u64,
    /// Between the receptions of all broadcast flows.
    pub(super) gaps: Durations,
    pub(crate) batches: Batches,
    pub(super) variety: Option<Box<Variety>>,
    /// If there are jammers.
    pub(super) noise: Option<Box<Noise>>,
    /// These only if they were asked for.
    pub(crate) series: Option<Series>,
    pub(crate) bands: Option<Bands>,
    pub(super) accounts: LookupMap<PacketId, Account>,
}

impl Ledger {
    pub(crate) fn new(warmup: Time, end: Time, world: &World) -> Self {
        let has_jammers = world.cast.rogues().any(|(_, behaviour)| matches!(behaviour, Behaviour::Jammer(_)));
        Self {
            warmup,
            variety: Variety::of(world),
            noise: has_jammers.then(Box::default),
            batches: Batches::new(warmup, end),
            ..Self::default()
        }
    }

    #[inline]
    fn count_in_series(&mut self, now: Time, change: impl Fn(&mut Counts)) {
        if let Some(series) = &mut self.series {
            series.count(now, change);
        }
    }

    /// A node's rate has changed.
    pub(crate) fn note_rates(&mut self, world: &World) {
        Variety::renew(&mut self.variety, world);
    }

    pub(crate) fn add_flow(&mut self, started: Time, is_broadcast: bool) {
        self.flows.push(Tally { started, following: is_broadcast.then(Box::default), ..Tally::default() });
        self.collisions_by_flow.push(0);
    }

    #[inline]
    pub(crate) fn count_frame(&mut self, Transmission { frame, start, .. }: &Transmission) {
        self.frames += 1;
        self.measured_frames += u64::from(*start >= self.warmup);
        self.absorb_transmission(frame, *start);
    }

    /// Noise is part of the history, but no frame.
    #[inline]
    pub(crate) fn absorb_transmission(&mut self, frame: &Frame, start: Time) {
        let ends = u64::from(frame.sender.0) << 32 | u64::from(frame.receiver.0);
        self.absorb(hash((frame.kind as u64) << 16 | u64::from(frame.bytes), &[start.as_nanos(), ends]));
    }

    /// So is each change of a fluid's source.
    pub(crate) fn absorb_fluid(&mut self, flow: FlowId, rate: f64, now: Time) {
        self.absorb(hash(rate.to_bits(), &[now.as_nanos(), flow.0.into()]));
    }

    /// For another region to count frames, collisions and routing packets in, `from` a time on. All else goes through its journal.
    pub(crate) fn blank(&self, from: Time) -> Self {
        Self {
            warmup: self.warmup,
            noise: self.noise.as_ref().map(|_| Box::default()),
            series: self.series.as_ref().map(|series| series.blank(from)),
            variety: self.variety.as_deref().map(Variety::blank),
            ..Self::default()
        }
    }

    /// Takes over what was counted in a [`Self::blank`].
    pub(crate) fn add_counts(&mut self, other: &Self) {
        self.frames += other.frames;
        self.measured_frames += other.measured_frames;
        self.routing_packets += other.routing_packets;
        self.collisions.hidden += other.collisions.hidden;
        self.collisions.same_slot += other.collisions.same_slot;
        self.collisions.other += other.collisions.other;
        self.series.iter_mut().zip(&other.series).for_each(|(sum, more)| sum.add_counts(more));
        self.variety.iter_mut().zip(&other.variety).for_each(|(sum, more)| sum.add(more));
        self.absorb(other.digest);
    }

    pub(super) fn count_collision(
        &mut self,
        &Transmission { frame, start, .. }: &Transmission,
        cause: Cause,
        log: &mut Log,
    ) {
        self.count_in_series(start, |counts| counts.collisions += 1);
        if start >= self.warmup {
            *match cause {
                Cause::Hidden => &mut self.collisions.hidden,
                Cause::SameSlot => &mut self.collisions.same_slot,
                Cause::Other | Cause::Noise => &mut self.collisions.other,
            } += 1;
            if let Some(flow) = frame.flow.filter(|flow| !log.defer(|| Entry::Collided(*flow))) {
                self.collisions_by_flow[flow.index()] += 1;
            }
        }
    }

    pub(crate) fn count_routing_packet(&mut self, now: Time) {
        self.count_in_series(now, |counts| counts.routing_packets += 1);
        self.routing_packets += u64::from(now >= self.warmup);
    }

    pub(crate) fn count_tcp(&mut self, flow: FlowId, step: TcpStep, log: &mut Log) {
        if log.defer(|| Entry::Tcp(flow, step)) {
            return;
        }
        let tally = &mut self.flows[flow.index()];
        if let TcpStep::Arrived { are_last: true, .. } = step {
            tally.completed = Some(log.now);
        }
        match step {
            _ if log.now < self.warmup => {}
            TcpStep::Resent => tally.retransmissions += 1,
            TcpStep::TimedOut => tally.timeouts += 1,
            TcpStep::Arrived { bytes, .. } => {
                (tally.bytes_in_order, tally.last_arrival) = (tally.bytes_in_order + bytes, log.now)
            }
        }
    }

    /// A jammer has begun or been switched.
    pub(crate) fn note_jamming(&mut self, node: NodeId, is_jamming: bool, log: &mut Log) {
        if !log.defer(|| Entry::Jamming(node, is_jamming))
            && let Some(noise) = &mut self.noise
        {
            _ = if is_jamming { noise.jammers.insert(node) } else { noise.jammers.remove(&node) };
        }
    }

    /// A copy of the packet must be alive.
    pub(crate) fn count_audience(&mut self, audience: Box<Audience>, log: &mut Log) {
        if log.journal.is_some() {
            log.defer(|| Entry::Audience(audience));
            return;
        }
        let (packet, is_measured) = (audience.packet, self.account(audience.packet).measured);
        if let Some(following) = &mut self.flows[packet.flow.index()].following {
            following.count(&audience, log.now, is_measured, &mut self.gaps);
        }
        if let Some(bands) = self.bands.as_mut().filter(|_| is_measured) {
            bands.count(&audience);
        }
        log.emit(|| {
            let in_range = audience.listeners.iter().filter(|listener| listener.is_in_range);
            let in_range = in_range.map(|listener| (listener.node, listener.has_decoded)).collect();
            Event::Audience { node: audience.sender, packet, was_aired: audience.was_aired, in_range }
        });
    }

    /// Opens an account with one copy.
    pub(crate) fn open(&mut self, packet: PacketId, log: &mut Log) {
        if log.defer(|| Entry::Open(packet)) {
            return;
        }
        let (PacketId { flow, role, mut number }, now) = (packet, log.now);
        if role == Role::Control {
            let made = &mut self.flows[flow.index()].control_packets;
            number = std::mem::replace(made, *made + 1);
        }
        let measured = now >= self.warmup && role != Role::Control;
        self.flows[flow.index()].sent += u64::from(measured);
        self.flows[flow.index()].requests += u64::from(measured && role == Role::Data);
        self.count_in_series(now, |counts| counts.sent += u64::from(role != Role::Control));
        self.accounts.insert(
            packet,
            Account { created: now, number, copies: 1, measured, delivered: false, furthest_drop: None },
        );
    }

    /// Whether any copy of the packet is alive.
    pub(crate) fn is_open(&self, packet: PacketId) -> bool {
        self.accounts.contains_key(&packet)
    }

    #[inline]
    fn account(&mut self, packet: PacketId) -> &mut Account {
        self.accounts.get_mut(&packet).expect("a packet's account is open while any copy is alive")
    }

    #[inline]
    pub(crate) fn copy(&mut self, packet: PacketId, log: &mut Log) {
        if !log.defer(|| Entry::Copy(packet)) {
            self.account(packet).copies += 1;
        }
    }

    pub(crate) fn deliver(&mut self, datagram: &Datagram, node: NodeId, log: &mut Log) {
        if log.defer(|| Entry::Deliver(Box::new(*datagram), node)) {
            return;
        }
        let account = self.account(datagram.id);
        let (is_first, account) = (!std::mem::replace(&mut account.delivered, true), *account);
        let tally = &mut self.flows[datagram.id.flow.index()];
        if let Some(following) = &mut tally.following {
            following.reach.receptions += u64::from(account.measured);
        }
        if is_first {
            let (bytes, delay) = (u64::from(datagram.payload_bytes), log.now - account.created);
            if account.measured {
                tally.count_delivery(datagram, delay);
            }
            if let (Role::Response, Transport::Udp { asked }) = (datagram.id.role, datagram.transport)
                && asked >= self.warmup
            {
                tally.round_trips.add(log.now - asked);
            }
            if datagram.id.role != Role::Control {
                if log.now >= self.warmup {
                    (tally.arrived, tally.arrived_bytes) = (tally.arrived + 1, tally.arrived_bytes + bytes);
                }
                self.batches.count_arrival(account.created, log.now, bytes);
                self.count_in_series(log.now, |counts| {
                    (counts.delivered, counts.bytes, counts.delay) =
                        (counts.delivered + 1, counts.bytes + bytes, counts.delay + delay)
                });
            }
            self.absorb_fate(PacketId { number: account.number, ..datagram.id }, 0, log.now);
            log.emit(|| Event::step(node, *datagram, PacketStep::Delivered));
        }
        self.release(datagram.id, log);
    }

    /// Notes why the packet is lost, if it turns out to be and no copy gets further. A duplicate explains least.
    pub(crate) fn blame(&mut self, packet: PacketId, hops: u8, node: NodeId, reason: DropReason, log: &mut Log) {
        if log.defer(|| Entry::Blame(packet, hops, node, reason)) {
            return;
        }
        let furthest = &mut self.account(packet).furthest_drop;
        let rank = |hops: u8, reason: DropReason| (reason != DropReason::Duplicate, hops);
        if furthest.is_none_or(|(known_hops, _, known)| rank(hops, reason) >= rank(known_hops, known)) {
            *furthest = Some((hops, node, reason));
        }
    }

    pub(crate) fn drop_copy(
        &mut self,
        datagram: &Datagram,
        node: NodeId,
        mut reason: DropReason,
        world: &World,
        log: &mut Log,
    ) {
        if let Some(noise) = &self.noise {
            if log.defer(|| Entry::Drop(Box::new(*datagram), node, reason)) {
                return;
            } else if let Some(jammer) = noise.culprit(node, datagram, reason, log.now, world) {
                log.emit(|| Event::step(node, *datagram, PacketStep::Jammed(jammer)));
                reason = DropReason::Misbehaviour;
            }
        }
        self.blame(datagram.id, datagram.hops, node, reason, log);
        log.emit(|| Event::step(node, *datagram, PacketStep::Dropped(reason)));
        self.release(datagram.id, log);
    }

    /// One copy is gone.
    #[inline]
    pub(crate) fn release(&mut self, packet: PacketId, log: &mut Log) {
        if !log.defer(|| Entry::Release(packet)) {
            let account = self.account(packet);
            account.copies -= 1;
            if account.copies == 0 {
                self.close(packet, log);
            }
        }
    }

    fn close(&mut self, packet: PacketId, log: &mut Log) {
        if let Some(account) = self.accounts.remove(&packet).filter(|account| !account.delivered) {
            let (_, node, reason) = account.furthest_drop.expect("a copy is handed on, delivered or dropped");
            if account.measured {
                *self.flows[packet.flow.index()].dropped.entry(reason).or_default() += 1;
            }
            self.absorb_fate(PacketId { number: account.number, ..packet }, 1 + reason as u64, log.now);
            log.emit(|| Event::PacketLost { packet, node, reason });
            self.count_in_series(log.now, |counts| counts.dropped += u64::from(packet.role != Role::Control));
        }
        log.emit(|| Event::PacketGone { packet });
    }

    /// The undelivered packets of each flow that still have a copy alive.
    pub(super) fn in_flight(&self) -> Vec<u64> {
        let mut counts = vec![0; self.flows.len()];
        for (packet, account) in &self.accounts {
            counts[packet.flow.index()] += u64::from(account.measured && !account.delivered);
        }
        counts
    }

    #[cfg(test)]
    pub(crate) fn live_copies(&self) -> usize {
        self.accounts.values().map(|account| account.copies as usize).sum()
    }

    fn absorb_fate(&mut self, PacketId { flow, number, role }: PacketId, fate: u64, now: Time) {
        self.absorb(hash(fate, &[now.as_nanos(), (role as u64) << 32 | u64::from(flow.0), number]));
    }

    #[inline]
    fn absorb(&mut self, term: u64) {
        self.digest = self.digest.wrapping_add(term);
    }
}
