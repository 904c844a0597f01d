//! The links that the routing protocol has picked out, and the nodes that misbehave.

use std::collections::BTreeSet;

use egui::{Stroke, Vec2};
use wireless::NodeId;
use wireless::scenario::Behaviour;

use super::canvas::Canvas;
use super::layers::MOST_LINKED;
use crate::drawing::{Dashes, Form};
use crate::session::Session;
use crate::theme::Fade;
use crate::words;

/// A tie that both ends have is a line, and any other an arrow. Those of the nodes in `picked` stand out.
pub(super) fn ties(canvas: &Canvas, session: &Session, picked: &[NodeId]) {
    let (simulation, palette, name) = (session.simulation(), canvas.palette, session.scenario.routing.needs().ties);
    let focus = picked.first().copied();
    let caption = match (name, focus) {
        _ if canvas.sight.nodes.len() > MOST_LINKED || canvas.sight.is_from_afar() => {
            "Zoom in to see the protocol's links".to_owned()
        }
        (Some(name), _) => format!("Each node's {name}"),
        (None, Some(node)) => format!("Next hops towards {}", words::node(simulation, node)),
        (None, None) => "Select a node to see the next hops towards it".to_owned(),
    };
    let nodes = canvas.sight.nodes.iter().filter(|_| canvas.sight.nodes.len() <= MOST_LINKED);
    let ties: BTreeSet<(NodeId, NodeId)> =
        nodes.flat_map(|node| simulation.ties(*node, focus).into_iter().map(|other| (*node, other))).collect();
    let (usual, picks) = (if canvas.is_sparse() { 2.0 } else { 1.2 }, name.is_some() && !picked.is_empty());
    for &(from, to) in &ties {
        let stroke = match picks {
            true if picked.contains(&from) => Stroke::new(usual + 1.0, palette.rts),
            true => Stroke::new(usual, palette.rts.faded(palette, 0.3)),
            false => Stroke::new(usual, palette.rts.faded(palette, 0.7)),
        };
        if !ties.contains(&(to, from)) || (picks && picked.contains(&from)) {
            canvas.pen.arrow(canvas.place(from), canvas.place(to), canvas.sight.radius * 1.3, stroke);
        } else if from < to {
            canvas.pen.line(canvas.place(from), canvas.place(to), stroke);
        }
    }
    if !canvas.is_miniature {
        canvas.tag(canvas.camera.screen.right_bottom().into(), &caption, palette.rts, palette.canvas);
    }
}

/// A square with a corner up round each node that misbehaves, with its tunnel or the reach of its noise.
pub(crate) fn rogues(canvas: &Canvas, behaviour_of: impl Fn(NodeId) -> Option<Behaviour>) {
    let (simulation, palette) = (canvas.simulation, canvas.palette);
    let stroke = Stroke::new((canvas.sight.radius / 6.0).max(1.2), palette.collision);
    let rogues: Vec<(NodeId, Behaviour)> =
        canvas.sight.nodes.iter().filter_map(|node| Some((*node, behaviour_of(*node)?))).collect();
    for &(node, behaviour) in &rogues {
        let (at, reach) = (canvas.place(node), canvas.sight.radius * 1.9 + 1.0);
        canvas.pen.shape(Form::Diamond, at, reach, palette.collision.faded(palette, 0.18), stroke);
        if let Some(peer) =
            simulation.tunnel(node).filter(|peer| node < *peer || !rogues.iter().any(|(it, _)| it == peer))
        {
            canvas.pen.dashed(at, canvas.place(peer), stroke, Dashes(7.0, 5.0));
        }
        if let Behaviour::Jammer(_) = behaviour {
            let noise = canvas.around(node, simulation.ranges(node).sense);
            canvas.dashed_circle(noise, Stroke::new(1.0, palette.collision.faded(palette, 0.6)));
        }
        if rogues.len() <= 8 && canvas.is_roomy() {
            let text = words::rogue(behaviour);
            let beside = at + Vec2::X * (reach + 8.0 + 3.4 * text.len() as f32);
            canvas.tag(beside, text, palette.collision, palette.canvas);
        }
    }
}
