//! Gives each value a variable, named after the source where that can be done.
//!
//! A value is updated in place, and a variable without a value is zero, so every move is a swap.
//! The first edge to reach a join decides where its values are. Parameters are passed by reference:
//! those that hold no input start as zero, and those that hold no output end so.

use std::collections::BTreeSet;
use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Stretch};
use super::names::{Namer, Spelling};
use super::statement::{Condition, Statement, Variable, Variables, constant};
use crate::ir::flowchart::{
    Block, BlockId, Change, Flowchart, Gate, Link, Operation, OperationKind, Procedure,
    ProcedureId, Role, Value, free_list_name,
};

/// How far a chain of values that want each other's variables is followed. It may be a ring.
const LONGEST_CHAIN: usize = 8;

/// A procedure on variables.
pub(super) struct Routine {
    pub id: ProcedureId,
    pub variables: Variables,
    pub parameters: Vec<Variable>,
    pub inputs: Vec<Variable>,
    pub outputs: Vec<Variable>,
    pub graph: Graph,
}

/// For each output, the position of its parameter. The inputs have the first ones, in order.
type Conventions = FxHashMap<ProcedureId, Vec<usize>>;

/// The procedures that run, `main` first, and a name for each.
pub(super) fn routines(
    flowchart: &Flowchart,
    spelling: Spelling,
) -> (Vec<Routine>, SecondaryMap<ProcedureId, String>) {
    let mut conventions = Conventions::default();
    let translate = |id| {
        let mut procedure = flowchart.procedures[id].clone();
        procedure.compact();
        spread_names(&mut procedure);
        let translator = Translator {
            flowchart,
            conventions: &mut conventions,
            procedure: &procedure,
            variables: Variables::new(Namer::new(spelling), flowchart.target.word_bits()),
            stems: SecondaryMap::with_default("".into()),
            idle: FxHashMap::default(),
            holders: FxHashMap::default(),
            homes: FxHashMap::default(),
            wishes: FxHashMap::default(),
            heads: SecondaryMap::new(),
            statements: vec![],
        };
        translator.routine(id)
    };
    let mut routines: Vec<_> = flowchart.callees_first().into_iter().map(translate).collect();
    routines.reverse();
    let (mut namer, mut names) = (Namer::new(spelling), SecondaryMap::new());
    routines.iter().for_each(|it| names[it.id] = namer.fresh(&flowchart.procedures[it.id].name));
    (routines, names)
}

/// The value that an operation changes in place, and what it becomes.
fn in_place(operation: &Operation) -> Option<(Value, Value)> {
    match operation.kind {
        OperationKind::Update { from, to, .. } | OperationKind::Exchange { from, to, .. } => {
            Some((from, to))
        }
        _ => None,
    }
}

/// A value without a name takes that of what it becomes.
fn spread_names(procedure: &mut Procedure) {
    let Procedure { blocks, values, .. } = procedure;
    for Block { body, tail, .. } in blocks.values().rev() {
        let facing = tail.link.blocks().map(|next| &blocks[next].head.values);
        let passed = facing.flat_map(|facing| tail.values.iter().copied().zip(facing.clone()));
        for (value, later) in passed.chain(body.iter().rev().filter_map(in_place)) {
            values[value] = values[value].take().or(values[later].clone());
        }
    }
}

/// For each output, the position of the input that it is, or that has its name.
fn namesakes(procedure: &Procedure) -> Vec<Option<usize>> {
    let mut by_name = FxHashMap::<_, Vec<usize>>::default();
    for (position, &input) in procedure.inputs().iter().enumerate().skip(procedure.borrowed) {
        by_name.entry(&procedure.values[input]).or_default().push(position);
    }
    // From the last, since a new cell has the name of the free list that comes after it.
    let found = procedure.outputs().iter().enumerate().rev().map(|(index, &output)| {
        let named = || by_name.get_mut(&procedure.values[output])?.pop();
        (index < procedure.borrowed).then_some(index).or_else(named)
    });
    let mut found: Vec<_> = found.collect();
    found.reverse();
    found
}

/// The convention of a procedure that is called before its exit has been translated. An output
/// without a namesake takes the first position that is left.
fn promise(procedure: &Procedure) -> Vec<usize> {
    let namesakes = namesakes(procedure);
    let taken: FxHashSet<_> = namesakes.iter().flatten().copied().collect();
    let mut left = (0..).filter(|position| !taken.contains(position));
    namesakes.into_iter().filter_map(|position| position.or_else(|| left.next())).collect()
}

struct Translator<'a> {
    flowchart: &'a Flowchart,
    conventions: &'a mut Conventions,
    procedure: &'a Procedure,
    variables: Variables,
    /// The name that each variable was asked for by.
    stems: SecondaryMap<Variable, Arc<str>>,
    /// The variables that are zero just now, by their stems.
    idle: FxHashMap<Arc<str>, BTreeSet<Variable>>,
    holders: FxHashMap<Variable, Value>,
    homes: FxHashMap<Value, Variable>,
    /// Where values should be, to spare a swap at the end of the block.
    wishes: FxHashMap<Value, Variable>,
    heads: SecondaryMap<BlockId, Option<Vec<Variable>>>,
    statements: Vec<Statement>,
}

impl Translator<'_> {
    fn routine(mut self, id: ProcedureId) -> Routine {
        let procedure = self.procedure;
        let inputs: Vec<_> = procedure.inputs().iter().map(|&input| self.make(input)).collect();
        self.heads[procedure.entry] = Some(inputs.clone());
        let (mut parameters, mut stretches) = (inputs.clone(), SecondaryMap::new());
        let mut outputs = vec![];
        for (at, block) in &procedure.blocks {
            let head = self.heads[at].clone().expect("a predecessor comes first");
            block.head.values.iter().zip(head).for_each(|(&value, home)| self.hold(value, home));
            let assertion = self.test(&block.head);
            let destination = self.destination(block);
            self.wishes.extend(destination.iter().copied());
            for (from, to) in block.body.iter().rev().filter_map(in_place) {
                self.wishes.extend(self.wishes.get(&to).map(|&wish| (from, wish)));
            }
            block.body.iter().for_each(|operation| self.operation(operation));
            self.arrange(destination);
            if at == procedure.exit {
                outputs = self.leave(id, &mut parameters);
            }
            let test = self.test(&block.tail);
            let tail: Vec<_> = block.tail.values.iter().map(|&value| self.release(value)).collect();
            for next in block.tail.link.blocks() {
                self.heads[next].get_or_insert_with(|| tail.clone());
            }
            let statements = std::mem::take(&mut self.statements);
            stretches[at] = Stretch { assertion, statements, test };
        }
        let graph = Graph::new(procedure, stretches);
        Routine { id, variables: self.variables, parameters, inputs, outputs, graph }
    }

    fn test(&self, gate: &Gate) -> Option<Condition> {
        let Link::Fork { test, .. } = gate.link else { return None };
        Some(test.renamed(|value| self.homes[&value]).into())
    }

    /// Where a join that has been reached already wants the values that leave the block. Looking
    /// past a split puts a swap that both arms need ahead of it.
    fn destination(&self, block: &Block) -> Vec<(Value, Variable)> {
        let wanted = |tail: &Gate| {
            let Link::Plain(next) = tail.link else { return None };
            let homes = self.heads[next].clone()?;
            Some((next, tail.values.iter().copied().zip(homes).collect::<Vec<_>>()))
        };
        let arms = block.tail.link.blocks().map(|arm| &self.procedure.blocks[arm]);
        let beyond = arms.filter(|arm| arm.body.is_empty()).filter_map(|arm| {
            let ((join, wishes), names) = (wanted(&arm.tail)?, arm.head.names_in(&block.tail));
            Some((join, wishes.into_iter().map(|(value, home)| (names[&value], home)).collect()))
        });
        // The earliest join is the head of a loop, if any is.
        let found = wanted(&block.tail).or_else(|| beyond.min_by_key(|&(join, _)| join));
        found.map(|(_, wishes)| wishes).unwrap_or_default()
    }

    fn arrange(&mut self, wishes: Vec<(Value, Variable)>) {
        for (value, wanted) in wishes {
            if self.homes[&value] != wanted {
                let (home, other) = (self.release(value), self.holders.get(&wanted).copied());
                other.into_iter().for_each(|other| self.hold(other, home));
                self.hold(value, wanted);
                self.statements.push(Statement::Swap(home, wanted));
            }
        }
    }

    /// Puts the outputs in parameters, which it adds as needed, and gives those.
    fn leave(&mut self, id: ProcedureId, parameters: &mut Vec<Variable>) -> Vec<Variable> {
        let outputs = self.procedure.outputs();
        let wanted = match self.conventions.get(&id) {
            Some(promised) => promised.iter().copied().map(Some).collect(),
            None => namesakes(self.procedure),
        };
        let wishes = outputs.iter().zip(wanted);
        self.arrange(
            wishes.filter_map(|(&value, at)| Some((value, *parameters.get(at?)?))).collect(),
        );
        let mut positions: FxHashMap<_, _> = parameters.iter().copied().zip(0..).collect();
        // A convention adds parameters only once all the inputs' are taken, and in order.
        let homes: Vec<_> = outputs.iter().map(|output| self.homes[output]).collect();
        let position = |&home: &Variable| {
            *positions.entry(home).or_insert_with(|| {
                parameters.push(home);
                parameters.len() - 1
            })
        };
        self.conventions.insert(id, homes.iter().map(position).collect());
        homes
    }

    fn hold(&mut self, value: Value, variable: Variable) {
        self.idle.entry(self.stems[variable].clone()).or_default().remove(&variable);
        self.holders.insert(variable, value);
        self.homes.insert(value, variable);
    }

    fn release(&mut self, value: Value) -> Variable {
        let variable = self.homes[&value];
        self.holders.remove(&variable);
        self.idle.entry(self.stems[variable].clone()).or_default().insert(variable);
        variable
    }

    /// A variable that is zero, preferably by this name.
    fn idle_variable(&mut self, name: Option<&Arc<str>>) -> Variable {
        let stem = name.cloned().unwrap_or("t".into());
        self.idle.get_mut(&stem).and_then(BTreeSet::pop_first).unwrap_or_else(|| {
            // A cell that was once the head of a free list still has that name.
            let is_cell = self.names_free_list(&stem) && self.idle.contains_key(&stem);
            let variable = self.variables.add(if is_cell { "cell" } else { &stem });
            self.stems[variable] = stem;
            variable
        })
    }

    fn names_free_list(&self, name: &Arc<str>) -> bool {
        self.flowchart.free_lists.iter().any(|&size| free_list_name(size) == *name)
    }

    fn make(&mut self, value: Value) -> Variable {
        // If its place is taken, the place that the holder is bound for spares a swap as well.
        let onward = |place: &Variable| self.wishes.get(self.holders.get(place)?).copied();
        let places = std::iter::successors(self.wishes.get(&value).copied(), onward);
        let wish = places.take(LONGEST_CHAIN).find(|place| !self.holders.contains_key(place));
        let name = self.procedure.values[value].as_ref();
        let variable = wish.unwrap_or_else(|| self.idle_variable(name));
        self.hold(value, variable);
        variable
    }

    fn operation(&mut self, operation: &Operation) {
        use OperationKind::*;
        if let Call { procedure, inverted, ref lent, ref inputs, ref outputs } = operation.kind {
            let ends = [inputs, outputs].map(|own| [&lent[..], own].concat());
            return self.call(procedure, inverted, ends);
        }
        let moved_head = self.pass_free_list(operation);
        let (mut placed, changed) = (operation.clone(), in_place(operation));
        placed.visit_mut(|role, value| {
            *value = match (role, changed) {
                (Role::Read, _) => self.homes[value],
                (Role::Consumed, _) => self.release(*value),
                (Role::Made, None) => self.make(*value),
                (Role::Made, Some((from, _))) => {
                    self.hold(*value, self.homes[&from]);
                    self.homes[&from]
                }
            }
        });
        self.statements.push(match placed.kind {
            Create { constant: 0, .. } | Destroy { constant: 0, .. } | Watch(_) => return,
            Create { value, constant: word } => {
                Statement::Update(value, Change::Add(constant(word)))
            }
            Destroy { value, constant: word } => {
                Statement::Update(value, Change::Subtract(constant(word)))
            }
            Update { to, change, .. } => Statement::Update(to, change),
            Check { test, failure, .. } => Statement::Check(test, failure),
            Store { cell, offset, value: variable }
            | Load { cell, offset, value: variable }
            | Exchange { cell, offset, to: variable, .. } => {
                Statement::Exchange { variable, cell, offset }
            }
            Print(printed) => Statement::Print(printed),
            Call { .. } | Pack { .. } | Unpack { .. } | Allocate { .. } | Free { .. } => {
                unreachable!("cells have been lowered")
            }
        });
        self.arrange(moved_head.into_iter().collect());
    }

    /// Keeps the head of a free list in its own variable as a cell leaves the list or joins it,
    /// which is only for the reader's sake. Gives the head after the operation, and that variable.
    fn pass_free_list(&mut self, operation: &Operation) -> Option<(Value, Variable)> {
        use OperationKind::*;
        let (Load { cell, offset: 0, .. }
        | Store { cell, offset: 0, .. }
        | Exchange { cell, offset: 0, .. }) = operation.kind
        else {
            return None;
        };
        let heads = |value: &Value, variable: Variable| {
            let stem = &self.stems[variable];
            self.procedure.values[*value].as_ref() == Some(stem) && self.names_free_list(stem)
        };
        if let Some(link) = operation.consumed().first().filter(|it| heads(it, self.homes[it])) {
            return Some((cell, self.homes[link]));
        }
        let list = self.homes[&cell];
        let link = *operation.made().first().filter(|link| heads(link, list))?;
        let aside = self.idle_variable(Some(&"cell".into()));
        self.arrange(vec![(cell, aside)]);
        self.wishes.insert(link, list);
        Some((link, list))
    }

    fn call(&mut self, procedure: ProcedureId, inverted: bool, [taken, given]: [Vec<Value>; 2]) {
        let callee = &self.flowchart.procedures[procedure];
        let outputs = self.conventions.entry(procedure).or_insert_with(|| promise(callee));
        let mut ends = [(0..callee.inputs().len()).collect(), outputs.clone()];
        ends.rotate_left(usize::from(inverted));
        let mut arguments = vec![None; ends.iter().flatten().max().map_or(0, |last| last + 1)];
        taken.iter().zip(&ends[0]).for_each(|(value, &at)| arguments[at] = Some(self.homes[value]));
        for (&value, &at) in given.iter().zip(&ends[1]) {
            arguments[at].get_or_insert_with(|| self.make(value));
        }
        let arguments: Vec<_> = arguments.into_iter().flatten().collect();
        taken.into_iter().for_each(|value| _ = self.release(value));
        given.into_iter().zip(&ends[1]).for_each(|(value, &at)| self.hold(value, arguments[at]));
        self.statements.push(Statement::Call { procedure, inverted, arguments });
    }
}
