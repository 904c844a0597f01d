//! Tells the ledger and the observer, in order, what several regions have put off.

use itertools::Itertools;
use sim_core::Time;

use super::Audience;
use super::accounts::Ledger;
use super::log::{Entry, Journal, Log};
use crate::models::mac::Transmission;
use crate::models::medium::World;
use crate::models::radio::Outcome;
use crate::values::NodeId;

/// Which nodes were on while the network was divided.
pub(crate) struct Past<'a> {
    /// As it was before.
    world: &'a World,
    /// By node, and then by time.
    switches: Vec<(Time, NodeId, bool)>,
}

impl<'a> Past<'a> {
    /// Each node's `switches` are in order.
    pub(crate) fn new(world: &'a World, mut switches: Vec<(Time, NodeId, bool)>) -> Self {
        switches.sort_by_key(|(_, node, _)| *node);
        Self { world, switches }
    }

    fn on_since(&self, node: NodeId, time: Time) -> Time {
        let earlier = &self.switches[..self.switches.partition_point(|(at, other, _)| (*other, *at) <= (node, time))];
        match earlier.last() {
            Some(&(at, other, on)) if other == node => {
                if on {
                    at
                } else {
                    Time::NEVER
                }
            }
            _ => self.world.on_since.get(node),
        }
    }

    /// Strikes out those who were off.
    pub(crate) fn check(&self, audience: &mut Audience) {
        if let Some(time) = audience.unchecked.take() {
            audience.listeners.retain(|listener| self.on_since(listener.node, time) != Time::NEVER);
        }
    }

    pub(super) fn outcome_beyond_reach(&self, sent: &Transmission, node: NodeId) -> Outcome {
        let physics = &self.world.physics;
        if !physics.plan.has(sent.frame.source().at(node)) {
            Outcome::OtherChannel
        } else if self.on_since(node, sent.end + physics.propagation_delay) > sent.start + physics.propagation_delay {
            Outcome::RadioOff
        } else {
            Outcome::TooWeak
        }
    }
}

impl Ledger {
    /// Makes the calls of all regions, in the order in which one would have.
    pub(crate) fn replay(&mut self, journals: Vec<Journal>, past: &Past, log: &mut Log) {
        let sorted = journals.into_iter().map(|mut journal| {
            journal.entries.sort_by_key(|(event, _)| *event);
            journal.entries
        });
        let mut entries = sorted.kmerge_by(|one, other| one.0 < other.0).peekable();
        while let Some((event, entry)) = entries.next() {
            log.now = event.time();
            match entry {
                Entry::Observe(event) => log.emit(|| *event),
                Entry::Open(packet) => self.open(packet, log),
                Entry::Copy(packet) => self.copy(packet, log),
                Entry::Deliver(datagram, node) => self.deliver(&datagram, node, log),
                Entry::Blame(packet, hops, node, reason) => self.blame(packet, hops, node, reason, log),
                Entry::Drop(datagram, node, reason) => self.drop_copy(&datagram, node, reason, past.world, log),
                Entry::Release(packet) => self.release(packet, log),
                Entry::Collided(flow) => self.collisions_by_flow[flow.index()] += 1,
                Entry::Tcp(flow, step) => self.count_tcp(flow, step, log),
                Entry::Jamming(node, is_jamming) => self.note_jamming(node, is_jamming, log),
                Entry::Audience(mut audience) => {
                    past.check(&mut audience);
                    self.count_audience(audience, log);
                }
                Entry::Verdict(mut verdict) => {
                    while let Some((_, Entry::Verdict(part))) = entries.next_if(|(next, _)| *next == event) {
                        verdict.add(*part);
                    }
                    self.count_verdict(*verdict, past, log);
                }
            }
        }
    }
}
