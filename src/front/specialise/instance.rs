//! The copies of a function: which one a call needs, and what its parameters are.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;

use super::closure::{Callee, Closure, Data, Knowledge, Value};
use super::recursion::Renaming;
use super::{LARGEST_FUNCTION_ARGUMENTS, Lowering, MOST_SPECIALISATIONS, Made, Work};
use crate::front::table::{Bindings, Memo, TypeForm, TypeId, TypeTable};
use crate::front::term::TooLarge;
use crate::front::tree::{DefinitionId, Head};
use crate::ir::program::{Expression, ExpressionKind, Function, FunctionId, Number, Role};
use crate::support::source::{Diagnostic, Span};

/// What a function counts for in the size of the program, apart from its clauses.
const FUNCTION_SIZE: usize = 16;

/// More than any function has type parameters.
const UNUSED_PARAMETER: u32 = 1 << 24;

/// What tells one copy from another.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub callee: Callee,
    /// Of what it captures, then of all its arguments.
    pub shapes: Vec<Knowledge>,
    /// If it takes or gives functions as data, the [`Instance::owner`] of its caller.
    pub owner: Option<FunctionId>,
}

pub(super) struct Instance {
    pub key: Rc<Key>,
    /// The function whose code first asked for it.
    pub requester: Option<FunctionId>,
    /// The function that the functions which are data here cannot escape from. It is this one,
    /// unless they are among its arguments or in its result. The two have the same type parameters.
    pub owner: FunctionId,
    pub type_parameters: u32,
    /// The names of its leading parameters: what it captures, and what its function arguments hold.
    pub leading: Vec<(String, Span)>,
}

/// What the leading parameters of a new copy are named after.
#[derive(Clone, Copy)]
pub(super) enum Leading<'a> {
    /// The arguments of its first call.
    Given(&'a [Expression]),
    Named(&'a [(String, Span)]),
}

impl Callee {
    fn map_types(&self, replace: &mut impl FnMut(TypeId) -> TypeId) -> Self {
        let outer = self.outer.iter().map(|&it| replace(it)).collect();
        Self { of_type: replace(self.of_type), outer, ..*self }
    }
}

impl Knowledge {
    fn map_types(&self, replace: &mut impl FnMut(TypeId) -> TypeId) -> Self {
        match self {
            Knowledge::Data(of_type) => Knowledge::Data(replace(*of_type)),
            Knowledge::Function(callee, held) => {
                let held = held.iter().map(|shape| shape.map_types(replace)).collect();
                Knowledge::Function(Rc::new(callee.map_types(replace)), held)
            }
        }
    }
}

impl Lowering<'_, '_> {
    /// Asks for a top-level definition at its own type, unless that has functions in it.
    pub(super) fn entry_point(&mut self, id: DefinitionId) -> Made<()> {
        let of_type = self.solved.as_entry(id, self.table);
        if self.table.is_first_order(of_type) {
            let shapes = self.table.spine(of_type).0.into_iter().map(Knowledge::Data).collect();
            let span = self.resolved.definitions[id].name.span;
            self.instance(
                &Callee::plain(Head::Definition(id), of_type),
                shapes,
                Leading::Named(&[]),
                span,
            )?;
        }
        Ok(())
    }

    /// A closure with all its arguments, as a call. With a `result`, it lacks the last argument,
    /// and the call finds that.
    pub(super) fn call(&mut self, mut closure: Closure, result: Option<Data>) -> Made<Data> {
        self.reify_what_grows(&mut closure)?;
        let Closure { callee, arguments, span } = closure;
        let mut of_type = self.type_after(&callee, arguments.len());
        let mut shapes: Vec<_> = arguments.iter().map(Value::shape).collect();
        if result.is_some() {
            [of_type, _] = self.table.arrow(of_type).expect("it lacks an argument");
            shapes.push(Knowledge::Data(of_type));
        }
        let captured = self.captured(callee.head).len();
        let (mut leading, mut own) = (Vec::new(), Vec::new());
        for (place, argument) in arguments.into_iter().enumerate() {
            match argument {
                Value::Data(data) if place >= captured => own.push(data.expression),
                held => held.unpack(&mut leading),
            }
        }
        let function = self.instance(&callee, shapes, Leading::Given(&leading), span)?;
        let inverted = result.is_some();
        leading.extend(own.into_iter().chain(result.map(|it| it.expression)));
        Ok(self.make(
            ExpressionKind::Call { function, inverted, arguments: leading },
            of_type,
            span,
        ))
    }

    /// The types of a copy's parameters, and last that of its result.
    pub(super) fn signature(&self, callee: &Callee, shapes: &[Knowledge]) -> Vec<TypeId> {
        let captured = self.captured(callee.head).len();
        let (mut leading, mut own) = (Vec::new(), Vec::new());
        for (place, shape) in shapes.iter().enumerate() {
            match shape {
                Knowledge::Data(of_type) if place >= captured => own.push(*of_type),
                held => held.leaves(&mut leading),
            }
        }
        leading.extend(own.into_iter().chain([self.type_after(callee, shapes.len())]));
        leading
    }

    /// What the variables of a definition's type stand for in `of_type`.
    pub(super) fn type_arguments(&mut self, id: DefinitionId, of_type: TypeId) -> Bindings {
        let mut bindings = Bindings::default();
        self.table.bind(self.solved.of_definition(id), of_type, &mut bindings);
        bindings
    }

    /// The most general type at which one of the user's first-order functions can serve this use.
    /// A recursive use keeps its type, so that a recursive group calls itself at one type.
    fn general_type(&mut self, callee: &Callee) -> Option<TypeId> {
        let Head::Definition(id) = callee.head else { return None };
        let (solved, general) = (self.solved, self.solved.of_definition(id));
        let may_share = self.resolved.definitions[id].is_top_level
            && self.table.is_open(general)
            && !callee.is_recursive
            && callee.site.is_none()
            && self.table.is_first_order(callee.of_type);
        let bindings = may_share.then(|| self.type_arguments(id, callee.of_type))?;
        if bindings.values().any(|&it| self.table.holds_function(it) || self.holds_own_order(it)) {
            return None;
        }
        let mut unused = UNUSED_PARAMETER..;
        Some(self.table.replace(
            general,
            &mut Memo::default(),
            &mut |table, leaf| match table[leaf] {
                TypeForm::Variable(variable) if solved.is_overloaded(variable) => {
                    bindings[&variable]
                }
                _ => {
                    table.intern(TypeForm::Parameter(unused.next().expect("the range is endless")))
                }
            },
        ))
    }

    /// The key of the copy, with the caller's type parameters in the order in which it numbers them.
    fn key(&mut self, callee: &Callee, mut shapes: Vec<Knowledge>) -> (Key, Vec<u32>) {
        let general = self.general_type(callee);
        let mut callee = Callee { is_recursive: false, ..callee.clone() };
        if let Some(general) = general {
            callee.of_type = general;
            shapes = self.table.spine(general).0.into_iter().map(Knowledge::Data).collect();
        }
        let signature = self.signature(&callee, &shapes);
        if signature.iter().any(|&it| self.table.holds_function(it)) {
            let owner = self.owner();
            let renaming = (0..self.instances[owner].type_parameters).collect();
            return (Key { callee, shapes, owner: Some(owner) }, renaming);
        }
        let (mut memo, mut renaming) = (Memo::default(), Vec::new());
        for of_type in signature {
            self.table.replace(of_type, &mut memo, &mut |table, leaf| {
                if let TypeForm::Parameter(index) = table[leaf] {
                    renaming.push(index);
                }
                table.intern(TypeForm::Parameter(renaming.len() as u32 - 1))
            });
        }
        // No value of a type that the signature does not mention is ever seen.
        let int = &mut |table: &mut TypeTable, _| table.number(Number::Int);
        let renumber = &mut |of_type| self.table.replace(of_type, &mut memo, int);
        callee = callee.map_types(renumber);
        let shapes = shapes.iter().map(|shape| shape.map_types(renumber)).collect();
        (Key { callee, shapes, owner: None }, renaming)
    }

    pub(super) fn owner(&self) -> FunctionId {
        self.instances[self.frame.id.expect("only a function's code has functions as data")].owner
    }

    /// The copy of `callee` for arguments of these shapes.
    pub(super) fn instance(
        &mut self,
        callee: &Callee,
        shapes: Vec<Knowledge>,
        leading: Leading<'_>,
        call: Span,
    ) -> Made<FunctionId> {
        let (key, parameters) = self.key(callee, shapes);
        let id = match self.ids.get(&key) {
            Some(&id) => id,
            None => {
                if callee.is_recursive {
                    self.watch_growth(&key, call)?;
                }
                self.declare(key, parameters.len() as u32, leading, call)?
            }
        };
        if let (Some(caller), [_, _, ..]) = (self.frame.id, &parameters[..]) {
            self.renamings.push(Renaming { caller, callee: id, parameters, call });
        }
        Ok(id)
    }

    fn declare(
        &mut self,
        key: Key,
        type_parameters: u32,
        leading: Leading<'_>,
        call: Span,
    ) -> Made<FunctionId> {
        let (key, id) = (Rc::new(key), self.instances.next_key());
        let Callee { head, site, of_type, .. } = key.callee;
        let name = match (head, key.shapes.first()) {
            (Head::Section | Head::Apply, Some(Knowledge::Function(operator, _))) => {
                operator.head.text(self.resolved)
            }
            (Head::Apply, _) => "apply",
            _ => head.text(self.resolved),
        };
        if self.table.is_too_large(of_type) {
            return Err(TooLarge::Type.at(call));
        }
        let describe = |argument: &Expression| match argument.kind {
            ExpressionKind::Variable(variable) => {
                let info = &self.frame.variables[variable];
                (info.name.clone(), info.span)
            }
            _ => ("k".into(), argument.span),
        };
        let leading: Vec<_> = match leading {
            Leading::Given(arguments) => arguments.iter().map(describe).collect(),
            Leading::Named(names) => names.into(),
        };
        let role = self.role(&key, leading.len());
        self.count_copy(name, &key, &role, call)?;
        let mut span = call;
        if let Head::Definition(definition) = head {
            span =
                self.resolved.definitions[definition].name.span.called_from(site.unwrap_or(call));
            self.lowered.copies[definition].push(id);
        }
        let mut parameters: Vec<_> = self
            .signature(&key.callee, &key.shapes)
            .into_iter()
            .map(|it| self.first_order(it))
            .collect();
        let result = parameters.pop().expect("a signature ends in its result");
        self.instances.push(Instance {
            key: key.clone(),
            requester: self.frame.requester,
            owner: key.owner.unwrap_or(id),
            type_parameters,
            leading,
        });
        self.ids.insert(key, id);
        self.waiting.push(Work::Define(id));
        Ok(self.lowered.program.functions.push(Function {
            name: name.into(),
            role,
            span,
            parameters,
            result,
            inverse: None,
            library: None,
            clauses: vec![],
            variables: PrimaryMap::new(),
        }))
    }

    fn count_copy(&mut self, name: &str, key: &Key, role: &Role, call: Span) -> Made<()> {
        let functions: usize = key.shapes.iter().map(Knowledge::functions).sum();
        let is_for_types =
            matches!(role, Role::Specialised { arguments, .. } if !arguments.is_empty());
        self.specialisations += usize::from(functions > 0 || is_for_types);
        let message = if functions > LARGEST_FUNCTION_ARGUMENTS {
            let limit = LARGEST_FUNCTION_ARGUMENTS;
            format!("the function arguments of `{name}` grow past the limit of {limit} functions")
        } else if self.specialisations > MOST_SPECIALISATIONS {
            format!(
                "`{name}` takes the program past the limit of {MOST_SPECIALISATIONS} specialisations"
            )
        } else {
            return self.grow(functions + FUNCTION_SIZE, call);
        };
        Err(Diagnostic::error(message)
            .at(call, "this call needs one more copy")
            .note("a function is copied for each choice of its function arguments, at compile time")
            .help("pass a function argument on unchanged, and keep what changes in data"))
    }

    fn role(&mut self, key: &Key, captured: usize) -> Role {
        let Some(current) = self.frame.id else { return Role::TopLevel };
        let mut arguments = Vec::new();
        for shape in &key.shapes[self.captured(key.callee.head).len()..] {
            shape.names(self.resolved, &mut arguments);
        }
        if let (Head::Definition(id), []) = (key.callee.head, &arguments[..]) {
            let parent_of = |id: &DefinitionId| self.survey.surroundings[*id].parent;
            if let Some(parent) = parent_of(&id) {
                // A parent that is inlined has no copy.
                let copy_of = |id: DefinitionId| self.lowered.copies[id].last().copied();
                let parent = std::iter::successors(Some(parent), parent_of).find_map(copy_of);
                return Role::Local { parent: parent.unwrap_or(current), captured };
            }
            let mut types: Vec<_> =
                self.type_arguments(id, key.callee.of_type).into_iter().collect();
            types.retain(|&(_, it)| key.callee.site.is_none() && !self.table.is_open(it));
            types.sort_unstable_by_key(|&(variable, _)| variable);
            arguments.extend(types.into_iter().map(|(_, it)| self.show_type(it)));
        }
        Role::Specialised { arguments, captured }
    }
}
