//! Wires, as a scenario has them.

use crate::values::NodeRef;
use crate::values::description::{Checker, choice, is_usual, settings};

settings! {
    /// A wire between two nodes. Each direction has the whole rate, and a queue of its own.
    pub struct Link {
        /// One end. Between groups, each member of the larger gets a wire, and the smaller's members share them out in order.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub from: Option<NodeRef> = None;
        /// The other end.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub to: Option<NodeRef> = None;
        /// It counts IP's bytes, and no framing.
        pub mbps: f64 = 100.0, label("Rate").unit("Mb/s").within(1e-6, 1e7).hint("it is in Mb/s");
        /// The time that a bit takes from end to end.
        pub delay: f64 = 0.001, unit("s").within(0.0, 1e4);
        /// The most packets that can wait, beside the one being sent.
        pub queue: u32 = 50, unit("packets").within(0.0, 1e7);
        /// The share of packets that are lost on the way, each by itself.
        #[serde(skip_serializing_if = "is_usual")]
        pub loss: f64 = 0.0, within(0.0, 1.0);
        /// Random early detection. By default, only a full queue drops.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub red: Option<Red> = None, label("RED");
        /// What `to` is to `from`, if they are in two autonomous systems. Nodes that plain links join are one system.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub relation: Option<Relation> = None;
    }
    checked by Link::relations
}

impl Link {
    /// With the usual rate, delay and queue.
    pub fn between(from: impl Into<NodeRef>, to: impl Into<NodeRef>) -> Self {
        Self { from: Some(from.into()), to: Some(to.into()), ..Self::default() }
    }

    fn relations(&self, checker: &mut Checker) {
        if let Some(red) = self.red.filter(|red| red.min >= self.queue.into()) {
            checker.warn(
                "red.min",
                format!("the queue of {} never gets beyond {}, so RED drops nothing", self.queue, red.min),
            );
        }
    }
}

settings! {
    /// Floyd and Jacobson's random early detection, by packets.
    #[derive(Copy)]
    pub struct Red {
        /// From this mean length of the queue on, packets are dropped by chance.
        pub min: f64 = 5.0, label("Lower threshold").unit("packets").within(0.0, 1e7);
        /// At this one, the chance has risen to `chance`.
        pub max: f64 = 15.0, label("Upper threshold").unit("packets").within(0.0, 1e7);
        /// Drops are spaced evenly, which makes them about twice as frequent as this.
        pub chance: f64 = 0.1, within(0.0, 1.0);
        /// What each arrival counts in the mean.
        pub weight: f64 = 0.002, within(1e-9, 1.0);
        /// Whether the chance rises on to 1 at twice `max`. If not, all are dropped from `max` on.
        pub gentle: bool = true;
    }
    checked by |red: &Red, checker: &mut Checker| {
        if red.min >= red.max {
            checker.error("max", format!("must be above min, {}", red.min));
        }
    }
}

impl Red {
    /// Before drops are spaced.
    pub(super) fn chance_at(&self, mean: f64) -> f64 {
        match mean {
            _ if mean < self.max => (self.chance * (mean - self.min) / (self.max - self.min)).max(0.0),
            _ if self.gentle => (self.chance + (1.0 - self.chance) * (mean / self.max - 1.0)).min(1.0),
            _ => 1.0,
        }
    }

    /// The mean after `count` arrivals that have each found that `length`.
    pub(super) fn follow(&self, mean: f64, length: f64, count: f64) -> f64 {
        length + (mean - length) * libm::pow(1.0 - self.weight, count)
    }
}

choice! {
    /// What one autonomous system is to another.
    #[derive(Copy, Eq)]
    pub enum Relation {
        /// It pays to be reached, and to reach all others.
        Customer;
        /// Each carries the other's packets to its own customers, and no further.
        Peer;
        /// It is paid.
        Provider;
    }
}

impl Relation {
    pub(super) fn reversed(self) -> Self {
        match self {
            Self::Customer => Self::Provider,
            Self::Peer => Self::Peer,
            Self::Provider => Self::Customer,
        }
    }
}
