//! What every command shares: help, usage errors, pipes and limits set by the shell.

use crate::binary::{command, finish, revtail};

const LISTS: &str = "examples/lists.hs";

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

#[cfg(unix)]
#[test]
fn the_examples_in_each_command_s_help_run() {
    let help = revtail(["--help"]).succeeds();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let listed = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names: Vec<_> = listed.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(names.len() > 8, "{help}");
    for name in names.into_iter().filter(|&name| name != "help") {
        let help = revtail([name, "--help"]).succeeds();
        let examples = help.lines().skip_while(|line| !line.starts_with("Example")).skip(1);
        let examples: Vec<_> = examples.take_while(|line| line.starts_with("  ")).collect();
        assert!(!examples.is_empty(), "{help}");
        let folder = tempfile::tempdir().unwrap();
        let shipped = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");
        std::os::unix::fs::symlink(shipped, folder.path().join("examples")).unwrap();
        let script = format!("revtail() {{ \"$0\" \"$@\"; }}\n{}", examples.join("\n"));
        let mut shell = std::process::Command::new("bash");
        shell.args(["-e", "-o", "pipefail", "-c", &script, crate::binary::PATH]);
        let finished = finish(shell.current_dir(&folder));
        if finished.stderr.contains("dot: command not found") {
            crate::skip::skipped(&format!("the rest of `{name}`'s examples need Graphviz"));
            continue;
        }
        assert_eq!(finished.status, Some(0), "{script}\n{}", finished.stderr);
    }
}

#[test]
fn a_dash_pasted_for_two_hyphens_is_named() {
    let said = revtail(["run", LISTS, "reverse", "[]", "—backward"]).fails_with(2);
    assert!(said.contains("U+2014") && said.contains("`--backward`"), "{said}");
}

#[test]
fn json_is_one_object_even_after_a_failure() {
    let report = |arguments: &[&str], status| {
        let finished = revtail([arguments, &["--json"]].concat());
        assert_eq!(finished.status, Some(status));
        serde_json::from_str::<serde_json::Value>(&finished.stdout).unwrap()
    };
    let failed = report(&["run", LISTS, "zip", "([1],[])"], 3);
    assert_eq!(failed["error"], "no clause matches the value");
    assert!(failed["place"].as_str().unwrap().starts_with("examples/lists.hs:"));
    for name in ["check", "sim", "verify"] {
        assert!(report(&[name, "absent"], 1)["place"].is_null());
    }
    assert_eq!(report(&["sim", "tests/machines/sum.pal", "--max-steps", "2"], 3)["halted"], false);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    for arguments in [
        &["completions", "bash"][..],
        &["--help"],
        &["run", LISTS, "reverse", "[1]"],
        &["check", LISTS],
        &["transform", LISTS],
        &["invert", LISTS],
        &["compile", LISTS, "reverse"],
        &["verify", LISTS, "reverse", "--cases", "5"],
        &["sim", "tests/machines/sum.pal", "--json"],
        &["asm", "tests/machines/sum.pal"],
        &["disasm", "tests/machines/sum-pal-version-1.elf"],
    ] {
        let (_, writer) = std::io::pipe().unwrap();
        let finished = finish(command().args(arguments).stdout(writer));
        assert_eq!((finished.status, finished.stderr.as_str()), (Some(0), ""), "{arguments:?}");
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
