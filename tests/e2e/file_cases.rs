//! Small files that were once misread, each with its right value; and their other spellings.

use crate::support::{Folder, assert_near};

fn cases() -> Folder {
    Folder::new().with_all("cases/files")
}

impl Folder {
    /// The rows of `positions`, joined by spaces, and the warnings.
    pub(crate) fn places(&self, arguments: &str) -> (String, String) {
        let time = if arguments.contains("--at") { "" } else { "--at 0" };
        let output = self.airhop(&format!("positions {arguments} {time}"));
        assert_eq!(output.status, 0, "{}", output.errors);
        (output.out.lines().skip(1).collect::<Vec<_>>().join(" "), output.errors)
    }

    fn names(&self, arguments: &str) -> Vec<String> {
        self.places(arguments).0.split(' ').map(|row| row.split(',').next().unwrap().to_owned()).collect()
    }
}

fn read(file: &str, flags: &str) -> (String, String) {
    Folder::new().with("f", file).places(&format!("--movement f {flags}"))
}

#[test]
fn traffic_files_send_what_they_send_in_ns2() {
    for (file, sent, warning) in
        [("interval-first", 25, "the gap is 0.4 s"), ("udp-over-1000", 200, "leaves as 2"), ("random-null", 199, "")]
    {
        let arguments = format!("--movement two.tcl --traffic {file}.tcl --duration 10.95");
        assert_eq!(cases().json(&arguments)["totals"]["sent"], sent, "{file}");
        let errors = cases().airhop(&format!("check {arguments}")).errors;
        assert!(errors.contains(warning) && errors.is_empty() == warning.is_empty(), "{errors}");
    }
    let ftp = |folder: Folder| {
        folder.json("--movement three.tcl --traffic ftp-max.tcl --duration 10.95")["totals"]["sent"].clone()
    };
    assert!(ftp(cases()).as_u64() > Some(500));
    let older = cases()
        .read("ftp-max.tcl")
        .replace("[new Application/FTP]\n$ftp attach-agent $tcp", "[$tcp attach-source FTP]");
    assert_eq!(ftp(cases().with("ftp-max.tcl", older)), 50);
}

#[test]
fn movement_files_put_nodes_where_ns2_does() {
    let folder = cases();
    let (jumped, warning) = folder.places("--movement jump.tcl --at 10");
    assert!(jumped == "0,390,10" && warning.contains("jump.tcl:5:"), "{jumped} {warning}");
    assert_eq!(folder.places("--movement setdest-3d.tcl --at 4 --z").0, "0,40,0,21.5");
    let climb = folder.read("setdest-3d.tcl").replace("100 0 20 10", "40 0 50 10");
    assert_eq!(read(&climb, "--at 2.5").0, "0,20,0");
    let checked = folder.airhop("check --movement long-leg.tcl --duration 901");
    assert!(checked.out.contains("time 1 to 901 s") && checked.errors.is_empty(), "{}{}", checked.out, checked.errors);
    assert_eq!(folder.json("--movement end-line.tcl")["scenario"]["duration"], 12.0);
}

#[test]
fn a_whole_script_of_nsg2_runs() {
    let script = r#"# This script is created by NSG2 beta1
set val(rp)     DSR                       ;# routing protocol
set val(nn) 2
set val(stop)   6.0                         ;# time of simulation end
set ns [new Simulator]
set topo       [new Topography]
$topo load_flatgrid 800 500
set tracefile [open out.tr w]
set chan [new $val(chan)];#Create wireless channel
$ns node-config -adhocRouting  $val(rp) \
                -channel       $chan
set n0 [$ns node]
$n0 set X_ 300
$n0 set Y_ 400
$ns initial_node_pos $n0 20
set n1 [$ns node]
$n1 set X_ 400
$n1 set Y_ 400
$ns at 1 " $n1 setdest 450 400 10 " 
set udp0 [new Agent/UDP]
$ns attach-agent $n0 $udp0
set null1 [new Agent/Null]
$ns attach-agent $n1 $null1
$ns connect $udp0 $null1
$udp0 set packetSize_ 1500
set cbr0 [new Application/Traffic/CBR]
$cbr0 attach-agent $udp0
$cbr0 set packetSize_ 1250
$cbr0 set rate_ 0.08Mb
$cbr0 set random_ null
$ns at 1.0 "$cbr0 start"
$ns at 2.0 "$cbr0 stop"
proc finish {} {
    global ns tracefile namfile
    $ns flush-trace
    exec nam out.nam &
    exit 0
}
for {set i 0} {$i < $val(nn) } { incr i } {
    $ns at $val(stop) "\$n$i reset"
}
$ns at $val(stop) "$ns nam-end-wireless $val(stop)"
$ns at $val(stop) "finish"
$ns at $val(stop) "puts \"done\" ; $ns halt"
$ns run"#;
    let results = Folder::new().with("s.tcl", script).json("--movement s.tcl");
    assert_eq!((&results["totals"]["delivered"], &results["scenario"]["duration"]), (&8.into(), &6.0.into()));
    assert!(results["scenario"]["routing"]["Dsr"].is_object());
    let changed = script.replace("set n1 [$ns node]", "set x 5\nif {$argc} {set x 9}\n$n0 set X_ $x");
    Folder::new().with("s.tcl", changed).refuse("check --movement s.tcl", &["s.tcl:18:", "variable"]);
}

#[test]
fn sumos_export_warns_of_parked_relays_and_can_take_presence_from_its_lines() {
    assert!(cases().places("--movement sumo-export.tcl").1.contains("--presence"));
    let output = cases().airhop("check --movement sumo-export.tcl --presence");
    assert!(
        output.errors.is_empty() && output.out.contains("present: (40.0, 41.0)"),
        "{}{}",
        output.errors,
        output.out
    );
    assert_eq!(cases().places("--movement long-leg.tcl").1, "");
}

#[test]
fn each_table_gives_its_nodes() {
    for (file, names, warning) in [
        ("sumo-native.csv", "0 person:0", ""),
        ("sumo-xml2csv.csv", "0 person:0", ""),
        ("moteid.txt", "1 2 3", ""),
        ("row-id.csv", "7 9", "--columns id=track_id"),
        ("text-columns.csv", "41 42 43", "--columns"),
        ("one.txt", "0 1", ""),
        ("track.gpx", "0", ""),
        ("dayfirst.csv", "alpha bravo", ""),
        ("gap.csv", "bravo alpha", "left aside line 2: rows with no position"),
        ("case.csv", "ALPHA bravo alpha", "differ only in"),
        ("drone.csv", "ground drone", ""),
    ] {
        let errors = cases().places(&format!("--movement {file}")).1;
        assert_eq!(cases().names(&format!("--movement {file}")).join(" "), names, "{file}");
        assert!(errors.contains(warning) && errors.is_empty() == warning.is_empty(), "{file}: {errors}");
    }
    assert_eq!(read(&cases().read("sumo-native.csv").replacen('_', " ", 7), "").0, "0,100,0 person:0,100,40");
    assert_eq!(cases().places("--movement one.txt --at 5").0, "0,15,5 1,50,60");
    assert_eq!(cases().places("--movement text-columns.csv").0, "41,2.5,4.5 42,12.5,4.5 43,22.5,9.5");
    assert_eq!(cases().places("--movement hhmm.csv --at 60").0, "a,10,0");
    assert_eq!(cases().places("--movement midnight.csv --at 15").0, "a,150,0 b,0,50");
    assert!(cases().names("--movement pos.xlsx").len() > 1);
}

#[test]
fn the_id_is_chosen_by_the_data_or_by_the_user() {
    for heading in ["moteid", "sensor_id", "MoteID", "tag"] {
        assert_eq!(read(&format!("{heading},x,y\n5,0,0\n9,1,1"), "").0, "5,0,0 9,1,1", "{heading}");
    }
    let tracks =
        "row,trip_id,bus_id,t,x,y\n1,a,7,0,0,0\n2,a,7,1,1,0\n3,b,7,2,50,0\n4,b,7,3,51,0\n5,c,8,0,9,9\n6,c,8,1,9,9";
    Folder::new().with("f", tracks).refuse("check --movement f", &["--columns id=trip_id", "--columns id=bus_id"]);
    assert_eq!(read(tracks, "--columns id=bus_id"), ("7,0,0 8,9,9".into(), String::new()));
    assert_eq!(read("nr;breite;länge\n4;2;3", "--columns id=nr,y_km=breite,x=3").0, "4,3,2000");
    let scenario = r#"(movement: "f", reading: (columns: ["id=trip_id"]))"#;
    assert_eq!(Folder::new().with("f", tracks).with("s", scenario).names("s"), ["a", "b", "c"]);
    for (flags, cause) in
        [("--columns id=nope", "none of that name"), ("--columns colour=2", "`colour`"), ("--sheet a", "no workbook")]
    {
        Folder::new().with("f", "id,x,y\na,1,2").refuse(&format!("check --movement f {flags}"), &[cause]);
    }
}

#[test]
fn dates_and_times_as_people_have_them() {
    for (headings, first, second, flags) in [
        ("time", "31/03/2024 23:59:00", "01/04/2024 00:01:00", ""),
        ("time", "3/31/2024 11:59 PM", "4/1/2024 12:01 AM", ""),
        ("time", "31.03.24 23:59", "01.04.24 00:01", ""),
        ("time", "31 Mar 2024 23:59", "1 Apr 2024 00:01", ""),
        ("time", "11:59 am", "12:01 pm", ""),
        ("date,time", "05/03/2024,23:59", "06/03/2024,00:01", "--dates day-first"),
        ("date,time", "2024/03/05,11:59:00 PM", "2024/03/06,12:01:00 AM", ""),
        ("time", "23:59", "00:01", ""),
    ] {
        let file = format!("{headings},id,x,y\n{first},a,0,0\n{second},a,120,0");
        assert_eq!(read(&file, &format!("--at 30 {flags}")).0, "a,30,0", "{first}");
    }
    let unclear = Folder::new().with("f", "time,id,x,y\n05/03/2024 10:00,a,0,0\n06/03/2024 10:00,a,9,0");
    assert!(unclear.airhop("check --movement f").errors.contains("--dates"));
}

#[test]
fn flows_come_from_a_table() {
    let folder = cases().with("n.csv", "name,x,y\nbase,0,0\nrelay,200,0\nrover,400,0");
    let sent = |folder: &Folder| {
        let results = folder.json("--movement n.csv --traffic flows.csv --duration 11");
        results["flows"]
            .as_array()
            .unwrap()
            .iter()
            .map(|flow| (flow["to"].clone(), flow["sent"].clone()))
            .collect::<Vec<_>>()
    };
    let expected = vec![("rover".into(), 40.into()), ("base".into(), 18.into())];
    assert_eq!(sent(&folder), expected);
    let other = "Flow;Source;Destination;Packet size (bytes);Rate (kbps);Start (ms)\n1;base;rover;512;16,384;1000\n2;relay;base;256;4,096;2000";
    let folder = folder.with("flows.csv", other);
    assert_eq!(sent(&folder), expected);
    let folder =
        folder.with("flows.csv", "from,to,interval,start\n-,-,ms,s\nbase,rover,250,1\nrelay,base,500,2\nTotal,,750,");
    assert_eq!(sent(&folder), expected);
    let folder = folder.with("flows.csv", "from,to\nbase,rover\nbase,rovr");
    folder.refuse("run --movement n.csv --traffic flows.csv", &["flows.csv:3:6", "rovr"]);
}

#[test]
fn a_traces_nodes_are_a_group_that_flows_can_name() {
    let scenario =
        r#"(movement: "moteid.txt", nodes: [(name: "mast", at: (9, 9))], traffic: [Cbr(from: "trace", to: "mast")])"#;
    let results = cases().with("s", scenario).json("s");
    assert_eq!(
        results["flows"].as_array().unwrap().iter().map(|flow| &flow["from"]).collect::<Vec<_>>(),
        ["1", "2", "3"]
    );
}

pub(crate) fn gpx(tracks: &[(&str, u32, f64)]) -> String {
    let track = |(name, start, latitude): &(&str, u32, f64)| {
        let point = |step: u32| {
            let (longitude, second) = (10.0 + f64::from(step) / 1000.0, start + 10 * step);
            format!(
                "<trkpt lat=\"{latitude}\" lon=\"{longitude}\"><time>2024-03-05T12:00:{second:02}Z</time></trkpt>\n"
            )
        };
        format!("<trk><name>{name}</name><trkseg>\n{}{}</trkseg></trk>\n", point(0), point(1))
    };
    format!("<?xml version=\"1.0\"?>\n<gpx version=\"1.1\">\n{}</gpx>\n", tracks.iter().map(track).collect::<String>())
}

#[test]
fn gpx_tracks_share_one_clock_and_one_plane_from_one_file_or_several() {
    let (anna, ben) = (("anna", 0, 60.0), ("ben", 5, 60.001));
    let folder = Folder::new().with("both.gpx", gpx(&[anna, ben]));
    std::fs::create_dir(folder.path("all")).unwrap();
    let folder = folder.with("all/anna.gpx", gpx(&[anna])).with("all/ben.gpx", gpx(&[ben]));
    let folder = folder.with("s", r#"(movement: ["all/anna.gpx", "all/ben.gpx"])"#);
    let together = folder.places("--movement both.gpx --at 10").0;
    for inputs in ["--movement all", "--movement all/anna.gpx --movement all/ben.gpx", "s"] {
        assert_eq!(folder.places(&format!("{inputs} --at 10")).0, together, "{inputs}");
    }
    let numbers: Vec<f64> = together.split([' ', ',']).filter_map(|cell| cell.parse().ok()).collect();
    // At 60° north, a thousandth of a degree is 55.80 m eastwards and 111.41 m northwards.
    assert_near(numbers[0] - numbers[2], 55.80 / 2.0, 1e-3);
    assert_near(numbers[3] - numbers[1], 111.41, 1e-3);
}

#[test]
fn a_relayed_request_is_sent_and_has_aodvs_fields() {
    let folder = cases();
    folder.succeed("run chain4.ron --ns2-trace t");
    let text = folder.read("t");
    let lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let sent: Vec<_> = lines.filter(|line| (line[0], line[3], line[6]) == ("s", "RTR", "AODV")).collect();
    assert_eq!((sent.len(), sent.iter().filter(|line| line.get(24) == Some(&"(REQUEST)")).count()), (5, 4));
}

#[test]
fn a_sweep_stores_a_large_trace_once_and_its_scenarios_repeat_their_runs() {
    let rows = (0..3000).map(|row| format!("{},{},{},{}\n", row / 10, row % 10, row % 10 * 90 + row % 7, row % 13));
    let folder = Folder::new().with("t.csv", format!("time,id,x,y\n{}", rows.collect::<String>()));
    let inputs = "--movement t.csv --duration 5 --set traffic=[Cbr(from:\"trace\",to:0,pairs:3)]";
    let sweep = format!("sweep {inputs} --vary routing=Aodv,Dsr --seeds 2 --out o");
    folder.succeed(&sweep);
    let files = |name: &str| {
        std::fs::read_dir(folder.path(name)).unwrap().map(|entry| entry.unwrap().path()).collect::<Vec<_>>()
    };
    assert!(
        files("o/traces").len() == 1 && files("o/scenarios").iter().all(|path| path.metadata().unwrap().len() < 5000)
    );
    for run in folder.table("o/runs.csv") {
        let (digest, seed) = (run["digest"].trim_start_matches('\''), &run["seed"]);
        assert_eq!(folder.json(&format!("o/{} --seed {seed}", run["scenario"]))["digest"], digest);
        assert_eq!(folder.json(&format!("{inputs} --routing {} --seed {seed}", run["routing"]))["digest"], digest);
    }
    let (stored, text) = (&files("o/traces")[0], std::fs::read_to_string(&files("o/traces")[0]).unwrap());
    std::fs::write(stored, &text[..500]).unwrap();
    assert!(folder.succeed(&sweep.replace("--seeds 2", "--seeds 3")).contains("; 2 done now"));
    assert_eq!(std::fs::read_to_string(stored).unwrap(), text);
}
