//! Bevy panics where it finds no display or no graphics device. This turns that into advice.

use std::sync::atomic::{AtomicBool, Ordering};

static HAS_DRAWN: AtomicBool = AtomicBool::new(false);

const NO_DISPLAY: &str = "airhop-viz needs a Wayland display, or one of X11 and the library libxkbcommon-x11.
Run it on a desktop, over `ssh -X`, or under `xvfb-run`. `airhop run` needs no display.";
const NO_DRIVER: &str = "airhop-viz needs a Vulkan, Metal or DirectX 12 driver.
On Debian or Ubuntu, the package mesa-vulkan-drivers has one that works even without a GPU. `airhop run` needs none.";

pub(super) fn explain_failures() {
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

pub(super) fn note_drawn() {
    HAS_DRAWN.store(true, Ordering::Relaxed);
}
