//! Commands that stop a flow or tune a node.

use airhop::parse_scenario;
use airhop::wireless::{Report, Simulation};

use crate::support::{Folder, run};

fn link(metres: f64, flow: &str, commands: &str) -> String {
    format!(
        "(duration: 40, routing: None, mac: (rts: Never), nodes: [(at: (0, 0)), (at: ({metres}, 0))],
          traffic: [{flow}], commands: [{commands}])"
    )
}

#[test]
fn a_tuned_link_carries_what_the_closed_form_says() {
    // DIFS, half the window, the data frame, SIFS, the ACK and two flights.
    let mbps =
        |rate: f64, window: f64| 8000.0 / (50.0 + 10.0 * window + 192.0 + 8.0 * 1064.0 / rate + 10.0 + 304.0 + 2.0);
    let cases =
        [("data_rate_mbps: 1", mbps(1.0, 31.0)), ("cw_min: 255", mbps(2.0, 255.0)), ("cw_max: 0", mbps(2.0, 0.0))];
    for (tune, tuned) in cases {
        let command = format!("(at: 20, action: Tune(node: 0, {tune}))");
        let report = run(&link(100.0, "Saturated(from: 0, to: 1, size: 1000)", &command));
        let share = report.totals.packets.throughput_bps.unwrap() / 1e6 / ((mbps(2.0, 31.0) + tuned) / 2.0);
        assert!((share - 1.0).abs() < 0.005, "{tune}: {share}");
        assert_eq!(report.totals.mean_rate_mbps.is_some_and(|mean| mean < 1.001), tune.contains("rate"));
    }
}

#[test]
fn power_moves_the_range_by_its_fourth_root() {
    // The usual 0.28 W reach 250 m, and sixteen times as much reach 500 m.
    let commands = "(at: 10, action: Tune(node: 0, power: 4.51)), (at: 30, action: Tune(node: 0, power: 0.001))";
    let delivered = |metres| run(&link(metres, "Broadcast(from: 0, start: 0.1)", commands)).totals.packets.delivered;
    assert_eq!([10.0, 240.0, 499.0, 501.0].map(delivered), [160, 120, 80, 0]);
}

#[test]
fn a_tuned_group_is_one_that_was_so_from_the_start() {
    let with = |settings: &[&str]| -> Report {
        let settings = Vec::from_iter(settings.iter().chain(&["duration=5"]).map(|it| (*it).to_owned()));
        let cell = parse_scenario("cell", include_str!("../../scenarios/cell.ron")).unwrap();
        Simulation::new(airhop::with_settings(&cell, &settings).unwrap()).unwrap().run()
    };
    let tune = r#"commands=[(at: 0, action: Tune(node: "station", power: 0.0005, data_rate_mbps: 1, cw_min: 63, cw_max: 127))]"#;
    let written = ["nodes.1.power=0.0005", "nodes.1.mac.data_rate_mbps=1", "mac.cw_min=63", "mac.cw_max=127"];
    assert_eq!(with(&[tune]), with(&written));
}

#[test]
fn a_stopped_flow_is_one_with_that_stop() {
    for kind in ["Cbr", "Saturated", "Tcp", "OnOff"] {
        let stopped = run(&link(100.0, &format!("{kind}(from: 0, to: 1)"), "(at: 7.1, action: StopFlow(0))"));
        assert_eq!(stopped, run(&link(100.0, &format!("{kind}(from: 0, to: 1, stop: 7.1)"), "")), "{kind}");
    }
}

#[test]
fn what_cannot_be_done_is_refused_at_its_line() {
    let cases = [
        ("StopFlow(1)", "", "there is no flow 1"),
        ("Tune(node: 2, power: 1)", "", "there is no node 2"),
        ("Tune(node: 0, data_rate_mbps: 3)", "", "must be one of 1, 2"),
        ("Tune(node: 0, cw_min: 9, cw_max: 8)", "", "must not be above cw_max"),
        ("Tune(node: 0, data_rate_mbps: 1)", "--set=mac.rate_control=Arf", "rate control picks"),
    ];
    for (action, flag, words) in cases {
        let folder =
            Folder::new().with("bad.ron", link(100.0, "Cbr(from: 0, to: 1)", &format!("(at: 1, action: {action})")));
        folder.refuse(&format!("check bad.ron {flag}"), &[words, "bad.ron:2"]);
    }
}

#[test]
fn the_events_tell_of_them() {
    let commands = "(at: 1, action: Tune(node: 1, power: Dbm(10), cw_min: 2047)), (at: 2, action: StopFlow(0))";
    let folder = Folder::new().with("link.ron", link(100.0, "Cbr(from: 0, to: 1)", commands));
    folder.succeed("run link.ron --events events.jsonl");
    let events = folder.read("events.jsonl");
    assert!(
        events
            .contains(r#""event":"tuned","cw_max":2047,"cw_min":2047,"data_rate_mbps":2.0,"node":1,"power_dbm":10.0"#)
    );
    assert!(events.contains(r#"{"time_s":2,"event":"flow_stopped","flow":0}"#));
}
