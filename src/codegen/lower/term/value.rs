//! The words of a term. Everything here may leave temporary slots, for the caller's scope to undo.
//!
//! A value's words are found one at a time, so a test of a tag reads only the tag. They may refer
//! to the cells of the variables that the term reads.

use super::Condition;
use crate::codegen::lower::Lowering;
use crate::codegen::lower::builder::{Slot, equals, read};
use crate::ir::core::{Cause, Failure, Term, TermKind};
use crate::ir::flowchart::{Change, Direction, Operand, Source};
use crate::ir::program::{ConstructorId, Operator, Type};
use crate::ir::representation::Form;
use crate::support::stack::deep;

/// The position under which the address of a term's cell is remembered.
const ADDRESS: usize = usize::MAX;

impl Lowering<'_> {
    pub(in crate::codegen::lower) fn sources(&mut self, term: Term, of_type: &Type) -> Vec<Source> {
        (0..self.layout.width(of_type)).map(|index| self.source(term, index)).collect()
    }

    /// A word of the term, to be used once.
    fn source(&mut self, term: Term, index: usize) -> Source {
        if self.analysis.shared.contains(&term) || self.scope.computed.contains_key(&(term, index))
        {
            return Source::Operand(self.word(term, index));
        }
        deep(|| self.compute(term, index))
    }

    pub(super) fn word(&mut self, term: Term, index: usize) -> Operand {
        if let Some(&known) = self.scope.computed.get(&(term, index)) {
            return known;
        }
        let source = deep(|| self.compute(term, index));
        let word = self.code.operand(source);
        self.scope.remember(term, index, word);
        word
    }

    pub(in crate::codegen::lower) fn first_word(&mut self, term: Term) -> Slot {
        let word = self.word(term, 0);
        self.code.in_slot(Source::Operand(word))
    }

    fn compute(&mut self, term: Term, index: usize) -> Source {
        use Operator::*;
        if let Some(&constructor) = self.scope.opened.get(&term) {
            let fields = self.fields_of(term, constructor);
            return self.constructed(constructor, &fields, index);
        }
        if let Some(words) = self.scope.held.get(&term) {
            return read(words[index]);
        }
        match self.analysis.terms[term].clone() {
            _ if self.scope.is_suspended(term) => {
                let words = self.force(term);
                self.keep(term, &words, index)
            }
            TermKind::Variable(_) => unreachable!("a term reads only live variables"),
            TermKind::Literal(literal) => constant(self.analysis.literal_word(literal)),
            _ if self.analysis.is_stored(term) => constant(self.constant_words(term)[index]),
            TermKind::Call(_, key) if let Some(lookup) = self.analysis.lookup(term).cloned() => {
                let key = self.first_word(key[0]);
                self.look_up(key, lookup.low, &lookup.entries, index)
            }
            TermKind::Construct(constructor, fields) => {
                self.constructed(constructor, &fields, index)
            }
            TermKind::Field(whole, constructor, field) => {
                self.ensure(Condition::is(whole, constructor), self.failure(Cause::Mismatch));
                self.peeked(whole, constructor, self.layout.field(constructor, field).start + index)
            }
            TermKind::Operate(Add | Subtract | Xor | Negate | Complement, _) => {
                read(self.fresh(term))
            }
            TermKind::Operate(
                operator @ (Multiply
                | Divide
                | Modulo
                | BitAnd
                | BitOr
                | ShiftLeft
                | ShiftRight
                | Operator::LOGICAL_SHIFT),
                both,
            ) => self.binary(term, operator, both[0], both[1]),
            _ if let Some(condition) = self.analysis.truth_value(term) => {
                let condition = self.analysis.condition(condition, true);
                Source::Truth(self.test(condition))
            }
            _ if self.analysis.is_choice(term) => {
                let words = self.evaluate_choice(term);
                self.keep(term, &words, index)
            }
            _ => {
                let condition = self.analysis.condition(term, true);
                Source::Truth(self.test(condition))
            }
        }
    }

    /// Remembers all the words of a term, and gives one.
    fn keep(&mut self, term: Term, words: &[Slot], index: usize) -> Source {
        words.iter().enumerate().for_each(|(at, &word)| self.scope.remember(term, at, word.into()));
        // What has no type has failed by now, so any word will do.
        words.get(index).map_or(constant(0), |&word| read(word))
    }

    pub(super) fn failure(&self, cause: Cause) -> Failure {
        Failure { span: self.code.span, cause }
    }

    pub(in crate::codegen::lower) fn fields_of(
        &mut self,
        whole: Term,
        constructor: ConstructorId,
    ) -> Vec<Term> {
        let indices = 0..self.field_types(constructor).len();
        indices.map(|index| self.analysis.terms.field(whole, constructor, index)).collect()
    }

    fn constructed(&mut self, constructor: ConstructorId, fields: &[Term], index: usize) -> Source {
        let layout = self.layout;
        match (layout.form(constructor), index) {
            (Form::Constant(word), _) | (Form::Inline { tag: Some(word) }, 0) => constant(word),
            (Form::Inline { tag }, _) => {
                let index = index - usize::from(tag.is_some());
                match layout
                    .fields(constructor)
                    .zip(fields)
                    .find(|(words, _)| words.contains(&index))
                {
                    Some((words, &field)) => self.source(field, index - words.start),
                    None => constant(0),
                }
            }
            (Form::Cell { .. }, _) if self.scope.tracing.is_some() => {
                read(self.traced_cell(constructor, fields))
            }
            (Form::Successor | Form::Cell { .. }, _) => {
                let fields = fields.iter().zip(self.field_types(constructor));
                let words: Vec<_> =
                    fields.flat_map(|(&each, of_type)| self.sources(each, of_type)).collect();
                let words = words.into_iter().map(|word| self.code.copy(word)).collect();
                read(self.code.close(constructor, words)[0])
            }
        }
    }

    /// One of the constructor's words, in a value that is sure to have it.
    fn peeked(&mut self, whole: Term, constructor: ConstructorId, word: usize) -> Source {
        match self.layout.form(constructor) {
            Form::Inline { tag } => self.source(whole, word + usize::from(tag.is_some())),
            Form::Constant(_) => unreachable!("the constructor has no words"),
            Form::Successor => {
                let counter = self.source(whole, 0);
                read(self.code.predecessor(counter))
            }
            Form::Cell { mark, .. } => {
                let cell = match self.scope.computed.get(&(whole, ADDRESS)) {
                    Some(&Operand::Value(cell)) => cell,
                    _ => {
                        let marked = self.word(whole, 0);
                        self.code.address(Source::Operand(marked), mark)
                    }
                };
                self.scope.remember(whole, ADDRESS, cell.into());
                Source::Field { cell, constructor, word: word as u32 }
            }
        }
    }

    fn binary(&mut self, term: Term, operator: Operator, left: Term, right: Term) -> Source {
        let first = self.word(left, 0);
        if !self.analysis.terms.may_itself_fail(term) {
            return Source::Binary(operator, first, self.word(right, 0));
        }
        let (relation, cause) = match operator {
            Operator::Divide | Operator::Modulo => (Operator::NotEqual, Cause::DivisionByZero),
            _ => (Operator::GreaterOrEqual, Cause::NegativeShift),
        };
        let second = self.first_word(right);
        let zero = self.analysis.terms.integer(0);
        let allowed = self.analysis.terms.operate(relation, vec![right, zero]);
        let allowed = self.analysis.condition(allowed, true);
        self.ensure(allowed, self.failure(cause));
        Source::Binary(operator, first, second.into())
    }

    /// The operator and operands of an integer term that is needed only here, and not at hand.
    fn private(&self, term: Term) -> Option<(Operator, Vec<Term>)> {
        match &self.analysis.terms[term] {
            _ if self.analysis.shared.contains(&term) || self.scope.has(term) => None,
            TermKind::Operate(operator, operands) => Some((*operator, operands.clone())),
            _ => None,
        }
    }

    /// A new slot with the result of a reversible operation, built on its first operand's if it can.
    fn fresh(&mut self, term: Term) -> Slot {
        use Operator::*;
        let TermKind::Operate(operator, mut operands) = self.analysis.terms[term].clone() else {
            unreachable!("the term is an operation")
        };
        if matches!(operator, Add | Xor)
            && self.private(operands[0]).is_none()
            && self.private(operands[1]).is_some()
        {
            operands.swap(0, 1);
        }
        let slot = match self.private(operands[0]) {
            Some((Add | Subtract | Xor | Negate | Complement, _)) => {
                deep(|| self.fresh(operands[0]))
            }
            _ => {
                let first = self.source(operands[0], 0);
                self.code.copy(first)
            }
        };
        match operator {
            Negate => self.code.update(slot, Change::Negate),
            Complement => self.code.complement(slot),
            _ => {
                for change in self.changes(operator, operands[1]) {
                    let change = self.kept(change);
                    self.code.update(slot, change);
                }
            }
        }
        slot
    }

    /// A new slot with the value of a sum or an `xor`, whose operands are added to it one by one.
    /// Nothing else is left. With a `doubt`, a backward run checks that it comes to nothing.
    pub(super) fn accumulate(&mut self, term: Term, doubt: Option<Failure>) -> Option<Slot> {
        let operator = match self.private(term)?.0 {
            Operator::Add | Operator::Subtract => Operator::Add,
            Operator::Xor => Operator::Xor,
            _ => return None,
        };
        let sum = self.code.create(0);
        if let Some(failure) = doubt {
            self.code.check(equals(sum, 0), Direction::Backward, failure);
        }
        self.scoped(
            |this| this.changes(operator, term),
            |this, mut changes| {
                // Most results can be `xor`ed into a word directly, and to a zero that is adding.
                if let Change::Add(first) = changes[0]
                    && !matches!(first, Source::Binary(Operator::Multiply, ..))
                {
                    changes[0] = Change::Xor(first);
                }
                changes.into_iter().for_each(|change| this.code.update(sum, change));
            },
        );
        Some(sum)
    }

    /// Any result but a product needs a word of its own to be added. Kept until the sum is undone, it is
    /// computed twice rather than four times.
    fn kept(&mut self, change: Change) -> Change {
        let mut keep = |source| match source {
            Source::Binary(Operator::Multiply, ..) => source,
            Source::Binary(..) => read(self.code.copy(source)),
            _ => source,
        };
        match change {
            Change::Add(source) => Change::Add(keep(source)),
            Change::Subtract(source) => Change::Subtract(keep(source)),
            _ => change,
        }
    }

    /// The changes that add, subtract or `xor` the term. A sum needs no word of its own.
    pub(super) fn changes(&mut self, operator: Operator, term: Term) -> Vec<Change> {
        use Operator::*;
        let (mut pending, mut changes) = (vec![(operator, term)], vec![]);
        while let Some((outer, term)) = pending.pop() {
            let opposite = if outer == Add { Subtract } else { Add };
            match (outer, self.private(term)) {
                (Xor, Some((Xor, both))) | (Add | Subtract, Some((Add, both))) => {
                    pending.extend([(outer, both[1]), (outer, both[0])]);
                }
                (Add | Subtract, Some((Subtract, both))) => {
                    pending.extend([(opposite, both[1]), (outer, both[0])]);
                }
                (Add | Subtract, Some((Negate, only))) => pending.push((opposite, only[0])),
                (Add, _) => changes.push(Change::Add(self.source(term, 0))),
                (Subtract, _) => changes.push(Change::Subtract(self.source(term, 0))),
                _ => changes.push(Change::Xor(self.source(term, 0))),
            }
        }
        changes
    }
}

fn constant(word: i32) -> Source {
    Source::Operand(Operand::Constant(word))
}
