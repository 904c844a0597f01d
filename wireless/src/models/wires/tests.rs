//! Paths, against searches that try everything.

use std::collections::BTreeSet;
use std::sync::Arc;

use proptest::prelude::*;

use super::*;

const RELATIONS: [Option<Relation>; 4] =
    [None, Some(Relation::Provider), Some(Relation::Peer), Some(Relation::Customer)];

/// Each pair comes with its place among the [`RELATIONS`].
fn wiring(nodes: u32, pairs: &[(u32, u32, u32)]) -> Arc<Wiring> {
    let wires = pairs.iter().map(|&(one, other, kind)| Wire { ends: [one, other].map(NodeId), kind }).collect();
    Arc::new(Wiring::new(nodes, wires, RELATIONS.map(|relation| Link { relation, ..Link::default() }).into()))
}

fn nodes_of(wiring: &Wiring, from: u32, path: &[PortId]) -> Vec<u32> {
    path.iter().fold(vec![from], |mut nodes, port| {
        assert_eq!(wiring.ends(*port)[0].0, nodes[nodes.len() - 1]);
        nodes.push(wiring.ends(*port)[1].0);
        nodes
    })
}

/// Every path from a node that repeats none, with what each next node is to the last.
fn all_paths(wiring: &Wiring, path: Vec<u32>, relations: Vec<Relation>, all: &mut Vec<(Vec<u32>, Vec<Relation>)>) {
    for (far, port) in wiring.ports(NodeId(path[path.len() - 1])).iter().filter(|(far, _)| !path.contains(&far.0)) {
        let relations = [&relations[..], &[wiring.relation(*port).unwrap()]].concat();
        all_paths(wiring, [&path[..], &[far.0]].concat(), relations, all);
    }
    all.push((path, relations));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, failure_persistence: None, ..ProptestConfig::default() })]

    /// Each system picks the best of all valley-free paths that go on as its neighbour's choice does, until none changes.
    #[test]
    fn policy_routes_are_those_of_a_search_of_all_paths(
        ranks in Just(Vec::from_iter(0..8_u32)).prop_shuffle(),
        pairs in prop::collection::btree_map((0..8_usize, 0..8_usize), prop::bool::weighted(0.3), 0..30),
    ) {
        // The higher in rank is the provider, so that no one is its own customer.
        let pairs = pairs.iter().filter(|((one, other), _)| one < other);
        let wiring = wiring(8, &Vec::from_iter(pairs.map(|(&(one, other), is_peer)| (ranks[one], ranks[other], 1 + u32::from(*is_peer)))));
        let (map, mut all) = (Map::new(Arc::clone(&wiring), BTreeSet::new()), Vec::new());
        (0..8).for_each(|from| all_paths(&wiring, vec![from], Vec::new(), &mut all));
        all.retain(|(_, steps)| steps.windows(2).all(|pair| pair[0] == Relation::Provider || pair[1] == Relation::Customer));
        for to in 0..8 {
            let mut chosen: Vec<Option<Vec<u32>>> = vec![None; 8];
            for from in (0..8).cycle().take(8 * 20) {
                let offered = all.iter().filter(|(path, _)| {
                    (path[0], path[path.len() - 1]) == (from, to) && (path.len() == 1 || chosen[path[1] as usize].as_deref() == Some(&path[1..]))
                });
                let best = offered.min_by_key(|(path, steps)| (steps.first().map(|it| *it as u8), path.len(), path));
                chosen[from as usize] = best.map(|(path, _)| path.clone());
            }
            for from in 0..8 {
                let found = map.path(NodeId(from), NodeId(to)).map(|path| nodes_of(&wiring, from, &path));
                prop_assert_eq!(&found, &chosen[from as usize]);
                prop_assert_eq!(found.is_some(), all.iter().any(|(path, _)| (path[0], path[path.len() - 1]) == (from, to)));
            }
        }
    }

    #[test]
    fn a_plain_path_is_a_shortest_one_over_the_wires_that_work(
        pairs in prop::collection::vec((0..14_u32, 0..14_u32, Just(0)), 0..30),
        failed in prop::collection::btree_set(0..30_u32, 0..6),
    ) {
        let pairs = Vec::from_iter(pairs.into_iter().filter(|(one, other, _)| one != other));
        let (wiring, mut hops) = (wiring(14, &pairs), [[99; 14]; 14]);
        for (_, &(one, other, _)) in (0..).zip(&pairs).filter(|(wire, _)| !failed.contains(wire)) {
            (hops[one as usize][other as usize], hops[other as usize][one as usize]) = (1, 1);
        }
        (0..14).for_each(|node| hops[node][node] = 0);
        for (by, from, to) in (0..14 * 14 * 14).map(|step| (step / 196, step / 14 % 14, step % 14)) {
            hops[from][to] = hops[from][to].min(hops[from][by] + hops[by][to]);
        }
        let map = Map::new(Arc::clone(&wiring), failed.clone());
        for (from, to) in (0..14 * 14).map(|step| (step / 14, step % 14)) {
            let path = map.path(NodeId(from), NodeId(to));
            prop_assert_eq!(path.as_ref().map_or(99, Vec::len), hops[from as usize][to as usize]);
            prop_assert!(path.iter().all(|path| nodes_of(&wiring, from, path).last() == Some(&to)));
            prop_assert!(path.iter().flatten().all(|port| !failed.contains(&port.wire())));
        }
    }

    /// With systems of several nodes, any relations at all, and cycles among them.
    #[test]
    fn any_wiring_gives_a_sound_path_or_none(pairs in prop::collection::vec((0..12_u32, 0..12_u32, 0..4_u32), 0..24)) {
        let wiring = wiring(12, &Vec::from_iter(pairs.into_iter().filter(|(one, other, _)| one != other)));
        let map = Map::new(Arc::clone(&wiring), BTreeSet::new());
        for (from, to) in (0..12 * 12).map(|step| (step / 12, step % 12)) {
            let nodes = map.path(NodeId(from), NodeId(to)).map(|path| nodes_of(&wiring, from, &path));
            prop_assert!(nodes.is_none_or(|nodes| nodes.last() == Some(&to) && BTreeSet::from_iter(&nodes).len() == nodes.len()));
        }
    }
}

#[test]
fn a_system_hands_a_packet_on_at_its_nearest_exit() {
    // Two lines of three, which are peers at both ends.
    let wiring = wiring(6, &[(0, 1, 0), (1, 2, 0), (3, 4, 0), (4, 5, 0), (0, 3, 2), (2, 5, 2)]);
    let map = Map::new(Arc::clone(&wiring), BTreeSet::new());
    let path = |from, to| nodes_of(&wiring, from, &map.path(NodeId(from), NodeId(to)).unwrap());
    assert_eq!([path(0, 5), path(5, 0)], [[0, 3, 4, 5], [5, 2, 1, 0]]);
}
