//! Load as a fluid, whose rates are constant between events.
//!
//! A change of rate is felt along its whole path at once. Where it changes what a queue passes, it changes other flows too,
//! which may lead round a cycle. So at each change the rates are settled by iteration, and no event carries one downstream.

mod pool;
mod tcp;

use std::ops::Range;

use serde::{Deserialize, Serialize};
use sim_core::Time;

pub(crate) use self::pool::Volumes;
use self::pool::{Leg, Pool};
pub(crate) use self::tcp::Window;
use super::{Link, Port, Slot};
use crate::values::{DropReason, FlowId, LookupMap, NodeId};

/// The rates are settled once no share is further than this from its balance.
const TOLERANCE: f64 = 1e-7;
/// After so many rounds the steps grow shorter, since a cycle could swing for ever.
const FREE_ROUNDS: u32 = 8;
const MOST_ROUNDS: u32 = 2_000;
/// Packets are a rate to the fluid, which is measured over this time.
const METER_TIME: Time = Time::from_millis(100);
/// Windows and RED move in steps of a quarter of the shortest round trip, within these bounds.
const STEP_S: (f64, f64) = (1e-3, 1e-2);
const NO_POOL: u32 = u32::MAX;

fn step_for(round_trip_s: f64) -> f64 {
    (round_trip_s / 4.0).clamp(STEP_S.0, STEP_S.1)
}

/// A flow's settings.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(crate) id: FlowId,
    pub(crate) ends: (NodeId, NodeId),
    pub(crate) is_sensitive: bool,
    pub(crate) is_random: bool,
    /// Of the packets that it stands for, with their headers.
    pub(crate) packet_bytes: f64,
    /// Of TCP, with all that it is to carry.
    pub(crate) transfer: Option<(Window, f64)>,
}

/// What it needs an event for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Alarm {
    /// The pool at this place may be empty, or full.
    Drain(u32),
    Step,
    Meter,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Flow {
    plan: Plan,
    legs: Range<usize>,
    is_on: bool,
    pub(crate) rate: f64,
    pub(crate) arriving: f64,
    synced: Time,
    /// Since the warm-up.
    pub(crate) offered: f64,
    pub(crate) arrived: f64,
    /// When its transfer was complete.
    pub(crate) completed: Option<Time>,
}

impl Flow {
    #[inline]
    fn sync(&mut self, now: Time) {
        let seconds = (now - std::mem::replace(&mut self.synced, now)).as_secs_f64();
        (self.offered, self.arrived) = (self.offered + self.rate * seconds, self.arrived + self.arriving * seconds);
        self.plan.transfer.iter_mut().for_each(|(_, left)| *left -= self.arriving * seconds);
    }
}

/// A port's fluid at a moment.
pub(crate) struct Reading {
    /// The share of the rate that it takes.
    pub(crate) load: f64,
    /// With the real packets, if any of it is sensitive.
    pub(crate) queued: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Fluid {
    flows: Vec<Flow>,
    places: LookupMap<FlowId, u32>,
    legs: Vec<Leg>,
    pools: Vec<Pool>,
    /// By slot.
    pool_of: Vec<u32>,
    /// The pools whose inflow has changed.
    stirred: Vec<u32>,
    /// The flows with a window, the pools with RED, and those that packets have lately come to.
    windowed: Vec<u32>,
    with_red: Vec<u32>,
    metered: Vec<u32>,
    /// When the last step was, while they go on.
    stepped: Option<Time>,
    /// The events that it has asked for, until the engine takes them.
    pub(crate) alarms: Vec<(Time, Alarm)>,
}

impl Fluid {
    #[inline]
    pub(super) fn has_pool(&self, slot: Slot) -> bool {
        self.pool_of.get(slot as usize).is_some_and(|place| *place != NO_POOL)
    }

    /// Gives a port a pool, unless it has one.
    pub(super) fn open(&mut self, slot: Slot, link: &Link, busy: Time, now: Time) {
        if !self.has_pool(slot) {
            self.pool_of.resize(self.pool_of.len().max(slot as usize + 1), NO_POOL);
            self.pool_of[slot as usize] = self.pools.len() as u32;
            self.with_red.extend(link.red.map(|_| self.pools.len() as u32));
            self.pools.push(Pool::new(link, busy, now));
        }
    }

    pub(crate) fn has(&self, flow: FlowId) -> bool {
        self.places.contains_key(&flow)
    }

    pub(super) fn ends(&self) -> Vec<(NodeId, NodeId)> {
        self.flows.iter().map(|flow| flow.plan.ends).collect()
    }

    pub(super) fn add(&mut self, plan: Plan, path: &[Slot], now: Time) {
        let place = self.flows.len();
        self.places.insert(plan.id, place as u32);
        let [rate, arriving, offered, arrived] = [0.0; 4];
        let (legs, completed) = (0..0, None);
        self.flows.push(Flow { plan, legs, is_on: false, rate, arriving, synced: now, offered, arrived, completed });
        self.lay(place, path);
    }

    fn lay(&mut self, place: usize, path: &[Slot]) {
        let (first, Plan { packet_bytes, is_random, is_sensitive, .. }) = (self.legs.len(), self.flows[place].plan);
        self.flows[place].legs = first..first + path.len();
        for (hop, slot) in path.iter().enumerate() {
            let capacity = |slot: &Slot| self.pools[self.pool_of[*slot as usize] as usize].capacity;
            let paced_by = path[..hop].last().filter(|before| capacity(before) <= capacity(slot)).copied();
            let (flow, pool, is_last) = (place as u32, self.pool_of[*slot as usize], hop + 1 == path.len());
            let [inflow, held, favour] = [0.0; 3];
            self.legs.push(Leg { flow, pool, is_last, inflow, held, favour, packet_bytes, is_random, paced_by });
            if is_sensitive {
                let members = &mut self.pools[pool as usize].members;
                let beside = members.partition_point(|other| self.legs[*other as usize].paced_by <= paced_by);
                members.insert(beside, (first + hop) as u32);
            }
        }
    }

    /// Each flow takes its new path. What they have in queues drains, and counts as lost.
    pub(super) fn reroute(&mut self, paths: &[Vec<Slot>], now: Time) {
        let is_same = |(flow, path): (&Flow, &Vec<Slot>)| {
            self.legs[flow.legs.clone()].iter().map(|leg| leg.pool).eq(path.iter().map(|it| self.pool_of[*it as usize]))
        };
        if !self.flows.iter().zip(paths).all(is_same) {
            for place in 0..self.pools.len() as u32 {
                let pool = self.touch(place, now);
                (pool.inflow, pool.taken, pool.members) = (0.0, 0.0, Vec::new());
            }
            self.legs.clear();
            for (place, path) in paths.iter().enumerate() {
                let flow = &mut self.flows[place];
                flow.sync(now);
                let rate = std::mem::take(&mut flow.rate);
                flow.arriving = 0.0;
                self.lay(place, path);
                self.pour(place, rate, now);
            }
        }
        self.settle(now);
    }

    /// A port's wire has failed.
    pub(super) fn spill(&mut self, slot: Slot, now: Time) {
        if self.has_pool(slot) {
            let pool = self.touch(self.pool_of[slot as usize], now);
            (pool.backlog, pool.level.bytes, pool.is_full) = (0.0, 0.0, false);
        }
    }

    /// A flow has this rate from now on, or else stops. TCP finds its own.
    pub(crate) fn set(&mut self, flow: FlowId, rate: Option<f64>, now: Time) {
        let place = self.places[&flow] as usize;
        self.flows[place].is_on = rate.is_some();
        match (rate, self.flows[place].plan.transfer) {
            (Some(_), Some(_)) => {
                self.windowed.push(place as u32);
                self.move_window(place, Time::ZERO, now);
            }
            _ => self.pour(place, rate.unwrap_or(0.0), now),
        }
        self.settle(now);
    }

    fn pour(&mut self, place: usize, rate: f64, now: Time) {
        let flow = &mut self.flows[place];
        flow.sync(now);
        let (before, legs) = (std::mem::replace(&mut flow.rate, rate), flow.legs.clone());
        if legs.is_empty() {
            return;
        } else if flow.plan.is_sensitive {
            return self.feed(legs.start, rate, now);
        }
        flow.arriving = rate;
        for leg in legs {
            let pool = self.touch(self.legs[leg].pool, now);
            pool.taken = (pool.taken + rate - before).max(0.0);
        }
    }

    /// Brings a pool up to now, as something in it is about to change.
    #[inline]
    fn touch(&mut self, place: u32, now: Time) -> &mut Pool {
        let pool = &mut self.pools[place as usize];
        pool.sync(now, &mut self.legs);
        pool.is_mixed = false;
        if !std::mem::replace(&mut pool.is_stirred, true) {
            self.stirred.push(place);
        }
        pool
    }

    /// Gives a leg an inflow, and those after it what then comes out.
    #[inline]
    fn feed(&mut self, mut place: usize, mut rate: f64, now: Time) {
        while self.legs[place].inflow != rate {
            let Leg { pool, inflow, .. } = self.legs[place];
            let touched = self.touch(pool, now);
            // What rounding leaves of a sum must not pass for a flow.
            touched.inflow = Some(touched.inflow + (rate - inflow)).filter(|sum| *sum > 1e-9 * inflow).unwrap_or(0.0);
            self.legs[place].inflow = rate;
            rate = self.pools[pool as usize].outflow(&self.legs[place]);
            if self.legs[place].is_last {
                return self.arrive(place, rate, now);
            }
            place += 1;
        }
    }

    #[inline]
    fn arrive(&mut self, leg: usize, rate: f64, now: Time) {
        let flow = &mut self.flows[self.legs[leg].flow as usize];
        flow.sync(now);
        flow.arriving = rate;
    }

    /// Finds the rates at which every pool is in balance.
    fn settle(&mut self, now: Time) {
        let (mut done, mut round) = (0, 0_u32);
        while done < self.stirred.len() {
            let stride = 4.0 / (4.0 + f64::from(round.saturating_sub(FREE_ROUNDS)).sqrt() * 4.0);
            let turn = done..self.stirred.len();
            done = turn.end;
            turn.for_each(|place| self.balance(self.stirred[place], stride, round < MOST_ROUNDS, now));
            round += 1;
        }
        self.stirred.clear();
        let is_restless =
            |pool: &Pool| pool.passed < 1.0 || pool.backlog > 0.0 || pool.mean > 0.01 || pool.metered[0] > 0.0;
        if self.stepped.is_none()
            && (!self.windowed.is_empty() || self.with_red.iter().any(|it| is_restless(&self.pools[*it as usize])))
        {
            let shortest =
                self.windowed.iter().map(|flow| self.round_trip_s(*flow as usize, false)).fold(1.0, f64::min);
            self.alarms.push((now + Time::from_secs_f64(step_for(shortest)), Alarm::Step));
            self.stepped = Some(now);
        }
    }

    /// Moves one pool a share of the way to its balance.
    #[inline]
    fn balance(&mut self, place: u32, stride: f64, may_move: bool, now: Time) {
        let pool = &mut self.pools[place as usize];
        let (passed, drained) = pool.balance();
        let is_off = (passed - pool.passed).abs() > TOLERANCE
            || (drained - pool.drained).abs() * pool.backlog > TOLERANCE * pool.capacity
            || (drained > 0.0) != (pool.drained > 0.0);
        pool.is_stirred = false;
        if may_move && pool.favour(&mut self.legs, stride, TOLERANCE) | is_off {
            (pool.passed, pool.drained) = (pool.passed + stride * (passed - pool.passed), drained);
            if stride < 1.0 {
                self.touch(place, now);
            }
            for member in 0..self.pools[place as usize].members.len() {
                let pool = &self.pools[place as usize];
                let leg = pool.members[member] as usize;
                let rate = pool.outflow(&self.legs[leg]);
                if self.legs[leg].is_last { self.arrive(leg, rate, now) } else { self.feed(leg + 1, rate, now) }
            }
        }
        let pool = &mut self.pools[place as usize];
        // An early event is left to come, and set the next.
        let turn = pool.turns(&self.legs);
        if turn < pool.alarm {
            pool.alarm = turn;
            self.alarms.push((pool.alarm, Alarm::Drain(place)));
        }
    }

    pub(crate) fn on_alarm(&mut self, alarm: Alarm, now: Time) {
        match alarm {
            Alarm::Drain(place) if self.pools[place as usize].alarm == now => {
                self.touch(place, now).alarm = Time::NEVER
            }
            Alarm::Drain(_) => return,
            Alarm::Step => self.step(now),
            Alarm::Meter => {
                for place in std::mem::take(&mut self.metered) {
                    let pool = self.touch(place, now);
                    pool.metered = std::mem::take(&mut pool.meter).map(|sum| sum / METER_TIME.as_secs_f64());
                    if pool.metered[0] > 0.0 {
                        self.keep_metering(place, now);
                    }
                }
            }
        }
        self.settle(now);
    }

    fn keep_metering(&mut self, place: u32, now: Time) {
        if self.metered.is_empty() {
            self.alarms.push((now + METER_TIME, Alarm::Meter));
        }
        self.metered.push(place);
    }

    /// Moves RED's means and TCP's windows on.
    fn step(&mut self, now: Time) {
        let span = now - self.stepped.take().expect("a step was asked for");
        for index in 0..self.with_red.len() {
            let pool = self.touch(self.with_red[index], now);
            let (red, size) = (pool.red.expect("it has RED"), pool.packet_bytes());
            let packets = pool.demand().max(pool.rate()) * span.as_secs_f64() / size;
            pool.mean = red.follow(pool.mean, pool.backlog.max(pool.level.bytes) / size, packets);
            // Drops that are spaced evenly come this often.
            let chance = red.chance_at(pool.mean);
            pool.early = 2.0 * chance / (1.0 + chance);
        }
        self.windowed.retain(|place| self.flows[*place as usize].is_on);
        (0..self.windowed.len()).for_each(|index| self.move_window(self.windowed[index] as usize, span, now));
    }

    /// With the queues on the way there, or else without.
    fn round_trip_s(&self, place: usize, is_queued: bool) -> f64 {
        let flow = &self.flows[place];
        let hop = |leg: &Leg| {
            let pool = &self.pools[leg.pool as usize];
            2.0 * pool.delay_s + (flow.plan.packet_bytes + if is_queued { pool.backlog } else { 0.0 }) / pool.rate()
        };
        if flow.legs.is_empty() { 1.0 } else { self.legs[flow.legs.clone()].iter().map(hop).sum() }
    }

    fn move_window(&mut self, place: usize, span: Time, now: Time) {
        let mut intact = f64::from(u8::from(!self.flows[place].legs.is_empty()));
        for leg in self.flows[place].legs.clone() {
            let pool = &mut self.pools[self.legs[leg].pool as usize];
            pool.sync(now, &mut self.legs);
            intact *= 1.0 - pool.loss();
        }
        let (round_trip_s, idle_s) = (self.round_trip_s(place, true), self.round_trip_s(place, false));
        let (step_s, flow) =
            (step_for(if span > Time::ZERO { 4.0 * span.as_secs_f64() } else { idle_s }), &mut self.flows[place]);
        flow.sync(now);
        let Some((window, left)) = &mut flow.plan.transfer else { return };
        window.advance(span.as_secs_f64() / round_trip_s, 1.0 - intact);
        // This is a window each round trip. Where that is shorter than two steps, it gets there by degrees and cannot swing.
        let passing = if intact > 0.0 { flow.arriving / intact } else { 0.0 };
        let room = window.size * flow.plan.packet_bytes - passing * round_trip_s;
        let unsent = *left - self.legs[flow.legs.clone()].iter().map(|leg| leg.held).sum::<f64>();
        let mut rate = (passing + room / round_trip_s.max(2.0 * step_s)).min(unsent / step_s).max(0.0);
        if *left < 0.5 {
            // The handshake and the last byte's flight are not played out.
            (flow.completed, flow.is_on, rate) = (Some(now + Time::from_secs_f64(1.5 * idle_s)), false, 0.0);
        }
        self.pour(place, rate, now);
    }

    /// A packet comes `by` one port to another. Tells when it can begin, and with what share of the rate.
    pub(super) fn admit(
        &mut self,
        bytes: f64,
        by: (Slot, Slot),
        port: &mut Port,
        now: Time,
    ) -> Result<(Time, f64), DropReason> {
        let place = self.pool_of[by.1 as usize];
        let pool = &mut self.pools[place as usize];
        pool.sync(now, &mut self.legs);
        pool.stir_in(&self.legs);
        let is_new = !pool.members.is_empty() && pool.meter[0] + pool.metered[0] == 0.0;
        if !pool.members.is_empty() {
            pool.meter = [pool.meter[0] + bytes, pool.meter[1] + 1.0];
        }
        let (fluid, level, has_red) = (pool.inflow * (1.0 - pool.early), pool.level.bytes, pool.members.is_empty());
        let turn = port.admit(bytes, has_red, now).and_then(|()| {
            if !has_red && pool.early > 0.0 && port.stream.unit() < pool.early {
                return Err(DropReason::EarlyDrop);
            }
            // At the limit, a packet has the chance that a byte of fluid from the same way has.
            let chance = || pool.rate() / fluid - pool.handicap(pool.paced_from(by.0));
            let is_brimming = level == pool.limit() && port.stream.unit() > chance();
            if fluid > 0.0 && (level > pool.limit() || is_brimming) {
                return Err(DropReason::QueueFull);
            }
            let ahead = (level + pool.scatter(by.0)).max(0.0);
            pool.level.bytes += bytes;
            Ok((now + Time::from_secs_f64(ahead / pool.rate()), pool.rate() / pool.capacity))
        });
        if is_new {
            self.keep_metering(place, now);
        }
        turn
    }

    /// Brings all up to now.
    pub(crate) fn sync(&mut self, now: Time) {
        self.pools.iter_mut().for_each(|pool| pool.sync(now, &mut self.legs));
        self.flows.iter_mut().for_each(|flow| flow.sync(now));
    }

    /// The warm-up is over.
    pub(crate) fn count_afresh(&mut self, now: Time) {
        self.sync(now);
        self.pools.iter_mut().for_each(|pool| (pool.volumes, pool.level.area) = Default::default());
        self.flows.iter_mut().for_each(|flow| (flow.offered, flow.arrived) = (0.0, 0.0));
    }

    /// As it is now, if it has begun.
    pub(crate) fn flow(&self, id: FlowId, now: Time) -> Option<Flow> {
        let mut flow = self.flows[*self.places.get(&id)? as usize].clone();
        flow.sync(now);
        Some(flow)
    }

    fn pool(&self, slot: Slot) -> Option<&Pool> {
        self.has_pool(slot).then(|| &self.pools[self.pool_of[slot as usize] as usize])
    }

    /// A port's, and the integral of its queue if any fluid has shared that. They are those of the last [sync](Self::sync).
    pub(crate) fn volumes(&self, slot: Slot) -> Option<(Volumes, Option<f64>)> {
        self.pool(slot).map(|pool| (pool.volumes, (!pool.members.is_empty()).then_some(pool.level.area)))
    }

    pub(crate) fn read(&self, slot: Slot, now: Time) -> Option<Reading> {
        self.pool(slot).map(|pool| Reading {
            load: (pool.taken + pool.members.iter().map(|leg| pool.outflow(&self.legs[*leg as usize])).sum::<f64>())
                / pool.capacity,
            queued: (!pool.members.is_empty()).then(|| pool.level_at(now).bytes / pool.packet_bytes()),
        })
    }
}
