//! What a [`Simulation`](crate::Simulation) tells when it is asked about a node, a link or a frame. Asking changes nothing.

pub use crate::models::energy::Charge;
pub use crate::models::mac::{Activity, MacState, RadioState, Status};
pub use crate::models::medium::Setup;
pub use crate::models::traffic::tcp::{TcpPhase, TcpStatus};
#[doc(hidden)]
pub use crate::simulation::Conflict;
pub use crate::simulation::{HINDSIGHT, Lane, Link, Overlap, Ranges, Reception, Span, Times, WireId};
pub use crate::values::{Cell, Table};
