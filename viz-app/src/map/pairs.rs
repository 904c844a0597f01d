//! The layer of hidden and exposed senders.

use std::collections::{BTreeMap, BTreeSet};

use egui::{Color32, Rect, Stroke, Vec2};
use wireless::inspect::Conflict;
use wireless::{NodeId, Simulation};

use super::canvas::Canvas;
use crate::drawing::Form;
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

pub(super) fn draw(canvas: &Canvas, focus: Option<NodeId>) {
    let simulation = canvas.simulation;
    let (pairs, palette, mut tags) = (find(simulation, &canvas.sight.nodes, focus), canvas.palette, Vec::<Rect>::new());
    let is_few = pairs.len() <= MOST_TAGS;
    for ((one, other), receivers) in &pairs {
        // An arc, since the receiver often stands on the straight line.
        let Some([from, to]) = canvas.place(*one).line_in(canvas.place(*other), canvas.camera.screen.expand(2e3))
        else {
            continue;
        };
        let (across, length) = ((to.pos() - from.pos()).normalized().rot90(), from.pos().distance(to.pos()));
        let side = if (across.y > 0.0) == receivers.is_empty() { across } else { -across };
        let bulge = side * (length * 0.2).clamp(14.0, 70.0);
        let along = |share: f32| from.towards(to, share.into()) + bulge * 4.0 * share * (1.0 - share);
        let colour = if receivers.is_empty() { palette.rts } else { palette.collision };
        let stroke =
            Stroke::new(if is_few { 1.8 } else { 1.0 }, colour.faded(palette, if is_few { 0.9 } else { 0.45 }));
        let dash = if receivers.is_empty() { 2.5 } else { 8.0 };
        for start in (0..(length / (dash + 4.0)) as u32 + 1).map(|index| index as f32 * (dash + 4.0) / length.max(1.0))
        {
            canvas.pen.line(along(start), along((start + dash / length.max(1.0)).min(1.0)), stroke);
        }
        for receiver in receivers {
            canvas.pen.shape(
                Form::Circle,
                canvas.place(*receiver),
                canvas.sight.radius * 1.25 + 1.0,
                Color32::TRANSPARENT,
                stroke,
            );
        }
        let (names, top) =
            (receivers.iter().take(3).map(|node| simulation.name(*node)).collect::<Vec<_>>(), along(0.5));
        if is_few && tags.iter().all(|tag| !tag.expand2(Vec2::new(40.0, 8.0)).contains(top.pos())) {
            let text = if names.is_empty() {
                "exposed".to_owned()
            } else {
                format!("hidden: collide at {}", names.join(", "))
            };
            tags.push(canvas.tag(top, &text, colour, palette.canvas));
        }
    }
}
