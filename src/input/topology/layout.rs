//! Where a topology's nodes are drawn. They have no radio, so nothing else depends on it.

use std::f64::consts::TAU;

use libm::{cos, sin};

use super::graph::Graph;

type Point = [f64; 2];

/// As on the globe or in the file's drawing, or else in rings round the busiest node; scaled to fit the area.
pub(super) fn places(graph: &Graph, (width, height): (f64, f64)) -> Vec<(f64, f64)> {
    let mut neighbours = vec![Vec::new(); graph.nodes.len()];
    for [from, to] in graph.edges.iter().map(|edge| edge.ends) {
        neighbours[from].push(to);
        neighbours[to].push(from);
    }
    let whole = |[x, y]: [Option<f64>; 2]| Some([x?, y?]);
    let latitudes = Vec::from_iter(graph.nodes.iter().filter_map(|node| Some(whole(node.degrees)?[1])));
    let shrink = cos((latitudes.iter().sum::<f64>() / latitudes.len() as f64).to_radians());
    let given = Vec::from_iter(graph.nodes.iter().map(|node| match latitudes.is_empty() {
        true => whole(node.point),
        false => whole(node.degrees).map(|[x, y]| [x * shrink, y]),
    }));
    let points = match extent(given.iter().flatten()).1 {
        [across, up] if across.max(up) > 0.0 => completed(given, &neighbours, across.max(up) / 25.0),
        _ => rings(&neighbours),
    };
    let (corner, size) = extent(points.iter());
    let scale = (width / size[0].max(1e-12)).min(height / size[1].max(1e-12));
    let fitted = |point: &Point, axis: usize, room: f64| {
        (((point[axis] - corner[axis] - size[axis] / 2.0) * scale * 0.9 + room / 2.0) * 100.0).round() / 100.0
    };
    points.iter().map(|point| (fitted(point, 0, width), fitted(point, 1, height))).collect()
}

/// The lowest corner, and the size.
fn extent<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> (Point, Point) {
    let least = [0, 1].map(|axis| points.clone().map(|point| point[axis]).fold(f64::MAX, f64::min));
    (least, [0, 1].map(|axis| points.clone().map(|point| point[axis] - least[axis]).fold(0.0, f64::max)))
}

/// A node with no place stands a `step` from the middle of those of its neighbours that have one.
fn completed(mut points: Vec<Option<Point>>, neighbours: &[Vec<usize>], step: f64) -> Vec<Point> {
    const GOLDEN_ANGLE: f64 = 2.399_963;
    let aside = |[x, y]: Point, node: usize| {
        [x + step * cos(GOLDEN_ANGLE * node as f64), y + step * sin(GOLDEN_ANGLE * node as f64)]
    };
    let corner = extent(points.iter().flatten()).0;
    let mut placed = Vec::from_iter((0..points.len()).filter(|node| points[*node].is_some()));
    for next in 0.. {
        let Some(&from) = placed.get(next) else { break };
        for &node in &neighbours[from] {
            if points[node].is_none() {
                let known = Vec::from_iter(neighbours[node].iter().filter_map(|other| points[*other]));
                let middle = [0, 1].map(|axis| known.iter().map(|it| it[axis]).sum::<f64>() / known.len() as f64);
                points[node] = Some(aside(middle, node));
                placed.push(node);
            }
        }
    }
    points.iter().enumerate().map(|(node, point)| point.unwrap_or_else(|| aside(corner, node))).collect()
}

/// A breadth-first tree, in which each branch has an angle to suit its leaves. Loose parts hang from the middle.
fn rings(neighbours: &[Vec<usize>]) -> Vec<Point> {
    let count = neighbours.len();
    let mut roots = Vec::from_iter(0..count);
    roots.sort_by_key(|node| std::cmp::Reverse(neighbours[*node].len()));
    let (middle, mut parents, mut order) = (roots[0], vec![None; count], Vec::new());
    for root in roots {
        let mut next = order.len();
        if parents[root].is_none() {
            parents[root] = Some(middle);
            order.push(root);
        }
        while let Some(&from) = order.get(next) {
            for &node in &neighbours[from] {
                if parents[node].is_none() {
                    parents[node] = Some(from);
                    order.push(node);
                }
            }
            next += 1;
        }
    }
    let branches = || order[1..].iter().filter_map(|node| Some((*node, parents[*node]?)));
    let mut leaves = vec![0.0_f64; count];
    for (node, parent) in branches().rev() {
        leaves[node] = leaves[node].max(1.0);
        leaves[parent] += leaves[node];
    }
    let (mut depths, mut free, mut points) = (vec![0.0; count], vec![0.0; count], vec![[0.0; 2]; count]);
    for (node, parent) in branches() {
        (depths[node], free[node]) = (depths[parent] + 1.0, free[parent]);
        free[parent] += leaves[node];
        let angle = TAU * (free[node] + leaves[node] / 2.0) / leaves[middle];
        points[node] = [depths[node] * cos(angle), depths[node] * sin(angle)];
    }
    points
}
