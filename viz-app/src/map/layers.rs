//! What can be laid under the nodes.

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use airhop::lesson::Layer;
use egui::{Color32, Key, Mesh, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2};
use wireless::scenario::Mobility;
use wireless::{NodeId, Point, Simulation, Time};

use super::canvas::Canvas;
use super::glyph;
use crate::scene::LinkCache;
use crate::session::Session;
use crate::session::afterglow::freshness;
use crate::theme::Fade;
use crate::words;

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

pub(super) fn field(canvas: &Canvas, simulation: &Simulation) {
    let (low, high) = simulation.bounds();
    let outline = Rect::from_two_pos(canvas.camera.to_screen(low), canvas.camera.to_screen(high));
    if simulation.nodes().len() > 20 {
        canvas.painter.rect_stroke(outline, 0, Stroke::new(1.0, canvas.palette.faint), StrokeKind::Middle);
    }
}

pub(super) fn walls(canvas: &Canvas, session: &Session) {
    let (scenario, at) = (&session.scenario, |point: (f64, f64)| canvas.camera.to_screen(point.into()));
    let grids = scenario
        .nodes
        .iter()
        .filter_map(|group| if let Mobility::Manhattan(model) = group.mobility { Some(model.blocks) } else { None });
    let (width, height) = scenario.area;
    let street =
        Stroke::new(canvas.camera.points(14.0).clamp(1.0, 40.0), canvas.palette.faint.faded(canvas.palette, 0.6));
    for (columns, rows) in grids.filter(|(columns, rows)| columns + rows < 2_000).collect::<BTreeSet<_>>() {
        for x in (0..=columns).map(|column| width * f64::from(column) / f64::from(columns)) {
            canvas.painter.line_segment([at((x, 0.0)), at((x, height))], street);
        }
        for y in (0..=rows).map(|row| height * f64::from(row) / f64::from(rows)) {
            canvas.painter.line_segment([at((0.0, y)), at((width, y))], street);
        }
    }
    for group in &scenario.nodes {
        let Mobility::Highway(road) = group.mobility else { continue };
        let line = |offset: f64| [0.0, width].map(|x| at((x, height / 2.0 + offset)));
        canvas.painter.line_segment(
            line(0.0),
            Stroke { width: canvas.camera.points(2.0 * road.half_width()).max(1.0), ..street },
        );
        for lane in (1..2 * road.lanes).filter(|_| canvas.camera.points(road.lane_width) > 4.0) {
            let colour = canvas.palette.weak.faded(canvas.palette, if lane == road.lanes { 0.6 } else { 0.2 });
            canvas
                .painter
                .line_segment(line(f64::from(lane) * road.lane_width - road.half_width()), Stroke::new(1.0, colour));
        }
    }
    for building in &scenario.buildings {
        glyph::building(&canvas.painter, building, canvas.camera, canvas.palette.wall);
    }
    for wall in &scenario.walls {
        let stroke = Stroke::new((1.0 + wall.loss_db as f32 / 8.0).min(6.0), canvas.palette.wall);
        canvas.painter.line_segment([at(wall.from), at(wall.to)], stroke);
    }
}

pub(super) fn heat(canvas: &Canvas, session: &Session) {
    let tally = session.tally();
    let most = tally.heat.values().copied().max().unwrap_or(1) as f32;
    let (mut mesh, side) = (Mesh::default(), Vec2::splat(canvas.camera.points(tally.heat_square)));
    for (&(column, row), &count) in &tally.heat {
        let centre = Point { x: f64::from(column) * tally.heat_square, y: f64::from(row) * tally.heat_square };
        let colour = canvas.palette.collision.faded(canvas.palette, 0.03 + 0.55 * count as f32 / most);
        mesh.add_colored_rect(Rect::from_center_size(canvas.camera.to_screen(centre), side), colour);
    }
    canvas.painter.add(mesh);
}

pub(super) fn ranges(canvas: &Canvas, simulation: &Simulation, nodes: impl Iterator<Item = NodeId>, is_labelled: bool) {
    let stroke = Stroke::new(1.0, canvas.palette.weak.faded(canvas.palette, if is_labelled { 0.9 } else { 0.4 }));
    for (place, node) in nodes.enumerate() {
        let (at, ranges) = (canvas.place(node), simulation.ranges(node));
        canvas.painter.circle_stroke(at, canvas.camera.points(ranges.receive), stroke);
        if is_labelled {
            canvas.painter.circle_filled(
                at,
                canvas.camera.points(ranges.receive),
                canvas.palette.idle.faded(canvas.palette, 0.06),
            );
        }
        if is_labelled && place == 0 {
            rate_rings(canvas, simulation, node);
        }
        let is_wider = ranges.sense > ranges.receive * 1.01;
        if is_wider {
            glyph::dashed_circle(&canvas.painter, at, canvas.camera.points(ranges.sense), stroke);
        }
        let labels =
            [(if is_wider { "receive" } else { "receive and sense" }, ranges.receive), ("sense", ranges.sense)];
        for (word, metres) in
            labels.into_iter().take(usize::from(is_labelled && place == 0) * (1 + usize::from(is_wider)))
        {
            let inwards = Vec2::angled(if at.x < canvas.camera.screen.center().x { -0.45 } else { -2.69 });
            let text = format!("{word} {}", words::length(metres));
            glyph::tag(
                &canvas.painter,
                at + inwards * canvas.camera.points(metres),
                &text,
                canvas.palette.weak,
                canvas.palette.canvas,
            );
        }
    }
}

/// Under rate control, how far each rate carries that does not carry furthest.
fn rate_rings(canvas: &Canvas, simulation: &Simulation, node: NodeId) {
    let (at, palette, furthest) = (canvas.place(node), canvas.palette, simulation.ranges(node).receive);
    let along = Vec2::angled(if at.x < canvas.camera.screen.center().x { 0.12 } else { 3.02 });
    let mut labelled = 0.0;
    for (mbps, metres) in simulation.rate_ranges(node).into_iter().rev().filter(|(_, metres)| *metres < 0.99 * furthest)
    {
        let radius = canvas.camera.points(metres);
        canvas.painter.circle_stroke(at, radius, Stroke::new(1.0, palette.weak.faded(palette, 0.35)));
        if radius > labelled + 52.0 {
            glyph::tag(
                &canvas.painter,
                at + along * radius + Vec2::Y * 34.0,
                &format!("{mbps} Mb/s"),
                palette.weak,
                palette.canvas,
            );
            labelled = radius;
        }
    }
}

pub(super) fn links(canvas: &Canvas, session: &Session, cache: &mut LinkCache) {
    let (now, patience) = (session.now(), if session.is_busy() { Time::from_millis(300) } else { Time::ZERO });
    if cache
        .made
        .is_none_or(|(made, commands)| now < made || now > made + patience || commands != session.command_count())
    {
        *cache = LinkCache { made: Some((now, session.command_count())), links: session.simulation().links() };
    }
    let stroke = Stroke::new(
        1.0,
        canvas.palette.weak.faded(
            canvas.palette,
            if canvas.visible.len() <= 16 {
                0.6
            } else if canvas.is_roomy() {
                0.3
            } else {
                0.16
            },
        ),
    );
    for &(from, to) in cache.links.iter().filter(|(from, to)| canvas.shows(canvas.place(*from), canvas.place(*to))) {
        if cache.links.binary_search(&(to, from)).is_err() {
            glyph::arrow(&canvas.painter, canvas.place(from), canvas.place(to), canvas.radius, stroke);
        } else if from < to {
            canvas.painter.line_segment([canvas.place(from), canvas.place(to)], stroke);
        }
    }
}

pub(super) fn routes(canvas: &Canvas, simulation: &Simulation) {
    for (flow, _, destination) in simulation.flows().filter(|(.., to)| *to != NodeId::BROADCAST) {
        let (route, colour) = (simulation.route(flow), canvas.palette.flow(flow));
        let band = Stroke::new((canvas.radius * 0.6).max(1.5), colour.faded(canvas.palette, 0.3));
        for hop in route.windows(2) {
            canvas.painter.line_segment([canvas.place(hop[0]), canvas.place(hop[1])], band);
        }
        if let Some(&last) = route.last().filter(|last| **last != destination) {
            let (from, to) = (canvas.place(last), canvas.place(destination));
            let dash = (from.distance(to) / 200.0).max(2.0);
            canvas.painter.extend(Shape::dashed_line(
                &[from, to],
                Stroke::new(1.0, colour.faded(canvas.palette, 0.6)),
                dash,
                2.5 * dash,
            ));
        }
    }
}

pub(super) fn requests(canvas: &Canvas, session: &Session) {
    let (now, fade) = (session.now(), session.playback.fade().clamp(Time::from_millis(150), Time::from_secs(2)));
    let (width, strength) = if canvas.visible.len() <= 16 { (3.0, 1.0) } else { (1.2, 0.55) };
    let mut reached: BTreeMap<(NodeId, u32), BTreeSet<NodeId>> = BTreeMap::new();
    let recent = session.recording.spread.newest_first().take_while(|(time, _)| *time + fade > now).take(20_000);
    for (time, spread) in recent.collect::<Vec<_>>().into_iter().rev() {
        if spread.to != spread.request.0 && reached.entry(spread.request).or_default().insert(spread.to) {
            let colour = canvas.palette.routing.faded(canvas.palette, strength * freshness(time, now, fade));
            canvas
                .painter
                .line_segment([canvas.place(spread.from), canvas.place(spread.to)], Stroke::new(width, colour));
        }
    }
}

pub(super) fn trails(canvas: &Canvas, simulation: &Simulation) {
    let steps: u64 = if canvas.is_roomy() { 40 } else { 5 };
    for &node in &canvas.visible {
        let ago = |step: u64| simulation.now() - Time::from_millis(20_000 * step / steps);
        let points: Vec<Pos2> = (0..=steps)
            .filter_map(|step| simulation.past_position(node, ago(step)))
            .map(|point| canvas.camera.to_screen(point))
            .collect();
        for (step, pair) in points.windows(2).enumerate().filter(|(_, pair)| pair[0] != pair[1]) {
            let colour = canvas.palette.idle.faded(canvas.palette, 0.45 * (1.0 - step as f32 / steps as f32));
            canvas.painter.line_segment([pair[0], pair[1]], Stroke::new(1.5, colour));
        }
    }
}

/// The selected node's cached list of those who might decode it.
pub(super) fn cache(canvas: &Canvas, simulation: &Simulation, node: NodeId) {
    let (at, colour): (Pos2, Color32) = (canvas.place(node), canvas.palette.nav);
    let text = match simulation.cached_neighbours(node) {
        Some((neighbours, expires)) => {
            for neighbour in neighbours {
                canvas
                    .painter
                    .line_segment([at, canvas.place(*neighbour)], Stroke::new(1.0, colour.faded(canvas.palette, 0.7)));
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
    glyph::tag(&canvas.painter, canvas.camera.screen.left_top(), &text, canvas.palette.text, canvas.palette.faint);
}
