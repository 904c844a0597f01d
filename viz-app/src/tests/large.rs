//! Large fields, and work that takes a while.

use std::time::Duration;

use egui::Modifiers;

use super::*;
use crate::chore::Chore;
use crate::dialogs::Dialog;
use crate::map::canvas::Sight;

const FIELD: [&str; 4] = ["area=(20000,20000)", "nodes.0.count=30000", "traffic.0.pairs=600", "duration=300"];

impl Window {
    /// The nodes that the map finds in view are those that asking each one finds.
    fn assert_misses_no_node(&mut self) {
        let (camera, session) = (self.scene().map.view.camera.unwrap(), &self.scene().session);
        let [found, all] =
            [session.nodes_on(camera.bounds(), usize::MAX).unwrap(), session.simulation().nodes().collect()];
        assert!(found.len() < 10_000);
        let [found, all] = [found, all].map(|nodes| Sight::new(&camera, session.simulation(), nodes).nodes);
        assert!(found == all && all.len() > 20);
    }
}

#[test]
fn a_large_field_is_its_activity_from_afar_and_can_be_zoomed_down_to_one_collision() {
    let mut window = Window::at("field-100k", &FIELD, 3_000);
    window.shows(&["legend: floods"]);
    assert!(window.has_texture() && window.drawing().marks.len() < 20);
    window.press(Key::C);
    window.click("Look there");
    window.shows(&["legend: collision", "Lost at"]);
    assert!(!window.has_texture() && !window.marks(Form::Burst).is_empty());
    window.assert_misses_no_node();

    window.chord(Modifiers::SHIFT, Key::ArrowLeft);
    window.press(Key::Escape);
    window.press(Key::ArrowRight);
    let Selection::Frame(air) = window.scene().selection else { panic!("no frame was found") };
    let camera = window.scene().map.view.camera.unwrap();
    assert!(camera.ground(air.origin).is_in(camera.screen.expand(12.0)));

    let to = (camera.centre.x, camera.centre.y);
    window.scene().act(wireless::scenario::Action::Move { node: 7.into(), to });
    for (millis, key) in [(5_000, Key::Y), (1_000, Key::Y), (4_000, Key::Num2)] {
        window.assert_misses_no_node();
        window.scene().session.seek(Time::from_millis(millis));
        window.press(key);
    }
    window.assert_misses_no_node();
    let mut headless = Simulation::new(window.scene().session.edited_scenario()).unwrap();
    headless.run_until(Time::from_secs(4));
    assert_eq!(window.scene().session.simulation().report(), headless.report());
}

#[test]
fn a_long_seek_shows_its_progress_and_can_be_cancelled() {
    let mut window = Window::at("field-100k", &FIELD, 0);
    window.scene().session.seek(Time::NEVER);
    window.0.run_steps(12);
    window.shows(&["Catching up, "]);
    window.click_exactly("Cancel");
    let session = &window.scene().session;
    assert!(!session.is_busy() && (Time::from_millis(1)..Time::from_secs(100)).contains(&session.now()));
}

#[test]
fn a_long_read_shows_its_progress_and_cancelling_it_keeps_the_run_and_stops_the_reading() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("walk.csv");
    let rows = (0..200_000).map(|row| format!("{},{},{},5\n", row % 50, row / 50, row % 977));
    std::fs::write(&path, ["id,time,x,y\n".to_owned()].into_iter().chain(rows).collect::<String>()).unwrap();
    let mut inputs = Inputs::default();
    inputs.movement = Some(path.clone());

    // It looks at the file's first megabyte, and reads the whole only when it is let.
    let ((let_on, is_let_on), (tell, told)) = (std::sync::mpsc::channel(), std::sync::mpsc::channel());
    let chore = Chore::start(move || {
        airhop::Roads::are_in(&path);
        tell.send(None).unwrap();
        is_let_on.recv().unwrap();
        let opened = open(&inputs, false, None);
        tell.send(opened.as_ref().err().cloned()).unwrap();
        opened.into()
    });
    let mut window = Window::at("chain", &[], 1_000);
    told.recv().unwrap();
    window.0.state_mut().dialog = Some(Dialog::Waiting("Opening", chore));
    window.0.run_steps(3);
    window.shows(&["1 of 2 MB read"]);
    window.click_exactly("Cancel");
    let_on.send(()).unwrap();
    assert!(told.recv_timeout(Duration::from_secs(60)).unwrap().unwrap().contains("cancelled"));
    assert_eq!(window.scene().session.now(), Time::from_secs(1));
}
