//! The `airhop` command line.

fn main() -> std::process::ExitCode {
    airhop::main(std::env::args_os(), &[])
}
