//! The route table (RFC 3561 §6.2). Lifetimes need no timers: an entry is brought up to date when it is looked at.
//!
//! Routes cannot loop because a node never goes back on what it has told others: once a route that it could have
//! advertised is lost, it accepts only a newer one.

use serde::{Deserialize, Serialize};
use sim_core::Time;
use thin_vec::ThinVec;

use super::Context;
use super::message::{is_newer, newest};
use super::route::{HAS_PRECURSORS, Route, WAS_ANSWERED};
use super::routes::Routes;
use crate::values::{self, Cell, NodeId};

/// A route that a message tells of.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub(super) destination: NodeId,
    pub(super) sequence: u32,
    pub(super) next_hop: NodeId,
    pub(super) hops: u8,
    pub(super) expires: Time,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Table {
    delete_period: Time,
    routes: Routes,
    /// Few routes have any. One counts only while its route has the flag for its kind.
    ties: ThinVec<Tie>,
}

/// A precursor of a route, or what its destination was last sent a reply about since its latest request.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Tie {
    destination: NodeId,
    flag: u32,
    node: NodeId,
}

impl Table {
    pub(super) fn new(delete_period: Time) -> Self {
        Self { delete_period, routes: Routes::default(), ties: ThinVec::new() }
    }

    /// The entry, whether active or invalid.
    #[inline]
    pub(super) fn get(&mut self, destination: NodeId, now: Time) -> Option<&mut Route> {
        let route = self.routes.get_mut(destination)?;
        route.age(now, self.delete_period).then_some(route)
    }

    #[inline]
    pub(super) fn active(&mut self, destination: NodeId, now: Time) -> Option<&mut Route> {
        self.routes.get_mut(destination).filter(|route| route.is_active(now))
    }

    /// Makes or keeps the one-hop route to a node that was just heard, with no news of its sequence number (§6.5, §6.7).
    #[inline]
    pub(super) fn add_neighbour(&mut self, neighbour: NodeId, expires: Time, cx: &mut Context) -> &mut Route {
        let route = self.entry(neighbour, cx.now);
        install(route, (neighbour, 1), expires, cx);
        route
    }

    /// Takes the route if it is better than the one held (§6.2, §6.7). Gives the entry, and whether it was taken.
    #[inline]
    pub(super) fn offer(&mut self, offer: Offer, cx: &mut Context) -> (&mut Route, bool) {
        let route = self.entry(offer.destination, cx.now);
        let is_better = route.sequence().is_none_or(|held| {
            is_newer(offer.sequence, held)
                || (offer.sequence == held && (!route.vouched() || offer.hops < route.hops()))
        });
        if is_better {
            install(route, (offer.next_hop, offer.hops), offer.expires, cx);
            route.set_sequence(Some(offer.sequence));
            route.vouch();
        }
        (route, is_better)
    }

    /// Does nothing unless the route is active.
    pub(super) fn add_precursor(&mut self, destination: NodeId, neighbour: NodeId, now: Time) {
        self.tie(Tie { destination, flag: HAS_PRECURSORS, node: neighbour }, now);
    }

    /// Those of an entry, in the order in which they came.
    pub(super) fn precursors(&self, route: Route) -> impl Iterator<Item = NodeId> {
        self.tied(route, HAS_PRECURSORS)
    }

    /// The end of an active route is sent a reply about another node.
    pub(super) fn note_answer(&mut self, destination: NodeId, about: NodeId, now: Time) {
        self.active(destination, now).into_iter().for_each(|route| route.mark(WAS_ANSWERED, false));
        self.tie(Tie { destination, flag: WAS_ANSWERED, node: about }, now);
    }

    pub(super) fn was_answered(&self, route: Route, about: NodeId) -> bool {
        self.tied(route, WAS_ANSWERED).any(|node| node == about)
    }

    fn tied(&self, route: Route, flag: u32) -> impl Iterator<Item = NodeId> {
        let ties = if route.has(flag) { &self.ties[..] } else { &[] };
        ties.iter().filter(move |tie| (tie.destination, tie.flag) == (route.destination(), flag)).map(|tie| tie.node)
    }

    fn tie(&mut self, tie: Tie, now: Time) {
        let Some(route) = self.active(tie.destination, now) else { return };
        if !route.has(tie.flag) {
            route.mark(tie.flag, true);
            self.ties.retain(|old| (old.destination, old.flag) != (tie.destination, tie.flag));
        } else if self.ties.contains(&tie) {
            return;
        }
        if self.ties.len() == self.ties.capacity() {
            self.ties.retain(|old| self.routes.get(old.destination).is_some_and(|route| route.has(old.flag)));
            self.ties.reserve(self.ties.len());
        }
        self.ties.push(tie);
    }

    /// Invalidates the active route, if it goes through `next_hop` (§6.11). Its precursors stay, to be told.
    pub(super) fn break_route(
        &mut self,
        destination: NodeId,
        next_hop: NodeId,
        reported: Option<u32>,
        cx: &mut Context,
    ) -> bool {
        let deleted_at = cx.now + self.delete_period;
        let Some(route) = self.active(destination, cx.now).filter(|route| route.next_hop() == next_hop) else {
            return false;
        };
        if route.vouched() && route.sequence().zip(reported).is_some_and(|(held, reported)| is_newer(held, reported)) {
            // §6.1: an error that a later reply has overtaken is stale.
            return false;
        }
        route.invalidate(deleted_at);
        // Simply copying the number from an error, as §6.11 has it, could turn it back, which §6.1 forbids.
        route.set_sequence(newest(route.sequence(), reported));
        cx.note_route(destination, None, route.hops());
        true
    }

    /// Invalidates every active route whose next hop is lost, and gives their destinations in order.
    pub(super) fn break_links(&mut self, is_lost: impl Fn(NodeId) -> bool, cx: &mut Context) -> Vec<NodeId> {
        let broken = self.routes.iter().filter(|route| route.is_active(cx.now) && is_lost(route.next_hop()));
        let mut broken: Vec<(NodeId, NodeId)> = broken.map(|route| (route.destination(), route.next_hop())).collect();
        broken.sort_unstable();
        for &(destination, next_hop) in &broken {
            self.break_route(destination, next_hop, None, cx);
        }
        broken.into_iter().map(|(destination, _)| destination).collect()
    }

    pub(super) fn next_hop(&self, destination: NodeId, now: Time) -> Option<NodeId> {
        self.routes.get(destination).filter(|route| route.is_active(now)).map(|route| route.next_hop())
    }

    /// The entries as they stand, the active ones first.
    pub(super) fn describe(&self, now: Time) -> values::Table {
        let mut routes: Vec<Route> = self.routes.iter().copied().collect();
        routes.retain_mut(|route| route.age(now, self.delete_period));
        routes.sort_by_key(|route| (!route.active(), route.destination()));
        let row = |route: Route| {
            let left = (route.lifetime() - now).as_secs_f64();
            vec![
                Cell::Node(route.destination()),
                Cell::Node(route.next_hop()),
                Cell::Text(route.hops().to_string()),
                Cell::Text(route.sequence().map_or("-".to_owned(), |sequence| sequence.to_string())),
                Cell::Text(if route.active() { format!("{left:.1} s") } else { "invalid".to_owned() }),
            ]
        };
        let columns = ["to", "via", "hops", "sequence", "valid for"].map(str::to_owned).into();
        values::Table { columns, rows: routes.into_iter().map(row).collect() }
    }

    #[inline]
    fn entry(&mut self, destination: NodeId, now: Time) -> &mut Route {
        self.routes.entry(destination, |route| route.age(now, self.delete_period))
    }

    #[inline]
    pub(super) fn prefetch(&self, destination: NodeId) {
        self.routes.prefetch(destination);
    }
}

#[inline]
fn install(route: &mut Route, (next_hop, hops): (NodeId, u8), expires: Time, cx: &mut Context) {
    if route.install(next_hop, hops, expires) {
        cx.note_route(route.destination(), Some(next_hop), hops);
    }
}
