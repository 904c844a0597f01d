//! The command line, and the sweep.

use std::ffi::OsString;
use std::sync::atomic::{AtomicBool, Ordering};

use airhop::embed::{self, Request, Restart, Unfinished, Watch};
use pyo3::prelude::*;
use wireless::scenario::Routing;

use crate::errors::{SweepError, catch_fault, refused, unusable};
use crate::protocol::{Plan, customs};
use crate::waiting::watched;

/// A command's arguments, a scenario's text, and protocols.
pub(crate) type Asked = (Vec<OsString>, Option<String>, Vec<Plan>);

pub(crate) fn request((arguments, text, protocols): Asked) -> PyResult<Request> {
    Ok(Request { arguments, text, protocols: customs(protocols)? })
}

/// The whole command line. `worker` is the program, with its arguments, that does a sweep's runs.
#[pyfunction]
pub(crate) fn execute(
    py: Python<'_>,
    arguments: Vec<OsString>,
    protocols: Vec<Plan>,
    worker: (OsString, Vec<OsString>),
) -> PyResult<u8> {
    let protocols = customs(protocols)?;
    py.detach(|| catch_fault(|| embed::execute(arguments, &protocols, &Restart::By(worker.0, worker.1))))
}

/// Does a sweep's runs, or holds a live run's namespaces, and then ends the process.
#[pyfunction]
pub(crate) fn serve(protocols: Vec<Plan>) -> PyResult<()> {
    airhop::emulate::serve_if_asked();
    embed::serve(&customs(protocols)?, &mut std::io::stdout())
}

/// Gives what the command would print. `progress` is told how many runs are done of how many, and `note` each warning.
#[pyfunction]
pub(crate) fn sweep(
    py: Python<'_>,
    asked: Asked,
    worker: (OsString, Vec<OsString>),
    progress: &Bound<'_, PyAny>,
    note: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let (request, restart) = (request(asked)?, Restart::By(worker.0, worker.1));
    let (watch, stop) = (Watch::default(), AtomicBool::new(false));
    let pass_on_notes = || watch.notes().into_iter().try_for_each(|text| note.call1((text,)).map(drop));
    let look = || pass_on_notes().and_then(|()| progress.call1(watch.runs()).map(drop));
    let outcome = watched(py, || request.sweep(&restart, &watch, &stop), look, || stop.store(true, Ordering::Relaxed))?;
    pass_on_notes()?;
    outcome.map_err(|unfinished| match unfinished {
        Unfinished::Refused(error) => unusable(error),
        Unfinished::Failed(text) => SweepError::new_err(text),
    })
}

/// The RON for the field at a dotted path, or for a whole scenario if that is empty.
#[pyfunction]
pub(crate) fn ron_from_json(path: &str, json: &str) -> PyResult<String> {
    serde_json::from_str(json).map(|value| embed::ron_from_json(path, &value)).map_err(refused)
}

/// The name and the description of each built-in scenario.
#[pyfunction]
pub(crate) fn builtins() -> Vec<(&'static str, String)> {
    airhop::builtins().iter().map(|builtin| (builtin.name, builtin.scenario().description)).collect()
}

/// The names of the built-in protocols.
#[pyfunction]
pub(crate) fn routings() -> Vec<String> {
    Routing::built_in().iter().map(|routing| routing.name().to_owned()).collect()
}
