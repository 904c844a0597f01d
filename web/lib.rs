//! The page's module. The window's own functions come from `viz_app`, by wasm-bindgen.

#[cfg(all(feature = "window", target_family = "wasm"))]
extern crate viz_app;

use airhop::wireless::Simulation;

/// Runs the built-in scenario that has this place in `airhop list`, and gives its digest. It takes only numbers, so that the
/// core alone can be tried with no bindings.
#[expect(unsafe_code, reason = "no other export has its name")]
#[unsafe(no_mangle)]
pub extern "C" fn digest_of_builtin(place: usize) -> u64 {
    let simulation = Simulation::new(airhop::builtins()[place].scenario());
    let digest = simulation.expect("a test runs every built-in scenario").run().digest;
    u64::from_str_radix(&digest, 16).expect("a digest is 16 hexadecimal digits")
}
