//! Makes a run fail wherever GHC fails for a `seq`, a `!` or a strict field, at no cost elsewhere.
//!
//! Compiled code computes only what its result needs, so a value that is thrown away cannot fail.
//! Each `seq` arrives as a guard that needs its value (see [`force`]). This pass removes the guard
//! if the value cannot fail, or if the result needs it anyway, which is always so in invertible
//! code. It adds such a guard to a strict field that may fail and may be thrown away.
//!
//! An expression is *kept* if all of its value is used whenever it is evaluated. A function that
//! forces something is copied for the calls whose result is not kept.

mod failing;
mod force;

use std::mem::take;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::failing::Failing;
use self::force::{force, forced};
use crate::ir::program::{
    Binding, Body, Clause, ConstructorId, DataId, Expression, ExpressionKind, FunctionId, Operator,
    Pattern, PatternKind, Program, Role, Type, Variable,
};
use crate::support::stack::deep;

pub(super) fn enforce(program: &mut Program) {
    let (callers, forcing) = forcing_functions(program);
    if forcing.is_empty() {
        return;
    }
    let failing = Failing::new(program);
    let mut pass = Pass {
        program,
        failing,
        forcing,
        dropped: FxHashSet::default(),
        copies: FxHashMap::default(),
        waiting: vec![],
        current: None,
    };
    pass.find_dropped_parameters(&callers);
    let originals = pass.program.functions.clone();
    pass.waiting = originals.keys().map(|id| (id, id, true)).collect();
    while let Some((id, original, is_kept)) = pass.waiting.pop() {
        pass.current = Some((id, original));
        pass.program.functions[id].variables.clone_from(&originals[original].variables);
        let mut clauses = originals[original].clauses.clone();
        pass.clauses(&mut clauses, is_kept, &mut |_| {});
        pass.program.functions[id].clauses = clauses;
    }
}

type Callers = SecondaryMap<FunctionId, Vec<FunctionId>>;

/// Each function's callers, and the functions that force a value themselves or through a call.
fn forcing_functions(program: &Program) -> (Callers, FxHashSet<FunctionId>) {
    let (mut callers, mut pending) = (Callers::new(), Vec::new());
    for (id, function) in &program.functions {
        function.each_expression(&mut |expression| match &expression.kind {
            ExpressionKind::Call { function, .. } => callers[*function].push(id),
            ExpressionKind::Construct(made, _)
                if !program.types.constructors[*made].strict.is_empty() =>
            {
                pending.push(id);
            }
            _ => pending.extend(forced(expression).map(|_| id)),
        });
    }
    let mut forcing = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if forcing.insert(id) {
            pending.extend(&callers[id]);
        }
    }
    (callers, forcing)
}

/// The variables whose whole values an expression is sure to use.
#[derive(Default)]
struct Needs {
    variables: FxHashSet<Variable>,
    /// If so, it gives no result, and it does not matter what it uses.
    always_fails: bool,
}

impl Needs {
    const FAILURE: Self =
        Self { variables: FxHashSet::with_hasher(rustc_hash::FxBuildHasher), always_fails: true };

    /// Adds the needs of something else that is evaluated too.
    fn add(&mut self, mut other: Needs) {
        if self.variables.len() < other.variables.len() {
            std::mem::swap(self, &mut other);
        }
        self.variables.extend(other.variables);
        self.always_fails |= other.always_fails;
    }

    /// The needs of a choice between the two.
    fn or(self, other: Needs) -> Needs {
        if self.always_fails || other.always_fails {
            return if self.always_fails { other } else { self };
        }
        let is_smaller = self.variables.len() <= other.variables.len();
        let (mut small, large) = if is_smaller { (self, other) } else { (other, self) };
        small.variables.retain(|variable| large.variables.contains(variable));
        small
    }

    fn has(&self, variable: Variable) -> bool {
        self.always_fails || self.variables.contains(&variable)
    }

    /// Whether no part of a value that matches `pattern` goes unused.
    fn covers(&self, pattern: &Pattern) -> bool {
        deep(|| match &pattern.kind {
            PatternKind::Wildcard => self.always_fails,
            PatternKind::Variable(variable) => self.has(*variable),
            PatternKind::Alias(whole, inner) => self.has(*whole) || self.covers(inner),
            PatternKind::Literal(_) => true,
            PatternKind::Construct(_, fields) => fields.iter().all(|field| self.covers(field)),
        })
    }
}

/// Whether a value of this type has no parts, so that it is used whole or not at all.
fn is_atomic(of_type: &Type) -> bool {
    !matches!(of_type, Type::Parameter(_) | Type::Data(..))
        || matches!(of_type, Type::Data(DataId::BOOL, _))
}

struct Pass<'a> {
    program: &'a mut Program,
    failing: Failing,
    forcing: FxHashSet<FunctionId>,
    /// The parameters that a function may leave partly unused, even when its result is kept.
    dropped: FxHashSet<(FunctionId, usize)>,
    copies: FxHashMap<FunctionId, FunctionId>,
    /// Each function still to rewrite, its original, and whether its result is kept.
    waiting: Vec<(FunctionId, FunctionId, bool)>,
    /// The function being rewritten, and its original. Absent while needs are only being found.
    current: Option<(FunctionId, FunctionId)>,
}

impl Pass<'_> {
    fn find_dropped_parameters(&mut self, callers: &Callers) {
        let mut pending: Vec<_> = self.program.functions.keys().collect();
        let mut is_pending: FxHashSet<_> = pending.iter().copied().collect();
        while let Some(id) = pending.pop() {
            is_pending.remove(&id);
            let (mut clauses, mut places) = (take(&mut self.program.functions[id].clauses), vec![]);
            self.clauses(&mut clauses, true, &mut |place| places.push((id, place)));
            self.program.functions[id].clauses = clauses;
            let before = self.dropped.len();
            self.dropped.extend(places);
            if self.dropped.len() > before {
                pending.extend(callers[id].iter().filter(|&&caller| is_pending.insert(caller)));
            }
        }
    }

    /// Calls `dropped` with the place of each pattern whose value may go partly unused.
    fn clauses(
        &mut self,
        clauses: &mut [Clause],
        is_kept: bool,
        dropped: &mut dyn FnMut(usize),
    ) -> Needs {
        let mut of_all = Needs::FAILURE;
        for Clause { patterns, body, .. } in clauses {
            let needs = self.body(body, is_kept);
            (0..patterns.len())
                .filter(|&place| !needs.covers(&patterns[place]))
                .for_each(&mut *dropped);
            of_all = of_all.or(needs);
        }
        of_all
    }

    fn body(&mut self, body: &mut Body, is_kept: bool) -> Needs {
        let mut needs = Needs::FAILURE;
        for guarded in body.alternatives.iter_mut().rev() {
            needs = needs.or(self.expression(&mut guarded.result, is_kept));
            if let Some(guard) = &mut guarded.guard {
                needs.add(self.expression(guard, true));
            }
        }
        self.bindings(&mut body.bindings, needs)
    }

    fn bindings(&mut self, bindings: &mut [Binding], mut needs: Needs) -> Needs {
        for Binding { pattern, value } in bindings.iter_mut().rev() {
            // One without a variable is never evaluated.
            let is_kept = needs.covers(pattern) && !failing::variables_of(pattern).is_empty();
            self.part(value, is_kept, &mut needs);
        }
        needs
    }

    /// A part of an expression, which adds to its `needs` only if it is sure to be kept.
    fn part(&mut self, part: &mut Expression, is_kept: bool, needs: &mut Needs) {
        let own = self.expression(part, is_kept);
        if is_kept {
            needs.add(own);
        }
    }

    fn expression(&mut self, expression: &mut Expression, is_kept: bool) -> Needs {
        let is_kept = is_kept || is_atomic(&expression.of_type);
        deep(|| match forced(expression) {
            Some(_) => self.sequence(expression, is_kept),
            None => self.plain(expression, is_kept),
        })
    }

    fn plain(&mut self, expression: &mut Expression, is_kept: bool) -> Needs {
        let mut needs = Needs::default();
        match &mut expression.kind {
            ExpressionKind::Variable(variable) => {
                needs.variables.extend(is_kept.then_some(*variable))
            }
            ExpressionKind::Literal(_) => {}
            ExpressionKind::Error(_) => return Needs::FAILURE,
            ExpressionKind::Construct(made, fields) => {
                let made = *made;
                fields.iter_mut().for_each(|field| self.part(field, is_kept, &mut needs));
                if !is_kept {
                    self.force_fields(expression, made);
                }
            }
            ExpressionKind::Operate(operator, operands) => {
                let sure = if matches!(operator, Operator::And | Operator::Or) {
                    1
                } else {
                    operands.len()
                };
                for (place, operand) in operands.iter_mut().enumerate() {
                    self.part(operand, place < sure, &mut needs);
                }
            }
            ExpressionKind::Call { function, inverted, arguments } => {
                for (place, argument) in arguments.iter_mut().enumerate() {
                    let is_used =
                        *inverted || is_kept && !self.dropped.contains(&(*function, place));
                    self.part(argument, is_used, &mut needs);
                }
                if !is_kept && !*inverted {
                    *function = self.copy(*function);
                }
            }
            ExpressionKind::Let(bindings, body) => {
                needs = self.expression(body, is_kept);
                return self.bindings(bindings, needs);
            }
            ExpressionKind::Case(subject, clauses) => {
                let mut is_used = true;
                needs = self.clauses(clauses, is_kept, &mut |_| is_used = false);
                self.part(subject, is_used, &mut needs);
            }
            ExpressionKind::If(parts) => {
                let [condition, yes, no] = &mut **parts;
                needs = self.expression(yes, is_kept).or(self.expression(no, is_kept));
                self.part(condition, true, &mut needs);
            }
        }
        needs
    }

    /// `seq first second`
    fn sequence(&mut self, expression: &mut Expression, is_kept: bool) -> Needs {
        let ExpressionKind::Case(first, clauses) = &mut expression.kind else {
            unreachable!("`forced` has seen a `case`")
        };
        let second = &mut clauses[0].body.alternatives[0].result;
        let mut needs = self.expression(second, is_kept);
        let is_needed = matches!(first.kind, ExpressionKind::Variable(it) if needs.has(it));
        self.part(first, is_atomic(&first.of_type), &mut needs);
        if let Some((id, original)) = self.current {
            let (first, second) = (force::take(first), force::take(second));
            *expression = match is_needed || !self.failing.at_top(original, &first) {
                true => second,
                false => force(self.program, id, first, second),
            };
        }
        needs
    }

    fn force_fields(&mut self, construction: &mut Expression, made: ConstructorId) {
        let Some((id, original)) = self.current else { return };
        let ExpressionKind::Construct(_, fields) = &mut construction.kind else { return };
        let mut failing = self.program.types.constructors[made].strict.clone();
        failing.retain(|&place| self.failing.at_top(original, &fields[place]));
        force::force_fields(self.program, id, construction, &failing);
    }

    /// The function to call in place of `original` where its result is not kept.
    fn copy(&mut self, original: FunctionId) -> FunctionId {
        if self.current.is_none() || !self.forcing.contains(&original) {
            return original;
        }
        *self.copies.entry(original).or_insert_with(|| {
            let mut copy = self.program.functions[original].clone();
            if copy.role == Role::TopLevel {
                copy.role = Role::Specialised { arguments: vec![], captured: 0 };
            }
            let id = self.program.functions.push(copy);
            self.waiting.push((id, original, false));
            id
        })
    }
}
