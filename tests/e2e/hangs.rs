//! Nothing hangs, and no run takes a sweep down.

use crate::support::Folder;

#[test]
fn a_scenario_that_would_never_end_gets_a_result_or_a_refusal() {
    let folder = Folder::new().with_all("cases");
    assert_eq!(folder.json("onoff.ron")["totals"]["sent"], 2);
    folder.refuse("run onoff.ron --set traffic.0.on=Exponential(mean:1e-6)", &["traffic.0.on", "bursts"]);
    for flow in ["Cbr(interval:1e-6)", "Poisson(size:1,rate_kbps:5000)", "Cbr(interval:Pareto(mean:1e-3,shape:1.001))"]
    {
        folder.refuse(&format!("run onoff.ron --set traffic=[{flow}]"), &["traffic.0", "faster than a radio"]);
    }
    folder.refuse("run onoff.ron --set commands=[(at:1,action:StartFlow(Cbr(interval:1e-6)))]", &["commands.0"]);
    folder.refuse("run walkers --set area=(0.01,0.01) --duration 1e6", &["nodes.0.mobility", "trips"]);
    folder.refuse("run highway --set nodes.0.mobility.blocks=(1e6,1) --duration 1e6", &["nodes.0.mobility", "trips"]);
    assert!(folder.airhop("check chain --duration 1e9 --set traffic.0.interval=0.001").errors.contains("takes days"));
}

#[test]
fn silences_of_a_fixed_length_give_the_times_that_drawn_ones_do() {
    let digest = |on: &str, gap: f64| {
        let flow = format!("OnOff(from: 0, to: 1, on: {on}, off: 0.007, interval: {gap})");
        crate::support::run(&format!("(duration: 9, nodes: [(count: 2, at: (0, 0))], traffic: [{flow}])")).digest
    };
    for gap in [0.001, 0.003, 0.1] {
        assert_eq!(digest("0.003", gap), digest("Uniform(0.003, 0.003)", gap));
    }
}

#[cfg(target_os = "linux")]
mod processes {
    use std::process::{Child, Command, Stdio};
    use std::time::Duration;

    use super::*;
    use crate::support::AIRHOP;

    fn signal(name: &str, process: u32) {
        assert!(Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status().unwrap().success());
    }

    fn wait_for<T>(mut find: impl FnMut() -> Option<T>) -> T {
        let pause = || std::thread::sleep(Duration::from_millis(20));
        (0..3000).find_map(|_| find().or_else(|| (pause(), None).1)).expect("it never came")
    }

    /// Its state, its parent, and the processor time that it has had.
    fn status(process: u32) -> Option<(String, u32, u64)> {
        let text = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
        let fields: Vec<&str> = text.rsplit_once(") ")?.1.split(' ').collect();
        Some((fields[0].to_owned(), fields[1].parse().ok()?, fields[11].parse().ok()?))
    }

    /// A sweep whose first point never ends, and the worker that is well into it.
    fn endless_sweep(folder: &Folder) -> (Child, u32) {
        let mut sweep = folder.command(AIRHOP, "sweep cell --vary duration=1e8,10 --seeds 1 --jobs 1 --out out");
        let sweep = sweep.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let worker = wait_for(|| {
            let mut all =
                std::fs::read_dir("/proc").unwrap().filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok());
            all.find(|process| status(*process).is_some_and(|(_, parent, ticks)| parent == sweep.id() && ticks > 10))
        });
        (sweep, worker)
    }

    #[test]
    fn a_run_that_aborts_or_is_killed_is_recorded_and_the_sweep_goes_on() {
        for (name, cause) in [("ABRT", "it aborted"), ("KILL", "it was killed")] {
            let folder = Folder::new();
            let (sweep, worker) = endless_sweep(&folder);
            signal(name, worker);
            assert_eq!(sweep.wait_with_output().unwrap().status.code(), Some(1));
            let rows = folder.table("out/runs.csv");
            assert!(
                rows[0]["error"].starts_with(cause) && rows[1]["error"].is_empty() && rows[1]["digest"].len() == 16
            );
            assert!(folder.read("out/report.html").contains("1 of 1 runs gave no value"));
        }
    }

    #[test]
    fn a_run_that_is_out_of_memory_is_recorded_and_the_sweep_goes_on() {
        let scenario =
            "(duration: 1, nodes: [(count: 2, at: (0, 0), mobility: RandomWaypoint)], traffic: [Cbr(from: 0, to: 1)])";
        let folder = Folder::new().with("a.ron", scenario);
        let sweep = "sweep a.ron --vary nodes.0.count=10000000,2 --seeds 2 --jobs 1 --out out";
        let mut limited = folder.command("sh", "-c");
        let output = limited.arg(format!("ulimit -v 600000; exec \"$0\" {sweep}")).arg(AIRHOP).output().unwrap();
        let errors: Vec<bool> =
            folder.table("out/runs.csv").iter().map(|row| row["error"].contains("out of memory")).collect();
        assert_eq!((output.status.code(), errors), (Some(1), vec![true, true, false, false]));
    }

    #[test]
    fn no_worker_outlives_its_sweep() {
        for name in ["INT", "KILL"] {
            let folder = Folder::new();
            let (sweep, worker) = endless_sweep(&folder);
            signal(name, sweep.id());
            let errors = sweep.wait_with_output().unwrap().stderr;
            assert!(name == "KILL" || String::from_utf8_lossy(&errors).contains("interrupted with 2 runs to go"));
            wait_for(|| status(worker).is_none_or(|(state, ..)| state == "Z").then_some(()));
        }
    }

    #[test]
    fn ctrl_c_ends_a_run_in_the_middle_of_one_long_step() {
        // Its first packet asks where the nodes are, after thirty years of short trips.
        let scenario = "(duration: 1e9, area: (1, 1), nodes: [(count: 2, mobility: RandomWaypoint(speed: 10))],
            traffic: [Cbr(from: 0, to: 1, start: 9.9e8)])";
        let folder = Folder::new().with("a.ron", scenario);
        let run = folder.command(AIRHOP, "run a.ron").stderr(Stdio::piped()).spawn().unwrap();
        wait_for(|| status(run.id()).filter(|(.., ticks)| *ticks > 20));
        signal("INT", run.id());
        let output = run.wait_with_output().unwrap();
        assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("a long step"));
    }
}
