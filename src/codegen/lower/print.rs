//! Adds to an optimised flowchart the procedures that print a value as Haskell's `show` does.
//!
//! They peek at lent words and allocate nothing, so they need no pass before the legaliser. They
//! recurse as deep as the value is. Characters are printed unescaped.

use rustc_hash::FxHashMap;

use super::builder::{Builder, Key, Search, Slot, compare};
use super::structural::{named, sources};
use crate::codegen::monomorphise::Monomorphic;
use crate::ir::flowchart::{
    Bulk, Change, Flowchart, Operand, OperationKind, Printed, Procedure, ProcedureId, Relation,
    Source, Test,
};
use crate::ir::program::{ConstructorId, DataId, Operator, Type};
use crate::ir::representation::Layout;
use crate::support::source::{Diagnostic, Span};

/// How the machine can print a character that is only known at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Characters {
    /// As the bytes of its UTF-8.
    Bytes,
    /// By choosing among fixed texts. Beyond printable ASCII, it prints `\` and its number.
    Texts,
}

/// Sets `flowchart.printer`. The run ends with values of `types`, and it prints the last of them.
pub(crate) fn add_printer(
    flowchart: &mut Flowchart,
    program: &Monomorphic,
    layout: &Layout,
    types: &[Type],
    characters: Characters,
) -> Result<(), Diagnostic> {
    let span = flowchart.procedures[flowchart.main].span;
    let mut printers = Printers {
        program,
        characters,
        first: flowchart.procedures.len(),
        jobs: vec![],
        ids: FxHashMap::default(),
        code: Builder::new(layout, span),
    };
    let (heads, mut bulk) = (flowchart.free_lists.len(), Bulk::default());
    flowchart.printer = Some(printers.procedure(Job::Line(types.to_vec(), heads)));
    while let Some(job) = printers.jobs.get(flowchart.procedures.len() - printers.first).cloned() {
        flowchart.procedures.push(printers.build(job, span, &mut bulk)?);
    }
    flowchart.debug_verify("adding the printer");
    Ok(())
}

/// Where a value stands in the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Place {
    Alone,
    /// After a constructor, where it may need parentheses.
    Argument,
    /// After an element of a list, of which it is the rest.
    Rest,
}

/// What a procedure prints.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Job {
    /// The last of these values, which this many heads of free lists follow, and a line break.
    Line(Vec<Type>, usize),
    Data(DataId, Place),
    NumberAsArgument,
    Character,
}

/// A part of a constructor's text.
enum Part {
    Text(String),
    Field(usize, Place),
}

struct Printers<'a> {
    program: &'a Monomorphic,
    characters: Characters,
    /// The index that the first job's procedure has in the flowchart.
    first: usize,
    jobs: Vec<Job>,
    ids: FxHashMap<Job, ProcedureId>,
    code: Builder<'a>,
}

impl Printers<'_> {
    fn procedure(&mut self, job: Job) -> ProcedureId {
        *self.ids.entry(job).or_insert_with_key(|job| {
            self.jobs.push(job.clone());
            ProcedureId::from_u32((self.first + self.jobs.len() - 1) as u32)
        })
    }

    fn build(&mut self, job: Job, span: Span, bulk: &mut Bulk) -> Result<Procedure, Diagnostic> {
        let layout = self.code.layout;
        let (name, lent) = match job {
            Job::Line(types, heads) => {
                let mut values: Vec<_> =
                    types.iter().map(|of_type| self.code.slots(layout.width(of_type))).collect();
                let last = types.len() - 1;
                self.code.name(&values[last], "result");
                self.value(&sources(&values[last]), &types[last], Place::Alone);
                self.code.text("\n");
                values.push(self.code.slots(heads));
                ("printResult".into(), values.concat())
            }
            Job::Data(data, place) => {
                let value = self.code.slots(layout.data_width(data));
                self.data(data, &value, place);
                let verb = if place == Place::Rest { "printRestOf" } else { "print" };
                (named(verb, self.program, data), value)
            }
            Job::NumberAsArgument => {
                let number = self.code.slot();
                self.code.number_as_argument(number);
                ("printInt".into(), vec![number])
            }
            Job::Character => {
                let character = self.code.slot();
                match self.characters {
                    Characters::Bytes => self.code.utf8(character, 1),
                    Characters::Texts => self.code.ascii(character),
                }
                ("printChar".into(), vec![character])
            }
        };
        self.code.name(&lent, "x");
        let code = std::mem::replace(&mut self.code, Builder::new(layout, span));
        code.finish(name, span, &lent, &[], &[], bulk)
    }

    fn value(&mut self, words: &[Source], of_type: &Type, place: Place) {
        let job = match *of_type {
            Type::Data(data, _) if place == Place::Argument && self.is_bracketed(data) => {
                Job::Data(data, Place::Alone)
            }
            Type::Data(data, _) => Job::Data(data, place),
            Type::Char => Job::Character,
            _ if place == Place::Argument => Job::NumberAsArgument,
            _ => {
                let print = |code: &mut Builder, number| code.print(Printed::Number(number));
                return self.code.with(|code| code.in_slot(words[0]), print);
            }
        };
        // A character of a string stands in the place `Rest`.
        let quote = (job == Job::Character && place != Place::Rest).then_some("'");
        let procedure = self.procedure(job);
        quote.into_iter().for_each(|quote| self.code.text(quote));
        self.code.with(|code| code.lend(words), |code, lent| code.call(procedure, lent, 0));
        quote.into_iter().for_each(|quote| self.code.text(quote));
    }

    /// Whether the type's values bring brackets of their own.
    fn is_bracketed(&self, data: DataId) -> bool {
        let source = self.program.source_type(&Type::data(data, []));
        matches!(source, Type::Data(data, _) if data == DataId::LIST || data.is_tuple())
    }

    fn data(&mut self, data: DataId, value: &[Slot], place: Place) {
        let types = &self.program.core.terms.types;
        let constructors = &types.data[data].constructors;
        if constructors.is_empty() {
            return;
        }
        let paths = self.code.split(value, constructors).into_iter().zip(constructors);
        let paths = paths.map(|(path, &constructor)| {
            self.code.resume(path);
            self.constructor(constructor, value, place);
            self.code.pause()
        });
        let paths = paths.collect();
        self.code.rejoin(value, constructors, paths);
    }

    fn constructor(&mut self, constructor: ConstructorId, value: &[Slot], place: Place) {
        let layout = self.code.layout;
        let field_types = &self.program.core.terms.types.constructors[constructor].fields;
        // The pass that does this for the rest of the flowchart has run already.
        let placed = |source: &Source| match *source {
            Source::Field { cell, word, .. } => {
                Source::Memory { cell, offset: layout.offsets(constructor)[word as usize] as i32 }
            }
            other => other,
        };
        let recording = self.code.begin();
        let fields = self.code.peek(constructor, &sources(value));
        let peeking = self.code.end(recording);
        for part in self.parts(constructor, place) {
            match part {
                Part::Text(text) => self.code.text(&text),
                Part::Field(index, place) => {
                    let words: Vec<_> = fields[index].iter().map(placed).collect();
                    self.value(&words, &field_types[index], place);
                }
            }
        }
        self.code.undo(&peeking);
    }

    fn parts(&self, constructor: ConstructorId, place: Place) -> Vec<Part> {
        let types = &self.program.core.terms.types;
        let declared = &types.constructors[constructor];
        let source = self.program.source_constructor(constructor);
        let text = |text: &str| Part::Text(text.into());
        let fields = |first: &str, between: &str, place, last: &str| {
            let marks = std::iter::once(first).chain(std::iter::repeat(between));
            let fields = marks.zip(0..declared.fields.len());
            let parts = fields.flat_map(|(mark, index)| [text(mark), Part::Field(index, place)]);
            parts.chain([text(last)]).collect()
        };
        if [ConstructorId::NIL, ConstructorId::CONS].contains(&source) {
            let cons = self.program.instance_constructor(declared.data, ConstructorId::CONS);
            let ([open, between, close], element) = match types.constructors[cons].fields[0] {
                Type::Char => (["\"", "", "\""], Place::Rest),
                _ => (["[", ",", "]"], Place::Alone),
            };
            let cell =
                |mark| vec![text(mark), Part::Field(0, element), Part::Field(1, Place::Rest)];
            return match (constructor == cons, place) {
                (true, Place::Rest) => cell(between),
                (true, _) => cell(open),
                (false, Place::Rest) => vec![text(close)],
                (false, _) => vec![text(&format!("{open}{close}"))],
            };
        }
        let name = &declared.name;
        match place {
            _ if declared.fields.is_empty() => vec![text(name)],
            _ if source.is_tuple() => fields("(", ",", Place::Alone, ")"),
            Place::Argument => fields(&format!("({name} "), " ", Place::Argument, ")"),
            _ => fields(&format!("{name} "), " ", Place::Argument, ""),
        }
    }
}

/// Printing single words.
impl Builder<'_> {
    fn print(&mut self, printed: Printed) {
        self.emit(OperationKind::Print(printed));
    }

    fn text(&mut self, text: &str) {
        if !text.is_empty() {
            self.print(Printed::Text(text.into()));
        }
    }

    /// Chooses by a test that neither arm changes.
    fn either(&mut self, test: Test, holds: impl FnOnce(&mut Self), fails: impl FnOnce(&mut Self)) {
        let [first, second] = self.fork(test);
        let paths = [self.extend(first, holds), self.extend(second, fails)];
        self.join(test, paths);
    }

    fn number_as_argument(&mut self, number: Slot) {
        let in_parentheses = |code: &mut Self| {
            code.text("(");
            code.print(Printed::Number(number));
            code.text(")");
        };
        let is_negative = compare(number, Relation::Less, Operand::Constant(0));
        self.either(is_negative, in_parentheses, |code| code.print(Printed::Number(number)));
    }

    /// For a character that takes at least `length` bytes.
    fn utf8(&mut self, character: Slot, length: usize) {
        /// For each length, the mark of the first byte, and the first character that is longer.
        const LENGTHS: [(i32, Option<i32>); 4] =
            [(0, Some(0x80)), (0xC0, Some(0x800)), (0xE0, Some(0x1_0000)), (0xF0, None)];
        let (first_mark, end) = LENGTHS[length - 1];
        let bytes = |code: &mut Self| {
            code.byte(character, 6 * (length as i32 - 1), 0x7F, first_mark);
            (0..length as i32 - 1)
                .rev()
                .for_each(|rest| code.byte(character, 6 * rest, 0x3F, 0x80));
        };
        match end {
            Some(end) => {
                let fits = compare(character, Relation::Less, Operand::Constant(end));
                self.either(fits, bytes, |code| code.utf8(character, length + 1));
            }
            None => bytes(self),
        }
    }

    fn byte(&mut self, character: Slot, shift: i32, mask: i32, mark: i32) {
        let binary = |operator, left: Slot, right| {
            Source::Binary(operator, left.into(), Operand::Constant(right))
        };
        let compute = |code: &mut Self| {
            let shifted = code.copy(binary(Operator::ShiftRight, character, shift));
            let byte = code.copy(binary(Operator::BitAnd, shifted, mask));
            code.update(byte, Change::Xor(Source::Operand(Operand::Constant(mark))));
            byte
        };
        self.with(compute, |code, byte| code.print(Printed::Byte(byte)));
    }

    fn ascii(&mut self, character: Slot) {
        let printable: Vec<_> = (b' '..=b'~').map(|code| Key::Word(code.into())).collect();
        let search = self.search(character, &printable);
        self.found_character(character, &search);
    }

    fn found_character(&mut self, character: Slot, search: &Search) {
        match search {
            Search::Case { index, .. } => self.text(&char::from(b' ' + *index as u8).to_string()),
            Search::Split(test, sides) => self.either(
                *test,
                |code| code.found_character(character, &sides[0]),
                |code| code.found_character(character, &sides[1]),
            ),
            Search::Other | Search::Derive { .. } => {
                self.text("\\");
                self.print(Printed::Number(character));
            }
        }
    }
}
