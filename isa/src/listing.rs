//! Symbolic assembly in memory: lines whose operands may be labels.

use rustc_hash::FxHashMap;

use crate::{Address, Instruction, Op, Register, Target, Word};

/// The longest label that both PendVMs read.
const PORTABLE_LABEL_LENGTH: usize = 14;

/// A program as its lines. Print it with `Display`, or [`link`](Listing::link) it.
#[derive(Clone, Debug)]
pub struct Listing {
    /// The lines, without the PAL header.
    pub lines: Vec<Line>,
    /// The file that the lines' `source_line`s refer to.
    pub source_file: Option<String>,
    target: Target,
    names: Vec<Box<str>>,
    labels: FxHashMap<Box<str>, Label>,
    /// How many fresh labels each stem has given.
    stems: FxHashMap<String, usize>,
}

/// A name for an address. It belongs to the [`Listing`] that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(u32);

impl Label {
    /// Labels are numbered densely from 0, for side tables.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A number that may be known only after linking. A branch's operand is its target's address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operand {
    /// `42`
    Number(Word),
    /// `label`
    Label(Label),
    /// `-label`
    Negated(Label),
}

impl From<Word> for Operand {
    fn from(number: Word) -> Operand {
        Operand::Number(number)
    }
}

impl From<Label> for Operand {
    fn from(label: Label) -> Operand {
        Operand::Label(label)
    }
}

impl std::ops::Neg for Operand {
    type Output = Operand;

    fn neg(self) -> Operand {
        match self {
            Operand::Number(number) => Operand::Number(number.wrapping_neg()),
            Operand::Label(label) => Operand::Negated(label),
            Operand::Negated(label) => Operand::Label(label),
        }
    }
}

/// What stands on a line between the label and the comment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    /// Nothing. A label here names the next instruction or data word.
    #[default]
    Empty,
    /// An instruction.
    Instruction {
        /// The operation.
        op: Op,
        /// Its registers; those that the form does not use are `$0`.
        registers: [Register; 3],
        /// Its immediate or target; 0 if the form has none.
        operand: Operand,
    },
    /// One `DATA` word that may be a label, which PendVM cannot read.
    Data(Operand),
    /// A run of `DATA` words, printed one to a line.
    Words(Vec<Word>),
    /// `.start`: where a run begins.
    Start(Operand),
    /// `.data`: where the following `DATA` words go in Bob's data memory.
    DataAt(Address),
}

/// One line: `label: ITEM ; comment`. The default is a blank line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Line {
    /// The label that this line defines.
    pub label: Option<Label>,
    /// The instruction, data or directive.
    pub item: Item,
    /// Any text; printing makes it safe.
    pub comment: Option<String>,
    /// The line of the source file, from 1, that an instruction came from or a comment quotes.
    pub source_line: Option<u32>,
    /// Where the parser found the line. Otherwise its number is that of the printed text.
    pub(crate) parsed_at: Option<u32>,
}

impl From<Item> for Line {
    fn from(item: Item) -> Line {
        Line { item, ..Line::default() }
    }
}

impl Line {
    /// An instruction that has only registers.
    ///
    /// # Panics
    /// If the operation has another form.
    pub fn plain(op: Op, registers: &[Register]) -> Line {
        assert!(op.form().immediate().is_none(), "{op} needs an operand");
        Line::with_operand(op, registers, 0)
    }

    /// An instruction with registers and then an immediate or a branch target.
    ///
    /// # Panics
    /// If the operation takes another number of registers.
    pub fn with_operand(op: Op, registers: &[Register], operand: impl Into<Operand>) -> Line {
        let registers = Instruction::new(op, registers, 0).registers;
        Item::Instruction { op, registers, operand: operand.into() }.into()
    }

    /// A run of `DATA` words.
    pub fn words(words: Vec<Word>) -> Line {
        Item::Words(words).into()
    }

    /// This line, defining `label`. On `Line::default()` the label stands alone.
    #[must_use]
    pub fn label(self, label: Label) -> Line {
        Line { label: Some(label), ..self }
    }

    /// This line with a comment. On `Line::default()` the comment stands alone.
    #[must_use]
    pub fn comment(self, text: impl Into<String>) -> Line {
        Line { comment: Some(text.into()), ..self }
    }

    /// This line, attributed to a line of the source file.
    #[must_use]
    pub fn source_line(self, source_line: Option<u32>) -> Line {
        Line { source_line, ..self }
    }

    /// How many lines of text it takes.
    pub(crate) fn height(&self) -> u32 {
        match &self.item {
            Item::Words(words) => u32::try_from(words.len().max(1)).unwrap_or(u32::MAX),
            _ => 1,
        }
    }
}

impl Listing {
    /// An empty program.
    pub fn new(target: Target) -> Listing {
        Listing {
            lines: Vec::new(),
            source_file: None,
            target,
            names: Vec::new(),
            labels: FxHashMap::default(),
            stems: FxHashMap::default(),
        }
    }

    /// The machine that the program is for.
    pub fn target(&self) -> Target {
        self.target
    }

    /// Appends a line.
    pub fn push(&mut self, line: impl Into<Line>) {
        self.lines.push(line.into());
    }

    /// The label with exactly this name, made if it is new.
    pub(crate) fn named_label(&mut self, name: &str) -> Label {
        if let Some(&label) = self.labels.get(name) {
            return label;
        }
        let label = Label(self.names.len() as u32);
        self.names.push(name.into());
        self.labels.insert(name.into(), label);
        label
    }

    /// A new label, named as much like `hint` as every assembler allows: at most 14 ASCII
    /// letters, digits and underscores, with a number at the end if the name is taken.
    pub fn fresh_label(&mut self, hint: &str) -> Label {
        let mut stem = String::new();
        if !hint.starts_with(|c: char| !c.is_ascii_digit()) {
            stem.push('_');
        }
        stem.extend(hint.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }));
        stem.truncate(PORTABLE_LABEL_LENGTH);
        let uses = self.stems.entry(stem.clone()).or_default();
        *uses += 1;
        let numbered = |number: usize| {
            let suffix = format!("_{number}");
            format!("{}{suffix}", &stem[..stem.len().min(PORTABLE_LABEL_LENGTH - suffix.len())])
        };
        let mut name = if *uses == 1 { stem.clone() } else { numbered(*uses) };
        // Stems that differ only where they are clipped collide. Counting on from the number of
        // labels finds a free name at once, where counting from 2 would take quadratic time.
        let mut number = self.names.len();
        while self.labels.contains_key(name.as_str()) {
            name = numbered(number);
            number += 1;
        }
        self.named_label(&name)
    }

    /// A label's name.
    pub fn name(&self, label: Label) -> &str {
        &self.names[label.index()]
    }

    /// How many labels have been made.
    pub(crate) fn label_count(&self) -> usize {
        self.names.len()
    }

    /// Each line with its number in the text.
    pub(crate) fn numbered_lines(&self) -> impl Iterator<Item = (u32, &Line)> {
        let mut next = 1 + crate::print::header_height(self);
        self.lines.iter().map(move |line| {
            let number = line.parsed_at.unwrap_or(next);
            next = number.saturating_add(line.height());
            (number, line)
        })
    }
}
