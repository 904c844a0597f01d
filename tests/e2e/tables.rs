//! The tables of a run, against closed forms. `recount` holds them to the events.

use std::collections::BTreeMap;

use crate::support::{Folder, assert_near};

fn cell(row: &BTreeMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn reception_against_distance_follows_rayleighs_law() {
    let scenario = "(duration: 400, routing: None, radio: (propagation: FreeSpace, fading: Rayleigh, range: 250, sense_range: 900),
        nodes: [(count: 13, placement: Line(spacing: 50))], traffic: [Broadcast(from: 0, interval: 0.02, size: 100)])";
    let folder = Folder::new().with("a.ron", scenario);
    let totals = folder.json("a.ron --distances d.csv")["totals"].take();
    let (rows, law) = (folder.table("d.csv"), |metres: f64| (-(metres / 250.0).powi(2)).exp());
    assert_eq!(rows.len(), 12);
    for (place, row) in (1..).zip(&rows) {
        let metres = 50.0 * f64::from(place);
        assert_eq!(
            ["from_m", "until_m", "receivers"].map(|column| cell(row, column)),
            [metres, metres + 25.0, 20_000.0]
        );
        let deviation = (law(metres) * (1.0 - law(metres)) / 20_000.0).sqrt();
        assert!((cell(row, "reception_ratio") - law(metres)).abs() < 4.0 * deviation, "{row:?}");
    }
    // Five are in range, and the mean gap at each is the interval over its chance.
    let mean = [50.0, 100.0, 150.0, 200.0, 250.0].map(law).iter().sum::<f64>() / 5.0;
    assert_near(totals["broadcast"]["reception_ratio"].as_f64().unwrap(), mean, 0.01);
    assert_near(totals["broadcast"]["mean_gap_s"].as_f64().unwrap(), 0.02 / mean, 0.01);

    folder.succeed("run a.ron --duration 1 --set radio.fading=None --distances d.csv --distance-step 100");
    let ratios: Vec<f64> = folder.table("d.csv").iter().map(|row| cell(row, "reception_ratio")).collect();
    assert_eq!(ratios, [1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    folder.refuse("run chain --distances d.csv", &["Broadcast flows"]);
    folder.refuse("run a.ron --distances d.csv --nodes d.csv", &["would be overwritten"]);
}

#[test]
fn a_chains_busy_share_is_the_sum_of_the_frames_that_each_node_senses() {
    let scenario = "(duration: 30, warmup: 10, routing: Oracle, nodes: [(count: 7, placement: Line(spacing: 200))],
        traffic: [Cbr(from: 0, to: 6, size: 512, interval: 0.1)])";
    let folder = Folder::new().with("a.ron", scenario);
    folder.succeed("run a.ron --nodes n.csv");
    // An RTS and the data, and a CTS and an ACK, in microseconds. A node senses those two places away.
    let (forward, back) = (352.0 + 192.0 + 4.0 * 576.0, 2.0 * 304.0);
    for (node, row) in (0_i32..).zip(folder.table("n.csv")) {
        let sent_by = |other: i32| f64::from(other < 6) * forward + f64::from(other > 0) * back;
        let micros: f64 = ((node - 2).max(0)..=(node + 2).min(6)).map(sent_by).sum();
        assert_near(cell(&row, "busy_ratio"), 10.0 * micros / 1e6, 1e-9);
        let roles = [node == 0, (1..6).contains(&node), node == 6].map(|does| 200.0 * f64::from(does));
        assert_eq!(["sent", "forwarded", "received"].map(|column| cell(&row, column)), roles);
    }
}

#[test]
fn the_series_follows_the_batteries() {
    let nodes = "[(battery: None), (battery: (joules: 2.5, idle_w: 1)), (battery: (joules: 10, idle_w: 2))]";
    let folder = Folder::new().with("a.ron", format!("(duration: 7, nodes: {nodes})"));
    folder.succeed("run a.ron --series s.csv --series-step 2");
    let levels: Vec<_> =
        folder.table("s.csv").iter().map(|row| (cell(row, "nodes_alive"), cell(row, "energy_left_j"))).collect();
    assert_eq!(levels, [(3.0, 6.5), (2.0, 2.0), (1.0, 0.0), (1.0, 0.0)]);
}

#[test]
fn names_stay_text_and_a_limit_on_traces_leaves_the_tables_whole() {
    let scenario = r#"(duration: 4, nodes: [(name: "=1+1", at: (0, 0)), (name: "a,\"b", at: (9, 0))], traffic: [Cbr(from: 0, to: 1)])"#;
    let folder = Folder::new().with("a.ron", scenario);
    folder.succeed("run a.ron --nodes n.csv --packets p.csv --events e --trace-until 1 --trace-nodes 0");
    let (nodes, packets) = (folder.table("n.csv"), folder.table("p.csv"));
    assert_eq!([&nodes[0]["node"], &packets[0]["from"], &packets[0]["to"]], ["'=1+1", "'=1+1", "a,\"b"]);
    assert_eq!((packets.len(), &*nodes[1]["received"]), (16, "16"));
}
