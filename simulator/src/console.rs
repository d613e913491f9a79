//! What `OUT` and `EMIT` print, under each of the conventions that PISA programs follow.

use std::io::Write;

use revtail_isa::{Address, Word};

const NO_FORMAT: Word = -1;
const NEWLINE: Word = 0xFF00;
/// The bits of a PendVM format that choose among `INTEGER`, `TEXT` and `FLOAT`.
const KIND: Word = 0xFF00;
const INTEGER: Word = 0;
const TEXT: Word = 0x100;
const FLOAT: Word = 0x200;
const UNSIGNED: Word = 1;
const HEXADECIMAL: Word = 0x10;
const EXPONENT: Word = 1;
const PENDVM_FORMATS: [Word; 9] = [
    NO_FORMAT,
    NEWLINE,
    INTEGER,
    UNSIGNED,
    HEXADECIMAL,
    HEXADECIMAL | UNSIGNED,
    TEXT,
    FLOAT,
    FLOAT | EXPONENT,
];
const R_NUMBER: Word = 0;
const R_NEWLINE: Word = 1;

/// How the words that `OUT` sends become text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Convention {
    /// PendVM's: one word announces a format, and the next is the value.
    #[default]
    PendVm,
    /// That of Frank's R compiler: 0 announces a number, and a lone 1 ends the line.
    R,
    /// Every word is a number, on a line of its own.
    Plain,
}

/// Output that makes no sense under the convention in use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Misprint {
    /// The `OUT` that sent the word.
    pub pc: Address,
    /// The word, which was taken for a format.
    pub word: Word,
    /// Whether the run halted with no word after it. If not, it is no known format.
    pub lacks_value: bool,
    /// The convention that the output up to there fits best.
    pub likely: Convention,
}

/// Follows the words under one convention that has formats.
#[derive(Clone, Copy, Debug, Default)]
struct Reader {
    /// The format that awaits a value, and the `OUT` that sent it.
    announced: Option<(Word, Address)>,
    has_met_unknown_format: bool,
}

/// What a word is to a [`Reader`].
#[derive(Clone, Copy)]
enum Role {
    Format,
    UnknownFormat,
    Newline,
    Value { format: Word },
}

impl Reader {
    fn read_as_pendvm(&mut self, word: Word, pc: Address) -> Role {
        let Some((format, _)) = self.announced else {
            self.announced = (word != NEWLINE && word != NO_FORMAT).then_some((word, pc));
            return match word {
                NEWLINE => Role::Newline,
                _ if PENDVM_FORMATS.contains(&word) => Role::Format,
                _ => self.unknown_format(),
            };
        };
        // PendVM never leaves a format of an unknown kind.
        let is_over = match format & KIND {
            INTEGER | FLOAT => true,
            TEXT => word.to_le_bytes()[3] == 0,
            _ => false,
        };
        self.announced.take_if(|_| is_over);
        Role::Value { format }
    }

    fn read_as_r(&mut self, word: Word, pc: Address) -> Role {
        match (self.announced.take(), word) {
            (Some((format, _)), _) => Role::Value { format },
            (None, R_NEWLINE) => Role::Newline,
            (None, R_NUMBER) => {
                self.announced = Some((word, pc));
                Role::Format
            }
            (None, _) => self.unknown_format(),
        }
    }

    fn unknown_format(&mut self) -> Role {
        self.has_met_unknown_format = true;
        Role::UnknownFormat
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Console {
    pub printed: Vec<u8>,
    pub is_muted: bool,
    pub convention: Convention,
    /// Both read every word, so that a misprint can name the convention that would have fitted.
    pendvm: Reader,
    r: Reader,
    /// Whether the line has a number, under R's convention.
    needs_space: bool,
    first_unknown_format: Option<Misprint>,
    /// Whether that is the last word so far.
    has_just_misprinted: bool,
}

impl Console {
    pub fn out(&mut self, word: Word, pc: Address) {
        if self.is_muted {
            return;
        }
        let roles = (self.pendvm.read_as_pendvm(word, pc), self.r.read_as_r(word, pc));
        let role = match self.convention {
            Convention::PendVm => roles.0,
            Convention::R => roles.1,
            Convention::Plain => Role::Value { format: INTEGER },
        };
        self.has_just_misprinted = false;
        match role {
            Role::Format => {}
            Role::UnknownFormat if self.first_unknown_format.is_some() => {}
            Role::UnknownFormat => {
                let likely = self.alternative(false);
                self.first_unknown_format = Some(Misprint { pc, word, lacks_value: false, likely });
                self.has_just_misprinted = true;
            }
            Role::Newline => {
                self.printed.push(b'\n');
                self.needs_space = false;
            }
            Role::Value { .. } if self.convention == Convention::Plain => {
                _ = writeln!(self.printed, "{word}");
            }
            Role::Value { .. } if self.convention == Convention::R => {
                let space = if std::mem::replace(&mut self.needs_space, true) { " " } else { "" };
                _ = write!(self.printed, "{space}{word}");
            }
            Role::Value { format } => print_as_pendvm(&mut self.printed, format, word),
        }
    }

    pub fn emit(&mut self, word: Word) {
        if !self.is_muted {
            _ = writeln!(self.printed, "{word:08}");
        }
    }

    pub fn misprint(&self, has_halted: bool) -> Option<Misprint> {
        let announced = match self.convention {
            Convention::PendVm => self.pendvm.announced,
            Convention::R => self.r.announced,
            Convention::Plain => None,
        };
        // Text is printed as it comes, so none is lost if its end is missing.
        let waiting = announced.filter(|&(word, _)| has_halted && word != TEXT);
        match waiting {
            Some((word, pc)) if self.first_unknown_format.is_none() || self.has_just_misprinted => {
                Some(Misprint { pc, word, lacks_value: true, likely: self.alternative(true) })
            }
            _ => self.first_unknown_format,
        }
    }

    /// The other convention with formats if the words so far fit that, and else the plain one.
    fn alternative(&self, is_over: bool) -> Convention {
        let (other, reader) = match self.convention {
            Convention::R => (Convention::PendVm, self.pendvm),
            _ => (Convention::R, self.r),
        };
        let is_cut_short = is_over && reader.announced.is_some();
        if reader.has_met_unknown_format || is_cut_short { Convention::Plain } else { other }
    }
}

fn print_as_pendvm(out: &mut Vec<u8>, format: Word, word: Word) {
    _ = match format & KIND {
        INTEGER if format & HEXADECIMAL != 0 => write!(out, "{word:x}"),
        INTEGER if format & UNSIGNED != 0 => write!(out, "{}", word.cast_unsigned()),
        INTEGER => write!(out, "{word}"),
        TEXT => return out.extend(word.to_le_bytes().into_iter().take_while(|&byte| byte != 0)),
        FLOAT => out.write_all(c_float(word, format & EXPONENT != 0).as_bytes()),
        _ => writeln!(out, "unknown type: {word:x}"),
    };
}

/// The IEEE single that has these bits, as C's `%e` or `%f` prints it.
fn c_float(bits: Word, has_exponent: bool) -> String {
    let number = f64::from(f32::from_bits(bits.cast_unsigned()));
    if number.is_nan() {
        return if bits < 0 { "-nan" } else { "nan" }.to_owned();
    }
    let text = if has_exponent { format!("{number:.6e}") } else { format!("{number:.6}") };
    let Some((digits, exponent)) = text.split_once('e') else { return text };
    match exponent.strip_prefix('-') {
        Some(size) => format!("{digits}e-{size:0>2}"),
        None => format!("{digits}e+{exponent:0>2}"),
    }
}
