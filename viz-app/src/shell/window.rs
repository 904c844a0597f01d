//! Draws the workbench in the window, and closes the window when the workbench agrees.

use std::time::Duration;

use bevy::prelude::*;
use bevy::window::WindowCloseRequested;
use bevy::winit::{UpdateMode, WinitSettings};
use bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass};
use egui::{LayerId, Theme, Ui, UiBuilder};

use super::startup;
use crate::dialogs::Leaving;
use crate::theme;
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

impl Plugin for WorkbenchPlugin {
    fn build(&self, app: &mut App) {
        app.add_plugins(EguiPlugin::default())
            .insert_resource(FirstTheme(Some(if self.is_light { Theme::Light } else { Theme::Dark })))
            // egui smooths its own edges.
            .add_systems(Startup, |mut commands: Commands| _ = commands.spawn((Camera2d, Msaa::Off)))
            .add_systems(EguiPrimaryContextPass, draw)
            .add_systems(Last, (close, pace));
    }
}

fn draw(
    mut contexts: EguiContexts,
    mut workbench: NonSendMut<Workbench>,
    mut first_theme: ResMut<FirstTheme>,
    time: Res<Time<Real>>,
    step: Option<Res<FixedStep>>,
) -> Result {
    let context = contexts.ctx_mut()?;
    if let Some(first) = first_theme.0.take() {
        theme::install(context);
        context.set_theme(first);
        return Ok(());
    }
    startup::note_drawn();
    // egui may lay a frame out twice, and time passes only once.
    let seconds =
        if context.current_pass_index() > 0 { 0.0 } else { step.map_or(time.delta_secs_f64(), |step| step.0) };
    let mut ui = Ui::new(
        context.clone(),
        "window".into(),
        UiBuilder::new().layer_id(LayerId::background()).max_rect(context.viewport_rect()),
    );
    workbench.show(&mut ui, seconds);
    Ok(())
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
