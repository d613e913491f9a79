//! Flow analysis: finds the lists that may be endless.
//!
//! A function is interpreted abstractly, once for each choice of shapes for its arguments. If it is
//! a recursion that builds a list, and strict evaluation would return from it never or only after a
//! long count, then its result becomes a stream, and its callers are interpreted again.

use std::cmp::Ordering;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use revtail_isa::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::demand::Demand;
use super::shape::Distance::{self, Far, Near, Never};
use super::shape::{DEEPEST_STREAM, Endlessness, Outcome};
use crate::ir::program::{
    Arithmetic, Binding, Clause, ConstructorId, Expression, ExpressionKind, FunctionId, Operator,
    Pattern, PatternKind, Program, Type, Variable,
};
use crate::support::stack::deep;

/// How many contexts there may be, beyond one for each function.
pub(super) const MOST_CONTEXTS: usize = 50_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ContextId(u32);
entity_impl!(ContextId, "context");

/// A function, with the shapes of its arguments.
pub(super) struct Context {
    pub function: FunctionId,
    pub arguments: Vec<Endlessness>,
    pub outcome: Outcome,
    /// The contexts of its own group that have read its outcome.
    readers: FxHashSet<ContextId>,
}

/// What was found in one context.
#[derive(Default)]
pub(super) struct Notes {
    pub variables: SecondaryMap<Variable, Endlessness>,
    /// By address, as are `calls`.
    pub expressions: FxHashMap<usize, Outcome>,
    pub calls: FxHashMap<usize, ContextId>,
}

/// The contexts of a group of functions whose outcomes are not final yet.
#[derive(Default)]
struct Unsolved {
    members: Vec<ContextId>,
    pending: Vec<ContextId>,
}

pub(super) struct Flow<'a> {
    pub demand: &'a Demand<'a>,
    pub contexts: PrimaryMap<ContextId, Context>,
    /// The functions that may return a list cell that they have made.
    pub builders: FxHashSet<FunctionId>,
    known: FxHashMap<(FunctionId, Vec<Endlessness>), ContextId>,
    unsolved: FxHashMap<usize, Unsolved>,
    /// A function that was asked for after there were too many contexts.
    pub excess: Option<FunctionId>,
}

fn builders(program: &Program) -> FxHashSet<FunctionId> {
    let (mut pending, mut tail_callers) = (Vec::new(), SecondaryMap::<_, Vec<_>>::new());
    fn results(clause: &Clause) -> impl Iterator<Item = &Expression> {
        clause.body.alternatives.iter().map(|it| &it.result)
    }
    for (id, function) in program.functions.iter().filter(|it| it.1.result.is_list()) {
        for clause in &function.clauses {
            let (mut tails, mut definitions) =
                (Vec::from_iter(results(clause)), clause.definitions());
            while let Some(tail) = tails.pop() {
                match &tail.kind {
                    ExpressionKind::Construct(ConstructorId::CONS, _) => pending.push(id),
                    ExpressionKind::Call { function, .. } => tail_callers[*function].push(id),
                    ExpressionKind::Variable(it) => {
                        tails.extend(definitions.remove(it).map(|it| &it.value))
                    }
                    ExpressionKind::Let(_, body) => tails.push(body),
                    ExpressionKind::If(parts) => tails.extend(&parts[1..]),
                    ExpressionKind::Case(_, clauses) => {
                        tails.extend(clauses.iter().flat_map(results))
                    }
                    _ => {}
                }
            }
        }
    }
    let mut builders = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if builders.insert(id) {
            pending.extend(&tail_callers[id]);
        }
    }
    builders
}

impl<'a> Flow<'a> {
    pub fn new(demand: &'a Demand) -> Self {
        let (contexts, known, unsolved) = Default::default();
        Self { demand, contexts, builders: builders(demand.program), known, unsolved, excess: None }
    }

    /// The context in which every argument is plain.
    pub fn root(&mut self, function: FunctionId) -> ContextId {
        let count = self.demand.program.functions[function].parameters.len();
        self.request(function, vec![Endlessness::Plain; count], None)
    }

    /// A context. Its outcome is final, unless `reader` is in the same group.
    pub fn request(
        &mut self,
        function: FunctionId,
        mut arguments: Vec<Endlessness>,
        reader: Option<ContextId>,
    ) -> ContextId {
        if self.contexts.len() > self.demand.program.functions.len() + MOST_CONTEXTS {
            self.excess.get_or_insert(function);
            arguments.fill(Endlessness::Plain);
        }
        let group = self.demand.facts[function].group;
        let id = *self.known.entry((function, arguments.clone())).or_insert_with(|| {
            let readers = FxHashSet::default();
            let id = self.contexts.push(Context {
                function,
                arguments,
                outcome: Outcome::NEVER,
                readers,
            });
            let unsolved = self.unsolved.entry(group).or_default();
            unsolved.members.push(id);
            unsolved.pending.push(id);
            id
        });
        match reader.filter(|&it| self.demand.facts[self.contexts[it].function].group == group) {
            Some(reader) => _ = self.contexts[id].readers.insert(reader),
            None => deep(|| self.solve(group)),
        }
        id
    }

    fn solve(&mut self, group: usize) {
        while let Some(unsolved) = self.unsolved.get_mut(&group) {
            if let Some(id) = unsolved.pending.pop() {
                let found = Reading::new(self, id, false).run();
                self.raise(id, self.contexts[id].outcome.or(&found), group);
                continue;
            }
            let mut members = unsolved.members.clone();
            members.retain(|&id| {
                let Context { function, outcome, .. } = &self.contexts[id];
                let builds =
                    self.demand.facts[*function].is_recursive && self.builders.contains(function);
                builds && outcome.reach < Near
            });
            if members.is_empty() {
                self.unsolved.remove(&group);
            }
            for id in members {
                let Outcome { shape, reach } = &self.contexts[id].outcome;
                let element = if *reach == Never { Endlessness::Plain } else { shape.element() };
                self.raise(id, Outcome::near(Endlessness::list(*reach, element)), group);
            }
        }
    }

    fn raise(&mut self, id: ContextId, outcome: Outcome, group: usize) {
        let context = &mut self.contexts[id];
        if context.outcome != outcome {
            context.outcome = outcome;
            self.unsolved.entry(group).or_default().pending.extend(context.readers.drain());
        }
    }

    /// The shape of every variable and expression in a solved context.
    pub fn notes(&mut self, id: ContextId) -> Notes {
        let mut reading = Reading::new(self, id, true);
        reading.run();
        reading.notes
    }
}

/// One abstract run of a context.
struct Reading<'f, 'a> {
    flow: &'f mut Flow<'a>,
    context: ContextId,
    is_final: bool,
    notes: Notes,
    /// For a variable of a `let` or a `where`, how far off its value is.
    reaches: FxHashMap<Variable, Distance>,
}

impl<'f, 'a> Reading<'f, 'a> {
    fn new(flow: &'f mut Flow<'a>, context: ContextId, is_final: bool) -> Self {
        Self { flow, context, is_final, notes: Notes::default(), reaches: FxHashMap::default() }
    }

    fn run(&mut self) -> Outcome {
        let Context { function, arguments, .. } = &self.flow.contexts[self.context];
        let (function, arguments) =
            (&self.flow.demand.program.functions[*function], arguments.clone());
        self.clauses(&function.clauses, &arguments)
    }

    fn clauses(&mut self, clauses: &[Clause], subjects: &[Endlessness]) -> Outcome {
        let (mut outcome, mut tried) = (Outcome::NEVER, Near);
        for clause in clauses {
            let (mut hit, mut miss) =
                self.patterns(clause.patterns.iter().zip(subjects.iter().cloned()));
            self.bindings(&clause.body.bindings);
            for alternative in &clause.body.alternatives {
                let guard = alternative.guard.as_ref();
                let (yes, no) = guard.map_or((Near, Never), |it| self.expression(it).answers());
                outcome = outcome
                    .or(&self.expression(&alternative.result).after(tried.min(hit).min(yes)));
                hit = hit.min(no);
            }
            miss = miss.max(hit);
            tried = tried.min(miss);
        }
        outcome
    }

    /// Binds the variables. Gives how far off a match of all the patterns is, and a miss of one.
    fn patterns<'p>(
        &mut self,
        all: impl Iterator<Item = (&'p Pattern, Endlessness)>,
    ) -> (Distance, Distance) {
        all.fold((Near, Never), |(hit, miss), (pattern, shape)| {
            let (own_hit, own_miss) = deep(|| self.pattern(pattern, shape));
            (hit.min(own_hit), miss.max(hit.min(own_miss)))
        })
    }

    fn pattern(&mut self, pattern: &Pattern, shape: Endlessness) -> (Distance, Distance) {
        match &pattern.kind {
            PatternKind::Wildcard => (Near, Never),
            PatternKind::Literal(_) => (Near, Near),
            PatternKind::Variable(variable) => {
                self.notes.variables[*variable] = shape;
                (Near, Never)
            }
            PatternKind::Alias(whole, inner) => {
                self.notes.variables[*whole] = shape.clone();
                self.pattern(inner, shape)
            }
            PatternKind::Construct(constructor, fields) => {
                let (this, other) = shape.chances(*constructor);
                let has_other = self.flow.demand.program.types.siblings(*constructor).len() > 1;
                let shapes = (0..fields.len()).map(|place| shape.field((*constructor, place)));
                let (hit, miss) = self.patterns(fields.iter().zip(shapes.collect::<Vec<_>>()));
                (this.min(hit), this.min(miss).max(if has_other { other } else { Never }))
            }
        }
    }

    fn bindings(&mut self, bindings: &[Binding]) {
        for Binding { pattern, value } in bindings {
            let Outcome { shape, reach } = self.expression(value);
            let reach = self.pattern(pattern, shape).0.min(reach);
            if reach < Near {
                self.reaches.extend(pattern.bound().into_iter().map(|variable| (variable, reach)));
            }
        }
    }

    fn expression(&mut self, expression: &Expression) -> Outcome {
        let outcome = deep(|| self.outcome(expression));
        if self.is_final {
            self.notes.expressions.insert(expression.address(), outcome.clone());
        }
        outcome
    }

    /// The shapes of values that are all evaluated, and how far off the last of them is.
    fn operands(&mut self, operands: &[Expression]) -> (Vec<Endlessness>, Distance) {
        let outcomes: Vec<_> = operands.iter().map(|it| self.expression(it)).collect();
        let reach = outcomes.iter().fold(Near, |reach, it| reach.min(it.reach));
        (outcomes.into_iter().map(|it| it.shape).collect(), reach)
    }

    fn outcome(&mut self, expression: &Expression) -> Outcome {
        match &expression.kind {
            ExpressionKind::Variable(variable) => {
                Outcome::near(self.notes.variables[*variable].clone())
                    .after(self.reaches.get(variable).copied().unwrap_or(Near))
            }
            ExpressionKind::Literal(literal) => Outcome::near(Endlessness::Exact(literal.value())),
            ExpressionKind::Construct(constructor, fields) => {
                let (fields, reach) = self.operands(fields);
                Outcome { shape: self.construction(*constructor, fields), reach }
            }
            ExpressionKind::Operate(operator @ (Operator::And | Operator::Or), operands) => {
                let [(yes, no), (then_yes, then_no)] =
                    [0, 1].map(|it| self.expression(&operands[it]).answers());
                match operator {
                    Operator::And => Outcome::truth(yes.min(then_yes), no.max(yes.min(then_no))),
                    _ => Outcome::truth(yes.max(no.min(then_yes)), no.min(then_no)),
                }
            }
            ExpressionKind::Operate(operator, operands) => {
                let (operands, reach) = self.operands(operands);
                operation(*operator, &operands, expression.span.library.is_some()).after(reach)
            }
            ExpressionKind::Call { function, inverted, arguments } => {
                self.call(expression, *function, *inverted, arguments)
            }
            ExpressionKind::Let(bindings, body) => {
                self.bindings(bindings);
                self.expression(body)
            }
            ExpressionKind::Case(subject, clauses) => {
                let Outcome { shape, reach } = self.expression(subject);
                self.clauses(clauses, &[shape]).after(reach)
            }
            ExpressionKind::If(parts) => {
                let (yes, no) = self.expression(&parts[0]).answers();
                self.expression(&parts[1]).after(yes).or(&self.expression(&parts[2]).after(no))
            }
            ExpressionKind::Error(message) => {
                self.expression(message);
                Outcome::NEVER
            }
        }
    }

    fn construction(&self, made: ConstructorId, fields: Vec<Endlessness>) -> Endlessness {
        if let (ConstructorId::CONS, [head, tail]) = (made, &fields[..]) {
            let first = Outcome::near(Endlessness::list(tail.end(), head.clone()));
            return first.or(&Outcome::near(tail.clone())).shape.stored(DEEPEST_STREAM);
        }
        let types = &self.flow.demand.program.types;
        let usual = (types.siblings(made).len() > 1).then_some((made, Never));
        let is_recursive = || {
            let (data, mut is_found) = (types.constructors[made].data, false);
            for field in types.siblings(made).iter().flat_map(|&it| &types.constructors[it].fields)
            {
                field.each_part(&mut |part| {
                    is_found |= matches!(part, Type::Data(it, _) if *it == data)
                });
            }
            is_found
        };
        let keeps_streams = fields.iter().any(Endlessness::holds_stream) && !is_recursive();
        let fields = fields.into_iter().enumerate().map(|(place, shape)| ((made, place), shape));
        Endlessness::data(usual, fields.filter(|_| keeps_streams))
    }

    fn call(
        &mut self,
        call: &Expression,
        id: FunctionId,
        inverted: bool,
        arguments: &[Expression],
    ) -> Outcome {
        let demand = self.flow.demand;
        let callee = &demand.program.functions[id];
        let (mut shapes, mut path) = (Vec::new(), Near);
        for (place, argument) in arguments.iter().enumerate() {
            let Outcome { shape, reach } = self.expression(argument);
            let is_spared = demand.spares(call, place);
            path = if is_spared { path } else { path.min(reach) };
            shapes.push(match shape {
                _ if is_spared && reach == Never => Endlessness::Absent,
                // Only the library's counting is made lazy, so only it is told of large numbers.
                Endlessness::Exact(_) | Endlessness::Large(_) if callee.span.library.is_some() => {
                    Endlessness::of_magnitude(shape.magnitude())
                }
                _ => shape.stored(DEEPEST_STREAM),
            });
        }
        // A value that goes through an inverse is compared, and so needed whole.
        let is_reversible = inverted || callee.inverse.is_some();
        if let Some(last) = shapes.last_mut().filter(|_| is_reversible) {
            *last = Endlessness::Plain;
        }
        let context = self.flow.request(id, shapes, Some(self.context).filter(|_| !self.is_final));
        if self.is_final {
            self.notes.calls.insert(call.address(), context);
        }
        let mut outcome = self.flow.contexts[context].outcome.clone();
        // A long computation that the caller has asked for does not make the caller endless.
        let caller = self.flow.contexts[self.context].function;
        if outcome.reach == Far && demand.facts[id].group != demand.facts[caller].group {
            outcome.reach = Near;
        }
        if is_reversible { Outcome::near(Endlessness::Plain) } else { outcome }.after(path)
    }
}

fn operation(operator: Operator, operands: &[Endlessness], is_in_library: bool) -> Outcome {
    let (left, right) = (&operands[0], &operands[operands.len() - 1]);
    if operator == Operator::Not {
        let (yes, no) = left.chances(ConstructorId::TRUE);
        return Outcome::truth(no, yes);
    }
    if operator.result().is_none() {
        let Some((order, others)) = left.expected_order(right).filter(|_| is_in_library) else {
            return Outcome::near(Endlessness::Plain);
        };
        return match operator.compute(
            (order == Ordering::Greater).into(),
            (order == Ordering::Less).into(),
            Target::Pisa,
        ) {
            Ok(0) => Outcome::truth(others, Near),
            _ => Outcome::truth(Near, others),
        };
    }
    Outcome::near(match (left, right, operator.arithmetic().map(|it| it.0)) {
        (Endlessness::Exact(left), Endlessness::Exact(right), _) => operator
            .compute(*left, *right, Target::Pisa)
            .map_or(Endlessness::Plain, Endlessness::Exact),
        (_, _, Some(Arithmetic::Add | Arithmetic::Subtract)) if right.magnitude() == 0 => {
            Endlessness::of_magnitude(left.magnitude())
        }
        _ => Endlessness::Plain,
    })
}
