mod network;

use proptest::prelude::*;

use self::network::Network;
use super::*;
use crate::scenario;

fn usual() -> scenario::Aodv {
    scenario::Aodv::default()
}

fn is_error(message: &AodvMessage) -> bool {
    matches!(message, AodvMessage::Error(_))
}

fn is_reply(message: &AodvMessage) -> bool {
    matches!(message, AodvMessage::Reply(_))
}

fn millis(time: Time) -> u64 {
    time.as_nanos() / 1_000_000
}

fn hops(network: &Network) -> Vec<u8> {
    network.delivered.iter().map(|datagram| datagram.hops).collect()
}

fn ttls(network: &Network, node: u32) -> Vec<u8> {
    network.requests(node).iter().map(|(_, request)| request.ttl).collect()
}

#[test]
fn rings_widen_until_the_destination_is_found_and_held_packets_follow() {
    let mut network = Network::chain(5, usual());
    (0..3).for_each(|_| network.send(0, 4));
    network.wait(2000);
    assert_eq!((ttls(&network, 0), hops(&network)), (vec![1, 3, 5], vec![4, 4, 4]));
    assert_eq!(network.senders(is_reply), [4, 3, 2, 1]);
}

#[test]
fn a_hundred_packets_for_an_unreachable_node_make_one_bounded_search() {
    let mut network = Network::new(3, &[(0, 1)], scenario::Aodv { jitter: 0.0, ..usual() });
    (0..100).for_each(|_| network.send(0, 2));
    network.wait(100_000);
    let requests: Vec<_> = network.requests(0).iter().map(|(time, request)| (millis(*time), request.ttl)).collect();
    assert_eq!(requests, [(0, 1), (240, 3), (640, 5), (1200, 7), (1920, 35), (4720, 35), (10_320, 35)]);
    assert_eq!(network.dropped[..36], [(Time::ZERO, DropReason::BufferFull); 36]);
    assert_eq!(network.dropped[36..], [(Time::from_millis(21_520), DropReason::NoRoute); 64]);
}

#[test]
fn a_packet_waits_no_longer_than_the_buffer_timeout_and_its_search_ends_with_it() {
    let mut network = Network::new(2, &[], scenario::Aodv { buffer_timeout: 1.0, ..usual() });
    network.ping(0, 1, 100_000);
    assert_eq!(network.dropped, [(Time::from_secs(1), DropReason::BufferTimeout)]);
    assert_eq!(ttls(&network, 0), [1, 3, 5]);
}

#[test]
fn two_sources_with_the_same_request_id_both_find_their_routes() {
    for second_destination in [3, 4] {
        let mut network =
            Network::new(5, &[(0, 2), (1, 2), (2, 3), (2, 4)], scenario::Aodv { ttl_start: 3, jitter: 0.0, ..usual() });
        network.send(0, 3);
        network.ping(1, second_destination, 100);
        assert_eq!(network.requests(0)[0].1.id, network.requests(1)[0].1.id);
        assert_eq!(hops(&network), [2, 2]);
    }
}

/// 0 – 1 – 2 – 3, with 4 beside 1. Node 4 asks for 3 after 0 has found it.
fn second_asker(settings: scenario::Aodv) -> Network {
    let mut network = Network::new(5, &[(0, 1), (1, 2), (2, 3), (1, 4)], settings);
    network.ping(0, 3, 1000);
    network.sent.clear();
    network.ping(4, 3, 1000);
    assert_eq!(hops(&network), [3, 3]);
    network
}

#[test]
fn a_relay_with_a_fresh_route_replies() {
    let mut network = second_asker(usual());
    assert_eq!((network.senders(is_reply), network.next_hop(3, 4)), (vec![1], None));
}

#[test]
fn only_the_destination_replies_under_the_d_flag() {
    assert_eq!(second_asker(scenario::Aodv { destination_only: true, ..usual() }).senders(is_reply), [3, 2, 1]);
}

#[test]
fn a_gratuitous_reply_gives_the_destination_the_way_back() {
    let mut network = second_asker(scenario::Aodv { gratuitous_reply: true, ..usual() });
    assert_eq!((network.senders(is_reply), network.next_hop(3, 4)), (vec![1, 1, 2], Some(2)));
}

#[test]
fn a_break_is_told_to_the_precursors_and_the_next_search_starts_from_the_old_length() {
    let mut network = second_asker(usual());
    network.sent.clear();
    network.set_link(2, 3, false);
    network.ping(0, 3, 100);
    let errors: Vec<_> =
        network.sent.iter().filter(|sent| is_error(&sent.message)).map(|sent| (sent.from, sent.to)).collect();
    assert_eq!(errors, [(2, NodeId(1)), (1, NodeId::BROADCAST)]);
    assert_eq!([0, 1, 4].map(|node| network.next_hop(node, 3)), [None; 3]);
    network.ping(0, 3, 100);
    let (_, request) = network.requests(0)[0];
    assert_eq!((request.ttl, request.destination_sequence), (5, Some(1)));
}

#[test]
fn routes_live_while_they_are_used_and_then_expire() {
    let mut network = Network::chain(3, usual());
    (0..10).for_each(|_| network.ping(0, 2, 9000));
    assert_eq!((ttls(&network, 0), network.next_hop(0, 2)), (vec![1, 3], Some(1)));
    network.wait(1100);
    assert_eq!(network.next_hop(0, 2), None);
    network.wait(50_000);
    assert!(network.nodes[0].table.get(NodeId(2), network.now).is_none());
}

#[test]
fn sequence_numbers_wrap_around() {
    for start in [u32::MAX, i32::MAX as u32] {
        let mut network = Network::new(4, &[(0, 1), (1, 3), (0, 2)], usual());
        network.nodes.iter_mut().for_each(|node| node.sequence = start);
        network.ping(0, 3, 1000);
        network.set_link(1, 3, false);
        network.set_link(2, 3, true);
        (0..2).for_each(|_| network.ping(0, 3, 1000));
        assert_eq!((network.next_hop(0, 3), network.nodes[3].sequence), (Some(2), start.wrapping_add(1)));
    }
}

fn most_in_a_second(times: &[Time]) -> usize {
    let from = |start: &Time| times.iter().filter(|time| (*start..=*start + Time::from_secs(1)).contains(time)).count();
    times.iter().map(from).max().unwrap()
}

#[test]
fn requests_are_rate_limited_and_none_is_starved() {
    let mut network = Network::new(41, &[], usual());
    (1..=40).for_each(|destination| network.send(0, destination));
    network.wait(6000);
    let requests = network.requests(0);
    assert_eq!(most_in_a_second(&requests.iter().map(|(time, _)| *time).collect::<Vec<_>>()), 10);
    assert!((1..=40).all(|destination| requests.iter().any(|(_, request)| request.destination.0 == destination)));
}

#[test]
fn a_break_under_many_flows_makes_at_most_ten_errors_a_second() {
    // Thirty sources behind relay 0 send to node 1, and never hear its errors.
    let mut network = Network::new(32, &(1..32).map(|node| (0, node)).collect::<Vec<_>>(), usual());
    (2..32).for_each(|source| network.ping(source, 1, 300));
    network.set_link(0, 1, false);
    network.loses = is_error;
    (2..32).cycle().take(600).for_each(|source| network.ping(source, 1, 5));
    let errors: Vec<Time> = network.sent.iter().filter(|sent| is_error(&sent.message)).map(|sent| sent.time).collect();
    assert_eq!((most_in_a_second(&errors), errors.len()), (10, 30));
}

/// 0 – 1 – 2 – 3, where 2 – 3 breaks and 2 – 4 – 3 may take its place.
fn repaired(has_detour: bool) -> Network {
    let mut network =
        Network::new(5, &[(0, 1), (1, 2), (2, 3), (2, 4)], scenario::Aodv { local_repair: true, ..usual() });
    network.ping(0, 3, 1000);
    network.sent.clear();
    network.set_link(2, 3, false);
    network.set_link(4, 3, has_detour);
    network.ping(0, 3, 5);
    network.ping(0, 3, 2000);
    network
}

#[test]
fn local_repair_saves_the_packets_and_tells_of_the_longer_route() {
    let mut network = repaired(true);
    assert_eq!((hops(&network), ttls(&network, 2), ttls(&network, 0)), (vec![3, 4, 4], vec![3], vec![]));
    assert_eq!(network.senders(|message| matches!(message, AodvMessage::Error(error) if error.no_delete)), [2, 1]);
    assert_eq!(network.next_hop(0, 3), Some(1));
}

#[test]
fn a_repair_that_fails_ends_in_an_error() {
    let mut network = repaired(false);
    assert_eq!(network.dropped.iter().map(|(_, reason)| *reason).collect::<Vec<_>>(), [DropReason::NoRoute; 2]);
    assert_eq!((network.senders(is_error), network.next_hop(0, 3)), (vec![2, 1], None));
}

#[test]
fn a_one_way_link_is_blacklisted_by_the_mac_or_by_a_missing_ack() {
    for settings in [usual(), scenario::Aodv { link_feedback: false, reply_ack: true, ..usual() }] {
        let mut network = Network::new(3, &[(0, 1), (1, 2)], settings.clone());
        network.links.insert((0, 2));
        network.ping(0, 2, 2000);
        assert_eq!(hops(&network), [2]);
        let acks = network.senders(|message| *message == AodvMessage::ReplyAck);
        assert_eq!(acks, if settings.reply_ack { vec![1, 0] } else { vec![] });
        assert!(network.nodes[2].is_blacklisted(NodeId(0), Time::from_secs(16)));
        assert!(!network.nodes[2].is_blacklisted(NodeId(0), Time::from_secs(17)));
    }
}

#[test]
fn hellos_come_from_active_nodes_and_their_absence_breaks_the_link() {
    let is_hello = |message: &AodvMessage| matches!(message, AodvMessage::Hello(_));
    let mut network = Network::chain(4, scenario::Aodv { hello: true, link_feedback: false, ..usual() });
    (0..40).for_each(|_| network.ping(0, 2, 250));
    assert_eq!([2, 3].map(|node| network.senders(is_hello).iter().filter(|from| **from == node).count()), [10, 0]);
    assert_eq!((network.delivered.len(), network.senders(is_error)), (40, vec![]));
    network.set_link(1, 2, false);
    (0..4).for_each(|_| network.ping(0, 2, 250));
    assert_eq!(network.next_hop(0, 2), Some(1));
    (0..4).for_each(|_| network.ping(0, 2, 250));
    assert_eq!(network.next_hop(0, 2), None);
}

const CHURN_NODES: u32 = 7;

fn assert_no_cycle(network: &mut Network) {
    for (start, destination) in (0..CHURN_NODES).flat_map(|start| (0..CHURN_NODES).map(move |end| (start, end))) {
        let path = std::iter::successors(Some(start), |node| network.next_hop(*node, destination));
        let path: Vec<u32> = path.take(CHURN_NODES as usize + 1).collect();
        assert!(path.len() <= CHURN_NODES as usize, "towards {destination}: {path:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn next_hops_never_form_a_cycle_under_churn_and_lost_errors(seed: u64, flags: [bool; 5]) {
        let [hello, local_repair, gratuitous_reply, destination_only, has_short_timers] = flags;
        let settings = scenario::Aodv {
            hello,
            local_repair,
            gratuitous_reply,
            destination_only,
            active_route_timeout: has_short_timers.then_some(2.5),
            ..usual()
        };
        let (mut network, mut stream) = (Network::chain(CHURN_NODES, settings), Stream::new(seed, &[]));
        for _ in 0..400 {
            let a = stream.below(CHURN_NODES.into()) as u32;
            let b = (a + 1 + stream.below(u64::from(CHURN_NODES) - 1) as u32) % CHURN_NODES;
            match stream.below(20) {
                0 => network.input(a, Router::on_switch_off),
                1..7 => network.set_link(a, b, stream.below(5) < 2),
                7..13 if a > 1 => network.send(a, b % 2),
                _ => network.send(a, b),
            }
            network.loses = if stream.below(2) == 0 { is_error } else { |_| false };
            network.wait_checking([1, 10, 300, 4000][stream.below(4) as usize], assert_no_cycle);
        }
        prop_assert!(!network.delivered.is_empty());
    }
}
