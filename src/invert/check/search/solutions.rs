//! Turns a core function into read-only helpers that list every value to which its rules lead.
//!
//! Exit tests only prune, so run backward this is a backtracking inverse: it finds each input that
//! gives a result, in the order of the rules. A state becomes a helper that puts the solutions from
//! there in front of a given list, and a call becomes a loop over the callee's solutions.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::invert::check::library::Library;
use crate::invert::check::runtime::is_exact;
use crate::ir::core::{
    Choice, End, Function, FunctionId, HelperId, Pattern, Rule, RuleId, StateId, Step, StepKind,
    Term, TermKind, Terms, Typer, Variable,
};
use crate::ir::program::{ConstructorId, DataId, Type};
use crate::support::stack::deep;

/// A function, and whether it runs from its `EXIT` to its `ENTRY`.
pub(super) type Directed = (FunctionId, bool);

/// What happens where the exit tests of several rules accept one value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Overlaps {
    /// The first rule takes it, as in an ordinary run.
    FirstWins,
    AllTried,
}

pub(super) struct Solver<'a, 'p> {
    pub library: &'a mut Library<'p>,
    functions: &'a PrimaryMap<FunctionId, Option<Function>>,
    overlaps: Overlaps,
    directed: FxHashMap<Directed, Rc<Function>>,
    helpers: FxHashMap<(Directed, StateId), HelperId>,
}

/// A point in a rule, within the helper that is being written.
struct Scope {
    owner: Directed,
    function: Rc<Function>,
    rule: RuleId,
    /// The variables that are live, after the read-only parameters.
    live: Vec<Variable>,
    /// What each of them stands for.
    values: FxHashMap<Term, Term>,
}

impl<'a, 'p> Solver<'a, 'p> {
    pub fn new(
        library: &'a mut Library<'p>,
        functions: &'a PrimaryMap<FunctionId, Option<Function>>,
        overlaps: Overlaps,
    ) -> Self {
        let (directed, helpers) = Default::default();
        Solver { library, functions, overlaps, directed, helpers }
    }

    /// The list of all that `owner` may give for `values`.
    pub fn solutions(&mut self, owner: Directed, known: &[Term], values: &[Term]) -> Term {
        let none = self.library.terms.construct(ConstructorId::NIL, vec![]);
        self.onward(owner, StateId::ENTRY, known, values, none)
    }

    /// Whether some input leads through `rule` to what it has built. It reads the variables of the
    /// rule's `to` side.
    pub fn could_have_built(&mut self, id: FunctionId, rule: RuleId) -> Term {
        let function = self.function((id, true));
        let (side, terms) = (&function.rules[rule].from, &mut self.library.terms);
        let known: Vec<_> = function.known.iter().map(|&it| terms.variable(it)).collect();
        let built: Vec<_> = side.patterns.iter().map(|it| terms.built_by(it)).collect();
        let types = [terms.types_of(&function.known), function.states[side.state].types.clone()];
        let name = format!("{}Gives", function.name);
        let (helper, parameters) = self.library.declare(name, &types.concat(), Type::bool());
        let (own_known, values) = parameters.split_at(known.len());
        let none = self.library.terms.construct(ConstructorId::NIL, vec![]);
        let found = self.through((id, true), rule, own_known, values, none);
        let terms = &mut self.library.terms;
        terms.helpers[helper].body = terms.is(found, ConstructorId::CONS);
        terms.helpers[helper].is_exact_test = true;
        terms.intern(TermKind::Call(helper, [known, built].concat()))
    }

    fn function(&mut self, (id, inverted): Directed) -> Rc<Function> {
        let direct = || {
            let function = self.functions[id].clone().expect("only finished functions are solved");
            Rc::new(if inverted { function.inverse() } else { function })
        };
        self.directed.entry((id, inverted)).or_insert_with(direct).clone()
    }

    /// The solutions from `values` at `state`, and then `rest`.
    fn onward(
        &mut self,
        owner: Directed,
        state: StateId,
        known: &[Term],
        values: &[Term],
        rest: Term,
    ) -> Term {
        if state == StateId::EXIT {
            let terms = &mut self.library.terms;
            let solution = match values {
                [only] => *only,
                _ => terms.construct(ConstructorId::tuple(values.len()), values.to_vec()),
            };
            return terms.construct(ConstructorId::CONS, vec![solution, rest]);
        }
        let helper = deep(|| self.helper(owner, state));
        self.library.terms.intern(TermKind::Call(helper, [known, values, &[rest]].concat()))
    }

    fn helper(&mut self, owner: Directed, state: StateId) -> HelperId {
        if let Some(&helper) = self.helpers.get(&(owner, state)) {
            return helper;
        }
        let function = self.function(owner);
        let result = solutions_type(&function);
        let mut types = self.library.terms.types_of(&function.known);
        types.extend(function.states[state].types.iter().chain([&result]).cloned());
        let name = format!("{}{}", function.name, if owner.1 { "Inputs" } else { "Results" });
        let (helper, parameters) = self.library.declare(name, &types, result);
        self.helpers.insert((owner, state), helper);
        let (known, others) = parameters.split_at(function.known.len());
        let (&rest, values) = others.split_last().expect("the list comes last");
        let rules = function.states[state].leaving.iter().rev();
        let body = rules.fold(rest, |rest, &rule| self.through(owner, rule, known, values, rest));
        self.library.terms.helpers[helper].body = body;
        helper
    }

    /// The solutions from `values` that begin with `rule`, and then `rest`.
    fn through(
        &mut self,
        owner: Directed,
        rule: RuleId,
        known: &[Term],
        values: &[Term],
        rest: Term,
    ) -> Term {
        let (function, terms) = (self.function(owner), &mut self.library.terms);
        let patterns = &function.rules[rule].from.patterns;
        let live = [function.known.clone(), Pattern::variables(patterns)].concat();
        let parameters = function.known.iter().map(|&it| terms.variable(it));
        let mut bound = parameters.zip(known.iter().copied()).collect();
        let matches = terms.matches(values, patterns, &mut bound);
        let mut scope = Scope { owner, function: function.clone(), rule, live, values: bound };
        let admits = self.admits(&mut scope, End::From);
        let found = self.steps(scope, 0, rest);
        let applies = self.library.terms.and(matches, admits);
        self.library.terms.choose(applies, found, rest)
    }

    /// Whether the guard of one side holds, and no rival that counts accepts its values.
    fn admits(&mut self, scope: &mut Scope, end: End) -> Term {
        let function = scope.function.clone();
        let side = function.rules[scope.rule].side(end);
        let rivals: Vec<_> =
            side.rivals.iter().filter(|&&rival| self.excludes(scope, rival, end)).collect();
        let terms = &mut self.library.terms;
        let built: Vec<_> = side.patterns.iter().map(|it| terms.built_by(it)).collect();
        let mut condition = side.guard;
        for rival in rivals.into_iter().map(|&rival| function.rules[rival].side(end)) {
            let accepts = terms.accepts(&built, &rival.patterns, rival.guard);
            let refuses = terms.not(accepts);
            condition = terms.and(condition, refuses);
        }
        let (is_defined, holds) = self.read(scope, condition);
        self.library.terms.and(is_defined, holds)
    }

    /// Whether a rule gives way to `rival`. An earlier clause always wins. So does an exact exit
    /// test against a rule that does arithmetic, which could otherwise count on for ever.
    fn excludes(&self, scope: &Scope, rival: RuleId, end: End) -> bool {
        let (rule, rival) = (&scope.function.rules[scope.rule], &scope.function.rules[rival]);
        let counts = |step: &Step| matches!(step.kind, StepKind::Update { .. });
        let is_clause = |rule: &Rule| rule.side(end).choice == Choice::Clause;
        self.overlaps == Overlaps::FirstWins
            || is_clause(rule) && is_clause(rival)
            || rule.steps.iter().any(counts) && is_exact(rival, end, &self.library.terms)
    }

    /// Whether `term` has a value here, as far as can be told, and that value.
    fn read(&mut self, scope: &mut Scope, term: Term) -> (Term, Term) {
        let Library { terms, definedness, .. } = &mut *self.library;
        let is_defined = definedness.of(terms, term).unwrap_or(Term::TRUE);
        (terms.substitute(is_defined, &mut scope.values), terms.substitute(term, &mut scope.values))
    }

    /// The solutions that go on from the step at `position`, and then `rest`.
    fn steps(&mut self, mut scope: Scope, position: usize, rest: Term) -> Term {
        let (function, mut condition) = (scope.function.clone(), Term::TRUE);
        let rule = &function.rules[scope.rule];
        for (position, step) in rule.steps.iter().enumerate().skip(position) {
            let consumed = step.variables(End::From);
            scope.live.retain(|variable| !consumed.contains(variable));
            if step.callee().is_some() {
                let found = deep(|| self.call(scope, position, rest));
                return self.library.terms.choose(condition, found, rest);
            }
            let succeeds = self.step(&mut scope, step);
            condition = self.library.terms.and(condition, succeeds);
            scope.live.extend(step.variables(End::To));
        }
        let admits = self.admits(&mut scope, End::To);
        let known = function.known.iter().map(|&it| Pattern::Variable(it)).collect::<Vec<_>>();
        let known = scope.build(&mut self.library.terms, &known);
        let values = scope.build(&mut self.library.terms, &rule.to.patterns);
        let found = self.onward(scope.owner, rule.to.state, &known, &values, rest);
        let condition = self.library.terms.and(condition, admits);
        self.library.terms.choose(condition, found, rest)
    }

    /// Takes a step that is no call, and gives the condition under which it succeeds.
    fn step(&mut self, scope: &mut Scope, step: &Step) -> Term {
        let terms = &mut self.library.terms;
        let (made, value) = match step.kind {
            StepKind::Match { ref from, ref to } => {
                let value = scope.build(terms, std::slice::from_ref(from));
                return terms.matches(&value, std::slice::from_ref(to), &mut scope.values);
            }
            StepKind::Erase { variable, value, .. } => {
                let variable = terms.variable(variable);
                let equal = terms.equal(variable, value);
                let (is_defined, holds) = self.read(scope, equal);
                return self.library.terms.and(is_defined, holds);
            }
            StepKind::Copy { variable, value, .. } => (variable, value),
            StepKind::Update { from, to, change } => {
                let old = terms.variable(from);
                (to, change.applied(old, terms))
            }
            StepKind::Call { .. } => unreachable!("a call has many outcomes"),
        };
        let (is_defined, value) = self.read(scope, value);
        scope.values.insert(self.library.terms.variable(made), value);
        is_defined
    }

    /// Goes on from the call at `position` once for each of the callee's solutions.
    fn call(&mut self, mut scope: Scope, position: usize, rest: Term) -> Term {
        let function = scope.function.clone();
        let call = &function.rules[scope.rule].steps[position].kind;
        let StepKind::Call { function: id, inverted, known, inputs, outputs } = call else {
            unreachable!("it is a call")
        };
        let (defined, known): (Vec<_>, Vec<_>) =
            known.iter().map(|&term| self.read(&mut scope, term)).unzip();
        let inputs = scope.build(&mut self.library.terms, inputs);
        let found = self.solutions((*id, *inverted), &known, &inputs);

        let (callee, directed) = (self.function((*id, false)), self.function((*id, *inverted)));
        let arguments = Typer::new(&self.library.terms).call(&callee, call);
        let mut types = self.library.terms.types_of(&scope.live);
        types.extend([
            arguments.apply(&solutions_type(&directed)).closed(),
            solutions_type(&function),
        ]);
        let name = format!("{}Each", function.name);
        let (each, parameters) = self.library.declare(name, &types, solutions_type(&function));
        let terms = &mut self.library.terms;
        let live: Vec<_> = scope.live.iter().map(|&it| terms.variable(it)).collect();
        let passed = live.iter().map(|it| scope.values[it]).chain([found, rest]).collect();

        let [own @ .., list, own_rest] = &parameters[..] else { unreachable!("two were added") };
        let [head, tail] = [0, 1].map(|index| terms.field(*list, ConstructorId::CONS, index));
        let later = terms.intern(TermKind::Call(each, [own, &[tail, *own_rest]].concat()));
        let tuple = ConstructorId::tuple(outputs.len());
        let parts: Vec<_> = match outputs.len() {
            1 => vec![head],
            width => (0..width).map(|index| terms.field(head, tuple, index)).collect(),
        };
        scope.values = live.into_iter().zip(own.iter().copied()).collect();
        scope.live.extend(Pattern::variables(outputs));
        let matches = terms.matches(&parts, outputs, &mut scope.values);
        let onward = self.steps(scope, position + 1, later);
        let terms = &mut self.library.terms;
        let (is_more, first) =
            (terms.is(*list, ConstructorId::CONS), terms.choose(matches, onward, later));
        terms.helpers[each].body = terms.choose(is_more, first, *own_rest);
        let (is_defined, all) = (terms.all(defined), terms.intern(TermKind::Call(each, passed)));
        terms.choose(is_defined, all, rest)
    }
}

impl Scope {
    fn build(&mut self, terms: &mut Terms, patterns: &[Pattern]) -> Vec<Term> {
        let value = |pattern| {
            let built = terms.built_by(pattern);
            terms.substitute(built, &mut self.values)
        };
        patterns.iter().map(value).collect()
    }
}

/// A list of what `function` gives: its one value, or a tuple of them.
fn solutions_type(function: &Function) -> Type {
    let solution = match &function.states[StateId::EXIT].types[..] {
        [only] => only.clone(),
        all => Type::data(DataId::tuple(all.len()), all.iter().cloned()),
    };
    Type::data(DataId::LIST, [solution])
}
