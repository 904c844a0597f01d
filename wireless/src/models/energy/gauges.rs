//! Something at each node that follows the frames that it senses.

use sim_core::Time;

use crate::models::medium::{Engine, Vicinity, World};
use crate::values::{Held, NodeId, Share};

#[derive(Clone, Debug)]
pub(crate) struct Gauges<T> {
    pub(crate) each: Held<T>,
    pub(crate) vicinity: Vicinity,
}

impl<T> Gauges<T> {
    /// For a rank's `share`, or else for all nodes.
    pub(super) fn of(share: Option<&Share>, gauge: impl FnMut(NodeId) -> T, engine: Engine, world: &World) -> Self {
        let vicinity = Vicinity::new(engine, world, world.physics.sense_reach);
        Self { each: Held::new(share, world.tracks.nodes().len(), gauge), vicinity }
    }

    /// Visits the sender's, and those of all who might sense a frame of its now.
    #[inline]
    pub(super) fn visit(&mut self, sender: NodeId, now: Time, world: &World, mut visitor: impl FnMut(NodeId, &mut T)) {
        self.vicinity
            .visit(sender, now, world, |node| self.each.get_mut(node).into_iter().for_each(|it| visitor(node, it)));
    }

    /// Hands all out, to each share in order.
    pub(crate) fn deal(&mut self, shares: &[Share], now: Time, world: &World) -> Vec<Self> {
        let parts = self.each.deal(shares).into_iter().zip(self.vicinity.split(shares.len(), now, world));
        parts.map(|(each, vicinity)| Self { each, vicinity }).collect()
    }

    /// Takes them back.
    pub(crate) fn gather(&mut self, parts: impl Iterator<Item = Box<Self>>) {
        let (each, vicinities): (Vec<_>, Vec<_>) = parts.map(|part| (part.each, part.vicinity)).unzip();
        self.each.gather(each.into_iter());
        self.vicinity.join(vicinities);
    }
}
