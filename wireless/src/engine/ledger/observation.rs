//! What can be seen of a run. Both engines give the same stream, and listening changes nothing.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use crate::models::mac::{MacChange, Transmission};
use crate::models::medium::{Cause, Setup};
use crate::models::radio::Outcome;
use crate::models::routing::Packet;
use crate::values::{Datagram, DropReason, FlowId, NodeId, PacketId, Point, Real};

/// Something that happened.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// When.
    pub time: Time,
    /// What.
    pub event: Event,
}

/// The kinds of [`Observation`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// A node began to transmit.
    #[non_exhaustive]
    FrameStarted {
        /// The frame, and its time and place.
        transmission: Transmission,
        /// What a data frame carries, or what an RTS asks to send.
        packet: Option<Packet>,
    },
    /// A frame finished arriving.
    #[non_exhaustive]
    FrameEnded {
        /// The frame, and its time and place.
        transmission: Transmission,
        /// What became of it at each addressee. Those of a broadcast are the radios where it is strong enough.
        outcomes: Vec<(NodeId, Outcome)>,
        /// If any of them lost it to another frame, why the first of those did.
        collision: Option<Cause>,
    },
    /// A node's MAC changed state.
    #[non_exhaustive]
    Mac {
        /// Where.
        node: NodeId,
        /// How.
        change: MacChange,
        /// Which of its radios.
        channel: u8,
    },
    /// A route was made, changed or lost. One that simply times out is not reported.
    #[non_exhaustive]
    Route {
        /// Whose route.
        node: NodeId,
        /// Where it leads.
        destination: NodeId,
        /// `None` if it was lost.
        next_hop: Option<NodeId>,
        /// Its length.
        hops: u8,
    },
    /// One copy of an application packet took a step.
    #[non_exhaustive]
    Packet {
        /// Where.
        node: NodeId,
        /// The copy.
        datagram: Datagram,
        /// The step.
        step: PacketStep,
        /// The source route that it is queued with, if any.
        route: Option<Arc<[NodeId]>>,
    },
    /// The last copy of an undelivered packet is gone. Each packet has this fate, or is delivered, at most once.
    #[non_exhaustive]
    PacketLost {
        /// Which packet.
        packet: PacketId,
        /// Where the copy that got furthest was dropped.
        node: NodeId,
        /// Why that copy was dropped.
        reason: DropReason,
    },
    /// The last copy of a packet is gone, whatever its fate. Nothing more will be heard of it.
    #[non_exhaustive]
    PacketGone {
        /// Which packet.
        packet: PacketId,
    },
    /// A packet of a broadcast flow has left the air, or its sender's queue had no room for it.
    #[non_exhaustive]
    Audience {
        /// Its sender.
        node: NodeId,
        /// Which packet.
        packet: PacketId,
        /// Whether it was on the air.
        was_aired: bool,
        /// The radios that were on and within the sender's nominal range, each with whether it decoded the packet.
        in_range: Vec<(NodeId, bool)>,
    },
    /// A routing packet was handed to the MAC.
    #[non_exhaustive]
    RoutingPacket {
        /// Where.
        node: NodeId,
        /// For whom, which may be [`NodeId::BROADCAST`].
        next_hop: NodeId,
        /// The packet.
        packet: Packet,
    },
    /// A TCP sender's congestion window or threshold changed.
    #[non_exhaustive]
    Window {
        /// Whose.
        flow: FlowId,
        /// The window, in bytes.
        congestion_window: u64,
        /// The slow-start threshold, in bytes.
        threshold: u64,
    },
    /// A TCP sender's retransmission timer ran out.
    #[non_exhaustive]
    Timeout {
        /// Whose.
        flow: FlowId,
    },
    /// A node's battery ran out. If its radio was on, [`Event::Switched`] follows.
    #[non_exhaustive]
    Died {
        /// Which node.
        node: NodeId,
    },
    /// A radio was switched.
    #[non_exhaustive]
    Switched {
        /// Whose.
        node: NodeId,
        /// Whether it is now on.
        on: bool,
    },
    /// A node is suddenly elsewhere.
    #[non_exhaustive]
    Jumped {
        /// Which node.
        node: NodeId,
        /// Where it is now.
        to: Point,
    },
    /// A command has changed a node's power, rate or contention window.
    #[non_exhaustive]
    Tuned {
        /// Which node.
        node: NodeId,
        /// What it has now.
        setup: Setup,
    },
    /// A command has cut or mended a wire.
    #[non_exhaustive]
    Link {
        /// One end.
        from: NodeId,
        /// The other.
        to: NodeId,
        /// Whether it was mended.
        is_up: bool,
    },
    /// A fluid flow has begun, paused, resumed or ended.
    #[non_exhaustive]
    Fluid {
        /// Which flow.
        flow: FlowId,
        /// Its payload from now on, unless TCP finds the rate.
        rate_bps: Option<f64>,
    },
    /// A command has stopped a flow.
    #[non_exhaustive]
    Stopped {
        /// Which flow.
        flow: FlowId,
    },
    /// A real program has sent a frame, or a node with no program has answered one. Its [`PacketStep::Created`] follows.
    #[non_exhaustive]
    Real {
        /// Where.
        node: NodeId,
        /// The packet that carries it.
        packet: PacketId,
        /// What it is.
        headers: Real,
        /// Its bytes, from Ethernet's header on.
        frame: Arc<[u8]>,
    },
}

impl Event {
    pub(crate) fn datagram_mut(&mut self) -> Option<&mut Datagram> {
        match self {
            Self::Packet { datagram, .. } => Some(datagram),
            Self::FrameStarted { packet, .. } => packet.as_mut()?.datagram_mut(),
            _ => None,
        }
    }

    pub(crate) fn step(node: NodeId, datagram: Datagram, step: PacketStep) -> Self {
        Self::Packet { node, datagram, step, route: None }
    }
}

/// A step in the journey of one copy of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum PacketStep {
    /// The application made it.
    Created,
    /// TCP sent it again.
    Resent,
    /// It waits for a route.
    Buffered,
    /// It was handed to the MAC, for this next hop.
    Queued(NodeId),
    /// It arrived over the air, or by wire.
    Received,
    /// It is the first copy to reach the application.
    Delivered,
    /// It was dropped. Another copy may live on.
    Dropped(DropReason),
    /// It was sent through a wormhole's tunnel, to this node.
    Tunnelled(NodeId),
    /// It is about to be dropped, because of this jammer.
    Jammed(NodeId),
    /// It joined the queue of a wire, to this node.
    Wired(NodeId),
}
