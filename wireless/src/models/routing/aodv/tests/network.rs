//! What the tests ask of a scripted network of AODV nodes.

use super::super::*;
use crate::models::routing::harness;

pub(super) type Network = harness::Network<Router>;

impl Network {
    pub(super) fn next_hop(&mut self, node: u32, destination: u32) -> Option<u32> {
        self.nodes[node as usize].table.active(NodeId(destination), self.now).map(|route| route.next_hop().0)
    }

    /// The requests that `node` originated.
    pub(super) fn requests(&self, node: u32) -> Vec<(Time, RouteRequest)> {
        let own = self.sent.iter().filter_map(|sent| match sent.message {
            AodvMessage::Request(request) if sent.from == node && request.originator.0 == node => {
                Some((sent.time, request))
            }
            _ => None,
        });
        own.collect()
    }
}
