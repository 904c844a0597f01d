//! How long the core may work before the window wants it back.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use web_time::Instant;

/// The core gets at least this between two drawn frames, if it has that much to do.
const LEAST_SHIFT: Duration = Duration::from_millis(8);
/// The same while the user waits for it, when getting there counts for more than a smooth picture.
const LEAST_HURRIED_SHIFT: Duration = Duration::from_millis(30);

#[derive(Clone, Copy)]
pub(crate) struct Leash<'a> {
    is_recalled: &'a AtomicBool,
    began: Instant,
    least: Duration,
}

impl<'a> Leash<'a> {
    pub(crate) fn new(is_recalled: &'a AtomicBool) -> Self {
        Self { is_recalled, began: Instant::now(), least: LEAST_SHIFT }
    }

    pub(super) fn hurried(self) -> Self {
        Self { least: LEAST_HURRIED_SHIFT, ..self }
    }

    pub(super) fn is_pulled(self) -> bool {
        self.is_recalled.load(Ordering::Relaxed) && self.began.elapsed() >= self.least
    }
}
