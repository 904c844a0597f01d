//! `--topology`, on files in the shapes that their makers give them.

use serde_json::{Value, json};

use crate::support::{Folder, assert_near};

const GML: &str = r#"graph [
  Network "A &amp; B"
  multigraph 1
  node [
    id 0
    label "Paris"
    Longitude 2.3522
    Latitude 48.8566
  ]
  node [ id 1 label "London" Longitude -0.1278 Latitude 51.5074 ]
  node [ id 2 label "None" hyperedge 1 ]
  node [ id 3 label "London" Internal 0 ]
  edge [ source 0 target 1 LinkLabel "10 Gbps" LinkSpeedRaw 10000000000.0 ]
  edge [ source 1 target 2 LinkLabel "OC-3c" ]
  edge [ source 2 target 3 id "e2" ]
  edge [ source 2 target 3 id "e3" ]
]"#;

const GRAPHML: &str = r#"<?xml version="1.0" encoding="utf-8"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key attr.name="LinkSpeedRaw" attr.type="double" for="edge" id="d4" /><key attr.name="LinkLabel" for="edge" id="d5" />
  <key attr.name="label" for="node" id="d3" /><key attr.name="label" for="graph" id="d0" />
  <key attr.name="Longitude" for="node" id="d2" /><key attr.name="Latitude" for="node" id="d1" />
  <graph edgedefault="undirected"><data key="d0">A &amp; B</data>
    <node id="0"><data key="d1">48.8566</data><data key="d2">2.3522</data><data key="d3">Paris</data></node>
    <node id="1"><data key="d1">51.5074</data><data key="d2">-0.1278</data><data key="d3">London</data></node>
    <node id="2"><data key="d3">None</data></node>
    <node id="3"><data key="d3">London</data></node>
    <edge source="0" target="1"><data key="d4">10000000000.0</data></edge>
    <edge source="1" target="2"><data key="d5">OC-3c</data></edge>
    <edge source="2" target="3" /><edge source="2" target="3" />
  </graph>
</graphml>"#;

fn links(text: impl AsRef<[u8]>, flags: &str) -> Value {
    Folder::new().with("net", text).json(&format!("--topology net --duration 1 {flags}"))["scenario"]["links"].take()
}

#[test]
fn the_zoos_two_formats_give_one_network() {
    let links = [GML, GRAPHML].map(|text| links(text, "--link-mbps 34"));
    assert_eq!(links[0], links[1]);
    let column = |key: &str| Value::from_iter(links[0].as_array().unwrap().iter().map(|link| link[key].clone()));
    assert_eq!(column("to"), json!(["London (1)", "2", "London (3)", "London (3)"]));
    assert_eq!(column("mbps"), json!([10000.0, 155.52, 34.0, 34.0]));
    assert_near(links[0][0]["delay"].as_f64().unwrap(), 343.6e3 / 2e8, 0.002);
    let said = Folder::new().with("net", GML).airhop("run --topology net").errors;
    assert!(said.contains("2 of 4 links have no rate, and are given 100 Mb/s; --link-mbps"));
}

#[test]
fn caidas_routes_follow_the_money() {
    let text = "# source:topology|BGP|20240101\n# input clique: 174 3356\n174|3356|0|bgp\n174|64500|-1|bgp\n3356|64501|-1|bgp\n\
                64500|7|-1|bgp\n64502|7|-1|mlp\n";
    let mut packer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    std::io::Write::write_all(&mut packer, text.as_bytes()).unwrap();
    let scenario = r#"(duration: 2, topology: "as-rel2.txt.bz2", reading: (link_mbps: 1000, link_delay: 0.01),
        traffic: [Cbr(from: 7, to: 64501), Cbr(from: 64502, to: 174)])"#;
    let report = Folder::new().with("as-rel2.txt.bz2", packer.finish().unwrap()).with("s.ron", scenario).json("s.ron");
    assert_eq!([0, 1].map(|flow| report["flows"][flow]["mean_hops"].as_f64()), [Some(4.0), None]);
    let snap = "# FromNodeId\tToNodeId\tRelationship\n174\t64500\t1\n64500\t174\t-1\n174\t3356\t0\n3356\t174\t0\n";
    assert_eq!(links(snap, ""), links("174|64500|-1\n174|3356|0\n", ""));
}

#[test]
fn an_edge_list_reads_alike_however_it_was_saved() {
    let plain = links("a b\nb c\n", "--link-mbps 10 --link-delay 0.002");
    assert_eq!((plain.as_array().unwrap().len(), &plain[1]["from"]), (2, &json!("b")));
    for text in [
        "\u{feff}Our backbone,,,\r\nSource,Target,Bandwidth (Mb/s),Delay (ms)\r\na,b,10,2\r\n\"b\",\"c\",10,2\r\n,,,\r\n",
        "delay_s;to;from;kbps\n0,002;b;a;10000\n0,002;c;b;10000",
        "a b {'bw': '10Mbps', 'delay': '2ms'}\nb c {'bw': '10Mbps', 'delay': '2ms'}\n",
        "# Nodes: 3 Edges: 5\n# FromNodeId\tToNodeId\tmbps\tlatency_us\na\tb\t10\t2000\nb\ta\t10\t2000\nb\tb\t1\t1\nb\tc\t10\t2000\n",
    ] {
        assert_eq!(links(text, ""), plain, "{text}");
    }
}

#[test]
fn a_topology_joins_the_nodes_that_the_scenario_has() {
    let scenario = r#"(duration: 5, nodes: [(name: "phone", at: (0, 0)), (name: "gw", at: (100, 0))],
        traffic: [Cbr(from: "phone", to: "server")])"#;
    let report = Folder::new().with("s.ron", scenario).with("net", "gw isp\nisp server").json("s.ron --topology net");
    assert_eq!(report["flows"][0]["mean_hops"], 3.0);
}

#[test]
fn a_fault_names_its_line() {
    for (text, words) in [
        (GML.replace("target 1", "target 9"), ["net:13", "no node has the id \"9\""]),
        (GML.replace("id 3", "id 2"), ["net:12", "already has the id"]),
        (GML.replace("48.8566", "148"), ["net:4", "`Latitude` cannot be 148"]),
        (GML.trim_end_matches(']').to_owned(), ["net:1", "ends before"]),
        (GRAPHML.replace("</graphml>", ""), ["net:14", "ends before"]),
        (GRAPHML.replace("10000000000.0", "fast"), ["net:10", "is a number"]),
        ("1|2|-1\n2|3|7\n".to_owned(), ["net:2", "third column"]),
        ("1|2|-1\n2|1|-1\n".to_owned(), ["net:2", "another relation"]),
        ("from,to,rate\na,b,3 MB/s\n".to_owned(), ["net:2", "cannot be in"]),
        ("from;to;mbps\na;b;1,000\n".to_owned(), ["net:2", "thousands"]),
        ("1|2|-1\n1|2|0\n".to_owned(), ["net:2", "another relation"]),
        ("a b\nc\n".to_owned(), ["net:2", "two ends"]),
        ("# nothing\n".to_owned(), ["net", "no links"]),
    ] {
        Folder::new().with("net", text).refuse("run --topology net", &words);
    }
    let folder = Folder::new().with("net", GML);
    folder.refuse("run net", &["give it with --topology"]);
    folder.refuse("run chain --link-mbps 3", &["no topology is read"]);
    folder.refuse("run --topology net --link-delay -1", &["--link-delay", "must be from"]);
}
