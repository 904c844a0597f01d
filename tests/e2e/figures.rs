//! Each figure counts the right time, leaves nobody out in silence, and means what its name says.

use serde_json::{Value, json};

use crate::support::{Folder, assert_near, run};

fn cases() -> Folder {
    Folder::new().with_all("cases")
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn a_warm_up_leaves_a_steady_rate_as_it_is() {
    let folder = cases();
    let totals = |flags: &str| folder.json(&format!("warm.ron --set battery=() {flags}"))["totals"].take();
    let (whole, late) = (totals(""), totals("--set warmup=20"));
    for totals in [&whole, &late] {
        assert_near(number(&totals["throughput_bps"]), 1_265e3, 0.01);
    }
    assert_near(number(&late["energy"]["j_per_bit"]), number(&whole["energy"]["j_per_bit"]), 0.02);
    assert_eq!(number(&late["throughput_bps"]), 8000.0 * number(&late["arrived"]) / 10.0);
    assert_near(number(&late["measured_frames"]), number(&late["frames"]) / 3.0, 0.01);

    let load = |flags: &str| {
        number(&totals(&format!("--set routing=Aodv(hello:true,link_feedback:false) {flags}"))["routing_load"])
    };
    let late = totals("--set routing=Aodv(hello:true,link_feedback:false) --set warmup=20");
    assert_eq!(load("--set warmup=20"), number(&late["routing_packets"]) / number(&late["arrived"]));
}

#[test]
fn a_starved_flow_is_still_a_flow() {
    let folder = cases();
    let starving = |traffic: &str| {
        let report = folder.json(&format!("fair.ron --set traffic.1={traffic}"));
        json!([report["totals"]["fairness"], report["totals"]["starved_flows"], report["flows"][1]["starved"]])
    };
    // The last waits for its next try at connecting throughout the measured time.
    for traffic in ["Saturated(from:2,to:3)", "Cbr(from:2,to:3)", "Tcp(from:2,to:3) --set warmup=16"] {
        assert_eq!(starving(traffic), json!([0.5, 1, true]), "{traffic}");
    }
    for idle in ["Saturated(from:2,to:3,stop:4)", "Saturated(from:2,to:3,packets:1)", "Tcp(from:2,to:3,start:30)"] {
        assert_eq!(starving(idle), json!([1.0, 0, false]), "{idle}");
    }
    assert!(folder.succeed("run fair.ron").contains("of 2 active flows); 1 of them starved"));
    assert!(folder.succeed("sweep fair.ron --seeds 2 --out out").contains("(2 of 4 flows starved)"));
}

#[test]
fn unfinished_transfers_stand_beside_the_mean_completion_time() {
    let folder = cases();
    let counts = |flags: &str| {
        let tcp = folder.json(&format!("compl.ron {flags}"))["totals"]["tcp"].take();
        json!([tcp["transfers"], tcp["unfinished"], tcp["untimed"], tcp["completion_s"].is_number()])
    };
    assert_eq!(counts(""), json!([2, 1, 0, true]));
    assert_eq!(counts("--set warmup=1"), json!([2, 1, 1, false]));
    assert_eq!(counts("--set warmup=10"), json!([1, 1, 0, false]));
    assert!(folder.succeed("run compl.ron").contains("complete in 3.72 s; 1 of 2 transfers unfinished"));
    assert!(folder.succeed("sweep compl.ron --seeds 3 --out out").contains("(3 of 6 transfers unfinished)"));
    assert!(folder.read("out/plots/completion_s.svg").contains("Hollow"));
}

#[test]
fn runs_that_outlive_a_lifetime_are_censored_and_not_missing() {
    let folder = cases();
    assert!(folder.succeed("sweep life.ron --out out").contains("median over 140.0 (8 of 10 runs had no death)"));
    assert!(folder.read("out/report.html").contains("8 of 10 runs had no death"));
    let rows: Vec<_> =
        folder.table("out/summary.csv").into_iter().filter(|row| row["figure"] == "first_death_s").collect();
    let cells = ["mean", "ci95_low", "count", "missing", "censored", "censored_ratio", "median"];
    assert_eq!(cells.map(|column| rows[0][column].as_str()), ["", "", "2", "0", "8", "0.8", ""]);
    let mut deaths: Vec<f64> =
        folder.table("out/runs.csv")[10..].iter().map(|row| row["first_death_s"].parse().unwrap()).collect();
    deaths.sort_by(f64::total_cmp);
    assert!(rows[1]["median"] == deaths[4].to_string() && !rows[1]["mean"].is_empty());
}

#[test]
fn the_median_lifetime_allows_for_nodes_that_leave_or_outlive_the_run() {
    let node = |joules: u32, present: &str| format!("(battery: (joules: {joules}, idle_w: 1), present: {present})");
    let energy =
        |nodes: &[String]| run(&format!("(duration: 50, nodes: [{}])", nodes.join(", "))).totals.energy.unwrap();
    // Two leave after 5 s. Of the three that are still watched, one lives for 10 s and one for 20 s.
    let nodes = [(99, "(0, 5)"), (99, "(10, 15)"), (10, "(20, 99)"), (20, "None"), (99, "None"), (1, "(60, 70)")];
    let mixed = energy(&nodes.map(|(joules, present)| node(joules, present)));
    assert_eq!(
        (mixed.median_lifetime_s, mixed.first_death_s, mixed.deaths, mixed.batteries),
        (Some(20.0), Some(20.0), 2, 6)
    );
    let hardy = energy(&[10, 99, 99, 99].map(|joules| node(joules, "None")));
    assert_eq!((hardy.median_lifetime_s, hardy.longest_life_s, hardy.survived_ratio), (None, 50.0, 0.75));
}

#[test]
fn ad_hoc_802_11g_has_the_long_slot() {
    let folder = cases();
    // DIFS, the mean backoff, the data, SIFS and the ACK, with a microsecond of flight for each frame.
    for (flags, slot) in [("", 20.0), ("--set mac.slot=9e-6", 9.0), ("--set mac.slot=5e-5", 50.0)] {
        let micros = 10.0 + 2.0 * slot + 7.5 * slot + 186.0 + 10.0 + 34.0 + 2.0;
        assert_near(number(&folder.json(&format!("g.ron {flags}"))["totals"]["throughput_bps"]), 8e9 / micros, 0.01);
    }
    folder.refuse("run g.ron --set mac.slot=9", &["mac.slot", "9 µs is 9e-6"]);
    folder.refuse("run chain --set mac.slot=9e-6", &["mac.slot", "radio.cca_time"]);
}

/// INET's showcase runs 802.11g in its mixed mode, which has the contention window of 802.11b.
#[test]
fn inets_hidden_node_showcase_lies_within_the_spread_of_our_seeds() {
    let folder = cases();
    let variants = [
        ("", 1470),
        ("--set mac.rts=Always", 1971),
        ("--set walls=[]", 1966),
        ("--set walls=[] --set mac.rts=Always", 1987),
    ];
    for (out, (flags, inet)) in variants.into_iter().enumerate() {
        folder.succeed(&format!("sweep hidden.ron --set mac.cw_min=31 {flags} --seeds 20 --out {out}"));
        let delivered = &folder.table(&format!("{out}/summary.csv"))[1];
        let [mean, deviation] = ["mean", "sd"].map(|column| delivered[column].parse::<f64>().unwrap());
        assert!((mean - f64::from(inet)).abs() < 2.0 * deviation, "{flags}: {mean} ± {deviation}");
    }
}

#[test]
fn a_group_with_no_battery_is_on_mains_power() {
    let folder = cases();
    let resolved = folder.succeed("check sink.ron");
    let folder = folder.with("resolved.ron", resolved);
    for arguments in ["sink.ron", "resolved.ron", "sink.ron --set nodes.0.name=\"sink\""] {
        let batteries = folder.json(arguments)["batteries"].take();
        assert_eq!((batteries.as_array().unwrap().len(), &batteries[0]["node"]), (1, &json!("1")), "{arguments}");
    }
    assert_eq!(folder.json("sink.ron --set nodes.sink.battery.joules=5")["batteries"][0]["used_j"], 5.0);
    assert!(folder.airhop("run sink.ron --set nodes.1.battery=None").errors.contains("no node has this battery"));
    let scenario = airhop::parse_scenario("sink", &folder.read("sink.ron")).unwrap();
    assert_eq!(airhop::parse_scenario("saved", &airhop::scenario_to_short_ron(&scenario)).unwrap(), scenario);
}

#[test]
fn broadcasts_lead_with_the_share_of_receivers_in_range() {
    let (folder, crowd) = (Folder::new(), "highway --set nodes.0.count=500 --duration 1");
    let totals = folder.json(crowd)["totals"].take();
    assert!(
        number(&totals["delivery_ratio"]) > 0.95
            && (0.15..0.3).contains(&number(&totals["broadcast"]["reception_ratio"]))
    );
    let text = folder.succeed(&format!("run {crowd}"));
    assert!(text.lines().nth(3).unwrap().starts_with("  Reception") && !text.contains("Delivery"), "{text}");
    let table = folder.succeed("sweep highway --duration 1 --seeds 2 --out out");
    assert!(table.trim_start().starts_with("reception_ratio") && !table.contains("delivery_ratio"));
}

#[test]
fn receivers_that_are_off_do_not_count_and_packets_that_are_never_aired_do() {
    let broadcast = |flow: &str, commands: &str| {
        let nodes = "[(count: 4, placement: Line(spacing: 100))]";
        let scenario =
            format!("(duration: 10, nodes: {nodes}, traffic: [Broadcast(from: 0, {flow})], commands: [{commands}])");
        run(&scenario).totals.broadcast.unwrap().all
    };
    let absent = broadcast("interval: 1", "(at: 2.5, action: SwitchOff(1)), (at: 7.5, action: SwitchOn(1))");
    assert_eq!((absent.receivers_in_range, absent.reception_ratio, absent.mean_gap_s), (15, Some(1.0), Some(1.0)));
    // A frame lasts 4.8 ms, and a backoff 0.36 ms on average.
    assert_near(broadcast("interval: 0.001", "").reception_ratio.unwrap(), 1.0 / 5.16, 0.02);
}

#[test]
fn a_power_that_moves_no_range_gets_a_warning() {
    let folder = Folder::new();
    let output = folder.airhop("sweep chain --duration 2 --vary radio.power=0.1,0.5,1 --seeds 2 --out out");
    assert_eq!(output.errors.matches("`radio.range` is fixed at 250 m").count(), 1);
    assert!(output.errors.contains("Dbm(-64.4)") && output.errors.contains("the axis `radio.power` changes nothing"));
    assert!(folder.read("out/report.html").contains("<code>radio.power</code> changes nothing"));
    let warns = |flags: &str| folder.airhop(&format!("check chain {flags}")).errors.contains("no effect");
    assert!(warns("--set radio.antenna_gain_db=3") && warns("--set radio=(preset:Dot11a,range:300,power:Dbm(30))"));
    assert!(!warns("") && !warns("--set nodes.0.power=1") && !warns("--set radio=(preset:Dot11a,power:Dbm(30))"));

    // The advice keeps today's ranges at today's power, and lets another power move them.
    let advised = "chain --duration 2 --set radio.range=Dbm(-64.4) --set radio.sense_range=Dbm(-78.1)";
    assert_eq!(folder.json(advised)["digest"], folder.json("chain --duration 2")["digest"]);
    assert_eq!(folder.json(&format!("{advised} --set radio.power=0.1"))["totals"]["delivered"], 0);
}

#[test]
fn a_rate_stands_for_an_interval() {
    let folder = Folder::new();
    let digest = |setting: &str| {
        folder.json(&format!("chain --duration 5 --set traffic.0.size=500 --set {setting}"))["digest"].take()
    };
    assert_eq!(digest("traffic.0.rate_kbps=40"), digest("traffic.0.interval=0.1"));
    let sizes = [
        "Uniform(100, 900)",
        "Exponential(mean: 1500)",
        "Pareto(mean: 900, shape: 1.3)",
        "LogNormal(mean: 1200, deviation: 1500)",
    ];
    for (kind, size) in ["Cbr", "Poisson", "Broadcast", "Cbr"].into_iter().zip(sizes) {
        let to = if kind == "Broadcast" { "" } else { "to: 1," };
        let flow = format!("{kind}(from: 0, {to} size: {size}, rate_kbps: 200)");
        let report = run(&format!("(duration: 2000, nodes: [(count: 2, at: (0, 0))], traffic: [{flow}])"));
        assert_near(report.totals.packets.throughput_bps.unwrap(), 200e3, 0.015);
    }
    folder.refuse("run chain --set traffic=[Cbr(rate_kbps:5,interval:1)]", &["rate_kbps", "not both"]);
    folder.refuse("run chain --set traffic=[Tcp(rate_kbps:5)]", &["rate_kbps", "finds its own rate"]);
    folder.refuse("run chain --set traffic=[Cbr(rate_kbps:0)]", &["rate_kbps", "above 0"]);
    folder.refuse("run chain --set traffic=[Cbr(rate_kbps:1e8)]", &["rate_kbps", "a microsecond"]);
}
