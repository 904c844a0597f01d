//! Lets another thread see how far the reading of files has got, and stop it.

use std::cell::RefCell;
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

thread_local!(static WATCHER: RefCell<Option<Arc<Progress>>> = const { RefCell::new(None) });

/// How far one thread has read its latest file.
#[derive(Debug, Default)]
pub struct Progress {
    read: AtomicU64,
    size: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// From now on, it follows what this thread reads.
    pub fn follow_this_thread(self: &Arc<Self>) {
        WATCHER.set(Some(Arc::clone(self)));
    }

    /// The bytes read and the file's size, while one is being read.
    pub fn bytes(&self) -> Option<(u64, u64)> {
        Some((self.read.load(Relaxed), self.size.load(Relaxed))).filter(|(read, size)| read < size)
    }

    /// Any further reading fails.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    /// Whether the work is no longer wanted.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

pub(super) fn note(read: u64, size: u64) -> io::Result<()> {
    WATCHER.with_borrow(|watcher| {
        let Some(progress) = watcher else { return Ok(()) };
        progress.read.store(read, Relaxed);
        progress.size.store(size, Relaxed);
        if progress.is_cancelled() { Err(io::Error::other("it was cancelled")) } else { Ok(()) }
    })
}
