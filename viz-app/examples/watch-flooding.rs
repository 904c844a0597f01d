//! The window, with the protocol of `examples/flooding.rs` added. Try the arguments `detour --routing flooding`.

#[path = "../../examples/flooding.rs"]
#[expect(dead_code, reason = "its `main` is the command line's")]
mod flooding;

fn main() -> std::process::ExitCode {
    viz_app::main(std::env::args_os(), &[flooding::flooding()])
}
