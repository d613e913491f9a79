//! The commands: one table gives their names, their help and how to read their arguments.

use std::str::FromStr;

use super::timeline::Way::{self, Back, Onward};
use super::travel::Goal;
use super::{Obeyed, clipped};
use crate::front::closest;
use crate::support::source::Diagnostic;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Command {
    Travel(Way, Goal),
    Run,
    Restart,
    Break(Option<String>),
    Watch(String),
    Delete(Vec<u64>),
    Breakpoints,
    Print(Option<String>),
    Registers,
    Memory(Option<String>, Option<u64>),
    List(Option<String>),
    Disassemble(Option<String>),
    Where,
    Help(Option<String>),
    Quit,
}

struct Row {
    /// The full name, and then the others.
    names: &'static [&'static str],
    /// Those in brackets may be left out.
    arguments: &'static str,
    summary: &'static str,
    read: fn(&[&str]) -> Obeyed<Command>,
}

const fn row(
    names: &'static [&'static str],
    arguments: &'static str,
    summary: &'static str,
    read: fn(&[&str]) -> Obeyed<Command>,
) -> Row {
    Row { names, arguments, summary, read }
}

const ROWS: &[Row] = &[
    row(&["step", "s", "si", "stepi", "ni", "nexti"], "[N]", "execute N instructions", |words| {
        Ok(Command::Travel(Onward, Goal::Steps(count(words)?)))
    }),
    row(
        &["back", "rs", "rsi", "reverse-step", "reverse-stepi"],
        "[N]",
        "undo N instructions",
        |words| Ok(Command::Travel(Back, Goal::Steps(count(words)?))),
    ),
    row(&["next", "n"], "[N]", "go on by N source lines, also into calls", |words| {
        Ok(Command::Travel(Onward, Goal::Lines(count(words)?)))
    }),
    row(&["previous", "rn", "reverse-next"], "[N]", "go back by N source lines", |words| {
        Ok(Command::Travel(Back, Goal::Lines(count(words)?)))
    }),
    row(&["continue", "c"], "", "run to a breakpoint or the end", |_| {
        Ok(Command::Travel(Onward, Goal::End))
    }),
    row(&["reverse-continue", "rc"], "", "run back to a breakpoint or the start", |_| {
        Ok(Command::Travel(Back, Goal::End))
    }),
    row(&["run", "r"], "", "load the program again, and continue", |_| Ok(Command::Run)),
    row(&["restart", "start"], "", "load the program again", |_| Ok(Command::Restart)),
    row(&["break", "b"], "[PLACE]", "stop at a place, or here, going either way", |words| {
        Ok(Command::Break(joined(words)))
    }),
    row(&["watch", "w"], "WORD", "stop when a word changes", |words| {
        Ok(Command::Watch(words[0].into()))
    }),
    row(&["breakpoints", "watchpoints"], "", "list the breakpoints and watchpoints", |_| {
        Ok(Command::Breakpoints)
    }),
    row(&["delete", "d"], "[N...]", "remove those with these numbers, or all", |words| {
        words.iter().map(|word| count(&[word])).collect::<Obeyed<_>>().map(Command::Delete)
    }),
    row(
        &["print", "p", "locals"],
        "[NAME...]",
        "show a variable or a WORD, or all variables",
        |words| Ok(Command::Print(joined(words))),
    ),
    row(&["registers", "regs"], "", "show the registers", |_| Ok(Command::Registers)),
    row(
        &["memory", "x", "m"],
        "[ADDRESS] [N]",
        "show N words, or those that are not zero",
        |words| {
            let count = words.get(1).map(|word| count(&[word])).transpose()?;
            Ok(Command::Memory(words.first().map(|&word| word.into()), count))
        },
    ),
    row(&["list", "l"], "[PLACE]", "show the source around a place, or here", |words| {
        Ok(Command::List(joined(words)))
    }),
    row(&["disassemble", "disas"], "[PLACE]", "show the instructions there", |words| {
        Ok(Command::Disassemble(joined(words)))
    }),
    row(&["where", "f", "frame", "bt"], "", "show this stop again", |_| Ok(Command::Where)),
    row(&["help", "h", "?"], "[COMMAND]", "show this, or a command's other names", |words| {
        Ok(Command::Help(joined(words)))
    }),
    row(&["quit", "q", "exit"], "", "leave; so does Ctrl-D", |_| Ok(Command::Quit)),
];

/// What the words in capitals stand for.
const TERMS: [(&str, &str); 3] = [
    ("PLACE", "a line (`12`, `lists.hs:12`), a function, a label, or an address (`*12`)"),
    ("WORD", "a register (`$3`, `BR`), or memory at an ADDRESS (`*40`, `total`, `*$3`)"),
    ("ADDRESS", "a number, a label or a register, with any offset (`0x40`, `$1+2`)"),
];

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    ROWS.iter().map(|row| row.names[0])
}

impl FromStr for Command {
    type Err = Diagnostic;

    fn from_str(line: &str) -> Obeyed<Command> {
        let words: Vec<_> = line.split_whitespace().collect();
        let (name, arguments) = match words[..] {
            ["info" | "i", topic] => (information(topic)?, vec![]),
            ["info" | "i", ..] | [] => (information("")?, vec![]),
            [name, address] if let Some(count) = name.strip_prefix("x/") => {
                ("memory", vec![address, count])
            }
            [name, ref rest @ ..] => (name, rest.to_vec()),
        };
        let row = find(name)?;
        let forms = row.arguments.split_whitespace();
        let least = forms.clone().filter(|form| !form.starts_with('[')).count();
        let most = if row.arguments.contains("...") { usize::MAX } else { forms.count() };
        if !(least..=most).contains(&arguments.len()) {
            let amount = if arguments.len() < least { "few" } else { "many" };
            let error = Diagnostic::error(format!("too {amount} arguments for `{}`", row.names[0]));
            return Err(error.help(format!("write `{}`", row.usage())));
        }
        (row.read)(&arguments)
    }
}

impl Row {
    fn usage(&self) -> String {
        format!("{} {}", self.names[0], self.arguments).trim_end().to_owned()
    }
}

/// The command that has this name, or the only one whose name starts so.
fn find(name: &str) -> Obeyed<&'static Row> {
    if let Some(row) = ROWS.iter().find(|row| row.names.contains(&name)) {
        return Ok(row);
    }
    let mut rows: Vec<_> = ROWS.iter().filter(|row| row.names[0].starts_with(name)).collect();
    // `br` is short for `break`, although `breakpoints` starts the same.
    rows.dedup_by(|longer, row| longer.names[0].starts_with(row.names[0]));
    let name = clipped(name, 40);
    match rows[..] {
        [row] => Ok(row),
        [] => Err(Diagnostic::error(format!("there is no command `{name}`")).help(
            match closest(&name, names()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "`help` lists the commands".into(),
            },
        )),
        _ => {
            let names: Vec<_> = rows.iter().map(|row| row.names[0]).collect();
            Err(Diagnostic::error(format!("`{name}` could be `{}`", names.join("` or `"))))
        }
    }
}

/// The command that gdb calls `info` and a topic.
fn information(topic: &str) -> Obeyed<&'static str> {
    let topics = ["breakpoints", "watchpoints", "registers", "locals"];
    let found = topics.into_iter().find(|each| !topic.is_empty() && each.starts_with(topic));
    found.ok_or_else(|| Diagnostic::error(format!("`info` takes one of `{}`", topics.join("`, `"))))
}

fn joined(words: &[&str]) -> Option<String> {
    (!words.is_empty()).then(|| words.join(" "))
}

fn count(words: &[&str]) -> Obeyed<u64> {
    let Some(word) = words.first() else { return Ok(1) };
    number(word).and_then(|it| u64::try_from(it).ok()).filter(|&it| it > 0).ok_or_else(|| {
        Diagnostic::error(format!("`{}` is no count", clipped(word, 40)))
            .help("write a whole number from 1 up, such as 20 or 1e9")
    })
}

/// A whole number, also as `-0x10`, `1_000` or `1e9`.
pub(super) fn number(word: &str) -> Option<i64> {
    let plain = word.replace('_', "");
    if let Some((sign @ ("" | "-"), digits)) = plain.split_once("0x") {
        return i64::from_str_radix(&format!("{sign}{digits}"), 16).ok();
    }
    let (digits, exponent) = plain.split_once('e').unwrap_or((&plain, "0"));
    digits.parse::<i64>().ok()?.checked_mul(10i64.checked_pow(exponent.parse().ok()?)?)
}

pub(super) fn help(topic: Option<&str>) -> Obeyed<String> {
    let (mut lines, mentioned) = match topic.map(find).transpose()? {
        Some(row) => {
            let others = row.names[1..].join(", ");
            let lines = [format!("{}: {}", row.usage(), row.summary), format!("Also: {others}")];
            (lines.to_vec(), format!("{} {}", row.arguments, row.summary))
        }
        None => {
            let line = |row: &Row| {
                let short = Some(row.names[1]).filter(|name| name.len() <= 5).unwrap_or_default();
                format!("{:21}{short:7}{}", row.usage(), row.summary)
            };
            let last = "Enter repeats the last motion, and Ctrl-C interrupts a run.".to_owned();
            (ROWS.iter().map(line).chain([String::new(), last]).collect(), "PLACE WORD".into())
        }
    };
    let is_mentioned =
        |term| mentioned.contains(term) || term == "ADDRESS" && mentioned.contains("WORD");
    let terms = TERMS.iter().filter(|(term, _)| is_mentioned(*term));
    lines.extend(terms.map(|(term, meaning)| format!("{term} is {meaning}.")));
    Ok(lines.join("\n"))
}
