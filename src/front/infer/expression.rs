//! Checks expressions and patterns against the type that their place calls for.

use super::mismatch::Because;
use super::{Checked, Inference};
use crate::front::term::{Class, Term};
use crate::front::tree::{Expression, ExpressionKind, Head};
use crate::front::unify::Solver;
use crate::ir::program::{Pattern, PatternKind};
use crate::support::source::{Diagnostic, Span};

/// `invert` swaps a function's last argument with its result, so it must know which is the last.
pub(super) struct Inversion {
    function: Term,
    inverse: Term,
    span: Span,
}

impl Inference<'_, '_> {
    pub(super) fn pattern(
        &mut self,
        pattern: &Pattern,
        term: &Term,
        because: Because<'_>,
    ) -> Checked {
        match &pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Variable(variable) => self.variables[*variable] = term.clone(),
            PatternKind::Alias(variable, inner) => {
                self.variables[*variable] = term.clone();
                self.pattern(inner, term, because)?;
            }
            PatternKind::Literal(literal) => {
                self.expect(pattern.span, &Solver::literal(*literal), term, because)?;
            }
            PatternKind::Construct(id, patterns) => {
                let (fields, made) =
                    self.solver.constructor(*id, &self.resolved.types, pattern.span)?;
                self.expect(pattern.span, &made, term, because)?;
                for (pattern, field) in patterns.iter().zip(&fields) {
                    self.pattern(pattern, field, because)?;
                }
            }
        }
        Ok(())
    }

    /// Checks one of several results, and gives the reason that the next must have its type.
    pub(super) fn branch<'b>(
        &mut self,
        result: &Expression,
        term: &Term,
        because: Because<'b>,
    ) -> Checked<Because<'b>> {
        let was_open = matches!(self.solver.shallow(term), Term::Unknown(_));
        self.check(result, term, because)?;
        Ok(if was_open { Because::Branch(result.span) } else { because })
    }

    pub(super) fn check(
        &mut self,
        expression: &Expression,
        term: &Term,
        because: Because<'_>,
    ) -> Checked {
        let span = expression.span;
        let found = match &expression.kind {
            ExpressionKind::Variable(variable) => self.variables[*variable].clone(),
            ExpressionKind::Literal(literal) => Solver::literal(*literal),
            ExpressionKind::Head(head) => self.head(*head, span)?,
            ExpressionKind::Apply(function, arguments) => {
                if let ExpressionKind::Head(Head::Constructor(id)) = function.kind
                    && self.resolved.types.arity(id) == arguments.len()
                    && let Term::Data(data, _) = self.solver.shallow(term)
                    && data == self.resolved.types.constructors[id].data
                {
                    // Taking the type from outside puts an error on the field that is wrong.
                    let (fields, made) = self.solver.constructor(id, &self.resolved.types, span)?;
                    self.expect(span, &made, term, because)?;
                    let because =
                        if made.parts().is_empty() { Because::Field(id) } else { because };
                    let mut pairs = arguments.iter().zip(&fields);
                    return pairs.try_for_each(|(it, field)| self.check(it, field, because));
                }
                self.application(function, arguments)?
            }
            ExpressionKind::Let(block, body) => {
                self.block(block)?;
                return self.check(body, term, because);
            }
            ExpressionKind::Case(subject, clauses) => {
                let matched = self.solver.fresh(Class::Data);
                self.check(subject, &matched, Because::Nothing)?;
                self.alternatives(
                    clauses,
                    &[matched],
                    Because::Subject(subject.span),
                    term,
                    because,
                )?;
                return self.require_data(span, term);
            }
            ExpressionKind::If(parts) => {
                let [condition, yes, no] = &**parts;
                self.check(condition, &Term::bool(), Because::Condition)?;
                let because = self.branch(yes, term, because)?;
                self.check(no, term, because)?;
                return self.require_data(span, term);
            }
            ExpressionKind::Annotated(annotated) => {
                let (value, signature) = &**annotated;
                let because = Because::Signature(signature.span);
                let scheme = self.against(signature, |it, term| it.check(value, term, because))?;
                self.instantiate(&scheme, span)?
            }
        };
        self.expect(span, &found, term, because)
    }

    fn infer(&mut self, expression: &Expression) -> Checked<Term> {
        if let ExpressionKind::Head(head) = expression.kind {
            return self.head(head, expression.span);
        }
        let term = self.solver.fresh(Class::Any);
        self.check(expression, &term, Because::Nothing)?;
        Ok(term)
    }

    fn head(&mut self, head: Head, span: Span) -> Checked<Term> {
        let mut any = || self.solver.fresh(Class::Any);
        let arrow = |from: &Term, to: &Term| Term::function([from.clone()], to.clone());
        let (parameters, result) = match head {
            Head::Definition(id) => {
                return match &self.schemes[id] {
                    Some(scheme) => {
                        Ok(self.solver.instantiate(scheme).map_err(|it| it.at(span))?.0)
                    }
                    None => Ok(any()),
                };
            }
            Head::Constructor(id) => self.solver.constructor(id, &self.resolved.types, span)?,
            Head::Operator(operator) => self.solver.operator(operator, span),
            Head::Compose => {
                let (a, b, c) = (any(), any(), any());
                (vec![arrow(&b, &c), arrow(&a, &b), a], c)
            }
            Head::Apply => {
                let function = arrow(&any(), &any());
                (vec![function.clone()], function)
            }
            Head::Section => {
                let (a, b, c) = (any(), any(), any());
                (vec![arrow(&a, &arrow(&b, &c)), b, a], c)
            }
            Head::Error => (vec![Term::list(Term::Char)], self.solver.fresh(Class::Data)),
            Head::Invert => {
                let function = any();
                (vec![function.clone()], self.inverse(function, span)?)
            }
        };
        Ok(Term::function(parameters, result))
    }

    fn application(&mut self, function: &Expression, arguments: &[Expression]) -> Checked<Term> {
        let resolved = self.resolved;
        let (whole, rest) = match (&function.kind, arguments) {
            (ExpressionKind::Head(Head::Invert), [inverted, rest @ ..]) => {
                let term = self.infer(inverted)?;
                (self.inverse(term, inverted.span)?, rest)
            }
            _ => (self.infer(function)?, arguments),
        };
        let name = match function.kind {
            ExpressionKind::Head(head) => Some(head.text(resolved)),
            ExpressionKind::Variable(variable) => Some(resolved.variables[variable].text),
            _ => None,
        };
        let mut result = whole.clone();
        for argument in rest {
            let Some([parameter, next]) = self.solver.split(&result) else {
                return Err(self.extra_argument(name, function.span, &whole, argument.span));
            };
            let because = Because::Argument { name, span: function.span, function: &whole };
            self.check(argument, &parameter, because)?;
            result = next;
        }
        Ok(result)
    }

    fn inverse(&mut self, function: Term, span: Span) -> Checked<Term> {
        let inverse = self.solver.fresh(Class::Any);
        let (_, may_take_more) = self.solver.arity(&function);
        let inversion = Inversion { function, inverse: inverse.clone(), span };
        if may_take_more {
            self.inversions.push(inversion);
        } else {
            self.settle(&inversion)?;
        }
        Ok(inverse)
    }

    /// Takes the function to have as many arguments as it, or its inverse, is known to have.
    pub(super) fn settle(&mut self, inversion: &Inversion) -> Checked {
        let Inversion { function, inverse, span } = inversion;
        let (known, may_take_more) = self.solver.arity(function);
        let used = if may_take_more { self.solver.arity(inverse).0 } else { 0 };
        let leading: Vec<_> = (1..known.max(used)).map(|_| self.solver.fresh(Class::Any)).collect();
        let [input, output] = [(); 2].map(|()| self.solver.fresh(Class::Data));
        let shape = |from: &Term, to: &Term| {
            Term::function(leading.iter().chain([from]).cloned(), to.clone())
        };
        if self.solver.unify(function, &shape(&input, &output)).is_err() {
            let [shown] = self.solver.show([function], &self.resolved.types);
            return Err(Diagnostic::error("`invert` needs a function whose last argument is data")
                .at(*span, format!("this has type `{shown}`"))
                .help("write `invert f y`, where `y` is a result of `f`"));
        }
        self.expect(*span, &shape(&output, &input), inverse, Because::Inverse)
    }
}
