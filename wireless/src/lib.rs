//! A frame-by-frame model of a wireless ad hoc network: radio, 802.11 DCF, mobility, routing and traffic.
//!
//! A [`Scenario`] and its seed define exactly one history. The [`Engine`], stepping, cloning and observing never
//! change it. This crate touches no file and no clock.
//!
//! ```
//! use wireless::scenario::{Flow, Group, Traffic};
//! use wireless::{Event, Scenario, Simulation, Time};
//!
//! // Three nodes 200 m apart: the ends need the middle one as a relay.
//! let mut scenario = Scenario::default();
//! scenario.duration = 10.0;
//! scenario.nodes = vec![Group::at(0.0, 0.0), Group::at(200.0, 0.0), Group::at(400.0, 0.0)];
//! scenario.traffic = vec![Traffic::Cbr(Flow::between(0, 2))];
//! let mut simulation = Simulation::new(scenario)?;
//!
//! // Watch the first second.
//! simulation.observe(true);
//! simulation.run_until(Time::from_secs(1));
//! assert!(simulation.observations().any(|seen| matches!(seen.event, Event::Route { hops: 2, .. })));
//! simulation.observe(false);
//!
//! let packets = simulation.run().totals.packets;
//! assert_eq!((packets.sent, packets.delivered, packets.mean_hops), (40, 40, Some(2.0)));
//! # Ok::<(), wireless::scenario::Invalid>(())
//! ```

mod airtime;
mod energy;
mod geometry;
mod ids;
pub mod inspect;
mod mac;
mod medium;
mod metrics;
mod mobility;
mod observation;
mod packet;
mod per_node;
mod prefetch;
pub mod protocol;
mod radio;
mod roster;
mod routing;
pub mod scenario;
mod simulation;
mod traffic;

pub use airtime::Airtime;
pub use geometry::Point;
pub use ids::{FlowId, NodeId, PacketId, Role};
pub use mac::{Frame, FrameKind};
pub use medium::{Cause, Engine, Transmission};
pub use metrics::{
    Band, BatteryReport, BroadcastReport, BroadcastTotals, Causes, Effort, EnergyReport, FlowReport, Interval, Packets,
    Report, RequestReport, TcpReport, Totals,
};
#[doc(hidden)]
pub use metrics::{Bias, Glance};
pub use observation::{Event, MacChange, Observation, PacketStep};
pub use packet::{Datagram, DropReason, Packet, Transport};
pub use radio::Outcome;
pub use routing::{AodvMessage, CustomPacket, DsrBody, DsrPacket, RouteError, RouteReply, RouteRequest};
pub use scenario::Scenario;
pub use sim_core::Time;
#[doc(hidden)]
pub use simulation::FlowPlan;
pub use simulation::Simulation;
