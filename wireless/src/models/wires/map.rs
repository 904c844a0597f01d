//! Paths over the wires that work. Nothing is kept for pairs: each search goes only as far as it must.
//!
//! Between autonomous systems the route is the one on which BGP settles under Gao and Rexford's rules. Within one it has
//! the fewest hops to the next system, or to its end.

use std::collections::BTreeSet;
use std::sync::Arc;

use hashbrown::hash_map::Entry;

use super::settings::Relation;
use super::wiring::{Lists, PortId, Wiring, parts};
use crate::values::{LookupMap, NodeId};

/// The wiring, less what has failed. A system is named by its first node, so one that is cut in two is two.
#[derive(Debug)]
pub(crate) struct Map {
    wiring: Arc<Wiring>,
    pub(crate) failed: BTreeSet<u32>,
    /// By node.
    systems: Vec<u32>,
    islands: Vec<u32>,
    /// By system.
    providers: Lists<u32>,
    peers: Lists<u32>,
}

/// The nodes that a search has reached, each with the port that led there.
type Reached = LookupMap<NodeId, Option<PortId>>;

impl Map {
    pub(super) fn new(wiring: Arc<Wiring>, failed: BTreeSet<u32>) -> Self {
        let ports = || (0..2 * wiring.wires().len() as u32).map(PortId).filter(|port| !failed.contains(&port.wire()));
        let plain = ports().step_by(2).filter(|port| wiring.relation(*port).is_none());
        let systems = parts(wiring.nodes(), plain.map(|port| wiring.ends(port)));
        let islands = parts(wiring.nodes(), ports().step_by(2).map(|port| wiring.ends(port)));
        let [providers, peers] = [Relation::Provider, Relation::Peer].map(|relation| {
            let pairs = ports().filter(|port| wiring.relation(*port) == Some(relation));
            let pairs = pairs.map(|port| wiring.ends(port).map(|node| systems[node.index()]));
            Lists::new(wiring.nodes(), pairs.filter(|[own, other]| own != other).map(Into::into))
        });
        Self { wiring, failed, systems, islands, providers, peers }
    }

    /// Whether working wires join them, whatever the policy.
    pub(crate) fn joins(&self, one: NodeId, other: NodeId) -> bool {
        self.islands[one.index()] == self.islands[other.index()]
    }

    /// The first node of a node's autonomous system.
    pub(crate) fn system(&self, node: NodeId) -> NodeId {
        NodeId(self.systems[node.index()])
    }

    pub(super) fn path(&self, from: NodeId, to: NodeId) -> Option<Vec<PortId>> {
        let systems =
            self.joins(from, to).then(|| self.policy(self.systems[from.index()], self.systems[to.index()]))??;
        let (mut path, mut at) = (Vec::new(), from);
        for &next in &systems[1..] {
            path.extend(self.way_out(at, next));
            at = self.wiring.ends(path[path.len() - 1])[1];
        }
        path.extend(self.way_within(at, to));
        Some(path)
    }

    /// The systems from one to another. Each prefers a route from a customer to one from a peer, and that to one from a
    /// provider; then the fewest systems, and then the neighbour with the lowest number.
    fn policy(&self, from: u32, to: u32) -> Option<Vec<u32>> {
        // Those above the destination have a customer's route: its length, and the next system.
        let (mut above, mut level) = (LookupMap::from_iter([(to, (0, to))]), vec![to]);
        for length in 1.. {
            level = self.climb(&level, |customer, provider| above.try_insert(provider, (length, customer)).is_ok());
            level.sort_unstable();
            if level.is_empty() {
                break;
            }
        }
        let downhill = |system: u32| {
            let by_peer =
                || self.peers.of(system).iter().filter_map(|peer| Some((above.get(peer)?.0 + 1, *peer))).min();
            above.get(&system).copied().or_else(by_peer)
        };
        // Any other takes the best of its providers' routes. Each level is in the order of the ways that lead to it.
        let (mut below, mut level, mut best) = (LookupMap::from_iter([(from, from)]), vec![from], None::<Vec<u32>>);
        while !level.is_empty() {
            level.retain(|&top| {
                let Some((_, next)) = downhill(top) else { return true };
                let mut route = Vec::from_iter(std::iter::successors(Some(top), |it| (*it != from).then(|| below[it])));
                route.reverse();
                route.extend(std::iter::successors((top != to).then_some(next), |it| (*it != to).then(|| above[it].1)));
                if best.as_ref().is_none_or(|best| (route.len(), &route) < (best.len(), best)) {
                    best = Some(route);
                }
                false
            });
            level = self.climb(&level, |customer, provider| below.try_insert(provider, customer).is_ok());
        }
        best
    }

    /// The providers of a `level` that are new, in order. `is_new` is given a customer and its provider.
    fn climb(&self, level: &[u32], mut is_new: impl FnMut(u32, u32) -> bool) -> Vec<u32> {
        let pairs = level.iter().flat_map(|own| self.providers.of(*own).iter().map(|provider| (*own, *provider)));
        pairs.filter(|(own, provider)| is_new(*own, *provider)).map(|(_, provider)| provider).collect()
    }

    /// To the nearest wire into a neighbouring system, and across it.
    fn way_out(&self, from: NodeId, system: u32) -> Vec<PortId> {
        let (mut reached, mut level) = (Reached::from_iter([(from, None)]), vec![from]);
        loop {
            let is_exit = |(far, port): &&(NodeId, PortId)| self.systems[far.index()] == system && self.works(*port);
            if let Some(&(_, exit)) = level.iter().flat_map(|node| self.wiring.ports(*node)).find(is_exit) {
                let mut way = Vec::from_iter(self.way_back(self.wiring.ends(exit)[0], &reached));
                way.reverse();
                way.push(exit);
                return way;
            }
            level = self.spread(&level, &mut reached);
        }
    }

    /// It searches from both ends, a level at a time.
    fn way_within(&self, from: NodeId, to: NodeId) -> Vec<PortId> {
        let mut sides = [from, to].map(|end| (Reached::from_iter([(end, None)]), vec![end]));
        let (mut side, work) =
            (0, |level: &[NodeId]| level.iter().map(|it| self.wiring.ports(*it).len()).sum::<usize>());
        let middle = loop {
            if let Some(middle) = sides[side].1.iter().find(|node| sides[1 - side].0.contains_key(*node)) {
                break *middle;
            }
            side = usize::from(work(&sides[1].1) < work(&sides[0].1));
            let (reached, level) = &mut sides[side];
            *level = self.spread(level, reached);
        };
        let mut way = Vec::from_iter(self.way_back(middle, &sides[0].0));
        way.reverse();
        way.extend(self.way_back(middle, &sides[1].0).map(PortId::reversed));
        way
    }

    /// The nodes of the same system that are one hop further.
    fn spread(&self, level: &[NodeId], reached: &mut Reached) -> Vec<NodeId> {
        let (mut further, system) = (Vec::new(), self.systems[level[0].index()]);
        for &(far, port) in level.iter().flat_map(|node| self.wiring.ports(*node)) {
            if self.systems[far.index()] == system
                && self.works(port)
                && let Entry::Vacant(new) = reached.entry(far)
            {
                new.insert(Some(port));
                further.push(far);
            }
        }
        further
    }

    /// The ports by which a search came to a node, the last first.
    fn way_back(&self, node: NodeId, reached: &Reached) -> impl Iterator<Item = PortId> {
        std::iter::successors(reached[&node], |port| reached[&self.wiring.ends(*port)[0]])
    }

    #[inline]
    fn works(&self, port: PortId) -> bool {
        !self.failed.contains(&port.wire())
    }
}
