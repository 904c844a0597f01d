//! Ranks give what one process gives, however late their messages come, and so does a run that is saved and restored.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use sim_core::Stream;
use sim_core::parallel::{Mail, Post};

use super::fast_paths::scenario;
use super::*;
use crate::RankEffort;

/// It holds messages back, and hands them out in any order.
struct Erratic {
    rank: usize,
    senders: Vec<Sender<(usize, Vec<u8>)>>,
    receiver: Receiver<(usize, Vec<u8>)>,
    held: Vec<(usize, Vec<u8>)>,
    dice: Stream,
    has_failed: Arc<AtomicBool>,
}

impl Post for Erratic {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.senders.len()
    }

    fn send(&mut self, to: usize, message: Vec<u8>) {
        _ = self.senders[to].send((self.rank, message));
    }

    fn poll(&mut self) -> Option<(usize, Vec<u8>)> {
        self.held.extend(self.receiver.try_iter());
        let place = self.dice.below(self.held.len() as u64 + 1) as usize;
        (place < self.held.len()).then(|| self.held.swap_remove(place))
    }

    fn idle(&mut self) {
        assert!(!self.has_failed.load(Ordering::Relaxed), "another rank has failed");
        std::thread::yield_now();
    }
}

impl Drop for Erratic {
    fn drop(&mut self) {
        self.has_failed.fetch_or(std::thread::panicking(), Ordering::Relaxed);
    }
}

type Saved = (Time, Vec<Vec<u8>>);

/// One stretch of a run.
#[derive(Clone, Copy)]
struct Leg {
    ranks: usize,
    threads: usize,
    until: Time,
    is_watched: bool,
}

fn count_all(simulation: &mut Simulation, seed: u64) {
    simulation.keep_series(Time::from_millis(30));
    if seed.is_multiple_of(3) {
        simulation.keep_airtime();
    }
}

/// Gives the first rank's simulation, and what it has seen and saved.
fn run_leg(scenario: &Scenario, saved: Option<&Saved>, leg: Leg) -> (Simulation, Vec<Observation>, Saved) {
    let (stop, mut chunks) = (&AtomicBool::new(false), Vec::new());
    let join = |post: Erratic| {
        let mut simulation = Simulation::for_rank(scenario.clone(), Engine::Lazy).unwrap();
        count_all(&mut simulation, scenario.seed);
        let (mail, now) = (Mail::new(Box::new(post)), saved.map_or(Time::ZERO, |it| it.0));
        let mut team = Team::new(mail, leg.threads, &mut simulation, now, leg.is_watched);
        saved.iter().for_each(|it| team.restore(&mut simulation, it.1.iter().cloned()).unwrap());
        (simulation, team)
    };
    let mut simulation = if leg.ranks == 1 {
        let mut simulation = Simulation::new(scenario.clone()).unwrap();
        count_all(&mut simulation, scenario.seed);
        saved.iter().for_each(|it| simulation.restore(it.0, it.1.iter().cloned()).unwrap());
        simulation.threads.count = leg.threads;
        simulation.observe(leg.is_watched);
        simulation.run_until(leg.until);
        simulation.save(|chunk| chunks.push(chunk.to_vec()));
        simulation
    } else {
        let (senders, receivers): (Vec<_>, Vec<_>) = (0..leg.ranks).map(|_| channel()).unzip();
        let has_failed = Arc::default();
        let mut posts = receivers.into_iter().enumerate().map(|(rank, receiver)| {
            let (senders, dice) = (senders.clone(), Stream::new(scenario.seed, &[rank as u64]));
            Erratic { rank, senders, receiver, held: Vec::new(), dice, has_failed: Arc::clone(&has_failed) }
        });
        std::thread::scope(|scope| {
            let first = posts.next().unwrap();
            for post in posts {
                scope.spawn(move || {
                    let (mut simulation, team) = join(post);
                    team.follow(&mut simulation, stop);
                });
            }
            let (mut simulation, mut team) = join(first);
            simulation.observe(leg.is_watched);
            let stride = Time::from_micros(if scenario.seed.is_multiple_of(2) { 17_003 } else { 400_000 });
            while simulation.now() < leg.until.min(simulation.end()) {
                let until = leg.until.min(simulation.now() + stride);
                team.run_unless(&mut simulation, until, stop);
            }
            team.save(&mut simulation, |chunk| chunks.push(chunk.to_vec()));
            team.gather(&mut simulation);
            simulation
        })
    };
    let (seen, now) = (simulation.observations().collect(), simulation.now());
    (simulation, seen, (now, chunks))
}

/// Each leg goes on from what the last has saved. Gives the effort of the last.
fn compare(scenario: &Scenario, engine: Engine, legs: &[Leg]) -> Option<RankEffort> {
    let mut one = Simulation::with_engine(scenario.clone(), engine).unwrap();
    count_all(&mut one, scenario.seed);
    let (mut saved, mut effort) = (None, None);
    for leg in legs {
        let (several, seen, chunks) = run_leg(scenario, saved.as_ref(), *leg);
        one.observe(leg.is_watched);
        one.run_until(several.now());
        let alone = Vec::from_iter(one.observations());
        assert_eq!(seen.iter().zip(&alone).find(|(a, b)| a != b), None);
        assert_eq!(seen.len(), alone.len());
        assert_eq!(several.report(), one.report());
        assert!(several.series().eq(one.series()));
        assert!(one.nodes().all(|node| several.airtime(node) == one.airtime(node)));
        (saved, effort) = (Some(chunks), several.effort().among);
    }
    effort
}

fn leg(ranks: usize, until: Time) -> Leg {
    Leg { ranks, threads: 1, until, is_watched: false }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn ranks_and_checkpoints_equal_eager(
        seed: u64,
        legs in prop::collection::vec((1..6_usize, prop::sample::select(&[1, 1, 1, 2][..]), any::<bool>()), 3),
        (first, second) in (0..250_000_000_u64, 250_000_000..500_000_000_u64),
    ) {
        let scenario = divisible_scenario(seed);
        let simulation = Simulation::new(scenario.clone()).unwrap();
        prop_assume!(simulation.obstacle_to_saving().is_none());
        let most = if simulation.obstacle_to_ranks().is_some() { 1 } else { usize::MAX };
        let legs = legs.into_iter().zip([first, second, u64::MAX]).map(|((ranks, threads, is_watched), until)| {
            Leg { ranks: ranks.min(most), threads, until: Time::from_nanos(until), is_watched }
        });
        compare(&scenario, Engine::Eager, &Vec::from_iter(legs));
    }
}

#[test]
fn nodes_are_handed_over_and_borders_shift_to_the_load() {
    let scenario = scenario(
        "(duration: 4, area: (16000, 1500), battery: (joules: 9),
          nodes: [(name: \"crowd\", count: 150, at: (0, 0), placement: Grid(columns: 25, spacing: 200)),
                  (count: 600, mobility: RandomWaypoint(speed: (20, 60)))],
          traffic: [Cbr(from: \"crowd\", pairs: 40, within: 500, interval: 0.05), Tcp(pairs: 8, within: 400)])",
    );
    let effort = compare(&scenario, Engine::Lazy, &[leg(3, Time::NEVER)]).unwrap();
    assert!(effort.busy_ranks == 3 && effort.shifts > 0 && effort.handovers > 100, "{effort:?}");
}

#[test]
fn wires_cross_ranks() {
    let scenario = scenario(
        "(duration: 1.5, area: (6000, 500), routing: Olsr(hello_interval: 0.1, tc_interval: 0.2),
          nodes: [(name: \"gate\", at: (100, 100)), (name: \"mesh\", count: 150)],
          networks: [(name: \"net\", of: TransitStub(transits: 2, transit_nodes: 4, stubs: 2, stub_nodes: 4))], links: [(from: \"gate\", to: 170)],
          traffic: [Tcp(from: \"net\", to: \"net\", pairs: 20), Cbr(from: \"net\", to: \"mesh\", pairs: 60, interval: 0.01)],
          commands: [(at: 0.6, action: LinkDown(from: \"net\", to: 152)), (at: 0.9, action: LinkUp(from: \"net\", to: 152))])",
    );
    let legs = [leg(4, Time::from_millis(700)), Leg { is_watched: true, ..leg(3, Time::from_millis(1100)) }];
    compare(&scenario, Engine::Lazy, &[Leg { is_watched: true, ..leg(5, Time::NEVER) }]);
    compare(&scenario, Engine::Lazy, &[&legs[..], &[leg(1, Time::from_millis(1300)), leg(2, Time::NEVER)]].concat());
}
