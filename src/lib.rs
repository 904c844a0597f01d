//! Reads airhop scenarios and other simulators' files, and runs them. The models are in [`wireless`].
//!
//! [`Inputs`] are the command line's flags. Loading them reads and checks every file, and an [`InputError`] names the
//! file, line and cause. What is loaded becomes a [`wireless::Simulation`], which gives a [`wireless::Report`].
//!
//! ```
//! use airhop::Inputs;
//! use airhop::wireless::Engine;
//!
//! let throughput = |rts: &str| -> Result<f64, airhop::InputError> {
//!     let mut inputs = Inputs::of("hidden-terminal");
//!     inputs.set.push(format!("mac.rts={rts}"));
//!     let report = inputs.load()?.into_simulation(Engine::Lazy)?.run();
//!     Ok(report.totals.packets.throughput_bps.unwrap_or(0.0))
//! };
//! assert!(throughput("Always")? > 2.0 * throughput("Never")?);
//! # Ok::<(), airhop::InputError>(())
//! ```
//!
//! [`parse_scenario`] does the same for a scenario's text, and [`main`] is the whole command line, for a program that adds
//! a routing protocol. All that is documented here keeps working in later versions.

mod builtin;
mod checkpoint;
mod cli;
#[doc(hidden)]
pub mod embed;
#[doc(hidden)]
pub mod emulate;
mod input;
mod interrupt;
mod launcher;
#[doc(hidden)]
pub mod lesson;
mod output;
mod restart;
mod sweep;

pub use builtin::{Builtin, builtins};
pub use cli::main;
pub use input::{InputError, Inputs, Loaded, parse_scenario, scenario_to_ron};
#[doc(hidden)]
pub use input::{Link, Progress, Roads, disk, parse_unchecked, scenario_to_short_ron, with_settings};
#[doc(hidden)]
pub use output::pcap::Capture;
#[doc(hidden)]
pub use output::tables::NodeTable;
#[doc(hidden)]
pub use sweep::findings;
pub use wireless;
