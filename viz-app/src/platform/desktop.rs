//! The platform of `airhop-viz`.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::thread::JoinHandle;
use std::time::Duration;

use egui::{Align2, Context};
use egui_file_dialog::{DialogState, FileDialog};
use tempfile::NamedTempFile;

use super::Limits;

pub(crate) const LIMITS: Limits = Limits { count: None, snapshot_bytes: 256 << 20, texture_side: 8192 };
/// Those that are there from the start, beside egui's own.
pub(crate) static FONTS: &[&[u8]] = airhop_assets::FONTS;

/// Takes steps until one breaks.
pub(crate) struct Task<T>(Receiver<T>);

impl<T: Send + 'static> Task<T> {
    pub(crate) fn start(mut step: impl FnMut() -> ControlFlow<T> + Send + 'static) -> Self {
        let (sender, result) = channel();
        std::thread::spawn(move || {
            sender.send(std::iter::repeat_with(&mut step).find_map(ControlFlow::break_value)?).ok()
        });
        Self(result)
    }

    /// It is ready with nothing if a step has panicked.
    pub(crate) fn poll(&self, patience: Duration) -> Poll<Option<T>> {
        match self.0.recv_timeout(patience) {
            Err(RecvTimeoutError::Timeout) => Poll::Pending,
            ended => Poll::Ready(ended.ok()),
        }
    }
}

/// For a step that has found nothing to do.
pub(crate) fn nap() {
    std::thread::sleep(Duration::from_millis(2));
}

/// Frees what may be a gigabyte, without waiting for that.
pub(crate) fn discard(what: impl Send + 'static) {
    std::thread::spawn(move || drop(what));
}

/// Work that goes on until it is recalled.
pub(crate) struct Shift<T>(JoinHandle<T>, Arc<AtomicBool>);

impl<T: Send + 'static> Shift<T> {
    pub(crate) fn start(work: impl FnOnce(&AtomicBool) -> T + Send + 'static) -> Self {
        let is_recalled = Arc::new(AtomicBool::new(false));
        let own = Arc::clone(&is_recalled);
        Self(std::thread::spawn(move || work(&own)), is_recalled)
    }

    pub(crate) fn recall(self) -> T {
        self.1.store(true, Ordering::Relaxed);
        self.0.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// Why a run cannot go on, if it has just taken more memory than it may.
pub(crate) fn shortage() -> Option<String> {
    None
}

/// A file that is being written. It takes the place of any other only when it is finished.
pub(crate) struct Output(BufWriter<NamedTempFile>, PathBuf);

impl Output {
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        // A symbolic link stays one.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let file = tempfile::Builder::new().make_in(folder, |temporary| std::fs::File::create_new(temporary))?;
        Ok(Self(BufWriter::new(file), path))
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        let file = self.0.into_inner()?;
        file.as_file().sync_all()?;
        file.persist(self.1).map(drop).map_err(|error| error.error)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Asks for a file.
pub(crate) struct Chooser(Box<FileDialog>);

impl Chooser {
    /// One that is to be written has a `name` to begin with.
    pub(crate) fn new(title: &str, name: Option<&str>, folder: PathBuf) -> Self {
        let dialog = FileDialog::new().title(title).default_file_name(name.unwrap_or_default());
        let mut dialog = dialog.initial_directory(folder).anchor(Align2::CENTER_CENTER, [0.0, 0.0]);
        if name.is_some() {
            dialog.save_file()
        } else {
            dialog.pick_file()
        }
        Self(dialog.into())
    }

    pub(crate) fn show(&mut self, context: &Context) -> Poll<Option<PathBuf>> {
        self.0.update(context);
        if matches!(self.0.state(), DialogState::Open) { Poll::Pending } else { Poll::Ready(self.0.take_picked()) }
    }
}

/// The address that links are to have before their `#`.
pub(crate) fn page(inputs: &airhop::Inputs) -> String {
    inputs.page()
}

/// Puts a link on the clipboard. It tells where that has gone, unless it has shown the link and a remark itself.
pub(crate) fn copy(address: &str, _: &str) -> Option<&'static str> {
    // Under X11, the text is there only for as long as this is.
    static CLIPBOARD: Mutex<Option<arboard::Clipboard>> = Mutex::new(None);
    let is_copied = !cfg!(test)
        && CLIPBOARD.lock().is_ok_and(|mut clipboard| {
            *clipboard = clipboard.take().or_else(|| arboard::Clipboard::new().ok());
            clipboard.as_mut().is_some_and(|clipboard| clipboard.set_text(address).is_ok())
        });
    if is_copied {
        return Some("It is on the clipboard.");
    }
    eprintln!("{address}");
    Some("There is no clipboard here, so it has been printed in the terminal.")
}
