//! A system with no network namespaces, where a live run is refused.

use std::convert::Infallible;
use std::io;

use wireless::{NodeId, Simulation, Time};

use super::Restart;
use super::plan::Job;

/// No process is ever started to hold namespaces.
pub fn serve_if_asked() {}

pub(super) fn favour_this_thread() {}

pub(super) struct Host(Infallible);

pub(super) struct Devices {
    pub(super) flooded: u64,
    none: Infallible,
}

impl Host {
    pub(super) fn open(_: &Simulation, _: bool, _: &Restart, _: fn(&str)) -> Result<(Self, Devices), String> {
        Err("error: real programs need Linux's network namespaces. A recording plays on any system".to_owned())
    }

    pub(super) fn start(&mut self, _: (usize, &Job), _: Option<&str>, _: bool) -> io::Result<()> {
        match self.0 {}
    }

    pub(super) fn ended(&mut self) -> io::Result<Option<(usize, i32)>> {
        match self.0 {}
    }

    pub(super) fn close(self) {}
}

impl Devices {
    pub(super) fn wait(&mut self, _: Time) {}

    pub(super) fn read(&mut self, _: Time, _: impl FnMut(Time, NodeId, &[u8])) -> Time {
        match self.none {}
    }

    pub(super) fn write(&self, _: NodeId, _: &[u8]) {}
}
