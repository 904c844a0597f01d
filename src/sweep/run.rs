//! One run of a sweep, and what is kept of it.

use std::any::Any;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use serde::{Deserialize, Serialize};
use wireless::scenario::Custom;
use wireless::{Engine, NodeId, Simulation};

use super::curves::{self, Points};
use super::figures;
use crate::input::{Draft, InputError};

/// Events between looks at whether to stop.
const BATCH: u64 = 2_000;

/// A run to do. Its scenario is the text of the file in the folder, so that file is sure to repeat it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) point: usize,
    pub(crate) seed: u64,
    pub(crate) scenario: String,
    /// The text of the trace that it names. A rank may have no way to the folder.
    pub(crate) trace: Option<String>,
}

/// What a run gave, as it travels between processes and lies in the journal.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub(super) digest: String,
    pub(super) wall_s: f64,
    /// Those that are defined. They are text, which reads back exactly.
    pub(super) figures: BTreeMap<String, String>,
    /// To six figures, which also read back exactly.
    #[serde(default)]
    pub(super) curves: BTreeMap<String, Points>,
}

/// A protocol in another language unwinds with this to end its run.
pub struct Fault {
    /// The whole message.
    pub text: String,
    /// What only that language can make sense of.
    pub cause: Box<dyn Any + Send>,
}

/// A record, or why there is none.
pub(crate) type Attempt = Result<Record, String>;

impl Record {
    fn of(simulation: &Simulation, began: Instant) -> Self {
        let (report, bias) = (simulation.report(), simulation.warmup_bias());
        let figures = figures::all().iter().filter_map(|figure| Some((figure, figure.read(&report.totals, bias)?)));
        let round = |value: f64| format!("{value:.5e}").parse().unwrap_or(value);
        let curves = curves::ALL.iter().map(|curve| {
            let points = (curve.read)(&report, simulation).into_iter().map(|(x, y)| (round(x), round(y)));
            (curve.name.to_owned(), points.collect::<Points>())
        });
        Self {
            figures: figures.map(|(figure, value)| (figure.name.clone(), value.to_string())).collect(),
            curves: curves.filter(|(_, points)| !points.is_empty()).collect(),
            wall_s: began.elapsed().as_secs_f64(),
            digest: report.digest,
        }
    }
}

impl Job {
    /// Does it in this process. Gives nothing if it was stopped.
    pub(super) fn perform(&self, protocols: &[Custom], stops: impl Fn() -> bool) -> Option<Attempt> {
        let began = Instant::now();
        let attempt = || {
            let mut draft = match &self.trace {
                Some(trace) => Draft::parse_with("the scenario", &self.scenario, trace)?,
                None => Draft::parse("the scenario", &self.scenario)?,
            };
            draft.scenario.seed = self.seed;
            let mut simulation = draft.finish_with(protocols)?.into_simulation(Engine::Lazy)?;
            if simulation.flows().any(|(.., to)| to == NodeId::BROADCAST) {
                simulation.keep_distances(None);
            }
            while simulation.advance(simulation.end(), BATCH) {
                if stops() {
                    return Ok(None);
                }
            }
            Ok(Some(Record::of(&simulation, began)))
        };
        match catch_unwind(AssertUnwindSafe(attempt)) {
            Ok(result) => result.map_err(|error: InputError| error.causes()).transpose(),
            Err(ref panic) if let Some(fault) = panic.downcast_ref::<Fault>() => Some(Err(fault.text.clone())),
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                Some(Err(format!("it panicked: {}", text.unwrap_or("no reason was given"))))
            }
        }
    }
}
