//! Throughput against theory. `bench/validate.py` adds the comparison with ns-2 and ns-3.

use crate::support::{assert_near, run};

fn throughput(nodes: &str, rts: bool, size: u32, radio: &str) -> f64 {
    let rts = if rts { "Always" } else { "Never" };
    let scenario = format!(
        r#"(duration: 100, routing: None, mac: (rts: {rts}), radio: ({radio}),
            nodes: [(name: "sink", at: (0, 0)), (name: "sender", at: (0, 0), {nodes})],
            traffic: [Saturated(from: "sender", to: "sink", size: {size})])"#
    );
    run(&scenario).totals.packets.throughput_bps.unwrap()
}

fn cell(senders: u32, rts: bool, size: u32) -> f64 {
    throughput(&format!("count: {senders}, placement: Ring(radius: 10)"), rts, size, "")
}

/// The µs that a successful exchange and its DIFS take, and those that a collision and its EIFS take.
fn exchange_micros(rts: bool, size: u32) -> (f64, f64) {
    let data = 192.0 + 4.0 * f64::from(size + 64);
    let basic = data + 11.0 + 304.0 + 51.0;
    if rts { (352.0 + 11.0 + 304.0 + 11.0 + basic, 352.0 + 365.0) } else { (basic, data + 365.0) }
}

/// Bianchi's model, with a limit of seven attempts.
fn bianchi(senders: i32, rts: bool) -> f64 {
    let mut attempt = 0.05;
    for _ in 0..2000 {
        let collision = 1.0 - f64::powi(1.0 - attempt, senders - 1);
        let stages = (0..7).map(|stage| (collision.powi(stage), f64::from((32 << stage).min(1024) + 1) / 2.0));
        let (attempts, slots) = stages.fold((0.0, 0.0), |(a, s), (reached, mean)| (a + reached, s + reached * mean));
        attempt = 0.9 * attempt + 0.1 * attempts / slots;
    }
    let idle = f64::powi(1.0 - attempt, senders);
    let success = f64::from(senders) * attempt * idle / (1.0 - attempt);
    let (success_micros, collision_micros) = exchange_micros(rts, 1000);
    8e9 * success / (idle * 20.0 + success * success_micros + (1.0 - idle - success) * collision_micros)
}

#[test]
fn one_sender_is_within_half_a_percent_of_the_closed_form() {
    for (rts, size) in [false, true].into_iter().flat_map(|rts| [1, 64, 512, 1500, 2268].map(|size| (rts, size))) {
        let closed_form = 8e6 * f64::from(size) / (exchange_micros(rts, size).0 + 15.5 * 20.0);
        let ratio = cell(1, rts, size) / closed_form;
        assert!((ratio - 1.0).abs() < 0.005, "{size} bytes, RTS {rts}: {ratio}");
    }
}

#[test]
fn a_cell_is_within_three_percent_of_bianchi() {
    for (rts, senders) in [false, true].into_iter().flat_map(|rts| [2, 5, 10, 20, 50].map(|senders| (rts, senders))) {
        let ratio = cell(senders, rts, 1000) / bianchi(senders as i32, rts);
        assert!((ratio - 1.0).abs() < 0.03, "{senders} senders, RTS {rts}: {ratio}");
    }
}

#[test]
fn hidden_senders_lose_most_of_the_channel_and_rts_wins_it_back() {
    let hidden = |rts| throughput("count: 2, placement: Ring(radius: 200)", rts, 1000, "sense_range: 250") / 1e6;
    assert!((0.30..0.62).contains(&hidden(false)));
    assert!((1.28..1.40).contains(&hidden(true)));
}

#[test]
fn one_sender_under_each_preset_is_within_half_a_percent_of_the_closed_form() {
    // The rates, the slot, SIFS and the least window; then the µs of an RTS, an ACK and a frame of 1064 bytes.
    let cases = [
        ("Dot11b", 11.0, 2.0, 20.0, 10.0, 31.0, [272.0, 248.0, 966.0]),
        ("Dot11a", 6.0, 6.0, 9.0, 16.0, 15.0, [52.0, 44.0, 1444.0]),
        ("Dot11a", 54.0, 24.0, 9.0, 16.0, 15.0, [28.0, 28.0, 180.0]),
        ("Dot11g", 54.0, 6.0, 20.0, 10.0, 15.0, [58.0, 50.0, 186.0]),
        ("Dot11p", 4.5, 3.0, 13.0, 32.0, 15.0, [104.0, 88.0, 1944.0]),
    ];
    for (preset, rate, basic, slot, sifs, window, [rts, ack, data]) in cases {
        for (access, handshake) in [("Never", 0.0), ("Always", rts + ack + 2.0 * (sifs + 1.0))] {
            let report = run(&format!("(duration: 20, routing: None, radio: (preset: {preset}), nodes: [(count: 2, placement: Line(spacing: 10))],
                mac: (rts: {access}, data_rate_mbps: {rate}, basic_rate_mbps: {basic}), traffic: [Saturated(from: 0, to: 1, size: 1000)])"));
            let micros = handshake + data + ack + 2.0 * (sifs + 1.0) + (2.0 + window / 2.0) * slot;
            assert_near(report.totals.packets.throughput_bps.unwrap(), 8e9 / micros, 0.005);
        }
    }
}

#[test]
fn a_faster_rate_needs_more_power_while_broadcasts_reach_as_far_as_before() {
    // 20 dBm at 5180 MHz has fallen to -65 dBm at 82 m, and to -82 dBm at 532 m.
    let delivery = |rate: u32, metres: u32| {
        let report = run(&format!("(routing: None, radio: (preset: Dot11a), mac: (data_rate_mbps: {rate}),
            nodes: [(count: 2, placement: Line(spacing: {metres}))], traffic: [Cbr(from: 0, to: 1), Broadcast(from: 0, start: 0.1)])"));
        [0, 1].map(|flow| report.flows[flow].packets.delivered / 240)
    };
    assert_eq!(
        [delivery(54, 81), delivery(54, 83), delivery(6, 530), delivery(6, 535)],
        [[1, 1], [0, 1], [1, 1], [0, 0]]
    );
}

#[test]
fn loss_under_fading_follows_the_gamma_distribution() {
    for (fading, m) in [("Rayleigh", 1.0), ("Nakagami(m: 0.5)", 0.5), ("Nakagami(m: 3)", 3.0)] {
        for metres in [100.0, 175.0, 250.0, 325.0] {
            let report = run(&format!(
                "(duration: 400, radio: (fading: {fading}), nodes: [(count: 2, placement: Line(spacing: {metres}))],
                traffic: [Broadcast(from: 0, size: 1, interval: 0.01)])"
            ));
            let expected = statrs::function::gamma::gamma_ur(m, m * f64::powi(metres / 250.0, 4));
            let found = report.totals.packets.delivery_ratio.unwrap();
            assert!((found - expected).abs() < 0.01, "{fading} at {metres} m: {found} against {expected}");
        }
    }
}
