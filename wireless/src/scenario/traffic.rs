//! UDP flows.

use serde::{Deserialize, Serialize};

use super::{NodeRef, Spread};

/// One or more UDP flows, by the way that their packets are spaced.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Traffic {
    /// A packet every `interval`.
    Cbr(Flow),
    /// Exponential gaps whose mean is `interval`.
    Poisson(Flow),
    /// A new packet as soon as the last has left the source.
    Saturated(Flow),
}

impl Traffic {
    pub(crate) fn flow(&self) -> &Flow {
        match self {
            Self::Cbr(flow) | Self::Poisson(flow) | Self::Saturated(flow) => flow,
        }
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
    /// The UDP payload, in bytes.
    pub size: u32,
    /// The mean time between packets: 0.25 s by default. A saturated flow has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<f64>,
    /// Each gap of a CBR flow is the interval times a uniform draw from `1 - jitter` to `1 + jitter`.
    pub jitter: f64,
    /// When it starts. Several CBR flows from one entry are also spread over one interval, to keep them out of step.
    pub start: Spread,
    /// When it stops. By default, never.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<f64>,
    /// The most packets that it sends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub packets: Option<u64>,
}

impl Default for Flow {
    fn default() -> Self {
        Self {
            from: None,
            to: None,
            pairs: None,
            within: None,
            size: Self::usual_size(),
            interval: None,
            jitter: 0.0,
            start: Spread::default(),
            stop: None,
            packets: None,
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

    pub(crate) fn mean_gap(&self) -> f64 {
        self.interval.unwrap_or(0.25)
    }
}
