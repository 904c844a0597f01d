//! The compiled part of the Python package, `airhop._core`. The files in `airhop/` put its public face on it.

mod actions;
mod commands;
mod errors;
mod node;
mod protocol;
mod readings;
mod run;
mod scenario;
mod state;
mod waiting;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::commands::{builtins, execute, ron_from_json, routings, serve, sweep};
    #[pymodule_export]
    use crate::node::{Node, Packet};
    #[pymodule_export]
    use crate::readings::node_columns;
    #[pymodule_export]
    use crate::run::Run;
    #[pymodule_export]
    use crate::scenario::Scenario;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
