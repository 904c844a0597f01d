//! The models, each with its settings. They know nothing of a scenario, or of how a run is driven.
//!
//! Each imports only those before it: `behaviour`, `radio`, `mobility` and `traffic`; then `wires`, `routing`, `mac`, `medium` and `energy`.

pub(crate) mod behaviour;
pub(crate) mod energy;
pub(crate) mod mac;
pub(crate) mod medium;
pub(crate) mod mobility;
pub(crate) mod radio;
pub(crate) mod routing;
pub(crate) mod traffic;
pub(crate) mod wires;
