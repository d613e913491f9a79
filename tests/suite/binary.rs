//! Runs the binary as a user would, from the root of the checkout.

use std::ffi::OsStr;
use std::process::{Command, Stdio};

pub const PATH: &str = env!("CARGO_BIN_EXE_revtail");

/// What a finished run left behind.
#[derive(Debug)]
pub struct Finished {
    /// None if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `revtail` with nothing on standard input.
pub fn revtail(arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Finished {
    finish(command().args(arguments))
}

/// The command, for a test that sets more than its arguments.
pub fn command() -> Command {
    let mut command = Command::new(PATH);
    command.current_dir(env!("CARGO_MANIFEST_DIR")).stdin(Stdio::null());
    command
}

pub fn finish(command: &mut Command) -> Finished {
    let output = command.output().expect("the binary starts");
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Finished {
        status: output.status.code(),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}

impl Finished {
    /// Standard output, once the run is seen to have succeeded.
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Standard error, once the run is seen to have ended with `status`.
    #[track_caller]
    pub fn fails_with(self, status: i32) -> String {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self.stderr
    }
}
