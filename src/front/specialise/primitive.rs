//! Literals, constructors and built-in functions, at the types that a copy uses them at.

use super::closure::{Closure, Data, Value};
use super::derived::is_derived;
use super::{Lowering, Made};
use crate::front::built_in::Primitive;
use crate::front::infer::no_instance;
use crate::front::table::TypeId;
use crate::front::tree::Head;
use crate::ir::program::{
    Arithmetic, Body, Clause, ConstructorId, DataId, ExpressionKind, Guarded, Literal, Number,
    Operator,
};
use crate::support::source::{Diagnostic, Span};

fn truth(value: bool) -> ExpressionKind {
    ExpressionKind::Construct(ConstructorId::of_bool(value), vec![])
}

fn operation(operator: Operator, operands: Vec<Data>) -> ExpressionKind {
    ExpressionKind::Operate(operator, operands.into_iter().map(|it| it.expression).collect())
}

/// The result of an operation on small constants, which is the same on every target.
fn folded(operator: Operator, operands: &[Data]) -> Option<ExpressionKind> {
    let small = |operand: &Data| match operand.expression.kind {
        ExpressionKind::Literal(Literal::Int(number)) => i8::try_from(number).ok().map(i128::from),
        _ => None,
    };
    let (left, right) = (small(operands.first()?)?, small(operands.last()?)?);
    let is_exact = operator.arithmetic().is_none_or(|(it, _)| !it.shifts() && !it.rotates());
    let result =
        operator.compute(left, right, revtail_isa::Target::Bob).ok().filter(|_| is_exact)?;
    Some(match operator.result() {
        Some(number) => ExpressionKind::Literal(number.literal(result)),
        None => truth(result != 0),
    })
}

impl Lowering<'_, '_> {
    /// The number type that `of_type` must be for the use at `span`.
    fn number(&self, of_type: TypeId, span: Span) -> Made<Number> {
        let number = self.table.as_number(of_type).filter(|&it| it != Number::Char);
        number.ok_or_else(|| {
            no_instance("Num", &self.show_type(of_type)).at(span, "this needs it to be")
        })
    }

    fn is_bool(&self, of_type: TypeId) -> bool {
        self.table.as_data(of_type) == Some(DataId::BOOL)
    }

    pub(super) fn literal(
        &self,
        literal: Literal,
        of_type: TypeId,
        span: Span,
    ) -> Made<ExpressionKind> {
        Ok(ExpressionKind::Literal(match literal {
            Literal::Char(_) => literal,
            // The library's functions on bits serve `Bool` as a number of one bit.
            _ if self.is_bool(of_type) => return Ok(truth(literal.value() & 1 == 1)),
            _ => match self.number(of_type, span)? {
                // A literal that is too large for an `Int` stays so, rather than wrap.
                Number::Int if matches!(literal, Literal::Sized(..)) => Literal::Int(i64::MAX),
                Number::Int => literal,
                number => number.literal(literal.value()),
            },
        }))
    }

    pub(super) fn constant(&mut self, number: Number, value: i128, span: Span) -> Data {
        let of_type = self.table.number(number);
        self.make(ExpressionKind::Literal(number.literal(value)), of_type, span)
    }

    pub(super) fn test(&mut self, operator: Operator, operands: [Data; 2], span: Span) -> Data {
        let bool = self.table.data(DataId::BOOL, &[]);
        self.make(operation(operator, operands.into()), bool, span)
    }

    /// `closure` has all its arguments, and gives a `result`.
    pub(super) fn primitive(&mut self, closure: Closure, result: TypeId) -> Made<Data> {
        let (head, span) = (closure.callee.head, closure.span);
        if is_derived(head) {
            return self.call(closure, None);
        }
        let mut arguments = closure.arguments.into_iter();
        let kind = match head {
            Head::Primitive(Primitive::Seq) => {
                let [first, second] = [(); 2].map(|()| arguments.next().expect("it has two"));
                return self.sequence(first, second, arguments, span);
            }
            Head::Error => {
                let message = self.reify(arguments.next().expect("it has a message"))?;
                ExpressionKind::Error(Box::new(message.expression))
            }
            _ => {
                let operands = arguments.map(|it| self.reify(it)).collect::<Made<Vec<_>>>()?;
                match head {
                    Head::Constructor(id) => ExpressionKind::Construct(
                        id,
                        operands.into_iter().map(|it| it.expression).collect(),
                    ),
                    Head::Operator(operator) => self.operate(operator, operands, span)?,
                    Head::Primitive(primitive) => {
                        self.on_numbers(primitive, operands, result, span)?
                    }
                    _ => unreachable!("the rest take functions, and `reduce` applies those"),
                }
            }
        };
        Ok(self.make(kind, result, span))
    }

    /// `case first of v | v == v -> second rest`
    fn sequence(
        &mut self,
        first: Value,
        second: Value,
        rest: impl Iterator<Item = Value>,
        span: Span,
    ) -> Made<Data> {
        let earlier = self.frame.floating.len();
        let result = self.apply_all(second, rest)?;
        let result = self.enclose(result, earlier, span)?;
        let Value::Data(first) = first else { return Ok(result) };
        let (pattern, forced) = self.fresh("forced", first.of_type, span);
        let guard = Some(self.test(Operator::Equal, [forced.clone(), forced], span).expression);
        let alternatives = vec![Guarded { guard, result: result.expression, span }];
        let body = Body { bindings: vec![], alternatives };
        let clauses = vec![Clause { patterns: vec![pattern], body, span }];
        Ok(self.make(
            ExpressionKind::Case(Box::new(first.expression), clauses),
            result.of_type,
            span,
        ))
    }

    fn operate(
        &mut self,
        operator: Operator,
        operands: Vec<Data>,
        span: Span,
    ) -> Made<ExpressionKind> {
        let of_type = operands[0].of_type;
        if let Some(constant) = self.scope.site.and_then(|_| folded(operator, &operands)) {
            return Ok(constant);
        }
        let Some((arithmetic, _)) = operator.arithmetic() else {
            if self.table.holds_function(of_type) {
                return Err(Diagnostic::error("a value that holds a function cannot be compared")
                    .at(span, format!("this compares two of type `{}`", self.show_type(of_type)))
                    .help("compare the parts that are data"));
            }
            if let (true, [left, right]) = (self.holds_own_order(of_type), &operands[..]) {
                let operands = [left.clone(), right.clone()];
                return Ok(self.compare_by_own_order(operator, operands, span)?.expression.kind);
            }
            return Ok(operation(operator, operands));
        };
        if self.is_bool(of_type) {
            return self.on_truth_values(arithmetic, operands, span);
        }
        Ok(operation(arithmetic.at(self.number(of_type, span)?), operands))
    }

    fn on_truth_values(
        &mut self,
        arithmetic: Arithmetic,
        mut operands: Vec<Data>,
        span: Span,
    ) -> Made<ExpressionKind> {
        let operator = match arithmetic {
            Arithmetic::BitAnd | Arithmetic::Multiply => Operator::And,
            Arithmetic::BitOr => Operator::Or,
            Arithmetic::Xor | Arithmetic::Add | Arithmetic::Subtract => Operator::NotEqual,
            Arithmetic::Complement => Operator::Not,
            _ if arithmetic.shifts() => {
                let compared = [operands.swap_remove(1), self.constant(Number::Int, 0, span)];
                operands.push(self.test(Operator::Equal, compared, span));
                Operator::And
            }
            _ if arithmetic.divides() => return Err(no_instance("Num", "Bool").at(span, "")),
            _ => return Ok(operands.swap_remove(0).expression.kind),
        };
        Ok(operation(operator, operands))
    }

    fn on_numbers(
        &mut self,
        primitive: Primitive,
        mut operands: Vec<Data>,
        result: TypeId,
        span: Span,
    ) -> Made<ExpressionKind> {
        let given = operands.first().map_or(result, |it| it.of_type);
        let (from, to) = match primitive {
            Primitive::Ord => (Number::Char, Number::Int),
            Primitive::Chr => (Number::Int, Number::Char),
            Primitive::FromIntegral => (self.number(given, span)?, self.number(result, span)?),
            Primitive::IsSigned if self.is_bool(given) => return Ok(truth(false)),
            Primitive::IsSigned => return Ok(truth(self.number(given, span)?.is_signed())),
            Primitive::BitSize => return self.bit_size(given, span),
            _ => return self.bound(primitive == Primitive::MaxBound, result, span),
        };
        Ok(match operands[0].expression.kind {
            _ if from == to => operands.swap_remove(0).expression.kind,
            // So that `ord 'a'` is a constant to the checker, on a target that it fits.
            ExpressionKind::Literal(literal)
                if (0..=i16::MAX.into()).contains(&literal.value()) =>
            {
                ExpressionKind::Literal(to.literal(literal.value()))
            }
            _ => operation(Operator::Convert(from, to), operands),
        })
    }

    fn bit_size(&mut self, of_type: TypeId, span: Span) -> Made<ExpressionKind> {
        let fixed =
            if self.is_bool(of_type) { Some(1) } else { self.number(of_type, span)?.fixed_width() };
        if let Some(width) = fixed {
            return Ok(ExpressionKind::Literal(Literal::Int(width.into())));
        }
        // The target is not known yet: `if shiftL 1 16 == 0 then 16 else 32`.
        let [zero, one, narrow, wide] =
            [0, 1, 16, 32].map(|it| self.constant(Number::Int, it, span));
        let shift = operation(Operator::ShiftLeft, vec![one, narrow.clone()]);
        let shifted = self.make(shift, zero.of_type, span);
        let is_narrow = self.test(Operator::Equal, [shifted, zero], span);
        Ok(ExpressionKind::If(Box::new([is_narrow, narrow, wide].map(|it| it.expression))))
    }

    fn bound(&mut self, is_greatest: bool, of_type: TypeId, span: Span) -> Made<ExpressionKind> {
        if let Some(data) = self.table.as_data(of_type) {
            let all = &self.resolved.types.data[data].constructors;
            return Ok(ExpressionKind::Construct(
                all[if is_greatest { all.len() - 1 } else { 0 }],
                vec![],
            ));
        }
        let number = self.number(of_type, span)?;
        if number.fixed_width().is_some() {
            let range = number.range(revtail_isa::Target::Pisa);
            let bound = if is_greatest { range.end() } else { range.start() };
            return Ok(ExpressionKind::Literal(number.literal(*bound)));
        }
        // The target is not known yet. The least `Int` has only its top bit set.
        let [zero, one] = [0, 1].map(|it| self.constant(number, it, span));
        let least = match number {
            Number::Int => operation(Operator::RotateRight, vec![one.clone(), one]),
            _ => zero.expression.kind,
        };
        if !is_greatest {
            return Ok(least);
        }
        Ok(operation(Arithmetic::Complement.at(number), vec![self.make(least, of_type, span)]))
    }
}
