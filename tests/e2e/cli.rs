//! The commands and their contracts.

use serde_json::json;

use crate::support::Folder;

const EXAMPLE: &str = r#"Scenario(
    version: 1,
    title: "Fifty walkers",
    duration: 300,
    warmup: 20,
    seed: 1,
    area: (1500, 300),
    radio: (propagation: TwoRay, range: 250, sense_range: 550),
    mac: (rts: Always),                 // or Never, or Above(bytes)
    routing: Aodv,                      // or Aodv(hello: true), None
    nodes: [
        (name: "base", at: (750, 150)),
        (count: 49, mobility: RandomWaypoint(speed: (1, 20), pause: 0)),
    ],
    traffic: [
        Cbr(from: 1, to: "base", size: 512, interval: 0.25, start: 5),
        Cbr(pairs: 10, size: 512, interval: 0.25),
    ],
)"#;

fn example() -> Folder {
    Folder::new().with("a.ron", EXAMPLE)
}

#[test]
fn json_has_the_promised_keys_and_leaves_out_the_warm_up() {
    let results = example().json("a.ron");
    assert_eq!(results["version"], env!("CARGO_PKG_VERSION"));
    assert!(u64::from_str_radix(results["digest"].as_str().unwrap(), 16).is_ok());
    assert_eq!(results["scenario"]["mac"]["rts"], "Always");
    assert_eq!((&results["flows"][0]["from"], &results["flows"][0]["to"]), (&json!("1"), &json!("base")));
    let totals = &results["totals"];
    let number = |key: &str| totals[key].as_f64().unwrap_or_else(|| panic!("no {key}"));
    let dropped: f64 = totals["dropped"].as_object().unwrap().values().map(|count| count.as_f64().unwrap()).sum();
    assert_eq!(number("sent"), 11.0 * 280.0 * 4.0);
    assert_eq!(number("sent"), number("delivered") + number("in_flight") + dropped);
    assert!((number("throughput_bps") - number("delivered") * 4096.0 / 280.0).abs() < 1e-6);
    for key in ["delivery_ratio", "mean_delay_s", "mean_hops", "frames", "collisions", "routing_packets", "fairness"] {
        assert!(number(key) > 0.0, "{key}");
    }
    for key in ["wall_s", "events", "frames_per_s", "wake_ups", "cache_hits", "cache_rebuilds"] {
        assert!(results["performance"][key].as_f64().unwrap() > 0.0, "{key}");
    }
}

#[test]
fn only_performance_differs_between_engines_and_thread_counts() {
    let folder = example();
    let results = |flags: &str| {
        let mut results = folder.json(&format!("a.ron --duration 30 {flags}"));
        results.as_object_mut().unwrap().remove("performance");
        results
    };
    assert_eq!(results(""), results("--engine eager"));
    assert_eq!(results(""), results("--threads 4"));
    assert_ne!(results("")["digest"], results("--seed 2")["digest"]);
}

#[test]
fn check_prints_a_scenario_that_runs_the_same() {
    let commands = r#"commands=[(at:1,action:Move(node:2,to:(5,5))),(at:2,action:SwitchOff("base")),(at:3,action:StartFlow(Poisson(start:(3,4)))),(at:4,action:Send(from:1,to:2))]"#;
    let flags = format!("a.ron --duration 25 --set {commands} --set radio.range=Dbm(-64) --set mac.rts=Above(99)");
    let resolved = example().succeed(&format!("check {flags}"));
    let folder = example().with("b.ron", &resolved);
    assert_eq!(folder.succeed("check b.ron"), resolved);
    assert_eq!(folder.json("b.ron")["digest"], folder.json(&flags)["digest"]);
}

#[test]
fn set_reaches_into_choices_lists_and_tuples() {
    let settings = [
        "routing.hello=true",
        "nodes.1.mobility.speed=7",
        "nodes.base.at.0=10",
        "nodes.1.power=Dbm(20)",
        "traffic.1.pairs=2",
        "radio.propagation=shadowing",
        "radio.propagation.deviation_db=2",
        "duration=1e-1",
    ];
    let scenario = &example().json(&format!("a.ron --set {}", settings.join(" --set ")))["scenario"];
    assert_eq!(scenario["routing"]["Aodv"]["hello"], true);
    assert_eq!(scenario["nodes"][1]["mobility"]["RandomWaypoint"]["speed"], 7.0);
    assert_eq!(scenario["nodes"][0]["at"], json!([10.0, 150.0]));
    assert_eq!(scenario["nodes"][1]["power"], json!({"Dbm": 20.0}));
    assert_eq!(scenario["traffic"][1]["Cbr"]["pairs"], 2);
    assert_eq!(scenario["radio"]["propagation"]["Shadowing"]["deviation_db"], 2.0);
    assert_eq!(scenario["duration"], 0.1);
}

#[test]
fn the_routing_flag_keeps_a_scenarios_own_settings() {
    let folder = Folder::new().with("a.ron", "(routing: Aodv(hello: true), nodes: [()])");
    assert_eq!(folder.json("a.ron --routing aodv")["scenario"]["routing"]["Aodv"]["hello"], true);
    assert_eq!(folder.json("a.ron --routing none")["scenario"]["routing"], "None");
}

#[test]
fn the_readable_report() {
    let report = Folder::new().succeed("run detour");
    insta::assert_snapshot!(report.split("Took").next().unwrap());
}

#[test]
fn undefined_figures_are_not_zero() {
    let folder =
        Folder::new().with("a.ron", "(routing: None, nodes: [(at: (0, 0)), (at: (900, 0))], traffic: [Cbr()])");
    assert_eq!(folder.json("a.ron")["totals"]["mean_delay_s"], json!(null));
    assert!(folder.succeed("run a.ron").contains("mean -, median -"));
}

#[test]
fn positions_follow_commands_and_keep_names_as_text() {
    let scenario = r#"(
        nodes: [(name: "=1+1", at: (1, 2)), (name: "a,\"b", mobility: Waypoints([(0, 0, 0), (10, -100, 50)])), (at: (0, 0))],
        commands: [(at: 5, action: Move(node: 2, to: (7, 8)))],
    )"#;
    let table = Folder::new().with("a.ron", scenario).succeed("positions a.ron --at 5");
    assert_eq!(table, "node,x,y\n'=1+1,1,2\n\"a,\"\"b\",-50,25\n2,7,8\n");
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_results_so_far() {
    use std::process::{Command, Stdio};
    // Until the handler is in place a signal simply ends the program, so each try waits longer.
    let output = (0..8)
        .map(|attempt| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_airhop"));
            let child = command
                .args(["run", "cell", "--duration", "1e8", "--json"])
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(std::time::Duration::from_millis(200 << attempt));
            Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
            child.wait_with_output().unwrap()
        })
        .find(|output| output.status.code().is_some())
        .unwrap();
    let results: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &results["partial"]), (Some(1), &json!(true)));
    assert!(results["simulated_s"].as_f64().unwrap() < 1e8);
}

#[test]
fn threads_give_the_same_report_and_the_same_traces() {
    let field =
        "Scenario(duration: 2, area: (16000, 600), nodes: [(count: 700, mobility: RandomWaypoint(speed: (1, 20)))],
        traffic: [Cbr(pairs: 40, within: 800, start: (0, 1), interval: 0.03)])";
    let folder = Folder::new().with("field.ron", field);
    let [one, three] = [1, 3].map(|threads| {
        let flags = format!("--threads {threads} --json --pcap {threads}.pcap --ns2-trace {threads}.tr");
        let mut report: serde_json::Value =
            serde_json::from_str(&folder.succeed(&format!("run field.ron {flags}"))).unwrap();
        let work = report["performance"].take();
        assert!(work["threads"] == threads && (work["serial_events"] == work["events"]) == (threads == 1), "{work}");
        (report, ["pcap", "tr"].map(|kind| std::fs::read(folder.path(&format!("{threads}.{kind}"))).unwrap()))
    });
    assert!(one == three && one.0["totals"]["delivered"].as_u64() > Some(50));
    assert!(folder.airhop("run chain --threads 2").errors.contains("stays on one thread"));
}
