//! The real program, in a real window. On Linux these need `xvfb-run` and a Vulkan driver, such as Mesa's.

#![cfg(target_os = "linux")]

use std::process::{Command, Output};

const PROGRAM: &str = env!("CARGO_BIN_EXE_airhop-viz");

fn under_xvfb() -> Command {
    let mut command = Command::new("timeout");
    command.args(["300", "xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x720x24", PROGRAM]);
    command
}

#[track_caller]
fn assert_fails(output: &Output, status: i32, advice: &str) {
    let said = String::from_utf8_lossy(&output.stderr) + String::from_utf8_lossy(&output.stdout);
    assert!(output.status.code() == Some(status) && said.contains(advice) && !said.contains("panicked"), "{said}");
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
        let is_near = |pixel: &&image::Rgb<u8>| pixel.0.iter().zip(colour).all(|(have, want)| have.abs_diff(want) < 40);
        assert!(map.pixels().filter(is_near).count() > 10, "no {colour:x?} on the map");
    }

    let no_folder = under_xvfb().args(["chain", "--screenshot"]).arg(folder.path().join("gone/shot.png")).output();
    assert_fails(&no_folder.unwrap(), 1, "cannot write");
    let none = folder.path().join("none.json");
    let no_driver = under_xvfb().arg("chain").env("VK_ICD_FILENAMES", &none).env("VK_DRIVER_FILES", &none).output();
    assert_fails(&no_driver.unwrap(), 1, "mesa-vulkan-drivers");
}

#[test]
fn with_no_display_it_says_what_to_do() {
    let output = Command::new(PROGRAM).arg("chain").env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output();
    assert_fails(&output.unwrap(), 1, "xvfb-run");
}

#[test]
fn bad_input_exits_with_2_before_any_window() {
    for (arguments, cause) in [(&["chian"][..], "did you mean"), (&["chain", "--at", "61"], "--at must be")] {
        assert_fails(&Command::new(PROGRAM).args(arguments).env_remove("DISPLAY").output().unwrap(), 2, cause);
    }
}
