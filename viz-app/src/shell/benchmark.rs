//! `--benchmark`: how long the app's own work takes for each drawn frame.
//!
//! That is Bevy's whole main schedule: the simulation, its recording and snapshots, layout and tessellation. Drawing is
//! left out. Each frame counts as a sixtieth of a second, so a slow rasteriser does not change the work in one.

use std::time::Instant;

use bevy::prelude::*;

use super::window::FixedStep;
use crate::workbench::Workbench;

const WARM_UP_FRAMES: usize = 30;
const MEASURED_FRAMES: usize = 300;

pub(super) struct BenchmarkPlugin;

#[derive(Resource, Default)]
struct Timings {
    began: Option<Instant>,
    millis: Vec<f64>,
}

impl Plugin for BenchmarkPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<Timings>()
            .insert_resource(FixedStep(1.0 / 60.0))
            .add_systems(First, |mut timings: ResMut<Timings>| timings.began = Some(Instant::now()))
            .add_systems(Last, measure);
    }
}

fn measure(mut timings: ResMut<Timings>, mut workbench: NonSendMut<Workbench>, mut exit: MessageWriter<AppExit>) {
    let (Some(began), Some(scene)) = (timings.began, &mut workbench.scene) else { return };
    if scene.session.playback.goal.is_some() {
        return;
    }
    scene.session.playback.playing = true;
    timings.millis.push(began.elapsed().as_secs_f64() * 1e3);
    if timings.millis.len() == WARM_UP_FRAMES + MEASURED_FRAMES {
        let millis = &mut timings.millis[WARM_UP_FRAMES..];
        millis.sort_by(f64::total_cmp);
        let (mean, tail) = (millis.iter().sum::<f64>() / MEASURED_FRAMES as f64, millis[MEASURED_FRAMES * 95 / 100]);
        let (nodes, reached) = (scene.session.simulation().nodes().len(), scene.session.playback.reached);
        println!(
            "{nodes} nodes at {reached:.2} times real time: mean {mean:.1} ms a frame, 95th percentile {tail:.1} ms"
        );
        exit.write(AppExit::Success);
    }
}
