//! Evaluates at compile time the calls that read only constants, and tabulates those that search a
//! constant for one number. What fails, or takes too long, is left for the run.

use std::collections::BTreeSet;

use revtail_isa::Target;
use rustc_hash::FxHashMap;

use crate::interpret::core::{Interpreter, Limits};
use crate::ir::core::{Core, HelperId, Term, TermKind};
use crate::ir::program::Number;
use crate::ir::value::{Node, Value};
use crate::support::stack::deep;

/// The interpreter's steps for one constant, and for all of them.
const MOST_STEPS: u64 = 2_000_000;
const MOST_STEPS_IN_ALL: u64 = 10_000_000;
/// A constant of fewer nodes than this is not worth a table.
const SMALLEST_SEARCHED: usize = 16;
const MOST_KEYS: i128 = 1024;
/// The most nodes in one entry of a table.
const LARGEST_ENTRY: usize = 16;
/// How many calls are unfolded to see what they do with a constant.
const MOST_UNFOLDINGS: usize = 256;

/// The program must be monomorphic.
pub(in crate::codegen) fn evaluate_constants(core: &mut Core) {
    let nodes_left = if core.terms.target == Target::Bob { 8192 } else { 65_536 };
    let (steps_left, unfoldings_left) = (MOST_STEPS_IN_ALL, MOST_UNFOLDINGS);
    let (done, kinds) = Default::default();
    let mut folder = Folder { core, steps_left, nodes_left, unfoldings_left, done, kinds };
    super::rewrite_terms(&mut folder, |it| it.core, Folder::fold);
}

/// What a term depends on, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// It has only literals and constructors.
    Constant,
    Closed,
    Open,
}

struct Folder<'a> {
    core: &'a mut Core,
    steps_left: u64,
    /// How many more nodes the results may have.
    nodes_left: usize,
    unfoldings_left: usize,
    done: FxHashMap<Term, Term>,
    kinds: FxHashMap<Term, Kind>,
}

impl Folder<'_> {
    fn kind(&mut self, term: Term) -> Kind {
        if let Some(&kind) = self.kinds.get(&term) {
            return kind;
        }
        let own = match self.core.terms[term] {
            TermKind::Variable(_) => Kind::Open,
            TermKind::Literal(_) | TermKind::Construct(..) => Kind::Constant,
            _ => Kind::Closed,
        };
        let operands = self.core.terms[term].operands().to_vec();
        let kind = deep(|| operands.into_iter().map(|it| self.kind(it)).fold(own, Kind::max));
        self.kinds.insert(term, kind);
        kind
    }

    fn fold(&mut self, term: Term) -> Term {
        if let Some(&folded) = self.done.get(&term) {
            return folded;
        }
        let is_built = matches!(self.core.terms[term], TermKind::Construct(..));
        let value = (self.kind(term) == Kind::Closed && !is_built).then(|| self.value(term, !0));
        let folded = value.flatten().unwrap_or_else(|| {
            let old = self.core.terms[term].operands().to_vec();
            let new: Vec<_> = deep(|| old.iter().map(|&operand| self.fold(operand)).collect());
            let term = if new == old { term } else { self.core.terms.with_operands(term, new) };
            deep(|| self.search(term)).unwrap_or(term)
        });
        self.done.insert(term, folded);
        folded
    }

    /// The constant that a closed term evaluates to.
    fn value(&mut self, term: Term, most_nodes: usize) -> Option<Term> {
        let limits = Limits { steps: MOST_STEPS.min(self.steps_left), words: MOST_STEPS };
        let interpreter = Interpreter { core: self.core, limits, strict: false, progress: &|_| {} };
        let (value, steps) = interpreter.evaluate(term);
        self.steps_left -= steps;
        let value = value.filter(|value| value.nodes().len() <= most_nodes)?;
        // A number costs no more than the call that it replaces.
        self.nodes_left = self.nodes_left.checked_sub(value.nodes().len() - 1)?;
        Some(self.written(&value))
    }

    fn written(&mut self, value: &Value) -> Term {
        let (terms, mut built) = (&mut self.core.terms, vec![]);
        for &node in value.nodes().iter().rev() {
            let term = match node {
                Node::Constructor(constructor) => {
                    let first = built.len() - terms.types.arity(constructor);
                    terms.construct(constructor, built.drain(first..).rev().collect())
                }
                number => terms.literal(number.literal().expect("any other node is a number")),
            };
            built.push(term);
        }
        built[0]
    }

    /// A better form for a call that is given a large constant.
    fn search(&mut self, call: Term) -> Option<Term> {
        let TermKind::Call(helper, arguments) = self.core.terms[call].clone() else { return None };
        let (constants, others): (Vec<Term>, Vec<Term>) =
            arguments.iter().partition(|&&argument| self.kind(argument) == Kind::Constant);
        let parts = self.core.terms.subterms(constants);
        if parts.len() < SMALLEST_SEARCHED || self.kind(call) != Kind::Open {
            return None;
        }
        if !self.core.terms.helpers[helper].recursive {
            self.unfoldings_left = self.unfoldings_left.checked_sub(1)?;
            let body = self.core.terms.inline(helper, &arguments);
            return Some(self.fold(body));
        }
        let [key] = others[..] else { return None };
        self.tabulate(call, helper, arguments.iter().position(|&it| it == key)?, &parts)
    }

    /// The call as cases on its argument at `position`, and the call itself for any other value.
    fn tabulate(
        &mut self,
        call: Term,
        of: HelperId,
        position: usize,
        parts: &[Term],
    ) -> Option<Term> {
        let terms = &self.core.terms;
        let number = Number::of(&terms.variables[terms.helpers[of].parameters[position]].of_type)?;
        let mut arguments = terms[call].operands().to_vec();
        let (key, mut cases) = (arguments[position], vec![]);
        for value in self.likely_keys(number, parts) {
            arguments[position] = self.core.terms.number(number, value);
            let instance = self.core.terms.with_operands(call, arguments.clone());
            cases.extend(self.value(instance, LARGEST_ENTRY).map(|it| (arguments[position], it)));
        }
        self.nodes_left = self.nodes_left.checked_sub(cases.len())?;
        let terms = &mut self.core.terms;
        Some(cases.into_iter().rev().fold(call, |rest, (value, result)| {
            let test = terms.equal(key, value);
            terms.choose(test, result, rest)
        }))
    }

    /// The numbers that may be indices of a constant with these parts, or lie among its own.
    fn likely_keys(&self, number: Number, parts: &[Term]) -> std::ops::RangeInclusive<i128> {
        let (terms, mut own, mut cells) = (&self.core.terms, BTreeSet::new(), 0);
        for &part in parts {
            match &terms[part] {
                TermKind::Literal(it) if it.number() == number => _ = own.insert(it.value()),
                kind => cells += i128::from(!kind.operands().is_empty()),
            }
        }
        let indices = (number == Number::Int).then_some([0, cells.min(MOST_KEYS) - 1]);
        own.extend(indices.into_iter().flatten());
        match (own.first().zip(own.last()), indices) {
            (Some((&low, &high)), _) if high - low < MOST_KEYS => low..=high,
            (_, Some([low, high])) => low..=high,
            _ => std::ops::RangeInclusive::new(1, 0),
        }
    }
}
