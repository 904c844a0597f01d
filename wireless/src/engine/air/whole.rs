//! The true links of the whole network.

use sim_core::Time;

use crate::models::medium::{Neighbours, World};
use crate::models::routing::interface::{Links, Overview, Question};
use crate::values::NodeId;

/// For a protocol that sees the whole network, and for the gateways' census.
pub(in crate::engine) struct Whole {
    pub(super) neighbours: Neighbours,
    /// When a node last jumped, or was switched or tuned.
    pub(super) disturbed: Time,
    pub(super) overview: Option<Box<dyn Overview>>,
}

impl Clone for Whole {
    fn clone(&self) -> Self {
        Self { neighbours: self.neighbours.clone(), overview: self.overview.as_deref().map(Overview::boxed), ..*self }
    }
}

impl Whole {
    pub(in crate::engine) fn ask(&mut self, question: Question, world: &World, now: Time) {
        question(
            &mut self.overview,
            &mut TrueLinks { world, neighbours: &mut self.neighbours, disturbed: self.disturbed, now },
        );
    }
}

struct TrueLinks<'a> {
    world: &'a World,
    neighbours: &'a mut Neighbours,
    disturbed: Time,
    now: Time,
}

impl TrueLinks<'_> {
    fn far_end(&self, node: NodeId) -> Option<NodeId> {
        self.world.cast.tunnel(node, self.now).map(|(peer, _)| peer)
    }
}

impl Links for TrueLinks<'_> {
    fn are_linked(&self, one: NodeId, other: NodeId) -> bool {
        let Self { world, now, .. } = *self;
        let reach = || world.reaches(one, other, now) && world.reaches(other, one, now);
        world.is_on(one) && world.is_on(other) && (self.far_end(one) == Some(other) || reach())
    }

    fn around(&mut self, node: NodeId, others: &mut Vec<NodeId>) {
        self.neighbours.of(node, self.now, self.world).clone_into(others);
        if let Some(peer) = self.far_end(node)
            && let Err(place) = others.binary_search(&peer)
        {
            others.insert(place, peer);
        }
    }

    fn unrest(&self) -> (Time, bool) {
        (
            self.disturbed.max(self.world.cast.last_opening(self.now)),
            self.world.tracks.top_speed != 0.0
                || self.world.heights.changes()
                || self.world.physics.is_shadow_changing(),
        )
    }
}
