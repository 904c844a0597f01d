//! Traces, time series and exported movement.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Folder, assert_near};

/// Every kind of packet, with routes that break.
const BUSY: &str = "(duration: 30, area: (1200, 300), nodes: [(count: 25, mobility: RandomWaypoint(speed: (20, 40)))], traffic: [
    Cbr(pairs: 6, size: Uniform(1, 900)), Tcp(pairs: 2, size: 1000, window: 4), Broadcast(interval: 1), RequestResponse(size: 33)])";

#[test]
fn the_traces_give_the_reports_figures_and_leave_its_digest() {
    // The agents' lines for TCP also have its ACKs and what it sends again.
    let folder = Folder::new().with("busy.ron", BUSY.replace("Tcp(pairs: 2, size: 1000, window: 4)", "Poisson()"));
    for routing in ["aodv", "dsr"] {
        let traced = folder.json(&format!("busy.ron --routing {routing} --pcap p --ns2-trace t --events e --series s"));
        assert_eq!(traced["digest"], folder.json(&format!("busy.ron --routing {routing}"))["digest"]);
        let (totals, text) = (&traced["totals"], folder.read("t"));
        let (mut starts, mut delays, mut counts) = (Vec::new(), Vec::new(), BTreeMap::<_, u64>::new());
        for columns in text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>()) {
            let (time, id): (f64, usize) = (columns[1].parse().unwrap(), columns[5].parse().unwrap());
            match (columns[0], columns[3]) {
                ("s", "AGT") if id == starts.len() => starts.push(time),
                ("r", "AGT") => delays.push(time - starts[id]),
                ("s" | "f", "RTR") if columns[6].eq_ignore_ascii_case(routing) => {
                    *counts.entry("routing_packets").or_default() += 1
                }
                ("s", "MAC") => *counts.entry("frames").or_default() += 1,
                _ => {}
            }
        }
        counts.extend([("sent", starts.len() as u64), ("delivered", delays.len() as u64)]);
        assert!(
            counts.len() == 4 && counts.iter().all(|(figure, count)| totals[figure] == *count),
            "{counts:?} {totals}"
        );
        assert_near(delays.iter().sum::<f64>() / delays.len() as f64, totals["mean_delay_s"].as_f64().unwrap(), 1e-9);

        let events: Vec<Value> = folder.read("e").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert_eq!(totals["frames"], events.iter().filter(|event| event["event"] == "frame_started").count());
        let bytes = events
            .iter()
            .filter(|event| event["event"] == "frame_started")
            .map(|event| 16 + 22 + event["frame"]["bytes"].as_u64().unwrap());
        assert_eq!(folder.path("p").metadata().unwrap().len(), 24 + bytes.sum::<u64>());
        for figure in ["sent", "delivered", "collisions", "routing_packets"] {
            assert_eq!(
                totals[figure],
                folder.table("s").iter().map(|row| row[figure].parse::<u64>().unwrap()).sum::<u64>()
            );
        }
    }
}

#[test]
fn the_new_trace_has_the_old_ones_lines_with_true_places_and_charges() {
    let folder = Folder::new().with("busy.ron", BUSY);
    for flags in ["--routing dsr", "--set battery=(joules:20)", "--set traffic=[Cbr(interval:14)]"] {
        folder.succeed(&format!("run busy.ron {flags} --ns2-trace old --ns2-new-trace new"));
        let (old, new) = (folder.read("old"), folder.read("new"));
        let pairs = old.lines().zip(new.lines()).filter(|(old, _)| !old.starts_with('N'));
        let pairs: Vec<_> =
            pairs.map(|(old, new)| [old, new].map(|line| line.split_whitespace().collect::<Vec<_>>())).collect();
        assert!(old.lines().count() == new.lines().count() && pairs.len() > 10);
        assert!(
            pairs
                .iter()
                .all(|[old, new]| (old[1], old[2].trim_matches('_'), old[3], old[4])
                    == (new[2], new[8], new[18], new[20]))
        );
        for [_, line] in [&pairs[3], &pairs[pairs.len() / 2]] {
            let places = folder.places(&format!("busy.ron --at {}", line[2])).0;
            let x: f64 =
                places.split(' ').nth(line[8].parse().unwrap()).unwrap().split(',').nth(1).unwrap().parse().unwrap();
            assert!((x - line[10].parse::<f64>().unwrap()).abs() < 0.006, "{line:?}");
        }
        for [old, new] in pairs.iter().filter(|[old, _]| old[12..].first() == Some(&"[energy")) {
            let spent: f64 =
                [15, 17, 19, 21].map(|place| old[place].trim_end_matches(']').parse::<f64>().unwrap()).iter().sum();
            assert!(old[13] == new[16] && (20.0 - spent - old[13].parse::<f64>().unwrap()).abs() < 0.003, "{old:?}");
        }
        assert_eq!(old.contains("[energy"), flags.contains("battery"));
    }
}

#[test]
fn a_trace_keeps_to_its_nodes_and_its_span() {
    let folder = Folder::new();
    folder.succeed("run detour --ns2-trace all");
    folder.succeed("run detour --ns2-trace some --trace-nodes relay,0 --trace-from 5 --trace-until 6");
    let is_wanted = |line: &&str| line[2..].starts_with("5.") && (line.contains(" _2_ ") || line.contains(" _0_ "));
    assert_eq!(
        folder.read("some").lines().collect::<Vec<_>>(),
        folder.read("all").lines().filter(is_wanted).collect::<Vec<_>>()
    );
    assert!(folder.read("some").lines().count() > 100);
}

#[test]
fn outputs_never_overwrite_inputs_and_their_failures_are_told() {
    let folder = Folder::new().with("busy.ron", BUSY);
    folder.refuse("run busy.ron --pcap ./busy.ron", &["would be overwritten"]);
    folder.refuse("run busy.ron --pcap a --events a", &["would be overwritten"]);
    folder.refuse("run busy.ron --pcap a --trace-nodes Z", &["no single node"]);
    folder.refuse("run busy.ron --trace-from 1", &["--pcap"]);
    folder.refuse("run busy.ron --series a --series-step 0", &["at most"]);
    let output = folder.airhop("run busy.ron --events gone/e");
    assert!(output.status == 1 && output.errors.contains("gone/e") && folder.read("busy.ron") == BUSY);
}

#[test]
fn a_warm_up_that_is_too_short_gets_a_warning() {
    let warns =
        |arguments: &str| Folder::new().airhop(&format!("run {arguments}")).errors.contains("warm-up looks too short");
    // The queue takes ten seconds to fill.
    let filling = "chain --set traffic=[Cbr(from:0,to:1,size:1000,interval:0.005)] --set mac.queue=270";
    assert!(warns(filling) && !warns(&format!("{filling} --set warmup=15")) && !warns("cell") && !warns("walkers"));
}

#[test]
fn exported_movement_reads_back_as_the_same_motion() {
    let scenario = "(duration: 100, nodes: [(count: 5, mobility: RandomWaypoint(pause: (0, 9))), (count: 5, mobility: Manhattan), (),
        (mobility: Waypoints([(5, 1, 1), (9, 50, 50), (9, 300, 7), (200, 0, 0)]))],
        commands: [(at: 20, action: Move(node: 1, to: (9, 9))), (at: 0, action: Move(node: 2, to: (4, 4))), (at: 60, action: Move(node: 1, to: (5, 5)))])";
    let folder = Folder::new().with("a.ron", scenario);
    let exported = folder.succeed("movement a.ron");
    let folder = folder.with("moves", exported);
    for time in [0.0, 8.5, 9.0, 33.3, 100.0] {
        let [own, read] = ["a.ron", "--movement moves"].map(|input| {
            let table = folder.succeed(&format!("positions {input} --at {time}"));
            table.split([',', '\n']).filter_map(|cell| cell.parse().ok()).collect::<Vec<f64>>()
        });
        assert!(
            own.len() == 36 && own.iter().zip(&read).all(|(a, b)| (a - b).abs() < 1e-4),
            "at {time}: {own:?} {read:?}"
        );
    }
}

impl Folder {
    /// A line for each frame that passes the filter, with its fields joined by `|`.
    fn tshark(&self, filter: &str, fields: &str) -> Vec<String> {
        let checks = "-o wlan.check_checksum:TRUE -o ip.check_checksum:TRUE -o udp.check_checksum:TRUE -o tcp.check_checksum:TRUE";
        let mut command = self.command(
            "tshark",
            &format!("-n -r p {checks} -o tcp.relative_sequence_numbers:FALSE -T fields -E separator=|"),
        );
        let output =
            command.args(["-Y", filter]).args(fields.split(' ').flat_map(|field| ["-e", field])).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect()
    }
}

#[test]
#[ignore = "it needs tshark"]
fn wireshark_finds_every_frame_sound() {
    let folder = Folder::new().with("busy.ron", BUSY);
    let cases = [
        ("routing=Aodv(hello:true,reply_ack:true)", "aodv.type==4"),
        ("routing=Dsr", "dsr.option.srcrt.salvage>0"),
        ("routing=Dsr", "dsr.option.err.salvage>0"),
        ("routing=Olsr", "olsr.message_type==1 && olsr.message_type==2"),
        ("routing=Olsr(etx:true,link_feedback:true)", "olsr.message_type==202"),
        ("routing=Dsdv", "ip.proto==253"),
        ("routing=Gpsr", "ip.proto==253 && data.data[0]==2"),
        ("radio.preset=Dot11p", "radiotap.datarate==6"),
        ("mac.edca=true", "wlan.qos.tid==6 && aodv"),
        ("mac.rate_control=Arf", "radiotap.datarate==5.5"),
    ];
    for (setting, rarity) in cases {
        let frames = &folder.json(&format!("busy.ron --set {setting} --pcap p"))["totals"]["frames"];
        assert_eq!(*frames, folder.tshark("wlan.fcs.status==1", "frame.number").len());
        let faults = "_ws.malformed || _ws.expert.severity==error || ip.checksum.status!=1 || udp.checksum.status!=1 || tcp.checksum.status!=1";
        assert_eq!(folder.tshark(faults, "frame.number _ws.expert.message"), [""; 0]);
        assert!(!folder.tshark(rarity, "frame.number").is_empty(), "{rarity}");
    }
}

#[test]
#[ignore = "it needs tshark"]
fn wireshark_decodes_the_right_values() {
    let chain = "(duration: 4, nodes: [(count: 4, placement: Line)], traffic: [Tcp(from: 0, to: 3, size: 700, window: 1)], commands: [(at: 2, action: SwitchOff(3))])";
    let folder = Folder::new().with("chain.ron", chain);
    folder.succeed("run chain.ron --pcap p");
    let first = |filter: &str, fields: &str| folder.tshark(filter, fields).remove(0);
    assert_eq!(
        first(
            "aodv.type==1 && aodv.hopcount==2",
            "ip.src ip.ttl aodv.orig_ip aodv.dest_ip aodv.rreq_id aodv.flags.rreq_unknown"
        ),
        "10.0.0.3|1|10.0.0.1|10.0.0.4|2|1"
    );
    assert_eq!(
        first("aodv.type==2 && ip.dst==10.0.0.1", "aodv.hopcount aodv.dest_ip aodv.lifetime"),
        "2|10.0.0.4|20000"
    );
    let times = first("wlan", "frame.time_epoch radiotap.mactime");
    let [start, first_bit] = [0, 1].map(|place| times.split('|').nth(place).unwrap().parse::<f64>().unwrap());
    assert!((first_bit - start * 1e6 - 192.0).abs() < 1.0, "{times}");
    assert_eq!(first("aodv.type==3", "ip.src aodv.unreach_dest_ip"), "10.0.0.3|10.0.0.4");
    assert_eq!(
        first("tcp.seq==701", "tcp.len tcp.ack tcp.window_size_value ip.dst wlan.ra"),
        "700|1|700|10.0.0.4|02:00:00:00:00:02"
    );
    assert_eq!(first("tcp.flags==0x12", "ip.src tcp.ack"), "10.0.0.4|1");

    folder.succeed("run chain.ron --routing dsr --pcap p");
    assert_eq!(
        first(
            "dsr.option.type==1 && wlan.ta==02:00:00:00:00:03",
            "ip.src dsr.option.rreq.targetaddress dsr.option.rreq.address"
        ),
        "10.0.0.1|10.0.0.4|10.0.0.2,10.0.0.3"
    );
    assert_eq!(
        first("dsr.option.type==2", "ip.dst dsr.option.rrep.address dsr.option.srcrt.segsleft"),
        "10.0.0.1|10.0.0.2,10.0.0.3,10.0.0.4|2"
    );
    assert_eq!(
        first("dsr.option.type==3", "dsr.option.err.src dsr.option.err.dest dsr.option.err.unreachablenode"),
        "10.0.0.3|10.0.0.1|10.0.0.4"
    );
    assert_eq!(first("tcp.seq==701 && ip.ttl==62", "dsr.nexthdr dsr.option.srcrt.segsleft tcp.len"), "0x06|0|700");
}

#[test]
#[ignore = "it needs tshark"]
fn wireshark_decodes_rates_channels_and_priorities() {
    let ron = "(duration: 1, radio: (preset: Dot11g), mac: (edca: true, rate_control: Arf, rts: Never), routing: None,
                nodes: [(count: 2, placement: Line(spacing: 9), channels: [1, 11])],
                traffic: [Saturated(from: 0, to: 1, priority: Video), Cbr(from: 0, to: 1, priority: Background)])";
    let folder = Folder::new().with("a.ron", ron);
    folder.succeed("run a.ron --pcap p");
    let fields =
        "radiotap.datarate radiotap.channel.freq wlan_radio.channel wlan.qos.tid ip.dsfield.dscp wlan.fcs.status";
    let last = |filter: &str| folder.tshark(filter, fields).pop().unwrap();
    assert_eq!([last("udp.srcport==61000"), last("udp.srcport==61001")], ["54|2412|1|5|40|1", "6|2462|11|1|8|1"]);
    assert_eq!(last("wlan.fc.type_subtype==0x1d"), "24|2412|1|||1");
}

#[test]
#[ignore = "it needs tshark"]
fn wireshark_decodes_olsr() {
    let chain = "(duration: 90, routing: Olsr, nodes: [(count: 3, placement: Line), (at: (600, 0), willingness: 6)])";
    let folder = Folder::new().with("chain.ron", chain);
    // The last of those that are alone in their packet.
    let last = |filter: &str, fields: &str| {
        folder.tshark(&format!("olsr.packet_len == olsr.message_size + 4 && {filter}"), fields).pop().unwrap()
    };
    folder.succeed("run chain.ron --pcap p");
    let hello =
        "udp.port ip.dst ip.ttl olsr.vtime olsr.htime olsr.ttl olsr.willingness olsr.link_type olsr.neighbor_addr";
    assert_eq!(
        last("olsr.message_type==1 && olsr.origin_addr==10.0.0.2", hello),
        "698,698|255.255.255.255|1|6|2|1|3|6,10|10.0.0.1,10.0.0.3"
    );
    assert_eq!(last("olsr.message_type==1 && ip.src==10.0.0.4", "olsr.willingness olsr.link_type"), "6|10");
    let tc = "olsr.vtime olsr.ttl olsr.hop_count olsr.neighbor_addr";
    assert_eq!(last("olsr.origin_addr==10.0.0.2 && ip.src==10.0.0.3", tc), "15|254|1|10.0.0.1,10.0.0.3");
    let numbers = folder.tshark("ip.src==10.0.0.1", "olsr.packet_seq_num");
    assert!(numbers.len() > 40 && (1..).zip(&numbers).all(|(count, number): (u32, _)| *number == count.to_string()));

    folder.succeed("run chain.ron --set routing.etx=true --pcap p");
    let weighed = last("olsr.message_type==201 && ip.src==10.0.0.1", "olsr.neighbor_addr olsr.lq olsr.nlq");
    assert_eq!(weighed, "10.0.0.2|255|255");
}
