//! The platform of the page. `web/site/page.js` is its other half.

use std::cell::{Cell, RefCell};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::task::Poll;
use std::time::Duration;

use egui::Context;
use wasm_bindgen::prelude::wasm_bindgen;
use web_time::Instant;

use super::Limits;

pub(crate) const LIMITS: Limits = Limits { count: Some(20_000), snapshot_bytes: 96 << 20, texture_side: 2048 };
/// They are fetched when a letter needs them.
pub(crate) static FONTS: &[&[u8]] = &[];
const MOST_MEMORY: usize = 1 << 30;
const MOST_WRITTEN: usize = 200 << 20;
/// For so long a task takes steps, between two drawn frames.
const TURN: Duration = Duration::from_millis(12);

#[wasm_bindgen(js_namespace = airhopPage)]
extern "C" {
    fn choose();
    fn download(name: &str, bytes: &[u8]);
    fn address() -> String;
    fn share(address: &str, remark: &str);
}

thread_local! {
    static HAS_NAPPED: Cell<bool> = const { Cell::new(false) };
    /// The module's memory, which never shrinks, when it was last looked at.
    static MEMORY: Cell<usize> = const { Cell::new(0) };
}

/// Takes steps while it is polled, until one breaks.
pub(crate) struct Task<T> {
    step: RefCell<Box<dyn FnMut() -> ControlFlow<T> + Send>>,
    /// It lets some pass, so that what the user waits for is shown before a long first step.
    polls: Cell<u32>,
}

impl<T> Task<T> {
    pub(crate) fn start(step: impl FnMut() -> ControlFlow<T> + Send + 'static) -> Self {
        Self { step: RefCell::new(Box::new(step)), polls: Cell::new(0) }
    }

    pub(crate) fn poll(&self, _: Duration) -> Poll<Option<T>> {
        let (began, is_shown) = (Instant::now(), self.polls.replace(self.polls.get().saturating_add(1)) >= 2);
        while is_shown && began.elapsed() < TURN && !HAS_NAPPED.take() {
            if let ControlFlow::Break(result) = self.step.borrow_mut()() {
                return Poll::Ready(Some(result));
            }
        }
        Poll::Pending
    }
}

pub(crate) fn nap() {
    HAS_NAPPED.set(true);
}

pub(crate) fn discard(what: impl Send + 'static) {
    drop(what);
}

/// It is recalled from the start, and so takes only the least time that it may.
pub(crate) struct Shift<T>(T);

impl<T> Shift<T> {
    pub(crate) fn start(work: impl FnOnce(&AtomicBool) -> T) -> Self {
        Self(work(&AtomicBool::new(true)))
    }

    pub(crate) fn recall(self) -> T {
        self.0
    }
}

pub(crate) fn shortage() -> Option<String> {
    let bytes = core::arch::wasm32::memory_size(0).saturating_mul(1 << 16);
    (bytes > MEMORY.replace(bytes).max(MOST_MEMORY)).then(|| {
        format!(
            "It has taken the {} GiB of memory that a tab may have. Save it, and run it in airhop-viz.",
            MOST_MEMORY >> 30
        )
    })
}

/// It becomes a download.
pub(crate) struct Output(Vec<u8>, PathBuf);

impl Output {
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        Ok(Self(Vec::new(), path.to_owned()))
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        // A scenario is read again when a file joins it.
        if self.1.extension().is_some_and(|ending| ending == "ron") {
            airhop::disk::hand_over(&self.1, &self.0);
        }
        download(&self.1.to_string_lossy(), &self.0);
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > MOST_WRITTEN {
            return Err(io::Error::other(format!("a page saves at most {} MiB at once", MOST_WRITTEN >> 20)));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The browser asks where a download goes, if its user wants that. Files that are picked come as dropped ones do.
pub(crate) struct Chooser(Option<PathBuf>);

impl Chooser {
    pub(crate) fn new(_: &str, name: Option<&str>, _: PathBuf) -> Self {
        if name.is_none() {
            choose();
        }
        Self(name.map(PathBuf::from))
    }

    pub(crate) fn show(&mut self, _: &Context) -> Poll<Option<PathBuf>> {
        Poll::Ready(self.0.take())
    }
}

pub(crate) fn page(_: &airhop::Inputs) -> String {
    address()
}

/// A browser may refuse the clipboard, so the page shows the link where it can be copied by hand.
pub(crate) fn copy(address: &str, remark: &str) -> Option<&'static str> {
    share(address, remark);
    None
}
