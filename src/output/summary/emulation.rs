//! How well a live run kept time, and what became of its programs.

use indicatif::HumanCount;
use serde::Serialize;

use super::units::seconds;
use crate::output::words::{counted, visible};

/// A packet that comes out later than this is counted as late.
pub(crate) const TOLERANCE_S: f64 = 0.002;

/// The figures of a live run. They differ from one run to the next.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Emulation {
    /// Why it ended.
    pub ended_by: Ending,
    /// The frames that entered the simulation.
    pub packets_in: u64,
    /// Those handed to programs. A broadcast counts at each.
    pub packets_out: u64,
    /// How long after their simulated arrival those were handed over.
    pub late_median_s: Option<f64>,
    /// Its 99th percentile.
    pub late_p99_s: Option<f64>,
    /// Its greatest.
    pub late_worst_s: Option<f64>,
    /// Those that were more than 2 ms late.
    pub late_packets: u64,
    /// The frames that entered more than 2 ms after they were sent.
    pub late_entries: u64,
    /// The furthest that the simulation was behind the clock.
    pub worst_lag_s: f64,
    /// For how long it was more than `--max-lag` behind.
    pub behind_s: f64,
    /// The simulated flows that were stopped to keep time.
    pub thinned_flows: u64,
    /// The frames that came faster than a device takes them, and never entered.
    pub flooded_packets: u64,
    /// Those that were addressed to no other node.
    pub stray_packets: u64,
    /// One for each program on each node.
    pub programs: Vec<ProgramReport>,
}

/// What ended a live run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// The scenario's.
    #[default]
    Duration,
    /// All that it waited for have ended.
    Programs,
    /// The user.
    Interrupt,
    /// It fell behind the clock.
    Lag,
    /// Its namespaces or its recording failed.
    Failure,
}

/// A program on one node.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProgramReport {
    /// The node's name, or else its number.
    pub node: String,
    /// As it was given.
    pub command: String,
    /// As a shell would give it, unless the run ended first.
    pub exit_status: Option<i32>,
}

impl Emulation {
    /// Each with its label.
    pub(super) fn lines(&self) -> Vec<(&'static str, String)> {
        let [median, p99, worst] = [self.late_median_s, self.late_p99_s, self.late_worst_s].map(seconds);
        let counts = |counts: &[(u64, &str)]| -> String {
            let some = counts.iter().filter(|(count, _)| *count > 0);
            some.map(|(count, words)| format!("; {} {words}", HumanCount(*count))).collect()
        };
        let lost = counts(&[
            (self.flooded_packets, "more came too fast to enter"),
            (self.stray_packets, "more were for no node"),
        ]);
        let entries = counts(&[(self.late_entries, "entered late")]);
        let behind = (self.behind_s > 0.0).then(|| format!(", and too far for {}", seconds(Some(self.behind_s))));
        let thinned = counts(&[(self.thinned_flows, "of the flows were stopped to keep time")]);
        let (sent, got) = (counted(self.packets_in, "packet"), HumanCount(self.packets_out));
        let late = counted(self.late_packets, "packet");
        let mut lines = vec![
            ("Programs", format!("sent {sent} and were handed {got}{lost}")),
            ("Lateness", format!("median {median}, 99th percentile {p99}, worst {worst}; {late} over 2 ms{entries}")),
            (
                "Lag",
                format!(
                    "at most {} behind the clock{}{thinned}",
                    seconds(Some(self.worst_lag_s)),
                    behind.unwrap_or_default()
                ),
            ),
        ];
        // The terminal's Ctrl-C reaches the programs too.
        let is_failure = |status: &i32| *status != 0 && (self.ended_by, *status) != (Ending::Interrupt, 130);
        let ended = self.programs.iter().filter_map(|it| Some((it, it.exit_status.filter(is_failure)?)));
        lines.extend(ended.take(10).map(|(ProgramReport { node, command, .. }, status)| {
            ("Failed", format!("on node {}, with status {status}: {}", visible(node), visible(command)))
        }));
        lines
    }
}
