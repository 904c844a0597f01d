//! Fluid against the same load as packets.

use airhop::wireless::{Packets, Report};

use crate::support::{assert_near, run};

/// Each `@` is where a flow can be fluid.
fn both(scenario: &str) -> [Report; 2] {
    ["", ", fluid: Sensitive"].map(|word| run(&scenario.replace('@', word)))
}

fn assert_alike([packets, fluid]: [&Packets; 2]) {
    let loss = |packets: &Packets| packets.dropped.values().sum::<u64>() as f64 / packets.sent as f64;
    assert_near(fluid.mean_delay_s.unwrap(), packets.mean_delay_s.unwrap(), 0.1);
    if loss(packets) > 0.0 || loss(fluid) > 0.0 {
        assert_near(loss(fluid), loss(packets), 0.1);
    }
}

fn link(background: &str) -> String {
    format!(
        "(duration: 200, warmup: 5, nodes: [(count: 2, channels: [])], links: [(from: 0, to: 1, mbps: 10, queue: 100)],
          traffic: [Poisson(from: 0, to: 1, size: 1000, interval: 0.02), {background}])"
    )
}

#[test]
fn a_probe_on_one_link_meets_what_it_would_among_packets() {
    let bursts =
        "OnOff(from: 0, to: 1, size: 1000, rate_kbps: 4000, on: Exponential(mean: 0.5), off: Exponential(mean: 0.5)@),";
    for background in [
        bursts.repeat(5),
        "Poisson(from: 0, to: 1, size: 1000, rate_kbps: 12000@)".to_owned(),
        "Poisson(from: 0, to: 1, size: 1000, rate_kbps: 7000@)".to_owned(),
    ] {
        let reports = both(&link(&background));
        assert_alike(reports.each_ref().map(|report| &report.flows[0].packets));
        assert_near(reports[1].links[0].load.unwrap(), reports[0].links[0].load.unwrap(), 0.02);
    }
}

#[test]
fn a_ring_of_congested_links_settles() {
    let each = |text: &dyn Fn(u32) -> String| (0..7).map(text).collect::<String>();
    // Busy wires of exactly one rate would keep their packets in one phase for good, and that phase would decide who is dropped.
    let links = each(&|node| format!("(from: {node}, to: {}, mbps: 10.0{}, queue: 60),", (node + 1) % 7, node * 3 % 7));
    let background = each(&|node| {
        let pace = "size: 1000, rate_kbps: 7000, on: Exponential(mean: 1), off: Exponential(mean: 0.5)";
        format!("OnOff(from: {node}, to: {}, {pace}@),", (node + 3) % 7)
    });
    let reports = both(&format!(
        "(duration: 150, warmup: 5, nodes: [(count: 7, channels: [])], links: [{links}],
          traffic: [Poisson(from: 0, to: 3, size: 1000, interval: 0.02), {background}])"
    ));
    assert_alike(reports.each_ref().map(|report| &report.flows[0].packets));
    let carried: f64 = reports[0].flows[1..].iter().map(|flow| flow.packets.throughput_bps.unwrap()).sum();
    assert_near(reports[1].totals.fluid.unwrap().throughput_bps.unwrap(), carried, 0.05);
}

#[test]
fn insensitive_fluid_takes_its_rate_and_loses_nothing() {
    // With its headers it is 6 Mb/s, so the packets find a wire of 4.
    let fluid = "Cbr(from: 0, to: 1, size: 972, rate_kbps: 5832, fluid: Insensitive)";
    let report = run(&link(&format!("Poisson(from: 0, to: 1, size: 1000, rate_kbps: 9000), {fluid}")));
    assert_near(report.totals.packets.throughput_bps.unwrap(), 4e6 * 1000.0 / 1028.0, 0.002);
    assert_near(report.flows[2].fluid.unwrap().throughput_bps.unwrap(), 5.832e6, 1e-6);
}

#[test]
fn fluid_tcp_fills_a_bottleneck_as_tcp_does() {
    for link in ["queue: 60", "queue: 200, red: (min: 15, max: 45)"] {
        let reports = both(&format!(
            r#"(duration: 100, warmup: 20, networks: [(of: Dumbbell(hosts: 10, bottleneck: (mbps: 20, delay: 0.02, {link})))],
              traffic: [Poisson(from: "net.left-0", to: "net.right-0", interval: 0.02),
                        Tcp(from: "net.left", to: "net.right-1", size: 1000, window: 1000, start: (0, 5)@)])"#
        ));
        let [packets, fluid] = reports.each_ref().map(|report| &report.totals);
        assert_near(
            fluid.fluid.unwrap().throughput_bps.unwrap(),
            packets.tcp.as_ref().unwrap().goodput_bps.unwrap(),
            0.05,
        );
        let [packets, fluid] = reports.each_ref().map(|report| report.flows[0].packets.mean_delay_s.unwrap());
        assert_near(fluid, packets, 0.15);
    }
}

#[test]
fn a_lone_fluid_tcp_is_held_by_its_window_or_by_loss() {
    let carried = |link: &str, window: u32| {
        let report = run(&format!(
            "(duration: 200, warmup: 20, nodes: [(count: 2, channels: [])], links: [(from: 0, to: 1, mbps: 1000, delay: 0.05{link})],
              traffic: [Tcp(from: 0, to: 1, size: 1000, window: {window}, delayed_ack: false, fluid: Sensitive)])"
        ));
        report.flows[0].fluid.unwrap().throughput_bps.unwrap()
    };
    assert_near(carried("", 20), 20.0 * 8000.0 / 0.1, 0.01);
    // The model's fixed point is a window of the root of 2 / p.
    assert_near(carried(", loss: 0.001", 1000), (2.0_f64 / 0.001).sqrt() * 8000.0 / 0.1, 0.15);
}

#[test]
fn fluid_tcp_is_steady_on_a_short_wire_and_ends_when_packets_would() {
    let pair = |link: &str, flow: &str| {
        both(&format!(
            "(duration: 3, nodes: [(count: 2, channels: [])], links: [(from: 0, to: 1, {link})],
              traffic: [Tcp(from: 0, to: 1, size: 1000, start: 0, {flow}@)])"
        ))
        .map(|mut report| report.flows.remove(0))
    };
    for delay in [0.0, 1e-5, 3e-4] {
        let [packets, fluid] = pair(&format!("mbps: 1000, delay: {delay}"), "window: 20");
        assert_near(fluid.fluid.unwrap().throughput_bps.unwrap(), packets.tcp.unwrap().goodput_bps.unwrap(), 0.05);
        assert!(fluid.fluid.unwrap().delivery_ratio > Some(0.999));
    }
    for bytes in [20_000.0, 100_000.0] {
        let [packets, fluid] = pair("delay: 0.1", &format!("bytes: {bytes}"));
        assert_near(fluid.fluid.unwrap().completion_s.unwrap(), packets.tcp.unwrap().completion_s.unwrap(), 0.15);
        assert_near(fluid.fluid.unwrap().throughput_bps.unwrap(), 8.0 * bytes / 3.0, 0.001);
    }
}
