//! The `kcs` command. It uses only the library's public API.

mod cli;
mod local;

fn main() -> std::process::ExitCode {
    cli::main()
}
