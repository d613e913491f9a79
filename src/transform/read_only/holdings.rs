//! Rewrites one rule whose variables get lent, taken back and opened on the way.
//!
//! The original rule speaks of a variable by one name throughout. Here it may by now be another
//! variable, or a constructor whose fields are variables.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::core::{Meaning, Pattern, Step, StepKind, Term, TermKind, Terms, Variable};
use crate::ir::program::ConstructorId;
use crate::support::source::Span;
use crate::support::stack::deep;

pub(super) struct Holdings<'a> {
    pub terms: &'a mut Terms,
    /// The parameters that stay read-only, and so cannot be lent.
    fixed: &'a FxHashSet<Variable>,
    became: FxHashMap<Variable, Pattern>,
    /// What a new variable holds, in the original rule's terms.
    meanings: FxHashMap<Variable, Term>,
    pub steps: Vec<Step>,
    /// The place of the steps that are being added.
    pub span: Span,
}

impl<'a> Holdings<'a> {
    pub fn new(terms: &'a mut Terms, fixed: &'a FxHashSet<Variable>, span: Span) -> Self {
        let (became, meanings) = Default::default();
        Self { terms, fixed, became, meanings, steps: vec![], span }
    }

    pub fn owns(&self, variable: Variable) -> bool {
        !self.fixed.contains(&variable)
    }

    pub fn emit(&mut self, kind: StepKind) {
        self.steps.push(Step { kind, span: self.span });
    }

    /// How the value of `variable` is held now.
    pub fn shape(&mut self, variable: Variable) -> Pattern {
        let Some(mut shape) = self.became.remove(&variable) else {
            return Pattern::Variable(variable);
        };
        shape.replace(&mut |part| deep(|| self.shape(part)));
        self.became.insert(variable, shape.clone());
        shape
    }

    /// `term` over the variables that are live now.
    pub fn current(&mut self, term: Term) -> Term {
        let mut replacements = FxHashMap::default();
        for variable in self.terms.reads([term]) {
            let shape = self.shape(variable);
            replacements.insert(self.terms.variable(variable), self.terms.built_by(&shape));
        }
        self.terms.substitute(term, &mut replacements)
    }

    pub fn meaning(&mut self, variable: Variable) -> Term {
        self.meanings.get(&variable).copied().unwrap_or_else(|| self.terms.variable(variable))
    }

    /// A new variable that holds the value of `variable` from now on.
    pub fn renew(&mut self, variable: Variable) -> Variable {
        let (new, meaning) = (self.terms.twin(variable), self.meaning(variable));
        self.meanings.insert(new, meaning);
        self.hold(variable, Pattern::Variable(new));
        new
    }

    pub fn hold(&mut self, variable: Variable, shape: Pattern) {
        self.became.insert(variable, shape);
    }

    /// A new variable for a value, under the user's name for it.
    pub fn variable_for(&mut self, value: Term) -> Variable {
        if let TermKind::Variable(variable) = self.terms[value] {
            return self.terms.twin(variable);
        }
        let (name, of_type) = (self.terms.names.get(&value).cloned(), self.terms.type_of(value));
        let variable = self.terms.new_variable(name, self.span, of_type);
        self.terms.explain(variable, self.in_source(value))
    }

    /// What the source calls a variable, or a part of one.
    fn in_source(&self, value: Term) -> Option<Meaning> {
        match self.terms[value] {
            TermKind::Variable(variable) => self.terms.variables[variable].meaning.clone(),
            TermKind::Field(whole, constructor, index) => {
                deep(|| self.in_source(whole))?.field((constructor, index))
            }
            _ => None,
        }
    }

    /// From now on `variable` is held as its fields. The caller must take it apart.
    pub fn open(&mut self, variable: Variable, constructor: ConstructorId) -> Pattern {
        let whole = self.meaning(variable);
        let fields = (0..self.terms.types.arity(constructor)).map(|index| {
            let meaning = self.terms.field(whole, constructor, index);
            let field = self.variable_for(meaning);
            self.meanings.insert(field, meaning);
            Pattern::Variable(field)
        });
        let shape = Pattern::Construct(constructor, fields.collect());
        self.hold(variable, shape.clone());
        shape
    }

    /// A variable that holds what `shape` builds, which in the original rule is `meaning`.
    pub fn close(&mut self, shape: Pattern, meaning: Term) -> Variable {
        if let Pattern::Variable(variable) = shape {
            return variable;
        }
        let whole = self.variable_for(meaning);
        self.emit(StepKind::Match { from: shape, to: Pattern::Variable(whole) });
        whole
    }

    /// The variable to consume where the original rule consumes `variable`.
    pub fn take(&mut self, variable: Variable) -> Variable {
        let (shape, meaning) = (self.shape(variable), self.terms.variable(variable));
        self.close(shape, meaning)
    }

    pub fn take_all<'p>(&mut self, patterns: impl IntoIterator<Item = &'p mut Pattern>) {
        for pattern in patterns {
            pattern.replace(&mut |variable| Pattern::Variable(self.take(variable)));
        }
    }
}
