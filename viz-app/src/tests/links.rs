//! Links and pcaps, and the work that a page keeps.

use super::teaching::lesson;
use super::*;
use crate::dialogs::Dialog;

impl Window {
    fn link(&mut self) -> String {
        self.click_exactly("Link");
        let Some(Dialog::Link(address, _)) = self.0.state_mut().dialog.take() else { panic!("there is no link") };
        address
    }

    fn of_link(address: &str) -> Self {
        Self::new(bench(&Inputs::of(address), true))
    }

    fn of_kept(text: &str) -> Self {
        let mut workbench = Workbench::new(Vec::new());
        workbench.restore(text.to_owned());
        Self::new(workbench)
    }
}

#[test]
fn a_link_shows_the_same_collision_after_the_same_changes() {
    let mut window = Window::at("hidden-terminal", &["seed=8"], 300);
    let from = window.place(0);
    window.drag(from, from + vec2(20.0, 10.0));
    window.click_exactly("Next collision");
    window.press(Key::Y);
    assert!(matches!(window.scene().selection, Selection::Frame(_)));

    let mut other = Window::of_link(&window.link());
    assert!(other.0.state().looks.is_3d && other.scene().guide.is_none() && !other.scene().session.is_busy());
    assert_eq!(other.scene().selection, window.scene().selection);
    assert_eq!(other.scene().session.simulation().report(), window.scene().session.simulation().report());
}

#[test]
fn a_link_in_a_lesson_names_its_step_and_gives_no_answer_away() {
    let mut window = lesson("hidden-terminal");
    assert_eq!(window.link(), "#v=1&scenario=hidden-terminal&step=1");
    window.click_exactly("Next");
    window.shows(&["Predict"]);
    assert_eq!(window.0.state().fragment().unwrap(), "#v=1&scenario=hidden-terminal&step=1");

    let mut other = Window::of_link("https://example.org/#v=1&scenario=hidden-terminal&step=2");
    other.shows(&["Step 2 of"]);
    assert_eq!(other.link(), "https://example.org/#v=1&scenario=hidden-terminal&step=2");
}

#[test]
fn a_link_keeps_two_runs_side_by_side() {
    let mut window = Window::at("chain", &[], 0);
    let other = airhop::with_settings(&window.scene().session.scenario, &["mac.rts=Never".to_owned()]).unwrap();
    let sessions = window.scene().plan_restart(other, true).build().unwrap();
    window.scene().adopt(sessions);
    window.scene().session.playback.playing = false;
    window.scene().session.seek(Time::from_secs(3));
    window.settle();
    let reports = |window: &mut Window| {
        Vec::from_iter(window.scene().sides().map(|it| (it.label.clone(), it.simulation().report())))
    };
    assert_eq!(reports(&mut Window::of_link(&window.link())), reports(&mut window));
}

#[test]
fn a_link_that_points_at_nothing_is_refused() {
    for (rest, cause) in
        [("at=1e5", "duration"), ("node=99", "no node 99"), ("at=1&frame=99-0", "no node 99"), ("step=1", "has 0")]
    {
        let error = open(&Inputs::of(format!("#scenario=chain&{rest}")), true, None).err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_pcap_is_the_command_lines() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::at("chain", &[], 4_000));
    let [own, theirs] = ["own.pcap", "theirs.pcap"].map(|name| folder.path().join(name));
    window.0.state_mut().run_errand(Errand::Pcap, own.clone());
    window.settle();
    let status =
        airhop::main(["airhop", "run", "chain", "--trace-until", "4", "--pcap", theirs.to_str().unwrap()], &[]);
    assert_eq!(status, std::process::ExitCode::SUCCESS);
    let [own, theirs] = [own, theirs].map(|path| std::fs::read(path).unwrap());
    assert!(own.len() > 10_000 && own == theirs);
}

#[test]
fn unsaved_work_comes_back_even_with_errors() {
    let mut window = Window::at("chain", &[], 2_000);
    assert!(window.0.state().unsaved().is_none() && !window.0.state().is_occupied());
    let from = window.place(1);
    window.drag(from, from + vec2(0.0, 60.0));
    let mut again = Window::of_kept(&window.0.state().unsaved().unwrap().to_text());
    assert_eq!(again.scene().session.simulation().report(), window.scene().session.simulation().report());

    again.click_exactly("Edit");
    again.0.state_mut().editor.as_mut().unwrap().document.edit(None, |scenario| scenario.duration = -1.0);
    let unsaved = again.0.state().unsaved().unwrap();
    assert!(unsaved.is_edited());
    assert_eq!(Window::of_kept(&unsaved.to_text()).draft(), again.draft());

    let stored = Window::of_kept(r#"{"version":1,"at":null,"ron":"Scenario(version: 1, title: \"Mine\")"}"#);
    stored.shows(&["This is your unsaved work"]);
    assert_eq!(stored.draft().title, "Mine");
}
