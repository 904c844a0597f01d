//! Work that is done off the drawing thread, and can be given up.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use airhop::Progress;

/// Dropping it cancels it.
pub(crate) struct Chore<T> {
    progress: Arc<Progress>,
    result: Receiver<T>,
}

impl<T: Send + 'static> Chore<T> {
    pub(crate) fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        let (progress, (sender, result)) = (Arc::<Progress>::default(), channel());
        let own = Arc::clone(&progress);
        std::thread::spawn(move || {
            own.follow_this_thread();
            _ = sender.send(work());
        });
        Self { progress, result }
    }

    /// What it has made, if it ends within `patience`. It is not to be asked again after that.
    pub(crate) fn result(&self, patience: Duration) -> Option<Result<T, String>> {
        match self.result.recv_timeout(patience) {
            Ok(made) => Some(Ok(made)),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Err("error: it failed, as the terminal tells".to_owned())),
        }
    }

    /// The bytes that it has read of a file, and that file's size.
    pub(crate) fn reading(&self) -> Option<(u64, u64)> {
        self.progress.bytes()
    }
}

impl<T> Drop for Chore<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// Frees what may be a gigabyte, without waiting for that.
pub(crate) fn discard(what: impl Send + 'static) {
    std::thread::spawn(move || drop(what));
}
