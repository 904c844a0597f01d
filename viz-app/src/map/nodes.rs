//! The nodes, with their states, countdowns, queues and names.

use std::collections::BTreeSet;

use egui::{Align2, Mesh, Pos2, Rect, Stroke, Vec2, vec2};
use wireless::inspect::{MacState, RadioState, Status};
use wireless::{NodeId, Time};

use super::canvas::Canvas;
use super::glyph;
use super::layers::Layer;
use crate::session::Session;
use crate::theme::Fade;
use crate::{theme, words};

/// A full NAV dial.
const LONG_NAV: Time = Time::from_millis(8);

/// The status of each visible node. At speed, what it finds also feeds the afterglow.
pub(super) fn survey(canvas: &Canvas, session: &mut Session) -> Vec<Status> {
    let statuses: Vec<Status> = canvas.visible.iter().map(|node| session.simulation().status(*node)).collect();
    let now = session.now();
    for (node, status) in canvas.visible.iter().zip(&statuses) {
        session.glows[node.index()].sample(status.radio, now);
    }
    statuses
}

pub(super) fn draw(canvas: &Canvas, session: &Session, statuses: &[Status], layers: &BTreeSet<Layer>) {
    let (palette, now, is_blurred) = (canvas.palette, session.now(), session.playback.is_blurred());
    // Stepping to a collision stops as the frame ends, and the radio should still show what happened to it.
    let just_collided: BTreeSet<NodeId> =
        session.recording.collisions.since(now - Time::from_nanos(1)).map(|(_, (node, _))| *node).collect();
    let mut dots = Mesh::default();
    for (&node, status) in canvas.visible.iter().zip(statuses) {
        let at = canvas.place(node);
        let (state, strength) = match status.radio {
            RadioState::Off => (RadioState::Off, 1.0),
            _ if is_blurred => session.glows[node.index()].shown(now, session.playback.fade()),
            RadioState::Transmitting => (RadioState::Transmitting, 1.0),
            _ if just_collided.contains(&node) => (RadioState::Collision, 1.0),
            state => (state, 1.0),
        };
        let is_dimmed = layers.contains(&Layer::Lazy) && status.mac == MacState::Idle;
        let colour = palette.state(state).faded(palette, if is_dimmed { 0.33 } else { 0.45 + 0.55 * strength });
        if canvas.is_packed() {
            let quiet = if state == RadioState::Idle { 0.6 } else { 1.0 };
            dots.add_colored_rect(
                Rect::from_center_size(at, Vec2::splat(canvas.radius * 1.5 * quiet)),
                colour.faded(palette, quiet),
            );
            continue;
        }
        glyph::node(&canvas.painter, at, canvas.radius, state, colour, palette.canvas);
        if !is_blurred {
            countdowns(canvas, at, status);
        }
        if let Some(charge) = session.simulation().charge(node).filter(|_| canvas.is_roomy()) {
            battery(canvas, at, (charge.left_j / charge.full_j) as f32);
        }
        if layers.contains(&Layer::Queues) && status.queued > 0 {
            queue(canvas, at, status.queued, session.simulation().queue_limit(node));
        }
    }
    canvas.painter.add(dots);
    if canvas.is_roomy() && (canvas.visible.len() <= 16 || canvas.camera.screen.size().min_elem() > 300.0) {
        names(canvas, session);
    }
}

fn countdowns(canvas: &Canvas, at: Pos2, status: &Status) {
    let (palette, width) = (canvas.palette, (canvas.radius / 4.5).max(1.2));
    let mut captions = Vec::new();
    if status.nav > Time::ZERO {
        let share = (status.nav.as_secs_f64() / LONG_NAV.as_secs_f64()) as f32;
        glyph::countdown(&canvas.painter, at, canvas.radius * 1.9, share, Stroke::new(width, palette.nav), false);
        captions.push((format!("NAV {}", words::duration(status.nav)), palette.nav));
    }
    if let Some(slots) = status.backoff_slots {
        let is_frozen = status.mac != MacState::CountingDown;
        let (colour, share) = (
            if is_frozen { palette.weak } else { palette.text },
            slots as f32 / status.contention_window.max(1) as f32,
        );
        glyph::countdown(&canvas.painter, at, canvas.radius * 1.5, share, Stroke::new(width * 0.9, colour), true);
        captions.push((format!("backoff {slots}{}", if is_frozen { ", frozen" } else { "" }), colour));
    }
    if canvas.visible.len() <= 16 && canvas.radius >= 7.0 {
        for (line, (text, colour)) in captions.into_iter().enumerate() {
            let above = at - Vec2::Y * (canvas.radius * 2.0 + 10.0 + 16.0 * line as f32);
            glyph::tag(&canvas.painter, above, &text, colour, palette.canvas);
        }
    }
}

fn battery(canvas: &Canvas, at: Pos2, share: f32) {
    let (palette, size) = (canvas.palette, vec2(0.7, 1.3) * canvas.radius.max(8.0));
    let case = Rect::from_center_size(at - Vec2::X * (canvas.radius * 2.4 + 1.0), size);
    let colour = if share < 0.15 { palette.collision } else { palette.receiving };
    let stroke = Stroke::new(1.0, if share > 0.0 { palette.weak } else { colour });
    canvas.painter.rect_filled(case.with_min_y(case.bottom() - case.height() * share), 0, colour);
    canvas.painter.rect_stroke(case, 1, stroke, egui::StrokeKind::Outside);
    canvas.painter.hline(case.x_range().shrink(size.x / 4.0), case.top() - 2.0, Stroke { width: 2.0, ..stroke });
}

fn queue(canvas: &Canvas, at: Pos2, queued: usize, capacity: u32) {
    let size = vec2((canvas.radius / 2.5).max(3.0), (canvas.radius * 2.4).max(14.0));
    let well = Rect::from_center_size(at + Vec2::X * (canvas.radius * 2.4 + 1.0), size);
    let share = (queued as f32 / capacity as f32).clamp(0.08, 1.0);
    let colour = if share >= 1.0 { canvas.palette.collision } else { canvas.palette.rts };
    canvas.painter.rect_filled(well, 1, canvas.palette.faint);
    canvas.painter.rect_filled(well.with_min_y(well.bottom() - well.height() * share), 1, colour);
    if canvas.is_roomy() {
        canvas.painter.text(well.right_center() + Vec2::X * 3.0, Align2::LEFT_CENTER, queued, theme::small(), colour);
    }
}

/// A name that would cover a node or another name is left out. Pointing at the node shows it.
fn names(canvas: &Canvas, session: &Session) {
    let (font, colour, gap) = match canvas.visible.len() {
        ..=16 => (egui::FontId::proportional(15.0), canvas.palette.text, 2.0),
        _ => (theme::small(), canvas.palette.weak, 1.3),
    };
    let body = |node: &NodeId| Rect::from_center_size(canvas.place(*node), Vec2::splat(canvas.radius * 1.6));
    let mut taken: Vec<Rect> = canvas.visible.iter().map(body).collect();
    for &node in &canvas.visible {
        let (simulation, mut name) = (session.simulation(), session.simulation().name(node));
        if !simulation.is_flat() {
            name += &format!("\n{:.0} m up", simulation.height(node));
        }
        let galley = canvas.painter.layout_no_wrap(name, font.clone(), colour);
        let outline = Align2::CENTER_TOP.anchor_size(canvas.place(node) + Vec2::Y * canvas.radius * gap, galley.size());
        if taken.iter().all(|other| !other.intersects(outline)) {
            canvas.painter.galley(outline.min, galley, colour);
            taken.push(outline);
        }
    }
}

/// Corners that pick one node out.
pub(super) fn highlight(canvas: &Canvas, session: &Session, node: NodeId) {
    let (at, palette) = (canvas.place(node), canvas.palette);
    let corner = canvas.radius * 1.9 + 4.0;
    for (x, y) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
        let points = [vec2(x * 0.55, y), vec2(x, y), vec2(x, y * 0.55)].map(|offset| at + offset * corner);
        canvas.painter.line(points.into(), Stroke::new(1.8, palette.text));
    }
    if canvas.visible.len() > 16 {
        glyph::tag(
            &canvas.painter,
            at + Vec2::Y * (corner + 10.0),
            &session.simulation().name(node),
            palette.text,
            palette.panel,
        );
    }
}
