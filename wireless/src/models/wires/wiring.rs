//! Which wires there are. It never changes.

use serde::{Deserialize, Serialize};

use super::settings::{Link, Relation};
use crate::values::NodeId;

/// One direction of a wire: twice the wire's number, and one more from its second end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct PortId(pub(crate) u32);

impl PortId {
    pub(crate) fn both(wire: u32) -> [Self; 2] {
        [Self(2 * wire), Self(2 * wire + 1)]
    }

    pub(crate) fn wire(self) -> u32 {
        self.0 / 2
    }

    pub(crate) fn reversed(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Two nodes, and the place of their wire's settings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wire {
    pub(crate) ends: [NodeId; 2],
    pub(crate) kind: u32,
}

/// A list for each of many, in one piece of memory.
#[derive(Debug)]
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Ord> Lists<T> {
    /// Each item comes with its owner, of which there are `count`. Each list is sorted.
    pub(super) fn new(count: usize, items: impl Iterator<Item = (u32, T)>) -> Self {
        let (mut items, mut starts) = (Vec::from_iter(items), vec![0; count + 1]);
        items.sort_unstable();
        items.iter().for_each(|(owner, _)| starts[*owner as usize + 1] += 1);
        (0..count).for_each(|owner| starts[owner + 1] += starts[owner]);
        Self { starts, items: items.iter().map(|(_, item)| *item).collect() }
    }

    #[inline]
    pub(super) fn of(&self, owner: u32) -> &[T] {
        &self.items[self.starts[owner as usize] as usize..self.starts[owner as usize + 1] as usize]
    }
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: Vec::new(), items: Vec::new() }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Wiring {
    wires: Vec<Wire>,
    kinds: Vec<Link>,
    /// Each node's, with the far ends.
    ports: Lists<(NodeId, PortId)>,
    /// For each node, the first of those that wires join it to.
    networks: Vec<u32>,
}

impl Wiring {
    pub(crate) fn new(nodes: u32, wires: Vec<Wire>, kinds: Vec<Link>) -> Self {
        let ports = (0..).zip(&wires).flat_map(|(wire, &Wire { ends: [one, other], .. })| {
            let [there, back] = PortId::both(wire);
            [(one.0, (other, there)), (other.0, (one, back))]
        });
        let networks = parts(nodes as usize, wires.iter().map(|wire| wire.ends));
        Self { ports: Lists::new(nodes as usize, ports), networks, wires, kinds }
    }

    pub(crate) fn wires(&self) -> &[Wire] {
        &self.wires
    }

    pub(super) fn nodes(&self) -> usize {
        self.networks.len()
    }

    /// In the order of their far ends.
    #[inline]
    pub(crate) fn ports(&self, node: NodeId) -> &[(NodeId, PortId)] {
        self.ports.of(node.0)
    }

    #[inline]
    pub(crate) fn is_wired(&self, node: NodeId) -> bool {
        node != NodeId::BROADCAST && !self.ports(node).is_empty()
    }

    /// The sender, and the receiver.
    pub(crate) fn ends(&self, port: PortId) -> [NodeId; 2] {
        let ends = self.wires[port.wire() as usize].ends;
        [ends[port.0 as usize % 2], ends[1 - port.0 as usize % 2]]
    }

    pub(crate) fn settings(&self, port: PortId) -> &Link {
        &self.kinds[self.wires[port.wire() as usize].kind as usize]
    }

    /// What the receiver is to the sender.
    pub(crate) fn relation(&self, port: PortId) -> Option<Relation> {
        self.settings(port)
            .relation
            .map(|relation| if port.0.is_multiple_of(2) { relation } else { relation.reversed() })
    }

    /// The name of a node's wired network, if it has any wire.
    pub(crate) fn network(&self, node: NodeId) -> Option<NodeId> {
        self.is_wired(node).then(|| NodeId(self.networks[node.index()]))
    }

    /// Each from a node of the one set to a node of the other.
    pub(crate) fn between(
        &self,
        one: std::ops::Range<u32>,
        other: std::ops::Range<u32>,
    ) -> impl Iterator<Item = PortId> {
        let ports = one.flat_map(|node| self.ports(NodeId(node)));
        ports.filter(move |(far, _)| other.contains(&far.0)).map(|(_, port)| *port)
    }
}

/// For each of `count` nodes, the first of those that the `pairs` join it to.
pub(crate) fn parts(count: usize, pairs: impl Iterator<Item = [NodeId; 2]>) -> Vec<u32> {
    let mut firsts = Vec::from_iter(0..count as u32);
    for pair in pairs {
        let [one, other] = pair.map(|NodeId(mut node)| {
            while firsts[node as usize] != node {
                firsts[node as usize] = firsts[firsts[node as usize] as usize];
                node = firsts[node as usize];
            }
            node
        });
        firsts[one.max(other) as usize] = one.min(other);
    }
    (0..count).for_each(|node| firsts[node] = firsts[firsts[node] as usize]);
    firsts
}
