//! A scenario that has passed its checks.

use std::num::NonZeroUsize;
use std::sync::Arc;

use airhop::Progress;
use pyo3::prelude::*;

use crate::commands::{Asked, request};
use crate::errors::{refused, unusable};
use crate::run::Run;
use crate::state::State;
use crate::waiting::watched;

#[pyclass(frozen, module = "airhop._core")]
pub(crate) struct Scenario(pub(crate) wireless::Scenario);

#[pymethods]
impl Scenario {
    /// Reads one as `airhop run` would, and also gives its warnings. `progress` is told how far a file has been read.
    #[staticmethod]
    fn load(py: Python<'_>, asked: Asked, progress: &Bound<'_, PyAny>) -> PyResult<(Self, Vec<String>)> {
        let (request, reading) = (request(asked)?, Arc::<Progress>::default());
        let work = || {
            reading.follow_this_thread();
            request.inputs()?.load()
        };
        let look = || reading.bytes().map_or(Ok(()), |bytes| progress.call1(bytes).map(drop));
        let loaded = watched(py, work, look, || reading.cancel())?.map_err(unusable)?;
        Ok((Self(loaded.scenario), loaded.warnings))
    }

    /// A run at time 0, which counts for these `tables`.
    fn start(
        &self,
        py: Python<'_>,
        seed: Option<u64>,
        tables: Vec<String>,
        series_step: Option<f64>,
        threads: Option<usize>,
    ) -> PyResult<Run> {
        let threads =
            threads.map(|count| NonZeroUsize::new(count).ok_or_else(|| refused("threads: must be at least 1")));
        let threads = threads.transpose()?;
        py.detach(|| {
            let mut scenario = self.0.clone();
            scenario.seed = seed.unwrap_or(scenario.seed);
            State::new(scenario, tables, series_step, threads).map(Run::of)
        })
    }

    /// Whether its protocol is in Python.
    #[getter]
    fn is_scripted(&self) -> bool {
        self.0.routing.own().is_some()
    }

    /// Its file.
    fn ron(&self, py: Python<'_>) -> String {
        py.detach(|| airhop::scenario_to_ron(&self.0))
    }

    /// With every setting resolved.
    fn json(&self, py: Python<'_>) -> String {
        py.detach(|| serde_json::to_string(&self.0.clone().resolved()).expect("it is plain data"))
    }
}
