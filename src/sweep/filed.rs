//! A point's scenario as its folder keeps it. A large trace is a file of its own, which points share.

use std::sync::Arc;

use sha2::{Digest, Sha256};
use wireless::Scenario;

use crate::input::{Stored, TRACE, scenario_to_ron};

const OPENING: &str = "Scenario(\n";
const MOVEMENT: &str = "    movement: \"../";

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(super) fn key_of(text: &str) -> String {
    hex(&Sha256::digest(text)[..8])
}

pub(super) fn scenario_file(key: &str) -> String {
    format!("scenarios/{key}.ron")
}

pub(super) fn trace_file(key: &str) -> String {
    format!("traces/{key}.jsonl")
}

/// The key of the trace that a scenario's text names.
pub(super) fn trace_of(scenario: &str) -> Option<&str> {
    let rest = scenario.strip_prefix(OPENING)?.strip_prefix(MOVEMENT)?;
    Some(rest.strip_prefix("traces/")?.split_once('.')?.0)
}

pub(super) struct Trace {
    nodes: Stored,
    pub(super) key: String,
    pub(super) text: String,
}

pub(super) struct Filer {
    /// The folders of the first revision have every trace in its scenario, and their runs are known by that text.
    parts_traces: bool,
    latest: Option<Arc<Trace>>,
}

impl Filer {
    pub(super) fn new(parts_traces: bool) -> Self {
        Self { parts_traces, latest: None }
    }

    pub(super) fn file(&mut self, mut scenario: Scenario) -> (String, Option<Arc<Trace>>) {
        // It changes no result. The manifest has it.
        scenario.background = None;
        // A name that nothing uses is no reason for another key.
        let users = serde_json::to_string(&(&scenario.traffic, &scenario.commands)).expect("it is plain data");
        if !users.contains(&format!("{TRACE:?}")) {
            scenario.nodes.iter_mut().for_each(|group| _ = group.member_of.take_if(|name| name == TRACE));
        }
        let Some(nodes) = self.parts_traces.then(|| Stored::take(&mut scenario.nodes)).flatten() else {
            return (scenario_to_ron(&scenario), None);
        };
        let trace = self.latest.take().filter(|latest| latest.nodes == nodes).unwrap_or_else(|| {
            let text = nodes.text();
            Arc::new(Trace { nodes, key: key_of(&text), text })
        });
        let opening = format!("{OPENING}{MOVEMENT}{}\",\n", trace_file(&trace.key));
        (scenario_to_ron(&scenario).replacen(OPENING, &opening, 1), Some(Arc::clone(self.latest.insert(trace))))
    }
}
