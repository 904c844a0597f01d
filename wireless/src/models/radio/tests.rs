use super::*;
use crate::scenario::{FreeSpace, Group, Scenario, Threshold, Wall};
use crate::values::Ear;

fn physics(change: impl FnOnce(&mut Scenario)) -> Physics {
    let mut scenario = Scenario { nodes: vec![Group { count: 20_001, ..Group::default() }], ..Scenario::default() };
    change(&mut scenario);
    std::sync::Arc::into_inner(scenario.plain().world().physics).unwrap()
}

fn with_model(propagation: Propagation) -> Physics {
    physics(|scenario| scenario.radio.propagation = propagation)
}

fn between(physics: &Physics, from: (f64, f64), to: (f64, f64)) -> f64 {
    physics.received_watts((NodeId(0), from.into()), (NodeId(1), to.into()), Time::ZERO, || [1.5; 2])
}

fn at(physics: &Physics, metres: f64) -> f64 {
    between(physics, (0.0, 0.0), (metres, 0.0))
}

fn assert_near(value: f64, expected: f64, share: f64) {
    assert!((value / expected - 1.0).abs() < share, "{value} against {expected}");
}

#[test]
fn the_default_radio_has_wavelans_thresholds() {
    let physics = with_model(Propagation::TwoRay);
    assert_near(physics.levels.data.receive, 3.652e-10, 1e-3);
    assert_near(physics.levels.sense, 1.559e-11, 1e-3);
    assert!(at(&physics, 250.0) >= physics.levels.data.receive && at(&physics, 250.001) < physics.levels.data.receive);
    assert_near(physics.reach, 550.0, 1e-5);
}

#[test]
fn a_threshold_in_dbm_is_the_same_as_in_metres() {
    assert_near(physics(|scenario| scenario.radio.range = Some(Threshold::Dbm(-64.374))).decode_reach, 250.0, 1e-4);
}

#[test]
fn two_ray_is_free_space_up_to_the_crossover() {
    let (two_ray, free) = (with_model(Propagation::TwoRay), with_model(Propagation::FreeSpace(FreeSpace::default())));
    // 0.28183815 W × (0.328 m / 4π / 50 m)².
    assert_near(at(&free, 50.0), 7.6805e-8, 1e-4);
    assert_near(at(&two_ray, 86.1), at(&free, 86.1), 1e-12);
    assert_near(at(&two_ray, 86.3), 0.281_838_15 * 5.0625 / (86.3 * 86.3 * 86.3 * 86.3), 1e-12);
}

#[test]
fn power_is_finite_and_never_rises_with_distance_or_exponent() {
    let shadowing = |exponent, reference_distance| {
        Propagation::Shadowing(Shadowing { exponent, reference_distance, deviation_db: 0.0, ..Shadowing::default() })
    };
    let families: [&dyn Fn(f64) -> Propagation; 4] = [
        &|exponent| Propagation::FreeSpace(FreeSpace { exponent }),
        &|n| shadowing(n, 1.0),
        &|n| shadowing(n, 10.0),
        &|_| Propagation::TwoRay,
    ];
    for family in families {
        let mut at_lower_exponent = [f64::INFINITY; 10];
        for exponent in [1.5, 2.0, 2.7, 4.0, 6.0] {
            let physics = with_model(family(exponent));
            let powers = [0.0, 1e-3, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 100.0, 1e4].map(|metres| at(&physics, metres));
            assert_eq!(powers[0], 0.281_838_15);
            assert!(powers.is_sorted_by(|near, far| near >= far) && powers[9] > 0.0, "{powers:?}");
            assert!(powers.iter().zip(at_lower_exponent).all(|(power, before)| *power <= before * (1.0 + 1e-12)));
            at_lower_exponent = powers;
        }
    }
}

#[test]
fn shadowing_is_normal_clipped_and_the_same_both_ways() {
    let model = Shadowing { deviation_db: 6.0, ..Shadowing::default() };
    let physics = with_model(Propagation::Shadowing(model));
    let mean = at(&with_model(Propagation::Shadowing(Shadowing { deviation_db: 0.0, ..model })), 100.0);
    let here = (NodeId(0), Point::default());
    let deviations: Vec<f64> = (1..=20_000)
        .map(|node| {
            let there = (NodeId(node), (100.0, 0.0).into());
            let watts = physics.received_watts(here, there, Time::ZERO, || [1.5; 2]);
            assert_eq!(watts, physics.received_watts(there, here, Time::from_secs(99), || [1.5; 2]));
            dbm(watts) - dbm(mean)
        })
        .collect();
    assert!((deviations.iter().sum::<f64>() / 2e4).abs() < 0.15);
    assert_near((deviations.iter().map(|db| db * db).sum::<f64>() / 2e4).sqrt(), 6.0, 0.02);
    assert_near(deviations.iter().map(|db| db.abs()).fold(0.0, f64::max), 18.0, 1e-9);
}

#[test]
fn shadowing_is_drawn_again_each_coherence_time() {
    let physics = with_model(Propagation::Shadowing(Shadowing { coherence_time: Some(0.5), ..Shadowing::default() }));
    let at = |millis| {
        physics.received_watts(
            (NodeId(0), Point::default()),
            (NodeId(1), (99.0, 0.0).into()),
            Time::from_millis(millis),
            || [1.5; 2],
        )
    };
    assert_eq!(at(0), at(499));
    assert_ne!(at(499), at(500));
}

#[test]
fn each_crossed_wall_takes_its_loss_once() {
    let walls = [((10.0, -5.0), (10.0, 0.0), 3.0), ((10.0, 0.0), (10.0, 5.0), 3.0), ((20.0, 5.0), (20.0, -5.0), 7.0)];
    let walled = physics(|scenario| scenario.walls = walls.map(|(from, to, loss)| Wall::new(from, to, loss)).into());
    let open = with_model(Propagation::TwoRay);
    for (to, loss_db) in
        [((9.0, 0.0), 0.0), ((15.0, 0.0), 3.0), ((30.0, 0.0), 10.0), ((30.0, 9.0), 3.0), ((30.0, 16.0), 0.0)]
    {
        assert_near(between(&walled, (0.0, 0.0), to) * ratio(loss_db), between(&open, (0.0, 0.0), to), 1e-9);
        assert_eq!(between(&walled, (0.0, 0.0), to), between(&walled, to, (0.0, 0.0)));
    }
}

const EAR: Ear = Ear { node: NodeId(1), channel: 1 };

fn signal(from: u64, to: u64, watts: f64, coding: Coding) -> Signal {
    Signal {
        arrives: Time::from_micros(from),
        leaves: Time::from_micros(to),
        watts,
        coding,
        bytes: 1064,
        sender: NodeId(0),
    }
}

#[test]
fn interference_is_summed_only_where_it_overlaps() {
    let physics = physics(|scenario| scenario.radio.capture = Capture::Strongest);
    let signal = |from, to, watts| signal(from, to, watts, Phy::of(Preset::WaveLan).coding(2.0));
    let wanted = signal(100, 1000, 1.5e-8);
    assert_eq!(physics.judge(&wanted, EAR, &[signal(0, 500, 1e-9), signal(500, 900, 1e-9)]), Outcome::Decoded);
    assert_eq!(physics.judge(&wanted, EAR, &[signal(0, 501, 1e-9), signal(500, 900, 1e-9)]), Outcome::Interference);
}

/// With noise of a microwatt.
fn with_errors(preset: Preset, capture: Capture) -> Physics {
    let radio = Radio { preset, capture, reception: Reception::ErrorRate, noise_dbm: Some(-30.0), ..Radio::default() };
    physics(|scenario| scenario.radio = radio)
}

#[test]
fn each_rate_loses_half_and_a_tenth_of_its_frames_where_ns3s_nist_model_does() {
    // The SNRs in dB for frames of 100 bytes, and then of 1064.
    let dsss =
        [[-5.39, -4.27, -4.02, -3.17], [-1.04, 0.24, 0.51, 1.46], [1.70, 2.88, 3.13, 4.00], [4.71, 5.89, 6.14, 7.01]];
    let ofdm = [
        [2.63, 3.18, 3.32, 3.86],
        [5.46, 6.03, 6.18, 6.75],
        [5.64, 6.19, 6.33, 6.87],
        [8.47, 9.04, 9.19, 9.76],
        [12.03, 12.64, 12.80, 13.40],
        [15.14, 15.74, 15.90, 16.50],
        [19.85, 20.48, 20.64, 21.25],
        [21.06, 21.70, 21.87, 22.51],
    ];
    for (preset, rows) in [(Preset::Dot11b, &dsss[..]), (Preset::Dot11a, &ofdm), (Preset::Dot11p, &ofdm)] {
        let physics = with_errors(preset, Capture::First);
        for (coding, row) in Phy::of(preset).codings().zip(rows) {
            for (db, (bytes, share)) in row.iter().zip([(100, 0.5), (100, 0.1), (1064, 0.5), (1064, 0.1)]) {
                let loss = |db: f64| {
                    let wanted = Signal { bytes, ..signal(0, 1000, 1e-6 * ratio(db), coding) };
                    physics.loss(&wanted, Outcome::Decoded, &[]).unwrap()
                };
                assert!(
                    loss(db - 0.06) > share && loss(db + 0.06) < share,
                    "{coding:?} at {db} dB loses {}",
                    loss(*db)
                );
            }
        }
    }
}

#[test]
fn a_frame_is_judged_piece_by_piece_and_its_header_at_the_slowest_rate() {
    let (physics, phy) = (with_errors(Preset::Dot11a, Capture::First), Phy::of(Preset::Dot11a));
    let wanted = signal(0, 420, 1e-3, phy.coding(36.0));
    // It brings the SINR to 15.9 dB, where half of such frames are lost.
    let burst = |from, to| signal(from, to, 1e-3 / ratio(15.9) - 1e-6, Coding::NOISE);
    let arrives = |others: &[Signal]| 1.0 - physics.loss(&wanted, Outcome::Decoded, others).unwrap();
    let whole = arrives(&[burst(0, 500)]);
    assert_near(whole, 0.5, 0.02);
    assert_near(arrives(&[burst(120, 220)]), whole.sqrt().sqrt(), 1e-9);
    assert_near(arrives(&[burst(20, 120), burst(320, 900)]), whole.sqrt(), 1e-9);
    assert_eq!(arrives(&[burst(0, 20)]), 1.0);
    assert!(arrives(&[signal(5, 20, 1e-3, Coding::NOISE)]) < 0.001);

    let fates = (0..20_000).map(|node| physics.judge(&wanted, EAR.at(NodeId(node)), &[burst(120, 220)]));
    assert_near(fates.filter(|fate| *fate == Outcome::Decoded).count() as f64 / 2e4, whole.sqrt().sqrt(), 0.01);
}

#[test]
fn a_radio_never_decodes_two_frames_at_once_though_spreading_would_allow_it() {
    let coding = Phy::of(Preset::Dot11b).coding(1.0);
    for capture in [Capture::First, Capture::Strongest] {
        let physics = with_errors(Preset::Dot11b, capture);
        let decoded = |later_by: u64, stronger_db: f64| {
            let pair = [signal(0, 9000, 1e-3, coding), signal(later_by, 9000, 1e-3 * ratio(stronger_db), coding)];
            [0, 1].map(|place| physics.judge(&pair[place], EAR, &[pair[1 - place]]) == Outcome::Decoded)
        };
        assert_eq!(
            [decoded(0, 0.0), decoded(5, 5.0), decoded(500, 0.0)],
            [[false, false], [false, true], [true, false]]
        );
        assert_eq!(decoded(500, 4.1), [false, capture == Capture::Strongest]);
    }
}

/// The loss in dB between two antennas, each at `(x, y, height)`.
fn loss_db(from: (f64, f64, f64), to: (f64, f64, f64), change: impl FnOnce(&mut Scenario)) -> f64 {
    let node = |(x, y, height): (f64, f64, f64)| Group { height: Some(height.into()), ..Group::at(x, y) };
    let mut scenario = Scenario { nodes: vec![node(from), node(to)], ..Scenario::default() };
    change(&mut scenario);
    let world = scenario.plain().world();
    let [there, back] = [(0, 1), (1, 0)].map(|(from, to)| world.steady_watts(NodeId(from), NodeId(to), Time::ZERO));
    assert_eq!(there, back);
    assert!(there < world.physics.levels.floor || libm::hypot(from.0 - to.0, from.1 - to.1) <= world.physics.reach);
    dbm(0.281_838_15) - dbm(there)
}

fn free_space_db(metres: f64) -> f64 {
    20.0 * libm::log10(4.0 * std::f64::consts::PI * metres * 914e6 / 299_792_458.0)
}

#[test]
fn distance_has_three_dimensions_and_two_ray_takes_each_height() {
    assert_near(loss_db((0.0, 0.0, 1.0), (30.0, 0.0, 41.0), |_| {}), free_space_db(50.0), 1e-9);
    assert_near(loss_db((0.0, 0.0, 0.0), (0.0, 0.0, 1001.5), |_| {}), free_space_db(1000.0), 1e-9);
    // (d² / h₁h₂)², beyond the crossover at 766 m.
    assert_near(
        loss_db((0.0, 0.0, 2.0), (1200.0, 0.0, 10.0), |_| {}),
        20.0 * libm::log10((1_440_000.0 + 64.0) / 20.0),
        1e-9,
    );
    let gains = |scenario: &mut Scenario| {
        (scenario.radio.antenna_gain_db, scenario.nodes[0].antenna_gain_db) = (1.0, Some(9.0))
    };
    assert_near(loss_db((0.0, 0.0, 90.0), (9000.0, 0.0, 90.0), gains), free_space_db(9000.0) - 10.0, 1e-9);
}

#[test]
fn air_to_ground_loses_less_as_the_angle_rises_and_nothing_above_the_roofs() {
    let excess = |from: f64, to: (f64, f64)| {
        let model =
            |scenario: &mut Scenario| scenario.radio.propagation = Propagation::AirToGround(AirToGround::default());
        loss_db((0.0, 0.0, from), (to.0, 0.0, to.1), model) - free_space_db(libm::hypot(to.0, to.1 - from))
    };
    // In a town, the chance of sight is 0.0219 at 0°, 0.731 at 30° and nearly 1 at 90°. It costs 1 dB, and else 20.
    assert_near(excess(1.0, (100.0, 1.0)), 19.584, 1e-3);
    assert_near(excess(1.0, (173.205, 101.0)), 6.112, 1e-3);
    assert_near(excess(1.0, (0.0, 101.0)), 1.0, 1e-3);
    assert!(excess(50.0, (300.0, 60.0)).abs() < 1e-9);
}

#[test]
fn a_signal_passes_over_walls_and_buildings_and_pays_for_each_side_and_metre() {
    let extra = |from, to, change: &dyn Fn(&mut Scenario)| loss_db(from, to, change) - loss_db(from, to, |_| {});
    let wall = |scenario: &mut Scenario| {
        scenario.walls = vec![Wall { height: Some(6.0), ..Wall::new((25.0, -5.0), (25.0, 5.0), 7.0) }]
    };
    assert_near(extra((0.0, 0.0, 1.0), (100.0, 0.0, 20.0), &wall), 7.0, 1e-9);
    assert_eq!(extra((0.0, 0.0, 1.0), (100.0, 0.0, 22.0), &wall), 0.0);

    // A U that is open to the north.
    let corners = [(10, -5), (40, -5), (40, 20), (30, 20), (30, 5), (20, 5), (20, 20), (10, 20)];
    let corners: Vec<(f64, f64)> = corners.map(|(x, y): (i32, i32)| (x.into(), y.into())).into();
    let house = |scenario: &mut Scenario| scenario.buildings = vec![Building::new(corners.clone(), 16.0)];
    for (from, to, sides, metres) in [
        ((0.0, 0.0, 1.0), (50.0, 0.0, 1.0), 2.0, 30.0),
        ((0.0, 10.0, 1.0), (50.0, 10.0, 1.0), 4.0, 20.0),
        ((15.0, 0.0, 1.0), (50.0, 0.0, 1.0), 1.0, 25.0),
        ((15.0, 0.0, 1.0), (35.0, 0.0, 1.0), 0.0, 20.0),
        ((0.0, 0.0, 1.0), (40.0, 0.0, 31.0), 2.0, 12.5),
        ((15.0, 0.0, 1.0), (15.0, 0.0, 50.0), 1.0, 15.0),
        ((25.0, 10.0, 1.0), (25.0, 10.0, 50.0), 0.0, 0.0),
        ((0.0, 0.0, 17.0), (50.0, 0.0, 30.0), 0.0, 0.0),
    ] {
        assert!((extra(from, to, &house) - 9.0 * sides - 0.4 * metres).abs() < 1e-9, "{from:?} to {to:?}");
    }
}
