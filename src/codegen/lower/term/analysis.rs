//! What lowering needs to know of a term before it computes it. Each answer is found once.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::dense::Lookup;
use crate::codegen::monomorphise::Monomorphic;
use crate::ir::core::{Helper, HelperId, Term, TermKind, Terms, Variable};
use crate::ir::program::{DataId, Literal, Operator, Type};
use crate::ir::representation::{Form, Layout};
use crate::support::source::Span;
use crate::support::stack::deep;

/// What a recursive helper counts for: too much to repeat, but little enough to inline its callers.
const RECURSIVE_SIZE: u32 = 25;
/// A constant of more nodes than this lies in data memory.
const LARGEST_BUILT: u32 = 8;

pub(in crate::codegen::lower) struct Analysis<'a> {
    /// The program's terms, and those that lowering adds.
    pub terms: Terms,
    program: &'a Monomorphic,
    pub(super) layout: &'a Layout,
    traits: SecondaryMap<Term, Option<Traits>>,
    types: FxHashMap<Term, Option<Type>>,
    needs: FxHashMap<(Term, Variable), bool>,
    pub(super) simplified: FxHashMap<Term, Term>,
    /// The terms that some prepared term uses more than once.
    pub(super) shared: FxHashSet<Term>,
    /// The choices that have been counted among the cases of a look-up.
    pub(super) searched: FxHashSet<Term>,
    pub(super) lookups: FxHashMap<HelperId, Lookup>,
    pub(super) equalities: FxHashMap<DataId, HelperId>,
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
    /// Its nodes, if they are all literals and constructors.
    pub constant_size: Option<u32>,
}

impl<'a> Analysis<'a> {
    pub fn new(program: &'a Monomorphic, layout: &'a Layout) -> Self {
        let (traits, types, needs, simplified, shared) = Default::default();
        let (searched, lookups, equalities) = Default::default();
        let terms = program.core.terms.clone();
        Self {
            terms,
            program,
            layout,
            traits,
            types,
            needs,
            simplified,
            shared,
            searched,
            lookups,
            equalities,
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

    /// Any type will do for a term that can only fail.
    pub fn some_type(&mut self, term: Term) -> Type {
        self.type_of(term).unwrap_or(Type::Int)
    }

    pub fn traits(&mut self, term: Term) -> Traits {
        if let Some(known) = self.traits[term] {
            return known;
        }
        let mut parts = self.terms[term].operands().to_vec();
        let may_fail = self.terms.may_itself_fail(term);
        let (calls, allocates, constant_size) = (false, false, None);
        let mut traits = Traits { size: 1, may_fail, calls, allocates, constant_size };
        match self.terms[term] {
            // Outside its table there is nothing to read.
            _ if self.lookup(term).is_some() => traits.may_fail = true,
            TermKind::Call(helper, _) if self.terms.helpers[helper].recursive => {
                (traits.may_fail, traits.calls, traits.allocates) = (true, true, true);
                traits.size = RECURSIVE_SIZE;
            }
            TermKind::Call(helper, _) => {
                traits.calls = true;
                parts.push(self.terms.helpers[helper].body);
            }
            TermKind::Literal(_) => traits.constant_size = Some(1),
            TermKind::Construct(constructor, _) => {
                traits.allocates = matches!(self.layout.form(constructor), Form::Cell { .. });
                traits.constant_size = Some(1);
            }
            _ => {}
        }
        let has_cell = traits.allocates;
        for part in parts {
            let inner = deep(|| self.traits(part));
            traits.size = traits.size.saturating_add(inner.size);
            traits.may_fail |= inner.may_fail;
            traits.calls |= inner.calls;
            traits.allocates |= inner.allocates;
            let sizes = traits.constant_size.zip(inner.constant_size);
            traits.constant_size = sizes.map(|(own, inner)| own.saturating_add(inner));
        }
        if has_cell && traits.constant_size > Some(LARGEST_BUILT) {
            (traits.size, traits.allocates) = (1, false);
        }
        self.traits[term] = Some(traits);
        traits
    }

    /// Whether the term is a constant whose cell lies in data memory.
    pub fn is_stored(&mut self, term: Term) -> bool {
        let traits = self.traits(term);
        traits.size == 1 && traits.constant_size > Some(LARGEST_BUILT)
    }

    /// Whether every evaluation of the helper that succeeds evaluates this argument.
    pub fn always_uses(&mut self, helper: HelperId, index: usize) -> bool {
        let Helper { body, ref parameters, .. } = self.terms.helpers[helper];
        self.terms.helpers[helper].recursive || self.needs(body, parameters[index])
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
        match self.terms[term] {
            TermKind::Call(..) => self.lookup(term).is_none(),
            TermKind::If(_) | TermKind::Unmatched(_) => true,
            _ => self.is_connective(term),
        }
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

    /// The condition of a choice between 1 and 0.
    pub fn truth_value(&self, term: Term) -> Option<Term> {
        let [condition, one, zero] = self.arms(term)?;
        ([one, zero].map(|arm| self.terms.word(arm)) == [Some(1), Some(0)]).then_some(condition)
    }

    pub fn is_connective(&self, term: Term) -> bool {
        matches!(self.terms[term], TermKind::Operate(Operator::And | Operator::Or, _))
    }
}
