//! Starts this program again, to do a part of its work in a process of its own.

use std::ffi::OsString;
use std::io;

/// How to start a process that leads back here.
#[derive(Clone, Debug)]
pub enum Restart {
    /// There is no way.
    Never,
    /// As this one was started.
    Itself,
    /// By a program and its arguments.
    By(OsString, Vec<OsString>),
}

impl Restart {
    /// For a program that was given these arguments. It leads back here only if they are its own.
    pub fn of(arguments: &[OsString]) -> Self {
        if std::env::args_os().eq(arguments.iter().cloned()) { Self::Itself } else { Self::Never }
    }

    /// Has `spawn` start a program with its arguments.
    pub(crate) fn by<T>(&self, spawn: impl Fn(OsString, &[OsString]) -> io::Result<T>) -> io::Result<T> {
        let own = Vec::from_iter(std::env::args_os().skip(1));
        match self {
            Self::Never => Err(io::ErrorKind::Unsupported.into()),
            // The second name serves where the program has been built anew since it began.
            Self::Itself => (std::env::current_exe().and_then(|program| spawn(program.into(), &own)))
                .or_else(|_| spawn("/proc/self/exe".into(), &own)),
            Self::By(program, arguments) => spawn(program.clone(), arguments),
        }
    }
}
