//! What is shown of a run is what happened in it.

use super::*;
use crate::inspect::{Activity, RadioState};
use crate::scenario::{Group, Rts, Threshold};
use crate::{FrameKind, MacChange, Transmission};

fn air(seen: &[Observation]) -> Vec<Transmission> {
    let started = |seen: &Observation| {
        if let Event::FrameStarted { transmission, .. } = seen.event { Some(transmission) } else { None }
    };
    seen.iter().filter_map(started).collect()
}

fn changes(seen: &[Observation], wanted: NodeId, on: u8) -> impl Iterator<Item = (Time, MacChange)> {
    seen.iter().filter_map(move |seen| match seen.event {
        Event::Mac { node, change, channel } if (node, channel) == (wanted, on) => Some((seen.time, change)),
        _ => None,
    })
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn both_engines_tell_the_same_status(seed: u64) {
        let mut runs = [Engine::Lazy, Engine::Eager].map(|engine| Simulation::with_engine(random_scenario(seed), engine).unwrap());
        for round in 1..100 {
            let [lazy, eager] = runs.each_mut().map(|run| {
                run.run_until(Time::from_nanos(round * 7_777_777));
                run.nodes().map(|node| run.status(node)).collect::<Vec<_>>()
            });
            prop_assert_eq!(lazy, eager);
        }
    }

    #[test]
    fn hindsight_gives_the_outcomes_that_the_run_had(seed: u64) {
        let (simulation, seen) = observed(&Scenario { duration: 0.7, ..random_scenario(seed) }, Engine::Lazy);
        let air = air(&seen);
        for seen in &seen {
            if let Event::FrameEnded { transmission, outcomes, .. } = &seen.event {
                let near = air.iter().filter(|other| other.start <= seen.time && other.end + Time::from_millis(1) > transmission.start);
                for (node, outcome) in outcomes {
                    prop_assert_eq!(simulation.reception(transmission, *node, near.clone()).unwrap().outcome, *outcome);
                }
            }
        }
    }

    #[test]
    fn a_timeline_never_shows_a_node_counting_slots_while_it_sends_or_its_nav_is_set(seed: u64) {
        let (simulation, seen) = observed(&Scenario { duration: 0.5, ..random_scenario(seed) }, Engine::Lazy);
        for (node, &channel) in simulation.nodes().take(5).filter_map(|node| Some((node, simulation.channels(node).last()?))) {
            let spans = simulation.timeline_on(node, channel, &air(&seen), changes(&seen, node, channel));
            for counting in spans.iter().filter(|span| matches!(span.activity, Activity::Backoff(_))) {
                let barred = spans.iter().filter(|span| matches!(span.activity, Activity::Sending(_) | Activity::Nav));
                prop_assert_eq!(barred.into_iter().find(|span| span.from < counting.until && counting.from < span.until), None);
            }
        }
    }
}

/// 0 sends to 1 at 1 ms. Node 2 hears only 1, and has a packet of its own at 2 ms.
fn hidden_pair(rts: Rts) -> Simulation {
    let mut scenario = Scenario { routing: Routing::None, ..Scenario::default() };
    scenario.nodes = [0.0, 200.0, 400.0].map(|x| Group::at(x, 0.0)).into();
    (scenario.radio.sense_range, scenario.mac.rts) = (Some(Threshold::Metres(250.0)), rts);
    let one =
        |from: u32, start: f64| Traffic::Cbr(Flow { size: 300.into(), start: start.into(), ..Flow::between(from, 1) });
    scenario.traffic = vec![one(0, 0.001), one(2, 0.002)];
    let mut simulation = Simulation::new(scenario).unwrap();
    simulation.force_draws(NodeId(2), &[3]);
    simulation.observe(true);
    simulation
}

#[test]
fn a_collision_is_seen_at_the_receiver_and_explained() {
    let mut simulation = hidden_pair(Rts::Never);
    let mut states = |micros| {
        simulation.run_until(Time::from_micros(micros));
        [0, 1, 2].map(|node| simulation.status(NodeId(node)).radio)
    };
    assert_eq!(states(1500), [RadioState::Transmitting, RadioState::Receiving, RadioState::Idle]);
    assert_eq!(states(2100), [RadioState::Transmitting, RadioState::Collision, RadioState::Transmitting]);
    let air = air(&simulation.observations().collect::<Vec<_>>());
    let reception = simulation.reception(&air[0], NodeId(1), &air).unwrap();
    assert_eq!((reception.overlaps[0].transmission, reception.overlaps[0].duration), (air[1], Time::from_micros(648)));
    assert!(reception.sinr_db.abs() < 0.01 && !simulation.reception(&air[0], NodeId(2), &air).unwrap().link.sensed);
}

#[test]
fn the_timeline_of_a_bystander_is_the_textbooks() {
    let mut simulation = hidden_pair(Rts::Always);
    simulation.run_until(Time::from_micros(4000));
    let seen: Vec<_> = simulation.observations().collect();
    let mut spans = simulation.timeline(NodeId(2), &air(&seen), changes(&seen, NodeId(2), 1));
    spans.sort_by_key(|span| span.from);
    let brief = spans.iter().map(|span| {
        let name = match span.activity {
            Activity::Sending(sent) if sent.frame.kind == FrameKind::Rts => "RTS".to_owned(),
            Activity::Hearing(sent, _) => format!("hears {:?}", sent.frame.kind),
            other => format!("{other:?}"),
        };
        format!("{name} {}-{}", span.from.as_nanos() / 1000, span.until.as_nanos() / 1000)
    });
    let expected = [
        "hears Cts 1364-1668",
        "Nav 1668-3640",
        "Frozen(3) 2000-3642",
        "hears Ack 3338-3642",
        "Difs 3642-3692",
        "Backoff(3) 3692-3752",
        "RTS 3752-4104",
    ];
    assert_eq!(brief.collect::<Vec<_>>(), expected);
}
