//! Where the panels stand round a scene's map, and which of them are folded away.

use egui::{Align2, CentralPanel, Color32, FontId, Frame, Panel, Ui, vec2};
use wireless::scenario::Custom;

use crate::backdrop::Backdrop;
use crate::panels::{sidebar, transport};
use crate::scene::Scene;
use crate::scene::guide::Phase;
use crate::theme::{self, Palette};
use crate::{map, timeline, words};

/// These stay from one scenario to the next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Looks {
    pub(crate) is_3d: bool,
    pub(crate) is_sidebar_folded: bool,
    pub(crate) is_map_alone: bool,
    /// Whether it stands in another's page, which has chosen what it shows.
    pub(crate) is_embedded: bool,
}

pub(super) fn lay_out(
    ui: &mut Ui,
    scene: &mut Scene,
    (backdrop, looks): (&Backdrop, Looks),
    protocols: &[Custom],
    is_in_front: bool,
) {
    scene.map.view.is_3d = looks.is_3d;
    if looks.is_map_alone {
        CentralPanel::no_frame().show(ui, |ui| {
            map::show(ui, scene, backdrop);
            clock(ui, scene);
            caption(ui, scene);
        });
        return;
    }
    let (room, is_wordy) = (ui.available_size(), scene.guide.is_some() || scene.is_comparing());
    Panel::bottom("transport").show(ui, |ui| transport::show(ui, scene));
    let width = if is_wordy {
        (room.x * 0.3).clamp(410.0, 520.0).min(room.x * 0.42)
    } else {
        (room.x * 0.24).clamp(330.0, 440.0).min(room.x * 0.34)
    };
    if !looks.is_sidebar_folded {
        let side = theme::side_panel(ui, ("sidebar", room.x as u32 / 100, is_wordy), width);
        side.show(ui, |ui| sidebar::show(ui, scene, protocols, is_in_front));
    }
    if scene.timeline.is_open {
        let wanted = scene.timeline.wanted_height(if theme::is_upright(ui) { ui.available_height() } else { room.y });
        let panel = Panel::bottom(egui::Id::new(("timeline", wanted as u32))).resizable(true).default_size(wanted);
        panel.size_range(90.0..=(room.y * 0.7).max(90.0)).show(ui, |ui| timeline::show(ui, scene));
    }
    let unfilled = Frame::side_top_panel(ui.style()).fill(Color32::TRANSPARENT);
    let has_wires = scene.session.simulation().wires().len() > 0;
    Panel::bottom("legend").frame(unfilled).show(ui, |ui| map::legend::show(ui, scene.map.is_from_afar, has_wires));
    CentralPanel::no_frame().show(ui, |ui| {
        map::show(ui, scene, backdrop);
        if looks.is_sidebar_folded {
            caption(ui, scene);
        }
    });
}

fn clock(ui: &Ui, scene: &Scene) {
    let wait = if scene.session.is_hurrying() { "Catching up. Esc cancels.  " } else { "" };
    let (text, corner) =
        (format!("{wait}{}", words::clock(scene.session.now())), ui.max_rect().right_top() + vec2(-10.0, 8.0));
    ui.painter().text(corner, Align2::RIGHT_TOP, text, FontId::monospace(14.0), Palette::of(ui).weak);
}

/// In place of a lesson's panel: its question, or its step's title.
fn caption(ui: &Ui, scene: &Scene) {
    let (painter, palette, room) = (ui.painter(), Palette::of(ui), ui.max_rect());
    if let Some(guide) = &scene.guide {
        let text = match (&guide.stop().question, guide.phase) {
            (Some(question), Phase::Asking) => format!("{}\n• {}", question.text, question.choices.join("\n• ")),
            (Some(question), Phase::Running) => question.text.clone(),
            _ => guide.stop().title.clone(),
        };
        let galley = painter.layout(text, FontId::proportional(20.0), palette.text, room.width() * 0.7);
        let outline = Align2::CENTER_BOTTOM.anchor_size(room.center_bottom() - vec2(0.0, 18.0), galley.size());
        painter.rect_filled(outline.expand2(vec2(10.0, 5.0)), 5, palette.panel);
        painter.galley(outline.min, galley, palette.text);
    }
}
