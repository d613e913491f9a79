//! Reads files and values. Every file is read here, within a limit, and decoded in one way.

use std::convert::Infallible;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use revtail_isa::Target;

use super::{Exit, Outcome, output};
use crate::program::{DataTypes, Function, Type};
use crate::source::{Diagnostic, SourceFile, Syntax};
use crate::value::{Value, ValueReader};

const MOST_SOURCE_MIB: u64 = 16;
/// For values, assembly and ELF, which may hold long lists.
const MOST_DATA_MIB: u64 = 256;

/// The name that messages give a path. `-` is standard input.
pub(super) fn name_of(path: &Path) -> String {
    if path == "-" { "<stdin>".into() } else { path.display().to_string() }
}

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|each| own.eq_ignore_ascii_case(each)))
}

/// Reads a file that may be binary. [`decode`] turns it into text.
pub(super) fn read_bytes(path: &Path) -> Outcome<Vec<u8>> {
    read_within(path, MOST_DATA_MIB)
}

pub(super) fn read_text(path: &Path, syntax: Syntax) -> Outcome<SourceFile> {
    let limit = if syntax == Syntax::Haskell { MOST_SOURCE_MIB } else { MOST_DATA_MIB };
    decode(path, &read_within(path, limit)?, syntax)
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

/// The values that start a run, and what they make of the function's type parameters.
#[derive(Debug)]
pub(super) struct Inputs {
    pub values: Vec<Value>,
    pub type_arguments: Vec<Type>,
}

/// Reads a value for each parameter of `function`. If `backward`, the last is a result instead.
pub(super) fn read_values(
    types: &DataTypes,
    function: &Function,
    arguments: &[ValueArgument],
    backward: bool,
    target: Target,
) -> Outcome<Inputs> {
    let signature = || function.parameters.iter().chain([&function.result]);
    let typed = || {
        let shown: Vec<_> = signature().map(|each| types.show_type(each)).collect();
        format!("{} :: {}", function.name, shown.join(" -> "))
    };
    let (wanted, given) = (function.parameters.len(), arguments.len());
    if wanted != given {
        let (name, plural) = (&function.name, if wanted == 1 { "" } else { "s" });
        let error = Diagnostic::error(format!(
            "`{name}` takes {wanted} value{plural}, but was given {given}"
        ));
        let help = "give each value as one word, in quotes if it has spaces or brackets: '[1, 2]'";
        return Err(Exit::Usage.explained(error.note(typed()).help(help)));
    }
    if arguments.iter().filter(|&each| *each == ValueArgument::StandardInput).count() > 1 {
        return Err(Exit::Usage.because("only one value can come from standard input"));
    }
    let mut reader = ValueReader::new(types, signature(), target);
    let mut values = vec![];
    for (number, (argument, parameter)) in (1..).zip(arguments.iter().zip(&function.parameters)) {
        let file = argument.load(&if given == 1 {
            "<value>".into()
        } else {
            format!("<value {number}>")
        })?;
        let is_result = backward && number == given;
        let read = reader.read(file.text(), if is_result { &function.result } else { parameter });
        values.push(read.map_err(|error| {
            let note = if is_result {
                format!("going backward, this is a result of {}", typed())
            } else {
                typed()
            };
            Exit::Refused.in_file(&file, &[error.note(note)])
        })?);
    }
    let type_arguments = reader.type_arguments();
    let mut ordered = function.ordered.iter().map(|&index| &type_arguments[index as usize]);
    if let Some(unordered) = ordered.find(|each| matches!(each, Type::Data(..))) {
        let (name, shown) = (&function.name, types.show_type(unordered));
        let error =
            Diagnostic::error(format!("`{name}` would have to order values of type `{shown}`"));
        let help = "give it numbers or characters: `<`, `<=`, `>` and `>=` work on those alone";
        return Err(Exit::Refused.explained(error.note(typed()).help(help)));
    }
    Ok(Inputs { values, type_arguments })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::{DataId, Role};

    fn read(words: &[&str], backward: bool) -> Outcome<Inputs> {
        read_ordering(words, backward, vec![])
    }

    fn read_ordering(words: &[&str], backward: bool, ordered: Vec<u32>) -> Outcome<Inputs> {
        let function = Function {
            name: "wrap".into(),
            role: Role::TopLevel,
            span: Default::default(),
            parameters: vec![Type::Int, Type::Parameter(0)],
            result: Type::data(DataId::LIST, [Type::Parameter(0)]),
            ordered,
            clauses: vec![],
            variables: Default::default(),
        };
        let arguments: Vec<_> = words.iter().map(|word| word.parse().unwrap()).collect();
        read_values(&DataTypes::built_in(), &function, &arguments, backward, Target::Pisa)
    }

    #[test]
    fn backward_the_last_value_is_a_result() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "\u{FEFF}['a',\r\n 'b']\r\n").unwrap();
        let words = ["1", &format!("@{}", file.path().display())];
        assert_eq!(read(&words, true).unwrap().type_arguments, [Type::Char]);
        assert_eq!(
            read(&words, false).unwrap().type_arguments,
            [Type::data(DataId::LIST, [Type::Char])]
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
    fn only_words_fit_an_ordered_parameter() {
        assert!(read_ordering(&["1", "'a'"], false, vec![0]).is_ok());
        let failure = read_ordering(&["1", "(1,2)"], false, vec![0]).unwrap_err();
        assert!(failure.text.contains("order values of type `(Int, Int)`"), "{failure:?}");
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len((MOST_SOURCE_MIB << 20) + 1).unwrap();
        assert!(
            read_text(file.path(), Syntax::Haskell).unwrap_err().text.contains("limit of 16 MiB")
        );
    }
}
