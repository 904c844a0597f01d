//! Flows, and the figures that they give.

use std::collections::BTreeSet;

use airhop::wireless::{DropReason, Event, PacketStep, Time};

use crate::support::{run, simulation};

/// The gaps between the packets of one flow, in seconds.
fn gaps(traffic: &str) -> Vec<f64> {
    let mut simulation =
        simulation(&format!("(duration: 2000, routing: None, nodes: [(count: 2, at: (0, 0))], traffic: [{traffic}])"));
    simulation.observe(true);
    simulation.run();
    let made =
        simulation.observations().filter(|seen| matches!(seen.event, Event::Packet { step: PacketStep::Created, .. }));
    let times: Vec<Time> = made.map(|seen| seen.time).collect();
    times.windows(2).map(|pair| (pair[1] - pair[0]).as_secs_f64()).collect()
}

#[test]
fn gaps_have_the_right_mean_and_spread() {
    for (traffic, deviation) in
        [("Cbr(interval: 0.1)", 0.0), ("Cbr(interval: 0.1, jitter: 0.5)", 0.0289), ("Poisson(interval: 0.1)", 0.1)]
    {
        let gaps = gaps(traffic);
        let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
        let variance = gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / gaps.len() as f64;
        assert!(
            (mean - 0.1).abs() < 0.002 && (variance.sqrt() - deviation).abs() < 0.003,
            "{traffic}: {mean} {variance}"
        );
    }
}

#[test]
fn random_pairs_use_each_source_once_and_keep_within_their_distance() {
    let report = run(
        "(duration: 0.001, nodes: [(count: 30, placement: Line(spacing: 100))], traffic: [Cbr(pairs: 30, within: 250)])",
    );
    let ends: Vec<(i32, i32)> =
        report.flows.iter().map(|flow| (flow.from.parse().unwrap(), flow.to.parse().unwrap())).collect();
    assert_eq!(ends.iter().map(|pair| pair.0).collect::<BTreeSet<_>>().len(), 30);
    assert!(ends.iter().all(|(from, to)| (1..=2).contains(&(from - to).abs())));
}

#[test]
fn a_saturated_flow_goes_on_after_its_node_was_off() {
    let report = run("(duration: 3, warmup: 2, nodes: [(count: 2, at: (0, 0))], traffic: [Saturated(from: 0, to: 1)],
        commands: [(at: 0.5, action: SwitchOff(0)), (at: 1.5, action: SwitchOn(0))])");
    assert!(report.totals.packets.delivered > 250 && report.totals.packets.dropped.is_empty());
}

#[test]
fn one_link_gives_the_same_figures_under_each_protocol() {
    let [direct, aodv] = ["None", "Aodv"].map(|routing| {
        run(&format!(
            "(warmup: 1, routing: {routing}, nodes: [(count: 2, placement: Line)], traffic: [Cbr(from: 0, to: 1)])"
        ))
        .totals
    });
    assert_eq!(direct.packets, aodv.packets);
    // RTS, CTS and the data frame, with two gaps of SIFS and three flights.
    assert_eq!(direct.packets.mean_delay_s, Some(0.003_175));
    assert_eq!((direct.routing_packets, aodv.routing_packets, aodv.frames - direct.frames), (0, 0, 5));
}

#[test]
fn a_sparse_partitioned_network_runs_to_its_end_and_holds_few_packets() {
    let report = run("(duration: 3000, area: (2500, 2500), routing: Aodv(local_repair: true),
        nodes: [(count: 30, mobility: RandomWaypoint(speed: (5, 30)))], traffic: [Cbr(pairs: 10)])");
    let packets = report.totals.packets;
    assert!(!report.partial && packets.delivered > 0 && packets.dropped[&DropReason::NoRoute] > 0);
    assert!(packets.in_flight <= 10 * 64);
}

#[test]
fn aodv_goes_round_a_one_way_link() {
    let report =
        run("(nodes: [(at: (0, 0), power: 3), (at: (200, 0)), (at: (400, 0))], traffic: [Cbr(from: 0, to: 2)])");
    assert_eq!((report.totals.packets.delivery_ratio, report.totals.packets.mean_hops), (Some(1.0), Some(2.0)));
}
