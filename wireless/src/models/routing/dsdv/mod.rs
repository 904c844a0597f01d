//! Destination-sequenced distance vector routing (Perkins and Bhagwat, 1994), with the timing that it has in ns-2.

mod message;
mod route;
mod settings;
#[cfg(test)]
mod tests;

use std::hint::select_unpredictable;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};

pub use self::message::DsdvUpdate;
use self::message::{Entry, INFINITE, MOST_ENTRIES, is_newer, length};
use self::route::{Offer, Route};
pub use self::settings::Dsdv;
use super::Portable;
use super::interface::{self, Agent, Conduct, Design, Load, Maker, Needs, Ns2Style, SendBuffer, View};
use crate::values::{Cell, Datagram, DropReason, Hop, NodeId, Table};

type Context<'a> = interface::Context<'a, DsdvUpdate>;

/// The IP TTL of data.
const MOST_HOPS: u8 = 64;
/// A triggered update waits for a uniform draw up to this, or all who heard one frame would answer it at once.
const JITTER_S: f64 = 0.01;

impl Design for Dsdv {
    const NAME: &'static str = "DSDV";
    type Agent = Router;

    fn maker(&self) -> Maker<Router> {
        let settings = Arc::new(self.clone());
        Arc::new(move |node, stream| Router::new(node, Arc::clone(&settings), stream))
    }

    fn needs(&self) -> Needs {
        Needs { starts: true, ns2: Ns2Style::ByTable, ..Needs::default() }
    }
}

/// DSDV at one node.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Router {
    node: NodeId,
    #[serde(skip)]
    settings: Arc<Dsdv>,
    sequence: u32,
    /// In order of their destinations.
    routes: Vec<Route>,
    /// In order, each with when its silence will break the link.
    neighbours: Vec<(NodeId, Time)>,
    patience: Time,
    buffer: SendBuffer,
    last_update: Time,
    full_due: Time,
    /// No route triggers an update before the first, and no link breaks before the second.
    trigger_due: Time,
    timeout_due: Time,
    stream: Stream,
}

impl Router {
    fn new(node: NodeId, settings: Arc<Dsdv>, stream: Stream) -> Self {
        Self {
            node,
            neighbours: Vec::new(),
            patience: Time::from_secs_f64(settings.update_period) * settings.missed_updates.into(),
            settings,
            sequence: 0,
            routes: Vec::new(),
            buffer: SendBuffer::default(),
            last_update: Time::ZERO,
            full_due: Time::NEVER,
            trigger_due: Time::NEVER,
            timeout_due: Time::NEVER,
            stream,
        }
    }

    /// Once all nodes are known, a destination's number gives its place.
    #[inline]
    fn find(&self, destination: NodeId) -> Result<usize, usize> {
        let guess = destination.index() - usize::from(destination > self.node);
        match self.routes.get(guess) {
            Some(route) if route.destination == destination => Ok(guess),
            _ => self.routes.binary_search_by_key(&destination, |route| route.destination),
        }
    }

    fn place(&self, destination: NodeId) -> Option<usize> {
        self.find(destination).ok()
    }

    fn on_update(&mut self, from: NodeId, update: &DsdvUpdate, cx: &mut Context) {
        let (now, period) = (cx.now, Time::from_secs_f64(self.settings.update_period));
        match self.neighbours.binary_search_by_key(&from, |(node, _)| *node) {
            Ok(place) => self.neighbours[place].1 = now + self.patience,
            Err(place) => self.neighbours.insert(place, (from, now + self.patience)),
        }
        self.timeout_due = self.timeout_due.min(now + self.patience);
        // Its offers lapse when its next full update is overdue.
        let overdue = now + period + Time::from_nanos(period.as_nanos() / 16);
        let lapses = if self.settings.waits_for_shortest { overdue } else { Time::ZERO };
        let (mut triggers, mut is_written_off) = (Time::NEVER, false);
        for &Entry { destination, hops, sequence } in update.entries.iter() {
            let offer = Offer { from, hops: hops.saturating_add(1), sequence };
            if destination == self.node {
                if hops == INFINITE && is_newer(sequence, self.sequence) {
                    (self.sequence, is_written_off) = (sequence & !1, true);
                }
                continue;
            }
            let place = match self.find(destination) {
                Ok(place) if !self.routes[place].weigh(offer, lapses, now) => continue,
                Ok(place) => {
                    change(&mut self.routes[place], cx, |route| route.consider(offer, now, &self.settings));
                    place
                }
                Err(_) if offer.hops == INFINITE => continue,
                Err(place) => {
                    self.routes.insert(place, Route::new(destination, offer, lapses, now, &self.settings));
                    cx.note_route(destination, Some(from), offer.hops);
                    place
                }
            };
            if self.routes[place].triggers {
                triggers = triggers.min(self.routes[place].settles);
            }
        }
        self.trigger(triggers, now);
        if is_written_off {
            // Only a node itself can outrank the news that it is gone.
            self.full_due = self.full_due.min(now + self.jitter());
        }
        let routed =
            self.buffer.packets().map(|datagram| datagram.destination).filter(|to| self.next_hop(*to).is_some());
        for destination in Vec::from_iter(routed) {
            self.buffer.take(destination).into_iter().for_each(|(datagram, ())| self.forward(datagram, cx));
        }
    }

    fn jitter(&mut self) -> Time {
        Time::from_secs_f64(self.stream.between(1e-6, JITTER_S))
    }

    /// A route wants an update at that time.
    fn trigger(&mut self, wanted: Time, now: Time) {
        let due = wanted.max(now).max(self.last_update + Time::from_secs_f64(self.settings.min_trigger_gap));
        if due != Time::NEVER && due + Time::from_secs_f64(JITTER_S) < self.trigger_due {
            self.trigger_due = due + self.jitter();
        }
    }

    /// An update that is not full has what has changed since the last that was. If that is much, it is full after all.
    fn send_update(&mut self, mut is_full: bool, cx: &mut Context) {
        let (now, conduct, memory) = (cx.now, cx.conduct(), self.patience * 2);
        let news = self.routes.iter().filter(|route| route.is_news() & route.is_advertised(now, memory)).count();
        is_full |= news > 3 && 3 * news > self.routes.len() + 1;
        if is_full {
            self.sequence = self.sequence.wrapping_add(2);
            self.full_due = now + Time::from_secs_f64(self.settings.update_period * self.stream.between(0.75, 1.0));
        }
        let mut entries = Vec::with_capacity(self.routes.len() + 1);
        for route in &mut self.routes {
            route.triggers &= now < route.settles;
            match conduct {
                // A black hole claims to be next to everyone, with a number that no honest node has yet.
                Conduct::Luring => entries.push(Entry {
                    hops: 1,
                    sequence: (route.taken.sequence | 1).wrapping_add(1),
                    ..route.advertise(is_full)
                }),
                Conduct::Honest if route.is_advertised(now, memory) && (is_full || route.is_news()) => {
                    entries.push(route.advertise(is_full))
                }
                _ => {}
            }
        }
        if is_full || !entries.is_empty() {
            let own = Entry { destination: self.node, hops: 0, sequence: self.sequence };
            entries.insert(entries.partition_point(|entry| entry.destination < self.node), own);
            entries
                .chunks(MOST_ENTRIES)
                .for_each(|part| cx.send(NodeId::BROADCAST, DsdvUpdate { entries: part.into(), is_full }));
            self.last_update = now;
        }
    }

    fn break_link(&mut self, neighbour: NodeId, cx: &mut Context) {
        self.neighbours.retain(|(node, _)| *node != neighbour);
        let now = cx.now;
        for route in &mut self.routes {
            change(route, cx, |route| {
                route.lose(neighbour, now);
                route.review(now, &self.settings);
            });
        }
        self.trigger(now, now);
    }

    fn next_hop(&self, destination: NodeId) -> Option<NodeId> {
        self.routes[self.place(destination)?].next_hop()
    }

    fn forward(&mut self, datagram: Datagram, cx: &mut Context) {
        let (now, destination) = (cx.now, datagram.destination);
        if let Some(place) = self.place(destination) {
            change(&mut self.routes[place], cx, |route| route.review(now, &self.settings));
        }
        match self.next_hop(destination) {
            _ if datagram.hops >= MOST_HOPS => cx.drop(datagram, DropReason::TtlExpired),
            Some(next_hop) => cx.send_data(next_hop, datagram),
            None => {
                self.buffer.hold((datagram, ()), now + Time::from_secs_f64(self.settings.buffer_timeout), u32::MAX, cx);
                self.buffer.limit(destination, self.settings.buffer, cx);
            }
        }
    }
}

/// Tells those who watch, if the route's next hop or length changes.
#[inline]
fn change(route: &mut Route, cx: &mut Context, change: impl FnOnce(&mut Route)) {
    let before = (route.next_hop(), route.taken.hops);
    change(route);
    if before != (route.next_hop(), route.taken.hops) {
        cx.note_route(route.destination, route.next_hop(), route.next_hop().map_or(0, |_| route.taken.hops));
    }
}

impl Portable for Router {
    fn take_settings(&mut self, fresh: Self) {
        self.settings = fresh.settings;
    }
}

impl Agent for Router {
    type Message = DsdvUpdate;

    fn on_start(&mut self, cx: &mut Context) {
        self.full_due = cx.now + Time::from_secs_f64(self.stream.between(0.0, self.settings.update_period.min(2.0)));
    }

    fn on_send(&mut self, datagram: Datagram, cx: &mut Context) {
        self.forward(datagram, cx);
    }

    fn on_receive(&mut self, from: Hop, load: Load<&DsdvUpdate>, cx: &mut Context) {
        match load {
            Load::Data(datagram) if datagram.destination == self.node => cx.deliver(datagram),
            Load::Data(datagram) => self.forward(datagram, cx),
            Load::Message(update) => self.on_update(from.node, update, cx),
        }
    }

    fn on_link_failure(&mut self, to: Hop, failed: Load<DsdvUpdate>, cx: &mut Context) {
        let Load::Data(failed) = failed else { return };
        if self.settings.link_feedback {
            self.break_link(to.node, cx);
            let stranded = cx.take_queued(to);
            [&failed]
                .into_iter()
                .chain(stranded.iter().filter_map(Load::datagram))
                .for_each(|it| self.forward(*it, cx));
        } else {
            cx.drop(failed, DropReason::RetryLimit);
        }
    }

    #[inline]
    fn deadline(&self) -> Time {
        self.full_due.min(self.trigger_due).min(self.timeout_due).min(self.buffer.deadline())
    }

    fn on_timer(&mut self, cx: &mut Context) {
        let now = cx.now;
        self.buffer.drop_expired(cx);
        if self.timeout_due <= now {
            while let Some(&(silent, _)) = self.neighbours.iter().find(|(_, breaks)| *breaks <= now) {
                self.break_link(silent, cx);
            }
            self.timeout_due = self.neighbours.iter().map(|(_, breaks)| *breaks).min().unwrap_or(Time::NEVER);
        }
        if self.full_due.min(self.trigger_due) <= now {
            for route in self.routes.iter_mut().filter(|route| route.is_outdone(now)) {
                change(route, cx, |route| route.review(now, &self.settings));
            }
            let first_trigger = |routes: &[Route]| {
                routes
                    .iter()
                    .map(|it| select_unpredictable(it.triggers, it.settles, Time::NEVER))
                    .min()
                    .unwrap_or(Time::NEVER)
            };
            if self.full_due <= now || first_trigger(&self.routes) <= now {
                self.send_update(self.full_due <= now, cx);
            }
            self.trigger_due = Time::NEVER;
            self.trigger(first_trigger(&self.routes), now);
        }
    }

    /// Only the radio goes off. The node keeps its sequence numbers, without which an old route could come back as a loop.
    fn on_switch_off(&mut self, cx: &mut Context) {
        self.buffer.drop_all(None, DropReason::NodeOff, cx);
        let now = cx.now;
        for (neighbour, _) in std::mem::take(&mut self.neighbours) {
            self.routes.iter_mut().for_each(|route| change(route, cx, |route| route.lose(neighbour, now)));
        }
        [self.full_due, self.trigger_due, self.timeout_due] = [Time::NEVER; 3];
    }

    fn way_to(&self, destination: NodeId, view: &View) -> Vec<NodeId> {
        let mut route = self.place(destination).map(|place| self.routes[place].clone());
        route.iter_mut().for_each(|route| route.review(view.now, &self.settings));
        Vec::from_iter(route.and_then(|route| route.next_hop()))
    }

    fn table(&self, view: &View) -> Table {
        let row = |route: &Route| {
            let state = match route.next_hop() {
                None => "broken".to_owned(),
                Some(_) if view.now < route.settles => {
                    format!("settles in {:.1} s", (route.settles - view.now).as_secs_f64())
                }
                Some(_) => "settled".to_owned(),
            };
            let texts = [length(route.taken.hops), route.taken.sequence.to_string(), state].map(Cell::Text);
            [Cell::Node(route.destination), route.next_hop().map_or(Cell::Text(String::new()), Cell::Node)]
                .into_iter()
                .chain(texts)
                .collect()
        };
        Table::new(["destination", "next hop", "hops", "sequence", "state"], self.routes.iter().map(row))
    }

    fn held(&self) -> Vec<Datagram> {
        self.buffer.packets().collect()
    }
}
