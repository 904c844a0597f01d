use std::sync::atomic::AtomicBool;

use airhop::Inputs;
use wireless::scenario::{Flow, Traffic};
use wireless::{Engine, FrameKind};

use super::*;

fn open(name: &str, seconds: f64) -> Session {
    let mut inputs = Inputs::of(name);
    inputs.duration = Some(seconds);
    Session::new(inputs.load().unwrap().into_simulation(Engine::Lazy).unwrap())
}

fn short() -> Leash<'static> {
    static IS_RECALLED: AtomicBool = AtomicBool::new(true);
    Leash::new(&IS_RECALLED)
}

fn settle(session: &mut Session) -> Option<wireless::Transmission> {
    let mut found = None;
    while session.playback.goal.is_some() {
        found = session.update(0.0, short());
    }
    found
}

fn go(session: &mut Session, millis: u64) {
    session.playback.playing = false;
    session.seek(Time::from_millis(millis));
    settle(session);
}

fn assert_ends_as_headless(mut session: Session) {
    go(&mut session, u64::MAX);
    let saved = airhop::scenario_to_ron(&session.edited_scenario());
    let headless = Simulation::new(airhop::parse_scenario("saved", &saved).unwrap()).unwrap().run();
    assert_eq!(session.simulation().report(), headless);
    assert_eq!(session.tally().frames, headless.totals.frames);
}

#[test]
fn a_run_that_is_played_stepped_and_rewound_ends_with_the_headless_digest() {
    let mut session = open("walkers", 60.0);
    for round in 0..12 {
        session.playback.speed = round + 1;
        session.playback.playing = true;
        (0..5).for_each(|_| _ = session.update(0.016, short()));
        session.search(if round % 2 == 0 { Goal::Frame(None) } else { Goal::Collision(None) });
        settle(&mut session);
        session.step_back(None);
        settle(&mut session);
        go(&mut session, (round as u64 * 17_321) % 50_000);
    }
    assert_ends_as_headless(session);
}

#[test]
fn what_the_user_does_survives_rewinding_and_replays_from_the_saved_file() {
    let mut session = open("walkers", 60.0);
    for step in 0..30 {
        go(&mut session, 10_000 + 700 * step);
        session.act(Action::Move { node: 3.into(), to: (40.1 * step as f64, 100.0 / 3.0) }).unwrap();
    }
    session.act(Action::SwitchOff(5.into())).unwrap();
    session.act(Action::StartFlow(Traffic::Cbr(Flow::between(3, 9)))).unwrap();
    for millis in [45_000, 2_000, 20_500, 50_000] {
        go(&mut session, millis);
    }
    assert_eq!(session.command_count(), 32);
    assert_ends_as_headless(session);
}

#[test]
fn acting_after_a_rewind_replaces_the_future() {
    let mut session = open("chain", 60.0);
    go(&mut session, 30_000);
    session.act(Action::SwitchOff(2.into())).unwrap();
    go(&mut session, 50_000);
    go(&mut session, 20_000);
    session.act(Action::Move { node: 2.into(), to: (390.0, 90.0) }).unwrap();
    assert!(session.command_count() == 1 && session.frontier < Time::from_millis(20_001));
    go(&mut session, 55_000);
    assert_eq!(session.tally().total.sum().lost, 0);
    assert_ends_as_headless(session);
}

#[test]
fn stepping_goes_frame_by_frame_in_both_directions() {
    let mut session = open("chain", 60.0);
    go(&mut session, 5_040);
    let mut step = || {
        session.search(Goal::Frame(None));
        settle(&mut session).unwrap()
    };
    let frames = [step(), step(), step(), step()];
    assert_eq!(frames.map(|air| air.frame.kind), [FrameKind::Rts, FrameKind::Cts, FrameKind::Data, FrameKind::Ack]);
    for expected in frames[..3].iter().rev() {
        assert_eq!(session.step_back(None).as_ref(), Some(expected));
        settle(&mut session);
        assert_eq!(session.recording.frames.newest_first().next().unwrap().1.air, *expected);
    }
}

#[test]
fn slow_motion_skips_idle_air_only_when_asked() {
    let reached = [true, false].map(|skips_idle| {
        let mut session = open("chain", 60.0);
        go(&mut session, 5_040);
        (session.playback.playing, session.playback.speed, session.playback.skips_idle) = (true, 0, skips_idle);
        (0..3).for_each(|_| _ = session.update(0.016, short()));
        session.now() >= Time::from_millis(5_050)
    });
    assert_eq!(reached, [true, false]);
}

#[test]
fn a_search_that_finds_nothing_goes_back_to_where_it_set_out() {
    let mut session = open("chain", 20.0);
    go(&mut session, 5_040);
    session.act(Action::SwitchOff(0.into())).unwrap();
    let began = session.now();
    session.search(Goal::Collision(None));
    assert_eq!((settle(&mut session), session.now(), session.refusal.is_some()), (None, began, true));
    (session.playback.playing, session.playback.speed) = (true, 0);
    (0..50).for_each(|_| _ = session.update(0.016, short()));
    assert!(session.playback.playing && session.now() < began + Time::from_millis(1));
}

#[test]
fn nothing_can_be_done_while_catching_up_and_a_restart_keeps_commands_replaceable() {
    let mut session = open("chain", 20.0);
    go(&mut session, 5_000);
    session.act(Action::SwitchOff(2.into())).unwrap();
    session.seek(Time::from_secs(2));
    assert!(session.act(Action::SwitchOff(3.into())).is_err());
    let mut again = Session::replaying(Simulation::new(session.scenario.clone()).unwrap(), session.commands()).unwrap();
    go(&mut again, 9_000);
    assert!(again.tally().total.sum().lost > 0);
    go(&mut again, 2_000);
    again.act(Action::SwitchOn(2.into())).unwrap();
    assert_eq!(again.edited_scenario().commands.len(), 1);
    assert_ends_as_headless(again);
}

#[test]
fn millions_of_frames_can_be_watched_and_rewound_within_the_budget() {
    let mut session = open("hidden-terminal", 10_000.0);
    session.snapshots.budget = 1 << 20;
    go(&mut session, 4_000_000);
    let (report, tally) = (session.simulation().report(), session.tally().clone());
    go(&mut session, 10_000_000);
    assert!(session.tally().frames > 2_000_000 && session.snapshot_bytes() <= 1 << 20);
    go(&mut session, 4_000_000);
    assert_eq!((session.simulation().report(), session.tally()), (report, &tally));
    assert!(session.recording.collisions.since(session.now() - RUN_UP).count() > 0);
}
