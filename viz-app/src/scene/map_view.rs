//! What of the map is in view.

use std::collections::BTreeSet;

use airhop::lesson::Layer;
use wireless::scenario::Routing;
use wireless::{NodeId, Simulation, Time};

use super::camera::Bounds;
use super::viewpoint::{Viewpoint, extent};

/// Links are looked for again only when nodes can have moved a little.
#[derive(Default)]
pub(crate) struct LinkCache {
    /// When, after how many commands, and for what ground.
    pub(crate) made: Option<(Time, usize, Bounds)>,
    pub(crate) links: Vec<(NodeId, NodeId)>,
}

pub(crate) struct MapView {
    pub(crate) layers: BTreeSet<Layer>,
    pub(crate) view: Viewpoint,
    /// Whether it last showed a large field's activity, and not its nodes.
    pub(crate) is_from_afar: bool,
    /// The node in hand, and when it was last moved.
    pub(crate) dragged: Option<(NodeId, f64)>,
    /// For each side.
    pub(crate) links: [LinkCache; 3],
}

impl MapView {
    pub(crate) fn new(simulation: &Simulation, routing: &Routing) -> Self {
        let mut layers = BTreeSet::from([Layer::Walls]);
        // Many routes would hide the loads of the wires that they share.
        let is_crowded = simulation.wires().len() > 0 && simulation.flows().len() > 10;
        layers.extend((*routing != Routing::None && !is_crowded).then_some(Layer::Routes));
        let count = simulation.nodes().len();
        layers.extend((count <= 4).then_some(Layer::Ranges));
        // A protocol that never rests would keep the map full of floods.
        layers.extend((count <= 100 && routing.needs().ties.is_none()).then_some(Layer::Requests));
        layers.extend((count <= 100 && routing.needs().ties.is_some()).then_some(Layer::Ties));
        Self {
            layers,
            view: Viewpoint::new(extent(simulation)),
            is_from_afar: false,
            dragged: None,
            links: Default::default(),
        }
    }

    /// Others have taken their place, maybe with other nodes.
    pub(crate) fn forget_runs(&mut self) {
        (self.links, self.dragged) = Default::default();
    }

    pub(crate) fn toggle(&mut self, layer: Layer) {
        if !self.layers.remove(&layer) {
            self.layers.insert(layer);
        }
    }
}
