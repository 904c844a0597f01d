//! What is written for other tools.

pub(crate) mod csv;
mod events;
pub(crate) mod format;
pub(crate) mod ns2;
pub(crate) mod pcap;
pub(crate) mod schema;
pub(crate) mod stride;
pub(crate) mod summary;
pub(crate) mod tables;
pub(crate) mod traces;
pub(crate) mod words;

/// Reads a flag's limit on a wait.
pub(crate) fn patience(text: &str) -> Result<std::time::Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (1e-3..=1e9).contains(seconds));
    seconds.map(std::time::Duration::from_secs_f64).ok_or("expected seconds, from 0.001 to 1e9")
}
