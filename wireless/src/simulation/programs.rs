//! What a live run needs, to carry real programs' frames. Its scenario has a `recording`, which names their nodes.

use std::ops::Range;

use sim_core::Time;

use super::Simulation;
use crate::engine::Passed;
use crate::models::traffic::ethernet::{HEADER_BYTES, MOST_BYTES, aged};
use crate::scenario::{NodeRef, Sent};
use crate::values::{FlowId, NodeId};

#[doc(hidden)]
impl Simulation {
    /// The nodes that have real programs, or had when the run was recorded.
    pub fn attached(&self) -> impl Iterator<Item = NodeId> {
        self.region.devices.iter().flat_map(|devices| devices.nodes.iter().copied())
    }

    /// Whether a flow's packets are those of real programs.
    pub fn is_real(&self, flow: FlowId) -> bool {
        self.region.devices.as_ref().is_some_and(|devices| devices.flows.contains(&flow))
    }

    /// The commands that the scenario has for a node.
    pub fn programs(&self, node: NodeId) -> impl Iterator<Item = &str> {
        let programs = self.written().programs.iter();
        programs
            .filter(move |it| self.written().names.find(&it.node).is_ok_and(|nodes| nodes.contains(&node.0)))
            .map(|it| &*it.command)
    }

    /// Lets an Ethernet frame enter at `time`, or as soon after it as the run still can. Tells when, unless the frame is
    /// for no other node, or is no frame.
    pub fn inject(&mut self, time: Time, node: NodeId, frame: &[u8]) -> Option<Time> {
        self.region.devices.as_ref().filter(|_| (HEADER_BYTES..=MOST_BYTES).contains(&frame.len()))?;
        let latest = self.region.last_expected().map_or(self.now(), Sent::time);
        let at = time.max(latest + Time::from_nanos(1));
        let sent = Sent { at, node, flow: FlowId(0), length: frame.len() as u16, bytes: frame.into() };
        sent.addressee(self.nodes().len() as u32)?;
        self.region.expect_frame(sent);
        Some(at)
    }

    /// The same for one that has entered another run of this scenario, which this one follows and has not overtaken.
    pub fn repeat(&mut self, sent: Sent) {
        self.region.expect_frame(sent);
    }

    /// What has passed through the programs' devices. It is kept from the first call on, until it is taken out.
    pub fn passed(&mut self) -> Option<&mut Passed> {
        Some(self.region.devices.as_mut()?.passed.get_or_insert_default())
    }

    /// A real frame after so many relays.
    pub fn aged(frame: &[u8], relays: u8) -> Vec<u8> {
        aged(frame, relays)
    }

    /// When the next event is due, or else `limit`.
    pub fn next_event(&mut self, limit: Time) -> Time {
        self.region.next_event(limit)
    }

    /// Ends the run where it is, which is then its whole length.
    pub fn end_here(&mut self) {
        self.run_until(self.now() + Time::from_nanos(1));
        self.end = self.now();
    }
}

#[doc(hidden)]
impl crate::Scenario {
    /// The places of the nodes that each reference means. The scenario has been checked.
    pub fn places<'a>(&self, references: impl Iterator<Item = &'a NodeRef>) -> Vec<Result<Range<u32>, String>> {
        let checked = crate::scenario::check_fields(std::borrow::Cow::Borrowed(self));
        let names = checked.map(|(flat, _)| flat.names).map_err(|invalid| invalid.to_string());
        references.map(|reference| names.as_ref().map_err(Clone::clone)?.find(reference)).collect()
    }
}
