//! The devices of real programs: the frames that are yet to enter the network, and the bytes of those that are in it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use sim_core::Time;

use crate::models::traffic::{Source, ethernet};
use crate::scenario::{Flat, Sent};
use crate::values::{FlowId, LookupMap, NodeId, PacketId, Priority};

/// The frames with the same source, destination and priority are one flow.
pub(super) type Ends = (NodeId, NodeId, Priority);

/// A frame that has reached a program's node.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Arrival {
    pub time: Time,
    pub node: NodeId,
    pub frame: Vec<u8>,
}

/// What has passed through the devices of a live run, until it is taken.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Passed {
    pub sent: Vec<Sent>,
    pub arrivals: Vec<Arrival>,
}

#[derive(Clone, Debug)]
pub(super) struct Carried {
    pub(super) frame: Arc<[u8]>,
    pub(super) is_answered: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Devices {
    pub(crate) nodes: BTreeSet<NodeId>,
    pub(crate) flows: BTreeSet<FlowId>,
    /// Each has its event.
    pub(super) waiting: VecDeque<Sent>,
    /// How many of the recording's frames have joined those.
    pub(super) played: usize,
    /// Each flow, and how many packets it has had.
    pub(super) numbers: BTreeMap<Ends, (FlowId, u64)>,
    /// Those that are gone are struck out whenever there are more than `room`.
    pub(super) carried: LookupMap<PacketId, Carried>,
    pub(super) room: usize,
    /// Only for a caller who has asked.
    pub(crate) passed: Option<Passed>,
}

/// The frame has been checked.
pub(super) fn ends(sent: &Sent, frame: &[u8], scenario: &Flat) -> Ends {
    let priority = if scenario.mac.edca { ethernet::gist(frame).2 } else { Priority::BestEffort };
    (sent.node, sent.addressee(scenario.names.count()).expect("it has been checked"), priority)
}

/// The first frame of each of a recording's flows.
type Firsts = VecDeque<(Ends, Sent)>;

impl Devices {
    pub(super) fn new(scenario: &Flat) -> Option<(Box<Self>, Firsts)> {
        let (recording, mut known) = (scenario.recording.as_ref()?, BTreeSet::new());
        let all = recording.frames.0.iter().map(|sent| (ends(sent, &sent.whole(), scenario), sent));
        let firsts = all.filter(|(ends, _)| known.insert(*ends)).map(|(ends, sent)| (ends, sent.clone())).collect();
        Some((
            Box::new(Self { nodes: recording.nodes.iter().copied().map(NodeId).collect(), ..Self::default() }),
            firsts,
        ))
    }

    pub(super) fn begin_flow(&mut self, ends @ (from, to, priority): Ends, flow: usize, at: Time) -> Source {
        self.numbers.insert(ends, (FlowId(flow as u32), 0));
        self.flows.insert(FlowId(flow as u32));
        Source::real(from, to, priority, at)
    }
}
