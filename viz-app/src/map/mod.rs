//! The map: the order in which its parts are drawn, and what the pointer does on it.

mod air;
mod canvas;
pub(crate) mod glyph;
mod layers;
pub(crate) mod legend;
mod nodes;
pub(crate) mod pairs;
mod protocol;

use egui::{CursorIcon, Painter, PointerButton, Rect, Response, Sense, Stroke, Ui, Vec2};
use wireless::scenario::Action;
use wireless::{NodeId, Point};

use self::canvas::Canvas;
pub(crate) use self::layers::{LAYERS, Layer};
use crate::scene::guide::Guide;
use crate::scene::{Camera, MapView, Scene, Selection};
use crate::theme::{Fade, Palette};
use crate::words;

/// Real seconds between the commands of one drag.
const DRAG_PERIOD: f64 = 0.04;

/// One map, or one for each side. They share their view.
pub(crate) fn show(ui: &mut Ui, scene: &mut Scene) {
    let (room, count, palette) = (ui.available_rect_before_wrap(), scene.sides().count(), Palette::of(ui));
    let cells = [Vec2::X, Vec2::Y].map(|along| (along, room.size() - room.size() * along * (1.0 - 1.0 / count as f32)));
    let scale = |size: Vec2| Camera::fitting(scene.map.fitted_to, Rect::from_min_size(room.min, size), 30.0).scale;
    let (along, size) = cells[usize::from(scale(cells[1].1) > scale(cells[0].1))];
    let outline = |side: usize| Rect::from_min_size(room.min + size * along * side as f32, size);
    if let Some(side) = (0..count)
        .find(|side| ui.rect_contains_pointer(outline(*side)) && ui.input(|input| input.pointer.primary_pressed()))
    {
        scene.activate(side);
    }
    let active = scene.active;
    for side in (0..count).filter(|side| *side != active).chain([active]) {
        scene.swap_in(side);
        let painter = show_side(ui, scene, outline(side), side == active);
        if count > 1 {
            let stroke =
                if side == active { Stroke::new(1.5, palette.side(side)) } else { Stroke::new(1.0, palette.faint) };
            painter.rect_stroke(outline(side), 0, stroke, egui::StrokeKind::Inside);
        }
        if count > 1 || scene.guide.is_some() {
            let galley = painter.layout(
                scene.session.label.clone(),
                egui::FontId::proportional(15.0),
                palette.side(side),
                size.x - 20.0,
            );
            let corner = outline(side).min + Vec2::new(10.0, 6.0);
            painter.rect_filled(Rect::from_min_size(corner, galley.size()).expand(2.0), 3, palette.canvas);
            painter.galley(corner, galley, palette.text);
        }
    }
}

fn show_side(ui: &mut Ui, scene: &mut Scene, outline: Rect, is_active: bool) -> Painter {
    let (response, painter) =
        (ui.interact(outline, ui.id().with(("map", scene.active)), Sense::click_and_drag()), ui.painter_at(outline));
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::WidgetType::Other, true, format!("Map {}", scene.session.label))
    });
    let has_captions = scene.session.simulation().nodes().len() <= 20;
    let (view, margin) = (&mut scene.map, if has_captions { (response.rect.height() * 0.14).min(60.0) } else { 22.0 });
    let mut camera = view
        .camera
        .filter(|_| !view.is_fitted)
        .unwrap_or_else(|| Camera::fitting(view.fitted_to, response.rect, margin));
    camera.screen = response.rect;
    view.camera = Some(camera);
    let canvas = Canvas::new(painter, camera, Palette::of(ui), &scene.session);
    canvas.painter.rect_filled(response.rect, 0, canvas.palette.canvas);
    let targets = draw(&canvas, scene, is_active);
    if is_active || scene.map.dragged.is_none() {
        point(ui, &response, &canvas, &targets, scene);
    }
    canvas.painter
}

fn draw(canvas: &Canvas, scene: &mut Scene, is_active: bool) -> air::Targets {
    let statuses = nodes::survey(canvas, &mut scene.session);
    let (session, simulation) = (&scene.session, scene.session.simulation());
    let MapView { layers: shown, links, .. } = &mut scene.map;
    layers::field(canvas, simulation);
    for layer in [
        Layer::Heat,
        Layer::Walls,
        Layer::Trails,
        Layer::Links,
        Layer::Ties,
        Layer::Routes,
        Layer::Requests,
        Layer::Ranges,
        Layer::HiddenPairs,
    ] {
        match (layer, scene.focus) {
            _ if !shown.contains(&layer) => {}
            (Layer::Heat, _) => layers::heat(canvas, session),
            (Layer::Walls, _) => layers::walls(canvas, session),
            (Layer::Trails, _) => layers::trails(canvas, simulation),
            (Layer::Links, _) => layers::links(canvas, session, &mut links[scene.active]),
            (Layer::HiddenPairs, focus) => pairs::draw(canvas, simulation, focus),
            (Layer::Ties, Some(node)) => protocol::ties(canvas, session, &[node]),
            (Layer::Ties, None) => {
                protocol::ties(
                    canvas,
                    session,
                    scene.guide.as_ref().and_then(Guide::pointing).map_or(&[], |stop| &stop.nodes),
                );
            }
            (Layer::Routes, _) => layers::routes(canvas, simulation),
            (Layer::Requests, _) => layers::requests(canvas, session),
            (_, Some(node)) => layers::ranges(canvas, simulation, [node].into_iter(), true),
            (_, None)
                if let Some(stop) = scene.guide.as_ref().map(Guide::stop).filter(|stop| !stop.nodes.is_empty()) =>
            {
                layers::ranges(
                    canvas,
                    simulation,
                    stop.nodes.iter().copied().filter(|node| node.index() < simulation.nodes().len()),
                    true,
                );
            }
            (_, None) => layers::ranges(
                canvas,
                simulation,
                canvas.visible.iter().copied().filter(|_| canvas.visible.len() <= 60),
                false,
            ),
        }
    }

    let selected = if let Selection::Frame(air) = scene.selection
        && is_active
    {
        Some(air)
    } else {
        None
    };
    let frames = if session.playback.is_blurred() { Vec::new() } else { air::in_view(session, selected) };
    if session.playback.is_blurred() {
        air::afterglow(canvas, session);
    }
    air::reach(canvas, session, &frames);
    air::arrows(canvas, session, &frames);
    for node in scene.guide.iter().filter_map(Guide::pointing).flat_map(|stop| &stop.nodes) {
        let stroke = Stroke::new(1.0, canvas.palette.text.faded(canvas.palette, 0.5));
        canvas.painter.circle(
            canvas.place(*node),
            canvas.radius * 2.7,
            canvas.palette.text.faded(canvas.palette, 0.1),
            stroke,
        );
    }
    protocol::rogues(canvas, session);
    nodes::draw(canvas, session, &statuses, shown);
    let mut targets = air::Targets::new();
    air::marks(canvas, session, &mut targets);
    air::tags(canvas, session.simulation(), &frames, selected, &mut targets);
    if let Some(node) = scene.focus {
        nodes::highlight(canvas, session, node);
        if shown.contains(&Layer::Lazy) {
            layers::cache(canvas, simulation, node);
        }
    }
    legend::scale_bar(&canvas.painter, canvas.camera, canvas.palette);
    targets
}

fn point(ui: &Ui, response: &Response, canvas: &Canvas, targets: &air::Targets, scene: &mut Scene) {
    let pointer = response.hover_pos().or(response.interact_pointer_pos());
    let node = pointer.and_then(|pointer| canvas.node_at(pointer));
    let target = pointer
        .and_then(|pointer| targets.iter().rfind(|(outline, _)| outline.contains(pointer)))
        .map(|(_, target)| *target);
    if let Some(from) = scene.new_flow_from {
        let (what, from_name) =
            (if scene.sends_by_hand { "packet" } else { "flow" }, words::node(scene.session.simulation(), from));
        prompt(
            &canvas.painter,
            &format!("Click the destination of a {what} from {from_name}. Esc cancels."),
            canvas.palette,
        );
        glyph::arrow(
            &canvas.painter,
            canvas.place(from),
            pointer.unwrap_or(canvas.place(from)),
            4.0,
            Stroke::new(1.5, canvas.palette.text),
        );
    } else if scene.sends_by_hand && scene.guide.is_none() {
        let text = "Click a node and then its destination to send a packet. Pause first to send two at once.";
        glyph::tag(
            &canvas.painter,
            canvas.camera.screen.center_top() + Vec2::Y * 16.0,
            text,
            canvas.palette.text,
            canvas.palette.faint,
        );
    }
    if response.drag_started_by(PointerButton::Primary) {
        let pressed = ui.input(|input| input.pointer.press_origin());
        scene.map.dragged = pressed.and_then(|pressed| canvas.node_at(pressed)).map(|node| (node, f64::NEG_INFINITY));
    }
    if let Some((node, moved_at)) = scene.map.dragged {
        drag(ui, response, canvas, scene, node, moved_at);
    } else if response.dragged() {
        scene.map.pan(response.drag_delta());
    } else if response.clicked() {
        match (target, node) {
            (_, Some(node)) if ui.input(|input| input.modifiers.shift) => scene.timeline.toggle_lane(node),
            (Some(target), _) if scene.new_flow_from.is_none() => scene.select(target),
            (_, Some(node)) => scene.click_node(node),
            _ => scene.select(Selection::Nothing),
        }
    } else if target.is_some() || node.is_some() {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
        if let Some(node) = node.filter(|node| scene.focus != Some(*node)) {
            nodes::highlight(canvas, &scene.session, node);
        }
    }
    let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 300.0).exp());
    if response.hovered() && factor != 1.0 {
        scene.map.zoom(factor, pointer);
    }
}

/// Says what the next click will do.
pub(crate) fn prompt(painter: &Painter, text: &str, palette: &Palette) {
    glyph::tag(painter, painter.clip_rect().center_top() + Vec2::Y * 16.0, text, Palette::INK, palette.transmitting);
}

fn drag(ui: &Ui, response: &Response, canvas: &Canvas, scene: &mut Scene, node: NodeId, moved_at: f64) {
    ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
    let (time, is_over) = (ui.input(|input| input.time), !response.dragged());
    if let Some(pointer) = ui.input(|input| input.pointer.latest_pos())
        && (is_over || time >= moved_at + DRAG_PERIOD)
        && pointer.distance(canvas.place(node)) > 1.0
    {
        let Point { x, y } = canvas.camera.to_world(canvas.camera.screen.clamp(pointer));
        // To the centimetre, so that the saved file is readable.
        let to = ((x * 100.0).round() / 100.0, (y * 100.0).round() / 100.0);
        scene.act(Action::Move { node: scene.session.simulation().reference(node), to });
        scene.map.dragged = Some((node, time));
    }
    if is_over {
        scene.map.dragged = None;
    }
}
