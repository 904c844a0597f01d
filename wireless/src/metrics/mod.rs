//! The books of a run, and the figures that come from them.

mod figures;
mod journal;
mod ledger;
mod report;
mod series;

pub(crate) use self::journal::{Entry, Journal};
pub use self::series::Interval;
pub(crate) use self::series::Series;
pub(crate) use ledger::Ledger;
pub use report::{
    BatteryReport, BroadcastReport, Causes, Effort, EnergyReport, FlowReport, Packets, Report, RequestReport,
    TcpReport, Totals,
};
