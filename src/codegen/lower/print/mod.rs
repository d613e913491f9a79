//! Adds to an optimised flowchart the procedures that print a value as Haskell's `show` does.
//!
//! They peek at lent words and allocate nothing, so they need no pass before the legaliser. They
//! recurse as deep as the value is.

mod decimal;

use rustc_hash::FxHashMap;

use super::builder::{Builder, Key, Search, Slot, compare};
use super::structural::sources;
use crate::codegen::monomorphise::Monomorphic;
use crate::ir::flowchart::{
    Bulk, Flowchart, Operand, OperationKind, Printed, Procedure, ProcedureId, Relation, Source,
    Test,
};
use crate::ir::program::{ConstructorId, DataId, DataTypes, Fixity, Number, SizedInt, Type};
use crate::ir::representation::Layout;
use crate::support::source::{Diagnostic, Span, write_quoted};

/// How the machine can print a character that needs no escape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Characters {
    /// As a byte.
    Bytes,
    /// By choosing among fixed texts.
    Texts,
}

/// Sets `flowchart.printer`. The run ends with values of `types`, and it prints the last of them.
pub(crate) fn add_printer(
    flowchart: &mut Flowchart,
    program: &Monomorphic,
    source_types: &DataTypes,
    layout: &Layout,
    types: &[Type],
    characters: Characters,
) -> Result<(), Diagnostic> {
    let span = flowchart.procedures[flowchart.main].span;
    let mut printers = Printers {
        program,
        source_types,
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
enum TextPosition {
    /// At this precedence, as `showsPrec` has it.
    At(u8),
    /// After an element of a list, of which it is the rest.
    Rest,
    /// In a string, after a character that ended like this.
    InString(Ending),
}

impl TextPosition {
    const ALONE: Self = Self::At(0);
}

/// How a character's text ends. `show` puts `\&` between an escape and what would prolong it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Ending {
    Closed,
    /// A numeric escape, which a digit would prolong.
    Number,
    /// `\SO`, which `H` would prolong.
    ShiftOut,
}

const SHIFT_OUT: i32 = 14;
/// The first code that is shown as a number.
const BEYOND_ASCII: i32 = 128;

/// What a procedure prints.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Job {
    /// The last of these values, which this many heads of free lists follow, and a line break.
    Line(Vec<Type>, usize),
    Data(DataId, TextPosition),
    NumberAsArgument,
    /// A sized integer that a signed word cannot hold, and whether a minus needs parentheses.
    Sized(SizedInt, bool),
    /// A number that is not negative, from this many half words.
    Digits(usize),
    /// A character between quotes of this kind.
    Character(char),
}

/// A part of a constructor's text.
enum Part {
    Text(String),
    Field(usize, TextPosition),
    /// The tail of a string, whose place depends on its head.
    RestOfString,
}

struct Printers<'a> {
    program: &'a Monomorphic,
    source_types: &'a DataTypes,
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
                self.value(&sources(&values[last]), &types[last], TextPosition::ALONE);
                self.code.text("\n");
                values.push(self.code.slots(heads));
                ("printResult".into(), values.concat())
            }
            Job::Data(data, place) => {
                let value = self.code.slots(layout.data_width(data));
                self.data(data, &value, place);
                let is_rest = matches!(place, TextPosition::Rest | TextPosition::InString(_));
                let verb = if is_rest { "printRestOf" } else { "print" };
                (self.program.core.terms.types.named_for(verb, data), value)
            }
            Job::NumberAsArgument => {
                let number = self.code.slot();
                self.code.number_as_argument(number);
                ("printInt".into(), vec![number])
            }
            Job::Sized(sized, is_argument) => {
                let bits = Number::Sized(sized).width(layout.target);
                let words = self.code.slots((bits / layout.target.word_bits()) as usize);
                self.sized(&words, sized, is_argument);
                (format!("print{}", sized.name()), words)
            }
            Job::Digits(count) => {
                let halves = self.code.slots(count);
                self.digits(&halves);
                ("printDigits".into(), halves)
            }
            Job::Character(quote) => {
                let character = self.code.slot();
                self.code.character(character, quote, self.characters);
                ("printChar".into(), vec![character])
            }
        };
        self.code.name(&lent, "x");
        let code = std::mem::replace(&mut self.code, Builder::new(layout, span));
        code.finish(name, span, &lent, &[], &[], bulk)
    }

    fn value(&mut self, words: &[Source], of_type: &Type, place: TextPosition) {
        let target = self.code.layout.target;
        let needs_parentheses =
            matches!(place, TextPosition::At(level) if level > Fixity::NEGATION.1);
        let outgrows_word = |&sized: &SizedInt| {
            Number::Sized(sized).range(target).end() > Number::Int.range(target).end()
        };
        let job = match *of_type {
            _ if let Some(sized) = self.program.sized(of_type).filter(outgrows_word) => {
                Job::Sized(sized, needs_parentheses)
            }
            Type::Data(data, _) if self.is_as_if_alone(data, place) => {
                Job::Data(data, TextPosition::ALONE)
            }
            Type::Data(data, _) => Job::Data(data, place),
            Type::Char => return self.character(words[0], place),
            _ if needs_parentheses => Job::NumberAsArgument,
            _ => {
                let print = |code: &mut Builder, number| code.print(Printed::Number(number));
                return self.code.with(|code| code.in_slot(words[0]), print);
            }
        };
        let procedure = self.procedure(job);
        self.code.call_lending(procedure, words);
    }

    fn character(&mut self, word: Source, place: TextPosition) {
        let TextPosition::InString(ending) = place else {
            let procedure = self.procedure(Job::Character('\''));
            self.code.text("'");
            self.code.call_lending(procedure, &[word]);
            return self.code.text("'");
        };
        let procedure = self.procedure(Job::Character('"'));
        let prolonging = match ending {
            Ending::Closed => return self.code.call_lending(procedure, &[word]),
            Ending::Number => [b'0', b'9'],
            Ending::ShiftOut => [b'H', b'H'],
        };
        let separate = |code: &mut Builder, character| {
            let [from, to] = prolonging.map(|bound| Operand::Constant(bound.into()));
            let up_to = compare(character, Relation::LessOrEqual, to);
            let within = |code: &mut Builder| code.either(up_to, |code| code.text("\\&"), |_| {});
            code.either(compare(character, Relation::Less, from), |_| {}, within);
        };
        self.code.with(|code| code.in_slot(word), separate);
        self.code.call_lending(procedure, &[word]);
    }

    fn rest_of_string(&mut self, string: DataId, head: Source, tail: &[Source]) {
        let [closed, number, shift_out] = [Ending::Closed, Ending::Number, Ending::ShiftOut]
            .map(|ending| self.procedure(Job::Data(string, TextPosition::InString(ending))));
        let after = |procedure| move |code: &mut Builder| code.call_lending(procedure, tail);
        let choose = |code: &mut Builder, head| {
            let is_shift_out = compare(head, Relation::Equal, Operand::Constant(SHIFT_OUT));
            let named =
                |code: &mut Builder| code.either(is_shift_out, after(shift_out), after(closed));
            let is_ascii = compare(head, Relation::Less, Operand::Constant(BEYOND_ASCII));
            code.either(is_ascii, named, after(number));
        };
        self.code.with(|code| code.in_slot(head), choose);
    }

    /// Whether no value of the type needs parentheses at `place`.
    fn is_as_if_alone(&self, data: DataId, place: TextPosition) -> bool {
        let (TextPosition::At(level), Type::Data(source, _)) =
            (place, self.program.source_type(&Type::data(data, [])))
        else {
            return false;
        };
        let types = self.source_types;
        let mut constructors = types.data[source].constructors.iter();
        source == DataId::LIST
            || constructors.all(|&it| level <= types.constructors[it].shown().outer)
    }

    fn data(&mut self, data: DataId, value: &[Slot], place: TextPosition) {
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

    fn constructor(&mut self, constructor: ConstructorId, value: &[Slot], place: TextPosition) {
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
                Part::RestOfString => {
                    let tail: Vec<_> = fields[1].iter().map(placed).collect();
                    let string = self.program.core.terms.types.constructors[constructor].data;
                    self.rest_of_string(string, placed(&fields[0][0]), &tail);
                }
            }
        }
        self.code.undo(&peeking);
    }

    fn parts(&self, constructor: ConstructorId, place: TextPosition) -> Vec<Part> {
        let types = &self.program.core.terms.types;
        let declared = &types.constructors[constructor];
        let source = self.program.source_constructor(constructor);
        let text = |text: &str| Part::Text(text.into());
        if [ConstructorId::NIL, ConstructorId::CONS].contains(&source) {
            let cons = self.program.instance_constructor(declared.data, ConstructorId::CONS);
            let is_string = types.constructors[cons].fields[0] == Type::Char;
            let [open, between, close] = if is_string { ["\"", "", "\""] } else { ["[", ",", "]"] };
            let (element, rest) = match place {
                TextPosition::InString(_) => (place, Part::RestOfString),
                _ if is_string => (TextPosition::InString(Ending::Closed), Part::RestOfString),
                _ => (TextPosition::ALONE, Part::Field(1, TextPosition::Rest)),
            };
            return match (
                constructor == cons,
                matches!(place, TextPosition::Rest | TextPosition::InString(_)),
            ) {
                (true, true) => vec![text(between), Part::Field(0, element), rest],
                (true, false) => vec![text(open), Part::Field(0, element), rest],
                (false, true) => vec![text(close)],
                (false, false) => vec![text(&format!("{open}{close}"))],
            };
        }
        let shown = self.source_types.constructors[source].shown();
        let mut texts = shown.texts;
        if matches!(place, TextPosition::At(level) if level > shown.outer) {
            texts[0].insert(0, '(');
            texts[declared.fields.len()].push(')');
        }
        let field = |index| {
            (index < declared.fields.len())
                .then_some(Part::Field(index, TextPosition::At(shown.inner)))
        };
        (0..)
            .zip(texts)
            .flat_map(|(index, it)| [Some(Part::Text(it)), field(index)])
            .flatten()
            .collect()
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

    fn call_lending(&mut self, procedure: ProcedureId, words: &[Source]) {
        self.with(|code| code.lend(words), |code, lent| code.call(procedure, lent, 0));
    }

    /// Prints a character as it stands between two of `quote`.
    fn character(&mut self, character: Slot, quote: char, characters: Characters) {
        let quoted = |code: i32| {
            let mut text = String::new();
            write_quoted(&mut text, quote, [code as u32]);
            (Key::Word(code), text[1..text.len() - 1].to_owned())
        };
        let has_text =
            |(_, text): &(Key, String)| characters == Characters::Texts || text.len() > 1;
        let (keys, texts): (Vec<_>, Vec<_>) =
            (0..BEYOND_ASCII).map(quoted).filter(has_text).unzip();
        let ascii = |code: &mut Self| {
            let search = code.search(character, &keys);
            code.found_character(character, &search, &texts);
        };
        let numbered = |code: &mut Self| {
            code.text("\\");
            code.print(Printed::Number(character));
        };
        let is_ascii = compare(character, Relation::Less, Operand::Constant(BEYOND_ASCII));
        self.either(is_ascii, ascii, numbered);
    }

    fn found_character(&mut self, character: Slot, search: &Search, texts: &[String]) {
        match search {
            Search::Case { index, .. } => self.text(&texts[*index]),
            Search::Split(test, sides) => self.either(
                *test,
                |code| code.found_character(character, &sides[0], texts),
                |code| code.found_character(character, &sides[1], texts),
            ),
            Search::Other | Search::Derive { .. } => self.print(Printed::Byte(character)),
        }
    }
}
