//! What lowering needs to know of a term before it computes it. Each answer is found once.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::codegen::monomorphise::Monomorphic;
use crate::ir::core::{Helper, HelperId, Term, TermKind, Terms, Variable};
use crate::ir::program::{Literal, Operator, Type};
use crate::ir::representation::{Form, Layout};
use crate::support::components::components;
use crate::support::source::Span;
use crate::support::stack::deep;

/// What a recursive helper counts for: too much to repeat, but little enough to inline its callers.
const RECURSIVE_SIZE: u32 = 25;

pub(in crate::codegen::lower) struct Analysis<'a> {
    /// The program's terms, and those that lowering adds.
    pub terms: Terms,
    program: &'a Monomorphic,
    layout: &'a Layout,
    recursive: FxHashSet<HelperId>,
    traits: SecondaryMap<Term, Option<Traits>>,
    types: FxHashMap<Term, Option<Type>>,
    needs: FxHashMap<(Term, Variable), bool>,
    pub(super) simplified: FxHashMap<Term, Term>,
    /// The terms that some prepared term uses more than once.
    pub(super) shared: FxHashSet<Term>,
}

#[derive(Clone, Copy)]
pub(in crate::codegen::lower) struct Traits {
    /// Its nodes, were it written out as a tree with every helper that is not recursive in place.
    pub size: u32,
    /// Or never end.
    pub may_fail: bool,
    pub calls: bool,
    /// Whether it builds a cell anywhere.
    pub allocates: bool,
}

fn recursive_helpers(terms: &Terms) -> FxHashSet<HelperId> {
    let callee = |term| match terms[term] {
        TermKind::Call(helper, _) => Some(helper.index()),
        _ => None,
    };
    let callees = |body| terms.subterms([body]).into_iter().filter_map(callee).collect();
    let edges: Vec<Vec<_>> = terms.helpers.values().map(|helper| callees(helper.body)).collect();
    let mut groups = components(&edges);
    groups.retain(|group| group.len() > 1 || edges[group[0]].contains(&group[0]));
    groups.into_iter().flatten().map(HelperId::new).collect()
}

impl<'a> Analysis<'a> {
    pub fn new(program: &'a Monomorphic, layout: &'a Layout) -> Self {
        let (traits, types, needs, simplified, shared) = Default::default();
        let terms = program.core.terms.clone();
        Self {
            recursive: recursive_helpers(&terms),
            terms,
            program,
            layout,
            traits,
            types,
            needs,
            simplified,
            shared,
        }
    }

    pub fn new_variable(&mut self, of_type: &Type) -> Variable {
        self.terms.new_variable(None, Span::default(), of_type.clone())
    }

    pub fn variable_type(&self, variable: Variable) -> &Type {
        &self.terms.variables[variable].of_type
    }

    pub fn literal_word(&self, literal: Literal) -> i32 {
        self.layout.target.wrap(literal.value() as i64)
    }

    /// A term that can only fail has no type.
    pub fn type_of(&mut self, term: Term) -> Option<Type> {
        if let Some(known) = self.types.get(&term) {
            return known.clone();
        }
        let found = deep(|| match self.terms[term] {
            TermKind::Variable(variable) => Some(self.variable_type(variable).clone()),
            TermKind::If([_, then, otherwise]) => {
                self.type_of(then).or_else(|| self.type_of(otherwise))
            }
            _ => self.program.term_type(&self.terms, term),
        });
        self.types.insert(term, found.clone());
        found
    }

    pub fn traits(&mut self, term: Term) -> Traits {
        if let Some(known) = self.traits[term] {
            return known;
        }
        let mut parts = self.terms[term].operands().to_vec();
        let (may_fail, calls) =
            (self.may_itself_fail(term), matches!(self.terms[term], TermKind::Call(..)));
        let mut traits = Traits { size: 1, may_fail, calls, allocates: false };
        match self.terms[term] {
            TermKind::Call(helper, _) if self.is_recursive(helper) => {
                traits = Traits { size: RECURSIVE_SIZE, may_fail: true, calls, allocates: true };
            }
            TermKind::Call(helper, _) => parts.push(self.terms.helpers[helper].body),
            TermKind::Construct(constructor, _) => {
                traits.allocates = matches!(self.layout.form(constructor), Form::Cell { .. });
            }
            _ => {}
        }
        for part in parts {
            let inner = deep(|| self.traits(part));
            traits.size = traits.size.saturating_add(inner.size);
            traits.may_fail |= inner.may_fail;
            traits.calls |= inner.calls;
            traits.allocates |= inner.allocates;
        }
        self.traits[term] = Some(traits);
        traits
    }

    /// Whether the term may fail though its operands, or the helper that it calls, do not.
    pub fn may_itself_fail(&self, term: Term) -> bool {
        use Operator::*;
        match &self.terms[term] {
            TermKind::Unmatched(_) => true,
            TermKind::Field(_, constructor, _) => self.terms.types.siblings(*constructor).len() > 1,
            TermKind::Operate(Divide | Modulo, both) => {
                self.terms.word(both[1]).is_none_or(|by| by == 0)
            }
            TermKind::Operate(ShiftLeft | ShiftRight, both) => {
                self.terms.word(both[1]).is_none_or(|by| by < 0)
            }
            _ => false,
        }
    }

    /// Whether every evaluation of the helper that succeeds evaluates this argument.
    pub fn always_uses(&mut self, helper: HelperId, index: usize) -> bool {
        let Helper { body, ref parameters, .. } = self.terms.helpers[helper];
        self.is_recursive(helper) || self.needs(body, parameters[index])
    }

    pub fn is_recursive(&self, helper: HelperId) -> bool {
        self.recursive.contains(&helper)
    }

    /// Where a failure within the helper is reported.
    pub fn place_of(&self, helper: HelperId) -> Option<Span> {
        self.terms.helpers[helper].parameters.first().map(|&first| self.terms.variables[first].span)
    }

    fn needs(&mut self, term: Term, variable: Variable) -> bool {
        if let Some(&known) = self.needs.get(&(term, variable)) {
            return known;
        }
        let needed = deep(|| match self.terms[term].clone() {
            TermKind::Variable(read) => read == variable,
            TermKind::Unmatched(_) => true,
            TermKind::If([condition, then, otherwise]) => {
                self.needs(condition, variable)
                    || self.needs(then, variable) && self.needs(otherwise, variable)
            }
            TermKind::Operate(Operator::And | Operator::Or, both) => self.needs(both[0], variable),
            TermKind::Call(helper, arguments) => {
                (arguments.iter().enumerate()).any(|(index, &each)| {
                    self.needs(each, variable) && self.always_uses(helper, index)
                })
            }
            strict => strict.operands().iter().any(|&operand| self.needs(operand, variable)),
        });
        self.needs.insert((term, variable), needed);
        needed
    }

    /// Whether computing the term takes control flow, or a call.
    pub fn is_choice(&self, term: Term) -> bool {
        matches!(self.terms[term], TermKind::If(_) | TermKind::Call(..) | TermKind::Unmatched(_))
            || self.is_connective(term)
    }

    /// The condition and the two arms of an `If`, `&&` or `||`.
    pub fn arms(&self, term: Term) -> Option<[Term; 3]> {
        match &self.terms[term] {
            TermKind::If(parts) => Some(*parts),
            TermKind::Operate(Operator::And, both) => Some([both[0], both[1], Term::FALSE]),
            TermKind::Operate(Operator::Or, both) => Some([both[0], Term::TRUE, both[1]]),
            _ => None,
        }
    }

    pub fn is_connective(&self, term: Term) -> bool {
        matches!(self.terms[term], TermKind::Operate(Operator::And | Operator::Or, _))
    }
}
