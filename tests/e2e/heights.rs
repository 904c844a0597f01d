//! Heights and buildings from users' files.

use crate::support::Folder;

const HILL: &str = r#"<gpx><trk><name>a</name><trkseg>
<trkpt lat="43.32" lon="11.33"><ele>320</ele><time>2024-05-01T10:00:00Z</time></trkpt>
<trkpt lat="0" lon="0"><ele>0</ele><time>2024-05-01T10:00:20Z</time></trkpt>
<trkpt lat="43.32" lon="11.33"><time>2024-05-01T10:00:30Z</time></trkpt>
<trkpt lat="43.32" lon="11.33"><ele>420</ele><time>2024-05-01T10:01:40Z</time></trkpt></trkseg></trk></gpx>"#;

/// The last column of `positions`, and all that was said.
fn heights(file: &str, at: u32, flags: &str) -> (String, String) {
    let folder = Folder::new().with("f", file);
    let places = folder.succeed(&format!("positions --z --movement f --at {at} {flags}"));
    let column: Vec<&str> = places.lines().skip(1).map(|line| line.rsplit(',').next().unwrap()).collect();
    let checked = folder.airhop(&format!("check --movement f {flags}"));
    (column.join(" "), checked.errors + &checked.out)
}

#[test]
fn nothing_arrives_from_a_kilometre_up_and_all_does_from_a_hundred_metres() {
    let delivery = |z: &str| {
        let folder = Folder::new().with("f.csv", format!("name,x,y,z\nground,0,0,0\ndrone,10,0,{z}\n"));
        folder.json("--movement f.csv --duration 9 --set traffic=[Cbr(from:1,to:0)]")["totals"]["delivery_ratio"]
            .clone()
    };
    assert_eq!([delivery("1000"), delivery("100"), delivery("1km")], [0.0, 1.0, 0.0]);
}

#[test]
fn each_format_gives_its_heights() {
    for (file, expected) in [
        ("id,t,x,y,height (ft)\nb,0,0,0,100\nb,10,0,0,\nb,20,0,0,300\na,0,5,5,0\n", "60.96 1.5"),
        ("id,t,x,y,z\n2,20,0,0,50\n1,0,5,5,7\n2,0,9,0,10\n", "7 30"),
        ("id,lat,lon,altitude (m AGL)\na,50,8,12\nb,50.001,8,0\n", "12 1.5"),
        ("#3D\n0 0 0 10 20 100 0 50\n0 5 5 0\n", "30 1.5"),
        (
            "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(0) set Z_ 0\n$ns_ at 0 \"$node_(0) setdest 120 0 160 10\"\n",
            "81.5",
        ),
        ("$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(0) set Z_ 20\n$ns_ at 11 \"$node_(0) set Z_ 40\"\n", "21.5"),
        ("id,x,y,z\na,1,2,0\nb,3,4,0\n", "1.5 1.5"),
    ] {
        assert_eq!(heights(file, 10, "").0, expected, "{file}");
    }
}

#[test]
fn a_hill_town_is_no_fleet_of_drones_unless_the_user_says_so() {
    let (column, said) = heights(HILL, 50, "");
    assert!(column == "1.5" && said.contains("320 to 420 m") && said.contains("--heights above-start"), "{said}");
    for (meaning, expected) in
        [("ignore", "1.5"), ("above-start", "50.75"), ("above=300", "70"), ("above-ground", "370")]
    {
        let (column, said) = heights(HILL, 50, &format!("--heights {meaning}"));
        assert!(column == expected && !said.contains("--heights"), "{meaning}: {column} {said}");
    }
    assert!(heights(HILL, 0, "--heights above=330").1.contains("up to 10 m below the ground"));
    let fcd = r#"<fcd-export><timestep time="0"><vehicle id="a" x="1" y="2" z="412"/></timestep></fcd-export>"#;
    for altitudes in ["id,x,y,elevation\na,1,2,412\n", "id,x,y,height (m MSL)\na,1,2,412\n", fcd] {
        let (column, said) = heights(altitudes, 0, "");
        assert!(column == "1.5" && said.contains("ground's own altitude"), "{said}");
    }
    assert!(heights("id,lat,lon,height\na,50,8,412\n", 0, "").1.contains("no node ever lands"));

    let folder =
        Folder::new().with("hill.gpx", HILL).with("a.ron", "(movement: \"hill.gpx\", reading: (heights: Above(300)))");
    assert!(folder.succeed("positions --z a.ron --at 0").ends_with(",20\n"));
    folder.refuse("run --movement hill.gpx --heights up", &["above-start"]);
    folder.refuse("run chain --heights ignore", &["no movement file"]);
    folder
        .with("f", "id,x,y,z\na,1,2,high\n")
        .refuse("run --movement f", &["f:2:", "height: expected a finite number"]);
}

#[test]
fn a_sweep_keeps_the_heights_of_a_large_trace() {
    let rows = (0..1500).flat_map(|time| {
        [format!("a,{time},{},0,0\n", time % 2), format!("b,{time},{},9,{}\n", time % 2, 2000 + time)]
    });
    let folder = Folder::new().with("f.csv", "id,t,x,y,z\n".to_owned() + &rows.collect::<String>());
    folder.succeed("sweep --movement f.csv --duration 5 --set traffic=[Cbr(from:0,to:1)] --seeds 1 --out o");
    assert_eq!(folder.table("o/runs.csv")[0]["delivered"], "0");
}

const POLYGONS: &str = r#"<?xml version="1.0"?>
<additional>
    <location netOffset="0.00,0.00"/>
    <poly id="1" type="building.yes" shape="40.00,-10.00 60.00,-10.00 60.00,10.00 40.00,10.00 40.00,-10.00">
        <param key="building:levels" value="5"/>
    </poly>
    <poly id="2" type="natural.water" shape="0,0 9,0 9,9"/>
    <poly id="3" type="amenity.school" shape="0,50,3 9,50,3 9,59,3"><param key="building" value="school"/></poly>
    <poi id="4" x="1" y="1"/>
</additional>"#;

#[test]
fn sumos_buildings_block_a_link_until_it_passes_over_them() {
    let ron = r#"(duration: 5, buildings: "town.poly.xml", nodes: [(at: (0, 0)), (at: (100, 0))], traffic: [Cbr(from: 0, to: 1)])"#;
    let folder = Folder::new().with("town.poly.xml", POLYGONS).with("a.ron", ron);
    let report = folder.json("a.ron");
    let buildings = report["scenario"]["buildings"].as_array().unwrap();
    assert_eq!(
        buildings
            .iter()
            .map(|it| (it["corners"].as_array().unwrap().len(), it["height"].as_f64().unwrap()))
            .collect::<Vec<_>>(),
        [(4, 15.0), (3, 10.0)]
    );
    assert_eq!(report["totals"]["delivered"], 0);
    assert_eq!(folder.json("a.ron --set nodes.1.height=40")["totals"]["delivery_ratio"], 1.0);
    let said = folder.succeed("check chain --buildings town.poly.xml");
    assert!(said.contains("2 buildings, of which 1 have no") && said.contains("not buildings"), "{said}");

    folder.refuse("run --movement town.poly.xml", &["--buildings"]);
    for (from, to, words) in [
        ("60.00,10.00 ", "60.00;10.00 ", &["f:4", "60.00;10.00"][..]),
        ("id=\"1\"", "geo=\"1\"", &["f:4", "degrees"]),
        ("</additional>", "", &["ends before"]),
    ] {
        Folder::new().with("f", POLYGONS.replace(from, to)).refuse("run chain --buildings f", words);
    }
}
