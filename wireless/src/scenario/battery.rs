//! Energy.

use serde::{Deserialize, Serialize};

/// A battery, and the power that its node draws in each state. The defaults are those of a 2 Mb/s card.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Battery {
    /// The charge at the start.
    pub joules: f64,
    /// While the radio sends.
    pub transmit_w: f64,
    /// While it senses any frame.
    pub receive_w: f64,
    /// While it is on, and does neither.
    pub idle_w: f64,
    /// While it is off.
    pub off_w: f64,
}

impl Default for Battery {
    fn default() -> Self {
        Self { joules: 1000.0, transmit_w: 1.4, receive_w: 1.0, idle_w: 0.83, off_w: 0.0 }
    }
}
