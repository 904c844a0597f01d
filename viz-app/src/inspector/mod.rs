//! The inspector: all about the selected node, wire, frame, packet or flow, or else about the run.

mod fate;
mod figures;
mod frame;
mod node;
mod overview;
mod packet;
mod wire;

use egui::{Grid, RichText, Ui};
use wireless::{Datagram, FlowId, NodeId, Point, Role, Transport};

use crate::scene::camera::widened;
use crate::scene::{Scene, Selection};
use crate::session::Session;
use crate::session::recording::{Sent, transport_label};
use crate::theme::Palette;
use crate::words;

/// Longer lists are cut here. Any other is listed at its ends.
const MOST_FLOWS: usize = 60;

/// A page that is being written, and what was clicked on it.
struct Page<'a> {
    session: &'a Session,
    /// Whether a lesson's text stands above it.
    is_guided: bool,
    chosen: Option<Selection>,
}

pub(crate) fn show(ui: &mut Ui, scene: &mut Scene) {
    if scene.is_comparing() {
        ui.label(RichText::new(&scene.session.label).color(Palette::of(ui).side(scene.active)));
    }
    if scene.selection != Selection::Nothing
        && scene.guide.is_none()
        && ui.link("‹ The whole run").on_hover_text("Esc").clicked()
    {
        scene.select(Selection::Nothing);
    }
    match scene.selection {
        Selection::Node(node) if scene.guide.is_some() => {
            _ = ui.heading(words::node_first(scene.session.simulation(), node))
        }
        Selection::Node(node) => node::actions(ui, scene, node),
        Selection::Frame(air) => frame::actions(ui, scene, &air),
        Selection::Wire(wire) => wire::actions(ui, scene, wire),
        Selection::Nothing | Selection::Packet(_) | Selection::Flow(_) => {}
    }
    let mut page = Page { session: &scene.session, is_guided: scene.guide.is_some(), chosen: None };
    match scene.selection {
        Selection::Nothing => overview::show(ui, &mut page),
        Selection::Node(node) => node::show(ui, &mut page, node),
        Selection::Frame(air) => frame::show(ui, &mut page, &air),
        Selection::Packet(datagram) => packet::show(ui, &mut page, &datagram),
        Selection::Wire(wire) => wire::show(ui, &mut page, wire),
        Selection::Flow(flow) => figures::of_flow(ui, &mut page, flow),
    }
    if let Some(chosen) = page.chosen {
        scene.select(chosen);
    }
}

impl Page<'_> {
    /// It acts on the press, since a live list may have moved on by the release.
    fn link(&mut self, ui: &mut Ui, text: impl Into<egui::WidgetText>, target: Selection) {
        let response = ui.link(text);
        if response.clicked()
            || (response.is_pointer_button_down_on() && ui.input(|input| input.pointer.primary_pressed()))
        {
            self.chosen = Some(target);
        }
    }

    fn node_link(&mut self, ui: &mut Ui, node: NodeId) {
        self.link(ui, self.session.simulation().name(node), Selection::Node(node));
    }

    fn packet_link(&mut self, ui: &mut Ui, datagram: &Datagram) {
        self.link(ui, packet_name(datagram), Selection::Packet(*datagram));
    }

    /// A flow on each line.
    fn flow_list(&mut self, ui: &mut Ui, flows: impl Iterator<Item = (FlowId, NodeId, NodeId)>) {
        for (flow, from, to) in flows.take(MOST_FLOWS) {
            let ends = words::ends(self.session.simulation(), from, Some(to));
            self.link(ui, format!("Flow {}: {ends}", flow.0), Selection::Flow(flow));
        }
    }

    /// The nodes that could sense a frame sent from there, and maybe some more.
    fn nodes_near(&self, place: Point, sender: NodeId) -> Vec<NodeId> {
        // Shadowing and fading can carry a frame well beyond its mean range.
        let reach = 10.0 * self.session.simulation().ranges(sender).sense;
        self.session.nodes_on(widened((place, place), reach), usize::MAX).unwrap_or_default()
    }

    /// A frame on each line, with how long ago it began.
    fn frame_list<'s>(&mut self, ui: &mut Ui, frames: impl Iterator<Item = &'s Sent>) {
        let (session, palette) = (self.session, Palette::of(ui));
        Grid::new("frames").spacing([12.0, 3.0]).striped(true).show(ui, |ui| {
            for sent in frames {
                let header = sent.air.frame;
                let ends = words::ends(session.simulation(), header.sender, header.receiver());
                self.link(ui, format!("{} {ends}", sent.label()), Selection::Frame(sent.air));
                let is_lost =
                    || session.recording.collisions.since(sent.air.end).take(200).any(|(_, (_, air))| *air == sent.air);
                if sent.air.end > session.now() {
                    ui.weak("on the air");
                } else {
                    ui.weak(format!("{} ago", words::duration(session.now() - sent.air.start)));
                    if is_lost() {
                        ui.label(RichText::new("collided").color(palette.collision));
                    }
                }
                ui.end_row();
            }
        });
    }
}

fn packet_name(datagram: &Datagram) -> String {
    let kind = match (datagram.transport, datagram.id.role) {
        (Transport::Segment(_), _) => "Segment",
        (Transport::Real(real), _) => real.name(),
        (_, Role::Response) => "Response",
        (_, Role::Control) => transport_label(datagram),
        _ => "Packet",
    };
    format!("{kind} {} of flow {}", datagram.id.number, datagram.id.flow.0)
}

fn section(ui: &mut Ui, title: &str, is_open: bool, body: impl FnOnce(&mut Ui)) {
    ui.add_space(2.0);
    egui::CollapsingHeader::new(RichText::new(title).strong()).default_open(is_open).show_unindented(ui, body);
}

/// Names and values, in two columns.
fn facts<'a>(ui: &mut Ui, id: &str, rows: impl IntoIterator<Item = (&'a str, String)>) {
    Grid::new(id).num_columns(2).spacing([12.0, 3.0]).min_row_height(16.0).show(ui, |ui| {
        for (name, value) in rows {
            ui.weak(name);
            ui.add(egui::Label::new(value).wrap());
            ui.end_row();
        }
    });
}
