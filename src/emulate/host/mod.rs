//! Linux's part. Each node with a program has namespaces of its own, and a veth pair to the [`hub`]'s, which has no
//! other device and no address. Nothing is ever made in the host's.

mod devices;
mod hub;
mod line;
mod netlink;
mod node;

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::process::{Child, Command};
use std::thread::JoinHandle;

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::signal::{SigSet, Signal};
use nix::unistd::{Pid, getegid, geteuid, tcgetpgrp, tcsetpgrp};
use wireless::Simulation;

pub(super) use self::devices::Devices;
pub use self::hub::serve_if_asked;
use self::line::{Line, Word};
use super::Restart;
use super::plan::Job;
use crate::output::words::visible;

/// It makes a process the hub, and holds how that was started.
const VARIABLE: &str = "AIRHOP_HUB";

/// What forbids user namespaces, at which value, and the value that allows them.
const SWITCHES: [(&str, &str, &str); 3] = [
    ("user.max_user_namespaces", "0", "10000"),
    ("kernel.unprivileged_userns_clone", "0", "1"),
    ("kernel.apparmor_restrict_unprivileged_userns", "1", "0"),
];

/// Says what is missing.
fn refusal(error: &io::Error) -> String {
    let has = |name: &str, value: &str| {
        std::fs::read_to_string(format!("/proc/sys/{}", name.replace('.', "/"))).is_ok_and(|it| it.trim() == value)
    };
    let advice = match SWITCHES.iter().find(|(name, value, _)| has(name, value)) {
        Some((name, value, allowing)) => {
            format!("{name} is {value}. Run as root, or have `sysctl {name}={allowing}` done")
        }
        None => "A container or a sandbox may forbid them. Docker needs --privileged".to_owned(),
    };
    format!(
        "real programs need user, network, mount and PID namespaces, and this system refuses them: {error}\n{advice}"
    )
}

/// It is to wake on time, and before others where that is allowed.
pub(super) fn favour_this_thread() {
    _ = nix::sys::prctl::set_timerslack(1);
    _ = rustix::process::nice(-10);
}

pub(super) struct Host {
    line: Line,
    hub: Child,
    /// They pass on what programs print.
    echoes: Vec<JoinHandle<()>>,
    /// The number of the shell, and who had the terminal before it.
    foreground: Option<(usize, Pid)>,
}

impl Host {
    pub(super) fn open(
        simulation: &Simulation,
        forwards: bool,
        restart: &Restart,
        warn: fn(&str),
    ) -> Result<(Self, Devices), String> {
        _ = getrlimit(Resource::RLIMIT_NOFILE).and_then(|(soft, hard)| {
            setrlimit(
                Resource::RLIMIT_NOFILE,
                soft.max(1024 + 3 * simulation.attached().count() as u64).min(hard),
                hard,
            )
        });
        let opened = Self::spawn(restart).and_then(|mut host| match host.build(simulation, forwards, warn) {
            Ok(devices) => Ok((host, devices)),
            Err(error) => {
                // A hub that has given up takes no more, and has said why.
                let cause = host.hear(false).err().filter(|said| said.kind() == io::ErrorKind::Other);
                host.close();
                Err(cause.unwrap_or(error))
            }
        });
        opened.map_err(|error| format!("error: {error}"))
    }

    fn spawn(restart: &Restart) -> io::Result<Self> {
        let (line, far) = Line::pair()?;
        let hub = restart.by(|program, arguments| {
            let again = serde_json::to_string(&(&program, arguments))?;
            Command::new(program).args(arguments).env(VARIABLE, again).stdin(far.try_clone()?).spawn()
        });
        let hub = hub.map_err(|error| io::Error::other(format!("this program cannot start itself again: {error}")))?;
        Ok(Self { line, hub, echoes: Vec::new(), foreground: None })
    }

    fn hear(&mut self, waits: bool) -> io::Result<(Word, Vec<OwnedFd>)> {
        match self.line.receive(waits)? {
            (Word::Failed(cause), _) => Err(io::Error::other(cause)),
            heard => Ok(heard),
        }
    }

    fn build(&mut self, simulation: &Simulation, forwards: bool, warn: fn(&str)) -> io::Result<Devices> {
        if let (Word::Unshared(true), _) = self.hear(true)? {
            self.map_users().map_err(|error| io::Error::other(refusal(&error)))?;
        }
        self.line.send(&Word::Unshared(true), &[])?;
        for node in simulation.attached() {
            self.line.send(&Word::Node { place: node.0, name: simulation.name(node), forwards }, &[])?;
        }
        self.line.send(&Word::Ready, &[])?;
        let mut sockets = Vec::new();
        loop {
            match self.hear(true)? {
                (Word::Warning(text), _) => warn(&text),
                (Word::Device, files) => sockets.extend(files),
                _ if sockets.len() < simulation.attached().count() => {
                    return Err(io::Error::other("too many files are open"));
                }
                _ => {
                    return Devices::new(simulation.attached().zip(sockets).collect(), simulation.nodes().len() as u32);
                }
            }
        }
    }

    /// The user is root in there. Root takes all users along, so as to keep its access to files.
    fn map_users(&self) -> io::Result<()> {
        let write = |name: &str, text: &str| std::fs::write(format!("/proc/{}/{name}", self.hub.id()), text);
        let all = |name: &str| geteuid().is_root() && write(name, "0 0 4294967295").is_ok();
        if !all("uid_map") {
            write("uid_map", &format!("0 {} 1", geteuid()))?;
        }
        if !all("gid_map") {
            write("setgroups", "deny").and_then(|()| write("gid_map", &format!("0 {} 1", getegid())))?;
        }
        Ok(())
    }

    /// On a terminal, each line that it prints begins with its `label`.
    pub(super) fn start(
        &mut self,
        (number, job): (usize, &Job),
        label: Option<&str>,
        prints_aside: bool,
    ) -> io::Result<()> {
        let errors = io::stderr().as_fd().try_clone_to_owned()?;
        let output = if prints_aside { errors.try_clone()? } else { io::stdout().as_fd().try_clone_to_owned()? };
        let files = match label.filter(|_| output.is_terminal() && errors.is_terminal()) {
            _ if job.is_shell => {
                self.foreground = tcgetpgrp(io::stdin()).ok().map(|group| (number, group));
                [io::stdin().as_fd().try_clone_to_owned()?, output, errors]
            }
            Some(label) if let Ok(terminal) = self.labelled(label, &output) => {
                [File::open("/dev/null")?.into(), terminal.try_clone()?, terminal]
            }
            _ => [File::open("/dev/null")?.into(), output, errors],
        };
        let start = Word::Start { number, place: job.node.0, command: job.command.clone() };
        self.line.send(&start, &files.each_ref().map(AsFd::as_fd))
    }

    /// A terminal of its own, since a program would hold back what it prints to a pipe.
    fn labelled(&mut self, label: &str, output: &OwnedFd) -> io::Result<OwnedFd> {
        let (terminal, label) = (nix::pty::openpty(None, None)?, format!("[{}] ", visible(label)));
        fcntl(&terminal.master, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
        let (said, mut output) = (BufReader::new(File::from(terminal.master)), File::from(output.try_clone()?));
        self.echoes.push(std::thread::Builder::new().spawn(move || {
            for line in said.split(b'\n').map_while(Result::ok) {
                _ = output.write_all(&[label.as_bytes(), &line, b"\n"].concat());
            }
        })?);
        Ok(terminal.slave)
    }

    /// The number and exit status of a program that has ended, if one has.
    pub(super) fn ended(&mut self) -> io::Result<Option<(usize, i32)>> {
        match self.hear(false) {
            Ok((Word::Ended { number, status }, _)) => {
                self.foreground.take_if(|(shell, _)| *shell == number).into_iter().for_each(return_terminal);
                Ok(Some((number, status)))
            }
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => Err(error),
            _ => Ok(None),
        }
    }

    /// Ends the programs, gently at first, and waits until nothing is left.
    pub(super) fn close(mut self) {
        _ = self.line.send(&Word::Finish, &[]);
        _ = rustix::net::shutdown(&self.line.socket, rustix::net::Shutdown::Write);
        while self.line.receive(true).is_ok() {}
        _ = self.hub.wait();
        self.echoes.into_iter().for_each(|echo| _ = echo.join());
        self.foreground.into_iter().for_each(return_terminal);
    }
}

fn return_terminal((_, group): (usize, Pid)) {
    _ = SigSet::from(Signal::SIGTTOU).thread_block();
    _ = tcsetpgrp(io::stdin(), group);
}
