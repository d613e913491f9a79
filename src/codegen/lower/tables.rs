//! Constants in data memory: structures that are only read, and tables for dense cases.
//!
//! Code only ever peeks at them, so they are as they were when a run ends.

use std::collections::BTreeMap;

use revtail_isa::{Address, Segment, Target};
use rustc_hash::FxHashMap;

use super::builder::{Slot, equals, read};
use super::term::is_dense;
use super::{Lowering, Signature};
use crate::ir::core::{Cause, End, Failure, Function, Pattern, StateId, Term, TermKind};
use crate::ir::flowchart::{Change, Direction, Source};
use crate::ir::program::{ConstructorId, Type};
use crate::ir::representation::Form;
use crate::support::source::{Diagnostic, Span};
use crate::support::stack::deep;

/// A function with fewer clauses than this is searched, which is then as fast as two tables.
const FEWEST_PAIRS: usize = 16;
/// Three quarters of what the heap could have.
const MOST_WORDS_ON_BOB: usize = 24_576;

#[derive(Default)]
pub(super) struct Tables {
    /// From the lowest address that a cell may have.
    words: Vec<i32>,
    /// Where each cell or column starts. Equal ones are stored once.
    addresses: FxHashMap<Vec<i32>, i32>,
    constants: FxHashMap<Term, Vec<i32>>,
}

impl Lowering<'_> {
    pub(super) fn tables(&self) -> Segment {
        let words = self.tables.words.clone();
        let address =
            if words.is_empty() { 0 } else { *self.layout.addresses().start() as Address };
        Segment { address, words }
    }

    pub(super) fn check_tables(&self, span: Span) -> Result<(), Diagnostic> {
        let target = self.layout.target;
        if target == Target::Pisa || self.tables.words.len() <= MOST_WORDS_ON_BOB {
            return Ok(());
        }
        Err(Diagnostic::error(format!("the program does not fit {target}"))
            .at(span, format!("with this, its constants take more than {MOST_WORDS_ON_BOB} words"))
            .help("`--target pisa` has far more room"))
    }

    /// The address of these words in data memory.
    fn store(&mut self, words: Vec<i32>) -> i32 {
        let Tables { words: all, addresses, .. } = &mut self.tables;
        *addresses.entry(words).or_insert_with_key(|words| {
            all.extend(words);
            self.layout.addresses().start() + (all.len() - words.len()) as i32
        })
    }

    /// The words of a term that has only literals and constructors. Its cells go to data memory.
    pub(super) fn constant_words(&mut self, term: Term) -> Vec<i32> {
        if let Some(known) = self.tables.constants.get(&term) {
            return known.clone();
        }
        let words = match self.analysis.terms[term].clone() {
            TermKind::Literal(literal) => vec![self.analysis.literal_word(literal)],
            TermKind::Construct(constructor, fields) => {
                let words =
                    deep(|| fields.iter().flat_map(|&it| self.constant_words(it)).collect());
                self.constant_value(constructor, words)
            }
            _ => unreachable!("the term is a constant"),
        };
        self.tables.constants.insert(term, words.clone());
        words
    }

    fn constant_value(&mut self, constructor: ConstructorId, mut words: Vec<i32>) -> Vec<i32> {
        let layout = self.layout;
        match layout.form(constructor) {
            Form::Inline { tag } => {
                words.splice(..0, tag);
                words.resize(layout.data_width(layout.data_of(constructor)), 0);
                words
            }
            Form::Constant(word) => vec![word],
            Form::Successor => vec![words[0] + 1],
            Form::Cell { mark, header } => {
                words.splice(..0, header);
                let mut placed: Vec<_> = layout.offsets(constructor).iter().zip(words).collect();
                placed.sort_unstable();
                self.pinned.insert(constructor);
                vec![mark.word(self.store(placed.into_iter().map(|(_, word)| word).collect()))]
            }
        }
    }

    /// Reads the word for `key` from a column whose first word is for the key `low`. It leaves a
    /// temporary slot.
    fn column(&mut self, key: Slot, low: i32, words: Vec<i32>) -> Source {
        let distance = self.layout.target.wrap(i64::from(self.store(words)) - i64::from(low));
        let cell = self.code.copy(read(key));
        self.code.add(cell, distance);
        Source::Memory { cell, offset: 0 }
    }

    /// One word of the constant that `key` selects. The entries are for the keys from `low` on.
    pub(super) fn look_up(&mut self, key: Slot, low: i32, entries: &[Term], word: usize) -> Source {
        let words = entries.iter().map(|&entry| self.constant_words(entry)[word]).collect();
        self.column(key, low, words)
    }

    /// The procedure for a function that only maps many close constants to others, one to one: one
    /// table gives the result, and another clears the input.
    pub(super) fn permutation(&mut self, function: &Function) -> Option<Signature> {
        let types = [StateId::ENTRY, StateId::EXIT].map(|end| &function.states[end].types[..]);
        let [[from], [to]] = types else { return None };
        let mut maps = [BTreeMap::new(), BTreeMap::new()];
        for rule in function.rules.values() {
            let [input, result] = [End::From, End::To].map(|end| {
                let side = rule.side(end);
                let is_plain = side.state <= StateId::EXIT && side.guard == Term::TRUE;
                self.key_of(side.patterns.first().filter(|_| is_plain && rule.steps.is_empty())?)
            });
            let (input, result) = (input?, result?);
            let is_new = maps[0].insert(input, result).or(maps[1].insert(result, input)).is_none();
            is_new.then_some(())?;
        }
        let is_worthwhile = maps[0].len() >= FEWEST_PAIRS && maps.iter().all(is_dense);
        (is_worthwhile && function.known.is_empty()).then_some(())?;

        let [input, result] = [(); 2].map(|()| self.code.slot());
        let failure = |state, cause| Failure { span: function.states[state].span, cause };
        let ends = [
            (input, from, failure(StateId::ENTRY, Cause::NoClause)),
            (result, to, failure(StateId::EXIT, Cause::NoBranch)),
        ];
        self.translate(ends[0], ends[1], &maps[0], &maps[1]);
        let recording = self.code.begin();
        self.translate(ends[1], ends[0], &maps[1], &maps[0]);
        self.code.end_inverted(recording);
        let name = function.name.clone();
        Some(Signature { name, lent: vec![], inputs: vec![input], outputs: vec![result] })
    }

    fn key_of(&self, pattern: &Pattern) -> Option<i32> {
        match *pattern {
            Pattern::Literal(literal) => Some(self.analysis.literal_word(literal)),
            Pattern::Construct(constructor, _) => self.analysis.enumeration_tag(constructor),
            Pattern::Variable(_) => None,
        }
    }

    /// Makes `to` from `from` by the `map`. If the map `back` has gaps, a backward run checks that
    /// it has come through none.
    fn translate(
        &mut self,
        (from, of_type, outside): (Slot, &Type, Failure),
        (to, _, in_gap): (Slot, &Type, Failure),
        map: &BTreeMap<i32, i32>,
        back: &BTreeMap<i32, i32>,
    ) {
        let bounds = |map: &BTreeMap<i32, i32>| {
            let mut keys = map.keys().copied();
            keys.next().zip(keys.next_back()).expect("there are many keys")
        };
        let (low, high) = bounds(map);
        let variable = self.analysis.new_variable(of_type);
        let key = self.analysis.terms.variable(variable);
        self.scope.held.insert(key, vec![from]);
        let within = self.analysis.between(key, low, high);
        let within = self.analysis.condition(within, true);
        self.require(within, Direction::Forward, outside);
        self.scope.held.remove(&key);

        let zero = self.code.create(0);
        let (least, most) = bounds(back);
        if least.abs_diff(most) as usize >= back.len() {
            self.code.check(equals(zero, 0), Direction::Backward, in_gap);
        }
        let words = (low..=high).map(|key| map.get(&key).copied().unwrap_or(least)).collect();
        self.scoped(
            |this| this.column(from, low, words),
            |this, word| this.code.update(zero, Change::Xor(word)),
        );
        self.code.rename(&[zero], &[to]);
    }
}
