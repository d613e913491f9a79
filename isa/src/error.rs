//! What can be wrong with a line of assembly, in words for its author.

use std::ops::{Range, RangeInclusive};

use crate::{Address, Op, Target, Word};

/// A problem and its place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {problem}")]
pub struct AssemblyError {
    pub(crate) line: u32,
    pub(crate) problem: Problem,
}

impl AssemblyError {
    /// The line of the assembly text, from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// What is wrong there.
    pub fn message(&self) -> String {
        self.problem.to_string()
    }

    /// A way out, when the message does not imply one.
    pub fn help(&self) -> Option<String> {
        self.problem.help()
    }

    /// The bytes to point at in `line`, the text of the line that has the problem.
    pub fn span_in(&self, line: &str) -> Range<usize> {
        let culprit = match &self.problem {
            Problem::UnknownMnemonic { text, .. }
            | Problem::OlderDialect { text }
            | Problem::NotARegister { text, .. }
            | Problem::NotAnOperand { text }
            | Problem::NumberTooWide { text, .. }
            | Problem::BadLabel { text }
            | Problem::UnknownLabel { text, .. }
            | Problem::RepeatedLabel { text, .. } => Some(text.clone()),
            Problem::OtherMachine { op, .. } => Some(op.text().to_owned()),
            Problem::Read => Some("READ".to_owned()),
            Problem::StrayCharacter { character } => Some(character.to_string()),
            _ => None,
        };
        crate::parse::locate(line, culprit.as_deref())
    }
}

/// Why assembly is refused, or deserves a warning.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Problem {
    #[error("`{}` is not a {target} instruction", clip(text))]
    UnknownMnemonic { text: String, target: Target },
    #[error("`{op}` is not a {target} instruction")]
    OtherMachine { op: Op, target: Target },
    #[error("`{text}` is from Vieri's older dialect of Pendulum assembly, not Frank's PISA")]
    OlderDialect { text: String },
    #[error("`READ` is in Frank's PISA, but is not supported")]
    Read,
    #[error("`{mnemonic}` takes {} but has {found}", operands(*expected))]
    OperandCount { mnemonic: &'static str, example: &'static str, expected: usize, found: usize },
    #[error("`{}` is not a {target} register", clip(text))]
    NotARegister { text: String, target: Target },
    #[error("`{}` is neither a number nor a label", clip(text))]
    NotAnOperand { text: String },
    #[error("{} does not fit a word of {} bits", clip(text), target.word_bits())]
    NumberTooWide { text: String, target: Target },
    #[error("`{}` cannot be a label", clip(text))]
    BadLabel { text: String },
    #[error("the label `{}` is not defined", clip(text))]
    UnknownLabel { text: String, similar: Option<String> },
    #[error("the label `{}` is already defined on line {earlier}", clip(text))]
    RepeatedLabel { text: String, earlier: u32 },
    #[error("{} (U+{:04X}) has no meaning in assembly", name_of(*character), *character as u32)]
    StrayCharacter { character: char },
    #[error(
        "the {} {value} is too wide for `{op}`, which encodes {} to {}",
        if op.is_branch() { "offset" } else { "immediate" }, range.start(), range.end()
    )]
    TooWide { op: Op, value: Word, range: RangeInclusive<Word> },
    #[error(
        "`{op}` cannot reach address {address}: numbers after a branch are addresses, not offsets"
    )]
    FarAddress { op: Op, address: Word },
    #[error("the {part} passes the limit of {limit} words on {target}")]
    TooLarge { part: &'static str, limit: u32, target: Target },
    #[error("code and data alternate too often for ELF, which holds at most {limit} runs of them")]
    TooManyRuns { limit: usize },
    #[error("data address {address} is filled twice")]
    DataOverlap { address: Address },
    #[error("`.data` is for BobISA, which has a separate data memory")]
    DataDirectiveOnPisa,
    #[error("the program has no instructions")]
    NoInstructions,
    #[error("the program starts at address {address}, where there is no instruction")]
    NoEntry { address: Address },
}

impl Problem {
    fn help(&self) -> Option<String> {
        Some(match self {
            Problem::UnknownMnemonic { text, target } => {
                match most_similar(text, Op::all(*target).map(Op::text).chain(["DATA"])) {
                    Some(similar) => format!("did you mean `{similar}`?"),
                    None => "if it is a label, end it with a colon".to_owned(),
                }
            }
            Problem::OtherMachine { target, .. } => {
                let other = if *target == Target::Pisa { Target::Bob } else { Target::Pisa };
                format!("it belongs to {other}, whose files end in `.{}`", other.extension())
            }
            Problem::OlderDialect { .. } => "that dialect branches through registers; \
                PISA pairs branches to labels, such as `BEQ $1 $0 label`"
                .to_owned(),
            Problem::Read => "like PendVM, the simulator has no input; \
                put the value in a `DATA` word and fetch it with `EXCH`"
                .to_owned(),
            Problem::FarAddress { op, .. } => {
                format!("name the target with a label, as in `{op}{}`", op.form().example())
            }
            Problem::OperandCount { mnemonic, example, .. } => {
                format!("write it like `{mnemonic}{example}`")
            }
            Problem::NotARegister { target, .. } => {
                format!("the registers are $0 to ${}", target.register_count() - 1)
            }
            Problem::NotAnOperand { .. } => {
                "numbers are written as in C: 42, -42, 0x2A, or 052 in octal".to_owned()
            }
            Problem::BadLabel { .. } => {
                "a label is a name that does not start with a digit, a sign or `$`".to_owned()
            }
            Problem::UnknownLabel { similar, .. } => {
                format!("did you mean `{}`?", clip(similar.as_ref()?))
            }
            Problem::StrayCharacter { .. } => {
                "retype it in plain ASCII, or put it in a comment after `;`".to_owned()
            }
            Problem::TooWide { op, .. } if op.is_branch() => {
                "go there through a chain of nearer pairs of branches".to_owned()
            }
            Problem::TooWide { .. } => {
                "build the value in steps, or fetch it from a `DATA` word".to_owned()
            }
            Problem::DataDirectiveOnPisa => "on PISA, `DATA` words stand among the code".to_owned(),
            Problem::NoEntry { .. } => "name the first instruction with `.start label`".to_owned(),
            _ => return None,
        })
    }
}

fn operands(count: usize) -> String {
    match count {
        0 => "no operands".to_owned(),
        1 => "1 operand".to_owned(),
        _ => format!("{count} operands"),
    }
}

/// Keeps a message short when a word of the input is not.
fn clip(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

fn name_of(character: char) -> String {
    let name = match character {
        '\u{2018}' | '\u{2019}' => "typographic single quote",
        '\u{201C}' | '\u{201D}' => "typographic double quote",
        '\u{2010}' | '\u{2011}' => "typographic hyphen",
        '\u{2013}' => "en dash",
        '\u{2014}' => "em dash",
        '\u{2212}' => "typographic minus sign",
        '\u{2026}' => "ellipsis",
        _ if character.is_control() => return "a control character".to_owned(),
        _ => return format!("the character `{}`", character.escape_debug()),
    };
    format!("the {name} `{character}`")
}

/// The candidate that `text` is most likely a misspelling of.
pub(crate) fn most_similar<'a>(
    text: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    const LONGEST_NAME: usize = 64;
    let text = text.to_ascii_uppercase();
    let allowed = text.len().div_ceil(4).min(2);
    candidates
        .filter(|name| name.len() <= LONGEST_NAME && name.len().abs_diff(text.len()) <= allowed)
        .map(|name| (strsim::osa_distance(&text, &name.to_ascii_uppercase()), name))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}
