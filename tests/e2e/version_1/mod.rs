//! What users stored and wrote with the first release keeps working. Nothing in `stored`, and no line of `program.rs`, is
//! ever edited: a change that fails here needs a migration.

mod program;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::Folder;

fn stored() -> Folder {
    Folder::new().with_all("version_1/stored")
}

/// Every key of `old` is in `new`, with the same value.
#[track_caller]
fn assert_kept(old: &Value, new: &Value, path: &str) {
    match old {
        _ if path == ".version" => assert!(new.is_string()),
        Value::Object(old) => old.iter().for_each(|(key, old)| {
            assert_kept(old, new.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone")), &format!("{path}.{key}"))
        }),
        Value::Array(old) => {
            assert_eq!(Some(old.len()), new.as_array().map(Vec::len), "{path}");
            old.iter().enumerate().for_each(|(place, old)| assert_kept(old, &new[place], &format!("{path}.{place}")));
        }
        _ if path.starts_with(".performance") => assert_eq!(old.is_number(), new.is_number(), "{path}"),
        _ => assert_eq!(old, new, "{path}"),
    }
}

#[track_caller]
fn assert_table_kept(folder: &Folder, old: &str, new: &str) {
    let [old, new] = [old, new].map(|name| folder.table(name));
    assert!(!old.is_empty());
    for row in old {
        let is_same = |other: &std::collections::BTreeMap<String, String>| {
            row.iter().all(|(column, cell)| other.get(column).is_some_and(|now| now == cell || is_timing(column, &row)))
        };
        assert!(new.iter().any(is_same), "{row:?}");
    }
}

fn is_timing(column: &str, row: &std::collections::BTreeMap<String, String>) -> bool {
    column == "wall_s" || row.values().any(|cell| cell == "wall_s")
}

#[test]
fn scenarios_give_the_reports_that_they_gave() {
    let folder = stored();
    for name in ["aodv", "dsr", "oracle", "files"] {
        let old = serde_json::from_str(&folder.read(&format!("{name}.json"))).unwrap();
        assert_kept(&old, &folder.json(&format!("{name}.ron")), "");
    }
}

#[test]
fn flags_traces_and_tables_keep_their_names() {
    let folder = stored();
    folder.succeed(
        "run aodv.ron --seed 7 --duration 8 --set mac.queue=20 --engine eager --threads 1 --json --pcap p --ns2-trace n \
         --events new.jsonl --trace-from 0 --trace-until 8 --series new.csv --series-step 2",
    );
    assert_table_kept(&folder, "series.csv", "new.csv");
    let new: Vec<Value> = folder.read("new.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    // One line of each shape.
    for old in folder.read("events.jsonl").lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let keys = |event: &Value| event.as_object().unwrap().keys().cloned().collect::<BTreeSet<_>>();
        let is_like = |event: &&Value| {
            event["event"] == old["event"] && event["time_s"] == old["time_s"] && keys(&old).is_subset(&keys(event))
        };
        assert!(new.iter().any(|event| is_like(&event)), "{old}");
    }
    folder.succeed("run aodv.ron --duration 8 --pcap p --trace-nodes base,0");

    let inputs = "--movement movement.tcl --activity activity.tcl --traffic traffic.tcl --routing dsr";
    let folder = folder.with("new.csv", stored().succeed(&format!("positions {inputs} --at 2")));
    assert_table_kept(&folder, "positions.csv", "new.csv");
    for command in ["check", "movement", "sweep --vary mac.rts=Never,Always --seeds 2 --jobs 1 --dry-run"] {
        folder.succeed(&format!("{command} {inputs}"));
    }
    assert!(folder.succeed("completions bash").contains("--ns2-trace"));
}

#[test]
fn the_lesson_plays() {
    let output = stored().airhop("check lesson.ron");
    assert!(output.status == 0 && output.errors.contains("their claims hold"), "{}", output.errors);
}

#[test]
fn the_study_gives_its_results_again_and_goes_on_in_their_folder() {
    let folder = stored();
    folder.succeed("sweep study.ron --out new");
    for table in ["runs.csv", "summary.csv"] {
        assert_table_kept(&folder, &format!("results/{table}"), &format!("new/{table}"));
    }

    let (journal, runs) = (folder.read("results/journal.jsonl"), folder.table("results/runs.csv"));
    folder.succeed("sweep study.ron --out results");
    assert_eq!(folder.read("results/journal.jsonl"), journal, "finished runs were run again");
    for run in runs {
        let report = folder.json(&format!("results/{} --seed {}", run["scenario"], run["seed"]));
        assert_eq!(report["digest"], *run["digest"].trim_start_matches('\''));
    }
}

#[test]
fn of_a_folders_old_runs_only_those_that_a_correction_bears_on_are_done_again() {
    // Half of its points are of 802.11g, whose slot was wrong.
    let folder = stored();
    let output = folder.airhop("sweep study.ron --out results");
    assert!(
        output.out.contains("; 4 done now") && output.errors.contains("4 runs of an earlier airhop"),
        "{}",
        output.errors
    );
    assert!(folder.succeed("sweep study.ron --out results").contains("; 0 done now"));
    assert!(folder.succeed("sweep study.ron --seeds 3 --out results").contains("; 4 done now"));

    let study = folder.read("study.ron").replace("throughput_bps", "jitter_s");
    let folder = folder.with("study.ron", study);
    assert!(folder.succeed("sweep study.ron --seeds 3 --out results").contains("; 4 done now"));
    assert!(folder.table("results/runs.csv").iter().all(|row| !row["jitter_s"].is_empty()));
}
