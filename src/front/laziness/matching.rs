//! Matches clauses in Haskell's order, where looking at a value has a cost or may fail.
//!
//! A stream is forced only when a pattern reaches it, and once for all clauses. The same goes for a
//! delayed argument. Patterns on other values stay as they were written.

use rustc_hash::FxHashSet;

use super::stream::Streams;
use crate::ir::program::{
    Clause, ConstructorId, DataTypes, Expression, ExpressionKind, Literal, Pattern, PatternKind,
    Type, Variable, VariableInfo, Variables,
};
use crate::support::source::Span;
use crate::support::stack::deep;

pub(super) struct Matcher<'a> {
    pub types: &'a DataTypes,
    /// A pattern on a value of one of these types is written as if it were a list.
    pub streams: &'a Streams,
    /// Clauses may be copied, so the function must be renumbered afterwards.
    pub variables: &'a mut Variables,
    pub delayed: FxHashSet<Variable>,
    /// How many more expressions may be made.
    pub budget: &'a mut usize,
    pub result: Type,
    pub span: Span,
}

/// What is left to match of one clause.
#[derive(Clone)]
struct Row<'c> {
    /// Each value with its constructor or literal pattern, from left to right.
    tests: Vec<(Variable, &'c Pattern)>,
    /// Each of the clause's variables, with the value that it names.
    names: Vec<(Variable, Variable)>,
    clause: &'c Clause,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Literal(Literal),
    Constructor(ConstructorId),
}

fn head_and_fields(pattern: &Pattern) -> (Head, &[Pattern]) {
    match &pattern.kind {
        PatternKind::Literal(literal) => (Head::Literal(*literal), &[]),
        PatternKind::Construct(constructor, fields) => (Head::Constructor(*constructor), fields),
        _ => unreachable!("a row tests only constructors and literals"),
    }
}

impl<'c> Row<'c> {
    /// Puts patterns for `values` among its tests, at `place`.
    fn insert(&mut self, place: usize, values: &[Variable], patterns: &'c [Pattern]) {
        for (&value, mut pattern) in values.iter().zip(patterns).rev() {
            while let PatternKind::Alias(whole, inner) = &pattern.kind {
                self.names.push((*whole, value));
                pattern = inner;
            }
            match pattern.kind {
                PatternKind::Wildcard => {}
                PatternKind::Variable(variable) => self.names.push((variable, value)),
                _ => self.tests.insert(place, (value, pattern)),
            }
        }
    }

    fn place_of(&self, value: Variable) -> Option<usize> {
        self.tests.iter().position(|test| test.0 == value)
    }
}

impl Matcher<'_> {
    /// A new variable for a value, named as one of the patterns for it names it.
    pub fn name<'p>(
        &mut self,
        patterns: impl Iterator<Item = &'p Pattern>,
        of_type: Type,
    ) -> Variable {
        let mut named = patterns.filter_map(|pattern| match pattern.kind {
            PatternKind::Variable(variable) | PatternKind::Alias(variable, _) => Some(variable),
            _ => None,
        });
        let info = match named.next() {
            Some(variable) => VariableInfo { of_type, ..self.variables[variable].clone() },
            None => VariableInfo { name: "value".into(), span: self.span, of_type },
        };
        self.variables.push(info)
    }

    /// A variable for each column of the clauses.
    pub fn name_columns(&mut self, clauses: &[Clause], types: &[Type]) -> Vec<Variable> {
        let column = |place| clauses.iter().map(move |clause| &clause.patterns[place]);
        (0..types.len()).map(|place| self.name(column(place), types[place].clone())).collect()
    }

    /// Whether matching it against a value of this type forces a stream.
    pub fn forces(&self, pattern: &Pattern, of_type: &Type) -> bool {
        deep(|| match &pattern.kind {
            PatternKind::Alias(_, inner) => self.forces(inner, of_type),
            PatternKind::Construct(..) if self.streams.of_type(of_type).is_some() => true,
            PatternKind::Construct(constructor, fields) => {
                let types = self.types.fields_in(of_type, *constructor);
                fields.iter().zip(&types).any(|(field, of_type)| self.forces(field, of_type))
            }
            _ => false,
        })
    }

    /// The result of the first clause that matches `values`.
    pub fn clauses(&mut self, values: &[Variable], clauses: &[Clause]) -> Expression {
        let row = |clause| Row { tests: vec![], names: vec![], clause };
        let mut rows: Vec<_> = clauses.iter().map(row).collect();
        rows.iter_mut().for_each(|row| row.insert(0, values, &row.clause.patterns));
        let failure =
            Expression::error("no clause matches an endless list", self.result.clone(), self.span);
        self.rows(rows).unwrap_or(failure)
    }

    fn rows(&mut self, mut rows: Vec<Row>) -> Option<Expression> {
        let is_impossible = |&(value, pattern): &(Variable, &Pattern)| {
            let stream = self.streams.of_type(&self.variables[value].of_type);
            stream.is_some_and(|it| it.is_endless)
                && head_and_fields(pattern).0 == Head::Constructor(ConstructorId::NIL)
        };
        rows.retain(|row| !row.tests.iter().any(is_impossible));
        *self.budget = self.budget.saturating_sub(rows.len());
        if rows.is_empty() || *self.budget == 0 {
            return None;
        }
        let is_eager = |&(value, pattern): &(Variable, &Pattern)| {
            !self.delayed.contains(&value) && !self.forces(pattern, &self.variables[value].of_type)
        };
        let (mut tested, mut eager) = (Vec::new(), 0);
        for row in rows.iter().take_while(|row| row.tests.iter().all(is_eager)) {
            let mut wider = tested.clone();
            wider.extend(row.tests.iter().map(|test| test.0).filter(|it| !tested.contains(it)));
            if wider.len() > DataTypes::WIDEST_TUPLE {
                break;
            }
            (tested, eager) = (wider, eager + 1);
        }
        deep(
            || {
                if eager == 0 {
                    self.split(&rows)
                } else {
                    Some(self.in_turn(&tested, rows, eager))
                }
            },
        )
    }

    /// Tries the first `count` rows as they stand, on the `tested` values, and then the others.
    fn in_turn(&mut self, tested: &[Variable], mut rows: Vec<Row>, count: usize) -> Expression {
        let always_matches = |row: &Row| row.tests.is_empty() && !row.clause.can_fall_through();
        let last = rows[..count].iter().position(always_matches);
        let later = rows.split_off(last.map_or(count, |last| last + 1));
        let mut clauses: Vec<_> = rows.iter().map(|row| self.clause(tested, row)).collect();
        if last == Some(0) && clauses[0].body.alternatives[0].guard.is_none() {
            let mut body = clauses.swap_remove(0).body;
            return body.alternatives.swap_remove(0).result.under(body.bindings);
        }
        if let Some(otherwise) = last.is_none().then(|| self.rows(later)).flatten() {
            clauses.push(Clause::plain(vec![Pattern::wildcard(otherwise.span)], otherwise));
        }
        let values = tested.iter().map(|&it| Expression::variable(it, self.variables, self.span));
        Expression::case(
            Expression::tuple(values.collect(), self.span),
            clauses,
            self.result.clone(),
            self.span,
        )
    }

    fn clause(&mut self, tested: &[Variable], row: &Row) -> Clause {
        let Clause { body, span, .. } = row.clause;
        let pattern = |&value| {
            row.place_of(value).map_or(Pattern::wildcard(*span), |it| row.tests[it].1.clone())
        };
        let patterns = vec![Pattern::tuple(tested.iter().map(pattern).collect(), *span)];
        let mut clause = Clause { patterns, body: body.clone(), span: *span };
        for expression in clause.expressions_mut() {
            expression.each_upward(&mut |part| {
                *self.budget = self.budget.saturating_sub(1);
                if let ExpressionKind::Variable(variable) = &mut part.kind {
                    *variable =
                        row.names.iter().find(|it| it.0 == *variable).map_or(*variable, |it| it.1);
                }
            });
        }
        clause
    }

    /// Looks at the value that the first row tests first, and goes on by its constructor.
    fn split(&mut self, rows: &[Row]) -> Option<Expression> {
        let (value, span) = (rows[0].tests[0].0, self.span);
        let of_type = self.variables[value].of_type.clone();
        let stream = self.streams.of_type(&of_type);
        let tests = || {
            rows.iter().filter_map(|row| Some(head_and_fields(row.tests[row.place_of(value)?].1)))
        };
        let (mut clauses, mut heads) = (Vec::new(), FxHashSet::default());
        for (head, _) in tests().filter(|(head, _)| heads.insert(*head)) {
            let field_types = match (head, stream) {
                (Head::Constructor(ConstructorId::CONS), Some(it)) => {
                    vec![it.element.clone(), of_type.clone()]
                }
                (Head::Constructor(constructor), None) => {
                    self.types.fields_in(&of_type, constructor)
                }
                _ => vec![],
            };
            let column = |place| tests().filter(move |it| it.0 == head).map(move |it| &it.1[place]);
            let fields: Vec<_> =
                (0..).zip(field_types).map(|(place, it)| self.name(column(place), it)).collect();
            let remaining = rows.iter().cloned().filter_map(|mut row| {
                let Some(place) = row.place_of(value) else { return Some(row) };
                let (own, patterns) = head_and_fields(row.tests.remove(place).1);
                row.insert(place, &fields, patterns);
                (own == head).then_some(row)
            });
            let Some(result) = self.rows(remaining.collect()) else { continue };
            let fields =
                fields.iter().map(|&it| Pattern::variable(it, self.variables[it].span)).collect();
            let pattern = match (head, stream) {
                (Head::Literal(literal), _) => {
                    Pattern { kind: PatternKind::Literal(literal), span }
                }
                (Head::Constructor(constructor), None) => {
                    Pattern::construct(constructor, fields, span)
                }
                (Head::Constructor(_), Some(stream)) => stream.cell_pattern(fields, span),
            };
            clauses.push(Clause::plain(vec![pattern], result));
        }
        let possible = match (stream, &of_type) {
            (Some(stream), _) => 2 - usize::from(stream.is_endless),
            (None, Type::Data(data, _)) => self.types.data[*data].constructors.len(),
            (None, _) => usize::MAX,
        };
        let untested = rows.iter().filter(|row| row.place_of(value).is_none()).cloned().collect();
        if let Some(otherwise) = (heads.len() < possible).then(|| self.rows(untested)).flatten() {
            clauses.push(Clause::plain(vec![Pattern::wildcard(otherwise.span)], otherwise));
        }
        let subject = Expression::variable(value, self.variables, span);
        let subject = stream.map_or(subject.clone(), |stream| stream.force(subject));
        (!clauses.is_empty()).then(|| Expression::case(subject, clauses, self.result.clone(), span))
    }
}
