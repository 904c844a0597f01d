//! Real programs, watched and steered.

use airhop::emulate::{Flags, Restart, serve_if_asked};
use clap::Parser;

use super::*;

#[derive(Parser)]
struct Line {
    #[command(flatten)]
    flags: Flags,
}

impl Window {
    fn wait_for(&mut self, file: &std::path::Path) {
        let has_come = |_| {
            self.0.run_steps(2);
            std::thread::sleep(std::time::Duration::from_millis(50));
            file.exists()
        };
        assert!((0..2400).any(has_come), "{file:?} never came");
        self.0.run_steps(3);
    }
}

#[test]
#[ignore = "it needs namespaces and ping"]
fn pings_stop_when_a_relay_is_dragged_away_and_return_with_it() {
    // The namespaces' process is this test again.
    serve_if_asked();
    let name = std::thread::current().name().map(str::to_owned).filter(|name| name != "main");
    let name = name.unwrap_or("pings_stop_when_a_relay".to_owned());
    let again = [&*name, "--ignored", "--test-threads=1", "--quiet"].map(Into::into).into();
    let restart = Restart::By(std::env::current_exe().unwrap().into(), again);

    let (folder, outside) = (tempfile::tempdir().unwrap(), std::fs::read_link("/proc/self/ns/net").unwrap());
    let program = format!(
        r#"0=[ "$(readlink /proc/self/ns/net)" != {outside:?} ] && [ -z "$(ip route show default)" ] || exit
        cd {:?}; try() {{ ping -c 1 -W 2 10.0.0.4 >/dev/null 2>&1; }}
        until try; do :; done; touch up; while try; do sleep 0.1; done; touch down; until try; do :; done; touch back; sleep 600"#,
        folder.path()
    );
    let (mut inputs, record) = (Inputs::of("chain"), folder.path().join("live.ron"));
    inputs.set = vec!["duration=900".to_owned(), "traffic=[]".to_owned()];
    let flags = Line::parse_from(["", "--exec", &program, "--record", record.to_str().unwrap()]).flags;
    let mut workbench = Workbench::new(Vec::new());
    workbench.receive(Ok(crate::opening::open_live(&inputs, &flags, &restart).unwrap()).into());
    let mut window = Window::new(workbench);
    window.wait_for(&folder.path().join("up"));
    window.shows(&["Live", "handed over"]);
    let (home, away) = (window.place(2), window.place(5) + vec2(0.0, 60.0));
    window.drag(home, away);
    window.wait_for(&folder.path().join("down"));
    while window.place(2).distance(away) > 2.0 {
        window.0.run_steps(2);
    }
    window.drag(away, home);
    window.wait_for(&folder.path().join("back"));

    window.click("End the programs");
    while window.scene().session.feed.is_some() {
        window.settle();
    }
    window.settle();
    window.shows(&["this is their recording"]);
    let mut replay = window.scene().session.simulation().clone();
    assert!(replay.scenario().commands.len() >= 2);
    assert_eq!(replay.run().digest, digest_of(&Inputs::of(&record)));
}

#[test]
fn a_program_is_added_in_the_editor_and_goes_with_its_node() {
    let mut window = Window::editing(Inputs::of("relay"));
    window.click("Add a real program");
    window.type_in("Command", "iperf3 -s");
    let text = airhop::scenario_to_short_ron(window.draft());
    assert!(text.contains(r#"(node: "source", command: "iperf3 -s")"#), "{text}");
    window.click_at(0.0, 250.0);
    window.click_exactly("Delete");
    assert!(window.draft().programs.is_empty());
}
