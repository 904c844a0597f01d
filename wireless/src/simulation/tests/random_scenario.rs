//! Small, crowded scenarios that between them use every model.

use sim_core::Stream;

use crate::scenario::*;

struct Dice(Stream);

impl Dice {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.0.below(choices.len() as u64) as usize].clone()
    }

    fn chance(&mut self, share: f64) -> bool {
        self.0.unit() < share
    }

    fn below(&mut self, count: u32) -> u32 {
        self.0.below(count.into()) as u32
    }

    fn point(&mut self, area: (f64, f64)) -> (f64, f64) {
        (self.0.between(0.0, area.0), self.0.between(0.0, area.1))
    }
}

pub(super) fn random_scenario(seed: u64) -> Scenario {
    let dice = &mut Dice(Stream::new(seed, &[]));
    // The long strips are divided into cells by the lazy engine.
    let area = dice.pick(&[(300.0, 300.0), (900.0, 500.0), (1500.0, 300.0), (3000.0, 150.0), (5000.0, 100.0)]);
    let mut scenario = Scenario { seed, area, duration: 2.0, warmup: dice.pick(&[0.0, 0.5]), ..Scenario::default() };
    (scenario.radio, scenario.mac, scenario.routing) = (radio(dice), mac(dice), routing(dice));
    for _ in 0..dice.pick(&[0, 0, 6]) {
        scenario.walls.push(Wall::new(dice.point(area), dice.point(area), dice.pick(&[3.0, 12.0, 40.0])));
    }
    for _ in 0..2 + dice.below(3) {
        let power = dice.pick(&[None, None, Some(Power::Watts(0.05)), Some(Power::Dbm(28.0))]);
        scenario.nodes.push(Group {
            count: 1 + dice.below(14),
            mobility: mobility(dice, area),
            power,
            ..Group::default()
        });
    }
    let count = scenario.nodes.iter().map(|group| group.count).sum();
    for _ in 0..1 + dice.below(3) {
        scenario.traffic.push(traffic(dice));
    }
    for _ in 0..dice.pick(&[0, 4, 40]) {
        let (at, node) = (dice.0.between(0.0, 2.0), dice.below(count));
        let action = match dice.below(4) {
            0 => Action::Move { node: node.into(), to: dice.point((area.0 * 1.1, area.1)) },
            1 => Action::Send { from: node.into(), to: ((node + 1) % count).into(), size: 64 },
            2 => Action::StartFlow(traffic(dice)),
            _ => {
                scenario
                    .commands
                    .push(Command::new(at + dice.pick(&[0.0, 5e-6, 3e-4, 0.004, 0.3]), Action::SwitchOn(node.into())));
                Action::SwitchOff(node.into())
            }
        };
        scenario.commands.insert(0, Command::new(at, action));
    }
    if dice.chance(0.5) {
        // Flows between near nodes keep a sparse strip busy.
        let near = Flow { pairs: Some(8), within: Some(area.0 / 3.0), interval: Some(0.02), ..Flow::default() };
        scenario.nodes.push(Group { count: 4, placement: Some(Placement::Line(Line::default())), ..Group::default() });
        scenario.nodes.push(Group::at(50.0, 0.0));
        scenario.traffic.push(Traffic::Cbr(near));
    }
    scenario
}

fn radio(dice: &mut Dice) -> Radio {
    let shadowing = Shadowing {
        coherence_time: dice.pick(&[None, Some(0.001), Some(0.3)]),
        clip: dice.pick(&[1.0, 3.0]),
        ..Shadowing::default()
    };
    let free_space = FreeSpace { exponent: dice.pick(&[2.0, 2.5]) };
    let sense = dice.pick(&[250.0, 300.0, 550.0]);
    let (propagation_delay, cca_time) = dice.pick(&[(1e-6, 15e-6), (1e-6, 15e-6), (5e-6, 1e-6), (1e-9, 19e-6)]);
    Radio {
        propagation: dice.pick(&[
            Propagation::TwoRay,
            Propagation::TwoRay,
            Propagation::FreeSpace(free_space),
            Propagation::Shadowing(shadowing),
        ]),
        sense_range: Threshold::Metres(sense),
        interference_range: dice.pick(&[None, None, Some(Threshold::Metres(sense * 1.5))]),
        capture: dice.pick(&[Capture::First, Capture::Strongest]),
        capture_db: dice.pick(&[10.0, 10.0, 1.0]),
        propagation_delay,
        cca_time,
        ..Radio::default()
    }
}

fn mac(dice: &mut Dice) -> Mac {
    let (data_rate_mbps, basic_rate_mbps) = dice.pick(&[(2.0, 1.0), (1.0, 1.0), (5.5, 2.0), (11.0, 11.0)]);
    Mac {
        rts: dice.pick(&[Rts::Always, Rts::Never, Rts::Above(300)]),
        data_rate_mbps,
        basic_rate_mbps,
        cw_min: dice.pick(&[31, 31, 7, 0, 1023]),
        queue: dice.pick(&[50, 2]),
        ..Mac::default()
    }
}

fn routing(dice: &mut Dice) -> Routing {
    if dice.chance(0.2) {
        return Routing::None;
    }
    if dice.chance(0.45) {
        let [nonpropagating_request, cached_replies, salvaging, overhearing, route_shortening] =
            [0.7; 5].map(|share| dice.chance(share));
        let (cache_size, jitter) = (dice.pick(&[64, 2]), dice.pick(&[0.01, 0.0]));
        return Routing::Dsr(Dsr {
            nonpropagating_request,
            cached_replies,
            salvaging,
            overhearing,
            route_shortening,
            cache_size,
            jitter,
            ..Dsr::default()
        });
    }
    Routing::Aodv(Aodv {
        hello: dice.chance(0.4),
        hello_interval: 0.1,
        link_feedback: dice.chance(0.8),
        local_repair: dice.chance(0.5),
        destination_only: dice.chance(0.3),
        gratuitous_reply: dice.chance(0.3),
        reply_ack: dice.chance(0.3),
        jitter: dice.pick(&[0.01, 0.0]),
        node_traversal_time: dice.pick(&[0.04, 0.01]),
        ttl_start: dice.pick(&[1, 35]),
        ..Aodv::default()
    })
}

fn mobility(dice: &mut Dice, area: (f64, f64)) -> Mobility {
    let speed = dice.pick(&[(1.0, 20.0), (100.0, 400.0), (500.0, 2000.0)]).into();
    match dice.below(5) {
        0 => Mobility::Static,
        1 => Mobility::Manhattan(Manhattan { speed, ..Manhattan::default() }),
        2 => {
            // It stands, and jumps every 0.2 s.
            let mut points = Vec::new();
            for step in 0..10 {
                let (x, y) = dice.point(area);
                points.extend([(f64::from(step) * 0.2, x, y), (f64::from(step + 1) * 0.2, x, y)]);
            }
            Mobility::Waypoints(points)
        }
        _ => {
            Mobility::RandomWaypoint(RandomWaypoint { speed, pause: (0.0, 0.2).into(), steady_state: dice.chance(0.5) })
        }
    }
}

fn traffic(dice: &mut Dice) -> Traffic {
    let flow = Flow { pairs: Some(1 + dice.below(5)), size: dice.pick(&[1, 200, 512, 2008]), ..Flow::default() };
    let interval = Some(dice.pick(&[0.003, 0.02, 0.2]));
    match dice.below(3) {
        0 => Traffic::Cbr(Flow { interval, jitter: dice.pick(&[0.0, 0.5]), ..flow }),
        1 => Traffic::Poisson(Flow { interval, ..flow }),
        _ => Traffic::Saturated(flow),
    }
}
