//! The small marks of the map. Each state has a shape as well as a colour.

use egui::{Color32, Painter, Pos2, Rect, Stroke, Vec2, vec2};
use wireless::inspect::RadioState;

use crate::drawing::{At, Form, Pen};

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

pub(crate) fn node(pen: &Pen, at: At, radius: f32, state: RadioState, colour: Color32, backdrop: Color32) {
    let line = Stroke::new((radius * 0.24).max(1.2), colour);
    let form = match state {
        RadioState::Idle => return pen.shape(Form::Circle, at, radius * 0.68 + line.width / 2.0, backdrop, line),
        RadioState::Sensing => Form::Diamond,
        RadioState::Receiving => Form::Down,
        RadioState::Transmitting => Form::Up,
        RadioState::Collision => Form::Cross,
        _ => return pen.rectangle(at, Vec2::splat(radius * 1.4), backdrop, line),
    };
    pen.shape(form, at, radius, colour, Stroke::NONE);
}

/// Rays around the radio where a frame was lost.
pub(super) fn burst(pen: &Pen, at: At, radius: f32, colour: Color32) {
    pen.figure(Form::Burst, at, radius, 1.0, Stroke::new(1.8, colour));
}

/// A packet falling away.
pub(super) fn drop_mark(pen: &Pen, at: At, size: f32, colour: Color32) {
    pen.arrow(at - Vec2::Y * size * 1.4, at + Vec2::Y * size * 1.4, 0.0, Stroke::new(size * 0.45, colour));
}

/// A dial that runs down towards twelve o'clock.
pub(super) fn countdown(pen: &Pen, at: At, radius: f32, share: f32, stroke: Stroke, is_dotted: bool) {
    pen.figure(if is_dotted { Form::DottedDial } else { Form::Dial }, at, radius, share.clamp(0.03, 1.0), stroke);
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
