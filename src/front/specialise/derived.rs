//! What `deriving` writes for a data type, as ordinary clauses: its numbering, and its `Show`.

use super::closure::{Callee, Data, Value};
use super::{Lowering, Made};
use crate::front::built_in::Primitive;
use crate::front::table::TypeId;
use crate::front::tree::Head;
use crate::ir::program::{
    Body, Clause, ConstructorId, DataId, Expression, ExpressionKind, Fixity, Guarded, Literal,
    Number, Operator, Pattern, PatternKind, Shown, Type, prefix_form,
};
use crate::support::source::Span;

/// Whether it is a primitive that has a function for each type.
pub(super) fn is_derived(head: Head) -> bool {
    use Primitive::{Compare, ConstructorName, FromEnum, ShowsPrec, ToEnum};
    matches!(head, Head::Primitive(FromEnum | ToEnum | ConstructorName | ShowsPrec | Compare))
}

/// A clause with no guard.
pub(super) fn clause(patterns: Vec<Pattern>, result: Expression, span: Span) -> Clause {
    let alternatives = vec![Guarded { guard: None, result, span }];
    Clause { patterns, body: Body { bindings: vec![], alternatives }, span }
}

/// `case () of () body`
pub(super) fn unit_case(body: Body, span: Span) -> ExpressionKind {
    let (unit, of_type) = (ConstructorId::tuple(0), Type::data(DataId::tuple(0), []));
    let subject = Expression { kind: ExpressionKind::Construct(unit, vec![]), span, of_type };
    let patterns = vec![Pattern { kind: PatternKind::Construct(unit, vec![]), span }];
    ExpressionKind::Case(Box::new(subject), vec![Clause { patterns, body, span }])
}

impl Lowering<'_, '_> {
    pub(super) fn derive(&mut self, callee: &Callee, span: Span) -> Made<Vec<Clause>> {
        self.scope.site = callee.site;
        let (parameters, result) = self.table.spine(callee.of_type);
        let subject = match callee.head {
            Head::Primitive(Primitive::Compare) => return self.derive_compare(parameters[0], span),
            Head::Primitive(Primitive::ToEnum) => result,
            Head::Primitive(Primitive::ShowsPrec) => parameters[1],
            _ => parameters[0],
        };
        let data = self.table.as_data(subject).expect("the library uses it on data types");
        let mut clauses = Vec::new();
        for (index, &id) in (0..).zip(&self.resolved.types.data[data].constructors) {
            let name = &self.resolved.types.constructors[id].name;
            self.grow(2 * name.len() + 4, span)?;
            let constructor = PatternKind::Construct(id, vec![]);
            let (kind, value) = match callee.head {
                Head::Primitive(Primitive::FromEnum) => {
                    (constructor, self.constant(Number::Int, index.into(), span))
                }
                Head::Primitive(Primitive::ToEnum) => {
                    let value = self.make(ExpressionKind::Construct(id, vec![]), subject, span);
                    (PatternKind::Literal(Literal::Int(index)), value)
                }
                Head::Primitive(Primitive::ConstructorName) => {
                    let end = self.make(
                        ExpressionKind::Construct(ConstructorId::NIL, vec![]),
                        result,
                        span,
                    );
                    (constructor, self.prepend(&prefix_form(name), end, span))
                }
                _ => {
                    clauses.push(self.shows_constructor(id, subject, result, span)?);
                    continue;
                }
            };
            clauses.push(clause(vec![Pattern { kind, span }], value.expression, span));
        }
        Ok(clauses)
    }

    fn prepend(&mut self, text: &str, rest: Data, span: Span) -> Data {
        text.chars().rfold(rest, |rest, character| {
            let first = self.constant(Number::Char, u32::from(character).into(), span);
            let fields = vec![first.expression, rest.expression];
            self.make(ExpressionKind::Construct(ConstructorId::CONS, fields), rest.of_type, span)
        })
    }

    /// `showsPrec precedence (C x y) rest`, with a guard for the brackets.
    fn shows_constructor(
        &mut self,
        id: ConstructorId,
        subject: TypeId,
        string: TypeId,
        span: Span,
    ) -> Made<Clause> {
        let int = self.table.number(Number::Int);
        let (outer, precedence) = self.fresh("precedence", int, span);
        let fields = self.table.fields(id, subject, self.resolved).into_iter();
        let (inner, fields): (_, Vec<_>) = fields.map(|it| self.fresh("field", it, span)).unzip();
        let (last, rest) = self.fresh("rest", string, span);
        let patterns = vec![outer, Pattern { kind: PatternKind::Construct(id, inner), span }, last];
        let shown = self.resolved.types.constructors[id].shown();
        let bare = self.shows_fields(&shown, &fields, rest.clone(), span)?;
        let mut made = clause(patterns, bare.expression, span);
        if shown.outer < Fixity::ARGUMENT {
            let compared = [precedence, self.constant(Number::Int, shown.outer.into(), span)];
            let guard = Some(self.test(Operator::Greater, compared, span).expression);
            let rest = self.prepend(")", rest, span);
            let inside = self.shows_fields(&shown, &fields, rest, span)?;
            let result = self.prepend("(", inside, span).expression;
            made.body.alternatives.insert(0, Guarded { guard, result, span });
        }
        Ok(made)
    }

    fn shows_fields(
        &mut self,
        shown: &Shown,
        fields: &[Data],
        mut rest: Data,
        span: Span,
    ) -> Made<Data> {
        let is_shows_prec = |id: &&_| self.resolved.definitions[**id].name.text == "showsPrec";
        let method = self.resolved.methods.keys().find(is_shows_prec);
        let method = Head::Definition(*method.expect("only `showsPrec` leads here"));
        for (place, text) in shown.texts.iter().enumerate().rev() {
            if let Some(field) = fields.get(place) {
                let precedence = self.constant(Number::Int, shown.inner.into(), span);
                let arguments = [precedence, field.clone(), rest];
                let types = arguments.each_ref().map(|it| it.of_type);
                let of_type = self.table.function(&types, types[2]);
                let shows = self.name(method, of_type, span, span)?;
                let result = self.apply_all(shows, arguments.map(Value::Data))?;
                rest = self.enclose(result, 0, span)?;
            }
            self.grow(2 * text.len(), span)?;
            rest = self.prepend(text, rest, span);
        }
        Ok(rest)
    }
}
