//! The built-in scenarios, each with a moment of its run and a line about it.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use airhop::{Builtin, Inputs, builtins};
use egui::{Rect, RichText, ScrollArea, Sense, Stroke, StrokeKind, Ui, UiBuilder, vec2};
use wireless::{Scenario, Time};

use crate::chore::Chore;
use crate::map::Layer;
use crate::scene::Scene;
use crate::scene::camera::including;
use crate::session::Goal;
use crate::theme::Palette;
use crate::{map, opening, timeline};

const CARD: egui::Vec2 = vec2(238.0, 228.0);
const PICTURE_HEIGHT: f32 = 136.0;

struct Card {
    name: &'static str,
    is_lesson: bool,
    scenario: Scenario,
    moment: Option<Scene>,
}

/// The built-in scenarios, without the fields that are too large to be worth watching.
pub(crate) fn watchable() -> impl Iterator<Item = &'static Builtin> {
    builtins().iter().filter(|builtin| builtin.scenario().node_count() <= 10_000)
}

/// A lesson at the first step that waits for a frame, after the one that sets the scene. Any other scenario once it is busy.
fn moment(name: &'static str) -> Chore<Scene> {
    let (mut running, mut needs_frame) = (None, false);
    Chore::in_steps(move || {
        let scene: &mut Scene = running.get_or_insert_with(|| {
            let scene = set_out(name);
            needs_frame = scene.guide.is_none();
            scene
        });
        scene.pass_time(None, &AtomicBool::new(true));
        if scene.is_at_rest() && std::mem::take(&mut needs_frame) {
            scene.session.search(Goal::Frame(None));
        }
        running.take_if(|scene| scene.is_at_rest()).map(framed).map_or(ControlFlow::Continue(()), ControlFlow::Break)
    })
}

fn set_out(name: &str) -> Scene {
    let mut scene = opening::open(&Inputs::of(name), true, None).expect("a test opens every built-in scenario").scene;
    if let Some(stops) = scene.guide.as_ref().map(|guide| &guide.stops) {
        scene.run_step((1..stops.len()).find(|step| stops[*step].frame.is_some()).unwrap_or(0), false);
    } else {
        let starts = scene.session.scenario.traffic.iter().map(|traffic| traffic.flow().start.high);
        let busy = starts.fold(0.0, f64::max).min(20.0) + 1.0;
        scene.map.view.is_3d = !scene.session.simulation().is_flat();
        scene.timeline.is_open = false;
        scene.session.seek(Time::from_secs_f64(busy.min(scene.session.scenario.duration / 2.0)));
    }
    scene
}

/// A card has no room to spare for ranges.
fn framed(mut scene: Scene) -> Scene {
    let simulation = scene.session.simulation();
    let places = simulation.nodes().filter(|node| simulation.is_there(*node)).map(|node| simulation.position(node));
    scene.map.view.fitted_to.0 =
        places.map(|place| (place, place)).reduce(|all, one| including(all, one.0)).unwrap_or(simulation.bounds());
    scene.map.layers.remove(&Layer::Ranges);
    scene
}

pub(crate) struct Gallery {
    cards: Vec<Card>,
    /// That of the first card which has none.
    next_moment: Option<Chore<Scene>>,
}

impl Gallery {
    pub(crate) fn new() -> Self {
        let card = |builtin: &Builtin| Card {
            name: builtin.name,
            is_lesson: builtin.is_lesson(),
            scenario: builtin.scenario(),
            moment: None,
        };
        Self { cards: watchable().map(card).collect(), next_moment: None }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.cards.iter().all(|card| card.moment.is_some())
    }

    /// Its panel must have no fill. Gives the name of the one that was chosen.
    pub(crate) fn show(&mut self, ui: &mut Ui) -> Option<&'static str> {
        for card in self.cards.iter_mut().filter(|card| card.moment.is_none()) {
            let Some(made) = self.next_moment.get_or_insert_with(|| moment(card.name)).result(Duration::ZERO) else {
                break;
            };
            (card.moment, self.next_moment) = (Some(made.expect("a test shows the gallery")), None);
        }
        let mut chosen = None;
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing = vec2(14.0, 14.0);
            let columns = (((ui.available_width() + 14.0) / (CARD.x + 14.0)) as usize).clamp(1, 7);
            let indent = ((ui.available_width() - columns as f32 * (CARD.x + 14.0) + 14.0) / 2.0).max(0.0);
            ui.add_space(6.0);
            ui.vertical_centered(|ui| {
                ui.label(RichText::new("airhop").size(34.0).strong());
                ui.label("Watch a wireless network frame by frame. Take a lesson, choose a scenario, build your own with New, or drop a file on this window.");
            });
            for cards in self.cards.chunk_by_mut(|a, b| a.is_lesson == b.is_lesson) {
                ui.horizontal(|ui| {
                    ui.add_space(indent);
                    ui.heading(if cards[0].is_lesson { "Lessons" } else { "Scenarios" });
                });
                for row in cards.chunks_mut(columns) {
                    ui.horizontal(|ui| {
                        ui.add_space(indent);
                        chosen = row.iter_mut().filter_map(|card| card.show(ui).then_some(card.name)).last().or(chosen);
                    });
                }
            }
        });
        chosen
    }
}

impl Card {
    fn show(&mut self, ui: &mut Ui) -> bool {
        let (outline, response) = ui.allocate_exact_size(CARD, Sense::click());
        response
            .widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, format!("Open {}", self.name)));
        let palette = Palette::of(ui);
        let edge = if response.hovered() || response.has_focus() {
            Stroke::new(2.0, palette.idle)
        } else {
            Stroke::new(1.0, palette.faint)
        };
        let (picture, words) = outline.split_top_bottom_at_y(outline.top() + PICTURE_HEIGHT);
        if ui.is_rect_visible(picture) {
            self.picture(ui, picture.shrink(1.0));
        }
        ui.painter().rect_stroke(outline, 2, edge, StrokeKind::Inside);
        let mut words = ui.new_child(
            UiBuilder::new().max_rect(words.shrink2(vec2(10.0, 7.0))).layout(egui::Layout::top_down(egui::Align::Min)),
        );
        words.spacing_mut().item_spacing.y = 4.0;
        words.label(RichText::new(&self.scenario.title).size(15.5).strong());
        words.label(RichText::new(&self.scenario.description).size(13.0).weak());
        response.on_hover_cursor(egui::CursorIcon::PointingHand).clicked()
    }

    fn picture(&mut self, ui: &Ui, outline: Rect) {
        match &mut self.moment {
            Some(scene) if scene.timeline.is_open => {
                let (above, below) = outline.split_top_bottom_at_fraction(0.54);
                map::miniature(ui, scene, above);
                timeline::miniature(ui, scene, below);
            }
            Some(scene) => map::miniature(ui, scene, outline),
            None => _ = ui.painter().rect_filled(outline, 0, Palette::of(ui).canvas),
        }
    }
}
