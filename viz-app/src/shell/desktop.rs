//! What only a desktop's window has: an icon, files that are dropped on it, and a start that can fail.

use std::sync::atomic::{AtomicBool, Ordering};

use bevy::app::PluginGroupBuilder;
use bevy::prelude::*;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::window::WindowCreated;
use bevy::winit::WINIT_WINDOWS;

use super::window::AfterLayout;
use crate::workbench::Workbench;

static HAS_DRAWN: AtomicBool = AtomicBool::new(false);

const NO_DISPLAY: &str = "airhop-viz needs a Wayland display, or one of X11 and the library libxkbcommon-x11.
Run it on a desktop, over `ssh -X`, or under `xvfb-run`. `airhop run` needs no display.";
const NO_DRIVER: &str = "airhop-viz needs a Vulkan, Metal or DirectX 12 driver.
On Debian or Ubuntu, the package mesa-vulkan-drivers has one that works even without a GPU. `airhop run` needs none.";

pub(super) fn surround(app: &mut App, plugins: PluginGroupBuilder) {
    explain_failures();
    // It would show each picture a frame later, which a dragged node makes plain.
    app.add_plugins(plugins.disable::<PipelinedRenderingPlugin>())
        .add_systems(Update, (set_icon, open_dropped))
        .add_systems(
            bevy_egui::EguiPrimaryContextPass,
            (|| HAS_DRAWN.store(true, Ordering::Relaxed)).in_set(AfterLayout),
        );
}

/// Bevy panics where it finds no display or no graphics device. This turns that into advice.
fn explain_failures() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map_or("", |location| location.file());
        let (what, advice) = match place {
            _ if HAS_DRAWN.load(Ordering::Relaxed) => return usual(panic),
            _ if ["winit", "xkbcommon", "x11", "wayland"].iter().any(|name| place.contains(name)) => {
                ("no window can be opened", NO_DISPLAY)
            }
            _ if ["bevy_render", "wgpu"].iter().any(|name| place.contains(name)) => {
                ("there is no usable graphics driver", NO_DRIVER)
            }
            _ => return usual(panic),
        };
        eprintln!("error: {what}.\n{advice}");
        std::process::exit(1);
    }));
}

/// The windows belong to the main thread, to which the workbench keeps this.
fn set_icon(mut created: MessageReader<WindowCreated>, _: NonSend<Workbench>) -> Result {
    for created in created.read() {
        let picture = image::load_from_memory(airhop_assets::ICON)?.into_rgba8();
        let icon = winit::window::Icon::from_rgba(picture.to_vec(), picture.width(), picture.height())?;
        WINIT_WINDOWS
            .with_borrow(|all| all.get_window(created.window).map(|window| window.set_window_icon(Some(icon))));
    }
    Ok(())
}

fn open_dropped(mut drops: MessageReader<FileDragAndDrop>, mut workbench: NonSendMut<Workbench>) {
    let dropped = |drop: &FileDragAndDrop| {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop { Some(path_buf.clone()) } else { None }
    };
    let paths: Vec<_> = drops.read().filter_map(dropped).collect();
    if !paths.is_empty() && !workbench.pictures.holds_time() {
        workbench.open_files(paths);
    }
}
