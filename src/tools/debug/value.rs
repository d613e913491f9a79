//! Shows the beginning of a value, straight from a machine's words.
//!
//! It reads only as much as it shows, so it is quick on a huge value and ends on a cycle. A word
//! that is no value of its type appears as `<?word>`.

use revtail_isa::{Address, Word};
use revtail_simulator::Machine;

use crate::ir::core::Field;
use crate::ir::program::{ConstructorId, DataId, Fixity, Number, Type};
use crate::ir::representation::{Form, number_in};
use crate::run::Lowered;
use crate::support::source::write_quoted;
use crate::support::stack::deep;

/// A value in a machine.
#[derive(Clone)]
pub(super) struct Held<'a> {
    lowered: &'a Lowered,
    machine: &'a Machine,
    pub of_type: &'a Type,
    words: Vec<Word>,
}

impl<'a> Held<'a> {
    pub fn new(
        lowered: &'a Lowered,
        machine: &'a Machine,
        of_type: &'a Type,
        words: Vec<Word>,
    ) -> Self {
        Held { lowered, machine, of_type, words }
    }

    /// As Haskell's `show`, but what starts after `room` characters is left out as `...`.
    pub fn show(&self, room: usize) -> String {
        let mut writer = Writer { room, text: String::new() };
        writer.value(self, 0);
        writer.text
    }

    /// None if another constructor made the value.
    pub fn field(&self, (wanted, index): Field) -> Option<Self> {
        self.open().filter(|(found, _)| *found == wanted)?.1.into_iter().nth(index)
    }

    fn integer(&self) -> Option<i128> {
        let sized = self.lowered.program.sized(self.of_type).map(Number::Sized);
        let number = sized.or((*self.of_type == Type::Int).then_some(Number::Int))?;
        Some(number_in(&self.words, number, self.machine.target())?.value())
    }

    fn character(&self) -> Option<u32> {
        Some(self.machine.target().address(self.words[0])).filter(|&code| code <= char::MAX.into())
    }

    /// The source's constructor, and the fields.
    fn open(&self) -> Option<(ConstructorId, Vec<Self>)> {
        let (Lowered { layout, program, .. }, target) = (self.lowered, self.machine.target());
        let &Type::Data(data, _) = self.of_type else { return None };
        let first = self.words.first().copied().unwrap_or(0);
        let read = |address: Word| self.machine.word(address as Address);
        let constructor = layout.constructor_of(data, first, read)?;
        let words = match layout.form(constructor) {
            Form::Inline { tag } => self.words[usize::from(tag.is_some())..].to_vec(),
            Form::Constant(_) => vec![],
            Form::Successor => vec![target.wrap(i64::from(first) - 1)],
            Form::Cell { mark, .. } => (layout.offsets(constructor).iter())
                .map(|&offset| read(mark.address(first).wrapping_add_unsigned(offset)))
                .collect(),
        };
        let types = &program.core.terms.types.constructors[constructor].fields;
        let fields = types.iter().zip(layout.fields(constructor));
        let fields = fields.map(|(of_type, range)| {
            Held::new(self.lowered, self.machine, of_type, words[range].to_vec())
        });
        Some((program.source_constructor(constructor), fields.collect()))
    }
}

struct Writer {
    room: usize,
    text: String,
}

impl Writer {
    fn value(&mut self, part: &Held, precedence: u8) {
        let word = part.words.first().copied().unwrap_or(0);
        match (part.of_type, part.open()) {
            _ if self.is_full() => self.leave_out(),
            _ if let Some(number) = part.integer() => match precedence > Fixity::NEGATION.1 {
                true if number < 0 => self.text += &format!("({number})"),
                _ => self.text += &number.to_string(),
            },
            (Type::Char, _) if let Some(code) = part.character() => {
                write_quoted(&mut self.text, '\'', [code]);
            }
            (_, Some((constructor, fields))) => {
                deep(|| self.constructed(part, constructor, fields, precedence));
            }
            _ => self.text += &format!("<?{word}>"),
        }
    }

    fn constructed(
        &mut self,
        whole: &Held,
        constructor: ConstructorId,
        fields: Vec<Held>,
        precedence: u8,
    ) {
        let declared = &whole.lowered.source_types.constructors[constructor];
        if declared.data == DataId::LIST {
            return match whole.lowered.program.source_type(whole.of_type) {
                Type::Data(_, element) if element[..] == [Type::Char] => self.string(fields),
                _ => self.list(fields),
            };
        }
        let shown = declared.shown();
        let is_bracketed = precedence > shown.outer;
        self.text += if is_bracketed { "(" } else { "" };
        for (before, field) in shown.texts.iter().zip(&fields) {
            if self.has_left_out() {
                break;
            }
            self.text += before;
            self.value(field, shown.inner);
        }
        self.text += &shown.texts[fields.len()];
        self.text += if is_bracketed { ")" } else { "" };
    }

    fn list(&mut self, mut cell: Vec<Held>) {
        self.text.push('[');
        while let [head, tail] = &cell[..] {
            self.value(head, 0);
            let rest = tail.open().map(|(_, fields)| fields);
            if self.has_left_out() || rest.as_ref().is_some_and(Vec::is_empty) {
                break;
            }
            self.text.push(',');
            let Some(rest) = rest else {
                self.value(tail, 0);
                break;
            };
            cell = rest;
        }
        self.text.push(']');
    }

    fn string(&mut self, mut cell: Vec<Held>) {
        let mut codes = vec![];
        while let [head, tail] = &cell[..]
            && self.text.len() + codes.len() < self.room
            && let (Some(code), Some((_, rest))) = (head.character(), tail.open())
        {
            codes.push(code);
            cell = rest;
        }
        write_quoted(&mut self.text, '"', codes);
        if !cell.is_empty() {
            self.leave_out();
        }
    }

    fn is_full(&self) -> bool {
        self.text.len() >= self.room
    }

    /// From here on only brackets are closed.
    fn leave_out(&mut self) {
        self.text += "...";
        self.room = 0;
    }

    fn has_left_out(&self) -> bool {
        self.room == 0
    }
}
