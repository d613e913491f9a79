//! Strictness analysis: which arguments a function always needs, and which functions may fail.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::stream::suspended;
use crate::ir::program::{
    Binding, Clause, Expression, ExpressionKind, FunctionId, Operator, PatternKind, Program,
    Variable,
};
use crate::support::components::components;
use crate::support::stack::deep;

/// A set of up to 64 watched values. What always fails counts as needing them all.
pub(super) type Needs = u64;

const ALL: Needs = Needs::MAX;

/// The set of one watched value. Those past the 64th are not watched, and count as needed.
pub(super) fn only(place: usize) -> Needs {
    1u64.checked_shl(place as u32).unwrap_or(0)
}

#[derive(Clone, Default)]
pub(super) struct Demands {
    /// Its group of functions that call each other. A group comes after those that it calls.
    pub group: usize,
    pub is_recursive: bool,
    /// Whether a call may reach a recursion or a division.
    pub is_costly: bool,
    pub may_fail: bool,
    /// The parameters that it does not always need.
    spared: Needs,
}

pub(super) struct Demand<'a> {
    pub program: &'a Program,
    pub facts: SecondaryMap<FunctionId, Demands>,
}

/// Whether it is an `error`, or a division by what may be zero.
pub(super) fn fails_itself(expression: &Expression) -> bool {
    match &expression.kind {
        ExpressionKind::Error(_) => true,
        ExpressionKind::Operate(operator, operands) => {
            operator.arithmetic().is_some_and(|(it, _)| it.divides())
                && !matches!(operands[1].kind, ExpressionKind::Literal(it) if it.value() != 0)
        }
        _ => false,
    }
}

impl<'a> Demand<'a> {
    /// The functions in `unending` count as failing, since a call of one may never return.
    pub fn new(program: &'a Program, unending: &FxHashSet<FunctionId>) -> Self {
        let mut demand = Self { program, facts: SecondaryMap::new() };
        let calls = program.call_graph();
        for (group, members) in components(&calls).into_iter().enumerate() {
            let is_recursive = members.len() > 1 || calls[members[0]].contains(&members[0]);
            let mut facts =
                Demands { group, is_recursive, is_costly: is_recursive, ..Demands::default() };
            let mut callers: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for &member in &members {
                calls[member].iter().for_each(|&it| callers.entry(it).or_default().push(member));
                facts.may_fail |= unending.contains(&FunctionId::new(member));
                program.functions[FunctionId::new(member)].each_expression(&mut |expression| {
                    facts.may_fail |= demand.may_fail(expression);
                    facts.is_costly |= demand.is_costly(expression);
                });
            }
            members
                .iter()
                .for_each(|&member| demand.facts[FunctionId::new(member)] = facts.clone());
            let mut pending = members;
            while let Some(member) = pending.pop() {
                let spared = !demand.needed_parameters(FunctionId::new(member));
                if std::mem::replace(&mut demand.facts[FunctionId::new(member)].spared, spared)
                    != spared
                {
                    pending.extend(callers.get(&member).into_iter().flatten());
                }
            }
        }
        demand
    }

    /// Whether its own step may fail, whatever its parts do.
    pub fn may_fail(&self, expression: &Expression) -> bool {
        match expression.kind {
            ExpressionKind::Call { function, .. } => self.facts[function].may_fail,
            _ => fails_itself(expression),
        }
    }

    /// Whether its own step is worth doing only once.
    pub fn is_costly(&self, expression: &Expression) -> bool {
        match expression.kind {
            ExpressionKind::Call { function, .. } => self.facts[function].is_costly,
            ExpressionKind::Operate(..) => fails_itself(expression),
            _ => false,
        }
    }

    /// Whether a call, if it is one, may return without needing its argument at `place`.
    pub fn spares(&self, call: &Expression, place: usize) -> bool {
        matches!(call.kind, ExpressionKind::Call { function, inverted: false, .. }
            if self.facts[function].spared & only(place) != 0)
    }

    fn needed_parameters(&self, id: FunctionId) -> Needs {
        let function = &self.program.functions[id];
        if function.inverse.is_some() {
            return ALL;
        }
        let mut of_later = ALL;
        for clause in function.clauses.iter().rev() {
            let named =
                clause.patterns.iter().enumerate().filter_map(|(place, it)| match it.kind {
                    PatternKind::Variable(variable) => Some((variable, only(place))),
                    _ => None,
                });
            let mut needs = Watch::new(self, clause, named.collect()).body(clause, of_later);
            // Patterns are tried from the left, so one that misses spares those to its right.
            for (place, pattern) in clause.patterns.iter().enumerate().rev() {
                if pattern.can_miss(&self.program.types) {
                    needs &= of_later;
                }
                if !matches!(pattern.kind, PatternKind::Variable(_) | PatternKind::Wildcard) {
                    needs |= only(place);
                }
            }
            of_later = needs;
        }
        of_later
    }
}

/// Finds which of the watched variables the expressions of one clause are sure to evaluate.
pub(super) struct Watch<'a> {
    demand: &'a Demand<'a>,
    pub definitions: FxHashMap<Variable, &'a Binding>,
    pub watched: FxHashMap<Variable, Needs>,
    known: FxHashMap<usize, Needs>,
}

impl<'a> Watch<'a> {
    pub fn new(
        demand: &'a Demand,
        clause: &'a Clause,
        watched: FxHashMap<Variable, Needs>,
    ) -> Self {
        Self { demand, definitions: clause.definitions(), watched, known: FxHashMap::default() }
    }

    /// `of_later` is what is needed if every guard fails.
    fn body(&mut self, clause: &Clause, of_later: Needs) -> Needs {
        clause.body.alternatives.iter().rfold(of_later, |of_later, alternative| {
            let of_result = self.needs(&alternative.result);
            alternative.guard.as_ref().map_or(of_result, |it| self.needs(it) | of_result & of_later)
        })
    }

    pub fn needs(&mut self, expression: &Expression) -> Needs {
        if let Some(&needs) = self.known.get(&expression.address()) {
            return needs;
        }
        let needs = deep(|| self.find_needs(expression));
        self.known.insert(expression.address(), needs);
        needs
    }

    fn find_needs(&mut self, expression: &Expression) -> Needs {
        match &expression.kind {
            ExpressionKind::Variable(variable) => {
                let of_value =
                    self.definitions.get(variable).copied().map(|it| self.needs(&it.value));
                self.watched.get(variable).unwrap_or(&0) | of_value.unwrap_or(0)
            }
            ExpressionKind::Error(_) => ALL,
            ExpressionKind::Operate(Operator::And | Operator::Or, operands) => {
                self.needs(&operands[0])
            }
            ExpressionKind::Let(_, body) => self.needs(body),
            ExpressionKind::If(parts) => {
                self.needs(&parts[0]) | self.needs(&parts[1]) & self.needs(&parts[2])
            }
            ExpressionKind::Case(subject, clauses) => {
                let of_clauses = clauses.iter().rfold(ALL, |of_later, clause| {
                    let can_miss = clause.patterns[0].can_miss(&self.demand.program.types);
                    self.body(clause, of_later) & if can_miss { of_later } else { ALL }
                });
                self.needs(subject) | of_clauses
            }
            _ if suspended(expression).is_some() => 0,
            _ => (expression.parts().into_iter().enumerate())
                .filter(|(place, _)| !self.demand.spares(expression, *place))
                .fold(0, |needs, (_, part)| needs | self.needs(part)),
        }
    }
}
