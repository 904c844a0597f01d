//! Walls and buildings: shaded outlines on the flat map, and solid in three dimensions.

use earcut::Earcut;
use egui::{Color32, Stroke};
use wireless::Scenario;
use wireless::scenario::{Building, Wall};

use super::canvas::Canvas;
use super::ground::{bounds_of, triangles};
use crate::scene::camera::overlap;
use crate::theme::Fade;

/// Where the light comes from, to the east and the north.
const SUN: (f64, f64) = (-0.6, -0.8);

/// The building and the wall that are picked out, by their places.
#[derive(Clone, Copy, Default)]
pub(crate) struct Picked {
    pub(crate) building: Option<usize>,
    pub(crate) wall: Option<usize>,
}

pub(crate) fn draw(canvas: &Canvas, scenario: &Scenario, picked: Picked) {
    let (camera, palette, view) = (&canvas.camera, canvas.palette, canvas.camera.bounds());
    let colour =
        |index: usize, picked: Option<usize>| if picked == Some(index) { palette.transmitting } else { palette.wall };
    let in_view = scenario.buildings.iter().enumerate().filter_map(|(index, building)| {
        let bounds =
            bounds_of(&building.corners).filter(|bounds| building.corners.len() > 2 && overlap(*bounds, view))?;
        Some((building, colour(index, picked.building), camera.points(bounds.0.distance(bounds.1))))
    });
    let in_view: Vec<(&Building, Color32, f32)> = in_view.filter(|(.., size)| size.is_finite()).collect();
    let (mut cutter, mut places) = (Earcut::new(), Vec::new());
    for &(building, colour, _) in &in_view {
        let roof = triangles(&mut cutter, &building.corners, &mut places).iter();
        let roof = roof.map(|place| camera.at(building.corners[*place as usize].into(), building.height));
        if camera.is_3d() {
            canvas.pen.solids(roof.map(|corner| (corner, lit(canvas, colour, 1.0))));
            sides(building).for_each(|(from, to)| side(canvas, from, to, building.height, colour));
        } else {
            // The higher, the stronger its shade.
            canvas.pen.faces(roof, colour.faded(palette, (0.12 + building.height as f32 / 120.0).min(0.6)));
        }
    }
    // One that nothing passes over has no height to show.
    let tallest = (scenario.area.0.max(scenario.area.1) * 0.04).max(3.0);
    let height = |wall: &Wall| wall.height.unwrap_or(tallest);
    for (index, wall) in scenario.walls.iter().enumerate().filter(|_| camera.is_3d()) {
        side(canvas, wall.from, wall.to, height(wall), colour(index, picked.wall));
    }
    for (building, colour, _) in in_view.into_iter().filter(|(.., size)| *size > 10.0) {
        sides(building).for_each(|(from, to)| edges(canvas, from, to, building.height, Stroke::new(1.0, colour)));
    }
    for (index, wall) in scenario.walls.iter().enumerate() {
        let width = (1.0 + wall.loss_db as f32 / 8.0).min(6.0) * if camera.is_3d() { 0.5 } else { 1.0 };
        edges(canvas, wall.from, wall.to, height(wall), Stroke::new(width.max(1.0), colour(index, picked.wall)));
    }
}

pub(crate) fn sides(building: &Building) -> impl Iterator<Item = ((f64, f64), (f64, f64))> {
    building.corners.iter().copied().zip(building.corners.iter().copied().cycle().skip(1))
}

/// `light` is from 0 to 1.
fn lit(canvas: &Canvas, colour: Color32, light: f32) -> Color32 {
    let strength = if canvas.palette.is_dark { 0.14 + 0.42 * light } else { 0.66 - 0.46 * light };
    canvas.palette.ground.lerp_to_gamma(colour, strength)
}

fn side(canvas: &Canvas, from: (f64, f64), to: (f64, f64), height: f64, colour: Color32) {
    let (east, north) = (to.0 - from.0, to.1 - from.1);
    let facing = ((north * SUN.0 - east * SUN.1).abs() / east.hypot(north).max(1e-9)) as f32;
    let corner = |(end, share): ((f64, f64), f32)| {
        (
            canvas.camera.at(end.into(), height * f64::from(share)),
            lit(canvas, colour, 0.55 * facing * facing + 0.2 * share),
        )
    };
    canvas.pen.solids([(from, 0.0), (to, 0.0), (to, 1.0), (from, 0.0), (to, 1.0), (from, 1.0)].map(corner));
}

fn edges(canvas: &Canvas, from: (f64, f64), to: (f64, f64), height: f64, stroke: Stroke) {
    let [from_top, to_top] = [from, to].map(|end| canvas.camera.at(end.into(), height));
    canvas.pen.line(from_top, to_top, stroke);
    if canvas.camera.is_3d() {
        let [from, to] = [from, to].map(|end| canvas.camera.ground(end));
        let faint = Stroke::new(1.0, stroke.color.faded(canvas.palette, 0.3));
        [(from, to), (from, from_top), (to, to_top)]
            .into_iter()
            .for_each(|(from, to)| canvas.pen.line(from, to, faint));
    }
}
