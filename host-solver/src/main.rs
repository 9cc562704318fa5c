//! The `mlsd` command.

fn main() -> std::process::ExitCode {
    mlsd::cli::main()
}
