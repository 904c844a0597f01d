//! The default engine: a frame is written down once, and a node reads what it missed only when it must decide something.

use std::cell::{Cell, RefCell};

use sim_core::Time;

use super::census::push_if;
use super::history::{History, Record, since};
use super::neighbours::Neighbours;
use super::replay::Listener;
use super::rings::Rings;
use super::{Addressee, World};
use crate::models::mac::{Contention, Timing, Transmission};
use crate::models::radio::Signal;
use crate::values::{Ear, NodeId, Point};

#[derive(Clone, Debug)]
pub(crate) struct Lazy {
    history: History,
    pub(super) neighbours: Neighbours,
    rings: Rings,
    wake_ups: Cell<u64>,
    /// Room to work in.
    signals: RefCell<Vec<Signal>>,
    rivals: Vec<u32>,
}

impl Lazy {
    pub(super) fn new(world: &World) -> Self {
        Self::within(world.tracks.bounds, Neighbours::of_senders(world), world)
    }

    fn within(area: (Point, Point), neighbours: Neighbours, world: &World) -> Self {
        Self {
            history: History::new(area, world),
            neighbours,
            rings: Rings::new(world),
            wake_ups: Cell::new(0),
            signals: RefCell::default(),
            rivals: Vec::new(),
        }
    }

    /// How long the parts of a [split](Self::split) should last at most.
    pub(crate) fn longest_split(&self) -> Time {
        self.neighbours.longest_split()
    }

    pub(crate) fn settled_at(&self) -> Time {
        self.history.settled_at()
    }

    /// Deals the medium out, and leaves it empty. Each part gets what was sent within its area, which may be endless.
    pub(crate) fn split(&mut self, areas: &[(Point, Point)], now: Time, world: &World) -> Vec<Self> {
        let bounds @ (low, high) = world.tracks.bounds;
        let recent = std::mem::replace(&mut self.history, History::new(bounds, world)).recent(now);
        let inside = |point: Point| Point { x: point.x.clamp(low.x, high.x), y: point.y.clamp(low.y, high.y) };
        let part = |(neighbours, area): (Neighbours, &(Point, Point))| {
            let mut part = Self::within((inside(area.0), inside(area.1)), neighbours, world);
            recent.iter().filter(|sent| sent.origin.is_within(*area)).for_each(|sent| part.hear(sent, world));
            part
        };
        self.neighbours.split(areas.len(), now, world).into_iter().zip(areas).map(part).collect()
    }

    /// Undoes [`Self::split`], at a later time.
    pub(crate) fn join(&mut self, parts: Vec<Self>, now: Time, world: &World) {
        let mut recent: Vec<Transmission> = parts.iter().flat_map(|part| part.history.recent(now)).collect();
        recent.sort_by_key(Transmission::order);
        recent.dedup();
        recent.iter().for_each(|sent| self.hear(sent, world));
        *self.wake_ups.get_mut() += parts.iter().map(|part| part.wake_ups.get()).sum::<u64>();
        self.neighbours.join(parts.into_iter().map(|part| part.neighbours));
    }

    /// Writes down a frame that was put on the air elsewhere.
    pub(crate) fn hear(&mut self, transmission: &Transmission, world: &World) {
        self.history.push(transmission, world);
    }

    /// Wake-ups, cache hits and cache rebuilds.
    pub(super) fn counters(&self) -> (u64, u64, u64) {
        (self.wake_ups.get(), self.neighbours.hits, self.neighbours.rebuilds)
    }

    #[inline]
    pub(super) fn start(
        &mut self,
        transmission: &Transmission,
        is_overheard: bool,
        world: &World,
        addressees: &mut Vec<Addressee>,
    ) {
        self.history.push(transmission, world);

        let (open_air, Transmission { origin, start, .. }) = (world.physics.open_air(), *transmission);
        let watts = |node: NodeId| match &open_air {
            Some(watts) => watts(origin.distance_squared(world.tracks.position(node, start))),
            None => world.watts(transmission, world.place(node, start)),
        };
        let receiver = transmission.frame.receiver();
        addressees.extend(
            receiver.map(|node| {
                Addressee::new(node, world.signal(transmission, transmission.frame.source().at(node)).watts)
            }),
        );
        if receiver.is_none() || is_overheard {
            let candidates = self.neighbours.of(transmission.frame.sender, transmission.start, world);
            let least = world.decodable(&transmission.frame);
            for other in candidates.iter().copied().map(|node| Addressee::new(node, watts(node))) {
                push_if(addressees, other, (other.watts >= least) & (Some(other.node) != receiver));
            }
        }
    }

    #[inline]
    fn rings(&self, now: Time) -> &Rings {
        if now >= self.history.settled_at() { &self.rings } else { &Rings::NONE }
    }

    /// All that may have overlapped a frame that ends now, at those who can decode it, and the frame itself.
    #[inline(always)]
    fn contemporaries<'a>(history: &'a History, sent: &Transmission, world: &World) -> &'a [Record] {
        // Those who can decode the frame are near its sender, and what they can hear is too.
        let records = history.near(sent.end.plus(world.physics.propagation_delay), || sent.origin);
        &records[since(records, |record| record.gone_by > sent.start)..]
    }

    pub(super) fn overlapping(&self, sent: &Transmission, world: &World) -> impl Iterator<Item = &Transmission> {
        Self::contemporaries(&self.history, sent, world).iter().map(|record| &record.transmission)
    }

    #[inline]
    pub(super) fn judge(&mut self, sent: &Transmission, world: &World, addressees: &mut [Addressee]) {
        let (delay, records) = (world.physics.propagation_delay, Self::contemporaries(&self.history, sent, world));
        let (radius, source) = (self.history.radius(sent.end.plus(delay)), sent.frame.source());
        let might_overlap = |(_, Record { transmission: other, .. }): &(u32, &Record)| {
            other.end.plus(delay) > sent.start
                && other.origin.distance_squared(sent.origin) <= radius * radius
                && !other.is(sent)
        };
        self.rivals.clear();
        if records.len() > 1 {
            self.rivals.extend((0..).zip(records).filter(might_overlap).map(|(place, _)| place));
        }
        if self.rivals.is_empty() {
            for addressee in addressees {
                addressee.outcome =
                    world.outcome(source.at(addressee.node), &world.remote_signal(sent, addressee.watts), &[]);
            }
        } else {
            self.judge_among(sent, records, world, addressees);
        }
    }

    #[inline(never)]
    fn judge_among(&self, sent: &Transmission, records: &[Record], world: &World, addressees: &mut [Addressee]) {
        let (others, now) = (&mut *self.signals.borrow_mut(), sent.end.plus(world.physics.propagation_delay));
        let unheard = self.rings(now).unheard;
        for addressee in addressees {
            let (ear, wanted) = (sent.frame.source().at(addressee.node), world.remote_signal(sent, addressee.watts));
            let (here, rivals) = (world.tracks.position(ear.node, now), self.rivals.iter());
            let rivals = rivals.map(|place| &records[*place as usize].transmission);
            world.collect_disturbing(
                rivals.filter(|other| here.distance_squared(other.origin) <= unheard),
                &wanted,
                ear,
                others,
            );
            addressee.outcome = world.outcome(ear, &wanted, others);
        }
    }

    pub(super) fn note_jump(&mut self, node: NodeId, now: Time, world: &World) {
        self.history.note_jump(now, world);
        self.neighbours.note_jump(node, now, world);
    }

    pub(super) fn cached_neighbours(&self, node: NodeId, now: Time) -> Option<(&[NodeId], Time)> {
        self.neighbours.cached(node).filter(|(_, expires)| now < *expires)
    }

    /// Every transmission that can overlap, at `node`, one that is on the air now.
    pub(super) fn around(&self, node: NodeId, now: Time, world: &World) -> impl Iterator<Item = &Transmission> {
        let records = self.history.near(now, || world.tracks.position(node, now));
        let on_air = &records[since(records, |record| record.gone_by > now)..];
        let oldest = on_air.first().map_or(Time::NEVER, |record| record.transmission.start);
        records[since(records, |record| record.gone_by > oldest)..].iter().map(|record| &record.transmission)
    }

    #[inline]
    pub(super) fn count_wake_up(&self, contention: &Contention) {
        self.wake_ups.set(self.wake_ups.get() + u64::from(contention.counting_since().is_none()));
    }

    #[inline(never)]
    pub(super) fn catch_up(&self, ear: Ear, (state, timing): (&mut Contention, &Timing), now: Time, world: &World) {
        let here = world.tracks.position(ear.node, now);
        let (records, rings) = (self.history.near(now, || here), self.rings(now));
        Listener { ear, here, records, rings, world, others: &self.signals }.replay(state, timing, now);
    }
}
