//! A function that is being written: its variables, and what is known of their values.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::walk::{
    as_variable, drop_unused_bindings, each_binder, each_downward, own_patterns, within_clauses,
};
use crate::ir::program::{
    Binding, Clause, ConstructorId, DataId, Expression, ExpressionKind, Function, FunctionId,
    Pattern, PatternKind, Renamer, Role, Type, Variable, VariableInfo,
};
use crate::support::source::Span;

#[derive(Default)]
pub(super) struct Draft {
    pub variables: PrimaryMap<Variable, VariableInfo>,
    /// What a `let` binds a variable to, or the constructor that a match has found in it.
    pub definitions: FxHashMap<Variable, Expression>,
    /// The variables of bindings. Evaluating one may yet fail, unlike a variable of a match.
    /// Where the binding only names all the fields of a variable, it is kept too.
    pub delayed: FxHashMap<Variable, Option<Binding>>,
    /// How many expressions have been copied into it.
    pub size: usize,
}

impl Draft {
    /// Starts from a function as it is, and gives its clauses.
    pub fn of(function: &Function) -> (Self, Vec<Clause>) {
        let mut draft = Self::default();
        let clauses = draft.adopt(function, None);
        (draft, clauses)
    }

    /// A function's clauses, with variables of this draft and at these type arguments.
    pub fn adopt(&mut self, function: &Function, types: Option<&[Type]>) -> Vec<Clause> {
        let mut renamer = Renamer::new(&function.variables, &mut self.variables);
        if let Some(types) = types {
            renamer = renamer.at_types(types);
        }
        let mut clauses = function.clauses.clone();
        clauses.iter_mut().for_each(|clause| renamer.clause(clause));
        clauses.iter().for_each(|clause| self.note(&clause.body.bindings));
        within_clauses(&clauses).for_each(|expression| self.note_within(expression));
        clauses
    }

    /// The same expression, with new variables for those that it binds.
    pub fn copy(&mut self, expression: &Expression) -> Expression {
        let (mut copy, mut renamed) = (expression.clone(), FxHashMap::default());
        each_downward(&mut copy, &mut |part| {
            for pattern in own_patterns(part) {
                each_binder(pattern, &mut |variable| {
                    let twin = self.variables.push(self.variables[*variable].clone());
                    renamed.insert(std::mem::replace(variable, twin), twin);
                });
            }
            if let ExpressionKind::Variable(variable) = &mut part.kind {
                *variable = renamed.get(variable).copied().unwrap_or(*variable);
            }
        });
        copy.descendants().for_each(|part| self.note_within(part));
        copy
    }

    fn note_within(&mut self, expression: &Expression) {
        self.size += 1;
        match &expression.kind {
            ExpressionKind::Let(bindings, _) => self.note(bindings),
            ExpressionKind::Case(_, all) => all.iter().for_each(|it| self.note(&it.body.bindings)),
            _ => {}
        }
    }

    fn note(&mut self, bindings: &[Binding]) {
        for binding @ Binding { pattern, value } in bindings {
            self.delay(pattern);
            let is_named = |it: &Pattern| matches!(it.kind, PatternKind::Variable(_));
            if matches!(&pattern.kind, PatternKind::Construct(_, fields) if fields.iter().all(is_named))
                && as_variable(value).is_some()
            {
                self.delayed
                    .extend(pattern.bound().into_iter().map(|it| (it, Some(binding.clone()))));
            }
            if let PatternKind::Variable(variable) = pattern.kind {
                self.size += value.descendants().count();
                self.definitions.insert(variable, value.clone());
            }
        }
    }

    pub fn delay(&mut self, pattern: &Pattern) {
        self.delayed.extend(pattern.bound().into_iter().map(|variable| (variable, None)));
    }

    /// `pattern = value`
    pub fn binding(&mut self, pattern: Pattern, value: Expression) -> Binding {
        let binding = Binding { pattern, value };
        self.note(std::slice::from_ref(&binding));
        binding
    }

    /// A new variable, as a pattern and as an expression.
    pub fn variable(&mut self, name: &str, of_type: &Type, span: Span) -> (Pattern, Expression) {
        let info = VariableInfo { name: name.into(), span, of_type: of_type.clone() };
        let variable = self.variables.push(info);
        (Pattern { kind: PatternKind::Variable(variable), span }, self.read(variable, span))
    }

    pub fn read(&self, variable: Variable, span: Span) -> Expression {
        let of_type = self.variables[variable].of_type.clone();
        Expression { kind: ExpressionKind::Variable(variable), span, of_type }
    }

    /// A variable for the value, so that it can be used several times.
    pub fn shared(
        &mut self,
        name: &str,
        value: Expression,
        bindings: &mut Vec<Binding>,
    ) -> Expression {
        if as_variable(&value).is_some() {
            return value;
        }
        let (pattern, variable) = self.variable(name, &value.of_type, value.span);
        bindings.push(self.binding(pattern, value));
        variable
    }

    /// The expression, or what it stands for if it is a variable with a definition.
    pub fn resolved<'a>(&'a self, mut expression: &'a Expression) -> &'a Expression {
        while let Some(definition) =
            as_variable(expression).and_then(|it| self.definitions.get(&it))
        {
            expression = definition;
        }
        expression
    }

    /// The first name of a variable, through bindings such as `ys = xs`.
    pub fn origin(&self, mut variable: Variable) -> Variable {
        while let Some(earlier) = self.definitions.get(&variable).and_then(as_variable) {
            variable = earlier;
        }
        variable
    }

    /// Whether using it cannot fail.
    pub fn is_evaluated(&self, expression: &Expression) -> bool {
        as_variable(expression).is_some_and(|it| !self.delayed.contains_key(&self.origin(it)))
    }

    /// Another definition of `original`.
    pub fn finish(self, original: &Function, mut clauses: Vec<Clause>) -> Function {
        drop_unused_bindings(&mut clauses);
        let mut in_scope = original.type_parameter_count();
        let types = within_clauses(&clauses).map(|it| &it.of_type);
        for of_type in types.chain(self.variables.values().map(|it| &it.of_type)) {
            of_type.each_part(&mut |part| {
                if let Type::Parameter(index) = part {
                    in_scope = in_scope.max(*index as usize + 1);
                }
            });
        }
        let mut function =
            Function { variables: self.variables, clauses, library: None, ..original.clone() };
        function.renumber(in_scope);
        function
    }
}

/// A helper of `parent` that has no clauses yet.
pub(super) fn helper(
    (name, span): (&str, Span),
    parent: FunctionId,
    parameters: Vec<Type>,
    result: Type,
) -> Function {
    let (name, role) = (name.into(), Role::Local { parent, captured: 0 });
    let (inverse, library, clauses, variables) = Default::default();
    Function { name, role, span, parameters, result, inverse, library, clauses, variables }
}

pub(super) fn call(
    function: FunctionId,
    arguments: Vec<Expression>,
    like: &Expression,
) -> Expression {
    typed(ExpressionKind::Call { function, inverted: false, arguments }, like)
}

/// An expression with the type and the place of another.
pub(super) fn typed(kind: ExpressionKind, like: &Expression) -> Expression {
    Expression { kind, span: like.span, of_type: like.of_type.clone() }
}

pub(super) fn nil(like: &Expression) -> Expression {
    typed(ExpressionKind::Construct(ConstructorId::NIL, vec![]), like)
}

pub(super) fn is_nil(expression: &Expression) -> bool {
    matches!(expression.kind, ExpressionKind::Construct(ConstructorId::NIL, _))
}

pub(super) fn cons(head: Expression, tail: Expression) -> Expression {
    let (span, of_type) = (head.span, tail.of_type.clone());
    Expression {
        kind: ExpressionKind::Construct(ConstructorId::CONS, vec![head, tail]),
        span,
        of_type,
    }
}

pub(super) fn element_type(list: &Type) -> Option<&Type> {
    match list {
        Type::Data(DataId::LIST, arguments) => arguments.first(),
        _ => None,
    }
}
