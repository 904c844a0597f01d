//! Writing files so that a failure never spoils one that is there.

use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Writes beside `path`, and renames. The error names the file.
pub(crate) fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), String> {
    let attempt = || -> io::Result<()> {
        // A link stays a link.
        let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let file = tempfile::Builder::new().make_in(folder, |temporary| std::fs::File::create_new(temporary))?;
        let mut out = BufWriter::new(file.as_file());
        write(&mut out)?;
        out.into_inner()?.sync_all()?;
        file.persist(path).map(drop).map_err(|error| error.error)
    };
    attempt().map_err(|error| format!("cannot write {}: {}", path.display(), error.kind()))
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
