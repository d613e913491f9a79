//! What every command shares: help, usage errors, pipes and limits set by the shell.

use crate::binary::{command, finish, revtail};

#[test]
fn the_version_and_help_go_to_standard_output() {
    assert_eq!(
        revtail(["--version"]).succeeds(),
        format!("revtail {}\n", env!("CARGO_PKG_VERSION"))
    );
    let help = revtail(["--help"]).succeeds();
    assert!(help.contains("completions") && !help.contains('\x1B'), "{help}");
    assert!(revtail(["completions", "--help"]).succeeds().contains("revtail completions bash"));
}

#[test]
fn wrong_usage_exits_with_2() {
    assert!(revtail([""; 0]).fails_with(2).contains("Usage:"));
    assert!(revtail(["completion"]).fails_with(2).contains("completions"));
}

#[test]
fn each_shell_gets_completions() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(revtail(["completions", shell]).succeeds().contains("completions"), "{shell}");
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    for arguments in [&["completions", "bash"][..], &["--help"]] {
        let (_, writer) = std::io::pipe().unwrap();
        let finished = finish(command().args(arguments).stdout(writer));
        assert_eq!((finished.status, finished.stderr.as_str()), (Some(0), ""));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let message = finish(command().args(["completions", "bash"]).stdout(full)).fails_with(1);
    assert_eq!(message, "error: cannot write to standard output: no space left on device\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_cap_on_address_space_leaves_room_to_start() {
    for kibibytes in [2 << 20, 256 << 10] {
        let script = format!("ulimit -v {kibibytes} && exec \"$0\" completions bash");
        let mut shell = std::process::Command::new("sh");
        assert!(
            finish(shell.args(["-c", &script, crate::binary::PATH])).succeeds().contains("revtail")
        );
    }
}
