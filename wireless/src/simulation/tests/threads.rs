//! Every model but the oracle is really shared out among threads, and gives what one thread gives.

use super::fast_paths::scenario;
use super::*;

/// `more` comes after 1,200 nodes.
fn shares(routing: &str, more: &str, traffic: &str, rest: &str) -> Report {
    let scenario = scenario(&format!(
        "(duration: 1.5, area: (12000, 4000), routing: {routing}, {rest}
          nodes: [(name: \"most\", count: 1200, mobility: RandomWaypoint(speed: (1, 20))), {more}],
          traffic: [Cbr(pairs: 80, within: 500, interval: 0.05), {traffic}])"
    ));
    let [(one, alone), (several, seen)] = [1, 6].map(|threads| {
        let mut simulation = Simulation::new(scenario.clone()).unwrap();
        assert_eq!(simulation.set_threads(threads), threads);
        simulation.observe(true);
        simulation.run();
        let seen: Vec<_> = simulation.observations().collect();
        (simulation, seen)
    });
    assert_eq!(seen.iter().zip(&alone).find(|(a, b)| a != b), None);
    assert_eq!(several.report(), one.report());
    audit(&several, &seen);
    let Effort { events, serial_events, .. } = several.effort();
    assert!(serial_events < events * 4 / 5, "{serial_events} of {events}");
    several.report()
}

#[test]
fn tcp_and_responses() {
    let traffic =
        "Tcp(pairs: 20, within: 500, delayed_ack: true), RequestResponse(pairs: 20, within: 500, interval: 0.05)";
    let report = shares("Aodv()", "", traffic, "");
    assert!(report.flows[80..].iter().filter(|flow| flow.packets.delivered > 10).count() > 15);
}

#[test]
fn batteries_that_run_out() {
    for routing in ["Dsr()", "Gpsr()"] {
        let more = "(count: 20, battery: (joules: 1.15))";
        let report = shares(routing, more, "Broadcast(pairs: 30, interval: 0.05)", "battery: (joules: 9),");
        assert_eq!(report.batteries.iter().filter(|battery| battery.died_s.is_some()).count(), 20);
    }
}

#[test]
fn commands_and_nodes_that_come_and_go() {
    let switch = |step: u32| {
        let (at, node) = (f64::from(step) * 0.007, step * 2);
        format!(
            "(at: {at}, action: SwitchOff({node})), (at: {}, action: SwitchOn({node})), (at: {at}, action: Send(from: 1, to: 3)),",
            at + 0.05
        )
    };
    let commands: String = (0..200).map(switch).collect();
    shares(
        "Olsr()",
        "",
        "Broadcast(pairs: 30, interval: 0.05)",
        &format!("commands: [{commands} (at: 1.4, action: SwitchOff(\"most\"))],"),
    );
    let guests: String = (0..200)
        .map(|step| format!("(present: ({}, {})),", f64::from(step) * 0.004, 0.7 + f64::from(step) * 0.004))
        .collect();
    shares("Dsdv()", &guests, "Broadcast(pairs: 60, interval: 0.05)", "");
}

#[test]
fn jammers_and_wormholes() {
    let more = "(count: 3, behaviour: Jammer(start: 0.3)), (count: 3, behaviour: Jammer(reactive: true)), (count: 4, behaviour: Wormhole())";
    let report = shares("Aodv()", more, "Cbr(pairs: 100, within: 240, interval: 0.02)", "");
    assert!(report.totals.packets.dropped[&crate::DropReason::Misbehaviour] > 10);
}

#[test]
fn a_battery_that_a_frame_empties_at_once() {
    let more = "(at: (0, 0)), (at: (100, 0), battery: (joules: 1e-4, transmit_w: 1e6, receive_w: 0, idle_w: 0))";
    let report = shares(
        "None",
        more,
        "Broadcast(from: 1200, start: 0.5, packets: 1), Broadcast(from: 1201, start: 0.5, packets: 1)",
        "",
    );
    assert_eq!(report.batteries[0].died_s, Some(0.500_000_001));
}
