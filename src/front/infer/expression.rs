//! Checks expressions and patterns against the type that their place calls for.

use super::mismatch::Because;
use super::{Checked, Inference};
use crate::front::built_in;
use crate::front::class::Classes;
use crate::front::term::{Scheme, Scope, Term, TypeName};
use crate::front::tree::{Expression, ExpressionKind, Head, Signature};
use crate::ir::program::{ConstructorId, Literal, Number, Pattern, PatternKind};
use crate::support::source::{Diagnostic, Span};

/// `invert` swaps a function's last argument with its result, so it must know which is the last.
pub(super) struct Inversion {
    function: Term,
    inverse: Term,
    span: Span,
}

impl<'a> Inference<'a, '_> {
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
                let found = self.literal(*literal);
                self.expect(pattern.span, &found, term, because)?;
            }
            PatternKind::Construct(id, patterns) => {
                let (fields, made) = self.constructor(*id, pattern.span)?;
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
        result: &'a Expression,
        term: &Term,
        because: Because<'b>,
    ) -> Checked<Because<'b>> {
        let was_open = matches!(self.solver.shallow(term), Term::Unknown(_));
        self.check(result, term, because)?;
        Ok(if was_open { Because::Branch(result.span) } else { because })
    }

    pub(super) fn check(
        &mut self,
        expression: &'a Expression,
        term: &Term,
        because: Because<'_>,
    ) -> Checked {
        let span = expression.span;
        let found = match &expression.kind {
            ExpressionKind::Variable(variable) => self.variables[*variable].clone(),
            ExpressionKind::Literal(literal) => {
                let found = self.literal(*literal);
                self.found.uses.push((expression, found.clone()));
                found
            }
            ExpressionKind::Head(head) => self.name(expression, *head)?,
            ExpressionKind::Apply(function, arguments) => {
                if let ExpressionKind::Head(Head::Constructor(id)) = function.kind
                    && self.resolved.types.arity(id) == arguments.len()
                    && let Term::Named(TypeName::Data(data), _) = self.solver.shallow(term)
                    && data == self.resolved.types.constructors[id].data
                {
                    // Taking the type from outside puts an error on the field that is wrong.
                    let (fields, made) = self.constructor(id, span)?;
                    self.found.uses.push((function, Term::function(fields.clone(), made.clone())));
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
                let matched = self.solver.fresh(Classes::NONE);
                self.check(subject, &matched, Because::Nothing)?;
                let subject = Because::Subject(subject.span);
                return self.alternatives(clauses, &[matched], subject, term, because);
            }
            ExpressionKind::If(parts) => {
                let [condition, yes, no] = &**parts;
                self.check(condition, &Term::bool(), Because::Condition)?;
                let because = self.branch(yes, term, because)?;
                return self.check(no, term, because);
            }
            ExpressionKind::Annotated(annotated) => self.annotated(&annotated.0, &annotated.1)?,
        };
        self.expect(span, &found, term, because)
    }

    fn infer(&mut self, expression: &'a Expression) -> Checked<Term> {
        if let ExpressionKind::Head(head) = expression.kind {
            return self.name(expression, head);
        }
        let term = self.solver.fresh(Classes::NONE);
        self.check(expression, &term, Because::Nothing)?;
        Ok(term)
    }

    fn annotated(&mut self, value: &'a Expression, signature: &Signature) -> Checked<Term> {
        let (scheme, span) = (self.scheme(signature)?, signature.span);
        let because = Because::Signature(span);
        if let Scope::Pattern = scheme.scope {
            let term = self.instantiate(&scheme, span)?;
            return self.check(value, &term, because).map(|()| term);
        }
        let (inside, scheme) =
            self.against(scheme, span, |it, term| it.check(value, term, because))?;
        let outside = self.instantiate(&scheme, span)?;
        if !scheme.classes.is_empty() {
            self.found.annotations.push((value, [inside, outside.clone()]));
        }
        Ok(outside)
    }

    fn literal(&mut self, literal: Literal) -> Term {
        if let Literal::Char(_) = literal {
            return Term::number(Number::Char);
        }
        let number = self.solver.fresh(Classes::NUM);
        self.demand(&number, Classes::NUM);
        number
    }

    /// The fields and the result of one use of a constructor.
    fn constructor(&mut self, id: ConstructorId, span: Span) -> Checked<(Vec<Term>, Term)> {
        let made = self.solver.instantiate(&Scheme::result_of(id, &self.resolved.types));
        // The whole is one type, as it is when the constructor is passed as a function.
        self.solver.budget.next_type();
        let whole = made.and_then(|(made, arguments)| {
            let budget = &mut self.solver.budget;
            arguments.iter().try_for_each(|_| budget.build())?;
            let fields = self.resolved.fields(id);
            let fields = fields.iter().map(|field| field.substitute(&arguments, budget));
            Ok((fields.collect::<Result<_, _>>()?, made))
        });
        whole.map_err(|limit| limit.at(span))
    }

    /// The type of `expression`, which is `head`.
    fn name(&mut self, expression: &'a Expression, head: Head) -> Checked<Term> {
        let span = expression.span;
        let term = match head {
            Head::Definition(id) => match &self.schemes[id] {
                Some(scheme) => {
                    let (term, unknowns) =
                        self.solver.instantiate(scheme).map_err(|it| it.at(span))?;
                    if !unknowns.is_empty() {
                        self.found.instances[id].push(term.clone());
                    }
                    term
                }
                None => self.solver.fresh(Classes::NONE),
            },
            Head::Constructor(id) => {
                let (fields, made) = self.constructor(id, span)?;
                Term::function(fields, made)
            }
            Head::Invert => {
                let function = self.solver.fresh(Classes::NONE);
                Term::function([function.clone()], self.inverse(function, span)?)
            }
            _ => {
                let scheme = built_in::scheme(head);
                let (term, unknowns) =
                    self.solver.instantiate(&scheme).map_err(|it| it.at(span))?;
                unknowns
                    .iter()
                    .zip(scheme.classes)
                    .for_each(|(it, classes)| self.demand(it, classes));
                term
            }
        };
        self.found.uses.push((expression, term.clone()));
        Ok(term)
    }

    fn application(
        &mut self,
        function: &'a Expression,
        arguments: &'a [Expression],
    ) -> Checked<Term> {
        let resolved = self.resolved;
        let (whole, rest) = match (&function.kind, arguments) {
            (ExpressionKind::Head(Head::Invert), [inverted, rest @ ..]) => {
                let term = self.infer(inverted)?;
                let inverse = self.inverse(term.clone(), inverted.span)?;
                self.found.uses.push((function, Term::function([term], inverse.clone())));
                (inverse, rest)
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
        let inverse = self.solver.fresh(Classes::NONE);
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
        let leading: Vec<_> =
            (1..known.max(used)).map(|_| self.solver.fresh(Classes::NONE)).collect();
        let [input, output] = [(); 2].map(|()| self.solver.fresh(Classes::DATA));
        let shape = |from: &Term, to: &Term| {
            Term::function(leading.iter().chain([from]).cloned(), to.clone())
        };
        if self.solver.unify(function, &shape(&input, &output)).is_err() {
            let [shown] = self.solver.show([function]);
            return Err(Diagnostic::error("`invert` needs a function whose last argument is data")
                .at(*span, format!("this has type `{shown}`"))
                .help("write `invert f y`, where `y` is a result of `f`"));
        }
        self.expect(*span, &shape(&output, &input), inverse, Because::Inverse)
    }
}
