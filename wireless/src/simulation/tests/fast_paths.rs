//! Each short cut of the lazy engine, on a scenario that is made to take it, beside the eager engine.

use ron::extensions::Extensions;

use super::*;
use crate::FrameKind;
use crate::values::FEWEST_NODES;

pub(super) fn scenario(text: &str) -> Scenario {
    let lenient = Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES;
    ron::Options::default().with_default_extension(lenient).from_str(text).unwrap()
}

/// Gives the lazy run, and what was seen of it.
fn agreed(scenario: &Scenario) -> (Simulation, Vec<Observation>) {
    let ((lazy, seen), (eager, eager_seen)) = (observed(scenario, Engine::Lazy), observed(scenario, Engine::Eager));
    assert_eq!(seen.iter().zip(&eager_seen).find(|(a, b)| a != b), None);
    assert_eq!(lazy.report(), eager.report());
    (lazy, seen)
}

#[test]
fn rings_hold_for_nodes_that_race_across_them() {
    let (lazy, _) = agreed(&scenario(
        "(duration: 3, area: (900, 100), routing: None, nodes: [(count: 12, mobility: RandomWaypoint(speed: (200, 900)))],
          traffic: [Saturated(pairs: 12, size: 200)])",
    ));
    let totals = lazy.report().totals;
    assert!(totals.packets.delivered > 200 && totals.collisions > 50);
}

#[test]
fn a_frame_that_arrives_as_the_listeners_own_ends_has_no_rival() {
    // The loud node cannot sense the quiet one, and begins just before or after the end of its first frame.
    for offset in -3..3 {
        let (_, seen) = agreed(&scenario(&format!(
            "(duration: 0.1, routing: None, nodes: [(at: (0, 0), power: 0.001), (at: (200, 0)), (at: (10, 0))],
              traffic: [Broadcast(from: 0, size: 100, start: 0.01, interval: 0.0001, packets: 2),
                        Broadcast(from: 1, size: 100, start: {}, packets: 1)])",
            0.011504 + f64::from(offset) * 5e-7,
        )));
        let started = |seen: &Observation| match seen.event {
            Event::FrameStarted { transmission, .. } => Some(transmission),
            _ => None,
        };
        let [own, other, _] = seen.iter().filter_map(started).collect::<Vec<_>>()[..] else { panic!("three frames") };
        assert_eq!(other.start.as_nanos() as i64 - own.end.as_nanos() as i64, i64::from(offset) * 500);
    }
}

#[test]
fn a_replay_may_be_longer_than_one_word() {
    // The slow node naps through all the frames that the others send in 10 ms.
    let (lazy, _) = agreed(&scenario(
        "(duration: 0.3, area: (30, 30), routing: None, radio: (preset: Dot11a),
          mac: (data_rate_mbps: 54, basic_rate_mbps: 24, edca: true, classes: (background: (aifsn: 2, cw_min: 32767, cw_max: 32767))),
          nodes: [(count: 4)],
          traffic: [Saturated(from: 0, to: 1, size: 20, priority: Voice), Saturated(from: 2, to: 3, priority: Background),
                    Cbr(from: 3, to: 2, interval: 0.02)])",
    ));
    assert!(lazy.report().totals.frames > 30 * 100);
}

#[test]
fn under_bit_errors_only_near_frames_are_sure_and_only_far_ones_are_missed() {
    let (_, seen) = agreed(&scenario(
        "(duration: 1, routing: None, radio: (reception: ErrorRate, noise_dbm: -62),
          nodes: [(count: 16, placement: Line(spacing: 45))], traffic: [Poisson(pairs: 16, within: 240, interval: 0.02)])",
    ));
    let outcomes = |seen: &Observation| match &seen.event {
        Event::FrameEnded { transmission, outcomes, .. } if transmission.frame.kind == FrameKind::Data => {
            outcomes.first().copied()
        }
        _ => None,
    };
    for wanted in [crate::Outcome::Decoded, crate::Outcome::BitErrors] {
        assert!(seen.iter().filter_map(outcomes).filter(|(_, outcome)| *outcome == wanted).count() > 5, "{wanted:?}");
    }
}

#[test]
fn a_large_network_finds_its_neighbours_without_lists() {
    let (lazy, _) = agreed(&scenario(&format!(
        "(duration: 2, area: (2500, 900), routing: Dsr(), nodes: [(count: {}, mobility: RandomWaypoint(speed: (20, 90)))],
          traffic: [Cbr(pairs: 10, interval: 0.1)], commands: [(at: 1, action: Move(node: 3, to: (-200, 400)))])",
        3 * FEWEST_NODES,
    )));
    assert!(lazy.effort().cache_hits == 0 && lazy.effort().cache_rebuilds > 500);
}

#[test]
fn the_longest_frame_yet_may_overlap_what_was_heard_before_a_jump() {
    let (lazy, _) = agreed(&scenario(
        "(duration: 2, routing: None, mac: (rts: Never, cw_min: 0), nodes: [(at: (0, 0)), (at: (100, 0)), (at: (5000, 0))],
          traffic: [Broadcast(from: 0, size: 20, start: 1, packets: 1), Broadcast(from: 2, size: 2200, start: 1.0004, packets: 1)],
          commands: [(at: 1.0003, action: Move(node: 1, to: (5240, 0)))])",
    ));
    assert_eq!(lazy.report().totals.packets.delivered, 1);
}
