//! Makes the program first order and resolves its overloading.
//!
//! An expression of a function type is evaluated at compile time to a [`Closure`](closure::Closure):
//! a name with some of its arguments. A local function is one that starts out holding what it
//! captures. When a closure has every argument that its type allows, it becomes a call, to a copy of
//! its function made for the closures among them and for the types that its overloading needs.
//! A closure that must exist at run time becomes data.

mod body;
mod closure;
mod define;
mod derived;
mod inline;
mod instance;
mod library_call;
mod order;
mod primitive;
mod recursion;
mod runtime;
mod surroundings;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use self::closure::{Data, Value};
use self::instance::{Instance, Key};
use self::recursion::{Growing, Renaming};
use self::runtime::FunctionTypes;
use self::surroundings::Survey;
use super::infer::{SolvedTypes, Typing};
use super::table::{Bindings, Memo, TypeForm, TypeId, TypeTable};
use super::tree::{DefinitionId, Resolved};
use crate::ir::program::{
    Binding, Expression, ExpressionKind, FunctionId, Pattern, PatternKind, Program, Variable,
    VariableInfo,
};
use crate::support::source::{Diagnostic, Span};

/// How many copies may be made of functions for their function arguments or their types, in all.
pub(crate) const MOST_SPECIALISATIONS: usize = 50_000;

/// How many functions may be named in the function arguments of one call.
pub(crate) const LARGEST_FUNCTION_ARGUMENTS: usize = 256;

/// How many expressions and variables the first-order program may have.
pub(crate) const LARGEST_PROGRAM: usize = 4_000_000;

/// How often the work may start again. The last result is right too, but has needless copies.
const MOST_RESTARTS: usize = 4;

type Made<T> = Result<T, Diagnostic>;

pub(super) struct Lowered {
    pub program: Program,
    /// The copies of each definition. The first is its entry point, if it has one.
    pub copies: SecondaryMap<DefinitionId, Vec<FunctionId>>,
}

pub(super) fn specialise(resolved: &Resolved<'_>, typing: &mut Typing) -> Made<Lowered> {
    let survey = surroundings::survey(resolved, typing)?;
    let mut growing = Growing::default();
    // Once an argument is seen to grow, it is data from the first call on, so the work starts again.
    let mut restarts = 0..MOST_RESTARTS;
    loop {
        let known = growing.len();
        let (functions, ranked_definitions) = Default::default();
        let program = Program { types: resolved.types.clone(), functions, ranked_definitions };
        let mut lowering = Lowering {
            resolved,
            solved: &typing.types,
            table: &mut typing.table,
            survey: &survey,
            growing: &mut growing,
            lowered: Lowered { program, copies: SecondaryMap::new() },
            instances: PrimaryMap::new(),
            ids: FxHashMap::default(),
            waiting: vec![],
            renamings: vec![],
            function_types: FunctionTypes::default(),
            specialisations: 0,
            size: 0,
            frame: Frame::default(),
            scope: Scope::default(),
        };
        let outcome = lowering.run();
        if lowering.growing.len() == known || restarts.next().is_none() {
            return outcome.map(|()| lowering.lowered);
        }
    }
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
    solved: &'a SolvedTypes,
    table: &'a mut TypeTable,
    survey: &'a Survey,
    growing: &'a mut Growing,
    lowered: Lowered,
    instances: PrimaryMap<FunctionId, Instance>,
    ids: FxHashMap<std::rc::Rc<Key>, FunctionId>,
    waiting: Vec<Work>,
    renamings: Vec<Renaming>,
    function_types: FunctionTypes,
    specialisations: usize,
    size: usize,
    frame: Frame,
    scope: Scope,
}

enum Work {
    /// The clauses of a function.
    Define(FunctionId),
    /// The clause of an `apply` function for one closure of its type.
    Apply(FunctionId, usize),
}

/// The function that is being made.
#[derive(Default)]
struct Frame {
    id: Option<FunctionId>,
    /// The function whose code asks for the copies that are made now.
    requester: Option<FunctionId>,
    variables: PrimaryMap<Variable, VariableInfo>,
    /// Bindings of the `let`s being lowered. They go round the first expression that is data.
    floating: Vec<Binding>,
    /// A bound on the levels that function arguments have added to the current clause.
    unfolded: usize,
    /// How many inlined calls enclose the current expression.
    inlined: usize,
}

/// The source that is being lowered: the function's own, or that of a call which is inlined.
#[derive(Default)]
struct Scope {
    definition: Option<DefinitionId>,
    /// What each variable of the source stands for.
    values: FxHashMap<Variable, Value>,
    types: Bindings,
    memo: Memo,
    /// In the library, the user's call that led here.
    site: Option<Span>,
    /// In a library function that is inlined, the call, which stands for every place in it.
    inlined_at: Option<Span>,
}

impl Lowering<'_, '_> {
    fn run(&mut self) -> Made<()> {
        self.give_functions_in_fields_their_types()?;
        self.resolved.top_level().try_for_each(|id| self.entry_point(id))?;
        self.waiting.reverse();
        while let Some(work) = self.waiting.pop() {
            match work {
                Work::Define(id) => self.define(id)?,
                Work::Apply(id, closure) => self.add_apply_clause(id, closure)?,
            }
        }
        self.fill_empty_function_types();
        recursion::check_renamings(&self.renamings, &self.lowered.program)
    }

    fn grow(&mut self, by: usize, span: Span) -> Made<()> {
        self.size += by;
        if self.size > LARGEST_PROGRAM { Err(too_large(span)) } else { Ok(()) }
    }

    /// The place in the program of a place in the current source.
    fn place(&self, span: Span) -> Span {
        let called = || self.scope.site.map_or(span, |site| span.called_from(site));
        self.scope.inlined_at.unwrap_or_else(called)
    }

    /// A type of the current source, as it is in this copy.
    fn solve(&mut self, of_type: TypeId) -> TypeId {
        let (Scope { types, memo, .. }, solved) = (&mut self.scope, self.solved);
        self.table.replace(of_type, memo, &mut |table, leaf| match table[leaf] {
            TypeForm::Variable(it) => types.get(&it).copied().unwrap_or_else(|| solved.default(it)),
            _ => leaf,
        })
    }

    fn show_type(&self, of_type: TypeId) -> String {
        if self.table.is_too_large(of_type) {
            return "…".into();
        }
        self.table.term(of_type, &[]).show(&self.resolved.types, &[])
    }

    fn make(&mut self, kind: ExpressionKind, of_type: TypeId, span: Span) -> Data {
        Data { expression: Expression { kind, span, of_type: self.first_order(of_type) }, of_type }
    }

    fn new_variable(&mut self, name: &str, of_type: TypeId, span: Span) -> (Variable, Data) {
        let info = VariableInfo { name: name.into(), span, of_type: self.first_order(of_type) };
        let variable = self.frame.variables.push(info);
        (variable, self.make(ExpressionKind::Variable(variable), of_type, span))
    }

    /// A new variable, as a pattern and as a value.
    fn fresh(&mut self, name: &str, of_type: TypeId, span: Span) -> (Pattern, Data) {
        let (variable, value) = self.new_variable(name, of_type, span);
        (Pattern { kind: PatternKind::Variable(variable), span }, value)
    }
}
