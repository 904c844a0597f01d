//! Bevy's part: the window, the frame loop, and the maps on the GPU. Each job is a plugin around the [`Workbench`].

mod benchmark;
mod capture;
#[cfg(not(target_family = "wasm"))]
mod desktop;
#[cfg(target_family = "wasm")]
mod page;
mod pipelines;
mod renderer;
mod window;

use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;
use bevy::window::WindowResolution;

#[cfg(not(target_family = "wasm"))]
use self::desktop::surround;
#[cfg(target_family = "wasm")]
use self::page::surround;
use crate::workbench::Workbench;

#[derive(Clone, Copy, Default)]
pub(crate) struct Setup {
    pub(crate) size: (u32, u32),
    pub(crate) is_light: bool,
    /// Whether the program ends when a picture has been written.
    pub(crate) exits: bool,
    pub(crate) is_benchmark: bool,
}

/// In a page it returns at once, and the browser calls for each frame.
pub(crate) fn run(workbench: Workbench, setup: Setup) -> AppExit {
    let window = Window {
        title: "airhop".into(),
        name: Some("airhop-viz".into()),
        resolution: WindowResolution::new(setup.size.0, setup.size.1),
        // These are for a page. It must not be scrolled to an embedded window.
        canvas: Some("#window".into()),
        fit_canvas_to_parent: true,
        focused: !workbench.looks.is_embedded,
        ..default()
    };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
        // Under Wayland, the title bar takes a desktop with no theme to ask for as an error.
        .set(LogPlugin { level: Level::ERROR, filter: "sctk_adwaita=off".into(), ..default() });
    let mut app = App::new();
    surround(&mut app, plugins);
    app.insert_non_send(workbench).add_plugins((
        window::WorkbenchPlugin { is_light: setup.is_light },
        capture::CapturePlugin { exits: setup.exits },
        renderer::RendererPlugin,
    ));
    if setup.is_benchmark {
        app.add_plugins(benchmark::BenchmarkPlugin);
    }
    app.run()
}
