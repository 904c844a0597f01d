//! Bit errors, rate control, EDCA and channels, against ns-3's figures and against the airtime.

use std::collections::BTreeMap;

use airhop::wireless::{Event, FrameKind, Outcome};
use serde_json::{Value, json};

use crate::support::{Folder, assert_near, run, watch};

const FREE: &str = "preset: Dot11a, reception: ErrorRate, propagation: FreeSpace";

/// In Mb/s, for each flow.
fn throughputs(ron: &str) -> Vec<f64> {
    run(ron).flows.iter().map(|flow| flow.packets.throughput_bps.unwrap() / 1e6).collect()
}

#[test]
fn half_of_all_frames_are_lost_at_the_snr_of_the_nist_model() {
    // 15.9 dB above the noise, by Friis.
    let metres = 10_f64.powf((20.0 + 91.0 - 15.9) / 20.0) * 299_792_458.0 / 5180e6 / (4.0 * std::f64::consts::PI);
    let totals = run(&format!(
        "(duration: 10, radio: ({FREE}), mac: (data_rate_mbps: 36, rts: Never, short_retry_limit: 1), routing: None,
          nodes: [(at: (0, 0)), (at: ({metres}, 0))], traffic: [Saturated(from: 0, to: 1, size: 1000)])"
    ))
    .totals;
    assert_near(totals.packets.delivery_ratio.unwrap(), 0.5, 0.03);
    assert_near(totals.bit_errors.unwrap() as f64, totals.packets.dropped.values().sum::<u64>() as f64, 0.001);
    assert_eq!(totals.collisions, 0);
}

#[test]
fn throughput_against_distance_is_within_a_tenth_of_ns3s_under_each_rate_control() {
    let table = [
        ("Arf", [24.55, 16.75, 14.60, 11.30, 8.64]),
        ("Aarf", [24.55, 18.06, 14.87, 12.15, 8.79]),
        ("Minstrel", [24.39, 17.84, 13.53, 10.89, 7.58]),
    ];
    for (control, row) in table {
        for (metres, ns3) in [50, 150, 250, 400, 550].into_iter().zip(row) {
            let ours = throughputs(&format!(
                "(duration: 12, warmup: 2, radio: ({FREE}), mac: (rate_control: {control}, rts: Never), routing: None,
                  nodes: [(at: (0, 0)), (at: ({metres}, 0))], traffic: [Saturated(from: 1, to: 0, size: 1000)])"
            ));
            assert!((ours[0] / ns3 - 1.0).abs() < 0.1, "{control} at {metres} m: {} against {ns3}", ours[0]);
        }
    }
}

#[test]
fn edca_shares_the_air_as_in_ns3() {
    let cell = |classes: &[&str]| {
        let flow =
            |(node, class)| format!("Saturated(from: {node}, to: 0, size: 1000, priority: {class}, start: {node}e-3)");
        throughputs(&format!(
            "(duration: 62, warmup: 2, radio: ({FREE}), mac: (edca: true, rts: Never), routing: None,
              nodes: [(at: (0, 0)), (at: (0, 0), count: {}, placement: Ring(radius: 10))], traffic: [{}])",
            classes.len(),
            (1..).zip(classes).map(flow).collect::<Vec<_>>().join(", ")
        ))
    };
    assert_near(cell(&["BestEffort"])[0], 4.945, 0.005);
    assert_near(cell(&["Voice"])[0], 5.143, 0.005);
    assert_near(cell(&["BestEffort", "BestEffort"]).iter().sum(), 2.373 + 2.371, 0.01);
    assert_near(cell(&["Voice", "BestEffort"])[0], 4.860, 0.08);
    let all = cell(&["Voice", "Video", "BestEffort", "Background"]);
    assert_near(all[0], 2.791, 0.08);
    assert_near(all[1], 1.155, 0.08);
    assert!(all.is_sorted_by(|more, less| more > less));
}

#[test]
fn two_links_carry_twice_as_much_on_channels_that_do_not_overlap() {
    let links = |channel: u8, overlap: &str| -> f64 {
        let ron = format!(
            "(duration: 20, radio: (preset: Dot11b, {overlap}), routing: None,
              nodes: [(count: 2, placement: Line(spacing: 20), channels: [1]),
                      (count: 2, at: (0, 20), placement: Line(spacing: 20), channels: [{channel}])],
              traffic: [Saturated(from: 0, to: 1, size: 1000), Saturated(from: 2, to: 3, size: 1000, start: 0.0002)])"
        );
        throughputs(&ron).iter().sum()
    };
    // DIFS, the mean backoff, three SIFS, and RTS, CTS, data and ACK at 2 Mb/s, each with its flight.
    let alone = 8000.0 / (50.0 + 310.0 + 30.0 + 272.0 + 248.0 + 4448.0 + 248.0 + 4.0);
    assert_near(links(11, ""), 2.0 * alone, 0.003);
    assert_near(links(6, ""), 2.0 * alone, 0.003);
    assert_near(links(2, "channel_overlap: []"), 2.0 * alone, 0.003);
    assert_near(links(1, ""), alone, 0.03);
    assert_near(links(2, ""), alone, 0.05);
}

/// All five sense each other, and each decodes only the next.
fn chain(routing: &str, channels: [&str; 5]) -> String {
    let node = |(place, channels)| format!("(at: ({}, 0), channels: [{channels}])", 200 * place);
    format!(
        "(duration: 80, warmup: 50, radio: (sense_range: 900), routing: {routing}, nodes: [{}],
          traffic: [Cbr(from: 0, to: 4, size: 1000, rate_kbps: 2000, start: 45)])",
        (0..).zip(channels).map(node).collect::<Vec<_>>().join(", ")
    )
}

#[test]
fn a_chain_carries_what_the_hops_on_its_busiest_channel_leave_it() {
    // A hop takes 5,442 µs with its DIFS. What is left of a backoff comes on top.
    let hop = 8000.0 / 5442.0;
    for (channels, hops) in [(["1"; 5], 4.0), (["1, 11"; 5], 2.0), (["1", "1, 6", "6, 11", "11, 14", "14"], 1.0)] {
        let windowed = chain("Oracle", channels).replace("2000", &(1000.0 * 0.93 * hop / hops).to_string());
        assert!(run(&windowed).totals.packets.delivery_ratio > Some(0.99), "{channels:?}");
        assert!(throughputs(&chain("Oracle", channels))[0] < hop / hops, "{channels:?}");
    }
}

#[test]
fn every_protocol_routes_across_radios() {
    for routing in ["Aodv", "Dsr", "Olsr", "Olsr(etx: true)", "Dsdv", "Gpsr", "Oracle"] {
        for channels in [["1", "1, 6", "11, 6", "11, 1", "1"], ["1, 11"; 5]] {
            let totals = run(&chain(routing, channels).replace("2000", "100")).totals;
            assert!(totals.packets.delivery_ratio > Some(0.99), "{routing} {channels:?}");
            assert!(totals.channels.iter().all(|channel| channel.frames > 1400), "{routing} {:?}", totals.channels);
        }
        assert_eq!(run(&chain(routing, ["1", "1", "1", "6", "6"]).replace("2000", "10")).totals.packets.delivered, 0);
    }
}

#[test]
fn a_node_on_another_channel_never_answers_and_one_with_no_radio_never_sends() {
    let ron = "(duration: 1, routing: None, nodes: [(at: (0, 0), channels: [1]), (at: (9, 0), channels: [2]), (at: (0, 9), channels: [])],
                traffic: [Cbr(from: 0, to: 1), Cbr(from: 2, to: 0), Broadcast(from: 0), Broadcast(from: 2)])";
    let (report, seen) = watch(ron);
    let drops = |flow: usize| report.flows[flow].packets.dropped.keys().map(|reason| reason.name()).collect::<Vec<_>>();
    assert_eq!([0, 1, 2, 3].map(drops), [["retry_limit"], ["no_route"], ["unheard"], ["no_route"]]);
    assert_eq!(report.totals.broadcast.unwrap().all.receivers_in_range, 0);
    assert!(seen.iter().all(|seen| match &seen.event {
        Event::FrameEnded { transmission, outcomes, .. } if transmission.frame.kind == FrameKind::Rts => {
            outcomes[0].1 == Outcome::OtherChannel
        }
        _ => true,
    }));
    assert!(Folder::new().with("a.ron", ron).airhop("check a.ron").errors.contains("never connected"));
}

#[test]
fn each_radio_drains_the_battery() {
    let report = run(
        "(duration: 10, battery: (joules: 5, idle_w: 1), nodes: [(channels: [1]), (channels: [1, 6]), (channels: [1, 6, 11, 3])])",
    );
    assert_eq!(report.batteries.iter().map(|battery| battery.died_s.unwrap()).collect::<Vec<_>>(), [5.0, 2.5, 1.25]);
}

#[test]
fn the_figures_of_rates_channels_and_priorities_follow_from_the_events() {
    let folder = Folder::new();
    let settings = "--set nodes.drone.channels=[36,40] --set nodes.base.channels=[40] --set warmup=11";
    let report = folder.json(&format!("drones --duration 13 {settings} --events e"));
    let events: Vec<Value> = folder.read("e").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let (mut rates, mut channels, mut spoilt) =
        (BTreeMap::<u64, [u64; 2]>::new(), BTreeMap::<u64, (u64, f64)>::new(), 0);
    let number = |value: &Value| value.as_f64().unwrap();
    for event in
        events.iter().filter(|event| event["event"] == "frame_ended" && number(&event["frame"]["start_s"]) >= 11.0)
    {
        let frame = &event["frame"];
        let any =
            |outcome: &str| u64::from(event["outcomes"].as_array().unwrap().iter().any(|it| it["outcome"] == outcome));
        spoilt += any("bit_errors");
        let channel = channels.entry(frame["channel"].as_u64().unwrap()).or_default();
        *channel = (channel.0 + 1, channel.1 + number(&frame["end_s"]) - number(&frame["start_s"]));
        if frame["kind"] == "data" && !frame["receiver"].is_null() {
            let rate = rates.entry(number(&frame["mbps"]) as u64).or_default();
            *rate = [rate[0] + 1, rate[1] + any("decoded")];
        }
        assert!(frame["sender"] == 0 || (60.0..=150.0).contains(&number(&frame["z"])));
    }
    let totals = &report["totals"];
    assert!(spoilt > 0 && totals["bit_errors"] == spoilt && rates.len() > 3 && channels.len() == 2);
    let rows = rates
        .iter()
        .map(|(mbps, [frames, decoded])| json!({"mbps": *mbps as f64, "frames": frames, "decoded": decoded}));
    assert_eq!(totals["rates"], rows.collect::<Value>());
    let sum =
        |weight: fn(u64) -> u64| rates.iter().map(|(mbps, [frames, _])| weight(*mbps) * frames).sum::<u64>() as f64;
    assert_near(number(&totals["mean_rate_mbps"]), sum(|mbps| mbps) / sum(|_| 1), 1e-12);
    for (row, (channel, (frames, seconds))) in totals["channels"].as_array().unwrap().iter().zip(channels) {
        assert!(row["channel"] == channel && row["frames"] == frames);
        assert_near(number(&row["airtime_s"]), seconds, 1e-6);
    }
    for (name, packets) in totals["priorities"].as_object().unwrap() {
        let is_own =
            |event: &&Value| events[0]["flows"][number(&event["packet"]["flow"]) as usize]["priority"] == *name;
        let made = events.iter().filter(|event| event["step"] == "created" && number(&event["time_s"]) >= 11.0);
        assert_eq!(packets["sent"], made.filter(is_own).count());
    }
    assert!(totals["priorities"].as_object().unwrap().keys().eq(["video", "voice"]));
}

#[test]
fn settings_that_cannot_work_are_refused_and_idle_ones_get_a_warning() {
    let folder = Folder::new();
    for (setting, words) in [
        ("nodes.0.channels=[1,6,1]", "already a radio on channel 1"),
        ("nodes.0.channels=[0]", "must be at least 1"),
        ("nodes.0.channels=[1,2,3,4,5,6,7,8,9]", "at most 8 radios"),
        ("nodes.0.mac.data_rate_mbps=54", "must be one of 1, 2, 5.5, 11"),
        ("mac.classes.voice.cw_min=99", "above its cw_max, 15"),
        ("mac.classes.video.txop=3008", "in seconds"),
        ("nodes.0.height=-3", "must be at least 0"),
        ("nodes.0.climb=[(5,1),(4,1)]", "4 follows 5"),
        ("nodes.0.mobility=GaussMarkov(pitch_deviation_deg:5)", "need room"),
        ("buildings=[(corners:[(0,0),(1,1)])]", "at least 3 corners"),
        ("radio.reception=Errorrates", "ErrorRate"),
    ] {
        folder.refuse(&format!("run chain --set {setting}"), &[words]);
    }
    for (arguments, words) in [
        ("chain --set traffic.0.priority=Voice", "no effect without `edca: true`"),
        ("chain --set mac.classes.voice.txop=0.001", "no effect without `edca: true`"),
        ("drones --set nodes.base.channels=[40]", "the preset's, 36, which no other group lists"),
    ] {
        assert!(folder.airhop(&format!("check {arguments}")).errors.contains(words), "{arguments}");
    }
}
