//! ns-2's movement and traffic files.

use serde_json::json;

use crate::support::Folder;

const MOVEMENT: &str = r#"# Times are out of order, and the first positions come last.
set god_ [God instance]
$ns_ at 6.0 "$node_(1) setdest 40 90 10" ;# turns in mid-leg
$ns_ at 2.0 "$node_(1) setdest 100 0 10"
$ns at 3 "$n(4) setdest 1.0E+2 -50 1e9"
$ns_ at 1 "$node7 setdest 0 500 5"	# a bare comment
$ns_ at 5 "$node(7) setdest 999 999 0"
$ns_ at 8 "$node_(7) set X_ 70"
$ns_ at 2 "$god_ set-dist 1 4 1"
$god_ set-dist 1 4 2
$node_(1) set X_ 55
$node_(1) set X_ 0; $node_(1) set Y_ 0; $node_(1) set Z_ 0
$n4 set X_ 10
$n4 set Y_ 10
$n7 set X_ 0
$n7 set Y_ 100"#;

fn traffic(settings: &str) -> String {
    format!(
        "set udp [new Agent/UDP]\n$ns_ attach-agent $node_(1) $udp\nset sink [new Agent/Null]\n\
         $ns_ attach-agent $node_(7) $sink\nset cbr [new Application/Traffic/CBR]\n$cbr attach-agent $udp\n\
         $ns_ connect $udp $sink\n$ns_ at 1.5 \"$cbr start\"\n{settings}"
    )
}

fn files(settings: &str) -> Folder {
    Folder::new().with("moves", MOVEMENT).with("flows", traffic(settings))
}

const BOTH: &str = "--movement moves --traffic flows --duration 10";

#[test]
fn movement_follows_ns2s_rules_and_keeps_its_ids() {
    let at = |time| files("").succeed(&format!("positions --movement moves --at {time}"));
    assert_eq!(at(0), "node,x,y\n1,0,0\n4,10,10\n7,0,100\n");
    assert_eq!(at(4), "node,x,y\n1,20,0\n4,100,-50\n7,0,115\n");
    assert_eq!(at(7), "node,x,y\n1,40,10\n4,100,-50\n7,0,120\n");
    assert_eq!(at(99), "node,x,y\n1,40,90\n4,100,-50\n7,70,120\n");
}

#[test]
fn cbr_settings() {
    let cases = [
        ("", 210, 2267),
        ("$cbr set packetSize_ 500\n$cbr set interval_ 1", 500, 9),
        ("$cbr set interval_ 1\n$cbr set rate_ 8kb\n$cbr set packetSize_ 500", 500, 17),
        ("$cbr set interval_ 1\n$cbr set packetSize_ 420", 420, 5),
        ("$cbr set rate_ 1kB\n$cbr set packetSize_ 500", 500, 17),
        ("$cbr set rate_ 1Mb\n$cbr set interval_ 500ms", 210, 17),
        ("$cbr set maxpkts_ 5", 210, 5),
        ("$cbr set interval_ 1\n$ns_ at 4 \"$cbr stop\"", 210, 3),
        ("$cbr set interval_ 1\n$ns_ at 4 \"$cbr stop\"\n$ns_ at 8 \"$cbr start\"", 210, 5),
    ];
    for (settings, size, sent) in cases {
        let results = files(settings).json(BOTH);
        assert_eq!(
            (&results["scenario"]["traffic"][0]["Cbr"]["size"], &results["totals"]["sent"]),
            (&json!(f64::from(size)), &json!(sent)),
            "{settings}"
        );
        assert_eq!((&results["flows"][0]["from"], &results["flows"][0]["to"]), (&json!("1"), &json!("7")));
    }
    assert_eq!(files("$cbr set random_ 1").json(BOTH)["scenario"]["traffic"][0]["Cbr"]["jitter"], 0.5);
}

#[test]
fn radios_go_off_and_on() {
    let results =
        files("$cbr set interval_ 1\n$ns_ at 3 \"$node_(1) shutdown\"\n$ns_ at 6 \"$node_(1) switch ON\"").json(BOTH);
    assert_eq!((&results["totals"]["delivered"], &results["totals"]["dropped"]), (&json!(6), &json!({"node_off": 3})));
}

#[test]
fn tcl_that_moves_nothing_is_left_aside_with_a_warning() {
    let script = format!(
        "set ns_ [new Simulator]\nset val(nn) 3\nPhy/WirelessPhy set Pt_ 0.1\nproc finish {{}} {{\n  puts done\n  exit 0\n}}\n\
         $ns_ node-config -adhocRouting AODV \\\n  -llType LL\nset node_(1) [$ns_ node]\n{MOVEMENT}\n\
         $node_(1) color red\n$ns_ at $val(stop) \"finish\"\n$ns_ run"
    );
    let output = files("").with("moves", script).airhop("positions --movement moves --at 7");
    assert_eq!(output.out, files("").succeed("positions --movement moves --at 7"), "{}", output.errors);
    assert!(output.errors.contains("left aside lines 1, 2, 3, 4, 8 and 4 more"), "{}", output.errors);
}

#[test]
fn sumos_activity_file_takes_absent_vehicles_off_the_air() {
    let activity = "$ns_ at 3.0 \"$g(1) start\"; # SUMO-ID: a\n$ns_ at 6.0 \"$g(1) stop\"; # SUMO-ID: a";
    let folder =
        files("$cbr set interval_ 1").with("moves", format!("{MOVEMENT} # SUMO-ID: b")).with("activity", activity);
    let totals = &folder.json(&format!("{BOTH} --activity activity"))["totals"];
    assert_eq!((&totals["delivered"], &totals["dropped"]), (&json!(3), &json!({"node_off": 6})));
    assert!(folder.airhop(&format!("check {BOTH}")).errors.contains("stand as relays"));

    let twice = format!("{activity}\n$ns_ at 8.0 \"$g(1) start\"");
    let totals = &folder.with("activity", twice).json(&format!("{BOTH} --activity activity"))["totals"];
    assert_eq!((&totals["delivered"], &totals["dropped"]), (&json!(5), &json!({"node_off": 4})));
}

#[test]
fn a_line_that_cannot_be_followed_is_never_skipped() {
    let movement = [
        ("$ns_ at 1 \"$node_(1) setdest 5 5\"", "three numbers"),
        ("$ns_ at 1 \"$node_(1) setdest 5 5 -1\"", "at least 0"),
        ("$ns_ at $t \"$node_(1) setdest 5 5 1\"", "a variable that was set"),
        ("$node_(1) set X_ [expr 2*3]", "`expr`"),
        ("$node_(1) set X_ nan", "finite"),
        ("for {set i 0} {$i < 5} {incr i} {", "loops"),
        ("set udp [new Agent/UDP]", "--traffic"),
        ("foreach i {1 4} {\n  $node_($i) set X_ 5\n}", "loops"),
        ("source more.tcl", "cannot be followed"),
        ("$node_(1) setdst 1 2 3", "not an ns-2"),
        ("set n4 $n7", "cannot be followed"),
        ("$node_(1) set X_ 1,500", "thousands"),
    ];
    for (line, cause) in movement {
        files("").with("moves", format!("{MOVEMENT}\n{line}")).refuse(&format!("run {BOTH}"), &["moves:17:", cause]);
    }
    let flows = [
        ("$ns_ attach-agent $node_(8) $sink", "there is no node 8"),
        ("$ns_ attach-agent $node_(0) $sink", "there is no node 0"),
        ("$cbr set interval_ 0", "above 0"),
        ("$cbr set packetsize 5", "unknown setting"),
        ("$cbx set packetSize_ 5", "`$cbx`"),
        ("set tcp [new Agent/SCTP]", "not modelled"),
    ];
    for (line, cause) in flows {
        files(line).refuse(&format!("run {BOTH}"), &["flows:9:", cause]);
    }
}

#[test]
fn a_node_with_no_first_position_starts_at_the_origin_with_a_warning() {
    let output =
        Folder::new().with("m", "$ns_ at 1 \"$node_(0) setdest 3 4 1\"").airhop("positions --movement m --at 3.5");
    assert_eq!(output.out, "node,x,y\n0,1.5,2\n");
    assert!(output.errors.contains("m:1:") && output.errors.contains("taken as 0"));
}
