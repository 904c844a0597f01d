//! Every total is counted again from the `--events` of random scenarios, by the definitions of `docs/figures.md`. Of the
//! program this uses only its output, and the paths of the nodes.

mod air;
mod scenarios;
mod totals;

use std::collections::BTreeMap;

use proptest::prelude::*;
use serde_json::Value;

use self::air::Air;
use self::scenarios::scenario;
use self::totals::Stream;
use crate::support::{Folder, simulation};

fn nanos(seconds: &Value) -> u64 {
    (seconds.as_f64().unwrap() * 1e9).round() as u64
}

fn index(number: &Value) -> usize {
    number.as_u64().unwrap() as usize
}

/// Both have the same keys, and the same numbers but for rounding.
#[track_caller]
fn assert_same(ours: &Value, theirs: &Value, path: &str) {
    match (ours, theirs) {
        (Value::Object(ours), Value::Object(theirs)) => {
            assert!(ours.keys().eq(theirs.keys()), "{path}: {:?} against {:?}", ours.keys(), theirs.keys());
            ours.iter().for_each(|(key, value)| assert_same(value, &theirs[key], &format!("{path}.{key}")));
        }
        (Value::Number(ours), Value::Number(theirs)) => {
            let is_percentile = ["median_delay", "p95", "p99"].iter().any(|word| path.contains(word));
            let [ours, theirs] = [ours, theirs].map(|number| number.as_f64().unwrap());
            let allowed = 1e-8 + ours.abs() * if is_percentile { 1e-3 } else { 1e-7 };
            assert!((ours - theirs).abs() <= allowed, "{path}: recounted {ours}, reported {theirs}");
        }
        _ => assert_eq!(ours, theirs, "{path}"),
    }
}

fn as_json(row: &BTreeMap<String, String>, columns: &Value) -> Value {
    let cell = |text: &String| {
        serde_json::from_str(text).unwrap_or(if text.is_empty() { Value::Null } else { text.as_str().into() })
    };
    columns.as_object().unwrap().keys().map(|column| (column.clone(), cell(&row[column]))).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(120, |cases| cases.parse().unwrap()),
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_total_and_table_follows_from_the_events(text in scenario()) {
        let folder = Folder::new().with("a.ron", &text);
        let report = folder.json("a.ron --events e --nodes n --packets p");
        let events: Vec<Value> = folder.read("e").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let (stream, air) = (Stream::new(&events), Air::new(&events, &report["scenario"], &simulation(&text)));
        air.check_audiences(&events);
        assert_same(&stream.totals(&air), &report["totals"], "totals");

        let (nodes, packets) = (folder.table("n"), folder.table("p"));
        for (node, row) in nodes.iter().enumerate() {
            let recounted = stream.node(node, &air);
            assert_same(&recounted, &as_json(row, &recounted), &format!("node {node}"));
        }
        prop_assert_eq!(packets.len(), index(&report["totals"]["sent"]));
        for row in &packets {
            let recounted = stream.packet(&(row["flow"].parse().unwrap(), row["role"].clone(), row["number"].parse().unwrap()));
            assert_same(&recounted, &as_json(row, &recounted), &format!("{row:?}"));
        }
    }
}
