//! Reads airhop scenarios and other simulators' files, and runs them. The models are in [`wireless`].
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

mod builtin;
mod cli;
mod input;
pub mod lesson;
mod output;
mod sweep;

pub use builtin::{Builtin, builtins};
pub use cli::main;
pub use input::{InputError, Inputs, Loaded, parse_scenario, scenario_to_ron, scenario_to_short_ron, with_settings};
pub use wireless;
