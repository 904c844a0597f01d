//! One run on several ranks. Each has a block of the tiles, and runs its regions as threads do.
//!
//! Within a span a rank hears only from its neighbours. Between two, all meet: they agree on the next, hand over the nodes that
//! have crossed a border, and do what may touch any node. Each method here is called by every rank.

mod handover;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};
use sim_core::Time;
use sim_core::parallel::Mail;

use super::ledger::{Keepers, RankEffort};
use super::region::Region;
use super::region::border::Outlook;
use super::region::instants::trade;
use super::region::pieces::Loose;
use super::saving::{Unreadable, in_chunks, pieces};
use super::threads::{Demand, SAMPLE, Tiles, deal, sample};
use crate::values::{NodeId, Point};

/// Half of what threads take, since a span's journals take memory, which is what ranks are for.
const LONGEST_SPAN: Time = Time::from_millis(500);
/// The borders shift when the busiest rank has had this many times its share of the load since they last did,
const UNEVEN: f64 = 1.15;
/// which is judged once there has been this much for each rank.
const LEAST_LOAD: f64 = if cfg!(test) { 100.0 } else { 200_000.0 };
/// In events, what a node costs in each span.
const NODE_LOAD: f64 = 1.0 / 8.0;

/// What a rank says before each span.
#[derive(Clone, Serialize, Deserialize)]
struct Standing {
    outlook: Outlook,
    /// Of its tiles, since the borders last shifted.
    load: f64,
    has_nodes: bool,
    /// Of the latest span.
    serial_events: u64,
    stops: bool,
}

pub(crate) struct Ranks {
    pub(crate) mail: Mail,
    threads: usize,
    keepers: Keepers,
    /// The borders go by this. All ranks have the same.
    sample: Vec<(Point, f64)>,
    load: f64,
    latest_serial_events: u64,
    /// Those of the busiest rank in each span.
    pub(crate) serial_events: u64,
    pub(crate) effort: RankEffort,
}

impl Ranks {
    /// A new rank gets the nodes that are in its block `now`. If the run `is_watched`, the first keeps all books.
    pub(crate) fn new(mail: Mail, threads: usize, whole: &mut Region, now: Time, is_watched: bool) -> Self {
        let (rank, ranks) = (mail.rank(), mail.ranks());
        whole.become_rank(rank, ranks);
        whole.skip_to(now);
        let (world, keepers) = (&whole.air().world, Keepers { of_flow: Vec::new(), rank, ranks });
        let place = |node: NodeId| world.tracks.position_afresh(node, now);
        let sample = sample(world.tracks.nodes().filter(|it| world.physics.plan.has_radio(*it)), SAMPLE, 1.0, place);
        let effort = RankEffort { ranks, ..RankEffort::default() };
        let mut all =
            Self { mail, threads, keepers, sample, load: 0.0, latest_serial_events: 0, serial_events: 0, effort };

        let tiles = all.tiles(whole, &(now..now + Time::from_nanos(1)), false);
        let home = |node: NodeId| tiles.home(node, place(node));
        if !is_watched && !whole.ledger().is_one_book() {
            all.keepers.of_flow = whole.sources().iter().map(|source| home(source.from) as u16).collect();
        }
        whole.move_in(world.tracks.nodes().filter(|node| home(*node) == rank).collect());
        all
    }

    /// It takes its own part of what was saved at that time.
    pub(crate) fn restore(
        &mut self,
        whole: &mut Region,
        chunks: impl Iterator<Item = Vec<u8>>,
    ) -> Result<(), Unreadable> {
        whole.restore(&self.keepers, pieces(chunks))
    }

    fn tiles(&self, whole: &Region, span: &Range<Time>, is_tangled: bool) -> Tiles {
        let Keepers { rank, ranks, .. } = self.keepers;
        Tiles::new(Demand { threads: self.threads, rank, ranks, sample: &self.sample, is_tangled }, span, whole)
    }

    /// If any rank's `stop` is set, all end before the next span, and have theirs set.
    pub(crate) fn run(&mut self, whole: &mut Region, limit: Time, stop: &AtomicBool) {
        // A run must not stop between what touches any node and the other events of that moment.
        let mut is_within = false;
        loop {
            let all = self.mail.share(Standing {
                outlook: whole.outlook(limit),
                load: self.load,
                has_nodes: whole.air().residents().len() > 0,
                serial_events: std::mem::take(&mut self.latest_serial_events),
                stops: stop.load(Ordering::Relaxed),
            });
            self.serial_events += all.iter().map(|it| it.serial_events).max().unwrap_or(0);
            self.effort.busy_ranks = self.effort.busy_ranks.max(all.iter().filter(|it| it.has_nodes).count());
            let outlooks = || all.iter().map(|it| it.outlook);
            let start = outlooks().map(|it| it.next).fold(limit, Time::min);
            let settled = outlooks().map(|it| it.settled).fold(Time::ZERO, Time::max);
            let global = outlooks().map(|it| it.global).fold(Time::NEVER, Time::min);
            if start == limit {
                whole.advance(limit, 1);
                return;
            } else if all.iter().any(|it| it.stops) && !is_within {
                return stop.store(true, Ordering::Relaxed);
            }
            is_within = global == start;
            if is_within {
                whole.run_instant(start, &mut self.mail, &self.keepers);
            } else {
                let end = limit.min(start + LONGEST_SPAN).min(global);
                self.balance(whole, Vec::from_iter(all.iter().map(|it| it.load)));
                self.run_span(whole, start..if start < settled { end.min(settled) } else { end }, start < settled);
            }
        }
    }

    /// Takes a new sample, in which each rank's nodes stand for its load.
    fn balance(&mut self, whole: &Region, mut loads: Vec<f64>) {
        loads.retain(|load| *load > 0.0);
        let (most, mean) = (loads.iter().copied().fold(0.0, f64::max), loads.iter().sum::<f64>() / loads.len() as f64);
        if mean >= LEAST_LOAD && most > UNEVEN * mean {
            let (world, now) = (&whole.air().world, whole.now());
            let nodes = whole.air().residents().filter(|node| world.physics.plan.has_radio(*node));
            let own = sample(nodes, (SAMPLE / loads.len()).max(64), self.load, |node| world.tracks.position(node, now));
            (self.sample, self.load) = (self.mail.share(own).concat(), 0.0);
            self.effort.shifts += 1;
        }
    }

    fn run_span(&mut self, whole: &mut Region, span: Range<Time>, is_tangled: bool) {
        let (tiles, before, end) = (self.tiles(whole, &span, is_tangled), whole.events(), span.end);
        self.effort.handovers += handover::hand_over(whole, &tiles, span.start, (&mut self.mail, &self.keepers));
        let mut executor = deal(whole, &tiles, span);

        executor.run_among(self.threads, &mut self.mail, &tiles.directory);

        self.latest_serial_events = executor.serial_events(self.threads);
        let mut fixed = 0;
        let parts = executor.finish().map(|(worker, events)| {
            fixed = worker.region.events();
            (worker.region, events)
        });
        whole.reunite(parts, end, |journals, switches| trade((&mut self.mail, &self.keepers), journals, switches));
        // The last region is no tile, so no border can share its load.
        let has_tiles = tiles.directory.owners.iter().filter(|it| **it == self.keepers.rank).count() > 1;
        let load = (whole.events() - before - fixed) as f64 + NODE_LOAD * whole.air().residents().len() as f64;
        self.load += if has_tiles { load } else { 0.0 };
        self.effort.spans += 1;
    }

    /// The first rank is given the chunks of all, in the order of the ranks.
    pub(crate) fn save(&mut self, whole: &mut Region, mut put: impl FnMut(&[u8])) {
        let (mail, keepers) = (&mut self.mail, &self.keepers);
        if keepers.rank > 0 {
            return send_in_turn(mail, |put| in_chunks(|put| whole.pack_all(keepers, put), put));
        }
        in_chunks(|put| whole.pack_all(keepers, put), &mut put);
        in_turns(mail).for_each(|chunk| put(&chunk));
    }

    /// The first rank gets what a report needs, and no rank can then run on. Gives the sums of their `counts`.
    pub(crate) fn gather<const N: usize>(&mut self, whole: &mut Region, counts: [u64; N]) -> [u64; N] {
        let (mail, keepers) = (&mut self.mail, &self.keepers);
        if keepers.rank > 0 {
            send_in_turn(mail, |put| in_chunks(|put| whole.pack_results(keepers, put), put));
        } else {
            whole.claim_all();
            for piece in pieces(in_turns(mail)) {
                whole.unpack(piece.expect("a rank has written it"), &Keepers::ONE, &mut Loose::default());
            }
        }
        let effort = &mut self.effort;
        [effort.messages, effort.message_bytes, effort.handovers] =
            sums(mail, [mail.postage.messages, mail.postage.bytes, effort.handovers]);
        sums(mail, counts)
    }
}

fn sums<const N: usize>(mail: &mut Mail, own: [u64; N]) -> [u64; N] {
    let all = mail.share(own.to_vec());
    std::array::from_fn(|place| all.iter().map(|counts| counts[place]).sum())
}

/// A rank sends nothing before it is asked, so that the first never holds much. An empty chunk is its last.
fn send_in_turn(mail: &mut Mail, write: impl FnOnce(&mut dyn FnMut(&[u8]))) {
    mail.hear::<()>(0);
    write(&mut |chunk| mail.tell(0, &chunk));
    mail.tell(0, &Vec::<u8>::new());
}

fn in_turns(mail: &mut Mail) -> impl Iterator<Item = Vec<u8>> {
    let (mut rank, mut is_asked) = (1, false);
    std::iter::from_fn(move || {
        while rank < mail.ranks() {
            if !std::mem::replace(&mut is_asked, true) {
                mail.tell(rank, &());
            }
            match mail.hear::<Vec<u8>>(rank) {
                chunk if chunk.is_empty() => (rank, is_asked) = (rank + 1, false),
                chunk => return Some(chunk),
            }
        }
        None
    })
}
