//! Evaluates terms by need, and each at most once in one scope.

use rustc_hash::FxHashMap;

use super::heap::Object;
use super::machine::Machine;
use super::{Claim, Stop};
use crate::ir::core::{Cause, Term, TermKind, Variable};
use crate::ir::program::{ConstructorId, Literal, Operator};
use crate::support::source::Span;
use crate::support::stack::deep;

/// The rule in which a term stands, or a call of a helper.
struct Scope<'a> {
    /// Where a failure is reported.
    span: Span,
    parameters: &'a [Variable],
    arguments: &'a [Term],
    /// The scope of `arguments`.
    caller: Option<&'a Scope<'a>>,
    /// Its place in `Machine::evaluated`.
    depth: usize,
}

impl Machine<'_> {
    /// The caller holds the result.
    pub fn evaluate(&mut self, term: Term, span: Span) -> Result<Object, Stop> {
        let scope = Scope { span, parameters: &[], arguments: &[], caller: None, depth: 0 };
        let result = self.within(term, &scope).map(|object| self.heap.hold(object));
        self.temporaries.drain(..).for_each(|object| self.heap.release(object));
        result
    }

    pub fn holds(&mut self, guard: Term, span: Span) -> Result<bool, Stop> {
        Ok(guard == Term::TRUE || self.evaluate(guard, span)?.is(ConstructorId::TRUE))
    }

    fn within(&mut self, term: Term, scope: &Scope) -> Result<Object, Stop> {
        if self.evaluated.len() == scope.depth {
            self.evaluated.push(FxHashMap::default());
        }
        self.open_scopes = scope.depth + 1;
        let result = self.need(term, scope);
        self.evaluated[scope.depth].clear();
        self.open_scopes = scope.depth;
        result
    }

    fn need(&mut self, term: Term, scope: &Scope) -> Result<Object, Stop> {
        match self.core.terms[term] {
            TermKind::Literal(literal) => return self.temporary(literal),
            TermKind::Variable(variable) if scope.caller.is_none() => {
                return self.variables.read(variable);
            }
            _ => {}
        }
        if let Some(&object) = self.evaluated[scope.depth].get(&term) {
            return Ok(object);
        }
        self.meter.step()?;
        let object = deep(|| self.compute(term, scope))?;
        self.evaluated[scope.depth].insert(term, object);
        Ok(object)
    }

    fn is_true(&mut self, term: Term, scope: &Scope) -> Result<bool, Stop> {
        Ok(self.need(term, scope)?.is(ConstructorId::TRUE))
    }

    fn compute(&mut self, term: Term, scope: &Scope) -> Result<Object, Stop> {
        let terms = &self.core.terms;
        match &terms[term] {
            TermKind::Literal(literal) => self.temporary(*literal),
            TermKind::Variable(variable) => {
                let place = scope.parameters.iter().position(|each| each == variable);
                match place.zip(scope.caller) {
                    Some((place, caller)) => self.need(scope.arguments[place], caller),
                    None => self.variables.read(*variable),
                }
            }
            TermKind::Construct(constructor, fields) => {
                let fields = fields.iter().map(|&field| self.need(field, scope));
                let fields = fields.collect::<Result<Vec<_>, _>>()?;
                fields.iter().for_each(|&field| _ = self.heap.hold(field));
                let object = self.heap.construct(*constructor, &fields)?;
                self.temporaries.extend((!fields.is_empty()).then_some(object));
                Ok(object)
            }
            TermKind::Operate(operator, operands) => self.operate(*operator, operands, scope),
            TermKind::Is(value, constructor) => {
                Ok(Object::of_bool(self.need(*value, scope)?.is(*constructor)))
            }
            TermKind::Field(value, constructor, index) => match self.need(*value, scope)? {
                object if object.is(*constructor) => Ok(self.heap.fields(object)[*index]),
                _ => Err(Stop::failed(scope.span, Cause::Mismatch)),
            },
            TermKind::If([condition, then, otherwise]) => {
                let chosen = if self.is_true(*condition, scope)? { then } else { otherwise };
                self.need(*chosen, scope)
            }
            TermKind::Call(helper, arguments) => {
                let helper = &terms.helpers[*helper];
                let inner = Scope {
                    span: scope.span,
                    parameters: &helper.parameters,
                    arguments,
                    caller: Some(scope),
                    depth: self.open_scopes,
                };
                self.within(helper.body, &inner)
            }
            TermKind::Unmatched(span) => Err(Stop::failed(*span, Cause::NoClause)),
        }
    }

    fn operate(&mut self, operator: Operator, on: &[Term], scope: &Scope) -> Result<Object, Stop> {
        use Operator::*;
        let (first, last) = (on[0], on[on.len() - 1]);
        let truth = match operator {
            And => self.is_true(first, scope)? && self.is_true(last, scope)?,
            Or => self.is_true(first, scope)? || self.is_true(last, scope)?,
            Not => !self.is_true(first, scope)?,
            _ => {
                let (left, right) = (self.need(first, scope)?, self.need(last, scope)?);
                if operator.result().is_some() {
                    let result = self.calculate(operator, &[left, right], scope.span)?;
                    return self.temporary(result);
                }
                let order = self.heap.compare(left, right, &mut self.meter)?;
                operator.compute(order as i128, 0, self.core.terms.target) == Ok(1)
            }
        };
        Ok(Object::of_bool(truth))
    }

    /// Applies an operator that gives a number.
    pub fn calculate(
        &self,
        operator: Operator,
        on: &[Object],
        span: Span,
    ) -> Result<Literal, Stop> {
        let numbers = [on[0], on[on.len() - 1]].map(|object| self.heap.literal(object));
        let ([Some(left), Some(right)], Some(number)) = (numbers, operator.result()) else {
            return Err(Stop::Broken(span, Claim::WellFormed));
        };
        match operator.compute(left.value(), right.value(), self.core.terms.target) {
            Ok(result) => Ok(number.literal(result)),
            Err(undefined) => Err(Stop::failed(span, undefined.into())),
        }
    }

    /// A number that lasts until the whole term is evaluated.
    fn temporary(&mut self, literal: Literal) -> Result<Object, Stop> {
        let object = self.heap.number(literal)?;
        self.temporaries.extend((!self.heap.fields(object).is_empty()).then_some(object));
        Ok(object)
    }
}
