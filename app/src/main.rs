//! The `inkband` program.

fn main() -> std::process::ExitCode {
    inkband::run()
}
