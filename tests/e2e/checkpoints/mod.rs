//! A run that is stopped or killed goes on from its checkpoint, and ends as an unbroken one does.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::{AIRHOP, Folder};

const WALK: &str = "walkers --duration 900 --series s.csv";

/// A report without what differs from run to run.
pub(crate) fn figures(mut report: Value) -> Value {
    report.as_object_mut().unwrap().remove("performance");
    report
}

/// Starts a run, and waits until it has written a new checkpoint `c`, or has ended.
pub(crate) fn until_saved(folder: &Folder, mut command: Command) -> Child {
    let saved = || std::fs::read(folder.path("c")).ok();
    let before = saved();
    let mut run = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while saved() == before && run.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    run
}

pub(crate) fn signal(name: &str, process: u32) {
    Command::new("sh").args(["-c", &format!("kill -s {name} {process}")]).status().unwrap();
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_as_an_unbroken_one() {
    let folder = Folder::new();
    let unbroken = (figures(folder.json(WALK)), folder.read("s.csv"));
    for round in 0..12 {
        let command = folder.command(AIRHOP, &format!("run {WALK} --checkpoint c --checkpoint-every 0.002"));
        let mut run = until_saved(&folder, command);
        std::thread::sleep(Duration::from_micros(round * 1777 % 9000));
        run.kill().and_then(|()| run.wait()).unwrap();
    }
    assert!(folder.airhop(&format!("run {WALK} --checkpoint c")).errors.contains("Going on from the checkpoint"));
    assert_eq!((figures(folder.json(&format!("{WALK} --checkpoint c"))), folder.read("s.csv")), unbroken);
}

#[test]
#[cfg(unix)]
fn a_signal_saves_it() {
    let folder = Folder::new();
    for name in ["TERM", "USR1", "INT"] {
        let command = folder.command(AIRHOP, "run walkers --duration 1e6 --checkpoint c --checkpoint-every 0.05");
        let run = until_saved(&folder, command);
        signal(name, run.id());
        let output = run.wait_with_output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && errors.contains("The run is saved at"), "{name}: {errors}");
    }
    assert!(!folder.path("c.part").exists());
}

#[test]
fn stored_checkpoints_go_on() {
    let folder = Folder::new().with_all("checkpoints");
    for routing in ["aodv", "dsr", "olsr", "dsdv", "gpsr"] {
        let run = format!("mixed.ron --routing {routing} --series s.csv");
        let unbroken = (figures(folder.json(&run)), folder.read("s.csv"));
        assert!(folder.path(&format!("{routing}.checkpoint")).exists());
        let resumed = figures(folder.json(&format!("{run} --checkpoint {routing}.checkpoint")));
        assert_eq!((resumed, folder.read("s.csv")), unbroken, "{routing}");
    }
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_refused_and_kept() {
    let run = "run mixed.ron --routing aodv --series s.csv --checkpoint c";
    let sound = include_bytes!("aodv.checkpoint");
    let flipped = (0..sound.len()).step_by(sound.len() / 23).map(|place| {
        let mut bytes = sound.to_vec();
        bytes[place] ^= 4;
        bytes
    });
    let cut = [0, 10, 40, sound.len() / 2, sound.len() - 12, sound.len() - 1].map(|length| sound[..length].to_vec());
    for bytes in flipped.chain(cut).chain([[sound, &b"\n"[..]].concat()]) {
        let folder = Folder::new().with_all("checkpoints").with("c", &bytes);
        folder.refuse(run, &["c: ", "damaged"]);
        assert_eq!(std::fs::read(folder.path("c")).unwrap(), bytes);
    }
    let folder = Folder::new().with_all("checkpoints").with("c", sound).with("next", "airhop checkpoint 2\n");
    folder.refuse(&format!("{run} --seed 2"), &["another scenario"]);
    folder.refuse(&format!("{run} --series-step 7"), &["--series-step"]);
    folder.refuse("run chain --checkpoint next", &["version 1, not 2"]);
    folder.refuse("run mixed.ron --checkpoint mixed.ron", &["overwritten"]);
}

#[test]
fn what_cannot_be_saved_is_refused_at_the_start() {
    let folder = Folder::new();
    for (flags, word) in [("--routing oracle", "oracle"), ("--engine eager", "eager"), ("--pcap p", "traces")] {
        folder.refuse(&format!("run chain --checkpoint c {flags}"), &["cannot have a --checkpoint", word]);
    }
    assert!(folder.airhop("run chain --checkpoint no/c").errors.contains("no/c.part"));
}
