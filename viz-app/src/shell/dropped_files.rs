//! Opens files that are dropped on the window.

use bevy::prelude::*;

use crate::workbench::Workbench;

pub(super) struct DroppedFilesPlugin;

impl Plugin for DroppedFilesPlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(Update, open_dropped);
    }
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
