//! The `airhop` command line.

/// It asks the system for huge pages, which spares a large network many misses in the address cache.
#[cfg(not(target_family = "wasm"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    airhop::main(std::env::args_os(), &[])
}
