//! The scenarios that are part of the program.

use wireless::Scenario;

/// A scenario that runs by its name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Builtin {
    /// What to call it on the command line.
    pub name: &'static str,
    /// Its RON.
    pub text: &'static str,
}

impl Builtin {
    /// The scenario itself.
    pub fn scenario(&self) -> Scenario {
        crate::parse_scenario(self.name, self.text).expect("a test reads every built-in scenario")
    }
}

macro_rules! embed {
    ($($name:literal),*) => {
        &[$(Builtin { name: $name, text: include_str!(concat!("../scenarios/", $name, ".ron")) }),*]
    };
}

/// Every built-in scenario, the simplest first.
pub fn builtins() -> &'static [Builtin] {
    embed!["hidden-terminal", "cell", "chain", "detour", "tcp", "walkers", "town", "highway", "cluster-500"]
}
