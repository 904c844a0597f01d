//! The five requests that make a node's device. The crates for netlink would add a runtime to every build for these.

use std::io;
use std::os::fd::OwnedFd;

use nix::libc;
use rustix::net::{AddressFamily, Protocol, RecvFlags, SendFlags, SocketFlags, SocketType, netlink};
use wireless::NodeId;

/// A node's device, and its index in the node's namespace.
pub(super) const DEVICE: &str = "eth0";
const INDEX: u32 = 2;
const LOOPBACK: u32 = 1;

/// From Linux's `veth.h` and `ethtool_netlink.h`.
const VETH_INFO_PEER: u16 = 1;
const ETHTOOL_MSG_FEATURES_SET: u8 = 12;

/// The index of the other end of a node's device, in the hub.
pub(super) fn far_index(node: NodeId) -> u32 {
    node.0 + INDEX + 1
}

fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    let mut bytes = [&(4 + value.len() as u16).to_ne_bytes()[..], &kind.to_ne_bytes(), value].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

fn text(kind: u16, text: &str) -> Vec<u8> {
    attribute(kind, format!("{text}\0").as_bytes())
}

fn nested(kind: u16, parts: &[Vec<u8>]) -> Vec<u8> {
    attribute(kind | libc::NLA_F_NESTED as u16, &parts.concat())
}

/// An `ifinfomsg`.
fn link(index: u32, is_up: bool) -> Vec<u8> {
    let flags = if is_up { libc::IFF_UP as u32 } else { 0 };
    [0, index, flags, flags].map(u32::to_ne_bytes).concat()
}

/// It speaks of the namespace of the thread that opened it.
pub(super) struct Netlink(OwnedFd);

impl Netlink {
    fn of(protocol: Option<Protocol>) -> io::Result<Self> {
        Ok(Self(rustix::net::socket_with(AddressFamily::NETLINK, SocketType::RAW, SocketFlags::CLOEXEC, protocol)?))
    }

    pub(super) fn open() -> io::Result<Self> {
        Self::of(None)
    }

    /// Gives the kernel's first answer, after its header.
    fn ask(&self, kind: u16, flags: i32, parts: &[Vec<u8>]) -> io::Result<Vec<u8>> {
        let (body, flags) = (parts.concat(), (libc::NLM_F_REQUEST | libc::NLM_F_ACK | flags) as u16);
        let header = [&(16 + body.len() as u32).to_ne_bytes()[..], &kind.to_ne_bytes(), &flags.to_ne_bytes(), &[0; 8]];
        rustix::net::send(&self.0, &[header.concat(), body].concat(), SendFlags::empty())?;
        let (mut buffer, mut first) = ([0; 8192], None);
        loop {
            let (length, _) = rustix::net::recv(&self.0, &mut buffer, RecvFlags::empty())?;
            if buffer[4..6] != (libc::NLMSG_ERROR as u16).to_ne_bytes() {
                first.get_or_insert_with(|| buffer[16..length].to_vec());
                continue;
            }
            return match i32::from_ne_bytes([buffer[16], buffer[17], buffer[18], buffer[19]]) {
                0 => Ok(first.unwrap_or_default()),
                code => Err(io::Error::from_raw_os_error(-code)),
            };
        }
    }

    /// The other end goes to the namespace of process 1.
    pub(super) fn add_device(&self, node: NodeId) -> io::Result<()> {
        let far = [
            link(far_index(node), false),
            text(libc::IFLA_IFNAME, &format!("node{}", node.0)),
            attribute(libc::IFLA_NET_NS_PID, &1_u32.to_ne_bytes()),
        ];
        let kind = [text(libc::IFLA_INFO_KIND, "veth"), nested(libc::IFLA_INFO_DATA, &[nested(VETH_INFO_PEER, &far)])];
        let near = [
            link(INDEX, false),
            text(libc::IFLA_IFNAME, DEVICE),
            attribute(libc::IFLA_ADDRESS, &node.mac_address()),
            nested(libc::IFLA_LINKINFO, &kind),
        ];
        self.ask(libc::RTM_NEWLINK, libc::NLM_F_CREATE | libc::NLM_F_EXCL, &near).map(drop)
    }

    pub(super) fn raise(&self, index: u32) -> io::Result<()> {
        self.ask(libc::RTM_SETLINK, 0, &[link(index, true)]).map(drop)
    }

    /// All nodes are in one subnet, 10.0.0.0/8.
    pub(super) fn configure(&self, node: NodeId) -> io::Result<()> {
        let address = [
            [[libc::AF_INET as u8, 8, 0, 0], INDEX.to_ne_bytes()].concat(),
            attribute(libc::IFA_LOCAL, &node.address()),
            attribute(libc::IFA_BROADCAST, &[10, 255, 255, 255]),
        ];
        self.ask(libc::RTM_NEWADDR, libc::NLM_F_CREATE, &address)?;
        self.raise(LOOPBACK).and_then(|()| self.raise(INDEX))
    }
}

/// Has the kernel fill in checksums itself. It then also cuts large segments to size, so frames are as on a wire.
pub(super) fn refuse_offloads() -> io::Result<()> {
    let socket = Netlink::of(Some(netlink::GENERIC))?;
    let question = [vec![libc::CTRL_CMD_GETFAMILY as u8, 1, 0, 0], text(libc::CTRL_ATTR_FAMILY_NAME as u16, "ethtool")];
    let answer = socket.ask(libc::GENL_ID_CTRL as u16, 0, &question)?;
    let (mut rest, word) = (answer.get(4..).unwrap_or_default(), |low: u8, high: u8| u16::from_ne_bytes([low, high]));
    while let &[a, b, c, d, e, f, ..] = rest {
        if word(c, d) == libc::CTRL_ATTR_FAMILY_ID as u16 {
            // The device by its index, and the wanted features as a set of named bits, none of which has a value.
            let bits = ["tx-checksum-ip-generic", "tx-checksum-sctp"].map(|name| nested(1, &[text(2, name)]));
            let (device, wanted) = (nested(1, &[attribute(1, &INDEX.to_ne_bytes())]), nested(3, &[nested(3, &bits)]));
            return socket.ask(word(e, f), 0, &[vec![ETHTOOL_MSG_FEATURES_SET, 1, 0, 0], device, wanted]).map(drop);
        }
        rest = rest.get(usize::from(word(a, b)).max(4).next_multiple_of(4)..).unwrap_or_default();
    }
    Err(io::ErrorKind::Unsupported.into())
}
