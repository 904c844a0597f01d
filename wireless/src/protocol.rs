//! A routing protocol of one's own. `examples/flooding.rs` is a whole one, and `docs/own-protocol.md` walks through it.
//!
//! ```
//! use wireless::protocol::{Node, Parcel, Protocol};
//! use wireless::scenario::{Custom, Flow, Group, Routing, Traffic};
//! use wireless::{NodeId, Scenario, Simulation};
//!
//! /// Hands every packet to the node with the next number.
//! #[derive(Clone)]
//! struct Bucket;
//!
//! impl Protocol for Bucket {
//!     fn on_send(&mut self, node: &mut Node, parcel: Parcel) {
//!         if parcel.destination == node.id() {
//!             node.deliver(parcel);
//!         } else {
//!             node.send(NodeId(node.id().0 + 1), &[], Some(parcel));
//!         }
//!     }
//!
//!     fn on_receive(&mut self, node: &mut Node, _: NodeId, _: &[u8], parcel: Option<Parcel>) {
//!         parcel.into_iter().for_each(|parcel| self.on_send(node, parcel));
//!     }
//! }
//!
//! let mut scenario = Scenario::default();
//! scenario.nodes = vec![Group::at(0.0, 0.0), Group::at(200.0, 0.0), Group::at(400.0, 0.0)];
//! scenario.traffic = vec![Traffic::Cbr(Flow::between(0, 2))];
//! scenario.routing = Routing::Custom(Custom::new("bucket", Bucket));
//! assert_eq!(Simulation::new(scenario)?.run().totals.packets.delivery_ratio, Some(1.0));
//! # Ok::<(), wireless::scenario::Invalid>(())
//! ```

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use sim_core::Time;

use crate::inspect::Table;
pub use crate::routing::custom::Node;
use crate::{Datagram, DropReason, NodeId};

/// Routing at one node: a state machine that is told what happens, and acts through [`Node`].
///
/// A clone must share nothing that changes, since a snapshot is a clone. For one result from one seed, take time and
/// random numbers from [`Node`] alone, and never iterate over a `HashMap`.
pub trait Protocol: Clone + Send + Sync + 'static {
    /// The run begins, or the radio has come back on.
    fn on_start(&mut self, _node: &mut Node) {}

    /// This node's application has a packet to send.
    fn on_send(&mut self, node: &mut Node, parcel: Parcel);

    /// A neighbour has sent this node, or all in range, a header and maybe a packet.
    fn on_receive(&mut self, node: &mut Node, from: NodeId, header: &[u8], parcel: Option<Parcel>);

    /// A timer has run out.
    fn on_timer(&mut self, _node: &mut Node, _token: u64) {}

    /// The MAC gave up on sending this to a neighbour.
    fn on_link_failure(&mut self, node: &mut Node, _neighbour: NodeId, _header: &[u8], parcel: Option<Parcel>) {
        parcel.into_iter().for_each(|parcel| node.drop(parcel, DropReason::RetryLimit));
    }

    /// The next hop towards a destination, if one is known. It serves only to draw routes.
    fn next_hop(&self, _destination: NodeId, _now: Time) -> Option<NodeId> {
        None
    }

    /// What the inspector shows of this node.
    fn table(&self, _now: Time) -> Table {
        Table::default()
    }
}

/// A copy of an application's packet, in a protocol's care for the length of one call.
///
/// Send, deliver, hold or drop it through [`Node`]. One that is merely let go counts as [`DropReason::Discarded`].
#[derive(Debug)]
pub struct Parcel<'a> {
    pub(crate) datagram: Datagram,
    pub(crate) call: PhantomData<&'a ()>,
}

impl Deref for Parcel<'_> {
    type Target = Datagram;
    fn deref(&self) -> &Datagram {
        &self.datagram
    }
}

/// What happens to a [`Protocol`].
pub(crate) enum Input<'a> {
    Start,
    Send(Parcel<'a>),
    Receive(NodeId, &'a [u8], Option<Parcel<'a>>),
    Timer(u64),
    LinkFailure(NodeId, &'a [u8], Option<Parcel<'a>>),
}

/// A [`Protocol`] of any type.
pub(crate) trait AnyProtocol: Send + Sync {
    fn handle(&mut self, node: &mut Node, input: Input);
    fn next_hop(&self, destination: NodeId, now: Time) -> Option<NodeId>;
    fn table(&self, now: Time) -> Table;
    fn boxed(&self) -> Box<dyn AnyProtocol>;
}

impl<P: Protocol> AnyProtocol for P {
    fn handle(&mut self, node: &mut Node, input: Input) {
        match input {
            Input::Start => self.on_start(node),
            Input::Send(parcel) => self.on_send(node, parcel),
            Input::Receive(from, header, parcel) => self.on_receive(node, from, header, parcel),
            Input::Timer(token) => self.on_timer(node, token),
            Input::LinkFailure(neighbour, header, parcel) => self.on_link_failure(node, neighbour, header, parcel),
        }
    }

    fn next_hop(&self, destination: NodeId, now: Time) -> Option<NodeId> {
        Protocol::next_hop(self, destination, now)
    }

    fn table(&self, now: Time) -> Table {
        Protocol::table(self, now)
    }

    fn boxed(&self) -> Box<dyn AnyProtocol> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn AnyProtocol> {
    fn clone(&self) -> Self {
        (**self).boxed()
    }
}

impl std::fmt::Debug for dyn AnyProtocol {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a protocol")
    }
}

/// The protocol as each node first has it.
#[derive(Clone, Debug)]
pub(crate) struct Maker(pub(crate) Arc<dyn AnyProtocol>);

impl Maker {
    pub(crate) fn new(protocol: impl Protocol) -> Self {
        Self(Arc::new(protocol))
    }
}
