//! What of the timeline is in view.

use wireless::{NodeId, Simulation, Time};

/// The least and the most time in view, in seconds.
pub(crate) const ZOOM: (f64, f64) = (20e-6, 1.0);

pub(crate) struct Timeline {
    pub(crate) is_open: bool,
    pub(crate) lanes: Vec<NodeId>,
    /// The lanes that it is tall enough for, so that a selected frame's can come and go without moving the map.
    pub(crate) room_for: usize,
    /// Seconds in view.
    pub(crate) span: f64,
    /// The right edge in seconds, once the user has panned, and the present when they did.
    pub(crate) panned: Option<(f64, Time)>,
}

impl Timeline {
    /// A few nodes all get lanes. Of many, those with programs do, or else the ends of the first flow.
    pub(crate) fn new(simulation: &Simulation) -> Self {
        let ends = simulation
            .flows()
            .take(if simulation.nodes().len() <= 20 { 2 } else { 1 })
            .flat_map(|(_, from, to)| [from, to])
            .filter(|end| *end != NodeId::BROADCAST);
        let has_programs = simulation.attached().next().is_some();
        let ends = ends.filter(|_| !has_programs).chain(simulation.attached().take(3));
        let mut lanes: Vec<NodeId> =
            if simulation.nodes().len() <= 6 { simulation.nodes().collect() } else { ends.collect() };
        let is_only_wired = |node: NodeId| simulation.channels(node).is_empty() && simulation.wires_at(node).len() > 0;
        lanes.retain(|node| !is_only_wired(*node));
        let is_open = !lanes.is_empty() || !simulation.nodes().all(is_only_wired);
        lanes.sort_unstable();
        lanes.dedup();
        let room_for = if (7..=20).contains(&simulation.nodes().len()) { 4 } else { 3 };
        Self { is_open, lanes, room_for, span: 0.012, panned: None }
    }

    pub(crate) fn toggle_lane(&mut self, node: NodeId) {
        match self.lanes.iter().position(|lane| *lane == node) {
            Some(place) => _ = self.lanes.remove(place),
            None => self.lanes.push(node),
        }
        self.is_open = true;
    }

    pub(crate) fn zoom(&mut self, factor: f64) {
        self.span = (self.span / factor).clamp(ZOOM.0, ZOOM.1);
    }
}
