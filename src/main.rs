//! The `airhop` command line.

/// It asks the system for huge pages, which spares a large network many misses in the address cache.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    airhop::main(std::env::args_os(), &[])
}
