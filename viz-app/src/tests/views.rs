//! The 3-D view, the panels that fold, and what is drawn.

use egui::Modifiers;

use super::*;

impl Window {
    fn camera(&mut self) -> crate::scene::Camera {
        self.scene().map.view.camera.unwrap()
    }
}

#[test]
fn a_drone_is_picked_dragged_at_its_height_and_followed() {
    let mut window = Window::at("drones", &["duration=18"], 16_000);
    let flat = window.place(15);
    window.click_exactly("3-D");
    let at = window.place(15);
    let foot = window.camera().ground(window.scene().session.simulation().position(NodeId(15))).pos();
    assert!(at != flat && foot.y > at.y + 15.0);
    let joins = |line: &Mark| {
        foot.distance([line.start[0], line.start[1]].into()) + at.distance([line.end[0], line.end[1]].into()) < 0.1
    };
    assert!(window.marks(Form::Line).iter().any(joins), "it has no line to the ground");
    assert!(window.drawing().batches.iter().any(|batch| matches!(batch, Batch::Solids(_))));

    window.click_node(15);
    assert_eq!(window.scene().selection, Selection::Node(NodeId(15)));
    let (height, target) = (window.scene().session.simulation().height(NodeId(15)), at + vec2(-70.0, 45.0));
    window.drag(at, target);
    assert!(window.place(15).distance(target) < 1.0);
    assert!((window.scene().session.simulation().height(NodeId(15)) - height).abs() < 0.01);

    window.click_node(3);
    window.click_exactly("Follow");
    window.scene().session.seek(Time::NEVER);
    window.settle();
    assert!(window.place(3).distance(window.camera().screen.center()) < 0.01);
    let session = &window.scene().session;
    assert_eq!(session.simulation().report(), Simulation::new(session.edited_scenario()).unwrap().run());
}

#[test]
fn a_drag_on_the_ground_orbits_and_a_frame_is_a_sphere_of_its_range() {
    let mut window = Window::at("hidden-terminal", &[], 0);
    window.press(Key::Y);
    window.press(Key::ArrowRight);
    let (spheres, camera) = (window.marks(Form::Sphere), window.camera());
    assert!(!spheres.is_empty() && spheres.iter().all(|sphere| (sphere.size - camera.points(250.0)).abs() < 0.01));
    let (before, sky) = (window.scene().map.view.orbit, camera.screen.left_top() + vec2(30.0, 60.0));
    window.drag(sky, sky + vec2(200.0, 60.0));
    let after = window.scene().map.view.orbit;
    assert!(after.turn < before.turn - 0.5 && after.tilt < before.tilt && window.camera().centre == camera.centre);
    window.press(Key::Y);
    assert!(window.marks(Form::Sphere).is_empty() && window.place(0).y == window.place(2).y);
}

#[test]
fn nothing_that_is_drawn_is_infinite_from_any_angle_or_distance() {
    let mut window = Window::at("drones", &[], 20_004);
    window.scene().map.layers = crate::map::LAYERS.iter().map(|(layer, ..)| *layer).collect();
    window.scene().select(Selection::Node(NodeId(0)));
    for step in 0..40 {
        window.0.state_mut().looks.is_3d = step % 4 != 0;
        let view = &mut window.scene().map.view;
        view.turn(vec2(0.7, if step % 10 < 6 { -0.4 } else { 0.5 }));
        view.zoom(if (12..36).contains(&step) { 0.3 } else { 2.0 }, None);
        window.0.run_steps(1);
        let marks =
            window.drawing().marks.iter().flat_map(|mark| [mark.start, mark.end, [mark.size, mark.width, mark.share]]);
        assert!(
            marks.chain(window.drawing().corners.iter().map(|corner| corner.at)).flatten().all(f32::is_finite),
            "{step}"
        );
    }
}

#[test]
fn the_panels_fold_and_one_key_leaves_the_map_alone() {
    let mut window = Window::at("chain", &[], 1_000);
    window.0.set_size(vec2(1280.0, 720.0));
    let share = |window: &mut Window, key| {
        window.press(key);
        window.camera().screen.area() / (1280.0 * 720.0)
    };
    assert!(share(&mut window, Key::T) > 0.5);
    let folded = share(&mut window, Key::A);
    assert!(folded > 0.78);
    window.press(Key::M);
    window.0.run_steps(110);
    assert!(share(&mut window, Key::F) > 0.96 && window.0.query_by_label("Gallery").is_none());
    assert_eq!(share(&mut window, Key::Escape), folded);
    window.chord(Modifiers::NONE, Key::W);
    window.shows(&["Throughput"]);
}

#[test]
fn the_words_on_overlapping_frames_stay_apart() {
    let mut window = Window::at("cluster-500", &[], 10_000);
    let mut labels = 0;
    for _ in 0..30 {
        window.press(Key::C);
        let is_frame = |text: &str| ["DATA", "RTS", "CTS", "ACK", "RRE"].iter().any(|kind| text.starts_with(kind));
        let map = window.camera().screen;
        let in_lanes = window
            .texts()
            .into_iter()
            .filter(|(text, at)| is_frame(text) && at.top() > map.bottom() + 40.0 && at.right() < map.right());
        let words: Vec<_> = in_lanes.collect();
        for (place, (text, at)) in words.iter().enumerate() {
            assert!(words[..place].iter().all(|(_, other)| !other.shrink(1.0).intersects(at.shrink(1.0))), "{text}");
        }
        labels += words.len();
    }
    assert!(labels > 100);
}

#[test]
fn names_in_other_scripts_have_their_letters() {
    let window = Window::at("chain", &[], 0);
    for name in [
        "узел",
        "κόμβος",
        "節点ノード",
        "节点",
        "노드",
        "عقدة",
        "צומת",
        "नोड",
        "নোড",
        "முனை",
        "โหนด",
        "Trạm",
        "ኖድ",
        "კვანძი",
    ] {
        assert!(window.0.ctx.fonts_mut(|fonts| fonts.has_glyphs(&crate::theme::small(), name)), "{name}");
    }
}
