//! Writing files so that a failure never spoils one that is there.

use std::io::{self, Write};
use std::path::Path;

use crate::platform::Output;

/// The error names the file.
pub(crate) fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), String> {
    let written = Output::create(path).and_then(|mut out| write(&mut out).and_then(|()| out.finish()));
    written.map_err(|error| unwritten(path, &error))
}

/// The system's own words would name the temporary file.
pub(crate) fn unwritten(path: &Path, error: &io::Error) -> String {
    let cause = if error.kind() == io::ErrorKind::Other { error.to_string() } else { error.kind().to_string() };
    format!("cannot write {}: {cause}", path.display())
}

/// What a RON file holds that a saved scenario would not, if anything.
pub(crate) fn extras(path: &Path) -> Option<&'static str> {
    // Without its zero bytes, UTF-16 reads well enough for this.
    let text = String::from_utf8_lossy(&std::fs::read(path).ok()?).replace('\0', "");
    let unescaped = text.replace("\\\\", "").replace("\\\"", "");
    let mut outside_quotes = unescaped.split('"').step_by(2);
    if outside_quotes.clone().any(|part| part.contains("steps:")) {
        return Some("a lesson's steps");
    }
    outside_quotes.any(|part| part.contains("//") || part.contains("/*")).then_some("comments")
}
