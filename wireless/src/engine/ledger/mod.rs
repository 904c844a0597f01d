//! The books of a run, what can be seen of it, and the figures that come from them. `docs/figures.md` defines each.

mod accounts;
mod audience;
mod figures;
mod journal;
mod log;
mod noise;
mod observation;
mod pages;
mod report;
mod series;
mod settling;
mod variety;
mod verdict;

pub(crate) use self::accounts::{Ledger, TcpStep};
pub use self::audience::Band;
pub(crate) use self::audience::{Audience, Bands, Listener};
pub use self::figures::Glance;
pub(crate) use self::figures::{FlowFacts, Life};
pub(crate) use self::journal::Past;
pub(crate) use self::log::{Journal, Log, Rank};
pub use self::observation::{Event, Observation, PacketStep};
pub(crate) use self::pages::{Keepers, Page};
pub use self::report::{
    BatteryReport, BroadcastReport, BroadcastTotals, Causes, ChannelReport, Effort, EnergyReport, FlowReport,
    FluidReport, LinkReport, Packets, RankEffort, RateReport, Report, RequestReport, TcpReport, Totals, WireTotals,
};
pub use self::series::Interval;
pub(crate) use self::series::{Level, Series};
pub use self::settling::Bias;
use self::variety::Variety;
pub(crate) use self::verdict::Findings;
