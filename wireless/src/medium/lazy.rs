//! The default engine: a frame is written down once, and a node reads what it missed only when it must decide something.

use std::cell::{Cell, RefCell};

use sim_core::Time;

use super::history::{History, Record};
use super::neighbours::Neighbours;
use super::{Addressee, Transmission, World};
use crate::mac::{Contention, Heard};
use crate::radio::Signal;
use crate::{NodeId, Point};

#[derive(Clone, Debug)]
pub(crate) struct Lazy {
    history: History,
    neighbours: Neighbours,

    wake_ups: Cell<u64>,
    /// Room to work in.
    signals: RefCell<Vec<Signal>>,
    /// What may have overlapped the frame that was judged last.
    pub(super) overlapping: Vec<Transmission>,
}

impl Lazy {
    pub(super) fn new(world: &World) -> Self {
        Self {
            history: History::new(world),
            neighbours: Neighbours::new(world, world.channel.decode_reach),

            wake_ups: Cell::new(0),
            signals: RefCell::default(),
            overlapping: Vec::new(),
        }
    }

    pub(crate) fn settled_at(&self) -> Time {
        self.history.settled_at()
    }

    /// Deals the medium out to `count` threads, and leaves it empty. `home` tells whose a node is, and `is_heard` whether
    /// a thread needs what was sent from a place.
    pub(crate) fn split(
        &mut self,
        count: usize,
        home: impl Fn(NodeId) -> usize,
        is_heard: impl Fn(usize, Point) -> bool,
        now: Time,
        world: &World,
    ) -> Vec<Self> {
        let recent = std::mem::replace(&mut self.history, History::new(world)).recent(now);
        let part = |(number, neighbours)| {
            let mut part = Self { neighbours, ..Self::new(world) };
            recent.iter().filter(|sent| is_heard(number, sent.origin)).for_each(|sent| part.hear(sent, world));
            part
        };
        self.neighbours.split(count, home, now, world).into_iter().enumerate().map(part).collect()
    }

    /// Undoes [`Self::split`], at a later time.
    pub(crate) fn join(&mut self, parts: Vec<Self>, now: Time, world: &World) {
        let mut recent: Vec<Transmission> = parts.iter().flat_map(|part| part.history.recent(now)).collect();
        recent.sort_by_key(Transmission::order);
        recent.dedup();
        recent.iter().for_each(|sent| self.hear(sent, world));
        for part in parts {
            *self.wake_ups.get_mut() += part.wake_ups.get();
            self.neighbours.join(part.neighbours);
        }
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

        let addressee = |node: NodeId| Addressee::new(node, world.signal(transmission, node).watts);
        let receiver = transmission.frame.receiver();
        addressees.extend(receiver.map(addressee));
        if receiver.is_none() || is_overheard {
            let candidates = self.neighbours.of(transmission.frame.sender, transmission.start, world);
            let in_range =
                |other: &Addressee| other.watts >= world.decodable(&transmission.frame) && Some(other.node) != receiver;
            addressees.extend(candidates.iter().copied().map(addressee).filter(in_range));
        }
    }

    #[inline]
    pub(super) fn judge(&mut self, transmission: &Transmission, world: &World, addressees: &mut [Addressee]) {
        let (channel, origin) = (&world.channel, transmission.origin);
        let now = transmission.end + channel.propagation_delay;
        let records = self.history.near(now, || origin);
        let first = since(records, |record| record.gone_by > transmission.start);
        let might_overlap = |other: &&Transmission| {
            other.end + channel.propagation_delay > transmission.start && other.start < now && !other.is(transmission)
        };
        self.overlapping.clear();
        self.overlapping.extend(records[first..].iter().map(|record| &record.transmission).filter(might_overlap));

        let others = self.signals.get_mut();
        for addressee in addressees {
            let (node, wanted) = (addressee.node, world.remote_signal(transmission, addressee.watts));
            collect_disturbing(self.overlapping.iter(), &wanted, node, world, others);
            addressee.outcome = world.outcome(node, &wanted, others);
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

    /// Replays to a node the signals that it has not yet been told of, from the first that still bears on it.
    pub(super) fn catch_up(&self, node: NodeId, contention: &mut Contention, now: Time, world: &World) {
        let known_until = std::mem::replace(&mut contention.known_until, now);
        let counting_since = contention.counting_since();
        let matters_from = counting_since.map_or(now, |since| since.min(now));
        let records = self.history.near(now, || world.tracks.position(node, now));
        let first = since(records, |record| record.gone_by > known_until && record.forgotten_by > matters_from);
        let old_news = known_until - world.channel.propagation_delay;
        // Until then, the node's own transmission or its being off may have kept it from listening.
        let deaf_until = contention.sent_until.max(world.on_since.get(node));

        for place in first..records.len() {
            let Record { transmission, forgotten_by, .. } = &records[place];
            if transmission.end <= old_news || (*forgotten_by <= now && contention.counting_since().is_none()) {
                continue;
            }
            let Some(signal) = world.nearby_signal(transmission, node) else { continue };
            let Some(noticed) = world.noticed(&signal).filter(|noticed| *noticed <= now) else { continue };
            contention.notice(noticed, signal.leaves, &world.timing);
            if signal.leaves <= now && !signal.is_own() {
                let heard = if signal.watts < world.decodable(&transmission.frame) && signal.arrives >= deaf_until {
                    Heard::Garbled
                } else {
                    self.heard(records, place, &signal, node, world)
                };
                contention.finish(node, &transmission.frame, signal.leaves, heard, &world.timing);
            }
        }
    }

    /// What `node` made of `wanted`, which is `records[place]`.
    #[inline]
    fn heard(&self, records: &[Record], place: usize, wanted: &Signal, node: NodeId, world: &World) -> Heard {
        let (earlier, later) = (&records[..place], &records[place + 1..]);
        let earlier = &earlier[since(earlier, |record| record.gone_by > wanted.arrives)..];
        let later = later.iter().take_while(|record| record.transmission.start < wanted.leaves);
        let others = &mut *self.signals.borrow_mut();
        collect_disturbing(earlier.iter().chain(later).map(|record| &record.transmission), wanted, node, world, others);
        world.heard(node, wanted, others)
    }
}

/// The place from which all records are `recent`.
#[inline]
fn since(records: &[Record], recent: impl Fn(&Record) -> bool) -> usize {
    records.iter().rposition(|record| !recent(record)).map_or(0, |last_old| last_old + 1)
}

/// Fills `others` with the signals of those `candidates` that disturb `wanted` at `node`.
#[inline(always)]
fn collect_disturbing<'a>(
    candidates: impl Iterator<Item = &'a Transmission>,
    wanted: &Signal,
    node: NodeId,
    world: &World,
    others: &mut Vec<Signal>,
) {
    others.clear();
    for candidate in candidates {
        if candidate.end >= wanted.arrives - world.channel.propagation_delay
            && let Some(other) = world.nearby_signal(candidate, node).filter(|other| world.disturbs(other, wanted))
        {
            others.push(other);
        }
    }
}
