//! Which gateway serves each node that has a radio.
//!
//! The wired side must know that to reach a mobile node. In life, Mobile IP or a NAT's table would tell it. Here it is
//! told each second, for free, from the true links.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::models::routing::interface::Links;
use crate::models::wires::{Map, parts};
use crate::values::{LookupMap, NodeId};

pub(super) const CENSUS_PERIOD: Time = Time::from_secs(1);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Entry {
    /// The one that is fewest hops away. One that is out of all reach keeps its last.
    gateway: NodeId,
    is_in_reach: bool,
}

/// It stays as it is until the next census, so all regions can share it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Directory {
    entries: LookupMap<NodeId, Entry>,
    /// For each gateway, all that radios join it to, in order.
    meshes: LookupMap<NodeId, Arc<[NodeId]>>,
    #[serde(skip)]
    pub(super) map: Option<Arc<Map>>,
}

impl Directory {
    /// The next one. The `gateways` are those that work, in order. `distance` settles ties. Where nothing is forwarded, each
    /// has a mesh of its own, of its neighbours.
    pub(super) fn renewed(
        &self,
        (gateways, map): (&[NodeId], &Arc<Map>),
        (links, distance): (&mut dyn Links, impl Fn(NodeId, NodeId) -> f64),
        is_one_hop: bool,
    ) -> Self {
        // Each node's hops, and its gateway's place.
        let mut found: LookupMap<NodeId, (u32, u32)> =
            gateways.iter().zip(0..).map(|(node, place)| (*node, (0, place))).collect();
        let (mut level, mut others, mut touching) = (gateways.to_vec(), Vec::new(), Vec::new());
        for hops in 1..if is_one_hop { 2 } else { u32::MAX } {
            for node in std::mem::take(&mut level) {
                let own = found[&node].1;
                links.around(node, &mut others);
                for &other in &others {
                    let known = found.get(&other).copied();
                    if known.is_some_and(|(_, place)| place == own) || !links.are_linked(node, other) {
                        continue;
                    }
                    let far = |place: u32| distance(other, gateways[place as usize]);
                    touching.extend(known.filter(|_| !is_one_hop).map(|(_, place)| [own, place].map(NodeId)));
                    level.extend(known.is_none().then_some(other));
                    if known.is_none_or(|(known, place)| known == hops && far(own) < far(place)) {
                        found.insert(other, (hops, own));
                    }
                }
            }
            if level.is_empty() {
                break;
            }
        }
        let (firsts, mut members) = (parts(gateways.len(), touching.into_iter()), vec![Vec::new(); gateways.len()]);
        gateways.iter().zip(&firsts).for_each(|(gateway, first)| members[*first as usize].push(*gateway));
        let members: Vec<Arc<[NodeId]>> = members.into_iter().map(Into::into).collect();
        let meshes =
            gateways.iter().zip(&firsts).map(|(gateway, first)| (*gateway, Arc::clone(&members[*first as usize])));
        let mut entries = self.entries.clone();
        entries.values_mut().for_each(|entry| entry.is_in_reach = false);
        entries.extend(
            found
                .into_iter()
                .map(|(node, (_, it))| (node, Entry { gateway: gateways[it as usize], is_in_reach: true })),
        );
        Self { entries, meshes: meshes.collect(), map: Some(Arc::clone(map)) }
    }

    /// The gateway that serves a node, unless none can be reached.
    pub(crate) fn gateway(&self, node: NodeId) -> Option<NodeId> {
        self.entries.get(&node).filter(|entry| entry.is_in_reach).map(|entry| entry.gateway)
    }

    /// Those that can serve a node, its own first.
    pub(super) fn gateways(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let own = self.entries.get(&node).and_then(|entry| self.meshes.get_key_value(&entry.gateway));
        own.into_iter()
            .flat_map(|(own, mesh)| [own].into_iter().chain(mesh.iter().filter(move |other| *other != own)))
            .copied()
    }

    /// Whether radios alone join the two, or did when they were last in reach.
    #[inline]
    pub(super) fn are_meshed(&self, one: NodeId, other: NodeId) -> bool {
        let mesh = |node: NodeId| Some(self.meshes.get(&self.entries.get(&node)?.gateway)?[0]);
        mesh(one).is_some_and(|first| mesh(other) == Some(first))
    }

    /// Where a node's packet for another should leave their mesh, if it should.
    pub(super) fn way_out(&self, from: NodeId, to: NodeId) -> Option<NodeId> {
        let map = self.map.as_ref().filter(|_| self.gateway(from).is_some() && !self.are_meshed(from, to))?;
        let leads_there =
            |gateway: &NodeId| [to].into_iter().chain(self.gateways(to)).any(|end| map.joins(*gateway, end));
        self.gateways(from).filter(|gateway| *gateway != from).find(leads_there)
    }

    /// The gateway by which a wired node's packet should enter a mesh that it only crosses, on its way to other wires.
    #[cold]
    pub(super) fn bridge(&self, from: NodeId, to: NodeId) -> Option<NodeId> {
        let is_served = self.are_meshed(from, to) || self.way_out(from, to).is_some();
        let map = self.map.as_ref().filter(|map| !is_served && !map.joins(from, to))?;
        let own = self.meshes.keys().copied().filter(|gateway| map.joins(from, *gateway));
        own.filter(|gateway| self.way_out(*gateway, to).is_some()).min()
    }
}
