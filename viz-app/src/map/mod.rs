//! The map, and the order in which its parts are drawn. The editor and the gallery draw with the same parts.

mod activity;
mod air;
pub(crate) mod canvas;
pub(crate) mod glyph;
pub(crate) mod ground;
pub(crate) mod layers;
pub(crate) mod legend;
pub(crate) mod nodes;
pub(crate) mod obstacles;
pub(crate) mod pairs;
pub(crate) mod pointer;
pub(crate) mod protocol;
pub(crate) mod wires;

use egui::{Color32, Painter, Pos2, Rect, Sense, Stroke, Ui, Vec2};
use wireless::inspect::RadioState;

use self::canvas::{Canvas, Sight};
pub(crate) use self::layers::{LAYERS, Layer};
use crate::backdrop::Backdrop;
use crate::drawing::Form;
use crate::scene::guide::Guide;
use crate::scene::{Camera, LinkCache, Scene, Selection};
use crate::session::Session;
use crate::theme::{Fade, Palette};
use crate::words;

/// With more nodes in view, a large field is a picture of its activity.
const MOST_IN_SIGHT: usize = 14_000;

/// One map, or one for each side. They share their view.
pub(crate) fn show(ui: &mut Ui, scene: &mut Scene, backdrop: &Backdrop) {
    scene.map.view.image = ground::image_bounds(&scene.session.scenario, backdrop);
    let (room, count, palette) = (ui.available_rect_before_wrap(), scene.sides().count(), Palette::of(ui));
    let cells = [Vec2::X, Vec2::Y].map(|along| (along, room.size() - room.size() * along * (1.0 - 1.0 / count as f32)));
    let scale = |size: Vec2| scene.map.view.fitting(Rect::from_min_size(room.min, size), 30.0).scale;
    let (along, size) = cells[usize::from(count > 1 && scale(cells[1].1) > scale(cells[0].1))];
    let outline = |side: usize| Rect::from_min_size(room.min + size * along * side as f32, size);
    if let Some(side) = (0..count)
        .find(|side| ui.rect_contains_pointer(outline(*side)) && ui.input(|input| input.pointer.primary_pressed()))
    {
        scene.activate(side);
    }
    let active = scene.active;
    for side in (0..count).filter(|side| *side != active).chain([active]) {
        scene.swap_in(side);
        show_side(ui, scene, backdrop, outline(side), side == active);
        let painter = ui.painter_at(outline(side));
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

fn show_side(ui: &mut Ui, scene: &mut Scene, backdrop: &Backdrop, outline: Rect, is_active: bool) {
    let response = ui.interact(outline, ui.id().with(("map", scene.active)), Sense::click_and_drag());
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::WidgetType::Other, true, format!("Map {}", scene.session.label))
    });
    let has_captions = scene.session.simulation().nodes().len() <= 20;
    let margin = if has_captions { (outline.height() * 0.14).min(60.0) } else { 22.0 };
    let camera = scene.map.view.aim(outline, margin, Some(scene.session.simulation()));
    let (sight, states) = look(&camera, &mut scene.session);
    scene.map.is_from_afar = sight.is_from_afar();
    scene.session.playback.within =
        (scene.session.terrain.is_some() && !scene.map.is_from_afar).then(|| camera.bounds());

    let mut links = std::mem::take(&mut scene.map.links[scene.active]);
    let canvas = Canvas::new(ui, camera, scene.session.simulation(), &sight);
    let pointer = response.hover_pos().or(response.interact_pointer_pos());
    let targets = draw(&canvas, scene, backdrop, (&states, &mut links), is_active, pointer);
    legend::scale(&canvas);
    advise(&canvas, scene, pointer);
    canvas.finish();
    scene.map.links[scene.active] = links;
    if is_active || scene.map.dragged.is_none() {
        pointer::point(ui, &response, (&camera, &sight, &targets), scene);
    }
}

/// The picture on a card, which the pointer does nothing to.
pub(crate) fn miniature(ui: &Ui, scene: &mut Scene, outline: Rect) {
    let camera =
        scene.map.view.aim(outline, if scene.session.simulation().nodes().len() > 20 { 6.0 } else { 26.0 }, None);
    let (sight, states) = look(&camera, &mut scene.session);
    let mut links = std::mem::take(&mut scene.map.links[0]);
    let canvas = Canvas { is_miniature: true, ..Canvas::new(ui, camera, scene.session.simulation(), &sight) };
    draw(&canvas, scene, &Backdrop::default(), (&states, &mut links), true, None);
    canvas.finish();
    scene.map.links[0] = links;
}

/// The nodes in view, and the state to show of each.
fn look(camera: &Camera, session: &mut Session) -> (Sight, Vec<(RadioState, f32)>) {
    let nodes = session.nodes_on(camera.bounds(), MOST_IN_SIGHT * if camera.is_3d() { 2 } else { 1 });
    let sight = nodes.map(|nodes| Sight::new(camera, session.simulation(), nodes)).unwrap_or_default();
    let states = nodes::survey(&sight, session);
    (sight, states)
}

fn draw(
    canvas: &Canvas,
    scene: &Scene,
    backdrop: &Backdrop,
    (states, links): (&[(RadioState, f32)], &mut LinkCache),
    is_active: bool,
    pointer: Option<Pos2>,
) -> air::Targets {
    let (session, simulation, palette) = (&scene.session, canvas.simulation, canvas.palette);
    let afar = session.terrain.as_ref().filter(|_| canvas.sight.is_from_afar());
    ground::floor(canvas, &session.scenario, backdrop, scene.map.view.ground(), false);
    afar.into_iter().for_each(|terrain| activity::draw(canvas, session, terrain));
    if simulation.nodes().len() > 20 && !canvas.camera.is_3d() && !canvas.is_miniature {
        ground::outline(canvas, simulation.bounds(), Stroke::new(1.0, palette.faint));
    }
    lay(canvas, scene, links);
    let wire = if let Selection::Wire(wire) = scene.selection { Some(wire) } else { None };
    let mut targets = wires::draw(canvas, wire, !session.playback.is_blurred(), pointer);

    let selected = match scene.selection {
        Selection::Frame(air) if is_active => Some(air),
        _ => None,
    };
    let mut frames = if session.playback.is_blurred() { Vec::new() } else { air::in_view(canvas, session, selected) };
    frames.retain(|sent| afar.is_none() || selected == Some(sent.air));
    if session.playback.is_blurred() {
        if canvas.camera.is_3d() && canvas.is_roomy() {
            air::waves(canvas, session);
        }
        air::afterglow(canvas, session);
    }
    air::reach(canvas, session, &frames);
    air::arrows(canvas, session, &frames);
    for node in
        scene.guide.iter().filter_map(Guide::pointing).flat_map(|stop| &stop.nodes).filter(|_| !canvas.is_miniature)
    {
        let (fill, stroke) = (palette.text.faded(palette, 0.1), Stroke::new(1.0, palette.text.faded(palette, 0.5)));
        canvas.pen.shape(Form::Circle, canvas.place(*node), canvas.sight.radius * 2.7, fill, stroke);
    }
    protocol::rogues(canvas, |node| simulation.behaviour(node));
    nodes::draw(canvas, session, states, &scene.map.layers);
    air::marks(canvas, session, &mut targets);
    air::tags(canvas, &frames, selected, &mut targets);
    if let Some(air) = selected.filter(|_| canvas.sight.is_packed()) {
        let ring = Stroke::new(1.5, palette.text);
        canvas.pen.shape(Form::Circle, canvas.place(air.frame.sender), 6.0, Color32::TRANSPARENT, ring);
    }
    if let Some(node) = scene.focus {
        nodes::highlight(canvas, node, &simulation.name(node));
        if scene.map.layers.contains(&Layer::Lazy) {
            layers::cache(canvas, node);
        }
    }
    targets
}

/// The layers that are shown, from the bottom.
fn lay(canvas: &Canvas, scene: &Scene, links: &mut LinkCache) {
    use Layer::{Heat, HiddenPairs, Links, Ranges, Requests, Routes, Ties, Trails, Walls};
    let (session, in_sight) = (&scene.session, &canvas.sight.nodes);
    let flow = if let Selection::Flow(flow) = scene.selection { Some(flow) } else { None };
    let pointed = scene.guide.as_ref().map_or(&[][..], |guide| &guide.stop().nodes);
    for layer in [Heat, Walls, Trails, Links, Ties, Routes, Requests, Ranges, HiddenPairs] {
        match (layer, scene.focus) {
            _ if !scene.map.layers.contains(&layer) && (layer != Routes || flow.is_none()) => {}
            (Heat, _) => layers::heat(canvas, session),
            (Walls, _) => {
                ground::streets(canvas, &session.scenario);
                obstacles::draw(canvas, &session.scenario, obstacles::Picked::default());
            }
            (Trails, _) => layers::trails(canvas),
            (Links, _) => layers::links(canvas, session, links),
            (HiddenPairs, focus) => pairs::draw(canvas, focus),
            (Ties, Some(node)) => protocol::ties(canvas, session, &[node]),
            (Ties, None) => protocol::ties(
                canvas,
                session,
                scene.guide.as_ref().and_then(Guide::pointing).map_or(&[], |stop| &stop.nodes),
            ),
            (Routes, _) => layers::routes(canvas, flow),
            (Requests, _) => layers::requests(canvas, session),
            (_, Some(node)) => layers::ranges(canvas, [node].into_iter(), true),
            (_, None) if !pointed.is_empty() => {
                let count = canvas.simulation.nodes().len();
                layers::ranges(canvas, pointed.iter().copied().filter(|node| node.index() < count), true);
            }
            (_, None) => layers::ranges(canvas, in_sight.iter().copied().filter(|_| in_sight.len() <= 60), false),
        }
    }
}

/// Shows what the pointer is on, and what a click would do.
fn advise(canvas: &Canvas, scene: &Scene, pointer: Option<Pos2>) {
    let (simulation, palette) = (canvas.simulation, canvas.palette);
    let hovered = pointer.and_then(|pointer| canvas.sight.node_at(pointer, canvas.painter.ctx()));
    if let Some(node) = hovered.filter(|node| scene.focus != Some(*node) && scene.map.dragged.is_none()) {
        nodes::highlight(canvas, node, &simulation.name(node));
    }
    if let Some(from) = scene.new_flow_from {
        let (what, name) = (if scene.sends_by_hand { "packet" } else { "flow" }, words::node(simulation, from));
        prompt(&canvas.painter, &format!("Click the destination of a {what} from {name}. Esc cancels."), palette);
        pointer
            .into_iter()
            .for_each(|to| canvas.pen.arrow(canvas.place(from), to.into(), 4.0, Stroke::new(1.5, palette.text)));
    } else if scene.sends_by_hand && scene.guide.is_none() {
        let text = "Click a node and then its destination to send a packet. Pause first to send two at once.";
        canvas.tag((canvas.camera.screen.center_top() + Vec2::Y * 16.0).into(), text, palette.text, palette.faint);
    }
}

/// Says what the next click will do.
pub(crate) fn prompt(painter: &Painter, text: &str, palette: &Palette) {
    glyph::tag(painter, painter.clip_rect().center_top() + Vec2::Y * 16.0, text, Palette::INK, palette.transmitting);
}
