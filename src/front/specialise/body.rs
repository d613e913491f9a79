//! Lowers patterns, bindings and expressions.
//!
//! An expression is lowered together with the arguments that it is applied to, so those reach the
//! branches of an `if` or a `case`, and no function has to be built there.

use super::closure::{Callee, Closure, Data, Value};
use super::derived::unit_case;
use super::{Lowering, Made};
use crate::front::infer::no_instance;
use crate::front::syntax::{DEEPEST_NESTING, too_deep};
use crate::front::table::{TypeForm, TypeId};
use crate::front::tree::{self, Block, DefinitionId, ExpressionKind as Source, Head, Target};
use crate::ir::program::{
    Binding, Body, Clause, ConstructorId, Expression, ExpressionKind, Guarded, Pattern,
    PatternKind, Variable,
};
use crate::support::source::Span;
use crate::support::stack::deep;

/// An argument, with the place of its application if the source spells that out.
pub(super) type Argument = (Value, Option<Span>);

impl Lowering<'_, '_> {
    fn bind(&mut self, source: Variable, of_type: TypeId) -> Variable {
        let name = self.resolved.variables[source];
        let (variable, value) = self.new_variable(name.text, of_type, self.place(name.span));
        self.scope.values.insert(source, Value::Data(value));
        variable
    }

    pub(super) fn pattern(&mut self, source: &Pattern, of_type: TypeId) -> Made<Pattern> {
        let span = self.place(source.span);
        self.grow(1, span)?;
        let kind = match &source.kind {
            PatternKind::Wildcard => PatternKind::Wildcard,
            PatternKind::Literal(literal) => match self.literal(*literal, of_type, span)? {
                ExpressionKind::Construct(truth, _) => PatternKind::Construct(truth, vec![]),
                ExpressionKind::Literal(literal) => PatternKind::Literal(literal),
                _ => unreachable!("a literal is a constant"),
            },
            PatternKind::Variable(variable) => PatternKind::Variable(self.bind(*variable, of_type)),
            PatternKind::Alias(variable, inner) => {
                let variable = self.bind(*variable, of_type);
                PatternKind::Alias(variable, Box::new(self.pattern(inner, of_type)?))
            }
            PatternKind::Construct(id, fields) => {
                let types = self.table.fields(*id, of_type, self.resolved);
                let fields =
                    fields.iter().zip(types).map(|(it, of_type)| self.pattern(it, of_type));
                PatternKind::Construct(*id, fields.collect::<Made<_>>()?)
            }
        };
        Ok(Pattern { kind, span })
    }

    /// Each result is applied to `extra`, which holds only atoms. Also gives the results' type.
    pub(super) fn body(&mut self, source: &tree::Clause, extra: &[Value]) -> Made<(Body, TypeId)> {
        let bindings = self.bindings(&source.block)?;
        let (mut of_type, mut is_decided) = (None, false);
        let last = source.alternatives.len() - 1;
        let alternatives =
            self.siblings(source.alternatives.iter().enumerate(), |lowering, (place, it)| {
                if is_decided {
                    return Ok(None);
                }
                let guard = it.guard.as_ref().map(|guard| lowering.data(guard, &[])).transpose()?;
                match guard.as_ref().and_then(|guard| lowering.decided(guard)) {
                    Some(false) if place < last || of_type.is_some() => return Ok(None),
                    truth => is_decided = truth == Some(true),
                }
                let guard = guard.filter(|_| !is_decided).map(|guard| guard.expression);
                let result = lowering.data(&it.result, extra)?;
                of_type = Some(result.of_type);
                Ok(Some(Guarded {
                    guard,
                    result: result.expression,
                    span: lowering.place(it.span),
                }))
            })?;
        let alternatives = alternatives.into_iter().flatten().collect();
        Ok((Body { bindings, alternatives }, of_type.expect("a clause has a result")))
    }

    /// The value of a condition in the library that the copy's types or constants decide.
    fn decided(&self, condition: &Data) -> Option<bool> {
        match condition.expression.kind {
            ExpressionKind::Construct(truth, _) => {
                self.scope.site.map(|_| truth == ConstructorId::TRUE)
            }
            _ => None,
        }
    }

    /// The block's values. Its functions are made when they are called.
    fn bindings(&mut self, block: &Block) -> Made<Vec<Binding>> {
        let (solved, earlier) = (self.solved, self.frame.floating.len());
        let values = block.order.iter().filter(|&&id| !solved.is_function(id));
        self.siblings(values, |lowering, &id| lowering.binding(id))?;
        Ok(self.frame.floating.split_off(earlier))
    }

    fn binding(&mut self, id: DefinitionId) -> Made<()> {
        let definition = &self.resolved.definitions[id];
        let span = self.place(definition.name.span);
        let (pattern, value) = match (&definition.target, self.right_side(&definition.clauses[0])?)
        {
            // Its type is a variable, which stands for a function in this copy.
            (Target::Name(variable), function @ Value::Function(_)) => {
                let function = self.share(function, "k");
                self.scope.values.insert(*variable, function);
                return Ok(());
            }
            (Target::Name(variable), Value::Data(value)) => {
                let kind = PatternKind::Variable(self.bind(*variable, value.of_type));
                (Pattern { kind, span }, value)
            }
            (Target::Pattern(pattern, _), value) => {
                let value = self.reify(value)?;
                (self.pattern(pattern, value.of_type)?, value)
            }
        };
        self.frame.floating.push(Binding { pattern, value: value.expression });
        Ok(())
    }

    /// Lowers parts that stand side by side, so that only the deepest adds to the depth.
    fn siblings<S, T>(
        &mut self,
        sources: impl IntoIterator<Item = S>,
        mut lower: impl FnMut(&mut Self, S) -> Made<T>,
    ) -> Made<Vec<T>> {
        let (before, mut deepest) = (self.frame.unfolded, self.frame.unfolded);
        let sources = sources.into_iter();
        let mut lowered = Vec::with_capacity(sources.size_hint().0);
        for source in sources {
            self.frame.unfolded = before;
            lowered.push(lower(self, source)?);
            deepest = deepest.max(self.frame.unfolded);
        }
        self.frame.unfolded = deepest;
        Ok(lowered)
    }

    /// The value of a binding. One with guards becomes `case () of () | …`.
    fn right_side(&mut self, source: &tree::Clause) -> Made<Value> {
        let (span, earlier) = (self.place(source.span), self.frame.floating.len());
        if source.alternatives[0].guard.is_some() {
            let (body, of_type) = self.body(source, &[])?;
            return Ok(Value::Data(self.make(unit_case(body, span), of_type, span)));
        }
        let bindings = self.bindings(&source.block)?;
        self.frame.floating.extend(bindings);
        match self.argument(&source.alternatives[0].result)? {
            data @ Value::Data(_) => self.enclose(data, earlier, span).map(Value::Data),
            function => Ok(function),
        }
    }

    /// `value` as data, inside the bindings that have floated out since there were `earlier` ones.
    pub(super) fn enclose(&mut self, value: Value, earlier: usize, span: Span) -> Made<Data> {
        let body = self.reify(value)?;
        if self.frame.floating.len() == earlier {
            return Ok(body);
        }
        let bindings = self.frame.floating.split_off(earlier);
        Ok(self.make(ExpressionKind::Let(bindings, Box::new(body.expression)), body.of_type, span))
    }

    /// `source` applied to `extra`, which holds only atoms.
    fn data(&mut self, source: &tree::Expression, extra: &[Value]) -> Made<Data> {
        let (span, earlier) = (self.place(source.span), self.frame.floating.len());
        let arguments = extra.iter().map(|it| Ok((self.mention(it.clone(), span)?, None)));
        let arguments = arguments.collect::<Made<_>>()?;
        let value = self.value(source, arguments)?;
        self.enclose(value, earlier, span)
    }

    fn argument(&mut self, source: &tree::Expression) -> Made<Value> {
        let earlier = self.frame.floating.len();
        match self.value(source, vec![])? {
            data @ Value::Data(_) => {
                self.enclose(data, earlier, self.place(source.span)).map(Value::Data)
            }
            function => Ok(function),
        }
    }

    /// Binds what is not an atom in `value` to variables, so that it can be used more than once.
    pub(super) fn share(&mut self, value: Value, name: &str) -> Value {
        match value {
            Value::Data(data) if !data.is_atom() => {
                let (pattern, variable) = self.fresh(name, data.of_type, data.expression.span);
                self.frame.floating.push(Binding { pattern, value: data.expression });
                Value::Data(variable)
            }
            Value::Function(closure) => {
                let arguments =
                    closure.arguments.into_iter().map(|it| self.share(it, "k")).collect();
                Value::Function(Closure { arguments, ..closure })
            }
            atom => atom,
        }
    }

    /// A copy of `value` for a use at `span`.
    fn mention(&mut self, mut value: Value, span: Span) -> Made<Value> {
        // What is given to an inlined function of the library stays where the user wrote it.
        let (parts, functions) = value.move_to(self.scope.inlined_at.is_none().then_some(span));
        self.grow(parts, span)?;
        // Each use of a composition unfolds it, so the result can be deeper than the source.
        self.frame.unfolded += functions.saturating_sub(1);
        if self.frame.unfolded > DEEPEST_NESTING { Err(too_deep(span)) } else { Ok(value) }
    }

    fn variable(&mut self, variable: Variable, span: Span) -> Made<Value> {
        let value = &self.scope.values[&variable];
        // An argument of an inlined function moves to its only use.
        if !value.holds_only_atoms() {
            return Ok(self.scope.values.remove(&variable).expect("it was there"));
        }
        self.mention(value.clone(), span)
    }

    /// `call` is the application that the name starts, or else the name itself.
    pub(super) fn name(
        &mut self,
        head: Head,
        of_type: TypeId,
        span: Span,
        call: Span,
    ) -> Made<Value> {
        let site = self.scope.site.unwrap_or(Span { library: None, ..call });
        let mut callee = Callee::plain(head, of_type);
        if let Head::Definition(id) = head {
            let id = self.implementation(id, of_type, span)?;
            let definition = &self.resolved.definitions[id];
            if let (Target::Name(variable), false) =
                (&definition.target, self.solved.is_function(id))
            {
                return self.variable(*variable, span);
            }
            let (survey, types) = (self.survey, &self.scope.types);
            let meaning = |it| types.get(it).copied().unwrap_or_else(|| self.solved.default(*it));
            callee.head = Head::Definition(id);
            callee.outer = survey.surroundings[id].type_variables.iter().map(meaning).collect();
            callee.site = definition.name.is_from_library().then_some(site);
            callee.is_recursive =
                self.scope.definition.is_some_and(|user| survey.leads_back(id, user));
        } else if super::derived::is_derived(head) {
            callee.site = Some(site);
        }
        let captured = self.captured(callee.head).iter();
        let arguments = captured.map(|&it| self.variable(it, span)).collect::<Made<_>>()?;
        self.reduce(Closure::new(callee, arguments, span))
    }

    /// If `id` is a method, the function that its class's instance has for it at this type.
    pub(super) fn implementation(
        &mut self,
        id: DefinitionId,
        of_type: TypeId,
        span: Span,
    ) -> Made<DefinitionId> {
        let resolved = self.resolved;
        let Some(method) = resolved.methods.get(&id) else { return Ok(id) };
        let mut variables = Vec::new();
        self.table.variables(self.solved.of_definition(id), &mut variables);
        let subject = self.type_arguments(id, of_type)[&variables[method.parameter]];
        let instance = match &self.table[subject] {
            TypeForm::Named(name, parts) => {
                resolved.classes.instance(method.class, *name, parts.len(), &resolved.types)
            }
            _ => None,
        };
        let own = |(place, _): (usize, _)| method.implementations.get(&place).copied();
        instance.and_then(|it| own(it).or(method.default)).ok_or_else(|| {
            let class = resolved.classes.name(method.class);
            no_instance(class, &self.show_type(subject)).at(span, "this needs it to be")
        })
    }

    /// `source` applied to `arguments`.
    pub(super) fn value(
        &mut self,
        source: &tree::Expression,
        arguments: Vec<Argument>,
    ) -> Made<Value> {
        deep(|| self.value_here(source, arguments))
    }

    fn value_here(
        &mut self,
        source: &tree::Expression,
        mut arguments: Vec<Argument>,
    ) -> Made<Value> {
        let span = self.place(source.span);
        self.grow(1, span)?;
        let function = match &source.kind {
            Source::Variable(variable) => self.variable(*variable, span)?,
            Source::Head(head) => {
                let of_type = self.solve(self.solved.of_use(source));
                let call = arguments.first().and_then(|it| it.1).unwrap_or(span);
                self.name(*head, of_type, span, call)?
            }
            Source::Literal(literal) => {
                let of_type = self.solve(self.solved.of_use(source));
                let kind = self.literal(*literal, of_type, span)?;
                Value::Data(self.make(kind, of_type, span))
            }
            Source::Annotated(annotated) => {
                if let Some([inside, outside]) = self.solved.annotation(&annotated.0) {
                    let outside = self.solve(outside);
                    self.table.bind(inside, outside, &mut self.scope.types);
                }
                return self.value(&annotated.0, arguments);
            }
            Source::Apply(function, written) => {
                let own = written.iter().map(|it| Ok((self.argument(it)?, Some(span))));
                let mut all = own.collect::<Made<Vec<_>>>()?;
                all.append(&mut arguments);
                return self.value(function, all);
            }
            Source::Let(block, body) => {
                let bindings = self.bindings(block)?;
                self.frame.floating.extend(bindings);
                return self.value(body, arguments);
            }
            Source::Case(subject, clauses) => {
                return self.case(subject, clauses, arguments, span).map(Value::Data);
            }
            Source::If(parts) => return self.choice(parts, arguments, span),
        };
        arguments
            .into_iter()
            .try_fold(function, |function, (it, at)| self.apply_at(function, it, at))
    }

    fn shared(&mut self, arguments: Vec<Argument>) -> Vec<Value> {
        arguments.into_iter().map(|(argument, _)| self.share(argument, "x")).collect()
    }

    fn case(
        &mut self,
        subject: &tree::Expression,
        sources: &[tree::Clause],
        arguments: Vec<Argument>,
        span: Span,
    ) -> Made<Data> {
        let (extra, subject) = (self.shared(arguments), self.data(subject, &[])?);
        let mut of_type = subject.of_type;
        let clauses = self.siblings(sources, |lowering, source| {
            let patterns = vec![lowering.pattern(&source.patterns[0], subject.of_type)?];
            let body;
            (body, of_type) = lowering.body(source, &extra)?;
            Ok(Clause { patterns, body, span: lowering.place(source.span) })
        })?;
        Ok(self.make(ExpressionKind::Case(Box::new(subject.expression), clauses), of_type, span))
    }

    fn choice(
        &mut self,
        parts: &[tree::Expression; 3],
        arguments: Vec<Argument>,
        span: Span,
    ) -> Made<Value> {
        let [condition, yes, no] = parts;
        let condition = self.data(condition, &[])?;
        if let Some(truth) = self.decided(&condition) {
            return self.value(if truth { yes } else { no }, arguments);
        }
        let extra = self.shared(arguments);
        let (yes, no) = (self.data(yes, &extra)?, self.data(no, &extra)?);
        let of_type = yes.of_type;
        let parts: [Expression; 3] = [condition, yes, no].map(|it| it.expression);
        Ok(Value::Data(self.make(ExpressionKind::If(Box::new(parts)), of_type, span)))
    }
}
