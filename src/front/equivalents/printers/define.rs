//! Writes the clauses of a printer, from those of the function that it is made of.

use super::{Order, Printer, Writer};
use crate::front::equivalents::draft::{Draft, call, cons, helper, nil};
use crate::front::equivalents::template::TemplateKind;
use crate::front::equivalents::walk::{as_variable, clause_results_mut, only_result, take};
use crate::ir::program::{
    Binding, Clause, ConstructorId, Expression, ExpressionKind, FunctionId, Pattern, PatternKind,
    Type,
};
use crate::support::source::Span;
use crate::support::stack::deep;

impl Writer<'_> {
    pub(super) fn write_printer(&mut self, id: FunctionId, printer: &Printer) {
        let (made, original) =
            (self.program.functions[id].clone(), self.reader().function(printer.function));
        let types = original
            .type_arguments(printer.arguments.iter().map(|it| &it.of_type).chain([&made.result]));
        let mut draft = Draft::default();
        let mut clauses = draft.adopt(original, Some(&types));
        for clause in &mut clauses {
            let span = clause.span;
            let (mut patterns, holes): (Vec<_>, Vec<_>) =
                made.parameters.iter().map(|of_type| draft.variable("", of_type, span)).unzip();
            let mut bindings = vec![];
            for (pattern, template) in clause.patterns.drain(..).zip(&printer.arguments) {
                match &template.kind {
                    TemplateKind::Hole(hole) => patterns[*hole] = pattern,
                    TemplateKind::Call(map, parts) if !parts.is_empty() => {
                        let list = self.roles.traversals[map].list;
                        let TemplateKind::Hole(hole) = parts[list].kind else {
                            unreachable!("its arguments are holes")
                        };
                        let mapped = template.filled(&holes, span);
                        patterns[hole] =
                            self.before_map(&mut draft, pattern, mapped, &mut bindings);
                    }
                    _ => bindings.push(draft.binding(pattern, template.filled(&holes, span))),
                }
            }
            if let Some(last) = holes.last().and_then(as_variable).filter(|_| {
                !matches!(printer.follower.kind, TemplateKind::Construct(ConstructorId::NIL, _))
            }) {
                draft.variables[last].name = "rest".into();
            }
            clause.body.bindings.splice(..0, bindings);
            clause.patterns = patterns;
            for result in clause_results_mut(std::slice::from_mut(clause)) {
                let follower = printer.follower.filled(&holes, result.span);
                *result = match self.copies.contains(&printer.function) {
                    true => self.write_copy(&mut draft, take(result), follower),
                    false => self.write(&mut draft, take(result), follower),
                };
            }
        }
        self.program.functions[id] = self.finish(draft, &made, clauses);
    }

    /// As [`Self::write`], for a result of [`Self::copy`].
    fn write_copy(
        &mut self,
        draft: &mut Draft,
        list: Expression,
        follower: Expression,
    ) -> Expression {
        let ExpressionKind::Construct(_, fields) = list.kind else {
            unreachable!("it builds a cell")
        };
        let Ok([element, rest]) = <[Expression; 2]>::try_from(fields) else { return follower };
        match self.order {
            Order::Forward => cons(element, self.call_printer(draft, rest, follower)),
            Order::Reversed => self.call_printer(draft, rest, cons(element, follower)),
        }
    }

    /// The pattern for the argument of `mapped`, in place of one for its result.
    fn before_map(
        &self,
        draft: &mut Draft,
        pattern: Pattern,
        mut mapped: Expression,
        bindings: &mut Vec<Binding>,
    ) -> Pattern {
        let (span, result) = (pattern.span, mapped.of_type.clone());
        let ExpressionKind::Call { function, arguments, .. } = &mut mapped.kind else {
            unreachable!("it is a call of a traversal");
        };
        let (traversal, map) =
            (self.roles.traversals[function], &self.program.functions[*function]);
        let PatternKind::Construct(constructor, fields) = pattern.kind else {
            let (source, list) = draft.variable("", &arguments[traversal.list].of_type, span);
            arguments[traversal.list] = list;
            bindings.push(draft.binding(pattern, mapped));
            return source;
        };
        let Ok([head, tail]) = <[Pattern; 2]>::try_from(fields) else {
            return Pattern { kind: PatternKind::Construct(constructor, vec![]), span };
        };
        let types = map.type_arguments(arguments.iter().map(|it| &it.of_type).chain([&result]));
        let mut step = draft.adopt(map, Some(&types)).swap_remove(traversal.cons_clause);
        let mut source_head = None;
        for (own, argument) in step.patterns.drain(..).zip(arguments.iter()) {
            match own.kind {
                PatternKind::Construct(_, fields) => source_head = fields.into_iter().next(),
                _ => bindings.push(draft.binding(own, argument.clone())),
            }
        }
        let Some(ExpressionKind::Construct(_, made)) = only_result(&step).map(|it| &it.kind) else {
            unreachable!("a traversal builds a cell");
        };
        bindings.push(draft.binding(head, made[0].clone()));
        let source_tail = deep(|| self.before_map(draft, tail, mapped, bindings));
        let fields = source_head.into_iter().chain([source_tail]).collect();
        Pattern { kind: PatternKind::Construct(constructor, fields), span }
    }

    /// The first clause is for `[]`, so that a check falls on the elements: none starts a follower.
    pub(super) fn copy(&mut self, span: Span) -> FunctionId {
        let list = Type::list_of(Type::Parameter(0));
        let (id, mut draft) = (self.program.functions.next_key(), Draft::default());
        let (head, element) = draft.variable("x", &Type::Parameter(0), span);
        let (tail, rest) = draft.variable("xs", &list, span);
        let pattern = |of, fields| vec![Pattern { kind: PatternKind::Construct(of, fields), span }];
        let (end, again) = (nil(&rest), call(id, vec![rest.clone()], &rest));
        let clauses = vec![
            Clause::plain(pattern(ConstructorId::NIL, vec![]), end),
            Clause::plain(pattern(ConstructorId::CONS, vec![head, tail]), cons(element, again)),
        ];
        let made = helper(("append", span), self.parent, vec![list.clone()], list);
        self.program.functions.push(draft.finish(&made, clauses));
        self.needs_follower.insert(id, self.order == Order::Forward);
        self.copies.insert(id);
        id
    }
}
