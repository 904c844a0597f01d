//! The lowest floor: plain values, which know of no model.

mod datagram;
pub mod description;
mod distribution;
mod geometry;
mod ids;
mod per_node;
mod prefetch;
mod priority;
pub(crate) mod real;
mod share;
mod table;
mod typed;

pub use self::datagram::{Datagram, DropReason, Transport};
pub(crate) use self::datagram::{IP_BYTES, MOST_BYTES, MOST_TCP_PAYLOAD, MOST_UDP_PAYLOAD, TCP_BYTES, UDP_BYTES};
pub use self::distribution::{Distribution, Exponential, LogNormal, Pareto};
pub use self::geometry::Point;
pub(crate) use self::geometry::PointIndex;
pub(crate) use self::ids::{Ear, LookupMap, Purpose};
pub use self::ids::{FlowId, Hop, InterfaceId, NodeId, PacketId, Role};
pub(crate) use self::per_node::PerNode;
pub(crate) use self::prefetch::{FEWEST_NODES, prefetch, prefetch_end, prefetch_start};
pub use self::priority::Priority;
pub use self::real::Real;
pub(crate) use self::share::{Held, Seat, Share, residents};
pub use self::table::{Cell, Table};
pub use self::typed::{NodeRef, Power, Spread, Threshold};
