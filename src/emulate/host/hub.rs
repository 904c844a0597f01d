//! The process that holds the namespaces, and starts the programs.
//!
//! It is process 1 of a namespace of its own, and ends when its line to the run closes. The kernel then ends every program,
//! and the devices go with the last of them. So nothing depends on anyone's cleaning up.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::process::Command;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use nix::mount::{MsFlags, mount};
use nix::net::if_::InterfaceFlags;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sched::{CloneFlags, unshare};
use nix::sys::signal::{SigSet, Signal, kill};
use nix::sys::socket::{AddressFamily, LinkAddr, SockFlag, SockProtocol, SockType, bind, socket};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::{Pid, getpid, setpgid, tcsetpgrp};
use wireless::NodeId;

use super::line::{Line, Word};
use super::netlink::{Netlink, far_index};
use super::{VARIABLE, node, refusal};

/// How long programs have to end by themselves, after each signal.
const GRACE: Duration = Duration::from_millis(500);
const PAUSE: Duration = Duration::from_millis(10);
/// Programs give way to the simulation.
const NICENESS: i32 = 5;

/// If this process was started to be a live run's hub, it is that until it ends.
pub fn serve_if_asked() {
    let Ok(restart) = std::env::var(VARIABLE) else { return };
    if let Ok(mut line) = io::stdin().as_fd().try_clone_to_owned().map(Line::new) {
        let served = if std::process::id() == 1 { Hub::serve(&mut line) } else { detach(&mut line, &restart) };
        served.unwrap_or_else(|cause| _ = line.send(&Word::Failed(cause), &[]));
    }
    std::process::exit(0);
}

fn told(error: impl std::fmt::Display) -> String {
    error.to_string()
}

/// Only a process's children are in the PID namespace that it makes, so it starts the hub proper.
fn detach(line: &mut Line, restart: &str) -> Result<(), String> {
    let all = CloneFlags::CLONE_NEWNET | CloneFlags::CLONE_NEWPID | CloneFlags::CLONE_NEWNS;
    let has_users = unshare(all | CloneFlags::CLONE_NEWUSER);
    has_users.or_else(|error| unshare(all).map_err(|_| refusal(&error.into())))?;
    line.send(&Word::Unshared(has_users.is_ok()), &[]).and_then(|()| line.receive(true)).map_err(told)?;
    let (program, arguments): (OsString, Vec<OsString>) = serde_json::from_str(restart).map_err(told)?;
    let mut hub = Command::new(program).args(arguments).spawn().map_err(told)?;
    // The terminal's keys are for the run and its programs.
    _ = SigSet::from_iter([Signal::SIGINT, Signal::SIGQUIT]).thread_block();
    hub.wait().map(drop).map_err(told)
}

/// The thread that is in a node's namespaces.
struct Resident {
    commands: Sender<(String, [OwnedFd; 3])>,
    started: Receiver<io::Result<u32>>,
}

#[derive(Default)]
struct Hub {
    residents: BTreeMap<NodeId, Resident>,
    /// The number of each program, by that of its process.
    running: BTreeMap<u32, usize>,
}

impl Hub {
    fn serve(line: &mut Line) -> Result<(), String> {
        // Without this, what is mounted here could reach the host.
        mount(None::<&str>, "/", None::<&str>, MsFlags::MS_REC | MsFlags::MS_PRIVATE, None::<&str>)
            .map_err(|error| refusal(&error.into()))?;
        _ = node::mount_new("proc", "/proc");
        _ = node::set("ipv6/conf/*/disable_ipv6", "1");
        let (mut hub, mut warning) = (Self::default(), None);
        while let (Word::Node { place, name, forwards }, _) = line.receive(true).map_err(told)? {
            warning = hub.add(NodeId(place), name, forwards)?;
        }
        warning.into_iter().try_for_each(|text| line.send(&Word::Warning(text), &[])).map_err(told)?;
        hub.hand_over_devices(line).map_err(|error| format!("cannot open the nodes' devices: {error}"))?;
        hub.run_programs(line).map_err(told)?;
        for signal in [Signal::SIGINT, Signal::SIGTERM] {
            // To process 1, "all" are those of its namespace.
            _ = kill(Pid::from_raw(-1), signal);
            let began = Instant::now();
            while began.elapsed() < GRACE && waitpid(None, Some(WaitPidFlag::WNOHANG)).is_ok() {
                std::thread::sleep(PAUSE / 10);
            }
        }
        Ok(())
    }

    fn add(&mut self, node: NodeId, name: String, forwards: bool) -> Result<Option<String>, String> {
        let ((commands, orders), (report, started), (entered, outcome)) = (channel(), channel(), channel());
        let reside = move || {
            _ = entered.send(node::enter(node, &name, forwards));
            _ = rustix::process::nice(NICENESS);
            for (command, files) in orders {
                let command: String = command;
                _ = report.send(node::spawn(node, &name, &command, files));
            }
        };
        std::thread::Builder::new().stack_size(1 << 18).spawn(reside).map_err(told)?;
        self.residents.insert(node, Resident { commands, started });
        let warning = outcome.recv().map_err(told)??;
        Netlink::open().and_then(|netlink| netlink.raise(far_index(node))).map(|()| warning).map_err(told)
    }

    fn hand_over_devices(&self, line: &Line) -> io::Result<()> {
        let (began, mut working) = (Instant::now(), BTreeMap::<usize, LinkAddr>::new());
        while working.len() < self.residents.len() {
            if began.elapsed() > Duration::from_secs(60) {
                return Err(io::ErrorKind::TimedOut.into());
            }
            std::thread::sleep(PAUSE);
            let links = nix::ifaddrs::getifaddrs()?.filter(|link| link.flags.contains(InterfaceFlags::IFF_RUNNING));
            working.extend(links.filter_map(|link| link.address?.as_link_addr().map(|it| (it.ifindex(), *it))));
        }
        // What a device says as it comes up is no part of the run.
        std::thread::sleep(5 * PAUSE);
        for address in working.values() {
            let flags = SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK;
            let device = socket(AddressFamily::Packet, SockType::Raw, flags, SockProtocol::EthAll)?;
            bind(device.as_raw_fd(), address)?;
            line.send(&Word::Device, &[device.as_fd()])?;
        }
        line.send(&Word::Ready, &[])
    }

    /// Until it is told to finish.
    fn run_programs(&mut self, line: &mut Line) -> io::Result<()> {
        loop {
            _ = poll(&mut [PollFd::new(line.socket.as_fd(), PollFlags::POLLIN)], PAUSE.as_millis() as u8);
            match line.receive(false) {
                Ok((Word::Start { number, place, command }, files)) => {
                    let files: [OwnedFd; 3] =
                        files.try_into().map_err(|_| io::Error::other("too many files are open"))?;
                    if files[0].is_terminal() {
                        take_terminal(&files[0]);
                    }
                    let resident = &self.residents[&NodeId(place)];
                    _ = resident.commands.send((command, files));
                    let process = resident.started.recv().map_err(io::Error::other)?;
                    let failed = |error| io::Error::other(format!("cannot start /bin/sh: {error}"));
                    self.running.insert(process.map_err(failed)?, number);
                }
                Ok(_) => return Ok(()),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                Err(error) => return Err(error),
            }
            while let Some((process, status)) = next_ended() {
                let number = self.running.remove(&(process.as_raw() as u32));
                number.into_iter().try_for_each(|number| line.send(&Word::Ended { number, status }, &[]))?;
            }
        }
    }
}

/// A shell gives the terminal back to the group that had it, which must be one that it can see from in here.
fn take_terminal(terminal: &OwnedFd) {
    _ = SigSet::from(Signal::SIGTTOU).thread_block();
    _ = setpgid(getpid(), getpid()).and_then(|()| tcsetpgrp(terminal, getpid()));
}

/// Orphans come here too.
fn next_ended() -> Option<(Pid, i32)> {
    match waitpid(None, Some(WaitPidFlag::WNOHANG)) {
        Ok(WaitStatus::Exited(process, status)) => Some((process, status)),
        Ok(WaitStatus::Signaled(process, signal, _)) => Some((process, 128 + signal as i32)),
        _ => None,
    }
}
