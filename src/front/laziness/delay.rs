//! Keeps an argument that may fail from being evaluated before its callee needs it.
//!
//! The callee is copied, with the argument's free variables as leading parameters and the argument
//! as a `where` binding, which is evaluated only on the paths that use it. Where a copy is sure to
//! have evaluated it, it passes the value on to the original, so a recursion computes it once.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::closure::{Closure, Site, closures};
use super::demand::Demand;
use super::matching::Matcher;
use super::stream::Streams;
use super::{Changes, generated};
use crate::ir::program::{
    Binding, Clause, Expression, ExpressionKind, Function, FunctionId, Pattern, PatternKind,
    Program, Renamer, Type, Variable, Variables,
};

/// A function, its type arguments, and the thunk that it takes at each delayed position.
type CopyKey = (FunctionId, Vec<Type>, Vec<(usize, String)>);

/// How often a delayed argument may become part of another. After that it is evaluated, or else a
/// recursion that builds on its argument would need a copy for each round.
const MOST_NESTING: usize = 2;

/// A delayed argument, apart from the function in which it is written.
#[derive(Debug)]
struct Thunk {
    /// The first `captured` are the free variables of `value`.
    variables: Variables,
    captured: usize,
    value: Expression,
}

impl Thunk {
    fn new(closure: &Closure, owner: &Variables) -> Self {
        let (mut variables, mut value) = (PrimaryMap::new(), closure.value.clone());
        let mut renamer = Renamer::new(owner, &mut variables);
        closure.captured.iter().for_each(|&variable| _ = renamer.bind(variable));
        renamer.expression(&mut value);
        Self { variables, captured: closure.captured.len(), value }
    }

    /// Equal for equal code from one place.
    fn key(&self) -> String {
        format!("{self:?}")
    }
}

/// A function whose arguments are yet to be looked at.
struct Task {
    id: FunctionId,
    /// It calls only original functions, and has the type parameters of an original's call.
    function: Function,
    original: FunctionId,
    nesting: usize,
    /// Its delayed parameters that are cheap to compute again.
    cheap: FxHashSet<Variable>,
    type_parameters: usize,
}

struct Delayer<'a> {
    demand: &'a Demand<'a>,
    changes: Changes,
    /// The nesting of each thunk so far.
    thunks: FxHashMap<String, usize>,
    copies: FxHashMap<CopyKey, FunctionId>,
    tasks: Vec<Task>,
}

pub(super) fn delay_arguments(demand: &Demand, budget: usize) -> Changes {
    let program = demand.program;
    let (thunks, copies, tasks) = Default::default();
    let mut delayer =
        Delayer { demand, changes: Changes::new(program, budget), thunks, copies, tasks };
    for (id, function) in &program.functions {
        let mut has_spared = false;
        if demand.facts[id].may_fail {
            function.each_expression(&mut |it| {
                has_spared |= (0..it.parts().len()).any(|place| demand.spares(it, place))
            });
        }
        if has_spared {
            let (cheap, type_parameters) = (FxHashSet::default(), function.type_parameter_count());
            delayer.tasks.push(Task {
                id,
                function: function.clone(),
                original: id,
                nesting: 0,
                cheap,
                type_parameters,
            });
        }
        while let Some(task) = delayer.tasks.pop().filter(|_| delayer.changes.can_grow(id)) {
            delayer.perform(task);
        }
    }
    delayer.changes
}

impl Delayer<'_> {
    fn perform(&mut self, mut task: Task) {
        let mut clauses = std::mem::take(&mut task.function.clauses);
        let mut is_changed = false;
        for clause in &mut clauses {
            let mut choose =
                |site: &mut Site, call: &Expression, place| self.choose(&task, site, call, place);
            let mut found = closures(self.demand, clause, task.original, &mut choose);
            is_changed |= !found.is_empty();
            for expression in clause.expressions_mut() {
                expression.each_upward(&mut |call| {
                    if let Some(delayed) = found.remove(&call.address()) {
                        self.redirect(&task, call, &delayed);
                    }
                });
            }
        }
        task.function.clauses = clauses;
        if task.id != task.original {
            task.function.renumber(task.type_parameters);
        } else if !is_changed {
            return;
        }
        self.changes.set(task.id, task.function);
    }

    fn choose(&self, task: &Task, site: &Site, call: &Expression, place: usize) -> Option<Closure> {
        let ExpressionKind::Call { function, arguments, .. } = &call.kind else { return None };
        if !self.demand.spares(call, place) {
            return None;
        }
        let argument = &arguments[place];
        // Passing a cheap one on unevaluated keeps a loop in one function, where it can be inverted.
        let stays_delayed =
            matches!(argument.kind, ExpressionKind::Variable(it) if task.cheap.contains(&it));
        if let Some(binding) =
            site.definition(argument).filter(|_| stays_delayed && *function == task.original)
        {
            return Some(site.close(&binding.value, false));
        }
        if !site.is_risky(argument) {
            return None;
        }
        let closure = site.close(argument, true);
        let is_known =
            || self.thunks.contains_key(&Thunk::new(&closure, &task.function.variables).key());
        if !closure.takes_bindings || task.nesting < MOST_NESTING || is_known() {
            return Some(closure);
        }
        argument
            .descendants()
            .any(|it| self.demand.may_fail(it))
            .then(|| site.close(argument, false))
    }

    /// Makes `call` call a copy, in which the `delayed` arguments are bindings.
    fn redirect(&mut self, task: &Task, call: &mut Expression, delayed: &[(usize, Closure)]) {
        let ExpressionKind::Call { function, arguments, .. } = &mut call.kind else {
            unreachable!("only arguments are delayed")
        };
        let (callee, variables) =
            (&self.demand.program.functions[*function], &task.function.variables);
        let types =
            callee.type_arguments(arguments.iter().map(|it| &it.of_type).chain([&call.of_type]));
        let thunks: Vec<_> =
            delayed.iter().map(|(place, it)| (*place, Thunk::new(it, variables))).collect();
        let keys: Vec<_> = thunks.iter().map(|(place, thunk)| (*place, thunk.key())).collect();
        let nestings = keys.iter().zip(delayed).map(|((_, key), (_, closure))| {
            *self.thunks.entry(key.clone()).or_insert(if closure.takes_bindings {
                task.nesting + 1
            } else {
                1
            })
        });
        let nesting = nestings.max().unwrap_or(0);
        let key = (*function, types, keys);
        if !self.copies.contains_key(&key) {
            let (copy, cheap) = self.copy(self.demand.program, callee, &key.1, &thunks);
            let id = self.changes.add(copy.clone());
            let type_parameters = task.type_parameters;
            self.tasks.push(Task {
                id,
                function: copy,
                original: *function,
                nesting,
                cheap,
                type_parameters,
            });
            self.copies.insert(key.clone(), id);
        }
        *function = self.copies[&key];
        let kept = (0..)
            .zip(std::mem::take(arguments))
            .filter(|(place, _)| delayed.iter().all(|it| it.0 != *place));
        *arguments = delayed
            .iter()
            .flat_map(|it| it.1.arguments(variables))
            .chain(kept.map(|it| it.1))
            .collect();
    }

    fn copy(
        &mut self,
        program: &Program,
        callee: &Function,
        types: &[Type],
        thunks: &[(usize, Thunk)],
    ) -> (Function, FxHashSet<Variable>) {
        let (mut variables, mut clauses) = (PrimaryMap::new(), callee.clauses.clone());
        let mut renamer = Renamer::new(&callee.variables, &mut variables).at_types(types);
        clauses.iter_mut().for_each(|clause| renamer.clause(clause));
        let (result, span) = (callee.result.instantiate(types), callee.span);
        let mut matcher = Matcher {
            types: &program.types,
            streams: &Streams::default(),
            variables: &mut variables,
            delayed: FxHashSet::default(),
            budget: &mut self.changes.budget,
            result: result.clone(),
            span,
        };
        let parameter_types: Vec<_> =
            callee.parameters.iter().map(|it| it.instantiate(types)).collect();
        let columns = matcher.name_columns(&clauses, &parameter_types);
        let delayed: FxHashSet<_> = thunks.iter().map(|it| columns[it.0]).collect();
        matcher.delayed.clone_from(&delayed);
        let body = matcher.clauses(&columns, &clauses);
        let (mut parameters, mut bindings) = (Vec::new(), Vec::new());
        for (place, thunk) in thunks {
            let (mut renamer, mut value) =
                (Renamer::new(&thunk.variables, &mut variables), thunk.value.clone());
            parameters.extend((0..thunk.captured).map(|it| renamer.bind(Variable::new(it))));
            renamer.expression(&mut value);
            bindings
                .push(Binding { pattern: Pattern::variable(columns[*place], value.span), value });
        }
        parameters.extend(columns.iter().filter(|it| !delayed.contains(it)));
        let mut clause = Clause::plain(
            parameters.iter().map(|&it| Pattern::variable(it, variables[it].span)).collect(),
            body,
        );
        clause.body.bindings = bindings;
        let mut copy = generated(
            callee,
            parameters.iter().map(|&it| variables[it].of_type.clone()).collect(),
            result,
        );
        // Matching may have copied clauses, and the search for closures wants each variable bound once.
        Renamer::new(&variables, &mut copy.variables).clause(&mut clause);
        let cheap = clause.body.bindings.iter().filter_map(|binding| match binding.pattern.kind {
            PatternKind::Variable(it)
                if !binding.value.descendants().any(|it| self.demand.is_costly(it)) =>
            {
                Some(it)
            }
            _ => None,
        });
        let cheap = cheap.collect();
        copy.clauses.push(clause);
        (copy, cheap)
    }
}
