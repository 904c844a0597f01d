//! The one interface of routing protocols. It knows of none of them.

mod buffer;
mod context;
mod message;

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sim_core::{Stream, Time};

pub use self::buffer::SendBuffer;
pub use self::context::{Context, View};
pub(crate) use self::context::{Fate, Host, Links, Networks, Note, Overview, Question, Surroundings};
pub use self::message::{Carrier, Journey, Load, Message, NoMessage, Ns2, Ns2Style, Wire};
pub use crate::models::behaviour::Conduct;
use crate::values::description::Described;
use crate::values::{Datagram, DropReason, Hop, NodeId, Table};

/// Makes a node's agent, given its own stream of random numbers.
pub type Maker<A> = Arc<dyn Fn(NodeId, Stream) -> A + Send + Sync>;

/// A protocol. It is implemented by the protocol's [settings](crate::settings).
pub trait Design: Described + Default + Serialize + DeserializeOwned + 'static {
    /// What reports, flags and files call it.
    const NAME: &'static str;

    /// A clone must share nothing that changes, since a snapshot is a clone.
    type Agent: Agent + Clone;

    /// It is called once for a run, with checked settings.
    fn maker(&self) -> Maker<Self::Agent>;

    /// What it asks of the simulation. By default, nothing.
    fn needs(&self) -> Needs {
        Needs::default()
    }
}

/// What costs time or room, and so is done only for a protocol that asks for it.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Needs {
    /// [`Agent::on_start`] is called at every node as the run begins. Otherwise an agent is made when it is first needed.
    pub starts: bool,
    /// [`Agent::on_overheard`] is called.
    pub overhears: bool,
    /// The most that it adds to an application's packet. Payloads must leave room for that.
    pub most_header_bytes: u16,
    /// What the map calls [`Agent::ties`], if they are not next hops.
    pub ties: Option<&'static str>,
    /// How ns-2 would trace the data that it carries.
    #[doc(hidden)]
    pub ns2: Ns2Style,
    /// It forwards nothing.
    #[doc(hidden)]
    pub is_one_hop: bool,
    /// It sees the whole network, and so keeps a run on one thread.
    pub(crate) sees_all: bool,
    /// It may call [`Context::locate`], and so learns at once that a node far away is switched.
    pub(crate) locates: bool,
    /// It finds gateways by itself. Any other is given a packet for the outside with a near gateway as its destination.
    pub(crate) finds_gateways: bool,
}

/// Routing at one node: a state machine that is told what happens, and acts through a [`Context`].
///
/// Each [`Datagram`] that it is given, bare or in a message, must in the end be sent, delivered or dropped, once. For one
/// result from one seed, take random numbers from the node's own stream, and never iterate over a `HashMap`.
pub trait Agent: Send + Sync + 'static {
    /// What it puts on the air, beside applications' bare packets.
    type Message: Message;

    /// The run begins, if [`Needs::starts`], or the radio has come back on.
    fn on_start(&mut self, _cx: &mut Context<Self::Message>) {}

    /// This node's application has a packet to send.
    fn on_send(&mut self, datagram: Datagram, cx: &mut Context<Self::Message>);

    /// A neighbour has sent something to this node, or to all in range.
    fn on_receive(&mut self, from: Hop, load: Load<&Self::Message>, cx: &mut Context<Self::Message>);

    /// A neighbour has sent something to another node. A datagram in it is not this agent's to settle.
    fn on_overheard(&mut self, _from: Hop, _to: NodeId, _load: Load<&Self::Message>, _cx: &mut Context<Self::Message>) {
    }

    /// The MAC gave up on sending this to a neighbour.
    fn on_link_failure(&mut self, _to: Hop, failed: Load<Self::Message>, cx: &mut Context<Self::Message>) {
        failed.datagram().into_iter().for_each(|datagram| cx.drop(*datagram, DropReason::RetryLimit));
    }

    /// When [`Self::on_timer`] is due. It is asked after each input, and after `on_timer` it must be later than now.
    fn deadline(&self) -> Time {
        Time::NEVER
    }

    /// The deadline has come.
    fn on_timer(&mut self, _cx: &mut Context<Self::Message>) {}

    /// The radio is being switched. What the agent holds must be dropped, and its timers stopped.
    fn on_switch_off(&mut self, _cx: &mut Context<Self::Message>) {}

    /// As much as it knows of the way that its next packet would take, after this node. It serves only to draw routes.
    fn way_to(&self, _destination: NodeId, _view: &View) -> Vec<NodeId> {
        Vec::new()
    }

    /// What the inspector shows of this node.
    fn table(&self, _view: &View) -> Table {
        Table::default()
    }

    /// More for the inspector, each table with its title.
    fn details(&self, _view: &View) -> Vec<(&'static str, Table)> {
        Vec::new()
    }

    /// The neighbours that it has picked out, for a layer of the map. By default, its next hop towards the node in `focus`.
    fn ties(&self, focus: Option<NodeId>, view: &View) -> Vec<NodeId> {
        Vec::from_iter(
            focus.filter(|focus| *focus != view.node).and_then(|focus| self.way_to(focus, view).first().copied()),
        )
    }

    /// The packets that wait with it.
    fn held(&self) -> Vec<Datagram> {
        Vec::new()
    }

    /// Asks the processor for what a packet from a neighbour, or else the timer, is about to need beyond the agent itself.
    #[doc(hidden)]
    fn prefetch(&self, _from: Option<NodeId>) {}
}
