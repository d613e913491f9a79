//! Writes read-only terms. Tests of constructors that no pattern could take become small `case`s.

use super::clauses::{Opened, Writer};
use super::shapes::is_constant;
use super::tree::{Clause, Expression};
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{ConstructorId, Operator};
use crate::support::stack::deep;

impl Writer<'_, '_> {
    /// A term that is no name, literal, constructor or call.
    pub fn computed(&mut self, term: Term) -> Expression {
        match self.terms[term] {
            TermKind::Is(..) => self.all(&[term]),
            TermKind::Operate(Operator::And, ref both) => self.all(&self.conjuncts(both)),
            TermKind::Operate(Operator::Not, ref inner) => self.not_all(&self.conjuncts(inner)),
            TermKind::Operate(operator, ref operands) => {
                Expression::operate(operator, self.each(operands))
            }
            TermKind::Field(whole, constructor, index) => {
                self.field(term, whole, constructor, index)
            }
            TermKind::If([condition, then, otherwise]) => self.choice(condition, then, otherwise),
            TermKind::Unmatched(span)
                if let Some(message) = self.context.plan.messages.get(&span) =>
            {
                Expression::error(message.clone())
            }
            _ => Expression::failure("outside the domain"),
        }
    }

    pub fn conjunction(&mut self, conditions: &[Term]) -> Option<Expression> {
        (!conditions.is_empty()).then(|| self.all(&self.conjuncts(conditions)))
    }

    /// The parts of chains of `&&`. A part that has a name stays whole.
    fn conjuncts(&self, conditions: &[Term]) -> Vec<Term> {
        let (mut pending, mut parts): (Vec<_>, _) =
            (conditions.iter().rev().copied().collect(), vec![]);
        while let Some(term) = pending.pop() {
            match &self.terms[term] {
                TermKind::Operate(Operator::And, both) if !self.spellings.contains_key(&term) => {
                    pending.extend([both[1], both[0]]);
                }
                _ => parts.push(term),
            }
        }
        parts
    }

    fn all(&mut self, parts: &[Term]) -> Expression {
        let mut written = vec![];
        for (place, &part) in parts.iter().enumerate() {
            if self.needs_case(part) {
                written.push(self.test(
                    &parts[place..],
                    Expression::of_bool(false),
                    |writer, rest| (None, writer.all(rest)),
                ));
                break;
            }
            written.push(
                match self.equation(part).filter(|_| matches!(self.terms[part], TermKind::Is(..))) {
                    Some((value, constant)) => {
                        Expression::Operate(Operator::Equal, vec![self.term(value), constant])
                    }
                    None => self.term(part),
                },
            );
        }
        Expression::all(written).unwrap_or(Expression::of_bool(true))
    }

    fn not_all(&mut self, parts: &[Term]) -> Expression {
        if parts.is_empty() {
            return Expression::of_bool(false);
        }
        if self.needs_case(parts[0]) {
            return self.test(parts, Expression::of_bool(true), |writer, rest| {
                (None, writer.not_all(rest))
            });
        }
        // A tuple evaluates all its parts, where `&&` might not.
        let is_safe =
            |&part: &Term| self.terms.subterms([part]).into_iter().all(|it| self.cannot_fail(it));
        let equations: Option<Vec<_>> = parts.iter().map(|&part| self.equation(part)).collect();
        match equations.filter(|_| parts[1..].iter().all(is_safe)) {
            Some(equations) => {
                let (values, constants): (Vec<_>, _) = equations.into_iter().unzip();
                let sides = [self.each(&values), constants].map(Expression::tuple);
                Expression::Operate(Operator::NotEqual, sides.into())
            }
            None => Expression::Operate(Operator::Not, vec![self.all(parts)]),
        }
    }

    fn cannot_fail(&self, term: Term) -> bool {
        !matches!(self.terms[term], TermKind::Field(..) | TermKind::Call(..))
            && !self.terms.may_itself_fail(term)
    }

    /// The value and the constant, if `condition` says that they are equal.
    fn equation(&self, condition: Term) -> Option<(Term, Expression)> {
        match self.terms[condition] {
            TermKind::Is(value, constructor) if self.terms.types.arity(constructor) == 0 => {
                Some((value, Expression::Construct(constructor, vec![])))
            }
            TermKind::Operate(Operator::Equal, ref both) if is_constant(both[1], self.terms) => {
                Some((
                    both[0],
                    match self.terms[both[1]] {
                        TermKind::Literal(literal) => Expression::Literal(literal),
                        TermKind::Construct(constructor, _) => {
                            Expression::Construct(constructor, vec![])
                        }
                        _ => return None,
                    },
                ))
            }
            _ => None,
        }
    }

    /// `==` on a type with parameters would ask more of its callers than the source did.
    fn needs_case(&self, condition: Term) -> bool {
        let types = &self.terms.types;
        matches!(self.terms[condition], TermKind::Is(_, it)
            if types.arity(it) > 0 || !types.data[types.constructors[it].data].parameters.is_empty())
    }

    fn choice(&mut self, condition: Term, then: Term, otherwise: Term) -> Expression {
        let parts = self.conjuncts(&[condition]);
        if matches!(self.terms[otherwise], TermKind::Unmatched(_)) && !self.needs_case(parts[0]) {
            let (condition, then) = (self.all(&parts), self.term(then));
            return Expression::insist(condition, Expression::of_bool(true), None, then);
        }
        let otherwise = self.term(otherwise);
        if !self.needs_case(parts[0]) {
            return Expression::If(Box::new([self.all(&parts), self.term(then), otherwise]));
        }
        self.test(&parts, otherwise, |writer, rest| (writer.conjunction(rest), writer.term(then)))
    }

    /// A `case` whose pattern says as many of `parts` as it can, starting with the first.
    /// `within` gets the rest, and gives the alternative's guard and result.
    fn test(
        &mut self,
        parts: &[Term],
        otherwise: Expression,
        within: impl FnOnce(&mut Self, &[Term]) -> (Option<Expression>, Expression),
    ) -> Expression {
        let whole = self.terms[parts[0]].operands()[0];
        let (subject, mark) = (self.term(whole), self.context.names.mark());
        // An inner test of the same value would hide the outer one's names.
        let mut hidden = vec![];
        for &part in parts {
            let (value, opened) = match (&self.terms[part], self.equation(part)) {
                (&TermKind::Is(value, it), _) => {
                    (value, Opened::Constructor(it, vec![None; self.terms.types.arity(it)]))
                }
                (_, Some((value, Expression::Literal(literal)))) => {
                    (value, Opened::Literal(literal))
                }
                _ => break,
            };
            let is_own = |term| hidden.iter().rev().any(|&(it, _)| it == term);
            let is_inside = matches!(self.terms[value], TermKind::Field(owner, constructor, _)
                if is_own(owner) && matches!(self.opened[&owner], Opened::Constructor(it, _) if it == constructor));
            if !hidden.is_empty() && (!is_inside || is_own(value)) {
                break;
            }
            hidden.push((value, self.opened.insert(value, opened)));
        }
        let (guard, result) = deep(|| within(self, &parts[hidden.len()..]));
        let inner: Vec<_> = hidden.iter().map(|&(value, _)| value).collect();
        let pattern = self.close(whole, &inner);
        self.opened.extend(hidden.into_iter().filter_map(|(value, outer)| Some((value, outer?))));
        self.context.names.release(mark);
        let clauses = vec![
            Clause::new(vec![pattern], guard, result),
            Clause::new(vec![Expression::Wildcard], None, otherwise),
        ];
        Expression::Case(Box::new(subject), clauses)
    }

    /// The pattern for an opened value. `inner` are the values that were opened with it.
    fn close(&mut self, value: Term, inner: &[Term]) -> Expression {
        let (constructor, names) = match self.opened.remove(&value) {
            Some(Opened::Constructor(constructor, names)) => (constructor, names),
            Some(Opened::Literal(literal)) => return Expression::Literal(literal),
            None => return Expression::Wildcard,
        };
        let fields = names.into_iter().enumerate().map(|(index, name)| {
            let field = inner
                .iter()
                .find(|&&it| self.terms[it] == TermKind::Field(value, constructor, index));
            match (name, field.map(|&field| deep(|| self.close(field, inner)))) {
                (Some(name), Some(pattern)) => Expression::Alias(name, Box::new(pattern)),
                (Some(name), None) => Expression::Name(name),
                (None, pattern) => pattern.unwrap_or(Expression::Wildcard),
            }
        });
        Expression::Construct(constructor, fields.collect())
    }

    fn field(
        &mut self,
        field: Term,
        whole: Term,
        constructor: ConstructorId,
        index: usize,
    ) -> Expression {
        let wanted = self.wanted_name(field).unwrap_or("z");
        if let Some(Opened::Constructor(actual, names)) = self.opened.get_mut(&whole)
            && *actual == constructor
        {
            return Expression::Name(
                names[index].get_or_insert_with(|| self.context.names.fresh(wanted)).clone(),
            );
        }
        let mut fields = vec![Expression::Wildcard; self.terms.types.arity(constructor)];
        fields[index] = Expression::Name(wanted.into());
        let result = fields[index].clone();
        Expression::insist(
            self.term(whole),
            Expression::Construct(constructor, fields),
            None,
            result,
        )
    }
}
