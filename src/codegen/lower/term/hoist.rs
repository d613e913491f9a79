//! Computes ahead of a choice the parts that it would otherwise compute more than once. Without
//! this, a chain of choices that each read the one before would take exponential time.

use super::CHEAP;
use crate::codegen::lower::Lowering;
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{DataId, Operator, Type};

/// How many nodes of a choice are looked at. An inner choice has its own turn.
const NODES_IN_VIEW: usize = 200;

struct Hunt {
    nodes_left: usize,
    /// Large parts that only some paths use.
    optional: Vec<Term>,
}

impl Lowering<'_> {
    /// It may leave temporary slots.
    pub(super) fn hoist(&mut self, choice: Term) {
        let mut hunt = Hunt { nodes_left: NODES_IN_VIEW, optional: vec![] };
        let mut parts = self.needed_within(choice, false, &mut hunt);
        parts.extend(hunt.optional.into_iter().filter(|&part| self.is_safe(part)));
        for part in parts {
            let width =
                self.analysis.type_of(part).map_or(0, |of_type| self.layout.width(&of_type));
            (0..width).for_each(|index| _ = self.word(part, index));
        }
    }

    /// The parts worth keeping that every evaluation of the term needs.
    fn needed(&mut self, term: Term, is_tested: bool, hunt: &mut Hunt) -> Vec<Term> {
        if hunt.nodes_left == 0 || self.scope.has(term) {
            return vec![];
        }
        hunt.nodes_left -= 1;
        let is_large = self.analysis.traits(term).size > CHEAP;
        let is_shared = self.analysis.shared.contains(&term);
        let is_choice = self.analysis.is_choice(term);
        let is_work = is_choice || matches!(self.analysis.terms[term], TermKind::Operate(..));
        // A condition is best left as control flow.
        let is_worth_keeping = match self.analysis.type_of(term) {
            Some(Type::Data(DataId::BOOL, _)) => is_shared && is_choice && is_large,
            Some(_) => is_shared && is_work || is_tested && is_choice,
            None => false,
        };
        if !is_worth_keeping {
            return self.needed_within(term, is_tested, hunt);
        }
        hunt.optional.extend((is_shared && is_large).then_some(term));
        vec![term]
    }

    fn needed_within(&mut self, term: Term, is_tested: bool, hunt: &mut Hunt) -> Vec<Term> {
        match self.analysis.terms[term].clone() {
            TermKind::If([condition, then, otherwise]) => {
                let mut parts = self.needed(condition, true, hunt);
                let [one, other] = [then, otherwise].map(|arm| self.needed(arm, false, hunt));
                parts.extend(one.into_iter().filter(|part| other.contains(part)));
                parts
            }
            TermKind::Operate(Operator::And | Operator::Or, both) => {
                let parts = self.needed(both[0], true, hunt);
                self.needed(both[1], false, hunt);
                parts
            }
            TermKind::Call(..) => vec![],
            strict => strict
                .operands()
                .iter()
                .flat_map(|&each| self.needed(each, is_tested, hunt))
                .collect(),
        }
    }
}
