//! The nodes, with their states, countdowns, queues and names.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use egui::text::LayoutJob;
use egui::{Align, Align2, Color32, Rect, Stroke, Vec2, vec2};
use wireless::inspect::{MacState, RadioState, Status};
use wireless::{NodeId, Time};

use super::canvas::{Canvas, Sight};
use super::layers::Layer;
use super::{glyph, wires};
use crate::drawing::{At, Form};
use crate::session::Session;
use crate::theme::Fade;
use crate::{theme, words};

/// A full NAV dial.
const LONG_NAV: Time = Time::from_millis(8);

/// The state to show of each node in sight, and how strongly. At speed, what it finds also feeds the afterglow.
pub(super) fn survey(sight: &Sight, session: &mut Session) -> Vec<(RadioState, f32)> {
    let (now, fade, is_blurred) = (session.now(), session.playback.fade(), session.playback.is_blurred());
    // Stepping to a collision stops as the frame ends, and the radio should still show what happened to it.
    let just_collided: BTreeSet<NodeId> =
        session.recording.collisions.since(now - Time::from_nanos(1)).map(|(_, (node, _))| *node).collect();
    let shown = |&node: &NodeId| {
        let state = match session.simulation() {
            // Among thousands at speed, what each senses would only flicker.
            simulation if is_blurred && sight.is_packed() && simulation.is_on(node) => RadioState::Idle,
            simulation => simulation.radio(node),
        };
        session.glows[node.index()].sample(state, now);
        match state {
            RadioState::Off => (state, 1.0),
            _ if is_blurred => session.glows[node.index()].shown(now, fade),
            _ if state != RadioState::Transmitting && just_collided.contains(&node) => (RadioState::Collision, 1.0),
            _ => (state, 1.0),
        }
    };
    sight.nodes.iter().map(shown).collect()
}

/// In three dimensions, a line from each to the ground.
pub(crate) fn stalks(canvas: &Canvas) {
    let stroke = Stroke::new(1.0, canvas.palette.weak.faded(canvas.palette, if canvas.is_roomy() { 0.4 } else { 0.2 }));
    for (node, at) in canvas.sight.iter().take_while(|_| canvas.camera.is_3d()) {
        let foot = canvas.camera.ground(canvas.simulation.position(node));
        if foot.pos().distance(at.pos()) > canvas.sight.radius {
            canvas.pen.line(foot, at, stroke);
            canvas.pen.shape(Form::Circle, foot, canvas.radius_at(foot) * 0.25, stroke.color, Stroke::NONE);
        }
    }
}

/// One node's own mark. The more there are, the more the idle ones stand back.
pub(crate) fn body(canvas: &Canvas, at: At, state: RadioState, colour: Color32) {
    let (palette, radius, is_idle) = (canvas.palette, canvas.radius_at(at), state == RadioState::Idle);
    let strength = if is_idle { (600.0 / canvas.sight.nodes.len() as f32).sqrt().clamp(0.4, 1.0) } else { 1.0 };
    let colour =
        if strength < 1.0 { colour.faded(palette, strength * if palette.is_dark { 1.0 } else { 0.5 }) } else { colour };
    if canvas.sight.is_packed() {
        canvas.pen.shape(Form::Circle, at, radius * if is_idle { 0.6 } else { 0.95 }, colour, Stroke::NONE);
    } else {
        glyph::node(&canvas.pen, at, radius, state, colour, palette.canvas);
    }
}

pub(super) fn draw(canvas: &Canvas, session: &Session, states: &[(RadioState, f32)], layers: &BTreeSet<Layer>) {
    let (simulation, palette, is_packed) = (canvas.simulation, canvas.palette, canvas.sight.is_packed());
    let (shows_sleep, shows_queues) = (layers.contains(&Layer::Lazy), layers.contains(&Layer::Queues) && !is_packed);
    let counts_down = !session.playback.is_blurred() && !is_packed;
    let mut captions = Vec::new();
    stalks(canvas);
    for ((node, at), &(state, strength)) in canvas.sight.iter().zip(states) {
        if wires::router(canvas, node, at, if state == RadioState::Off { palette.faint } else { palette.wall }) {
            continue;
        }
        let status = (shows_sleep || shows_queues || counts_down).then(|| simulation.status(node));
        let is_dimmed = shows_sleep && status.is_some_and(|status| status.mac == MacState::Idle);
        body(
            canvas,
            at,
            state,
            palette.state(state).faded(palette, if is_dimmed { 0.33 } else { 0.45 + 0.55 * strength }),
        );
        if let Some(status) = status.filter(|_| counts_down) {
            captions.extend(countdowns(canvas, at, &status).into_iter().map(|caption| (at, caption)));
        }
        if let Some(charge) = canvas.is_roomy().then(|| simulation.charge(node)).flatten() {
            battery(canvas, at, (charge.left_j / charge.full_j) as f32);
        }
        if let Some(status) = status.filter(|status| shows_queues && status.queued > 0) {
            queue(canvas, at, status.queued, simulation.queue_limit(node));
        }
    }
    // A node that has a program goes by its address too.
    let attached = BTreeSet::from_iter(simulation.attached());
    let address = |node: NodeId| attached.contains(&node).then(|| format!("\n{}", Ipv4Addr::from(node.address())));
    let mut taken = names(canvas, |node| simulation.name(node) + &address(node).unwrap_or_default());
    // As with names, one that would cover anything is left out. Its dial stays.
    for lines in captions.chunk_by(|a, b| a.0 == b.0) {
        for (line, (at, (text, colour))) in lines.iter().enumerate() {
            let above = *at - Vec2::Y * (canvas.sight.radius * 2.0 + 10.0 + 16.0 * line as f32);
            let outline = Rect::from_center_size(above.pos(), vec2(6.0 * text.len() as f32, 12.0));
            if taken.iter().all(|other| !other.intersects(outline)) {
                taken.push(canvas.tag(above, text, *colour, palette.canvas).shrink(2.0));
            }
        }
    }
}

/// Gives their captions, if there is room for such.
fn countdowns(canvas: &Canvas, at: At, status: &Status) -> Vec<(String, Color32)> {
    let (palette, width) = (canvas.palette, (canvas.sight.radius / 4.5).max(1.2));
    let mut captions = Vec::new();
    if status.nav > Time::ZERO {
        let share = (status.nav.as_secs_f64() / LONG_NAV.as_secs_f64()) as f32;
        glyph::countdown(&canvas.pen, at, canvas.sight.radius * 1.9, share, Stroke::new(width, palette.nav), false);
        captions.push((format!("NAV {}", words::duration(status.nav)), palette.nav));
    }
    if let Some(slots) = status.backoff_slots {
        let is_frozen = status.mac != MacState::CountingDown;
        let (colour, share) = (
            if is_frozen { palette.weak } else { palette.text },
            slots as f32 / status.contention_window.max(1) as f32,
        );
        glyph::countdown(&canvas.pen, at, canvas.sight.radius * 1.5, share, Stroke::new(width * 0.9, colour), true);
        captions.push((format!("backoff {slots}{}", if is_frozen { ", frozen" } else { "" }), colour));
    }
    captions.retain(|_| canvas.is_sparse() && canvas.is_roomy());
    captions
}

/// A bar that is filled from below.
fn gauge(canvas: &Canvas, at: At, size: Vec2, share: f32, colour: Color32) {
    canvas.pen.rectangle(at + Vec2::Y * size.y * (1.0 - share) / 2.0, size * vec2(1.0, share), colour, Stroke::NONE);
}

fn battery(canvas: &Canvas, at: At, share: f32) {
    let (palette, size) = (canvas.palette, vec2(0.7, 1.3) * canvas.sight.radius.max(8.0));
    let at = at - Vec2::X * (canvas.sight.radius * 2.4 + 1.0);
    let colour = if share < 0.15 { palette.collision } else { palette.receiving };
    let stroke = Stroke::new(1.0, if share > 0.0 { palette.weak } else { colour });
    gauge(canvas, at, size, share, colour);
    canvas.pen.rectangle(at, size + Vec2::splat(1.0), Color32::TRANSPARENT, stroke);
    canvas.pen.rectangle(at - Vec2::Y * (size.y / 2.0 + 2.0), vec2(size.x / 2.0, 2.0), stroke.color, Stroke::NONE);
}

fn queue(canvas: &Canvas, at: At, queued: usize, capacity: u32) {
    let radius = canvas.sight.radius;
    let (at, size) = (at + Vec2::X * (radius * 2.4 + 1.0), vec2((radius / 2.5).max(3.0), (radius * 2.4).max(14.0)));
    let share = (queued as f32 / capacity as f32).clamp(0.08, 1.0);
    let colour = if share >= 1.0 { canvas.palette.collision } else { canvas.palette.rts };
    gauge(canvas, at, size, 1.0, canvas.palette.faint);
    gauge(canvas, at, size, share, colour);
    if canvas.is_roomy() {
        canvas.painter.text(
            at.pos() + Vec2::X * (size.x / 2.0 + 3.0),
            Align2::LEFT_CENTER,
            queued,
            theme::small(),
            colour,
        );
    }
}

/// A name that would cover a node or another name is left out. Pointing at the node shows it. Gives the room that is taken.
pub(crate) fn names(canvas: &Canvas, name_of: impl Fn(NodeId) -> String) -> Vec<Rect> {
    let (simulation, sight) = (canvas.simulation, canvas.sight);
    let has_room = canvas.is_sparse() || canvas.camera.screen.size().min_elem() > 300.0;
    if !canvas.is_roomy() || !has_room {
        return Vec::new();
    }
    let (font, colour, gap) = match canvas.is_sparse() {
        true => (egui::FontId::proportional(15.0), canvas.palette.text, 2.0),
        false => (theme::small(), canvas.palette.weak, 1.3),
    };
    let mut taken: Vec<Rect> =
        sight.places.iter().map(|at| Rect::from_center_size(at.pos(), Vec2::splat(sight.radius * 1.6))).collect();
    for (node, at) in sight.iter() {
        let mut name = name_of(node);
        if !simulation.is_flat() && !canvas.camera.is_3d() {
            name += &format!("\n{:.0} m up", simulation.height(node));
        }
        let mut lines = LayoutJob::simple(name, font.clone(), colour, f32::INFINITY);
        lines.halign = Align::Center;
        let galley = canvas.painter.layout_job(lines);
        let outline = Align2::CENTER_TOP.anchor_size(at.pos() + Vec2::Y * sight.radius * gap, galley.size());
        if taken.iter().all(|other| !other.intersects(outline)) {
            canvas.painter.galley(outline.center_top(), galley, colour);
            taken.push(outline);
        }
    }
    taken
}

/// Corners that pick one node out.
pub(crate) fn highlight(canvas: &Canvas, node: NodeId, name: &str) {
    let (at, palette, corner) = (canvas.place(node), canvas.palette, canvas.sight.radius * 1.9 + 4.0);
    canvas.pen.figure(Form::Corners, at, corner, 1.0, Stroke::new(1.8, palette.text));
    if !canvas.is_sparse() {
        canvas.tag(at + Vec2::Y * (corner + 10.0), name, palette.text, palette.panel);
    }
}
