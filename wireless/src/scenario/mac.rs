//! The 802.11 settings.

use serde::{Deserialize, Serialize};

/// The 802.11 settings. One that is `None` is the radio preset's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mac {
    /// Which unicast frames are preceded by RTS and CTS.
    pub rts: Rts,
    /// The rate of unicast data frames.
    pub data_rate_mbps: Option<f64>,
    /// The rate of RTS, CTS, ACK and broadcast frames.
    pub basic_rate_mbps: Option<f64>,
    /// The time that one step of a backoff lasts. DIFS is SIFS and two of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slot: Option<f64>,
    /// The first contention window, in slots.
    pub cw_min: Option<u32>,
    /// The largest contention window, in slots.
    pub cw_max: u32,
    /// The most attempts at an RTS, or at a data frame sent without one.
    pub short_retry_limit: u32,
    /// The most attempts at a data frame sent after RTS and CTS.
    pub long_retry_limit: u32,
    /// The most packets that can wait, beside the one being sent.
    pub queue: u32,
}

impl Default for Mac {
    fn default() -> Self {
        Self {
            rts: Rts::Always,
            data_rate_mbps: None,
            basic_rate_mbps: None,
            slot: None,
            cw_min: None,
            cw_max: 1023,
            short_retry_limit: 7,
            long_retry_limit: 4,
            queue: 50,
        }
    }
}

/// When to reserve the medium with RTS and CTS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Rts {
    /// Before every unicast frame.
    Always,
    /// Basic access only.
    Never,
    /// Before a frame of more than this many bytes, with all its headers.
    Above(u32),
}
