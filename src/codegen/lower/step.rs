//! The steps of a rule, and the patterns that they build and take apart.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Slot, equals};
use super::function::Bindings;
use super::term::Manner;
use super::{Job, Lowering};
use crate::ir::core::{
    self, Cause, Certainty, Failure, Function, FunctionId, Pattern, Rule, Step, StepKind, Term,
    TermKind, Variable,
};
use crate::ir::flowchart::{Change, Direction, OperationKind};
use crate::ir::program::Operator;
use crate::support::stack::deep;

impl Lowering<'_> {
    /// Runs the steps on `given`, and leaves each variable in the slots that `wanted` has for it.
    pub(super) fn rule(
        &mut self,
        function: &Function,
        rule: &Rule,
        given: Bindings,
        wanted: &Bindings,
    ) {
        self.code.span = rule.span;
        self.hold(given);
        let mut marks = self.marks(function, rule).into_iter().peekable();
        let handed_over = handed_over(&rule.steps);
        for (index, step) in rule.steps.iter().enumerate() {
            while let Some(mark) = marks.next_if(|mark| mark.steps_done == index) {
                self.watch(rule, mark);
            }
            self.code.span = step.span;
            match step.kind {
                StepKind::Copy { variable, value, .. } if handed_over.contains(&index) => {
                    let words = self.release(self.variable_of(value));
                    self.hold(vec![(variable, words)]);
                }
                StepKind::Erase { variable, value, .. } if handed_over.contains(&index) => {
                    let words = self.release(variable);
                    self.hold(vec![(self.variable_of(value), words)]);
                }
                _ => self.step(step),
            }
        }
        marks.for_each(|mark| self.watch(rule, mark));
        let from: Vec<_> =
            wanted.iter().flat_map(|(variable, _)| self.release(*variable)).collect();
        let to: Vec<_> = wanted.iter().flat_map(|(_, words)| words).copied().collect();
        self.code.rename(&from, &to);
    }

    pub(super) fn variable_of(&self, value: Term) -> Variable {
        match self.analysis.terms[value] {
            TermKind::Variable(variable) => variable,
            _ => unreachable!("only variables are lent, or held between steps"),
        }
    }

    fn step(&mut self, step: &Step) {
        let failure = |cause| Failure { span: step.span, cause };
        let mismatch = failure(Cause::Mismatch);
        let copying =
            |certainty: Certainty| Manner { deep: true, doubt: certainty.cause().map(failure) };
        let mut made = vec![];
        match &step.kind {
            StepKind::Match { from, to } => {
                let words = self.build_pattern(from, mismatch);
                self.take_apart(to, words, Some(mismatch), &mut made);
            }
            StepKind::Call { function, inverted, known, inputs, outputs: patterns } => {
                let inputs =
                    inputs.iter().flat_map(|input| self.build_pattern(input, mismatch)).collect();
                let types = patterns.iter().map(|pattern| self.program.pattern_type(pattern));
                let types: Vec<_> = types.collect();
                let results: Vec<_> = types.iter().map(|each| self.slots_for(each)).collect();
                let procedure = self.procedure(Job::Function(*function));
                let (inverted, outputs) = (*inverted, results.concat());
                let call =
                    |lent| OperationKind::Call { procedure, inverted, lent, inputs, outputs };
                self.scoped(
                    |this| this.share(*function, known),
                    |this, it| this.code.emit(call(it)),
                );
                for (pattern, words) in patterns.iter().zip(results) {
                    self.take_apart(pattern, words, Some(mismatch), &mut made);
                }
            }
            StepKind::Copy { variable, value, certainty } => {
                made.push((*variable, self.copy_term(*variable, *value, copying(*certainty))));
            }
            StepKind::Erase { variable, value, certainty } => {
                let words = self.release(*variable);
                let recording = self.code.begin();
                let copy = self.copy_term(*variable, *value, copying(*certainty));
                self.code.rename(&copy, &words);
                self.code.end_inverted(recording);
            }
            StepKind::Update { from, to, change } => {
                let (old, new) = (self.release(*from), self.code.slot());
                self.code.rename(&old, &[new]);
                self.update(new, *change);
                made.push((*to, vec![new]));
            }
        }
        self.hold(made);
    }

    /// The words of a call's read-only arguments. It may leave temporary slots.
    fn share(&mut self, callee: FunctionId, arguments: &[Term]) -> Vec<Slot> {
        let (program, mut words) = (self.program, vec![]);
        for (&parameter, &argument) in program.core.functions[callee].known.iter().zip(arguments) {
            let argument = self.analysis.prepare(argument);
            words.extend(self.sources(argument, program.variable_type(parameter)));
        }
        self.code.lend(&words)
    }

    fn copy_term(&mut self, variable: Variable, value: Term, manner: Manner) -> Vec<Slot> {
        let value = self.analysis.prepare(value);
        let of_type = self.program.variable_type(variable);
        match self.scope.held.get(&value).cloned() {
            Some(words) => self.duplicate(&words, of_type, manner.doubt),
            None => self.make(value, of_type, manner),
        }
    }

    fn update(&mut self, slot: Slot, change: core::Change) {
        let (operator, operand) = match (change.operator(), change.operand()) {
            (Operator::Negate, _) => return self.code.update(slot, Change::Negate),
            (Operator::RotateLeft | Operator::RotateRight, Some(by)) => {
                let bits = self.analysis.terms.word(by).expect("only a constant rotates in place");
                let is_left = change.operator() == Operator::RotateLeft;
                return self.code.update(slot, Change::Rotate(if is_left { bits } else { -bits }));
            }
            (_, None) => return self.code.complement(slot),
            (_, Some(operand)) if change.is_reversed() => {
                self.code.update(slot, Change::Negate);
                (Operator::Add, operand)
            }
            (operator, Some(operand)) => (operator, operand),
        };
        let operand = self.analysis.prepare(operand);
        self.apply(slot, operator, operand);
    }

    /// Consumes the pattern's variables. A backward run fails if it meets another shape.
    fn build_pattern(&mut self, pattern: &Pattern, failure: Failure) -> Vec<Slot> {
        match pattern {
            Pattern::Variable(variable) => self.release(*variable),
            Pattern::Literal(literal) => {
                let constant = self.analysis.literal_word(*literal);
                let slot = self.code.create(constant);
                self.code.check(equals(slot, constant), Direction::Backward, failure);
                vec![slot]
            }
            Pattern::Construct(constructor, fields) => {
                let words = deep(|| {
                    fields.iter().flat_map(|field| self.build_pattern(field, failure)).collect()
                });
                self.construct(*constructor, words, Some(failure))
            }
        }
    }

    /// Consumes `words`, which are sure to match unless there is a `doubt`.
    pub(super) fn take_apart(
        &mut self,
        pattern: &Pattern,
        words: Vec<Slot>,
        doubt: Option<Failure>,
        bindings: &mut Bindings,
    ) {
        match pattern {
            Pattern::Variable(variable) => {
                self.name(*variable, &words);
                bindings.push((*variable, words));
            }
            Pattern::Literal(literal) => {
                let constant = self.analysis.literal_word(*literal);
                if let Some(failure) = doubt {
                    self.code.check(equals(words[0], constant), Direction::Forward, failure);
                }
                self.code.destroy(words[0], constant);
            }
            Pattern::Construct(constructor, patterns) => {
                if let Some(failure) = doubt {
                    self.code.check_constructor(&words, *constructor, Direction::Forward, failure);
                }
                for (pattern, field) in patterns.iter().zip(self.code.open(*constructor, &words)) {
                    deep(|| self.take_apart(pattern, field, doubt, bindings));
                }
            }
        }
    }

    pub(super) fn name(&mut self, variable: Variable, words: &[Slot]) {
        if let Some(name) = &self.analysis.terms.variables[variable].name {
            self.code.name(words, name);
        }
    }

    pub(super) fn hold(&mut self, bindings: Bindings) {
        for (variable, words) in bindings {
            self.name(variable, &words);
            self.scope.held.insert(self.analysis.terms.variable(variable), words);
        }
    }

    fn release(&mut self, variable: Variable) -> Vec<Slot> {
        let term = self.analysis.terms.variable(variable);
        self.scope.held.remove(&term).expect("a variable is made before it is consumed")
    }
}

/// The positions of the steps that lend a variable and take it back within this one rule.
fn handed_over(steps: &[Step]) -> FxHashSet<usize> {
    let (mut lent, mut positions) = (FxHashMap::default(), FxHashSet::default());
    for (index, step) in steps.iter().enumerate() {
        match step.kind {
            StepKind::Copy { value, certainty: Certainty::Lent, .. } => {
                lent.insert(value, index);
            }
            StepKind::Erase { value, certainty: Certainty::Lent, .. } => {
                positions.extend(lent.remove(&value).into_iter().flat_map(|copy| [copy, index]));
            }
            _ => {}
        }
    }
    positions
}
