//! The steps of a rule, on unknown values.

use rustc_hash::FxHashSet;

use super::{Call, Demand, MOST_FACTS, Made, Unfolder, Values};
use crate::ir::core::{
    Certainty, Change, Pattern, StateId, Step, StepKind, Term, TermKind, Variable,
};
use crate::ir::program::{Arithmetic, Number};
use crate::print::haskell::branch::{Branch, Callee, Value};
use crate::print::haskell::plan::{Presentation, Use, View};
use crate::print::haskell::shapes::Home;
use crate::support::stack::deep;

impl<'a> Unfolder<'a, '_> {
    /// `copies` are the variables whose loss would lose nothing.
    pub(super) fn step(
        &mut self,
        step: &Step,
        values: &mut Values,
        copies: &mut FxHashSet<Variable>,
        branch: &mut Branch,
    ) {
        match &step.kind {
            StepKind::Match { from, to } => {
                if Pattern::variables([from]).iter().all(|it| copies.contains(it)) {
                    copies.extend(Pattern::variables([to]));
                }
                let value = self.build(from, values);
                self.take_apart(to, value, values, branch);
            }
            StepKind::Copy { variable, value, .. } => {
                let value = self.terms.substitute(*value, values);
                self.assign(*variable, value, values);
                copies.insert(*variable);
            }
            StepKind::Erase {
                variable, certainty: Certainty::Proved | Certainty::Lent, ..
            } if copies.contains(variable) => {}
            // A number that has been replaced by a function of itself, which is proved to lose nothing.
            StepKind::Erase { variable, value, certainty: Certainty::Proved }
                if Number::of(&self.terms.variables[*variable].of_type).is_some()
                    && self.terms.reads([*value]).iter().any(|it| copies.contains(it)) => {}
            StepKind::Erase { variable, value, .. } => {
                let (own, value) = (
                    values[&self.terms.variable(*variable)],
                    self.terms.substitute(*value, values),
                );
                if own != value {
                    let equal = self.terms.equal(own, value);
                    let demand =
                        if copies.contains(variable) { Demand::Check } else { Demand::Comparison };
                    self.demand(equal, demand, branch);
                }
            }
            StepKind::Update { from, to, change } => {
                let old = values[&self.terms.variable(*from)];
                let by = change.operand().map(|operand| self.terms.substitute(operand, values));
                let was_last = self.plan.last_operands.get(&step.span)
                    == Some(&self.terms.variables[*from].span);
                let new = self.update(old, *change, by, was_last);
                self.assign(*to, new, values);
                if copies.contains(from) {
                    copies.insert(*to);
                }
            }
            StepKind::Call { function, inverted, known, inputs, outputs } => {
                let is_of_copies = Pattern::variables(inputs).iter().all(|it| copies.contains(it));
                let known: Vec<_> =
                    known.iter().map(|&it| self.terms.substitute(it, values)).collect();
                let inputs: Vec<_> = inputs.iter().map(|it| self.build(it, values)).collect();
                let (callee, arguments) =
                    ((*function, *inverted), self.tuple([&known[..], &inputs].concat()));
                if let Some(earlier) = self.made_before(callee, arguments, is_of_copies) {
                    let each = outputs.iter().zip(earlier);
                    return each.for_each(|(it, value)| self.take_apart(it, value, values, branch));
                }
                let value = self.call(&self.plan.views[&callee], known, inputs, branch);
                let home = Home { branch: branch.number, in_head: false };
                let outputs: Vec<_> =
                    outputs.iter().map(|it| self.pattern(it, home, values)).collect();
                branch.bindings.push((self.tuple(outputs.clone()), value));
                self.made.push(Made { callee, arguments, is_of_copies, outputs });
            }
        }
    }

    /// To read a call's input and its output at once, a rule calls on a copy and later calls again.
    /// Haskell keeps both, so there one call does.
    fn made_before(
        &mut self,
        callee: Use,
        arguments: Term,
        is_of_copies: bool,
    ) -> Option<Vec<Term>> {
        let arguments = self.shapes.resolve(arguments, self.terms);
        let earlier = self.made.iter().rev().take(MOST_FACTS).find(|made| {
            made.callee == callee
                && (made.is_of_copies || is_of_copies)
                && self.shapes.resolve(made.arguments, self.terms) == arguments
        });
        earlier.map(|made| made.outputs.clone())
    }

    /// `was_last` if the user wrote the operand that changes on the right.
    fn update(&mut self, old: Term, change: Change, by: Option<Term>, was_last: bool) -> Term {
        let operator = change.operator();
        let mut operands = change.arrange(old, by);
        if let Some((arithmetic, number)) = operator.arithmetic() {
            let negative = by.and_then(|by| self.terms.constant(by));
            if let Some(negative @ -0x7FFF..0) = negative
                && matches!(arithmetic, Arithmetic::Add | Arithmetic::Subtract)
                && !change.is_reversed()
            {
                let opposite = self.terms.number(number, -negative);
                return self.terms.operate(change.inverse().operator(), vec![old, opposite]);
            }
            if was_last && arithmetic.is_commutative() {
                operands.reverse();
            }
        }
        self.terms.operate(operator, operands)
    }

    fn call(
        &mut self,
        view: &'a View,
        known: Vec<Term>,
        inputs: Vec<Term>,
        branch: &mut Branch,
    ) -> Value {
        let call = Call { view, known, passed: None, returns: StateId::EXIT };
        let callee = match &view.form {
            Presentation::Named(name) => Callee::Named(name.clone()),
            Presentation::Library(function) => Callee::Library(function.clone()),
            Presentation::AsWritten { source, is_known } => {
                let (mut known, mut inputs) = (call.known.into_iter(), inputs.into_iter());
                let each =
                    is_known.iter().filter_map(|&it| if it { known.next() } else { inputs.next() });
                return Value::Call {
                    callee: Callee::Source(*source),
                    passed: vec![],
                    arguments: each.collect(),
                };
            }
            Presentation::Case => return self.case(&call, StateId::ENTRY, inputs),
            Presentation::Starter => {
                return self.take(
                    &call,
                    view.function.states[StateId::ENTRY].leaving[0],
                    inputs,
                    branch,
                );
            }
        };
        let arguments = [call.known, vec![self.tuple(inputs)]].concat();
        Value::Call { callee, passed: vec![], arguments }
    }

    pub(super) fn take_apart(
        &mut self,
        pattern: &Pattern,
        value: Term,
        values: &mut Values,
        branch: &mut Branch,
    ) {
        let value = self.shapes.resolve(value, self.terms);
        match (pattern, self.terms[value].clone()) {
            (Pattern::Variable(variable), _) => self.assign(*variable, value, values),
            (Pattern::Construct(wanted, patterns), TermKind::Construct(actual, fields))
                if *wanted == actual =>
            {
                for (pattern, field) in patterns.iter().zip(fields) {
                    deep(|| self.take_apart(pattern, field, values, branch));
                }
            }
            (Pattern::Literal(literal), _) => {
                let literal = self.terms.literal(*literal);
                let equal = self.terms.equal(value, literal);
                self.demand(equal, Demand::Comparison, branch);
            }
            _ if let Some(home) = self.refinable(value, Demand::Check, branch) => {
                let shape = self.pattern(pattern, home, values);
                self.shapes.set(value, shape);
            }
            _ => {
                let home = Home { branch: branch.number, in_head: false };
                branch.bindings.push((self.pattern(pattern, home, values), Value::Term(value)));
            }
        }
    }
}
