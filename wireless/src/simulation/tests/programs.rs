//! A run that is given real frames as it goes has the history of its recording, and of a run that follows it.

use super::*;
use crate::models::traffic::ethernet::made;
use crate::scenario::Recording;
use crate::values::real::{ECHO, ICMP, UDP};

/// When, between which nodes, and what.
type Offer = (u16, (u8, u8), u8, u16);

fn frame((_, (from, to), kind, length): Offer, count: u32) -> (NodeId, Vec<u8>) {
    let ends = (NodeId(u32::from(from % 2)), NodeId(u32::from(to) % count));
    let (body, ttl) = (vec![ECHO; 8 + usize::from(length % 1473)], [1, 2, 64][usize::from(kind % 3)]);
    let mut frame = made(ends, if kind % 2 == 0 { ICMP } else { UDP }, ttl, &body);
    match kind % 7 {
        0 => frame[..6].fill(0xff),
        1 => frame[12..].iter_mut().for_each(|byte| *byte ^= kind),
        _ => {}
    }
    (ends.0, frame)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_live_run_equals_its_follower_and_its_replay(seed: u64, offers: Vec<Offer>) {
        let recording = Some(Recording { nodes: vec![0, 1], ..Recording::default() });
        let mut live = Simulation::new(Scenario { recording, ..random_scenario(seed) }).unwrap();
        let mut follower = live.clone();
        live.passed();
        for (round, offer) in offers.into_iter().enumerate() {
            let (node, frame) = frame(offer, live.nodes().len() as u32);
            live.inject(live.now() + Time::from_micros(u64::from(offer.0 % 3)), node, &frame);
            live.run_until(live.now() + Time::from_micros(5 + u64::from(offer.0 / 4)));
            if round == 20 {
                live.command(Action::StartFlow(Traffic::Poisson(Flow { pairs: Some(2), ..Flow::default() }))).unwrap();
            }
        }
        live.end_here();
        let (sent, mut scenario) = (live.passed().unwrap().sent.clone(), live.scenario());
        if scenario.commands == follower.scenario().commands {
            sent.iter().for_each(|sent| follower.repeat(sent.clone()));
            follower.run_until(live.now());
            prop_assert_eq!(follower.report().digest, live.report().digest);
        }
        let recording = scenario.recording.as_mut().unwrap();
        (recording.frames.0, recording.until) = (sent.into(), Some(live.end().as_secs_f64()));
        for engine in [Engine::Lazy, Engine::Eager] {
            let mut replay = Simulation::with_engine(scenario.clone(), engine).unwrap();
            replay.observe(true);
            prop_assert_eq!(replay.run(), live.report());
            let seen = Vec::from_iter(replay.observations());
            audit(&replay, &seen);
        }
    }
}
