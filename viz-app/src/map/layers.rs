//! What can be laid under the nodes.

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use airhop::lesson::Layer;
use egui::{Color32, Key, Stroke, Vec2};
use wireless::{FlowId, NodeId, Point, Time};

use super::canvas::Canvas;
use crate::drawing::{At, Dashes};
use crate::scene::LinkCache;
use crate::scene::camera::{corners, including, overlap, widened};
use crate::session::Session;
use crate::session::afterglow::freshness;
use crate::theme::Fade;
use crate::words;

/// With more nodes in view, their lines would hide the map, and finding them would slow it.
pub(super) const MOST_LINKED: usize = 3_000;

/// Each layer with its key, its name, and what it shows.
pub(crate) const LAYERS: [(Layer, Key, &str, &str); 11] = [
    (
        Layer::Ranges,
        Key::Num1,
        "Ranges",
        "Solid: where a node can be decoded. Dashed: where it is sensed. Of the selected node, or else of all in a small network.",
    ),
    (Layer::Links, Key::Num2, "Links", "Who can decode whom. An arrow is a link that works one way only."),
    (
        Layer::Routes,
        Key::Num3,
        "Routes",
        "The way that each flow's next packet would take. It is dotted from where no route is known.",
    ),
    (
        Layer::Requests,
        Key::Num4,
        "Floods",
        "How recent route requests or TCs spread: a pink line to each node from the first that it heard.",
    ),
    (
        Layer::Ties,
        Key::V,
        "The protocol's links",
        "The neighbours that each node has picked out: its multipoint relays, or its links in the planar graph. Under other protocols, its next hop towards the selected node.",
    ),
    (Layer::Trails, Key::Num5, "Trails", "Where each node has been in the last 20 s."),
    (
        Layer::Walls,
        Key::Num6,
        "Walls and streets",
        "The thicker a wall, the more it weakens a signal. The higher a building, the stronger its shade.",
    ),
    (Layer::Queues, Key::Num7, "Queue lengths", "A bar beside each node, as full as its queue."),
    (Layer::Heat, Key::Num8, "Collision heat map", "Where frames have been lost to others since the start."),
    (
        Layer::Lazy,
        Key::Num9,
        "Lazy engine",
        "Sleeping nodes are dimmed: others' frames cost them nothing. Select a node to see its cached neighbours.",
    ),
    (
        Layer::HiddenPairs,
        Key::Num0,
        "Hidden and exposed pairs",
        "Among the hops of the flows: senders that cannot sense each other and collide at a receiver, and senders that wait for each other in vain. Select a node to see all who could collide there.",
    ),
];

pub(super) fn heat(canvas: &Canvas, session: &Session) {
    let (tally, view) = (session.tally(), canvas.camera.bounds());
    let most = tally.heat.values().copied().max().unwrap_or(1) as f32;
    for (&(column, row), &count) in &tally.heat {
        let centre = Point { x: f64::from(column) * tally.heat_square, y: f64::from(row) * tally.heat_square };
        let square = widened((centre, centre), tally.heat_square / 2.0);
        if overlap(square, view) {
            let colour = canvas.palette.collision.faded(canvas.palette, 0.03 + 0.55 * count as f32 / most);
            canvas.pen.quad(corners(square).map(|corner| canvas.camera.ground(corner)), colour);
        }
    }
}

pub(crate) fn ranges(canvas: &Canvas, nodes: impl Iterator<Item = NodeId>, is_labelled: bool) {
    let palette = canvas.palette;
    let stroke = Stroke::new(1.0, palette.weak.faded(palette, if is_labelled { 0.9 } else { 0.4 }));
    let fill = if is_labelled { palette.idle.faded(palette, 0.06) } else { Color32::TRANSPARENT };
    for (place, node) in nodes.filter(|node| !canvas.simulation.channels(*node).is_empty()).enumerate() {
        let ranges = canvas.simulation.ranges(node);
        let is_wider = ranges.sense > ranges.receive * 1.01;
        canvas.circle(canvas.around(node, ranges.receive), fill, stroke);
        if is_wider {
            canvas.dashed_circle(canvas.around(node, ranges.sense), stroke);
        }
        if is_labelled && place == 0 && !canvas.is_miniature && canvas.camera.points(ranges.receive) > 20.0 {
            let is_left = canvas.place(node).pos().x < canvas.camera.screen.center().x;
            rate_rings(canvas, node, if is_left { 0.12 } else { 3.02 });
            let labels =
                [(if is_wider { "receive" } else { "receive and sense" }, ranges.receive), ("sense", ranges.sense)];
            for (word, metres) in labels.into_iter().take(1 + usize::from(is_wider)) {
                let at = canvas.on(canvas.around(node, metres), if is_left { -0.45 } else { -2.69 });
                canvas.tag(at, &format!("{word} {}", words::length(metres)), palette.weak, palette.canvas);
            }
        }
    }
}

/// Under rate control, how far each rate carries that does not carry furthest. The labels lie in the direction `angle`.
fn rate_rings(canvas: &Canvas, node: NodeId, angle: f32) {
    let (simulation, palette, mut labelled) = (canvas.simulation, canvas.palette, 0.0);
    let furthest = simulation.ranges(node).receive;
    for (mbps, metres) in simulation.rate_ranges(node).into_iter().rev().filter(|(_, metres)| *metres < 0.99 * furthest)
    {
        let (ring, radius) = (canvas.around(node, metres), canvas.camera.points(metres));
        canvas.circle(ring, Color32::TRANSPARENT, Stroke::new(1.0, palette.weak.faded(palette, 0.35)));
        if radius > labelled + 52.0 {
            canvas.tag(canvas.on(ring, angle) + Vec2::Y * 34.0, &format!("{mbps} Mb/s"), palette.weak, palette.canvas);
            labelled = radius;
        }
    }
}

pub(super) fn links(canvas: &Canvas, session: &Session, cache: &mut LinkCache) {
    let (now, patience) = (session.now(), if session.is_busy() { Time::from_millis(300) } else { Time::ZERO });
    let (simulation, palette, view) = (canvas.simulation, canvas.palette, canvas.camera.bounds());
    if canvas.sight.nodes.len() > MOST_LINKED || canvas.sight.is_from_afar() {
        canvas.tag(
            canvas.camera.screen.center_bottom().into(),
            "Zoom in to see the links",
            palette.weak,
            palette.canvas,
        );
        return;
    }
    let is_fresh = cache.made.is_some_and(|(made, commands, ground)| {
        (made..=made + patience).contains(&now)
            && commands == session.command_count()
            && including(including(ground, view.0), view.1) == ground
    });
    if !is_fresh {
        let reach = canvas.sight.nodes.iter().map(|node| simulation.ranges(*node).receive).fold(0.0, f64::max);
        let (ground, mut nodes) = (
            widened(view, 0.1 * view.0.distance(view.1)),
            session.nodes_on(widened(view, 2.0 * reach), usize::MAX).unwrap_or_default(),
        );
        if nodes.len() > MOST_LINKED {
            nodes.retain(|node| {
                overlap(widened(ground, reach), (simulation.position(*node), simulation.position(*node)))
            });
        }
        *cache =
            LinkCache { made: Some((now, session.command_count(), ground)), links: simulation.links_among(&nodes) };
    }
    let strength = if canvas.is_sparse() {
        0.6
    } else if canvas.is_roomy() {
        0.3
    } else {
        0.16
    };
    let stroke = Stroke::new(1.0, palette.weak.faded(palette, strength));
    for &(from, to) in &cache.links {
        if cache.links.binary_search(&(to, from)).is_err() {
            canvas.pen.arrow(canvas.place(from), canvas.place(to), canvas.sight.radius, stroke);
        } else if from < to {
            canvas.pen.line(canvas.place(from), canvas.place(to), stroke);
        }
    }
}

/// That of the `picked` flow stands out.
pub(super) fn routes(canvas: &Canvas, picked: Option<FlowId>) {
    let (simulation, palette, view) = (canvas.simulation, canvas.palette, canvas.camera.bounds());
    // Of many flows, those that are far from the view are not traced.
    let may_show = |from: NodeId, to: NodeId| {
        let (from, to) = (simulation.position(from), simulation.position(to));
        overlap(widened(including((from, from), to), from.distance(to)), view)
    };
    let is_wanted = |&(flow, from, to): &(FlowId, NodeId, NodeId)| match simulation.flows().len() {
        _ if to == NodeId::BROADCAST => false,
        _ if picked == Some(flow) => true,
        _ if canvas.sight.is_from_afar() => false,
        count => count <= 100 || may_show(from, to),
    };
    for (flow, _, destination) in simulation.flows().filter(is_wanted) {
        let (route, colour) = (simulation.route(flow), palette.flow(flow));
        let (width, strength) = if picked == Some(flow) { (3.0, 0.8) } else { (1.5, 0.3) };
        let band = Stroke::new((canvas.sight.radius * 0.6).max(width), colour.faded(palette, strength));
        route.windows(2).for_each(|hop| canvas.pen.line(canvas.place(hop[0]), canvas.place(hop[1]), band));
        if let Some(&last) = route.last().filter(|last| **last != destination) {
            let stroke = Stroke::new(1.0, colour.faded(palette, if canvas.sight.is_packed() { 0.3 } else { 0.6 }));
            canvas.pen.dashed(canvas.place(last), canvas.place(destination), stroke, Dashes(2.0, 5.0));
        }
    }
}

pub(super) fn requests(canvas: &Canvas, session: &Session) {
    let (now, fade) = (session.now(), session.playback.fade().clamp(Time::from_millis(150), Time::from_secs(2)));
    let (width, strength) = if canvas.is_sparse() { (3.0, 1.0) } else { (1.2, 0.55) };
    let mut reached: BTreeMap<(NodeId, u32), BTreeSet<NodeId>> = BTreeMap::new();
    let recent = session.recording.spread.newest_first().take_while(|(time, _)| *time + fade > now).take(20_000);
    for (time, spread) in recent.collect::<Vec<_>>().into_iter().rev() {
        if spread.to != spread.request.0 && reached.entry(spread.request).or_default().insert(spread.to) {
            let colour = canvas.palette.routing.faded(canvas.palette, strength * freshness(time, now, fade));
            canvas.pen.line(canvas.place(spread.from), canvas.place(spread.to), Stroke::new(width, colour));
        }
    }
}

pub(super) fn trails(canvas: &Canvas) {
    let (simulation, steps): (_, u64) = (canvas.simulation, if canvas.is_roomy() { 40 } else { 5 });
    for &node in &canvas.sight.nodes {
        let then = |time: Time| {
            Some(canvas.camera.at(simulation.past_position(node, time)?, simulation.past_height(node, time)?))
        };
        let points: Vec<At> =
            (0..=steps).filter_map(|step| then(simulation.now() - Time::from_millis(20_000 * step / steps))).collect();
        for (step, pair) in points.windows(2).enumerate().filter(|(_, pair)| pair[0] != pair[1]) {
            let colour = canvas.palette.idle.faded(canvas.palette, 0.45 * (1.0 - step as f32 / steps as f32));
            canvas.pen.line(pair[0], pair[1], Stroke::new(1.5, colour));
        }
    }
}

/// The selected node's cached list of those who might decode it.
pub(super) fn cache(canvas: &Canvas, node: NodeId) {
    let (simulation, at, colour) = (canvas.simulation, canvas.place(node), canvas.palette.nav);
    let text = match simulation.cached_neighbours(node) {
        Some((neighbours, expires)) => {
            for neighbour in neighbours {
                canvas.pen.line(at, canvas.place(*neighbour), Stroke::new(1.0, colour.faded(canvas.palette, 0.7)));
            }
            let is_for_good = expires > simulation.end() + Time::from_secs(1_000_000);
            let until = if is_for_good {
                "for good".to_owned()
            } else {
                format!("for {} more", words::duration(expires - simulation.now()))
            };
            format!("{} cached, {until}", words::counted(neighbours.len() as u64, "neighbour"))
        }
        None if !simulation.caches_neighbours() => "so large a network keeps no caches".to_owned(),
        None => "no cache until its next broadcast".to_owned(),
    };
    let text = format!("{}: {text}", words::node_first(simulation, node));
    canvas.tag(canvas.camera.screen.left_top().into(), &text, canvas.palette.text, canvas.palette.faint);
}
