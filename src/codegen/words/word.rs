//! Builds terms on single machine words, leaving out what the known bits make needless.

use rustc_hash::FxHashMap;

use crate::invert::prover::Known;
use crate::ir::core::{Helper, HelperId, Term, TermKind, Terms};
use crate::ir::program::{Arithmetic, ConstructorId, Number, Operator, SizedInt, Type};
use crate::support::source::Span;
use crate::support::stack::deep;

pub(super) struct Builder<'a> {
    pub terms: &'a mut Terms,
    /// The bits in a word.
    pub bits: u32,
    /// The place that is blamed for a failure.
    pub span: Span,
    known: FxHashMap<Term, Known>,
    routines: FxHashMap<(&'static str, usize), HelperId>,
    /// The constructors that hold several words, by their type if they stand for one.
    pub tuples: FxHashMap<(usize, Option<SizedInt>), ConstructorId>,
}

impl<'a> Builder<'a> {
    pub fn new(terms: &'a mut Terms, span: Span) -> Self {
        let (known, routines, tuples) = Default::default();
        Self { bits: terms.target.word_bits(), terms, span, known, routines, tuples }
    }

    pub fn constant(&mut self, value: i128) -> Term {
        self.terms.number(Number::Int, value)
    }

    pub fn known(&mut self, word: Term) -> Known {
        if let Some(&known) = self.known.get(&word) {
            return known;
        }
        let target = self.terms.target;
        let known = deep(|| match self.terms[word].clone() {
            TermKind::Literal(literal) => Known::exactly(literal.value()),
            TermKind::Operate(operator, operands) if let Some(number) = operator.result() => {
                let [left, right] = [0, operands.len() - 1].map(|at| self.known(operands[at]));
                Known::operate(operator, left.wrapped(number, target), right, target)
            }
            TermKind::If([_, then, otherwise]) => self.known(then).join(self.known(otherwise)),
            _ => Known::any(Number::Int, target),
        });
        self.known.insert(word, known);
        known
    }

    /// Notes that the word holds a value of `number`, which is no wider than it.
    pub fn learn(&mut self, word: Term, number: Number) {
        let target = self.terms.target;
        let known = self.known(word).meet(Known::any(number, target).wrapped(Number::Int, target));
        self.known.insert(word, known);
    }

    pub fn operate(&mut self, operator: Operator, left: Term, right: Term) -> Term {
        use Operator::*;
        let [a, b] = [left, right].map(|word| self.terms.constant(word));
        match (operator, a, b) {
            (Add | Xor | BitOr | BitAnd | Multiply, Some(_), None) => {
                self.operate(operator, right, left)
            }
            (Add | Subtract | Xor | BitOr | ShiftLeft | ShiftRight, _, Some(0))
            | (Multiply, _, Some(1)) => left,
            (Multiply, _, Some(0)) => right,
            (ShiftLeft | ShiftRight, Some(0), _) => left,
            (Subtract, Some(0), None) => self.terms.operate(Negate, vec![right]),
            (BitAnd, None, Some(mask)) if self.known(left).zeros | mask == -1 => left,
            (BitAnd, None, Some(mask)) if !self.known(left).zeros & mask == 0 => self.constant(0),
            (BitAnd, None, Some(mask))
                if let Some((Arithmetic::BitAnd, _, [inner, first])) =
                    self.terms.arithmetic(left)
                    && let Some(first) = self.terms.constant(first) =>
            {
                self.with(BitAnd, inner, first & mask)
            }
            // `xor` needs no word of its own.
            (BitOr, ..) if self.known(left).zeros | self.known(right).zeros == -1 => {
                self.operate(Xor, left, right)
            }
            _ => self.terms.operate(operator, vec![left, right]),
        }
    }

    pub fn with(&mut self, operator: Operator, left: Term, constant: i128) -> Term {
        let right = self.constant(constant);
        self.operate(operator, left, right)
    }

    pub fn is_natural(&mut self, word: Term) -> bool {
        self.known(word).low >= 0
    }

    pub fn is_negative(&mut self, word: Term) -> Term {
        if self.is_natural(word) { Term::FALSE } else { self.with(Operator::Less, word, 0) }
    }

    /// 1 if the condition holds, and otherwise 0.
    pub fn bit(&mut self, condition: Term) -> Term {
        let (one, zero) = (self.constant(1), self.constant(0));
        self.terms.choose(condition, one, zero)
    }

    /// Shifts right by less than a word, and fills with zeros.
    pub fn shift_down(&mut self, word: Term, amount: u32) -> Term {
        let known = self.known(word);
        if known.low >= 0 && known.high >> amount == 0 {
            return self.constant(0);
        }
        if known.low >= 0 || amount == 0 {
            return self.with(Operator::ShiftRight, word, amount.into());
        }
        let by = self.constant(amount.into());
        let shifted = self.terms.operate(Operator::LOGICAL_SHIFT, vec![word, by]);
        self.terms.constant(shifted).map_or(shifted, |value| self.constant(value))
    }

    /// Whether `left` is below `right` as an unsigned number, as 1 or 0.
    pub fn below_bit(&mut self, left: Term, right: Term) -> Term {
        let less = self.operate(Operator::Less, left, right);
        let parts = [less, self.is_negative(left), self.is_negative(right)].map(|it| self.bit(it));
        match self.terms.constant(right) {
            Some(0) => right,
            _ => parts[1..].iter().fold(parts[0], |all, &it| self.operate(Operator::Xor, all, it)),
        }
    }

    /// The same as a condition.
    pub fn is_below(&mut self, left: Term, right: Term) -> Term {
        let less = self.operate(Operator::Less, left, right);
        let [is_large, is_other_large] = [left, right].map(|word| self.is_negative(word));
        let is_small = self.terms.not(is_large);
        match (is_large, is_other_large) {
            (_, Term::FALSE) => self.terms.and(is_small, less),
            (_, Term::TRUE) => self.terms.or(is_small, less),
            (Term::FALSE, _) => self.terms.or(is_other_large, less),
            (Term::TRUE, _) => self.terms.and(is_other_large, less),
            _ => {
                let bit = self.below_bit(left, right);
                self.with(Operator::NotEqual, bit, 0)
            }
        }
    }

    /// The constructor of `count` words, in a type of its own if it stands for `sized`.
    pub fn tuple(&mut self, count: usize, sized: Option<SizedInt>) -> ConstructorId {
        let types = &mut self.terms.types;
        *self.tuples.entry((count, sized)).or_insert_with(|| {
            let name = sized.map_or("Words", SizedInt::name);
            let data = types.declare(name.into(), vec![]);
            types.add_constructor(data, name.into(), vec![Type::Int; count])
        })
    }

    pub fn pack(&mut self, words: &[Term], sized: Option<SizedInt>) -> Term {
        if let [only] = words {
            return *only;
        }
        let tuple = self.tuple(words.len(), sized);
        let fields = |whole| {
            words
                .iter()
                .enumerate()
                .all(|(at, &it)| self.terms[it] == TermKind::Field(whole, tuple, at))
        };
        match self.terms[words[0]] {
            TermKind::Field(whole, ..) if fields(whole) => whole,
            _ => self.terms.construct(tuple, words.to_vec()),
        }
    }

    pub fn unpack(&mut self, whole: Term, count: usize, sized: Option<SizedInt>) -> Vec<Term> {
        if count == 1 {
            return vec![whole];
        }
        let tuple = self.tuple(count, sized);
        (0..count).map(|index| self.terms.field(whole, tuple, index)).collect()
    }

    pub fn select(&mut self, condition: Term, then: &[Term], otherwise: &[Term]) -> Vec<Term> {
        let [first, second] = [then, otherwise].map(|words| self.pack(words, None));
        let chosen = self.terms.choose(condition, first, second);
        self.unpack(chosen, then.len(), None)
    }

    pub fn is_routine(&self, helper: HelperId) -> bool {
        self.routines.values().any(|&routine| routine == helper)
    }

    /// Calls a routine of `count` results. Its code is emitted once, and `body` is asked for it
    /// only the first time that this name meets this many arguments.
    pub fn call(
        &mut self,
        name: &'static str,
        arguments: &[Term],
        count: usize,
        body: impl FnOnce(&mut Self, &[Term]) -> Vec<Term>,
    ) -> Vec<Term> {
        let key = (name, arguments.len());
        if !self.routines.contains_key(&key) {
            let variable = |_| self.terms.new_variable(None, self.span, Type::Int);
            let parameters: Vec<_> = arguments.iter().map(variable).collect();
            let words: Vec<_> = parameters.iter().map(|&it| self.terms.variable(it)).collect();
            let results = body(self, &words);
            let body = self.pack(&results, None);
            let result = match count {
                1 => Type::Int,
                _ => {
                    let tuple = self.tuple(count, None);
                    Type::data(self.terms.types.constructors[tuple].data, [])
                }
            };
            let (name, source) = (name.into(), None);
            let helper = Helper {
                is_exact_test: false,
                name,
                source,
                parameters,
                result,
                body,
                recursive: false,
            };
            self.routines.insert(key, self.terms.helpers.push(helper));
        }
        let call = self.terms.intern(TermKind::Call(self.routines[&key], arguments.to_vec()));
        self.unpack(call, count, None)
    }
}
