//! DSR's rules, as they show on the air.

use std::collections::BTreeSet;

use airhop::wireless::{DropReason, DsrBody, DsrPacket, Event, FrameKind, NodeId, Packet, Report};

use crate::support::{Folder, assert_near, watch};

struct Sent {
    time: f64,
    from: u32,
    route: Vec<u32>,
    packet: DsrPacket,
    bytes: u16,
}

struct Air(Report, Vec<Sent>);

fn numbers(nodes: &[NodeId]) -> Vec<u32> {
    nodes.iter().map(|node| node.0).collect()
}

fn air(settings: &str, rest: &str) -> Air {
    let (report, seen) = watch(&format!("(routing: Dsr({settings}), {rest})"));
    let sent = seen.into_iter().filter_map(|seen| match seen.event {
        Event::FrameStarted { transmission: air, packet: Some(Packet::Dsr(packet)), .. }
            if air.frame.kind == FrameKind::Data && !air.frame.retry =>
        {
            let (time, route) = (seen.time.as_secs_f64(), numbers(&packet.route));
            Some(Sent { time, from: air.frame.sender.0, route, packet, bytes: air.frame.bytes })
        }
        _ => None,
    });
    Air(report, sent.collect())
}

impl Air {
    fn those(&self, is_wanted: fn(&DsrBody) -> bool) -> impl Iterator<Item = &Sent> {
        self.1.iter().filter(move |sent| is_wanted(&sent.packet.body))
    }

    /// The time and TTL of each request that a node initiates.
    fn requests(&self, node: u32) -> Vec<(f64, u8)> {
        let own = self.1.iter().filter(|sent| sent.route == [node]);
        own.filter_map(
            |sent| if let DsrBody::Request { ttl, .. } = sent.packet.body { Some((sent.time, ttl)) } else { None },
        )
        .collect()
    }

    /// Who first sends each reply, and the route in it.
    fn replies(&self) -> Vec<(u32, Vec<u32>)> {
        let own = self.1.iter().filter(|sent| sent.packet.sender == 0);
        own.filter_map(|sent| {
            if let DsrBody::Reply(found) = &sent.packet.body { Some((sent.from, numbers(found))) } else { None }
        })
        .collect()
    }

    fn data(&self) -> impl Iterator<Item = &Sent> {
        self.those(|body| matches!(body, DsrBody::Data(_)))
    }
}

const CHAIN: &str = "nodes: [(count: 5, placement: Line)]";

#[test]
fn a_search_asks_the_neighbours_then_floods_and_the_route_counts_on_the_air() {
    let scenario = format!("{CHAIN}, traffic: [Cbr(from: 0, to: 4, packets: 1)]");
    let run = air("", &scenario);
    assert!(matches!(run.requests(0)[..], [(_, 1), (_, 255)]));
    assert_eq!(run.replies(), [(4, vec![0, 1, 2, 3, 4])]);
    // DSR's header has 4 bytes, the option 4, and each of three relays 4.
    assert_eq!(run.data().map(|sent| sent.bytes).collect::<Vec<_>>(), [512 + 64 + 20; 4]);
    assert!(matches!(air("nonpropagating_request: false", &scenario).requests(0)[..], [(_, 255)]));
}

#[test]
fn a_hopeless_search_backs_off_and_its_packets_time_out() {
    let run = air(
        "jitter: 0",
        "nodes: [(count: 2, placement: Line(spacing: 900))], traffic: [Cbr(from: 0, to: 1, interval: 0.001, packets: 100)]",
    );
    let waits: Vec<f64> =
        run.requests(0).windows(2).map(|pair| ((pair[1].0 - pair[0].0) * 100.0).round() / 100.0).collect();
    assert_eq!(waits, [0.03, 0.5, 1.0, 2.0, 4.0, 8.0, 10.0]);
    assert_eq!(run.0.totals.packets.dropped, [(DropReason::BufferFull, 36), (DropReason::BufferTimeout, 64)].into());
}

#[test]
fn a_relay_replies_from_its_cache() {
    let scenario =
        format!("{CHAIN}, traffic: [Cbr(from: 1, to: 4, packets: 1), Cbr(from: 0, to: 4, start: 5, packets: 1)]");
    assert_eq!(air("overhearing: false", &scenario).replies()[1], (1, vec![0, 1, 2, 3, 4]));
    assert_eq!(air("overhearing: false, cached_replies: false", &scenario).replies()[1].0, 4);
}

#[test]
fn a_relay_whose_route_runs_through_the_asker_does_not_reply() {
    // Node 0 knows 0-1-2-3-4, and node 1 forgets all when it is switched off.
    let run = air(
        "",
        &format!(
            "{CHAIN}, traffic: [Cbr(from: 0, to: 4, packets: 1), Cbr(from: 1, to: 4, start: 5, packets: 1)],
        commands: [(at: 2, action: SwitchOff(1)), (at: 3, action: SwitchOn(1))]"
        ),
    );
    assert_eq!(run.replies()[1..], [(2, vec![1, 2, 3, 4])]);
}

#[test]
fn no_route_repeats_a_node_in_a_churning_network() {
    let run = air(
        "",
        "duration: 40, area: (1500, 300), nodes: [(count: 40, mobility: RandomWaypoint(speed: (20, 60)))], traffic: [Cbr(pairs: 15)]",
    );
    let replies = run.replies();
    assert!(replies.iter().filter(|(from, found)| found.last() != Some(from)).count() > 100);
    for route in replies.iter().map(|(_, found)| found).chain(run.1.iter().map(|sent| &sent.route)) {
        assert_eq!(route.iter().collect::<BTreeSet<_>>().len(), route.len(), "{route:?}");
    }
}

#[test]
fn a_break_is_told_to_the_source_and_rides_on_its_next_request() {
    let scenario =
        format!("duration: 4, {CHAIN}, traffic: [Cbr(from: 0, to: 4)], commands: [(at: 2.1, action: SwitchOff(3))]");
    let piggybacks = |run: &Air| {
        run.those(|body| matches!(body, DsrBody::Request { error: Some((NodeId(2), NodeId(3))), .. })).count()
    };
    let run = air("", &scenario);
    let errors = run.those(|body| *body == DsrBody::Error(NodeId(2), NodeId(3)));
    assert_eq!(errors.map(|sent| sent.from).collect::<Vec<_>>(), [2, 1]);
    assert!(piggybacks(&run) > 0 && piggybacks(&air("piggyback_errors: false", &scenario)) == 0);
}

#[test]
fn a_relay_salvages_a_packet_within_its_limit() {
    // Node 1 reaches 4 by way of 2 or of 3. Each is switched off in turn.
    let salvaged = |settings: &str| {
        let runs = [2, 3].map(|relay| {
            air(settings, &format!("duration: 4, nodes: [(at: (0, 0)), (at: (200, 0)), (at: (400, 99)), (at: (400, -99)), (at: (600, 0))],
                traffic: [Cbr(from: 0, to: 4)], commands: [(at: 2.1, action: SwitchOff({relay}))]"))
        });
        let saved = runs.iter().flat_map(Air::data).filter(|sent| sent.packet.salvage == 1 && sent.from == 1).count();
        (saved, runs.iter().flat_map(|run| run.0.totals.packets.dropped.values()).sum::<u64>())
    };
    assert_eq!(
        [salvaged(""), salvaged("salvaging: false"), salvaged("max_salvage_count: 0")],
        [(1, 0), (0, 1), (0, 1)]
    );
}

/// At 2 s node 3 of the chain is switched off, and node 4 jumps to `x`.
fn broken_chain(settings: &str, flows: &str, x: u32) -> Air {
    let commands = format!("(at: 2, action: SwitchOff(3)), (at: 2, action: Move(node: 4, to: ({x}, 50)))");
    air(settings, &format!("duration: 5, {CHAIN}, traffic: [{flows}], commands: [{commands}]"))
}

#[test]
fn with_salvage_search_a_relay_asks_its_neighbours_for_a_route() {
    let run = |settings| broken_chain(settings, "Cbr(from: 0, to: 4, start: 1, interval: 2, packets: 2)", 600);
    let searching = run("salvage_search: true");
    assert!(matches!(searching.requests(2)[..], [(_, 1)]));
    assert_eq!(searching.replies().last(), Some(&(4, vec![2, 4])));
    let last = searching.data().last().unwrap();
    assert_eq!((&last.route[..], last.packet.salvage), (&[2, 4][..], 1));
    assert_eq!(searching.those(|body| *body == DsrBody::Error(NodeId(2), NodeId(3))).count(), 2);
    assert_eq!(searching.0.flows[0].packets.delivered, 2);
    for settings in ["", "salvage_search: true, salvaging: false", "salvage_search: true, max_salvage_count: 0"] {
        let run = run(settings);
        assert_eq!(run.requests(2), []);
        assert_eq!(run.0.totals.packets.dropped, [(DropReason::RetryLimit, 1)].into());
    }
}

#[test]
fn a_relay_that_gets_no_reply_asks_once_for_all_its_packets_and_gives_them_up() {
    // A burst, so that several packets are at node 2 before the error is back at the source.
    let flows = "Cbr(from: 0, to: 4, start: 1, packets: 1), Cbr(from: 0, to: 4, start: 3, interval: 0.001, packets: 9)";
    let run = broken_chain("salvage_search: true", flows, 800);
    assert!(matches!(run.requests(2)[..], [(_, 1)]));
    let packets = &run.0.totals.packets;
    assert!(packets.dropped[&DropReason::BufferTimeout] > 1);
    assert_eq!((packets.dropped.len(), packets.dropped[&DropReason::BufferTimeout] + packets.in_flight), (1, 9));
}

/// Twenty nodes at 10 to 20 m/s, whose six flows each send a packet every 4 s.
const LIGHT: &str = "--movement dsr-light.mov.tcl --traffic dsr-light.cbr.tcl --duration 400 --routing dsr";

#[test]
fn with_salvage_search_a_source_takes_back_a_packet_that_was_salvaged_through_it() {
    let folder = Folder::new().with_all("cases");
    let lost_at_sources = |search: bool| {
        folder.succeed(&format!("run {LIGHT} --set routing.salvage_search={search} --events events.jsonl"));
        let text = folder.read("events.jsonl");
        let drops = text.lines().filter(|line| line.contains(r#""step":"dropped""#));
        let drops = drops.map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        drops.filter(|drop| drop["node"] == drop["source"]).count()
    };
    assert_eq!([false, true].map(lost_at_sources), [20, 0]);
}

#[test]
fn at_light_load_salvage_search_delivers_what_ns2_does_but_for_its_arp() {
    let folder = Folder::new().with_all("cases");
    let delivery = |search: bool| {
        let runs =
            [1, 2, 3].map(|seed| folder.json(&format!("{LIGHT} --seed {seed} --set routing.salvage_search={search}")));
        runs.iter().map(|run| run["totals"]["delivery_ratio"].as_f64().unwrap()).sum::<f64>() / 3.0
    };
    // ns-2 delivers 0.928 on these seeds, and loses another 0.057 in ARP.
    assert_near(delivery(true), 0.985, 0.015);
    assert_near(delivery(false), 0.878, 0.015);
}

#[test]
fn salvage_search_is_written_out_only_when_it_is_on() {
    let is_written = |settings: &str| {
        let scenario = airhop::parse_scenario("test", &format!("(routing: Dsr({settings}), {CHAIN})")).unwrap();
        serde_json::to_string(&scenario).unwrap().contains("salvage_search")
    };
    assert_eq!(["", "salvage_search: true"].map(is_written), [false, true]);
}

#[test]
fn a_bystander_learns_from_what_it_overhears() {
    let scenario = "nodes: [(count: 3, placement: Line), (at: (200, 200))], traffic: [Cbr(from: 0, to: 2), Cbr(from: 3, to: 2, start: 5.1)]";
    assert_eq!([air("", scenario), air("overhearing: false", scenario)].map(|run| run.requests(3).len()), [0, 1]);
}

#[test]
fn a_route_shortens_when_its_end_comes_near() {
    let scenario = "duration: 5, nodes: [(count: 3, placement: Line)], traffic: [Cbr(from: 0, to: 2)], commands: [(at: 2.1, action: Move(node: 2, to: (100, 50)))]";
    let last_route = |settings| air(settings, scenario).data().last().unwrap().route.clone();
    assert_eq!((last_route(""), last_route("route_shortening: false")), (vec![0, 2], vec![0, 1, 2]));
}

#[test]
fn routes_overheard_over_one_way_links_neither_reset_the_backoff_nor_keep_a_packet_alive() {
    let run = air("", "duration: 40, nodes: [(at: (0, 0), power: 0.001), (at: (200, 50)), (at: (200, -50))],
        traffic: [Cbr(from: 1, to: 2, interval: 0.02), Cbr(from: 2, to: 1, interval: 0.023), Cbr(from: 0, to: 1, start: 1, packets: 1)]");
    assert!(run.requests(0).len() <= 9);
    assert_eq!(run.0.flows[2].packets.dropped, [(DropReason::BufferTimeout, 1)].into());
}

#[test]
fn many_searches_at_once_are_each_passed_on_once() {
    let run = air(
        "",
        r#"duration: 2, nodes: [(name: "near", count: 25, placement: Grid), (name: "far", count: 200, at: (9000, 0))],
        traffic: [Cbr(from: 12, to: "far", pairs: 45, interval: 0.001, packets: 1)]"#,
    );
    let mut seen = BTreeSet::new();
    assert!(run.1.len() > 500);
    assert!(
        run.1
            .iter()
            .all(|sent| matches!(sent.packet.body, DsrBody::Request { id, .. } if seen.insert((sent.from, id))))
    );
}
