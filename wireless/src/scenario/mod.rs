//! What to simulate, as plain data. `docs/scenario.md` describes the same fields as they are typed in a file.
//!
//! Lengths are metres and times are seconds, unless a field's name says otherwise. Every type has a default: start
//! from it and set fields.

mod battery;
mod check;
mod command;
mod distribution;
mod mac;
mod names;
mod nodes;
mod radio;
mod routing;
mod traffic;
mod values;

use serde::{Deserialize, Serialize};

pub use battery::Battery;
pub(crate) use check::check_command;
pub use check::{Invalid, Problem};
pub use command::{Action, Command};
pub use distribution::{Distribution, Exponential, LogNormal, Pareto};
pub use mac::{Mac, Rts};
pub(crate) use names::Names;
pub use nodes::{Grid, Group, Line, Manhattan, Mobility, Placement, RandomWaypoint, Ring};
pub use radio::{Capture, Fading, FreeSpace, Nakagami, Preset, Propagation, Radio, Rayleigh, Shadowing, Wall};
pub use routing::{Aodv, Custom, Dsr, Oracle, Routing};
pub use traffic::{Flow, Traffic};
pub use values::{NodeRef, Power, Spread, Threshold};

use crate::radio::Tuning;

/// The newest scenario format that this version reads.
pub const FORMAT_VERSION: u32 = 1;

/// A network, its traffic and a seed. It defines exactly one history.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Scenario {
    /// The format version.
    pub version: u32,
    /// A short name for reports.
    pub title: String,
    /// A sentence on what it shows.
    pub description: String,
    /// Simulated time.
    pub duration: f64,
    /// The figures leave out the time before this.
    pub warmup: f64,
    /// The source of all randomness.
    pub seed: u64,
    /// The width and height within which nodes are placed at random and roam, from the origin.
    pub area: (f64, f64),
    /// The radio that every node has.
    pub radio: Radio,
    /// The 802.11 settings.
    pub mac: Mac,
    /// The routing protocol.
    pub routing: Routing,
    /// The battery of every node whose group gives none. By default, energy is not modelled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub battery: Option<Battery>,
    /// Obstacles to radio.
    pub walls: Vec<Wall>,
    /// The nodes, numbered from 0 in this order.
    pub nodes: Vec<Group>,
    /// The flows.
    pub traffic: Vec<Traffic>,
    /// What is done to the running network.
    pub commands: Vec<Command>,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            version: FORMAT_VERSION,
            title: String::new(),
            description: String::new(),
            duration: 60.0,
            warmup: 0.0,
            seed: 1,
            area: (1000.0, 1000.0),
            radio: Radio::default(),
            mac: Mac::default(),
            routing: Routing::default(),
            battery: None,
            walls: Vec::new(),
            nodes: Vec::new(),
            traffic: Vec::new(),
            commands: Vec::new(),
        }
    }
}

impl Scenario {
    /// The same scenario, with what the radio's preset stands for written out.
    #[must_use]
    pub fn resolved(mut self) -> Self {
        let tuning = Tuning::new(&self.radio, &self.mac);
        self.radio = Radio {
            range: Some(tuning.range),
            sense_range: Some(tuning.sense_range),
            interference_range: tuning.interference_range,
            power: Some(tuning.power),
            frequency_mhz: Some(tuning.frequency_mhz),
            noise_dbm: Some(tuning.noise_dbm),
            capture_db: Some(tuning.capture_db),
            cca_time: Some(tuning.cca_time),
            ..self.radio
        };
        self.mac.data_rate_mbps.get_or_insert(tuning.data.mbps);
        self.mac.basic_rate_mbps.get_or_insert(tuning.basic.mbps);
        self.mac.cw_min = Some(tuning.cw_min);
        self
    }
}
