//! Makes the clauses of one copy of a function, adding the arguments that they leave unnamed.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::closure::{Callee, Closure, Knowledge, Value};
use super::derived::{self, is_derived};
use super::instance::{Key, Leading};
use super::{Frame, Lowering, Made, Scope};
use crate::front::table::{Memo, TypeForm, TypeTable};
use crate::front::tree::{self, DefinitionId, Head};
use crate::ir::program::{Clause, FunctionId, Pattern, PatternKind, Variable};
use crate::support::source::Diagnostic;

/// `x`, `y`, `z`, `x1` and so on.
fn plain_names() -> impl Iterator<Item = String> {
    ["x", "y", "z"].map(String::from).into_iter().chain((1..).map(|number| format!("x{number}")))
}

impl Lowering<'_, '_> {
    /// Starts on some clauses of a function.
    pub(super) fn enter(&mut self, id: FunctionId) {
        let variables = std::mem::take(&mut self.lowered.program.functions[id].variables);
        self.frame = Frame { id: Some(id), requester: Some(id), variables, ..Frame::default() };
        self.scope = Scope::default();
    }

    pub(super) fn leave(&mut self, id: FunctionId, mut clauses: Vec<Clause>) {
        let function = &mut self.lowered.program.functions[id];
        function.variables = std::mem::take(&mut self.frame.variables);
        function.clauses.append(&mut clauses);
    }

    /// The scope of a definition's clauses, before any variable is bound.
    pub(super) fn scope_of(&mut self, id: DefinitionId, callee: &Callee) -> Scope {
        let mut types = self.type_arguments(id, callee.of_type);
        let outer = self.survey.surroundings[id].type_variables.iter();
        types.extend(outer.copied().zip(callee.outer.iter().copied()));
        Scope { definition: Some(id), types, site: callee.site, ..Scope::default() }
    }

    pub(super) fn define(&mut self, id: FunctionId) -> Made<()> {
        let key = self.instances[id].key.clone();
        self.enter(id);
        let clauses = match key.callee.head {
            Head::Definition(definition) => {
                self.scope = self.scope_of(definition, &key.callee);
                self.supply_inverse(id, definition)?;
                let sources = self.resolved.definitions[definition].clauses.iter();
                sources.map(|it| self.function_clause(id, &key, Some(it))).collect::<Made<_>>()?
            }
            Head::Apply if matches!(key.shapes[0], Knowledge::Data(_)) => {
                self.define_apply(id);
                vec![]
            }
            head if is_derived(head) => {
                self.derive(&key.callee, self.lowered.program.functions[id].span)?
            }
            // To be inverted, a constructor or an operator needs a function: `Just x = Just x`.
            _ => vec![self.function_clause(id, &key, None)?],
        };
        self.lowered.program.functions[id].library = self.library_call(id)?;
        self.leave(id, clauses);
        Ok(())
    }

    /// Gives a copy of a function with an `INVERSE` pragma the matching copy of its inverse.
    fn supply_inverse(&mut self, id: FunctionId, definition: DefinitionId) -> Made<()> {
        let Some(pragma) =
            self.survey.inverses.get(&definition).map(|&it| &self.resolved.inverses[it])
        else {
            return Ok(());
        };
        let (key, span) = (self.instances[id].key.clone(), self.place(pragma.span));
        let (mut parameters, mut result) = self.table.spine(key.callee.of_type);
        let mut shapes = key.shapes.clone();
        let has_input = matches!(shapes.last(), Some(Knowledge::Data(_)));
        if let (Some(last), Some(shape)) = (parameters.last_mut(), shapes.last_mut()) {
            std::mem::swap(last, &mut result);
            *shape = Knowledge::Data(*last);
        }
        let wanted = self.table.function(&parameters, result);
        let own = self.solved.of_definition(pragma.inverse);
        let types = self.type_arguments(pragma.inverse, wanted);
        let is_bound = &mut |table: &mut TypeTable, leaf| match table[leaf] {
            TypeForm::Variable(variable) => types.get(&variable).copied().unwrap_or(leaf),
            _ => leaf,
        };
        if !has_input || self.table.replace(own, &mut Memo::default(), is_bound) != wanted {
            let [function, inverse] =
                [definition, pragma.inverse].map(|it| self.resolved.definitions[it].name.text);
            let entry = self.solved.as_entry(pragma.inverse, self.table);
            let found = self.solved.scheme(entry, self.table).show(&self.resolved.types);
            let message =
                format!("`{inverse}` does not have the type of an inverse of `{function}`");
            return Err(Diagnostic::error(message)
                .at(span, "")
                .note(format!("`{function}` has type `{}`", self.show_type(key.callee.of_type)))
                .note(format!("`{inverse}` has type `{found}`"))
                .help("an inverse takes the same leading arguments, then the result, and gives the last argument"));
        }
        let inverse = self.implementation(pragma.inverse, wanted, span)?;
        let is_library = self.resolved.definitions[inverse].name.is_from_library();
        let site = is_library.then(|| key.callee.site.unwrap_or(span));
        let callee = Callee { site, ..Callee::plain(Head::Definition(inverse), wanted) };
        let names = self.instances[id].leading.clone();
        let inverse = self.instance(&callee, shapes, Leading::Named(&names), span)?;
        self.lowered.program.functions[id].inverse = Some(inverse);
        Ok(())
    }

    fn function_clause(
        &mut self,
        id: FunctionId,
        key: &Key,
        source: Option<&tree::Clause>,
    ) -> Made<Clause> {
        let name = self.lowered.program.functions[id].span;
        let span = source.map_or(name, |it| self.place(it.span));
        let leading = self.instances[id].leading.clone();
        self.frame.unfolded = 0;
        self.grow(key.shapes.len() + leading.len(), span)?;
        let first_variable = self.frame.variables.len();
        let types = self.signature(&key.callee, &key.shapes);
        let (mut patterns, held): (Vec<_>, Vec<_>) = (leading.iter().zip(types))
            .map(|((text, span), of_type)| self.fresh(text, of_type, *span))
            .unzip();
        let held = &mut held.into_iter();
        let captured = self.captured(key.callee.head);
        let (captures, own) = key.shapes.split_at(captured.len());
        for (&variable, shape) in captured.iter().zip(captures) {
            self.scope.values.insert(variable, shape.pack(held, name));
        }
        let written = source.map_or(&[][..], |it| &it.patterns);
        let (named, unnamed) = own.split_at(written.len());
        for (pattern, shape) in written.iter().zip(named) {
            match shape {
                Knowledge::Data(of_type) => patterns.push(self.pattern(pattern, *of_type)?),
                _ => self.bind_function(pattern, shape.pack(held, name)),
            }
        }
        let mut extra = Vec::new();
        if !unnamed.is_empty() {
            let bound = (first_variable..self.frame.variables.len()).map(Variable::new);
            let taken: FxHashSet<_> =
                bound.map(|it| self.frame.variables[it].name.clone()).collect();
            for (shape, text) in unnamed.iter().zip(plain_names().filter(|it| !taken.contains(it)))
            {
                extra.push(match shape {
                    Knowledge::Data(of_type) => {
                        let (pattern, variable) = self.fresh(&text, *of_type, name);
                        patterns.push(pattern);
                        Value::Data(variable)
                    }
                    _ => shape.pack(held, name),
                });
            }
        }
        let Some(source) = source else {
            let function = Value::Function(Closure::new(key.callee.clone(), vec![], name));
            let result = self.apply_all(function, extra)?;
            return Ok(derived::clause(patterns, self.enclose(result, 0, name)?.expression, name));
        };
        Ok(Clause { patterns, body: self.body(source, &extra)?.0, span })
    }

    /// Only variables and `_` can match a function.
    fn bind_function(&mut self, pattern: &Pattern, function: Value) {
        if let PatternKind::Alias(_, inner) = &pattern.kind {
            self.bind_function(inner, function.clone());
        }
        if let PatternKind::Variable(variable) | PatternKind::Alias(variable, _) = pattern.kind {
            self.scope.values.insert(variable, function);
        }
    }
}
