//! Ctrl-C. Work looks at a flag and ends in good order, and a run that does not get to look is ended with the program.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

pub(crate) use self::signals::{catch, catch_patiently};

pub(crate) static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static IS_SIMULATING: AtomicBool = AtomicBool::new(false);

#[cfg(not(target_family = "wasm"))]
mod signals {
    use std::io::{self, Write};
    use std::sync::Arc;
    use std::sync::atomic::Ordering;
    use std::time::Duration;

    use super::{INTERRUPTED, IS_SIMULATING, is_interrupted};

    /// How long a run has to notice.
    const GRACE: Duration = Duration::from_millis(800);

    pub(crate) fn catch() -> io::Result<()> {
        ctrlc::set_handler(|| {
            INTERRUPTED.store(true, Ordering::Relaxed);
            std::thread::sleep(GRACE);
            if IS_SIMULATING.load(Ordering::Relaxed) && is_interrupted() {
                _ = writeln!(io::stderr(), "interrupted in the middle of a long step, so there are no partial results");
                std::process::exit(1);
            }
        })
        .map_err(io::Error::other)
    }

    /// For a run that must get to look, however long that takes. It also heeds the signals of a batch system if it `is_saved`.
    /// A second Ctrl-C ends it at once.
    pub(crate) fn catch_patiently(is_saved: bool) -> io::Result<()> {
        use signal_hook::{consts, flag};
        #[cfg(unix)]
        let more = [consts::SIGTERM, consts::SIGUSR1];
        #[cfg(not(unix))]
        let more = [consts::SIGTERM];
        flag::register_conditional_shutdown(consts::SIGINT, 1, Arc::clone(&INTERRUPTED))?;
        let mut signals = more.into_iter().filter(|_| is_saved).chain([consts::SIGINT]);
        signals.try_for_each(|signal| flag::register(signal, Arc::clone(&INTERRUPTED)).map(drop))
    }
}

#[cfg(target_family = "wasm")]
mod signals {
    use std::io;

    pub(crate) fn catch() -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(crate) fn catch_patiently(_: bool) -> io::Result<()> {
        catch()
    }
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
