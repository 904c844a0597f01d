//! BonnMotion, SUMO and tables; files as they are really saved; and the limits.

use std::io::Write;

use crate::support::{Folder, assert_near};

const NS2: &str = "$node_(0) set X_ 0.5\n$node_(0) set Y_ 0\n$ns_ at 0 \"$node_(0) setdest 100.5 0 12.5\"\n$node_(1) set X_ 300\n$node_(1) set Y_ 20.25\n";
const BONNMOTION: &str = "0 0.5 0 8 100.5 0\n0 300 20.25\n";
const TABLE: &str = "id;time;x;y;remark\n0;0;0.5;0;café\n1;0;300;20.25;\n0;8;100.5;0;\n";
const FCD: &str = r#"<?xml version="1.0"?>
<fcd-export>
  <timestep time="0"><vehicle id="0" x="0.5" y="0"/><vehicle id="1" x="300" y="20.25"/></timestep>
  <timestep time="8"><vehicle id="0" x="100.5" y="0"/></timestep>
  <timestep time="10"><vehicle id="0" x="100.5" y="0"/><vehicle id="1" x="300" y="20.25"/></timestep>
</fcd-export>
"#;
const ONE: &str = "0 8 0 300 0 100\n0 0 0.5 0\n0 1 300 20.25\n8 0 100.5 0\n";
const SUMO_CSV: &str = "timestep_time;vehicle_id;vehicle_x;vehicle_y\n0;0;0.5;0\n0;1;300;20.25\n8;0;100.5;0\n10;0;100.5;0\n10;1;300;20.25\n";
const SCENARIO: &str = r#"(duration: 10, movement: "moves", traffic: [Cbr(from: 0, to: 1)])"#;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn positions(file: &str, time: f64) -> String {
    Folder::new()
        .with("f", file)
        .succeed(&format!("positions --movement f --at {time}"))
        .replace("node,x,y\n", "")
        .trim()
        .replace('\n', " ")
}

#[test]
fn every_format_gives_one_digest_however_it_was_saved() {
    let digest =
        |bytes: Vec<u8>| Folder::new().with("s.ron", SCENARIO).with("moves", bytes).json("s.ron")["digest"].clone();
    let gpx = crate::file_cases::gpx(&[("0", 0, 60.25), ("1", 2, 60.251)]);
    for text in [NS2, BONNMOTION, TABLE, FCD, ONE, SUMO_CSV, &gpx] {
        let expected = digest(if *text == gpx { text } else { NS2 }.into());
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let ways = [
            text.into(),
            gzip(text.as_bytes()),
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            gzip(&utf16(&marked, u16::to_be_bytes)),
            utf16(text, u16::to_le_bytes),
            text.chars().map(|letter| letter as u8).collect(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', "\n\n").into_bytes(),
            format!("Field trial, second day\n\n{text}").into_bytes(),
            text.replace(".5", ",5").replace(".25", ",25").into_bytes(),
        ];
        for (way, bytes) in ways.into_iter().enumerate() {
            assert_eq!(digest(bytes), expected, "way {way} of {text}");
        }
    }
}

#[test]
fn characters_and_line_ends_survive_the_seams_of_a_long_file() {
    for padding in 0..12 {
        let long = format!("#{}\r\nid,x,y\r\n{}é€,1,2\r\nb,3,oops", "-".repeat(padding), "\r\n".repeat((1 << 19) - 10));
        Folder::new().with("f", &long).refuse("check --movement f", &[&format!("f:{}:5", (1 << 19) - 6), "oops"]);
        assert_eq!(positions(&long.replace("oops", "4"), 0.0), "é€,1,2 b,3,4");
    }
}

#[test]
fn tables_in_many_shapes() {
    let tables = [
        "id,x,y\n7,1000,2\n40,3,4",
        "Y (m)\tNode ID\tX [km]\n2\t7\t1\n4\t40\t0.003",
        "# id x y\n7 1000 2\n40  3\t4",
        "Node X (m) Y (m)\n7 1000 2\n40 3 4",
        "sep=;\nnode_id;x_location;y_location;;\n;;;;\n40;3;4;;\n7;1 000,0;2;;",
        "\"name\", \"note\", \"posX\", \"posY\"\n\"7\", \"a, \"\"b\"\"\nc\", \"1,000.0\", 2\n40,,3,4",
        "id,easting,northing\n-,m,cm\n7.0,1000,200\n40.0,3 m,400",
        "7,1000,2\n40,3,4",
        "id,x,y\n,-,-\n7,1000,2\n40,3,4\nTotal,1003,6",
    ];
    for table in tables {
        assert_eq!(positions(table, 0.0), "7,1000,2 40,3,4", "{table}");
    }
    assert_eq!(positions("10 20\n30 40", 0.0), "0,10,20 1,30,40");
    assert_eq!(positions("base 10 20\nrelay 30 40", 0.0), "base,10,20 relay,30,40");
}

#[test]
fn traces_with_many_kinds_of_time() {
    for (heading, first, second) in [
        ("t", "0", "10"),
        ("Time (ms)", "0", "10000"),
        ("timestamp", "1700000000", "1700000010"),
        ("timestamp", "1700000000000", "1700000010000"),
        ("time", "11:59:55", "12:00:05"),
        ("datetime", "2024-02-29 23:59:55", "2024-03-01T01:00:05+01:00"),
    ] {
        assert_eq!(positions(&format!("{heading},name,x,y\n{second},a,10,0\n{first},a,0,0"), 4.0), "a,4,0", "{first}");
    }
    assert_eq!(positions("0.0 3 0 0\n0.0 5 1 1\n10.0 3 10 0", 4.0), "3,4,0 5,1,1");
    assert_eq!(positions("#3D\n2 0 0 9 12 10 0 9", 6.0), "0,4,0");
}

#[test]
fn degrees_become_metres() {
    // At 60° north, a hundredth of a degree is 1114.12 m northwards and 558.00 m eastwards.
    let fcd = r#"<fcd-export><timestep time="0"><vehicle id="a" x="10" y="60" speed="9"/><vehicle id="b" x="10.01" y="60"/>
        <vehicle id="c" x="10" y="60.01"/></timestep><timestep time="1"><vehicle id="a" x="10.0001" y="60" speed="9"/></timestep></fcd-export>"#;
    for file in [
        "id,lat,lon\na,60,10\nb,60,10.01\nc,60.01,10",
        "id,Longitude (°),Latitude\na,179.995,60\nb,179.995 W,60 N\nc,179.995,60.01",
        fcd,
    ] {
        let text = positions(file, 0.0);
        let points: Vec<Vec<f64>> =
            text.split(' ').map(|row| row.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect()).collect();
        assert_near(points[1][0] - points[0][0], 558.00, 1e-4);
        assert_near(points[2][1] - points[0][1], 1114.12, 1e-4);
    }
}

#[test]
fn sumos_vehicles_and_persons_are_on_the_air_only_while_they_are_there() {
    let both = r#"<vehicle id="a&amp;b" x="0" y="0"/><person id="a&amp;b" x="9" y="0"/>"#;
    let fcd = format!(
        r#"<fcd-export><timestep time="2.1">{both}</timestep><timestep time="00:00:05.1">{both}</timestep></fcd-export>"#
    );
    let scenario = r#"(duration: 8, movement: "moves", nodes: [(name: "mast", at: (5, 5))], traffic: [Cbr(from: "person:a&b", to: "mast", interval: 1)])"#;
    let folder = Folder::new();
    std::fs::create_dir(folder.path("far")).unwrap();
    let folder = folder.with("far/moves", fcd).with("far/s.ron", scenario);
    let totals = &folder.json("far/s.ron")["totals"];
    assert_eq!((totals["delivered"].as_u64(), totals["dropped"]["node_off"].as_u64()), (Some(3), Some(5)));
    folder.refuse("run far/s.ron --pcap far/moves", &["overwritten"]);
}

#[test]
fn check_says_what_it_understood() {
    let out = Folder::new().with("f", format!("A title\n{TABLE}")).succeed("check --movement f");
    let notes = "// f: a table; 2 nodes; x 0.5 to 300 m, y 0 to 20.25 m; time 0 to 8 s; top speed 12.5 m/s\n\
                 // f: `id` is id, `time` is time, `x` is x, `y` is y; left aside: `remark`\n// f: left aside line 1: a title\n";
    assert!(out.ends_with(notes), "{out}");
}

#[test]
fn what_could_be_misread_is_refused_with_the_way_to_settle_it() {
    let cases = [
        ("id,x,y\na,8.5417,47.3769\nb,8.5431,47.3781", "`lat` and `lon`"),
        ("id,lat,lon\na,139.7,35.6", "swapped"),
        ("id,lat,lon\na,47,8\nb,1,1", "limit is 500 km"),
        ("id,x,y\na,1,5,2,5", "decimal commas"),
        ("id,x,y\na,\"1,500\",2", "thousands"),
        ("id,x,y\na,1,2\na,3,4", "already called"),
        ("id,x,y\na,inf,2", "f:2:3"),
        ("id,x (furlongs),y\na,1,2", "unit"),
        ("id,x,x_pos,y\na,1,2,3", "rename"),
        ("nr,breite,länge\n1,2,3", "no columns are named"),
        ("0 0 0\n200 0 0\n400 0 0", "add a header"),
        ("0 0 5 5\n0 1 6 6\n1 0 7 7\n1 1 8 8", "time or the id"),
        ("time,x,y\nat noon,1,2", "2024-01-31"),
        ("0 1 1 5 2 2 9 3", "whole waypoints"),
        ("0 1 1 5 2 2 4 3 3", "follows 5"),
        ("<?xml version=\"1.0\"?>\n<routes/>", "--fcd-output"),
        ("<fcd-export>\n<timestep time=\"0\">\n<vehicle id=\"a\" x=\"inf\" y=\"0\"/>", "f:3:"),
        ("<fcd-export>\n<timestep time=\"0\">\n<vehicle id=\"a\" x=\"1\" y=\"0\"/>", "ends before"),
        ("Scenario(nodes: [()])", "without --movement"),
        ("Dear colleague", "this is not"),
    ];
    for (file, cause) in cases {
        Folder::new().with("f", file).refuse("check --movement f", &[cause]);
    }
    Folder::new().with("f", TABLE).refuse("run f", &["--movement"]);
}

#[test]
fn limits_are_named() {
    let bomb = gzip(&vec![b'\n'; 1 << 20]).repeat(100);
    Folder::new().with("f", bomb).refuse("check f", &["limit of 200 times"]);
    Folder::new().with("f", vec![b'7'; 66 << 20]).refuse("check f", &["line 1 is longer than the limit"]);
    Folder::new().with("f", format!("<fcd-export>{}", "<a>".repeat(99))).refuse("check --movement f", &["limit of 32"]);
}

#[test]
fn independent_faults_are_told_together() {
    let text = "(\n durration: 5,\n seed: \"one\",\n radio: (propagation: TwoRai),\n warmup: -1,\n movment: \"m\",\n nodes: [()])";
    let words = ["`duration`?", "f:3:", "`TwoRay`?", "warmup: must be", "`movement`?"];
    Folder::new().with("f", text).refuse("check f", &words);
    Folder::new().refuse("check chain --set mac.rts=Nevr --set sed=2", &["`Never`?", "`seed`?"]);
}

#[test]
fn what_is_probably_unmeant_gets_a_warning() {
    let apart =
        "(nodes: [(at: (0, 0)), (at: (200, 0)), (at: (400, 0)), (at: (700, 0))], traffic: [Cbr(from: 0, to: 2)])";
    let warnings =
        |flags: &str| Folder::new().with("s", apart).with("m", BONNMOTION).airhop(&format!("check {flags}")).errors;
    assert_eq!(warnings("s"), "");
    assert!(warnings("s --set traffic.0.to=3").contains("0 and 3 are never connected"));
    assert!(warnings("s --routing none").contains("0 and 2 are never connected"));
    assert!(warnings("--movement m --duration 100").contains("the trace ends at 8 s"));
}
