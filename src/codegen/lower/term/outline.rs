//! Turns large helpers and choices into procedures, which borrow the variables that they read.
//! So the code stays linear in the size of the terms, however they nest and share.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Condition, LARGE, Manner};
use crate::codegen::lower::builder::Slot;
use crate::codegen::lower::{Job, Lowering, Signature};
use crate::ir::core::{HelperId, Term, TermKind, Variable};
use crate::ir::flowchart::ProcedureId;
use crate::ir::program::Type;

/// Each choice that is computed for the sake of another is written out twice as often as it.
const DEEPEST_NESTING: usize = 2;
/// The most temporary words that wait across a choice, each of whose blocks must list them.
const MOST_WAITING: usize = 64;

/// A procedure that makes the value of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::codegen::lower) struct Outlined {
    body: Term,
    of_type: Type,
    manner: Manner,
    helper: Option<HelperId>,
}

impl Lowering<'_> {
    /// Asked once each time that the term is about to be computed.
    pub(super) fn wants_outlining(&mut self, term: Term) -> bool {
        match self.analysis.terms[term] {
            TermKind::Call(..) => true,
            TermKind::Unmatched(_) => false,
            _ if !self.analysis.is_choice(term) => false,
            _ if self.scope.nesting > DEEPEST_NESTING => true,
            // Outside all choices, a value is computed once and kept.
            _ if self.scope.arms + self.scope.nesting == 0 => false,
            _ if self.analysis.outlined.contains(&term) => true,
            _ => self.analysis.traits(term).size > LARGE && !self.scope.expanded.insert(term),
        }
    }

    /// Whether so many words are waiting that a choice should be a call, which has no blocks.
    pub(super) fn is_crowded(&self) -> bool {
        self.scope.computed.len() > MOST_WAITING
    }

    /// The procedure for a term, and what to lend it. It may leave temporary slots.
    pub(super) fn outline(
        &mut self,
        term: Term,
        of_type: &Type,
        manner: Manner,
    ) -> (ProcedureId, Vec<Slot>) {
        let (body, helper, arguments) = match self.analysis.terms[term].clone() {
            TermKind::Call(helper, arguments) => {
                let (body, eager) = self.specialise(helper, &arguments);
                (body, Some(helper), eager)
            }
            _ if self.is_crowded() => {
                let (body, parts) = self.without_computed_parts(term);
                (body, None, parts)
            }
            _ => (term, None, FxHashMap::default()),
        };
        if helper.is_none() && self.analysis.traits(term).size > LARGE {
            self.analysis.outlined.insert(term);
        }
        let mut words = vec![];
        for variable in self.analysis.terms.reads([body]) {
            let itself = self.analysis.terms.variable(variable);
            let of_type = self.analysis.variable_type(variable).clone();
            words.extend(self.sources(*arguments.get(&variable).unwrap_or(&itself), &of_type));
        }
        let outlined = Outlined { body, of_type: of_type.clone(), manner, helper };
        (self.procedure(Job::Term(outlined)), self.code.lend(&words))
    }

    /// The term with a new variable for each part whose words are at hand, and those parts.
    fn without_computed_parts(&mut self, term: Term) -> (Term, FxHashMap<Variable, Term>) {
        let (mut replacements, mut parts) = (FxHashMap::default(), FxHashMap::default());
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(next) = pending.pop() {
            let operands = self.analysis.terms[next].operands().to_vec();
            if operands.is_empty() || !seen.insert(next) {
                continue;
            }
            let is_computed = |of_type: &Type| {
                let mut words = 0..self.layout.width(of_type).max(1);
                words.all(|index| self.scope.computed.contains_key(&(next, index)))
            };
            match self.analysis.type_of(next).filter(is_computed) {
                Some(of_type) => {
                    let variable = self.analysis.new_variable(&of_type);
                    replacements.insert(next, self.analysis.terms.variable(variable));
                    parts.insert(variable, next);
                }
                None => pending.extend(operands),
            }
        }
        (self.analysis.terms.substitute(term, &mut replacements), parts)
    }

    /// The helper's body, and the arguments to compute for it. One that may fail, and that the
    /// helper may not use, goes into the body instead.
    fn specialise(
        &mut self,
        helper: HelperId,
        arguments: &[Term],
    ) -> (Term, FxHashMap<Variable, Term>) {
        let parameters = self.analysis.terms.helpers[helper].parameters.clone();
        let (mut eager, mut in_body) = (FxHashMap::default(), vec![]);
        for (index, (&parameter, &argument)) in parameters.iter().zip(arguments).enumerate() {
            if self.is_safe(argument) || self.analysis.always_uses(helper, index) {
                eager.insert(parameter, argument);
                in_body.push(self.analysis.terms.variable(parameter));
            } else {
                in_body.push(argument);
            }
        }
        let body = match eager.len() == parameters.len() {
            true => self.analysis.terms.helpers[helper].body,
            false => self.analysis.terms.inline(helper, &in_body),
        };
        (self.analysis.simplify(body), eager)
    }

    /// Whether the term is sure not to fail here.
    pub(super) fn is_safe(&mut self, term: Term) -> bool {
        let traits = self.analysis.traits(term);
        match self.analysis.terms[term].clone() {
            _ if !traits.may_fail || self.scope.held.contains_key(&term) => true,
            _ if traits.size > LARGE => false,
            TermKind::Field(whole, constructor, _) => {
                self.decided(Condition::is(whole, constructor)) == Some(true) && self.is_safe(whole)
            }
            TermKind::Call(..) => false,
            _ if self.analysis.may_itself_fail(term) => false,
            kind => kind.operands().iter().all(|&operand| self.is_safe(operand)),
        }
    }

    pub(in crate::codegen::lower) fn outlined_procedure(
        &mut self,
        outlined: &Outlined,
    ) -> Signature {
        let Outlined { body, of_type, manner, helper } = outlined;
        let mut name = "choice".to_owned();
        if let Some(helper) = *helper {
            // The procedure serves many callers, so its failures point at the helper.
            let helper = &self.analysis.terms.helpers[helper];
            let first =
                helper.parameters.first().map(|&first| &self.analysis.terms.variables[first]);
            self.code.span = first.map_or(self.code.span, |first| first.span);
            name = helper.name.clone();
        }
        let mut lent = vec![];
        for variable in self.analysis.terms.reads([*body]) {
            let words = self.slots_for(&self.analysis.variable_type(variable).clone());
            lent.extend(&words);
            self.hold(vec![(variable, words)]);
        }
        let body = self.analysis.prepare(*body);
        let outputs = self.make_hoisted(body, of_type, *manner);
        Signature { name, lent, inputs: vec![], outputs }
    }
}
