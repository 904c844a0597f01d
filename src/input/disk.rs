//! Where files are read from. A page has no disk, and reads those that its user has handed over.

pub use self::system::*;

#[cfg(not(target_family = "wasm"))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    /// Gives the file, and its size if it has one.
    pub fn open(path: &Path) -> io::Result<(File, u64)> {
        let file = File::open(path)?;
        let size = file.metadata().map_or(0, |facts| facts.len());
        Ok((file, size))
    }

    /// Whether it is there, and is no folder or pipe.
    pub fn is_file(path: &Path) -> bool {
        path.is_file()
    }
}

#[cfg(target_family = "wasm")]
mod system {
    use std::cell::RefCell;
    use std::collections::BTreeMap;
    use std::ffi::OsString;
    use std::io::{self, Cursor};
    use std::path::Path;
    use std::rc::Rc;

    // A browser tells nothing of folders, so they go by their names alone.
    thread_local!(static FILES: RefCell<BTreeMap<OsString, Rc<[u8]>>> = RefCell::default());

    /// It takes the place of any other of that name.
    pub fn hand_over(path: &Path, bytes: &[u8]) {
        FILES.with_borrow_mut(|files| files.insert(path.file_name().unwrap_or_default().into(), bytes.into()));
    }

    /// Gives the file, and its size.
    pub fn open(path: &Path) -> io::Result<(Cursor<Rc<[u8]>>, u64)> {
        let missing = || io::Error::other("a page has only the files that you give it, so choose or drop this one too");
        let bytes = FILES.with_borrow(|files| files.get(path.file_name()?).cloned()).ok_or_else(missing)?;
        let size = bytes.len() as u64;
        Ok((Cursor::new(bytes), size))
    }

    /// Whether it has been handed over.
    pub fn is_file(path: &Path) -> bool {
        open(path).is_ok()
    }
}
