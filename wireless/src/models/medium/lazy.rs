//! The default engine: a frame is written down once, and a node reads what it missed only when it must decide something.

use std::cell::{Cell, RefCell};

use sim_core::Time;

use super::census::sift;
use super::history::History;
use super::neighbours::Neighbours;
use super::record::{Record, since};
use super::replay::Listener;
use super::rings::Rings;
use super::{Addressee, World};
use crate::models::mac::{Contention, Timing, Transmission};
use crate::models::radio::{Outcome, Signal};
use crate::values::{Ear, NodeId, Point};

#[derive(Clone, Debug)]
pub(crate) struct Lazy {
    pub(super) history: History,
    pub(super) neighbours: Neighbours,
    rings: Rings,
    wake_ups: Cell<u64>,
    /// Room to work in.
    signals: RefCell<Vec<Signal>>,
    rivals: Vec<Record>,
}

impl Lazy {
    pub(super) fn new(world: &World) -> Self {
        Self::of(History::new(world.tracks.bounds, world), Neighbours::of_senders(world), world)
    }

    fn of(history: History, neighbours: Neighbours, world: &World) -> Self {
        Self {
            history,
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
        let ((low, high), recent) = (world.tracks.bounds, self.take_recent(now, world));
        let inside = |point: Point| Point { x: point.x.clamp(low.x, high.x), y: point.y.clamp(low.y, high.y) };
        let part = |(neighbours, area): (Neighbours, &(Point, Point))| {
            let history = self.history.sequel((inside(area.0), inside(area.1)), now, world);
            let mut part = Self::of(history, neighbours, world);
            recent.iter().filter(|sent| sent.origin.is_within(*area)).for_each(|sent| part.hear(sent, world));
            part
        };
        self.neighbours.split(areas.len(), now, world).into_iter().zip(areas).map(part).collect()
    }

    /// Undoes [`Self::split`], at a later time.
    pub(crate) fn join(&mut self, parts: Vec<Self>, now: Time, world: &World) {
        self.hear_all(parts.iter().flat_map(|part| part.recent(now)).collect(), world);
        *self.wake_ups.get_mut() += parts.iter().map(|part| part.wake_ups.get()).sum::<u64>();
        self.neighbours.join(parts.into_iter().map(|part| part.neighbours));
    }

    /// The frames that can still be asked about.
    pub(crate) fn recent(&self, now: Time) -> Vec<Transmission> {
        self.history.recent(now)
    }

    /// The same, and it is left with none.
    pub(crate) fn take_recent(&mut self, now: Time, world: &World) -> Vec<Transmission> {
        let sequel = self.history.sequel(world.tracks.bounds, now, world);
        std::mem::replace(&mut self.history, sequel).recent(now)
    }

    /// Undoes that. They may be in any order, and some there twice.
    pub(crate) fn hear_all(&mut self, mut recent: Vec<Transmission>, world: &World) {
        recent.sort_by_key(Transmission::order);
        recent.dedup();
        recent.iter().for_each(|sent| self.hear(sent, world));
    }

    pub(crate) fn forget_neighbours(&mut self) {
        self.neighbours.forget();
    }

    /// Writes down a frame that was put on the air elsewhere.
    pub(crate) fn hear(&mut self, transmission: &Transmission, world: &World) {
        self.history.push(transmission, world);
    }

    /// Wake-ups, cache hits and cache rebuilds.
    pub(super) fn counters(&self) -> (u64, u64, u64) {
        (self.wake_ups.get(), self.neighbours.hits, self.neighbours.rebuilds)
    }

    #[inline(always)]
    pub(super) fn start(
        &mut self,
        transmission: &Transmission,
        is_overheard: bool,
        world: &World,
        addressees: &mut Vec<Addressee>,
    ) {
        self.history.push(transmission, world);

        let (frame, receiver) = (&transmission.frame, transmission.frame.receiver());
        if let Some(node) = receiver {
            addressees.push(Addressee::new(node, world.signal(transmission, frame.source().at(node)).watts));
        }
        if receiver.is_none() || is_overheard {
            self.add_listeners(transmission, world, addressees);
        }
    }

    /// Adds all others who might decode a frame.
    #[inline(never)]
    fn add_listeners(
        &mut self,
        sent @ &Transmission { frame, origin, start, .. }: &Transmission,
        world: &World,
        addressees: &mut Vec<Addressee>,
    ) {
        let (candidates, least) = (self.neighbours.of(frame.sender, start, world), world.decodable(&frame));
        let listener =
            |node: NodeId, watts: f64| (Addressee::new(node, watts), (watts >= least) & (node != frame.receiver));
        let (room, place) = (Addressee::new(frame.sender, 0.0), |node: NodeId| world.tracks.position(node, start));
        match world.physics.open_air() {
            Some(watts) => sift(
                addressees,
                room,
                candidates.iter().map(|it| listener(*it, watts(origin.distance_squared(place(*it))))),
            ),
            None => {
                sift(addressees, room, candidates.iter().map(|it| listener(*it, world.watts(sent, (*it, place(*it))))))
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

    pub(super) fn overlapping(&self, sent: &Transmission, world: &World) -> impl Iterator<Item = Transmission> {
        Self::contemporaries(&self.history, sent, world).iter().map(Record::transmission)
    }

    #[inline]
    pub(super) fn judge(&mut self, sent: &Transmission, world: &World, addressees: &mut [Addressee]) {
        let (physics, now) = (&*world.physics, sent.end.plus(world.physics.propagation_delay));
        let mut records = self.history.near(now, || sent.origin).iter().rev();
        let is_alone = records.find(|record| record.order() == sent.order()).is_some_and(|record| !record.has_rival);
        if !is_alone || !self.rings(now).is_settled {
            return self.judge_among(sent, world, addressees);
        } else if physics.has_errors() {
            let alone = |it: &Addressee| {
                world.outcome(sent.frame.source().at(it.node), &world.remote_signal(sent, it.watts), &[])
            };
            return addressees.iter_mut().for_each(|addressee| addressee.outcome = alone(addressee));
        }
        let (least, arrives) = (world.decodable(&sent.frame), sent.start.plus(physics.propagation_delay));
        for Addressee { node, watts, outcome } in addressees {
            let heard = if *watts < least { Outcome::TooWeak } else { Outcome::Decoded };
            *outcome = if world.on_since.get(*node) > arrives { Outcome::RadioOff } else { heard };
        }
    }

    #[inline(never)]
    fn judge_among(&mut self, sent: &Transmission, world: &World, addressees: &mut [Addressee]) {
        if world.is_large() {
            addressees.iter().for_each(|addressee| world.tracks.prefetch(addressee.node));
        }
        let (own, now) = (Record::new(sent, world), sent.end.plus(world.physics.propagation_delay));
        let (rivalry, unheard) = (self.history.rivalry(now), self.rings(now).unheard);
        let records = Self::contemporaries(&self.history, sent, world).iter();
        self.rivals.clear();
        self.rivals.extend(records.filter(|other| rivalry.holds(&own, other) && other.order() != own.order()));
        let others = self.signals.get_mut();
        for addressee in addressees {
            let (ear, wanted) = (sent.frame.source().at(addressee.node), world.remote_signal(sent, addressee.watts));
            let here = world.tracks.position(ear.node, now);
            let near = self.rivals.iter().filter(|other| here.distance_squared(other.origin) <= unheard);
            world.collect_disturbing(near.map(Record::transmission), &wanted, ear, others);
            addressee.outcome = world.outcome(ear, &wanted, others);
        }
    }

    pub(super) fn note_jump(&mut self, node: NodeId, now: Time, world: &World) {
        self.history.note_jump(now, world);
        self.neighbours.note_jump(node, now, world);
    }

    pub(super) fn note_tuning(&mut self, reach_further: bool, now: Time, world: &World) {
        self.rings = Rings::new(world);
        if reach_further {
            self.history.widen(now, world);
            let Neighbours { hits, rebuilds, .. } =
                std::mem::replace(&mut self.neighbours, Neighbours::of_senders(world));
            (self.neighbours.hits, self.neighbours.rebuilds) = (hits, rebuilds);
        }
    }

    pub(super) fn cached_neighbours(&self, node: NodeId, now: Time) -> Option<(&[NodeId], Time)> {
        self.neighbours.cached(node).filter(|(_, expires)| now < *expires)
    }

    /// Every transmission that can overlap, at `node`, one that is on the air now.
    pub(super) fn around(&self, node: NodeId, now: Time, world: &World) -> impl Iterator<Item = Transmission> {
        let records = self.history.near(now, || world.tracks.position(node, now));
        let on_air = &records[since(records, |record| record.gone_by > now)..];
        let oldest = on_air.first().map_or(Time::NEVER, |record| record.start);
        records[since(records, |record| record.gone_by > oldest)..].iter().map(Record::transmission)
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
