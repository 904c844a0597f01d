//! The timeline: a lane for each radio of each chosen node, and the stretch of time in view.

mod lane;

use egui::{Align2, Rect, ScrollArea, Sense, Stroke, Ui, Vec2, pos2, vec2};
use wireless::inspect::Span;
use wireless::{MacChange, NodeId, Time};

use crate::scene::{Scene, Selection, Timeline, ZOOM};
use crate::session::Session;
use crate::session::blame::culprit;
use crate::theme::{self, Palette};
use crate::words;

const NAME_WIDTH: f32 = 70.0;
/// At speed, no more of the whole network's frames are in view, since each lane looks at them all.
const MOST_FRAMES: usize = 2_000;
/// Where the present stands, as a share of the width.
const PLAYHEAD: f64 = 0.8;
/// How long before the view a lane is retraced from, to know the NAV and EIFS that were already running.
const LEAD_IN: Time = Time::from_millis(45);

/// From seconds to the screen.
#[derive(Clone, Copy)]
struct Axis {
    left: f32,
    width: f32,
    from: f64,
    span: f64,
}

impl Axis {
    fn x(self, time: Time) -> f32 {
        self.left + self.width * ((time.as_secs_f64() - self.from) / self.span).clamp(-1.0, 2.0) as f32
    }

    fn points(self, length: Time) -> f32 {
        self.width * (length.as_secs_f64() / self.span) as f32
    }
}

impl Timeline {
    /// The panel's height in a window of height `room`, until the user drags it.
    pub(crate) fn wanted_height(&self, room: f32) -> f32 {
        let nodes = self.lanes.len().max(if room > 900.0 { self.room_for + 1 } else { self.room_for });
        (50.0 + lane::HEIGHT * nodes as f32).min(room * 0.37)
    }
}

/// Whoever is selected gets a lane too, above the chosen ones.
fn lanes(scene: &Scene) -> Vec<NodeId> {
    let mut guests = Vec::from_iter(scene.focus);
    if let Selection::Frame(air) = scene.selection {
        guests.extend([air.frame.sender].into_iter().chain(air.frame.receiver()));
        guests.extend(culprit(&scene.session, &air).map(|other| other.frame.sender));
    }
    if let Selection::Packet(packet) = scene.selection {
        let mut frames = scene.session.recording.frames.since(packet.created).rev();
        let last_hop = frames.find(|(_, sent)| sent.datagram().is_some_and(|carried| carried.id == packet.id));
        let mut ends: Vec<NodeId> = last_hop
            .iter()
            .flat_map(|(_, sent)| [sent.air.frame.sender].into_iter().chain(sent.air.frame.receiver()))
            .collect();
        ends.sort_unstable();
        guests.extend(ends);
    }
    let mut lanes = Vec::new();
    for node in guests
        .into_iter()
        .filter(|node| !scene.timeline.lanes.contains(node))
        .chain(scene.timeline.lanes.iter().copied())
    {
        if !lanes.contains(&node) {
            lanes.push(node);
        }
    }
    lanes
}

/// The right edge and the span, in seconds.
fn view(scene: &mut Scene, lanes: &[NodeId]) -> (f64, f64) {
    let (session, timeline) = (&scene.session, &mut scene.timeline);
    let now = session.now();
    timeline.panned.take_if(|(_, panned_at)| *panned_at != now);
    if session.playback.is_blurred() {
        // Wide enough that its contents slide by, and do not flicker.
        let crowded =
            session.recording.frames.time_before(MOST_FRAMES).map_or(ZOOM.1, |time| (now - time).as_secs_f64());
        let span = timeline
            .span
            .max((session.playback.wanted() * 2.0).min(words::round_step(crowded.max(ZOOM.0))).min(ZOOM.1));
        return (now.as_secs_f64() + span * 0.02, span);
    }
    // While paused it shows the selected frame, or else the last that happened in its lanes.
    let in_lanes = |(_, sent): &(Time, &crate::session::recording::Sent)| lanes.iter().any(|node| sent.involves(*node));
    let anchor = match scene.selection {
        _ if session.playback.playing => now,
        Selection::Frame(air) if air.start <= now => air.end,
        _ => session.recording.frames.newest_first().take(20_000).find(in_lanes).map_or(now, |(_, sent)| sent.air.end),
    };
    let is_in_view = (now - anchor).as_secs_f64() < timeline.span * 0.4;
    let right = if is_in_view { now } else { anchor }.as_secs_f64() + timeline.span * (1.0 - PLAYHEAD);
    (timeline.panned.map_or(right, |(right, _)| right), timeline.span)
}

pub(crate) fn show(ui: &mut Ui, scene: &mut Scene) {
    let lanes = lanes(scene);
    let (right, span) = view(scene, &lanes);
    ui.horizontal(|ui| {
        ui.strong("Timeline");
        ui.weak(egui::RichText::new(format!("{} in view", words::duration(Time::from_secs_f64(span)))).small());
        lane::key(ui, &scene.session.scenario);
    });
    let (ruler, _) = ui.allocate_exact_size(vec2(ui.available_width(), 15.0), Sense::hover());
    let axis = Axis {
        left: ruler.left() + NAME_WIDTH,
        width: (ruler.width() - NAME_WIDTH - 12.0).max(10.0),
        from: right - span,
        span,
    };
    let ticks = draw_ruler(ui, ruler, axis, scene.session.now());
    if lanes.is_empty() {
        ui.weak("Select a node to see its lane, or shift-click nodes to keep theirs here.");
    }
    let area = ScrollArea::vertical()
        .auto_shrink(false)
        .scroll_source(egui::containers::scroll_area::ScrollSource::SCROLL_BAR);
    area.scroll_bar_visibility(egui::containers::scroll_area::ScrollBarVisibility::VisibleWhenNeeded).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let simulation = scene.session.simulation();
        let radios = |node: NodeId| {
            let channels = Some(simulation.channels(node)).filter(|channels| !channels.is_empty());
            channels.unwrap_or(&[0]).iter().map(move |channel| (node, *channel))
        };
        let lanes: Vec<(NodeId, u8)> = lanes.into_iter().flat_map(radios).collect();
        let height =
            (ui.available_height() / lanes.len().max(1) as f32).clamp(lane::LEAST_HEIGHT, lane::HEIGHT * 1.3).floor();
        for radio @ (node, _) in lanes {
            let (row, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click_and_drag());
            if ui.is_rect_visible(row) {
                let spans = retrace(&scene.session, radio, axis);
                let hovered = lane::draw(ui, &response, scene, radio, &spans, axis, &ticks);
                respond(ui, &response, scene, node, hovered, axis);
            }
        }
    });
}

/// The lanes on a card, without their names.
pub(crate) fn miniature(ui: &Ui, scene: &mut Scene, outline: Rect) {
    let pointed = scene.guide.as_ref().map(|guide| guide.stop().nodes.clone()).filter(|nodes| nodes.len() > 1);
    let lanes = pointed.filter(|_| scene.timeline.lanes.len() > 3).unwrap_or_else(|| lanes(scene));
    let (right, span) = view(scene, &lanes);
    let axis = Axis { left: outline.left(), width: outline.width(), from: right - span, span };
    let height = outline.height() / lanes.len().clamp(2, 3) as f32;
    for (place, node) in lanes.into_iter().enumerate().take(3) {
        let radio = (node, scene.session.simulation().channels(node).first().copied().unwrap_or(0));
        let strip =
            Rect::from_min_size(outline.min + Vec2::Y * height * place as f32, vec2(outline.width(), height - 1.0));
        lane::paint(
            &ui.painter_at(strip),
            Palette::of(ui),
            scene,
            radio,
            &retrace(&scene.session, radio, axis),
            (strip, axis, &[]),
            None,
        );
    }
}

fn retrace(session: &Session, (node, channel): (NodeId, u8), axis: Axis) -> Vec<Span> {
    let (from, until) = (Time::from_secs_f64(axis.from), Time::from_secs_f64(axis.from + axis.span));
    let own = |since: Time| {
        session
            .recording
            .changes
            .since(since)
            .filter(|(_, (owner, _))| *owner == (node, channel))
            .map(|(time, (_, change))| (time, *change))
    };
    // A backoff can stay frozen for long, so it is followed from when it was drawn.
    let earlier = own(from - Time::from_millis(500)).take_while(|(time, _)| *time < from);
    let drawn = earlier
        .filter(|(_, change)| matches!(change, MacChange::Backoff { .. } | MacChange::Resumed { .. }))
        .last()
        .map_or(from, |(time, _)| time);
    let start = drawn - LEAD_IN;
    let air = session.recording.during(start, until + LEAD_IN).map(|sent| &sent.air);
    let mut spans =
        session.simulation().timeline_on(node, channel, air, own(start).take_while(|(time, _)| *time <= until));
    spans.retain(|span| span.until > from && span.from < until);
    spans
}

/// Times are counted from the present. Gives where the ticks are.
fn draw_ruler(ui: &Ui, ruler: Rect, axis: Axis, now: Time) -> Vec<f32> {
    let (painter, palette) = (ui.painter_at(ruler), Palette::of(ui));
    let step = words::round_step(axis.span * 170.0 / f64::from(axis.width));
    let (unit, name) = if step < 1e-4 { (1e-6, "µs") } else { (1e-3, "ms") };
    let first = ((axis.from - now.as_secs_f64()) / step).ceil() as i64;
    let offsets = (first..)
        .map(|index| index as f64 * step)
        .take_while(|offset| now.as_secs_f64() + offset < axis.from + axis.span);
    let ticks = offsets.filter(|offset| now.as_secs_f64() + offset >= 0.0).map(|offset| {
        let x = axis.x(Time::from_secs_f64(now.as_secs_f64() + offset));
        let (text, colour) = match (offset / unit * 10.0).round() / 10.0 {
            0.0 => ("now".to_owned(), palette.text),
            amount => (format!("{amount:+} {name}").replace('-', "−"), palette.weak),
        };
        if x < ruler.right() - 30.0 {
            painter.text(pos2(x, ruler.bottom()), Align2::CENTER_BOTTOM, text, theme::small(), colour);
        }
        x
    });
    let ticks = ticks.collect();
    painter.hline(axis.left..=axis.left + axis.width, ruler.bottom(), Stroke::new(1.0, palette.faint));
    ticks
}

fn respond(ui: &Ui, response: &egui::Response, scene: &mut Scene, node: NodeId, hovered: Option<Span>, axis: Axis) {
    let (now, pointer) = (scene.session.now(), response.hover_pos().unwrap_or_default());
    let right = axis.from + axis.span;
    let factor = f64::from(ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 200.0).exp()));
    if response.dragged() && response.drag_delta() != Vec2::ZERO {
        scene.session.playback.playing = false;
        scene.timeline.span = axis.span;
        scene.timeline.panned = Some((right - axis.span * f64::from(response.drag_delta().x / axis.width), now));
    } else if response.hovered() && factor != 1.0 {
        let share = 1.0 - f64::from((pointer.x - axis.left) / axis.width);
        scene.timeline.zoom(factor);
        scene.timeline.panned = Some((right - share * (axis.span - scene.timeline.span), now));
    } else if response.clicked() && pointer.x < axis.left {
        scene.select(Selection::Node(node));
    } else if let Some(air) = hovered.and_then(|span| lane::frame_of(&span)).filter(|_| response.clicked()) {
        scene.select(Selection::Frame(air));
        scene.timeline.panned = Some((right, now));
        scene.timeline.span = axis.span;
    }
}
