//! The `kcs` command.

fn main() -> std::process::ExitCode {
    kcs::cli::main()
}
