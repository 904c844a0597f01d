//! One run on several threads. For each span of time the network is dealt out to a region for each tile, run, and put together again.
//!
//! Carrier sense acts within microseconds, so the lookahead does not come from there. It comes from the frames: a
//! signal can only hold others back, and nobody learns anything from it before it ends. Near a border, where that is not
//! enough, an event waits until the neighbour has none there that is earlier. `sim_core::parallel` has the rules.

mod cuts;
mod tiles;
mod worker;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use sim_core::Time;
use sim_core::parallel::{Desk, Executor, Terms};

pub(super) use self::tiles::{Demand, Tiles};
use self::worker::Worker;
use super::region::Region;
use super::region::border::Outlook;
use crate::values::{NodeId, Point};

/// The borders are placed by the positions of about this many nodes.
pub(super) const SAMPLE: usize = 4_000;
/// The tiles are drawn anew at least this often, as nodes move. It also bounds the journals.
pub(super) const LONGEST_SPAN: Time = Time::from_secs(1);
/// A shorter span does not repay the cost of dealing out every node.
const SHORTEST_SPAN: Time = Time::from_millis(if cfg!(test) { 1 } else { 20 });

/// While the network is quiet it runs on one thread, and is judged again after this long.
const TRIAL: Time = Time::from_millis(100);

/// Where nearly all happens in one place, threads only wait for each other. They are tried again after this long.
const REST: Time = Time::from_secs(10);

/// Runs a region, alone or divided.
#[derive(Clone, Debug)]
pub(crate) struct Threads {
    pub(crate) count: usize,
    /// How many events other threads ran beside the busiest one.
    pub(crate) spared_events: u64,
    /// Of late, and only with several threads.
    events_per_second: f64,
    /// The latest span could hardly be shared, so the next is not tried before this.
    rests_until: Time,
}

fn run_alone(whole: &mut Region, limit: Time, stop: &AtomicBool) {
    while !stop.load(Ordering::Relaxed) && whole.advance(limit, 1_000) {}
}

impl Threads {
    pub(crate) const ONE: Self = Self { count: 1, spared_events: 0, events_per_second: 0.0, rests_until: Time::ZERO };

    pub(crate) fn allow(&mut self, most: usize, whole: &Region) {
        let tiles = Tiles::most(LONGEST_SPAN, whole.air()).into_iter().product();
        // All wires share one region, so threads gain nothing where most nodes are wired.
        let is_wired = whole.backhaul.is_some() && 2 * whole.nimble().count() > whole.air().world.tracks.nodes().len();
        self.count = if whole.is_divisible() && !is_wired { most.clamp(1, tiles) } else { 1 };
    }

    /// Runs on one thread through what may touch any node, and on several between.
    pub(crate) fn run(&mut self, whole: &mut Region, limit: Time, stop: &AtomicBool) {
        if self.count > 1 && !whole.is_divisible() {
            self.count = 1;
        }
        while self.count > 1 && whole.now() < limit && !stop.load(Ordering::Relaxed) {
            let (Outlook { next: start, global, settled }, events) = (whole.outlook(limit), whole.events());
            let end = limit.min(start + LONGEST_SPAN).min(global);
            if start < settled.min(limit) {
                run_alone(whole, settled.min(limit), stop);
            } else if end < start + SHORTEST_SPAN {
                run_alone(whole, (end + Time::from_nanos(1)).min(limit), stop);
            } else if !self.is_busy(end - start, whole) {
                run_alone(whole, end.min(start + TRIAL), stop);
            } else if let Some(end) = Some(whole.calm_until().min(end)).filter(|end| *end >= start + SHORTEST_SPAN) {
                self.run_span(whole, start..end, stop);
            } else {
                run_alone(whole, end, stop);
            }
            if whole.now() >= start + SHORTEST_SPAN {
                self.events_per_second = (whole.events() - events) as f64 / (whole.now() - start).as_secs_f64();
            }
        }
        run_alone(whole, limit, stop);
    }

    /// Whether a span would have enough events, at the latest rate, to repay dealing out the nodes and keeping in step.
    fn is_busy(&self, span: Time, whole: &Region) -> bool {
        let world = &whole.air().world;
        let (steps, nodes) = (span.as_nanos() / world.timing.shortest_airtime.as_nanos(), world.tracks.nodes().len());
        let cost = nodes as f64 / 8.0 + 4.0 * steps as f64;
        cfg!(test) || (whole.now() >= self.rests_until && self.events_per_second * span.as_secs_f64() > cost)
    }

    fn run_span(&mut self, whole: &mut Region, span: Range<Time>, stop: &AtomicBool) {
        let tracks = &whole.air().world.tracks;
        let sample = sample(tracks.nodes(), SAMPLE, 1.0, |node| tracks.position(node, span.end - Time::from_nanos(1)));
        let demand = Demand { threads: self.count, rank: 0, ranks: 1, sample: &sample, is_tangled: false };
        let (tiles, before) = (Tiles::new(demand, &span, whole), whole.events());
        whole.set_timeouts(span.start);
        let mut executor = deal(whole, &tiles, span);

        let end = executor.run(self.count, stop);

        let serial = executor.serial_events(self.count);
        whole.reunite(executor.finish().map(|(worker, events)| (worker.region, events)), end, |_, _| Vec::new());
        let spared = (whole.events() - before).saturating_sub(serial);
        self.spared_events += spared;
        self.rests_until = if 4 * spared < serial { end + REST } else { end };
    }
}

/// The places of at most so many of the `nodes`, which share a `load` evenly.
pub(super) fn sample(
    nodes: impl Iterator<Item = NodeId> + Clone,
    most: usize,
    load: f64,
    place: impl Fn(NodeId) -> Point,
) -> Vec<(Point, f64)> {
    let count = nodes.clone().count();
    let step = count.div_ceil(most).max(1);
    nodes.step_by(step).map(|node| (place(node), load / count.div_ceil(step) as f64)).collect()
}

/// Deals a network, or a rank's part of one, out to its regions.
pub(super) fn deal<'a>(whole: &mut Region, tiles: &'a Tiles, span: Range<Time>) -> Executor<Worker<'a>> {
    let (world, has_gauges) = (&whole.air().world, whole.air().has_gauges());
    let (step, reaction) = (world.timing.shortest_airtime, world.physics.propagation_delay + world.physics.cca_time);
    let on_wires = tiles.partition.as_ref().map_or(LONGEST_SPAN, |partition| partition.lookahead.min(LONGEST_SPAN));
    let lookahead = |region: usize| match tiles.is_tile(region) {
        true => step,
        false if tiles.is_nimble(region) => on_wires.min(reaction).min(step),
        false => on_wires,
    };
    let terms = |region: usize| Terms {
        links: tiles.links[region].clone(),
        lookahead: lookahead(region),
        is_strict: has_gauges,
    };
    let shares = tiles.shares(world);
    let areas: Vec<_> = (0..shares.len()).map(|region| tiles.earshot(region)).collect();
    let mut regions = whole.divide(&shares, &areas, span.start);
    let mut desks: Vec<Desk<_>> = regions.iter().map(|_| Desk::default()).collect();
    whole.deal_events(&mut regions, span.end, |region, event, sides| desks[region].add(event, sides));
    let parts = regions.into_iter().zip(desks).enumerate();
    Executor::new(parts.map(|(number, (region, desk))| (Worker { tiles, region }, desk, terms(number))), span, step)
}
