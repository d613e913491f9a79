//! Functions as values at compile time: applying them, composing them and inverting them.

use super::{Lowering, Made};
use crate::front::built_in::operands;
use crate::front::tree::{Head, Resolved};
use crate::ir::program::{Expression, ExpressionKind};
use crate::support::source::{Diagnostic, Span};

#[derive(Clone)]
pub(super) enum Value {
    Data(Expression),
    Function(Closure),
}

/// A function that has fewer arguments than it takes.
#[derive(Clone)]
pub(super) struct Closure {
    pub head: Head,
    pub arguments: Vec<Value>,
    /// The place of the call that it will become.
    pub span: Span,
}

/// What is known of a value at compile time.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Data,
    Function(Head, Vec<Shape>),
}

impl Shape {
    pub fn functions(&self) -> usize {
        match self {
            Shape::Data => 0,
            Shape::Function(_, held) => 1 + held.iter().map(Shape::functions).sum::<usize>(),
        }
    }

    /// Adds the names of its functions, as they are written from left to right.
    pub fn names(&self, resolved: &Resolved<'_>, names: &mut Vec<String>) {
        if let Shape::Function(head, held) = self {
            if !matches!(head, Head::Compose | Head::Apply | Head::Section) || held.is_empty() {
                names.push(head.text(resolved).into());
            }
            held.iter().for_each(|shape| shape.names(resolved, names));
        }
    }

    /// The value of this shape that holds the next of `data`. It undoes [`Value::unpack`].
    pub fn pack(&self, data: &mut impl Iterator<Item = Expression>, span: Span) -> Value {
        match self {
            Shape::Data => Value::Data(data.next().expect("the call unpacked this shape")),
            Shape::Function(head, held) => {
                let arguments = held.iter().map(|shape| shape.pack(data, span)).collect();
                Value::Function(Closure { head: *head, arguments, span })
            }
        }
    }
}

impl Value {
    pub fn shape(&self) -> Shape {
        match self {
            Value::Data(_) => Shape::Data,
            Value::Function(it) => {
                Shape::Function(it.head, it.arguments.iter().map(Value::shape).collect())
            }
        }
    }

    pub fn unpack(self, data: &mut Vec<Expression>) {
        match self {
            Value::Data(expression) => data.push(expression),
            Value::Function(it) => it.arguments.into_iter().for_each(|held| held.unpack(data)),
        }
    }

    /// Moves all its parts to `span`, and counts them.
    pub fn place(&mut self, span: Span) -> usize {
        match self {
            Value::Data(expression) => {
                expression.span = span;
                1
            }
            Value::Function(closure) => {
                closure.span = span;
                1 + closure.arguments.iter_mut().map(|held| held.place(span)).sum::<usize>()
            }
        }
    }

    pub fn data(self) -> Expression {
        match self {
            Value::Data(expression) => expression,
            Value::Function(_) => unreachable!("inference lets no function stand for data"),
        }
    }

    pub fn closure(self) -> Closure {
        match self {
            Value::Function(closure) => closure,
            Value::Data(_) => unreachable!("inference lets only functions be applied"),
        }
    }
}

impl Closure {
    fn pop(&mut self) -> Value {
        self.arguments.pop().expect("its arguments were counted")
    }
}

impl Lowering<'_, '_> {
    /// How many arguments make a closure of `head` do something.
    pub(super) fn arity(&self, head: Head) -> usize {
        match head {
            Head::Definition(id) => {
                self.captured(head).len() + self.typing.arities[id].unwrap_or(0)
            }
            Head::Constructor(id) => self.resolved.types.arity(id),
            Head::Operator(operator) => operands(operator),
            Head::Apply | Head::Error => 1,
            Head::Invert => 2,
            Head::Compose | Head::Section => 3,
        }
    }

    pub(super) fn apply(&mut self, function: Value, argument: Value) -> Made<Value> {
        let mut closure = function.closure();
        closure.arguments.push(argument);
        self.reduce(closure)
    }

    /// The closure's result if it has all its arguments, or else itself.
    pub(super) fn reduce(&mut self, mut closure: Closure) -> Made<Value> {
        if closure.arguments.len() < self.arity(closure.head) {
            return Ok(Value::Function(closure));
        }
        let span = closure.span;
        let data = |closure: Closure| closure.arguments.into_iter().map(Value::data).collect();
        let kind = match closure.head {
            Head::Definition(_) => return self.call(closure, false).map(Value::Data),
            Head::Constructor(id) => ExpressionKind::Construct(id, data(closure)),
            Head::Operator(operator) => ExpressionKind::Operate(operator, data(closure)),
            Head::Apply => return Ok(closure.pop()),
            Head::Error => ExpressionKind::Error(Box::new(closure.pop().data())),
            Head::Compose => {
                let (argument, inner, outer) = (closure.pop(), closure.pop(), closure.pop());
                let middle = self.apply(inner, argument)?;
                return self.apply(outer, middle);
            }
            Head::Section => {
                let (left, right, operator) = (closure.pop(), closure.pop(), closure.pop());
                let partial = self.apply(operator, left)?;
                return self.apply(partial, right);
            }
            Head::Invert => {
                let (argument, function) = (closure.pop(), closure.pop());
                if self.lacks(&function, 1) {
                    return self.apply_inverse(function.closure(), argument, span);
                }
                closure.arguments.push(self.apply(function, argument)?);
                return Ok(Value::Function(closure));
            }
        };
        Ok(Value::Data(Expression { of_type: crate::ir::program::Type::Int, kind, span }))
    }

    /// Whether `count` more arguments, the last of which is data, make `function` data.
    fn lacks(&self, function: &Value, count: usize) -> bool {
        let Value::Function(Closure { head, arguments, .. }) = function else { return false };
        match (head, &arguments[..]) {
            (Head::Compose, [outer, _]) | (Head::Invert, [outer]) => self.lacks(outer, count),
            (Head::Compose, [outer]) => count > 1 && self.lacks(outer, count - 1),
            (Head::Section, [operator, _]) => self.lacks(operator, count + 1),
            (Head::Compose | Head::Invert | Head::Section | Head::Apply, _) => false,
            _ => arguments.len() + count == self.arity(*head),
        }
    }

    /// The last argument that makes `closure` give `result`.
    fn apply_inverse(&mut self, mut closure: Closure, result: Value, span: Span) -> Made<Value> {
        match closure.head {
            Head::Invert => self.apply(closure.pop(), result),
            Head::Compose => {
                let (inner, outer) = (closure.pop(), closure.pop());
                if !self.lacks(&inner, 1) {
                    return Err(Diagnostic::error(
                        "this composition cannot be inverted step by step",
                    )
                    .at(span, "one step hands the next a function, not data")
                    .help("give the composition a name, and invert that"));
                }
                let middle = self.apply_inverse(outer.closure(), result, span)?;
                self.apply_inverse(inner.closure(), middle, span)
            }
            _ => {
                closure.arguments.push(result);
                self.call(Closure { span, ..closure }, true).map(Value::Data)
            }
        }
    }
}
