//! The scenario editor: a map to build on, and forms beside it.

mod board;
pub(crate) mod document;
mod form;
mod pages;
mod tools;

use egui::{Button, CentralPanel, Panel, RichText, Ui};
use wireless::{Point, Scenario};

use self::document::Document;
use self::form::Typing;
use self::tools::{TOOLS, Tool};
use crate::backdrop::Backdrop;
use crate::controls::Control;
use crate::scene::Viewpoint;
use crate::theme::{self, Palette};

/// Something on the map, by its place in the scenario's lists.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Item {
    Group(usize),
    /// Of a group.
    Waypoint(usize, usize),
    Wall(usize),
    Building(usize),
    Flow(usize),
    Link(usize),
    Network(usize),
    Program(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Page {
    Network,
    Scenario,
    Radio,
    Mac,
    Routing,
}

pub(crate) struct Editor {
    pub(crate) document: Document,
    /// As it was last opened or saved, if a file holds it.
    pub(crate) saved: Option<Scenario>,
    pub(crate) view: Viewpoint,
    selected: Option<Item>,
    page: Page,
    tool: Tool,
    /// The first of a tool's two clicks: where, and on which spot.
    first_click: Option<(Point, Option<usize>)>,
    grip: Option<tools::Grip>,
    typing: Option<Typing>,
    /// Why the last click came to nothing.
    pub(crate) refusal: Option<String>,
}

impl Editor {
    pub(crate) fn new(scenario: Scenario, is_saved: bool) -> Self {
        let document = Document::new(scenario);
        Self {
            saved: is_saved.then(|| document.scenario.clone()),
            tool: if document.spots.is_empty() { Tool::Node } else { Tool::Select },
            view: Viewpoint::new(board::extent(&document)),
            document,
            selected: None,
            page: Page::Network,
            first_click: None,
            grip: None,
            typing: None,
            refusal: None,
        }
    }

    pub(crate) fn is_unsaved(&self) -> bool {
        self.saved.as_ref() != Some(&self.document.scenario)
    }

    pub(crate) fn apply(&mut self, control: Control) {
        match control {
            Control::Undo | Control::Redo => {
                self.document.travel(control == Control::Undo);
                (self.typing, self.first_click, self.grip) = (None, None, None);
            }
            Control::Delete => self.delete(),
            Control::Deselect if self.tool != Tool::Select => (self.tool, self.first_click) = (Tool::Select, None),
            Control::Deselect => self.selected = None,
            Control::Fit => self.view.fit(board::extent(&self.document)),
            _ => control.apply_to_view(&mut self.view),
        }
        self.forget_what_is_gone();
    }

    fn forget_what_is_gone(&mut self) {
        let scenario = &self.document.scenario;
        self.selected.take_if(|item| match *item {
            Item::Group(index) => index >= scenario.nodes.len(),
            Item::Waypoint(group, index) => {
                scenario.nodes.get(group).is_none_or(|group| index >= tools::waypoints(group).len())
            }
            Item::Wall(index) => index >= scenario.walls.len(),
            Item::Building(index) => index >= scenario.buildings.len(),
            Item::Flow(index) => index >= scenario.traffic.len(),
            Item::Link(index) => index >= scenario.links.len(),
            Item::Network(index) => index >= scenario.networks.len(),
            Item::Program(index) => index >= scenario.programs.len(),
        });
    }

    fn select(&mut self, item: Option<Item>) {
        (self.selected, self.page) = (item, Page::Network);
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, backdrop: &Backdrop, has_forms: bool) {
        self.forget_what_is_gone();
        if has_forms {
            let forms = theme::side_panel(ui, "forms", 390.0_f32.min(ui.available_width() * 0.45));
            forms.show(ui, |ui| pages::show(ui, self));
        }
        Panel::top("tools").show(ui, |ui| self.tool_bar(ui));
        Panel::bottom("problems").show(ui, |ui| self.problems(ui));
        self.forget_what_is_gone();
        CentralPanel::no_frame().show(ui, |ui| board::show(ui, self, backdrop));
    }

    fn tool_bar(&mut self, ui: &mut Ui) {
        ui.add_space(3.0);
        ui.horizontal_wrapped(|ui| {
            for (tool, name, help) in TOOLS {
                if ui.add(Button::new(name).selected(self.tool == tool)).on_hover_text(help).clicked() {
                    (self.tool, self.first_click) = (tool, None);
                }
            }
            ui.separator();
            let [can_undo, can_redo] = self.document.history();
            let buttons = [
                (Control::Delete, "Delete", self.selected.is_some()),
                (Control::Undo, "Undo", can_undo),
                (Control::Redo, "Redo", can_redo),
                (Control::Fit, "Fit", true),
            ];
            for (control, name, is_enabled) in buttons {
                if control.explain(ui.add_enabled(is_enabled, Button::new(name))).clicked() {
                    self.apply(control);
                }
            }
        });
        ui.add_space(1.0);
    }

    /// One line, so that the map never moves under the pointer. A click leads to the field.
    fn problems(&mut self, ui: &mut Ui) {
        let (palette, Document { errors, warnings, .. }) = (Palette::of(ui), &self.document);
        let (problems, colour) = if errors.is_empty() { (warnings, palette.rts) } else { (errors, palette.collision) };
        ui.add_space(3.0);
        let Some(first) = problems.first() else {
            let commands = match self.document.scenario.commands.len() {
                0 => String::new(),
                count => format!(
                    " It also has {}, such as moves, which the map does not show.",
                    crate::words::counted(count as u64, "timed command")
                ),
            };
            ui.label(RichText::new(format!("It is ready to run.{commands}")).color(palette.receiving));
            return;
        };
        let more = if problems.len() > 1 { format!(" (and {} more)", problems.len() - 1) } else { String::new() };
        let line = egui::Label::new(RichText::new(format!("{first}{more}")).color(colour))
            .truncate()
            .sense(egui::Sense::click());
        if ui.add(line).on_hover_cursor(egui::CursorIcon::PointingHand).clicked() {
            let mut steps = first.path.split('.');
            (self.selected, self.page) =
                match (steps.next().unwrap_or_default(), steps.next().and_then(|index| index.parse().ok())) {
                    ("nodes", index) => (index.map(Item::Group), Page::Network),
                    ("walls", index) => (index.map(Item::Wall), Page::Network),
                    ("buildings", index) => (index.map(Item::Building), Page::Network),
                    ("traffic", index) => (index.map(Item::Flow), Page::Network),
                    ("links", index) => (index.map(Item::Link), Page::Network),
                    ("networks", index) => (index.map(Item::Network), Page::Network),
                    ("programs", index) => (index.map(Item::Program), Page::Network),
                    ("commands" | "subnets" | "recording", _) => (None, Page::Network),
                    ("radio", _) => (None, Page::Radio),
                    ("mac", _) => (None, Page::Mac),
                    ("routing", _) => (None, Page::Routing),
                    _ => (None, Page::Scenario),
                };
        }
    }
}
