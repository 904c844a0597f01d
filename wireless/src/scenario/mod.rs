//! What to simulate, as plain data. `docs/reference.md` lists the same fields as they are typed in a file.
//!
//! Lengths are metres and times are seconds, unless a field's name says otherwise. Every type has a default: start
//! from it and set fields.

mod background;
mod check;
mod command;
mod flat;
mod flows;
mod generators;
mod names;
mod networks;
mod nodes;
mod programs;
mod unfolding;

use std::iter::repeat_n;

use sim_core::Time;

pub use self::background::Background;
pub(crate) use self::check::{check_command, check_fields};
pub use self::command::{Action, Command, Tune};
pub(crate) use self::flat::Flat;
pub(crate) use self::flows::planner;
pub(crate) use self::names::Names;
pub use self::networks::{Dumbbell, Layout, Network, Star, Subnet, TransitStub, Tree};
pub use self::nodes::Group;
pub use self::programs::{Program, Recording, Sent, Tape};
pub use crate::models::behaviour::{Behaviour, Blackhole, Greyhole, Jammer, Selfish, Wormhole};
pub use crate::models::energy::Battery;
pub use crate::models::mac::{Aarf, Arf, Class, Classes, EifsAfter, Mac, Minstrel, OwnMac, RateControl, Rts};
pub use crate::models::mobility::{
    GaussMarkov, Grid, Highway, Line, Manhattan, Mobility, Placement, RandomWaypoint, ReferencePoint, Ring,
};
use crate::models::radio::Tuning;
pub use crate::models::radio::{
    AirToGround, Building, Capture, Environment, Fading, FreeSpace, Nakagami, Preset, Propagation, Radio, Rayleigh,
    Reception, Shadowing, Wall,
};
pub use crate::models::routing::settings::*;
pub use crate::models::traffic::{Flow, Fluid, Traffic};
pub use crate::models::wires::{Link, Red, Relation};
use crate::values::description::settings;
pub use crate::values::description::{Invalid, Problem};
pub use crate::values::{Distribution, Exponential, LogNormal, NodeRef, Pareto, Power, Priority, Spread, Threshold};

/// The newest scenario format that this version reads.
pub const FORMAT_VERSION: u32 = 1;

settings! {
    /// A network, its traffic and a seed. It defines exactly one history.
    pub struct Scenario {
        /// The format version.
        pub version: u32 = FORMAT_VERSION;
        /// A short name, for reports.
        pub title: String = String::new();
        /// A sentence on what it shows.
        pub description: String = String::new();
        /// Simulated time.
        pub duration: f64 = 60.0, period();
        /// The figures leave out the time before this.
        pub warmup: f64 = 0.0, label("Warm-up").time();
        /// The source of all randomness.
        pub seed: u64 = 1;
        /// The width and height within which nodes are placed at random and roam, from the origin.
        pub area: (f64, f64) = (1000.0, 1000.0), length();
        /// The radio that every node has.
        pub radio: Radio = Radio::default();
        /// The 802.11 settings.
        pub mac: Mac = Mac::default();
        /// The routing protocol. With none, every packet is sent in one hop.
        pub routing: Routing = Routing::default(), label("Protocol");
        /// Every node gets one, unless its group says otherwise. By default, energy is not modelled.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub battery: Option<Battery> = None, label("Batteries");
        /// An image or roads, for the window to draw under the nodes.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub background: Option<Background> = None;
        /// Obstacles to radio.
        pub walls: Vec<Wall> = Vec::new();
        /// Obstacles with an inside. In a file, this can also name SUMO's polygon file.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub buildings: Vec<Building> = Vec::new();
        /// The nodes, numbered from 0 in this order.
        pub nodes: Vec<Group> = Vec::new();
        /// Named parts, for `networks` to use.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub subnets: Vec<Subnet> = Vec::new();
        /// Generated networks, and copies of subnets. Their nodes are numbered after those of `nodes`.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub networks: Vec<Network> = Vec::new();
        /// The wires.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub links: Vec<Link> = Vec::new();
        /// The flows.
        pub traffic: Vec<Traffic> = Vec::new(), label("Kind");
        /// What is done to the running network.
        pub commands: Vec<Command> = Vec::new();
        /// Real programs, for `airhop emulate`.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub programs: Vec<Program> = Vec::new();
        /// What real programs once sent.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub recording: Option<Recording> = None;
    }
}

impl Scenario {
    /// The same scenario, with what the radio's preset stands for written out.
    #[must_use]
    pub fn resolved(mut self) -> Self {
        let tuning = self.tuning(&self.radio);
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

    /// The group of each node, in order.
    pub(crate) fn members(&self) -> impl Iterator<Item = &Group> + Clone {
        self.nodes.iter().flat_map(|group| repeat_n(group, group.count as usize))
    }

    /// The battery of each node, in order.
    pub(crate) fn batteries(&self) -> impl Iterator<Item = Option<Battery>> + Clone {
        // A battery feeds a radio, so the scenario's is not for a server.
        let has_wires = !self.links.is_empty() || !self.networks.is_empty();
        let is_fed = move |group: &Group| !(group.mains || (has_wires && group.channels.as_deref() == Some(&[])));
        self.members().map(move |group| group.battery.or(self.battery.filter(|_| is_fed(group))))
    }

    /// Each entry of traffic, written or started by a command, with its path and the time before which it cannot start.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (String, Traffic, Time)> {
        let written =
            (0..).zip(&self.traffic).map(|(index, traffic)| (format!("traffic.{index}"), traffic.clone(), Time::ZERO));
        written.chain((0..).zip(&self.commands).filter_map(|(index, command)| {
            command.traffic().map(|traffic| (format!("commands.{index}"), traffic, Time::from_secs_f64(command.at)))
        }))
    }

    /// Checks that no command stops a flow beyond the `count` that there are.
    pub(crate) fn check_stops(&self, count: usize) -> Result<(), Invalid> {
        (0..).zip(&self.commands).try_for_each(|(index, command)| {
            command.check_stop(count).map_err(|message| Invalid::at(format!("commands.{index}.action"), message))
        })
    }

    /// With that radio in place of its own.
    pub(crate) fn tuning(&self, radio: &Radio) -> Tuning {
        let inner = self.subnets.iter().flat_map(|subnet| &subnet.nodes);
        self.mac.tuning(radio, self.nodes.iter().chain(inner).map(|group| &group.mac))
    }
}
