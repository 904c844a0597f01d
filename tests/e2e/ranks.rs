//! One run on real ranks.

use crate::support::{AIRHOP, Folder};

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_with_no_mpi_says_so_under_a_launcher() {
    for name in ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"] {
        let output = Folder::new().command(AIRHOP, "run chain").env(name, "2").output().unwrap();
        assert!(output.stdout.is_empty() && String::from_utf8_lossy(&output.stderr).contains("built without MPI"));
    }
}

#[cfg(feature = "mpi")]
mod launched {
    use std::process::{Command, Output};

    use serde_json::Value;

    use super::*;
    use crate::checkpoints::{figures, signal, until_saved};

    const FIELD: &str = r#"(duration: 3, area: (32000, 1200), battery: (joules: 3.6),
        nodes: [(name: "gate", at: (16000, 600), mains: true), (name: "mesh", count: 2500, mobility: RandomWaypoint(speed: (5, 40)))],
        networks: [(name: "net", of: TransitStub(transits: 2, transit_nodes: 4, stubs: 2, stub_nodes: 4))],
        links: [(from: "gate", to: 2510)], routing: Aodv(net_diameter: 8),
        traffic: [Cbr(from: "mesh", to: "mesh", pairs: 100, within: 700), Tcp(from: "mesh", to: "mesh", pairs: 6, within: 400),
                  Broadcast(from: "mesh", pairs: 50, interval: 0.2), Poisson(from: "net", to: "net", pairs: 30)],
        commands: [(at: 1.5, action: Move(node: 7, to: (100, 100))), (at: 2, action: SwitchOff(9))])"#;
    const SHARED: &str = "--mca btl self,vader";
    const TCP: &str = "--mca btl self,tcp --mca btl_tcp_if_include lo";

    fn mpirun(folder: &Folder, (count, transport): (u32, &str), arguments: &str) -> Command {
        let flags = "--allow-run-as-root --oversubscribe --mca pml ob1 --mca oob_tcp_if_include lo";
        let mut command = folder.command("mpirun", &format!("{flags} {transport} -n {count}"));
        command.args([AIRHOP, "run"]).args(arguments.split_whitespace());
        command
    }

    fn errors(output: &Output) -> String {
        String::from_utf8_lossy(&output.stderr).into_owned()
    }

    fn report(mut command: Command) -> Value {
        let output = command.output().unwrap();
        assert!(output.status.success(), "{}", errors(&output));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// The process of the last rank that `mpirun` has started.
    fn last_rank(mpirun: u32) -> u32 {
        let children = std::fs::read_to_string(format!("/proc/{mpirun}/task/{mpirun}/children")).unwrap();
        children.split_whitespace().last().unwrap().parse().unwrap()
    }

    #[test]
    fn ranks_give_the_report_tables_and_traces_of_one_process() {
        let folder = Folder::new().with("s.ron", FIELD);
        let files = ["series", "nodes", "packets", "links", "pcap", "events"];
        let all = format!("s.ron {} --trace-until 1.6", files.map(|name| format!("--{name} {name}")).join(" "));
        let take = || {
            let written = files.map(|name| std::fs::read(folder.path(name)).unwrap());
            files.iter().for_each(|name| std::fs::remove_file(folder.path(name)).unwrap());
            written
        };
        let (alone, written) = (figures(folder.json(&all)), take());
        for (ranks, threads) in [((2, SHARED), 2), ((3, TCP), 1), ((4, SHARED), 1)] {
            let several = report(mpirun(&folder, ranks, &format!("s.ron --json --threads {threads}")));
            assert_eq!(several["performance"]["busy_ranks"], ranks.0);
            assert!(several["performance"]["handovers"].as_u64() > Some(0) && figures(several) == alone, "{ranks:?}");
        }
        assert!(figures(report(mpirun(&folder, (3, SHARED), &format!("{all} --json")))) == alone && take() == written);
    }

    #[test]
    fn ranks_go_on_from_each_others_checkpoints() {
        let folder = Folder::new().with("s.ron", FIELD);
        let saving = "s.ron --json --checkpoint c --checkpoint-every 0.001";
        for (ranks, name, words) in [((3, SHARED), "KILL", "Killed"), ((2, TCP), "TERM", "The run is saved at")] {
            let run = until_saved(&folder, mpirun(&folder, ranks, saving));
            signal(name, last_rank(run.id()));
            let output = run.wait_with_output().unwrap();
            assert!(!output.status.success() && errors(&output).contains(words), "{}", errors(&output));
        }
        let unbroken = figures(folder.json("s.ron"));
        assert!(figures(report(mpirun(&folder, (4, SHARED), "s.ron --json --checkpoint c"))) == unbroken);
        assert!(figures(folder.json("s.ron --checkpoint c")) == unbroken);
    }

    #[test]
    fn ranks_end_the_job_when_one_falls_silent() {
        let folder = Folder::new().with("s.ron", FIELD);
        let flags = "s.ron --duration 1e4 --checkpoint c --checkpoint-every 0.001 --rank-timeout 8";
        let run = until_saved(&folder, mpirun(&folder, (2, SHARED), flags));
        signal("STOP", last_rank(run.id()));
        let output = run.wait_with_output().unwrap();
        assert!(!output.status.success() && errors(&output).contains("has heard nothing"), "{}", errors(&output));
    }

    #[test]
    fn ranks_refuse_once_and_with_the_reason() {
        let folder = Folder::new();
        for (flags, status, words) in [
            ("chain --routing oracle", 2, "the oracle keeps paths"),
            ("chain --engine eager", 2, "the eager engine"),
            ("chain --set mac.queue=0", 2, "error: "),
            ("chain --pcap no/p", 1, "no/p"),
            ("chain", 0, "only 1 of the 3 ranks"),
        ] {
            let output = mpirun(&folder, (3, SHARED), flags).output().unwrap();
            let told = errors(&output);
            assert!(output.status.code() == Some(status) && told.matches(words).count() == 1, "{told}");
        }
    }
}
