//! Work that does not hold the drawing up, and can be given up.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use airhop::Progress;

use crate::platform::Task;

/// Dropping it cancels it.
pub(crate) struct Chore<T> {
    progress: Arc<Progress>,
    task: Task<Option<T>>,
}

impl<T: Send + 'static> Chore<T> {
    pub(crate) fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        let mut work = Some(work);
        Self::in_steps(move || ControlFlow::Break(work.take().expect("it has one step")()))
    }

    /// Only between steps can a page draw, so what may take long has many.
    pub(crate) fn in_steps(mut step: impl FnMut() -> ControlFlow<T> + Send + 'static) -> Self {
        let progress = Arc::<Progress>::default();
        let own = Arc::clone(&progress);
        let task = Task::start(move || {
            own.follow_this_thread();
            if own.is_cancelled() { ControlFlow::Break(None) } else { step().map_break(Some) }
        });
        Self { progress, task }
    }

    /// What it has made, if it ends within `patience`. It is not to be asked again after that.
    pub(crate) fn result(&self, patience: Duration) -> Option<Result<T, String>> {
        let Poll::Ready(made) = self.task.poll(patience) else { return None };
        Some(made.flatten().ok_or_else(|| "error: it failed, as the terminal tells".to_owned()))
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
