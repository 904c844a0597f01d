//! Batch studies. `docs/studies.md` describes their files and their folders.

mod axis;
mod charts;
#[cfg(feature = "mpi")]
mod cluster;
mod curves;
pub(crate) mod doubts;
pub(crate) mod estimate;
pub(crate) mod figures;
mod filed;
pub mod findings;
pub(crate) mod folder;
mod journal;
mod labels;
pub(crate) mod plan;
mod plot;
pub(crate) mod process;
pub(crate) mod report;
pub(crate) mod results;
pub(crate) mod run;
mod statistics;
pub(crate) mod study;
pub(crate) mod tables;
pub(crate) mod workers;
