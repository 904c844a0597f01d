//! The books of a run, and the figures that come from them. `docs/figures.md` defines each.

mod audience;
mod figures;
mod journal;
mod ledger;
mod report;
mod series;
mod settling;

pub use self::audience::Band;
pub(crate) use self::audience::{Audience, Bands, Listener};
pub use self::figures::Glance;
pub(crate) use self::figures::{FlowFacts, Life};
pub(crate) use self::journal::{Entry, Journal};
pub(crate) use self::ledger::Ledger;
pub use self::report::{
    BatteryReport, BroadcastReport, BroadcastTotals, Causes, Effort, EnergyReport, FlowReport, Packets, Report,
    RequestReport, TcpReport, Totals,
};
pub use self::series::Interval;
pub(crate) use self::series::{Level, Series};
pub use self::settling::Bias;
