//! Ctrl-C. Work looks at a flag and ends in good order, and a run that does not get to look is ended with the program.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// How long a run has to notice.
const GRACE: Duration = Duration::from_millis(800);

pub(crate) static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static IS_SIMULATING: AtomicBool = AtomicBool::new(false);

pub(crate) fn catch() -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(|| {
        INTERRUPTED.store(true, Ordering::Relaxed);
        std::thread::sleep(GRACE);
        if IS_SIMULATING.load(Ordering::Relaxed) && is_interrupted() {
            _ = writeln!(io::stderr(), "interrupted in the middle of a long step, so there are no partial results");
            std::process::exit(1);
        }
    })
}

pub(crate) fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// The interrupt has had its effect, and what follows is to be done in full.
pub(crate) fn forgive() {
    INTERRUPTED.store(false, Ordering::Relaxed);
}

/// Does work that may be cut off, unlike the writing of its results.
pub(crate) fn simulating<T>(work: impl FnOnce() -> T) -> T {
    IS_SIMULATING.store(true, Ordering::Relaxed);
    let result = work();
    IS_SIMULATING.store(false, Ordering::Relaxed);
    result
}
