use super::*;
use crate::scenario::{Grid, Group, Line, Manhattan, Placement, RandomWaypoint, Ring, Scenario};

fn tracks(group: Group) -> Tracks {
    let scenario = Scenario { nodes: vec![group], area: (1500.0, 300.0), ..Scenario::default() };
    scenario.check().unwrap();
    scenario.plain().tracks()
}

fn crowd(count: u32, mobility: Mobility) -> Tracks {
    tracks(Group { count, mobility, ..Group::default() })
}

fn rounded(point: Point) -> (f64, f64) {
    ((point.x * 1e6).round() / 1e6, (point.y * 1e6).round() / 1e6)
}

/// Every node's leg at a time.
fn legs(tracks: &Tracks, seconds: u64) -> Vec<Leg> {
    let leg =
        |node: NodeId| (tracks.position(node, Time::from_secs(seconds)), tracks.paths[node.index()].current.get()).1;
    tracks.nodes().map(leg).collect()
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

#[test]
fn placements() {
    let places = |placement| {
        let tracks = tracks(Group { count: 4, placement: Some(placement), ..Group::at(10.0, 20.0) });
        tracks.nodes().map(|node| rounded(tracks.position(node, Time::ZERO))).collect::<Vec<_>>()
    };
    assert_eq!(
        places(Placement::Grid(Grid { spacing: 5.0, columns: None })),
        [(10.0, 20.0), (15.0, 20.0), (10.0, 25.0), (15.0, 25.0)]
    );
    assert_eq!(
        places(Placement::Line(Line { spacing: 5.0, angle_deg: 90.0 })),
        [(10.0, 20.0), (10.0, 25.0), (10.0, 30.0), (10.0, 35.0)]
    );
    assert_eq!(places(Placement::Ring(Ring { radius: 5.0 })), [(15.0, 20.0), (10.0, 25.0), (5.0, 20.0), (10.0, 15.0)]);
}

#[test]
fn waypoints_wait_move_jump_and_stop() {
    let tracks =
        crowd(1, Mobility::Waypoints(vec![(2.0, 0.0, 0.0), (4.0, 20.0, 0.0), (4.0, 500.0, 0.0), (6.0, 500.0, 8.0)]));
    let at = |millis| rounded(tracks.position(NodeId(0), Time::from_millis(millis)));
    assert_eq!(
        [0, 3000, 4000, 3500, 5000, 9000].map(at),
        [(0.0, 0.0), (10.0, 0.0), (500.0, 0.0), (15.0, 0.0), (500.0, 4.0), (500.0, 8.0)]
    );
    assert_eq!(*tracks.jumps, [(Time::from_secs(4), NodeId(0))]);
    assert!((tracks.top_speed - 10.0).abs() < 1e-9);
}

#[test]
fn a_steady_state_start_has_the_long_run_mean_speed_from_the_first_second() {
    let model = RandomWaypoint { speed: (1.0, 19.0).into(), steady_state: true, ..RandomWaypoint::default() };
    let tracks = crowd(40_000, Mobility::RandomWaypoint(model));
    for seconds in [0, 1, 20, 100, 1000] {
        let speed = mean(legs(&tracks, seconds).iter().map(Leg::speed));
        assert!((speed - 18.0 / libm::log(19.0)).abs() < 0.08, "{speed} m/s at {seconds} s");
    }
}

#[test]
fn a_steady_state_start_with_pauses_is_what_a_plain_start_settles_to() {
    let model = RandomWaypoint { speed: (2.0, 10.0).into(), pause: (20.0, 100.0).into(), steady_state: false };
    let figures = |steady_state, seconds| {
        let legs = legs(&crowd(40_000, Mobility::RandomWaypoint(RandomWaypoint { steady_state, ..model })), seconds);
        let off_centre = |leg: &Leg| (leg.position(Time::from_secs(seconds)).x - 750.0).abs();
        [
            mean(legs.iter().map(Leg::speed)),
            mean(legs.iter().map(|leg| f64::from(leg.speed() == 0.0))),
            mean(legs.iter().map(off_centre)),
        ]
    };
    let settled = figures(false, 5000);
    for early in [figures(true, 0), figures(true, 40)] {
        assert!(early.iter().zip(settled).all(|(a, b)| (a / b - 1.0).abs() < 0.03), "{early:?} against {settled:?}");
    }
}

#[test]
fn asking_more_often_changes_no_answer_and_memory_stays_small() {
    for mobility in [Mobility::RandomWaypoint(RandomWaypoint::default()), Mobility::Manhattan(Manhattan::default())] {
        let (often, once) = (crowd(5, mobility.clone()), crowd(5, mobility));
        for (tenths, node) in (0..30_000).flat_map(|tenths| often.nodes().map(move |node| (tenths, node))) {
            often.position(node, Time::from_millis(tenths * 100));
        }
        for (millis, node) in
            [3_000_000, 2_999_100].into_iter().flat_map(|millis| once.nodes().map(move |node| (millis, node)))
        {
            assert_eq!(often.position(node, Time::from_millis(millis)), once.position(node, Time::from_millis(millis)));
        }
        assert!(
            often.nodes().all(|node| lock(&often.paths[node.index()].track).iter().all(|track| track.past.len() < 12))
        );
    }
}

#[test]
fn drivers_keep_to_the_streets_of_the_area_and_to_their_speeds() {
    let tracks = crowd(200, Mobility::Manhattan(Manhattan { blocks: (10, 3), ..Manhattan::default() }));
    for seconds in 0..400 {
        for leg in legs(&tracks, seconds) {
            let (x, y) = rounded(leg.position(Time::from_secs(seconds)));
            assert!((0.0..=1500.0).contains(&x) && (0.0..=300.0).contains(&y));
            assert!(x % 150.0 == 0.0 || y % 100.0 == 0.0, "({x}, {y})");
            assert!(leg.from == Time::ZERO || (4.999..=15.0).contains(&leg.speed()));
        }
    }
}

#[test]
fn drivers_turn_and_change_speed_as_often_as_told() {
    let model = Manhattan {
        blocks: (10_000, 10_000),
        turn_left: 0.1,
        turn_right: 0.3,
        speed_change: 0.5,
        ..Manhattan::default()
    };
    let (mut driver, first) = Driver::new(model, (1e6, 1e6), Some((5e5, 5e5).into()), Purpose::Mobility.stream(1, 0));
    let mut last = driver.next_leg(first.until);
    let (mut left, mut right, mut changed) = (0.0, 0.0, 0.0);
    for _ in 0..20_000 {
        let leg = driver.next_leg(last.until);
        let (a, b, c) = (last.position(last.from), leg.position(leg.from), leg.position(leg.until));
        let turn = (b.x - a.x) * (c.y - b.y) - (b.y - a.y) * (c.x - b.x);
        left += f64::from(turn > 1.0) / 2e4;
        right += f64::from(turn < -1.0) / 2e4;
        changed += f64::from((leg.speed() - last.speed()).abs() > 1e-6) / 2e4;
        last = leg;
    }
    assert!(
        (left - 0.1).abs() < 0.01 && (right - 0.3).abs() < 0.01 && (changed - 0.5).abs() < 0.01,
        "{left} {right} {changed}"
    );
}

#[test]
fn a_node_that_is_put_somewhere_stays_and_keeps_its_past() {
    let mut tracks = crowd(1, Mobility::RandomWaypoint(RandomWaypoint::default()));
    let (node, before) = (NodeId(0), Time::from_millis(9_900));
    let was = tracks.position(node, before);
    tracks.put(node, Time::from_secs(10), (1.0, 2.0).into());
    assert_eq!(tracks.position(node, before), was);
    assert_eq!(tracks.position(node, Time::from_secs(500)), (1.0, 2.0).into());
}

/// A node's speed in each of many steps of a second, and its direction.
fn strides(tracks: &Tracks, node: NodeId, count: u64) -> Vec<(f64, f64)> {
    let stride = |second: u64| {
        let [from, to] =
            [0, 100].map(|micros| tracks.position(node, Time::from_secs(second) + Time::from_micros(micros)));
        (from.distance(to) * 1e4, libm::atan2(to.y - from.y, to.x - from.x))
    };
    (0..count).map(stride).collect()
}

#[test]
fn gauss_markov_has_the_mean_deviation_and_autocorrelation_that_it_is_given() {
    for (alpha, speed, speed_deviation) in [(0.75, 10.0, 2.0), (0.0, 30.0, 5.0), (0.95, 3.0, 0.5)] {
        let tracks =
            crowd(40, Mobility::GaussMarkov(GaussMarkov { alpha, speed, speed_deviation, ..GaussMarkov::default() }));
        let errors: Vec<Vec<f64>> = tracks
            .nodes()
            .map(|node| strides(&tracks, node, 5_000).iter().map(|(it, _)| (it - speed) / speed_deviation).collect())
            .collect();
        assert!(mean(errors.concat().into_iter()).abs() < 0.04);
        for lag in [0, 1, 2, 5] {
            let products =
                errors.iter().flat_map(|errors| errors.iter().zip(&errors[lag..]).map(|(one, other)| one * other));
            let correlation = mean(Vec::from_iter(products).into_iter());
            assert!((correlation - libm::pow(alpha, lag as f64)).abs() < 0.04, "{alpha}, {lag}: {correlation}");
        }
    }
}

#[test]
fn gauss_markov_turns_by_its_deviation_and_stays_uniform() {
    let model = Mobility::GaussMarkov(GaussMarkov { direction_deviation_deg: 20.0, ..GaussMarkov::default() });
    let open = Scenario {
        nodes: vec![Group { mobility: model.clone(), ..Group::at(5e8, 5e8) }],
        area: (1e9, 1e9),
        ..Scenario::default()
    };
    let strides = strides(&open.plain().tracks(), NodeId(0), 20_000);
    // A step's turn is normal, with the variance 2σ²(1 - α).
    let straightness = mean(strides.windows(2).map(|pair| libm::cos(pair[1].1 - pair[0].1)));
    assert!((straightness - libm::exp(-libm::pow(20_f64.to_radians(), 2.0) * 0.25)).abs() < 0.002, "{straightness}");

    let tracks = crowd(5_000, model);
    let at_rim = tracks.nodes().filter(|node| (tracks.position(*node, Time::from_secs(300)).y - 150.0).abs() > 120.0);
    assert!(at_rim.count().abs_diff(1_000) < 90);
}

#[test]
fn a_band_keeps_together_and_the_bands_go_their_own_ways() {
    let model = ReferencePoint { band: Some(5), radius: 20.0, ..ReferencePoint::default() };
    let (tracks, mut spans) = (crowd(12, Mobility::ReferencePoint(model)), [Vec::new(), Vec::new()]);
    for time in (0..20_000).map(Time::from_secs) {
        let apart =
            |one: u32, other: u32| tracks.position(NodeId(one), time).distance(tracks.position(NodeId(other), time));
        assert!((0..12).all(|node| apart(node, node / 5 * 5) <= 40.0));
        spans[0].push(apart(0, 1));
        spans[1].push(apart(4, 5));
    }
    let [within, between] = spans.map(|spans| mean(spans.into_iter()));
    assert!((10.0..20.0).contains(&within) && between > 300.0, "{within} {between}");
}

#[test]
fn cars_keep_to_the_right_at_the_speed_of_their_lane() {
    let tracks = crowd(3_000, Mobility::Highway(Highway::default()));
    for seconds in [0, 500] {
        let (legs, now) = (legs(&tracks, seconds), Time::from_secs(seconds));
        let is_in_first_third = |leg: &&Leg| leg.position(now).x < 500.0;
        assert!(legs.iter().filter(is_in_first_third).count().abs_diff(1_000) < 90);
        for (car, leg) in legs.iter().enumerate().filter(|(_, leg)| (1.0..1499.0).contains(&leg.position(now).x)) {
            let (here, (offset, speed)) = (leg.position(now), [(8.75, 22.0), (5.25, 29.0), (1.75, 36.0)][car % 3]);
            let is_eastbound = leg.position(now + Time::from_millis(1)).x > here.x;
            assert!(
                (here.y - (150.0 + if is_eastbound { -offset } else { offset })).abs() < 1e-6
                    && (leg.speed() - speed).abs() < 1e-3
            );
        }
    }
}

#[test]
fn no_roamer_jumps_or_leaves_its_bounds_or_exceeds_the_top_speed() {
    let models = [
        Mobility::GaussMarkov(GaussMarkov {
            speed: 900.0,
            speed_deviation: 200.0,
            top_speed: Some(1300.0),
            ..GaussMarkov::default()
        }),
        Mobility::ReferencePoint(ReferencePoint {
            speed: (50.0, 90.0).into(),
            stray_speed: 30.0,
            ..ReferencePoint::default()
        }),
        Mobility::Highway(Highway { lane_width: 80.0, ..Highway::default() }),
    ];
    for mobility in models {
        let at = (!matches!(mobility, Mobility::Highway(_))).then_some((-700.0, 2000.0));
        let tracks = tracks(Group { count: 6, at, mobility, ..Group::default() });
        let (low, high) = tracks.bounds;
        for pair in tracks.nodes().flat_map(|node| {
            tracks.corners(node, Time::from_secs(200)).windows(2).map(<[_]>::to_vec).collect::<Vec<_>>()
        }) {
            let [(from, origin), (until, Point { x, y })] = pair[..] else { unreachable!() };
            assert!(origin.distance(Point { x, y }) <= tracks.top_speed * (until - from).as_secs_f64() + 1e-6);
            assert!((low.x - 1e-6..=high.x + 1e-6).contains(&x) && (low.y - 1e-6..=high.y + 1e-6).contains(&y));
        }
    }
}

#[test]
fn gauss_markov_in_three_dimensions_keeps_its_speed_its_pitch_and_its_room() {
    let mobility = Mobility::GaussMarkov(GaussMarkov { pitch_deviation_deg: 10.0, ..GaussMarkov::default() });
    let world = |ceiling: f64| {
        let group =
            Group { count: 40, mobility: mobility.clone(), height: Some((50.0, ceiling).into()), ..Group::default() };
        Scenario { nodes: vec![group], area: (1e9, 1e9), ..Scenario::default() }.plain().world()
    };
    let (open, mut speeds, mut pitches) = (world(1e6), Vec::new(), Vec::new());
    for node in open.tracks.nodes() {
        let places: Vec<_> = (0..3000)
            .map(Time::from_secs)
            .map(|time| (open.tracks.position(node, time), open.heights.of(node, time)))
            .collect();
        for pair in places.windows(2) {
            let (run, rise) = (pair[0].0.distance(pair[1].0), pair[1].1 - pair[0].1);
            speeds.push((libm::hypot(run, rise) - 10.0) / 2.0);
            pitches.push(libm::atan2(rise, run).to_degrees() / 10.0);
        }
    }
    for (errors, lag) in [&speeds, &pitches].into_iter().flat_map(|errors| [(errors, 0), (errors, 1), (errors, 3)]) {
        let correlation = mean(errors.iter().zip(&errors[lag..]).map(|(one, other)| one * other));
        assert!(mean(errors.iter().copied()).abs() < 0.04 && (correlation - libm::pow(0.75, lag as f64)).abs() < 0.04);
    }
    let low = world(70.0);
    let heights: Vec<f64> = (0..500)
        .flat_map(|seconds| low.tracks.nodes().map(move |node| (node, Time::from_secs(seconds))))
        .map(|(node, time)| low.heights.of(node, time))
        .collect();
    assert!(
        heights.iter().all(|height| (49.999..70.001).contains(height))
            && (mean(heights.into_iter()) - 60.0).abs() < 0.5
    );
}

#[test]
fn a_climb_starts_from_the_groups_height_and_0_is_the_radios() {
    let climber = |height| Group { height, climb: vec![(10.0, 0.0), (20.0, 101.5)], ..Group::default() };
    let nodes = vec![climber(None), climber(Some(21.5.into())), Group::default()];
    let world = Scenario { nodes, ..Scenario::default() }.plain().world();
    let at =
        |seconds| [0, 1, 2].map(|node| (world.heights.of(NodeId(node), Time::from_secs(seconds)) * 1e6).round() / 1e6);
    assert_eq!([at(5), at(15), at(99)], [[1.5, 11.5, 1.5], [51.5, 51.5, 1.5], [101.5, 101.5, 1.5]]);
}
