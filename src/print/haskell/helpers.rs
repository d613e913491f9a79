//! Finds the functions that read-only expressions call, and which of them the library can supply.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::imports::is_importable;
use super::scheme::{Scheme, arrow};
use super::tree::LibraryFunction;
use crate::front::Elaborated;
use crate::ir::core::{Core, HelperId, Pattern, StepKind, Term, TermKind};
use crate::ir::program::{
    self, Argument, ConstructorId, DataId, ExpressionKind, FunctionId, PatternKind, Program, Type,
};

#[derive(Default)]
pub(super) struct Helpers {
    /// Printed with the clauses that they have in the source or the library.
    pub written: BTreeSet<FunctionId>,
    /// Made by the checker, and printed from their terms.
    pub derived: BTreeSet<HelperId>,
    /// The library's functions that are left as calls.
    pub library: FxHashMap<FunctionId, Rc<LibraryFunction>>,
    /// The library's types that the file must declare itself, since GHC hides what it needs of them.
    pub opened: FxHashSet<DataId>,
}

impl Helpers {
    /// `called` are further functions that are only read.
    pub fn find(program: &Program, core: &Core, called: &[FunctionId]) -> Self {
        let types = &program.types;
        let is_private = |&id: &DataId| {
            let data = &types.data[id];
            let is_hidden = data.constructors.iter().any(|&it| !is_importable(it, types));
            data.built_in && is_hidden && Elaborated::module_of_type(&data.name).is_none()
        };
        let mut opened: FxHashSet<_> = types.data.keys().filter(is_private).collect();
        loop {
            let mut helpers = Helpers { opened: opened.clone(), ..Helpers::default() };
            let mut constructors = helpers.follow(program, core, called);
            constructors.retain(|&it| {
                types.constructors.get(it).is_some_and(|it| types.data[it.data].built_in)
                    && !is_importable(it, types)
            });
            opened.extend(constructors.into_iter().map(|it| types.constructors[it].data));
            if opened.len() == helpers.opened.len() {
                return helpers;
            }
        }
    }

    /// Also gives the constructors that the printed code may name.
    fn follow(
        &mut self,
        program: &Program,
        core: &Core,
        called: &[FunctionId],
    ) -> BTreeSet<ConstructorId> {
        let (mut constructors, mut pending) = (matched_in(core), called.to_vec());
        let rules = core.functions.values().flat_map(|function| function.rules.values());
        let mut roots: Vec<Term> = rules.flat_map(|rule| rule.terms()).collect();
        while !roots.is_empty() {
            for term in core.terms.subterms(std::mem::take(&mut roots)) {
                match core.terms[term] {
                    TermKind::Call(id, _) => match core.terms.helpers[id].source {
                        Some(source) => pending.push(source),
                        None => roots
                            .extend(self.derived.insert(id).then(|| core.terms.helpers[id].body)),
                    },
                    TermKind::Construct(it, _)
                    | TermKind::Is(_, it)
                    | TermKind::Field(_, it, _) => {
                        constructors.insert(it);
                    }
                    _ => {}
                }
            }
        }
        while let Some(id) = pending.pop() {
            let function = &program.functions[id];
            if self.library.contains_key(&id) {
                continue;
            }
            if let Some(library) = self.library_function(program, id) {
                self.library.insert(id, library);
                pending.extend(function_arguments(function));
            } else if self.written.insert(id) {
                constructors.extend(named_in(function));
                function.each_expression(&mut |expression| {
                    if let ExpressionKind::Call { function, .. } = expression.kind {
                        pending.push(function);
                    }
                });
            }
        }
        constructors
    }

    /// None unless the function is a copy of one that the printed program can import.
    fn library_function(&self, program: &Program, id: FunctionId) -> Option<Rc<LibraryFunction>> {
        let function = &program.functions[id];
        let call = function.library.as_ref()?;
        let signature = |it: &program::Function| {
            [&it.parameters[..], std::slice::from_ref(&it.result)].concat()
        };
        if signature(function).iter().any(|of_type| self.mentions_opened(of_type)) {
            return None;
        }
        let mut own = signature(function).into_iter().skip(held_by(&call.arguments));
        let mut instance = vec![];
        for argument in &call.arguments {
            instance.push(match *argument {
                Argument::Value => own.next()?,
                Argument::Function { function, held } => {
                    arrow(signature(&program.functions[function]).into_iter().skip(held))
                }
            });
        }
        instance.extend(own);
        LibraryFunction::find(call.module.unwrap_or("Prelude"), &call.name, &instance)
    }

    fn mentions_opened(&self, of_type: &Type) -> bool {
        matches!(of_type, Type::Data(data, inner)
            if self.opened.contains(data) || inner.iter().any(|it| self.mentions_opened(it)))
    }
}

impl LibraryFunction {
    /// `instance` has the types of its arguments and of its result.
    pub fn find(module: &str, name: &str, instance: &[Type]) -> Option<Rc<Self>> {
        let export = Elaborated::exported_value(module, name)?;
        let scheme = Scheme::of_library(&export.signature?, instance);
        Some(Rc::new(Self {
            name: name.into(),
            module: export.module,
            fixity: export.fixity,
            scheme,
        }))
    }

    /// One that is not overloaded. `types` are those of its parameters and its result.
    pub fn plain(module: &'static str, name: &str, types: Vec<Type>) -> Rc<Self> {
        Rc::new(Self { name: name.into(), module, fixity: None, scheme: Scheme::plain(types) })
    }
}

/// How many leading parameters stand for what the function arguments hold.
pub(super) fn held_by(arguments: &[Argument]) -> usize {
    arguments
        .iter()
        .map(|it| if let Argument::Function { held, .. } = it { *held } else { 0 })
        .sum()
}

fn function_arguments(function: &program::Function) -> impl Iterator<Item = FunctionId> {
    function.library.iter().flat_map(|call| &call.arguments).filter_map(|argument| match argument {
        Argument::Function { function, .. } => Some(*function),
        Argument::Value => None,
    })
}

/// The constructors of the rules' patterns.
fn matched_in(core: &Core) -> BTreeSet<ConstructorId> {
    let (mut pending, mut found) = (vec![], BTreeSet::new());
    for rule in core.functions.values().flat_map(|function| function.rules.values()) {
        pending.extend(rule.from.patterns.iter().chain(&rule.to.patterns));
        for step in &rule.steps {
            match &step.kind {
                StepKind::Match { from, to } => pending.extend([from, to]),
                StepKind::Call { inputs, outputs, .. } => {
                    pending.extend(inputs.iter().chain(outputs))
                }
                _ => {}
            }
        }
    }
    while let Some(pattern) = pending.pop() {
        if let Pattern::Construct(constructor, fields) = pattern {
            found.insert(*constructor);
            pending.extend(fields);
        }
    }
    found
}

/// The constructors that a function builds or matches.
fn named_in(function: &program::Function) -> Vec<ConstructorId> {
    let (mut found, mut patterns, mut clauses) =
        (vec![], vec![], Vec::from_iter(&function.clauses));
    function.each_expression(&mut |expression| match &expression.kind {
        ExpressionKind::Construct(constructor, _) => found.push(*constructor),
        ExpressionKind::Let(bindings, _) => patterns.extend(bindings.iter().map(|it| &it.pattern)),
        ExpressionKind::Case(_, alternatives) => clauses.extend(alternatives),
        _ => {}
    });
    for clause in clauses {
        patterns.extend(
            clause.patterns.iter().chain(clause.body.bindings.iter().map(|it| &it.pattern)),
        );
    }
    while let Some(pattern) = patterns.pop() {
        match &pattern.kind {
            PatternKind::Alias(_, inner) => patterns.push(inner),
            PatternKind::Construct(constructor, fields) => {
                found.push(*constructor);
                patterns.extend(fields);
            }
            _ => {}
        }
    }
    found
}
