//! Flows.

use crate::values::description::{choice, is_usual, settings};
use crate::values::{Distribution, MOST_UDP_PAYLOAD, NodeRef, Priority, Spread};

const PACED: &[&str] = &["Cbr", "Poisson", "OnOff", "Broadcast", "RequestResponse"];
const REGULAR: &[&str] = &["Cbr", "OnOff", "Broadcast", "RequestResponse"];
const UNICAST: &[&str] = &["Cbr", "Poisson", "Saturated", "OnOff", "RequestResponse", "Tcp"];
const FOR_ALL: &str = "a broadcast is for all in range";
const ONLY_ON_OFF: &str = "only an OnOff flow has this";
const ONLY_TCP: &str = "only a Tcp flow has this";

choice! {
    /// One or more flows, by their kind. All but `Tcp` are UDP.
    pub enum Traffic {
        /// A packet every `interval`.
        Cbr(Flow), label("Constant rate");
        /// Exponential gaps whose mean is `interval`.
        Poisson(Flow);
        /// A new packet as soon as the last has left the source.
        Saturated(Flow);
        /// A packet every `interval` for the time `on`, then silence for the time `off`, and so on.
        OnOff(Flow), label("On and off");
        /// A packet every `interval`, sent once to whoever is in range.
        Broadcast(Flow);
        /// A request every `interval`. The destination answers each one that arrives.
        RequestResponse(Flow), label("Request and response");
        /// A transfer over TCP NewReno.
        Tcp(Flow), label("TCP");
    }
}

choice! {
    /// How a fluid meets the other traffic on a wire.
    #[derive(Copy, Eq)]
    pub enum Fluid {
        /// It shares each queue with packets and other fluids: it delays and drops them, and they take from its rate.
        Sensitive;
        /// It takes its rate from each wire on its way, and nothing acts on it.
        Insensitive;
    }
}

macro_rules! flow_of {
    ($traffic:expr) => {
        match $traffic {
            Traffic::Cbr(flow)
            | Traffic::Poisson(flow)
            | Traffic::Saturated(flow)
            | Traffic::OnOff(flow)
            | Traffic::Broadcast(flow)
            | Traffic::RequestResponse(flow)
            | Traffic::Tcp(flow) => flow,
        }
    };
}

impl Traffic {
    /// Its settings.
    pub fn flow(&self) -> &Flow {
        flow_of!(self)
    }

    /// Its settings, to change.
    pub fn flow_mut(&mut self) -> &mut Flow {
        flow_of!(self)
    }
}

settings! {
    /// The settings of [`Traffic`].
    pub struct Flow {
        /// The source. A group gives a flow from each member. By default, any node.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub from: Option<NodeRef> = None;
        /// The destination. From a group, one member is drawn for each flow. By default, any other node.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub to: Option<NodeRef> = None, only(UNICAST, FOR_ALL);
        /// Draw this many flows. No source is used twice until all have been used.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub pairs: Option<u32> = None, unit("flows").at_least(1.0);
        /// Draw only destinations that start this near their source. A source that has none is passed over.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub within: Option<f64> = None, length().only(UNICAST, FOR_ALL);
        /// The payload of a packet or a segment. It must fit in a frame.
        pub size: Distribution = Flow::usual_size().into(), unit("bytes").at_least(1.0);
        /// A larger `size` leaves as several packets at once, as from ns-2's UDP agent. `packets` counts them as one.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_payload: Option<u32> = None, label("Split above").unit("bytes").at_least(1.0)
            .only(&["Cbr"], "only a Cbr flow has this");
        /// The time between packets: 0.25 s by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub interval: Option<Distribution> = None, period().only(PACED, "a saturated or Tcp flow has no interval");
        /// In place of `interval`, the mean rate of payload. For `OnOff`, that is during a burst.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub rate_kbps: Option<f64> = None, unit("kb/s").within(1e-9, 1e9)
            .only(PACED, "a saturated or Tcp flow finds its own rate");
        /// Each gap is the interval times a uniform draw from `1 - jitter` to `1 + jitter`.
        pub jitter: f64 = 0.0, within(0.0, 1.0).only(REGULAR, "a Poisson, saturated or Tcp flow has no jitter");
        /// When it starts. Several flows from one entry are also spread over one interval, to keep them out of step.
        pub start: Spread = 0.0.into(), time();
        /// When it stops. By default, never.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub stop: Option<f64> = None, time();
        /// The most packets that it sends. By default, there is no limit.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub packets: Option<u64> = None;
        /// The queue that its packets take at every hop, under `mac.edca`.
        #[serde(skip_serializing_if = "is_usual")]
        pub priority: Priority = Priority::BestEffort;
        /// It is a rate and no packets, which is an approximation, and far quicker. Its whole way must be on wires.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub fluid: Option<Fluid> = None, only(&["Cbr", "Poisson", "OnOff", "Tcp"], "only Cbr, Poisson, OnOff and Tcp can be fluid");
        /// The length of a burst: 1 s by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub on: Option<Distribution> = None, period().only(&["OnOff"], ONLY_ON_OFF);
        /// The length of a silence: 1 s by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub off: Option<Distribution> = None, period().only(&["OnOff"], ONLY_ON_OFF);
        /// The payload of a response: by default, drawn like `size`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub response_size: Option<Distribution> = None, unit("bytes").at_least(1.0)
            .only(&["RequestResponse"], "only a RequestResponse flow has this");
        /// The size of the transfer. By default, it is endless.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub bytes: Option<u64> = None, label("Transfer").unit("bytes").within(1.0, 1e18).only(&["Tcp"], ONLY_TCP);
        /// The receiver's window: 20 by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub window: Option<u32> = None, unit("segments").within(1.0, 1e5).only(&["Tcp"], ONLY_TCP);
        /// Whether an ACK waits up to 0.2 s for a second segment. By default, it does not.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub delayed_ack: Option<bool> = None, only(&["Tcp"], ONLY_TCP);
        /// The least retransmission timeout: 1 s by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub min_rto: Option<f64> = None, label("Least timeout").unit("s").within(1e-3, 60.0).only(&["Tcp"], ONLY_TCP);
    }
}

impl Flow {
    /// A flow between two nodes.
    pub fn between(from: impl Into<NodeRef>, to: impl Into<NodeRef>) -> Self {
        Self { from: Some(from.into()), to: Some(to.into()), ..Self::default() }
    }

    pub(crate) fn usual_size() -> u32 {
        512
    }

    /// TCP's, in segments.
    pub(crate) fn receive_window(&self) -> u32 {
        self.window.unwrap_or(20)
    }

    /// The time between packets, however it is given.
    pub(crate) fn gap(&self) -> Distribution {
        let of_rate = |kbps: f64| 8.0 * self.size.mean_up_to(MOST_UDP_PAYLOAD.into()) / (1e3 * kbps);
        self.interval.clone().unwrap_or_else(|| self.rate_kbps.map_or(0.25, of_rate).into())
    }
}
