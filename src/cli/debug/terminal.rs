//! The debugger's conversation: with a person at a terminal, or with a script.

use std::io::{self, BufRead, IsTerminal, Read};
use std::sync::atomic::Ordering;

use revtail_simulator::Hazards;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::MemHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use crate::cli::executable::Executable;
use crate::cli::interrupts;
use crate::cli::sim::console;
use crate::cli::{Exit, Outcome, output};
use crate::interpret::core::Limits;
use crate::support::source::SourceFile;
use crate::tools::debug::{Flow, Screen, Session, Settings, Subject, command_names};

const PROMPT: &str = "(revtail) ";
/// In bytes.
const LONGEST_COMMAND: u64 = 4096;

/// Obeys commands until they end. The hazards that a `loaded` program meets are warned of.
pub(super) fn converse(subject: &Subject, limits: Limits, loaded: Option<&Executable>) -> Outcome {
    let mut commands = Commands::open()?;
    let (colour, clips_result) = (output::takes_colour(io::stdout()), io::stdout().is_terminal());
    let mut screen = StandardOutput(Ok(()));
    let mut session =
        Session::start(subject, Settings { limits, colour, clips_result }, &mut screen);
    let (mut known, mut has_misprinted, mut has_mistake) = (Hazards::default(), false, false);
    while let Some(line) = commands.next()? {
        interrupts::IS_CAUGHT.store(false, Ordering::Relaxed);
        match session.obey(&line) {
            Ok(Flow::Continue) => {}
            Ok(Flow::Quit) => break,
            Err(error) => {
                output::warn(&SourceFile::new("", ""), &[error]);
                has_mistake = true;
            }
        }
        if let Some(loaded) = loaded {
            let mut new = session.machine().hazards();
            let old = std::mem::replace(&mut known, new);
            new.information_loss.take_if(|_| old.information_loss.is_some());
            new.stray_branch.take_if(|_| old.stray_branch.is_some());
            let mut warnings = loaded.warnings(new);
            let misprint = session.machine().misprint().filter(|_| !has_misprinted);
            has_misprinted |= misprint.is_some();
            warnings.extend(misprint.map(|it| console::warning(loaded, it)));
            output::warn(&loaded.file, &warnings);
        }
    }
    screen.0?;
    match commands {
        Commands::Script if has_mistake => Err(Exit::Usage.quietly()),
        _ => Ok(()),
    }
}

/// Keeps the first failure to write, which also ends any run.
struct StandardOutput(Outcome);

impl Screen for StandardOutput {
    fn write(&mut self, bytes: &[u8]) {
        if self.0.is_ok() {
            self.0 = output::print(bytes);
        }
    }

    fn is_interrupted(&mut self) -> bool {
        if interrupts::IS_CAUGHT.load(Ordering::Relaxed) {
            // The terminal has echoed `^C`.
            output::say("\n");
            return true;
        }
        self.0.is_err()
    }
}

enum Commands {
    Typed(Box<Editor<Completion, MemHistory>>),
    /// Each is echoed, so that the output reads like a session at a terminal.
    Script,
}

impl Commands {
    fn open() -> Outcome<Self> {
        if !io::stdin().is_terminal() {
            return Ok(Commands::Script);
        }
        interrupts::catch().map_err(unreadable)?;
        let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List);
        let mut editor =
            Editor::with_history(config.build(), MemHistory::new()).map_err(unreadable)?;
        editor.set_helper(Some(Completion));
        Ok(Commands::Typed(Box::new(editor)))
    }

    fn next(&mut self) -> Outcome<Option<String>> {
        let Commands::Typed(editor) = self else { return next_of_script() };
        loop {
            match editor.readline(PROMPT) {
                Ok(line) => return Ok(Some(line)),
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) => return Ok(None),
                Err(error) => return Err(unreadable(error)),
            }
        }
    }
}

fn next_of_script() -> Outcome<Option<String>> {
    let mut bytes = vec![];
    let mut input = io::stdin().lock().take(LONGEST_COMMAND + 1);
    match input.read_until(b'\n', &mut bytes).map_err(|error| unreadable(output::reason(&error)))? {
        0 => return Ok(None),
        length if length as u64 > LONGEST_COMMAND => {
            return Err(unreadable(format!("a line is over the limit of {LONGEST_COMMAND} bytes")));
        }
        _ => {}
    }
    let line = String::from_utf8_lossy(&bytes).replace('\t', " ");
    let line = line.trim_start_matches('\u{FEFF}').trim().replace(char::is_control, "\u{FFFD}");
    output::print(format!("{}\n", format!("{PROMPT}{line}").trim_end()))?;
    Ok(Some(line))
}

fn unreadable(reason: impl std::fmt::Display) -> crate::cli::failure::Failure {
    Exit::Refused.because(format!("cannot read commands: {reason}"))
}

/// Tab completes the name of a command.
struct Completion;

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let names = command_names().filter(|name| name.starts_with(&line[..end]));
        Ok((0, names.map(String::from).collect()))
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Completion {}

impl rustyline::validate::Validator for Completion {}

impl rustyline::Helper for Completion {}
