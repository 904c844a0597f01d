//! The real program, in a real window. On Linux these need `xvfb-run` and a Vulkan driver, such as Mesa's,
//! and `weston`.

#![cfg(target_os = "linux")]

use std::process::{Command, Output, Stdio};
use std::time::Duration;

const PROGRAM: &str = env!("CARGO_BIN_EXE_airhop-viz");

fn under_xvfb() -> Command {
    let mut command = Command::new("timeout");
    command.args(["300", "xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x720x24", PROGRAM]);
    command.env_remove("WAYLAND_DISPLAY");
    command
}

#[track_caller]
fn assert_fails(output: &Output, status: i32, advice: &str) {
    let said = String::from_utf8_lossy(&output.stderr) + String::from_utf8_lossy(&output.stdout);
    assert!(output.status.code() == Some(status) && said.contains(advice) && !said.contains("panicked"), "{said}");
}

/// How many of its pixels have nearly that colour.
fn count(picture: &image::RgbImage, colour: [u8; 3]) -> usize {
    picture.pixels().filter(|pixel| pixel.0.iter().zip(colour).all(|(have, want)| have.abs_diff(want) < 40)).count()
}

/// One test, since two servers that start together can race for a display number.
#[test]
fn it_draws_all_five_states_or_says_why_it_cannot() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shot.png");
    let output = under_xvfb().args(["cluster-500", "--at", "10", "--screenshot"]).arg(&path).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let picture = image::open(&path).unwrap().into_rgb8();
    assert_eq!(picture.dimensions(), (1280, 720));
    let map = image::imageops::crop_imm(&picture, 0, 45, 940, 390).to_image();
    for colour in [[0x35, 0xd0, 0xe0], [0x4a, 0x7d, 0xff], [0x3e, 0xd9, 0x6f], [0xff, 0xd8, 0x3d], [0xff, 0x4d, 0x4d]] {
        assert!(count(&map, colour) > 10, "no {colour:x?} on the map");
    }

    let flags =
        ["drones", "--view", "3d", "--size", "480x320", "--at", "12", "--until", "12.4", "--turn", "9", "--gif"];
    assert!(under_xvfb().args(flags).arg(&path).status().unwrap().success());
    assert_eq!(
        gif::DecodeOptions::new().read_info(std::fs::File::open(&path).unwrap()).unwrap().into_iter().count(),
        5
    );

    let no_folder = under_xvfb().args(["chain", "--screenshot"]).arg(folder.path().join("gone/shot.png")).output();
    assert_fails(&no_folder.unwrap(), 1, "cannot write");
    let none = folder.path().join("none.json");
    let no_driver = under_xvfb().arg("chain").env("VK_ICD_FILENAMES", &none).env("VK_DRIVER_FILES", &none).output();
    assert_fails(&no_driver.unwrap(), 1, "mesa-vulkan-drivers");
}

/// The nodes stand behind a building, through which they show only faintly if it is tall.
#[test]
fn under_wayland_a_building_is_solid() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let mut weston = Command::new("weston");
    weston.args([
        "--backend=headless-backend.so",
        "--socket=own",
        "--idle-time=0",
        "--no-config",
        "--width=1400",
        "--height=900",
    ]);
    let mut weston = weston.env("XDG_RUNTIME_DIR", folder.path()).stderr(Stdio::null()).spawn().unwrap();
    while !path("own").exists() && weston.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(50));
    }
    let cyan_pixels = [1, 300].map(|height| {
        let building = format!("(corners: [(0, 0), (900, 0), (900, 380), (0, 380)], height: {height})");
        let scenario = format!("(routing: None, buildings: [{building}], nodes: [(count: 5, at: (300, 400), placement: Line(spacing: 60))])");
        std::fs::write(path("a.ron"), scenario).unwrap();
        let mut command = Command::new("timeout");
        command.args(["300", PROGRAM, "a.ron", "--view", "3d", "--map-only", "--screenshot", "a.png"]).current_dir(folder.path());
        command.env_remove("DISPLAY").env("XDG_RUNTIME_DIR", folder.path()).env("WAYLAND_DISPLAY", "own");
        command.status().unwrap().success().then(|| count(&image::open(path("a.png")).unwrap().into_rgb8(), [0x2e, 0xb5, 0xc3]))
    });
    weston.kill().and_then(|()| weston.wait()).unwrap();
    assert!(matches!(cyan_pixels, [Some(200..), Some(0)]), "{cyan_pixels:?}");
}

#[test]
fn with_no_display_it_says_what_to_do() {
    let output = Command::new(PROGRAM).arg("chain").env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output();
    assert_fails(&output.unwrap(), 1, "xvfb-run");
}

#[test]
fn bad_input_exits_with_2_before_any_window() {
    for (arguments, cause) in [
        (&["chian"][..], "did you mean"),
        (&["chain", "--at", "61"], "--at must be"),
        (&["chain", "--view", "4d"], "2d, 3d"),
        (&["chain", "--gif", "a.gif", "--until", "0"], "--until must be after"),
    ] {
        assert_fails(&Command::new(PROGRAM).args(arguments).env_remove("DISPLAY").output().unwrap(), 2, cause);
    }
}
