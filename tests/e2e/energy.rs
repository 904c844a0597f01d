//! Batteries.

use airhop::wireless::DropReason;

use crate::support::{assert_near, run};

#[test]
fn an_idle_battery_ends_at_the_computed_time() {
    let report = run(
        "(duration: 500, battery: (joules: 100, idle_w: 0.8, off_w: 0.1), nodes: [(count: 2), (battery: (idle_w: 0))],
        commands: [(at: 25, action: SwitchOff(1)), (at: 105, action: SwitchOn(1))])",
    );
    let deaths: Vec<_> = report.batteries.iter().map(|battery| battery.died_s).collect();
    assert_eq!(deaths, [Some(125.0), Some(195.0), None]);
    let energy = report.totals.energy.unwrap();
    assert_eq!((energy.used_j, energy.deaths, energy.first_death_s, energy.j_per_bit), (200.0, 2, Some(125.0), None));
}

#[test]
fn each_state_is_charged_for_its_time() {
    // The third node only senses, and the fourth hears nothing. The first of two packets is in the warm-up.
    let report = run("(duration: 3, warmup: 1, routing: None, battery: (transmit_w: 3, receive_w: 2, idle_w: 1),
        nodes: [(at: (0, 0)), (at: (100, 0)), (at: (500, 0)), (at: (900, 0))], traffic: [Cbr(from: 0, to: 1, size: 100, interval: 2)])");
    let (asking, answering) = ((352.0 + 848.0) * 1e-6, (304.0 + 304.0) * 1e-6);
    let beyond_idle = [2.0 * asking + answering, asking + 2.0 * answering, asking + answering, 0.0];
    for (battery, extra) in report.batteries.iter().zip(beyond_idle) {
        assert_near(battery.used_j, 2.0 + extra, 1e-12);
    }
    assert_near(
        report.totals.energy.unwrap().j_per_bit.unwrap(),
        (8.0 + beyond_idle.iter().sum::<f64>()) / 800.0,
        1e-12,
    );
}

#[test]
fn a_dead_relay_stays_dead() {
    let report = run("(routing: Oracle, nodes: [(at: (0, 0)), (at: (200, 0), battery: (joules: 20)), (at: (400, 0))],
        traffic: [Cbr(from: 0, to: 2, interval: 0.02)], commands: [(at: 40, action: SwitchOn(1))])");
    let died = report.batteries[0].died_s.unwrap();
    assert!(20.0 / 1.4 < died && died < 20.0 / 0.9);
    assert_near(report.totals.packets.delivered as f64, died / 0.02, 0.002);
    assert!(report.totals.packets.dropped[&DropReason::NoRoute] > 1800 && report.batteries[0].left_j == 0.0);
}
