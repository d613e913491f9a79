//! Finds the variables that may stand for an expression that fails.
//!
//! Any call or choice counts as one that may. A variable inherits that from the expression that it
//! is bound to, and a parameter from its argument in any call.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::program::{
    Binding, Clause, Expression, ExpressionKind, FunctionId, Number, Operator, Pattern,
    PatternKind, Program, Variable,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Variable(FunctionId, Variable),
    Parameter(FunctionId, usize),
    /// The value of a binding or the subject of a `case`, by number.
    Matched(usize),
    /// What every failure starts from.
    Failure,
}

pub(super) struct Failing(FxHashSet<Holder>);

pub(super) fn variables_of(pattern: &Pattern) -> Vec<Variable> {
    let (mut pending, mut variables) = (vec![pattern], Vec::new());
    while let Some(pattern) = pending.pop() {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Variable(variable) => variables.push(*variable),
            PatternKind::Alias(whole, inner) => {
                variables.push(*whole);
                pending.push(inner);
            }
            PatternKind::Construct(_, fields) => pending.extend(fields),
        }
    }
    variables
}

fn is_total(operator: Operator, operands: &[Expression]) -> bool {
    let is_positive =
        |it: &Expression| matches!(it.kind, ExpressionKind::Literal(it) if it.value() > 0);
    match operator.arithmetic() {
        Some((it, _)) if it.divides() || it.shifts() => is_positive(&operands[1]),
        _ => !matches!(operator, Operator::Convert(_, Number::Char)),
    }
}

/// What a failure in `value`, which is in the function `id`, may come from.
fn origins(id: FunctionId, value: &Expression) -> Vec<Holder> {
    let (mut pending, mut origins) = (vec![value], Vec::new());
    while let Some(expression) = pending.pop() {
        match &expression.kind {
            ExpressionKind::Literal(_) => {}
            ExpressionKind::Variable(variable) => origins.push(Holder::Variable(id, *variable)),
            ExpressionKind::Construct(_, fields) => pending.extend(fields),
            ExpressionKind::Operate(operator, all) if is_total(*operator, all) => {
                pending.extend(all)
            }
            _ => return vec![Holder::Failure],
        }
    }
    origins
}

/// Which holders take their values from each holder.
#[derive(Default)]
struct Flows {
    edges: FxHashMap<Holder, Vec<Holder>>,
    matched: usize,
}

impl Flows {
    fn value(&mut self, id: FunctionId, value: &Expression, holder: Holder) {
        origins(id, value)
            .into_iter()
            .for_each(|it| self.edges.entry(it).or_default().push(holder));
    }

    fn pattern(&mut self, id: FunctionId, holder: Holder, pattern: &Pattern) {
        let variables = variables_of(pattern).into_iter().map(|it| Holder::Variable(id, it));
        self.edges.entry(holder).or_default().extend(variables);
    }

    fn matched(&mut self, id: FunctionId, value: &Expression) -> Holder {
        self.matched += 1;
        self.value(id, value, Holder::Matched(self.matched));
        Holder::Matched(self.matched)
    }

    fn bindings(&mut self, id: FunctionId, bindings: &[Binding]) {
        for Binding { pattern, value } in bindings {
            // Any other pattern may fail to match.
            let is_plain = matches!(pattern.kind, PatternKind::Variable(_));
            let holder = if is_plain { self.matched(id, value) } else { Holder::Failure };
            self.pattern(id, holder, pattern);
        }
    }

    fn clauses(&mut self, id: FunctionId, clauses: &[Clause], holder: impl Fn(usize) -> Holder) {
        for Clause { patterns, body, .. } in clauses {
            (0..)
                .zip(patterns)
                .for_each(|(place, pattern)| self.pattern(id, holder(place), pattern));
            self.bindings(id, &body.bindings);
        }
    }

    fn expression(&mut self, id: FunctionId, expression: &Expression) {
        match &expression.kind {
            ExpressionKind::Call { function, arguments, .. } => {
                for (place, argument) in arguments.iter().enumerate() {
                    self.value(id, argument, Holder::Parameter(*function, place));
                }
            }
            ExpressionKind::Let(bindings, _) => self.bindings(id, bindings),
            ExpressionKind::Case(subject, clauses) => {
                let holder = self.matched(id, subject);
                self.clauses(id, clauses, |_| holder);
            }
            _ => {}
        }
    }
}

impl Failing {
    pub fn new(program: &Program) -> Self {
        let mut flows = Flows::default();
        for (id, function) in &program.functions {
            flows.clauses(id, &function.clauses, |place| Holder::Parameter(id, place));
            function.each_expression(&mut |expression| flows.expression(id, expression));
        }
        let (mut failing, mut pending) = (FxHashSet::default(), vec![Holder::Failure]);
        while let Some(holder) = pending.pop() {
            if failing.insert(holder) {
                pending.extend(flows.edges.remove(&holder).unwrap_or_default());
            }
        }
        Self(failing)
    }

    /// Whether `value`, in the function `id`, may fail before its outermost constructor is known.
    pub fn at_top(&self, id: FunctionId, value: &Expression) -> bool {
        !matches!(value.kind, ExpressionKind::Construct(..))
            && origins(id, value).iter().any(|origin| self.0.contains(origin))
    }
}
