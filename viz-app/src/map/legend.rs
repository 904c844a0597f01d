//! The key to the map's marks, and its scale.

use egui::{Align2, Sense, Stroke, Ui, Vec2, vec2};
use wireless::inspect::RadioState;

use super::canvas::Canvas;
use super::{glyph, ground, wires};
use crate::drawing::{At, Pen};
use crate::session::recording::Class;
use crate::theme::{self, Palette};
use crate::words;

/// Its panel must have no fill. `is_from_afar` if the map shows a large field's activity.
pub(crate) fn show(ui: &mut Ui, is_from_afar: bool, has_wires: bool) {
    let (palette, pen) = (Palette::of(ui), Pen::new(ui.clip_rect()));
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(9.0, 2.0);
        if is_from_afar {
            for (colour, name, help) in [
                (palette.routing, "floods and other broadcasts", "Where they have lately been heard."),
                (palette.transmitting, "frames for one neighbour", "Where they have lately been sent."),
                (palette.collision, "collisions", "Where such a frame has lately been lost to another."),
            ] {
                entry(ui, &pen, name, help, |pen, at| pen.rectangle(at, Vec2::splat(10.0), colour, Stroke::NONE));
            }
            ui.label(egui::RichText::new("Zoom in to see the nodes.").font(theme::small()).color(palette.weak));
            return;
        }
        use RadioState::{Collision, Idle, Receiving, Sensing, Transmitting};
        for (state, help) in [
            (Idle, "The radio hears nothing."),
            (Sensing, "It senses a signal that is too weak to decode, so it must not send."),
            (Receiving, "It is decoding a frame, for itself or for another."),
            (Transmitting, "It is sending. The disc shows how far the frame can be decoded."),
            (Collision, "Another frame is spoiling one that it could have decoded. Rays mark a loss at an addressee."),
        ] {
            let name = if state == Sensing { "sensing" } else { glyph::state_name(state) };
            entry(ui, &pen, name, help, |pen, at| {
                glyph::node(pen, at, 6.5, state, palette.state(state), palette.panel)
            });
        }
        entry(ui, &pen, "drop", "A packet was dropped here. Click the mark to see why.", |pen, at| {
            glyph::drop_mark(pen, at, 4.5, palette.collision)
        });
        entry(
            ui,
            &pen,
            "NAV",
            "The time for which others have reserved the medium. A full dial is 8 ms.",
            |pen, at| {
                glyph::countdown(pen, at, 6.5, 0.7, Stroke::new(2.2, palette.nav), false);
            },
        );
        entry(ui, &pen, "backoff", "The idle slots that it must still count before it sends.", |pen, at| {
            glyph::countdown(pen, at, 6.5, 0.7, Stroke::new(2.0, palette.text), true);
        });
        if has_wires {
            let help = "A wire's load in that direction: green when low, and red when full. The bar is its queue.";
            entry(ui, &pen, "wire", help, |pen, at| {
                pen.line(at - Vec2::X * 8.0, at, Stroke::new(2.0, wires::colour(palette, 0.0)));
                pen.arrow(at, at + Vec2::X * 9.0, 0.0, Stroke::new(2.5, wires::colour(palette, 1.0)));
            });
        }
        for (class, name, help) in [
            (Class::Rts, "RTS", "Request to send: it asks for the medium."),
            (Class::Cts, "CTS", "Clear to send: it grants the medium, and silences the receiver's neighbours."),
            (Class::Data, "DATA", "An application's packet."),
            (Class::Ack, "ACK", "The receiver has the data frame."),
            (
                Class::Routing,
                "routing",
                "A message of the routing protocol, such as a route request (RREQ) or a HELLO.",
            ),
        ] {
            entry(ui, &pen, name, help, |pen, at| {
                pen.arrow(at - Vec2::X * 8.0, at + Vec2::X * 8.0, 0.0, Stroke::new(2.5, palette.class(class)))
            });
        }
    });
    pen.finish(ui.ctx());
}

/// A mark and its name, which wrap as one.
fn entry(ui: &mut Ui, pen: &Pen, name: &str, help: &str, mark: impl FnOnce(&Pen, At)) {
    let galley = ui.painter().layout_no_wrap(name.to_owned(), theme::small(), Palette::of(ui).text);
    let (room, response) = ui.allocate_exact_size(vec2(20.0 + galley.size().x, 17.0), Sense::hover());
    mark(pen, At::from(room.left_center()) + Vec2::X * 8.0);
    ui.painter().galley(room.left_center() + vec2(20.0, -galley.size().y / 2.0), galley, Palette::of(ui).text);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Label, true, format!("legend: {name}")));
    response.on_hover_text(help);
}

/// In perspective no one bar would be true, so the grid gives the scale, beside an arrow to the north.
pub(crate) fn scale(canvas: &Canvas) {
    let (painter, camera, palette) = (&canvas.painter, canvas.camera, canvas.palette);
    if camera.is_3d() {
        let (middle, north) = (camera.screen.left_bottom() + vec2(26.0, -26.0), camera.north());
        let [tail, tip] = [-13.0, 7.0].map(|points| middle + north * points);
        painter.arrow(tail, tip - tail, Stroke::new(1.3, palette.weak));
        painter.text(middle + north * 16.0, Align2::CENTER_CENTER, "N", theme::small(), palette.text);
        let text = format!("squares of {}", words::length(ground::grid_step(canvas)));
        painter.text(middle + vec2(28.0, 12.0), Align2::LEFT_CENTER, text, theme::small(), palette.weak);
        return;
    }
    let metres = words::round_step(130.0 / camera.scale);
    let left = camera.screen.left_bottom() + vec2(12.0, -9.0);
    let (right, up) = (left + Vec2::X * camera.points(metres), Vec2::Y * -5.0);
    painter.line(vec![left + up, left, right, right + up], Stroke::new(1.5, palette.text));
    painter.text(
        left.lerp(right, 0.5) - Vec2::Y * 2.0,
        Align2::CENTER_BOTTOM,
        words::length(metres),
        theme::small(),
        palette.text,
    );
}
