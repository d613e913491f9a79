//! The evaluator: a loop over a stack of tasks and a stack of operands, so it needs no host stack.
//!
//! Arguments are evaluated before a call, so a binding not yet evaluated never outlives its frame.
//! A tail call takes over the frame of its caller.

#[cfg(test)]
pub(super) mod trace;

use cranelift_entity::EntityRef;
use revtail_isa::Target;

use super::heap::{Heap, Object};
use super::{Budget, Stop, subpatterns};
use crate::ir::program::{
    Binding, Clause, ConstructorId, Expression, ExpressionKind, FunctionId, Literal, Operator,
    Pattern, PatternKind, Program, Variable,
};
use crate::ir::value::{Node, Value};
use crate::support::source::Span;

#[derive(Clone, Copy)]
enum Task<'a> {
    /// Leaves one more operand.
    Evaluate(&'a Expression),
    Construct(ConstructorId),
    Operate(Operator, Span),
    /// With the left operand of `&&` or `||` done: unless it is this, the right one decides.
    Unless(bool, &'a Expression),
    Branch(&'a [Expression; 3]),
    Enter(FunctionId),
    /// Ends a call, and goes back to the frame that starts here.
    Leave(usize),
    /// Tries the first of the clauses on the topmost operands.
    Try(&'a [Clause], &'a Span),
    /// With a guard done, which is that of this alternative of the first clause.
    Guarded(&'a [Clause], &'a Span, u32),
    Bind(&'a Binding),
    /// With the message of an `error` done.
    Raise(Span),
}

#[derive(Clone, Copy)]
enum Slot<'a> {
    Unbound,
    Waiting(&'a Binding),
    Ready(Object),
}

pub(super) struct Machine<'a> {
    program: &'a Program,
    target: Target,
    budget: &'a mut Budget,
    heap: Heap<'a>,
    tasks: Vec<Task<'a>>,
    operands: Vec<Object>,
    /// The variables of every pending call. Those of the current one start at `frame`.
    slots: Vec<Slot<'a>>,
    frame: usize,
    /// Room for [`Self::matches`], kept to save allocation.
    unmatched: Vec<(&'a Pattern, Object)>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, target: Target, budget: &'a mut Budget) -> Self {
        let (tasks, operands, slots, frame, unmatched) = Default::default();
        let heap = Heap::new(&program.types);
        Self { program, target, budget, heap, tasks, operands, slots, frame, unmatched }
    }

    pub fn call(mut self, function: FunctionId, arguments: &[Value]) -> Result<Value, Stop> {
        self.operands.extend(arguments.iter().map(|argument| self.heap.load(argument)));
        self.tasks.push(Task::Enter(function));
        // The heap's addresses are 32 bits wide.
        let most_words = self.budget.words.min(1 << 31);
        while let Some(task) = self.tasks.pop() {
            self.budget.spend()?;
            self.perform(task)?;
            if self.heap.words() + self.tasks.len() + self.operands.len() + self.slots.len()
                > most_words
            {
                return Err(Stop::OutOfMemory);
            }
        }
        let result = self.pop();
        self.heap.flatten(result, self.budget)
    }

    fn pop(&mut self) -> Object {
        self.operands.pop().expect("each expression leaves an operand")
    }

    fn slot(&mut self, variable: Variable) -> &mut Slot<'a> {
        &mut self.slots[self.frame + variable.index()]
    }

    fn perform(&mut self, task: Task<'a>) -> Result<(), Stop> {
        match task {
            Task::Evaluate(expression) => self.evaluate(expression)?,
            Task::Construct(constructor) => {
                let first = self.operands.len() - self.program.types.arity(constructor);
                let object =
                    self.heap.build(Node::Constructor(constructor), self.operands.drain(first..));
                self.operands.push(object);
            }
            Task::Operate(operator, span) => {
                let result = self.operate(operator, span)?;
                self.operands.push(result);
            }
            Task::Unless(decisive, right) => match self.pop() {
                left if left.is_true() == decisive => self.operands.push(left),
                _ => self.tasks.push(Task::Evaluate(right)),
            },
            Task::Branch([_, yes, no]) => {
                let taken = if self.pop().is_true() { yes } else { no };
                self.tasks.push(Task::Evaluate(taken));
            }
            Task::Enter(function) => {
                if matches!(self.tasks.last(), Some(Task::Leave(_))) {
                    self.slots.truncate(self.frame);
                } else {
                    self.tasks.push(Task::Leave(self.frame));
                    self.frame = self.slots.len();
                }
                let function = &self.program.functions[function];
                self.slots.resize(self.frame + function.variables.len(), Slot::Unbound);
                self.tasks.push(Task::Try(&function.clauses, &function.span));
            }
            Task::Leave(frame) => {
                self.slots.truncate(self.frame);
                self.frame = frame;
            }
            Task::Try(clauses, span) => {
                let clause = clauses.first().ok_or(Stop::NoMatch(*span))?;
                let first = self.operands.len() - clause.patterns.len();
                if (first..)
                    .zip(&clause.patterns)
                    .all(|(at, pattern)| self.matches(pattern, self.operands[at]))
                {
                    self.postpone(&clause.body.bindings);
                    self.try_alternative(clauses, span, 0);
                } else {
                    self.tasks.push(Task::Try(&clauses[1..], span));
                }
            }
            Task::Guarded(clauses, span, alternative) => {
                if self.pop().is_true() {
                    self.commit(&clauses[0], alternative);
                } else {
                    self.try_alternative(clauses, span, alternative + 1);
                }
            }
            Task::Raise(span) => {
                let (mut message, mut rest) = (String::new(), self.pop());
                while let &[Object { node: Node::Char(code), .. }, tail] = self.heap.fields(rest) {
                    message.push(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER));
                    rest = tail;
                }
                return Err(Stop::Error(span, message));
            }
            Task::Bind(binding) => {
                let object = self.pop();
                if !self.matches(&binding.pattern, object) {
                    return Err(Stop::NoMatch(binding.pattern.span));
                }
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, expression: &'a Expression) -> Result<(), Stop> {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Variable(variable) => match *self.slot(*variable) {
                Slot::Ready(object) => self.operands.push(object),
                Slot::Waiting(binding) => {
                    self.tasks.push(Task::Evaluate(expression));
                    self.after([&binding.value], Task::Bind(binding));
                }
                Slot::Unbound => unreachable!("a variable is used only in its scope"),
            },
            ExpressionKind::Literal(literal) => {
                self.operands
                    .push(Object::atom(self.literal(*literal).ok_or(Stop::TooWide(span))?));
            }
            ExpressionKind::Construct(constructor, fields) => {
                self.after(fields, Task::Construct(*constructor))
            }
            ExpressionKind::Operate(operator @ (Operator::And | Operator::Or), operands) => {
                self.after([&operands[0]], Task::Unless(*operator == Operator::Or, &operands[1]));
            }
            ExpressionKind::Operate(operator, operands) => {
                self.after(operands, Task::Operate(*operator, span))
            }
            ExpressionKind::Call { inverted: true, .. } => return Err(Stop::Unsupported(span)),
            ExpressionKind::Call { function, arguments, .. } => {
                self.after(arguments, Task::Enter(*function))
            }
            ExpressionKind::Let(bindings, result) => {
                self.postpone(bindings);
                self.tasks.push(Task::Evaluate(result));
            }
            ExpressionKind::Case(subject, clauses) => {
                self.after([&**subject], Task::Try(clauses, &expression.span))
            }
            ExpressionKind::If(parts) => self.after([&parts[0]], Task::Branch(parts)),
            ExpressionKind::Error(message) => self.after([&**message], Task::Raise(span)),
        }
        Ok(())
    }

    /// Arranges to evaluate `operands` from left to right, and then to do `task`.
    fn after(
        &mut self,
        operands: impl IntoIterator<Item = &'a Expression, IntoIter: DoubleEndedIterator>,
        task: Task<'a>,
    ) {
        self.tasks.push(task);
        self.tasks.extend(operands.into_iter().rev().map(Task::Evaluate));
    }

    fn try_alternative(&mut self, clauses: &'a [Clause], span: &'a Span, index: u32) {
        match clauses[0].body.alternatives.get(index as usize).map(|each| &each.guard) {
            Some(Some(guard)) => self.after([guard], Task::Guarded(clauses, span, index)),
            Some(None) => self.commit(&clauses[0], index),
            None => self.tasks.push(Task::Try(&clauses[1..], span)),
        }
    }

    fn commit(&mut self, clause: &'a Clause, alternative: u32) {
        self.operands.truncate(self.operands.len() - clause.patterns.len());
        self.tasks.push(Task::Evaluate(&clause.body.alternatives[alternative as usize].result));
    }

    /// Leaves each binding to the first use of one of its variables.
    fn postpone(&mut self, bindings: &'a [Binding]) {
        for binding in bindings {
            let mut patterns = vec![&binding.pattern];
            while let Some(pattern) = patterns.pop() {
                if let PatternKind::Variable(variable) | PatternKind::Alias(variable, _) =
                    pattern.kind
                {
                    *self.slot(variable) = Slot::Waiting(binding);
                }
                patterns.extend(subpatterns(pattern));
            }
        }
    }

    /// Binds the pattern's variables on the way, even if it then fails.
    fn matches(&mut self, pattern: &'a Pattern, object: Object) -> bool {
        self.unmatched.clear();
        self.unmatched.push((pattern, object));
        while let Some((pattern, object)) = self.unmatched.pop() {
            match &pattern.kind {
                PatternKind::Wildcard => {}
                PatternKind::Variable(variable) => *self.slot(*variable) = Slot::Ready(object),
                PatternKind::Alias(variable, inner) => {
                    *self.slot(*variable) = Slot::Ready(object);
                    self.unmatched.push((inner, object));
                }
                PatternKind::Literal(literal) if self.literal(*literal) == Some(object.node) => {}
                PatternKind::Construct(constructor, fields)
                    if object.node == Node::Constructor(*constructor) =>
                {
                    self.unmatched
                        .extend(fields.iter().zip(self.heap.fields(object).iter().copied()));
                }
                PatternKind::Literal(_) | PatternKind::Construct(..) => return false,
            }
        }
        true
    }

    fn literal(&self, literal: Literal) -> Option<Node> {
        literal.fitted(self.target).map(Node::of_literal)
    }

    fn operate(&mut self, operator: Operator, span: Span) -> Result<Object, Stop> {
        let right = self.pop();
        let left = if operator.arity() == 1 { right } else { self.pop() };
        let [left, right] = match [left, right].map(|object| object.node.literal()) {
            [Some(left), Some(right)] => [left.value(), right.value()],
            _ if operator == Operator::Not => return Ok(Object::of_bool(!left.is_true())),
            _ => [self.heap.compare(left, right, self.budget)? as i128, 0],
        };
        let result = operator.compute(left, right, self.target);
        let result = result.map_err(|_| Stop::Undefined(operator, span))?;
        Ok(match operator.result() {
            Some(number) => Object::atom(Node::of_literal(number.literal(result))),
            None => Object::of_bool(result != 0),
        })
    }
}
