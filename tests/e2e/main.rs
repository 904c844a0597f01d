//! airhop as its users meet it: through the command line, their files, and the library.

mod bad_input;
mod builtins;
mod cli;
mod dsr;
mod energy;
mod figures;
mod file_cases;
mod formats;
mod hangs;
mod lessons;
mod manual;
mod ns2;
mod ns2_files;
mod random_input;
mod recount;
mod routing;
mod studies;
mod support;
mod sweeps;
mod tables;
mod tcp;
mod traces;
mod traffic;
mod validation;
mod version_1;
mod workbooks;
