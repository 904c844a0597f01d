//! The small marks of the map. Each state has a shape as well as a colour.

use std::f32::consts::TAU;

use egui::{Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2, vec2};
use wireless::inspect::RadioState;
use wireless::scenario::Building;

use crate::scene::Camera;

pub(crate) fn state_name(state: RadioState) -> &'static str {
    match state {
        RadioState::Idle => "idle",
        RadioState::Sensing => "sensing a carrier",
        RadioState::Receiving => "receiving",
        RadioState::Transmitting => "transmitting",
        RadioState::Collision => "collision",
        _ => "switched off",
    }
}

/// The higher, the stronger its shade.
pub(crate) fn building(painter: &Painter, building: &Building, camera: Camera, colour: Color32) {
    let corners: Vec<Pos2> = building.corners.iter().map(|corner| camera.to_screen((*corner).into())).collect();
    let around = Rect::from_points(&corners);
    if corners.len() < 3 || !around.is_finite() || !around.intersects(camera.screen) {
        return;
    }
    let (mut mesh, shade) = (Mesh::default(), colour.gamma_multiply((0.12 + building.height as f32 / 120.0).min(0.6)));
    corners.iter().for_each(|corner| mesh.colored_vertex(*corner, shade));
    earcut::Earcut::new().earcut(corners.iter().map(|corner| [corner.x, corner.y]), &[], &mut mesh.indices);
    painter.add(mesh);
    if around.size().max_elem() > 8.0 {
        painter.add(Shape::closed_line(corners, Stroke::new(1.0, colour)));
    }
}

pub(crate) fn node(painter: &Painter, at: Pos2, radius: f32, state: RadioState, colour: Color32, backdrop: Color32) {
    let polygon = |corners: &[(f32, f32)]| {
        let corners = corners.iter().map(|(x, y)| at + vec2(*x, *y) * radius).collect();
        painter.add(Shape::convex_polygon(corners, colour, Stroke::NONE));
    };
    let line = Stroke::new((radius * 0.24).max(1.2), colour);
    match state {
        RadioState::Idle => _ = painter.circle(at, radius * 0.68, backdrop, line),
        RadioState::Sensing => polygon(&[(0.0, -1.0), (1.0, 0.0), (0.0, 1.0), (-1.0, 0.0)]),
        RadioState::Receiving => polygon(&[(-1.05, -0.65), (1.05, -0.65), (0.0, 1.15)]),
        RadioState::Transmitting => polygon(&[(0.0, -1.3), (1.2, 0.75), (-1.2, 0.75)]),
        RadioState::Collision => cross(painter, at, radius * 0.8, Stroke::new(radius * 0.55, colour)),
        _ => {
            _ = painter.rect(
                Rect::from_center_size(at, Vec2::splat(radius * 1.4)),
                0,
                backdrop,
                line,
                StrokeKind::Middle,
            )
        }
    }
}

fn cross(painter: &Painter, at: Pos2, reach: f32, stroke: Stroke) {
    for arm in [vec2(reach, reach), vec2(reach, -reach)] {
        painter.line_segment([at - arm, at + arm], stroke);
    }
}

/// Rays around the radio where a frame was lost.
pub(super) fn burst(painter: &Painter, at: Pos2, radius: f32, colour: Color32) {
    for ray in (0..8).map(|index| Vec2::angled((index as f32 + 0.5) * TAU / 8.0)) {
        painter.line_segment([at + ray * radius, at + ray * radius * 1.45], Stroke::new(1.8, colour));
    }
}

/// A packet falling away.
pub(super) fn drop_mark(painter: &Painter, at: Pos2, size: f32, colour: Color32) {
    arrow(painter, at - Vec2::Y * size * 1.4, at + Vec2::Y * size * 1.4, 0.0, Stroke::new(size * 0.45, colour));
}

/// A dial that runs down towards twelve o'clock.
pub(super) fn countdown(painter: &Painter, at: Pos2, radius: f32, share: f32, stroke: Stroke, is_dotted: bool) {
    let share = share.clamp(0.03, 1.0);
    let steps = (share * radius * 1.3).ceil() as usize;
    let points = (0..=steps).map(|step| at + Vec2::angled(TAU * (share * step as f32 / steps as f32 - 0.25)) * radius);
    if is_dotted {
        points.for_each(|point| {
            _ = painter.rect_filled(Rect::from_center_size(point, Vec2::splat(stroke.width)), 0, stroke.color)
        });
    } else {
        painter.line(points.collect(), stroke);
    }
}

/// An arrow that keeps `gap` clear at each end.
pub(crate) fn arrow(painter: &Painter, from: Pos2, to: Pos2, gap: f32, stroke: Stroke) {
    let length = from.distance(to);
    if length < 2.0 {
        return;
    }
    let (along, gap) = ((to - from) / length, gap.min(length / 4.0));
    let (tip, head) = (to - along * gap, (4.0 + 2.2 * stroke.width).min(length / 2.5));
    let (base, wing) = (tip - along * head, along.rot90() * head * 0.45);
    painter.line_segment([from + along * gap, base], stroke);
    painter.add(Shape::convex_polygon(vec![tip, base - wing, base + wing], stroke.color, Stroke::NONE));
}

/// A word on a coloured plate, nudged to stay in view. Gives its outline.
pub(crate) fn tag(painter: &Painter, centre: Pos2, text: &str, ink: Color32, plate: Color32) -> Rect {
    let galley = painter.layout_no_wrap(text.to_owned(), crate::theme::small(), ink);
    let room = painter.clip_rect().shrink2(galley.size() / 2.0 + vec2(6.0, 3.0));
    let is_near_edge = room.is_positive() && painter.clip_rect().expand(24.0).contains(centre);
    let words = Rect::from_center_size(if is_near_edge { room.clamp(centre) } else { centre }, galley.size());
    painter.rect_filled(words.expand2(vec2(4.0, 1.0)), 3, plate);
    painter.galley(words.min, galley, ink);
    words.expand2(vec2(4.0, 1.0))
}

pub(crate) fn dashed_circle(painter: &Painter, at: Pos2, radius: f32, stroke: Stroke) {
    let dashes = (radius / 2.5).clamp(12.0, 160.0) as usize;
    let rim = |turn: f32| at + Vec2::angled(turn * TAU / dashes as f32) * radius;
    (0..dashes).for_each(|dash| _ = painter.line_segment([rim(dash as f32), rim(dash as f32 + 0.5)], stroke));
}
