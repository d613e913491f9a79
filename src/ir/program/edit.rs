//! Building, walking and renaming the parts of functions, for the passes that rewrite a program.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Binding, Body, Clause, ConstructorId, DataId, DataTypes, Expression, ExpressionKind, Function,
    FunctionId, Guarded, Literal, Pattern, PatternKind, Program, Type, Variable, VariableInfo,
};
use crate::support::source::Span;
use crate::support::stack::deep;

pub(crate) type Variables = PrimaryMap<Variable, VariableInfo>;

impl Type {
    pub fn list_of(element: Type) -> Type {
        Type::data(DataId::LIST, [element])
    }

    /// The tuple of these types, or the only one.
    pub fn tuple_of(mut parts: Vec<Type>) -> Type {
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Type::data(DataId::tuple(parts.len()), parts)
        }
    }

    pub fn is_list(&self) -> bool {
        matches!(self, Type::Data(DataId::LIST, _))
    }

    /// Visits it and every type in it, each before its arguments.
    pub fn each_part(&self, visit: &mut impl FnMut(&Type)) {
        visit(self);
        if let Type::Data(_, arguments) = self {
            deep(|| arguments.iter().for_each(|argument| argument.each_part(visit)));
        }
    }

    /// Notes what each of its parameters stands for in `instance`.
    fn note_arguments(&self, instance: &Type, arguments: &mut [Type]) {
        match (self, instance) {
            (Type::Parameter(index), _) => arguments[*index as usize] = instance.clone(),
            (Type::Data(_, open), Type::Data(_, known)) => deep(|| {
                open.iter()
                    .zip(&**known)
                    .for_each(|(it, known)| it.note_arguments(known, arguments));
            }),
            _ => {}
        }
    }
}

impl DataTypes {
    /// The types of a constructor's fields, in a value of type `owner`.
    pub fn fields_in(&self, owner: &Type, constructor: ConstructorId) -> Vec<Type> {
        let Type::Data(_, arguments) = owner else { unreachable!("a constructor has a data type") };
        self.constructors[constructor].fields.iter().map(|it| it.instantiate(arguments)).collect()
    }
}

impl Pattern {
    pub fn wildcard(span: Span) -> Self {
        Self { kind: PatternKind::Wildcard, span }
    }

    pub fn variable(variable: Variable, span: Span) -> Self {
        Self { kind: PatternKind::Variable(variable), span }
    }

    pub fn construct(constructor: ConstructorId, fields: Vec<Pattern>, span: Span) -> Self {
        Self { kind: PatternKind::Construct(constructor, fields), span }
    }

    /// The tuple of these patterns, or the only one.
    pub fn tuple(mut parts: Vec<Pattern>, span: Span) -> Self {
        match parts.len() {
            1 => parts.remove(0),
            width => Self::construct(ConstructorId::tuple(width), parts, span),
        }
    }

    /// The variables that it binds, from left to right.
    pub fn bound(&self) -> Vec<Variable> {
        let (mut pending, mut bound) = (vec![self], Vec::new());
        while let Some(pattern) = pending.pop() {
            match &pattern.kind {
                PatternKind::Wildcard | PatternKind::Literal(_) => {}
                PatternKind::Variable(variable) => bound.push(*variable),
                PatternKind::Alias(whole, inner) => {
                    bound.push(*whole);
                    pending.push(inner);
                }
                PatternKind::Construct(_, fields) => pending.extend(fields.iter().rev()),
            }
        }
        bound
    }

    /// Whether some value of its type does not match it.
    pub fn can_miss(&self, types: &DataTypes) -> bool {
        deep(|| match &self.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => false,
            PatternKind::Literal(_) => true,
            PatternKind::Alias(_, inner) => inner.can_miss(types),
            PatternKind::Construct(constructor, fields) => {
                types.siblings(*constructor).len() > 1 || fields.iter().any(|it| it.can_miss(types))
            }
        })
    }
}

impl Clause {
    /// A clause with no guard and no `where`.
    pub fn plain(patterns: Vec<Pattern>, result: Expression) -> Self {
        let span = result.span;
        let alternatives = vec![Guarded { guard: None, result, span }];
        Self { patterns, body: Body { bindings: vec![], alternatives }, span }
    }

    /// Whether its guards may all fail.
    pub fn can_fall_through(&self) -> bool {
        self.body.alternatives.iter().all(|it| it.guard.is_some())
    }
}

impl Expression {
    pub fn variable(variable: Variable, variables: &Variables, span: Span) -> Self {
        let of_type = variables[variable].of_type.clone();
        Self { kind: ExpressionKind::Variable(variable), span, of_type }
    }

    pub fn construct(made: ConstructorId, fields: Vec<Self>, of_type: Type, span: Span) -> Self {
        Self { kind: ExpressionKind::Construct(made, fields), span, of_type }
    }

    /// The tuple of these values, or the only one.
    pub fn tuple(mut parts: Vec<Self>, span: Span) -> Self {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let of_type = Type::tuple_of(parts.iter().map(|it| it.of_type.clone()).collect());
        Self::construct(ConstructorId::tuple(parts.len()), parts, of_type, span)
    }

    pub fn call(function: FunctionId, arguments: Vec<Self>, of_type: Type, span: Span) -> Self {
        Self { kind: ExpressionKind::Call { function, inverted: false, arguments }, span, of_type }
    }

    pub fn case(subject: Self, clauses: Vec<Clause>, of_type: Type, span: Span) -> Self {
        Self { kind: ExpressionKind::Case(Box::new(subject), clauses), span, of_type }
    }

    pub fn error(message: &str, of_type: Type, span: Span) -> Self {
        let cell = |made, fields| Self::construct(made, fields, Type::list_of(Type::Char), span);
        let text = message.chars().rfold(cell(ConstructorId::NIL, vec![]), |rest, character| {
            let kind = ExpressionKind::Literal(Literal::Char(character.into()));
            cell(ConstructorId::CONS, vec![Self { kind, span, of_type: Type::Char }, rest])
        });
        Self { kind: ExpressionKind::Error(Box::new(text)), span, of_type }
    }

    /// `let bindings in self`
    pub fn under(self, bindings: Vec<Binding>) -> Self {
        if bindings.is_empty() {
            return self;
        }
        let (span, of_type) = (self.span, self.of_type.clone());
        Self { kind: ExpressionKind::Let(bindings, Box::new(self)), span, of_type }
    }

    /// Tells it from every other expression, for as long as it is not moved.
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// The expressions directly in it, in the order in which they are written.
    pub fn parts(&self) -> Vec<&Expression> {
        match &self.kind {
            ExpressionKind::Variable(_) | ExpressionKind::Literal(_) => vec![],
            ExpressionKind::Construct(_, parts)
            | ExpressionKind::Operate(_, parts)
            | ExpressionKind::Call { arguments: parts, .. } => parts.iter().collect(),
            ExpressionKind::Let(bindings, body) => {
                bindings.iter().map(|binding| &binding.value).chain([&**body]).collect()
            }
            ExpressionKind::Case(subject, clauses) => [&**subject]
                .into_iter()
                .chain(clauses.iter().flat_map(Clause::expressions))
                .collect(),
            ExpressionKind::If(parts) => parts.iter().collect(),
            ExpressionKind::Error(message) => vec![message],
        }
    }

    pub fn parts_mut(&mut self) -> Vec<&mut Expression> {
        match &mut self.kind {
            ExpressionKind::Variable(_) | ExpressionKind::Literal(_) => vec![],
            ExpressionKind::Construct(_, parts)
            | ExpressionKind::Operate(_, parts)
            | ExpressionKind::Call { arguments: parts, .. } => parts.iter_mut().collect(),
            ExpressionKind::Let(bindings, body) => {
                bindings.iter_mut().map(|binding| &mut binding.value).chain([&mut **body]).collect()
            }
            ExpressionKind::Case(subject, clauses) => {
                let inner = clauses.iter_mut().flat_map(Clause::expressions_mut);
                [&mut **subject].into_iter().chain(inner).collect()
            }
            ExpressionKind::If(parts) => parts.iter_mut().collect(),
            ExpressionKind::Error(message) => vec![message],
        }
    }

    /// It and every expression in it, each before its parts.
    pub fn descendants(&self) -> impl Iterator<Item = &Expression> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.parts().into_iter().rev());
            Some(next)
        })
    }

    /// Visits it and every expression in it, each after its parts.
    pub fn each_upward(&mut self, visit: &mut impl FnMut(&mut Expression)) {
        deep(|| self.parts_mut().into_iter().for_each(|part| part.each_upward(visit)));
        visit(self);
    }

    /// The bindings of a `let`, or of the `where`s of a `case`.
    pub fn bindings(&self) -> Vec<&Binding> {
        match &self.kind {
            ExpressionKind::Let(bindings, _) => bindings.iter().collect(),
            ExpressionKind::Case(_, clauses) => {
                clauses.iter().flat_map(|it| &it.body.bindings).collect()
            }
            _ => vec![],
        }
    }

    /// The variables that it uses and does not bind, in the order of their first use.
    pub fn free_variables(&self) -> Vec<Variable> {
        let (mut seen, mut free) = (FxHashSet::default(), Vec::new());
        for part in self.descendants() {
            seen.extend(part.bindings().iter().flat_map(|it| it.pattern.bound()));
            match &part.kind {
                ExpressionKind::Variable(variable) if seen.insert(*variable) => {
                    free.push(*variable)
                }
                ExpressionKind::Case(_, clauses) => {
                    seen.extend(clauses.iter().flat_map(|it| it.patterns[0].bound()));
                }
                _ => {}
            }
        }
        free
    }
}

impl Clause {
    /// The values of its bindings, then its guards and results.
    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expression> {
        let Body { bindings, alternatives } = &mut self.body;
        let guarded =
            alternatives.iter_mut().flat_map(|it| it.guard.iter_mut().chain([&mut it.result]));
        bindings.iter_mut().map(|binding| &mut binding.value).chain(guarded)
    }

    /// Every expression in it, each before its parts.
    pub fn descendants(&self) -> impl Iterator<Item = &Expression> {
        self.expressions().flat_map(Expression::descendants)
    }

    /// The binding of each variable that a `let` or a `where` in it binds.
    pub fn definitions(&self) -> FxHashMap<Variable, &Binding> {
        let all =
            self.body.bindings.iter().chain(self.descendants().flat_map(Expression::bindings));
        all.flat_map(|it| it.pattern.bound().into_iter().map(move |variable| (variable, it)))
            .collect()
    }
}

impl Function {
    /// One more than its highest type parameter.
    pub fn type_parameter_count(&self) -> usize {
        self.type_parameters().into_iter().max().map_or(0, |highest| highest as usize + 1)
    }

    /// The type parameters of its signature, in the order of their first use.
    fn type_parameters(&self) -> Vec<u32> {
        let mut found = Vec::new();
        for whole in self.parameters.iter().chain([&self.result]) {
            whole.each_part(&mut |part| match part {
                Type::Parameter(index) if !found.contains(index) => found.push(*index),
                _ => {}
            });
        }
        found
    }

    /// What its type parameters stand for, where its parameters and then its result have `types`.
    pub fn type_arguments<'a>(&self, types: impl IntoIterator<Item = &'a Type>) -> Vec<Type> {
        let mut arguments = vec![Type::Int; self.type_parameter_count()];
        for (open, known) in self.parameters.iter().chain([&self.result]).zip(types) {
            open.note_arguments(known, &mut arguments);
        }
        arguments
    }

    /// Restores what holds of every function, after code was copied into it: each variable is bound
    /// once, and the type parameters are those of the signature, without gaps. Of the `in_scope`
    /// type parameters that the code may name, the others become `Int`.
    pub fn renumber(&mut self, in_scope: usize) {
        let mut arguments = vec![Type::Int; in_scope];
        for (new, old) in (0..).zip(self.type_parameters()) {
            arguments[old as usize] = Type::Parameter(new);
        }
        for of_type in self.parameters.iter_mut().chain([&mut self.result]) {
            *of_type = of_type.instantiate(&arguments);
        }
        let old = std::mem::take(&mut self.variables);
        let mut renamer = Renamer::new(&old, &mut self.variables).at_types(&arguments);
        self.clauses.iter_mut().for_each(|clause| renamer.clause(clause));
    }

    /// Gives each binder a variable of its own, after clauses were copied within it.
    pub fn rebind(&mut self) {
        let old = std::mem::take(&mut self.variables);
        let mut renamer = Renamer::new(&old, &mut self.variables);
        self.clauses.iter_mut().for_each(|clause| renamer.clause(clause));
    }

    /// The functions that it calls, with repeats.
    pub fn called(&self) -> Vec<FunctionId> {
        let mut called = Vec::new();
        self.each_expression(&mut |expression| {
            if let ExpressionKind::Call { function, .. } = expression.kind {
                called.push(function);
            }
        });
        called
    }
}

impl Program {
    /// The indices of the functions that each function calls.
    pub fn call_graph(&self) -> Vec<Vec<usize>> {
        let edges =
            |function: &Function| function.called().into_iter().map(EntityRef::index).collect();
        self.functions.values().map(edges).collect()
    }
}

/// Moves code from one function's variables to another's. Each binder gets a new variable.
pub(crate) struct Renamer<'a> {
    old: &'a Variables,
    new: &'a mut Variables,
    names: FxHashMap<Variable, Variable>,
    type_arguments: Option<&'a [Type]>,
}

impl<'a> Renamer<'a> {
    pub fn new(old: &'a Variables, new: &'a mut Variables) -> Self {
        Self { old, new, names: FxHashMap::default(), type_arguments: None }
    }

    /// Also replaces the code's type parameters.
    pub fn at_types(self, type_arguments: &'a [Type]) -> Self {
        Self { type_arguments: Some(type_arguments), ..self }
    }

    fn retype(&self, of_type: &mut Type) {
        if let Some(arguments) = self.type_arguments {
            *of_type = of_type.instantiate(arguments);
        }
    }

    /// The variable that stands for `old` from now on. Each free variable needs one.
    pub fn bind(&mut self, old: Variable) -> Variable {
        let mut info = self.old[old].clone();
        self.retype(&mut info.of_type);
        let new = self.new.push(info);
        self.names.insert(old, new);
        new
    }

    pub fn pattern(&mut self, pattern: &mut Pattern) {
        deep(|| match &mut pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Variable(variable) => *variable = self.bind(*variable),
            PatternKind::Alias(whole, inner) => {
                *whole = self.bind(*whole);
                self.pattern(inner);
            }
            PatternKind::Construct(_, fields) => fields.iter_mut().for_each(|it| self.pattern(it)),
        });
    }

    fn bindings(&mut self, bindings: &mut [Binding]) {
        for Binding { pattern, value } in bindings {
            self.expression(value);
            self.pattern(pattern);
        }
    }

    pub fn clause(&mut self, clause: &mut Clause) {
        clause.patterns.iter_mut().for_each(|pattern| self.pattern(pattern));
        self.bindings(&mut clause.body.bindings);
        for Guarded { guard, result, .. } in &mut clause.body.alternatives {
            guard.iter_mut().chain([result]).for_each(|it| self.expression(it));
        }
    }

    pub fn expression(&mut self, expression: &mut Expression) {
        self.retype(&mut expression.of_type);
        deep(|| match &mut expression.kind {
            ExpressionKind::Variable(variable) => *variable = self.names[variable],
            ExpressionKind::Let(bindings, body) => {
                self.bindings(bindings);
                self.expression(body);
            }
            ExpressionKind::Case(subject, clauses) => {
                self.expression(subject);
                clauses.iter_mut().for_each(|clause| self.clause(clause));
            }
            _ => expression.parts_mut().into_iter().for_each(|part| self.expression(part)),
        });
    }
}
