//! What lies flat under the nodes: the background, a grid and streets.

use std::collections::BTreeSet;
use std::sync::Arc;

use airhop::Roads;
use earcut::Earcut;
use egui::{Color32, Stroke};
use wireless::scenario::Mobility;
use wireless::{Point, Scenario};

use super::canvas::Canvas;
use crate::backdrop::Backdrop;
use crate::scene::camera::{Bounds, corners, including, overlap, widened};
use crate::theme::Fade;
use crate::words;

/// In metres.
const STREET_WIDTH: f64 = 14.0;

/// In three dimensions, the ground is a plate that reaches a little beyond what is `fitted`.
pub(crate) fn floor(canvas: &Canvas, scenario: &Scenario, backdrop: &Backdrop, fitted: Bounds, has_grid: bool) {
    let (camera, palette) = (&canvas.camera, canvas.palette);
    let plate = widened(fitted, fitted.0.distance(fitted.1).max(10.0) * 0.12);
    if camera.is_3d() {
        canvas.pen.quad(corners(plate).map(|corner| camera.ground(corner)), palette.ground);
    }
    if let Some((image, bounds)) = backdrop.image.as_ref().zip(image_bounds(scenario, backdrop)) {
        // Faint, or the marks could not be seen on it.
        let tint = if palette.is_dark { Color32::from_gray(66) } else { Color32::WHITE.faded(palette, 0.42) };
        canvas.pen.texture(corners(bounds).map(|corner| camera.ground(corner)), Arc::clone(image), tint);
    }
    if camera.is_3d() || has_grid {
        grid(canvas, if camera.is_3d() { plate } else { camera.bounds() });
    }
    backdrop.roads.iter().for_each(|network| roads(canvas, network));
    let problem = backdrop.problems.first().and_then(|problem| problem.lines().next());
    if let Some(problem) = problem {
        canvas.tag(camera.screen.center_bottom().into(), problem, palette.collision, palette.canvas);
    }
}

pub(crate) fn image_bounds(scenario: &Scenario, backdrop: &Backdrop) -> Option<Bounds> {
    let (background, [across, down]) = (scenario.background.as_ref()?, backdrop.image.as_ref()?.size);
    let ((x, y), width) = (background.corner, background.width.unwrap_or(scenario.area.0));
    Some((Point { x, y }, Point { x: x + width, y: y + width * f64::from(down) / f64::from(across) }))
}

/// The side of the grid's squares.
pub(super) fn grid_step(canvas: &Canvas) -> f64 {
    words::round_step(110.0 / canvas.camera.scale)
}

fn grid(canvas: &Canvas, plate: Bounds) {
    let (camera, step, view) = (&canvas.camera, grid_step(canvas), canvas.camera.bounds());
    let (low, high) =
        ([plate.0.x.max(view.0.x), plate.0.y.max(view.0.y)], [plate.1.x.min(view.1.x), plate.1.y.min(view.1.y)]);
    let line = Stroke::new(1.0, canvas.palette.faint.faded(canvas.palette, if camera.is_3d() { 0.8 } else { 0.45 }));
    let crossings = |axis: usize| {
        let all = (0..600).map(move |index| ((low[axis] / step).ceil() + f64::from(index)) * step);
        all.take_while(move |metres| *metres <= high[axis] && low[1 - axis] < high[1 - axis])
    };
    crossings(0).for_each(|x| canvas.pen.line(camera.ground((x, low[1])), camera.ground((x, high[1])), line));
    crossings(1).for_each(|y| canvas.pen.line(camera.ground((low[0], y)), camera.ground((high[0], y)), line));
}

pub(crate) fn outline(canvas: &Canvas, bounds: Bounds, stroke: Stroke) {
    let corners = corners(bounds).map(|corner| canvas.camera.ground(corner));
    (0..4).for_each(|side| canvas.pen.line(corners[side], corners[(side + 1) % 4], stroke));
}

/// A stretch of road, which is never too thin to see.
fn strip(canvas: &Canvas, from: Point, to: Point, width: f64) {
    let (camera, length) = (&canvas.camera, from.distance(to));
    let points = camera.points(width);
    if points < 2.0 || !camera.is_3d() {
        canvas.pen.line(camera.ground(from), camera.ground(to), Stroke::new(points.max(1.0), canvas.palette.road));
    } else if length > 0.0 {
        let (x, y) = ((from.y - to.y) / length * width / 2.0, (to.x - from.x) / length * width / 2.0);
        let beside = |(end, side): (Point, f64)| camera.ground((end.x + side * x, end.y + side * y));
        canvas.pen.quad([(from, 1.0), (to, 1.0), (to, -1.0), (from, -1.0)].map(beside), canvas.palette.road);
    }
}

pub(super) fn bounds_of(points: &[(f64, f64)]) -> Option<Bounds> {
    let first = Point::from(*points.first()?);
    Some(points.iter().map(|point| Point::from(*point)).fold((first, first), including))
}

/// The places in `outline` of the corners of triangles that fill it.
pub(super) fn triangles<'a>(cutter: &mut Earcut<f64>, outline: &[(f64, f64)], into: &'a mut Vec<u32>) -> &'a [u32] {
    cutter.earcut(outline.iter().map(|(x, y)| [*x, *y]), &[], into);
    into
}

fn roads(canvas: &Canvas, roads: &Roads) {
    let (camera, view) = (&canvas.camera, widened(canvas.camera.bounds(), 10.0));
    let is_in_view = |points: &[(f64, f64)]| bounds_of(points).is_some_and(|bounds| overlap(bounds, view));
    for (width, points) in roads.lanes.iter().filter(|(_, points)| is_in_view(points)) {
        // Bends too small to see are left out, since a city has hundreds of thousands.
        let mut from = Point::from(points[0]);
        for (index, to) in points.iter().map(|point| Point::from(*point)).enumerate().skip(1) {
            if index + 1 == points.len() || camera.points(from.distance(to)) > 3.0 {
                strip(canvas, std::mem::replace(&mut from, to), to, *width + 0.1);
            }
        }
    }
    let (mut cutter, mut places) = (Earcut::new(), Vec::new());
    for outline in roads.junctions.iter().take_while(|_| camera.points(10.0) > 1.0).filter(|it| is_in_view(it)) {
        let corners = triangles(&mut cutter, outline, &mut places).iter();
        canvas.pen.faces(corners.map(|place| camera.ground(outline[*place as usize])), canvas.palette.road);
    }
}

/// Those that the mobility models drive on.
pub(crate) fn streets(canvas: &Canvas, scenario: &Scenario) {
    let (width, height) = scenario.area;
    let blocks = |group: &wireless::scenario::Group| {
        if let Mobility::Manhattan(model) = group.mobility { Some(model.blocks) } else { None }
    };
    let grids: BTreeSet<(u32, u32)> = scenario.nodes.iter().filter_map(blocks).collect();
    for (columns, rows) in grids.into_iter().filter(|(columns, rows)| (1..2_000).contains(columns.max(rows))) {
        let street = STREET_WIDTH.min(width / f64::from(columns) / 4.0);
        for x in (0..=columns).map(|column| width * f64::from(column) / f64::from(columns.max(1))) {
            strip(canvas, (x, -street / 2.0).into(), (x, height + street / 2.0).into(), street);
        }
        for y in (0..=rows).map(|row| height * f64::from(row) / f64::from(rows.max(1))) {
            strip(canvas, (0.0, y).into(), (width, y).into(), street);
        }
    }
    for group in &scenario.nodes {
        let Mobility::Highway(road) = group.mobility else { continue };
        strip(canvas, (0.0, height / 2.0).into(), (width, height / 2.0).into(), 2.0 * road.half_width());
        for lane in (1..2 * road.lanes.min(100)).filter(|_| canvas.camera.points(road.lane_width) > 4.0) {
            let colour = canvas.palette.weak.faded(canvas.palette, if lane == road.lanes { 0.6 } else { 0.2 });
            let y = height / 2.0 + f64::from(lane) * road.lane_width - road.half_width();
            canvas.pen.line(canvas.camera.ground((0.0, y)), canvas.camera.ground((width, y)), Stroke::new(1.0, colour));
        }
    }
}
