//! One scenario and seed give one history, however it is computed.

mod erratic;
mod fast_paths;
mod inspection;
mod programs;
mod random_scenario;
mod ranks;
mod threads;

use std::sync::atomic::Ordering;

use proptest::prelude::*;

use self::random_scenario::{divisible_scenario, random_scenario};
use super::*;
use crate::models::routing::harness::seeded;
use crate::scenario::{Action, Flow, Power, Routing, Traffic, Tune};
use crate::{Event, Packet, PacketId, PacketStep, Role};

fn observed(scenario: &Scenario, engine: Engine) -> (Simulation, Vec<Observation>) {
    let mut simulation = Simulation::with_engine(scenario.clone(), engine).unwrap();
    simulation.observe(true);
    simulation.keep_series(Time::from_millis(30));
    if scenario.seed.is_multiple_of(3) {
        simulation.keep_airtime();
        simulation.keep_distances(None);
    }
    simulation.run();
    let seen = simulation.observations().collect();
    (simulation, seen)
}

/// The ledger balances, and agrees with the observations and with what the nodes really hold.
fn audit(simulation: &Simulation, seen: &[Observation]) {
    let report = simulation.report();
    for packets in report.flows.iter().map(|flow| &flow.packets).chain([&report.totals.packets]) {
        assert_eq!(packets.sent, packets.delivered + packets.in_flight + packets.dropped.values().sum::<u64>());
    }
    let queued = simulation.nodes().flat_map(|node| simulation.queue(node));
    let buffered = simulation.nodes().flat_map(|node| simulation.awaiting_route(node));
    let held = queued
        .chain(simulation.region.air().packets())
        .chain(simulation.region.tunnelled())
        .filter_map(Packet::datagram)
        .count()
        + buffered.count();
    let ports = simulation.region.backhaul.iter().flat_map(|backhaul| &backhaul.wires().ports);
    let held = held + ports.map(|port| port.riders.len()).sum::<usize>();
    let connections = simulation.region.sources().iter().filter_map(|source| source.connection.as_ref());
    let held = held + connections.map(|connection| connection.unacknowledged.len()).sum::<usize>();
    assert_eq!(held, simulation.region.ledger().live_copies());

    let mut fates: Vec<_> = (seen.iter())
        .filter_map(|seen| match seen.event {
            Event::PacketLost { packet, .. } => Some(packet),
            Event::Packet { datagram, step: PacketStep::Delivered, .. } => Some(datagram.id),
            _ => None,
        })
        .collect();
    fates.sort_unstable();
    assert!(fates.windows(2).all(|pair| pair[0] != pair[1]), "a packet has two fates");
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn lazy_equals_eager(seed: u64) {
        let scenario = random_scenario(seed);
        let ((lazy, lazy_seen), (eager, eager_seen)) = (observed(&scenario, Engine::Lazy), observed(&scenario, Engine::Eager));
        prop_assert_eq!(lazy_seen.iter().zip(&eager_seen).find(|(a, b)| a != b), None);
        prop_assert_eq!(lazy.report(), eager.report());
        prop_assert!(lazy.series().eq(eager.series()) && lazy.distances().eq(eager.distances()));
        prop_assert!(lazy.nodes().all(|node| lazy.airtime(node) == eager.airtime(node)));
        audit(&lazy, &lazy_seen);
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    /// The tiles are as small as the number of threads makes them, so nodes and frames cross them all the time.
    #[test]
    fn threads_equal_eager(seed: u64, threads in prop::sample::select(&[2, 3, 8][..])) {
        let scenario = divisible_scenario(seed);
        let (eager, eager_seen) = observed(&scenario, Engine::Eager);
        let mut parallel = Simulation::new(scenario).unwrap();
        parallel.threads.count = threads;
        parallel.observe(true);
        parallel.keep_series(Time::from_millis(30));
        if seed.is_multiple_of(3) {
            parallel.keep_airtime();
        }
        let stride = Time::from_millis(if seed.is_multiple_of(2) { 17 } else { 400 });
        while !parallel.is_finished() {
            // Some spans are cut short, at a moment that the threads do not choose.
            let stop = AtomicBool::new(false);
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    std::thread::sleep(std::time::Duration::from_millis(3));
                    stop.store(seed.is_multiple_of(3), Ordering::Relaxed);
                });
                parallel.run_unless(parallel.now() + stride, &stop);
            });
            parallel.run_until(parallel.now() + Time::from_millis(2));
        }
        let seen: Vec<_> = parallel.observations().collect();
        prop_assert_eq!(seen.iter().zip(&eager_seen).find(|(a, b)| a != b), None);
        prop_assert_eq!(parallel.report(), eager.report());
        prop_assert!(parallel.series().eq(eager.series()));
        prop_assert!(parallel.nodes().all(|node| parallel.airtime(node) == eager.airtime(node)));
        prop_assert_eq!(parallel.threads.count, threads);
        audit(&parallel, &seen);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn stepping_watching_and_cloning_change_nothing(seed: u64) {
        let mut simulation = Simulation::new(random_scenario(seed)).unwrap();
        let plain = simulation.clone().run();
        for round in 0..40 {
            simulation.observe(round % 2 == 0);
            simulation.run_until(Time::from_millis(round * 47));
            (0..round).for_each(|_| _ = simulation.step());
            simulation.nodes().for_each(|node| _ = (simulation.position(node), simulation.status(node)));
            simulation = simulation.clone();
        }
        prop_assert_eq!(std::thread::spawn(move || simulation.run()).join().unwrap(), plain);
    }

    #[test]
    fn commands_given_while_running_replay_from_the_scenario(seed: u64) {
        let mut live = Simulation::new(random_scenario(seed)).unwrap();
        let actions = [
            Action::Move { node: 0.into(), to: (120.0, 40.0) },
            Action::SwitchOff(1.into()),
            Action::StartFlow(Traffic::Poisson(Flow { pairs: Some(2), ..Flow::default() })),
            Action::SwitchOn(1.into()),
            Action::Send { from: 1.into(), to: 0.into(), size: 99 },
            Action::Tune(Tune { power: Some(Power::Watts(3.0)), cw_min: Some(3), ..Tune::of(0) }),
            Action::StopFlow(0),
        ];
        for (round, action) in (1..).zip(actions) {
            live.advance(Time::from_millis(round * 100), 2000);
            live.command(action).unwrap();
        }
        prop_assert!(live.command(Action::SwitchOff(999.into())).is_err());
        prop_assert_eq!(live.run(), Simulation::new(live.scenario()).unwrap().run());
    }

    #[test]
    fn routing_leaves_movement_and_offered_traffic_untouched(seed: u64) {
        let offered = |routing| {
            let (simulation, seen) = observed(&Scenario { routing, ..random_scenario(seed) }, Engine::Lazy);
            let made = seen.into_iter().filter_map(|seen| match seen.event {
                Event::Packet { datagram, step: PacketStep::Created, .. } => Some((seen.time, datagram.id, datagram.payload_bytes.min(1996))),
                _ => None,
            });
            let is_paced = |id: PacketId| !matches!(*simulation.region.sources()[id.flow.index()].traffic, Traffic::Saturated(_) | Traffic::Tcp(_));
            let made: Vec<_> = made.filter(|(_, id, _)| id.role == Role::Data && is_paced(*id)).collect();
            (made, simulation.nodes().map(|node| simulation.position(node)).collect::<Vec<_>>())
        };
        prop_assert_eq!(offered(Routing::None), offered(Routing::default()));
    }
}
