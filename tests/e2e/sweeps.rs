//! Batch studies.

use std::collections::BTreeMap;
use std::fs;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{AIRHOP, Folder, assert_near};

const SWEEP: &str = "sweep walkers --duration 25 --vary routing=Aodv,Dsr --vary traffic.0.size=100..500:200";
const LINK: &str =
    "(duration: 10, routing: None, nodes: [(count: 2, at: (0, 0))], traffic: [Poisson(from: 0, to: 1, interval: 0.5)])";

impl Folder {
    /// Without the one column that may differ.
    fn rows(&self, out: &str) -> Vec<BTreeMap<String, String>> {
        let mut rows = self.table(&format!("{out}/runs.csv"));
        rows.iter_mut().for_each(|row| _ = row.remove("wall_s"));
        rows
    }

    /// The text of every file in a folder.
    fn contents(&self, out: &str) -> BTreeMap<std::path::PathBuf, Option<String>> {
        fs::read_dir(self.path(out))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .map(|path| (path.clone(), fs::read_to_string(path).ok()))
            .collect()
    }

    fn journal_lines(&self, out: &str) -> usize {
        fs::read_to_string(self.path(out).join("journal.jsonl")).map_or(0, |text| text.matches('\n').count())
    }
}

#[test]
fn rows_are_the_same_on_any_number_of_cores_and_each_runs_again_alone() {
    let folder = Folder::new();
    folder.succeed(&format!("{SWEEP} --seeds 3 --jobs 1 --out one"));
    folder.succeed(&format!("{SWEEP} --seeds 3 --jobs 5 --out many"));
    let rows = folder.rows("one");
    assert_eq!(
        (rows.len(), &rows, folder.read("one/summary.csv")),
        (18, &folder.rows("many"), folder.read("many/summary.csv"))
    );
    let row = &rows[13];
    assert_eq!(["routing", "traffic.0.size", "seed"].map(|column| row[column].as_str()), ["Dsr", "300", "2"]);
    for arguments in
        [format!("one/{}", row["scenario"]), "walkers --duration 25 --routing dsr --set traffic.0.size=300".to_owned()]
    {
        assert_eq!(folder.json(&format!("{arguments} --seed 2"))["digest"], row["digest"]);
    }
    assert_eq!(row["sent"], rows[4]["sent"]);
}

#[test]
fn a_sweep_that_is_killed_again_and_again_ends_with_the_same_rows() {
    let (folder, sweep) = (Folder::new(), format!("{SWEEP} --seeds 6 --out"));
    folder.succeed(&format!("{sweep} whole"));
    for round in 0..12 {
        let mut child = folder.command(AIRHOP, &format!("{sweep} broken")).stdout(Stdio::null()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(round * round));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    let (journal, kept) = (folder.path("broken/journal.jsonl"), folder.journal_lines("broken"));
    fs::create_dir_all(folder.path("broken")).unwrap();
    fs::write(&journal, fs::read_to_string(&journal).unwrap_or_default() + "{\"scenario\":\"cut sho").unwrap();
    assert!(folder.succeed(&format!("{sweep} broken")).contains(&format!("; {} done now", 36 - kept)));
    assert_eq!((folder.rows("broken"), folder.journal_lines("broken")), (folder.rows("whole"), 36));
}

#[test]
#[cfg(unix)]
fn a_sweep_whose_writes_fail_says_so_and_goes_on_later() {
    let (folder, sweep) = (Folder::new().with("link.ron", LINK), "sweep link.ron --seeds 200 --out");
    let mut limited = folder.command("sh", "-c");
    let output =
        limited.arg(format!("trap '' XFSZ; ulimit -f 40; exec \"$0\" {sweep} tight")).arg(AIRHOP).output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("journal.jsonl"));
    assert!((1..200).contains(&folder.journal_lines("tight")));
    ["tight", "roomy"].iter().for_each(|out| _ = folder.succeed(&format!("{sweep} {out}")));
    assert_eq!(folder.rows("tight"), folder.rows("roomy"));
}

#[test]
fn more_seeds_and_values_run_only_what_is_new_and_other_studies_are_refused() {
    let folder = Folder::new().with("link.ron", LINK);
    folder.succeed("sweep link.ron --vary mac.rts=Never --seeds 2 --out out");
    assert!(folder.succeed("sweep link.ron --vary mac.rts=Always,never --seeds 3 --out out").contains("; 4 done now"));
    let before = folder.contents("out");
    folder.refuse("sweep link.ron --vary mac.queue=1 --out out", &["a different study, which varies mac.rts"]);
    folder.refuse("sweep link.ron --vary mac.rts=Never --duration 9 --out out", &["a different study"]);
    folder.refuse("sweep link.ron --out .", &["holds other files"]);
    folder.refuse("sweep link.ron --out link.ron", &["is not a folder"]);
    let held = fs::File::open(folder.path("out/journal.jsonl")).unwrap();
    held.lock().unwrap();
    folder.refuse("sweep link.ron --vary mac.rts=Never --out out", &["in use by another sweep"]);
    assert_eq!(folder.contents("out"), before);
}

#[test]
fn input_files_are_an_axis_and_must_not_change() {
    let nodes = |x: u32| format!("$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(1) set X_ {x}\n$node_(1) set Y_ 0");
    let study = r#"Study(scenario: "link.ron", vary: [(path: "movement", values: ["near", "far"])], seeds: 2)"#;
    let folder =
        Folder::new().with("link.ron", LINK).with("near", nodes(100)).with("far", nodes(900)).with("study.ron", study);
    folder.succeed("sweep study.ron --out out");
    let rows = folder.rows("out");
    assert_eq!(["movement", "delivery_ratio", "mean_delay_s"].map(|column| rows[3][column].as_str()), ["far", "0", ""]);
    let delay = folder.table("out/summary.csv").into_iter().rfind(|row| row["figure"] == "mean_delay_s").unwrap();
    assert_eq!(["mean", "count", "ci95_low"].map(|column| delay[column].as_str()), ["", "0", ""]);
    folder.with("far", nodes(200)).refuse("sweep study.ron --out out", &["far has changed since"]);
}

#[test]
fn a_failing_run_is_recorded_and_the_others_go_on() {
    let folder =
        Folder::new().with("a.ron", "(duration: 1, seed: 2, nodes: [(count: 2)], traffic: [Cbr(within: 500)])");
    let output = folder.airhop("sweep a.ron --seeds 12 --out out");
    let (failed, fine): (Vec<_>, Vec<_>) = folder.rows("out").into_iter().partition(|row| row["digest"].is_empty());
    assert!(
        output.status == 1
            && output.errors.contains(&format!("{} of the runs failed", failed.len()))
            && !fine.is_empty()
    );
    assert!(failed.iter().all(|row| row["error"].contains("within 500 m") && row["sent"].is_empty()));
}

#[test]
fn intervals_cover_a_known_mean_nineteen_times_in_twenty() {
    // Each point draws other packets, since another number of flows comes before its own. Their mean count is 20.
    let study = LINK.replace("[Poisson", "[Cbr(pairs: 1, packets: 0), Poisson");
    let folder = Folder::new().with("link.ron", study);
    folder.succeed("sweep link.ron --vary traffic.0.pairs=1..400 --seeds 5 --out out");
    let sent: Vec<_> = folder.table("out/summary.csv").into_iter().filter(|row| row["figure"] == "sent").collect();
    let number = |row: &BTreeMap<String, String>, column: &str| row[column].parse::<f64>().unwrap();
    let covered =
        sent.iter().filter(|row| (number(row, "ci95_low")..=number(row, "ci95_high")).contains(&20.0)).count();
    assert!((368..=392).contains(&covered), "{covered} of 400");

    let values: Vec<f64> = folder.rows("out")[..5].iter().map(|row| number(row, "sent")).collect();
    let mean = values.iter().sum::<f64>() / 5.0;
    let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 4.0).sqrt();
    assert_near(number(&sent[0], "ci95_high"), mean + 2.776_445 * deviation / 5_f64.sqrt(), 1e-6);
}

#[test]
fn seeds_are_added_until_the_intervals_are_narrow_enough() {
    let study =
        |most: u32| format!(r#"Study(scenario: {LINK}, until: (figure: "sent", width: 3, most_seeds: {most}))"#);
    let folder = Folder::new().with("a.ron", study(500)).with("capped.ron", study(6));
    let width = |out: &str| {
        let sent = folder.table(&format!("{out}/summary.csv")).remove(0);
        sent["ci95_high"].parse::<f64>().unwrap() - sent["ci95_low"].parse::<f64>().unwrap()
    };
    ["1", "7"].iter().for_each(|jobs| _ = folder.succeed(&format!("sweep a.ron --jobs {jobs} --out {jobs}")));
    folder.succeed(&format!("sweep a.ron --seeds {} --out fewer", folder.rows("1").len() - 1));
    assert!(folder.rows("1") == folder.rows("7") && width("1") <= 3.0 && width("fewer") > 3.0);
    assert!(folder.airhop("sweep capped.ron --out capped").errors.contains("the seeds ran out"));
}

#[test]
fn every_point_is_checked_before_any_runs() {
    let cases = [
        (r#"vary: [(path: "mac.queue", values: [1, 0])]"#, "at mac.queue=0: mac.queue: must be at least 1"),
        (r#"vary: [(path: "mac.rt", values: [Never])]"#, "did you mean `rts`?"),
        (r#"vary: [(path: "warmup", range: (from: 1, to: 0, step: 1))]"#, "a range must rise"),
        (r#"vary: [(path: "warmup", values: [1, 1.0])]"#, "given twice"),
        (r#"vary: [(path: "seed", values: [1])]"#, "seeds are not an axis"),
        (r#"plots: ["delivery"]"#, "did you mean"),
        ("seeds: 0", "must be from 1"),
        ("seed: 5", "did you mean `seeds`?"),
        ("version: 2, novel: 1", "format version 2"),
    ];
    for (entry, message) in cases {
        let folder = Folder::new().with("s.ron", format!("Study(scenario: \"chain\",\n{entry})"));
        folder.refuse("sweep s.ron --out out", &["s.ron:2:", message]);
        assert!(!folder.path("out").exists());
    }
    let folder = Folder::new();
    folder.refuse("sweep chain --vary mac.rts=Never,Sometimes --out out", &["Sometimes"]);
    folder.refuse("sweep chain --vary mac.rts=Never --vary mac=() --dry-run", &["would undo"]);
    folder.refuse("run aodv-vs-dsr", &["this is a study"]);
    let listed =
        folder.succeed("sweep aodv-vs-dsr --vary routing=Aodv(hello:true,jitter:0),Oracle --seeds 2 --dry-run");
    assert!(
        listed.contains("routing=Oracle, nodes.0.mobility.pause=900")
            && listed.contains("14 points × 2 seeds = 28 runs")
    );
}

#[test]
fn users_text_stays_text() {
    let study = r#"Study(title: "<script>x</script>", scenario: "chain", set: ["duration=1"], seeds: 2,
        vary: [(path: "title", label: "<b>&", values: ["<script>", "=1+1", "a,\"b"]), (path: "nodes.0.name", values: ["@x", "</svg>"])])"#;
    let folder = Folder::new().with("s.ron", study);
    folder.succeed("sweep s.ron --out out");
    for file in ["out/report.html", "out/plots/delivery_ratio.svg"] {
        let text = folder.read(file);
        assert!(
            text.contains("&lt;script&gt;")
                && text.contains("&lt;/svg&gt;")
                && !text.contains("<script")
                && !text.contains("<b>")
        );
    }
    let rows = folder.rows("out");
    assert_eq!(
        [&rows[0]["title"], &rows[4]["title"], &rows[8]["title"], &rows[0]["nodes.0.name"]],
        ["<script>", "'=1+1", "a,\"b", "'@x"]
    );
}

#[test]
#[cfg(feature = "mpi")]
fn ranks_write_the_rows_of_one_machine() {
    let folder = Folder::new();
    let ranks = |count: u32, arguments: &str| {
        let mut command =
            folder.command("mpirun", &format!("--allow-run-as-root --oversubscribe --mca btl self,vader -n {count}"));
        command.arg(AIRHOP).args(arguments.split_whitespace()).output().unwrap()
    };
    folder.succeed(&format!("{SWEEP} --seeds 3 --out local"));
    for (count, seeds) in [(1, 1), (2, 2), (4, 3)] {
        let output = ranks(count, &format!("{SWEEP} --seeds {seeds} --out cluster"));
        assert!(
            output.status.success() && String::from_utf8_lossy(&output.stdout).contains("; 6 done now"),
            "{output:?}"
        );
    }
    assert_eq!(folder.rows("cluster"), folder.rows("local"));
    assert_eq!(ranks(3, "sweep chain --vary mac.queue=0 --out bad").status.code(), Some(2));
}
