//! Batch studies. `docs/studies.md` describes their files and their folders.

#[cfg(feature = "mpi")]
mod cluster;
pub(crate) mod figures;
pub(crate) mod folder;
pub(crate) mod plan;
mod plot;
mod report;
pub(crate) mod results;
pub(crate) mod statistics;
pub(crate) mod study;
pub(crate) mod workers;
