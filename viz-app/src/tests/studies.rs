//! From a sweep to its runs, and the figures that the window shares with the tables.

use std::fs;
use std::path::Path;

use airhop::NodeTable;
use wireless::FlowId;

use super::*;

/// The folders that the first release left.
fn stored() -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/e2e/version_1/stored/results")
}

fn study(path: &Path) -> Window {
    let mut window = Window::new(Workbench::new(Vec::new()));
    window.0.state_mut().open_files([path.to_owned()]);
    window.settle();
    window
}

#[test]
fn a_click_in_a_plot_watches_that_run_to_the_digest_that_the_sweep_found() {
    let mut window = study(&stored().join("study.json"));
    window.shows(&["95% intervals"]);
    for pick in [0, 2] {
        let open = window.0.state().study.as_ref().unwrap();
        let (at, run) = open.marks[pick * (open.marks.len() - 1) / 2];
        // Marks that lie on one another lead to the first.
        let run = open.marks.iter().find(|(other, _)| *other == at).map_or(run, |(_, run)| *run);
        let (seed, digest) = (open.findings.runs[run].seed, open.findings.runs[run].digest.clone());
        window.drag(at, at);
        window.scene().session.seek(Time::NEVER);
        window.settle();
        assert_eq!(
            (window.scene().session.scenario.seed, window.scene().session.simulation().report().digest),
            (seed, digest)
        );
        window.click_exactly("Study");
    }
}

#[test]
fn a_damaged_sweep_says_where() {
    for (name, old, new, cause) in [
        ("runs.csv", "\n0,", "\n99,", "runs.csv:2: `point` must be one of the study's"),
        ("runs.csv", ",digest,", ",hash,", "runs.csv:1: there is no column `digest`"),
        ("study.json", "\"format\": 1", "\"format\": 7", "format version 7"),
        ("study.json", "\"scenarios/", "\"../", "must name a file in the folder"),
        ("summary.csv", "\n", "\n1,2\n", "line: 2"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        for file in ["study.json", "runs.csv", "summary.csv"] {
            let text = fs::read_to_string(stored().join(file)).unwrap();
            fs::write(folder.path().join(file), if file == name { text.replacen(old, new, 1) } else { text }).unwrap();
        }
        study(folder.path()).shows(&["That sweep cannot be opened", cause]);
    }
}

#[test]
fn a_node_and_a_flow_have_the_figures_of_the_tables_even_after_a_rewind() {
    let (folder, settings) = (tempfile::tempdir().unwrap(), ["duration=30", "warmup=8", "battery=(joules: 500)"]);
    let table = folder.path().join("nodes.csv").display().to_string();
    let flags = settings.iter().flat_map(|setting| ["--set", setting]);
    let status = airhop::main(["airhop", "run", "walkers", "--nodes", &table].into_iter().chain(flags), &[]);
    assert_eq!(status, std::process::ExitCode::SUCCESS);

    let mut window = Window::at("walkers", &settings, 25_000);
    for time in [Time::from_secs(3), Time::NEVER] {
        window.scene().session.seek(time);
        window.settle();
    }
    let (text, session) = (fs::read_to_string(table).unwrap(), &window.scene().session);
    assert_eq!(text.lines().next().unwrap(), format!("node,{}", NodeTable::titles().collect::<Vec<_>>().join(",")));
    for (node, line) in session.simulation().nodes().zip(text.lines().skip(1)) {
        let own = session.tally().nodes.row(node, session.simulation());
        assert_eq!(
            line.split_once(',').unwrap().1,
            own.iter().map(f64::to_string).collect::<Vec<_>>().join(",").replace("NaN", "")
        );
    }
    let (report, source) = (session.simulation().report(), session.simulation().flows().next().unwrap().1);
    assert!((0..).map(FlowId).zip(&report.flows).all(|(flow, whole)| session.simulation().flow_report(flow) == *whole));

    window.scene().select(Selection::Node(source));
    window.settle();
    window.shows(&["Medium busy", "Energy used", "leave out the warm-up of 8 s"]);
    window.click("Flow 0: ");
    let first = &report.flows[0].packets;
    let delay = crate::words::duration(Time::from_secs_f64(first.median_delay_s.unwrap()));
    window.shows(&["Median delay", &delay, "Mean hops", &first.delivered.to_string()]);
}
