//! What lowering needs to know of a term before it computes it. Each answer is found once.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::codegen::monomorphise::Monomorphic;
use crate::ir::core::{HelperId, Term, TermKind, Terms, Variable};
use crate::ir::program::{Literal, Operator, Type};
use crate::ir::representation::{Form, Layout};
use crate::support::source::Span;
use crate::support::stack::deep;

pub(in crate::codegen::lower) struct Analysis<'a> {
    /// The program's terms, and those that lowering adds.
    pub terms: Terms,
    program: &'a Monomorphic,
    layout: &'a Layout,
    new_variables: FxHashMap<Variable, Type>,
    traits: SecondaryMap<Term, Option<Traits>>,
    types: FxHashMap<Term, Option<Type>>,
    needs: FxHashMap<(Term, Variable), bool>,
    pub(super) simplified: FxHashMap<Term, Term>,
    /// The terms that some prepared term uses more than once.
    pub(super) shared: FxHashSet<Term>,
    /// The large choices that have a procedure.
    pub(super) outlined: FxHashSet<Term>,
}

#[derive(Clone, Copy)]
pub(in crate::codegen::lower) struct Traits {
    /// Its nodes, were it written out as a tree with every helper in place.
    pub size: u32,
    pub may_fail: bool,
    /// Whether it builds a cell anywhere.
    pub allocates: bool,
}

impl<'a> Analysis<'a> {
    pub fn new(program: &'a Monomorphic, layout: &'a Layout) -> Self {
        let (new_variables, traits, types, needs, simplified, shared, outlined) =
            Default::default();
        let terms = program.core.terms.clone();
        Self {
            terms,
            program,
            layout,
            new_variables,
            traits,
            types,
            needs,
            simplified,
            shared,
            outlined,
        }
    }

    pub fn new_variable(&mut self, of_type: &Type) -> Variable {
        let variable = self.terms.new_variable(None, Span::default());
        self.new_variables.insert(variable, of_type.clone());
        variable
    }

    pub fn variable_type(&self, variable: Variable) -> &Type {
        self.new_variables.get(&variable).unwrap_or_else(|| self.program.variable_type(variable))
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
            TermKind::Call(helper, _) => self.type_of(self.terms.helpers[helper].body),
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
        let mut traits = Traits { size: 1, may_fail: self.may_itself_fail(term), allocates: false };
        match self.terms[term] {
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
        let helper = &self.terms.helpers[helper];
        self.needs(helper.body, helper.parameters[index])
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

    pub fn is_connective(&self, term: Term) -> bool {
        matches!(self.terms[term], TermKind::Operate(Operator::And | Operator::Or, _))
    }
}
