//! What drives the models. A [`Region`] owns some nodes' [stacks](stack), their [flows], their part of the [air] and of the [backhaul], and
//! their events; it tells the [ledger]. One thread runs one region, and [threads] run several.

mod agenda;
mod air;
mod backhaul;
mod devices;
mod directory;
mod flows;
pub(crate) mod ledger;
mod ranks;
mod region;
mod saving;
mod script;
mod stack;
mod threads;

pub(crate) use self::backhaul::Backhaul;
pub use self::devices::{Arrival, Passed};
pub(crate) use self::ranks::Ranks;
pub(crate) use self::region::Region;
pub use self::saving::Unreadable;
pub(crate) use self::saving::{restore, save};
pub(crate) use self::script::Script;
pub(crate) use self::stack::Interface;
pub(crate) use self::threads::Threads;
