//! The parts of a deterministic discrete-event simulator that know nothing of radios.
//!
//! Events leave the [`EventQueue`] in the order of their [`EventKey`], which is made of the model's own facts.
//! The order in which they were pushed never matters.
//!
//! ```
//! use sim_core::{EventKey, EventQueue, Stream, Time};
//!
//! let mut queue = EventQueue::default();
//! let mut gaps = Stream::new(1, &[0]);
//! let soon = Time::from_secs_f64(gaps.exponential(0.001));
//! queue.push(EventKey::new(Time::from_secs(5), 0, 7, 0));
//! queue.push(EventKey::new(soon, 0, 9, 0));
//! queue.push(EventKey::new(soon, 0, 8, 0));
//!
//! let order: Vec<u32> = std::iter::from_fn(|| queue.pop_before(Time::NEVER)).map(EventKey::subject).collect();
//! assert_eq!(order, [8, 9, 7]);
//! ```

#[doc(hidden)]
pub mod parallel;
mod queue;
mod random;
mod stats;
mod time;

pub use queue::{EventKey, EventQueue};
pub use random::{Stream, hash};
pub use stats::{Durations, jain_fairness, median_lifetime};
pub use time::Time;
