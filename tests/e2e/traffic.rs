//! Flows, and the figures that they give.

use std::collections::BTreeSet;

use airhop::wireless::{DropReason, Event, PacketStep, Time};

use crate::support::{assert_near, run, simulation, watch};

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
fn sizes_are_drawn_and_kept_within_a_frame() {
    let (_, seen) = watch(
        "(duration: 100, routing: None, nodes: [(count: 2, at: (0, 0))], traffic: [Cbr(size: Exponential(mean: 2000))])",
    );
    let sizes = seen.iter().filter_map(|seen| {
        if let Event::Packet { datagram, .. } = seen.event { Some(datagram.payload_bytes) } else { None }
    });
    assert!(sizes.clone().max() == Some(2268) && sizes.min() < Some(50));
}

#[test]
fn an_on_off_source_sends_in_bursts_at_its_mean_rate() {
    let fixed = gaps("OnOff(interval: 0.25, on: 1, off: 3)");
    assert_eq!(fixed[..8], [0.25, 0.25, 0.25, 3.25, 0.25, 0.25, 0.25, 3.25]);
    let drawn = gaps("OnOff(interval: 0.1, on: Exponential(mean: 0.05), off: Uniform(0, 0.3))");
    assert_near(drawn.len() as f64, 2000.0 / 0.1 / 4.0, 0.04);
}

#[test]
fn a_broadcast_reaches_those_in_range_and_no_further() {
    let report = run(
        "(nodes: [(count: 4, placement: Line), (at: (0, 900))], traffic: [Broadcast(from: 1), Broadcast(from: 4)])",
    );
    let [heard, unheard] = &report.flows[..] else { panic!() };
    assert_eq!(
        (heard.to.as_str(), heard.packets.delivered, heard.broadcast.as_ref().unwrap().mean_receivers),
        ("all", 240, Some(2.0))
    );
    assert_eq!((unheard.packets.dropped[&DropReason::Unheard], report.totals.frames), (240, 480));
}

#[test]
fn each_request_that_arrives_is_answered() {
    let report = run(
        "(warmup: 1, nodes: [(count: 3, placement: Line)], traffic: [RequestResponse(from: 0, to: 2, size: 100, response_size: 900)])",
    );
    let (packets, requests) = (&report.flows[0].packets, report.flows[0].requests.as_ref().unwrap());
    assert_eq!(
        (requests.made, requests.answered, packets.delivered, packets.throughput_bps),
        (236, 236, 472, Some(32_000.0))
    );
    assert_near(requests.mean_round_trip_s.unwrap(), 2.0 * packets.mean_delay_s.unwrap(), 1e-9);
}

#[test]
fn gaps_follow_their_distribution() {
    // Each with a value, and the share of draws above it.
    let cases = [
        ("Uniform(0.05, 0.15)", 0.13, 0.2),
        ("exponential(mean: 0.1)", 0.2, 0.1353),
        ("Pareto(mean: 0.1, shape: 2)", 0.1, 0.25),
        ("LogNormal(mean: 0.1, deviation: 0.1)", 0.1, 0.3386),
        ("Empirical([(0.05, 3), (9, 0), (0.25, 1)])", 0.1, 0.25),
    ];
    for (distribution, value, share) in cases {
        let gaps = gaps(&format!("Cbr(interval: {distribution})"));
        assert_near(gaps.len() as f64, 20_000.0, 0.03);
        assert_near(gaps.iter().filter(|gap| **gap > value).count() as f64 / gaps.len() as f64, share, 0.05);
    }
}

#[test]
fn drawn_flows_join_nodes_that_are_there_together_and_last_while_they_are() {
    // Each is there for 10 s, and shares 4 s with the one before and the one after. The last 50 come after the end.
    let stay = |node: i32| format!("(at: (0, 0), present: ({}, {})),", 6 * node, 6 * node + 10);
    let nodes: String = (0..200).map(stay).collect();
    let report = run(&format!("(duration: 898, nodes: [{nodes}], traffic: [Cbr(pairs: 100, interval: 0.5)])"));
    assert_eq!(report.flows.len(), 100);
    for flow in &report.flows {
        let [from, to] = [&flow.from, &flow.to].map(|name| name.parse::<i32>().unwrap());
        assert_eq!(((from - to).abs(), flow.packets.sent), (1, 8), "{from} to {to}");
    }
    assert!(report.totals.packets.delivery_ratio.unwrap() > 0.98);
}

#[test]
fn a_named_flow_keeps_its_times_whoever_is_there() {
    let sent = |traffic: &str| {
        let nodes = "(at: (0, 0), present: (2, 5)), (at: (9, 0), present: (0, 4))";
        let packets =
            run(&format!("(duration: 8, routing: None, nodes: [{nodes}], traffic: [{traffic}])")).totals.packets;
        (packets.sent, packets.delivered, packets.dropped.get(&DropReason::NodeOff).copied())
    };
    assert_eq!(sent("Cbr(from: 0, to: 1, interval: 1)"), (8, 2, Some(5)));
    assert_eq!(sent("Cbr(from: 0, interval: 1)"), (2, 2, None));
    assert_eq!(sent("Broadcast(pairs: 1, start: 4, interval: 0.25)"), (4, 0, None));
}
