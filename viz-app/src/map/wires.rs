//! Wires: each direction with its load, its queue and the packets on their way.

use egui::{Align2, Color32, Pos2, Rect, Stroke, Vec2};
use wireless::NodeId;
use wireless::inspect::{Lane, WireId};

use super::air::Targets;
use super::canvas::Canvas;
use crate::drawing::{At, Dashes, Form};
use crate::scene::Selection;
use crate::theme::{self, Fade, Palette};

/// Of more wires than this, only those are drawn that have an end in view.
const MOST_SEARCHED: usize = 20_000;
const MOST_RIDERS: usize = 200;

pub(crate) fn in_view(canvas: &Canvas) -> Vec<(WireId, NodeId, NodeId)> {
    let (simulation, sight) = (canvas.simulation, &canvas.sight.nodes);
    if simulation.wires().len() <= MOST_SEARCHED {
        return simulation.wires().collect();
    }
    let own = |&node: &NodeId| simulation.wires_at(node).map(move |(wire, far)| (wire, node, far));
    let once = sight.iter().flat_map(own).filter(|(_, near, far)| near < far || sight.binary_search(far).is_err());
    once.take(2 * MOST_SEARCHED).collect()
}

/// From idle, through busy, to full.
pub(super) fn colour(palette: &Palette, load: f64) -> Color32 {
    match load as f32 {
        load @ ..0.7 => palette.receiving.lerp_to_gamma(palette.rts, load / 0.7),
        load => palette.rts.lerp_to_gamma(palette.collision, ((load - 0.7) / 0.3).min(1.0)),
    }
}

/// A square round each gateway.
pub(crate) fn sockets(canvas: &Canvas) {
    let (simulation, palette) = (canvas.simulation, canvas.palette);
    let has_room = simulation.wires().len() > 0 && !canvas.sight.is_packed();
    let is_gateway = |node: NodeId| simulation.wires_at(node).len() > 0 && !simulation.channels(node).is_empty();
    for (_, at) in canvas.sight.iter().take_while(|_| has_room).filter(|(node, _)| is_gateway(*node)) {
        let size = Vec2::splat(2.5 * canvas.radius_at(at));
        canvas.pen.rectangle(at, size, palette.canvas, Stroke::new(1.2, palette.wall));
    }
}

/// The mark of a node that has only wires, in place of a radio's. Tells whether it is one.
pub(crate) fn router(canvas: &Canvas, node: NodeId, at: At, colour: Color32) -> bool {
    let is_one = canvas.simulation.wires_at(node).len() > 0 && canvas.simulation.channels(node).is_empty();
    if is_one {
        canvas.pen.rectangle(at, Vec2::splat(1.3 * canvas.radius_at(at)), colour, Stroke::NONE);
    }
    is_one
}

/// Packets are shown if time `is_slow`. The wire under the `pointer` becomes a target.
pub(super) fn draw(canvas: &Canvas, picked: Option<WireId>, is_slow: bool, pointer: Option<Pos2>) -> Targets {
    let (wires, palette, mut targets) = (in_view(canvas), canvas.palette, Targets::new());
    let pointer =
        pointer.filter(|pointer| !wires.is_empty() && canvas.sight.node_at(*pointer, canvas.painter.ctx()).is_none());
    let has_words = wires.len() <= 30 && canvas.is_roomy() && !canvas.is_miniature;
    for (wire, from, to) in wires {
        let Some([from, to]) = canvas.place(from).line_in(canvas.place(to), canvas.camera.screen) else { continue };
        let (lanes, width) = (canvas.simulation.lanes(wire), (canvas.sight.radius / 5.0).clamp(0.7, 2.0));
        if picked == Some(wire) {
            canvas.pen.line(from, to, Stroke::new(9.0 * width, palette.text.faded(palette, 0.18)));
        }
        if let Some(pointer) = pointer.filter(|pointer| distance(*pointer, [from.pos(), to.pos()]) < 7.0) {
            targets = vec![(Rect::from_center_size(pointer, Vec2::splat(2.0)), Selection::Wire(wire))];
        }
        if !lanes[0].is_up {
            canvas.pen.dashed(from, to, Stroke::new(width, palette.collision), Dashes(3.0, 5.0));
            continue;
        }
        canvas.pen.line(from, to, Stroke::new(width, palette.wall.faded(palette, 0.75)));
        for (lane, riders) in lanes.iter().zip(canvas.simulation.riders(wire)) {
            let Some(track) = Track::of(canvas, lane, width) else { continue };
            track.load(lane, has_words || picked == Some(wire));
            track.queue(lane, canvas.simulation.wire_settings(wire).queue, has_words || picked == Some(wire));
            for (datagram, last, first) in riders.take(if is_slow { MOST_RIDERS } else { 0 }) {
                let colour = palette.flow(datagram.id.flow);
                canvas.pen.line(track.at(last), track.at(first), Stroke::new(2.0 * width, colour));
                canvas.pen.shape(Form::Circle, track.at(first), 1.8 * width, colour, Stroke::NONE);
            }
        }
    }
    sockets(canvas);
    targets
}

/// From a point to a stretch of line.
pub(crate) fn distance(point: Pos2, [from, to]: [Pos2; 2]) -> f32 {
    from.lerp(to, ((point - from).dot(to - from) / from.distance_sq(to).max(1e-6)).clamp(0.0, 1.0)).distance(point)
}

/// One direction, to the right of the wire as its packets travel.
struct Track<'a> {
    canvas: &'a Canvas<'a>,
    from: At,
    along: Vec2,
    aside: Vec2,
    length: f32,
    width: f32,
}

impl<'a> Track<'a> {
    fn of(canvas: &'a Canvas, lane: &Lane, width: f32) -> Option<Self> {
        let [from, to] = canvas.place(lane.from).line_in(canvas.place(lane.to), canvas.camera.screen.expand(2e4))?;
        let (along, gap) = ((to.pos() - from.pos()).normalized(), 1.5 * canvas.sight.radius);
        let (aside, length) = (-along.rot90(), from.pos().distance(to.pos()) - 2.0 * gap);
        (length > 2.0).then(|| Self {
            canvas,
            from: from + along * gap + aside * 2.0 * width,
            along,
            aside,
            length,
            width,
        })
    }

    fn at(&self, share: f64) -> At {
        self.from + self.along * self.length * share as f32
    }

    fn load(&self, lane: &Lane, has_words: bool) {
        let (canvas, colour) = (self.canvas, colour(self.canvas.palette, lane.load));
        if lane.load >= 0.005 {
            let width = self.width * (0.6 + 1.4 * lane.load.min(1.0) as f32);
            canvas.pen.arrow(self.at(0.0), self.at(1.0), 0.0, Stroke::new(width, colour));
        }
        if has_words && lane.load >= 0.05 && self.length > 60.0 {
            let at = self.at(0.6) + self.aside * (12.0 + 8.0 * self.aside.x.abs());
            canvas.tag(at, &format!("{:.0}%", 100.0 * lane.load), colour, canvas.palette.canvas);
        }
    }

    /// A bar at the sender's end, as full as the queue.
    fn queue(&self, lane: &Lane, limit: u32, has_words: bool) {
        let (Canvas { pen, painter, palette, .. }, room) = (self.canvas, (self.length / 3.0).min(44.0));
        if lane.queued < 0.5 || room < 6.0 {
            return;
        }
        let share = (lane.queued as f32 / limit.max(1) as f32).clamp(0.05, 1.0);
        let (start, thickness) = (self.from + self.aside * 4.5 * self.width, 3.0 * self.width);
        let colour = if share > 0.97 { palette.collision } else { palette.rts };
        let [low, high] = [-0.5, 0.5].map(|side| start + self.aside * thickness * side);
        for (length, colour) in [(room, palette.faint), (room * share, colour)] {
            pen.quad([low, high, high + self.along * length, low + self.along * length], colour);
        }
        if has_words {
            let at = start.pos() + self.along * room / 2.0 + self.aside * (thickness + 8.0);
            painter.text(at, Align2::CENTER_CENTER, format!("{:.0}", lane.queued), theme::small(), colour);
        }
    }
}
