//! The packets that are lost to jammers. `docs/misbehaviour.md` has the rule.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::models::behaviour::Behaviour;
use crate::models::mac::Frame;
use crate::models::medium::World;
use crate::values::{Datagram, DropReason, LookupMap, NodeId};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Noise {
    /// Those that have begun, and have power.
    pub(super) jammers: BTreeSet<NodeId>,
    /// The nodes whose latest exchange was lost to noise, and whose noise that was.
    spoilt: LookupMap<NodeId, NodeId>,
}

impl Noise {
    /// A frame has just been judged.
    pub(super) fn note_fate(&mut self, frame: &Frame, spoilt_by: Option<NodeId>) {
        let owner = if frame.is_response() { frame.receiver } else { frame.sender };
        match spoilt_by {
            Some(jammer) => self.spoilt.insert(owner, jammer),
            None => self.spoilt.remove(&owner),
        };
    }

    /// The jammer, if any, for whose sake a node drops a packet now.
    pub(super) fn culprit(
        &self,
        node: NodeId,
        datagram: &Datagram,
        reason: DropReason,
        now: Time,
        world: &World,
    ) -> Option<NodeId> {
        use DropReason::{BufferFull, BufferTimeout, NoRoute, NodeOff, QueueFull, RetryLimit};
        let silencer = |node: NodeId| self.silencer(node, now, world);
        match reason {
            NodeOff => self.jammers.get(&node).copied(),
            QueueFull | RetryLimit | NoRoute | BufferFull | BufferTimeout => (self.spoilt.get(&node).copied())
                .or_else(|| silencer(node))
                .or_else(|| Some(datagram.destination).filter(|to| *to != NodeId::BROADCAST).and_then(silencer)),
            _ => None,
        }
    }

    /// The jammer that a node is, or whose unbroken noise keeps each of its radios from ever sending.
    fn silencer(&self, node: NodeId, now: Time, world: &World) -> Option<NodeId> {
        let plan = &world.physics.plan;
        let is_unbroken = |jammer| matches!(world.cast.behaviour(jammer, now), Some(Behaviour::Jammer(it)) if !it.reactive && it.gap == 0.0);
        let is_sensed = |jammer: NodeId| {
            world.steady_watts(jammer, node, now) >= world.physics.levels.sense
                && plan.shared(node, jammer).count() == plan.channels(node).len()
        };
        self.jammers.iter().copied().find(|jammer| *jammer == node || (is_unbroken(*jammer) && is_sensed(*jammer)))
    }
}
