//! airhop as its users meet it: through the command line, their files, and the library.

mod bad_input;
mod builtins;
mod cli;
mod ns2_files;
mod support;
mod traffic;
mod validation;
