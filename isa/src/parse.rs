//! Reads PAL and `.bob` text into a listing: `label: OP a b c ; comment`.
//!
//! It reads more than PendVM does. The header is optional, commas and any Unicode space separate
//! words, names and lines have any length, and it knows the spellings of Janus compilers: `SUBI`,
//! and `r5` for `$5`.

use std::ops::Range;

use crate::link::MOST_ERRORS;
use crate::print::SOURCE_FILE_MARK;
use crate::{
    AssemblyError, Image, Item, Label, Line, Listing, Op, Operand, Problem, Register, Target, Word,
};

/// Mnemonics that only the Pendulum assembly of Vieri's 1995 thesis has.
const OLDER_DIALECT: [&str; 3] = ["BEZ", "RBEZ", "RBLTZ"];

/// Text that was read and linked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assembled {
    /// The program.
    pub image: Image,
    /// Labels that are defined again. As on PendVM, the last definition counts.
    pub warnings: Vec<AssemblyError>,
}

/// Reads and links assembly text, or gives its first errors in the order of their lines.
pub fn assemble(target: Target, text: &str) -> Result<Assembled, Vec<AssemblyError>> {
    let Parser { listing, warnings, mut errors, .. } = Parser::read(target, text);
    match listing.link() {
        Ok(image) if errors.is_empty() => return Ok(Assembled { image, warnings }),
        Err(unlinked) if errors.is_empty() => return Err(unlinked),
        // Without the refused lines addresses are wrong, but a label is still known or not.
        Err(unlinked) if errors.len() < MOST_ERRORS => errors.extend(
            unlinked.into_iter().filter(|e| matches!(e.problem, Problem::UnknownLabel { .. })),
        ),
        _ => {}
    }
    errors.sort_by_key(|error| error.line);
    errors.truncate(MOST_ERRORS);
    Err(errors)
}

struct Parser {
    listing: Listing,
    warnings: Vec<AssemblyError>,
    errors: Vec<AssemblyError>,
    /// For each label, the index of the line that defines it.
    defined_at: Vec<Option<usize>>,
    /// The line named by the last `@` mark.
    source_line: Option<u32>,
}

impl Parser {
    fn read(target: Target, text: &str) -> Parser {
        let mut parser = Parser {
            listing: Listing::new(target),
            warnings: Vec::new(),
            errors: Vec::new(),
            defined_at: Vec::new(),
            source_line: None,
        };
        for (number, line) in (1..=u32::MAX).zip(text.lines()) {
            parser.line(number, line);
            if parser.errors.len() >= MOST_ERRORS {
                break;
            }
        }
        parser
    }

    fn line(&mut self, number: u32, text: &str) {
        let (statement, comment) = match text.split_once(';') {
            Some((statement, comment)) => (statement, Some(comment)),
            None => (text, None),
        };
        let mut line = Line { parsed_at: Some(number), ..Line::default() };
        if let Some(comment) = comment {
            self.comment(comment);
        }
        if let Err(problem) = self.statement(number, statement, &mut line) {
            self.errors.push(AssemblyError { line: number, problem });
        }
        if matches!(line.item, Item::Instruction { .. }) {
            line.source_line = self.source_line;
        }
        self.push(number, line);
    }

    /// Plain `DATA` joins the run above it, and a line that says nothing is left out.
    fn push(&mut self, number: u32, mut line: Line) {
        if let Item::Data(Operand::Number(word)) = line.item {
            if line.label.is_none()
                && let Some(last) = self.listing.lines.last_mut()
                && last.parsed_at == Some(number - last.height())
                && let Item::Words(words) = &mut last.item
            {
                return words.push(word);
            }
            line.item = Item::Words(vec![word]);
        }
        if line.label.is_some() || line.item != Item::Empty {
            self.listing.push(line);
        }
    }

    /// Only the marks that tell of the source file matter.
    fn comment(&mut self, text: &str) {
        let text = text.trim();
        if let Some(file) = text.strip_prefix(SOURCE_FILE_MARK) {
            self.listing.source_file = Some(file.to_owned());
        } else if let Some(marked) = text.strip_prefix('@') {
            let mark = marked.split(char::is_whitespace).next().unwrap_or_default();
            let source_line = mark.parse().ok();
            if source_line.is_some() || mark == "-" {
                self.source_line = source_line;
            }
        }
    }

    fn statement(&mut self, number: u32, text: &str, line: &mut Line) -> Result<(), Problem> {
        let mut rest = text;
        while let Some((name, after)) = split_label(rest) {
            check_characters(name)?;
            if !is_label(name) {
                return Err(Problem::BadLabel { text: format!("{name}:") });
            }
            if let Some(first) = line.label {
                let alone = Line { parsed_at: Some(number), ..Line::default() };
                self.listing.push(alone.label(first));
            }
            line.label = Some(self.define(number, name));
            rest = after;
        }
        check_characters(rest)?;
        let mut words = rest.split(is_separator).filter(|word| !word.is_empty());
        let Some(mnemonic) = words.next() else { return Ok(()) };
        let mut operands = [""; 3];
        let mut found = 0;
        for word in words {
            if let Some(slot) = operands.get_mut(found) {
                *slot = word;
            }
            found += 1;
        }
        line.item = self.item(mnemonic, operands, found)?;
        Ok(())
    }

    /// Notes that the line about to be pushed defines `name`.
    fn define(&mut self, number: u32, name: &str) -> Label {
        let label = self.listing.named_label(name);
        self.defined_at.resize(self.listing.label_count(), None);
        if let Some(index) = self.defined_at[label.index()].replace(self.listing.lines.len()) {
            let line = &mut self.listing.lines[index];
            line.label = None;
            let earlier = line.parsed_at.unwrap_or_default();
            if self.warnings.len() < MOST_ERRORS {
                let problem = Problem::RepeatedLabel { text: name.to_owned(), earlier };
                self.warnings.push(AssemblyError { line: number, problem });
            }
        }
        label
    }

    fn item(&mut self, mnemonic: &str, words: [&str; 3], found: usize) -> Result<Item, Problem> {
        let target = self.listing.target();
        let is = |name: &str| mnemonic.eq_ignore_ascii_case(name);
        let count = |mnemonic, example, expected| match found == expected {
            true => Ok(()),
            false => Err(Problem::OperandCount { mnemonic, example, expected, found }),
        };
        if is("DATA") {
            count("DATA", " 5", 1)?;
            return Ok(Item::Data(self.operand(words[0])?));
        }
        if is(".start") {
            count(".start", " label", 1)?;
            return Ok(Item::Start(self.operand(words[0])?));
        }
        if is(".data") {
            if target == Target::Pisa {
                return Err(Problem::DataDirectiveOnPisa);
            }
            count(".data", " 4096", 1)?;
            return Ok(Item::DataAt(target.address(number(target, words[0])?)));
        }
        let is_subtraction = target == Target::Pisa && is("SUBI");
        let op = match Op::from_text(mnemonic) {
            None if is_subtraction => Op::Addi,
            None if target == Target::Pisa && is("READ") => return Err(Problem::Read),
            Some(op) if op.exists_on(target) => op,
            Some(op) => return Err(Problem::OtherMachine { op, target }),
            None if OLDER_DIALECT.into_iter().any(is) => {
                return Err(Problem::OlderDialect { text: mnemonic.to_owned() });
            }
            None => return Err(Problem::UnknownMnemonic { text: mnemonic.to_owned(), target }),
        };
        let (form, register_count) = (op.form(), op.form().register_count());
        let text = if is_subtraction { "SUBI" } else { op.text() };
        count(text, form.example(), register_count + usize::from(form.immediate().is_some()))?;
        let mut registers = [Register::ZERO; 3];
        for (slot, word) in registers.iter_mut().zip(&words[..register_count]) {
            *slot = register(target, word)?;
        }
        let operand = match form.immediate() {
            Some(_) if is_subtraction => -self.operand(words[register_count])?,
            Some(_) => self.operand(words[register_count])?,
            None => Operand::Number(0),
        };
        Ok(Item::Instruction { op, registers, operand })
    }

    fn operand(&mut self, word: &str) -> Result<Operand, Problem> {
        Ok(match word.strip_prefix('-') {
            Some(name) if is_label(name) => Operand::Negated(self.listing.named_label(name)),
            None if is_label(word) => Operand::Label(self.listing.named_label(word)),
            _ => Operand::Number(number(self.listing.target(), word)?),
        })
    }
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | '\u{200B}' | '\u{FEFF}')
}

fn is_plain(character: char) -> bool {
    character.is_ascii_graphic() || character.is_alphanumeric()
}

fn check_characters(text: &str) -> Result<(), Problem> {
    match text.chars().find(|&c| !is_plain(c) && !is_separator(c)) {
        Some(character) => Err(Problem::StrayCharacter { character }),
        None => Ok(()),
    }
}

/// Whether the name reads back as a label wherever it stands.
pub(crate) fn is_label(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit() && !matches!(c, '$' | '-' | '+'))
        && name.chars().all(|c| is_plain(c) && !matches!(c, ':' | ';' | ','))
}

/// Splits `name:` off the front.
fn split_label(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = text.split_once(':')?;
    let name = name.trim_matches(is_separator);
    (!name.contains(is_separator)).then_some((name, rest))
}

/// Only a register can stand where this is asked, so `r5` is still free to be a label.
fn register(target: Target, word: &str) -> Result<Register, Problem> {
    word.strip_prefix(['$', 'r', 'R'])
        .filter(|digits| !digits.starts_with('+'))
        .and_then(|digits| digits.parse::<u8>().ok())
        .filter(|&number| usize::from(number) < target.register_count())
        .map(Register::new)
        .ok_or_else(|| Problem::NotARegister { text: word.to_owned(), target })
}

/// Reads a C integer literal that fits a word, signed or unsigned.
fn number(target: Target, word: &str) -> Result<Word, Problem> {
    let unsigned = word.strip_prefix(['-', '+']).unwrap_or(word);
    let (radix, digits) = match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &unsigned[2..]),
        [b'0', ..] => (8, unsigned),
        _ => (10, unsigned),
    };
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(Problem::NotAnOperand { text: word.to_owned() });
    }
    let modulus = 1 << target.word_bits();
    i64::from_str_radix(digits, radix)
        .ok()
        .map(|size| if word.starts_with('-') { -size } else { size })
        .filter(|value| (-modulus / 2..modulus).contains(value))
        .map(|value| value as Word)
        .ok_or_else(|| Problem::NumberTooWide { text: word.to_owned(), target })
}

/// Where `culprit` stands in a line's statement, or else the statement after its label.
pub(crate) fn locate(line: &str, culprit: Option<&str>) -> Range<usize> {
    let statement = line.split(';').next().unwrap_or(line).trim_end_matches(is_separator);
    let after_label = split_label(statement).map_or(statement, |(_, rest)| rest);
    let item_start = statement.len() - after_label.trim_start_matches(is_separator).len();
    let found = culprit.and_then(|culprit| {
        let (statement, culprit) = (statement.to_ascii_uppercase(), culprit.to_ascii_uppercase());
        let is_edge = |next: Option<char>| next.is_none_or(|c| is_separator(c) || "-:".contains(c));
        let spans = || statement.match_indices(&culprit).map(|(at, text)| at..at + text.len());
        let whole_word = spans().find(|span| {
            is_edge(statement[..span.start].chars().next_back())
                && is_edge(statement[span.end..].chars().next())
        });
        whole_word.or_else(|| spans().next())
    });
    found.unwrap_or(item_start..statement.len())
}
