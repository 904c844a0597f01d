//! Wires, gateways and networks.

use airhop::wireless::{DropReason, Event, PacketStep, Report, Time};

use crate::support::{Folder, assert_near, run, simulation, watch};

/// Poisson arrivals of 1,000 bytes at a wire that serves 1,000 of them a second.
fn queue(load: f64, link: &str) -> Report {
    run(&format!(
        "(duration: 400, nodes: [(count: 2, channels: [])], links: [(from: 0, to: 1, mbps: 8, delay: 0.005, {link})],
          traffic: [Poisson(from: 0, to: 1, size: 972, interval: {})])",
        0.001 / load
    ))
}

#[test]
fn the_delay_is_that_of_m_d_1() {
    for load in [0.3, 0.6, 0.8] {
        let (report, wait) = (queue(load, "queue: 100000"), 0.001 * load / (2.0 * (1.0 - load)));
        assert_near(report.totals.packets.mean_delay_s.unwrap() - 0.006, wait, 0.03);
        assert_near(report.links[0].load.unwrap(), load, 0.01);
        assert_near(report.links[0].mean_queue.unwrap(), 1000.0 * load * wait, 0.035);
        assert_eq!((report.links[1].load, report.totals.frames), (Some(0.0), 0));
    }
}

/// By the chain of what each departure leaves behind. `room` counts the packet in service.
fn m_d_1_k(load: f64, room: usize) -> (f64, f64) {
    let arrivals = |count: usize| (1..=count).fold((-load).exp(), |chance, n| chance * load / n as f64);
    let mut left = vec![1.0];
    for n in 0..room - 1 {
        let from_below: f64 = (1..=n).map(|i| left[i] * arrivals(n - i + 1)).sum();
        left.push((left[n] - left[0] * arrivals(n) - from_below) / arrivals(0));
    }
    let total: f64 = left.iter().sum();
    let accepted = 1.0 / (left[0] / total + load);
    let present: f64 = left.iter().enumerate().map(|(n, share)| n as f64 * share / total * accepted).sum();
    (1.0 - accepted, (present + room as f64 * (1.0 - accepted)) / (load * accepted))
}

#[test]
fn loss_and_delay_are_those_of_m_d_1_k() {
    for (load, waiting) in [(0.5, 0), (0.8, 3), (1.0, 9), (1.5, 5)] {
        let (report, (loss, services)) = (queue(load, &format!("queue: {waiting}")), m_d_1_k(load, waiting + 1));
        let (packets, dropped) = (&report.totals.packets, report.links[0].dropped[&DropReason::QueueFull]);
        assert_near(dropped as f64 / packets.sent as f64, loss, 0.03);
        assert_near(packets.mean_delay_s.unwrap() - 0.005, 0.001 * services, 0.01);
        assert_eq!(packets.dropped[&DropReason::QueueFull], dropped);
    }
}

#[test]
fn a_wire_loses_its_share_and_red_keeps_the_queue_short() {
    let lossy = queue(0.5, "loss: 0.1").totals.packets;
    assert_near(lossy.dropped[&DropReason::WireLoss] as f64 / lossy.sent as f64, 0.1, 0.02);
    // One in 11 must go. Drops are spaced, so a chance p drops 2p / (1 + p), and p is 1/21 at a mean of 29.
    let link = &queue(1.1, "queue: 500, red: (min: 10, max: 50)").links[0];
    assert_near(link.mean_queue.unwrap(), 10.0 + 40.0 / 2.1, 0.06);
    assert_eq!(Vec::from_iter(link.dropped.keys()), [&DropReason::EarlyDrop]);
}

#[test]
fn a_cut_wire_loses_what_it_holds_and_the_route_goes_round() {
    let (report, seen) = watch(
        "(duration: 3, nodes: [(count: 3, channels: [])],
          links: [(from: 0, to: 2, delay: 0.1), (from: 0, to: 1), (from: 1, to: 2)],
          traffic: [Cbr(from: 0, to: 2, interval: 0.01, start: 0.005)],
          commands: [(at: 1, action: LinkDown(from: 2, to: 0)), (at: 2, action: LinkUp(from: 0, to: 2))])",
    );
    assert_eq!(Vec::from_iter(report.totals.packets.dropped), [(DropReason::LinkDown, 10)]);
    assert_eq!(Vec::from_iter(report.links.iter().map(|link| link.packets)), [200, 0, 100, 0, 100, 0]);
    assert_eq!(seen.iter().filter(|seen| matches!(seen.event, Event::Link { .. })).count(), 2);
}

const PROTOCOLS: [&str; 6] =
    ["Aodv", "Dsr", "Olsr(link_feedback: true)", "Dsdv(link_feedback: true, update_period: 2)", "Gpsr", "Oracle"];

/// A row of five relays with a gateway at each end, and a phone beside it.
fn street(routing: &str, phone: &str, traffic: &str) -> String {
    format!(
        r#"(duration: 200, warmup: 20, routing: {routing}, nodes: [
            (name: "west", at: (0, 0)), (name: "relay", count: 5, at: (200, 0), placement: Line(spacing: 200)),
            (name: "east", at: (1200, 0)), (name: "phone", {phone}), (name: "core", channels: []), (name: "server", channels: [])],
          links: [(from: "west", to: "core"), (from: "east", to: "core"), (from: "core", to: "server")], traffic: [{traffic}])"#
    )
}

#[test]
fn every_protocol_leads_out_of_the_mesh_and_into_it_by_the_near_gateway() {
    let traffic = r#"Cbr(from: "phone", to: "server", start: 20), Cbr(from: "server", to: "phone", start: 20.1),
        Tcp(from: "server", to: "phone", bytes: 50000, start: 30)"#;
    for routing in PROTOCOLS {
        let report = run(&street(routing, "at: (800, 200)", traffic));
        for flow in &report.flows[..2] {
            assert!(flow.packets.delivery_ratio > Some(0.95), "{routing}: {flow:?}");
            assert_near(flow.packets.mean_hops.unwrap(), 5.0, 0.03);
        }
        assert!(report.flows[2].tcp.as_ref().unwrap().completion_s.is_some(), "{routing}");
        assert!(report.links[2].packets > 20 * report.links[0].packets, "{routing}: {:?}", report.links);
    }
}

#[test]
fn a_walker_changes_its_gateway() {
    let walk = "mobility: Waypoints([(0, 0, 100), (30, 0, 100), (170, 1200, 100)])";
    for routing in PROTOCOLS {
        let traffic = r#"RequestResponse(from: "phone", to: "server", size: 100, start: 20)"#;
        let (report, seen) = watch(&street(routing, walk, traffic));
        // The gateways that packets took, up and down, in a span of time.
        let used = |from: u64, until: u64| {
            let span = seen.iter().filter(|seen| (Time::from_secs(from)..Time::from_secs(until)).contains(&seen.time));
            let ends = span.filter_map(|seen| match seen.event {
                Event::Packet { node, step: PacketStep::Wired(next), .. } => Some(node.0.min(next.0)),
                _ => None,
            });
            std::collections::BTreeSet::from_iter(ends.filter(|node| *node < 7))
        };
        assert_eq!([used(20, 60), used(180, 200)], [[0].into(), [6].into()], "{routing}");
        assert!(report.totals.packets.delivery_ratio > Some(0.8), "{routing}: {:?}", report.totals.packets);
    }
}

#[test]
fn a_mesh_joins_two_wired_networks_whose_servers_need_no_battery() {
    for routing in PROTOCOLS {
        let report = run(&format!(
            r#"(duration: 200, routing: {routing}, battery: (joules: 1000),
              nodes: [(name: "m", count: 4, placement: Line(spacing: 200)), (name: "s", count: 2, channels: [])],
              links: [(from: "s-0", to: "m-0"), (from: "s-1", to: "m-3")],
              traffic: [RequestResponse(from: "s-0", to: "s-1", start: 20)])"#
        ));
        assert!(report.totals.packets.delivery_ratio > Some(0.95), "{routing}");
        assert_eq!((report.totals.packets.mean_hops, report.batteries.len()), (Some(5.0), 4), "{routing}");
    }
}

#[test]
fn a_gateway_that_has_lost_its_wire_sends_no_packet_round_in_circles() {
    for routing in PROTOCOLS {
        let text = street(routing, "at: (200, 200)", r#"Cbr(from: "phone", to: "server", start: 20)"#);
        let cut = r#"(commands: [(at: 50, action: LinkDown(from: "west", to: "core"))], "#;
        let packets = run(&text.replacen('(', cut, 1)).totals.packets;
        assert!(packets.delivery_ratio > Some(0.88), "{routing}: {packets:?}");
        assert!(!packets.dropped.contains_key(&DropReason::TtlExpired), "{routing}: {packets:?}");
    }
}

#[test]
fn copies_within_copies_keep_apart() {
    let run = simulation(
        r#"(subnets: [(name: "x", nodes: [(at: (0, 0))]), (name: "y", networks: [(of: Subnet("x"), count: 5)])],
            networks: [(of: Subnet("y"), count: 4)])"#,
    );
    assert!(run.nodes().all(|one| run.nodes().all(|other| one == other || run.distance(one, other) >= 2000.0)));
}

#[test]
fn a_path_has_no_valley_and_prefers_a_customer() {
    // 0 reaches 3 in two hops through a peer, and in three through customers. 4 buys from both 0 and 5, and carries nothing.
    let mut run = simulation(
        "(duration: 1, nodes: [(count: 7, channels: [])], links: [
            (from: 0, to: 1, relation: Customer), (from: 1, to: 2, relation: Customer), (from: 2, to: 3, relation: Customer),
            (from: 0, to: 6, relation: Peer), (from: 3, to: 6, relation: Provider),
            (from: 4, to: 0, relation: Provider), (from: 4, to: 5, relation: Provider)],
          traffic: [Cbr(from: 0, to: 3), Cbr(from: 0, to: 5)])",
    );
    let report = run.run();
    assert_eq!(report.flows[0].packets.mean_hops, Some(3.0));
    assert_eq!(Vec::from_iter(report.flows[1].packets.dropped.keys()), [&DropReason::NoRoute]);
}

const NESTED: &str = r#"(duration: 5, area: (9000, 9000), subnets: [
    (name: "cell", nodes: [(name: "ap", at: (0, 0)), (name: "phone", count: 3, placement: Ring(radius: 100), at: (0, 0))]),
    (name: "town", nodes: [(name: "router", at: (0, 0), channels: [])], links: [(from: "c.ap", to: "router")],
     networks: [(name: "c", of: Subnet("cell"), count: 2, placement: Line(spacing: 1000))])],
  networks: [(name: "t", of: Subnet("town"), count: 4, placement: Grid(columns: 2, spacing: 4000)),
             (name: "core", of: Tree(depth: 2, fanout: 2))],
  links: [(from: "t.router", to: "core.leaf")],
  traffic: [Cbr(from: "t.c.phone-0", to: "t.c.phone-23"), Cbr(from: "t.c.phone-1", to: "t.c.phone-3")])"#;

#[test]
fn a_subnet_is_used_many_times_and_inside_another() {
    let mut run = simulation(NESTED);
    assert_eq!((run.nodes().len(), run.scenario().node_count(), run.wires().len()), (43, 43, 8 + 4 + 6));
    let report = run.run();
    // The air, the town's router, up and down the tree, and the same again; or only to the router and back.
    assert_eq!([0, 1].map(|flow| report.flows[flow].packets.mean_hops), [Some(10.0), Some(4.0)]);
    let text = airhop::scenario_to_short_ron(&run.scenario());
    assert_eq!(simulation(&text).run(), report);
}

#[test]
fn each_generator_joins_all_its_nodes() {
    for (layout, nodes, ends, hops) in [
        ("Star(leaves: 5)", 6, ["leaf-0", "leaf-4"], 2.0..=2.0),
        ("Dumbbell(hosts: 3)", 8, ["left-1", "right-2"], 3.0..=3.0),
        ("Tree(depth: 3, fanout: 3)", 40, ["leaf-0", "leaf-26"], 6.0..=6.0),
        ("TransitStub(transits: 4)", 16 * 17, ["stub-0", "stub-255"], 3.0..=20.0),
    ] {
        let [from, to] = ends;
        let traffic = format!(r#"Cbr(from: "net.{from}", to: "net.{to}"), Cbr(pairs: {nodes})"#);
        let mut run = simulation(&format!("(duration: 3, networks: [(of: {layout})], traffic: [{traffic}])"));
        let report = run.run();
        assert!(run.nodes().len() == nodes && hops.contains(&report.flows[0].packets.mean_hops.unwrap()), "{layout}");
        assert!(report.totals.packets.dropped.is_empty(), "{layout}");
    }
}

#[test]
fn wires_reach_the_tables_and_the_traces() {
    let folder = Folder::new();
    let report = folder.json("village --duration 25 --links l.csv --nodes n.csv --events e.jsonl --ns2-trace t.tr");
    let (links, events) = (folder.table("l.csv"), folder.read("e.jsonl"));
    assert_eq!((&*links[0]["from"], &*links[0]["to"], links.len()), ("mast", "town", 10));
    assert_eq!(links[0]["load"].parse().ok(), report["links"][0]["load"].as_f64());
    assert!(folder.table("n.csv")[10]["forwarded"].parse::<u32>().unwrap() > 700);
    assert!(events.contains(r#""event":"fluid""#) && folder.read("t.tr").contains(" _10_ RTR "));
    assert!(folder.succeed("run village").contains("Fluid is an approximation"));
}

#[test]
#[ignore = "it needs tshark"]
fn wireshark_reads_the_air_and_the_wires() {
    let folder = Folder::new();
    let report = folder.json("village --duration 25 --events e.jsonl --pcap p.pcapng");
    let events = folder.read("e.jsonl");
    let shark = |filter: &str| {
        let output = folder.command("tshark", &format!("-r p.pcapng -Y {filter}")).output().unwrap();
        String::from_utf8(output.stdout).unwrap().lines().count()
    };
    assert_eq!(shark("eth&&ip.src==10.0.0.8&&ip.dst==10.0.0.12&&udp"), events.matches(r#""step":"wired""#).count());
    assert_eq!((shark("wlan") as u64, shark("_ws.malformed")), (report["totals"]["frames"].as_u64().unwrap(), 0));
}

#[test]
fn what_is_wrong_with_wires_is_said() {
    for (text, words) in [
        ("nodes: [(count: 2)], links: [(from: 0)]", &["links.0", "to"][..]),
        ("nodes: [(count: 2)], links: [(from: 0, to: 0)]", &["links.0", "itself"]),
        ("nodes: [(count: 2)], links: [(from: 0, to: 1, mbps: 0)]", &["links.0.mbps"]),
        (
            "nodes: [(count: 3)], links: [(from: 0, to: 1)], commands: [(at: 1, action: LinkDown(from: 0, to: 2))]",
            &["no wire joins"],
        ),
        (
            "nodes: [(count: 3)], links: [(from: 0, to: 1)], traffic: [Cbr(from: 0, to: 2, fluid: Sensitive)]",
            &["fluid", "radio"],
        ),
        (
            r#"subnets: [(name: "a", networks: [(of: Subnet("a"))])], networks: [(of: Subnet("a"))]"#,
            &["contain itself"],
        ),
        ("networks: [(of: Tree(depth: 90, fanout: 9))]", &["at most"]),
    ] {
        Folder::new().with("s.ron", format!("({text})")).refuse("run s.ron", &[words, &["s.ron:1"]].concat());
    }
}
