//! The controls of time, and the bar to scrub along.

use egui::{Button, ProgressBar, RichText, Sense, Slider, Stroke, Ui, pos2, vec2};
use wireless::Time;

use crate::controls::Control;
use crate::platform::LIMITS;
use crate::scene::Scene;
use crate::session::{Goal, SPEEDS, Session};
use crate::theme::{Fade, Palette};
use crate::words;

pub(crate) fn show(ui: &mut Ui, scene: &mut Scene) {
    ui.add_space(2.0);
    scrubber(ui, &mut scene.session);
    ui.horizontal_wrapped(|ui| {
        let is_moving = scene.session.playback.playing
            || matches!(scene.session.playback.goal, Some(Goal::Frame(_) | Goal::Collision(_)));
        let play = Button::new(if is_moving { "Pause" } else { "Play" }).min_size(vec2(58.0, 0.0)).selected(true);
        if Control::Play.explain(ui.add(play)).clicked() {
            Control::Play.apply_to_scene(scene);
        }
        let steps = [
            (Control::Start, "Start"),
            (Control::StepBack, "Step back"),
            (Control::NextFrame, "Next frame"),
            (Control::NextCollision, "Next collision"),
        ];
        for (control, text) in steps {
            if control.button(ui, text).clicked() {
                control.apply_to_scene(scene);
            }
        }
        ui.separator();
        let is_comparing = scene.is_comparing();
        let playback = &mut scene.session.playback;
        let mut speed = playback.speed;
        ui.label("Speed");
        ui.spacing_mut().slider_width = (ui.available_width() - 390.0).clamp(50.0, 110.0);
        ui.add(Slider::new(&mut speed, 0..=SPEEDS.len() - 1).show_value(false))
            .on_hover_text("Simulated time for each real second  [Up, Down]");
        if speed != playback.speed {
            playback.change_speed(speed as isize - playback.speed as isize);
        }
        ui.add_sized([56.0, 18.0], egui::Label::new(words::speed(playback.wanted())));
        Control::SkipIdle
            .explain(ui.add_enabled(!is_comparing, egui::Checkbox::new(&mut playback.skips_idle, "Skip idle air")));
        ui.separator();
        ui.label(RichText::new(words::clock(scene.session.now())).monospace().size(14.0));
        ui.weak(format!("of {}", words::duration(scene.session.simulation().end())));
        progress(ui, scene);
    });
    live(ui, &mut scene.session);
    ui.add_space(2.0);
}

/// A line of its own, for a run that has real programs.
fn live(ui: &mut Ui, session: &mut Session) {
    let Some(figures) = session.feed.as_ref().map(|feed| &feed.figures).or(session.timing.as_ref()) else { return };
    let (palette, lateness) = (Palette::of(ui), |seconds: f64| words::duration(Time::from_secs_f64(seconds)));
    let mut text = format!(
        "{} sent, {} handed over",
        words::counted(figures.packets_in, "packet"),
        words::count(figures.packets_out)
    );
    if let Some((p99, worst)) = figures.late_p99_s.zip(figures.late_worst_s) {
        text += &format!("; 99% within {} of their time, and all within {}", lateness(p99), lateness(worst));
    }
    let is_late = figures.behind_s > 0.0 || figures.late_packets * 100 > figures.packets_out;
    if figures.behind_s > 0.0 {
        text += &format!("; behind the clock for {}", lateness(figures.behind_s));
    }
    ui.horizontal_wrapped(|ui| {
        match &session.feed {
            Some(feed) if feed.is_followed => _ = ui.label(RichText::new("Live").strong().color(palette.receiving)),
            Some(_) if ui.button("Back to live").on_hover_text("The programs have gone on meanwhile").clicked() => {
                session.go_live()
            }
            Some(_) => {}
            None => _ = ui.strong("The programs have ended, and this is their recording"),
        }
        if let Some(feed) = &mut session.feed
            && ui.button("End the programs").on_hover_text("The run can then be rewound, changed and saved").clicked()
        {
            feed.end();
        }
        ui.label(RichText::new(text).color(if is_late { palette.collision } else { palette.weak }));
    });
}

fn progress(ui: &mut Ui, scene: &mut Scene) {
    let slowest = scene.sides().filter(|side| side.is_hurrying()).min_by_key(|side| side.now());
    if let Some(session) = slowest {
        let (from, end) = (session.playback.search_began, session.simulation().end());
        let (text, until) =
            if let Some(Goal::Time(time)) = session.playback.goal { ("Catching up", time) } else { ("Looking", end) };
        let share = (session.now() - from).as_secs_f64() / (until - from).as_secs_f64().max(1e-9);
        ui.add(ProgressBar::new(share as f32).text(format!("{text}, {:.0}%", 100.0 * share)).desired_width(150.0));
        if Control::Deselect.button(ui, "Cancel").clicked() {
            scene.halt();
        }
        return;
    }
    let (playback, simulation) = (&scene.session.playback, scene.session.simulation());
    let text = match scene.focus {
        _ if simulation.is_finished() => "The run is over".to_owned(),
        _ if playback.playing && playback.reached < playback.wanted() * 0.9 => {
            format!("Reaching {}", words::speed(playback.reached))
        }
        Some(node) if !playback.playing => format!("Steps keep to {}", words::node(simulation, node)),
        None if !playback.playing && playback.within.is_some() => "Steps keep to what is in view".to_owned(),
        _ => return,
    };
    ui.label(RichText::new(text).color(Palette::of(ui).rts));
}

fn scrubber(ui: &mut Ui, session: &mut Session) {
    let (room, response) = ui.allocate_exact_size(vec2(ui.available_width(), 14.0), Sense::click_and_drag());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Slider, true, "Time"));
    let (track, palette, end) =
        (room.shrink2(vec2(7.0, 4.5)), Palette::of(ui), session.simulation().end().as_secs_f64());
    let x = |time: Time| track.left() + track.width() * (time.as_secs_f64() / end) as f32;
    let time = |x: f32| {
        Time::from_micros((f64::from(((x - track.left()) / track.width()).clamp(0.0, 1.0)) * end * 1e6).ceil() as u64)
    };
    let (shown, frontier) = (session.shown_time(), session.feed.as_ref().map_or(session.frontier, |feed| feed.edge));
    let painter = ui.painter();
    painter.rect_filled(track, 2, palette.faint);
    painter.rect_filled(track.with_max_x(x(frontier)), 2, palette.weak.faded(palette, 0.6));
    painter.rect_filled(track.with_max_x(x(session.now())), 2, palette.idle);
    painter.circle(pos2(x(shown), track.center().y), 6.0, palette.text, Stroke::new(1.0, palette.panel));

    if let Some(pointer) =
        response.interact_pointer_pos().filter(|_| response.clicked() || response.drag_delta().x != 0.0)
    {
        session.seek(time(pointer.x));
    } else if let Some(pointer) = response.hover_pos() {
        let (used, budget) = (session.snapshot_bytes() >> 20, LIMITS.snapshot_bytes >> 20);
        response.on_hover_text_at_pointer(format!(
            "Go to {}\nRewinding uses {used} of {budget} MiB",
            words::duration(time(pointer.x))
        ));
    }
}
