//! Runs a rule on unknown values, to find the clause that does the same.
//!
//! Matches, copies and updates dissolve into terms. What remains are the calls, and the conditions
//! that must hold once the rule is chosen: its comparisons, and the tests at its far side.

mod arms;
mod demand;
mod step;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::arms::arms;
use self::demand::{Demand, MOST_FACTS};
use super::branch::{Branch, Callee, Value};
use super::exit_tests::goes_without_saying;
use super::plan::{Plan, Use, View};
use super::shapes::{Home, Shapes};
use super::tree::tuple;
use crate::invert::prover::Definedness;
use crate::ir::core::{
    Choice, Pattern, Rule, RuleId, Side, StateId, Term, TermKind, Terms, Variable,
};
use crate::support::stack::deep;

pub(super) struct Unfolder<'a, 't> {
    plan: &'a Plan,
    terms: &'t mut Terms,
    pub shapes: Shapes,
    /// Computed values that are dropped. Only a variable may be, so they need names.
    pub dropped: Vec<Term>,
    definedness: Definedness,
    /// The conditions that hold at this point.
    facts: Vec<Term>,
    /// That the earlier branches were not taken: more facts, which no guard states.
    passed_over: Vec<Term>,
    /// The calls that have been made by this point.
    made: Vec<Made>,
    branches: usize,
}

/// A function as it is being unfolded.
#[derive(Clone)]
struct Call<'a> {
    view: &'a View,
    known: Vec<Term>,
    /// The same, as the enclosing clause binds them. None within another function's clause.
    passed: Option<Vec<Term>>,
    returns: StateId,
}

struct Made {
    callee: Use,
    /// The read-only arguments and the inputs, as one tuple.
    arguments: Term,
    is_of_copies: bool,
    outputs: Vec<Term>,
}

/// What the variables of a rule stand for.
type Values = FxHashMap<Term, Term>;

impl<'a, 't> Unfolder<'a, 't> {
    pub fn new(plan: &'a Plan, terms: &'t mut Terms) -> Self {
        let (shapes, definedness) = Default::default();
        Self {
            plan,
            terms,
            shapes,
            dropped: vec![],
            definedness,
            facts: vec![],
            passed_over: vec![],
            made: vec![],
            branches: 0,
        }
    }

    /// The clause for a rule that leaves `ENTRY`, or a state that is a function.
    pub fn clause(&mut self, view: &'a View, id: RuleId) -> Branch {
        let rule = &view.function.rules[id];
        let mut branch = self.start(view.is_last_chance[id]);
        let (home, mut values) = (Home { branch: branch.number, in_head: true }, Values::default());
        let known = view.function.known.iter().map(|&it| self.introduce(it, home, &mut values));
        let known: Vec<_> = known.collect();
        branch.known = view.needed(rule.from.state, &known);
        let columns = rule.from.patterns.iter().map(|it| self.pattern(it, home, &mut values));
        let columns = columns.collect();
        branch.pattern = self.gather(view, rule.from.state, columns);
        let returns = view.returns(rule.from.state);
        let call = Call { view, passed: Some(known.clone()), known, returns };
        self.finish(branch, &call, id, values)
    }

    fn start(&mut self, is_last_chance: bool) -> Branch {
        self.branches += 1;
        Branch {
            number: self.branches,
            known: vec![],
            pattern: Term::TRUE,
            guards: vec![],
            bindings: vec![],
            checks: vec![],
            is_last_chance,
            result: Value::Term(Term::TRUE),
        }
    }

    fn finish(
        &mut self,
        mut branch: Branch,
        call: &Call<'a>,
        id: RuleId,
        mut values: Values,
    ) -> Branch {
        let outer = (self.facts.len(), self.passed_over.len(), self.made.len());
        let rules = &call.view.function.rules;
        let side = &rules[id].from;
        let given: Vec<_> = side.patterns.iter().map(|it| self.build(it, &mut values)).collect();
        for &rival in side.rivals.iter().rev().take(MOST_FACTS) {
            let passed_over = self.refusal(call, &rules[rival].from, &given);
            self.passed_over.push(passed_over);
        }
        let guard = self.terms.substitute(side.guard, &mut values);
        self.demand(guard, Demand::Guard, &mut branch);
        branch.result = deep(|| self.run(call, id, values, &mut branch));
        self.facts.truncate(outer.0);
        self.passed_over.truncate(outer.1);
        self.made.truncate(outer.2);
        branch
    }

    /// The `case` over the rules that leave `state`. It looks only at the values that they test.
    fn case(&mut self, call: &Call<'a>, state: StateId, subjects: Vec<Term>) -> Value {
        let function = &call.view.function;
        let leaving = &function.states[state].leaving;
        let mut is_tested = vec![false; call.known.len() + subjects.len()];
        for rule in leaving.iter().map(|&id| &function.rules[id]) {
            let tested = self.tested_by(rule.from.guard);
            let known = function.known.iter().map(|it| tested.contains(it));
            let own = rule.from.patterns.iter().map(|pattern| match pattern {
                Pattern::Variable(variable) => tested.contains(variable),
                _ => true,
            });
            is_tested.iter_mut().zip(known.chain(own)).for_each(|(any, this)| *any |= this);
        }
        let subjects = [&call.known[..], &subjects].concat();
        let known: Vec<_> = function.known.iter().copied().map(Pattern::Variable).collect();
        let branches = leaving.iter().map(|&id| {
            let mut branch = self.start(call.view.is_last_chance[id]);
            let (home, mut values) =
                (Home { branch: branch.number, in_head: true }, Values::default());
            let patterns = known.iter().chain(&function.rules[id].from.patterns);
            let mut columns = vec![];
            for ((pattern, &subject), &is_tested) in patterns.zip(&subjects).zip(&is_tested) {
                match pattern {
                    Pattern::Variable(it) if !is_tested => self.assign(*it, subject, &mut values),
                    _ => columns.push(self.pattern(pattern, home, &mut values)),
                }
            }
            branch.pattern = self.tuple(columns);
            let known = function.known.iter().map(|&it| values[&self.terms.variable(it)]).collect();
            self.finish(branch, &Call { known, ..call.clone() }, id, values)
        });
        let branches = branches.collect();
        let tested = subjects.into_iter().zip(is_tested).filter_map(|(it, is)| is.then_some(it));
        Value::Case(self.tuple(tested.collect()), branches)
    }

    /// The variables whose constructors `guard` demands.
    fn tested_by(&self, guard: Term) -> Vec<Variable> {
        let parts = self.terms.conjuncts(guard).into_iter();
        self.terms.reads(parts.filter_map(|part| Some(self.terms.demanded(part)?.0)))
    }

    /// Runs a rule from just after its guard, and then any that must follow it.
    fn run(
        &mut self,
        call: &Call<'a>,
        id: RuleId,
        mut values: Values,
        branch: &mut Branch,
    ) -> Value {
        let (view, rule) = (call.view, &call.view.function.rules[id]);
        let mut copies = FxHashSet::default();
        for step in &rule.steps {
            self.step(step, &mut values, &mut copies, branch);
        }
        let built: Vec<_> = rule.to.patterns.iter().map(|it| self.build(it, &mut values)).collect();
        let guard = self.terms.substitute(rule.to.guard, &mut values);
        let demand = if rule.to.choice == Choice::Clause { Demand::Check } else { Demand::Promise };
        self.demand(guard, demand, branch);
        for &rival in &rule.to.rivals {
            if !goes_without_saying(view, id, rival, self.terms) {
                let unclaimed = self.refusal(call, &view.function.rules[rival].to, &built);
                self.demand(unclaimed, Demand::Check, branch);
            }
        }
        self.go_to(call, rule, built, branch)
    }

    fn go_to(
        &mut self,
        call: &Call<'a>,
        rule: &Rule,
        built: Vec<Term>,
        branch: &mut Branch,
    ) -> Value {
        let (view, state) = (call.view, rule.to.state);
        if state == call.returns {
            return Value::Term(self.gather(view, state, built));
        }
        if view.states[state].is_some() {
            let argument = self.gather(view, state, built);
            let first = call.of_state(state, argument);
            let Some(seam) = view.seam.as_ref().filter(|_| rule.from.state == StateId::ENTRY)
            else {
                return first;
            };
            let home = Home { branch: branch.number, in_head: false };
            let middle = match seam.promise.map(|last| &view.function.rules[last].to) {
                None => self.shapes.variable(None, rule.span, home, self.terms),
                Some(side) => {
                    let mut values = self.known_values(call);
                    let columns = side
                        .patterns
                        .iter()
                        .map(|it| self.pattern(it, home, &mut values))
                        .collect();
                    let guard = self.terms.substitute(side.guard, &mut values);
                    self.demand(guard, Demand::Promise, branch);
                    self.gather(view, seam.state, columns)
                }
            };
            branch.bindings.push((middle, first));
            return call.of_state(seam.state, middle);
        }
        let &[only] = &view.function.states[state].leaving[..] else {
            return self.case(call, state, built);
        };
        self.take(call, only, built, branch)
    }

    /// Runs the only rule that leaves a state, as a part of `branch`.
    fn take(
        &mut self,
        call: &Call<'a>,
        id: RuleId,
        given: Vec<Term>,
        branch: &mut Branch,
    ) -> Value {
        let (side, mut values) = (&call.view.function.rules[id].from, self.known_values(call));
        for (pattern, value) in side.patterns.iter().zip(given) {
            self.take_apart(pattern, value, &mut values, branch);
        }
        let guard = self.terms.substitute(side.guard, &mut values);
        self.demand(guard, Demand::Check, branch);
        deep(|| self.run(call, id, values, branch))
    }

    /// The condition under which `side` turns `given` away.
    fn refusal(&mut self, call: &Call, side: &Side, given: &[Term]) -> Term {
        let mut parts = self.known_values(call);
        let shape = self.terms.matches(given, &side.patterns, &mut parts);
        let guard = self.terms.substitute(side.guard, &mut parts);
        let accepts = self.terms.and(shape, guard);
        self.terms.not(accepts)
    }

    fn known_values(&mut self, call: &Call) -> Values {
        let parameters = call.view.function.known.iter().map(|&it| self.terms.variable(it));
        parameters.zip(call.known.iter().copied()).collect()
    }

    fn assign(&mut self, variable: Variable, value: Term, values: &mut Values) {
        if let Some(name) = self.terms.variables[variable].name.clone() {
            match self.terms[value] {
                TermKind::Variable(it) => _ = self.terms.variables[it].name.get_or_insert(name),
                _ => _ = self.terms.names.insert(value, name),
            }
        }
        values.insert(self.terms.variable(variable), value);
    }

    fn introduce(&mut self, variable: Variable, home: Home, values: &mut Values) -> Term {
        let old = self.terms.variables[variable].clone();
        let new = self.shapes.variable(old.name, old.span, home, self.terms);
        let original = self.terms.variable(variable);
        self.shapes.paths.insert(new, original);
        values.insert(original, new);
        new
    }

    /// `pattern` over new variables.
    fn pattern(&mut self, pattern: &Pattern, home: Home, values: &mut Values) -> Term {
        for variable in Pattern::variables([pattern]) {
            self.introduce(variable, home, values);
        }
        self.build(pattern, values)
    }

    fn build(&mut self, pattern: &Pattern, values: &mut Values) -> Term {
        match pattern {
            Pattern::Variable(variable) => values[&self.terms.variable(*variable)],
            Pattern::Literal(literal) => self.terms.literal(*literal),
            Pattern::Construct(constructor, fields) => {
                let fields = deep(|| fields.iter().map(|it| self.build(it, values)).collect());
                self.terms.construct(*constructor, fields)
            }
        }
    }

    fn gather(&mut self, view: &View, state: StateId, values: Vec<Term>) -> Term {
        self.tuple(view.arrange(state, values))
    }

    fn tuple(&mut self, values: Vec<Term>) -> Term {
        tuple(values, &mut |constructor, fields| self.terms.construct(constructor, fields))
    }
}

impl Call<'_> {
    fn of_state(&self, state: StateId, argument: Term) -> Value {
        let callee = Callee::Named(self.view.states[state].clone().unwrap_or_default());
        match &self.passed {
            Some(passed) => Value::Call {
                callee,
                passed: self.view.needed(state, passed),
                arguments: vec![argument],
            },
            None => {
                let arguments = [self.view.needed(state, &self.known), vec![argument]].concat();
                Value::Call { callee, passed: vec![], arguments }
            }
        }
    }
}
