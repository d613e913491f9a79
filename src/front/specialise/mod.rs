//! Makes the program first order, by evaluating everything of a function type at compile time.
//!
//! Such an expression becomes a [`Closure`]: a name with some of its arguments. A local function is
//! one that starts out holding what it captures. When a closure has all its arguments it becomes a
//! call, to a copy of its function made for the closures among them. Types are left for `retype`.

mod body;
mod capture;
mod closure;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use self::capture::Surroundings;
use self::closure::{Closure, Shape, Value};
use super::infer::Typing;
use super::tree::{DefinitionId, Head, Resolved};
use crate::ir::program::{
    Binding, Expression, ExpressionKind, Function, FunctionId, Role, Type, Variable, VariableInfo,
};
use crate::support::source::{Diagnostic, Span};

/// How many copies may be made of functions that take functions, in all.
pub(crate) const MOST_SPECIALISATIONS: usize = 50_000;

/// How many functions may be named in the function arguments of one call.
pub(crate) const LARGEST_FUNCTION_ARGUMENTS: usize = 256;

/// How many expressions and variables the first-order program may have.
pub(crate) const LARGEST_PROGRAM: usize = 4_000_000;

/// What a function counts for, apart from its clauses.
const FUNCTION_SIZE: usize = 16;

type Made<T> = Result<T, Diagnostic>;

pub(super) struct Lowered {
    pub functions: PrimaryMap<FunctionId, Function>,
    pub instances: SecondaryMap<DefinitionId, Vec<FunctionId>>,
}

pub(super) fn specialise(resolved: &Resolved<'_>, typing: &Typing) -> Made<Lowered> {
    let mut lowering = Lowering {
        resolved,
        typing,
        surroundings: capture::surroundings(resolved, typing)?,
        lowered: Lowered { functions: PrimaryMap::new(), instances: SecondaryMap::new() },
        copies: FxHashMap::default(),
        waiting: vec![],
        specialisations: 0,
        size: 0,
        frame: Frame::default(),
    };
    for id in resolved.top_level().filter(|&id| !typing.scheme(id).takes_functions()) {
        let head = Head::Definition(id);
        let shapes = vec![Shape::Data; lowering.arity(head)];
        lowering.instance(head, shapes, &[], resolved.definitions[id].name.span)?;
    }
    lowering.waiting.reverse();
    while let Some(instance) = lowering.waiting.pop() {
        lowering.define(&instance)?;
    }
    Ok(lowering.lowered)
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(format!("the program grows past the limit of {LARGEST_PROGRAM} expressions"))
        .at(span, "reached here")
        .note(
            "this counts each copy of a function that takes functions, and each captured variable",
        )
        .help("split the file, use fewer function arguments, or capture one tuple for many values")
}

struct Lowering<'a, 's> {
    resolved: &'a Resolved<'s>,
    typing: &'a Typing,
    surroundings: SecondaryMap<DefinitionId, Surroundings>,
    lowered: Lowered,
    copies: FxHashMap<(Head, Vec<Shape>), FunctionId>,
    waiting: Vec<Instance>,
    specialisations: usize,
    size: usize,
    frame: Frame,
}

/// A function whose clauses are still to be made.
struct Instance {
    id: FunctionId,
    head: Head,
    /// Of what it captures, then of its own arguments.
    shapes: Vec<Shape>,
    /// Its leading parameters: what it captures, and what its function arguments hold.
    leading: Vec<VariableInfo>,
}

/// The function that is being made.
#[derive(Default)]
struct Frame {
    variables: PrimaryMap<Variable, VariableInfo>,
    /// What each variable of the source stands for. The data in these are all variables.
    values: FxHashMap<Variable, Value>,
    /// Bindings of the `let`s being lowered. They go round the first expression that is data.
    floating: Vec<Binding>,
    /// A bound on the levels that function arguments have added to the current clause.
    unfolded: usize,
}

impl Lowering<'_, '_> {
    fn captured(&self, head: Head) -> &[Variable] {
        match head {
            Head::Definition(id) => &self.surroundings[id].captured,
            _ => &[],
        }
    }

    fn grow(&mut self, by: usize, span: Span) -> Made<()> {
        self.size += by;
        if self.size > LARGEST_PROGRAM { Err(too_large(span)) } else { Ok(()) }
    }

    /// A closure with all its arguments, as a call. If `inverted`, the last one is a result.
    fn call(&mut self, closure: Closure, inverted: bool) -> Made<Expression> {
        let Closure { head, arguments, span } = closure;
        let shapes = arguments.iter().map(Value::shape).collect();
        let captured = self.captured(head).len();
        let (mut leading, mut own) = (Vec::new(), Vec::new());
        for (place, argument) in arguments.into_iter().enumerate() {
            match argument {
                Value::Data(data) if place >= captured => own.push(data),
                held => held.unpack(&mut leading),
            }
        }
        let function = self.instance(head, shapes, &leading, span)?;
        leading.append(&mut own);
        Ok(Expression {
            of_type: crate::ir::program::Type::Int,
            kind: ExpressionKind::Call { function, inverted, arguments: leading },
            span,
        })
    }

    /// The copy of `head` for arguments of these shapes. The first call to ask names its `leading`
    /// parameters.
    fn instance(
        &mut self,
        head: Head,
        shapes: Vec<Shape>,
        leading: &[Expression],
        call: Span,
    ) -> Made<FunctionId> {
        let key = (head, shapes);
        if let Some(&id) = self.copies.get(&key) {
            return Ok(id);
        }
        let name = match (head, key.1.first()) {
            (Head::Section, Some(Shape::Function(operator, _))) => operator.text(self.resolved),
            _ => head.text(self.resolved),
        };
        self.check_specialisation(name, &key.1, call)?;
        let id = self.lowered.functions.next_key();
        let role = self.role(head, &key.1, leading.len());
        let mut span = call;
        if let Head::Definition(definition) = head {
            span = self.resolved.definitions[definition].name.span;
            self.lowered.instances[definition].push(id);
        }
        let describe = |argument: &Expression| match argument.kind {
            ExpressionKind::Variable(variable) => self.frame.variables[variable].clone(),
            _ => VariableInfo { of_type: Type::Int, name: "k".into(), span: argument.span },
        };
        let leading = leading.iter().map(describe).collect();
        self.waiting.push(Instance { id, head, shapes: key.1.clone(), leading });
        self.copies.insert(key, id);
        Ok(self.lowered.functions.push(Function {
            name: name.into(),
            role,
            span,
            parameters: vec![],
            result: Type::Int,
            ordered: vec![],
            clauses: vec![],
            variables: PrimaryMap::new(),
        }))
    }

    fn check_specialisation(&mut self, name: &str, shapes: &[Shape], call: Span) -> Made<()> {
        let functions: usize = shapes.iter().map(Shape::functions).sum();
        self.specialisations += usize::from(functions > 0);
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
            .help("pass a function argument on unchanged in a recursive call, and keep what changes in data"))
    }

    fn role(&self, head: Head, shapes: &[Shape], captured: usize) -> Role {
        let mut arguments = Vec::new();
        for shape in &shapes[self.captured(head).len()..] {
            shape.names(self.resolved, &mut arguments);
        }
        match head {
            Head::Definition(id) if arguments.is_empty() => match self.surroundings[id].parent {
                // Only its parent's body can have mentioned it first, so that has an instance.
                Some(parent) => {
                    let made = &self.lowered.instances[parent];
                    Role::Local { parent: made[made.len() - 1], captured }
                }
                None => Role::TopLevel,
            },
            _ => Role::Specialised { arguments, captured },
        }
    }
}
