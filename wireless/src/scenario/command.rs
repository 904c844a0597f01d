//! What is done to a running network.

use serde::{Deserialize, Serialize};

use super::{Flow, NodeRef, Traffic};

/// An action at a time. Commands at one time take effect in the order written.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Command {
    /// When.
    pub at: f64,
    /// What.
    pub action: Action,
}

impl Command {
    /// An action at a time.
    pub fn new(at: f64, action: Action) -> Self {
        Self { at, action }
    }

    /// The flows that it starts, if any. A single packet is a flow of one.
    pub(crate) fn traffic(&self) -> Option<Traffic> {
        match &self.action {
            Action::StartFlow(traffic) => Some(traffic.clone()),
            Action::Send { from, to, size } => Some(Traffic::Cbr(Flow {
                size: (*size).into(),
                packets: Some(1),
                ..Flow::between(from.clone(), to.clone())
            })),
            Action::Move { .. } | Action::SwitchOff(_) | Action::SwitchOn(_) => None,
        }
    }
}

/// Something done to a running network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a box would burden every caller, and commands are few")]
pub enum Action {
    /// The node jumps to a point, and stays there.
    Move {
        /// Which node.
        node: NodeRef,
        /// Where to.
        to: (f64, f64),
    },
    /// The radio goes off, and the node loses the packets that it holds. A frame already on the air is finished.
    SwitchOff(NodeRef),
    /// The radio comes back on.
    SwitchOn(NodeRef),
    /// One UDP packet is sent.
    Send {
        /// The source.
        from: NodeRef,
        /// The destination.
        to: NodeRef,
        /// The payload, in bytes.
        #[serde(default = "Flow::usual_size")]
        size: u32,
    },
    /// Flows start, now or at their own `start` if that is later.
    StartFlow(Traffic),
}
