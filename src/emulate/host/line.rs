//! The socket between a live run and its hub. Its closing is how the hub knows that the run is gone.

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{BorrowedFd, OwnedFd};

use rustix::net::{
    AddressFamily, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer, SendAncillaryMessage,
    SendFlags, SocketFlags, SocketType,
};
use serde::{Deserialize, Serialize};

/// More than a command may have.
const MOST_BYTES: usize = 1 << 18;

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Word {
    /// From the hub, whether it has a user namespace that needs its maps. The answer is the same, when it has them.
    Unshared(bool),
    /// To the hub, for each node in order.
    Node {
        place: u32,
        name: String,
        forwards: bool,
    },
    /// To the hub after the last of those, and from it after the last device.
    Ready,
    /// From the hub, with a socket for the next node's frames.
    Device,
    /// To the hub, with the program's three standard files.
    Start {
        number: usize,
        place: u32,
        command: String,
    },
    Ended {
        number: usize,
        status: i32,
    },
    /// To the hub.
    Finish,
    Warning(String),
    Failed(String),
}

pub(super) struct Line {
    pub(super) socket: OwnedFd,
    buffer: Vec<u8>,
}

impl Line {
    pub(super) fn new(socket: OwnedFd) -> Self {
        Self { socket, buffer: vec![0; MOST_BYTES] }
    }

    /// With its other end.
    pub(super) fn pair() -> io::Result<(Self, OwnedFd)> {
        let (near, far) =
            rustix::net::socketpair(AddressFamily::UNIX, SocketType::SEQPACKET, SocketFlags::CLOEXEC, None)?;
        Ok((Self::new(near), far))
    }

    pub(super) fn send(&self, word: &Word, files: &[BorrowedFd]) -> io::Result<()> {
        let (text, mut space) = (serde_json::to_vec(word)?, [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(3))]);
        let mut control = SendAncillaryBuffer::new(&mut space);
        if !files.is_empty() {
            control.push(SendAncillaryMessage::ScmRights(files));
        }
        let send = || rustix::net::sendmsg(&self.socket, &[IoSlice::new(&text)], &mut control, SendFlags::NOSIGNAL);
        Ok(rustix::io::retry_on_intr(send).map(drop)?)
    }

    /// Unless it `waits`, it may fail with `WouldBlock`.
    pub(super) fn receive(&mut self, waits: bool) -> io::Result<(Word, Vec<OwnedFd>)> {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(3))];
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let flags = RecvFlags::CMSG_CLOEXEC | if waits { RecvFlags::empty() } else { RecvFlags::DONTWAIT };
        let receive =
            || rustix::net::recvmsg(&self.socket, &mut [IoSliceMut::new(&mut self.buffer)], &mut control, flags);
        let length = rustix::io::retry_on_intr(receive)?.bytes;
        if length == 0 {
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the process that held them has ended"));
        }
        let files = control.drain().filter_map(|message| match message {
            RecvAncillaryMessage::ScmRights(files) => Some(files),
            _ => None,
        });
        Ok((serde_json::from_slice(&self.buffer[..length])?, files.flatten().collect()))
    }
}
