//! The books of a run, and the figures that come from them.

mod ledger;
mod report;

pub(crate) use ledger::Ledger;
pub use report::{Effort, FlowReport, Packets, Report, Totals};
