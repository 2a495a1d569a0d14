//! Besides its own check, this makes `cargo test` build the program that the end-to-end tests run.

#[test]
fn help_lists_every_command() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_inkband")).arg("--help").output().unwrap();
    let help = String::from_utf8(output.stdout).unwrap();
    for command in
        "devices check record simulate import info propose train refit recognise evaluate analyse study export"
            .split(' ')
    {
        assert!(help.contains(&format!("\n  {command} ")), "{command} is missing from:\n{help}");
    }
}
