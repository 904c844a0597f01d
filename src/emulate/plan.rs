//! Which programs run where, and the user's consent to those that a file names.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use wireless::scenario::{Program, Recording, Routing};
use wireless::{NodeId, Scenario, Time};

use super::lag::Remedy;
use crate::input::{IDLE_PROGRAMS, InputError, Inputs, Loaded, Message};
use crate::output::traces::check_outputs;
use crate::output::words::visible;

/// Each takes a thread and a device, and some time to make.
const MOST_NODES: usize = 2_000;

/// The flags of a live run.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "emulation", multiple = true)]
#[command(next_help_heading = "Real programs")]
pub struct Flags {
    /// Run a shell command on a node, or on each of a group. It may be repeated, and the run ends when all have ended
    #[arg(long, value_name = "NODE=COMMAND", value_parser = program)]
    exec: Vec<Program>,
    /// The same for one that is not waited for, such as a server
    #[arg(long, value_name = "NODE=COMMAND", value_parser = program)]
    daemon: Vec<Program>,
    /// Open a shell on a node, in this terminal
    #[arg(long, value_name = "NODE")]
    shell: Option<String>,
    /// Run the programs that the scenario lists, without asking
    #[arg(long)]
    allow_programs: bool,
    /// Write a scenario that repeats the run with no programs
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// What to do when the simulation falls behind the clock. By default, it goes on. It always warns
    #[arg(long, value_name = "REMEDY", value_enum, ignore_case = true)]
    when_behind: Option<Remedy>,
    /// How far behind that is. By default, 0.02 s
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = crate::output::patience)]
    max_lag: Option<Duration>,
}

fn program(text: &str) -> Result<Program, &'static str> {
    let parts = text.split_once('=').filter(|(node, command)| ![node, command].iter().any(|it| it.trim().is_empty()));
    let (node, command) = parts.ok_or("expected a node, `=` and a command, such as '0=ping 10.0.0.4'")?;
    Ok(Program::new(node.trim().parse().map_or(node.trim().into(), wireless::scenario::NodeRef::Number), command))
}

/// A program on one node.
#[derive(Clone, Debug)]
pub(super) struct Job {
    pub(super) node: NodeId,
    pub(super) command: String,
    pub(super) start: Time,
    pub(super) is_awaited: bool,
    /// Whether it is given the terminal.
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "no job is started here"))]
    pub(super) is_shell: bool,
}

/// A live run that has been agreed to.
pub struct Plan {
    /// In order of their start.
    pub(super) jobs: Vec<Job>,
    /// With every program, and a recording that names their nodes.
    pub(super) scenario: Scenario,
    pub(super) record: Option<PathBuf>,
    pub(super) remedy: Remedy,
    pub(super) max_lag: Time,
    /// Whether the programs print to standard error, since standard output is taken.
    pub(crate) prints_aside: bool,
}

impl Flags {
    /// Whether any was given.
    pub fn is_given(&self) -> bool {
        let has_programs = !self.exec.is_empty() || !self.daemon.is_empty() || self.shell.is_some();
        has_programs
            || self.allow_programs
            || self.record.is_some()
            || self.when_behind.is_some()
            || self.max_lag.is_some()
    }

    /// Readies the scenario for a live run. It asks on the terminal about the programs that the scenario lists.
    pub fn plan(&self, inputs: &Inputs, loaded: &mut Loaded) -> Result<Plan, InputError> {
        check_outputs(self.record.iter().collect(), loaded.files.iter().chain(&inputs.scenario))?;
        loaded.warnings.retain(|warning| !warning.contains(IDLE_PROGRAMS));
        let (scenario, refusal) = (&mut loaded.scenario, |text: String| InputError::from(Message::unplaced(text)));
        let daemon = |program: &Program| {
            let mut program = program.clone();
            program.daemon = true;
            program
        };
        let shell = self.shell.as_ref().map(|node| Program::new(node.trim(), r#"exec "${SHELL:-sh}" -i"#));
        let all: Vec<(&str, Program)> = (scenario.programs.iter().map(|it| ("programs", it.clone())))
            .chain(self.daemon.iter().map(|it| ("--daemon", daemon(it))))
            .chain(self.exec.iter().map(|it| ("--exec", it.clone())))
            .chain(shell.map(|it| ("--shell", it)))
            .collect();
        let (mut jobs, mut shown) = (Vec::new(), String::new());
        for ((origin, program), nodes) in all.iter().zip(scenario.places(all.iter().map(|(_, it)| &it.node))) {
            let (nodes, is_shell) =
                (nodes.map_err(|cause| refusal(format!("{origin}: {cause}")))?, *origin == "--shell");
            if is_shell && nodes.len() > 1 {
                return Err(refusal("--shell takes one node, and this is a group".to_owned()));
            } else if *origin == "programs" {
                let node = serde_json::to_string(&program.node).unwrap_or_default();
                shown += &format!("  on {}, at {} s: {}\n", visible(&node), program.start, visible(&program.command));
            }
            let (start, is_awaited) = (Time::from_secs_f64(program.start), !program.daemon);
            let job = |node| Job { node: NodeId(node), command: program.command.clone(), start, is_awaited, is_shell };
            jobs.extend(nodes.take(MOST_NODES + 1).map(job));
        }
        let nodes = BTreeSet::from_iter(jobs.iter().map(|job| job.node.0));
        if nodes.is_empty() {
            return Err(refusal("there is no program to run: give --exec NODE=COMMAND, or --shell NODE".to_owned()));
        } else if nodes.len() > MOST_NODES {
            return Err(refusal(format!("at most {MOST_NODES} nodes can have programs")));
        } else if !shown.is_empty() && !self.allow_programs {
            ask(&shown).map_err(refusal)?;
        }
        if scenario.recording.as_ref().is_some_and(|recording| !recording.frames.0.is_empty()) {
            loaded
                .warnings
                .push("warning: a live run leaves the scenario's recording aside; `airhop run` plays it".to_owned());
        }
        jobs.sort_by_key(|job| job.start);
        scenario.programs = all.into_iter().filter(|(origin, _)| *origin != "--shell").map(|(_, it)| it).collect();
        scenario.recording.insert(Recording::default()).nodes = nodes.into_iter().collect();
        let (remedy, max_lag) =
            (self.when_behind.unwrap_or(Remedy::GoOn), self.max_lag.map_or(0.02, |it| it.as_secs_f64()));
        let (scenario, record, max_lag) = (scenario.clone(), self.record.clone(), Time::from_secs_f64(max_lag));
        Ok(Plan { jobs, scenario, record, remedy, max_lag, prints_aside: false })
    }
}

impl Plan {
    /// Whether the nodes' own kernels pass packets on.
    pub(super) fn forwards(&self) -> bool {
        self.scenario.routing == Routing::None
    }
}

fn ask(programs: &str) -> Result<(), String> {
    let told = format!("the scenario would run these commands, with your access to your files:\n{programs}");
    if !(io::stdin().is_terminal() && io::stderr().is_terminal()) {
        return Err(format!("{told}If you trust them, add --allow-programs"));
    }
    let mut answer = String::new();
    _ = write!(io::stderr(), "T{}Run them? [y/N] ", &told[1..]).and_then(|()| io::stdin().read_line(&mut answer));
    let is_agreed = ["y", "yes"].contains(&&*answer.trim().to_lowercase());
    is_agreed.then_some(()).ok_or("the scenario's programs were not agreed to, so nothing was run".to_owned())
}
