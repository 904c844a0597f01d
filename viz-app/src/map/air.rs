//! Frames on the air, and the marks that collisions and drops leave.

use std::collections::BTreeSet;

use egui::{Color32, Rect, Stroke, Vec2};
use wireless::{FrameKind, Time, Transmission};

use super::canvas::{Canvas, Circle};
use super::glyph;
use crate::drawing::Form;
use crate::scene::Selection;
use crate::scene::camera::{overlap, widened};
use crate::session::Session;
use crate::session::afterglow::freshness;
use crate::session::blame::culprit;
use crate::session::recording::{Class, Sent};
use crate::theme::{Fade, Palette};

/// Things on the map that can be clicked, other than nodes.
pub(super) type Targets = Vec<(Rect, Selection)>;

/// More words than this would hide the map.
const MOST_TAGS: usize = 40;
/// More spheres than this would be a fog, so each is then only its circle on the ground.
const MOST_SPHERES: usize = 30;
/// At speed, so many are in view, and the real seconds from one to the next.
const WAVES: u64 = 2;
const WAVE_SECONDS: f64 = 0.6;

/// The frames on the air now, and while paused the selected one and the one that spoilt it, even if they are over.
pub(super) fn in_view<'a>(canvas: &Canvas, session: &'a Session, selected: Option<Transmission>) -> Vec<&'a Sent> {
    let (now, view) = (session.now(), canvas.camera.bounds());
    let reaches_view = |air: &Transmission| {
        let is_within = |metres: f64| overlap(widened(view, metres), (air.origin, air.origin));
        session.terrain.as_ref().is_none_or(|terrain| is_within(8.0 * terrain.side))
    };
    let mut frames: Vec<&Sent> =
        session.recording.during(now, now).filter(|sent| sent.air.end > now && reaches_view(&sent.air)).collect();
    let selected = selected.filter(|_| !session.playback.playing);
    let story = selected.into_iter().chain(selected.and_then(|air| culprit(session, &air)));
    frames.extend(story.filter(|air| air.end <= now).filter_map(|air| session.recording.find(&air)));
    frames
}

/// How far each frame can be decoded, and how far it is sensed.
pub(super) fn reach(canvas: &Canvas, session: &Session, frames: &[&Sent]) {
    for sent in frames.iter().filter(|sent| sent.air.end > session.now()) {
        let (simulation, palette, sender) = (canvas.simulation, canvas.palette, sent.air.frame.sender);
        let (sense, colour) = (simulation.ranges(sender).sense, palette.class(sent.class()));
        let reach = if sent.class() == Class::Noise { sense } else { simulation.frame_range(&sent.air.frame) };
        let height = if canvas.camera.is_3d() { simulation.height(sender) } else { 0.0 };
        let on_ground = |metres: f64| Circle {
            centre: sent.air.origin,
            height: 0.0,
            metres: (metres * metres - height * height).max(0.0).sqrt(),
        };
        let is_sphere = canvas.camera.is_3d() && frames.len() <= MOST_SPHERES;
        let (fill, rim) = if is_sphere { (0.04, 0.45) } else { (0.07, 0.6) };
        canvas.circle(on_ground(reach), colour.faded(palette, fill), Stroke::new(1.2, colour.faded(palette, rim)));
        if frames.len() <= 4 && sense > reach * 1.01 {
            canvas.dashed_circle(on_ground(sense), Stroke::new(1.0, colour.faded(palette, 0.4)));
        }
        if is_sphere {
            let sphere = canvas.camera.sphere(sent.air.origin, height, reach);
            canvas.pen.sphere(
                sphere,
                colour.faded(palette, if palette.is_dark { 0.1 } else { 0.05 }),
                colour.faded(palette, 0.6),
            );
        }
    }
}

/// An arrow to each frame's addressee.
pub(super) fn arrows(canvas: &Canvas, session: &Session, frames: &[&Sent]) {
    for sent in frames {
        if let Some(receiver) = sent.air.frame.receiver() {
            let colour = canvas
                .palette
                .class(sent.class())
                .faded(canvas.palette, if sent.air.end > session.now() { 1.0 } else { 0.45 });
            let stroke = Stroke::new((canvas.sight.radius / 4.0).max(1.6), colour);
            canvas.pen.arrow(
                canvas.place(sent.air.frame.sender),
                canvas.place(receiver),
                canvas.sight.radius * 2.0,
                stroke,
            );
        }
    }
}

/// Each frame's kind, on its arrow where that is long enough, and otherwise above its sender.
pub(super) fn tags(canvas: &Canvas, frames: &[&Sent], selected: Option<Transmission>, targets: &mut Targets) {
    let (simulation, radius) = (canvas.simulation, canvas.sight.radius);
    let on_screen: Vec<_> =
        frames.iter().filter(|sent| canvas.place(sent.air.frame.sender).is_in(canvas.camera.screen)).collect();
    let most = if canvas.sight.is_packed() || (canvas.is_miniature && !canvas.is_roomy()) { 0 } else { MOST_TAGS };
    let mut placed: Vec<Rect> = Vec::new();
    for sent in on_screen.iter().filter(|sent| on_screen.len() <= most || selected == Some(sent.air)) {
        let from = canvas.place(sent.air.frame.sender).pos();
        let to = sent.air.frame.receiver().map(|receiver| canvas.place(receiver).pos());
        let centre = match to {
            _ if canvas.is_miniature => from - Vec2::Y * (radius * 1.5 + 11.0),
            Some(to) if from.distance(to) > 100.0 => {
                from + (to - from).normalized() * (from.distance(to) / 2.0).min(250.0)
            }
            Some(to) if to.y < from.y => from + Vec2::Y * (radius * 1.3 + if canvas.is_roomy() { 30.0 } else { 10.0 }),
            // Below the name, since countdowns stand above.
            None if canvas.is_sparse() => from + Vec2::Y * (radius * 2.0 + 30.0),
            _ => from - Vec2::Y * (radius * 1.5 + 11.0),
        };
        let mut text = if to.is_some() || sent.class() == Class::Noise {
            sent.label().to_owned()
        } else {
            format!("{} to all", sent.label())
        };
        if simulation.rates_differ() && sent.air.frame.is_at_data_rate() {
            text += &format!(", {} Mb/s", sent.air.frame.rate_mbps());
        }
        if !simulation.has_one_channel() {
            text += &format!(", ch {}", sent.air.frame.channel);
        }
        let is_covered = placed.iter().any(|other| other.expand2(Vec2::new(18.0, 7.0)).contains(centre));
        if is_covered && selected != Some(sent.air) {
            continue;
        }
        let outline = canvas.tag(centre.into(), &text, Palette::INK, canvas.palette.class(sent.class()));
        if selected == Some(sent.air) && outline.is_positive() && !canvas.is_miniature {
            canvas.painter.rect_stroke(outline, 3, Stroke::new(2.0, canvas.palette.text), egui::StrokeKind::Outside);
        }
        placed.push(outline);
        targets.push((outline, Selection::Frame(sent.air)));
    }
}

/// At speed, each node's latest packet fades out: an arrow for a unicast, and a ripple for a broadcast.
pub(super) fn afterglow(canvas: &Canvas, session: &Session) {
    let (now, fade) = (session.now(), session.playback.fade());
    for (node, at) in canvas.sight.iter() {
        let Some((time, receiver, is_data)) = session.glows[node.index()].last_packet else { continue };
        let fresh = freshness(time, now, fade);
        let colour = canvas.palette.class(if is_data { Class::Data } else { Class::Routing });
        match receiver {
            _ if fresh == 0.0 => {}
            Some(receiver) => {
                let stroke =
                    Stroke::new((canvas.sight.radius / 5.0).max(1.3), colour.faded(canvas.palette, 0.9 * fresh));
                canvas.pen.arrow(at, canvas.place(receiver), canvas.sight.radius * 1.4, stroke);
            }
            None if !canvas.is_roomy() => {}
            None => {
                let ripple = Stroke::new(1.0, colour.faded(canvas.palette, 0.5 * fresh));
                canvas.pen.shape(
                    Form::Circle,
                    at,
                    canvas.radius_at(at) * (3.0 - 1.6 * fresh),
                    Color32::TRANSPARENT,
                    ripple,
                );
            }
        }
    }
}

/// At speed in three dimensions, a few of the packets are sent as spheres that swell to their reach and fade.
pub(super) fn waves(canvas: &Canvas, session: &Session) {
    // The speed that is reached wavers, and would make them jump.
    let period = Time::from_secs_f64(session.playback.wanted().min(100.0) * WAVE_SECONDS).as_nanos();
    let (simulation, palette, now) = (canvas.simulation, canvas.palette, session.now().as_nanos());
    for began in (0..WAVES).filter_map(|earlier| (now / period).checked_sub(earlier)).map(|index| index * period) {
        let frames = session.recording.frames.since(Time::from_nanos(began)).take(2_000);
        let mut packets =
            frames.take_while(|(start, _)| start.as_nanos() < began + period).map(|(_, sent)| sent).filter(|sent| {
                sent.air.frame.kind == FrameKind::Data
                    && canvas.sight.nodes.binary_search(&sent.air.frame.sender).is_ok()
            });
        // Steady flows would always give the same sender its turn.
        let turn = (began / period * 7) as usize % packets.clone().count().clamp(1, 40);
        let Some(sent) = packets.nth(turn) else { continue };
        let age =
            (now - sent.air.start.as_nanos()) as f32 / (began + WAVES * period - sent.air.start.as_nanos()) as f32;
        let (sender, colour, left) = (sent.air.frame.sender, palette.class(sent.class()), 1.0 - age);
        let reach = simulation.frame_range(&sent.air.frame) * f64::from(1.0 - left * left);
        let sphere = canvas.camera.sphere(simulation.position(sender), simulation.height(sender), reach);
        canvas.pen.sphere(sphere, colour.faded(palette, 0.12 * left * left), colour.faded(palette, 0.7 * left));
    }
}

/// Recent collisions and drops, one of each for a node.
pub(super) fn marks(canvas: &Canvas, session: &Session, targets: &mut Targets) {
    let (now, is_blurred) = (session.now(), session.playback.is_blurred());
    // A paused map shows one instant, so only what has just happened belongs on it.
    let fade = if is_blurred {
        Time::from_nanos(session.playback.fade().as_nanos() / 3)
    } else {
        session.playback.fade().clamp(Time::from_millis(2), Time::from_millis(4))
    };
    let is_in_view = |node: &wireless::NodeId| canvas.sight.nodes.binary_search(node).is_ok();
    let mut marked = BTreeSet::new();
    for (time, (node, air)) in session.recording.collisions.since(now - fade).rev().take(5_000) {
        // At speed, a flood's collisions show in the nodes' colour alone.
        if (air.frame.receiver().is_some() || !is_blurred) && is_in_view(node) && marked.insert(*node) {
            let colour = canvas.palette.collision.faded(canvas.palette, freshness(time, now, fade).max(0.25));
            glyph::burst(&canvas.pen, canvas.place(*node), canvas.sight.radius * 1.5 + 1.0, colour);
        }
    }
    let fade = (session.playback.fade() * 2)
        .clamp(Time::from_millis(10), if is_blurred { Time::NEVER } else { Time::from_secs(1) });
    let (mut plates, most_plates): (Vec<Rect>, usize) = (
        Vec::new(),
        if canvas.is_miniature || canvas.sight.is_packed() || (is_blurred && canvas.camera.is_3d()) {
            0
        } else if canvas.is_sparse() {
            6
        } else {
            2
        },
    );
    marked.clear();
    for (time, (node, datagram, reason)) in session.recording.drops.since(now - fade).rev().take(2_000) {
        if !is_in_view(node) || !marked.insert(*node) {
            continue;
        }
        let strength = (2.0 * freshness(time, now, fade)).min(1.0);
        let ink = canvas.palette.collision.faded(canvas.palette, strength);
        let corner = canvas.place(*node) + Vec2::splat(canvas.sight.radius + 3.0);
        glyph::drop_mark(&canvas.pen, corner, (canvas.sight.radius * 0.7).max(3.5), ink);
        let at =
            canvas.place(*node) + Vec2::Y * (canvas.sight.radius * 1.5 + if canvas.is_roomy() { 32.0 } else { 16.0 });
        let is_clear = plates.iter().all(|plate| !plate.expand2(Vec2::new(70.0, 10.0)).contains(at.pos()));
        // In a crowd only the latest few are given their reason. A click on any other mark tells it.
        let outline = if plates.len() < most_plates && is_clear && at.is_in(canvas.camera.screen) {
            let text = format!("dropped: {}", reason.name().replace('_', " "));
            plates.push(canvas.tag(at, &text, ink, canvas.palette.panel.faded(canvas.palette, strength)));
            plates[plates.len() - 1]
        } else {
            Rect::from_center_size(corner.pos() + Vec2::X * 2.0, Vec2::splat(8.0))
        };
        targets.push((outline, Selection::Packet(*datagram)));
    }
}
