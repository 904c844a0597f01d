//! The panels around the map, one to a file.

pub(crate) mod gallery;
pub(crate) mod help;
mod lesson;
pub(crate) mod plots;
mod scores;
pub(crate) mod settings;
pub(crate) mod sidebar;
pub(crate) mod study;
pub(crate) mod toolbar;
pub(crate) mod transport;
