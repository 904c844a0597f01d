//! Lessons, runs side by side, hidden pairs, and packets sent by hand.

use super::*;
use crate::map::pairs;
use crate::scene::guide::Phase;

pub(super) fn lesson(name: &str) -> Window {
    Window::new(bench(&Inputs::of(name), true))
}

impl Window {
    fn phase(&mut self) -> Phase {
        self.scene().guide.as_ref().unwrap().phase
    }

    fn watch_the_step(&mut self) {
        while self.phase() == Phase::Running {
            self.0.step();
        }
        self.settle();
    }
}

#[test]
fn every_lesson_plays_to_each_of_its_stops() {
    for builtin in airhop::builtins().iter().filter(|builtin| builtin.is_lesson()) {
        let mut window = lesson(builtin.name);
        let stops = window.scene().guide.as_ref().unwrap().stops.clone();
        for (step, stop) in stops.iter().enumerate() {
            if let Some(question) = &stop.question {
                window.shows(&[&question.text]);
                window.click_exactly(&question.choices[0]);
            }
            window.watch_the_step();
            window.shows(&stop.text.lines().collect::<Vec<_>>());
            window.shows(
                stop.question.as_ref().map(|question| if question.answer == 1 { "Right" } else { "Not so" }).as_slice(),
            );
            assert_eq!(
                window.scene().sides().map(|side| side.now()).collect::<Vec<_>>(),
                vec![stop.time; stop.runs.len()]
            );
            window.click_exactly(if step + 1 < stops.len() { "Next" } else { "Finish" });
        }
        assert!(window.scene().guide.is_none());
    }
}

#[test]
fn a_lesson_recovers_from_a_dragged_node_and_steps_back() {
    let mut window = lesson("hidden-terminal");
    let (far, near) = (window.place(2), window.place(0) + vec2(0.0, 40.0));
    window.drag(far, near);
    (0..3).for_each(|_| window.press(Key::K));
    window.shows(&["Step 2 of", "Lost at B: C's DATA overlapped it"]);
    window.press(Key::J);
    assert_eq!((window.scene().session.now(), window.phase()), (Time::ZERO, Phase::Telling));
}

#[test]
fn each_side_has_the_digest_of_its_own_headless_run() {
    let mut window = Window::at("detour", &[], 1_000);
    window.click("Settings");
    window.0.get_by_value("AODV").click();
    window.settle();
    window.click_exactly("DSR");
    window.click("Compare side by side");
    window.shows(&["Map routing: Aodv", "Map routing: Dsr", "difference"]);
    for time in [Time::from_secs(30), Time::from_secs(3), Time::NEVER] {
        window.scene().session.seek(time);
        window.settle();
    }
    let mut dsr = Inputs::of("detour");
    dsr.routing = Some("dsr".into());
    let digests: Vec<_> = window.scene().sides().map(|side| side.simulation().report().digest).collect();
    assert_eq!(digests, [digest_of(&Inputs::of("detour")), digest_of(&dsr)]);

    // What the user does on one side is done on both.
    window.scene().session.seek(Time::from_secs(5));
    window.settle();
    window.click("Map routing: Dsr");
    let relay = window.place(2);
    window.drag(relay, relay + vec2(30.0, -90.0));
    window.scene().session.seek(Time::NEVER);
    window.settle();
    assert_eq!(window.scene().active, 1);
    for side in window.scene().sides() {
        assert!(side.command_count() > 0);
        assert_eq!(side.simulation().report(), Simulation::new(side.edited_scenario()).unwrap().run());
    }
}

#[test]
fn a_hidden_pair_follows_a_dragged_node() {
    let mut window = Window::at("hidden-terminal", &[], 0);
    let find = |window: &mut Window| pairs::find(window.scene().session.simulation(), &[0, 1, 2].map(NodeId), None);
    assert_eq!(find(&mut window), [((NodeId(0), NodeId(2)), [NodeId(1)].into())].into());
    let (far, near) = (window.place(2), window.place(1) + vec2(0.0, 40.0));
    window.drag(far, near);
    assert!(find(&mut window).is_empty());
}

#[test]
fn two_packets_sent_by_hand_collide() {
    let mut window = Window::at("playground", &[], 0);
    [0, 1, 2, 1].into_iter().for_each(|node| window.click_node(node));
    window.press(Key::C);
    window.shows(&["C could not sense A"]);
    window.press(Key::Escape);
    window.shows(&["2 made", " by hidden senders", "0 by equal backoff"]);
}

#[test]
fn a_node_in_hand_is_let_go_when_a_lesson_changes_its_runs() {
    let mut window = lesson("rts-cost");
    window.scene().run_step(3, false);
    window.settle();
    let at = window.place(20);
    window.0.hover_at(at);
    window.0.drag_at(at);
    window.0.hover_at(at + vec2(20.0, 20.0));
    window.0.run_steps(3);
    assert!(window.scene().map.dragged.is_some_and(|(node, _)| node.0 > 2));
    window.press(Key::J);
    assert!(window.scene().map.dragged.is_none() && window.scene().session.simulation().nodes().len() == 3);
}

#[test]
fn a_lesson_has_captions_without_its_panel_and_opens_with_it() {
    let mut window = lesson("hidden-terminal");
    window.press(Key::A);
    assert!(window.paints("Two senders, one receiver"));
    window.press(Key::B);
    window.click("Open backoff");
    window.shows(&["Step 1 of"]);
}
