//! Records every value that an evaluation meets, as a judge of what the debugger shows.

use rustc_hash::FxHashMap;

use super::*;

/// What the variables and expressions of one call came to. A variable goes by its binding's span.
pub(crate) type Activation = FxHashMap<Span, Value>;

/// A call or an expression, which is done when the tasks are down to `depth` again.
struct Open {
    depth: usize,
    activation: usize,
    expression: Option<Span>,
}

pub(crate) fn trace(
    program: &Program,
    function: FunctionId,
    arguments: &[Value],
    target: Target,
    budget: &mut Budget,
) -> Result<Vec<Activation>, Stop> {
    let mut machine = Machine::new(program, target, budget);
    machine.operands.extend(arguments.iter().map(|argument| machine.heap.load(argument)));
    machine.tasks.push(Task::Enter(function));
    let mut calls: Vec<(FunctionId, FxHashMap<Span, Object>)> = vec![];
    let mut open: Vec<Open> = vec![];
    while let Some(task) = machine.tasks.pop() {
        machine.budget.spend()?;
        let (depth, activation) = (machine.tasks.len(), open.last().map_or(0, |it| it.activation));
        machine.perform(task)?;
        match task {
            Task::Enter(function) => {
                open.push(Open { depth, activation: calls.len(), expression: None });
                calls.push((function, FxHashMap::default()));
            }
            Task::Evaluate(it) => open.push(Open { depth, activation, expression: Some(it.span) }),
            Task::Try(..) | Task::Bind(_) => {
                let (function, seen) = &mut calls[activation];
                for (variable, info) in &program.functions[*function].variables {
                    if let Slot::Ready(object) = *machine.slot(variable) {
                        seen.insert(info.span, object);
                    }
                }
            }
            _ => {}
        }
        while let Some(done) = open.pop_if(|it| it.depth == machine.tasks.len()) {
            let result = *machine.operands.last().expect("each expression leaves an operand");
            calls[done.activation].1.extend(done.expression.map(|span| (span, result)));
        }
    }
    let mut flat = |(span, object)| Ok((span, machine.heap.flatten(object, machine.budget)?));
    calls.into_iter().map(|(_, seen)| seen.into_iter().map(&mut flat).collect()).collect()
}
