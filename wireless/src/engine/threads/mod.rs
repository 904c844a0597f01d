//! One run on several threads. For each span of time the network is dealt out to a region for each strip, run, and put together again.
//!
//! Carrier sense acts within microseconds, so the lookahead does not come from there. It comes from the frames: a
//! signal can only hold others back, and nobody learns anything from it before it ends. Near a border, where that is not
//! enough, events run one at a time and in order. `sim_core::parallel` has the rules.

mod strips;
mod worker;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use sim_core::Time;
use sim_core::parallel::{Executor, Place};

use self::strips::{Margins, Strips};
use self::worker::{Mailbox, Worker, place};
use super::agenda::Due;
use super::region::Region;
use crate::values::{Ear, FlowId};

/// The strips are drawn anew at least this often, as nodes move. It also bounds the journals.
const LONGEST_SPAN: Time = Time::from_secs(1);
/// A shorter span does not repay the cost of dealing out every node.
const SHORTEST_SPAN: Time = Time::from_millis(if cfg!(test) { 1 } else { 20 });

/// While the network is quiet it runs on one thread, and is judged again after this long.
const TRIAL: Time = Time::from_millis(100);

/// Runs a region, alone or divided.
#[derive(Clone, Debug)]
pub(crate) struct Threads {
    pub(crate) count: usize,
    /// How many events other threads ran beside the busiest one.
    pub(crate) spared_events: u64,
    /// Of late, and only with several threads.
    events_per_second: f64,
}

fn run_alone(whole: &mut Region, limit: Time, stop: &AtomicBool) {
    while !stop.load(Ordering::Relaxed) && whole.advance(limit, 1_000) {}
}

impl Threads {
    pub(crate) const ONE: Self = Self { count: 1, spared_events: 0, events_per_second: 0.0 };

    pub(crate) fn allow(&mut self, most: usize, whole: &Region) {
        let (world, (low, high)) = (&whole.air().world, whole.air().world.tracks.bounds);
        let strips = (high.x - low.x).max(high.y - low.y) / (4.0 * Margins::new(LONGEST_SPAN, world).seam);
        self.count = if whole.is_divisible() { most.min(strips as usize).clamp(1, Strips::MOST) } else { 1 };
    }

    /// Runs on one thread through commands and jumps, and on several between them.
    pub(crate) fn run(&mut self, whole: &mut Region, limit: Time, stop: &AtomicBool) {
        if self.count > 1 && !whole.is_divisible() {
            self.count = 1;
        }
        while self.count > 1 && whole.now() < limit && !stop.load(Ordering::Relaxed) {
            let ([start, global, settled], events) = (whole.outlook(limit), whole.events());
            let end = limit.min(start + LONGEST_SPAN).min(global);
            if start < settled.min(limit) {
                run_alone(whole, settled.min(limit), stop);
            } else if end < start + SHORTEST_SPAN {
                run_alone(whole, (end + Time::from_nanos(1)).min(limit), stop);
            } else if self.is_busy(end - start, whole) {
                self.run_span(whole, start..end, stop);
            } else {
                run_alone(whole, end.min(start + TRIAL), stop);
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
        cfg!(test) || self.events_per_second * span.as_secs_f64() > nodes as f64 / 8.0 + 4.0 * steps as f64
    }

    fn run_span(&mut self, whole: &mut Region, span: Range<Time>, stop: &AtomicBool) {
        let (strips, step) =
            (&Strips::new(self.count, &span, &whole.air().world), whole.air().world.timing.shortest_airtime);
        let regions = whole.divide(self.count, |region, place| strips.is_heard(region, place), span.start);
        let mut workers: Vec<Worker> =
            (0..).zip(regions).map(|(number, region)| Worker { number, strips, region }).collect();
        let empty = |_| Mailbox { news: vec![Vec::new(); self.count], ..Mailbox::default() };
        let mut mailboxes: Vec<Mailbox> = strips.seams.iter().map(empty).collect();
        for node in whole.air().world.tracks.nodes() {
            let (Some(message), zone) = (whole.send_node(node), strips.zone(node)) else { continue };
            match zone.seam().filter(|_| zone.is_pooled) {
                Some(seam) => mailboxes[seam].guests.admit(message),
                None => workers[zone.region()].region.receive(message),
            }
        }
        let mut executor = Executor::new(self.count, strips.seams.iter().cloned().zip(mailboxes).collect(), span, step);
        for event in whole.take_events() {
            let mut place = place(event, whole, strips);
            if Due::of(event) == Due::MacTimer {
                // It may be for a response.
                place = Place { seam: strips.zone(Ear::of(event.subject()).node).seam(), ..place };
            }
            executor.add(workers[place.region].region.receive_event(whole.send_event(event)), place);
        }

        let (end, busiest) = executor.run(&mut workers, stop);

        let (events, mailboxes) = executor.finish();
        events.into_iter().for_each(|(event, region)| whole.keep_event(workers[region].region.send_event(event)));
        mailboxes.into_iter().flat_map(|mailbox| mailbox.guests.leave()).for_each(|message| whole.receive(message));
        for flow in (0..whole.sources().len() as u32).map(FlowId) {
            whole.receive(workers[strips.zone(whole.sources()[flow.index()].from).region()].region.send_flow(flow));
        }
        self.spared_events += workers.iter().map(|worker| worker.region.events()).sum::<u64>() - busiest;
        whole.reunite(workers.into_iter().map(|worker| worker.region).collect(), end);
    }
}
