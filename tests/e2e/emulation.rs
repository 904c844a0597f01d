//! Real programs on nodes. Nothing here depends on how busy the machine is: rates and delays are those of simulated time.

use std::collections::BTreeMap;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::{AIRHOP, Folder, assert_near};

/// A program goes on only in a namespace that is not the test's, has one device, and has no way out.
const GUARD: &str = r#"[ "$(readlink /proc/self/ns/net)" != "${OUTSIDE:?}" ] &&
    [ "$(ip -br link show up | cut -c1-4 | xargs)" = 'lo eth0' ] && [ -z "$(ip route show default)" ] || exit 99
"#;
const PING: &str = "until ping -c 1 -W 1 $1 >/dev/null; do :; done";

fn chain(hops: u32, settings: &str) -> Folder {
    let nodes = format!("(count: {}, at: (0, 0), placement: Line(spacing: 200))", hops + 1);
    Folder::new().with("s.ron", format!("(duration: 600, {settings} nodes: [{nodes}])"))
}

/// Each program is a flag and its node, and a command, in which `reach ADDRESS` waits for an answer from there.
fn guarded(mut command: Command, programs: &[(&str, &str)]) -> Command {
    for (place, program) in programs {
        let (flag, node) = place.split_once(' ').unwrap();
        command.args([flag, &format!("{node}={GUARD} reach() {{ {PING}; }}; {program}")]);
    }
    command.env("OUTSIDE", std::fs::read_link("/proc/self/ns/net").unwrap()).stdin(Stdio::null());
    command
}

fn report(mut command: Command) -> Value {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let mut statuses = report["emulation"]["programs"].as_array().unwrap().iter().map(|it| it["exit_status"].as_i64());
    assert!(statuses.all(|status| status.unwrap_or(0) == 0), "{}", String::from_utf8_lossy(&output.stderr));
    report
}

/// Every run is also held to its replays.
fn emulate(folder: &Folder, flags: &str, programs: &[(&str, &str)]) -> Value {
    let flags = format!("emulate s.ron --json --record r.ron --packets p.csv {flags}");
    let live = report(guarded(folder.command(AIRHOP, &flags), programs));
    for engine in ["lazy", "eager"] {
        let replay = folder.json(&format!("r.ron --engine {engine}"));
        assert_eq!([&replay["digest"], &replay["totals"]], [&live["digest"], &live["totals"]]);
    }
    live
}

/// When each delivered packet of that size was sent and arrived, by its sender.
fn deliveries(folder: &Folder, bytes: &str) -> BTreeMap<String, Vec<(f64, f64)>> {
    let mut all = BTreeMap::<_, Vec<_>>::new();
    for row in folder.table("p.csv").iter().filter(|row| row["payload_bytes"] == bytes && row["fate"] == "delivered") {
        all.entry(row["from"].clone())
            .or_default()
            .push((row["sent_s"].parse().unwrap(), row["ended_s"].parse().unwrap()));
    }
    all
}

/// The bits a second that got through while the sender had more waiting.
fn backlogged_rate(packets: &[(f64, f64)], bytes: f64) -> f64 {
    let gaps = Vec::from_iter(packets.windows(2).filter(|it| it[1].0 < it[0].1).map(|it| it[1].1 - it[0].1));
    8.0 * bytes * gaps.len() as f64 / gaps.iter().sum::<f64>()
}

#[test]
#[ignore = "it needs namespaces, ping and traceroute"]
fn nodes_with_no_program_answer_ping_and_traceroute() {
    let program = "reach 10.0.0.4; ping -c 30 -A -W 60 -s 100 10.0.0.4 > ping; ping -c 1 -W 60 -s 4000 10.0.0.4;
        traceroute -n -N 1 -q 1 -w 60 10.0.0.4 > route";
    for routing in ["Aodv", "Dsr", "Oracle"] {
        let folder = chain(3, &format!("routing: {routing},"));
        emulate(&folder, "", &[("--exec 0", program)]);
        assert!(folder.read("ping").contains("30 received") && folder.read("ping").contains("ttl=62"));
        let route = folder.read("route");
        let hops = Vec::from_iter(route.lines().skip(1).map(|line| line.split_whitespace().nth(1).unwrap()));
        assert_eq!(hops, ["10.0.0.2", "10.0.0.3", "10.0.0.4"], "{routing}");

        let ways = deliveries(&folder, "100");
        let trip: f64 = ways.values().flatten().map(|(sent, arrived)| (arrived - sent) / 30.0).sum();
        let asked = chain(3, &format!("routing: {routing}, traffic: [RequestResponse(from: 0, to: 3, size: 100)],"));
        assert_near(trip, asked.json("s.ron")["totals"]["requests"]["mean_round_trip_s"].as_f64().unwrap(), 0.1);
    }
}

#[test]
#[ignore = "it needs namespaces and script"]
fn a_shell_on_a_node_has_the_terminal_and_gives_it_back() {
    for shell in ["/bin/dash", "/bin/bash"] {
        let folder = chain(1, "").with("keys", "echo on $AIRHOP_ADDRESS $- > said\nexit\n");
        let line = format!("SHELL={shell} {AIRHOP} emulate s.ron --shell 1 --json > report");
        let mut terminal = folder.command("script", "-qe /dev/null -c");
        let keys = std::fs::File::open(folder.path("keys")).unwrap();
        let shown = String::from_utf8(terminal.arg(line).stdin(keys).output().unwrap().stdout).unwrap();
        assert!(folder.read("said").starts_with("on 10.0.0.2 ") && folder.read("said").contains('m'), "{shown}");
        let report: Value = serde_json::from_str(&folder.read("report")).unwrap();
        assert_eq!(report["emulation"]["programs"][0]["exit_status"], 0, "{shown}");
    }
}

#[test]
#[ignore = "it needs namespaces, ping and tshark"]
fn the_pcap_has_the_real_bytes_over_air_and_wire() {
    let wired =
        "(duration: 600, routing: Dsr, nodes: [(count: 3, at: (0, 0), placement: Line(spacing: 200)), (channels: [])],
        links: [(from: 2, to: 3)], traffic: [Cbr(from: 3, to: 0)])";
    let folder = Folder::new().with("s.ron", wired);
    let ping = "reach 10.0.0.4; ping -c 1 -W 60 -p c0ffee 10.0.0.4";
    emulate(&folder, "--pcap p.pcap", &[("--daemon 3", "sleep 600"), ("--exec 0", ping)]);
    let mut tshark = folder.command("tshark", "-r p.pcap -T fields -e icmp.type -e icmp.checksum.status -e ip.ttl -Y");
    let read =
        String::from_utf8(tshark.arg("icmp contains c0:ff:ee && !(wlan.fc.retry == 1)").output().unwrap().stdout);
    assert_eq!(read.unwrap().replace('\t', " "), "8 1 64\n8 1 63\n8 1 62\n0 1 64\n0 1 63\n0 1 62\n");
}

/// The clients send to node 1 for some seconds, all at once. iperf3 never repeats the datagram that opens its test, so each
/// begins on a quiet channel, and is then held until all have.
fn iperf(folder: &Folder, clients: &[u32], options: &str) -> Value {
    let until = |condition: String| format!("until {condition}; do sleep 0.1; done;");
    let after = |count: usize| until(format!("[ -e begun-{count} ]"));
    let texts = clients.iter().enumerate().flat_map(|(place, node)| {
        let said = |word: &str| until(format!("grep -qs {word} server-{node}"));
        let (turn, listening, running, all) = (after(place), said("listening"), said("bits/sec"), after(clients.len()));
        let client = format!(
            "{turn} {listening} iperf3 -c 10.0.0.2 -p 500{node} -t 120 {options} &
            {running} kill -STOP $!; sleep 1; touch begun-{}; {all} kill -CONT $!; sleep 4",
            place + 1
        );
        let server = format!("iperf3 -s --forceflush -p 500{node} > server-{node}");
        [("--daemon 1".to_owned(), server), (format!("--exec {node}"), client)]
    });
    let texts = Vec::from_iter(texts.chain([("--exec 1".to_owned(), "touch begun-0".to_owned())]));
    emulate(folder, "--duration 120", &Vec::from_iter(texts.iter().map(|(place, text)| (&**place, &**text))))
}

#[test]
#[ignore = "it needs namespaces and iperf3"]
fn iperf_fills_a_link_as_a_simulated_flow_does() {
    let simulated = |flow: &str| chain(1, &format!("traffic: [{flow}],")).json("s.ron --duration 20")["totals"].clone();
    let folder = chain(1, "");
    let flooded = iperf(&folder, &[0], "-u -l 1400 -b 10M");
    let saturated = simulated("Saturated(from: 0, to: 1, size: 1400)")["throughput_bps"].as_f64().unwrap();
    assert_near(backlogged_rate(&deliveries(&folder, "1400")["0"], 1400.0), saturated, 0.05);
    assert!(flooded["totals"]["dropped"]["queue_full"].as_u64() > Some(0));

    let folder = chain(1, "");
    iperf(&folder, &[0], "-C reno");
    let tcp = simulated("Tcp(from: 0, to: 1, size: 1448, delayed_ack: true)")["tcp"]["goodput_bps"].as_f64().unwrap();
    // The kernel may answer every segment or every other, and the first takes an eighth more of the air.
    assert_near(backlogged_rate(&deliveries(&folder, "1448")["0"], 1448.0), tcp, 0.2);
}

#[test]
#[ignore = "it needs namespaces and iperf3"]
fn hidden_senders_collapse_and_rts_saves_them() {
    let [without, with] = ["Never", "Always"].map(|rts| {
        let folder = chain(2, &format!("radio: (sense_range: 250), routing: None, mac: (rts: {rts}),"));
        iperf(&folder, &[0, 2], "-u -l 1400 -b 4M");
        // Only while both had packets waiting.
        let senders = deliveries(&folder, "1400");
        let waits =
            |sender: &str, time| senders[sender].iter().any(|(sent, arrived)| (*sent..=*arrived).contains(&time));
        let is_contended = |time: &f64| waits("0", *time) && waits("2", *time);
        let arrived = senders.values().flatten().map(|packet| packet.1).filter(is_contended).count();
        let end = senders.values().flatten().map(|packet| packet.1).fold(0.0, f64::max);
        arrived as f64
            / (0..(end * 1e3) as u32).map(|millis| f64::from(millis) / 1e3).filter(is_contended).count() as f64
    });
    assert!(with > 1.5 * without, "{with} and {without} packets a millisecond");
}

#[test]
#[ignore = "it needs namespaces, ping and babeld"]
fn babel_finds_fifty_moving_nodes_and_heals_a_route() {
    let nodes = r#"(at: (0, 270)), (at: (1400, 270)),
        (name: "relays", count: 48, at: (100, 0), placement: Grid(columns: 8, spacing: 170), mobility: RandomWaypoint(speed: (0.2, 0.5)))"#;
    let scenario = format!("(duration: 600, area: (1400, 850), routing: None, nodes: [{nodes}])");
    let folder = Folder::new().with("s.ron", scenario);
    let babel = "babeld -w -S /run/state eth0";
    let relay = format!("mkfifo cut-$AIRHOP_ADDRESS; {babel} & read _ < cut-$AIRHOP_ADDRESS; ip link set eth0 down");
    let watch = r#"until [ $(ip -4 route show proto babel | grep -c via) = 49 ]; do sleep 0.5; done
        next() { ip route get 10.0.0.2 | grep -o 'via [0-9.]*' | cut -c5-; }
        reach 10.0.0.2; until old=$(next) && [ -p "cut-$old" ]; do sleep 0.1; done; echo > cut-$old; echo $old > old
        while [ "$(next)" = $old ]; do sleep 0.2; done; reach 10.0.0.2; ping -c 1 -W 2 $old > gone; true"#;
    let programs = [("--daemon 0", babel), ("--daemon 1", babel), ("--daemon relays", &relay), ("--exec 0", watch)];
    let report = emulate(&folder, "", &programs);
    assert_eq!(report["emulation"]["ended_by"], "programs");
    assert!(!folder.read("gone").contains("1 received") && folder.read("old").starts_with("10.0.0."));
}

#[test]
#[ignore = "it needs namespaces and ping"]
fn any_bytes_and_a_flood_are_safe() {
    let noise = r#"import random, socket
device = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
device.bind(("eth0", 0))
random.seed(1)
for _ in range(20000):
    to = random.choice([b"\xff" * 6, b"\2\0\0\0\0" + bytes([random.randrange(6)]), random.randbytes(6)])
    kind = random.choice([b"\x08\x00\x45", b"\x08\x06\x00", b"\x86\xdd\x60", random.randbytes(3)])
    try:
        device.send(to + random.randbytes(6) + kind + random.randbytes(random.choice([0, 5, 30, 60, 1499])))
    except OSError:
        pass
"#;
    let folder = chain(3, "").with("noise.py", noise);
    let programs = [("--daemon 2", "sleep 600"), ("--exec 0", "python3 noise.py; reach 10.0.0.3")];
    let report = emulate(&folder, "--pcap p.pcap --events e.jsonl --ns2-trace t.tr", &programs);
    assert!(report["totals"]["dropped"]["queue_full"].as_u64() > Some(100));
    assert!(report["emulation"]["stray_packets"].as_u64() > Some(0));
}

#[test]
#[ignore = "it needs namespaces and ping"]
fn nothing_outlives_a_killed_run_and_its_recording_plays() {
    let host = || ["link", "route"].map(|what| Command::new("ip").arg(what).output().unwrap().stdout);
    let (folder, before) = (chain(1, ""), host());
    let program = "trap '' INT TERM HUP; setsid sleep 600 & reach 10.0.0.2; sleep 1; touch running; sleep 600";
    let mut run = guarded(folder.command(AIRHOP, "emulate s.ron --record r.ron"), &[("--exec 0", program)]);
    let mut run = run.spawn().unwrap();
    let wait = |is_done: &dyn Fn() -> bool| {
        assert!((0..6000).any(|_| is_done() || (std::thread::sleep(Duration::from_millis(20)), false).1));
    };
    wait(&|| folder.path("running").exists() && folder.read("r.ron").contains("AgAAAAAC"));
    // Only processes hold the namespaces, and all of them work in the folder.
    let inside = || {
        let processes = std::fs::read_dir("/proc").unwrap().flatten();
        processes.filter(|it| it.path().join("cwd").read_link().ok() == folder.path("").canonicalize().ok()).count()
    };
    assert!(inside() >= 5 && host() == before);
    run.kill().and_then(|()| run.wait()).unwrap();
    wait(&|| inside() == 0);
    assert!(host() == before && folder.json("r.ron")["totals"]["sent"].as_u64() > Some(0));
}

#[test]
#[ignore = "it needs namespaces and ping"]
fn it_needs_no_root() {
    let folder = chain(2, "");
    std::fs::copy(AIRHOP, folder.path("airhop")).unwrap();
    std::fs::set_permissions(folder.path(""), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = folder.command("sh", "-c");
    command.arg(r#"exec ./airhop emulate s.ron --json "$@""#).arg("sh");
    if nix::unistd::geteuid().is_root() {
        command.uid(65534).gid(65534);
    }
    let report = report(guarded(command, &[("--exec 0", "reach 10.0.0.3; ping -6 -c 1 -W 60 ff02::1%eth0")]));
    assert!(report["totals"]["delivered"].as_u64() >= Some(2));
}

#[test]
#[ignore = "it needs namespaces"]
fn it_says_what_is_missing_where_namespaces_are_refused() {
    let script = "for kind in user net; do echo 0 > /proc/sys/user/max_${kind}_namespaces; done; \"$0\" emulate chain --exec 0=true";
    let output =
        Folder::new().command("unshare", "--map-root-user --net sh -c").args([script, AIRHOP]).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && errors.contains("user.max_user_namespaces is 0"), "{errors}");
}

#[test]
#[ignore = "it needs namespaces"]
fn a_run_that_cannot_keep_up_warns_and_thins_or_stops() {
    let field = "(duration: 600, area: (30000, 30000), routing: None, nodes: [(count: 60000)],
        traffic: [Broadcast(pairs: 30000, interval: 0.004, size: 20, start: (0.05, 0.1))])";
    let folder = Folder::new().with("s.ron", field);
    let stopped = folder.airhop("emulate s.ron --daemon 0=true --when-behind stop");
    assert!(stopped.status == 1 && stopped.errors.contains("behind the clock, so the run stops"), "{}", stopped.errors);
    let thinned = folder.command(AIRHOP, "emulate s.ron --json --record r.ron --duration 0.15 --when-behind thin");
    let thinned = report(guarded(thinned, &[("--daemon 0", "true")]));
    let figures = &thinned["emulation"];
    assert!(figures["thinned_flows"].as_u64() > Some(0) && figures["behind_s"].as_f64() > Some(0.0));
    assert_eq!(folder.json("r.ron")["digest"], thinned["digest"]);
}

#[test]
#[ignore = "it needs namespaces"]
fn a_files_programs_run_when_they_are_allowed_and_due() {
    let folder = chain(1, r#"programs: [(node: 1, command: "echo $AIRHOP_ADDRESS > ran", start: 0.3)],"#);
    let report = emulate(&folder, "--allow-programs", &[]);
    assert!(folder.read("ran") == "10.0.0.2\n" && report["simulated_s"].as_f64() >= Some(0.3));
}

#[test]
fn a_files_programs_are_shown_and_never_run_unasked() {
    let folder = chain(1, r#"programs: [(node: 1, command: "touch ran # \u{1b}[2K")],"#);
    folder.refuse("emulate s.ron", &["on 1, at 0 s: touch ran", "--allow-programs"]);
    assert!(!folder.airhop("emulate s.ron").errors.contains('\u{1b}'));
    assert!(folder.airhop("run s.ron").errors.contains("airhop emulate"));
    folder.succeed("sweep s.ron --seeds 1 --out results");
    assert!(!folder.path("ran").exists());
}

#[test]
fn bad_programs_and_recordings_are_refused() {
    let folder = Folder::new();
    folder.refuse("emulate chain", &["no program"]);
    folder.refuse("emulate chain --exec 9=true", &["--exec", "9"]);
    folder.refuse("emulate chain --exec true", &["NODE=COMMAND"]);
    let frame = "AgAAAAACAgAAAAABCAA=";
    let recorded =
        |frames: &str| chain(1, &format!("recording: (nodes: [0], frames: [{}]),", frames.replace('F', frame)));
    assert_eq!(recorded(r#""1 0 0 14 F", "2 0 0 900 F""#).json("s.ron")["totals"]["delivered"], 2);
    for frames in [
        r#""1 0 0 14""#,
        r#""1 0 0 14 !""#,
        r#""1 0 0 13 F""#,
        r#""1 0 0 9000 F""#,
        r#""nan 0 0 14 F""#,
        r#""1 7 0 14 F""#,
        r#""1 1 0 14 F""#,
        r#""2 0 0 14 F", "1 0 0 14 F""#,
    ] {
        recorded(frames).refuse("run s.ron", &["s.ron:1:"]);
    }
}

#[test]
#[ignore = "it needs namespaces, ping, iperf3 and babeld"]
fn the_manuals_commands_run() {
    let text = crate::manual::blocks("sh").concat()
        + &Folder::new().succeed("emulate --help").replace("--record\n", "--record");
    let folder = Folder::new();
    let is_wanted = |line: &&str| line.starts_with("airhop emulate") || line.contains("ping.ron");
    let commands = Vec::from_iter(text.lines().map(str::trim).filter(is_wanted));
    assert!(commands.len() > 4);
    for line in commands {
        let words = shlex::split(line).unwrap();
        let programs = words.windows(2).filter(|it| ["--exec", "--daemon"].contains(&&*it[0])).map(|it| {
            let (node, program) = it[1].split_once('=').unwrap();
            (format!("{} {node}", it[0]), program)
        });
        let programs = Vec::from_iter(programs);
        let is_program = |place: usize| words[place - 1..=place].iter().any(|it| it == "--exec" || it == "--daemon");
        let mut command = folder.command(AIRHOP, "");
        let kept = (1..words.len()).filter(|place| !is_program(*place)).map(|place| &words[place]);
        command.args(kept.take_while(|word| *word != "--duration"));
        command.args(["--duration", "2"].iter().filter(|_| words[1] == "emulate"));
        let output = guarded(command, &Vec::from_iter(programs.iter().map(|(place, it)| (&**place, *it)))).output();
        let output = output.unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(
            output.status.success() && !said.contains("status 99") && !said.contains("status 127"),
            "{line}\n{said}"
        );
    }
}
