//! Takes the pictures that the workbench asks for.

use bevy::prelude::*;
use bevy::render::render_resource::PipelineCache;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::render::{ExtractSchedule, MainWorld, RenderApp};

use super::window::Shift;
use crate::workbench::Workbench;

pub(super) struct CapturePlugin {
    /// Whether the program ends when a file has been written.
    pub(super) exits: bool,
}

#[derive(Resource)]
struct Capture {
    exits: bool,
    /// Until the shaders are compiled, the window is blank.
    can_draw: bool,
}

impl Plugin for CapturePlugin {
    fn build(&self, app: &mut App) {
        app.insert_resource(Capture { exits: self.exits, can_draw: false })
            .add_systems(Last, (ask, report).before(Shift::SendOff));
        app.sub_app_mut(RenderApp).add_systems(ExtractSchedule, watch_pipelines);
    }
}

fn watch_pipelines(mut main: ResMut<MainWorld>, pipelines: Res<PipelineCache>) {
    main.resource_mut::<Capture>().can_draw =
        pipelines.pipelines().next().is_some() && pipelines.waiting_pipelines().next().is_none();
}

fn ask(mut commands: Commands, mut workbench: NonSendMut<Workbench>, capture: Res<Capture>) {
    let is_at_rest = capture.can_draw && workbench.is_at_rest();
    if workbench.pictures.wants_picture(is_at_rest) {
        commands.spawn(Screenshot::primary_window()).observe(receive);
    }
}

fn receive(captured: On<ScreenshotCaptured>, mut workbench: NonSendMut<Workbench>) -> Result {
    let Workbench { pictures, scene, .. } = &mut *workbench;
    pictures.receive(captured.image.clone().try_into_dynamic()?.into_rgb8(), scene.as_mut());
    Ok(())
}

fn report(mut workbench: NonSendMut<Workbench>, capture: Res<Capture>, mut exit: MessageWriter<AppExit>) {
    match workbench.pictures.take_finished() {
        Some(Ok(_)) if capture.exits => _ = exit.write(AppExit::Success),
        Some(Err(error)) if capture.exits => {
            eprintln!("error: {error}");
            exit.write(AppExit::error());
        }
        Some(result) => workbench.tell_written(result),
        None => {}
    }
}
