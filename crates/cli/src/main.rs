//! The `hushsum` command.

fn main() -> std::process::ExitCode {
    hushsum_cli::main(std::env::args_os())
}
