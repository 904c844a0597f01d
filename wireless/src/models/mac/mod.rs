//! The 802.11 MAC. `Dcf` contends for one queue, EDCA puts four of them on one radio, and [`Access`] is either.

mod access;
mod carrier;
mod change;
mod contention;
mod dcf;
mod edca;
mod exchange;
mod frame;
mod queue;
mod rates;
mod settings;
mod status;
#[cfg(test)]
mod tests;
mod timing;

pub(crate) use self::access::Access;
pub(crate) use self::carrier::Heard;
pub use self::change::MacChange;
pub(crate) use self::change::Observer;
pub(crate) use self::contention::Contention;
pub(crate) use self::dcf::{Context, Finished, LONGEST_NAP, Reaction, Sense};
pub(crate) use self::exchange::Outgoing;
pub use self::frame::{Frame, FrameKind, Transmission};
pub(crate) use self::rates::Rates;
pub use self::rates::{Aarf, Arf, Minstrel, RateControl};
pub use self::settings::{Class, Classes, EifsAfter, Mac, OwnMac, Rts};
pub use self::status::{Activity, MacState, RadioState, Status};
pub(crate) use self::timing::{LONGEST_FRAME, Timing};
