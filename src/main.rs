//! The `fadecap` command.

fn main() -> std::process::ExitCode {
    fadecap::run_command_line()
}
