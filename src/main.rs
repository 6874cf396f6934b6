//! The `ellortho` command.

fn main() -> std::process::ExitCode {
    ellortho_cli::main()
}
