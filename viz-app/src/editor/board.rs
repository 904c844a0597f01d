//! What the editor adds to the map: flows, waypoints and handles, and what the pointer does to them.

use egui::{Align2, Color32, Pos2, Rect, Response, Sense, Stroke, Ui, Vec2};
use wireless::inspect::RadioState;
use wireless::{NodeId, Point};

use super::document::Document;
use super::tools::{Grip, TOOLS, Tool, waypoints};
use super::{Editor, Item};
use crate::backdrop::Backdrop;
use crate::drawing::{At, Dashes, Form};
use crate::map::canvas::{Canvas, Sight};
use crate::map::obstacles::{self, Picked};
use crate::map::{self, ground, layers, legend, nodes, pointer, protocol, wires};
use crate::scene::Camera;
use crate::scene::camera::{Bounds, including};
use crate::theme::{self, Fade};
use crate::words;

/// So many waypoints are drawn for one group.
const MOST_WAYPOINTS: usize = 80;

/// Something that can be clicked: a stretch of line, which may be one point. Later ones lie on top.
struct Handle {
    ends: [Pos2; 2],
    reach: f32,
    item: Item,
    grip: Option<Grip>,
}

struct Board<'a> {
    canvas: Canvas<'a>,
    editor: &'a Editor,
    handles: Vec<Handle>,
}

pub(super) fn show(ui: &mut Ui, editor: &mut Editor, backdrop: &Backdrop) {
    let (outline, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Other, true, "Board"));
    editor.view.image = ground::image_bounds(&editor.document.scenario, backdrop);
    let (camera, document) = (editor.view.aim(outline, 50.0, None), &editor.document);
    let sight = Sight::of_all(&camera, &document.start, document.start.nodes().take(document.spots.len()));
    let mut board = Board { canvas: Canvas::new(ui, camera, &document.start, &sight), editor, handles: Vec::new() };
    board.ground(backdrop);
    board.obstacles();
    board.wires();
    board.flows();
    board.paths();
    board.nodes(response.hover_pos());
    board.advice(response.hover_pos());
    let Board { canvas, handles, .. } = board;
    canvas.finish();
    point(ui, &response, (&camera, &handles), editor);
}

/// The area, and all that stands outside it.
pub(super) fn extent(document: &Document) -> (Bounds, f64) {
    let (width, height) = document.scenario.area;
    let area = (Point::default(), Point { x: width.clamp(1.0, 1e9), y: height.clamp(1.0, 1e9) });
    (document.spots.iter().map(|spot| spot.at).fold(area, including), crate::scene::extent(&document.start).1)
}

/// To a round number of metres, a few points apart, so that the saved file is readable.
fn snap(camera: &Camera, pointer: Pos2, height: f64) -> Point {
    let (step, Point { x, y }) = (words::round_step(9.0 / camera.scale).max(1.0), camera.under(pointer, height));
    Point { x: (x / step).round() * step + 0.0, y: (y / step).round() * step + 0.0 }
}

impl Board<'_> {
    fn colour(&self, item: Item, usual: Color32) -> Color32 {
        if self.editor.selected == Some(item) { self.canvas.palette.transmitting } else { usual }
    }

    fn add_line(&mut self, from: At, to: At, reach: f32, item: Item) {
        let ends = from.line_in(to, self.canvas.camera.screen);
        self.handles.extend(ends.map(|ends| Handle { ends: ends.map(At::pos), reach, item, grip: None }));
    }

    fn add_grip(&mut self, at: At, reach: f32, item: Item, grip: Grip) {
        // That is more for a finger.
        let reach = reach.max(1.5 * self.canvas.painter.ctx().global_style().interaction.interact_radius);
        let handle = Handle { ends: [at.pos(); 2], reach, item, grip: Some(grip) };
        self.handles.extend(at.is_in(self.canvas.camera.screen.expand(reach)).then_some(handle));
    }

    fn add_knob(&mut self, at: At, item: Item, grip: Grip) {
        self.canvas.pen.shape(Form::Circle, at, 3.5, self.colour(item, self.canvas.palette.wall), Stroke::NONE);
        self.add_grip(at, 8.0, item, grip);
    }

    fn ground(&self, backdrop: &Backdrop) {
        let (canvas, scenario) = (&self.canvas, &self.editor.document.scenario);
        ground::floor(canvas, scenario, backdrop, self.editor.view.ground(), true);
        ground::outline(canvas, (Point::default(), scenario.area.into()), Stroke::new(1.5, canvas.palette.faint));
        ground::streets(canvas, scenario);
        legend::scale(canvas);
    }

    fn obstacles(&mut self) {
        let (scenario, camera, selected) = (&self.editor.document.scenario, self.canvas.camera, self.editor.selected);
        let picked = match selected {
            Some(Item::Building(index)) => Picked { building: Some(index), wall: None },
            Some(Item::Wall(index)) => Picked { building: None, wall: Some(index) },
            _ => Picked::default(),
        };
        obstacles::draw(&self.canvas, scenario, picked);
        for (index, building) in scenario.buildings.iter().enumerate() {
            let item = Item::Building(index);
            for ((from, to), height) in
                obstacles::sides(building).flat_map(|side| [(side, 0.0), (side, building.height)])
            {
                self.add_line(camera.at(from.into(), height), camera.at(to.into(), height), 6.0, item);
            }
            for (corner, at) in building.corners.iter().enumerate().filter(|_| selected == Some(item)) {
                self.add_knob(camera.ground(*at), item, Grip::Corner(index, corner));
            }
        }
        for (index, wall) in scenario.walls.iter().enumerate() {
            let ([from, to], item) = ([wall.from, wall.to].map(|end| camera.ground(end)), Item::Wall(index));
            self.add_line(from, to, 6.0, item);
            self.add_knob(from, item, Grip::WallEnd(index, true));
            self.add_knob(to, item, Grip::WallEnd(index, false));
        }
    }

    fn wires(&mut self) {
        for &(item, from, to) in &self.editor.document.wires {
            let ([from, to], width) = ([from, to].map(|end| self.canvas.place(end)), self.canvas.sight.radius / 4.0);
            self.canvas.pen.line(from, to, Stroke::new(width.max(1.0), self.colour(item, self.canvas.palette.wall)));
            self.add_line(from, to, 5.0, item);
        }
        wires::sockets(&self.canvas);
    }

    fn flows(&mut self) {
        let (flows, palette) = (&self.editor.document.flows, self.canvas.palette);
        let (width, strength) = if flows.len() <= 10 { (2.2, 1.0) } else { (1.3, 0.7) };
        for &(entry, from, to) in flows {
            let ([from, to], item) = ([from, to].map(|end| self.canvas.place(end)), Item::Flow(entry));
            // A little to its right, so that a flow and its reverse can be told apart.
            let aside = (to.pos() - from.pos()).normalized().rot90() * 4.0;
            let stroke = Stroke::new(width, self.colour(item, palette.side(entry).faded(palette, strength)));
            self.canvas.pen.arrow(from - aside, to - aside, self.canvas.sight.radius * 1.5, stroke);
            self.add_line(from - aside, to - aside, 5.0, item);
        }
    }

    fn paths(&mut self) {
        let (document, selected, weak) = (&self.editor.document, self.editor.selected, self.canvas.palette.weak);
        for (node, spot) in (0..).map(NodeId).zip(&document.spots).filter(|(_, spot)| spot.member == 0) {
            let Item::Group(own) = spot.item else { continue };
            let is_chosen = matches!(selected, Some(Item::Group(group) | Item::Waypoint(group, _)) if group == own);
            let points = waypoints(&document.scenario.nodes[own]).iter().enumerate().take(MOST_WAYPOINTS);
            let (mut last, mut label) = (self.canvas.place(node), Rect::NOTHING);
            for (index, &(time, x, y)) in points.filter(|_| is_chosen || document.spots.len() <= 20) {
                let (at, item) = (self.canvas.camera.ground((x, y)), Item::Waypoint(own, index));
                self.canvas.pen.line(std::mem::replace(&mut last, at), at, Stroke::new(1.0, weak));
                self.canvas.pen.rectangle(at, Vec2::splat(7.0), self.colour(item, weak), Stroke::NONE);
                let (text, corner) = (format!("{} s", words::figure(time)), at.pos() + Vec2::new(7.0, -4.0));
                if !label.expand2(Vec2::new(30.0, 14.0)).contains(corner) {
                    label = self.canvas.painter.text(corner, Align2::LEFT_BOTTOM, text, theme::small(), weak);
                }
                self.add_grip(at, 8.0, item, Grip::Waypoint(own, index));
            }
        }
    }

    fn nodes(&mut self, pointer: Option<Pos2>) {
        let (document, sight) = (&self.editor.document, self.canvas.sight);
        let spot = |node: NodeId| &document.spots[node.index()];
        let chosen = sight.nodes.iter().copied().find(|node| self.editor.selected == Some(spot(*node).item));
        layers::ranges(
            &self.canvas,
            sight.nodes.iter().copied().filter(|_| document.spots.len() <= 6 && chosen.is_none()),
            false,
        );
        layers::ranges(&self.canvas, chosen.into_iter(), true);
        protocol::rogues(&self.canvas, |node| match spot(node).item {
            Item::Group(group) => document.scenario.nodes[group].behaviour,
            _ => document.start.behaviour(node),
        });
        nodes::stalks(&self.canvas);
        for (node, at) in sight.iter() {
            let item = spot(node).item;
            if !wires::router(&self.canvas, node, at, self.colour(item, self.canvas.palette.wall)) {
                nodes::body(&self.canvas, at, RadioState::Idle, self.colour(item, self.canvas.palette.idle));
            }
            self.add_grip(at, sight.radius.min(10.0) + 4.0, item, Grip::Spot(node.index()));
        }
        nodes::names(&self.canvas, |node| spot(node).name.clone());
        if let Some(node) = pointer.and_then(|pointer| sight.node_at(pointer, self.canvas.painter.ctx())) {
            nodes::highlight(&self.canvas, node, &spot(node).name);
        }
    }

    fn advice(&self, pointer: Option<Pos2>) {
        let Canvas { painter, pen, camera, palette, .. } = &self.canvas;
        if let Some((.., help)) = TOOLS.iter().find(|(tool, ..)| *tool == self.editor.tool && *tool != Tool::Select) {
            map::prompt(painter, help, palette);
        }
        let document = &self.editor.document;
        if document.is_shown_in_part() {
            let (nodes, flows) = (words::count(document.spots.len() as u64), words::count(document.flows.len() as u64));
            let text = format!("Only {nodes} nodes and {flows} flows are shown here");
            self.canvas.tag(camera.screen.left_top().into(), &text, palette.rts, palette.canvas);
        }
        let Some(pointer) = pointer else { return };
        if let Some((from, _)) = self.editor.first_click {
            pen.dashed(camera.ground(from), pointer.into(), Stroke::new(1.5, palette.text), Dashes(6.0, 4.0));
        }
        let (Point { x, y }, corner) = (snap(camera, pointer, 0.0), camera.screen.right_bottom() - Vec2::splat(8.0));
        painter.text(corner, Align2::RIGHT_BOTTOM, format!("{x} m, {y} m"), theme::small(), palette.weak);
    }
}

fn under<'a>(mut handles: impl DoubleEndedIterator<Item = &'a Handle>, pointer: Pos2) -> Option<&'a Handle> {
    handles.rfind(|handle| wires::distance(pointer, handle.ends) <= handle.reach)
}

fn point(ui: &Ui, response: &Response, (camera, handles): (&Camera, &[Handle]), editor: &mut Editor) {
    let Some(pointer) = response.hover_pos().or(response.interact_pointer_pos()) else { return };
    let handle = under(handles.iter(), pointer);
    if response.drag_started_by(egui::PointerButton::Primary) {
        let held = ui
            .input(|input| input.pointer.press_origin())
            .and_then(|pressed| under(handles.iter().filter(|handle| handle.grip.is_some()), pressed));
        editor.grip = held.and_then(|held| held.grip);
        held.into_iter().for_each(|held| editor.select(Some(held.item)));
    } else if response.clicked() {
        let spot = handle.and_then(|handle| if let Some(Grip::Spot(spot)) = handle.grip { Some(spot) } else { None });
        editor.click(snap(camera, pointer, 0.0), spot, handle.map(|handle| handle.item));
    } else if handle.is_some() {
        ui.ctx().set_cursor_icon(egui::CursorIcon::PointingHand);
    }
    pointer::steer(ui, response, &mut editor.view, editor.grip.is_none());
    if let Some(grip) = editor.grip {
        let start = &editor.document.start;
        let held = if let Grip::Spot(spot) = grip { start.nodes().nth(spot) } else { None };
        editor.drag(grip, snap(camera, pointer, held.map_or(0.0, |node| start.height(node))));
        if !response.dragged() {
            editor.grip = None;
            editor.document.end_gesture();
        }
    }
}
