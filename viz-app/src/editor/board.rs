//! The editor's map: it draws the scenario, and finds what the pointer is on.

use egui::{Align2, Color32, Painter, Pos2, Rect, Response, Sense, Shape, Stroke, StrokeKind, Ui, Vec2};
use wireless::Point;
use wireless::inspect::RadioState;

use super::tools::{Grip, TOOLS, Tool, waypoints};
use super::{Editor, Item};
use crate::map::{self, glyph, legend};
use crate::scene::Camera;
use crate::theme::{self, Fade, Palette};
use crate::words;

/// Up to this many nodes have names, and so many arrows or waypoints are drawn for one item.
const FEW: usize = 80;

/// Something that can be clicked: a stretch of line, which may be one point. Later ones lie on top.
struct Handle {
    ends: [Pos2; 2],
    reach: f32,
    item: Item,
    grip: Option<Grip>,
}

struct Board<'a> {
    painter: Painter,
    camera: Camera,
    palette: &'static Palette,
    editor: &'a Editor,
    radius: f32,
    handles: Vec<Handle>,
}

pub(super) fn show(ui: &mut Ui, editor: &mut Editor) {
    let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Other, true, "Board"));
    let mut camera = editor.camera.unwrap_or_else(|| Camera::fitting(extent(editor), response.rect, 50.0));
    camera.screen = response.rect;
    let radius = if editor.document.spots.len() <= FEW { 10.0 } else { 3.5 };
    let mut board = Board { painter, camera, palette: Palette::of(ui), editor, radius, handles: Vec::new() };
    board.ground();
    board.buildings();
    board.walls();
    board.flows();
    board.paths();
    board.nodes();
    board.advice(response.hover_pos());
    let handles = board.handles;
    editor.camera = Some(camera);
    point(ui, &response, &handles, editor);
}

fn extent(editor: &Editor) -> (Point, Point) {
    let (width, height) = editor.document.scenario.area;
    let corners = (Point::default(), Point { x: width.clamp(1.0, 1e9), y: height.clamp(1.0, 1e9) });
    editor.document.spots.iter().fold(corners, |(low, high), spot| {
        (
            Point { x: low.x.min(spot.at.x), y: low.y.min(spot.at.y) },
            Point { x: high.x.max(spot.at.x), y: high.y.max(spot.at.y) },
        )
    })
}

/// To a round number of metres, a few points apart, so that the saved file is readable.
fn snap(camera: Camera, pointer: Pos2) -> Point {
    let (step, Point { x, y }) = (words::round_step(9.0 / camera.scale).max(1.0), camera.to_world(pointer));
    Point { x: (x / step).round() * step + 0.0, y: (y / step).round() * step + 0.0 }
}

impl Board<'_> {
    fn at(&self, point: impl Into<Point>) -> Pos2 {
        self.camera.to_screen(point.into())
    }

    fn colour(&self, item: Item, usual: Color32) -> Color32 {
        if self.editor.selected == Some(item) { self.palette.transmitting } else { usual }
    }

    fn ground(&self) {
        let (screen, palette) = (self.camera.screen, self.palette);
        self.painter.rect_filled(screen, 0, palette.canvas);
        let (step, corner) = (words::round_step(110.0 / self.camera.scale), self.camera.to_world(screen.left_bottom()));
        let line = Stroke::new(1.0, palette.faint.faded(palette, 0.45));
        for index in (0..100).map(f64::from) {
            let crossing =
                self.at((((corner.x / step).ceil() + index) * step, ((corner.y / step).ceil() + index) * step));
            self.painter.vline(crossing.x, screen.y_range(), line);
            self.painter.hline(screen.x_range(), crossing.y, line);
        }
        let area = Rect::from_two_pos(self.at((0.0, 0.0)), self.at(self.editor.document.scenario.area));
        self.painter.rect_stroke(
            area.intersect(screen.expand(9.0)),
            0,
            Stroke::new(1.5, palette.faint),
            StrokeKind::Middle,
        );
        legend::scale_bar(&self.painter, self.camera, palette);
    }

    fn buildings(&mut self) {
        for (index, building) in self.editor.document.scenario.buildings.iter().enumerate() {
            let (item, colour) = (Item::Building(index), self.colour(Item::Building(index), self.palette.wall));
            glyph::building(&self.painter, building, self.camera, colour);
            let corners: Vec<Pos2> = building.corners.iter().map(|corner| self.at(*corner)).collect();
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            self.handles.extend(edges.map(|(from, to)| Handle { ends: [*from, *to], reach: 6.0, item, grip: None }));
            for (corner, at) in corners.into_iter().enumerate().filter(|_| self.editor.selected == Some(item)) {
                self.painter.circle_filled(at, 3.5, colour);
                self.handles.push(Handle { ends: [at; 2], reach: 8.0, item, grip: Some(Grip::Corner(index, corner)) });
            }
        }
    }

    fn walls(&mut self) {
        for (index, wall) in self.editor.document.scenario.walls.iter().enumerate() {
            let (ends, item) = ([self.at(wall.from), self.at(wall.to)], Item::Wall(index));
            self.painter.line_segment(ends, Stroke::new(3.5, self.colour(item, self.palette.wall)));
            self.handles.push(Handle { ends, reach: 6.0, item, grip: None });
            for (end, is_start) in ends.into_iter().zip([true, false]) {
                self.painter.circle_filled(end, 3.5, self.colour(item, self.palette.wall));
                self.handles.push(Handle {
                    ends: [end; 2],
                    reach: 8.0,
                    item,
                    grip: Some(Grip::WallEnd(index, is_start)),
                });
            }
        }
    }

    /// Those whose ends are drawn at random are only in the list.
    fn flows(&mut self) {
        let document = &self.editor.document;
        for (index, flow) in document.scenario.traffic.iter().map(|traffic| traffic.flow()).enumerate().take(FEW * 3) {
            let (Some(from), Some(to)) = (&flow.from, flow.to.as_ref().and_then(|to| document.spots_of(to).next()))
            else {
                continue;
            };
            for source in document.spots_of(from).take(FEW) {
                let (ends, item) = ([self.at(source.at), self.at(to.at)], Item::Flow(index));
                let colour = self.colour(item, self.palette.side(index));
                // A little to its right, so that a flow and its reverse can be told apart.
                let ends = ends.map(|end| end - (ends[1] - ends[0]).normalized().rot90() * 4.0);
                glyph::arrow(&self.painter, ends[0], ends[1], self.radius * 1.5, Stroke::new(2.2, colour));
                self.handles.push(Handle { ends, reach: 5.0, item, grip: None });
            }
        }
    }

    fn paths(&mut self) {
        let (document, selected) = (&self.editor.document, self.editor.selected);
        for spot in document.spots.iter().filter(|spot| spot.member == 0) {
            let is_chosen =
                matches!(selected, Some(Item::Group(group) | Item::Waypoint(group, _)) if group == spot.group);
            let points = waypoints(&document.scenario.nodes[spot.group]);
            let mut last = self.at(spot.at);
            for (index, &(time, x, y)) in
                points.iter().enumerate().take(FEW).filter(|_| is_chosen || document.spots.len() <= 20)
            {
                let (at, item) = (self.at((x, y)), Item::Waypoint(spot.group, index));
                self.painter.line_segment([std::mem::replace(&mut last, at), at], Stroke::new(1.0, self.palette.weak));
                self.painter.rect_filled(
                    Rect::from_center_size(at, Vec2::splat(7.0)),
                    1,
                    self.colour(item, self.palette.weak),
                );
                self.painter.text(
                    at + Vec2::new(7.0, -4.0),
                    Align2::LEFT_BOTTOM,
                    format!("{} s", words::figure(time)),
                    theme::small(),
                    self.palette.weak,
                );
                self.handles.push(Handle {
                    ends: [at; 2],
                    reach: 8.0,
                    item,
                    grip: Some(Grip::Waypoint(spot.group, index)),
                });
            }
        }
    }

    fn nodes(&mut self) {
        let (spots, palette) = (&self.editor.document.spots, self.palette);
        for (index, spot) in spots.iter().enumerate() {
            let (at, item) = (self.at(spot.at), Item::Group(spot.group));
            let is_first_chosen = self.editor.selected == Some(item) && spot.member == 0;
            if is_first_chosen || spots.len() <= 6 {
                let stroke = Stroke::new(1.0, palette.weak.faded(palette, if is_first_chosen { 0.8 } else { 0.25 }));
                self.painter.circle_stroke(at, self.camera.points(spot.ranges.receive), stroke);
                if is_first_chosen && spot.ranges.sense > spot.ranges.receive * 1.01 {
                    glyph::dashed_circle(&self.painter, at, self.camera.points(spot.ranges.sense), stroke);
                }
            }
            glyph::node(
                &self.painter,
                at,
                self.radius,
                RadioState::Idle,
                self.colour(item, palette.idle),
                palette.canvas,
            );
            if spots.len() <= FEW {
                self.painter.text(
                    at + Vec2::Y * 12.0,
                    Align2::CENTER_TOP,
                    &spot.name,
                    egui::FontId::proportional(14.0),
                    palette.text,
                );
            }
            self.handles.push(Handle { ends: [at; 2], reach: self.radius + 4.0, item, grip: Some(Grip::Spot(index)) });
        }
    }

    fn advice(&self, pointer: Option<Pos2>) {
        if let Some((.., help)) = TOOLS.iter().find(|(tool, ..)| *tool == self.editor.tool && *tool != Tool::Select) {
            map::prompt(&self.painter, help, self.palette);
        }
        let Some(pointer) = pointer else { return };
        if let Some((from, _)) = self.editor.first_click {
            self.painter.extend(Shape::dashed_line(
                &[self.camera.screen.expand(2e3).clamp(self.at(from)), pointer],
                Stroke::new(1.5, self.palette.text),
                6.0,
                4.0,
            ));
        }
        let Point { x, y } = snap(self.camera, pointer);
        self.painter.text(
            self.camera.screen.right_bottom() - Vec2::splat(8.0),
            Align2::RIGHT_BOTTOM,
            format!("{x} m, {y} m"),
            theme::small(),
            self.palette.weak,
        );
    }
}

fn under(handles: &[Handle], pointer: Pos2) -> Option<&Handle> {
    handles.iter().rfind(|Handle { ends: [from, to], reach, .. }| {
        let share = ((pointer - *from).dot(*to - *from) / from.distance_sq(*to).max(1e-6)).clamp(0.0, 1.0);
        from.lerp(*to, share).distance(pointer) <= *reach
    })
}

fn point(ui: &Ui, response: &Response, handles: &[Handle], editor: &mut Editor) {
    let Some((camera, pointer)) = editor.camera.as_mut().zip(response.hover_pos().or(response.interact_pointer_pos()))
    else {
        return;
    };
    if response.hovered() {
        let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 300.0).exp());
        if factor != 1.0 {
            camera.zoom(factor, pointer);
        }
    }
    let (at, handle) = (snap(*camera, pointer), under(handles, pointer));
    if response.drag_started_by(egui::PointerButton::Primary) {
        let held = ui
            .input(|input| input.pointer.press_origin())
            .and_then(|pressed| under(handles, pressed))
            .filter(|held| held.grip.is_some());
        editor.grip = held.and_then(|held| held.grip);
        held.into_iter().for_each(|held| editor.select(Some(held.item)));
    } else if response.dragged() && editor.grip.is_none() {
        camera.pan(response.drag_delta());
    } else if response.clicked() {
        let spot = handle.and_then(|handle| if let Some(Grip::Spot(spot)) = handle.grip { Some(spot) } else { None });
        editor.click(at, spot, handle.map(|handle| handle.item));
    } else if handle.is_some() {
        ui.ctx().set_cursor_icon(egui::CursorIcon::PointingHand);
    }
    if let Some(grip) = editor.grip {
        editor.drag(grip, at);
        if !response.dragged() {
            editor.grip = None;
            editor.document.end_gesture();
        }
    }
}
