//! Greedy perimeter stateless routing (Karp and Kung, 2000).

mod message;
mod plane;
mod settings;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};

pub use self::message::GpsrPacket;
use self::message::{Header, MOST_HEADER_BYTES, Tour};
use self::plane::Site;
pub use self::settings::{Gpsr, PlanarGraph};
use super::Portable;
use super::interface::{self, Agent, Conduct, Design, Load, Maker, Needs, Ns2Style, View};
use crate::values::{Cell, Datagram, DropReason, Hop, NodeId, Point, Table};

type Context<'a> = interface::Context<'a, GpsrPacket>;

/// Neighbours that are heard and cannot be reached must not keep a packet for ever.
const OLDEST_RETRIED: Time = Time::from_secs(30);

impl Design for Gpsr {
    const NAME: &'static str = "GPSR";
    type Agent = Router;

    fn maker(&self) -> Maker<Router> {
        let settings = Arc::new(self.clone());
        let timeout = Time::from_secs_f64(self.neighbour_timeout.unwrap_or(4.5 * self.beacon_interval));
        Arc::new(move |_, stream| Router {
            settings: Arc::clone(&settings),
            timeout,
            neighbours: Vec::new(),
            beacon_due: Time::NEVER,
            decoy: None,
            stream,
        })
    }

    fn needs(&self) -> Needs {
        Needs {
            starts: true,
            overhears: true,
            locates: true,
            most_header_bytes: MOST_HEADER_BYTES,
            ties: Some("planar graph"),
            ns2: Ns2Style::ByTable,
            ..Needs::default()
        }
    }
}

/// GPSR at one node.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Router {
    #[serde(skip)]
    settings: Arc<Gpsr>,
    timeout: Time,
    /// In order, each with when it was last heard.
    neighbours: Vec<(Site, Time)>,
    beacon_due: Time,
    /// Where a black hole claims to be: at the destination of the latest packet that it overheard.
    decoy: Option<Point>,
    stream: Stream,
}

impl Router {
    #[inline]
    fn note(&mut self, node: NodeId, place: Point, now: Time) {
        match self.neighbours.binary_search_by_key(&node, |((known, _), _)| *known) {
            Ok(index) => self.neighbours[index] = ((node, place), now),
            Err(index) => self.neighbours.insert(index, ((node, place), now)),
        }
    }

    fn sites(&self, now: Time) -> impl Iterator<Item = Site> {
        self.neighbours.iter().filter(move |(_, heard)| now < *heard + self.timeout).map(|(site, _)| *site)
    }

    fn planar(&self, here: Point, now: Time) -> Vec<Site> {
        plane::planar(here, &Vec::from_iter(self.sites(now)), self.settings.planar_graph)
    }

    /// The next hop, and the tour that the packet is then on. `came` is its tour so far, and where its last sender was.
    fn decide(
        &self,
        own: Site,
        (destination, goal): Site,
        came: Option<(Tour, Point)>,
        now: Time,
    ) -> Option<(NodeId, Option<Tour>)> {
        if self.sites(now).any(|(node, _)| node == destination) {
            return Some((destination, None));
        }
        let remaining = own.1.distance_squared(goal);
        let came = came.filter(|(tour, _)| tour.stuck.distance_squared(goal) <= remaining);
        let nearest = || {
            self.sites(now).map(|(node, place)| (place.distance_squared(goal), node)).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        match came.is_none().then(nearest).flatten() {
            Some((distance, node)) if distance < remaining => Some((node, None)),
            _ if !self.settings.perimeter => None,
            _ => plane::go_round(own, goal, came, &self.planar(own.1, now)).map(|(node, tour)| (node, Some(tour))),
        }
    }

    fn forward(
        &mut self,
        datagram: Datagram,
        goal: Point,
        came: Option<(Tour, Point)>,
        otherwise: DropReason,
        cx: &mut Context,
    ) {
        let here = cx.position();
        match self.decide((cx.node, here), (datagram.destination, goal), came, cx.now) {
            _ if datagram.hops >= self.settings.max_hops => cx.drop(datagram, DropReason::TtlExpired),
            Some((next_hop, tour)) => {
                let header = Arc::new(Header { sender: self.decoy.unwrap_or(here), goal, tour });
                cx.send(next_hop, GpsrPacket { header, datagram: Some(datagram) });
                // All who overhear it learn as much as from a beacon.
                if cx.interfaces() == 1 {
                    self.put_off_beacon(cx.now);
                }
            }
            None => cx.drop(datagram, otherwise),
        }
    }

    fn put_off_beacon(&mut self, now: Time) {
        self.beacon_due = now + Time::from_secs_f64(self.settings.beacon_interval * self.stream.between(0.5, 1.5));
    }
}

impl Portable for Router {
    fn take_settings(&mut self, fresh: Self) {
        self.settings = fresh.settings;
    }
}

impl Agent for Router {
    type Message = GpsrPacket;

    fn on_start(&mut self, cx: &mut Context) {
        self.beacon_due = cx.now + Time::from_secs_f64(self.stream.between(0.0, self.settings.beacon_interval / 2.0));
    }

    fn on_send(&mut self, datagram: Datagram, cx: &mut Context) {
        match cx.locate(datagram.destination) {
            Some(goal) => self.forward(datagram, goal, None, DropReason::NoRoute, cx),
            None => cx.drop(datagram, DropReason::NoRoute),
        }
    }

    #[inline(never)]
    fn on_receive(&mut self, from: Hop, load: Load<&GpsrPacket>, cx: &mut Context) {
        let Load::Message(GpsrPacket { header, datagram }) = load else { return };
        self.note(from.node, header.sender, cx.now);
        match *datagram {
            Some(datagram) if datagram.destination == cx.node => cx.deliver(datagram),
            Some(datagram) => self.forward(
                datagram,
                header.goal,
                header.tour.map(|tour| (tour, header.sender)),
                DropReason::NoRoute,
                cx,
            ),
            None => {}
        }
    }

    #[inline(never)]
    fn on_overheard(&mut self, from: Hop, _: NodeId, load: Load<&GpsrPacket>, cx: &mut Context) {
        let Load::Message(GpsrPacket { header, .. }) = load else { return };
        self.note(from.node, header.sender, cx.now);
        if self.decoy != Some(header.goal) && cx.conduct() == Conduct::Luring {
            // It beacons soon, but not for every packet to a destination that moves.
            let soon = cx.now + Time::from_secs_f64(self.settings.beacon_interval / 4.0);
            (self.decoy, self.beacon_due) = (Some(header.goal), self.beacon_due.min(soon));
        }
    }

    /// The neighbour is forgotten. Its packets start afresh from here, since the planar graph has changed.
    fn on_link_failure(&mut self, to: Hop, failed: Load<GpsrPacket>, cx: &mut Context) {
        self.neighbours.retain(|((node, _), _)| *node != to.node);
        for (place, load) in [failed].into_iter().chain(cx.take_queued(to)).enumerate() {
            let Load::Message(GpsrPacket { header, datagram: Some(datagram) }) = load else { continue };
            if cx.now < datagram.created + OLDEST_RETRIED {
                self.forward(
                    datagram,
                    header.goal,
                    None,
                    if place == 0 { DropReason::RetryLimit } else { DropReason::NoRoute },
                    cx,
                );
            } else {
                cx.drop(datagram, DropReason::RetryLimit);
            }
        }
    }

    #[inline]
    fn deadline(&self) -> Time {
        self.beacon_due
    }

    fn on_timer(&mut self, cx: &mut Context) {
        let sender = self.decoy.unwrap_or_else(|| cx.position());
        cx.send(
            NodeId::BROADCAST,
            GpsrPacket { header: Arc::new(Header { sender, goal: sender, tour: None }), datagram: None },
        );
        self.put_off_beacon(cx.now);
        self.neighbours.retain(|(_, heard)| cx.now < *heard + self.timeout);
    }

    fn on_switch_off(&mut self, _: &mut Context) {
        (self.neighbours, self.beacon_due) = (Vec::new(), Time::NEVER);
    }

    /// Only greedy hops: the way round a void lies in the packet, and not in the nodes.
    fn way_to(&self, destination: NodeId, view: &View) -> Vec<NodeId> {
        let ends = view.locate(view.node).zip(view.locate(destination));
        let choice = ends.and_then(|(here, goal)| self.decide((view.node, here), (destination, goal), None, view.now));
        Vec::from_iter(choice.filter(|(_, tour)| tour.is_none()).map(|(next_hop, _)| next_hop))
    }

    fn table(&self, view: &View) -> Table {
        let (planar, now) = (self.ties(None, view), view.now);
        let rows =
            self.neighbours.iter().filter(|(_, heard)| now < *heard + self.timeout).map(|&((node, place), heard)| {
                let texts = [
                    format!("{:.1} s ago", (now - heard).as_secs_f64()),
                    if planar.contains(&node) { "yes" } else { "no" }.to_owned(),
                ];
                [Cell::Node(node), message::place(place)].into_iter().chain(texts.map(Cell::Text)).collect()
            });
        Table::new(["neighbour", "position", "heard", "planar"], rows)
    }

    fn ties(&self, _: Option<NodeId>, view: &View) -> Vec<NodeId> {
        view.locate(view.node).into_iter().flat_map(|here| self.planar(here, view.now)).map(|(node, _)| node).collect()
    }
}
