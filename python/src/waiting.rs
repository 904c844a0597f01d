//! Long work lets go of the GIL, and comes back for it now and then to look for Ctrl-C and show progress.

use std::panic::resume_unwind;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::prelude::*;

/// Between two looks.
pub(crate) const PAUSE: Duration = Duration::from_millis(50);

/// Does `work` on another thread. If a `look` fails or a signal comes, it is told to `stop`, and that error is given once it has.
pub(crate) fn watched<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> T + Send,
    mut look: impl FnMut() -> PyResult<()>,
    stop: impl FnOnce(),
) -> PyResult<T> {
    std::thread::scope(|scope| {
        let (is_working, mut done) = channel::<()>();
        let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
            let _until_done = is_working;
            work()
        })?;
        let mut looked = Ok(());
        while looked.is_ok() && is_busy(py, &mut done) {
            looked = py.check_signals().and_then(|()| look());
        }
        if looked.is_err() {
            stop();
        }
        let result = py.detach(|| worker.join()).unwrap_or_else(|panic| resume_unwind(panic));
        looked.map(|()| result)
    })
}

fn is_busy(py: Python<'_>, done: &mut Receiver<()>) -> bool {
    py.detach(move || done.recv_timeout(PAUSE)) == Err(RecvTimeoutError::Timeout)
}
