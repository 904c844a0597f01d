//! A frame-by-frame model of a wireless ad hoc network: radio, 802.11, mobility, routing and traffic.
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

// The floors, from the bottom. Each imports only those before it.
mod values;

mod models;

pub mod scenario;

mod engine;

mod simulation;

// These only re-export.
pub mod inspect;
pub mod protocol;
pub mod routing;

pub use sim_core::Time;

pub use self::engine::ledger::{
    Band, BatteryReport, BroadcastReport, BroadcastTotals, Causes, ChannelReport, Effort, EnergyReport, Event,
    FlowReport, FluidReport, Interval, LinkReport, Observation, PacketStep, Packets, RankEffort, RateReport, Report,
    RequestReport, TcpReport, Totals, WireTotals,
};
#[doc(hidden)]
pub use self::engine::ledger::{Bias, Glance};
#[doc(hidden)]
pub use self::engine::{Arrival, Passed, Unreadable};
pub use self::models::energy::Airtime;
pub use self::models::mac::{Frame, FrameKind, MacChange, Transmission};
pub use self::models::medium::{Cause, Engine};
pub use self::models::radio::Outcome;
pub use self::models::routing::custom::CustomPacket;
pub use self::models::routing::messages::*;
pub use self::models::routing::{DsrBody, Packet, RouteError, RouteReply, RouteRequest};
pub use self::scenario::Scenario;
pub use self::simulation::Simulation;
#[doc(hidden)]
pub use self::simulation::{FlowPlan, Team};
pub use self::values::{
    Datagram, DropReason, FlowId, NodeId, PacketId, Point, Priority, Real, Role, Transport, description,
};
