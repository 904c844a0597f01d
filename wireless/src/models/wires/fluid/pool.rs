//! The fluid in one port's queue. Volumes are bytes, rates are bytes a second, and rates hold until they are changed.
//!
//! A queue has two levels. The `backlog` sees packets as a steady rate, and sets the fluids' outflow. The [`Level`] takes
//! each packet as it comes, and sets the packets' delay and loss. So no packet changes a rate.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::super::Slot;
use super::super::settings::{Link, Red};

/// What insensitive flows leave to all others, however much they ask for.
const LEAST_SHARE: f64 = 1e-3;
/// Near full load the formula for the mean wait grows without end, but a real queue needs time to get there.
const MOST_SCATTER: f64 = 10.0;

/// One flow at one pool.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Leg {
    pub(super) flow: u32,
    pub(super) pool: u32,
    pub(super) is_last: bool,
    pub(super) inflow: f64,
    /// Its part of the backlog.
    pub(super) held: f64,
    /// The share of its inflow that gets into a full queue, beyond that of the others.
    pub(super) favour: f64,
    pub(super) packet_bytes: f64,
    /// Whether it stands for packets that come at random, and not evenly.
    pub(super) is_random: bool,
    /// The port before, if that is no faster. Packets from there cannot meet each other here.
    pub(super) paced_by: Option<Slot>,
}

/// What a pool's flows are like together. It is worked out when it is needed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Mix {
    packet_bytes: f64,
    /// The rate from each port that paces.
    paced: Vec<(Slot, f64)>,
    /// How many streams of equal size it is like, and the share that comes at random.
    streams: f64,
    random: f64,
    /// The sum of the squared rates of the even streams: those that a port paces, or that are not random.
    even: f64,
}

/// The work that a packet finds ahead of it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Level {
    pub(super) bytes: f64,
    /// Its integral over time, in packets.
    pub(super) area: f64,
}

impl Level {
    /// A packet can take it above the limit. No fluid gets in until it is back there.
    fn advance(&mut self, mut seconds: f64, (inflow, rate): (f64, f64), (limit, packet_bytes): (f64, f64)) {
        let start = self.bytes;
        let mut go = |slope: f64, bound: f64| {
            let span = if slope == 0.0 { seconds } else { ((bound - self.bytes) / slope).clamp(0.0, seconds) };
            let end = if span < seconds { bound } else { self.bytes + slope * span };
            self.area += span * (self.bytes + end) / 2.0 / packet_bytes;
            (self.bytes, seconds) = (end, seconds - span);
        };
        go(-rate, start.min(limit));
        go(inflow - rate, if inflow > rate { limit } else { 0.0 });
        self.area += seconds * self.bytes / packet_bytes;
    }
}

/// Since the warm-up, and of fluid alone.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Volumes {
    pub(crate) offered: f64,
    pub(crate) carried: f64,
    pub(crate) lost: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Pool {
    pub(super) capacity: f64,
    pub(super) delay_s: f64,
    queue: f64,
    /// The share that the wire does not lose.
    pub(super) intact: f64,
    pub(super) red: Option<Red>,
    /// Places of legs.
    pub(super) members: Vec<u32>,
    pub(super) synced: Time,

    /// The sums of the sensitive flows, and of the insensitive.
    pub(super) inflow: f64,
    pub(super) taken: f64,
    /// The rate and the number a second at which packets have lately been offered, and the same since then.
    pub(super) metered: [f64; 2],
    pub(super) meter: [f64; 2],
    /// RED's mean, and the share that it drops.
    pub(super) mean: f64,
    pub(super) early: f64,

    /// A flow's outflow is `passed` of its inflow, and `drained` for each byte that it holds.
    pub(super) passed: f64,
    pub(super) drained: f64,
    pub(super) backlog: f64,
    /// It changes only as time passes, so that it holds while rates are settled.
    pub(super) is_full: bool,
    /// What the legs' favours add to the outflow, unless all are 0.
    favoured: Option<f64>,
    pub(super) level: Level,
    pub(super) volumes: Volumes,
    /// The time for which an event is queued.
    pub(super) alarm: Time,
    pub(super) is_stirred: bool,
    pub(super) is_mixed: bool,
    mix: Mix,
}

impl Pool {
    /// The port is `busy` for that long with packets.
    pub(super) fn new(link: &Link, busy: Time, now: Time) -> Self {
        let capacity = link.mbps * 125e3;
        Self {
            capacity,
            delay_s: link.delay,
            queue: link.queue.into(),
            intact: 1.0 - link.loss,
            red: link.red,
            members: Vec::new(),
            synced: now,
            inflow: 0.0,
            taken: 0.0,
            metered: [0.0; 2],
            meter: [0.0; 2],
            mean: 0.0,
            early: 0.0,
            passed: 1.0,
            drained: 0.0,
            backlog: 0.0,
            is_full: false,
            favoured: None,
            level: Level { bytes: capacity * busy.as_secs_f64(), area: 0.0 },
            volumes: Volumes::default(),
            alarm: Time::NEVER,
            is_stirred: false,
            is_mixed: false,
            mix: Mix { packet_bytes: 1000.0, ..Mix::default() },
        }
    }

    /// What insensitive flows leave.
    #[inline]
    pub(super) fn rate(&self) -> f64 {
        (self.capacity - self.taken).max(LEAST_SHARE * self.capacity)
    }

    /// Fluid and packets, after RED.
    #[inline]
    pub(super) fn demand(&self) -> f64 {
        (self.inflow + self.metered[0]) * (1.0 - self.early)
    }

    pub(super) fn packet_bytes(&self) -> f64 {
        self.mix.packet_bytes
    }

    /// The queue's limit is in packets, so fluid takes room by the mean size of those that it stands for.
    pub(super) fn limit(&self) -> f64 {
        self.queue * self.mix.packet_bytes
    }

    /// The share of what arrives now that is dropped, or lost on the wire.
    pub(super) fn loss(&self) -> f64 {
        let room = if self.is_full { (self.rate() / self.demand()).min(1.0) } else { 1.0 };
        1.0 - room * (1.0 - self.early) * self.intact
    }

    #[inline]
    pub(super) fn outflow(&self, leg: &Leg) -> f64 {
        ((self.passed + leg.favour) * leg.inflow + self.drained * leg.held) * self.intact
    }

    /// The `passed` and `drained` that fit its inflow.
    #[inline]
    pub(super) fn balance(&self) -> (f64, f64) {
        let (spare, kept) = (self.rate() - self.demand(), 1.0 - self.early);
        match self.backlog {
            _ if spare < 0.0 => (kept * self.rate() / self.demand(), 0.0),
            0.0 => (kept, 0.0),
            backlog => (kept, spare / backlog),
        }
    }

    /// By how much more than the mean a full queue drops from a stream of that even rate, or with 0 from a random one.
    ///
    /// A packet is dropped if another has taken the place that the last departure made. Within an even stream two seldom
    /// come so close, so it loses only to the others. Far above full load, `n` such streams leave a random one `n / (n + 1)`
    /// of its share.
    pub(super) fn handicap(&self, even_rate: f64) -> f64 {
        let (total, admitted) = (self.inflow + self.metered[0], self.rate() / self.demand());
        let evenness = (self.mix.even / (total * total)).min(1.0);
        if admitted >= 1.0 || self.mix.even == 0.0 {
            return 0.0;
        }
        let of_random = ((1.0 - admitted) / (1.0 - evenness)).min(1.0 - admitted / (1.0 + evenness));
        (of_random - (1.0 - admitted)) * (1.0 - even_rate / total / evenness)
    }

    /// The rate that comes from a port that paces.
    pub(super) fn paced_from(&self, port: Slot) -> f64 {
        self.mix.paced.binary_search_by_key(&port, |(port, _)| *port).map_or(0.0, |place| self.mix.paced[place].1)
    }

    /// Moves each leg's favour a share of the way to what it should be. Tells whether any was off.
    #[inline]
    pub(super) fn favour(&mut self, legs: &mut [Leg], stride: f64, tolerance: f64) -> bool {
        let overflows = self.is_full && self.demand() > self.rate();
        if !overflows && self.favoured.is_none() {
            return false;
        }
        self.stir_in(legs);
        let (mut is_off, mut sum) = (false, 0.0);
        for place in &self.members {
            let leg = &mut legs[*place as usize];
            let even_rate = leg.paced_by.map_or(if leg.is_random { 0.0 } else { leg.inflow }, |it| self.paced_from(it));
            let wanted = if overflows { -self.handicap(even_rate) * (1.0 - self.early) } else { 0.0 };
            if (wanted - leg.favour).abs() > if overflows { tolerance } else { 0.0 } {
                leg.favour = if overflows { leg.favour + stride * (wanted - leg.favour) } else { 0.0 };
                is_off = true;
            }
            sum += leg.favour * leg.inflow;
        }
        self.favoured = overflows.then_some(sum);
        is_off
    }

    /// When an outflow changes next: as the backlog is gone, or as a queue fills that favours some.
    #[inline]
    pub(super) fn turns(&mut self, legs: &[Leg]) -> Time {
        let excess = self.demand() - self.rate();
        if excess <= 0.0 || self.is_full {
            return self.empties();
        }
        self.stir_in(legs);
        let wait = Time::from_secs_f64(((self.limit() - self.backlog) / excess).clamp(0.0, 1e9));
        if self.mix.even > 0.0 { self.synced + wait + Time::from_nanos(1) } else { Time::NEVER }
    }

    fn empties(&self) -> Time {
        match self.drained > 0.0 {
            true => self.synced + Time::from_secs_f64(1.0 / self.drained).max(Time::from_nanos(1)),
            false => Time::NEVER,
        }
    }

    /// Brings it up to `now`. No outflow changes, until the backlog is gone.
    #[inline]
    pub(super) fn sync(&mut self, now: Time, legs: &mut [Leg]) {
        if now == self.synced {
            return;
        }
        let (seconds, fluid) = ((now - self.synced).as_secs_f64(), self.inflow * (1.0 - self.early));
        let mut stored = 0.0;
        if self.passed < 1.0 || self.backlog > 0.0 || self.level.bytes > 0.0 {
            self.stir_in(legs);
            self.level = self.level_at(now);
            stored = self.store(now, legs);
        }
        let carried =
            (self.passed * self.inflow + self.favoured.unwrap_or(0.0)).min(fluid) * seconds + (-stored).max(0.0);
        self.volumes.offered += (self.inflow + self.taken) * seconds;
        self.volumes.carried += carried + self.taken * seconds;
        self.volumes.lost += self.inflow * seconds - stored - carried * self.intact;
        self.synced = now;
    }

    pub(super) fn level_at(&self, now: Time) -> Level {
        let (mut level, flow) = (self.level, (self.inflow * (1.0 - self.early), self.rate()));
        level.advance((now - self.synced).as_secs_f64(), flow, (self.limit(), self.mix.packet_bytes));
        level
    }

    /// Moves the backlog on, and tells by how much the fluids' part has grown.
    fn store(&mut self, now: Time, legs: &mut [Leg]) -> f64 {
        let (seconds, members) = ((now - self.synced).as_secs_f64(), self.members.iter().map(|place| *place as usize));
        let (excess, mut stored) = (self.demand() - self.rate(), 0.0);
        if self.drained > 0.0 {
            let left = if now >= self.empties() { 0.0 } else { (1.0 - self.drained * seconds).max(0.0) };
            for place in members {
                stored -= legs[place].held * (1.0 - left);
                legs[place].held *= left;
            }
            self.backlog *= left;
            self.drained /= left.max(f64::MIN_POSITIVE.sqrt());
        } else if excess > 0.0 && self.backlog < self.limit() {
            let grown = (self.backlog + excess * seconds).min(self.limit());
            let each = (grown - std::mem::replace(&mut self.backlog, grown)) / (self.inflow + self.metered[0]);
            members.for_each(|place| legs[place].held += each * legs[place].inflow);
            stored = each * self.inflow;
        }
        self.is_full = excess > 0.0 && self.backlog >= self.limit() * (1.0 - 1e-9);
        stored
    }

    /// Works out the mix, if any rate has changed.
    #[inline]
    pub(super) fn stir_in(&mut self, legs: &[Leg]) {
        if std::mem::replace(&mut self.is_mixed, true) {
            return;
        }
        let (mix, mut packets, mut squares, mut random) = (&mut self.mix, self.metered[1], 0.0, 0.0);
        mix.paced.clear();
        mix.even = 0.0;
        // Members that one port paces lie together.
        for leg in self.members.iter().map(|place| &legs[*place as usize]).filter(|leg| leg.inflow > 0.0) {
            packets += leg.inflow / leg.packet_bytes;
            match (leg.paced_by, mix.paced.last_mut()) {
                (Some(port), Some((last, rate))) if port == *last => *rate += leg.inflow,
                (Some(port), _) => mix.paced.push((port, leg.inflow)),
                (None, _) => {
                    squares += leg.inflow * leg.inflow;
                    random += if leg.is_random { leg.inflow } else { 0.0 };
                    mix.even += if leg.is_random { 0.0 } else { leg.inflow * leg.inflow };
                }
            }
        }
        let paced = mix.paced.iter().map(|(_, rate)| rate * rate).sum::<f64>();
        (squares, mix.even) = (squares + paced, mix.even + paced);
        if squares > 0.0 {
            mix.packet_bytes = (self.inflow + self.metered[0]) / packets;
            (mix.streams, mix.random) = (self.inflow * self.inflow / squares, random / self.inflow);
        }
    }

    /// The bytes by which the mean queue of real packets differs from the level, since they do not come evenly.
    ///
    /// Below full load that is Kingman's wait, with Whitt's variability of merged streams; for Poisson flows, that of
    /// M/D/1. Above it, the queue falls short of its limit by as much.
    pub(super) fn scatter(&self, came_by: Slot) -> f64 {
        let (mix, own, load) = (&self.mix, self.inflow * (1.0 - self.early) / self.rate(), self.demand() / self.rate());
        let weight = 1.0 / (1.0 + 4.0 * (1.0 - load) * (1.0 - load) * (mix.streams - 1.0).max(0.0));
        let variability = weight * mix.random + 1.0 - weight;
        let swing = own * variability / (2.0 * (1.0 - load).abs().max(1e-9));
        let (most, filled) = (MOST_SCATTER.min(self.queue / 2.0), (self.level.bytes / self.limit().max(1.0)).min(1.0));
        let beside = self.paced_from(came_by) / self.rate();
        let packets = match load < 1.0 {
            true => ((own - beside).max(0.0) / 2.0 + swing * load).min(most) * (1.0 - filled),
            false => -swing.min(most) * filled,
        };
        packets * mix.packet_bytes
    }
}
