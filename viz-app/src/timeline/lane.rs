//! One radio's lane: frames above its line, and its waiting below.

use airhop::lesson::Mark;
use egui::{Align2, Color32, Painter, Pos2, Rect, Response, Sense, Shape, Stroke, StrokeKind, Ui, Vec2, pos2, vec2};
use wireless::inspect::{Activity, Span};
use wireless::scenario::Reception;
use wireless::{FrameKind, NodeId, Outcome, Priority, Scenario, Time, Transmission};

use super::Axis;
use crate::scene::guide::Guide;
use crate::scene::{Scene, Selection};
use crate::session::Session;
use crate::theme::{self, Fade, Palette};
use crate::words;

pub(super) const HEIGHT: f32 = 44.0;
pub(super) const LEAST_HEIGHT: f32 = 32.0;

pub(super) fn frame_of(span: &Span) -> Option<Transmission> {
    if let Activity::Sending(air) | Activity::Hearing(air, _) = span.activity { Some(air) } else { None }
}

/// Gives the span under the pointer.
pub(super) fn draw(
    ui: &Ui,
    response: &Response,
    scene: &Scene,
    (node, channel): (NodeId, u8),
    spans: &[Span],
    axis: Axis,
    ticks: &[f32],
) -> Option<Span> {
    let (row, palette, session) = (response.rect, Palette::of(ui), &scene.session);
    let name = session.simulation().name(node);
    let tuned = (!session.simulation().has_one_channel() && channel > 0).then(|| format!("channel {channel}"));
    let title = || format!("Lane of {name}{}", tuned.as_ref().map_or(String::new(), |tuned| format!(", {tuned}")));
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Other, true, title()));
    let names = ui.painter_at(row.with_max_x(axis.left - 4.0));
    if scene.guide.iter().filter_map(Guide::pointing).any(|stop| stop.nodes.contains(&node)) {
        names.rect_filled(
            row.with_max_x(axis.left - 6.0).shrink2(vec2(0.0, 3.0)),
            4,
            palette.text.faded(palette, 0.16),
        );
    }
    if let Some(tuned) = &tuned {
        names.text(row.left_center() + vec2(4.0, 8.0), Align2::LEFT_CENTER, tuned, theme::small(), palette.weak);
    }
    names.text(
        row.left_center() + vec2(4.0, if tuned.is_some() { -6.0 } else { 0.0 }),
        Align2::LEFT_CENTER,
        &name,
        egui::FontId::proportional(14.0),
        palette.text,
    );

    let strip = row.with_min_x(axis.left).with_max_x(axis.left + axis.width).shrink2(vec2(0.0, 1.0));
    let hovered = paint(
        &ui.painter_at(strip),
        palette,
        scene,
        (node, channel),
        spans,
        (strip, axis, ticks),
        response.hover_pos(),
    );
    if let Some(span) = hovered {
        response.clone().on_hover_text_at_pointer(describe(session, &span, channel));
    }
    hovered
}

/// The lane's own `strip`. Gives the span under the pointer.
pub(super) fn paint(
    painter: &Painter,
    palette: &Palette,
    scene: &Scene,
    (node, channel): (NodeId, u8),
    spans: &[Span],
    (strip, axis, ticks): (Rect, Axis, &[f32]),
    pointer: Option<Pos2>,
) -> Option<Span> {
    let (session, is_miniature) = (&scene.session, strip.height() < LEAST_HEIGHT - 2.0);
    let pointing = scene.guide.iter().filter_map(Guide::pointing).find(|stop| stop.nodes.contains(&node));
    painter.rect_filled(strip, 2, palette.canvas);
    ticks
        .iter()
        .for_each(|x| _ = painter.vline(*x, strip.y_range(), Stroke::new(1.0, palette.faint.faded(palette, 0.6))));
    let line = strip.bottom() - (strip.height() * 0.36).clamp(if is_miniature { 7.0 } else { 12.0 }, 16.0);
    painter.hline(strip.x_range(), line, Stroke::new(1.0, palette.faint));

    let (mut hovered, mut last_frame_end, mut was_raised) = (None, Time::ZERO, false);
    let mut frames = Vec::new();
    // The NAV goes under the other waits.
    let (navs, rest): (Vec<&Span>, Vec<&Span>) = spans.iter().partition(|span| span.activity == Activity::Nav);
    for (place, span) in navs.iter().chain(&rest).enumerate() {
        let (left, right) = (axis.x(span.from), axis.x(span.until));
        let mut outline = Rect::from_x_y_ranges(left..=right.max(left + 1.0), line + 1.0..=strip.bottom() - 1.0);
        if let Some(air) = frame_of(span) {
            // Frames that overlap share the height.
            let next = rest.get(place - navs.len() + 1).filter(|next| frame_of(next).is_some());
            let follows = span.from < last_frame_end;
            let (top, middle) = (strip.top() + 2.0, (strip.top() + 2.0 + line) / 2.0);
            let shares = follows || next.is_some_and(|next| next.from < span.until);
            let is_raised = follows && !was_raised;
            (outline.min.y, outline.max.y) = if !shares {
                (top, line)
            } else if is_raised {
                (top, middle)
            } else {
                (middle, line)
            };
            if span.until > last_frame_end {
                (last_frame_end, was_raised) = (span.until, is_raised);
            }
            frames.push((*span, air, outline));
        } else if right - left > 0.5 {
            wait(
                painter,
                palette,
                (span.activity, span.priority),
                outline,
                axis.points(session.simulation().times().slot),
                axis.points(span.until - span.from),
            );
            if let (Some(Mark::Nav), Activity::Nav)
            | (Some(Mark::Backoff), Activity::Backoff(_))
            | (Some(Mark::Frozen), Activity::Frozen(_)) = (pointing.and_then(|stop| stop.view.mark), span.activity)
            {
                // An outline would hide a frozen backoff's dashes.
                let stroke =
                    if let Activity::Frozen(_) = span.activity { Stroke::NONE } else { Stroke::new(1.5, palette.text) };
                painter.rect(outline, 2, palette.text.faded(palette, 0.2), stroke, StrokeKind::Middle);
            }
        }
        if pointer.is_some_and(|pointer| strip.contains(pointer) && outline.expand2(vec2(1.5, 0.0)).contains(pointer)) {
            hovered = Some(**span);
        }
    }

    // What matters most lies on top, and has first claim to room for its words.
    frames.sort_by_key(|(span, air, _)| match span.activity {
        Activity::Hearing(_, Outcome::TooWeak) => 0,
        Activity::Hearing(..) => 1 + u8::from(air.frame.receiver() == Some(node)),
        _ => 3,
    });
    for &(span, air, outline) in &frames {
        match span.activity {
            Activity::Hearing(_, outcome) => heard(painter, palette, outcome, outline),
            _ => session
                .recording
                .find(&air)
                .into_iter()
                .for_each(|sent| _ = painter.rect_filled(outline, 2, palette.class(sent.class()))),
        }
    }
    let mut taken = Vec::new();
    for &(span, air, outline) in frames.iter().rev().filter(|(.., outline)| outline.width() > 11.0) {
        // It gets the longest stretch that none above it covers.
        let rivals = taken.iter().filter(|other: &&Rect| other.shrink(1.0).intersects(outline));
        let room = rivals.fold(outline.intersect(strip), |room, other| {
            let [left, right] =
                [room.with_max_x(other.left().min(room.right())), room.with_min_x(other.right().max(room.left()))];
            if left.width() > right.width() { left } else { right }
        });
        name_frame(painter, palette, session, span, room, air.frame.channel == channel);
        taken.push(outline);
    }
    for (.., outline) in frames.iter().filter(|(_, air, _)| scene.selection == Selection::Frame(*air) && !is_miniature)
    {
        painter.rect_stroke(*outline, 2, Stroke::new(1.5, palette.text), StrokeKind::Outside);
    }

    let now = axis.x(session.now());
    painter.rect_filled(strip.with_min_x(now), 0, palette.panel.faded(palette, 0.45));
    painter.vline(now, strip.y_range(), Stroke::new(1.5, palette.text));
    hovered
}

fn name_frame(painter: &Painter, palette: &Palette, session: &Session, span: &Span, outline: Rect, is_tuned: bool) {
    let Some(sent) = frame_of(span).and_then(|air| session.recording.find(&air)) else { return };
    let (simulation, header) = (session.simulation(), sent.air.frame);
    let Activity::Hearing(_, outcome) = span.activity else {
        let to = || header.receiver().map_or("all".to_owned(), |to| simulation.name(to));
        return caption(painter, outline, Palette::INK, || {
            let (label, mbps, plain) = (sent.label(), header.rate_mbps(), format!("{} to {}", sent.label(), to()));
            let class = header.priority.filter(|_| header.kind == FrameKind::Data).map(words::priority);
            let rate = (simulation.rates_differ() && mbps > 0.0).then(|| format!("{mbps} Mb/s"));
            let details = rate.iter().chain(&class).cloned().collect::<Vec<_>>().join(", ");
            let fuller = [format!("{plain}, {details}"), format!("{label}, {details}")];
            let brief = rate.or(class).filter(|_| header.kind == FrameKind::Data);
            fuller.into_iter().filter(|_| !details.is_empty()).chain(brief).chain([plain, label.to_owned()]).collect()
        });
    };
    caption(painter, outline, palette.text, || {
        let from = format!("{} from {}", sent.label(), simulation.name(header.sender));
        let fate = match outcome {
            Outcome::TooWeak if !is_tuned => ": other channel",
            Outcome::TooWeak => ": too weak",
            Outcome::BitErrors => ": bit errors",
            _ if outcome.is_collision() => ": lost",
            _ => "",
        };
        vec![format!("{from}{fate}"), from, sent.label().to_owned()]
    });
}

fn heard(painter: &Painter, palette: &Palette, outcome: Outcome, outline: Rect) {
    let colour = match outcome {
        Outcome::Decoded => palette.receiving,
        Outcome::BitErrors => palette.rts,
        _ if outcome.is_collision() => palette.collision,
        _ => palette.sensing,
    };
    if outline.width() < 3.0 {
        painter.rect_filled(outline, 0, colour.faded(palette, 0.5));
    } else if outcome == Outcome::TooWeak {
        painter.rect_filled(outline.shrink2(vec2(0.0, outline.height() * 0.12)), 0, colour.faded(palette, 0.28));
    } else {
        painter.rect(outline, 2, colour.faded(palette, 0.16), Stroke::new(1.0, colour), StrokeKind::Inside);
        if outcome != Outcome::Decoded {
            hatch(painter, outline, colour.faded(palette, 0.45));
        }
    }
}

fn hatch(painter: &Painter, outline: Rect, colour: Color32) {
    let (painter, visible) = (painter.with_clip_rect(outline), outline.intersect(painter.clip_rect()));
    let lefts = std::iter::successors(Some(visible.left() - outline.height()), |x| Some(x + 7.0))
        .take_while(|x| *x < visible.right());
    lefts.for_each(|x| {
        _ = painter.line_segment(
            [pos2(x, outline.bottom()), pos2(x + outline.height(), outline.top())],
            Stroke::new(1.0, colour),
        )
    });
}

/// `length` is the whole span in points, which `outline` may be cut from.
fn wait(
    painter: &Painter,
    palette: &Palette,
    (activity, class): (Activity, Option<Priority>),
    outline: Rect,
    slot: f32,
    length: f32,
) {
    let plain = |name: &str, colour: Color32| {
        painter.rect_filled(outline, 0, colour);
        caption(painter, outline, palette.text, || vec![name.to_owned()]);
    };
    match activity {
        Activity::Nav => plain("NAV", palette.nav.faded(palette, 0.45)),
        Activity::Sifs => plain("SIFS", palette.weak.faded(palette, 0.25)),
        Activity::Difs => plain(if class.is_some() { "AIFS" } else { "DIFS" }, palette.weak.faded(palette, 0.45)),
        Activity::Eifs => plain("EIFS", palette.rts.faded(palette, 0.4)),
        Activity::Backoff(slots) => {
            painter.rect(
                outline,
                0,
                palette.idle.faded(palette, 0.3),
                Stroke::new(1.0, palette.idle),
                StrokeKind::Inside,
            );
            if slot < 3.0 || length > outline.width() + 1.0 {
                return caption(painter, outline, palette.text, || vec![format!("backoff {slots}"), slots.to_string()]);
            }
            for (index, left) in (0..slots)
                .map(|index| (index, outline.left() + index as f32 * slot))
                .take_while(|(_, left)| *left < outline.right() - 0.5)
            {
                painter.vline(left, outline.y_range(), Stroke::new(1.0, palette.idle));
                caption(painter, outline.with_min_x(left).with_max_x(left + slot), palette.text, || {
                    vec![(slots - index).to_string()]
                });
            }
        }
        Activity::Frozen(_) => {
            let visible = outline.intersect(painter.clip_rect());
            let ends = [visible.left_bottom(), visible.right_bottom()].map(|end| end - Vec2::Y);
            painter.extend(Shape::dashed_line(&ends, Stroke::new(1.5, palette.idle), 3.0, 3.0));
        }
        _ => {}
    }
}

/// The first of `texts` that fits.
fn caption(painter: &Painter, outline: Rect, colour: Color32, texts: impl FnOnce() -> Vec<String>) {
    let room = outline.intersect(painter.clip_rect());
    if room.width() > 11.0 && room.height() >= 10.0 {
        let font = egui::FontId::proportional(if room.height() < 15.0 || room.width() < 30.0 { 10.0 } else { 12.0 });
        let mut galleys = texts().into_iter().map(|text| painter.layout_no_wrap(text, font.clone(), colour));
        if let Some(galley) = galleys.find(|galley| galley.size().x <= room.width() + 1.0) {
            painter.galley(room.center() - galley.size() / 2.0, galley, colour);
        }
    }
}

fn describe(session: &Session, span: &Span, channel: u8) -> String {
    let named = |air: &Transmission| {
        let label = session.recording.find(air).map_or("frame", |sent| sent.label());
        let rate = if session.simulation().rates_differ() {
            format!(" at {} Mb/s", air.frame.rate_mbps())
        } else {
            String::new()
        };
        format!("{label} {}{rate}", words::ends(session.simulation(), air.frame.sender, air.frame.receiver()))
    };
    let what = match &span.activity {
        Activity::Sending(air) => format!("Sends {}", named(air)),
        Activity::Hearing(air, Outcome::Decoded) => format!("Decodes {}", named(air)),
        Activity::Hearing(air, outcome) if outcome.is_collision() => format!("Loses {} to another frame", named(air)),
        Activity::Hearing(air, Outcome::BitErrors) => format!("Loses {} to noise", named(air)),
        Activity::Hearing(air, _) if air.frame.channel != channel => {
            format!("Senses {}, which leaks in from channel {}", named(air), air.frame.channel)
        }
        Activity::Hearing(air, _) => format!("Senses {}, too weak to decode", named(air)),
        Activity::Nav => "NAV: others have reserved the medium".to_owned(),
        Activity::Sifs => "SIFS: the short gap within an exchange".to_owned(),
        Activity::Difs if span.priority.is_some() => {
            "AIFS: the medium must stay idle this long before slots count".to_owned()
        }
        Activity::Difs => "DIFS: the medium must stay idle this long before slots count".to_owned(),
        Activity::Eifs => "EIFS: a longer wait, after a frame that it could not decode".to_owned(),
        Activity::Backoff(slots) => format!("Backoff: counts idle slots down from {slots}"),
        Activity::Frozen(slots) => format!("Backoff frozen, with {} left", words::counted((*slots).into(), "slot")),
        _ => String::new(),
    };
    let class = span.priority.map_or(String::new(), |class| format!(", for {}", words::priority(class)));
    format!("{what}{class}\n{}, from {}", words::duration(span.until - span.from), words::clock(span.from))
}

/// What the lanes' colours mean.
pub(super) fn key(ui: &mut Ui, scenario: &Scenario) {
    let palette = Palette::of(ui);
    let mut sample = |name: &str, draw: &dyn Fn(&Painter, Rect)| {
        if ui.available_width() > 30.0 + 7.0 * name.len() as f32 {
            ui.add_space(4.0);
            let (room, _) = ui.allocate_exact_size(vec2(11.0, 11.0), Sense::hover());
            draw(ui.painter(), room);
            ui.label(egui::RichText::new(name).font(theme::small()).color(palette.weak));
        }
    };
    sample("sent", &|painter, room| _ = painter.rect_filled(room, 2, palette.transmitting));
    for (name, outcome) in
        [("decoded", Outcome::Decoded), ("sensed", Outcome::TooWeak), ("lost", Outcome::Interference)]
    {
        sample(name, &|painter, room| heard(painter, palette, outcome, room));
    }
    if scenario.radio.reception == Reception::ErrorRate {
        sample("bit errors", &|painter, room| heard(painter, palette, Outcome::BitErrors, room));
    }
    for (name, activity) in [
        ("NAV", Activity::Nav),
        (if scenario.mac.edca { "AIFS" } else { "DIFS" }, Activity::Difs),
        ("EIFS", Activity::Eifs),
        ("backoff", Activity::Backoff(0)),
        ("frozen", Activity::Frozen(0)),
    ] {
        sample(name, &|painter, room| wait(painter, palette, (activity, None), room, 0.0, 0.0));
    }
}
