//! ns-2's movement and traffic files.

use std::io::Write;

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
fn a_file_gives_the_same_however_it_was_saved() {
    let text = MOVEMENT.replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let latin = [b"# caf\xe9\n", text.as_bytes()].concat();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, gzip.finish().unwrap(), latin] {
        assert_eq!(files("").with("moves", bytes).json(BOTH)["digest"], files("").json(BOTH)["digest"]);
    }
}

#[test]
fn a_line_that_cannot_be_followed_is_never_skipped() {
    let movement = [
        ("$ns_ at 1 \"$node_(1) setdest 5 5\"", "three numbers"),
        ("$ns_ at 1 \"$node_(1) setdest 5 5 -1\"", "at least 0"),
        ("$ns_ at $t \"$node_(1) setdest 5 5 1\"", "Tcl variables"),
        ("$node_(1) set X_ [expr 2*3]", "`expr`"),
        ("$node_(1) set X_ nan", "finite"),
        ("for {set i 0} {$i < 5} {incr i} {", "loops"),
        ("set udp [new Agent/UDP]", "--traffic"),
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
