//! The built-in scenarios, each with a sketch and a line about it.

use airhop::builtins;
use egui::{Painter, Rect, RichText, ScrollArea, Sense, Stroke, StrokeKind, Ui, UiBuilder, vec2};
use wireless::{Point, Scenario, Simulation};

use crate::scene::Camera;
use crate::theme::{Fade, Palette};

const CARD: egui::Vec2 = vec2(232.0, 184.0);

struct Card {
    name: &'static str,
    is_lesson: bool,
    scenario: Scenario,
    bounds: (Point, Point),
    nodes: Vec<Point>,
    links: Vec<[Point; 2]>,
}

/// The built-in scenarios, without the fields that are too large to be worth watching.
pub(crate) fn watchable() -> impl Iterator<Item = &'static airhop::Builtin> {
    builtins().iter().filter(|builtin| builtin.scenario().nodes.iter().all(|group| group.count <= 10_000))
}

pub(crate) struct Gallery(Vec<Card>);

impl Gallery {
    pub(crate) fn new() -> Self {
        let card = |builtin: &airhop::Builtin| {
            let scenario = builtin.scenario();
            let simulation = Simulation::new(scenario.clone()).expect("a test runs every built-in scenario");
            let nodes: Vec<Point> = simulation.nodes().map(|node| simulation.position(node)).collect();
            let links = simulation
                .links()
                .into_iter()
                .filter(|(from, to)| from < to)
                .map(|(from, to)| [nodes[from.index()], nodes[to.index()]]);
            Card {
                name: builtin.name,
                is_lesson: builtin.is_lesson(),
                scenario,
                bounds: simulation.bounds(),
                links: links.collect(),
                nodes,
            }
        };
        Self(watchable().map(card).collect())
    }

    /// Gives the name of the one that was chosen.
    pub(crate) fn show(&self, ui: &mut Ui) -> Option<&'static str> {
        let mut chosen = None;
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing = vec2(14.0, 14.0);
            let columns = (((ui.available_width() + 14.0) / (CARD.x + 14.0)) as usize).clamp(1, 5);
            let indent = ((ui.available_width() - columns as f32 * (CARD.x + 14.0) + 14.0) / 2.0).max(0.0);
            ui.add_space(6.0);
            ui.vertical_centered(|ui| {
                ui.label(RichText::new("airhop").size(34.0).strong());
                ui.label("Watch a wireless network frame by frame. Take a lesson, choose a scenario, build your own with New, or drop a file on this window.");
            });
            for cards in self.0.chunk_by(|a, b| a.is_lesson == b.is_lesson) {
                ui.horizontal(|ui| {
                    ui.add_space(indent);
                    ui.heading(if cards[0].is_lesson { "Lessons" } else { "Scenarios" });
                });
                for row in cards.chunks(columns) {
                    ui.horizontal(|ui| {
                        ui.add_space(indent);
                        chosen = row.iter().filter(|card| card.show(ui)).last().map(|card| card.name).or(chosen);
                    });
                }
            }
        });
        chosen
    }
}

impl Card {
    fn show(&self, ui: &mut Ui) -> bool {
        let (outline, response) = ui.allocate_exact_size(CARD, Sense::click());
        response
            .widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, format!("Open {}", self.name)));
        let palette = Palette::of(ui);
        let edge = if response.hovered() || response.has_focus() {
            Stroke::new(2.0, palette.idle)
        } else {
            Stroke::new(1.0, palette.faint)
        };
        ui.painter().rect(outline, 8, palette.canvas, edge, StrokeKind::Inside);
        let (picture, words) = outline.shrink(12.0).split_top_bottom_at_y(outline.top() + 88.0);
        self.sketch(ui.painter(), picture, palette);
        let mut words = ui.new_child(
            UiBuilder::new().max_rect(words.translate(vec2(0.0, 8.0))).layout(egui::Layout::top_down(egui::Align::Min)),
        );
        words.spacing_mut().item_spacing.y = 4.0;
        words.label(RichText::new(&self.scenario.title).size(15.5).strong());
        words.label(RichText::new(&self.scenario.description).size(13.0).weak());
        response.on_hover_cursor(egui::CursorIcon::PointingHand).clicked()
    }

    fn sketch(&self, painter: &Painter, room: Rect, palette: &Palette) {
        let camera = Camera::fitting(self.bounds, room, 8.0);
        let is_crowd = self.nodes.len() > 100;
        for link in &self.links {
            painter.line_segment(
                link.map(|end| camera.to_screen(end)),
                Stroke::new(1.0, palette.weak.faded(palette, if is_crowd { 0.07 } else { 0.25 })),
            );
        }
        for building in &self.scenario.buildings {
            crate::map::glyph::building(painter, building, camera, palette.wall);
        }
        for wall in &self.scenario.walls {
            painter.line_segment(
                [wall.from, wall.to].map(|end| camera.to_screen(end.into())),
                Stroke::new(1.0, palette.wall),
            );
        }
        let radius = (16.0 / (self.nodes.len() as f32).sqrt()).clamp(1.1, 6.0);
        self.nodes.iter().for_each(|node| _ = painter.circle_filled(camera.to_screen(*node), radius, palette.idle));
    }
}
