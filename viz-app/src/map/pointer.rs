//! What the pointer does on a map.

use egui::{CursorIcon, PointerButton, Response, Ui};
use wireless::scenario::Action;
use wireless::{NodeId, Point};

use super::air::Targets;
use super::canvas::{Sight, place};
use crate::scene::{Camera, Scene, Selection, Viewpoint};

/// Real seconds between the commands of one drag.
const DRAG_PERIOD: f64 = 0.04;
const MOST_DRAGGABLE: usize = 3_000;
const RADIANS_A_POINT: f32 = 0.006;

/// The wheel zooms. If the pointer `is_free`, a drag pans, or in three dimensions a plain one orbits. Two fingers zoom and pan.
pub(crate) fn steer(ui: &Ui, response: &Response, view: &mut Viewpoint, is_free: bool) {
    if let Some(fingers) = ui.input(|input| input.multi_touch()) {
        if is_free && response.rect.contains(fingers.start_pos) {
            view.pan(fingers.translation_delta);
            view.zoom(fingers.zoom_delta, Some(fingers.center_pos));
        }
        return;
    }
    let is_plain = response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift);
    match response.drag_delta() {
        _ if !is_free || !response.dragged() => {}
        by if view.is_3d && is_plain => view.turn(by * RADIANS_A_POINT),
        by => view.pan(by),
    }
    let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 300.0).exp());
    if response.hovered() && factor != 1.0 {
        view.zoom(factor, response.hover_pos());
    }
}

pub(super) fn point(
    ui: &Ui,
    response: &Response,
    (camera, sight, targets): (&Camera, &Sight, &Targets),
    scene: &mut Scene,
) {
    let pointer = response.hover_pos().or(response.interact_pointer_pos());
    let node = pointer.and_then(|pointer| sight.node_at(pointer, ui.ctx()));
    let target = pointer
        .and_then(|pointer| targets.iter().rfind(|(outline, _)| outline.contains(pointer)))
        .map(|(_, target)| *target);
    if response.drag_started_by(PointerButton::Primary) {
        // Among thousands, some node is under every press.
        let is_meant = |node: &NodeId| sight.nodes.len() <= MOST_DRAGGABLE || scene.focus == Some(*node);
        let pressed =
            ui.input(|input| input.pointer.press_origin()).and_then(|pressed| sight.node_at(pressed, ui.ctx()));
        scene.map.dragged = pressed.filter(is_meant).map(|node| (node, f64::NEG_INFINITY));
    }
    // Its end may have come while the map was not shown.
    scene.map.dragged.take_if(|_| !response.dragged() && !response.drag_stopped());
    steer(ui, response, &mut scene.map.view, scene.map.dragged.is_none());
    if let Some((node, moved_at)) = scene.map.dragged {
        drag(ui, response, camera, scene, node, moved_at);
    } else if response.clicked() {
        match (target, node) {
            (_, Some(node)) if ui.input(|input| input.modifiers.shift) => scene.timeline.toggle_lane(node),
            (Some(target), _) if scene.new_flow_from.is_none() => scene.select(target),
            (_, Some(node)) => scene.click_node(node),
            _ => scene.select(Selection::Nothing),
        }
    } else if target.is_some() || node.is_some() {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    }
}

/// The node keeps its height.
fn drag(ui: &Ui, response: &Response, camera: &Camera, scene: &mut Scene, node: NodeId, moved_at: f64) {
    ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
    // The ground would run away under it.
    scene.map.view.followed.take_if(|followed| *followed == node);
    let (simulation, time, is_over) = (scene.session.simulation(), ui.input(|input| input.time), !response.dragged());
    if let Some(pointer) = ui.input(|input| input.pointer.latest_pos())
        && (is_over || time >= moved_at + DRAG_PERIOD)
        && pointer.distance(place(camera, simulation, node).pos()) > 1.0
    {
        let Point { x, y } = camera.under(camera.screen.clamp(pointer), simulation.height(node));
        // To the centimetre, so that the saved file is readable.
        let to = ((x * 100.0).round() / 100.0, (y * 100.0).round() / 100.0);
        scene.act(Action::Move { node: simulation.reference(node), to });
        scene.map.dragged = Some((node, time));
    }
    if is_over {
        scene.map.dragged = None;
    }
}
