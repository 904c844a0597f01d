//! Shortest paths over the true links. It is no protocol: it sees the whole network, and sends nothing.

use std::collections::BTreeMap;

use sim_core::Time;

use crate::ids::LookupMap;
use crate::inspect::{Cell, Table};
use crate::medium::{Neighbours, World};
use crate::{FlowId, NodeId, scenario};

/// Where a node sends one flow's packets for one destination, or that it found no path.
#[derive(Clone, Copy, Debug)]
struct Hop {
    node: NodeId,
    next: Option<NodeId>,
    found: Time,
}

#[derive(Clone, Debug)]
pub(crate) struct Oracle {
    pub(crate) neighbours: Neighbours,
    /// A new path replaces the hops of all its nodes, so hops never form a cycle.
    paths: BTreeMap<(FlowId, NodeId), Vec<Hop>>,
    refresh: Time,
    /// Whether links change only by jumps and switches.
    is_still: bool,
    /// When the last of those was.
    pub(crate) disturbed: Time,
}

impl Oracle {
    pub(crate) fn new(settings: &scenario::Oracle, world: &World) -> Self {
        Self {
            neighbours: Neighbours::new(world, world.channel.steady_reach),
            paths: BTreeMap::new(),
            refresh: Time::from_secs_f64(settings.refresh),
            is_still: world.tracks.top_speed == 0.0 && !world.channel.is_shadow_changing(),
            disturbed: Time::ZERO,
        }
    }

    /// Looks for a path if `node` has none, or one that is old or has a broken link.
    pub(crate) fn next_hop(
        &mut self,
        flow: FlowId,
        node: NodeId,
        destination: NodeId,
        now: Time,
        world: &World,
    ) -> Option<NodeId> {
        let is_fresh = |hop: &Hop| hop.found >= self.disturbed && (self.is_still || now <= hop.found + self.refresh);
        let hops = self.paths.entry((flow, destination)).or_default();
        let (mut at, mut first) = (node, None);
        while let Some(hop) = hops.iter().find(|hop| hop.node == at).filter(|hop| is_fresh(hop)) {
            match hop.next {
                None if at == node => return None,
                Some(next) if are_linked(at, next, now, world) => (at, first) = (next, first.or(Some(next))),
                _ => break,
            }
            if at == destination {
                return first;
            }
        }
        let path = shortest_path([node, destination], &mut self.neighbours, now, world).unwrap_or_else(|| vec![node]);
        hops.retain(|hop| is_fresh(hop) && !path.contains(&hop.node));
        let hop = |(place, node): (usize, &NodeId)| Hop { node: *node, next: path.get(place + 1).copied(), found: now };
        hops.extend(path.iter().enumerate().filter(|(_, node)| **node != destination).map(hop));
        path.get(1).copied()
    }

    /// The hop that was last found.
    pub(crate) fn known_hop(&self, flow: FlowId, node: NodeId, destination: NodeId) -> Option<NodeId> {
        self.paths.get(&(flow, destination))?.iter().find(|hop| hop.node == node)?.next
    }

    pub(crate) fn table(&self, node: NodeId) -> Table {
        let row = |&(flow, destination): &(FlowId, NodeId)| {
            let next = self.known_hop(flow, node, destination)?;
            Some(vec![Cell::Text(flow.0.to_string()), Cell::Node(destination), Cell::Node(next)])
        };
        Table::new(["flow", "to", "next hop"], self.paths.keys().filter_map(row))
    }
}

/// Whether both are on, and each can decode the other's data but for fading.
pub(crate) fn are_linked(one: NodeId, other: NodeId, now: Time, world: &World) -> bool {
    let [a, b] = [one, other].map(|node| (node, world.tracks.position(node, now)));
    let reaches = |from, to| world.channel.steady_watts(from, to, now) >= world.channel.levels.data.decodable;
    world.is_on(one) && world.is_on(other) && reaches(a, b) && reaches(b, a)
}

/// Searches by breadth from both ends, the smaller front first, so that a node that is cut off costs little.
fn shortest_path(ends: [NodeId; 2], neighbours: &mut Neighbours, now: Time, world: &World) -> Option<Vec<NodeId>> {
    // For each node reached: from which end, and by way of whom.
    let mut reached: LookupMap<NodeId, (usize, Option<NodeId>)> =
        [(ends[0], (0, None)), (ends[1], (1, None))].into_iter().collect();
    let mut fronts = ends.map(|end| vec![end]);
    while fronts.iter().all(|front| !front.is_empty()) {
        let side = usize::from(fronts[1].len() < fronts[0].len());
        for node in std::mem::take(&mut fronts[side]) {
            for &other in neighbours.of(node, now, world) {
                let owner = reached.get(&other).map(|(owner, _)| *owner);
                if owner == Some(side) || !are_linked(node, other, now, world) {
                    continue;
                } else if owner.is_some() {
                    let back = |from: NodeId| std::iter::successors(Some(from), |node| reached[node].1);
                    let (near, far) = if side == 0 { (node, other) } else { (other, node) };
                    let mut path: Vec<NodeId> = back(near).collect();
                    path.reverse();
                    path.extend(back(far));
                    return Some(path);
                }
                reached.insert(other, (side, Some(node)));
                fronts[side].push(other);
            }
        }
    }
    None
}
