//! Draws the workbench in the window, and closes the window when the workbench agrees.

use std::time::Duration;

use bevy::prelude::*;
use bevy::window::WindowCloseRequested;
use bevy::winit::{UpdateMode, WinitSettings};
use bevy_egui::{EguiContexts, EguiInput, EguiPlugin, EguiPreUpdateSet, EguiPrimaryContextPass};
use egui::{LayerId, Theme, Ui, UiBuilder};

use super::renderer::Underlay;
use crate::dialogs::Leaving;
use crate::theme::{self, Palette};
use crate::workbench::Workbench;

pub(super) struct WorkbenchPlugin {
    pub(super) is_light: bool,
}

/// The theme to start with, until it has been applied.
#[derive(Resource)]
struct FirstTheme(Option<Theme>);

/// Real seconds for each drawn frame, in place of the wall clock.
#[derive(Resource)]
pub(super) struct FixedStep(pub(super) f64);

/// For how long the core worked before this frame.
#[derive(Resource, Default)]
pub(super) struct CoreTime(pub(super) Duration);

/// The scene is away from `SendOff`, which is last in a frame, until `CallBack`, which is first.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shift {
    CallBack,
    SendOff,
}

/// Within egui's pass, once the workbench has been laid out.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct AfterLayout;

/// The first pass only installs the theme.
fn has_laid_out(mut has_passed: Local<bool>) -> bool {
    std::mem::replace(&mut *has_passed, true)
}

impl Plugin for WorkbenchPlugin {
    fn build(&self, app: &mut App) {
        app.add_plugins(EguiPlugin::default())
            .insert_resource(FirstTheme(Some(if self.is_light { Theme::Light } else { Theme::Dark })))
            .init_resource::<CoreTime>()
            // egui and the map's shader smooth their own edges.
            .add_systems(Startup, |mut commands: Commands| _ = commands.spawn((Camera2d, Msaa::Off)))
            .add_systems(EguiPrimaryContextPass, draw)
            .configure_sets(EguiPrimaryContextPass, AfterLayout.after(draw).run_if(has_laid_out))
            .add_systems(First, call_back.in_set(Shift::CallBack))
            .add_systems(PreUpdate, hush.after(EguiPreUpdateSet::ProcessInput).before(EguiPreUpdateSet::BeginPass))
            .add_systems(Last, ((close, pace).before(Shift::SendOff), send_off.in_set(Shift::SendOff)));
    }
}

fn draw(
    mut contexts: EguiContexts,
    mut workbench: NonSendMut<Workbench>,
    mut first_theme: ResMut<FirstTheme>,
    time: Res<Time<Real>>,
    mut underlay: ResMut<Underlay>,
    mut clear: ResMut<ClearColor>,
) -> Result {
    let context = contexts.ctx_mut()?;
    if let Some(first) = first_theme.0.take() {
        theme::install(context);
        context.set_theme(first);
        return Ok(());
    }
    // egui may lay a frame out twice, and time passes only once.
    let seconds = if context.current_pass_index() > 0 { 0.0 } else { time.delta_secs_f64() };
    let mut ui = Ui::new(
        context.clone(),
        "window".into(),
        UiBuilder::new().layer_id(LayerId::background()).max_rect(context.viewport_rect()),
    );
    workbench.show(&mut ui, seconds);
    *underlay =
        Underlay { drawings: std::mem::take(&mut workbench.drawings), pixels_per_point: context.pixels_per_point() };
    let [red, green, blue, _] = Palette::of(&ui).panel.to_array();
    clear.0 = Color::srgb_u8(red, green, blue);
    Ok(())
}

/// egui is told of the modifier keys in every frame, and would take that for input that needs another.
fn hush(mut inputs: Query<&mut EguiInput>, mut known: Local<egui::Modifiers>) {
    for mut input in &mut inputs {
        input.events.retain(|event| match event {
            egui::Event::ModifiersChanged(modifiers) => std::mem::replace(&mut *known, *modifiers) != *modifiers,
            _ => true,
        });
    }
}

fn call_back(mut workbench: NonSendMut<Workbench>, mut worked: ResMut<CoreTime>) {
    worked.0 = workbench.call_back();
}

fn send_off(
    mut workbench: NonSendMut<Workbench>,
    time: Res<Time<Real>>,
    step: Option<Res<FixedStep>>,
    mut was_busy: Local<bool>,
) {
    // The time for which the window stood still is not played.
    let passed = if std::mem::replace(&mut *was_busy, workbench.is_busy()) { time.delta_secs_f64() } else { 0.0 };
    workbench.send_off(step.map_or(passed, |step| step.0));
}

fn close(
    mut requests: MessageReader<WindowCloseRequested>,
    mut workbench: NonSendMut<Workbench>,
    mut exit: MessageWriter<AppExit>,
) {
    if requests.read().count() > 0 {
        workbench.stop_recording();
        workbench.leave(Leaving::Quit);
    }
    if workbench.wants_to_quit && !workbench.pictures.is_busy() {
        exit.write(AppExit::Success);
    }
}

/// A window in which nothing moves draws only on input.
fn pace(workbench: NonSend<Workbench>, mut settings: ResMut<WinitSettings>) {
    let mode = if workbench.is_busy() {
        UpdateMode::Continuous
    } else {
        UpdateMode::reactive_low_power(Duration::from_millis(500))
    };
    (settings.focused_mode, settings.unfocused_mode) = (mode, mode);
}
