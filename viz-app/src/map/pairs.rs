//! The layer of hidden and exposed senders.

use std::collections::{BTreeMap, BTreeSet};

use egui::{Pos2, Rect, Shape, Stroke, Vec2};
use wireless::inspect::Conflict;
use wireless::{NodeId, Simulation};

use super::canvas::Canvas;
use super::glyph;
use crate::theme::Fade;

/// Every two links are looked at, for every drawn frame.
const MOST_LINKS: usize = 120;
const MOST_TAGS: usize = 8;

/// For each two senders: the receivers at which they are hidden from each other, or none if they are exposed.
pub(crate) type Pairs = BTreeMap<(NodeId, NodeId), BTreeSet<NodeId>>;

/// Among the flows' hops to `visible` nodes. With a `focus`, or with no flows, idle neighbours count as senders too.
pub(crate) fn find(simulation: &Simulation, visible: &[NodeId], focus: Option<NodeId>) -> Pairs {
    let mut links = BTreeSet::new();
    for (flow, ..) in simulation.flows().take(50 * MOST_LINKS) {
        let route = simulation.route(flow);
        links.extend(route.windows(2).map(|hop| (hop[0], hop[1])).filter(|(_, to)| visible.binary_search(to).is_ok()));
    }
    let receivers =
        if simulation.flows().len() == 0 && visible.len() <= 8 && focus.is_none() { visible } else { focus.as_slice() };
    let could_send = |to: NodeId| {
        visible
            .iter()
            .map(move |from| (*from, to))
            .filter(|(from, to)| from != to && simulation.link(*from, *to).decodable)
    };
    let links: Vec<_> = receivers.iter().flat_map(|to| could_send(*to)).chain(links).take(MOST_LINKS).collect();
    let mut pairs = Pairs::new();
    for (one, other) in links.iter().flat_map(|one| links.iter().map(move |other| (*one, *other))) {
        if let Some(conflict) =
            simulation.conflict(one, other).filter(|_| focus.is_none_or(|node| node == one.0 || node == one.1))
        {
            let receivers = pairs.entry((one.0.min(other.0), one.0.max(other.0))).or_default();
            receivers.extend((conflict == Conflict::Hidden).then_some(one.1));
        }
    }
    pairs
}

pub(super) fn draw(canvas: &Canvas, simulation: &Simulation, focus: Option<NodeId>) {
    let (pairs, palette, mut tags) = (find(simulation, &canvas.visible, focus), canvas.palette, Vec::<Rect>::new());
    let is_few = pairs.len() <= MOST_TAGS;
    for ((one, other), receivers) in &pairs {
        // An arc, since the receiver often stands on the straight line.
        let (from, to) = (canvas.place(*one), canvas.place(*other));
        let across = (to - from).normalized().rot90();
        let side = if (across.y > 0.0) == receivers.is_empty() { across } else { -across };
        let bulge = side * (from.distance(to) * 0.2).clamp(14.0, 70.0);
        let along = |share: f32| from.lerp(to, share) + bulge * 4.0 * share * (1.0 - share);
        let points: Vec<Pos2> = (0..=24_u8).map(|step| along(f32::from(step) / 24.0)).collect();
        let colour = if receivers.is_empty() { palette.rts } else { palette.collision };
        let stroke =
            Stroke::new(if is_few { 1.8 } else { 1.0 }, colour.faded(palette, if is_few { 0.9 } else { 0.45 }));
        canvas.painter.extend(Shape::dashed_line(&points, stroke, if receivers.is_empty() { 2.5 } else { 8.0 }, 4.0));
        for receiver in receivers {
            canvas.painter.circle_stroke(canvas.place(*receiver), canvas.radius * 1.25 + 1.0, stroke);
        }
        let (names, top) =
            (receivers.iter().take(3).map(|node| simulation.name(*node)).collect::<Vec<_>>(), along(0.5));
        if is_few && tags.iter().all(|tag| !tag.expand2(Vec2::new(40.0, 8.0)).contains(top)) {
            let text = if names.is_empty() {
                "exposed".to_owned()
            } else {
                format!("hidden: collide at {}", names.join(", "))
            };
            tags.push(glyph::tag(&canvas.painter, top, &text, colour, palette.canvas));
        }
    }
}
