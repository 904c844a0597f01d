//! airhop as its users meet it: through the command line, their files, and the library.

mod bad_input;
mod builtins;
mod cli;
mod dsr;
mod energy;
mod formats;
mod lessons;
mod manual;
mod ns2_files;
mod random_input;
mod routing;
mod support;
mod sweeps;
mod tcp;
mod traces;
mod traffic;
mod validation;
mod version_1;
