//! Images and roads under the nodes.

use std::fs;

use clap::Parser;

use super::*;
use crate::options::Options;

const NETWORK: &str = r#"<?xml version="1.0"?>
<net version="1.9">
    <edge id=":j_0" function="internal"><lane id=":j_0_0" shape="95,0 105,0"/></edge>
    <edge id="a"><lane id="a_0" width="20" shape="0.00,50.00 400.00,50.00,2.00 400.00,150.00"/></edge>
    <junction id="j" shape="390,40 410,40 410,60 390,60"/>
</net>"#;

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    image::RgbImage::new(40, 10).save(folder.path().join("plan \"1\".jpg")).unwrap();
    fs::write(folder.path().join("a.net.xml"), NETWORK).unwrap();
    folder
}

#[test]
fn an_image_lies_at_its_scale_and_roads_at_their_width_and_neither_changes_the_run() {
    let folder = folder();
    let path = folder.path().join("a.ron");
    let text = |background: &str| format!("(duration: 2, {background} nodes: [(count: 5)], traffic: [Cbr(pairs: 2)])");
    fs::write(&path, text("")).unwrap();
    let bare = digest_of(&Inputs::of(&path));
    fs::write(
        &path,
        text(r#"background: (image: "plan \"1\".jpg", width: 800, corner: (100, 50), roads: "a.net.xml"),"#),
    )
    .unwrap();
    assert_eq!(digest_of(&Inputs::of(&path)), bare);

    let mut window = Window::new(bench(&Inputs::of(&path), false));
    let camera = window.scene().map.view.camera.unwrap();
    let north_east = window.drawing().corners.iter().find(|corner| corner.in_picture == [1.0, 0.0]).unwrap().at;
    assert!(camera.ground((900.0, 250.0)).pos().distance([north_east[0], north_east[1]].into()) < 0.01);
    assert_eq!(
        window.marks(Form::Line).iter().filter(|line| (line.width - camera.points(20.1)).abs() < 0.01).count(),
        2
    );

    // Saved elsewhere, it still finds its files.
    let elsewhere = tempfile::tempdir().unwrap();
    window.save_as(&elsewhere.path().join("b.ron"));
    assert!(window.has_texture());
    let again = open(&Inputs::of(elsewhere.path().join("b.ron")), false, None).unwrap();
    assert!(again.backdrop.image.is_some() && again.backdrop.roads.is_some());
}

#[test]
fn a_dropped_image_joins_the_run_or_the_editor_and_is_saved_by_its_name() {
    let folder = folder();
    for mut window in [Window::at("chain", &[], 1_000), Window::editing(Inputs::of("chain"))] {
        window.0.state_mut().open_files([folder.path().join("plan \"1\".jpg"), folder.path().join("a.net.xml")]);
        window.settle();
        assert!(
            window.has_texture()
                && window.0.state().scene.iter().all(|scene| scene.session.now() == Time::from_secs(1))
        );
        window.save_as(&folder.path().join("a.ron"));
        let saved = fs::read_to_string(folder.path().join("a.ron")).unwrap();
        assert!(saved.contains(r#"background: (image: "plan \"1\".jpg", roads: "a.net.xml")"#), "{saved}");
    }
}

#[test]
fn a_bad_background_is_an_error_as_a_flag_and_a_warning_in_a_scenario() {
    let folder = folder();
    let file = |name: &str, text: &str| {
        fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name).display().to_string()
    };
    let prepared = |flag: &str, path: &str| crate::prepare(&Options::parse_from(["", "chain", flag, path]), true).err();
    for (flag, path, cause) in [
        ("--background", file("b.png", "no picture"), "b.png: cannot read it as a PNG or a JPEG"),
        ("--roads", file("b.xml", &NETWORK.replace("0.00,50.00", "0;50")), "b.xml:4"),
        ("--roads", file("c.xml", &NETWORK.replace("\"20\"", "\"wide\"")), "a lane's `width` is from"),
        ("--roads", file("d.xml", "<routes></routes>"), "this is `<routes>`, not SUMO's `<net>`"),
        ("--roads", file("e.xml", &NETWORK.replace("</net>", "")), "the file ends before `</net>`"),
    ] {
        let error = prepared(flag, &path).unwrap();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(prepared("--background", &folder.path().join("plan \"1\".jpg").display().to_string()), None);
    let scenario = file("a.ron", r#"(background: (image: "gone.png"), nodes: [(count: 2)])"#);
    Window::new(bench(&Inputs::of(scenario), false)).shows(&["It opened, with warnings", "gone.png"]);
}

#[test]
fn an_added_background_outlasts_a_lessons_steps_and_is_not_lost_unasked() {
    let (folder, mut window) = (folder(), super::teaching::lesson("hidden-terminal"));
    window.press(Key::B);
    window.0.state_mut().open_files([folder.path().join("plan \"1\".jpg")]);
    window.settle();
    window.scene().run_step(6, false);
    window.settle();
    assert!(window.has_texture());
    window.click_exactly("New");
    window.shows(&["Save what you did?"]);
}

#[test]
fn a_background_is_found_after_undoing_past_a_save_elsewhere_and_under_an_empty_map() {
    let (folder, elsewhere) = (folder(), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.ron");
    fs::write(
        &path,
        r#"(duration: 2, background: (image: "plan \"1\".jpg"), nodes: [(count: 5)], traffic: [Cbr(pairs: 2)])"#,
    )
    .unwrap();
    let mut window = Window::new(bench(&Inputs::of(&path), false));
    window.0.state_mut().dialog = None;
    window.press(Key::U);
    window.0.state_mut().editor.as_mut().unwrap().document.edit(None, |scenario| scenario.seed = 9);
    window.save_as(&elsewhere.path().join("b.ron"));
    window.chord(egui::Modifiers::COMMAND, Key::Z);
    assert!(window.draft().seed == 1 && window.has_texture());

    let empty = Options::parse_from([
        "",
        "--edit",
        "--background",
        &folder.path().join("plan \"1\".jpg").display().to_string(),
    ]);
    assert!(Window::new(crate::prepare(&empty, false).unwrap()).has_texture());
}
