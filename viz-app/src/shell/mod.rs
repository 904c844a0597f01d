//! Bevy's part: the window, the frame loop, and the maps on the GPU. Each job is a plugin around the [`Workbench`].

mod benchmark;
mod capture;
mod dropped_files;
mod pipelines;
mod renderer;
mod startup;
mod window;

use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::window::WindowResolution;

use crate::options::Options;
use crate::workbench::Workbench;

pub(crate) fn run(workbench: Workbench, options: &Options) -> AppExit {
    startup::explain_failures();
    let (width, height) = options.size;
    let window = Window {
        title: "airhop".into(),
        name: Some("airhop-viz".into()),
        resolution: WindowResolution::new(width, height),
        ..default()
    };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
        // Under Wayland, the title bar takes a desktop with no theme to ask for as an error.
        .set(LogPlugin { level: Level::ERROR, filter: "sctk_adwaita=off".into(), ..default() })
        // It would show each picture a frame later, which a dragged node makes plain.
        .disable::<PipelinedRenderingPlugin>();
    let mut app = App::new();
    app.add_plugins(plugins).insert_non_send(workbench).add_plugins((
        window::WorkbenchPlugin { is_light: options.light },
        dropped_files::DroppedFilesPlugin,
        capture::CapturePlugin { exits: options.is_unattended() },
        renderer::RendererPlugin,
    ));
    if options.benchmark {
        app.add_plugins(benchmark::BenchmarkPlugin);
    }
    app.run()
}
