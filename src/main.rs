//! The `ellortho` command.

#[global_allocator]
static ALLOCATOR: ellortho_cli::Allocator = ellortho_cli::Allocator;

fn main() -> std::process::ExitCode {
    ALLOCATOR.prepare();
    ellortho_cli::main()
}
