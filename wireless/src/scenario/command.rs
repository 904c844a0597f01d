//! What is done to a running network.

use crate::models::traffic::{Flow, Traffic};
use crate::values::description::{Checker, choice, settings};
use crate::values::{NodeRef, Power};

settings! {
    /// An action at a time. Commands at one time take effect in the order written.
    pub struct Command {
        /// When.
        pub at: f64, time();
        /// What. A group's name applies it to each member.
        pub action: Action;
    }
}

impl Command {
    /// An action at a time.
    pub fn new(at: f64, action: Action) -> Self {
        Self { at, action }
    }

    /// If it stops a flow, that must be among the `count` that there are.
    pub(crate) fn check_stop(&self, count: usize) -> Result<(), String> {
        match self.action {
            Action::StopFlow(flow) if flow as usize >= count => {
                Err(format!("there is no flow {flow}: there are {count}, numbered from 0"))
            }
            _ => Ok(()),
        }
    }

    /// The flows that it starts, if any. A single packet is a flow of one.
    pub(crate) fn traffic(&self) -> Option<Traffic> {
        match &self.action {
            Action::StartFlow(traffic) => Some(traffic.clone()),
            Action::Send { from, to, size } => Some(Traffic::Cbr(Flow {
                size: (*size).into(),
                packets: Some(1),
                ..Flow::between(from.clone(), to.clone())
            })),
            _ => None,
        }
    }
}

choice! {
    /// Something done to a running network.
    #[expect(clippy::large_enum_variant, reason = "a box would burden every caller, and commands are few")]
    pub enum Action {
        /// The node jumps to a point, and stays there. Its own mobility ends.
        Move {
            /// Which node.
            node: NodeRef;
            /// Where to.
            to: (f64, f64), place();
        };
        /// The radio goes off, and the node drops what it holds and what its flows make. A frame on the air is finished.
        SwitchOff(NodeRef);
        /// The radio comes back on.
        SwitchOn(NodeRef);
        /// One UDP packet is sent, and reported as a flow of its own.
        Send {
            /// The source.
            from: NodeRef;
            /// The destination.
            to: NodeRef;
            /// The payload.
            #[serde(default = "Flow::usual_size")]
            size: u32 = Flow::usual_size(), unit("bytes").at_least(1.0);
        };
        /// Flows start, now or at their own `start` if that is later.
        StartFlow(Traffic);
        /// The flow of this number in the report makes no more packets. TCP still repairs what it has sent.
        StopFlow(u32 = 0);
        /// The node's power, rate or contention window changes.
        Tune(Tune = Tune::of(0));
        /// Every wire between two nodes or groups fails, and loses what it holds. Wired routes change at once.
        LinkDown {
            /// One end.
            from: NodeRef;
            /// The other.
            to: NodeRef;
        };
        /// They work again.
        LinkUp {
            /// One end.
            from: NodeRef;
            /// The other.
            to: NodeRef;
        };
    }
}

settings! {
    /// What a node uses from now on. What is left out stays as it is.
    pub struct Tune {
        /// Which node.
        pub node: NodeRef;
        /// That of every frame that it begins. A battery's drain does not follow it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub power: Option<Power> = None, label("Transmit power").unit("W").within(1e-12, 1e6);
        /// The rate of its unicast data frames, from its next packet on. It must have no rate control.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub data_rate_mbps: Option<f64> = None, unit("Mb/s");
        /// From its next backoff on. It raises a `cw_max` that is below it. Under EDCA, it is for best effort and background.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub cw_min: Option<u32> = None, label("Least window").unit("slots").within(0.0, 65_535.0);
        /// Likewise. It lowers a `cw_min` that is above it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub cw_max: Option<u32> = None, label("Greatest window").unit("slots").within(0.0, 65_535.0);
    }
    checked by Tune::relations
}

impl Tune {
    /// With nothing to change yet.
    pub fn of(node: impl Into<NodeRef>) -> Self {
        Self { node: node.into(), power: None, data_rate_mbps: None, cw_min: None, cw_max: None }
    }

    /// Whether it can change who hears whom.
    pub(crate) fn bears_on_links(&self) -> bool {
        self.power.is_some() || self.data_rate_mbps.is_some()
    }

    fn relations(&self, checker: &mut Checker) {
        match (self.cw_min, self.cw_max) {
            (Some(least), Some(most)) if least > most => {
                checker.error("cw_min", format!("must not be above cw_max, {most}"));
            }
            (None, None) if !self.bears_on_links() => checker.warn("", "it names nothing to change"),
            _ => {}
        }
    }
}
