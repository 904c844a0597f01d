//! A node's namespaces. They are those of one thread of the hub, and so of the programs that it starts.

use std::ffi::OsString;
use std::io;
use std::net::Ipv4Addr;
use std::os::fd::OwnedFd;
use std::process::Command;

use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};
use wireless::NodeId;

use super::VARIABLE;
use super::netlink::{DEVICE, Netlink, refuse_offloads};

/// Under `/proc/sys/net`. Radios have no redirects, and a device that has just come up is to be ready and silent.
const SETTINGS: [(&str, &str); 9] = [
    ("ipv4/conf/*/send_redirects", "0"),
    ("ipv4/conf/*/accept_redirects", "0"),
    ("ipv4/conf/*/rp_filter", "0"),
    ("ipv4/ping_group_range", "0 0"),
    ("ipv6/conf/*/accept_redirects", "0"),
    ("ipv6/conf/*/accept_dad", "0"),
    ("ipv6/conf/*/router_solicitations", "0"),
    ("ipv6/conf/*/mldv2_unsolicited_report_interval", "1"),
    ("ipv6/conf/*/disable_ipv6", "0"),
];

pub(super) fn set(setting: &str, value: &str) -> io::Result<()> {
    ["default", "all"]
        .iter()
        .try_for_each(|it| std::fs::write(format!("/proc/sys/net/{}", setting.replace('*', it)), value))
}

pub(super) fn mount_new(kind: &str, place: &str) -> nix::Result<()> {
    mount(Some(kind), place, Some(kind), MsFlags::MS_NOSUID | MsFlags::MS_NODEV | MsFlags::MS_NOEXEC, None::<&str>)
}

/// Moves this thread into new ones. Gives a warning, if there is cause.
pub(super) fn enter(node: NodeId, name: &str, forwards: bool) -> Result<Option<String>, String> {
    let own = CloneFlags::CLONE_FS | CloneFlags::CLONE_NEWNET | CloneFlags::CLONE_NEWNS | CloneFlags::CLONE_NEWUTS;
    unshare(own)
        .map_err(|error| format!("cannot make a node's namespaces: {error}. /proc/sys/user has their limits"))?;
    let letters = name.chars().take(50).map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '-' });
    _ = nix::unistd::sethostname(format!("node-{}", String::from_iter(letters)));
    // Programs do without these where a container forbids them. No name server can be reached, so none is waited for.
    _ = mount_new("sysfs", "/sys");
    _ = mount(Some("/dev/null"), "/etc/resolv.conf", None::<&str>, MsFlags::MS_BIND, None::<&str>);
    // Daemons keep their locks here, and the host its sockets. Some systems keep their programs here too.
    if !std::env::split_paths(&path()).chain(std::env::current_dir()).any(|folder| folder.starts_with("/run")) {
        _ = mount_new("tmpfs", "/run");
    }
    SETTINGS.iter().for_each(|(setting, value)| _ = set(setting, value));
    let value = if forwards { "1" } else { "0" };
    _ = set("ipv6/conf/*/forwarding", value);
    let warning = set("ipv4/conf/*/forwarding", value).err().filter(|_| forwards);

    let failed = |what: &'static str| move |error: io::Error| format!("{what}: {error}");
    let netlink = Netlink::open().map_err(failed("cannot open a netlink socket"))?;
    netlink
        .add_device(node)
        .map_err(failed("cannot make a veth pair, for which the kernel needs its `veth` module"))?;
    refuse_offloads()
        .map_err(failed("cannot turn off checksum offloading, which needs Linux 5.7 with ethtool's netlink"))?;
    netlink.configure(node).map_err(failed("cannot give a node its address"))?;
    Ok(warning.map(|error| format!("the nodes may pass no packets on, since /proc/sys/net cannot be written: {error}")))
}

/// A program is root on its node, and so finds root's tools.
fn path() -> OsString {
    let mut path = std::env::var_os("PATH").unwrap_or("/usr/bin:/bin".into());
    path.push(":/usr/local/sbin:/usr/sbin:/sbin");
    path
}

/// Gives the process's number.
pub(super) fn spawn(node: NodeId, name: &str, command: &str, [input, output, errors]: [OwnedFd; 3]) -> io::Result<u32> {
    let mut shell = Command::new("/bin/sh");
    shell
        .args(["-c", "--", command])
        .stdin(input)
        .stdout(output)
        .stderr(errors)
        .env_remove(VARIABLE)
        .env("PATH", path());
    shell.env("AIRHOP_NODE", name).env("AIRHOP_DEVICE", DEVICE);
    shell.env("AIRHOP_ADDRESS", Ipv4Addr::from(node.address()).to_string()).spawn().map(|child| child.id())
}
