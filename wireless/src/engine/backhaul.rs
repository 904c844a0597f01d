//! The wired side of a network, and how it meets the radios.

use std::sync::Arc;

use super::directory::Directory;
use crate::models::routing::interface::Networks;
use crate::models::wires::{Way, Wires, Wiring};
use crate::values::{Datagram, NodeId};

#[derive(Clone, Debug)]
pub(crate) struct Backhaul {
    pub(crate) wiring: Arc<Wiring>,
    /// The nodes that have a radio and a wire, in order.
    pub(crate) gateways: Arc<[NodeId]>,
    pub(crate) directory: Arc<Directory>,
    /// What the directory was made from: when the world was last disturbed, and how many switches there had been.
    pub(super) counted: Option<(sim_core::Time, usize)>,
    /// Each flow's source and destination.
    pub(super) ends: Arc<Vec<(NodeId, NodeId)>>,
    /// Of several regions, the one that has the wired nodes has these.
    pub(crate) wires: Option<Box<Wires>>,
}

impl Backhaul {
    pub(super) fn new(wiring: &Arc<Wiring>, gateways: Arc<[NodeId]>, seed: u64) -> Self {
        let (wires, (directory, counted, ends)) =
            (Some(Box::new(Wires::new(Arc::clone(wiring), seed))), Default::default());
        Self { wiring: Arc::clone(wiring), gateways, directory, counted, ends, wires }
    }

    /// For one region of several.
    pub(super) fn deal(&mut self, has_wires: bool) -> Box<Self> {
        let wires = self.wires.take();
        let mut part = Box::new(self.clone());
        *(if has_wires { &mut part.wires } else { &mut self.wires }) = wires;
        part
    }

    #[inline]
    pub(crate) fn wires(&self) -> &Wires {
        self.wires.as_deref().expect("the region has the wired nodes")
    }

    #[inline]
    pub(super) fn wires_mut(&mut self) -> &mut Wires {
        self.wires.as_deref_mut().expect("the region has the wired nodes")
    }

    /// Within a mesh, a gateway stands in for an end that lies outside. This gives a packet its true ends back.
    #[inline]
    pub(crate) fn restore(&self, datagram: &mut Datagram) {
        let (from, to) = self.ends[datagram.id.flow.index()];
        (datagram.source, datagram.destination) = if datagram.is_forward() { (from, to) } else { (to, from) };
    }

    /// The wired way that a packet takes from a node, if any: to its destination, or to a gateway of another mesh.
    #[inline]
    pub(super) fn way(&mut self, from: NodeId, to: NodeId) -> Option<Way> {
        let Self { wiring, directory, wires, .. } = self;
        exit((wiring, directory), from, to, |end| wires.as_mut().expect("it has the wired nodes").way(from, end))
    }

    /// The same for one who only watches: the nodes after the first.
    pub(crate) fn peek(&self, from: NodeId, to: NodeId) -> Option<Vec<NodeId>> {
        exit((&self.wiring, &self.directory), from, to, |end| self.wires().peek(from, end))
    }

    /// Whether a node is a gateway, and the other lies beyond it.
    pub(super) fn leads_to(&mut self, gateway: NodeId, to: NodeId) -> bool {
        self.wiring.is_wired(gateway)
            && gateway != to
            && !self.directory.are_meshed(gateway, to)
            && self.way(gateway, to).is_some()
    }

    /// The same for one who only watches.
    pub(crate) fn is_beyond(&self, gateway: NodeId, to: NodeId) -> bool {
        !self.directory.are_meshed(gateway, to) && self.peek(gateway, to).is_some()
    }

    pub(crate) fn networks(&self, node: NodeId, destination: NodeId) -> Networks {
        Networks {
            offered: self.wiring.network(node).filter(|_| self.wires().has_wire_up(node)),
            wanted: self.directory.gateways(destination).chain([destination]).find_map(|it| self.wiring.network(it)),
        }
    }
}

/// Tries the ends that a wired way could have.
#[inline]
fn exit<T>(
    (wiring, directory): (&Wiring, &Directory),
    from: NodeId,
    to: NodeId,
    mut way: impl FnMut(NodeId) -> Option<T>,
) -> Option<T> {
    if !wiring.is_wired(from) || from == to {
        return None;
    }
    wiring.is_wired(to).then(|| way(to)).flatten().or_else(|| {
        let ends = directory.gateways(to).take_while(|_| !directory.are_meshed(from, to));
        ends.filter(|end| *end != from).find_map(&mut way).or_else(|| way(directory.bridge(from, to)?))
    })
}
