//! Gives a strict program the laziness that ordinary Haskell relies on.
//!
//! 1. [`flow`] finds the lists that may be endless. [`rewrite`] turns them into [`stream`]s, and
//!    copies the functions that handle them.
//! 2. [`delay`] keeps an argument that may fail from being evaluated before it is needed.
//!
//! A function that meets neither is left as it is. The result is again a first-order, strict
//! program, so no later stage knows of laziness.

mod closure;
mod delay;
mod demand;
mod family;
mod flow;
mod matching;
mod rewrite;
mod shape;
mod stream;
#[cfg(test)]
mod tests;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use self::demand::Demand;
use self::family::{Family, Output};
use self::flow::{Flow, MOST_CONTEXTS};
use self::shape::Distance;
use self::stream::Streams;
use crate::ir::program::{Function, FunctionId, Program, Role, Type};
use crate::support::source::{Diagnostic, Span};

/// The most expressions that either step may generate.
const MOST_EXPRESSIONS: usize = 1_000_000;

/// Why a function cannot be run by itself.
#[derive(Clone, Debug)]
pub(crate) enum Endless {
    /// It gives an endless list, of which other functions may take a part.
    Result,
    /// It, or a function that it calls, needs all of one.
    Needed(Diagnostic),
}

/// `names` are those that the source defines. `replaced` gets each rewritten function as it was.
pub(super) fn make_lazy(
    program: &mut Program,
    names: &FxHashSet<String>,
    replaced: &mut FxHashMap<FunctionId, Function>,
) -> Result<FxHashMap<FunctionId, Endless>, Diagnostic> {
    let demand = Demand::new(program, &FxHashSet::default());
    let mut endless = FxHashMap::default();
    let delays = match make_streams(&demand, names, &mut endless, replaced)? {
        None => delay::delay_arguments(&demand, MOST_EXPRESSIONS),
        Some((streamed, forcers)) => {
            *program = streamed;
            delay::delay_arguments(&Demand::new(program, &forcers), MOST_EXPRESSIONS)
        }
    };
    // Copies of a faulty function do not inherit its fault, so it is passed on before they are used.
    pass_faults_to_callers(program, &mut endless);
    delays.apply(program, replaced)?;
    Ok(endless)
}

/// The program with streams, and the functions that force them, unless it needs none.
fn make_streams(
    demand: &Demand,
    names: &FxHashSet<String>,
    endless: &mut FxHashMap<FunctionId, Endless>,
    replaced: &mut FxHashMap<FunctionId, Function>,
) -> Result<Option<(Program, FxHashSet<FunctionId>)>, Diagnostic> {
    let (source, mut flow) = (demand.program, Flow::new(demand));
    let roots: Vec<_> = source.functions.keys().map(|id| (id, flow.root(id))).collect();
    if let Some(function) = flow.excess {
        let what = format!("{MOST_CONTEXTS} ways of passing endless lists");
        return Err(too_much(&what, source.functions[function].span));
    }
    if !flow.contexts.values().any(|context| context.outcome.shape.holds_stream()) {
        return Ok(None);
    }
    let (types, changes) = (source.types.clone(), Changes::new(source, MOST_EXPRESSIONS));
    let mut output = Output { types, streams: Streams::default(), changes, names: names.clone() };
    let (mut rewritten, mut copies) = (Vec::new(), Vec::new());
    for (id, context) in roots {
        let root = &source.functions[id];
        if flow.contexts[context].outcome.shape.farthest_end() <= Distance::Vast {
            endless.insert(id, Endless::Result);
        } else if flow.notes(context).expressions.values().any(|it| it.shape.holds_stream()) {
            let mut family = Family::new(&mut output, root);
            let fault = rewrite::rewrite_root(&mut flow, &mut family, id);
            endless.extend(fault.map(|span| (id, Endless::Needed(needed_whole(span)))));
            copies
                .extend(family.members.iter().map(|&member| (member, root.type_parameter_count())));
            rewritten.extend(family.members.iter().chain([&id]));
        }
    }
    let mut program = Program { types: output.types, ..source.clone() };
    output.changes.apply(&mut program, replaced)?;
    stream::close_suspensions(&mut program, &output.streams, &rewritten);
    copies
        .into_iter()
        .for_each(|(id, type_parameters)| program.functions[id].renumber(type_parameters));
    Ok(Some((program, output.streams.0.values().map(|it| it.force).collect())))
}

fn pass_faults_to_callers(program: &Program, endless: &mut FxHashMap<FunctionId, Endless>) {
    let is_faulty = |id: &FunctionId| matches!(endless.get(id), Some(Endless::Needed(_)));
    let mut pending: Vec<_> = program.functions.keys().filter(is_faulty).collect();
    if pending.is_empty() {
        return;
    }
    let mut callers = vec![Vec::new(); program.functions.len()];
    for (id, function) in &program.functions {
        function.called().into_iter().for_each(|callee| callers[callee.index()].push(id));
    }
    while let Some(id) = pending.pop() {
        for &caller in &callers[id.index()] {
            if !endless.contains_key(&caller) {
                endless.insert(caller, endless[&id].clone());
                pending.push(caller);
            }
        }
    }
}

fn needed_whole(span: Span) -> Diagnostic {
    Diagnostic::error("all of an endless list is needed")
        .at(span, "this would never finish")
        .note("a comparison, a fold over every element, a tuple of lists that is built in one pass, and a recursive data type all need the whole list")
        .help("take a finite part first, as `take` and `takeWhile` do")
}

fn too_much(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("lazy evaluation needs more than the limit of {what}"))
        .at(span, "the limit was reached here")
}

/// A function with no clauses yet, which messages name and place as they do `model`.
fn generated(model: &Function, parameters: Vec<Type>, result: Type) -> Function {
    Function {
        name: model.name.clone(),
        role: Role::Specialised { arguments: vec![], captured: 0 },
        span: model.span,
        parameters,
        result,
        library: None,
        inverse: None,
        clauses: vec![],
        variables: PrimaryMap::new(),
    }
}

/// New and rewritten functions, kept apart while the program that they come from is being read.
struct Changes {
    functions: FxHashMap<FunctionId, Function>,
    count: usize,
    /// How many more expressions may be generated.
    budget: usize,
    /// The function that was being rewritten last.
    current: Option<FunctionId>,
}

impl Changes {
    fn new(program: &Program, budget: usize) -> Self {
        Self {
            functions: FxHashMap::default(),
            count: program.functions.len(),
            budget,
            current: None,
        }
    }

    fn next_id(&self) -> FunctionId {
        FunctionId::new(self.count)
    }

    fn add(&mut self, function: Function) -> FunctionId {
        let id = self.next_id();
        self.count += 1;
        self.budget = self.budget.saturating_sub(16);
        self.set(id, function);
        id
    }

    fn set(&mut self, id: FunctionId, function: Function) {
        self.functions.insert(id, function);
    }

    /// Whether there is room to go on with `function`.
    fn can_grow(&mut self, function: FunctionId) -> bool {
        self.current = if self.budget > 0 { Some(function) } else { self.current };
        self.budget > 0
    }

    fn apply(
        mut self,
        program: &mut Program,
        replaced: &mut FxHashMap<FunctionId, Function>,
    ) -> Result<(), Diagnostic> {
        if let (0, Some(function)) = (self.budget, self.current) {
            return Err(too_much(
                &format!("{MOST_EXPRESSIONS} expressions"),
                program.functions[function].span,
            ));
        }
        for id in (program.functions.len()..self.count).map(FunctionId::new) {
            program
                .functions
                .push(self.functions.remove(&id).expect("each new function was added"));
        }
        for (id, function) in self.functions {
            replaced.entry(id).or_insert(std::mem::replace(&mut program.functions[id], function));
        }
        Ok(())
    }
}
