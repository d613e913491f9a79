//! Cuts an expression out of its clause, so that it can be evaluated later and elsewhere.
//!
//! It takes along the values of its free variables. But a `let` or `where` binding that may fail,
//! and that this path does not evaluate anyway, goes along unevaluated.

use rustc_hash::{FxHashMap, FxHashSet};

use super::demand::{Demand, Needs, Watch, only};
use crate::ir::program::{
    Binding, Clause, Expression, ExpressionKind, FunctionId, PatternKind, Variable, Variables,
};
use crate::support::stack::deep;

pub(super) struct Closure {
    /// The free variables of `value`.
    pub captured: Vec<Variable>,
    pub value: Expression,
    pub takes_bindings: bool,
}

impl Closure {
    pub fn arguments(&self, variables: &Variables) -> Vec<Expression> {
        self.captured
            .iter()
            .map(|&it| Expression::variable(it, variables, self.value.span))
            .collect()
    }
}

/// A place in a clause, with what is known of the path to it.
pub(super) struct Site<'a> {
    demand: &'a Demand<'a>,
    clause: &'a Clause,
    /// The group of functions in whose recursion the clause takes part.
    group: usize,
    watch: Watch<'a>,
    /// The watched bindings that are evaluated on this path, before the place or after.
    evaluated: Needs,
}

/// For the address of a call or a construction, the parts that are cut out of it, by place.
pub(super) type Closures = FxHashMap<usize, Vec<(usize, Closure)>>;

/// Decides whether to cut out a part, given its call or construction and its place there.
type Chooser<'c> = dyn FnMut(&mut Site, &Expression, usize) -> Option<Closure> + 'c;

/// What `choose` cuts out of a clause. It is not asked about anything inside those parts.
pub(super) fn closures<'c>(
    demand: &Demand,
    clause: &Clause,
    owner: FunctionId,
    choose: &'c mut Chooser<'c>,
) -> Closures {
    let mut watch = Watch::new(demand, clause, FxHashMap::default());
    let mut bindings = Vec::new();
    list_bindings(
        clause.body.bindings.iter().collect(),
        clause.expressions().collect(),
        &mut bindings,
    );
    let mut count = 0;
    for Binding { pattern, value } in bindings {
        let may_fail = |part: &Expression| match part.kind {
            ExpressionKind::Variable(variable) => watch.watched.contains_key(&variable),
            _ => demand.may_fail(part),
        };
        if only(count) != 0 && value.descendants().any(may_fail) {
            watch.watched.extend(pattern.bound().into_iter().map(|it| (it, only(count))));
            count += 1;
        }
    }
    let mut search = Search {
        site: Site { demand, clause, group: demand.facts[owner].group, watch, evaluated: 0 },
        choose,
        found: Closures::default(),
    };
    search.clause(clause);
    search.found
}

/// Adds the bindings in `parts`, and `own`, whose values are among them, each after those it uses.
fn list_bindings<'a>(
    own: Vec<&'a Binding>,
    parts: Vec<&'a Expression>,
    all: &mut Vec<&'a Binding>,
) {
    let mut own = own.into_iter().peekable();
    for part in parts {
        deep(|| list_bindings(part.bindings(), part.parts(), all));
        all.extend(own.next_if(|binding| binding.value.address() == part.address()));
    }
}

struct Search<'a, 'c> {
    site: Site<'a>,
    choose: &'c mut Chooser<'c>,
    found: Closures,
}

impl Search<'_, '_> {
    fn clause(&mut self, clause: &Clause) {
        let before = self.site.evaluated;
        clause.body.bindings.iter().for_each(|binding| self.branch(&binding.value));
        for alternative in &clause.body.alternatives {
            if let Some(guard) = &alternative.guard {
                self.site.evaluated |= self.site.watch.needs(guard);
                self.branch(guard);
            }
            self.branch(&alternative.result);
        }
        self.site.evaluated = before;
    }

    fn branch(&mut self, expression: &Expression) {
        let before = self.site.evaluated;
        self.site.evaluated |= self.site.watch.needs(expression);
        deep(|| match &expression.kind {
            ExpressionKind::Case(subject, clauses) => {
                self.branch(subject);
                clauses.iter().for_each(|clause| self.clause(clause));
            }
            _ => {
                for (place, part) in expression.parts().into_iter().enumerate() {
                    match (self.choose)(&mut self.site, expression, place) {
                        Some(closure) => self
                            .found
                            .entry(expression.address())
                            .or_default()
                            .push((place, closure)),
                        None => self.branch(part),
                    }
                }
            }
        });
        self.site.evaluated = before;
    }
}

impl<'a> Site<'a> {
    /// Whether evaluating `value` here may fail where the path would not fail anyway.
    pub fn is_risky(&self, value: &Expression) -> bool {
        self.gather(value, &mut FxHashMap::default(), &mut Vec::new())
    }

    /// Like [`Self::is_risky`], and adds the risky bindings that it uses, each after those it uses.
    fn gather(
        &self,
        value: &Expression,
        seen: &mut FxHashMap<usize, bool>,
        risky: &mut Vec<&'a Binding>,
    ) -> bool {
        let mut is_risky = value.descendants().any(|part| self.demand.may_fail(part));
        for variable in value.free_variables() {
            if self.watch.watched.get(&variable).is_none_or(|it| it & self.evaluated != 0) {
                continue;
            }
            let binding = self.watch.definitions[&variable];
            if !seen.contains_key(&binding.value.address()) {
                let goes_along =
                    !self.is_shared_recursion(binding) && self.gather(&binding.value, seen, risky);
                seen.insert(binding.value.address(), goes_along);
                risky.extend(goes_along.then_some(binding));
            }
            is_risky |= seen[&binding.value.address()];
        }
        is_risky
    }

    /// Whether a copy of the binding for each of its uses could take exponential time.
    fn is_shared_recursion(&self, binding: &Binding) -> bool {
        let bound: FxHashSet<_> = binding.pattern.bound().into_iter().collect();
        let is_use = |it: &&Expression| matches!(it.kind, ExpressionKind::Variable(it) if bound.contains(&it));
        let is_recursion = |part: &Expression| matches!(part.kind, ExpressionKind::Call { function, .. } if self.demand.facts[function].group == self.group);
        binding.value.descendants().any(is_recursion)
            && self.clause.descendants().filter(is_use).count() > 1
    }

    /// `value` with its risky bindings, or if not `with_bindings`, alone.
    pub fn close(&self, value: &Expression, with_bindings: bool) -> Closure {
        let mut risky = Vec::new();
        if with_bindings {
            self.gather(value, &mut FxHashMap::default(), &mut risky);
        }
        let takes_bindings = !risky.is_empty();
        let mut bindings: Vec<_> = risky.into_iter().cloned().collect();
        let is_itself = |last: &mut Binding| matches!((&last.pattern.kind, &value.kind), (PatternKind::Variable(bound), ExpressionKind::Variable(used)) if bound == used);
        let value =
            bindings.pop_if(is_itself).map_or_else(|| value.clone(), |it| it.value).under(bindings);
        Closure { captured: value.free_variables(), value, takes_bindings }
    }

    /// The value that a variable of a `let` or a `where` is bound to, if `value` is one.
    pub fn definition(&self, value: &Expression) -> Option<&'a Binding> {
        let ExpressionKind::Variable(variable) = value.kind else { return None };
        self.watch.definitions.get(&variable).copied()
    }
}
