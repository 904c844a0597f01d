//! What a study can ask for, and what its plots and warnings say.

use crate::support::{Folder, assert_near};

const GROWING: &str = r#"Study(scenario: (duration: 3, nodes: [(count: 5)], traffic: [Broadcast(pairs: 2)]), seeds: 2, vary: [
    (path: "nodes.0.count", values: [4, 16, 64], with: [
        (path: "area", values: [(100, 100), (200, 200), (400, 400)]),
        (path: "traffic.0.pairs", range: (from: 1, to: 3, step: 1)),
    ]),
])"#;

#[test]
fn paths_move_in_step_with_their_axis() {
    let folder = Folder::new().with("s.ron", GROWING);
    folder.succeed("sweep s.ron --out out");
    let rows = folder.table("out/runs.csv");
    let scenario = folder.json(&format!("out/{}", rows[2]["scenario"]))["scenario"].take();
    assert_eq!((rows.len(), &*rows[2]["area"], &*rows[2]["active_flows"]), (6, "(200, 200)", "2"));
    assert!(scenario["area"][0] == 200.0 && scenario["nodes"][0]["count"] == 16);

    assert!(
        folder
            .succeed("sweep s.ron --vary nodes.0.count=64 --dry-run")
            .contains("count=64, area=(400, 400), traffic.0.pairs=3")
    );
    folder
        .refuse("sweep s.ron --vary nodes.0.count=5,6,7 --dry-run", &["`area` moves with it, and has no value for 5"]);
    folder.refuse("sweep s.ron --vary area.0=5,6 --vary area=(1,1) --dry-run", &["would undo"]);
    let faults = [
        (", (400, 400)", "", "a value for each of the 3"),
        ("(400, 400)", "(400, 0)", "must be above 0"),
        ("\"area\"", "\"aera\"", "did you mean"),
    ];
    for (old, new, message) in faults {
        Folder::new().with("s.ron", GROWING.replace(old, new)).refuse("sweep s.ron --dry-run", &["s.ron:3:", message]);
    }
}

/// The texts of a plot.
fn texts(folder: &Folder, plot: &str) -> Vec<String> {
    let svg = folder.read(&format!("out/plots/{plot}.svg"));
    svg.split("</text>").filter_map(|part| Some(part.rsplit_once('>')?.1.to_owned())).collect()
}

#[test]
fn plots_name_their_axes_in_words_and_shares_stop_at_the_whole() {
    let study = r#"Study(scenario: "walkers", set: ["duration=30", "radio.range=Dbm(-64.4)", "radio.sense_range=Dbm(-78)"], seeds: 2,
        vary: [(path: "nodes.0.count", values: [20, 30]), (path: "radio.power", values: [Dbm(20), Dbm(25), Dbm(30)]),
            (path: "mac.queue", label: "Buffer", unit: "frames", values: [9])])"#;
    let folder = Folder::new().with("s.ron", study);
    folder.succeed("sweep s.ron --out out");
    let shown = texts(&folder, "delivery_ratio");
    for wanted in ["Transmit power (dBm)", "Nodes = 20, Buffer = 9 frames", "25", "100"] {
        assert!(shown.iter().any(|text| text == wanted), "{wanted} in {shown:?}");
    }
    assert!(shown.iter().all(|text| !text.parse().is_ok_and(|mark: f64| mark > 100.0)));

    let folder = Folder::new();
    folder.succeed("sweep chain --duration 5 --vary mac.rts=Never,Always --seeds 2 --out out");
    assert!(texts(&folder, "delivery_ratio").iter().all(|text| !text.parse().is_ok_and(|mark: f64| mark > 100.0)));
}

#[test]
fn curves_are_the_means_of_each_runs_own_tables() {
    let scenario = "(duration: 4, area: (600, 600), battery: (joules: 3.25), radio: (fading: Rayleigh),
        nodes: [(count: 6), (count: 3, battery: (joules: 9))], traffic: [Broadcast(pairs: 4, interval: 0.02)])";
    let folder = Folder::new().with("a.ron", scenario);
    folder.succeed("sweep a.ron --seeds 3 --out out");
    (1..=3).for_each(|seed| {
        _ = folder.succeed(&format!("run a.ron --seed {seed} --packets p{seed} --nodes n{seed} --distances d{seed}"))
    });
    let curves = folder.table("out/curves.csv");
    for row in &curves {
        let x: f64 = row["x"].parse().unwrap();
        let share_of_run = |seed: u32| {
            let numbers = |table: &str, column: &str| -> Vec<f64> {
                folder
                    .table(&format!("{table}{seed}"))
                    .iter()
                    .map(|row| row[column].parse().unwrap_or(f64::INFINITY))
                    .collect()
            };
            let share =
                |values: Vec<f64>| values.iter().filter(|value| **value <= x).count() as f64 / values.len() as f64;
            match &*row["curve"] {
                "delay_distribution" => Some(share(numbers("p", "delay_s"))),
                "nodes_alive" => Some(1.0 - share(numbers("n", "died_s"))),
                _ => Some(
                    numbers("d", "reception_ratio")[numbers("d", "from_m").iter().position(|from| from + 12.5 == x)?],
                ),
            }
        };
        let shares: Vec<f64> = (1..=3).filter_map(share_of_run).collect();
        assert_eq!(row["count"], shares.len().to_string(), "{row:?}");
        assert_near(
            1.0 + row["mean"].parse::<f64>().unwrap(),
            1.0 + shares.iter().sum::<f64>() / shares.len() as f64,
            0.002,
        );
    }
    for curve in ["delay_distribution", "nodes_alive", "reception_by_distance"] {
        assert!(curves.iter().filter(|row| row["curve"] == curve).count() > 2 && texts(&folder, curve).len() > 9);
    }
}

#[test]
fn a_plot_that_is_no_longer_asked_for_is_removed_and_the_users_own_files_are_not() {
    let study = |plots: &str| format!(r#"Study(scenario: "chain", set: ["duration=2"], seeds: 2, plots: [{plots}])"#);
    let folder = Folder::new()
        .with("a.ron", study(r#""mean_hops", "delay_distribution""#))
        .with("b.ron", study(r#""jitter_s""#));
    folder.succeed("sweep a.ron --out out");
    let folder = folder.with("out/plots/mine.svg", "");
    assert!(folder.succeed("sweep b.ron --out out").contains("; 0 done now"));
    let mut names: Vec<_> =
        std::fs::read_dir(folder.path("out/plots")).unwrap().map(|it| it.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["jitter_s.svg", "mine.svg"]);
}

#[test]
fn an_axis_that_changes_nothing_gets_a_warning() {
    let errors =
        |axes: &str| Folder::new().airhop(&format!("sweep chain --duration 3 --seeds 2 {axes} --out out")).errors;
    let both = errors("--vary mac.rts=Never,Always --vary mac.queue=100,200");
    assert!(both.contains("`mac.queue` changes nothing") && !both.contains("mac.rts` changes"));
    assert!(!errors("--vary warmup=1,2").contains("changes nothing"));
}

#[test]
fn the_warm_up_is_blamed_only_where_its_bias_would_matter() {
    let warns = |study: &str| {
        let folder = Folder::new().with("s.ron", format!(r#"Study(scenario: "chain", seeds: 3, {study})"#));
        folder.airhop("sweep s.ron --out out").errors.contains("warm-up looks too short")
    };
    // The first packets wait for their route, which adds a third to the mean delay and nothing to anything else.
    assert!(warns(r#"plots: ["mean_delay_s"]"#) && !warns(r#"plots: ["mean_delay_s"], set: ["warmup=5"]"#));
    assert!(!warns(r#"plots: ["delivery_ratio", "throughput_bps", "median_delay_s"]"#));
    let folder = Folder::new().with_all("cases");
    for scenario in ["chain", "detour", "compl.ron", "sink.ron"] {
        assert!(!folder.airhop(&format!("run {scenario}")).errors.contains("warm-up"), "{scenario}");
    }
}

#[test]
fn a_new_background_repeats_no_run_and_reaches_the_runs_that_are_watched() {
    let scenario = |more: &str| format!("(duration: 2, {more} nodes: [(count: 5)], traffic: [Cbr(pairs: 2)])");
    let folder = Folder::new().with("s.ron", scenario(""));
    folder.succeed("sweep s.ron --seeds 2 --out out");
    let journal = folder.read("out/journal.jsonl");
    let folder = folder.with("s.ron", scenario(r#"background: (image: "plan's.png", width: 40),"#));
    folder.succeed("sweep s.ron --seeds 2 --out out");
    assert_eq!(folder.read("out/journal.jsonl"), journal);

    let findings = airhop::findings::Findings::read(&folder.path("out")).unwrap();
    let loaded = findings.inputs(&findings.runs[1]).load().unwrap();
    let background = loaded.scenario.background.clone().unwrap();
    assert_eq!((background.image.unwrap().into(), background.width), (folder.path("plan's.png"), Some(40.0)));
    assert_eq!(loaded.into_simulation(wireless::Engine::Lazy).unwrap().run().digest, findings.runs[1].digest);
}
