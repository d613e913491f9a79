//! Recognises, by their clauses alone, the parts that functions play in building lists.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::front::equivalents::Equivalents;
use crate::front::equivalents::draft::{element_type, is_nil};
use crate::front::equivalents::groups::{Groups, preferred};
use crate::front::equivalents::walk::{as_call, as_variable, is_plain, only_result, uses};
use crate::ir::program::{
    Binding, Clause, ConstructorId, DataTypes, Expression, ExpressionKind, Function, FunctionId,
    PatternKind, Program, Variable,
};
use crate::support::stack::deep;

/// A function with a clause for `[]`, and one that makes an element of each element.
#[derive(Clone, Copy)]
pub(super) struct Traversal {
    /// Which parameter is the list.
    pub list: usize,
    pub cons_clause: usize,
    /// Whether each element stays as it is, as in `++`.
    pub copies: bool,
    /// Whether `[]` gives `[]`, as in `map`.
    pub ends_empty: bool,
}

#[derive(Default)]
pub(super) struct Roles {
    pub traversals: FxHashMap<FunctionId, Traversal>,
    /// The parameter that a function only ever puts at the end of its result, as `ShowS` does.
    pub tails: FxHashMap<FunctionId, usize>,
    /// The functions that lead to an append.
    pub appending: FxHashSet<FunctionId>,
    /// Those that lead to a function with a tail parameter.
    pub accumulating: FxHashSet<FunctionId>,
}

impl Roles {
    /// Under the original functions' ids, and those of their `matched` equivalents.
    pub fn of(program: &Program, groups: &Groups, matched: &Equivalents) -> Self {
        let mut roles = Self::default();
        for members in &groups.members {
            roles.add_group(program, members);
            let twins: Vec<_> = members.iter().map(|&it| preferred(matched, it)).collect();
            if twins != *members {
                roles.add_group(program, &twins);
            }
        }
        roles
    }

    fn add_group(&mut self, program: &Program, members: &[FunctionId]) {
        let functions = || members.iter().map(|&id| (id, &program.functions[id]));
        for (id, function) in functions() {
            self.traversals.extend(traversal(id, function, &program.types).map(|it| (id, it)));
            let last = function.parameters.iter().rposition(|it| *it == function.result);
            let is_list = element_type(&function.result).is_some() && function.inverse.is_none();
            self.tails.extend(last.filter(|_| is_list).map(|position| (id, position)));
        }
        // The members' tails are assumed, and struck out until those that are left bear each other out.
        loop {
            let is_wrong = |(id, function): &(FunctionId, &Function)| {
                self.tails.get(id).is_some_and(|&at| !self.is_tail_parameter(function, at))
            };
            let wrong: Vec<_> = functions().filter(is_wrong).collect();
            if wrong.is_empty() {
                break;
            }
            wrong.iter().for_each(|(id, _)| _ = self.tails.remove(id));
        }
        let called = || functions().flat_map(|(_, function)| function.called());
        let appends = |id| self.traversals.get(&id).is_some_and(|it| it.copies && !it.ends_empty);
        if called().any(|id| appends(id) || self.appending.contains(&id)) {
            self.appending.extend(members);
        }
        if called().any(|id| self.tails.contains_key(&id) || self.accumulating.contains(&id)) {
            self.accumulating.extend(members);
        }
    }

    fn is_tail_parameter(&self, function: &Function, position: usize) -> bool {
        function.clauses.iter().all(|clause| {
            let mut ending =
                Ending { roles: self, tails: FxHashSet::default(), tainted: FxHashSet::default() };
            ending.tails.extend(clause.patterns[position].bound());
            ending.tainted = ending.tails.clone();
            is_plain(&clause.patterns[position]) && ending.clause(clause)
        })
    }
}

/// Finds whether expressions end in one variable, and do not otherwise depend on it.
struct Ending<'a> {
    roles: &'a Roles,
    /// That variable, and those that are bound to such expressions.
    tails: FxHashSet<Variable>,
    /// All that depend on it.
    tainted: FxHashSet<Variable>,
}

impl Ending<'_> {
    fn is_free(&self, expression: &Expression) -> bool {
        uses(expression).all(|it| !self.tainted.contains(&it))
    }

    fn bind(&mut self, bindings: &[Binding]) {
        for Binding { pattern, value } in bindings {
            if is_plain(pattern) && self.expression(value) {
                self.tails.extend(pattern.bound());
            }
            if !self.is_free(value) {
                self.tainted.extend(pattern.bound());
            }
        }
    }

    fn clause(&mut self, clause: &Clause) -> bool {
        self.bind(&clause.body.bindings);
        let mut alternatives = clause.body.alternatives.iter();
        alternatives
            .all(|it| it.guard.iter().all(|it| self.is_free(it)) && self.expression(&it.result))
    }

    /// The part at `last` ends so, and the others are free of the variable.
    fn parts(&mut self, parts: &[Expression], last: usize) -> bool {
        parts
            .iter()
            .enumerate()
            .all(|(at, it)| if at == last { self.expression(it) } else { self.is_free(it) })
    }

    fn expression(&mut self, expression: &Expression) -> bool {
        deep(|| match &expression.kind {
            ExpressionKind::Variable(variable) => self.tails.contains(variable),
            ExpressionKind::Construct(ConstructorId::CONS, parts) => self.parts(parts, 1),
            ExpressionKind::Call { function, inverted: false, arguments } => {
                self.roles.tails.get(function).is_some_and(|&last| self.parts(arguments, last))
            }
            ExpressionKind::Let(bindings, body) => {
                self.bind(bindings);
                self.expression(body)
            }
            ExpressionKind::Case(subject, clauses) => {
                self.is_free(subject) && clauses.iter().all(|it| self.clause(it))
            }
            ExpressionKind::If(parts) => {
                self.is_free(&parts[0]) && parts[1..].iter().all(|it| self.expression(it))
            }
            ExpressionKind::Error(_) => true,
            _ => false,
        })
    }
}

fn traversal(id: FunctionId, function: &Function, types: &DataTypes) -> Option<Traversal> {
    let [first, _] = &function.clauses[..] else { return None };
    let list = first.patterns.iter().position(|it| !is_plain(it))?;
    let fields = |clause: usize, wanted| match &function.clauses[clause].patterns[list].kind {
        PatternKind::Construct(of, fields) if *of == wanted => Some(fields),
        _ => None,
    };
    let cons_clause = (0..2).find(|&it| fields(it, ConstructorId::CONS).is_some())?;
    let (cons, nil) = (&function.clauses[cons_clause], &function.clauses[1 - cons_clause]);
    fields(1 - cons_clause, ConstructorId::NIL)?;
    let [head, tail] = &fields(cons_clause, ConstructorId::CONS)?[..] else { return None };
    let ExpressionKind::Construct(ConstructorId::CONS, made) = &only_result(cons)?.kind else {
        return None;
    };
    let (_, arguments) = as_call(&made[1]).filter(|(callee, _)| *callee == id)?;
    let is_passed_on = |(at, argument): (usize, &Expression)| {
        let pattern = if at == list { tail } else { &cons.patterns[at] };
        let is_named = as_variable(argument).is_some_and(|it| pattern.bound() == [it]);
        is_plain(pattern) && is_named && (at == list || is_plain(&nil.patterns[at]))
    };
    let fits = function.inverse.is_none()
        && cons.body.bindings.is_empty()
        && !head.can_miss(types)
        && arguments.iter().enumerate().all(is_passed_on)
        && uses(&made[0]).all(|it| tail.bound() != [it]);
    let copies = is_plain(head) && as_variable(&made[0]).is_some_and(|it| head.bound() == [it]);
    let ends_empty = only_result(nil).is_some_and(is_nil);
    fits.then_some(Traversal { list, cons_clause, copies, ends_empty })
}
