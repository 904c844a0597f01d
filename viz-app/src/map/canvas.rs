//! What every part of a map draws with: a pen for the GPU, and a painter for words.

use std::f64::consts::TAU;

use egui::{Color32, Painter, Pos2, Rect, Stroke, Vec2};
use wireless::{NodeId, Point, Simulation};

use super::glyph;
use crate::drawing::{At, Form, Pen};
use crate::scene::Camera;
use crate::scene::camera::{corners, overlap, widened};
use crate::theme::Palette;

/// The nodes in view.
#[derive(Default)]
pub(crate) struct Sight {
    /// In order.
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) places: Vec<At>,
    /// Of a node. It shrinks as the map gets crowded.
    pub(crate) radius: f32,
}

impl Sight {
    /// Those of `nodes` that are there. The absent would crowd them out.
    pub(crate) fn new(camera: &Camera, simulation: &Simulation, nodes: Vec<NodeId>) -> Self {
        Self::of_all(camera, simulation, nodes.into_iter().filter(|node| simulation.is_there(*node)))
    }

    pub(crate) fn of_all(camera: &Camera, simulation: &Simulation, nodes: impl Iterator<Item = NodeId>) -> Self {
        let view = camera.screen.expand(12.0);
        let placed = nodes.map(|node| (node, place(camera, simulation, node)));
        let (nodes, places): (Vec<NodeId>, _) = placed.filter(|(_, at)| at.is_in(view)).unzip();
        let field = Rect::from_points(&corners(simulation.bounds()).map(|corner| camera.ground(corner).pos()));
        // In perspective, the field fills only part of its outline.
        let filled = if camera.is_3d() && !field.contains_rect(view) { 0.55 } else { 1.0 };
        let spacing = (filled * field.expand(60.0).intersect(view).area().max(2e4) / nodes.len().max(1) as f32).sqrt();
        let largest = if nodes.len() <= 16 && camera.screen.height() > 140.0 { 13.0 } else { 7.5 };
        Self { radius: (spacing / 6.0).clamp(1.6, largest), nodes, places }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (NodeId, At)> + Clone {
        self.nodes.iter().copied().zip(self.places.iter().copied())
    }

    /// Whether there are too many to be drawn. It then holds none.
    pub(crate) fn is_from_afar(&self) -> bool {
        self.radius == 0.0
    }

    /// Whether nodes are too small for their shapes to be told apart.
    pub(crate) fn is_packed(&self) -> bool {
        self.radius < 2.8
    }

    pub(crate) fn node_at(&self, pointer: Pos2, context: &egui::Context) -> Option<NodeId> {
        // That is more for a finger.
        let slack = context.global_style().interaction.interact_radius + 1.0;
        let distances = self.iter().map(|(node, at)| (node, at.pos().distance(pointer)));
        let near = distances.filter(|(_, distance)| *distance <= self.radius + slack);
        near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, _)| node)
    }
}

pub(crate) fn place(camera: &Camera, simulation: &Simulation, node: NodeId) -> At {
    camera.at(simulation.position(node), if camera.is_3d() { simulation.height(node) } else { 0.0 })
}

pub(crate) struct Canvas<'a> {
    pub(crate) pen: Pen,
    pub(crate) painter: Painter,
    pub(crate) camera: Camera,
    pub(crate) palette: &'static Palette,
    pub(crate) simulation: &'a Simulation,
    pub(crate) sight: &'a Sight,
    /// Whether it is a card's picture, which has room for few words.
    pub(crate) is_miniature: bool,
}

impl<'a> Canvas<'a> {
    /// It begins blank.
    pub(crate) fn new(ui: &egui::Ui, camera: Camera, simulation: &'a Simulation, sight: &'a Sight) -> Self {
        let (painter, palette, screen) = (ui.painter_at(camera.screen), Palette::of(ui), camera.screen);
        let pen = Pen::new(painter.clip_rect());
        let outline = [screen.left_top(), screen.right_top(), screen.right_bottom(), screen.left_bottom()];
        pen.quad(outline.map(At::from), palette.canvas);
        Self { pen, painter, camera, palette, simulation, sight, is_miniature: false }
    }

    pub(crate) fn finish(self) {
        self.pen.finish(self.painter.ctx());
    }

    pub(crate) fn place(&self, node: NodeId) -> At {
        place(&self.camera, self.simulation, node)
    }

    /// That of a node there.
    pub(crate) fn radius_at(&self, at: At) -> f32 {
        self.sight.radius * at.near().clamp(0.55, 1.4)
    }

    /// Whether there is room for words beside each node.
    pub(crate) fn is_roomy(&self) -> bool {
        self.sight.radius >= 7.0 && self.sight.nodes.len() <= 120
    }

    /// Whether each node can have several lines of them.
    pub(crate) fn is_sparse(&self) -> bool {
        self.sight.nodes.len() <= 16 && !self.sight.is_from_afar() && !self.is_miniature
    }

    /// A word on a plate, if its place is in view. Gives its outline.
    pub(crate) fn tag(&self, at: At, text: &str, ink: Color32, plate: Color32) -> Rect {
        let is_in_view = at.is_in(self.camera.screen.expand(24.0));
        if is_in_view { glyph::tag(&self.painter, at.pos(), text, ink, plate) } else { Rect::NOTHING }
    }

    /// A level circle round a node, at its height.
    pub(crate) fn around(&self, node: NodeId, metres: f64) -> Circle {
        Circle { centre: self.simulation.position(node), height: self.simulation.height(node), metres }
    }

    /// The place on it that lies in a direction on the screen.
    pub(crate) fn on(&self, circle: Circle, angle: f32) -> At {
        let (east, north) = Vec2::angled(self.camera.north().angle() + std::f32::consts::FRAC_PI_2 - angle).into();
        let Circle { centre: Point { x, y }, height, metres } = circle;
        self.camera.at(Point { x: x + f64::from(east) * metres, y: y + f64::from(north) * metres }, height)
    }

    /// `steps` from its start round to there again. There are none if it is out of view.
    fn rim(&self, Circle { centre, height, metres }: Circle, steps: f32) -> Vec<At> {
        let steps = 2 * (steps as usize / 2);
        let point = |step: usize| {
            let (north, east) = (TAU * step as f64 / steps as f64).sin_cos();
            self.camera.at(Point { x: centre.x + east * metres, y: centre.y + north * metres }, height)
        };
        let is_in_view = overlap(widened((centre, centre), metres), self.camera.bounds());
        (0..=steps).take_while(|_| is_in_view && metres.is_finite()).map(point).collect()
    }

    pub(crate) fn circle(&self, circle: Circle, fill: Color32, stroke: Stroke) {
        let (middle, radius) = (self.camera.at(circle.centre, circle.height), self.camera.points(circle.metres));
        // A large one as a mark would have the GPU shade all within it.
        if radius < 60.0 && !self.camera.is_3d() {
            return self.pen.shape(Form::Circle, middle, radius, fill, stroke);
        }
        let rim = self.rim(circle, (6.0 * (radius * middle.near()).sqrt()).clamp(16.0, 400.0));
        if fill != Color32::TRANSPARENT {
            self.pen.faces(rim.windows(2).flat_map(|side| [middle, side[0], side[1]]), fill);
        }
        rim.windows(2).for_each(|side| self.pen.line(side[0], side[1], stroke));
    }

    pub(crate) fn dashed_circle(&self, circle: Circle, stroke: Stroke) {
        let rim = self.rim(circle, (self.camera.points(circle.metres) / 1.25).clamp(24.0, 320.0));
        rim.as_chunks().0.iter().for_each(|&[from, to]| self.pen.line(from, to, stroke));
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Circle {
    pub(crate) centre: Point,
    pub(crate) height: f64,
    /// Its radius.
    pub(crate) metres: f64,
}
