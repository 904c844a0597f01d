//! Small, crowded scenarios that between them use every model.

use sim_core::Stream;

use super::erratic::{Erratic, Reckless};
use crate::models::radio::Phy;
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
    (scenario.radio, scenario.routing) = (radio(dice), routing(dice));
    scenario.mac = mac(dice, scenario.radio.preset);
    scenario.mac.slot = dice.pick(&[None, None, None, Some(21e-6), Some(50e-6), Some(2e-4)]);
    let battery = |dice: &mut Dice| {
        let (joules, idle_w, off_w) = (dice.0.between(0.3, 3.0), dice.pick(&[0.83, 0.0, 1.2]), dice.pick(&[0.0, 0.5]));
        dice.chance(0.15).then_some(Battery { joules, idle_w, off_w, ..Battery::default() })
    };
    scenario.battery = battery(dice);
    for _ in 0..dice.pick(&[0, 0, 6]) {
        scenario.walls.push(Wall::new(dice.point(area), dice.point(area), dice.pick(&[3.0, 12.0, 40.0])));
    }
    for _ in 0..2 + dice.below(3) {
        let power = dice.pick(&[None, None, Some(Power::Watts(0.05)), Some(Power::Dbm(28.0))]);
        scenario.nodes.push(Group {
            count: 1 + dice.below(14),
            mobility: mobility(dice, area),
            power,
            battery: battery(dice),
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
        let near = Flow { pairs: Some(8), within: Some(area.0 / 3.0), interval: Some(0.02.into()), ..Flow::default() };
        scenario.nodes.push(Group { count: 4, placement: Some(Placement::Line(Line::default())), ..Group::default() });
        scenario.nodes.push(Group::at(50.0, 0.0));
        scenario.traffic.push(Traffic::Cbr(near));
    }
    scenario.nodes[0].mains = scenario.nodes[0].battery.is_none() && dice.chance(0.3);
    if dice.chance(0.3) {
        let present = Some((dice.pick(&[0.0, 0.1, 0.3]), dice.pick(&[0.3, 0.45, 1.5])));
        let first = scenario.nodes.iter().map(|group| group.count).sum::<u32>();
        scenario.nodes.push(Group { count: 3, present, ..Group::default() });
        if dice.chance(0.5) {
            scenario.commands.push(Command::new(dice.0.between(0.0, 1.0), Action::SwitchOn(first.into())));
        }
    }
    for group in scenario.nodes.iter_mut().filter(|_| seed % 5 < 2) {
        let is_paired =
            |behaviour: &Behaviour| group.count.is_multiple_of(2) || !matches!(behaviour, Behaviour::Wormhole(_));
        group.behaviour =
            dice.chance(if group.count < 5 { 0.7 } else { 0.1 }).then(|| behaviour(dice)).filter(is_paired);
        group.willingness = dice.pick(&[None, None, Some(0), Some(7)]);
    }
    let flows =
        scenario.traffic.iter_mut().filter_map(|it| if let Traffic::Cbr(flow) = it { Some(flow) } else { None });
    for flow in flows.filter(|flow| matches!(flow.size, Distribution::Constant(_))) {
        flow.max_payload = dice.pick(&[None, None, Some(300)]);
    }
    if seed % 7 < 4 {
        // The eager engine pays dearly for many radios at high rates.
        scenario.duration = 0.8;
        scenario.commands.retain(|command| command.at < 0.8);
        modernise(&mut scenario, dice);
    }
    for _ in 0..dice.pick(&[0, 0, 2, 12]) {
        steer(&mut scenario, dice);
    }
    if seed % 11 < 4 {
        wire(&mut scenario, dice);
    }
    scenario
}

/// A wired ring, some gateways to it, and flows of every kind to and over it.
fn wire(scenario: &mut Scenario, dice: &mut Dice) {
    let first = scenario.members().count() as u32;
    scenario.nodes.push(Group { count: 4, channels: Some(Vec::new()), mains: true, ..Group::default() });
    let ring = |place: u32| first + place % 4;
    let mut ends = Vec::from_iter((0..4).map(|place| (ring(place), ring(place + 1), None)));
    for _ in 0..1 + dice.below(3) {
        let relation = dice.pick(&[None, None, Some(Relation::Provider)]).filter(|_| ends.len() == 4);
        let gateway = dice.below(first);
        if ends.iter().all(|it| it.0 != gateway) {
            ends.push((gateway, ring(dice.below(4)), relation));
        }
    }
    for (from, to, relation) in ends {
        scenario.links.push(Link {
            mbps: dice.pick(&[0.1, 2.0, 5.0]),
            delay: dice.pick(&[0.0, 1e-6, 0.001, 0.05]),
            queue: dice.pick(&[0, 8, 50]),
            loss: dice.pick(&[0.0, 0.0, 0.1]),
            red: dice.chance(0.3).then(|| Red { min: 1.0, max: 4.0, weight: 0.1, ..Red::default() }),
            relation,
            ..Link::between(from, to)
        });
        if dice.chance(0.25) {
            let (at, [from, to]) = (dice.0.between(0.0, 0.45), [from, to].map(NodeRef::from));
            scenario.commands.push(Command::new(at, Action::LinkDown { from: from.clone(), to: to.clone() }));
            scenario.commands.push(Command::new(at + dice.pick(&[0.0, 1e-4, 0.2]), Action::LinkUp { from, to }));
        }
    }
    for round in 0..2 + dice.below(4) {
        let (mut traffic, place) = (traffic(dice), dice.below(4));
        let can_flow = matches!(traffic, Traffic::Cbr(_) | Traffic::Poisson(_) | Traffic::OnOff(_) | Traffic::Tcp(_));
        let is_unicast = !matches!(traffic, Traffic::Broadcast(_));
        let (flow, is_tcp) = (traffic.clone(), matches!(traffic, Traffic::Tcp(_)));
        let ends = match round % 3 {
            0 => [dice.below(first), ring(place)],
            1 => [ring(place), dice.below(first)],
            _ => [ring(place), ring(place + 1 + dice.below(3))],
        };
        let kinds = [Fluid::Sensitive, if is_tcp { Fluid::Sensitive } else { Fluid::Insensitive }];
        let fluid = (can_flow && round % 3 == 2).then(|| dice.pick(&kinds));
        let [from, to] = ends.map(|end| Some(end.into()));
        let min_rto = flow.flow().min_rto.filter(|_| fluid.is_none());
        *traffic.flow_mut() = Flow { from, to, fluid, min_rto, pairs: None, ..flow.flow().clone() };
        scenario.traffic.extend(is_unicast.then_some(traffic));
    }
}

/// Stops the first flow, or tunes a node.
fn steer(scenario: &mut Scenario, dice: &mut Dice) {
    let node = dice.below(scenario.members().count() as u32);
    let control = scenario.members().nth(node as usize).unwrap().mac.rate_control.unwrap_or(scenario.mac.rate_control);
    let rates = Phy::of(scenario.radio.preset).rates.iter().map(|rate| Some(rate.mbps));
    let fits = |rate: &Option<f64>| *rate >= scenario.mac.basic_rate_mbps && control == RateControl::Fixed;
    let tune = Tune {
        power: dice.pick(&[None, None, Some(Power::Dbm(3.0)), Some(Power::Dbm(26.0)), Some(Power::Watts(2.0))]),
        data_rate_mbps: dice.pick(&Vec::from_iter(rates.filter(fits).chain([None]))),
        cw_min: dice.pick(&[None, Some(0), Some(63)]),
        cw_max: dice.pick(&[None, Some(63), Some(4000)]),
        ..Tune::of(node)
    };
    let action = if dice.chance(0.1) { Action::StopFlow(0) } else { Action::Tune(tune) };
    scenario.commands.push(Command::new(dice.0.between(0.0, scenario.duration), action));
}

/// Bit errors, rate control, EDCA, channels and heights, each in about half of the scenarios that come here.
fn modernise(scenario: &mut Scenario, dice: &mut Dice) {
    let [errors, rates, edca, channels, heights] = [0.5; 5].map(|share| dice.chance(share));
    let (radio, mac, area) = (&mut scenario.radio, &mut scenario.mac, scenario.area);
    mac.eifs_after = dice.pick(&[None, None, Some(EifsAfter::Signal), Some(EifsAfter::Preamble)]);
    if errors {
        radio.reception = Reception::ErrorRate;
        // Loud enough that links within range lose frames.
        radio.noise_dbm = dice.pick(&[None, Some(if radio.preset == Preset::WaveLan { -62.0 } else { -83.0 })]);
    }
    let minstrel = RateControl::Minstrel(Minstrel { interval: 0.02, ..Minstrel::default() });
    let controls = [RateControl::Fixed, RateControl::Arf(Arf::default()), RateControl::Aarf(Aarf::default()), minstrel];
    if rates {
        mac.rate_control = dice.pick(&controls);
        // The slower rates reach further.
        radio.sense_range = None;
        radio.interference_range = None;
    }
    if edca {
        let mut class = || Class {
            aifsn: dice.pick(&[None, None, Some(1), Some(15)]),
            txop: dice.pick(&[0.0, 0.0, 1e-3, 0.02]),
            ..Class::default()
        };
        (mac.edca, mac.classes) =
            (true, Classes { voice: class(), video: class(), best_effort: class(), background: class() });
        for traffic in scenario.traffic.clone() {
            // So that a node has several classes at once.
            let mut more = traffic;
            (more.flow_mut().priority, more.flow_mut().from) = (dice.pick(&Priority::ALL), Some(0.into()));
            more.flow_mut().within = None;
            scenario.traffic.push(more);
        }
        scenario.traffic.iter_mut().for_each(|traffic| traffic.flow_mut().priority = dice.pick(&Priority::ALL));
    }
    if channels {
        radio.channel_overlap = dice.pick(&[None, Some(vec![]), Some(vec![0.3, 1e-4, 0.0, 0.0, 1e-9])]);
    }
    if heights {
        if dice.chance(0.3) {
            radio.propagation = Propagation::AirToGround(AirToGround::default());
        }
        scenario.walls.iter_mut().for_each(|wall| wall.height = dice.pick(&[None, Some(2.0)]));
        for _ in 0..dice.pick(&[0, 3]) {
            scenario.buildings.push(Building::new((0..4).map(|_| dice.point(area)).collect(), dice.pick(&[2.0, 30.0])));
            scenario.buildings.iter_mut().for_each(|building| building.loss_db_per_m = 0.02);
        }
    }
    let own_rates = Phy::of(radio.preset).rates.iter().map(|rate| Some(rate.mbps));
    let own_rates: Vec<_> = own_rates.filter(|rate| *rate >= mac.basic_rate_mbps).chain([None]).collect();
    for group in &mut scenario.nodes {
        if rates && dice.chance(0.5) {
            group.mac = OwnMac {
                data_rate_mbps: dice.pick(&own_rates),
                rate_control: dice.chance(0.5).then(|| dice.pick(&controls)),
                rts: dice.pick(&[None, Some(Rts::Never), Some(Rts::Always)]),
                queue: dice.pick(&[None, Some(1)]),
            };
        }
        if channels {
            let lists: [&[u8]; 8] = [&[1], &[6], &[1, 6], &[1, 6], &[6, 1, 11], &[3, 6], &[2, 1], &[]];
            group.channels = Some(dice.pick(&lists).to_vec());
        }
        if heights {
            group.antenna_gain_db = dice.pick(&[None, None, Some(3.0), Some(-6.0)]);
            group.height = dice.pick(&[None, Some(0.5.into()), Some((1.0, 2.5).into()), Some((1.0, 90.0).into())]);
            match &mut group.mobility {
                Mobility::GaussMarkov(model) => {
                    (model.pitch_deviation_deg, group.height) = (20.0, Some((1.0, 60.0).into()))
                }
                _ if dice.chance(0.3) => group.climb = vec![(0.2, 0.0), (0.4, 3.0), (0.4, 1.0), (1.5, 2.0)],
                _ => {}
            }
        }
    }
}

/// One that threads can share: a long strip of nodes, with nothing that needs the whole network at once.
pub(super) fn divisible_scenario(seed: u64) -> Scenario {
    let dice = &mut Dice(Stream::new(seed, &[1]));
    let mut scenario = Scenario { duration: 0.5, warmup: 0.1, ..random_scenario(seed) };
    let (length, width, count) =
        dice.pick(&[(2000.0, 150.0, 15), (4000.0, 150.0, 50), (9000.0, 150.0, 120), (2600.0, 2000.0, 200)]);
    scenario.area = dice.pick(&[(length, width), (width, length)]);
    let speed = dice.pick(&[(1.0, 20.0), (50.0, 300.0)]).into();
    let mobility = Mobility::RandomWaypoint(RandomWaypoint { speed, ..RandomWaypoint::default() });
    // Very fast nodes would make a border of the whole field.
    let keeps_fast_nodes = dice.chance(0.2);
    for group in &mut scenario.nodes {
        if !keeps_fast_nodes && !matches!(group.mobility, Mobility::Waypoints(_)) {
            group.mobility = mobility.clone();
        }
    }
    // They are like the first group, but stay low, since a high antenna is heard all over the field.
    let Group { channels, mac, .. } = scenario.nodes[0].clone();
    let is_flat = scenario.nodes.iter().all(|group| group.height.is_none());
    scenario.nodes.iter_mut().filter_map(|group| group.height.as_mut()).for_each(|it| it.high = it.high.min(2.0));
    let climb = if is_flat { vec![] } else { vec![(0.1, 1.0), (0.2, 2.0), (0.45, 1.2)] };
    scenario.nodes.push(Group { count, mobility, channels, mac, climb, ..Group::default() });
    let near = Flow { pairs: Some(count / 3), within: Some(dice.pick(&[240.0, 700.0])), ..Flow::default() };
    scenario.traffic.push(Traffic::Poisson(Flow { interval: Some(0.03.into()), ..near.clone() }));
    scenario.traffic.push(Traffic::Saturated(Flow { pairs: Some(3), ..near.clone() }));
    scenario.traffic.push(Traffic::Tcp(Flow { pairs: Some(4), delayed_ack: Some(dice.chance(0.5)), ..near.clone() }));
    scenario.traffic.push(Traffic::RequestResponse(Flow { pairs: Some(5), interval: Some(0.04.into()), ..near }));
    scenario.commands.retain(|command| command.at < 0.5);
    let nodes: u32 = scenario.nodes.iter().map(|group| group.count).sum();
    for _ in 0..dice.pick(&[0, 0, 30]) {
        let (node, at) = (dice.below(nodes), dice.0.between(0.0, 0.45));
        scenario.commands.push(Command::new(at, Action::SwitchOff(node.into())));
        scenario.commands.push(Command::new(at + dice.pick(&[1e-4, 0.04]), Action::SwitchOn(node.into())));
    }
    if let Routing::Oracle(_) = scenario.routing {
        scenario.routing = Routing::default();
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
    let radio = Radio {
        propagation: dice.pick(&[
            Propagation::TwoRay,
            Propagation::TwoRay,
            Propagation::FreeSpace(free_space),
            Propagation::Shadowing(shadowing),
        ]),
        fading: match dice.below(8) {
            0 => Fading::Rayleigh(Rayleigh::default()),
            1 => Fading::Nakagami(Nakagami { m: dice.pick(&[0.5, 4.0]), coherence_time: 1e-4, clip_db: 3.0 }),
            _ => Fading::None,
        },
        capture: dice.pick(&[Capture::First, Capture::Strongest]),
        capture_db: dice.pick(&[None, None, Some(1.0)]),
        ..Radio::default()
    };
    if dice.chance(0.4) {
        let preset = dice.pick(&[Preset::Dot11a, Preset::Dot11b, Preset::Dot11g, Preset::Dot11p]);
        return Radio { preset, range: dice.pick(&[None, Some(Threshold::Metres(200.0))]), ..radio };
    }
    Radio {
        sense_range: Some(Threshold::Metres(sense)),
        interference_range: dice.pick(&[None, None, Some(Threshold::Metres(sense * 1.5))]),
        propagation_delay,
        cca_time: Some(cca_time),
        ..radio
    }
}

fn mac(dice: &mut Dice, preset: Preset) -> Mac {
    let [one, other] = [0; 2].map(|_| dice.pick(Phy::of(preset).rates).mbps);
    Mac {
        rts: dice.pick(&[Rts::Always, Rts::Never, Rts::Above(300)]),
        data_rate_mbps: Some(one.max(other)),
        basic_rate_mbps: Some(one.min(other)),
        cw_min: dice.pick(&[None, None, Some(7), Some(0), Some(1023)]),
        queue: dice.pick(&[50, 2]),
        ..Mac::default()
    }
}

fn behaviour(dice: &mut Dice) -> Behaviour {
    let (start, share) = (dice.pick(&[0.0, 0.2, 0.2001, 1.3]), dice.pick(&[0.0, 0.4]));
    let (reactive, burst, gap) =
        (dice.chance(0.5), dice.pick(&[None, Some(4e-4), Some(0.018)]), dice.pick(&[0.0, 1e-6, 3e-4, 0.02]));
    let delay = dice.pick(&[1e-6, 1e-4, 0.05]);
    dice.pick(&[
        Behaviour::Blackhole(Blackhole { start }),
        Behaviour::Greyhole(Greyhole { start, share }),
        Behaviour::Selfish(Selfish { start }),
        Behaviour::Wormhole(Wormhole { start, delay, share }),
        Behaviour::Jammer(Jammer { start, reactive, burst, gap }),
        Behaviour::Jammer(Jammer { start, reactive, burst, gap }),
    ])
}

fn routing(dice: &mut Dice) -> Routing {
    if dice.chance(0.36) {
        let [link_feedback, hysteresis, etx, waits_for_shortest, perimeter] =
            [0.5, 0.3, 0.3, 0.7, 0.8].map(|share| dice.chance(share));
        let (update_period, settling_time) = (dice.pick(&[0.05, 0.3]), dice.pick(&[0.0, 0.02]));
        return dice.pick(&[
            Routing::Olsr(Olsr {
                link_feedback,
                hysteresis,
                etx,
                hello_interval: 0.07,
                tc_interval: 0.15,
                ..Olsr::default()
            }),
            Routing::Dsdv(Dsdv {
                link_feedback,
                waits_for_shortest,
                update_period,
                settling_time,
                min_trigger_gap: 0.02,
                ..Dsdv::default()
            }),
            Routing::Gpsr(Gpsr { perimeter, beacon_interval: 0.1, ..Gpsr::default() }),
        ]);
    }
    if dice.chance(0.4) {
        let oracle = Routing::Oracle(Oracle { refresh: dice.pick(&[0.0, 1.0]) });
        let reckless = Routing::Custom(Custom::of(Reckless { overhears: dice.chance(0.5) }));
        return dice.pick(&[Routing::None, oracle, Routing::Custom(Custom::new("erratic", Erratic)), reckless]);
    }
    if dice.chance(0.45) {
        let [nonpropagating_request, cached_replies, salvaging, overhearing, route_shortening] =
            [0.7; 5].map(|share| dice.chance(share));
        let (cache_size, jitter) = (dice.pick(&[64, 2]), dice.pick(&[0.01, 0.0]));
        return Routing::Dsr(Dsr {
            nonpropagating_request,
            cached_replies,
            salvaging,
            salvage_search: dice.chance(0.5),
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
    let speed: Spread = dice.pick(&[(1.0, 20.0), (100.0, 400.0), (500.0, 2000.0)]).into();
    match dice.below(8) {
        5 => Mobility::GaussMarkov(GaussMarkov {
            speed: speed.high / 2.0,
            speed_deviation: speed.high / 8.0,
            step: 0.1,
            ..GaussMarkov::default()
        }),
        6 => Mobility::ReferencePoint(ReferencePoint {
            band: Some(4),
            speed,
            stray_speed: speed.low,
            ..ReferencePoint::default()
        }),
        7 => Mobility::Highway(Highway { speed, lane_width: dice.pick(&[3.5, 90.0]), ..Highway::default() }),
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
    let flow = Flow { pairs: Some(1 + dice.below(5)), size: dice.pick(&[1, 200, 512, 1996]).into(), ..Flow::default() };
    let mean = dice.pick(&[0.003, 0.02, 0.2]);
    let (interval, bursty) = (Some(mean.into()), Some(Distribution::Pareto(Pareto { mean, shape: 1.5 })));
    match dice.below(8) {
        0 => Traffic::Cbr(Flow { interval, jitter: dice.pick(&[0.0, 0.5]), ..flow }),
        1 => Traffic::Poisson(Flow { interval, size: Distribution::Exponential(Exponential { mean: 900.0 }), ..flow }),
        2 => Traffic::OnOff(Flow { interval: Some(0.004.into()), on: bursty, off: interval, ..flow }),
        3 => Traffic::Broadcast(Flow { interval: bursty, ..flow }),
        4 => {
            Traffic::RequestResponse(Flow { interval, response_size: Some(Distribution::Uniform(1.0, 900.0)), ..flow })
        }
        5 | 6 => Traffic::Tcp(Flow {
            bytes: dice.pick(&[None, Some(9001)]),
            delayed_ack: Some(dice.chance(0.5)),
            min_rto: Some(0.02),
            stop: dice.pick(&[None, Some(2.001)]),
            ..flow
        }),
        _ => Traffic::Saturated(flow),
    }
}
