//! Checks that a core program is well formed and well typed.
//!
//! - Each rule is listed once at each of its states, and its rivals come before it there.
//! - Nothing arrives at `ENTRY` or leaves from `EXIT`.
//! - Sides, calls and constructors have the right number of parts.
//! - Within a rule, each variable is made once and then consumed once.
//! - Terms read only read-only parameters and variables that are live around them.
//! - A variable belongs to one function or helper.
//! - Variables and states have complete types, and every term and pattern fits its place.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::typing::Part;
use super::{
    Core, End, Function, FunctionId, HelperId, Pattern, Rule, StateId, Step, StepKind, Term,
    TermKind, Typer, Variable,
};
use crate::ir::program::Type;

type Verdict = Result<(), String>;

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(complaint()) }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Function(FunctionId),
    Helper(HelperId),
}

impl Core {
    /// Says where the first fault is, and what.
    pub fn verify(&self) -> Verdict {
        let mut verifier =
            Verifier { core: self, typer: Typer::new(&self.terms), owners: SecondaryMap::new() };
        for (id, helper) in &self.terms.helpers {
            (verifier.own(&helper.parameters, Owner::Helper(id)))
                .and_then(|()| verifier.terms([helper.body], |v| helper.parameters.contains(&v)))
                .and_then(|()| {
                    verifier.types(vec![(Part::Term(helper.body), helper.result.clone())])
                })
                .map_err(|fault| format!("{id} ({}): {fault}", helper.name))?;
        }
        for (id, function) in &self.functions {
            verifier.function(id).map_err(|fault| format!("{id} ({}): {fault}", function.name))?;
        }
        let exist = self.roots.iter().all(|&root| self.functions.is_valid(root));
        require(exist, || "a root does not exist".into())
    }

    /// In a debug build, panics if `pass` has left the program ill formed.
    pub fn debug_verify(&self, pass: &str) {
        if cfg!(debug_assertions)
            && let Err(fault) = self.verify()
        {
            panic!("after {pass}: {fault}\n{self}");
        }
    }
}

struct Verifier<'a> {
    core: &'a Core,
    typer: Typer<'a>,
    owners: SecondaryMap<Variable, Option<Owner>>,
}

impl Verifier<'_> {
    fn own(&mut self, variables: &[Variable], owner: Owner) -> Verdict {
        variables.iter().try_for_each(|&variable| {
            let first = *self.owners[variable].get_or_insert(owner);
            require(first == owner, || format!("{variable} belongs elsewhere"))
        })
    }

    fn function(&mut self, id: FunctionId) -> Verdict {
        let function = &self.core.functions[id];
        require(function.states.len() >= 2, || "it lacks an entry or an exit".into())?;
        let ends = [(StateId::ENTRY, End::To), (StateId::EXIT, End::From)];
        let closed = ends.iter().all(|&(state, end)| function.states[state].rules(end).is_empty());
        require(closed, || "a rule arrives at the entry or leaves from the exit".into())?;
        let is_typed = function.states.values().flat_map(|it| &it.types).all(Type::is_complete);
        require(is_typed, || "the type of a state is open".into())?;
        self.listing(function, End::From)?;
        self.listing(function, End::To)?;
        self.own(&function.known, Owner::Function(id))?;
        let known: FxHashSet<_> = function.known.iter().copied().collect();
        require(known.len() == function.known.len(), || "a parameter is repeated".into())?;
        function.rules.iter().try_for_each(|(rule_id, rule)| {
            (self.own(&rule.made(), Owner::Function(id)))
                .and_then(|()| self.rule(rule, &known))
                .and_then(|()| {
                    let parts = self.typer.parts(self.core, function, rule);
                    self.types(parts)
                })
                .map_err(|fault| format!("{rule_id}: {fault}"))
        })
    }

    fn types(&mut self, parts: Vec<(Part, Type)>) -> Verdict {
        let core = self.core;
        self.typer.descend(parts, |part, own, wanted| {
            let is_open = matches!(part, Part::Variable(_)) && !own.is_complete();
            require(!is_open && own.agrees_with(wanted), || {
                let shown = match part {
                    Part::Term(term) => core.show_term(term),
                    Part::Pattern(pattern) => core.show_pattern(pattern),
                    Part::Variable(variable) => core.show_pattern(&Pattern::Variable(variable)),
                };
                let [own, wanted] = [own, wanted].map(|it| core.terms.types.show_type(it));
                format!("{shown} has the type {own}, where {wanted} is wanted")
            })
        })
    }

    fn listing(&self, function: &Function, end: End) -> Verdict {
        let mut listed = FxHashMap::default();
        for (id, state) in &function.states {
            for &rule in state.rules(end) {
                let side = function.rules.get(rule).map(|rule| rule.side(end));
                let side = side.filter(|side| side.state == id);
                let side = side.ok_or_else(|| format!("{id} lists {rule}, which is not there"))?;
                let earlier = side.rivals.iter().all(|rival| listed.get(rival) == Some(&id));
                require(earlier, || format!("a rival of {rule} is not before it at {id}"))?;
                require(listed.insert(rule, id).is_none(), || format!("{rule} is listed twice"))?;
                let fits = side.patterns.len() == state.width();
                require(fits, || format!("{rule} has the wrong width at {id}"))?;
            }
        }
        require(listed.len() == function.rules.len(), || "a rule is not listed".into())
    }

    fn rule(&self, rule: &Rule, known: &FxHashSet<Variable>) -> Verdict {
        let mut scope = Scope { known, is_live: FxHashMap::default() };
        self.patterns(rule.from.patterns.iter().chain(&rule.to.patterns))?;
        scope.make(Pattern::variables(&rule.from.patterns))?;
        self.terms([rule.from.guard], |variable| scope.has(variable))?;
        for step in &rule.steps {
            self.step(step)?;
            scope.consume(step.variables(End::From))?;
            self.terms(step.terms(), |variable| scope.has(variable))?;
            scope.make(step.variables(End::To))?;
        }
        self.terms([rule.to.guard], |variable| scope.has(variable))?;
        scope.consume(Pattern::variables(&rule.to.patterns))?;
        let left = scope.is_live.into_iter().filter(|&(_, is_live)| is_live).min();
        left.map_or(Ok(()), |(variable, _)| Err(format!("{variable} is never consumed")))
    }

    fn step(&self, step: &Step) -> Verdict {
        match &step.kind {
            StepKind::Match { from, to } => self.patterns([from, to]),
            StepKind::Call { function, inverted, known, inputs, outputs } => {
                let callee = self.core.functions.get(*function);
                let callee = callee.ok_or_else(|| format!("{function} does not exist"))?;
                let (entry, exit) = if *inverted { (outputs, inputs) } else { (inputs, outputs) };
                let width = |state| callee.states.get(state).map(|state| state.width());
                let fits = known.len() == callee.known.len()
                    && Some(entry.len()) == width(StateId::ENTRY)
                    && Some(exit.len()) == width(StateId::EXIT);
                require(fits, || format!("a call of {function} has the wrong width"))?;
                self.patterns(inputs.iter().chain(outputs))
            }
            StepKind::Copy { .. } | StepKind::Erase { .. } | StepKind::Update { .. } => Ok(()),
        }
    }

    fn patterns<'p>(&self, patterns: impl IntoIterator<Item = &'p Pattern>) -> Verdict {
        let mut pending: Vec<_> = patterns.into_iter().collect();
        while let Some(pattern) = pending.pop() {
            if let Pattern::Construct(constructor, fields) = pattern {
                let fits = self.core.terms.types.arity(*constructor) == fields.len();
                require(fits, || format!("{constructor} has the wrong number of fields"))?;
                pending.extend(fields);
            }
        }
        Ok(())
    }

    fn terms(
        &self,
        roots: impl IntoIterator<Item = Term>,
        may_read: impl Fn(Variable) -> bool,
    ) -> Verdict {
        let terms = &self.core.terms;
        terms.subterms(roots).into_iter().try_for_each(|term| {
            let fits = match &terms[term] {
                TermKind::Variable(read) => {
                    return require(may_read(*read), || format!("{read} is read but not live"));
                }
                TermKind::Construct(of, fields) => terms.types.arity(*of) == fields.len(),
                TermKind::Field(_, of, index) => *index < terms.types.arity(*of),
                TermKind::Call(helper, arguments) => {
                    terms.helpers[*helper].parameters.len() == arguments.len()
                }
                _ => true,
            };
            require(fits, || format!("{term} has the wrong number of parts"))
        })
    }
}

struct Scope<'a> {
    known: &'a FxHashSet<Variable>,
    /// For each variable that has been made.
    is_live: FxHashMap<Variable, bool>,
}

impl Scope<'_> {
    fn has(&self, variable: Variable) -> bool {
        self.known.contains(&variable) || self.is_live.get(&variable) == Some(&true)
    }

    fn make(&mut self, variables: Vec<Variable>) -> Verdict {
        variables.into_iter().try_for_each(|made| {
            let is_new = !self.known.contains(&made) && self.is_live.insert(made, true).is_none();
            require(is_new, || format!("{made} is made twice"))
        })
    }

    fn consume(&mut self, variables: Vec<Variable>) -> Verdict {
        variables.into_iter().try_for_each(|consumed| {
            let was_live = self.is_live.insert(consumed, false) == Some(true);
            require(was_live, || format!("{consumed} is consumed but not live"))
        })
    }
}
