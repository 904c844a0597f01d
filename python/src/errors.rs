//! From the library's errors to Python's.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use airhop::embed::Fault;
use pyo3::prelude::*;
use wireless::Time;

pyo3::import_exception!(airhop._errors, InputError);
pyo3::import_exception!(airhop._errors, ProtocolError);
pyo3::import_exception!(airhop._errors, SweepError);

/// One that is ready to show.
pub(crate) fn unusable(error: airhop::InputError) -> PyErr {
    InputError::new_err(error.to_string())
}

/// In the same form.
pub(crate) fn refused(cause: impl Display) -> PyErr {
    InputError::new_err(format!("error: {cause}"))
}

/// A moment or a length of time, which may be endless.
pub(crate) fn seconds(name: &str, value: f64) -> PyResult<Time> {
    match value >= 0.0 {
        true => Ok(Time::from_secs_f64(value)),
        false => Err(refused(format!("{name}: must be 0 or more seconds, not {value}"))),
    }
}

/// Does work in which a protocol in Python may end the run, and gives its exception if one does.
pub(crate) fn catch_fault<T>(work: impl FnOnce() -> T) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| match panic.downcast::<Fault>() {
        Ok(fault) => *fault.cause.downcast::<PyErr>().expect("only this package makes faults"),
        Err(other) => resume_unwind(other),
    })
}
