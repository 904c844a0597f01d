//! The far ends of the nodes' devices, where their frames are read and written.

use std::io::{self, IoSliceMut};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::time::{Duration, SystemTime};

use nix::libc::PACKET_OUTGOING;
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use nix::sys::socket::{ControlMessageOwned, LinkAddr, MsgFlags, recv, recvmsg, send, setsockopt, sockopt};
use wireless::{NodeId, Time};

/// A device takes a frame this often, which is more than any radio sends, and a `BURST` of that time at once.
const SPACING: Time = Time::from_micros(40);
const BURST: Time = Time::from_millis(100);
/// From one device, before the others have their turn.
const MOST_AT_ONCE: usize = 64;
/// Ethernet's type, and an ARP request for an IPv4 address up to its sender (RFC 826).
const ARP_REQUEST: [u8; 10] = [8, 6, 0, 1, 8, 0, 6, 4, 0, 1];

struct Device {
    node: NodeId,
    socket: OwnedFd,
    /// When it would be done with the frames that it has taken.
    busy_until: Time,
    /// The kernel's count of those that found the socket full.
    overflowed: u32,
}

pub(in crate::emulate) struct Devices {
    /// The frames that came too fast to be taken.
    pub(in crate::emulate) flooded: u64,
    /// In order.
    all: Vec<Device>,
    node_count: u32,
    epoll: Epoll,
    ready: Vec<EpollEvent>,
}

impl Devices {
    pub(super) fn new(sockets: Vec<(NodeId, OwnedFd)>, node_count: u32) -> io::Result<Self> {
        let (epoll, mut all) = (Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?, Vec::new());
        for (node, socket) in sockets {
            // Before it was bound, it heard every device.
            while recv(socket.as_raw_fd(), &mut [0], MsgFlags::empty()).is_ok() {}
            setsockopt(&socket, sockopt::ReceiveTimestampns, &true)?;
            setsockopt(&socket, sockopt::RxqOvfl, &1)?;
            setsockopt(&socket, sockopt::RcvBuf, &(1 << 20))?;
            epoll.add(&socket, EpollEvent::new(EpollFlags::EPOLLIN, all.len() as u64))?;
            all.push(Device { node, socket, busy_until: Time::ZERO, overflowed: 0 });
        }
        Ok(Self { flooded: 0, ready: vec![EpollEvent::empty(); all.len()], all, node_count, epoll })
    }

    /// Until there is a frame to read, or that long. Unlike `epoll_wait`, this counts in nanoseconds.
    pub(in crate::emulate) fn wait(&mut self, most: Time) {
        if most > Time::ZERO {
            let limit = Duration::from_nanos(most.as_nanos()).into();
            _ = ppoll(&mut [PollFd::new(self.epoll.0.as_fd(), PollFlags::POLLIN)], Some(limit), None);
        }
    }

    /// Has each waiting frame taken, with when it was sent, in that order. Gives the time before which none is left.
    pub(in crate::emulate) fn read(&mut self, now: Time, mut take: impl FnMut(Time, NodeId, &[u8])) -> Time {
        let calendar = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let by_clock = |stamp: Duration| match calendar.checked_sub(stamp) {
            Some(age) => now - Time::from_nanos(age.as_nanos() as u64),
            // It was sent just now, unless someone has set the date back.
            None => now + Time::from_nanos((stamp - calendar).as_nanos() as u64).min(Time::from_millis(1)),
        };
        let (count, mut horizon) = (self.epoll.wait(&mut self.ready, EpollTimeout::ZERO).unwrap_or(0), now);
        let (mut frames, mut buffer) = (Vec::new(), [0; 2048]);
        for event in &self.ready[..count] {
            let device = &mut self.all[event.data() as usize];
            for left in (0..MOST_AT_ONCE).rev() {
                let Some((length, stamp)) = device.receive(&mut buffer, &mut self.flooded) else { break };
                let (sent, frame) = (stamp.map_or(now, by_clock), &buffer[..length]);
                horizon = if left == 0 { horizon.min(sent) } else { horizon };
                if let Some(reply) = arp_reply(frame, device.node, self.node_count) {
                    device.send(&reply);
                } else if device.busy_until > sent + BURST {
                    self.flooded += 1;
                } else {
                    device.busy_until = device.busy_until.max(sent) + SPACING;
                    frames.push((sent, device.node, frame.to_vec()));
                }
            }
        }
        frames.sort_by_key(|(sent, ..)| *sent);
        frames.iter().for_each(|(sent, node, frame)| take(*sent, *node, frame));
        horizon
    }

    pub(in crate::emulate) fn write(&self, node: NodeId, frame: &[u8]) {
        self.all.binary_search_by_key(&node, |device| device.node).into_iter().for_each(|it| self.all[it].send(frame));
    }
}

impl Device {
    /// The length of the next frame, and the date at which it was sent.
    fn receive(&mut self, buffer: &mut [u8], flooded: &mut u64) -> Option<(usize, Option<Duration>)> {
        let (mut space, mut parts, mut stamp) = ([0; 64], [IoSliceMut::new(buffer)], None);
        loop {
            let got =
                recvmsg::<LinkAddr>(self.socket.as_raw_fd(), &mut parts, Some(&mut space), MsgFlags::empty()).ok()?;
            for message in got.cmsgs().into_iter().flatten() {
                match message {
                    ControlMessageOwned::ScmTimestampns(date) => stamp = Some(date.into()),
                    ControlMessageOwned::RxqOvfl(count) => {
                        *flooded += u64::from(count.wrapping_sub(std::mem::replace(&mut self.overflowed, count)));
                    }
                    _ => {}
                }
            }
            if got.address.is_none_or(|from| from.pkttype() != PACKET_OUTGOING) {
                return Some((got.bytes, stamp));
            }
        }
    }

    /// If a program has taken its device down, the frame is lost, as it would be.
    fn send(&self, frame: &[u8]) {
        _ = send(self.socket.as_raw_fd(), frame, MsgFlags::empty());
    }
}

/// Simulated nodes know each other's addresses, so a program's node is told at once too.
fn arp_reply(frame: &[u8], asker: NodeId, node_count: u32) -> Option<Vec<u8>> {
    let request = frame.get(..42).filter(|request| request[12..22] == ARP_REQUEST)?;
    let wanted = u32::from_be_bytes(*request.last_chunk()?).checked_sub(u32::from_be_bytes(NodeId(0).address()));
    let node = wanted.filter(|place| *place < node_count && *place != asker.0).map(NodeId)?;
    let (own, sender) = (node.mac_address(), &request[22..32]);
    Some([&sender[..6], &own, &ARP_REQUEST[..9], &[2], &own, &node.address(), sender].concat())
}
