//! A rule's side as a list of conditions on the values of its state.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::codegen::lower::Lowering;
use crate::codegen::lower::builder::Key;
use crate::codegen::lower::term::Condition;
use crate::ir::core::{Choice, Pattern, RuleId, Side, Term};
use crate::ir::representation::Scheme;

/// One rule, as a row of the pattern matrix.
pub(super) struct Row {
    pub rule: RuleId,
    /// What is still to be tested, in an order that is safe.
    pub atoms: VecDeque<Atom>,
    /// Whether its guard may stop the run, so that it matters which rows are tried before it.
    pub may_fail: bool,
}

/// One condition of a row: a constructor or a literal of its patterns, or a conjunct of its guard.
#[derive(Clone, Copy)]
pub(super) struct Atom {
    pub condition: Condition,
    pub ground: Ground,
    /// Whether evaluating it may fail, once the patterns have matched.
    pub may_fail: bool,
}

/// Where an atom comes from, and so what is known of it when the rule has just built this side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ground {
    /// It holds, and the rule cannot be taken without it.
    Pattern,
    /// It holds, and serves only to tell rules apart.
    ExitTest,
    /// It has to be checked.
    Guard,
}

impl Lowering<'_> {
    pub(super) fn row(&mut self, rule: RuleId, side: &Side, values: &[Term]) -> Row {
        let (mut atoms, mut places) = (VecDeque::new(), FxHashMap::default());
        let mut pending: Vec<_> = values.iter().copied().zip(&side.patterns).rev().collect();
        while let Some((subject, pattern)) = pending.pop() {
            let key = match pattern {
                Pattern::Variable(variable) => {
                    places.insert(self.analysis.terms.variable(*variable), subject);
                    continue;
                }
                Pattern::Literal(literal) => Key::Word(self.analysis.literal_word(*literal)),
                Pattern::Construct(constructor, patterns) => {
                    let fields = self.fields_of(subject, *constructor);
                    pending.extend(fields.into_iter().zip(patterns).rev());
                    Key::Constructor(*constructor)
                }
            };
            let condition = Condition { subject, key, holds: true };
            atoms.push_back(Atom { condition, ground: Ground::Pattern, may_fail: false });
        }
        let ground = match side.choice {
            Choice::Clause => Ground::Guard,
            Choice::Result => Ground::ExitTest,
        };
        let guard = self.analysis.simplify(side.guard);
        let guard = self.analysis.condition(guard, true);
        for part in self.analysis.conjuncts(guard) {
            let may_fail = self.analysis.traits(part.subject).may_fail;
            let subject = self.analysis.terms.substitute(part.subject, &mut places);
            let subject = self.analysis.prepare(subject);
            let condition = match part.wanted() {
                Some(truth) => self.analysis.condition(subject, truth),
                None => Condition { subject, ..part },
            };
            atoms.push_back(Atom { condition: self.with_one_leaf(condition), ground, may_fail });
        }
        let may_fail = ground == Ground::Guard && atoms.iter().any(|atom| atom.may_fail);
        Row { rule, atoms, may_fail }
    }

    /// Restates "not this constructor" as a truth value, for a type whose cells have headers. A
    /// search by headers would reach that outcome on two paths, and a rule must have a single leaf.
    fn with_one_leaf(&mut self, condition: Condition) -> Condition {
        match condition {
            Condition { key: Key::Constructor(constructor), holds: false, .. }
                if self.layout.scheme(self.layout.data_of(constructor)) == Scheme::Header =>
            {
                self.analysis.as_truth(condition)
            }
            _ => condition,
        }
    }
}
