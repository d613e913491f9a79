//! Reads files and values. Every file is read here, within a limit, and decoded in one way.

use std::convert::Infallible;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use revtail_isa::Target;
use revtail_simulator::Direction;

use super::{Exit, Outcome, output};
use crate::ir::program::{DataTypes, Function};
use crate::ir::value::Value;
use crate::run::{Arguments, Signature};
use crate::support::source::{SourceFile, Syntax};

/// The name that messages give a path. `-` is standard input.
pub(super) fn name_of(path: &Path) -> String {
    if path == "-" { "<stdin>".into() } else { path.display().to_string() }
}

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|each| own.eq_ignore_ascii_case(each)))
}

/// Reads a file that may be binary. [`decode`] turns it into text.
pub(super) fn read_bytes(path: &Path) -> Outcome<Vec<u8>> {
    read_within(path, Syntax::Assembly.most_mib())
}

pub(super) fn read_text(path: &Path, syntax: Syntax) -> Outcome<SourceFile> {
    decode(path, &read_within(path, syntax.most_mib())?, syntax)
}

pub(super) fn decode(path: &Path, bytes: &[u8], syntax: Syntax) -> Outcome<SourceFile> {
    SourceFile::decode(&name_of(path), bytes, syntax)
        .map_err(|refusal| Exit::Refused.in_file(&refusal.file, &[refusal.diagnostic]))
}

fn read_within(path: &Path, most_mib: u64) -> Outcome<Vec<u8>> {
    let most = most_mib << 20;
    let read = || -> io::Result<Option<Vec<u8>>> {
        let (reader, length): (Box<dyn Read>, _) = if path == "-" {
            (Box::new(io::stdin()), 0)
        } else {
            let file = File::open(path)?;
            let length = file.metadata()?.len();
            (Box::new(file), length)
        };
        if length > most {
            return Ok(None);
        }
        // A pipe or a device does not tell its length, and may have no end.
        let mut bytes = Vec::with_capacity(length as usize);
        reader.take(most + 1).read_to_end(&mut bytes)?;
        Ok((bytes.len() as u64 <= most).then_some(bytes))
    };
    let reason = match read() {
        Ok(Some(bytes)) => return Ok(bytes),
        Ok(None) => format!("it is larger than the limit of {most_mib} MiB"),
        Err(error) => output::reason(&error),
    };
    Err(Exit::Refused.because(format!("cannot read `{}`: {reason}", name_of(path))))
}

/// A value on the command line, or where to find it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum ValueArgument {
    Text(String),
    File(PathBuf),
    StandardInput,
}

fn is_negative(word: &[u8]) -> bool {
    matches!(word, [b'-', b'0'..=b'9' | b' ', ..])
}

/// Puts a space before a word such as `-5` or `-1:[]`, which clap would take for options.
pub(super) fn shield_negative_value(word: OsString) -> OsString {
    if is_negative(word.as_encoded_bytes()) {
        [" ".into(), word].into_iter().collect()
    } else {
        word
    }
}

/// What to say of an option whose hyphens a word processor has turned into a dash.
pub(super) fn pasted_option(word: &OsStr) -> Option<String> {
    let word = word.to_str()?;
    let name = word.trim_start_matches(['-', '‐', '‑', '–', '—', '−']);
    let dash = word[..word.len() - name.len()].chars().find(|&each| each != '-')?;
    let hyphens = if name.len() == 1 { "-" } else { "--" };
    (name.starts_with(|first: char| first.is_ascii_alphabetic()) && !Path::new(word).exists()).then(
        || {
            let code = u32::from(dash);
            format!("`{word}` has a typographic dash (U+{code:04X}): write `{hyphens}{name}`")
        },
    )
}

impl FromStr for ValueArgument {
    type Err = Infallible;

    fn from_str(word: &str) -> Result<Self, Infallible> {
        Ok(match word.split_at_checked(1) {
            Some(("-", "")) | Some(("@", "-")) => Self::StandardInput,
            Some(("@", path)) => Self::File(path.into()),
            Some((" ", shielded)) if is_negative(shielded.as_bytes()) => {
                Self::Text(shielded.into())
            }
            _ => Self::Text(word.into()),
        })
    }
}

impl ValueArgument {
    fn load(&self, name: &str) -> Outcome<SourceFile> {
        match self {
            Self::Text(text) => decode(name.as_ref(), text.as_bytes(), Syntax::Value),
            Self::File(path) => read_text(path, Syntax::Value),
            Self::StandardInput => read_text("-".as_ref(), Syntax::Value),
        }
    }
}

/// Reads a value for each parameter of `function`. Going backward, the last is a result instead.
pub(super) fn read_values(
    types: &DataTypes,
    function: &Function,
    given: &[ValueArgument],
    direction: Direction,
    target: Target,
) -> Outcome<(Vec<Value>, Signature)> {
    let mut arguments = Arguments::new(types, function, direction, target);
    let help = "give each value as one word, in quotes if it has spaces or brackets: '[1, 2]'";
    arguments.expect(given.len()).map_err(|error| Exit::Usage.explained(error.help(help)))?;
    if given.iter().filter(|&each| *each == ValueArgument::StandardInput).count() > 1 {
        return Err(Exit::Usage.because("only one value can come from standard input"));
    }
    for argument in given {
        let file = argument.load(&arguments.next_name())?;
        arguments.read(file.text()).map_err(|error| Exit::Refused.in_file(&file, &[error]))?;
    }
    arguments.finish().map_err(|error| Exit::Refused.explained(error))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::options::direction;
    use crate::ir::program::{DataId, Role, Type};

    fn read(words: &[&str], backward: bool) -> Outcome<Signature> {
        let function = Function {
            name: "wrap".into(),
            role: Role::TopLevel,
            span: Default::default(),
            parameters: vec![Type::Int, Type::Parameter(0)],
            result: Type::data(DataId::LIST, [Type::Parameter(0)]),
            inverse: None,
            library: None,
            clauses: vec![],
            variables: Default::default(),
        };
        let arguments: Vec<_> = words.iter().map(|word| word.parse().unwrap()).collect();
        let types = DataTypes::built_in();
        Ok(read_values(&types, &function, &arguments, direction(backward), Target::Pisa)?.1)
    }

    #[test]
    fn backward_the_last_value_is_a_result() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "\u{FEFF}['a',\r\n 'b']\r\n").unwrap();
        let words = ["1", &format!("@{}", file.path().display())];
        assert_eq!(read(&words, true).unwrap().parameters[1], Type::Char);
        assert_eq!(
            read(&words, false).unwrap().parameters[1],
            Type::data(DataId::LIST, [Type::Char])
        );
    }

    #[test]
    fn each_refusal_has_its_status_and_reason() {
        for (words, exit, reason) in [
            (&["1"][..], Exit::Usage, "wrap :: Int -> a -> [a]"),
            (&["-", "-"], Exit::Usage, "only one value"),
            (&["1", "2"], Exit::Refused, "<value 2>:1:1"),
            (&["1", "@no such file"], Exit::Refused, "cannot read `no such file`"),
        ] {
            let failure = read(words, true).unwrap_err();
            assert!(failure.exit == exit && failure.text.contains(reason), "{failure:?}");
        }
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len((Syntax::Haskell.most_mib() << 20) + 1).unwrap();
        assert!(
            read_text(file.path(), Syntax::Haskell).unwrap_err().text.contains("limit of 16 MiB")
        );
    }
}
