//! `--benchmark`: how long the app's own work takes for each drawn frame.
//!
//! That is Bevy's whole main schedule, with the layout, the drawings and tessellation, and then handing the drawings to the
//! GPU. Rasterising is left out. The core works meanwhile on its own thread, and is timed apart. Each frame counts as a
//! sixtieth of a second, so a slow rasteriser does not change the work in one.

use bevy::prelude::*;
use web_time::Instant;

use super::renderer::RenderTime;
use super::window::{CoreTime, FixedStep, Shift};
use crate::workbench::Workbench;

const WARM_UP_FRAMES: usize = 30;
const MEASURED_FRAMES: usize = 300;

pub(super) struct BenchmarkPlugin;

#[derive(Resource, Default)]
struct Timings {
    began: Option<Instant>,
    millis: Vec<f64>,
    core_seconds: f64,
    /// The simulated time at which the measured frames began.
    from: wireless::Time,
}

impl Plugin for BenchmarkPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<Timings>()
            .insert_resource(FixedStep(1.0 / 60.0))
            .add_systems(
                First,
                (|mut timings: ResMut<Timings>| timings.began = Some(Instant::now())).after(Shift::CallBack),
            )
            .add_systems(Last, measure.before(Shift::SendOff));
    }
}

fn measure(
    mut timings: ResMut<Timings>,
    core: Res<CoreTime>,
    render: Res<RenderTime>,
    mut workbench: NonSendMut<Workbench>,
    mut exit: MessageWriter<AppExit>,
) {
    let (Some(began), Some(scene)) = (timings.began, &mut workbench.scene) else { return };
    if scene.session.playback.goal.is_some() {
        return;
    }
    scene.session.playback.playing = true;
    timings.millis.push((began.elapsed() + render.0).as_secs_f64() * 1e3);
    timings.core_seconds += core.0.as_secs_f64();
    if timings.millis.len() == WARM_UP_FRAMES {
        (timings.core_seconds, timings.from) = (0.0, scene.session.now());
    }
    if timings.millis.len() == WARM_UP_FRAMES + MEASURED_FRAMES {
        let (core, simulated) =
            (1e3 * timings.core_seconds / MEASURED_FRAMES as f64, scene.session.now() - timings.from);
        let millis = &mut timings.millis[WARM_UP_FRAMES..];
        millis.sort_by(f64::total_cmp);
        let (mean, tail) = (millis.iter().sum::<f64>() / MEASURED_FRAMES as f64, millis[MEASURED_FRAMES * 95 / 100]);
        let (nodes, reached) =
            (scene.session.simulation().nodes().len(), simulated.as_secs_f64() * 60.0 / MEASURED_FRAMES as f64);
        println!(
            "{nodes} nodes at {reached:.3} times real time: mean {mean:.1} ms a frame, 95th percentile {tail:.1} ms, \
             and the core {core:.1} ms beside it"
        );
        exit.write(AppExit::Success);
    }
}
