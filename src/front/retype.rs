//! Gives each function of the first-order program its type, and checks what signatures can hide.
//!
//! Afterwards every ordering is on `Int`, `Char` or a parameter listed in `Function::ordered`, and
//! the functions of a recursive group call each other at one type each. So a type for the entry
//! point leads to finitely many types for the rest.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Errors;
use super::term::{Class, Scheme, Term, Unknown};
use super::unify::{Clash, Solver};
use crate::front::syntax::outside_subset;
use crate::ir::program::{
    Binding, Clause, Expression, ExpressionKind, FunctionId, Pattern, PatternKind, Program, Type,
    Variable,
};
use crate::support::components::components;
use crate::support::source::{Diagnostic, Span};

type Checked<T = ()> = Result<T, Diagnostic>;

/// The type of a top-level function.
#[derive(Clone, Copy)]
pub(super) struct Declared<'a> {
    pub scheme: &'a Scheme,
    /// Then it must be kept. An inferred one may narrow to the one use within a recursive group.
    pub is_signed: bool,
}

pub(super) fn retype(
    program: &mut Program,
    declared: &[(FunctionId, Declared)],
    errors: &mut Errors,
) {
    let mut edges = Vec::new();
    for function in program.functions.values() {
        let mut callees = Vec::new();
        function.each_expression(&mut |expression| {
            if let ExpressionKind::Call { function, .. } = expression.kind {
                callees.push(function.index());
            }
        });
        edges.push(callees);
    }
    let mut pass = Pass {
        program,
        solver: Solver::default(),
        declared: SecondaryMap::new(),
        schemes: SecondaryMap::new(),
        variables: SecondaryMap::with_default(Term::Int),
        group: vec![],
        recursive_calls: vec![],
        met: vec![],
        expression_types: FxHashMap::default(),
        variable_types: FxHashMap::default(),
    };
    pass.solver.orders_only_words = true;
    declared.iter().for_each(|&(id, declared)| pass.declared[id] = Some(declared));
    for group in components(&edges) {
        pass.group = group.into_iter().map(FunctionId::new).collect();
        if let Err(error) = pass.infer_group() {
            errors.report(error);
            pass.group.iter().for_each(|&id| pass.schemes[id] = None);
        }
        if pass.solver.is_spent() {
            return;
        }
    }
    let Pass { schemes, mut expression_types, mut variable_types, .. } = pass;
    for (id, function) in &mut program.functions {
        let Some(Scheme { classes, term, .. }) = &schemes[id] else { continue };
        for (variable, info) in &mut function.variables {
            info.of_type = variable_types.remove(&(id, variable)).unwrap_or(Type::Int);
        }
        for whole in function.clauses.iter_mut().flat_map(Clause::expressions_mut) {
            whole.each_mut(&mut |it| {
                it.of_type = expression_types.remove(&std::ptr::from_ref(it)).unwrap_or(Type::Int);
            });
        }
        let (parameters, result) = term.spine();
        function.parameters = parameters.into_iter().map(Term::first_order).collect();
        function.result = result.first_order();
        let ordered = (0..).zip(classes).filter(|(_, class)| matches!(class, Class::Ordered(_)));
        function.ordered = ordered.map(|(index, _)| index).collect();
    }
}

struct Pass<'a> {
    program: &'a Program,
    solver: Solver,
    declared: SecondaryMap<FunctionId, Option<Declared<'a>>>,
    /// Absent after an error.
    schemes: SecondaryMap<FunctionId, Option<Scheme>>,
    /// Those of the current function.
    variables: SecondaryMap<Variable, Term>,
    /// The current recursive group, sorted, and the calls within it so far.
    group: Vec<FunctionId>,
    recursive_calls: Vec<Span>,
    /// The expressions of the current function.
    met: Vec<(*const Expression, Term)>,
    expression_types: FxHashMap<*const Expression, Type>,
    variable_types: FxHashMap<(FunctionId, Variable), Type>,
}

impl Pass<'_> {
    fn infer_group(&mut self) -> Checked {
        let functions = &self.program.functions;
        self.solver.level = 1;
        self.recursive_calls.clear();
        let mut members = Vec::new();
        for id in self.group.clone() {
            let (term, variables) = match self.declared[id] {
                Some(Declared { scheme, .. }) => {
                    // A context is ignored: only what the clauses do makes a parameter ordered.
                    let classes = vec![Class::Data; scheme.classes.len()];
                    let scheme = Scheme { classes, ..Scheme::exactly(scheme.term.clone()) };
                    self.solver.instantiate(&scheme).map_err(|it| it.at(functions[id].span))?
                }
                None => (self.any_function(functions[id].clauses[0].patterns.len()), vec![]),
            };
            self.schemes[id] = Some(Scheme::exactly(term.clone()));
            members.push((id, term, variables));
        }
        let mut found = Vec::new();
        for (id, term, _) in &members {
            let (parameters, result) = term.spine();
            self.clauses(&functions[*id].clauses, &parameters, result)?;
            found.push((
                std::mem::take(&mut self.met),
                std::mem::replace(&mut self.variables, SecondaryMap::with_default(Term::Int)),
            ));
        }
        self.solver.level = 0;
        for ((id, term, variables), (expressions, bound)) in members.into_iter().zip(found) {
            let mut seen = FxHashSet::default();
            let is_free =
                |it| matches!(self.solver.shallow(it), Term::Unknown(it) if seen.insert(it));
            if self.declared[id].is_some_and(|it| it.is_signed) && !variables.iter().all(is_free) {
                return Err(self.polymorphic_recursion(functions[id].span));
            }
            let scheme = self.solver.generalise(&term).map_err(|it| it.at(functions[id].span))?;
            self.schemes[id] = Some(scheme);
            let mut known = FxHashMap::default();
            self.first_order(&term, &mut known, &mut Some(0));
            for (expression, term) in expressions {
                let of_type = self.first_order(&term, &mut known, &mut None);
                self.expression_types.insert(expression, of_type);
            }
            for (variable, term) in bound.iter() {
                let of_type = self.first_order(term, &mut known, &mut None);
                self.variable_types.insert((id, variable), of_type);
            }
        }
        Ok(())
    }

    /// An unknown that is not `known` becomes the `next` parameter, or else `Int`.
    fn first_order(
        &mut self,
        term: &Term,
        known: &mut FxHashMap<Unknown, Type>,
        next: &mut Option<u32>,
    ) -> Type {
        let key = if let Term::Unknown(key) = term { Some(*key) } else { None };
        if let Some(of_type) = key.and_then(|key| known.get(&key)) {
            return of_type.clone();
        }
        let of_type = match self.solver.shallow(term) {
            Term::Unknown(unknown) => known
                .entry(unknown)
                .or_insert_with(|| match next {
                    Some(next) => Type::Parameter(std::mem::replace(next, *next + 1)),
                    None => Type::Int,
                })
                .clone(),
            Term::Data(data, inner) => {
                Type::data(data, inner.iter().map(|it| self.first_order(it, known, next)))
            }
            Term::Function(pair) => {
                self.first_order(&pair[0], known, next);
                self.first_order(&pair[1], known, next)
            }
            leaf => leaf.first_order(),
        };
        known.extend(key.map(|key| (key, of_type.clone())));
        of_type
    }

    fn any_function(&mut self, arity: usize) -> Term {
        let parameters: Vec<_> = (0..arity).map(|_| self.solver.fresh(Class::Data)).collect();
        Term::function(parameters, self.solver.fresh(Class::Data))
    }

    fn polymorphic_recursion(&self, span: Span) -> Diagnostic {
        let help =
            "call the function at the type that it was called at, or write one for each type";
        let error = outside_subset(span, "polymorphic recursion", help);
        let calls = self.recursive_calls.iter().rev().take(4);
        calls.fold(error, |error, &call| error.at(call, "a recursive call"))
    }

    fn unify(&mut self, span: Span, left: &Term, right: &Term) -> Checked {
        self.solver.unify(left, right).map_err(|clash| match clash {
            Clash::TooLarge(limit) => limit.at(span),
            Clash::Unordered(comparison, term) => {
                let [shown] = self.solver.show([&term], &self.program.types);
                Diagnostic::error(format!("the type `{shown}` has no ordering"))
                    .at(span, "")
                    .at(comparison, "this comparison needs one")
                    .note(
                        "`<`, `<=`, `>` and `>=` work on `Int` and `Char`; `==` on every data type",
                    )
                    .help("take the values apart, and compare the numbers or characters in them")
            }
            // The source is well typed, so only a function held to one type can cause this.
            _ => self.polymorphic_recursion(span),
        })
    }

    fn clauses(&mut self, clauses: &[Clause], parameters: &[&Term], result: &Term) -> Checked {
        for Clause { patterns, body, .. } in clauses {
            patterns.iter().zip(parameters).try_for_each(|(it, term)| self.pattern(it, term))?;
            self.bindings(&body.bindings)?;
            for guarded in &body.alternatives {
                guarded.guard.iter().try_for_each(|guard| self.check(guard, &Term::bool()))?;
                self.check(&guarded.result, result)?;
            }
        }
        Ok(())
    }

    fn bindings(&mut self, bindings: &[Binding]) -> Checked {
        bindings.iter().try_for_each(|Binding { pattern, value }| {
            let term = self.solver.fresh(Class::Data);
            self.check(value, &term)?;
            self.pattern(pattern, &term)
        })
    }

    fn pattern(&mut self, pattern: &Pattern, term: &Term) -> Checked {
        if let PatternKind::Variable(variable) | PatternKind::Alias(variable, _) = pattern.kind {
            self.variables[variable] = term.clone();
        }
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => Ok(()),
            PatternKind::Alias(_, inner) => self.pattern(inner, term),
            PatternKind::Literal(literal) => {
                self.unify(pattern.span, &Solver::literal(*literal), term)
            }
            PatternKind::Construct(id, patterns) => {
                let (fields, made) =
                    self.solver.constructor(*id, &self.program.types, pattern.span)?;
                self.unify(pattern.span, &made, term)?;
                patterns.iter().zip(&fields).try_for_each(|(it, field)| self.pattern(it, field))
            }
        }
    }

    fn check(&mut self, expression: &Expression, term: &Term) -> Checked {
        let span = expression.span;
        self.met.push((expression, term.clone()));
        let ((parameters, result), arguments) = match &expression.kind {
            ExpressionKind::Variable(variable) => {
                ((vec![], self.variables[*variable].clone()), &[][..])
            }
            ExpressionKind::Literal(literal) => ((vec![], Solver::literal(*literal)), &[][..]),
            ExpressionKind::Construct(id, fields) => {
                (self.solver.constructor(*id, &self.program.types, span)?, &fields[..])
            }
            ExpressionKind::Operate(operator, operands) => {
                (self.solver.operator(*operator, span), &operands[..])
            }
            ExpressionKind::Call { function, inverted, arguments } => {
                let (mut parameters, mut result) = self.callee(*function, arguments.len(), span)?;
                if let Some(last) = parameters.last_mut().filter(|_| *inverted) {
                    std::mem::swap(last, &mut result);
                }
                ((parameters, result), &arguments[..])
            }
            ExpressionKind::Error(message) => return self.check(message, &Term::list(Term::Char)),
            ExpressionKind::If(parts) => {
                ((vec![Term::bool(), term.clone(), term.clone()], term.clone()), &parts[..])
            }
            ExpressionKind::Let(bindings, body) => {
                self.bindings(bindings)?;
                return self.check(body, term);
            }
            ExpressionKind::Case(subject, clauses) => {
                let matched = self.solver.fresh(Class::Data);
                self.check(subject, &matched)?;
                return self.clauses(clauses, &[&matched], term);
            }
        };
        arguments
            .iter()
            .zip(&parameters)
            .try_for_each(|(it, parameter)| self.check(it, parameter))?;
        self.unify(span, &result, term)
    }

    fn callee(&mut self, id: FunctionId, arity: usize, span: Span) -> Checked<(Vec<Term>, Term)> {
        if self.group.binary_search(&id).is_ok() {
            self.recursive_calls.push(span);
        }
        let term = match &self.schemes[id] {
            Some(scheme) => self.solver.instantiate(scheme).map_err(|limit| limit.at(span))?.0,
            None => self.any_function(arity),
        };
        let (parameters, result) = term.spine();
        Ok((parameters.into_iter().cloned().collect(), result.clone()))
    }
}
