//! Functions as values at compile time: applying them, composing them and inverting them.

use std::rc::Rc;

use super::{Lowering, Made};
use crate::front::table::TypeId;
use crate::front::tree::{Head, Resolved};
use crate::ir::program::{Expression, ExpressionKind, Variable};
use crate::support::source::{Diagnostic, Span};

#[derive(Clone)]
pub(super) enum Value {
    /// Known at run time. It may be of a function type.
    Data(Data),
    Function(Closure),
}

#[derive(Clone)]
pub(super) struct Data {
    pub expression: Expression,
    pub of_type: TypeId,
}

/// A function that has fewer arguments than its type allows.
#[derive(Clone)]
pub(super) struct Closure {
    pub callee: Rc<Callee>,
    /// What it captures, then what it is given.
    pub arguments: Vec<Value>,
    /// The place of the call that it will become.
    pub span: Span,
}

/// A name, as it is used in one place.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Callee {
    /// Never a method: that is replaced by its instance's function.
    pub head: Head,
    /// Without what it captures.
    pub of_type: TypeId,
    /// For a local function, what the type variables of the definitions round it stand for.
    pub outer: Vec<TypeId>,
    /// For a function of the library, the user's call that leads to it.
    pub site: Option<Span>,
    /// Whether it is used by a function that it leads back to.
    pub is_recursive: bool,
}

/// What is known of a value at compile time.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Knowledge {
    Data(TypeId),
    Function(Rc<Callee>, Vec<Knowledge>),
}

impl Callee {
    pub fn plain(head: Head, of_type: TypeId) -> Self {
        Self { head, of_type, outer: vec![], site: None, is_recursive: false }
    }
}

impl Knowledge {
    pub fn functions(&self) -> usize {
        match self {
            Knowledge::Data(_) => 0,
            Knowledge::Function(_, held) => {
                1 + held.iter().map(Knowledge::functions).sum::<usize>()
            }
        }
    }

    /// Adds the names of its functions, as they are written from left to right.
    pub fn names(&self, resolved: &Resolved<'_>, names: &mut Vec<String>) {
        if let Knowledge::Function(callee, held) = self {
            let head = callee.head;
            if !matches!(head, Head::Compose | Head::Apply | Head::Section) || held.is_empty() {
                names.push(head.text(resolved).into());
            }
            held.iter().for_each(|shape| shape.names(resolved, names));
        }
    }

    /// Adds the types of the data in it.
    pub fn leaves(&self, types: &mut Vec<TypeId>) {
        match self {
            Knowledge::Data(of_type) => types.push(*of_type),
            Knowledge::Function(_, held) => held.iter().for_each(|shape| shape.leaves(types)),
        }
    }

    /// The value of this shape that holds the next of `data`. It undoes [`Value::unpack`].
    pub fn pack(&self, data: &mut impl Iterator<Item = Data>, span: Span) -> Value {
        match self {
            Knowledge::Data(_) => Value::Data(data.next().expect("the call unpacked this shape")),
            Knowledge::Function(callee, held) => {
                let arguments = held.iter().map(|shape| shape.pack(data, span)).collect();
                Value::Function(Closure { callee: callee.clone(), arguments, span })
            }
        }
    }
}

impl Data {
    /// Whether a copy of it costs nothing to compute.
    pub fn is_atom(&self) -> bool {
        match &self.expression.kind {
            ExpressionKind::Variable(_) | ExpressionKind::Literal(_) => true,
            ExpressionKind::Construct(_, fields) => fields.is_empty(),
            _ => false,
        }
    }
}

impl Value {
    pub fn shape(&self) -> Knowledge {
        match self {
            Value::Data(data) => Knowledge::Data(data.of_type),
            Value::Function(it) => Knowledge::Function(
                it.callee.clone(),
                it.arguments.iter().map(Value::shape).collect(),
            ),
        }
    }

    pub fn unpack(self, data: &mut Vec<Expression>) {
        match self {
            Value::Data(it) => data.push(it.expression),
            Value::Function(it) => it.arguments.into_iter().for_each(|held| held.unpack(data)),
        }
    }

    pub fn holds_only_atoms(&self) -> bool {
        match self {
            Value::Data(data) => data.is_atom(),
            Value::Function(closure) => closure.arguments.iter().all(Value::holds_only_atoms),
        }
    }

    /// Moves all its parts to `span`, if there is one. Counts them, and the functions among them.
    pub fn move_to(&mut self, span: Option<Span>) -> (usize, usize) {
        match self {
            Value::Data(Data { expression, .. }) => {
                expression.span = span.unwrap_or(expression.span);
                (1, 0)
            }
            Value::Function(closure) => {
                closure.span = span.unwrap_or(closure.span);
                let counts = closure.arguments.iter_mut().map(|held| held.move_to(span));
                counts.fold((1, 1), |all, held| (all.0 + held.0, all.1 + held.1))
            }
        }
    }
}

impl Closure {
    pub fn new(callee: Callee, arguments: Vec<Value>, span: Span) -> Self {
        Self { callee: Rc::new(callee), arguments, span }
    }

    fn pop(&mut self) -> Value {
        self.arguments.pop().expect("its arguments were counted")
    }
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn captured(&self, head: Head) -> &'a [Variable] {
        match head {
            Head::Definition(id) => &self.survey.surroundings[id].captured,
            _ => &[],
        }
    }

    /// The type that is left of a callee when it holds this many values.
    pub(super) fn type_after(&self, callee: &Callee, held: usize) -> TypeId {
        let result = |of_type, _| self.table.arrow(of_type).expect("it was given an argument")[1];
        (self.captured(callee.head).len()..held).fold(callee.of_type, result)
    }

    pub(super) fn type_of(&self, value: &Value) -> TypeId {
        match value {
            Value::Data(data) => data.of_type,
            Value::Function(closure) => self.type_after(&closure.callee, closure.arguments.len()),
        }
    }

    /// For a value of a function type. One that is data is applied by `$`.
    fn closure(&mut self, function: Value) -> Closure {
        match function {
            Value::Function(closure) => closure,
            Value::Data(data) => {
                let (of_type, span) =
                    (self.table.function(&[data.of_type], data.of_type), data.expression.span);
                Closure::new(Callee::plain(Head::Apply, of_type), vec![Value::Data(data)], span)
            }
        }
    }

    pub(super) fn apply(&mut self, function: Value, argument: Value) -> Made<Value> {
        self.apply_at(function, argument, None)
    }

    /// `span` is that of the application, if the source spells it out.
    pub(super) fn apply_at(
        &mut self,
        function: Value,
        argument: Value,
        span: Option<Span>,
    ) -> Made<Value> {
        let mut closure = self.closure(function);
        closure.span = span.unwrap_or(closure.span);
        closure.arguments.push(argument);
        self.reduce(closure)
    }

    pub(super) fn apply_all(
        &mut self,
        function: Value,
        arguments: impl IntoIterator<Item = Value>,
    ) -> Made<Value> {
        arguments.into_iter().try_fold(function, |function, it| self.apply(function, it))
    }

    /// The closure's result if it has all its arguments, or else itself.
    pub(super) fn reduce(&mut self, mut closure: Closure) -> Made<Value> {
        match (closure.callee.head, &closure.arguments[..]) {
            (Head::Apply, [Value::Function(_)]) => return Ok(closure.pop()),
            (Head::Compose, [_, _, _]) => {
                let (argument, inner, outer) = (closure.pop(), closure.pop(), closure.pop());
                let middle = self.apply(inner, argument)?;
                return self.apply(outer, middle);
            }
            (Head::Section, [_, _, _]) => {
                let (left, right, operator) = (closure.pop(), closure.pop(), closure.pop());
                return self.apply_all(operator, [left, right]);
            }
            (Head::Invert, [_, _]) => return self.reduce_inverse(closure),
            _ => {}
        }
        let result = self.type_after(&closure.callee, closure.arguments.len());
        if self.table.arrow(result).is_some() {
            return Ok(Value::Function(closure));
        }
        let data = match closure.callee.head {
            Head::Definition(id) if self.is_inlined(id) => self.inline(id, closure)?,
            Head::Definition(_) | Head::Apply => self.call(closure, None)?,
            _ => self.primitive(closure, result)?,
        };
        Ok(Value::Data(data))
    }

    /// Whether one more argument makes `function` data.
    fn lacks_one(&self, function: &Value) -> bool {
        let result = self.table.arrow(self.type_of(function)).map(|[_, result]| result);
        result.is_some_and(|result| self.table.arrow(result).is_none())
    }

    /// `invert function argument`
    fn reduce_inverse(&mut self, mut closure: Closure) -> Made<Value> {
        let (rest, span) = (self.type_after(&closure.callee, 2), closure.span);
        let (argument, function) = (closure.pop(), closure.pop());
        let (parameters, result) = self.table.spine(self.type_of(&function));
        // A type variable may hide more arguments than inference saw.
        let (mut swapped, last) = self.table.spine(self.type_after(&closure.callee, 1));
        let given = std::mem::replace(swapped.last_mut().expect("it has an argument"), last);
        if swapped != parameters
            || self.table.holds_function(given)
            || self.table.holds_function(last)
            || given != result
        {
            return Err(Diagnostic::error("`invert` needs a function whose last argument is data")
                .at(span, format!("here its type is `{}`", self.show_type(self.type_of(&function))))
                .help("neither the last argument nor the result may hold a function"));
        }
        if self.lacks_one(&function) {
            return self.apply_inverse(function, argument, span);
        }
        let partial = self.apply(function, argument)?;
        let of_type = self.table.function(&[self.type_of(&partial)], rest);
        Ok(Value::Function(Closure::new(Callee::plain(Head::Invert, of_type), vec![partial], span)))
    }

    /// The last argument that makes `function` give `result`.
    fn apply_inverse(&mut self, function: Value, result: Value, span: Span) -> Made<Value> {
        let mut closure = self.closure(function);
        match closure.callee.head {
            Head::Invert => self.apply(closure.pop(), result),
            Head::Compose => {
                let (inner, outer) = (closure.pop(), closure.pop());
                if !self.lacks_one(&inner) {
                    return Err(Diagnostic::error(
                        "this composition cannot be inverted step by step",
                    )
                    .at(span, "one step hands the next a function, not data")
                    .help("give the composition a name, and invert that"));
                }
                let middle = self.apply_inverse(outer, result, span)?;
                self.apply_inverse(inner, middle, span)
            }
            _ => {
                let result = self.reify(result)?;
                self.call(Closure { span, ..closure }, Some(result)).map(Value::Data)
            }
        }
    }
}
