//! Flows.

use serde::{Deserialize, Serialize};

use super::{Distribution, NodeRef, Spread};
use crate::packet::MOST_UDP_PAYLOAD;

/// One or more flows, by their kind. All but `Tcp` are UDP.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Traffic {
    /// A packet every `interval`.
    Cbr(Flow),
    /// Exponential gaps whose mean is `interval`.
    Poisson(Flow),
    /// A new packet as soon as the last has left the source.
    Saturated(Flow),
    /// A packet every `interval` for the time `on`, then silence for the time `off`, and so on.
    OnOff(Flow),
    /// A packet every `interval`, sent once to whoever is in range.
    Broadcast(Flow),
    /// A request every `interval`. The destination answers each one that arrives.
    RequestResponse(Flow),
    /// A transfer over TCP NewReno.
    Tcp(Flow),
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

/// The settings of [`Traffic`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Flow {
    /// The source. A group gives a flow from each member. By default, any node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<NodeRef>,
    /// The destination. From a group, one member is drawn for each flow. By default, any other node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<NodeRef>,
    /// Draw this many flows. No source is used twice until all have been used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pairs: Option<u32>,
    /// Draw only destinations that start within this distance of their source.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<f64>,
    /// The payload of a packet or a segment, in bytes.
    pub size: Distribution,
    /// For `Cbr`, a larger `size` leaves as several packets at once, as from ns-2's UDP agent. `packets` counts them as one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_payload: Option<u32>,
    /// The time between packets: 0.25 s by default. A saturated or TCP flow has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<Distribution>,
    /// In place of `interval`, the mean rate of payload. For `OnOff`, that is during a burst.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_kbps: Option<f64>,
    /// Each gap is the interval times a uniform draw from `1 - jitter` to `1 + jitter`.
    pub jitter: f64,
    /// When it starts. Several CBR flows from one entry are also spread over one interval, to keep them out of step.
    pub start: Spread,
    /// When it stops. By default, never.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<f64>,
    /// The most packets that it sends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub packets: Option<u64>,
    /// For `OnOff`, the length of a burst: 1 s by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on: Option<Distribution>,
    /// For `OnOff`, the length of a silence: 1 s by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub off: Option<Distribution>,
    /// For `RequestResponse`, the payload of a response: by default, drawn like `size`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response_size: Option<Distribution>,
    /// For `Tcp`, the size of the transfer. By default, it is endless.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bytes: Option<u64>,
    /// For `Tcp`, the receiver's window in segments: 20 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<u32>,
    /// For `Tcp`, whether an ACK waits up to 0.2 s for a second segment. By default, it does not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delayed_ack: Option<bool>,
    /// For `Tcp`, the least retransmission timeout: 1 s by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_rto: Option<f64>,
}

impl Default for Flow {
    fn default() -> Self {
        Self {
            from: None,
            to: None,
            pairs: None,
            within: None,
            size: Self::usual_size().into(),
            max_payload: None,
            interval: None,
            rate_kbps: None,
            jitter: 0.0,
            start: Spread::default(),
            stop: None,
            packets: None,
            on: None,
            off: None,
            response_size: None,
            bytes: None,
            window: None,
            delayed_ack: None,
            min_rto: None,
        }
    }
}

impl Flow {
    /// A flow between two nodes.
    pub fn between(from: impl Into<NodeRef>, to: impl Into<NodeRef>) -> Self {
        Self { from: Some(from.into()), to: Some(to.into()), ..Self::default() }
    }

    pub(super) fn usual_size() -> u32 {
        512
    }

    /// The time between packets, however it is given.
    pub(crate) fn gap(&self) -> Distribution {
        let of_rate = |kbps: f64| 8.0 * self.size.mean_up_to(MOST_UDP_PAYLOAD.into()) / (1e3 * kbps);
        self.interval.clone().unwrap_or_else(|| self.rate_kbps.map_or(0.25, of_rate).into())
    }
}
